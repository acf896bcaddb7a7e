"""The hyperplanes through one basis, for two responses, and the next row that they meet.

With p rows fixed, a = A·b, so the hyperplane turns with b alone. `turn_to_row` finds it in plain
arithmetic and says whether that was safe; `exact_crossing` finds it and its tie set exactly.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64, scramble
from hpswidget.solver.nearby import COUNT, START, Nearby, project, slack, soonest
from hpswidget.solver.planes import (
    HIGH,
    LOW,
    Plane,
    WeightedRows,
    interpolate,
    residual,
    round_plane,
)
from hpswidget.solver.simplex import FAILED
from hpswidget.solver.tolerances import EPS, TIE_CAP

# The rows of `Pencil.lines`: the last hyperplane, the next one and their rate of change, each
# followed by its whitened form; the two columns of A; and room for one more vector.
HERE, HERE_WHITE, NEXT, NEXT_WHITE, TURN, TURN_WHITE, SLOPES, _, SPARE = range(9)
OUT_OF_REACH, IN_THE_SPAN = -2, -3  # what `exact_crossing` may return besides FAILED
MAX_GROWTH = 1e3  # plain arithmetic is trusted while the basis magnifies errors by less than this


class Pencil(NamedTuple):
    lines: Floats
    colouring: Floats  # (q, q): the inverse of the rows' whitener, which whitens hyperplanes
    stretch: float  # a tie is no wider than this in whitened terms, for c and its image of length 1


def make_pencil(colouring: Floats, stretch: float) -> Pencil:
    return Pencil(np.zeros((9, len(colouring))), colouring, stretch)


@step
def solve_slopes(rows: WeightedRows, plane: Plane, lines: Floats) -> float:
    """Solve for A, and return by how much the basis magnifies rounding errors."""
    p, z, frame, inverse = rows.p, rows.z, plane.frame, plane.inverse
    first = frame[0]
    if p == 1:
        lines[SLOPES, 0], lines[SLOPES + 1, 0] = z[first, 1], z[first, 2]
        return 1.0 + abs(z[first, 1]) + abs(z[first, 2])
    if p == 2:
        size = 1.0
        for y in range(2):
            slope = (z[frame[1], 2 + y] - z[first, 2 + y]) * inverse[1, 1]
            lines[SLOPES + y, 0], lines[SLOPES + y, 1] = (
                z[first, 2 + y] - slope * z[first, 1],
                slope,
            )
            size += abs(slope) + abs(lines[SLOPES + y, 0])
        return (
            size * (1.0 + abs(inverse[1, 1])) * (1.0 + max(abs(z[first, 1]), abs(z[frame[1], 1])))
        )
    return _solve_many_slopes(z, p, frame, inverse, lines)


@routine
def _solve_many_slopes(z: Floats, p: int, frame: Ints, inverse: Floats, lines: Floats) -> float:
    size = widest = longest = 1.0
    for y in range(2):
        for k in range(p):
            lines[SLOPES + y, k] = 0.0
        for _refinement in range(2):
            for j in range(p):
                lines[SPARE, j] = _offset(z, p, lines, frame[j], y)
            for k in range(p):
                for j in range(p):
                    lines[SLOPES + y, k] += inverse[k, j] * lines[SPARE, j]
    for k in range(p):
        size = max(size, abs(lines[SLOPES, k]) + abs(lines[SLOPES + 1, k]))
        for j in range(p):
            widest, longest = max(widest, abs(inverse[k, j])), max(longest, abs(z[frame[j], k]))
    return (1.0 + size) * widest * longest


@step
def _offset(z: Floats, p: int, lines: Floats, i: int, y: int) -> float:
    """Row i's response number y, less its value on the flat through the basis."""
    value = z[i, p + y]
    for k in range(p):
        value -= lines[SLOPES + y, k] * z[i, k]
    return value


@step
def set_normal(lines: Floats, line: int, p: int, b0: float, b1: float) -> None:
    for k in range(p):
        lines[line, k] = -(b0 * lines[SLOPES, k] + b1 * lines[SLOPES + 1, k])
    lines[line, p], lines[line, p + 1] = b0, b1


@routine
def whiten(pencil: Pencil, line: int) -> float:
    """Fill in the line's whitened form, and return the distance within which a row may be tied."""
    lines, q = pencil.lines, len(pencil.colouring)
    length = image = 0.0
    for k in range(q):
        value = 0.0
        for column in range(q):
            value += pencil.colouring[k, column] * lines[line, column]
        lines[line + 1, k] = value
        image += value * value
        length += abs(lines[line, k])
    image = 1.0 / np.sqrt(image)
    for k in range(q):
        lines[line + 1, k] *= image
    return pencil.stretch * length * image


