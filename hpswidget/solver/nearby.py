"""Nested working sets of the rows nearest to a moving hyperplane.

Rows and hyperplanes are whitened and scaled to length 1. A row at distance d from c cannot change
side while c moves by less than d. Each level holds the rows of the level before it that lie within
its radius of its centre, and is good for as long as c stays in that ball. The sets only filter:
nothing is decided on their whitened values unless it is clear by a wide margin.
"""

from typing import Any, NamedTuple

import numpy as np

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import lean_kernel, routine, scan, step
from hpswidget.solver.arithmetic import Bools, Floats, Ints, int64

SHRINK = 0.25  # the ratio of a level's radius to that of the one before it
DEPTH = 40
# The columns of `Nearby.levels`. FULL is COUNT plus the hidden rows, which come last.
START, COUNT, FULL = range(3)


class Nearby(NamedTuple):
    unit: Floats  # (q, 2n): the levels one after another, a column a row, so that scans vectorise
    row: Ints  # which row each column is
    gap: Floats  # the residuals in the level that was last measured
    levels: Ints
    balls: Floats  # (DEPTH, q + 1): each level's centre, then its radius


def make_nearby(z: Floats, whitener: Floats) -> Nearby:
    n, q = z.shape
    room = 2 * n + 1
    near = Nearby(
        np.empty((q, room)),
        np.empty(room, np.int32),
        np.empty(n),
        np.zeros((DEPTH, 3), np.int64),
        np.zeros((DEPTH, q + 1)),
    )
    np.matmul(whitener.T, z.T, out=near.unit[:, :n])
    _normalise(near.unit, near.row, near.gap)
    near.levels[0] = 0, n, n
    near.balls[0, q] = np.inf
    return near


@lean_kernel
def _normalise(unit: Floats, row: Ints, length: Floats) -> None:
    for i in range(len(length)):
        row[i], length[i] = i, 0.0
    for k in range(len(unit)):
        for i in range(len(length)):
            length[i] += unit[k, i] * unit[k, i]
    for i in range(len(length)):
        length[i] = 1.0 / np.sqrt(length[i])
    for k in range(len(unit)):
        for i in range(len(length)):
            unit[k, i] *= length[i]


@scan
def project(unit: Floats, start: int, count: int, c: Floats, out: Floats) -> None:
    """out = c·row for one level. There are at least three columns, and four take one pass."""
    q = len(unit)
    first, second, third = unit[0, start:], unit[1, start:], unit[2, start:]
    fourth = unit[min(3, q - 1), start:]
    c0, c1, c2, c3 = c[0], c[1], c[2], c[3] if q > 3 else 0.0
    for i in range(count):
        out[i] = fma(c0, first[i], c1 * second[i]) + fma(c2, third[i], c3 * fourth[i])
    for k in range(4, q):
        column, factor = unit[k, start:], c[k]
        for i in range(count):
            out[i] = fma(factor, column[i], out[i])


@scan
def count_within(gap: Floats, count: int, radius: float) -> int:
    total = 0
    for i in range(count):
        total += abs(gap[i]) <= radius
    return total


@scan
def soonest(speeds: Floats, gap: Floats, count: int, tie_radius: float) -> int:
    """Where speed / gap is least among gaps over `tie_radius`, or −1. Overwrites `speeds`."""
    for i in range(count):
        speeds[i] = speeds[i] / gap[i] if abs(gap[i]) > tie_radius else np.inf
    first, least = -1, np.inf
    for i in range(count):
        first = i if speeds[i] < least else first
        least = speeds[i] if speeds[i] < least else least
    return first


@step
def slack(balls: Floats, level: int, c: Floats) -> float:
    """How much farther c may move before it leaves the level's ball."""
    distance = 0.0
    for k in range(len(c)):
        distance += (c[k] - balls[level, k]) * (c[k] - balls[level, k])
    return balls[level, len(c)] - np.sqrt(distance)


