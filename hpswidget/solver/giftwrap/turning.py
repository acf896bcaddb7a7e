"""From one cell to the next: the hyperplane turns about a ridge until it meets another row.

A cell is a hyperplane with p + m − 1 independent rows on it, its frame. Any further rows on it
take the side that their lifts give them. So a facet with a large tie set falls into several cells,
and each cell is as simple as a facet of data in general position.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, scan, step
from hpswidget.solver.arithmetic import Floats, Ints, exact_dot, int64, scramble
from hpswidget.solver.nearby import COUNT, START, Nearby, project, slack, soonest
from hpswidget.solver.pencil import (
    HERE,
    NEXT,
    NEXT_WHITE,
    OUT_OF_REACH,
    TURN,
    TURN_WHITE,
    Pencil,
    whiten,
)
from hpswidget.solver.planes import (
    HIGH,
    LOW,
    Plane,
    WeightedRows,
    coordinate,
    interpolate,
    lift,
    lifted,
    make_plane,
    refine_column,
    residual,
    round_plane,
)
from hpswidget.solver.simplex import FAILED


class CurrentCell(NamedTuple):
    """The cell that is being left. Its residuals are in `Nearby.gap`."""

    plane: Plane
    fixed: int  # the part of b that is held at ±1
    tie_radius: float
    crowded: bool  # rows outside the frame lie on or near it


class NextCell(NamedTuple):
    """The cell that a turn reaches."""

    plane: Plane
    gap: Floats
    close: Ints  # the rows that may be on either hyperplane
    sides: Floats  # for each: its side before, its side after, and its residual after


def make_next_cell(n: int, q: int) -> NextCell:
    return NextCell(make_plane(q), np.empty(n), np.empty(n + 1, np.int64), np.empty((n, 3)))


@scan
def _count_close(
    before: Floats, after: Floats, count: int, tie_radius: float, next_radius: float
) -> int:
    total = 0
    for i in range(count):
        total += _is_close(before[i], after[i], tie_radius, next_radius)
    return total


@step
def _is_close(before: float, after: float, tie_radius: float, next_radius: float) -> bool:
    return (abs(before) <= tie_radius) | (abs(after) <= next_radius) | (before * after < 0)


@step
def _in_frame(plane: Plane, size: int, i: int) -> bool:
    inside = False
    for j in range(size):
        inside |= plane.frame[j] == i
    return inside


@routine
def _place(rows: WeightedRows, plane: Plane, fixed: int, i: int) -> tuple[float, float]:
    """Row i's residual, and its side: 0 in the frame, and by its lift if it is otherwise tied."""
    size = rows.z.shape[1] - 1
    if _in_frame(plane, size, i):
        return 0.0, 0.0
    value = residual(rows, plane, size, fixed, i)
    sign = value if value != 0.0 else lifted(rows.z, plane, size, fixed, i)
    return value, 1.0 if sign > 0 else -1.0


@routine
def _solve_plane(rows: WeightedRows, plane: Plane, guess: Floats) -> int:
    """Solve the plane with the largest part of b held at 1, and return which that is."""
    p, q = rows.p, len(guess)
    fixed = p
    for attempt in range(2 * (q - p) + 1):
        for k in range(p, q):
            if abs(guess[k]) > abs(guess[fixed]):
                fixed = k
        plane.c[HIGH, fixed] = 1.0
        solved = interpolate(rows.z, rows.columns, plane, q - 1, fixed)
        largest = 0.0
        for k in range(p, q):
            guess[k] = plane.c[HIGH, k] if solved else np.float64(k - p == attempt % (q - p))
            largest = max(largest, abs(guess[k]))
        if solved and largest < 4.0:
            return fixed
    return FAILED


