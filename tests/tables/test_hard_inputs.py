"""Inputs that hurt tools of this kind: each gets the right value, or an error with its cause."""

import gc
import sys
import weakref
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

import hpswidget as hps
from hpswidget import DataError, DataWarning
from tests.oracles import brute_region, lp_multiplier, polygon_area

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(7)
X = RNG.uniform(40, 100, 120).round(1)
Y = (X[:, None] * [0.2, 0.3] + RNG.normal(size=(120, 2)) * [2, 3]).round(1)
FRAME = pd.DataFrame({"calf": Y[:, 0], "thigh": Y[:, 1], "weight": X, "sex": ["f", "m"] * 60})
NAMES = ["calf", "thigh"]
DIRECTIONS = [(1, 0), (0, -1), (-1, 2), (3, 1), (-1, -1)]
REGRESSIONS = [hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear]
MODELS = [hps.Location, *REGRESSIONS]


def make(kind, y, x, **settings):
    return kind(y, **settings) if kind is hps.Location else kind(y, x, **settings)


def assert_solves_the_lp(fit, y, x=None, w=None, at=None):
    expected = [lp_multiplier(y, x, w, fit.tau, u) for u in DIRECTIONS]
    assert_allclose(fit.multiplier(DIRECTIONS, at=at), expected, rtol=1e-7, atol=1e-12)
    # λ is also the nearest facet along u, which tests the whole list.
    planes = fit.hyperplanes(at)
    for u, value in zip(DIRECTIONS, expected, strict=True):
        reach = planes.b @ u / np.linalg.norm(u)
        facing = reach > 1e-12
        assert_allclose((planes.loss[facing] / reach[facing]).min(), value, rtol=1e-7, atol=1e-12)


def corners(region):
    return np.array(sorted(map(tuple, region.vertices.round(9))))


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("tau", [0, 1, np.nan, 5, "0.1", -0.1, np.inf, True])
def test_a_tau_that_is_not_a_number_between_0_and_1_is_refused(kind, tau):
    with pytest.raises(DataError, match=r"tau is .* between 0 and 1"):
        make(kind, Y, X).fit(tau)


@pytest.mark.parametrize("tau", [0.99 / 120, 1e-6, 1e-15, 1e-300])
def test_a_tau_below_one_over_n_gives_the_convex_hull(tau):
    fit, hull = hps.Location(Y).fit(tau), ConvexHull(Y)
    assert_allclose(corners(fit.region()), sorted(map(tuple, Y[hull.vertices])))
    assert fit.inside.all()


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(1, 2)], [(1, 2)]),
        ([(1, 2), (3, 5)], [(1, 2), (3, 5)]),
        ([(0, 0), (1, 1), (3, 3)], [(0, 0), (3, 3)]),
        ([(0.1, 7)] * 50, [(0.1, 7)]),
        ([(k, 7) for k in range(25)], [(2, 7), (22, 7)]),
    ],
    ids=["one row", "two rows", "three in line", "all equal", "a constant response"],
)
def test_rows_that_span_no_area_give_their_flat_region_and_a_warning(rows, expected):
    with pytest.warns(DataWarning, match="flat"):
        model = hps.Location(rows)
    fit = model.fit(0.1)
    assert_allclose(corners(fit.region()), expected)
    assert fit.region().volume == 0
    assert fit.contains([*expected, (1, 7.5)]).tolist() == [True] * len(expected) + [False]


def test_three_rows_give_their_triangle_and_then_nothing():
    model = hps.Location([(0, 0), (4, 0), (0, 3)])
    assert model.fit(0.3).region().volume == pytest.approx(6)
    assert model.fit(0.4).region().is_empty


@pytest.mark.parametrize("kind", REGRESSIONS)
def test_a_regression_on_one_row_is_refused(kind):
    with pytest.raises(DataError, match="only 1 distinct row"):
        kind([(1, 2)], [3])


@pytest.mark.parametrize(
    ("rows", "expected"), [(2, [(4, 0)]), (3, [(0, 1.5), (4, 0)])], ids=["point", "segment"]
)
def test_a_regression_on_two_or_three_rows_is_flat(rows, expected):
    y = np.array([(0, 0), (4, 0), (0, 3)])[:rows]
    with pytest.warns(DataWarning, match=f"only {rows} distinct rows"):
        model = hps.GlobalLinear(y, np.arange(rows))
    assert_allclose(corners(model.fit(0.1).region(at=1)), expected)


