"""One cone: which rows, and which vertices of the outer polytope, still matter in it.

A cone is a box of normals on a face of the cube [−1, 1]^m. Heights b·(t − v) are taken from a
vertex v of the outer polytope, and are linear in b, so the box's centre and widths bound them.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, scan, step
from hpswidget.solver.arithmetic import Floats, Ints, int64
from hpswidget.solver.cones.whitened import MARGIN, WEIGHT, WhitenedRows

# The rows of a cone's box. WIDTH is half of each side, and 0 along the face's own axis. RANGE
# holds the least and the greatest height that a hyperplane which reaches the polytope can have.
CENTRE, WIDTH, VERTEX, RANGE = range(4)
# A cone's counts: the weight surely below, its runs of the pools and of a grid's cells, and the
# halves taken so far.
BELOW, START, COUNT, VERTEX_START, VERTEX_COUNT, CELL, CELLS, HALVES = range(8)
ALL_ROWS = -1  # as a START: the rows are not in the pool

_WORD = 32  # bits that are used of one
_ACCURACY = 5.0  # a range is narrowed until its ends are known to this part of its length


class ConeStack(NamedTuple):
    """Nested cones, each with its rows and vertices stored after those of the one that holds it."""

    boxes: Floats  # (levels, 4, m)
    counts: Ints  # (levels, 8)
    t: Floats  # (m, room)
    labels: Ints  # (2, room)
    vertices: Floats  # (m, room)
    heights: Floats  # (2, ·): the least and the greatest of each row over a cone
    kept: Ints


@scan
def _spans(
    points: Floats, start: int, box: Floats, share: float, margin: float, low: Floats, high: Floats
) -> None:
    stop = start + len(low)
    first, second = points[0, start:stop], points[1, start:stop]
    b0, w0, v0 = box[CENTRE, 0], share * box[WIDTH, 0] + margin, box[VERTEX, 0]
    b1, w1, v1 = box[CENTRE, 1], share * box[WIDTH, 1] + margin, box[VERTEX, 1]
    for i in range(len(low)):
        d0, d1 = first[i] - v0, second[i] - v1
        middle, reach = b0 * d0 + b1 * d1, w0 * abs(d0) + w1 * abs(d1) + margin
        low[i], high[i] = middle - reach, middle + reach
    for k in range(2, len(points)):
        column = points[k, start:stop]
        b, w, v = box[CENTRE, k], share * box[WIDTH, k] + margin, box[VERTEX, k]
        for i in range(len(low)):
            d = column[i] - v
            low[i] += b * d - w * abs(d)
            high[i] += b * d + w * abs(d)


@routine
def _measure(
    points: Floats, start: int, box: Floats, share: float, margin: float, low: Floats, high: Floats
) -> None:
    """Bound the height of each point of a run over a share of the box about its centre."""
    _spans(points, start, box, share, margin, low, high)


@scan
def _sum_under(heights: Floats, weights: Ints, bar: float) -> int:
    total = int64(0)
    for i in range(len(heights)):
        total += weights[i] * (heights[i] < bar)
    return total


@routine
def _weight_under(heights: Floats, weights: Ints, bar: float) -> int:
    return _sum_under(heights, weights, bar)


@scan
def _blend_under(low: Floats, high: Floats, weights: Ints, share: float, bar: float) -> int:
    total = int64(0)
    for i in range(len(low)):
        total += weights[i] * (low[i] + share * (high[i] - low[i]) < bar)
    return total


@scan
def _overlapping(low: Floats, high: Floats, least: float, greatest: float) -> int:
    bits = int64(0)
    for i in range(len(low)):
        bits |= int64((high[i] >= least) & (low[i] <= greatest)) << i
    return bits


@routine
def _select(low: Floats, high: Floats, least: float, greatest: float, kept: Ints) -> int:
    """List the spans that overlap a range.

    The verdicts pass through a word of bits, so that no load has to wait for the last store.
    """
    count = np.uint64(0)
    for start in range(0, len(low), _WORD):
        stop = start + _WORD if start + _WORD < len(low) else len(low)
        bits = _overlapping(low[start:stop], high[start:stop], least, greatest)
        for i in range(start, stop):
            kept[count] = i
            count += np.uint64(bits & 1)
            bits >>= 1
    return int64(count)


@step
def gather(source: Floats | Ints, start: int, kept: Ints, pool: Floats | Ints, to: int) -> None:
    """Copy some of a run of points to a pool, two coordinates at a time."""
    for k in range(0, len(source), 2):
        other = k + 1 if k + 1 < len(source) else k
        first, second = source[k, start:], source[other, start:]
        first_copy, second_copy = pool[k, to:], pool[other, to:]
        for j in range(len(kept)):
            at, i = np.uint64(j), kept[np.uint64(j)]
            first_copy[at], second_copy[at] = first[i], second[i]


@routine
def follow_polytope(stack: ConeStack, level: int) -> float:
    """Choose a cone's vertex, and keep those that are lower for some of its normals.

    Returns the least height that the polytope has in the cone.
    """
    box, counts, outer = stack.boxes[level], stack.counts[level], stack.counts[level - 1]
    start, count = outer[VERTEX_START], outer[VERTEX_COUNT]
    counts[VERTEX_START], counts[VERTEX_COUNT] = start + count, 0
    if count == 0:
        return -np.inf
    low, high = stack.heights[0, :count], stack.heights[1, :count]
    _measure(stack.vertices, start, box, 1.0, 0.0, low, high)
    best, least = 0, np.inf
    for i in range(count):
        if low[i] + high[i] < least:
            best, least = i, low[i] + high[i]
    if low[best] != 0.0 or high[best] != 0.0:
        for k in range(box.shape[1]):
            box[VERTEX, k] = stack.vertices[k, start + best]
        _measure(stack.vertices, start, box, 1.0, 0.0, low, high)
    least = 0.0
    for i in range(count):
        least = low[i] if low[i] < least else least
    kept = counts[VERTEX_COUNT] = _select(low, high, -np.inf, 0.0, stack.kept)
    gather(stack.vertices, start, stack.kept[:kept], stack.vertices, start + count)
    return least


@routine
def _tighten(low: Floats, high: Floats, weights: Ints, room: int, ends: Floats) -> None:
    """Move the ends of a range towards the quantiles of `low` and of `high`, by bisection."""
    least, greatest = ends[0], ends[1]
    too_high = least if _weight_under(low, weights, least) > room else greatest
    too_low = least
    for _ in range(100):
        allowed = (greatest - least) / _ACCURACY
        if greatest - too_low > allowed:
            bar = (too_low + greatest) / 2
            if _weight_under(high, weights, bar) > room:
                greatest, too_high = bar, bar if bar < too_high else too_high
            else:
                too_low = bar
        elif too_high - least > allowed:
            bar = (least + too_high) / 2
            if _weight_under(low, weights, bar) > room:
                too_high = bar
            else:
                least, too_low = bar, bar if bar > too_low else too_low
        else:
            break
    ends[0], ends[1] = least, greatest


@step
def widest_side(box: Floats) -> int:
    """The axis along which a cone is halved next."""
    widest = 0
    for k in range(box.shape[1]):
        if box[WIDTH, k] > box[WIDTH, widest]:
            widest = k
    return widest


@step
def margin_at(rows: WhitenedRows, box: Floats) -> float:
    """The relative error that the cone's bounds allow for."""
    size = 1.0
    for k in range(box.shape[1]):
        size += abs(box[VERTEX, k])
    return MARGIN * rows.error * size


