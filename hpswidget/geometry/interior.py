"""The point deepest inside some halfspaces, by a small dual simplex.

A general LP solver accepts errors of 1e-7, and so cannot tell a thin region from a flat or an empty
one. Here each basis is solved anew, which leaves only rounding error.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import unbounded
from hpswidget.geometry.tolerances import EPSILON, ROUNDING

_FAR = 1e20  # where the made-up halfspaces of the first basis lie
_BATCH = 1000  # halfspaces that join the working set in one round
_NIL = 1e-11  # a pivot or a multiplier that is this small, relative to the others, is zero
_PIVOTS = 5000
_LOPSIDED = 1e-4  # a ratio of the normals' second moments
_NEWTON_STEPS = 100


class Ball(NamedTuple):
    """The largest ball inside; its radius is negative if the halfspaces have nothing in common."""

    centre: np.ndarray
    radius: float
    basis: np.ndarray  # the m + 1 halfspaces that hold it in place
    multipliers: np.ndarray  # theirs, adding up to 1


def largest_ball(normals: np.ndarray, offsets: np.ndarray) -> Ball:
    """Maximise t subject to normals @ s − t >= offsets."""
    moments = np.linalg.eigvalsh(normals.T @ normals)
    if moments[0] > _LOPSIDED * moments[-1]:
        return _in_rounds(normals, offsets)
    # The same problem in coordinates in which the normals point all ways, so that no pivot is tiny.
    _, spreads, axes = np.linalg.svd(np.linalg.qr(normals, mode="r"))
    if spreads[-1] <= EPSILON * spreads[0]:
        raise unbounded()
    stretch = axes.T * (spreads[0] / spreads)
    ball = _in_rounds(normals @ stretch, offsets)
    return ball._replace(centre=stretch @ ball.centre)


def _in_rounds(normals: np.ndarray, offsets: np.ndarray) -> Ball:
    """Solve on a working set, and add the halfspaces that the answer violates."""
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
        try:
            inverse = np.linalg.inv(rows[basis])
        except np.linalg.LinAlgError:
            break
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


def middle(normals: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A point well inside normals @ s >= −distances, and R such that R @ s is about round there.

    In a thin region the largest ball can sit against one end. Newton's method on the sum of the
    logarithms of the distances moves away from it. A spring of unit length keeps the point among
    the rows where the region runs out to a far one.
    """
    m = normals.shape[1]
    point = np.zeros(m)
    for _ in range(_NEWTON_STEPS):
        rates = normals / (distances + normals @ point)[:, None]
        system = np.block([[rates, np.ones((len(rates), 1))], [np.eye(m), -point[:, None]]])
        root = np.asarray(np.linalg.qr(system, mode="r"))[:m]
        move = np.linalg.solve(root[:, :m], root[:, m])
        changes = rates @ move
        if np.abs(changes).max() < 0.25:
            break
        point = point + move / max(1.0, -2 * changes.min())
    return point, root[:, :m]