@pytest.mark.parametrize("kind", REGRESSIONS)
def test_a_constant_response_in_a_regression_is_named_and_pins_the_region(kind):
    with pytest.warns(DataWarning, match="'thigh' is constant"):
        region = kind(NAMES, "weight", data=FRAME.assign(thigh=7.5)).fit(0.2).region(at=70)
    assert_allclose(region.vertices[:, 1], [7.5, 7.5])


@pytest.mark.parametrize("kind", REGRESSIONS)
@pytest.mark.parametrize("column", ["thigh", "weight"])
def test_an_infinite_value_is_refused_by_column_and_row(kind, column):
    frame = FRAME.copy()
    frame.loc[17, column] = np.inf
    with pytest.raises(DataError, match=f"'{column}' holds an infinite value .*row 17"):
        kind(NAMES, "weight", data=frame)


@pytest.mark.parametrize("kind", REGRESSIONS)
@pytest.mark.parametrize("other", [2 * X, X * 2.20462 + 1], ids=["2x", "other units"])
def test_regressors_x_and_2x_are_both_named(kind, other):
    with pytest.raises(DataError, match="'weight', 'twice' are linearly dependent"):
        kind(NAMES, ["weight", "sex", "twice"], data=FRAME.assign(twice=other))


@pytest.mark.parametrize("tau", [0.01, 0.2])
def test_each_category_has_its_own_region_even_with_one_row(tau):
    groups = np.array(["lone"] + ["pair"] * 2 + ["few"] * 3 + ["a"] * 14 + ["b"] * 20)
    fit = hps.GlobalLinear(Y[:40], groups).fit(tau)
    assert_allclose(fit.region(at="lone").vertices, Y[:1])
    assert_allclose(corners(fit.region(at="pair")), sorted(map(tuple, Y[1:3])))
    for group in ("few", "a", "b"):
        area = polygon_area(brute_region(Y[:40][groups == group].tolist(), None, tau))
        assert fit.region(at={"x": group}).volume == pytest.approx(float(area))
    assert fit.inside[:6].all()


def test_a_small_tau_with_sparse_dummies_solves_the_lp():
    dummies = np.arange(120)[:, None] // 2 == np.arange(8)
    fit = hps.GlobalLinear(Y, {"x": X, **{f"d{j}": dummies[:, j] for j in range(8)}}).fit(0.01)
    assert_solves_the_lp(fit, Y, np.c_[X, dummies])


@pytest.mark.parametrize("kind", REGRESSIONS)
def test_an_unseen_category_in_new_rows_is_refused(kind):
    model = kind(NAMES, ["weight", "sex"], data=FRAME)
    fit, new = model.fit(0.2), FRAME[:30].assign(sex="x")
    for ask in (fit.contains, fit.assess, model.depth):
        with pytest.raises(DataError, match="'sex' has no category 'x'"):
            ask(data=new)
    with pytest.raises(DataError, match="'sex' has no category 'x'"):
        fit.region(at={"weight": 70, "sex": "x"})


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize(("weight", "copies"), [(2, 2), (0, 0), (1e-12, 0)])
def test_weights_of_2_and_0_and_next_to_0_repeat_and_remove_rows(kind, weight, copies):
    weights, counts = np.ones(120), np.ones(120, int)
    weights[:9], counts[:9] = weight, copies
    local = {"bandwidth": 15} if kind in REGRESSIONS[1:] else {}
    weighted = make(kind, Y, X, weights=weights, **local).fit(0.17)
    plain = make(kind, Y.repeat(counts, axis=0), X.repeat(counts), **local).fit(0.17)
    assert_allclose(corners(weighted.region(at=70)), corners(plain.region(at=70)), atol=1e-8)
    assert_array_equal(weighted.inside, plain.contains(Y, X))


def test_weights_that_are_all_tiny_are_as_good_as_ones():
    assert_solves_the_lp(hps.GlobalLinear(Y, X, weights=np.full(120, 1e-12)).fit(0.2), Y, X)


def test_a_negative_weight_is_refused_by_row():
    with pytest.raises(DataError, match="row 119 has -1"):
        hps.Location(Y, weights=[1] * 119 + [-1])


@pytest.mark.parametrize("tau", [0.05, 0.25, 0.5])
def test_integer_ages_with_half_the_responses_zero_solve_the_lp(tau):
    rng = np.random.default_rng(1)
    age = rng.integers(18, 70, 400)
    y = rng.poisson(age[:, None] / [10, 20]) * (rng.random((400, 1)) < 0.5)
    assert_solves_the_lp(hps.GlobalLinear(y, age).fit(tau), y, age)
    kernel = np.exp(-(((age - 40) / 6) ** 2) / 2)
    assert_solves_the_lp(hps.LocalLinear(y, age, bandwidth=6).fit(tau), y, age, kernel, at=40)


