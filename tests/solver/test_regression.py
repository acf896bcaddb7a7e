"""Single hyperplanes with many regressors, on tables that strain the Newton start."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hpswidget import solver
from hpswidget.compiled.jit import fully_compiled, uncompiled
from hpswidget.solver import problem as problem_module
from hpswidget.solver.approach.metric import Metric
from tests.oracles import design, lp_multiplier
from tests.solver.compare import problem_of

KINDS = [
    "clean",
    "rounded",
    "rounded, with idle regressors",
    "rounded, in groups",
    "half zeros",
    "rare dummies",
    "a rare first level",
    "uneven weights",
    "five heavy rows",
    "nearly collinear",
    "uneven spread",
    "gross outliers",
]


def table(kind, n=1500, k=8, m=2):
    rng = np.random.default_rng(n + k)
    x, slopes, w = rng.normal(size=(n, k)), rng.normal(size=(k, m)), None
    noise = rng.standard_t(4, (n, m))
    if kind == "rounded, with idle regressors":
        slopes[:] = 0
    elif kind == "rounded, in groups":
        x[:, 1:], slopes[0] = np.eye(k)[rng.integers(k, size=n), 1:], 0
    elif kind == "rare dummies":
        x[:, :4] = rng.permutation(n)[:, None] // [1, 2, 5, 10] == [0, 1, 1, 1]
    elif kind == "a rare first level":
        x[:, :3] = np.eye(4)[np.where(np.arange(n) % 499 == 7, 0, rng.integers(1, 4, n)), 1:]
    elif kind == "uneven weights":
        w = np.exp(3 * rng.normal(size=n))
    elif kind == "five heavy rows":
        w = np.where(np.arange(n) < 5, 1e4, 1.0)
    elif kind == "nearly collinear":
        x[:, 1] = x[:, 0] + 1e-7 * x[:, 1]
    elif kind == "uneven spread":
        noise *= np.exp(x[:, :1])
    y = x @ slopes + noise
    if kind == "gross outliers":
        y[3], x[4, 0] = 1e5, -1e4
    y = y.round() if kind.startswith("rounded") else y.clip(0) if kind == "half zeros" else y
    return y, x, w


def well_conditioned(x):
    """The same span, so the same loss. The LP solver's tolerances would miss a faint column."""
    return np.linalg.qr(x - x.mean(axis=0))[0] * np.sqrt(len(x))


