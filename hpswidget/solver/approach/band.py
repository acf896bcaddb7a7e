"""The band of rows near the hyperplane, and the move along a line that every step ends in.

Rows outside the band keep their sides. Each row is raised by a tiny multiple of the height that
orders ties in the exact solver, so that ties fall here as they will there.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64, select
from hpswidget.solver.planes import TOTAL, WeightedRows, height
from hpswidget.solver.simplex import ABOVE, BELOW, GRADIENT, GRADIENT_LOW, Dual, move

UNBOUNDED = -1
# The rows of `RowBand.vectors`. PLANE and LINE are like c, and the rest count `RowBand.moves`.
PLANE, LINE, SLOPES, STEP, ROW, SPARE = range(6)

_RAISE = 0.01  # of the usual gap between two neighbouring residuals
_ABOVE_TAU = 1e-9  # where the optimum is not unique, the exact solver takes the limit from above
_SAMPLE = 96


class RowBand(NamedTuple):
    """The first `count` of `members` are in the band, in the order of the rows."""

    members: Ints
    gaps: Floats  # the residual of each member
    speeds: Floats
    items: Floats
    mobility: Floats
    vectors: Floats
    moves: Floats  # each row is a change of c that keeps its constraint, of whitened length about 1
    square: Floats  # the root of the curvature, or the edges of a vertex
    frame: Ints  # the rows of that vertex
    axes: Ints  # 0, 1, 2, …


def make_band(mobility: Floats, q: int, free: int) -> RowBand:
    n = len(mobility)
    return RowBand(
        np.empty(n, np.uint32),
        np.empty(n),
        np.empty(n),
        np.empty((n, 3)),
        mobility,
        np.zeros((SPARE + 1, q)),
        np.zeros((free, q)),
        np.zeros((free, free)),
        np.zeros(free, np.int64),
        np.arange(q, dtype=np.uint32),
    )


@routine
def products(matrix: Floats, chosen: Ints, count: int, vector: Floats, out: Floats) -> None:
    """`matrix[chosen[:count]] @ vector`, four rows at a time so that their sums overlap."""
    last = np.uint64(count - 1)
    for start in range(0, count, 4):
        first = np.uint64(start)
        second, third = min(first + np.uint64(1), last), min(first + np.uint64(2), last)
        fourth = min(first + np.uint64(3), last)
        i, j, k, m = chosen[first], chosen[second], chosen[third], chosen[fourth]
        a = b = c = d = 0.0
        for column in range(matrix.shape[1]):
            factor = vector[column]
            a += matrix[i, column] * factor
            b += matrix[j, column] * factor
            c += matrix[k, column] * factor
            d += matrix[m, column] * factor
        out[first], out[second], out[third], out[fourth] = a, b, c, d


@step
def add_multiple(total: Floats, factor: float, vector: Floats, length: int) -> None:
    for k in range(length):
        total[k] += factor * vector[k]


@routine
def widen(rows: WeightedRows, dual: Dual, band: RowBand) -> int:
    """Put every row in the band, and on its side of PLANE. Returns their number."""
    n = len(rows.z)
    for i in range(n):
        band.members[i] = i
    products(rows.z, band.members, n, band.vectors[PLANE], band.gaps)
    unit = _RAISE / n
    for i in range(n):
        band.gaps[i] += unit * height(i)
        move(rows, dual, i, BELOW if band.gaps[i] < 0 else ABOVE)
    return n


@routine
def radius_holding(band: RowBand, count: int, wanted: int) -> float:
    """The radius within which about `wanted` members lie; a wider one, for few of many."""
    if wanted >= count:
        return np.inf
    stride = max(1, count // _SAMPLE)
    size = int64(0)
    for position in range(0, count, stride):
        band.items[size, 0] = abs(band.gaps[position]) / band.mobility[band.members[position]]
        band.items[size, 1] = 1.0
        size += 1
    return band.items[select(band.items, size, max(wanted / stride, 5.0)), 0]


@routine
def narrow(band: RowBand, count: int, radius: float) -> int:
    """Keep the members that a step of length `radius` may reach, and return their number."""
    kept = np.uint64(0)
    for position in range(count):
        i, gap = band.members[position], band.gaps[position]
        band.members[kept], band.gaps[kept] = i, gap
        kept += np.uint64(not abs(gap) > radius * band.mobility[i])
    return int64(kept)


@routine
def find_slopes(rows: WeightedRows, dual: Dual, band: RowBand) -> None:
    """SLOPES: how the loss of the rows with a side changes along each of the moves."""
    gradient = band.vectors[LINE]
    for k in range(len(gradient)):
        gradient[k] = dual.values[GRADIENT, k] + dual.values[GRADIENT_LOW, k]
        gradient[k] += _ABOVE_TAU * min(rows.tau, 1 - rows.tau) * rows.columns[TOTAL, k]
    products(band.moves, band.axes, len(band.moves), gradient, band.vectors[SLOPES])


@routine
def _find_line(band: RowBand, line: Floats) -> None:
    """STEP as a change of c."""
    for k in range(len(line)):
        line[k] = 0.0
    for j in range(len(band.moves)):
        add_multiple(line, band.vectors[STEP, j], band.moves[j], len(line))


@routine
def jump(rows: WeightedRows, dual: Dual, band: RowBand, multiple: float) -> int:
    """Go so many times STEP, whatever the loss does, and `widen`."""
    _find_line(band, band.vectors[LINE])
    add_multiple(band.vectors[PLANE], multiple, band.vectors[LINE], rows.z.shape[1])
    return widen(rows, dual, band)


@routine
def advance(
    rows: WeightedRows, dual: Dual, band: RowBand, count: int, descent: float, longest: float
) -> tuple[int, float]:
    """Go along STEP, on which the loss first falls at the rate `descent`, to the least loss.

    Returns the row that is met there, and the multiple of STEP. If the loss still falls at the
    multiple `longest`, the row is UNBOUNDED, and the plane stays.
    """
    line, items, size = band.vectors[LINE], band.items, 0.0
    _find_line(band, line)
    for j in range(len(band.moves)):
        size += abs(band.vectors[STEP, j])
    products(rows.z, band.members, count, line, band.speeds)

    crossings, reach = np.uint64(0), min(longest, 1e200)
    for position in range(count):
        i = band.members[position]
        side = np.float64(dual.side[i])
        speed, distance = -side * band.speeds[position], side * band.gaps[position]
        items[crossings, 0], items[crossings, 1], items[crossings, 2] = distance, speed, i
        crossings += np.uint64((speed > 1e-9 * size) & (distance < reach * speed))
    passed, resistance = int64(crossings), 0.0
    for j in range(passed):
        items[j, 0] /= items[j, 1]
        items[j, 1] *= rows.w[int64(items[j, 2])]
        resistance += items[j, 1]

    if passed == 0 or not resistance >= descent:
        return int64(UNBOUNDED), longest

    passed = select(items, passed, descent)
    for j in range(passed):
        crossed = int64(items[j, 2])
        move(rows, dual, crossed, -np.float64(dual.side[crossed]))
    add_multiple(band.gaps, items[passed, 0], band.speeds, count)
    add_multiple(band.vectors[PLANE], items[passed, 0], line, len(line))
    return int64(items[passed, 2]), items[passed, 0]
