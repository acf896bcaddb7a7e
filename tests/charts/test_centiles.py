"""Centiles and regions beside closed forms, and the shares of new rows that they hold."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps
from hpswidget import geometry
from hpswidget.charts import pack_chart, residual_chart
from hpswidget.charts.centiles import CentileScale
from tests.charts.tables import MIX, X, Y, growth, held, normal

pytestmark = pytest.mark.filterwarnings("ignore:no centile for")
AT = {"age": 8.3, "sex": "female"}


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_centile_of_a_normal_row_is_that_of_its_mahalanobis_distance(m):
    rng = np.random.default_rng(m)
    mix, (fitted, new) = rng.normal(size=(m, m)), rng.normal(size=(2, 4000, m))
    chart = hps.chart(hps.Location(5 + fitted @ mix))
    expected = 100 * stats.chi2.cdf((new**2).sum(axis=1), m)
    assert np.abs(chart.centile(5 + new @ mix) - expected).mean() < 1.5


def test_the_region_of_normal_rows_has_the_area_of_their_ellipse():
    chart = hps.chart(hps.Location(normal(6000)[["a", "b"]] @ MIX))
    for coverage in (0.5, 0.95):
        ellipse = math.pi * stats.chi2.ppf(coverage, 2) * np.linalg.det(MIX)
        assert chart.region(coverage).volume == pytest.approx(ellipse, rel=0.05)


def test_the_region_of_skewed_rows_is_well_under_a_calibrated_ellipse():
    y = np.random.default_rng(0).exponential(size=(3000, 2)) - 1
    chart, squared = hps.chart(hps.Location(y)), (y**2).sum(axis=1)
    for coverage in (0.9, 0.95):
        smallest = stats.gamma.ppf(coverage, 2) ** 2 / 2  # the triangle of highest density
        area = chart.region(coverage).volume
        assert 0.95 * smallest < area < 0.75 * math.pi * np.quantile(squared, coverage)


def test_one_skewed_response_gets_about_equal_tails():
    chart = hps.chart(hps.Location(np.random.default_rng(0).gamma(4, size=8000)))
    tails = stats.gamma.cdf(chart.limits(0.9).to_numpy()[0], 4)
    np.testing.assert_allclose(tails, [0.05, 0.95], atol=0.012)


@pytest.mark.parametrize(
    "make",
    [
        lambda rows: hps.LocalConstant(Y, X, data=rows),
        lambda rows: hps.GlobalLinear.from_formula("height + weight ~ bs(age, df=4) + sex", rows),
        None,
    ],
    ids=["local constant", "spline", "local linear"],
)
def test_each_part_of_x_and_each_category_has_its_coverage(make, rows, chart):
    chart = chart if make is None else hps.chart(make(rows), folds=4)
    table = chart.check(growth(20_000, seed=1, skewed=True))[: 3 * (1 + 5 + 2)]
    # Three standard errors of a share among the 400 fitted rows of a fifth.
    allowed = 3 * np.sqrt(table["coverage"] * (1 - table["coverage"]) / 400)
    assert (np.abs(table["share"] - table["coverage"]) < allowed).all()


def test_a_chart_evens_out_a_wrong_model_which_one_level_for_all_x_cannot(rows):
    model, new = hps.GlobalLinear(Y, X, data=rows), growth(10_000, seed=1, skewed=True)
    reference = model.calibrate(data=growth(1000, seed=2, skewed=True), coverage=0.5)
    verdicts = hps.chart(model, folds=4).contains(new, coverage=0.5), reference.contains(new)
    own, one_level = (
        (v.groupby(pd.qcut(new["age"], 5)).mean() - 0.5).abs().max() for v in verdicts
    )
    assert own < one_level / 2


def test_a_global_model_follows_the_spread_along_any_number_of_plain_columns():
    rows = normal(2000).assign(group=np.arange(2000) % 3 == 0)
    mean, spread = 3 * rows["u"] - rows["w"] + rows["group"], 0.5 + 2 * rows["v"]
    rows = rows.assign(a=mean + spread * rows["a"], b=spread * rows["b"] - mean)
    chart = hps.chart(hps.GlobalLinear(["a", "b"], [*"uvw", "group"], data=rows), folds=3)
    assert not chart.exact
    for v in (0.1, 0.9):
        region = chart.region(0.9, {"u": 0.8, "v": v, "w": 0.4, "group": True})
        area = math.pi * stats.chi2.ppf(0.9, 2) * (0.5 + 2 * v) ** 2
        assert region.volume == pytest.approx(area, rel=0.2)
        np.testing.assert_allclose(region.centroid, [3, -3], atol=0.3)


def test_two_regressors_reach_only_where_the_rows_are():
    rows = normal(1000).assign(v=lambda r: r["u"] + 0.2 * r["v"], a=lambda r: r["a"] + 9 * r["u"])
    chart = hps.chart(hps.LocalLinear(["a", "b"], ["u", "v"], data=rows), folds=3)
    assert chart.assess(data=rows)["in_range"].all()
    assert chart.region(0.5, [0.5, 0.6]).centroid == pytest.approx([4.5, 0], abs=0.3)
    assert not chart.assess([0, 0], [0.1, 1.1])["in_range"][0]


def test_a_category_reaches_only_as_far_as_its_own_rows():
    rows = growth(800).query("sex == 'male' or age < 10")
    chart = hps.chart(hps.GlobalLinear(Y, X, data=rows), folds=3)
    cases = {"height": 150, "weight": 55, "age": [9, 15, 15], "sex": ["female", "female", "male"]}
    assert chart.assess(data=pd.DataFrame(cases))["in_range"].tolist() == [True, False, True]


def test_a_sex_coded_as_a_number_costs_no_knots_along_age():
    rows = growth(300)
    both = rows, rows.assign(sex=(rows["sex"] == "male").astype(int))
    named, coded = (hps.chart(hps.GlobalLinear(Y, X, data=each), folds=2).knots for each in both)
    assert (coded["age"].tolist(), coded["sex"].tolist()) == (named["age"].tolist(), [0, 1])


def test_weights_set_the_reference_population():
    rows = normal(6000)
    # Tilting a standard normal by exp(a / 2) moves its mean to 1/2.
    chart = hps.chart(hps.Location(["a", "b"], data=rows, weights=np.exp(rows["a"] / 2)))
    new = normal(20_000, seed=1).assign(a=lambda r: r["a"] + 0.5)
    assert chart.region(0.5).centroid == pytest.approx([0.5, 0], abs=0.06)
    assert held(chart, new, 0.9) == pytest.approx(0.9, abs=0.015)


def test_the_order_of_rows_the_scale_of_weights_idle_rows_and_workers_change_nothing():
    rows = growth(200).assign(w=np.arange(200) % 4 + 1.0)
    idle = pd.concat([rows.assign(w=4 * rows["w"]), growth(20, 1).assign(w=0.0, age=40.0)])
    idle = idle.sample(frac=1, random_state=0)
    first = hps.chart(hps.LocalLinear(Y, X, data=rows, weights="w", bandwidth=2), folds=3)
    second = hps.chart(
        hps.LocalLinear(Y, X, data=idle, weights="w", bandwidth=2), folds=3, n_jobs=2
    )
    np.testing.assert_allclose(first.centile(data=rows), second.centile(data=rows), atol=0.05)


@pytest.mark.parametrize(("unit", "origin"), [(1e-9, 0), (1e12, 0), (1, 1e7)])
def test_units_change_no_centile(unit, origin):
    rows = growth(200)
    both = rows, rows.assign(height=rows["height"] * unit + origin)
    centiles = [hps.chart(hps.GlobalLinear(Y, X, data=r), folds=3).centile(data=r) for r in both]
    np.testing.assert_allclose(*centiles, atol=0.1)


def test_a_typing_error_among_the_fitted_rows_moves_little():
    rows = growth(600)
    wrong = rows.assign(weight=np.where(rows.index == 7, 1e6, rows["weight"]))
    charts = [hps.chart(hps.LocalLinear(Y, X, data=r), folds=3) for r in (rows, wrong)]
    clean, spoilt = (chart.region(0.9, rows.loc[7, X]).volume for chart in charts)
    assert spoilt == pytest.approx(clean, rel=0.25)


def test_another_seed_moves_the_centiles_of_240_rows_by_under_2():
    model, new = hps.LocalLinear(Y, X, data=growth(240, skewed=True)), growth(1000, 1, skewed=True)
    first, second = (hps.chart(model, seed=seed).centile(data=new) for seed in (0, 1))
    assert 0 < np.nanmedian(np.abs(first - second)) < 2


@pytest.mark.parametrize("count", [19, 100, 2500])
def test_held_out_rows_set_the_regions_by_the_conformal_rank(count):
    held_out = normal(count, seed=1)
    chart = hps.chart(hps.Location(["a", "b"], data=normal(60)), calibration=held_out, folds=2)
    for percent in (10, 33, 50, 90, 95):
        rank = -(-(count + 1) * percent // 100)
        assert chart.contains(data=held_out, coverage=percent / 100).sum() == rank


def test_the_conformal_rank_is_reached_at_every_coverage():
    for count in (4, 37, 999, 1000, 12_345):
        scale = CentileScale.held_out(np.arange(1.0, count + 1))
        for coverage in np.random.default_rng(count).uniform(0, count / (count + 1), 200):
            rank = math.ceil((count + 1) * coverage)
            assert rank <= scale.score(coverage) <= rank + count // 1000 + (count >= 1000)
            assert scale.centile(np.array([float(rank)]))[0] <= 100 * coverage


def test_regions_nest_move_continuously_and_agree_with_the_centiles(chart):
    for age in (2, 2.01, 8.3, chart.knots["age"][5], 18):
        at = {"age": age, "sex": "male"}
        regions = [chart.region(coverage, at) for coverage in (0.01, 0.5, 0.9, 0.95, 0.999)]
        for inner, outer in pairwise(regions):
            assert geometry.encloses(outer, inner)
            assert 0 < inner.volume < outer.volume
        corners = regions[2].vertices
        corners = np.c_[corners[:, 0], np.exp(corners[:, 1])]
        np.testing.assert_allclose(chart.centile(corners, at), 90, atol=1e-6)
        np.testing.assert_allclose(chart.limits(0.9, at), np.c_[corners.min(0), corners.max(0)])
    for knot in chart.knots["age"][1:-1]:
        left, right = (chart.limits(0.95, [knot + step, "male"]) for step in (-1e-8, 1e-8))
        np.testing.assert_allclose(left, right, atol=1e-5)


def test_contains_is_the_region_and_the_centile(chart):
    y = np.random.default_rng(0).uniform([125, 30], [145, 45], (2000, 2))
    new = pd.DataFrame(y, columns=Y).assign(**AT)
    inside = chart.contains(data=new, coverage=0.9)
    assert 0.1 < inside.mean() < 0.9
    assert inside.equals((chart.centile(data=new) <= 90).rename("inside"))
    points = np.c_[y[:, 0], np.log(y[:, 1])]
    assert inside.tolist() == chart.region(0.9, AT).contains(points).tolist()


@pytest.mark.parametrize("term", ["np.log(a)", "log10(a)", "np.log(a / 7)"])
def test_a_logarithm_in_a_formula_is_a_log_scale(term):
    rows = normal(500).assign(a=lambda r: np.exp(r["a"]))
    by_hand = hps.chart(hps.Location(np.c_[np.log(rows["a"]), rows["b"]]), folds=3)
    by_name = hps.chart(hps.Location(["a", "b"], data=rows), log=["a"], folds=3)
    by_term = hps.chart(hps.Location.from_formula(f"{term} + b ~ 1", rows), folds=3)
    for chart in (by_name, by_term):
        assert (chart.responses, chart.log) == (("a", "b"), ("a",))
        assert chart.assess({"a": 0.001, "b": 0})["stands_out"][0] == "low a"
        expected = np.exp(by_hand.limits(0.9).iloc[0])
        np.testing.assert_allclose(chart.limits(0.9).loc["a"], expected, rtol=2e-3)


def test_one_side_of_one_response_is_its_ordinary_centile():
    model = hps.Location("a", data=normal(6000))
    high, low = (hps.chart(model, sides={"a": side}) for side in ("high", "low"))
    y = np.array([-2, -0.5, 0, 1, 2.5])
    np.testing.assert_allclose(high.centile(y), 100 * stats.norm.cdf(y), atol=1.5)
    np.testing.assert_allclose(low.centile(y), 100 * stats.norm.sf(y), atol=1.5)
    assert high.limits(0.95).loc["a"].tolist() == [-np.inf, pytest.approx(1.645, abs=0.07)]


@pytest.mark.parametrize(
    ("m", "sides"),
    [(2, {"a": "low", "b": "low"}), (2, {"b": "high"}), (3, {"a": "high", "c": "low"})],
)
def test_moving_towards_an_open_side_never_raises_a_centile(m, sides):
    names = [*"abc"[:m]]
    mix = pd.DataFrame(np.linalg.cholesky(0.7 + 0.3 * np.eye(m)).T, names, names)
    rows, new = (normal(n, n, m)[names] @ mix for n in (2500, 5000))
    chart = hps.chart(hps.Location(rows), sides=sides)
    assert held(chart, new, 0.9) == pytest.approx(0.9, abs=0.025)
    assert chart.sides == sides
    for name, side in sides.items():
        moved = new.assign(**{name: new[name] + (-3 if side == "high" else 3)})
        assert (chart.centile(moved) <= chart.centile(new) + 1e-9).all()
        assert np.isinf(chart.limits(0.9).loc[name]).tolist() == [side == "high", side == "low"]
        opposite = f"{'low' if side == 'high' else 'high'} {name}"
        assert not chart.assess(new)["stands_out"].str.contains(opposite).any()
    assert chart.region(0.9).contains(new).tolist() == chart.contains(new, coverage=0.9).tolist()


def test_dates_serve_as_regressor_and_as_response():
    rows = normal(400)
    day = pd.Timestamp("2024-01-01") + pd.to_timedelta((360 * rows["u"]).round(), "D")
    rows = rows.assign(day=day, paid=day + pd.to_timedelta((30 + 5 * rows["b"]).round(), "D"))
    chart = hps.chart(hps.LocalLinear(["a", "paid"], "day", data=rows, bandwidth="60D"), folds=3)
    assert chart.knots["day"].dtype.kind == "M"
    low, high = chart.limits(0.95, "2024-06-01").loc["paid"]
    # 30 days later, give or take 2.45 standard deviations of 5 days.
    assert abs(low - pd.Timestamp("2024-06-19")).days < 3
    assert abs(high - pd.Timestamp("2024-07-13")).days < 3


def test_three_responses_are_exact_while_that_is_quick_and_say_when_they_are_not(capsys):
    assert hps.chart(hps.Location([*"abc"], data=normal(60, m=3)), folds=2).exact
    assert "approximate" not in capsys.readouterr().err
    chart = hps.chart(hps.Location([*"abc"], data=normal(3000, m=3)))
    assert not chart.exact
    for text in (capsys.readouterr().err, repr(chart), str(chart.summary())):
        assert "approximate" in text


def test_residuals_of_five_responses_get_a_chart():
    chart = residual_chart(hps.Location([*"abcde"], data=normal(1500, m=5)), folds=3)
    assert held(chart, normal(4000, 1, 5), 0.9) == pytest.approx(0.9, abs=0.03)


def test_a_dozen_rows_hold_their_coverage_on_average():
    new = normal(2000, seed=999)
    charts = (hps.chart(hps.Location(["a", "b"], data=normal(12, seed))) for seed in range(25))
    # One chart's share has a standard deviation of about 0.11.
    assert np.mean([held(chart, new, 0.8) for chart in charts]) == pytest.approx(0.8, abs=0.07)


@pytest.mark.filterwarnings("ignore:the 95% region runs below zero")
@pytest.mark.parametrize("kind", ["likert", "zeros", "narrow", "skewed x", "constant group"])
def test_awkward_tables_hold_about_their_coverage(kind):
    def table(seed):
        rows = normal(600, seed).assign(g=np.arange(600) % 2 == 0)
        changes = {
            "likert": {k: (2 * rows[k]).round().clip(-3, 3) for k in "abu"},
            "zeros": {"a": rows["a"].clip(0.3) - 0.3},
            "skewed x": {"u": np.exp(8 * rows["u"])},
            "constant group": {"a": rows["a"] * rows["g"]},
        }
        return rows.assign(**changes.get(kind, {}))

    bandwidth = 1e-4 if kind == "narrow" else None
    model = hps.LocalLinear(["a", "b"], ["u", "g"], data=table(0), bandwidth=bandwidth)
    chart = hps.chart(model, folds=3)
    assert held(chart, table(1), 0.9) == pytest.approx(0.9, abs=0.06)
    assert pack_chart(hps.load(pack_chart(chart))) == pack_chart(chart)
    assert kind != "narrow" or "widened" in str(chart.summary())
