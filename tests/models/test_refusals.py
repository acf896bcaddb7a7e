"""Input that has no good answer, or a degenerate one."""

import numpy as np
import pytest

import hpswidget as hps
from tests.models.samples import GRID, KINDS, assert_same_rows, build, people, sample

NAMES = ["calf", "thigh"]
REGRESSIONS = [hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear]


@pytest.mark.parametrize("tau", [0, 1, np.nan, 5, -0.1, "0.1", True, [0.1, 0.2]], ids=repr)
def test_tau_must_be_a_number_between_0_and_1(tau):
    with pytest.raises(hps.DataError, match=r"tau is .* between 0 and 1"):
        hps.Location(GRID).fit(tau)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either tau or coverage"),
        ({"tau": 0.1, "coverage": 0.9}, "either tau or coverage"),
        ({"coverage": 95}, "0.95 for 95%"),
        ({"covrage": 0.9}, "Did you mean 'coverage'"),
        ({"tau": 0.1, "directions": 2}, "directions is 2.*from 3"),
        ({"tau": 0.1, "directions": 20.5}, "whole number"),
        ({"tau": 0.1, "method": "envelope"}, "give directions"),
        ({"tau": 0.1, "directions": 9, "method": "envelop"}, "Did you mean 'envelope'"),
        ({"tau": 0.1, "directions": 9, "max_hyperplanes": 9}, "one of the two"),
        ({"tau": 0.1, "max_hyperplanes": 0}, "max_hyperplanes is 0"),
    ],
)
def test_bad_options_of_fit_are_refused_with_their_cure(options, message):
    with pytest.raises(hps.DataError, match=message):
        hps.Location(GRID).fit(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwith": 1}, "Did you mean 'bandwidth'"),
        ({"kernel": "gausian"}, "Did you mean 'gaussian'"),
        ({"jitter": -1}, "jitter is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"bandwidth": 0}, "bandwidth is 0"),
        ({"bandwidth": [1, -1]}, "positive number"),
        ({"bandwidth": np.nan}, "bandwidth is nan"),
        ({"bandwidth": "auto"}, "'cv'"),
        ({"bandwidth": [1, 2, 3]}, r"shape \(3,\).*x1, x2"),
        ({"bandwidth": [[1, 2], [2, 4]]}, "singular"),
        ({"bandwidth": {"x1": 1}}, "names only x1"),
    ],
)
def test_bad_settings_are_refused_by_the_class_and_by_replace(options, message):
    y, x = sample()[0], sample(seed=1)[0]
    with pytest.raises(hps.DataError, match=message):
        hps.LocalLinear(y, x, **options)
    with pytest.raises(hps.DataError, match=message):
        hps.LocalLinear(y, x).replace(**options)


@pytest.mark.parametrize("u", [[0, 0], [1, np.nan], [1, 0, 0], "up", 1, [[1, 0], [0, 0]]], ids=repr)
def test_a_direction_needs_a_number_for_each_response(u):
    with pytest.raises(hps.DataError, match="y1, y2"):
        hps.Location(GRID).fit(0.1).multiplier(u)


@pytest.mark.parametrize("model", REGRESSIONS)
def test_dependent_regressors_are_all_named_and_the_others_are_not(model):
    frame = people().assign(twice=lambda frame: 2 * frame["weight"], age=sample(90, seed=1)[1])
    with pytest.raises(hps.DataError, match="'weight', 'twice' are linearly dependent") as refusal:
        model(NAMES, ["weight", "age", "twice"], data=frame)
    assert "age" not in str(refusal.value)


@pytest.mark.parametrize("model", REGRESSIONS)
def test_a_constant_regressor_is_named(model):
    with pytest.raises(hps.DataError, match="'one' is constant"):
        model(NAMES, ["weight", "one"], data=people().assign(one=1.0))


def test_fewer_rows_than_coefficients_are_refused():
    with pytest.raises(hps.DataError, match=r"only 1 distinct row.*at least 2"):
        hps.GlobalLinear([[1, 2]], [3])


