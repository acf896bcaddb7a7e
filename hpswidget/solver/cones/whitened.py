"""The rows as the search sees them: round, a column at a time, and with whole weights."""

import math
from typing import NamedTuple

import numpy as np

from hpswidget.solver.arithmetic import Floats, Ints
from hpswidget.solver.planes import FLOOR, WeightedRows
from hpswidget.solver.regression import Unverified
from hpswidget.solver.tolerances import DUAL_SNAP, EPS

# The rows of `WhitenedRows.labels`.
WEIGHT, ROW = range(2)

MARGIN = 64.0  # errors, by which a row must clear a bound before it is set aside

_MAX_ERROR = 1e-8
# Of a row, in typical deviations. Past it only the list, which marks the rows below each hyperplane
# as it goes, can tell which are outside.
_MAX_DISTANCE = 1e11
_MAX_STRETCH = 1e4  # in each round of the whitening
_THIN = 1e-6
_SAMPLE = 256


class WhitenedRows(NamedTuple):
    """Rows t whose sides are those of the scaled rows: c·z = (to_whitened @ c)·(1, t)."""

    t: Floats  # (m, n)
    labels: Ints  # (2, n)
    quota: int  # the most weight that may lie strictly below a hyperplane
    error: float  # of any b·t with no |b| above 1, as a share of 1 + Σ|t|
    to_whitened: Floats


def whiten(rows: WeightedRows) -> WhitenedRows:
    """Raises `Unverified` where rounding would blur the search's bounds."""
    n, m = len(rows.z), rows.z.shape[1] - 1
    labels = np.empty((2, n), np.int64)
    labels[WEIGHT], quota = _whole_weights(rows.w, rows.tau)
    labels[ROW] = np.arange(n)

    running = np.cumsum(labels[WEIGHT])
    marks = (np.arange(_SAMPLE) + 0.5) / _SAMPLE * running[-1]
    sample = rows.z[np.searchsorted(running, marks.astype(np.int64)), 1:]
    centre, whitener = _whitening(sample)
    inverse = np.linalg.inv(whitener)

    gains = np.abs(whitener).sum(axis=1)
    fixed = gains @ (rows.columns[FLOOR, 1:] + 8 * EPS * np.abs(centre))
    error = 2 * float(max(fixed, 8 * EPS * (np.abs(inverse) @ gains).max()))
    if error > _MAX_ERROR or max(rows.z.max(), -rows.z.min()) > _MAX_DISTANCE:
        raise Unverified
    to_whitened = np.block([[1.0, centre], [np.zeros((m, 1)), inverse]])
    t = whitener.T @ np.subtract(rows.z.T[1:], centre[:, None], order="C")
    # A sample may be flat by chance. Rows that are all but flat would blur every bound.
    if _is_thin((sample - centre) @ whitener) and _is_thin(t.T):
        raise Unverified
    return WhitenedRows(t, labels, quota, error, to_whitened)


def quantile_bound(rows: WhitenedRows) -> float:
    """A size that no quantile of b·t exceeds, if no |b| is above 1."""
    sizes, weights = np.abs(rows.t).sum(axis=0), rows.labels[WEIGHT]
    allowed = min(rows.quota, int(weights.sum()) - rows.quota - 1)
    bound = 4.0
    while weights[np.flatnonzero(sizes > bound - 0.5)].sum() > allowed:
        bound *= 4
    return bound


def _whole_weights(w: Floats, tau: float) -> tuple[Ints, int]:
    """Sums of integers are exact in any order, so they can use vector instructions."""
    scaled = w * 2.0 ** (61 - math.frexp(w.sum())[1])
    rounded = np.rint(scaled)
    lost = float(np.abs(rounded - scaled).sum())
    weights = rounded.astype(np.int64)
    total = int(weights.sum())
    quota = int(tau * total * (1 + DUAL_SNAP) + lost)
    if lost > 1e-6 * tau * total or quota >= total:
        raise Unverified
    return weights, quota


def _is_thin(points: Floats) -> bool:
    """Whether points lie near a flat through the origin. A far one counts no more than others."""
    sizes = np.maximum(np.abs(points).sum(axis=1, keepdims=True), 1.0)
    spreads = np.linalg.svd(points / sizes, compute_uv=False)
    return bool(spreads[-1] <= _THIN * spreads[0])


def _whitening(sample: Floats) -> tuple[Floats, Floats]:
    """A centre, and a map that makes the middle of the sample round. They affect only the time."""
    m = sample.shape[1]
    whitener = np.eye(m)
    for _ in range(3):
        points = sample @ whitener
        # The columns' medians may lie well off a thin cloud, but a row does not.
        central = np.abs(points - np.sort(points, axis=0)[len(points) // 2]).sum(axis=1).argmin()
        points -= points[central]
        radii = np.sqrt(np.einsum("ij,ij->i", points, points))
        radius = np.sort(radii)[-len(radii) // 5]
        if radius == 0:
            break
        points *= (radius / np.maximum(radii, radius))[:, None]
        _, spreads, axes = np.linalg.svd(points, full_matrices=False)
        spreads = np.where(spreads > 1e-12 * spreads[0], spreads, spreads[0])  # a flat sample
        spreads = np.maximum(spreads, spreads[0] / _MAX_STRETCH)
        whitener = whitener @ (axes.T / spreads) * math.sqrt(len(points))
    # An odd turn keeps the normals of tied rows off the walls of the cones.
    turn = np.linalg.qr(np.sin(np.arange(1.0, m * m + 1) ** 2).reshape(m, m))[0]
    return sample[central], whitener @ turn