@step
def _choose_within(gap: Floats, count: int, radius: float, chosen: Ints) -> Any:
    """List and count the positions of the gaps within the radius, without a branch.

    Four are read before any is written, since a read waits to learn where the last write went.
    """
    size = np.uint64(0)
    for block in range(count // 4):
        i = 4 * block
        first, second = abs(gap[i]) <= radius, abs(gap[i + 1]) <= radius
        third, fourth = abs(gap[i + 2]) <= radius, abs(gap[i + 3]) <= radius
        chosen[size] = i
        size += np.uint64(first)
        chosen[size] = i + 1
        size += np.uint64(second)
        chosen[size] = i + 2
        size += np.uint64(third)
        chosen[size] = i + 3
        size += np.uint64(fourth)
    for i in range(count - count % 4, count):
        chosen[size] = i
        size += np.uint64(abs(gap[i]) <= radius)
    return size


@step
def _copy_chosen(unit: Floats, row: Ints, start: int, begin: int, size: Any) -> None:
    """Fill the level at `begin`, whose row numbers so far are positions in the one at `start`."""
    q, chosen = len(unit), row[begin:]
    for k in range(4, q):
        source, target = unit[k, start:], unit[k, begin:]
        for j in range(size):
            target[j] = source[np.uint32(chosen[j])]
    last = min(3, q - 1)  # as in `project`, four columns take one pass
    for j in range(size):
        i, to = np.uint64(start + chosen[j]), np.uint64(begin) + np.uint64(j)
        entries = unit[0, i], unit[1, i], unit[2, i], unit[last, i], row[i]
        unit[0, to], unit[1, to], unit[2, to], unit[last, to], row[to] = entries


@routine
def descend(near: Nearby, level: int, c: Floats, least: float, leaf: int, lead: float) -> int:
    """Build levels around c inside `level`, down to about `leaf` rows or the radius `least`.

    Each ball is centred ahead of c, by the share `lead` of its radius, in the direction in which
    c has left the ball before it. Returns the innermost level, with its residuals in `near.gap`.
    """
    unit, row, gap, levels, balls = near
    q = len(c)
    while levels[level, COUNT] > 2 * leaf and level < DEPTH - 1:
        start, count = levels[level, START], levels[level, COUNT]
        ratio = leaf / count if count < 6 * leaf else SHRINK
        radius = min(
            min(ratio, 0.4) * min(balls[level, q], 0.6), slack(balls, level, c) / (1 + lead)
        )
        centre = balls[level + 1, :q]
        # The new level's row numbers first hold positions in the old one.
        begin = start + levels[level, FULL]
        chosen, size = row[begin:], np.uint64(count)
        while radius > least and 2 * int64(size) > count:
            ahead = lead * radius / (balls[level + 1, q] - slack(balls, level + 1, c) + radius / 8)
            for k in range(q):
                centre[k] = c[k] + ahead * (c[k] - centre[k])
            project(unit, start, count, centre, gap)
            size = _choose_within(gap, count, radius, chosen)
            balls[level + 1, q] = radius
            radius *= SHRINK
        if 2 * int64(size) > count:
            break
        _copy_chosen(unit, row, start, begin, size)
        level += 1
        levels[level, START], levels[level, COUNT], levels[level, FULL] = begin, size, size
    project(unit, levels[level, START], levels[level, COUNT], c, gap)
    return level


@routine
def hide(near: Nearby, level: int, hidden: Bools) -> None:
    """Move the marked rows past the end of the level."""
    unit, row, levels = near.unit, near.row, near.levels
    i = levels[level, START]
    end = i + levels[level, COUNT]
    while i < end:
        if hidden[row[i]]:
            end -= 1
            row[i], row[end] = row[end], row[i]
            for k in range(len(unit)):
                unit[k, i], unit[k, end] = unit[k, end], unit[k, i]
        else:
            i += 1
    levels[level, COUNT] = end - levels[level, START]
