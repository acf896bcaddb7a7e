"""The sweep's commonest step, for at most one regressor, with every vector in registers.

It does what `pencil` does when a single row is met within the innermost working set, and nothing
is near a tie. It leaves every other case to `pencil`.
"""

import numpy as np

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import scan, step
from hpswidget.solver.arithmetic import Floats, Ints, int64
from hpswidget.solver.nearby import COUNT, START, Nearby, soonest
from hpswidget.solver.pencil import HERE, MAX_GROWTH, NEXT, NEXT_WHITE, OUT_OF_REACH, Pencil
from hpswidget.solver.tolerances import EPS, TIE_CAP

UNCLEAR = -1
Four = tuple[float, float, float, float]


@step
def _whitened(colouring: Floats, p: int, c: Four) -> Four:
    """Without a regressor c[1] is 0, and so is the last part of the result."""
    first, second, third, fourth = colouring[0], colouring[1], colouring[2], colouring[p + 1]
    return (
        first[0] * c[0] + first[1] * c[1] + (first[p] * c[2] + first[p + 1] * c[3]),
        second[0] * c[0] + second[1] * c[1] + (second[p] * c[2] + second[p + 1] * c[3]),
        third[0] * c[0] + third[1] * c[1] + (third[p] * c[2] + third[p + 1] * c[3]),
        (p - 1) * (fourth[0] * c[0] + fourth[1] * c[1] + (fourth[p] * c[2] + fourth[p + 1] * c[3])),
    )


@scan
def plain_crossing(
    z: Floats,
    frame: Ints,
    sides: Ints,
    pencil: Pencil,
    near: Nearby,
    level: int,
    tie_radius: float,
    speeds: Floats,
) -> tuple[int, float]:
    """Turn from HERE to NEXT. Returns the row met, OUT_OF_REACH or UNCLEAR; and the tie radius."""
    p, lines, gap = z.shape[1] - 2, pencil.lines, near.gap
    start, count = near.levels[level, START], near.levels[level, COUNT]
    w0, w1 = near.unit[0, start:], near.unit[1, start:]
    w2, w3 = near.unit[2, start:], near.unit[p + 1, start:]

    # The flat through the basis is y = (a0, a1) + (s0, s1)·x.
    one, other = z[frame[0]], z[frame[p - 1]]
    rate = 1.0 / (other[1] - one[1]) if p == 2 else 0.0
    s0, s1 = (other[p] - one[p]) * rate, (other[p + 1] - one[p + 1]) * rate
    a0, a1 = one[p] - s0 * one[1], one[p + 1] - s1 * one[1]
    growth = (1.0 + abs(a0) + abs(a1) + abs(s0) + abs(s1)) * (1.0 + abs(rate))
    growth *= 1.0 + (p - 1) * max(abs(one[1]), abs(other[1]))

    b0, b1 = -lines[HERE, p + 1], lines[HERE, p]
    c = _whitened(pencil.colouring, p, (-(b0 * a0 + b1 * a1), -(b0 * s0 + b1 * s1), b0, b1))
    for i in range(count):
        speeds[i] = fma(c[0], w0[i], c[1] * w1[i]) + fma(c[2], w2[i], c[3] * w3[i])
    first = soonest(speeds, gap, count, tie_radius)
    if first < 0:
        return OUT_OF_REACH, 0.0

    entering = int64(near.row[start + first])
    row, side = z[entering], np.float64(sides[entering])
    b0, b1 = -side * (row[p + 1] - a1 - s1 * row[1]), side * (row[p] - a0 - s0 * row[1])
    line = (-(b0 * a0 + b1 * a1), -(b0 * s0 + b1 * s1), b0, b1)
    c = _whitened(pencil.colouring, p, line)
    length = np.sqrt(b0 * b0 + b1 * b1)
    image = 1.0 / np.sqrt(c[0] * c[0] + c[1] * c[1] + (c[2] * c[2] + c[3] * c[3]))
    tie_radius = pencil.stretch * (abs(line[0]) + abs(line[1]) + abs(b0) + abs(b1)) * image
    size = 1.0 + (p - 1) * abs(row[1]) + abs(row[p]) + abs(row[p + 1])
    if not (growth < MAX_GROWTH and 4 * EPS * growth * size < TIE_CAP * length):
        return UNCLEAR, 0.0

    distance, ball = 0.0, near.balls[level]
    for k in range(4):
        if k < p + 2:
            lines[NEXT_WHITE, k] = c[k] * image
            distance += (c[k] * image - ball[k]) * (c[k] * image - ball[k])
    if not ball[p + 2] - np.sqrt(distance) > tie_radius:
        return OUT_OF_REACH, 0.0
    close = 0
    for i in range(count):
        gap[i] = (fma(c[0], w0[i], c[1] * w1[i]) + fma(c[2], w2[i], c[3] * w3[i])) * image
        close += abs(gap[i]) <= tie_radius
    lines[NEXT, 0], lines[NEXT, 1] = line[0] / length, line[1] / length
    lines[NEXT, p], lines[NEXT, p + 1] = b0 / length, b1 / length
    return entering if close == p + 1 else UNCLEAR, tie_radius
