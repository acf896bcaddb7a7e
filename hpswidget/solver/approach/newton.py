"""Newton steps on the check loss, with the curvature that it has once its kinks are smoothed.

Each step says how far the plane may still have to go, and the rows beyond that leave the band.
"""

import numpy as np

from hpswidget.compiled.jit import routine, section
from hpswidget.solver.approach.band import (
    ROW,
    SLOPES,
    SPARE,
    STEP,
    UNBOUNDED,
    RowBand,
    add_multiple,
    advance,
    find_slopes,
    jump,
    narrow,
    products,
    radius_holding,
)
from hpswidget.solver.approach.metric import cholesky
from hpswidget.solver.arithmetic import Floats
from hpswidget.solver.planes import TOTAL, WeightedRows
from hpswidget.solver.simplex import STOP, Dual

_REACH = 3.0  # the band's radius, in lengths of the next step
_LONGEST = 4.0  # the most that the line search may stretch a step
_SLOW = 0.7  # a step that is not this much shorter than the last calls for a new curvature,
_SHORT = 0.1  # and so does one that the line search cut to this share
_BLOCKED = 1e-3  # a step cut to this share even then has met a kink, which takes pivots
_MAX_STEPS, _MAX_CURVATURES = 60, 14
_ROWS_A_COLUMN = 16  # that measure the curvature
_RIDGE = 0.02  # of the usual curvature, for a direction that none of those rows takes


@section
def newton_steps(rows: WeightedRows, dual: Dual, band: RowBand, few: int) -> int:
    """From a band of all rows, until it holds `few` or the steps stall. Returns how many it holds.

    The first steps take the curvature of normal rows, which costs nothing.
    """
    count = len(rows.z)
    normal = 0.8 * min(rows.tau, 1 - rows.tau) ** 0.75 * rows.columns[TOTAL, 0]
    stretch, multiple, last, measured, held = 1.0, 1.0, np.inf, 0, 0
    _flat_curvature(band, np.sqrt(normal))
    for _ in range(_MAX_STEPS):
        if count <= few or dual.values[STOP, 0]:
            break
        find_slopes(rows, dual, band)
        length, descent = _find_step(band, band.vectors[SLOPES], stretch)
        stale = length > _SLOW * last or multiple < _SHORT
        if stale:
            if count < 3 * few or measured == _MAX_CURVATURES:
                break
            stretch, measured = 1.0, measured + 1
            if measured % 4 == 0:  # the cause may be rows that left the band too early
                count = _renew(rows, dual, band, count, 0.0)
            _measure_curvature(rows, band, count, normal)
            if 0.95 * held < count <= held and measured < 6 and count < len(rows.z):
                # The band has stopped shrinking: it is a mass of ties, and least squares hits it.
                _find_step(band, band.vectors[SPARE], 1.0)
                count, held, multiple = _renew(rows, dual, band, count, 1.0), 0, 0.0
                continue
            held = count
            find_slopes(rows, dual, band)
            length, descent = _find_step(band, band.vectors[SLOPES], stretch)
        if not 0 < length < np.inf:
            break
        least = radius_holding(band, count, few)
        count = narrow(band, count, max(_REACH * length, least))
        met, multiple = advance(rows, dual, band, count, descent, _LONGEST)
        if met == UNBOUNDED and _LONGEST * length > least:  # else the loss is only level here
            count = jump(rows, dual, band, _LONGEST)
        if stale and multiple < _BLOCKED:
            break
        change = min(max(multiple, 0.5), 2.0)
        stretch, last = stretch * change, length * change
    return count


@routine
def _renew(rows: WeightedRows, dual: Dual, band: RowBand, count: int, multiple: float) -> int:
    """`jump`, and choose a somewhat larger band from all rows."""
    n = jump(rows, dual, band, multiple)
    return narrow(band, n, radius_holding(band, n, count + count // 2))


@routine
def _flat_curvature(band: RowBand, diagonal: float) -> None:
    for j in range(len(band.square)):
        for k in range(j + 1):
            band.square[j, k] = diagonal if k == j else 0.0


@routine
def _measure_curvature(rows: WeightedRows, band: RowBand, count: int, normal: float) -> None:
    """Its Cholesky root, from a sample of the band that favours near and mobile rows.

    A kink is smoothed over the row's distance, or a least width. That is tiny for a row that rules
    its own fit, so that the steps slide along its kink and are not stopped by it. SPARE gets the
    slopes of the sample's squared residuals, under the same weights.
    """
    square, row, free = band.square, band.vectors[ROW], len(band.moves)
    radius, share = radius_holding(band, count, count // 7), count / len(rows.z)
    rate, due = 2 * _ROWS_A_COLUMN * (free + 2) / count, 0.5
    ridge = _RIDGE * normal * (max(1.0, share / (4 * radius)) if share < 1 else 1.0)
    _flat_curvature(band, 0.0)
    for j in range(free):
        band.vectors[SPARE, j] = 0.0
    for position in range(count):
        i, distance = band.members[position], abs(band.gaps[position])
        mobility = np.float64(band.mobility[i])
        chance = min(rate * mobility * (1.0 if distance < 2 * radius * mobility else 0.3), 1.0)
        due += chance
        if due >= 1.0:
            due -= 1.0
            width = max(distance, radius * min(mobility, 4 / (mobility * mobility * mobility)))
            density = rows.w[i] / (6 * width * chance)  # the 6 makes it right for even distances
            products(band.moves, band.axes, free, rows.z[i], row)
            for j in range(free):
                add_multiple(square[j], density * row[j], row, j + 1)
            add_multiple(band.vectors[SPARE], density * band.gaps[position], row, free)
    for j in range(free):
        cholesky(square, j, ridge)


@routine
def _find_step(band: RowBand, slopes: Floats, stretch: float) -> tuple[float, float]:
    """Put Newton's step in STEP. Returns its length, and the rate at which it lowers the loss."""
    root, step, free = band.square, band.vectors[STEP], len(band.moves)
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
