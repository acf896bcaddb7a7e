"""Regressors with a period."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from tests.models.samples import assert_same_rows, directions
from tests.oracles import lp_multiplier

pytestmark = pytest.mark.filterwarnings("error::hpswidget.DataWarning")
LOCAL = [hps.LocalConstant, hps.LocalLinear]
DEGREES = {"wind": 360}


def winds(n=240, seed=0, wind=None):
    rng = np.random.default_rng(seed)
    wind = rng.uniform(0, 360, n) if wind is None else wind
    angle = np.radians(wind)
    y = 2 * np.c_[np.sin(angle), np.cos(angle)] + rng.normal(size=(len(wind), 2))
    site = rng.choice(["a", "b"], len(wind))
    return pd.DataFrame({"y1": y[:, 0], "y2": y[:, 1], "wind": wind, "site": site})


def local(kind, rows, x="wind", **options):
    return kind(["y1", "y2"], x, data=rows, **{"period": DEGREES} | options)


def turned(rows, by):
    return rows.assign(wind=(rows.wind + by) % 360)


@pytest.mark.parametrize("kind", LOCAL)
@pytest.mark.parametrize("at", [0, 7.5, 200, 360])
def test_a_local_fit_solves_the_program_of_the_rows_unrolled_around_it(kind, at):
    rows = winds()
    offsets = (rows.wind.to_numpy() - at + 180) % 360 - 180
    x = offsets[:, None] if kind is hps.LocalLinear else np.empty((len(rows), 0))
    weights, y = np.exp(-0.5 * (offsets / 70) ** 2), rows[["y1", "y2"]].to_numpy()
    fit = local(kind, rows, bandwidth=70).fit(0.2)
    assert fit.kernel_weights(at) == pytest.approx(weights)
    for u in directions(2):
        assert fit.multiplier(u, at) == pytest.approx(lp_multiplier(y, x, weights, 0.2, u))


@pytest.mark.parametrize("kind", LOCAL)
def test_the_region_at_0_degrees_is_that_at_360(kind):
    fit = local(kind, winds()).fit(0.2)
    assert_same_rows(fit.region(0).vertices, fit.region(360).vertices)


@pytest.mark.parametrize("kind", LOCAL)
def test_where_the_zero_of_the_circle_lies_changes_nothing(kind):
    rows = winds(wind=np.degrees(np.random.default_rng(1).vonmises(0, 1, 240)) % 360)
    one, other = local(kind, rows), local(kind, turned(rows, 170))
    assert one.bandwidth_for(0.2) == pytest.approx(other.bandwidth_for(0.2))
    assert (one.table.typical()["wind"] + 170) % 360 == other.table.typical()["wind"]
    one, other = one.replace(bandwidth=50), other.replace(bandwidth=50)
    assert_same_rows(one.fit(0.2).region(5).vertices, other.fit(0.2).region(175).vertices)
    assert one.fit(0.2).inside.tolist() == other.fit(0.2).inside.tolist()
    assert one.residuals().to_numpy() == pytest.approx(other.residuals().to_numpy())
    assert one.median(355) == pytest.approx(other.median(165))
    losses = [hps.select_bandwidth(each, 0.2, [20, 60]).loss for each in (one, other)]
    assert losses[0] == pytest.approx(losses[1])


def test_influence_and_bands_at_the_seam_are_those_of_the_turned_rows():
    rows = winds()
    one = local(hps.LocalLinear, rows, bandwidth=50).fit(0.2)
    other = local(hps.LocalLinear, turned(rows, 180), bandwidth=50).fit(0.2)
    for column in ("share", "leverage"):
        expected = hps.influence(other, 180)[column].to_numpy()
        assert hps.influence(one, 0)[column].to_numpy() == pytest.approx(expected)
    expected = hps.bootstrap(other, 180, resamples=9).outer.volume
    assert hps.bootstrap(one, 0, resamples=9).outer.volume == pytest.approx(expected)


def test_rows_that_are_judged_by_proof_get_the_verdict_of_their_own_region():
    rows = winds(400)
    rows["hour"] = np.random.default_rng(2).uniform(-12, 12, len(rows))
    period = {"wind": 360, "hour": 24}
    model = local(hps.LocalLinear, rows, ["wind", "hour"], bandwidth=[120, 8], period=period)
    fit = model.fit(0.1)
    assert fit.solutions.screen(model.design.y, model.design.x).any()
    regions = (fit.region(at) for at in model.design.x[:60])
    expected = [bool(each.contains(y)) for each, y in zip(regions, model.design.y, strict=False)]
    assert fit.inside[:60].tolist() == expected


def test_a_slope_for_each_category_unrolls_too():
    def region(rows, at):
        formula = "y1 + y2 ~ wind * site"
        model = hps.LocalLinear.from_formula(formula, rows, period=DEGREES, bandwidth=60)
        return model.fit(0.2).region({"wind": at, "site": "b"}).vertices

    assert_same_rows(region(winds(), 0), region(turned(winds(), 180), 180))


def test_dates_of_several_years_share_their_season():
    rows = winds(wind=np.random.default_rng(0).integers(0, 360, 240))
    days = rows.wind + 360 * (np.arange(len(rows)) % 3)
    rows["date"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D")
    dated = local(hps.LocalLinear, rows, "date", period={"date": "360D"}, bandwidth="40D")
    expected = local(hps.LocalLinear, rows, bandwidth=40).fit(0.2).region(2).vertices
    assert_same_rows(dated.fit(0.2).region("2020-01-03").vertices, expected)


def test_rows_on_an_arc_across_the_seam_reach_their_own_arc_only():
    rows = winds(wind=np.linspace(-30, 40, 200) % 360)
    fit = local(hps.LocalLinear, rows, bandwidth=10).fit(0.2)
    assert fit.contains([0, 2], 0)
    with pytest.raises(hps.DataError, match="wind runs from 330 to 40"):
        fit.region(180)
    with pytest.warns(hps.DataWarning, match="wind=180, outside the data.*from 330 to 40"):
        assert fit.contains([0, 2], 180) is None


@pytest.mark.parametrize("kind", LOCAL)
def test_a_value_outside_its_period_is_named_with_what_it_stands_for(kind):
    fit = local(kind, winds()).fit(0.2)
    with pytest.warns(hps.DataWarning, match="in the value asked for: 999 stands for 279.*modulo"):
        assert_same_rows(fit.region(999).vertices, fit.region(279).vertices)
    with pytest.warns(hps.DataWarning, match="in 1 row: -10 stands for 350"):
        assert fit.contains([[0, 2], [0, 2]], [-10, 350]).tolist() == [True, True]
    with pytest.warns(hps.DataWarning, match="in 1 row: 999 stands for 279"):
        local(kind, winds(wind=np.r_[999, np.arange(0, 360, 2)]))


def test_days_of_the_year_may_count_from_0_or_from_1():
    fit = local(hps.LocalLinear, winds(wind=np.arange(1, 366)), period={"wind": 365}).fit(0.2)
    assert_same_rows(fit.region(366).vertices, fit.region(1).vertices)
    assert_same_rows(fit.region(0).vertices, fit.region(365).vertices)


@pytest.mark.parametrize(
    ("kind", "terms", "jumps"),
    [
        (hps.GlobalLinear, "np.sin(np.radians(wind)) + np.cos(np.radians(wind))", None),
        (hps.GlobalLinear, "cc(wind, df=4, lower_bound=0, upper_bound=360)", None),
        (hps.GlobalLinear, "wind + np.sin(np.radians(wind))", "but 'wind' cannot"),
        (hps.GlobalLinear, "bs(wind, df=4)", r"bs\(wind"),
        (hps.GlobalLinear, "np.log(wind)", r"np.log\(wind\)"),
        (hps.LocalLinear, "wind + site", None),
        (hps.LocalLinear, "scale(wind)", r"scale\(wind\)"),
    ],
)
def test_a_term_that_cannot_go_round_is_named(kind, terms, jumps):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", hps.DataWarning)
        kind.from_formula(f"y1 + y2 ~ {terms}", winds(), period=DEGREES)
    assert len(caught) == bool(jumps)
    if jumps:
        with pytest.warns(hps.DataWarning, match=f"{jumps}.*jump between 360 and 0.*np.sin"):
            warnings.warn(caught[0].message, stacklevel=1)


def test_a_period_survives_every_copy_of_a_model():
    model = local(hps.LocalLinear, winds(), bandwidth=50)
    copies = [
        pickle.loads(pickle.dumps(model)),
        model.subset(np.arange(200)),
        model.reweighted(np.arange(240) % 3),
        model.replace(jitter=0.01),
        model.replace(kernel="tricube", bandwidth=120),
        model.replace(weights=np.arange(240) % 3),
        model.with_table(model.table.with_y(-model.table.y)),
    ]
    for copy in copies:
        assert_same_rows(copy.fit(0.2).region(0).vertices, copy.fit(0.2).region(360).vertices)
    assert "wind from 0 to 360" in repr(model.fit(0.2).summary())
