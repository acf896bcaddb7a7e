"""The exact end of one solve: the simplex method on a band of rows, and then a check of all rows.

Under the constraint b'u = 1, solved for the part `lead` of b, this is an ordinary quantile
regression on x and mixtures of the responses. Their rounding may blur a tie, so the hyperplane and
the sides are then taken from the rows themselves.
"""

import numpy as np

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import routine, section
from hpswidget.solver.approach.band import RowBand, products
from hpswidget.solver.arithmetic import Floats, Ints, int64, two_sum
from hpswidget.solver.planes import (
    BOUNDS,
    HIGH,
    LARGEST,
    TOTAL,
    Plane,
    WeightedRows,
    interpolate,
    lift,
    lifted,
    residual,
    round_plane,
)
from hpswidget.solver.simplex import (
    CHOSE,
    FAILED,
    GRADIENT,
    GRADIENT_LOW,
    ON,
    Dual,
    move,
    simplex,
)
from hpswidget.solver.tolerances import EPS


@section
def pivot_in_band(
    rows: WeightedRows, dual: Dual, plane: Plane, band: RowBand, count: int, vector: Floats
) -> int:
    """Solve exactly from the band's frame, while only the band's rows may change side.

    `vector` is the normal b, or the direction u if the band's moves can turn b. Returns the part
    of c that the frame does not fix, or FAILED.
    """
    p, q, free = rows.p, rows.z.shape[1], len(band.moves)
    labels, lead = band.members[:count], int64(q - 1)
    z, w, side = np.empty((count, q)), np.empty(count), np.empty(count, np.int8)
    members, columns, saved = np.empty(count, np.int32), np.empty((TOTAL + 3, q)), np.empty((2, q))
    for j in range(free):
        plane.frame[j] = band.frame[j]
    _copy_band(rows, dual, labels, plane.frame, free, z, w, side, members)
    for k in range(q):
        saved[0, k], saved[1, k] = dual.values[GRADIENT, k], dual.values[GRADIENT_LOW, k]
        for kind in range(len(columns)):
            columns[kind, k] = rows.columns[kind, k]
        if k >= p:
            plane.c[HIGH, k] = vector[k - p]
    if free > p:
        lead = _mix(z, columns, dual.values, vector)
        plane.c[HIGH, q - 1] = 1.0 if vector[lead - p] > 0 else -1.0

    dual.values[CHOSE, 0] = 0.0
    ties = simplex(
        WeightedRows(z, w, columns, free, rows.tau, rows.tie_share),
        Dual(side, dual.values),
        Plane(plane.frame, plane.c, plane.inverse, plane.work, labels),
        members,
        count,
        band.items,
    )
    for k in range(q):
        dual.values[GRADIENT, k], dual.values[GRADIENT_LOW, k] = saved[0, k], saved[1, k]
    if ties == FAILED:
        return FAILED
    for j in range(free):
        plane.frame[j] = labels[plane.frame[j]]
    for position in range(count):
        move(rows, dual, int64(labels[position]), np.float64(side[position]))
    return _unmix(plane.c[HIGH], vector, lead) if free > p else p


@routine
def _copy_band(
    rows: WeightedRows,
    dual: Dual,
    labels: Ints,
    frame: Ints,
    free: int,
    z: Floats,
    w: Floats,
    side: Ints,
    members: Ints,
) -> None:
    """Also turns the frame's rows into positions in the copy."""
    for position in range(len(labels)):
        i = labels[position]
        w[position], side[position], members[position] = rows.w[i], dual.side[i], position
        for k in range(z.shape[1]):
            z[position, k] = rows.z[i, k]
        for j in range(free if dual.side[i] == ON else 0):
            if frame[j] == i:
                frame[j] = position


@routine
def _mix(z: Floats, columns: Floats, values: Floats, u: Floats) -> int:
    """Take u's share of its leading response from the others, and put that response last."""
    q = z.shape[1]
    p = lead = q - len(u)
    for k in range(p, q):
        if abs(u[k - p]) > abs(u[lead - p]):
            lead = k
    for k in range(p, q):
        ratio = u[k - p] / u[lead - p]
        if k == lead or ratio == 0.0:
            continue
        for i in range(len(z)):
            z[i, k] = fma(-ratio, z[i, lead], z[i, k])
        for kind in range(len(columns)):
            columns[kind, k] += (-ratio if kind == TOTAL else abs(ratio)) * columns[kind, lead]
            if kind < TOTAL:
                columns[kind, k] += 8 * EPS
        term = -ratio * values[GRADIENT, lead]
        values[GRADIENT, k], lost = two_sum(values[GRADIENT, k], term)
        lost += fma(-ratio, values[GRADIENT, lead], -term) - ratio * values[GRADIENT_LOW, lead]
        values[GRADIENT_LOW, k] += lost
    _put_last(z, lead)
    _put_last(columns, lead)
    _put_last(values[: GRADIENT_LOW + 1], lead)
    return lead


@routine
def _put_last(table: Floats, column: int) -> None:
    for i in range(len(table)):
        for k in range(column, table.shape[1] - 1):
            table[i, k], table[i, k + 1] = table[i, k + 1], table[i, k]


@routine
def _unmix(c: Floats, u: Floats, lead: int) -> int:
    """Turn c back, set the largest part of b to ±1, and return which part that is."""
    q = len(c)
    p = fixed = q - len(u)
    part = c[q - 1]
    for k in range(q - 1, lead, -1):
        c[k] = c[k - 1]
    for k in range(p, q):
        if k != lead:
            part -= c[k] * u[k - p] / u[lead - p]
    c[lead] = part
    for k in range(p, q):
        if abs(c[k]) > abs(c[fixed]):
            fixed = k
    c[fixed] = 1.0 if c[fixed] > 0 else -1.0
    return fixed


@section
def check_all(
    rows: WeightedRows, dual: Dual, plane: Plane, band: RowBand, count: int, fixed: int, out: Floats
) -> bool:
    """Whether every row has its side of the plane through the frame, which is then the optimum.

    `out` gets c and its mean loss, and `band.gaps` a multiple of each row's residual.
    """
    n, q, free, c = len(rows.z), rows.z.shape[1], len(band.moves), plane.c[HIGH]
    if not interpolate(rows.z, rows.columns, plane, free, fixed):
        return False
    lift(plane, free)
    clear = blur = 0.0
    for k in range(q):
        clear += (rows.tie_share * abs(c[k]) + plane.c[BOUNDS, 0]) * (1 + rows.columns[LARGEST, k])
        blur += rows.tie_share * abs(c[k]) * (free > rows.p)
    # The simplex method has judged the band's rows, up to the blur of mixing.
    for i in range(n):
        band.speeds[i] = -1.0
    for position in range(count):
        band.speeds[band.members[position]] = blur
    for i in range(n):
        band.members[i] = i

    products(rows.z, band.members, n, c, band.gaps)
    loss, sideless = 0.0, 0
    for i in range(n):
        gap, side = band.gaps[i], np.float64(dual.side[i])
        if not side * gap > clear:
            gap = band.gaps[i] = residual(rows, plane, free, fixed, i)
            sideless += side == ON
            value = gap if gap != 0.0 else lifted(rows.z, plane, free, fixed, i)
            if side * value < 0 and abs(gap) > band.speeds[i]:
                return False
        loss += rows.w[i] * gap * (rows.tau - (gap < 0))
    out[q] = loss * round_plane(plane, rows.p, out[:q]) / rows.columns[TOTAL, 0]
    return sideless == free
