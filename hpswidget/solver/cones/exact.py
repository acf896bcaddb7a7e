"""The hyperplane through some of a cone's rows, judged by the same rule for ties as in the list."""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine
from hpswidget.solver.arithmetic import Bools, Floats, int64
from hpswidget.solver.cones.narrowing import (
    BELOW,
    CENTRE,
    COUNT,
    START,
    VERTEX,
    VERTEX_COUNT,
    VERTEX_START,
    WIDTH,
    ConeStack,
)
from hpswidget.solver.cones.whitened import MARGIN, ROW, WEIGHT, WhitenedRows
from hpswidget.solver.planes import (
    HIGH,
    Plane,
    WeightedRows,
    interpolate,
    make_plane,
    residual,
    round_plane,
)

_NEARLY_FLAT = 1e3  # errors: rows this near to one hyperplane are worth the exact test


class Candidate(NamedTuple):
    """A hyperplane on trial."""

    plane: Plane
    whitened: Floats  # (−a, b) on the cone's face, with heights from the cone's vertex
    on: Bools  # for each row of the cone
    axes: Floats  # (m + 1, m): of the flat that the rows span, and a spare row


def make_candidate(n: int, m: int) -> Candidate:
    return Candidate(make_plane(m + 1), np.zeros(m + 1), np.zeros(n, bool), np.zeros((m + 1, m)))


@routine
def reaches(stack: ConeStack, level: int, c: Floats, error: float) -> bool:
    """Whether some vertex of the polytope is on or below a whitened hyperplane."""
    box, start = stack.boxes[level], stack.counts[level, VERTEX_START]
    for i in range(start, start + stack.counts[level, VERTEX_COUNT]):
        height = c[0] - error
        for k in range(box.shape[1]):
            d = stack.vertices[k, i] - box[VERTEX, k]
            height += c[1 + k] * d - error * abs(d)
        if height <= 0.0:
            return True
    return False


@routine
def _solve(scaled: WeightedRows, plane: Plane) -> int:
    """Lay the plane through its frame. Returns the column that was held at 1, or 0 on failure."""
    m = scaled.z.shape[1] - 1
    held = int64(m)
    for _ in range(m + 2):
        plane.c[HIGH, held] = 1.0
        if not interpolate(scaled.z, scaled.columns, plane, m, held):
            held = held - 1 if held > 1 else m
            continue
        largest = held
        for k in range(1, m + 1):
            if abs(plane.c[HIGH, k]) > abs(plane.c[HIGH, largest]) * (1 + 1e-9):
                largest = k
        if largest == held:
            return held
        held = largest
    return int64(0)


@routine
def _onto_face(rows: WhitenedRows, box: Floats, c: Floats, whitened: Floats) -> float:
    """Write c in the cone's terms. Returns the sign that this gave it, or 0 outside the cone."""
    m, factor = box.shape[1], 0.0
    for j in range(m + 1):
        whitened[j] = 0.0
        for k in range(m + 1):
            whitened[j] += rows.to_whitened[j, k] * c[k]
    for k in range(m):
        if box[WIDTH, k] == 0.0:
            factor = box[CENTRE, k] / whitened[1 + k]
    whitened[0] *= factor
    for k in range(m):
        whitened[1 + k] *= factor
        whitened[0] += whitened[1 + k] * box[VERTEX, k]
        if not abs(whitened[1 + k] - box[CENTRE, k]) <= box[WIDTH, k] + MARGIN / 2 * rows.error:
            return 0.0
    return 1.0 if factor > 0 else -1.0


@routine
def judge(
    scaled: WeightedRows,
    rows: WhitenedRows,
    stack: ConeStack,
    level: int,
    trial: Candidate,
    out: Floats,
) -> bool:
    """Whether the frame's hyperplane is a quantile in this cone, and reaches the polytope.

    If so, it goes into `out`. Either way `trial.on` marks the rows on it.
    """
    counts, plane, m = stack.counts[level], trial.plane, len(rows.t)
    held = _solve(scaled, plane)
    sign = _onto_face(rows, stack.boxes[level], plane.c[HIGH], trial.whitened) if held else 0.0
    below, on = counts[BELOW], int64(0)
    for i in range(counts[COUNT]):
        at = counts[START] + i
        gap = residual(scaled, plane, m, held, stack.labels[ROW, at]) if held else 1.0
        trial.on[i] = gap == 0.0
        below += stack.labels[WEIGHT, at] * (sign * gap < 0.0)
        on += stack.labels[WEIGHT, at] * (gap == 0.0)
    if sign == 0.0 or not below <= rows.quota < below + on:
        return False
    round_plane(plane, scaled.p, out)
    for k in range(m + 1):
        out[k] = sign * out[k] + 0.0
    return reaches(stack, level, trial.whitened, rows.error)


@routine
def span(rows: WhitenedRows, stack: ConeStack, level: int, stride: int, trial: Candidate) -> int:
    """The dimension of the flat that holds every so-manieth row of the cone.

    The rows that stick out most become the frame.
    """
    t, axes, m = stack.t, trial.axes, len(rows.t)
    start, left = stack.counts[level, START], axes[m]
    stop = start + stack.counts[level, COUNT]
    anchor, nearest = start, np.inf
    for i in range(start, stop, stride):
        size = 1.0
        for k in range(m):
            size += abs(t[k, i])
        if size < nearest:
            anchor, nearest = i, size
    trial.plane.frame[0] = stack.labels[ROW, anchor]

    for rank in range(m):
        largest = 0.0
        for i in range(start, stop, stride):
            size = nearest
            for k in range(m):
                left[k] = t[k, i] - t[k, anchor]
                size += abs(left[k])
            for j in range(rank):
                along = 0.0
                for k in range(m):
                    along += left[k] * axes[j, k]
                for k in range(m):
                    left[k] -= along * axes[j, k]
            square = 0.0
            for k in range(m):
                square += left[k] * left[k]
            if square > largest * size * size:
                largest, trial.plane.frame[rank + 1] = square / (size * size), stack.labels[ROW, i]
                for k in range(m):
                    axes[rank, k] = left[k] / np.sqrt(square)
        if np.sqrt(largest) <= rows.error * (_NEARLY_FLAT if rank == m - 1 else 1.0):
            return rank
    return m