def circle(count):
    angles = 2 * np.pi * np.random.default_rng(0).permutation(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)]).round(12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tau", [0.03, 0.5])
def test_normals_and_directions_have_the_least_loss_of_the_lp(kind, tau):
    y, x, w = table(kind)
    problem, vectors = problem_of(y, x, w), circle(8)
    projected, turned = problem.projected(tau, vectors), problem.directional(tau, vectors)
    weights = np.ones(len(y)) if w is None else w
    for found in projected, turned:
        gaps = found.b @ y.T - found.a @ design(x, len(y)).T
        losses = (gaps * (tau - (gaps < 0))) @ weights / weights.sum()
        assert_allclose(found.loss, losses, rtol=1e-6, atol=1e-12)

    x = well_conditioned(x) if kind == "nearly collinear" else x
    least = lp_multiplier(y @ vectors[5], x, w, tau, 1)
    assert projected.loss[5] == pytest.approx(least, rel=1e-7)
    least = lp_multiplier(y, x, w, tau, vectors[2])
    assert turned.loss[2] / (turned.b[2] @ vectors[2]) == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_hyperplane_depends_neither_on_the_order_of_rows_nor_on_those_solved_before(kind):
    y, x, w = table(kind)
    order, vectors = np.random.default_rng(1).permutation(len(y)), circle(12)
    whole, shuffled = (
        problem_of(y, x, w),
        problem_of(y[order], x[order], w if w is None else w[order]),
    )
    for solve in solver.Problem.projected, solver.Problem.directional:
        together = solve(whole, 0.2, vectors)
        for k, vector in enumerate(vectors):
            alone = solve(shuffled, 0.2, vector)
            size = np.abs(together.a[k]).max() + 1
            assert_allclose(alone.a[0], together.a[k], rtol=0, atol=1e-8 * size)
            assert_allclose(alone.b[0], together.b[k], rtol=0, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_a_start_that_fails_leaves_the_exact_solver_to_find_the_same_answer(kind, monkeypatch):
    y, x, w = table(kind, 600, 5)
    u = np.array([0.6, -0.8])
    problem = problem_of(y, x, w)
    started = problem.split(0.2, u), problem.split_projected(0.2, u)

    def useless(z, *_):
        square = np.eye(z.shape[1])
        square[0, 0] = 0.0  # no move shifts the hyperplane, so no frame can be filled
        return Metric(square, np.asfortranarray(square), np.ones(len(z), np.float32))

    monkeypatch.setattr(problem_module, "metric_of", useless)
    problem = problem_of(y, x, w)
    cold = problem.split(0.2, u), problem.split_projected(0.2, u)
    for one, other in zip(started, cold, strict=True):
        assert_allclose(one.facets.c, other.facets.c, rtol=1e-12, atol=1e-14)
        assert_array_equal(one.side, other.side)
        assert one.facets.unique == other.facets.unique


@pytest.mark.parametrize("far", [1e9, 1e12])
def test_a_gross_outlier_counts_for_every_direction(far):
    """Rounding can take such a row far off a plane that the start has put through it."""
    for seed in range(24):
        rng = np.random.default_rng(seed)
        y, u = rng.standard_t(4, (150, 3)), rng.normal(size=(8, 3))
        y[5, : 1 + seed % 3] = far
        problem = problem_of(y)
        for direction in u:
            split = problem.split(0.2, direction)
            assert split.share.sum() == pytest.approx(0.2 * 150, abs=1e-14 * far)
            assert (split.share[split.side < 0] == 1).all()
            force = (0.2 - split.share) @ y
            across = force - direction * (force @ direction) / (direction @ direction)
            assert np.abs(across).max() < 1e-12 * far


@pytest.mark.parametrize("digits", [0, 12])
def test_each_group_gets_its_own_quantile_from_above_where_n_tau_is_whole(digits):
    rng, sizes = np.random.default_rng(2), [5, 10, 15, 100, 400, 1000, 2000]
    group = rng.permutation(np.repeat(np.arange(7), sizes))
    y = (group + 30 * rng.normal(size=len(group))).round(digits)
    found = problem_of(y, np.eye(7)[group, 1:]).projected(0.2, np.ones(1))
    expected = np.array([np.sort(y[group == g])[size // 5] for g, size in enumerate(sizes)])
    assert_allclose(found.a[0], np.append(expected[0], expected[1:] - expected[0]), atol=1e-11)
    assert not found.unique


@pytest.mark.parametrize("m", [3, 6])
def test_scattered_directions_of_many_responses_give_the_multipliers_of_the_lp(m):
    y, x, w = table("uneven weights", 800, 4, m)
    u = solver.unit_rows(np.random.default_rng(m).normal(size=(30, m)))
    found = problem_of(y, x, w).directional(0.1, u)
    for k in 0, 17, 29:
        least = lp_multiplier(y, x, w, 0.1, u[k])
        assert found.loss[k] / (found.b[k] @ u[k]) == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("kind", ["clean", "rounded, with idle regressors", "uneven weights"])
def test_newton_steps_give_the_same_bits_uncompiled(kind):
    y, x, w = table(kind, 700, 2)
    answers = []
    for mode in fully_compiled, uncompiled:
        with mode():
            answers.append(problem_of(y, x, w).projected(0.2, circle(2)))
    assert_array_equal(answers[0].c, answers[1].c)
    assert_array_equal(answers[0].psi, answers[1].psi)


def test_a_relation_that_one_row_of_many_breaks_is_no_relation():
    rng = np.random.default_rng(3)
    x, y = rng.normal(size=(5000, 4)), rng.normal(size=5000)
    x[:, 1], x[:, 3] = x[:, 0] + 1e-7 * x[:, 1], 2 * x[:, 2]
    assert problem_of(y, x).dependent == [(3, 4)]
    x[1234, 3] += 1
    assert problem_of(y, x).dependent == []


def test_a_late_value_decides_whether_a_column_holds_decimals():
    x = np.tile(np.arange(2000.0)[:, None] / 10, 6)
    x[1500, 1], x[1999, 2], x[700, 3] = 0.125, 1 / 3, 1e15
    scaling = solver.prepare(x[:, [0, 1, 2, 4, 5]], x[:, :1] ** 0.5).scaling
    assert (scaling.relative == 0).tolist() == [True, True, True, False, True, True, False]
    assert (solver.prepare(x[:, 3:4], x[:, :1]).scaling.relative == 0).tolist() == [
        True,
        False,
        True,
    ]
