"""The intersection of halfplanes whose normals are sorted by angle, in linear time.

Every halfplane is first widened by its slack, so that a point or a segment becomes a thin polygon
in place of vanishing. If that polygon has room inside, its edges go back to where they were.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import lean_kernel, routine
from hpswidget.geometry.halfspaces import Halfspaces, read_only, unbounded
from hpswidget.geometry.lines import crossing, goes_round, residual_at, side_of, turn
from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.solver.arithmetic import int64

_UNSORTED = -1
_FAR = 1e18
_SAMPLE = 16  # one halfplane in this many makes a first polygon, which most of the rest miss


class Polygon(NamedTuple):
    """Anticlockwise vertices. There are none if it is empty, or flat along halfplane `tight`."""

    vertices: np.ndarray
    area: float
    centroid: np.ndarray
    tight: int  # −1 unless flat


def polygon(planes: Halfspaces) -> Polygon:
    """Intersect halfplanes, after sorting them if they are out of order."""
    found = _sorted_polygon(planes)
    if found is not None:
        return found
    # A far box closes any gap between the normals, since the rest may yet be empty.
    normals = np.vstack([planes.normals, np.eye(2), -np.eye(2)])
    offsets, slack = np.r_[planes.offsets, [-_FAR] * 4], np.r_[planes.slack, [0.0] * 4]
    order = np.argsort(np.arctan2(normals[:, 1], normals[:, 0]))
    for rows in (order[order < len(planes.offsets)], order):
        found = _sorted_polygon(Halfspaces(normals[rows], offsets[rows], slack[rows]))
        if found is not None:
            break
    if found is None or np.abs(found.vertices).max(initial=0.0) > _FAR / 2:
        raise unbounded()
    return found if found.tight < 0 else found._replace(tight=rows[found.tight])


def _sorted_polygon(planes: Halfspaces) -> Polygon | None:
    b, offsets, slack = planes
    if b.flags.forc:  # the kernel is compiled for a slice, as it gets from the solver
        b = np.ascontiguousarray(np.column_stack([b, offsets]))[:, :2]
    size = len(b)
    chosen, edges = np.empty(size, np.int64), np.empty(size, np.int64)
    corners, measure = np.empty((size, 2)), np.empty(3)
    count = _intersect(read_only(b), offsets, slack, chosen, edges, corners, measure)
    if count == _UNSORTED:
        return None
    if count == 1:
        return Polygon(np.empty((0, 2)), 0.0, measure[1:], int(edges[0]))
    return Polygon(corners[:count].copy(), measure[0], measure[1:], -1)


@routine
def _widened(
    b: np.ndarray,
    offsets: np.ndarray,
    slack: np.ndarray,
    chosen: np.ndarray,
    edges: np.ndarray,
    corners: np.ndarray,
) -> int:
    """List and count the edges among the chosen halfplanes, with the first corner of each."""
    front, back = int64(0), int64(0)
    edges[0] = chosen[0]
    for k in chosen[1:]:
        offset = offsets[k] - slack[k]
        side = 1
        sine, cosine = turn(b, edges[back], k)
        while back > front:
            side = side_of(b, k, offset, corners, back)
            if side >= 0:
                break
            back, side = back - 1, 1
            sine, cosine = turn(b, edges[back], k)
            if sine < 0.0 or (sine == 0.0 and cosine < 0.0):
                return 0
        while back > front + 1 and side_of(b, k, offset, corners, front + 1) < 0:
            front += 1
        last = edges[back]
        if side == 0:  # through the last corner: a crossing computed anew could lie behind it
            x, y = corners[back, 0], corners[back, 1]
        elif sine > 0.0:
            x, y = crossing(b, last, offsets[last] - slack[last], k, offset)
        else:
            if back == front and offset > offsets[last] - slack[last]:
                edges[back] = k
            continue
        back += 1
        edges[back], corners[back, 0], corners[back, 1] = k, x, y

    while True:  # close the ring
        if back < front + 2:
            return 0
        first, last = edges[front], edges[back]
        behind = side_of(b, first, offsets[first] - slack[first], corners, back)
        ahead = side_of(b, last, offsets[last] - slack[last], corners, front + 1)
        if behind < 0:
            back -= 1
        elif ahead < 0:
            front += 1
        else:
            break
    sine, cosine = turn(b, last, first)
    if behind > 0 and ahead > 0 and sine > 0.0:
        x, y = crossing(b, last, offsets[last] - slack[last], first, offsets[first] - slack[first])
    else:
        at = front + 1 if ahead == 0 else back
        x, y = corners[at, 0], corners[at, 1]
    corners[front, 0], corners[front, 1] = x, y
    for i in range(back - front + 1):
        edges[i] = edges[front + i]
        corners[i, 0], corners[i, 1] = corners[front + i, 0], corners[front + i, 1]
    return back - front + 1


@routine
def _sample(b: np.ndarray, chosen: np.ndarray) -> int:
    """Choose a few halfplanes that still go round in steps of less than half a turn."""
    count, k = 0, 0
    while k < len(b):
        chosen[count] = k
        count += 1
        ahead = k + _SAMPLE
        k = ahead if ahead < len(b) and turn(b, k, ahead)[0] > 0.0 else k + 1
    return count


@routine
def _cutting(
    b: np.ndarray,
    offsets: np.ndarray,
    slack: np.ndarray,
    chosen: np.ndarray,
    edges: np.ndarray,
    corners: np.ndarray,
) -> int:
    """Choose the edges of a polygon, and the halfplanes that cut off the corner between two."""
    count, start = 0, 0
    for at in range(len(edges) + 1):
        stop = edges[at] if at < len(edges) else len(b)
        for k in range(start, stop):
            chosen[count] = k
            count += side_of(b, k, offsets[k] - slack[k], corners, at if at < len(edges) else 0) < 0
        if stop < len(b):
            chosen[count] = stop
            count += 1
        start = stop + 1
    return count


@routine
def _measure(corners: np.ndarray, count: int, measure: np.ndarray) -> None:
    """The area and the centroid, by triangles from the corner nearest the origin."""
    apex, least = 0, np.inf
    for i in range(count):
        size = abs(corners[i, 0]) + abs(corners[i, 1])
        if size < least:
            apex, least = i, size
    x0, y0 = corners[apex, 0], corners[apex, 1]
    total, x, y = 0.0, 0.0, 0.0
    x1, y1 = corners[count - 1, 0] - x0, corners[count - 1, 1] - y0
    for i in range(count):
        x2, y2 = corners[i, 0] - x0, corners[i, 1] - y0
        twice = abs(x1 * y2 - y1 * x2) + 1e-200  # so that a flat polygon has a centre too
        total, x, y = total + twice, x + twice * (x1 + x2), y + twice * (y1 + y2)
        x1, y1 = x2, y2
    measure[0], measure[1], measure[2] = total / 2, x0 + x / (3 * total), y0 + y / (3 * total)


@routine
def _prune(
    b: np.ndarray, offsets: np.ndarray, slack: np.ndarray, edges: np.ndarray, count: int
) -> int:
    """Drop the edges that cut no more than their slack off the corner of their neighbours."""
    before = count + 1
    while count < before:
        before, count = count, 0
        for at in range(before):
            i = edges[(count if count else before) - 1]
            j, k = edges[at], edges[at + 1 if at + 1 < before else 0]
            sine, cosine = turn(b, i, k)
            if sine > 0.0:
                x, y = crossing(b, i, offsets[i], k, offsets[k])
                residual, size = residual_at(b, j, offsets[j], x, y)
                if residual >= -slack[j] - ARITHMETIC * size:
                    continue
            elif sine == 0.0 and cosine > 0.0:
                continue
            edges[count] = j
            count += 1
    return count


@routine
def _place_corners(
    b: np.ndarray,
    offsets: np.ndarray,
    slack: np.ndarray,
    edges: np.ndarray,
    count: int,
    corners: np.ndarray,
) -> int:
    """Where each edge ends, unless it only blunts a sharp tip by less than its slack."""
    kept, x, y = 0, np.inf, np.inf
    for at in range(-1, count if count > 2 else -1):
        i, k = edges[at % count], edges[(at + 1) % count]
        if turn(b, i, k)[0] == 0.0:  # two long edges that are parallel but for rounding
            continue
        before_x, before_y = x, y
        x, y = crossing(b, i, offsets[i], k, offsets[k])
        if abs(x - before_x) + abs(y - before_y) > slack[i] and at >= 0:
            corners[kept, 0], corners[kept, 1] = x, y
            kept += 1
    return kept


@lean_kernel(steps=lambda b, *_: 40 * len(b))
def _intersect(
    b: np.ndarray,
    offsets: np.ndarray,
    slack: np.ndarray,
    chosen: np.ndarray,
    edges: np.ndarray,
    corners: np.ndarray,
    measure: np.ndarray,
) -> int:
    """The number of corners: 0 if empty, and 1 if flat along edges[0]."""
    if not goes_round(b):
        return _UNSORTED
    count = _widened(b, offsets, slack, chosen[: _sample(b, chosen)], edges, corners)
    if count:
        chosen = chosen[: _cutting(b, offsets, slack, chosen, edges[:count], corners)]
        count = _widened(b, offsets, slack, chosen, edges, corners)
    if count == 0:
        return 0
    _measure(corners, count, measure)
    x, y = measure[1], measure[2]
    for k in range(len(b)):  # the ring can close around nothing
        residual, size = residual_at(b, k, offsets[k], x, y)
        if residual < -slack[k] - ARITHMETIC * size:
            return 0
    tight, least = 0, np.inf
    for at in range(count):
        k = edges[at]
        residual, size = residual_at(b, k, offsets[k], x, y)
        room = residual / (slack[k] + ARITHMETIC * size)
        if room < least:
            tight, least = k, room
    if least > 1.0:
        count = _prune(b, offsets, slack, edges, count)
        count = _place_corners(b, offsets, slack, edges, count, corners)
    if least <= 1.0 or count < 3:
        edges[0] = tight
        return 1
    _measure(corners, count, measure)
    return count
