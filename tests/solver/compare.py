"""The solver's whole list of hyperplanes against brute force, on tables given in fractions."""

from fractions import Fraction

import numpy as np

from hpswidget import solver
from tests.oracles import brute_hyperplanes, exact


def problem_of(y, x=None, w=None):
    y = np.array(y, float).reshape(len(y), -1)
    x = y[:, :0] if x is None else np.array(x, float).reshape(len(y), -1)
    return solver.prepare(x, y).weighted(None if w is None else np.array(w, float))


def assert_matches_brute_force(y, x, w, tau, tolerance=1e-10, losses=True):
    """Compared in the solver's coordinates, where a large offset cannot hide an error."""
    facets = problem_of(y, x, w).facets(float(tau))
    expected = brute_hyperplanes(y, x, w, tau)
    assert len(facets) == len(expected)

    rows = [[1, *(x[i] if x else []), *y[i]] for i in range(len(y))]
    scaling = facets.scaling
    centre = [
        min(map(exact, column), key=lambda value: abs(value - Fraction(middle)))
        for column, middle in zip(zip(*rows, strict=True), scaling.centre, strict=True)
    ]
    found = np.column_stack([facets.c, facets.psi * losses])
    for c, loss in expected.items():
        scaled = [part * Fraction(scale) for part, scale in zip(c, scaling.scale, strict=True)]
        scaled[0] = sum(part * middle for part, middle in zip(c, centre, strict=True))
        wanted = np.array([*scaled, loss * losses], float)
        wanted /= np.linalg.norm(wanted[scaling.p : -1])
        assert np.abs(found - wanted).max(axis=1).min() <= tolerance * (1 + np.abs(wanted).max())

    outside = [
        any(
            sum(part * exact(value) for part, value in zip(c, row, strict=True)) < 0
            for c in expected
        )
        for row in rows
    ]
    assert facets.outside.tolist() == outside