@routine
def narrow(rows: WhitenedRows, stack: ConeStack, level: int, optimism: float) -> bool:
    """Take a cone's rows from the one that holds it. False if no hyperplane reaches the polytope.

    Of k rows that cross a cone, about as many rise as fall, so that their weight below varies by
    only √k rows. With an `optimism` above 0, so many times √k is taken for granted, and a cone
    may be dropped wrongly.
    """
    box, counts, outer = stack.boxes[level], stack.counts[level], stack.counts[level - 1]
    least = follow_polytope(stack, level)
    shift = reach = 0.0
    for k in range(box.shape[1]):
        moved = stack.boxes[level - 1, VERTEX, k] - box[VERTEX, k]
        shift += box[CENTRE, k] * moved
        reach += (box[WIDTH, k] + MARGIN * rows.error) * abs(moved)
    ends = box[RANGE]
    ends[0], ends[1] = ends[0] + shift - reach, ends[1] + shift + reach
    ends[0] = least if least > ends[0] else ends[0]

    start, count = outer[START], outer[COUNT]
    t, labels, to = stack.t, stack.labels, start + count
    if start == ALL_ROWS:
        t, labels, start, to = rows.t, rows.labels, int64(0), int64(0)
    low, high = stack.heights[0, :count], stack.heights[1, :count]
    weights, room = labels[WEIGHT, start : start + count], rows.quota - outer[BELOW]
    _measure(t, start, box, 1.0, margin_at(rows, box), low, high)
    if ends[0] > ends[1] or _weight_under(high, weights, ends[0]) > room:
        return False
    if 0.0 < optimism * optimism < count:
        share = (1 + optimism / np.sqrt(count)) / 2
        if _blend_under(low, high, weights, share, least) > room:
            return False
    _tighten(low, high, weights, room, ends)

    kept = _select(low, high, ends[0], ends[1], stack.kept)
    counts[BELOW] = outer[BELOW] + _weight_under(high, weights, ends[0])
    counts[START], counts[COUNT] = to, kept
    gather(t, start, stack.kept[:kept], stack.t, to)
    gather(labels, start, stack.kept[:kept], stack.labels, to)
    return True


@routine
def probe(rows: WhitenedRows, stack: ConeStack, level: int, out: Floats) -> bool:
    """Put a halfspace that holds the region, along the cone's centre, into `out` as (−a, b).

    False if it does not cut the polytope.
    """
    box, counts = stack.boxes[level], stack.counts[level]
    start, count, room = counts[START], counts[COUNT], rows.quota - counts[BELOW]
    low, weights = stack.heights[0, :count], stack.labels[WEIGHT, start : start + count]
    _measure(stack.t, start, box, 0.0, margin_at(rows, box), low, stack.heights[1, :count])
    least, greatest = box[RANGE, 0], box[RANGE, 1]
    if counts[VERTEX_COUNT]:
        least = least if least > 0.0 else 0.0
        if _weight_under(low, weights, least) > room:
            return False
    for _ in range(7):
        bar = (least + greatest) / 2
        if _weight_under(low, weights, bar) > room:
            greatest = bar
        else:
            least = bar
    height = greatest
    for i in range(count):
        if least <= low[i] < height:
            height = low[i]
    for k in range(box.shape[1]):
        out[1 + k] = box[CENTRE, k]
        height += box[CENTRE, k] * box[VERTEX, k]
    out[0] = -height
    return True
