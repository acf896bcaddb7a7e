"""Kernels give the same bits as plain Python."""

from fractions import Fraction

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import fully_compiled, uncompiled
from tests.solver.compare import problem_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

KINDS = {
    "continuous": lambda z: z,
    "grid": lambda z: np.rint(z),
    "thirds": lambda z: np.rint(2 * z) / 3,
    "many at zero": lambda z: z * (np.arange(len(z)) % 3 > 0)[:, None],
}


def assert_same_bits(work):
    with fully_compiled():
        compiled = work()
    with uncompiled():
        plain = work()
    for one, other in zip(compiled, plain, strict=True):
        np.testing.assert_array_equal(one, other)


def test_the_plain_fma_rounds_once():
    rng = np.random.default_rng(0)
    triples = (rng.normal(size=(2000, 3)) * 2.0 ** rng.integers(-60, 60, (2000, 3))).tolist()
    triples += [(a, b, -a * b) for a, b, _ in triples[:200]]
    # Sums a hair from halfway between two floats, which rounding twice gets wrong.
    near_one = [1 + k * 2.0**-30 for k in range(-3, 4)]
    triples += [
        (sign * a, b * 2.0**-53, 1 + odd * 2.0**-52)
        for a in near_one
        for b in near_one
        for sign in (1, -1)
        for odd in (0, 1)
    ]
    for a, b, c in triples:
        assert fma(a, b, c) == float(Fraction(a) * Fraction(b) + Fraction(c))
    assert fma(1e305, 2.0, 1.0) == 2e305
    assert fma(np.inf, 1.0, 1.0) == np.inf


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("n", "regressors", "m"),
    [(20, 2, 1), (60, 0, 2), (60, 1, 2), (15, 3, 2), (10, 0, 3), (9, 1, 3), (8, 0, 4), (8, 1, 5)],
)
def test_the_solver_gives_the_same_bits_uncompiled(n, regressors, m, kind):
    rng = np.random.default_rng(n + m)
    x, y = rng.normal(size=(n, regressors)), KINDS[kind](rng.normal(size=(n, m)))
    w, u = rng.integers(1, 4, n), rng.normal(size=m)

    def work():
        problem = problem_of(y, x, w)
        facets, split = problem.facets(0.2), problem.split(0.2, u)
        return facets.c, facets.psi, facets.outside, split.facets.c, split.side, split.share

    assert_same_bits(work)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m"), [(40, 2), (12, 3), (9, 4)])
def test_regions_and_depths_are_the_same_uncompiled(n, m, kind):
    rng = np.random.default_rng(n)
    y, points = KINDS[kind](2 * rng.normal(size=(n, m))), rng.normal(size=(3, m))

    def work():
        model = hps.Location(y)
        fit = model.fit(0.15)
        return fit.region().vertices, fit.contains(points), model.depth(np.vstack([points, y[:3]]))

    assert_same_bits(work)
