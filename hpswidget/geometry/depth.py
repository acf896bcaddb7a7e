"""Exact halfspace depth of points among weighted rows, with ties."""

import numpy as np

from hpswidget.compiled.jit import threads_allowed
from hpswidget.errors import DataError, in_python
from hpswidget.geometry import arcs, ties
from hpswidget.geometry.halfspaces import lengths
from hpswidget.geometry.tolerances import ARITHMETIC, EPSILON, ROUNDING
from hpswidget.parallel import check_stop, in_threads
from hpswidget.solver import Scaling

MAX_STEPS = 2e11  # points × rows^(m−1), at some 10 ns each

_STEPS_A_CALL = 2_000_000  # between two chances to interrupt
_THIN = 100.0  # a ratio of spreads past which the angles crowd into few buckets
_CLEAR = 1e4  # rows that are this many errors thick are not flat


def depths(
    rows: np.ndarray, weights: np.ndarray, points: np.ndarray, scaling: Scaling
) -> np.ndarray:
    """For each point, the least share of the weight in a closed halfspace that holds it.

    `rows` and `points` are scaled responses, the last columns of `scaling`.
    """
    rows, weights = rows[weights > 0], weights[weights > 0]
    n, m = rows.shape
    # Seen from far enough away, all rows would be within rounding error of one line.
    far = (np.abs(points) > 2 * np.abs(rows).max(axis=0) + 1).any(axis=1)
    if far.all():
        return np.zeros(len(points))
    if far.any():
        found = np.zeros(len(points))
        found[~far] = depths(rows, weights, points[~far], scaling)
        return found
    points, copies = np.unique(points, axis=0, return_inverse=True)
    _check_work(len(points), n, m)
    floor, relative = scaling.floor[-m:], scaling.relative[-m:] + EPSILON
    row_errors = floor + relative * np.abs(rows)
    # A point that is not one of the rows may have been computed, as a vertex is.
    arithmetic = np.where(np.isin(_keys(points), _keys(rows)), ROUNDING, ARITHMETIC)[:, None]
    errors = floor + relative * np.abs(points) + arithmetic * (1 + np.abs(points))
    errors += ties.off_grid(points, scaling)
    if m == 1:
        found = _on_line(rows[:, 0], weights, points[:, 0], 2 * errors[:, 0])
    else:
        shear = _shear(rows, floor.max() + ROUNDING)
        table = np.vstack([(rows @ shear).T, (row_errors @ np.abs(shear)).T, weights])
        queries = np.hstack([points @ shear, errors @ np.abs(shear)])
        found = _in_chunks(np.ascontiguousarray(table), queries)
    return np.minimum(found / weights.sum(), 1.0)[copies.ravel()]


def _keys(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(points).view(f"V{8 * points.shape[1]}").ravel()


def _check_work(count: int, n: int, m: int) -> None:
    steps = count * float(n) ** (m - 1)
    if steps > MAX_STEPS:
        raise DataError(
            f"the exact depth of {count:,} point{'s' * (count != 1)} among {n:,} rows of {m} "
            f"responses takes about {steps:.0e} steps, and the limit is {MAX_STEPS:.0e}. Ask for "
            "fewer points at a time, or use fewer responses."
            + in_python("rank the points by the score of fit(tau, directions=2001).assess(...)")
        )


def _on_line(
    rows: np.ndarray, weights: np.ndarray, points: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    order = np.argsort(rows)
    rows, weights = rows[order], weights[order]
    below = np.r_[0.0, weights.cumsum()][np.searchsorted(rows, points + errors, "right")]
    above = np.r_[weights[::-1].cumsum()[::-1], 0.0][np.searchsorted(rows, points - errors)]
    return np.minimum(below, above)


def _shear(rows: np.ndarray, error: float) -> np.ndarray:
    """A linear map that makes thin rows round. It changes no depth, only the time taken."""
    m = rows.shape[1]
    _, spreads, axes = np.linalg.svd(np.linalg.qr(rows / (1 + lengths(rows))[:, None], mode="r"))
    # The errors of each coordinate are mixed by it, which would blur the ties of flat rows.
    if len(spreads) == m and _CLEAR * error * spreads[0] < spreads[-1] < spreads[0] / _THIN:
        return axes.T / spreads
    return np.eye(m)


def _in_chunks(table: np.ndarray, queries: np.ndarray) -> np.ndarray:
    n, m = table.shape[1], len(table) // 2
    size = max(1, _STEPS_A_CALL // n ** (m - 1))
    found = np.empty(len(queries))
    chunks = [slice(start, start + size) for start in range(0, len(queries), size)]
    in_threads(
        lambda chunk: _fill(table, queries[chunk], found[chunk]),
        chunks,
        label="Finding depths",
        threads=threads_allowed() if len(chunks) > 1 else 1,
    )
    return found


def _fill(table: np.ndarray, queries: np.ndarray, found: np.ndarray) -> None:
    m = len(table) // 2
    work = arcs.scratch(table.shape[1])
    if m == 2:
        arcs.in_plane(table, queries, work, found)
        return
    for q, query in enumerate(queries):
        offsets = table + np.r_[-query[:m], query[m:], 0.0][:, None]
        found[q] = _of_origin(offsets, work, offsets[-1].sum())


def _of_origin(offsets: np.ndarray, work: arcs.DepthScratch, least: float) -> float:
    """The depth of the origin in three or more dimensions, or `least` if that is less."""
    n = offsets.shape[1]
    if len(offsets) == 7:
        size = 1 + _STEPS_A_CALL // n
        for start in range(0, n, size):
            least = arcs.in_space(offsets, start, min(start + size, n), work, least)
            check_stop()
        return least
    seen = np.empty((len(offsets) - 2, n))
    for k in np.flatnonzero(offsets[-1]).tolist():
        on_line = arcs.look_along(offsets, k, seen)
        if on_line < least:
            rest = _of_origin(seen, work, min(least - on_line, seen[-1].sum()))
            if rest < least - on_line:
                least = on_line + rest
    return least
