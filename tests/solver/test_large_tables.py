"""Tables too large for brute force, which bring in the working sets, the pool and the threads."""

import numpy as np
import pytest

from hpswidget import DataError
from tests.oracles import design, lp_multiplier
from tests.solver.compare import problem_of


def table(kind, n, m):
    rng = np.random.default_rng(n + m)
    x, y = rng.normal(size=(n, 1)), rng.normal(size=(n, m))
    groups = np.eye(5)[rng.integers(0, 5, n)][:, 1:]
    return {
        "location": (y, None, None),
        "heavy tails": (rng.standard_t(2, (n, m)), x, None),
        "four regressors": (y + x, np.hstack([x, rng.normal(size=(n, 3))]), None),
        "rounded": (y.round(1), x.round(1), None),
        "coarse, with dummies": (y.round(), groups, None),
        "coarse, with an idle regressor": (y.round(), x, None),
        "a third of the rows zero": (np.exp(y) * (rng.random((n, 1)) > 0.3), x, None),
        "a third of the values zero": (np.exp(y) * (rng.random((n, m)) > 0.3), x.round(), None),
        "kernel weights": (y.round(1), x.round(1), np.exp(-8 * x[:, 0] ** 2)),
        "a rotated grid": (y.round(1) @ np.linalg.qr(rng.normal(size=(m, m)))[0] + 50, None, None),
        "ties blurred past the tolerance": (y.round(1) + 3e-15 * y, None, None),
        "correlated": (y * 1e-3 + x, None, None),
    }[kind]


KINDS = [
    "location",
    "heavy tails",
    "four regressors",
    "rounded",
    "coarse, with dummies",
    "coarse, with an idle regressor",
    "a third of the rows zero",
    "a third of the values zero",
    "kernel weights",
    "a rotated grid",
    "ties blurred past the tolerance",
    "correlated",
]


def directions(count, m):
    u = np.random.default_rng(0).normal(size=(count, m))
    return u / np.linalg.norm(u, axis=1, keepdims=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m"), [(3200, 2), (150, 3), (40, 4)])
def test_the_list_is_sound_and_gives_the_multiplier_of_the_lp(kind, n, m):
    y, x, w = table(kind, n, m)
    problem, tau = problem_of(y, x, w), 0.2
    facets = problem.facets(tau)
    weights = np.full(n, 1 / n) if w is None else w / w.sum()

    outside = np.zeros(n, bool)
    for start in range(0, len(facets), 1000):
        block = slice(start, start + 1000)
        r = facets.b[block] @ y.T - facets.a[block] @ design(x, n).T
        assert ((r < -1e-10) @ weights <= tau + 1e-10).all()
        assert ((r <= 1e-10) @ weights >= tau - 1e-10).all()
        np.testing.assert_allclose(facets.loss[block], (r * (tau - (r < 0))) @ weights, atol=1e-11)
        outside |= (r < -1e-12).any(axis=0)
    if "blurred" not in kind:
        assert (facets.outside == outside)[problem.used].all()

    u = directions(12, m)
    one_by_one = problem.directional(tau, u)
    multipliers = one_by_one.loss / (one_by_one.b * u).sum(axis=1)
    np.testing.assert_allclose(facets.multiplier(u), multipliers, rtol=1e-9)
    assert multipliers[0] == pytest.approx(lp_multiplier(y, x, w, tau, u[0]), rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_no_hyperplane_is_missing_between_two_neighbours(kind):
    """Where neighbours meet, Λ has a vertex, which attains the support function between them."""
    y, x, w = table(kind, 3200, 2)
    problem = problem_of(y, x, w)
    facets = problem.facets(0.2)
    before = np.arange(0, len(facets), 1 + len(facets) // 40)
    after = (before + 1) % len(facets)
    between = facets.b[before] + facets.b[after]
    support = problem.projected(0.2, between).loss * np.linalg.norm(between, axis=1)
    np.testing.assert_allclose(support, facets.loss[before] + facets.loss[after], rtol=1e-11)


@pytest.mark.parametrize("m", [2, 3])
def test_dual_values_balance_the_regressors_and_point_along_u(m):
    y, x, w = table("kernel weights", 300, m)
    u = directions(1, m)[0]
    split = problem_of(y, x, w).split(0.3, u)
    force = w * (0.3 - split.share) / w.sum()
    np.testing.assert_allclose(force @ design(x, 300), 0, atol=1e-11)
    np.testing.assert_allclose(force @ y, lp_multiplier(y, x, w, 0.3, u) * u, atol=1e-7)
    assert (split.share[split.side < 0] == 1).all()
    assert (split.share[split.side > 0] == 0).all()


@pytest.mark.parametrize(("n", "m"), [(5000, 2), (200, 3), (50, 4)])
def test_the_estimate_is_near_the_count_for_normal_rows(n, m):
    problem = problem_of(*table("location", n, m))
    assert problem.estimate(0.2) == pytest.approx(len(problem.facets(0.2)), rel=0.2)


@pytest.mark.parametrize(("n", "m"), [(300_000, 2), (400, 3)])
def test_long_work_stops_at_the_first_report_that_raises(n, m):
    problem, reports = problem_of(*table("location", n, m)), []

    def interrupt(found, expected):
        reports.append(found / expected)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        problem.facets(0.2, progress=interrupt)
    assert len(reports) == 1
    assert 0 < reports[0] < 0.9
    with pytest.raises(DataError, match="max_hyperplanes="):
        problem.facets(0.2, limit=1000)


@pytest.mark.parametrize(("n", "k", "m", "seeds"), [(1500, 2, 2, 8), (22, 2, 4, 3), (60, 1, 3, 4)])
def test_ties_blurred_by_arithmetic_give_the_multipliers_of_the_clean_table(n, k, m, seeds):
    """Subtracting and adding 100 leaves errors of 500 ulp, right at the edge of a tie."""
    for seed in range(seeds):
        clean = (2 * np.random.default_rng(seed).normal(size=(n, k + m))).round() / 10
        blurred = clean + 0.2 - 100.1 + 100
        u = directions(2, m)
        found = problem_of(blurred[:, k:], blurred[:, :k]).facets(0.3).multiplier(u)
        expected = [lp_multiplier(clean[:, k:], clean[:, :k], None, 0.3, one) for one in u]
        np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("kind", ["continuous", "tied", "rare category", "uneven weights"])
def test_a_sweep_of_many_rows_starts_well_enough_to_give_the_multiplier_of_the_lp(kind):
    rng, n = np.random.default_rng(5), 8200
    x, w = rng.normal(size=(n, 2)), None
    y = x + rng.normal(size=(n, 2))
    if kind == "tied":
        x, y = x.round(), y.round(1) * (rng.random((n, 1)) < 0.7)
    elif kind == "rare category":
        x[:, 1] = np.isin(np.arange(n), [7, 4001])
    elif kind == "uneven weights":
        w = np.exp(-8 * (x[:, 0] - 1) ** 2)
    problem, u = problem_of(y, x, w), np.array([0.6, -0.8])
    expected = lp_multiplier(y, x, w, 0.2, u)
    assert problem.directional(0.2, u).multiplier(u)[0] == pytest.approx(expected, rel=1e-6)
    assert problem.facets(0.2).multiplier(u)[0] == pytest.approx(expected, rel=1e-6)
