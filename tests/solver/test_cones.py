"""The search over cones against the full list of hyperplanes, and against exact fractions."""

import threading
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hpswidget as hps
from benchmarks.limits import STRAINS, tied_table
from hpswidget import geometry, parallel
from hpswidget.compiled.jit import uncompiled
from hpswidget.solver import cones
from hpswidget.solver.cones import cost, passes, search
from hpswidget.solver.regression import Unverified
from tests.oracles import brute_region, polygon_area
from tests.solver.compare import problem_of


def sides_of(problem, tau, report=lambda work: None):
    return problem.solve_within_flat(
        float(tau), lambda rows: cones.find_sides(rows, geometry.vertices_of, report)
    )


def region_of(problem, c):
    return geometry.cut(c, problem.scaling, np.ones(1))


def assert_same_region(problem, tau, tolerance=1e-11):
    """Each region's vertices obey the other's hyperplanes, and the same rows are outside."""
    scaling, listed, sides = problem.scaling, problem.facets(float(tau)), sides_of(problem, tau)
    found, expected = region_of(problem, sides), region_of(problem, listed.c)
    assert found.dimension == expected.dimension
    for region, own, other in ((found, sides, listed.c), (expected, listed.c, sides)):
        corners = region._intersection.vertices()
        z = np.column_stack([np.ones(len(corners)), corners])
        # Where Qhull had to joggle, a vertex is a little beyond its own hyperplanes too.
        blur, beyond = (geometry.score(c, np.ones(len(c)), scaling, z)[0] for c in (own, other))
        assert (beyond <= 2 * np.maximum(blur, 0) + tolerance).all()
        assert (blur < 1e-6).all()
    z = problem.prepared.z[problem.prepared.group]
    assert ((~geometry.inside(sides, scaling, z) & problem.used) == listed.outside).all()
    return sides, listed


def heavy_tails(rng, shape):
    return rng.standard_cauchy(shape)


def clusters(rng, shape):
    return (
        rng.normal(size=shape) * 1e-3
        + rng.normal(size=(4, shape[1]))[rng.integers(4, size=shape[0])]
    )


def far_code(rng, shape):
    y = rng.normal(size=shape)
    y[:3, 0] = 999_999
    return y


KINDS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "tenths": lambda rng, shape: rng.normal(size=shape).round(1),
    "thirds": lambda rng, shape: (3 * rng.normal(size=shape)).round() / 3 + 100,
    "likert": lambda rng, shape: rng.integers(1, 6, shape),
    "zeros": lambda rng, shape: np.maximum(rng.normal(0.5, size=shape), 0),
    "single precision": lambda rng, shape: rng.normal(size=shape).round(1).astype(np.float32),
    "skewed": lambda rng, shape: np.exp(2 * rng.normal(size=shape)).cumsum(axis=1),
    "thin": lambda rng, shape: (
        rng.normal(size=shape).round(2) + 1e4 * rng.integers(9, size=(shape[0], 1))
    ),
    "heavy tails": heavy_tails,
    "clusters": clusters,
    "a far code": far_code,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m"), [(3000, 2), (120, 3), (40, 4)])
def test_the_search_gives_the_region_of_the_list(kind, n, m):
    rng = np.random.default_rng(n)
    y = KINDS[kind](rng, (n, m))
    if kind != "clusters" or m == 2:  # else it takes seconds
        assert_same_region(problem_of(y), 0.2)
    assert_same_region(problem_of(y, w=np.exp(-4 * rng.normal(size=n) ** 2)), 0.1)


@pytest.mark.parametrize("kind", KINDS)
def test_grids_leave_the_region_that_of_the_list(kind, monkeypatch):
    monkeypatch.setattr(cost, "_GRID_ROWS", 0)
    monkeypatch.setattr(cost, "_KEPT_BYTES", 1e6)  # so that the later passes are optimistic
    rng = np.random.default_rng(1)
    y = KINDS[kind](rng, (200, 3))
    if kind != "clusters":
        assert_same_region(problem_of(y[:150]), 0.2)
        assert_same_region(problem_of(y, w=np.exp(-2 * rng.normal(size=200) ** 2)), 0.1)
    else:
        assert_same_region(problem_of(y[:40]), 0.1)


def assert_quantile_region(y, tau, sides, corners, count):
    """By sorting and counting alone: `sides` are quantiles, and no other quantile cuts a corner."""
    rng, quota = np.random.default_rng(0), round(len(y) * tau)
    sample = sides[rng.choice(len(sides), count)]
    for c in sample:
        gaps = c[0] + y @ c[1:]
        below, on = (gaps < -1e-11).sum(), (np.abs(gaps) <= 1e-11).sum()
        assert on >= y.shape[1]
        assert below <= quota < below + on
    # Turns of all sizes away from the sides, since a side that was missed would be near others.
    turns = rng.normal(size=sample[:, 1:].shape) * 10 ** rng.uniform(-5, 1, (count, 1))
    for b in sample[:, 1:] + turns:
        assert (corners @ b).min() >= np.partition(y @ b, quota)[quota] - 1e-10


def test_a_region_too_large_to_list_is_bounded_by_quantiles():
    problem = problem_of(np.random.default_rng(0).normal(size=(4000, 3)))
    sides = sides_of(problem, 0.2)
    corners = geometry.vertices_of(sides[:, 1:], -sides[:, 0])
    assert_quantile_region(problem.prepared.z[:, 1:], 0.2, sides, corners, 3000)


def test_few_hyperplanes_are_found_and_each_is_in_the_list():
    problem = problem_of(np.random.default_rng(0).normal(size=(200, 3)))
    sides, listed = assert_same_region(problem, 0.2)
    assert len(sides) < len(listed) / 5
    assert set(map(tuple, sides.round(10))) <= set(map(tuple, listed.c.round(10)))


