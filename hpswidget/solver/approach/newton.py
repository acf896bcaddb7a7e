"""Newton steps on the check loss, with the curvature of its smoothing by a box.

Each step says how far the plane may still have to go, and the rows beyond that leave the band.
"""

import numpy as np

from hpswidget.compiled.jit import routine, section
from hpswidget.solver.approach.band import (
    ROW,
    SLOPES,
    STEP,
    UNBOUNDED,
    Band,
    add_multiple,
    advance,
    find_slopes,
    narrow,
    products,
    radius_holding,
)
from hpswidget.solver.planes import TOTAL, WeightedRows
from hpswidget.solver.simplex import STOP, Dual

_REACH = 3.0  # the band's radius, in lengths of the next step
_LONGEST = 4.0  # the most that the line search may stretch a step
_SLOW = 0.6  # a step that is not this much shorter than the last calls for a new curvature
_ROWS_A_COLUMN = 24  # that measure the curvature
_RIDGE = 0.02  # of a normal law's curvature, for a direction that no row in the box takes
_MAX_STEPS = 30


@section
def newton_steps(rows: WeightedRows, dual: Dual, band: Band, few: int, measured: bool) -> int:
    """From a band of all rows, until it holds `few` or the steps stall. Returns how many it holds.

    Unless `measured`, the first steps take the curvature of normal rows, which costs nothing.
    """
    count = len(rows.z)
    normal = 0.8 * min(rows.tau, 1 - rows.tau) ** 0.75 * rows.columns[TOTAL, 0]
    stretch, last, stalls = 1.0, np.inf, 0
    _flat_curvature(band, np.sqrt(normal))
    for _ in range(_MAX_STEPS):
        if count <= few or dual.values[STOP, 0]:
            break
        find_slopes(rows, dual, band)
        length, descent = _find_step(band, stretch)
        if measured or length > _SLOW * last:
            stalls += 1
            if stalls > 3 or (count < 3 * few and not measured):
                break
            _measure_curvature(rows, band, count, _RIDGE * normal)
            stretch, measured = 1.0, False
            length, descent = _find_step(band, stretch)
        if not 0 < length < np.inf:
            break
        radius = _REACH * length
        count = narrow(band, count, max(radius, radius_holding(band, count, few)))
        met, multiple = advance(rows, dual, band, count, descent, _LONGEST)
        if met == UNBOUNDED and count < len(rows.z):
            break
        change = min(max(multiple, 0.5), 2.0)
        stretch, last = stretch * change, length * change
    return count


@routine
def _flat_curvature(band: Band, diagonal: float) -> None:
    for j in range(len(band.square)):
        for k in range(j + 1):
            band.square[j, k] = diagonal if k == j else 0.0


@routine
def _measure_curvature(rows: WeightedRows, band: Band, count: int, ridge: float) -> None:
    """Its Cholesky root, from the band's nearest quarter, sampled in proportion to mobility."""
    square, row, free = band.square, band.vectors[ROW], len(band.moves)
    wanted = _ROWS_A_COLUMN * (free + 2)
    boxed = max(count // 4, min(wanted, count // 2))
    radius, rate, due = radius_holding(band, count, boxed), wanted / boxed, 0.5
    _flat_curvature(band, ridge)
    for position in range(count):
        i = band.members[position]
        width = min(radius * band.mobility[i], 1.0 + radius)
        chance = min(rate * band.mobility[i], 1.0)
        due += chance * (abs(band.gaps[position]) < width)
        if due >= 1.0:
            due -= 1.0
            products(band.moves, band.axes, free, rows.z[i], row)
            density = rows.w[i] / (2 * width * chance)
            for j in range(free):
                add_multiple(square[j], density * row[j], row, j + 1)
    for j in range(free):
        for k in range(j + 1):
            left = square[j, k]
            for column in range(k):
                left -= square[j, column] * square[k, column]
            square[j, k] = left / square[k, k] if k < j else np.sqrt(max(left, ridge))


@routine
def _find_step(band: Band, stretch: float) -> tuple[float, float]:
    """Put Newton's step in STEP. Returns its length, and the rate at which it lowers the loss."""
    root, slopes, step, free = (
        band.square,
        band.vectors[SLOPES],
        band.vectors[STEP],
        len(band.moves),
    )
    for j in range(free):
        left = -stretch * slopes[j]
        for k in range(j):
            left -= root[j, k] * step[k]
        step[j] = left / root[j, j]
    squares = descent = 0.0
    for j in range(free - 1, -1, -1):
        step[j] /= root[j, j]
        for k in range(j):
            step[k] -= root[j, k] * step[j]
        squares += step[j] * step[j]
        descent -= step[j] * slopes[j]
    return np.sqrt(squares), descent