def test_each_model_says_which_other_one_fits_the_regressors():
    frame = people()
    with pytest.raises(hps.DataError, match="Use the global model"):
        hps.LocalLinear(NAMES, "sex", data=frame)
    with pytest.raises(hps.DataError, match="Use GlobalLinear"):
        hps.Location.from_formula("calf + thigh ~ weight", frame)
    with pytest.raises(hps.DataError, match="use Location"):
        hps.GlobalLinear(NAMES, None, data=frame)
    with pytest.raises(hps.DataError, match="LocalConstant or LocalLinear"):
        hps.select_bandwidth(hps.Location(GRID), 0.1)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_region_of_a_regression_needs_at(kind):
    with pytest.raises(hps.DataError, match="no value for 'weight'"):
        build(kind, NAMES, "weight", data=people()).fit(0.1).region()


def test_a_bandwidth_that_leaves_two_rows_is_refused():
    y, _ = sample(20)
    fit = hps.LocalLinear(y, np.arange(20), bandwidth=0.9, kernel="epanechnikov").fit(0.1)
    with pytest.raises(hps.DataError, match=r"only 2 rows .* x=4.5 .* 0.9, .* needs 4. Widen"):
        fit.region(4.5)


@pytest.mark.parametrize("at", [60, -1e6, 1e300])
def test_a_local_fit_far_outside_the_data_gives_the_range(at):
    fit = hps.LocalLinear(sample(20)[0], np.arange(20), bandwidth=2).fit(0.1)
    with pytest.raises(hps.DataError, match="x runs from 0 to 19"):
        fit.region(at)
    with pytest.warns(hps.DataWarning, match="runs from 0 to 19"):
        assert fit.contains([1, 1], at) is None


def test_a_global_fit_far_outside_the_data_warns_and_then_refuses():
    fit = hps.GlobalLinear(sample(20)[0], np.arange(20)).fit(0.1)
    with pytest.warns(hps.DataWarning, match="extrapolation"):
        fit.region(1000)
    with pytest.raises(hps.DataError, match="from 0 to 19"):
        fit.region(1e300)


def test_a_category_that_is_absent_near_at_is_refused_and_the_others_still_work():
    frame = people()
    frame["sex"] = np.where((frame["weight"] > 7) & (frame["sex"] == "m"), "m", "f")
    options = {"data": frame, "bandwidth": 3, "kernel": "uniform"}
    fit = hps.LocalLinear(NAMES, ["weight", "sex"], **options).fit(0.13)
    with pytest.raises(hps.DataError, match=r"near weight=2 .*sex\[m\]"):
        fit.region([2, "m"])
    without = hps.LocalLinear(NAMES, "weight", **options).fit(0.13)
    assert_same_rows(fit.region([2, "f"]).vertices, without.region(2).vertices)


def test_a_category_with_one_row_has_that_row_as_its_region():
    y, _ = sample(30)
    fit = hps.GlobalLinear(y, ["rare"] + ["common"] * 29).fit(0.01)
    assert_same_rows(fit.region("rare").vertices, y[:1])


@pytest.mark.parametrize(
    ("y", "vertices", "cause"),
    [
        ([(1, 2)], [(1, 2)], "only 1 distinct row"),
        ([(1, 2)] * 9, [(1, 2)], "only 1 distinct row"),
        ([(1, 2), (3, 5)], [(1, 2), (3, 5)], "only 2 distinct rows"),
        ([(k, 7) for k in range(10)], [(1, 7), (8, 7)], "'y2' is constant"),
        ([(k / 10, k / 5) for k in range(10)], [(0.1, 0.2), (0.8, 1.6)], "'y1', 'y2' are exactly"),
    ],
)
def test_flat_data_give_a_flat_region_and_a_warning(y, vertices, cause):
    with pytest.warns(hps.DataWarning, match=f"flat: {cause}"):
        fit = hps.Location(y).fit(0.15)
    assert fit.region().volume == 0
    assert_same_rows(fit.region().vertices, vertices)
    assert fit.multiplier([1, -1]) == 0
    assert fit.hyperplane([1, -1]).multiplier == 0
    assert fit.contains([vertices[0], (3, 3)]).tolist() == [True, False]


