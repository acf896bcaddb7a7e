"""Halfspace depth of the origin in the plane and in space.

Turn a halfplane about the origin: each point is in it along an arc of half a turn, a little more
for its error. The depth is the least weight of arcs over one angle. Counting the arcs' ends into
buckets shows where that can be, so that only a few buckets need sorting.

Angles are measured from 0 to 4 along the square |x| + |y| = 1. A table of offsets has a column for
each point, and rows for its m coordinates, their m errors and its weight.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import kernel, routine, scan, step
from hpswidget.geometry.tolerances import EPSILON

_POINTS_A_BUCKET = 8


class DepthScratch(NamedTuple):
    """Scratch arrays for one thread."""

    plane: np.ndarray  # offsets in two dimensions
    arcs: np.ndarray  # a row of starts, and one of ends
    buckets: np.ndarray  # for each: the weight over its first angle, and the weight that ends in it
    events: np.ndarray  # for each start or end that is sorted: its angle, the change of weight


def scratch(n: int) -> DepthScratch:
    """Room for n points."""
    buckets = 2 ** max(2, (n // _POINTS_A_BUCKET).bit_length())
    shapes = (5, n), (2, n), (buckets, 2), (2 * n, 2)
    return DepthScratch(*map(np.empty, shapes))


@scan
def _find_arcs(plane: np.ndarray, arcs: np.ndarray) -> None:
    for i in range(plane.shape[1]):
        x, y = plane[0, i], plane[1, i]
        inverse = 1.0 / (abs(x) + abs(y))
        angle = 1.0 - x * inverse if y >= 0.0 else 3.0 + x * inverse
        error = (plane[2, i] * abs(y) + plane[3, i] * abs(x)) * inverse * inverse + 4 * EPSILON
        start, end = angle - error, angle + 2.0 + error
        start = start + 4.0 if start < 0.0 else start
        end = end - 4.0 if end >= 4.0 else end
        everywhere = ((abs(x) <= plane[2, i]) & (abs(y) <= plane[3, i])) | (not error < 0.5)
        arcs[0, i] = 0.0 if everywhere | (start >= 4.0) else start
        arcs[1, i] = 4.0 if everywhere else end


@routine
def _sort(events: np.ndarray, count: int) -> None:
    """Heapsort by angle."""
    root = count // 2
    while count > 1:
        if root:
            root -= 1
            angle, change = events[root, 0], events[root, 1]
        else:
            count -= 1
            angle, change = events[count, 0], events[count, 1]
            events[count, 0], events[count, 1] = events[0, 0], events[0, 1]
        at = root
        while 2 * at + 1 < count:
            child = 2 * at + 1
            if child + 1 < count:
                child += events[child + 1, 0] > events[child, 0]
            if events[child, 0] <= angle:
                break
            events[at, 0], events[at, 1] = events[child, 0], events[child, 1]
            at = child
        events[at, 0], events[at, 1] = angle, change


@routine
def _planar(work: DepthScratch, cutoff: float) -> float:
    """The depth of the origin among `work.plane`, or `cutoff` if that is less."""
    plane, arcs, buckets, events = work
    n, density = plane.shape[1], len(buckets) / 4
    _find_arcs(plane, arcs)
    for j in range(len(buckets)):
        buckets[j, 0], buckets[j, 1] = 0.0, 0.0
    over = 0.0
    for i in range(n):
        start, end, weight = arcs[0, i], arcs[1, i], plane[4, i]
        over += weight * ((start > end) | (end == 4.0))
        if end < 4.0:
            buckets[np.uint32(start * density), 0] += weight
            buckets[np.uint32(end * density), 1] += weight

    least, where, lowest = np.inf, 0.0, np.inf
    for j in range(len(buckets)):
        starting, buckets[j, 0] = buckets[j, 0], over
        if over < least:
            least, where = over, (j / density if j else 4.0) * (1.0 - EPSILON / 2)
        buckets[j, 1] = over - buckets[j, 1]  # from here on, a lower bound within the bucket
        if buckets[j, 1] < lowest:
            lowest = buckets[j, 1]
        over = buckets[j, 1] + starting
    if lowest >= cutoff:
        return cutoff

    count, bar = 0, least if least < cutoff else cutoff
    for i in range(n):
        if arcs[1, i] < 4.0:
            for side in range(2):
                if buckets[np.uint32(arcs[side, i] * density), 1] < bar:
                    events[count, 0], events[count, 1] = arcs[side, i], plane[4, i] * (1 - 2 * side)
                    count += 1
    _sort(events, count)
    for at in range(count):
        angle = events[at, 0]
        if at == 0 or int(events[at - 1, 0] * density) != int(angle * density):
            over = buckets[int(angle * density), 0]
        over += events[at, 1]
        if over < least and (at + 1 == count or events[at + 1, 0] > angle):
            least, where = over, angle

    over = 0.0  # added up anew, since a running sum of uneven weights never comes back to 0
    for i in range(n):
        start, end = arcs[0, i], arcs[1, i]
        over += plane[4, i] * ((start <= where) ^ (end <= where) ^ (start > end))
    return over if over < cutoff else cutoff


@step
def _shift(rows: np.ndarray, query: np.ndarray, offsets: np.ndarray) -> None:
    m = len(rows) // 2
    for j in range(2 * m + 1):
        change = -query[j] if j < m else query[j] if j < 2 * m else 0.0
        for i in range(rows.shape[1]):
            offsets[j, i] = rows[j, i] + change


@kernel
def look_along(offsets: np.ndarray, k: int, seen: np.ndarray) -> float:
    """Put the points as seen along point k, which has one dimension less, into `seen`.

    Those on the line through it get no weight there. A halfspace that is tilted a little holds
    those at the origin and those on one side of it: return their least weight, or infinity if point
    k is itself at the origin.
    """
    m, n = len(offsets) // 2, offsets.shape[1]
    pivot, size = -1, 0.0
    for j in range(m):
        if abs(offsets[j, k]) > offsets[m + j, k] and abs(offsets[j, k]) > size:
            pivot, size = j, abs(offsets[j, k])
    if pivot < 0:
        return np.inf
    for row in range(m - 1):
        j = row + (row >= pivot)
        slope = offsets[j, k] / offsets[pivot, k]
        slope_error = (offsets[m + j, k] + abs(slope) * offsets[m + pivot, k]) / size
        slope_error += 2 * EPSILON * abs(slope)
        for i in range(n):
            along = offsets[pivot, i]
            seen[row, i] = offsets[j, i] - slope * along
            seen[m - 1 + row, i] = (
                offsets[m + j, i] + abs(slope) * offsets[m + pivot, i] + slope_error * abs(along)
            )
    ahead, behind = 0.0, 0.0
    for i in range(n):
        weight, row = offsets[2 * m, i], 0
        while row < m - 1 and abs(seen[row, i]) <= seen[m - 1 + row, i]:
            row += 1
        if row == m - 1:
            ahead += weight * (offsets[pivot, i] >= -offsets[m + pivot, i])
            behind += weight * (offsets[pivot, i] <= offsets[m + pivot, i])
            weight = 0.0
        seen[2 * m - 2, i] = weight
    return ahead if ahead < behind else behind


@kernel(steps=lambda rows, queries, *_: 30 * rows.shape[1] * len(queries))
def in_plane(rows: np.ndarray, queries: np.ndarray, work: DepthScratch, depths: np.ndarray) -> None:
    """The depth of each query (its coordinates, then their errors) among the table `rows`."""
    for q in range(len(queries)):
        _shift(rows, queries[q], work.plane)
        depths[q] = _planar(work, np.inf)


@kernel(steps=lambda offsets, start, stop, *_: 40 * offsets.shape[1] * (stop - start))
def in_space(offsets: np.ndarray, start: int, stop: int, work: DepthScratch, least: float) -> float:
    """Lower `least` by the halfspaces whose boundary all but passes through one of these points.

    The best halfspace can always be turned until its boundary meets a point.
    """
    for k in range(start, stop):
        if least > 0.0 and offsets[6, k] > 0.0:
            on_line = look_along(offsets, k, work.plane)
            if on_line < least:
                rest = _planar(work, least - on_line)
                if rest < least - on_line:
                    least = on_line + rest
    return least
