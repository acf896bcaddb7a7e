"""The bagplot, against exact depth regions and closed forms."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import ConvexHull

import hpswidget as hps
from tests import oracles
from tests.geometry import exact
from tests.models.samples import GRID, KINDS, build, people, sample


def test_the_bag_lies_between_two_exact_regions_in_proportion_to_their_rows():
    y = np.random.default_rng(0).integers(0, 50, (21, 2))
    depths = np.array([exact.depth(y - point, [1] * 21) for point in y])
    k = max(k for k in depths if (depths >= k).mean() > 0.5)
    more, less = (depths >= k).mean(), (depths > k).mean()
    outer, inner = (
        np.array(oracles.brute_region(y, None, Fraction(2 * int(k) + side, 42)), dtype=float)
        for side in (-1, 1)
    )
    way = (0.5 - less) / (more - less)
    mixed = (way * outer[:, None] + (1 - way) * inner[None]).reshape(-1, 2)
    exact.assert_same_points(hps.bagplot(y).bag.vertices, mixed[ConvexHull(mixed).vertices])


@pytest.mark.parametrize(("m", "n"), [(2, 300), (3, 50)])
def test_the_fence_is_the_bag_blown_up_and_the_loop_is_the_hull_of_the_rows_within_it(m, n):
    factor = stats.chi.isf(stats.chi.sf(3 * stats.chi.median(2), 2), m) / stats.chi.median(m)
    y = np.random.default_rng(1).standard_t(2, size=(n, m))
    result = hps.bagplot(y)
    fence = result.median + factor * (result.bag.vertices - result.median)
    assert result.fence.volume == pytest.approx(factor**m * result.bag.volume)
    sides = ConvexHull(fence).equations
    beyond = (y @ sides[:, :-1].T + sides[:, -1]).max(axis=1) > 0
    assert beyond.any()
    assert (result.outliers == beyond).all()
    exact.assert_same_points(result.loop.vertices, y[~beyond][ConvexHull(y[~beyond]).vertices])


def test_the_bag_of_a_normal_sample_is_the_disc_of_half_the_law():
    y = np.random.default_rng(0).normal(size=(4000, 2))
    result = hps.bagplot(y)
    assert result.bag.volume == pytest.approx(np.pi * stats.chi2.ppf(0.5, 2), rel=0.06)
    assert result.bag.contains(y).mean() == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(("m", "n"), [(1, 4000), (2, 4000), (3, 400)])
def test_the_fence_leaves_out_a_small_share_of_a_normal_law_whatever_the_responses(m, n):
    rng = np.random.default_rng(0)
    outside = ~hps.bagplot(rng.normal(size=(n, m))).fence.contains(rng.normal(size=(100_000, m)))
    assert 0.001 < outside.mean() < 0.006


def test_one_response_gives_a_box_plot():
    result = hps.bagplot([1, 2, 3, 4, 5, 6, 7, 30])
    ends = [part.vertices.ravel().tolist() for part in (result.bag, result.fence, result.loop)]
    reach = 1.5 * stats.norm.isf(2**-10) / stats.norm.isf(0.25)
    assert np.array(ends) == pytest.approx(np.array([[3, 6], [4.5 - reach, 4.5 + reach], [1, 7]]))
    assert result.outliers.tolist() == [False] * 7 + [True]


def test_the_bagplot_follows_an_affine_map_and_a_huge_outlier_changes_no_other_flag():
    y = np.random.default_rng(2).standard_t(2, size=(100, 2))
    y[0] = 1e9, 0
    matrix = np.array([[2e-6, 1e5], [-1e-6, 3e5]])
    plain, mapped = hps.bagplot(y), hps.bagplot(y @ matrix + [1e-3, 1e8])
    assert mapped.bag.volume == pytest.approx(0.7 * plain.bag.volume, rel=1e-6)
    assert (mapped.outliers == plain.outliers).all()
    y[0] = 1e4, 0
    assert (hps.bagplot(y).outliers == plain.outliers).all()


@pytest.mark.parametrize("unit", [1, 0.1, np.pi])
def test_weights_act_as_repeated_rows_in_any_unit(unit):
    y, counts = sample(40)[0], np.array([0, 2, 3, 5] * 10)
    weighted = hps.bagplot(hps.Location(y, weights=counts * unit))
    repeated = hps.bagplot(np.repeat(y, counts, axis=0))
    exact.assert_same_points(weighted.bag.vertices, repeated.bag.vertices)
    exact.assert_same_points(weighted.loop.vertices, repeated.loop.vertices)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_regression_flags_a_row_that_is_ordinary_but_for_its_x(kind):
    rng = np.random.default_rng(0)
    x = np.linspace(0, 10, 120)
    y = x[:, None] * [1, -1] + rng.uniform(-1, 1, (120, 2))
    y[10] = y[100]
    assert not hps.bagplot(y).outliers.any()
    assert hps.bagplot(build(kind, y, x, bandwidth=0.5)).outliers.nonzero()[0].tolist() == [10]


def test_flags_keep_the_labels_and_survive_a_pickle():
    table = people()
    table.loc["p3", "calf"], table.loc["p5", "thigh"] = np.nan, 99
    with pytest.warns(hps.DataWarning, match="missing"):
        result = hps.bagplot(["calf", "thigh"], table)
    flags = pickle.loads(pickle.dumps(result)).outliers
    assert flags.index.equals(table.index)
    assert flags.isna().tolist() == (table.index == "p3").tolist()
    assert flags["p5"]


def test_a_majority_at_one_point_gives_a_flat_bag_and_a_warning():
    with pytest.warns(hps.DataWarning, match="the bag is flat"):
        result = hps.bagplot([(2, 2)] * 40 + GRID)
    assert result.bag.vertices.tolist() == [[2, 2]]
    assert result.outliers.sum() == 24


def test_a_row_with_half_the_weight_of_a_thin_cloud_is_the_bag_and_the_loop():
    y = np.random.default_rng(0).normal(size=(3, 2)) @ [[1, 1], [0, 1e-7]]
    with pytest.warns(hps.DataWarning, match="the bag is flat"):
        result = hps.bagplot(hps.Location(y, weights=[3, 4, 1]))
    assert result.outliers.tolist() == [True, False, True]
    assert result.loop.vertices == pytest.approx(y[[1]])


def test_flagging_most_rows_draws_a_warning():
    with pytest.warns(hps.DataWarning, match="most are flagged"):
        assert hps.bagplot([0] * 6 + [1] * 9 + [2] * 5).outliers.sum() == 11


def test_flat_rows_get_the_box_plot_along_their_line():
    with pytest.warns(hps.DataWarning, match="the data are flat"):
        result = hps.bagplot(np.outer([1, 2, 3, 4, 5, 6, 7, 30], [0.1, 0.3]))
    exact.assert_same_points(result.bag.vertices, np.outer([3, 6], [0.1, 0.3]))
    assert result.outliers.tolist() == [False] * 7 + [True]


def test_a_model_with_data_is_refused():
    with pytest.raises(hps.DataError, match="its own rows"):
        hps.bagplot(hps.Location(GRID), people())