@routine
def turn(
    rows: WeightedRows,
    cell: CurrentCell,
    pencil: Pencil,
    near: Nearby,
    level: int,
    leaving: int,
    side: float,
    next_cell: NextCell,
) -> tuple[int, int]:
    """Turn so that the frame's row at position `leaving` goes to `side`.

    Returns the number of close rows, FAILED or OUT_OF_REACH; and the fixed part of the new b.
    """
    z, old, new, lines = rows.z, cell.plane, next_cell.plane, pencil.lines
    p, q, size = rows.p, z.shape[1], z.shape[1] - 1
    start, count = near.levels[level, START], near.levels[level, COUNT]
    released = old.frame[leaving]

    if cell.crowded:
        refine_column(z, old, size, cell.fixed, leaving)

    # A tied row that the turn would take across is met at once, on the same hyperplane.
    entering, spare, soonest_lift = int64(-1), int64(-1), np.inf
    for position in range(count if cell.crowded else 0):
        if abs(near.gap[position]) <= cell.tie_radius:
            i = int64(near.row[start + position])
            value, before = _place(rows, old, cell.fixed, i)
            speed = -side * before * coordinate(rows, old.inverse, size, cell.fixed, i, leaving)
            if value != 0.0:
                spare = i
            elif speed > 0:
                delay = abs(lifted(z, old, size, cell.fixed, i)) / speed
                if delay < soonest_lift:
                    entering, soonest_lift = i, delay
    stays = entering >= 0

    lines[TURN, cell.fixed] = 0.0
    for k in range(size):
        lines[TURN, k + (k >= cell.fixed)] = side * old.inverse[k, leaving]
    if not stays:
        whiten(pencil, int64(TURN))
        project(near.unit, start, count, lines[TURN_WHITE], next_cell.gap)
        first = soonest(next_cell.gap, near.gap, count, cell.tie_radius)
        entering = int64(near.row[start + first]) if first >= 0 else spare
        if entering < 0:
            return OUT_OF_REACH, 0

    chosen_by_lift = False
    for attempt in range(200):
        height = speed = 0.0
        for k in range(q):
            new.frame[k] = entering if k == leaving else old.frame[k]
            height += lines[HERE, k] * z[entering, k]
            speed += lines[TURN, k] * z[entering, k]
        for k in range(p, q):
            lines[NEXT, k] = speed * lines[HERE, k] - height * lines[TURN, k]
        fixed = _solve_plane(rows, new, lines[NEXT])
        if fixed == FAILED:
            return FAILED, 0
        agreement = new.c[HIGH, cell.fixed] * old.c[HIGH, cell.fixed]
        if (agreement if stays else side * exact_dot(new.c, z, released)) < 0:
            for k in range(q):
                new.c[HIGH, k], new.c[LOW, k] = -new.c[HIGH, k], -new.c[LOW, k]
        round_plane(new, p, lines[NEXT])
        tie_radius = whiten(pencil, int64(NEXT))
        if not stays and not slack(near.balls, level, lines[NEXT_WHITE]) > tie_radius and level > 0:
            return OUT_OF_REACH, 0
        project(near.unit, start, count, lines[NEXT_WHITE], next_cell.gap)

        close, sides = next_cell.close, next_cell.sides
        if (
            not cell.crowded
            and _count_close(near.gap, next_cell.gap, count, cell.tie_radius, tie_radius) == q
        ):
            close[0], sides[0, 0], sides[0, 1], sides[0, 2] = released, 0.0, side, side
            close[1], sides[1, 0], sides[1, 1], sides[1, 2] = entering, np.sign(height), 0.0, 0.0
            return 2, fixed

        total = 0
        for position in range(count):
            close[total] = near.row[start + position]
            total += _is_close(
                near.gap[position], next_cell.gap[position], cell.tie_radius, tie_radius
            )
        lift(new, size)
        passed, draw, best, least = int64(-1), np.uint64(0), entering, np.inf
        for j in range(total):
            i = close[j]
            before, sides[j, 0] = _place(rows, old, cell.fixed, i)
            sides[j, 2], sides[j, 1] = _place(rows, new, fixed, i)
            if stays or before == 0.0:
                continue
            if before * sides[j, 2] < 0 and scramble(i + attempt) >= draw:
                passed, draw = i, scramble(i + attempt)
            elif sides[j, 2] == 0.0:  # of rows that are met together, the lifts say which is first
                delay = lifted(z, old, size, cell.fixed, i) / before
                if delay < least:
                    best, least = i, delay
        if passed >= 0:
            entering = passed
        elif best != entering and not chosen_by_lift:
            entering, chosen_by_lift = best, True
        else:
            return total, fixed
    return FAILED, 0
