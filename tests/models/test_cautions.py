"""Rows far from the data, fits on few rows, and what the summary says of them."""

import warnings

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from tests.models.samples import KINDS, build, sample

NAMES = ["length", "mass"]
LOCAL = [hps.LocalConstant, hps.LocalLinear]


def infants(n=300, seed=0):
    rng = np.random.default_rng(seed)
    age, noise = rng.uniform(0, 60, n), rng.normal(size=(2, n))
    columns = {"age": age, "length": 60 + age + 2 * noise[0], "mass": 6 + age / 4 + noise[1]}
    return pd.DataFrame(columns, index=[f"c{i}" for i in range(n)])


def visits(age):
    return pd.DataFrame({"age": [12, age, 13], "length": 72, "mass": 9}, index=["a", "b", "c"])


def judges(model):
    fit, reference = model.fit(0.05), model.calibrate(data=infants(99, 1), coverage=0.9)
    return [
        *(each.contains for each in (fit, reference)),
        *(lambda data, each=each: each.assess(data=data)["score"] for each in (fit, reference)),
        model.depth,
    ]


@pytest.mark.parametrize("formula", ["age", "bs(age, df=4)", "np.log(age + 1)"])
def test_a_global_model_judges_a_far_row_and_names_its_regressor(formula):
    model = hps.GlobalLinear.from_formula(f"length + mass ~ {formula}", infants())
    for judge in judges(model):
        with pytest.warns(hps.DataWarning, match="row b has age=365, far outside") as said:
            assert judge(data=visits(365)).notna().all()
        assert len(said) == 1
        with warnings.catch_warnings(action="error"):
            judge(data=visits(62))


@pytest.mark.parametrize("kind", LOCAL)
@pytest.mark.parametrize(
    ("age", "settings"),
    [(365, {}), (-40, {}), (1e308, {}), (365, {"bandwidth": 500}), (85, {"kernel": "tricube"})],
)
def test_a_local_model_leaves_a_far_row_unjudged_and_judges_the_others(kind, age, settings):
    for judge in judges(kind(NAMES, "age", data=infants(), **settings)):
        with pytest.warns(hps.DataWarning, match="reaches row b: it has age=") as said:
            found = judge(data=visits(age))
        assert len(said) == 1
        assert found.isna().tolist() == [False, True, False]
        assert found.dropna().tolist() == judge(data=visits(age).drop("b")).tolist()


def test_a_row_in_a_gap_of_the_data_is_unjudged_too():
    frame = infants().query("age < 20 or age > 45")
    fit = hps.LocalLinear(NAMES, "age", data=frame, bandwidth=8, kernel="uniform").fit(0.2)
    with pytest.warns(hps.DataWarning, match="row 1: it has age=32, with too few fitted rows"):
        found = fit.contains([[72, 9], [92, 14], [np.nan, 9], [72, 99]], [12, 32, 12, 12])
    assert found.tolist() == [True, None, None, False]


@pytest.mark.parametrize("kind", LOCAL)
def test_calibration_counts_an_unreached_row_as_outside(kind):
    model, held_out = kind(NAMES, "age", data=infants()), infants(99, 1)
    scores = np.sort(model.fit(0.1).assess(data=held_out[3:])["score"])
    held_out.iloc[:3, 0] = 365
    with pytest.warns(hps.DataWarning, match=r"3 rows \(c0, c1, c2\).*counts as outside"):
        reference = model.calibrate(data=held_out, coverage=0.9)
    assert (reference.level, reference.held_out) == (scores[89], 99)  # the 90th of 99
    held_out.iloc[:10, 0] = 365
    with pytest.raises(hps.DataError, match="reaches 10 of the 99"), pytest.warns(hps.DataWarning):
        model.calibrate(data=held_out, coverage=0.9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("step", [None, 0.1])
def test_the_largest_floats_are_outside(kind, step):
    big = np.finfo(float).max
    model, points = build(kind, *sample(200, step=step)), [[-big, 0], [big, big], [1e308, -1e308]]
    fit, x = model.fit(0.1), [4, 5, 6]
    assert not fit.contains(points, x).any()
    assert not fit.assess(points, x)["inside"].any()
    assert model.depth(points, x).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("kind", "regressors", "sparse"),
    [(hps.LocalLinear, 1, False), (hps.LocalLinear, 5, True), (hps.LocalConstant, 5, True)],
)
def test_local_fits_that_hold_far_fewer_new_rows_than_asked_say_so(kind, regressors, sparse):
    girth = hps.datasets.load("body_girth")
    fitted, x = girth.sample(300, random_state=0), ["weight", "height", "age", "hip", "waist"]
    with warnings.catch_warnings(record=True, action="always") as said:
        fit = kind(["calf", "thigh"], x[:regressors], data=fitted).fit(coverage=0.95)
        held = fit.contains(data=girth.drop(fitted.index)).mean()
    assert (held < 0.8) == sparse
    assert sum("rests on only about" in str(each.message) for each in said) == sparse
    notes = " ".join(fit.summary().notes)
    assert ("far fewer new rows" in notes) == sparse
    assert "%" not in notes


def test_a_narrow_bandwidth_is_warned_of_at_any_order():
    with pytest.warns(hps.DataWarning, match="only about .* Widen the bandwidth, bring more"):
        hps.LocalLinear(NAMES, "age", data=infants(), bandwidth=1).fit(0.1)


@pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_the_summary_says_when_the_region_has_become_the_hull(kind):
    model = build(kind, *sample(60))
    for at in (None, 5):
        notes = " ".join(model.fit(coverage=0.999).summary(at).notes)
        assert "convex hull" in notes
        assert "99.9% is more than these rows can show" in notes
        assert "hull" not in str(model.fit(coverage=0.5).summary(at))


def test_the_summary_of_many_responses_leaves_the_volume_out():
    fit = hps.Location(np.random.default_rng(0).normal(size=(100, 10))).fit(0.1, directions=500)
    lines = dict(fit.summary().lines)
    assert lines["Region's volume"].startswith("left out")
    assert lines["Coverage"] == f"{fit.coverage:.1%} of the fitted rows"


def test_the_summary_gives_a_region_whose_hyperplanes_are_too_many_to_list():
    model = hps.Location(sample(400, 3)[0])
    fit, listed = model.fit(0.2, max_hyperplanes=50_000), model.fit(0.2)
    listed.hyperplanes()
    lines = dict(fit.summary().lines)
    assert "too many to list" in lines["Hyperplanes"]
    assert lines["Region's volume"] == f"{listed.region().volume:.5g}"