@step
def first_crossing(
    near: Nearby, level: int, turn: Floats, tie_radius: float, speeds: Floats
) -> int:
    """The row that the turning hyperplane meets first, of those beyond `tie_radius`; or −1."""
    start, count = near.levels[level, START], near.levels[level, COUNT]
    project(near.unit, start, count, turn, speeds)
    first = soonest(speeds, near.gap, count, tie_radius)
    return near.row[start + first] if first >= 0 else -1


@step
def turn_to_row(rows: WeightedRows, lines: Floats, i: int, side: float, growth: float) -> bool:
    """Turn to row i. Returns whether the rounding error is well below the width of a tie."""
    p, z = rows.p, rows.z
    first, second = _offset(z, p, lines, i, int64(0)), _offset(z, p, lines, i, int64(1))
    length = np.sqrt(first * first + second * second)
    set_normal(lines, int64(NEXT), p, -side * second / length, side * first / length)
    size = 0.0
    for k in range(p + 2):
        size += abs(z[i, k])
    return growth < MAX_GROWTH and 4 * EPS * growth * size < TIE_CAP * length


@routine
def exact_crossing(
    rows: WeightedRows,
    plane: Plane,
    pencil: Pencil,
    near: Nearby,
    level: int,
    side: Ints,
    entering: int,
    members: Ints,
) -> int:
    """Find the next hyperplane exactly, from a guess at the row that fixes it.

    Returns the size of its tie set, which goes to `members`. Returns OUT_OF_REACH if it lies
    outside the level's ball, and IN_THE_SPAN if the row `frame[p]` never leaves the hyperplane.
    """
    p, z, c, lines = rows.p, rows.z, plane.c, pencil.lines
    start, count = near.levels[level, START], near.levels[level, COUNT]
    for attempt in range(200):
        plane.frame[p] = entering
        # Fix the larger part of b at ±1 and solve for the rest.
        fixed = p + (abs(lines[NEXT, p + 1]) > abs(lines[NEXT, p]))
        solved = False
        for _choice in range(2):
            if not solved:
                c[HIGH, fixed] = 1.0
                solved = interpolate(z, rows.columns, plane, p + 1, fixed)
                if not solved or abs(c[HIGH, 2 * p + 1 - fixed]) > 4.0:
                    solved, fixed = False, 2 * p + 1 - fixed
        if not solved:
            return IN_THE_SPAN
        # Of the two opposite normals, take the one at which the row leaves its present side.
        if (plane.inverse[p, p] * side[entering] > 0) == (fixed == p):
            for k in range(p + 2):
                c[HIGH, k], c[LOW, k] = -c[HIGH, k], -c[LOW, k]
        round_plane(plane, p, lines[NEXT])
        tie_radius = whiten(pencil, int64(NEXT))
        project(near.unit, start, count, lines[NEXT_WHITE], near.gap)

        ties, passed, draw = p + 1, -1, np.uint64(0)
        for j in range(ties):
            members[j] = plane.frame[j]
        for position in range(count):
            i = int64(near.row[start + position])
            if near.gap[position] * side[i] > tie_radius or side[i] == 0 or i == entering:
                continue
            value = residual(rows, plane, p + 1, fixed, i)
            if value == 0.0:
                members[ties] = i
                ties += 1
            elif value * side[i] < 0:
                # A row counted into an earlier tie may still be a hair short of its new side.
                rate = lines[NEXT, p] * _offset(z, p, lines, i, int64(1))
                rate -= lines[NEXT, p + 1] * _offset(z, p, lines, i, int64(0))
                turned = lines[NEXT, p] * lines[HERE, p] + lines[NEXT, p + 1] * lines[HERE, p + 1]
                arriving = (
                    abs(near.gap[position]) <= tie_radius and rate * side[i] > 0 and turned > 0
                )
                if not arriving and scramble(i + attempt) >= draw:
                    passed, draw = i, scramble(i + attempt)
        if passed < 0:
            return (
                ties if slack(near.balls, level, lines[NEXT_WHITE]) > tie_radius else OUT_OF_REACH
            )
        entering = passed  # a random one of the rows passed on the way: few rounds are needed
    return FAILED