@given(
    st.integers(2, 5),
    st.integers(8, 40),
    st.integers(2, 9),
    st.integers(1, 24),
    st.booleans(),
    st.integers(0, 2**32),
)
def test_small_tied_tables_give_the_region_of_the_list(m, n, values, step, weighted, seed):
    rng = np.random.default_rng(seed)
    n = min(n, 70 // m)
    y, w = rng.integers(0, values, (n, m)) / 10, rng.integers(1, 5, n) / 10 if weighted else None
    problem = problem_of(y, w=w)
    if problem.ranks[1] > 1:
        assert_same_region(problem, step / 40)


@pytest.mark.parametrize("tau", [Fraction(1, 100), Fraction(29, 100)])
def test_the_area_is_that_of_exact_arithmetic(tau):
    y = np.random.default_rng(1).integers(0, 5, (100, 2)).tolist()
    problem = problem_of(y)
    area = polygon_area(brute_region(y, None, tau))
    assert region_of(problem, sides_of(problem, tau)).volume == pytest.approx(float(area), 1e-12)


@pytest.mark.parametrize("name", [name for name in STRAINS if "regressor" not in name])
def test_a_strained_table_is_right_or_left_to_the_list(name):
    solved = 0
    for seed, power in enumerate((3, 3, 6, 6, 9, 9, 11, 12, 12, 13, 14, 14)):
        rng = np.random.default_rng(seed)
        table = STRAINS[name](tied_table(rng, m=1 + seed % 2), 10**power)
        try:  # the regressor serves as one more response
            problem = problem_of([row[1:] for row in table], w=[row[0] for row in table])
            if problem.ranks[1] > 1:
                assert_same_region(
                    problem, rng.integers(3, 9) / 20, 1e-9 + 2e-14 * 10**power * ("thirds" in name)
                )
                solved += 1
        except hps.DataError:
            pass
    assert solved >= 2


def test_the_threads_and_the_room_for_cones_change_nothing(monkeypatch):
    problem = problem_of(np.random.default_rng(0).normal(size=(300, 3)).round(2))
    monkeypatch.setattr(search, "threads_allowed", lambda: 1)
    alone = sides_of(problem, 0.2)
    monkeypatch.setattr(search, "threads_allowed", lambda: 3)
    monkeypatch.setattr(passes, "_OUTPUT", 1)
    assert np.array_equal(sides_of(problem, 0.2), alone)
    monkeypatch.setattr(passes, "_KEPT_BYTES", 0)
    assert_same_region(problem, 0.2)


def test_the_search_runs_uncompiled():
    problem = problem_of(np.random.default_rng(0).integers(0, 4, (16, 3)))
    with uncompiled():
        plain = sides_of(problem, 0.2)
    assert np.array_equal(plain, sides_of(problem, 0.2))


def test_a_grid_runs_uncompiled(monkeypatch):
    monkeypatch.setattr(cost, "_GRID_ROWS", 0)
    problem = problem_of(np.random.default_rng(0).normal(size=(7, 3)))
    with uncompiled():
        plain = sides_of(problem, 0.1)
    assert np.array_equal(plain, sides_of(problem, 0.1))


def test_an_interrupt_leaves_no_thread_behind():
    def interrupt(label, done, total):
        if done > 1e4:
            raise KeyboardInterrupt

    fit = hps.Location(np.random.default_rng(0).normal(size=(30_000, 3))).fit(0.2)
    before = threading.active_count()
    with parallel.redirect_progress(interrupt), pytest.raises(KeyboardInterrupt):
        fit.region()
    assert threading.active_count() == before


@pytest.mark.parametrize("local", [False, True])
def test_a_fit_finds_its_region_and_coverage_without_the_list(local):
    rng = np.random.default_rng(0)
    y, x = rng.normal(size=(300, 3)).round(1), rng.uniform(size=300)
    model = hps.LocalConstant(y, x, bandwidth=0.3) if local else hps.Location(y)
    at = 0.5 if local else None
    searched, listed = model.fit(0.15), model.fit(0.15)
    listed.hyperplanes(at)
    assert searched.region(at).volume == pytest.approx(listed.region(at).volume, 1e-12)
    assert searched.coverage_at(at) == listed.coverage_at(at)
    assert not searched.solution(at).solved
    assert len(listed.region(at).halfspaces) == len(listed.hyperplanes(at))


def test_a_region_is_found_where_the_list_is_refused():
    y = np.random.default_rng(0).normal(size=(300, 3))
    fit = hps.Location(y).fit(0.2, max_hyperplanes=10_000)
    assert (fit.inside == (hps.Location(y).depth(y) > 0.2)).all()
    with pytest.raises(hps.DataError, match="need no list"):
        fit.hyperplanes()


def test_a_search_that_cannot_vouch_for_itself_gives_way_to_the_list():
    y = np.random.default_rng(0).normal(size=(300, 3)) + 1e9
    with pytest.raises(Unverified):
        sides_of(problem_of(y), 0.2)
    fit = hps.Location(y).fit(0.2)
    assert fit.solution().searches
    assert len(fit.region().halfspaces) == len(fit.hyperplanes())


def test_the_rows_outside_stay_exact_beside_a_far_value():
    y = np.random.default_rng(0).integers(0, 12, (400, 3)).astype(float)
    y[0, 0] = 1e14
    searched, listed = hps.Location(y).fit(0.2).solution(), hps.Location(y).fit(0.2).solution()
    assert searched.searches
    assert (searched.outside == listed.facets.outside).all()
    assert searched.solved
