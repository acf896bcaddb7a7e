"""The hyperplanes of many directions at once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpswidget.models import Fit
from hpswidget.solver import Facets

_ON = 1e-9  # in scaled coordinates, a row this close to a hyperplane is drawn as on it
_BLOCK = 20_000


class Turning(NamedTuple):
    """The attributes of `Hyperplane`, with a row for each direction, and b'y on it at `at`."""

    u: np.ndarray
    b: np.ndarray
    a: np.ndarray
    level: np.ndarray
    multiplier: np.ndarray
    centre_below: np.ndarray
    centre_above: np.ndarray

    def one(self, k: int) -> "Turning":
        """One direction's, which a picture takes in place of a `Hyperplane`."""
        return Turning(*(part[k] for part in self))


def _facets(fit: Fit, at: Any, u: np.ndarray) -> Facets:
    """One for each direction. They are solved for only where the region did without the list."""
    solution = fit.solution(at)
    if solution.searches:
        return solution.problem.directional(fit.tau, u)
    found = solution.facets.locate(u)
    return replace(
        solution.facets, c=solution.facets.c[found], psi=solution.facets.psi[found], pins=0
    )


def turning(fit: Fit, at: Any, u: np.ndarray) -> Turning:
    """The hyperplanes for K × m unit directions."""
    solution, found, y = fit.solution(at), _facets(fit, at, u), fit.model.design.y
    b, a = found.b, np.zeros((len(u), 1 + fit.model.design.x.shape[1]))
    a[:, [0, *(fit.model.design.linear + 1)]] = found.a
    multiplier = found.loss / (b * u).sum(axis=1)
    mean = y[0] + solution.weights @ (y - y[0]) / solution.weights.sum()
    pull, level = multiplier[:, None] * u, a @ np.r_[1, fit.model.point(at)]
    return Turning(u, b, a, level, multiplier, mean - pull / fit.tau, mean + pull / (1 - fit.tau))


def sides(fit: Fit, at: Any, u: np.ndarray, rows: np.ndarray) -> Iterator[tuple[np.ndarray, Any]]:
    """Blocks of these rows, each with its side of each hyperplane: −1 below, 0 on, 1 above."""
    c, prepared = _facets(fit, at, u).c, fit.solution(at).design.prepared
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        heights = prepared.z[prepared.group[block]] @ c.T
        yield block, (heights > _ON).view(np.int8) - (heights < -_ON).view(np.int8)


def below_any(fit: Fit, at: Any, u: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are below some direction's hyperplane, and the directions that have one."""
    found, pulled = [rows[:0]], np.zeros(len(u), bool)
    for block, side in sides(fit, at, u, rows[fit.solution(at).outside[rows]]):
        found.append(block[(side < 0).any(axis=1)])
        pulled |= (side < 0).any(axis=0)
    return np.concatenate(found), pulled