@pytest.mark.parametrize("tau", [0.02, 0.1, 0.3])
def test_one_response_of_1e12_gives_the_area_from_exact_arithmetic(tau):
    y = [*Y[:24].tolist(), [10**12, 20.5]]
    area = polygon_area(brute_region(y, None, tau))
    assert hps.Location(y).fit(tau).region().volume == pytest.approx(float(area), rel=1e-9)


def test_one_regressor_of_1e12_leaves_the_other_rows_their_own_region():
    tau = 0.21
    area = polygon_area(brute_region(Y[:24].tolist(), None, tau))
    region = hps.GlobalLinear(Y[:25], [*np.zeros(24), 1e12]).fit(tau).region(at=0)
    assert region.volume == pytest.approx(float(area), rel=1e-9)


@pytest.mark.parametrize("kind", REGRESSIONS)
@pytest.mark.parametrize("per_second", [1, 10**3, 10**9])
def test_unix_timestamps_give_the_region_of_seconds_from_the_start(kind, per_second):
    seconds = (X * 100).round().astype(np.int64)
    stamps = (1_700_000_000 + seconds) * per_second
    region = kind(Y, stamps).fit(0.2).region(at=1_700_007_000 * per_second)
    expected = kind(Y, seconds).fit(0.2).region(at=7000)
    assert_allclose(corners(region), corners(expected), atol=1e-7)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_dates_and_decimals_in_any_frame_give_the_region_of_their_numbers(frame):
    days = X.astype(int)
    cells = {name: [Decimal(str(value)) for value in FRAME[name]] for name in NAMES}
    data = frame({**cells, "day": (np.datetime64("2024-01-01") + days).tolist()})
    region = hps.LocalLinear(NAMES, "day", data=data, bandwidth="12D").fit(0.2).region("2024-03-11")
    expected = hps.LocalLinear(Y, days, bandwidth=12).fit(0.2).region(at=70)
    assert_allclose(corners(region), corners(expected), atol=1e-8)


def test_an_at_far_outside_the_data_is_an_extrapolation_or_a_refusal():
    fit = hps.GlobalLinear(Y, X).fit(0.2)
    with pytest.warns(DataWarning, match="far outside the data"):
        region = fit.region(at=1e4)
    planes = fit.hyperplanes()
    assert (region.vertices @ planes.b.T >= planes.a @ [1, 1e4] - 1e-6).all()
    with pytest.raises(DataError, match="far outside the data"):
        fit.region(at=1e300)
    for kind in REGRESSIONS[1:]:
        with pytest.raises(DataError, match=r"weight=10000.*bandwidth"):
            kind(NAMES, "weight", data=FRAME).fit(0.2).region(at=1e4)


@pytest.mark.parametrize("kind", REGRESSIONS[1:])
@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "tricube", "uniform"])
def test_a_bandwidth_that_leaves_two_rows_is_refused(kind, kernel):
    bandwidth = 0.1 if kernel == "gaussian" else 1
    with pytest.warns(DataWarning, match="rests on only about"):
        fit = kind(Y, np.arange(120), bandwidth=bandwidth, kernel=kernel).fit(0.2)
    with pytest.raises(DataError, match=r"only 2 rows.*Widen the bandwidth"):
        fit.region(at=50.5)


@pytest.mark.parametrize("kind", MODELS)
def test_results_keep_the_frames_order_and_index_and_have_gaps_for_missing_rows(kind):
    frame = FRAME.set_axis([f"r{k}" for k in range(120, 0, -1)]).convert_dtypes()
    frame.loc["r100", "calf"] = None
    before = frame.copy()
    with pytest.warns(DataWarning, match="1 of 120 rows"):
        fit = make(kind, NAMES, "weight", data=frame).fit(0.2)
    expected = make(kind, NAMES, "weight", data=frame.drop("r100")).fit(0.2).inside
    for result in (fit.inside, fit.contains(data=frame), fit.assess(data=frame)["inside"]):
        assert result.index.equals(frame.index)
        assert result.dropna().to_dict() == expected.to_dict()
    pd.testing.assert_frame_equal(frame, before)


def test_thousands_of_small_fits_leave_nothing_behind():
    def fits(count):
        for k in range(count):
            model = hps.GlobalLinear(Y[k % 90 :][:30], X[:30])
            model.fit(0.05 + k / 20_000).region(at=70)
        gc.collect()
        return weakref.ref(model), sys.getallocatedblocks()

    _, before = fits(200)
    last, after = fits(5000)
    gc.collect()
    assert last() is None
    assert after - before < 1000