def test_a_response_that_is_linear_in_x_is_named_with_it():
    frame = people().assign(thigh=lambda frame: 3 * frame["weight"].round(1) + 1).round(1)
    with pytest.warns(hps.DataWarning, match="'weight', 'thigh' are exactly collinear"):
        fit = hps.GlobalLinear(NAMES, "weight", data=frame).fit(0.1)
    np.testing.assert_allclose(fit.region(4).vertices[:, 1], [13, 13])


def test_data_that_are_flat_only_near_at_warn_there():
    y, x = sample()
    y[x < 5, 1] = 0
    fit = hps.LocalConstant(y, x, bandwidth=2, kernel="tricube").fit(0.1)
    with pytest.warns(hps.DataWarning, match="flat near x=2: 'y2' is constant"):
        assert fit.region(2).volume == 0


@pytest.mark.parametrize("method", ["sampled", "envelope"])
def test_an_approximation_of_flat_data_stays_in_the_flat(method):
    with pytest.warns(hps.DataWarning, match="flat"):
        model = hps.Location([(i, j, i + 2 * j) for i, j in GRID])
    fit = model.fit(0.2, directions=30, method=method)
    np.testing.assert_allclose(fit.region().vertices @ [1, 2, -1], 0, atol=1e-9)
    assert fit.contains([(2, 2, 6), (2, 2, 6.01)]).tolist() == [True, False]
    assert fit.multiplier([0, 0, 1]) == 0


@pytest.mark.parametrize("model", REGRESSIONS)
def test_a_value_past_the_limits_of_floating_point_is_refused_by_its_column(model):
    frame = people()
    frame.loc["p0", "thigh"] = 1e30
    with pytest.raises(hps.DataError, match="a value of 'thigh'"):
        model(NAMES, ["weight", "sex"], data=frame)


def test_a_mistyped_keyword_of_a_fit_gets_a_suggestion():
    with pytest.raises(hps.DataError, match=r"contains has no keyword 'dta'\. Did you mean 'data'"):
        hps.Location(GRID).fit(0.1).contains(dta={"y1": [1], "y2": [1]})


@pytest.mark.parametrize("scale", [1e307, 1e-320])
def test_the_scale_of_the_weights_plays_no_part(scale):
    y, x = sample(30)
    plain = hps.LocalLinear(y, x, jitter=0.1).fit(coverage=0.6)
    scaled = hps.LocalLinear(y, x, jitter=0.1, weights=np.full(30, scale)).fit(coverage=0.6)
    assert scaled.coverage_at(5) == pytest.approx(plain.coverage_at(5))
    centres = [fit.hyperplane([1, 0], 5).centre_below for fit in (scaled, plain)]
    np.testing.assert_allclose(*centres)


@pytest.mark.parametrize("model", REGRESSIONS)
@pytest.mark.parametrize(("kept", "gone"), ["fm", "mf"])
@pytest.mark.parametrize("how", ["weight 0", "no rows"])
def test_a_category_that_is_left_out_has_no_region_and_spoils_no_other(model, kept, gone, how):
    frame = people()
    chosen = frame["sex"] == kept
    given = {"data": frame[chosen]} if how == "no rows" else {"data": frame, "weights": 1 * chosen}
    fit = model(NAMES, ["weight", "sex"], **given).fit(0.13)
    alone = model(NAMES, "weight", data=frame[chosen]).fit(0.13)
    assert_same_rows(fit.region([5, kept]).vertices, alone.region(5).vertices)
    assert fit.coverage == alone.coverage
    with pytest.raises(hps.DataError, match="sex"):
        fit.region([5, gone])
    with pytest.raises(hps.DataError, match="sex"):
        fit.contains(data=frame)


def test_a_lone_category_still_refuses_another_label():
    fit = hps.GlobalLinear(GRID, ["a"] * 25).fit(0.2)
    assert fit.region("a").volume == pytest.approx(3.6)
    with pytest.raises(hps.DataError, match="no category 'b'"):
        fit.region("b")


@pytest.mark.parametrize("model", REGRESSIONS)
def test_regressors_that_only_rounding_tells_apart_are_named(model):
    frame = people().assign(twin=lambda frame: frame["weight"] + 1e-12 * sample(90, seed=1)[1])
    with pytest.raises(hps.DataError, match="'weight', 'twin' are so nearly"):
        model(NAMES, ["weight", "twin"], data=frame)
