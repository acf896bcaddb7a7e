"""The point deepest inside some halfspaces, by a small dual simplex.

A general LP solver accepts errors of 1e-7, and so cannot tell a thin region from a flat or an empty
one. Here each basis is solved anew, which leaves only rounding error.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import unbounded
from hpswidget.geometry.tolerances import ROUNDING

_FAR = 1e20  # where the made-up halfspaces of the first basis lie
_BATCH = 1000  # halfspaces that join the working set in one round
_NIL = 1e-11  # a pivot or a multiplier that is this small, relative to the others, is zero
_PIVOTS = 5000


class Ball(NamedTuple):
    """The largest ball inside; its radius is negative if the halfspaces have nothing in common."""

    centre: np.ndarray
    radius: float
    basis: np.ndarray  # the m + 1 halfspaces that hold it in place
    multipliers: np.ndarray  # theirs, adding up to 1


def largest_ball(normals: np.ndarray, offsets: np.ndarray) -> Ball:
    """Maximise t subject to normals @ s − t >= offsets."""
    count, m = normals.shape
    start = np.vstack([np.eye(m), np.full(m, -(m**-0.5))])
    working = np.r_[np.full(m + 1, -1), np.arange(0, count, 1 + count // _BATCH)]
    basis = np.arange(m + 1)
    while True:
        real = working[m + 1 :]
        rows = np.column_stack([np.vstack([start, normals[real]]), np.full(len(working), -1.0)])
        point, multipliers = _optimise(rows, np.r_[np.full(m + 1, -_FAR), offsets[real]], basis)
        shortfall = offsets + point[m] - normals @ point[:m]
        shortfall[real] = 0.0
        violated = np.flatnonzero(shortfall > ROUNDING * np.abs(point).sum())
        if not len(violated):
            break
        if len(violated) > _BATCH:
            violated = violated[np.argpartition(-shortfall[violated], _BATCH)[:_BATCH]]
        working = np.r_[working, violated]
    if basis.min() <= m:
        raise unbounded()
    return Ball(point[:m], point[m], working[basis], multipliers)


def _optimise(
    rows: np.ndarray, bounds: np.ndarray, basis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pivot `basis`, in place, until rows @ point >= bounds."""
    size = len(basis)
    # The objective is perturbed lexicographically by the first basis, so that nothing cycles.
    goals = np.vstack([-np.eye(size)[-1], rows[:size]])
    magnitudes = np.abs(rows)
    for _ in range(_PIVOTS):
        inverse = np.linalg.inv(rows[basis])
        point = np.linalg.solve(rows[basis], bounds[basis])
        multipliers = goals @ inverse
        residuals = rows @ point - bounds
        noise = ROUNDING * (magnitudes @ np.abs(point)) + 2 * np.abs(residuals[basis]).max()
        entering = np.argmin(residuals + noise)
        if residuals[entering] + noise[entering] >= 0:
            return point, multipliers[0]
        basis[_leaving(multipliers, rows[entering] @ inverse)] = entering
    raise DataError(
        "the region could not be verified, since its hyperplanes are too nearly parallel. "
        "Drop a response that the others almost determine, or round the responses."
    )


def _leaving(multipliers: np.ndarray, pivots: np.ndarray) -> int:
    candidates = np.flatnonzero(pivots > _NIL * np.abs(pivots).max())
    for row in multipliers:
        if len(candidates) == 1:
            break
        ratios = row[candidates] / pivots[candidates]
        noise = ROUNDING * np.abs(row).max() / pivots[candidates]
        candidates = candidates[ratios - noise <= (ratios + noise).min()]
    return int(candidates[np.argmax(pivots[candidates])])
