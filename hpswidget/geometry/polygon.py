"""The intersection of halfplanes whose normals are sorted by angle, in linear time.

Every halfplane is first widened by its slack, so that a point or a segment becomes a thin polygon
in place of vanishing. If that polygon has room inside, its edges go back to where they were.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.geometry.halfspaces import Halfspaces, frozen, unbounded
from hpswidget.geometry.tolerances import ARITHMETIC, PARALLEL, ROUNDING
from hpswidget.solver.jit import kernel, routine, step

_UNSORTED = -1
_FAR = 1e18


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
        found = _sorted_polygon(Halfspaces(normals, offsets, slack, 2).take(rows))
        if found is not None:
            break
    if found is None or np.abs(found.vertices).max(initial=0.0) > _FAR / 2:
        raise unbounded()
    return found if found.tight < 0 else found._replace(tight=rows[found.tight])


def _sorted_polygon(planes: Halfspaces) -> Polygon | None:
    size = len(planes.offsets)
    edges, corners, measure = np.empty(size, np.int64), np.empty((size, 2)), np.empty(3)
    count = _intersect(frozen(planes.table), planes.offsets, planes.slack, edges, corners, measure)
    if count == _UNSORTED:
        return None
    if count == 1:
        return Polygon(np.empty((0, 2)), 0.0, measure[1:], int(edges[0]))
    return Polygon(corners[:count].copy(), measure[0], measure[1:], -1)


@step
def _turn(b: np.ndarray, i: int, k: int) -> tuple[float, float]:
    """The sine and cosine from normal i to normal k. Parallel ones give sine 0.

    Normals that are nearly opposite are told apart more finely, since they may meet at a far tip.
    """
    j = b.shape[1] - 2
    first, second = b[i, j] * b[k, j + 1], b[i, j + 1] * b[k, j]
    cosine = b[i, j] * b[k, j] + b[i, j + 1] * b[k, j + 1]
    least = PARALLEL if cosine > 0.0 else PARALLEL * abs(first)
    return (first - second if abs(first - second) > least else 0.0), cosine


@step
def _residual(b: np.ndarray, k: int, offset: float, x: float, y: float) -> tuple[float, float]:
    """How far inside halfplane k a point lies, and the size of the terms that say so."""
    j = b.shape[1] - 2
    first, second = b[k, j] * x, b[k, j + 1] * y
    return first + second - offset, abs(first) + abs(second) + abs(offset)


@step
def _side(b: np.ndarray, k: int, offset: float, corners: np.ndarray, at: int) -> int:
    residual, size = _residual(b, k, offset, corners[at, 0], corners[at, 1])
    return (residual > ROUNDING * size) - (residual < -ROUNDING * size)


@step
def _crossing(b: np.ndarray, i: int, first: float, k: int, second: float) -> tuple[float, float]:
    """Where two lines meet. Unlike Cramer's rule, this lands on both even if they nearly agree."""
    if abs(second) < abs(first):
        i, first, k, second = k, second, i, first
    j = b.shape[1] - 2
    sine, cosine = _turn(b, i, k)
    along = (second - first * cosine) / sine
    return first * b[i, j] - along * b[i, j + 1], first * b[i, j + 1] + along * b[i, j]


@routine
def _goes_round(b: np.ndarray) -> bool:
    """Whether the normals go once round the circle, in steps of less than half a turn."""
    j = b.shape[1] - 1
    crossings, before = 0, len(b) - 1  # of the horizontal axis
    for k in range(len(b)):
        sine, cosine = _turn(b, before, k)
        if sine < 0.0 or (sine == 0.0 and cosine < 0.0):
            return False
        if (b[before, j] < 0.0) != (b[k, j] < 0.0):
            # Between parallel normals it can be a step back.
            rising = b[k, j] > b[before, j]
            crossings += 1 if sine > 0.0 or rising == (b[k, j - 1] > 0.0) else -1
        before = k
    return crossings == 2


@routine
def _widened(
    b: np.ndarray, offsets: np.ndarray, slack: np.ndarray, edges: np.ndarray, corners: np.ndarray
) -> int:
    """List the widened polygon's edges and the corner at which each starts; return how many."""
    front, back = 0, 0
    edges[0] = 0
    for k in range(1, len(b)):
        offset = offsets[k] - slack[k]
        side = 1
        sine, cosine = _turn(b, edges[back], k)
        while back > front:
            side = _side(b, k, offset, corners, back)
            if side >= 0:
                break
            back, side = back - 1, 1
            sine, cosine = _turn(b, edges[back], k)
            if sine < 0.0 or (sine == 0.0 and cosine < 0.0):
                return 0
        while back > front + 1 and _side(b, k, offset, corners, front + 1) < 0:
            front += 1
        last = edges[back]
        if side == 0:  # through the last corner: a crossing computed anew could lie behind it
            x, y = corners[back, 0], corners[back, 1]
        elif sine > 0.0:
            x, y = _crossing(b, last, offsets[last] - slack[last], k, offset)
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
        behind = _side(b, first, offsets[first] - slack[first], corners, back)
        ahead = _side(b, last, offsets[last] - slack[last], corners, front + 1)
        if behind < 0:
            back -= 1
        elif ahead < 0:
            front += 1
        else:
            break
    sine, cosine = _turn(b, last, first)
    if behind > 0 and ahead > 0 and sine > 0.0:
        x, y = _crossing(b, last, offsets[last] - slack[last], first, offsets[first] - slack[first])
    else:
        at = front + 1 if ahead == 0 else back
        x, y = corners[at, 0], corners[at, 1]
    corners[front, 0], corners[front, 1] = x, y
    for i in range(back - front + 1):
        edges[i] = edges[front + i]
        corners[i, 0], corners[i, 1] = corners[front + i, 0], corners[front + i, 1]
    return back - front + 1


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
            sine, cosine = _turn(b, i, k)
            if sine > 0.0:
                x, y = _crossing(b, i, offsets[i], k, offsets[k])
                residual, size = _residual(b, j, offsets[j], x, y)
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
        before_x, before_y = x, y
        x, y = _crossing(b, i, offsets[i], k, offsets[k])
        if abs(x - before_x) + abs(y - before_y) > slack[i] and at >= 0:
            corners[kept, 0], corners[kept, 1] = x, y
            kept += 1
    return kept


@kernel
def _intersect(
    b: np.ndarray,
    offsets: np.ndarray,
    slack: np.ndarray,
    edges: np.ndarray,
    corners: np.ndarray,
    measure: np.ndarray,
) -> int:
    """The number of corners: 0 if empty, and 1 if flat along edges[0]."""
    if not _goes_round(b):
        return _UNSORTED
    count = _widened(b, offsets, slack, edges, corners)
    if count == 0:
        return 0
    _measure(corners, count, measure)
    x, y = measure[1], measure[2]
    for k in range(len(b)):  # the ring can close around nothing
        residual, size = _residual(b, k, offsets[k], x, y)
        if residual < -slack[k] - ARITHMETIC * size:
            return 0
    tight, least = 0, np.inf
    for at in range(count):
        k = edges[at]
        residual, size = _residual(b, k, offsets[k], x, y)
        room = residual / (slack[k] + ARITHMETIC * size)
        if room < least:
            tight, least = k, room
    if least > 1.0:
        count = _place_corners(
            b, offsets, slack, edges, _prune(b, offsets, slack, edges, count), corners
        )
    if least <= 1.0 or count < 3:
        edges[0] = tight
        return 1
    _measure(corners, count, measure)
    return count
