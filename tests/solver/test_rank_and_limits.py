import numpy as np
import pytest

from hpswidget.solver import ColumnError, unit_rows
from tests.oracles import lp_multiplier
from tests.solver.compare import problem_of

RNG = np.random.default_rng(1)
X, Y = RNG.normal(size=(40, 1)), RNG.normal(size=(40, 2))


@pytest.mark.parametrize("x", [X, X.round(1), X + 1e6])
def test_a_response_that_is_linear_in_the_rest_is_pinned(x):
    y = np.column_stack([Y, 0.3 * Y[:, 0] - 2 * x[:, 0] + 1])
    problem = problem_of(y, x)
    facets = problem.facets(0.2)
    assert [set(columns) - {0} for columns in problem.flat] == [{1, 2, 4}]
    assert facets.pins == 2
    np.testing.assert_allclose(facets.b[-2] / facets.b[-2, 2], [-0.3, 0, 1], atol=1e-8)

    within = np.array([1, 2, 0.3]) / np.linalg.norm([1, 2, 0.3])
    expected = lp_multiplier(Y, x - x.mean(), None, 0.2, within[:2]) / np.linalg.norm(within[:2])
    if abs(x.mean()) < 1:
        assert facets.multiplier(within)[0] == pytest.approx(expected)
    assert facets.multiplier(np.array([0, 0, 1.0]))[0] == 0
    assert problem.directional(0.2, np.array([0, 0, 1.0])).loss[0] == 0


def test_the_envelope_of_flat_data_is_the_quantile_of_each_projection():
    y = np.column_stack([Y[:, 0], 2 * Y[:, 0] + 1])
    b = np.array([[1.0, 0], [0.6, -0.8], np.array([2, -1]) / 5**0.5])
    expected = np.quantile(y @ b.T, 0.21, axis=0, method="inverted_cdf")
    np.testing.assert_allclose(problem_of(y).projected(0.21, b).a[:, 0], expected)


def test_equal_rows_leave_only_pins():
    facets = problem_of([[1.5, 2]] * 3).facets(0.3)
    found = sorted(np.hstack([facets.b, facets.a]).tolist())
    assert found == [[-1, 0, -1.5], [0, -1, -2], [0, 1, 2], [1, 0, 1.5]]


def test_a_dependent_regressor_is_named_and_limits_where_a_cut_means_something():
    problem = problem_of(Y, np.hstack([X, 2 * X]))
    assert problem.dependent == [(1, 2)]
    assert problem.estimable(np.array([1.0, 2.0]))
    assert not problem.estimable(np.array([1.0, 1.0]))


def test_a_category_of_one_row_among_many_is_no_dependence():
    x = np.zeros((5000, 2))
    x[7, 0] = x[4001, 1] = 1
    assert problem_of(np.random.default_rng(0).normal(size=(5000, 2)), x).dependent == []


def test_rows_of_negligible_weight_are_left_out():
    w = np.ones(40)
    w[:3] = 0, 1e-14, 1e-9
    assert problem_of(Y, None, w).used.tolist() == [False, False] + [True] * 38


@pytest.mark.parametrize(
    ("y", "x", "columns", "cure"),
    [
        (np.vstack([Y, [0, 1e17]]), None, (2,), "logarithms"),
        (Y / 3 + [1e12 + 1 / 3, 0], None, (1,), "common part"),
        (Y * [1e200, 1], None, (1,), "units"),
        (Y, np.hstack([X, X + 1e-11 * Y[::-1, :1]]), (1, 2), "Leave one out"),
        (np.column_stack([Y[:, 0], Y[:, 0] + 1e-13 * Y[:, 1]]), None, (1, 2), "Leave one out"),
    ],
)
def test_data_past_the_limits_of_floating_point_are_refused(y, x, columns, cure):
    with pytest.raises(ColumnError, match=cure) as refusal:
        problem_of(y, x)
    assert refusal.value.columns == columns


@pytest.mark.parametrize("tau", [1e-300, 1e-15, 1 - 2.0**-53])
def test_an_extreme_tau_gives_the_hull(tau):
    from scipy.spatial import ConvexHull

    facets = problem_of(Y).facets(tau)
    assert len(facets) == len(ConvexHull(Y).vertices)
    mean_distance = np.abs(facets.b @ Y.mean(axis=0) - facets.a[:, 0])
    np.testing.assert_allclose(facets.loss, min(tau, 1 - tau) * mean_distance, rtol=1e-2)


@pytest.mark.parametrize("rows", [1, 100])
@pytest.mark.parametrize("size", [1e-300, 1.0, 1e300])
def test_rows_of_any_size_are_scaled_to_length_one(rows, size):
    vectors = np.tile([3 * size, -4 * size], (rows, 1))
    np.testing.assert_allclose(unit_rows(vectors), [[0.6, -0.8]] * rows)
