"""Exact hyperplanes for many directions, by the quickest way.

With two responses, the sweep lists all hyperplanes in the time of 30 to 500 single ones.
"""

import numpy as np

from hpswidget.diagnostics.basis import residual
from hpswidget.solver import Facets, Prepared, Problem, unit_rows

_GROSS = 30  # times the median size of a residual
_BLOCK = 256  # rows, whose losses stay in the processor's cache


class Solved:
    """One problem at one τ. Directions and normals are unit rows in the user's units."""

    def __init__(self, problem: Problem, tau: float) -> None:
        self._problem, self._tau = problem, tau
        self._all: Facets | None = None

    def _listed(self, wanted: int) -> Facets | None:
        """The sweep's list, if it is there already or is the quicker way to so many."""
        problem = self._problem
        swept = problem.scaling.m == 2 and not problem.flat
        if self._all is None and swept and problem.list_is_quicker(self._tau, wanted):
            self._all = problem.facets(self._tau)
        return self._all

    def directional(self, u: np.ndarray) -> Facets:
        """The quantile hyperplane of each direction."""
        if (found := self._listed(len(u))) is None:
            return self._problem.directional(self._tau, u)
        chosen = found.locate(u)
        return Facets(found.c[chosen], found.psi[chosen], found.scaling)

    def projected(self, b: np.ndarray) -> Facets:
        """For each normal, the ordinary quantile regression of b'y on x."""
        if (found := self._listed(len(b))) is None:
            return self._problem.projected(self._tau, b)
        # Two neighbours share a vertex of Λ, so the solution is linear in b between them.
        c, psi, scaling = found.c, found.psi, found.scaling
        listed, wanted = c[:, -2:], unit_rows(b * scaling.scale[-2:])
        angles = np.arctan2(listed[:, 1], listed[:, 0])
        order = np.argsort(angles)
        place = np.searchsorted(angles[order], np.arctan2(wanted[:, 1], wanted[:, 0]))
        pairs = order[np.column_stack([place - 1, place % len(order)])]
        parts = np.linalg.solve(listed[pairs].transpose(0, 2, 1), wanted[:, :, None])
        return Facets(
            (parts * c[pairs]).sum(axis=1), (parts[..., 0] * psi[pairs]).sum(axis=1), scaling
        )


def multipliers(found: Facets, u: np.ndarray) -> np.ndarray:
    """λ for each direction, from its hyperplane."""
    return found.loss / np.einsum("km,km->k", found.b, u)


def loss_errors(prepared: Prepared, found: Facets, tau: float, squares: np.ndarray) -> np.ndarray:
    """The relative standard error of each mean loss, from each input row's squared share."""
    squares = np.bincount(prepared.group, squares, len(prepared.z))
    relative, total = found.c.T / found.psi, np.zeros(len(found))
    for start in range(0, len(squares), _BLOCK):
        gaps = prepared.z[start : start + _BLOCK] @ relative
        pulls = np.maximum(tau * gaps, np.multiply(tau - 1, gaps, out=gaps), out=gaps)
        pulls -= 1
        total += squares[start : start + _BLOCK] @ np.square(pulls, out=pulls)
    return np.sqrt(total) + 1e-12  # all rows may have the same loss


def noise(problem: Problem, z: np.ndarray, basis: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Rough residuals of the scaled rows `z`, to whiten by. `basis` spans their regressors.

    Least squares is quick, but would smear one gross outlier over all rows.
    """
    found = residual(z[:, problem.scaling.p :], basis, weights)
    sizes = np.abs(found[weights > 0])
    if (sizes.max(axis=0) <= _GROSS * np.median(sizes, axis=0)).all():
        return found
    return z @ problem.projected(0.5, np.eye(problem.scaling.m)).c.T
