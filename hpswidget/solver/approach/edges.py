"""The last few rows: from vertex to vertex along the steepest edge, as in the simplex method.

A pivot updates the edges and does not solve for them afresh, so it is quick, and may drift.
"""

import numpy as np

from hpswidget.compiled.jit import section
from hpswidget.solver.approach.band import (
    ROW,
    SLOPES,
    SPARE,
    STEP,
    UNBOUNDED,
    Band,
    add_multiple,
    advance,
    find_slopes,
    products,
)
from hpswidget.solver.arithmetic import Ints, int64
from hpswidget.solver.planes import WeightedRows
from hpswidget.solver.simplex import ON, STOP, Dual, move

_NO_ROW = -1
_LEVEL = 1e-9  # an edge is level if the loss falls by less than this share of its row's weight


@section
def follow_edges(rows: WeightedRows, dual: Dual, band: Band, count: int, frame: Ints) -> bool:
    """Put the band's best vertex in `frame`. Returns False if the band does not hold the plane.

    Edge j raises the row `frame[j]` by 1, and keeps the plane on the other rows of the frame.
    """
    edges, free = band.square, len(band.moves)
    along, step = band.vectors[SPARE], band.vectors[STEP]
    for j in range(free):
        frame[j] = _NO_ROW
        for k in range(free):
            edges[j, k] = 1.0 if k == j else 0.0

    for pivots in range(50 + 12 * free):
        find_slopes(rows, dual, band)
        products(edges, band.axes, free, band.vectors[SLOPES], along)
        leaving, descent, steepest = int64(_NO_ROW), 0.0, -1.0
        for j in range(free):
            if frame[j] == _NO_ROW:
                rate = abs(along[j])
            elif pivots < free:  # fill the frame first
                continue
            else:
                weight = rows.w[frame[j]]
                rate = max(-along[j] - rows.tau * weight, along[j] - (1 - rows.tau) * weight)
                if not rate > _LEVEL * weight:
                    continue
            squares = 0.0
            for k in range(free):
                squares += edges[j, k] * edges[j, k]
            if rate * rate > steepest * squares:
                leaving, descent, steepest = j, rate, rate * rate / squares
        if leaving == _NO_ROW:
            return pivots >= free

        turn = 1.0 if along[leaving] < 0 else -1.0
        for k in range(free):
            step[k] = turn * edges[leaving, k]
        if pivots >= free:
            move(rows, dual, frame[leaving], turn)
        entering, _ = advance(rows, dual, band, count, descent, np.inf)
        if entering == UNBOUNDED and pivots < free:  # any row brings the plane onto a mass of ties
            entering, _ = advance(rows, dual, band, count, 0.0, np.inf)
        if entering == UNBOUNDED or dual.values[STOP, 0]:
            return False
        move(rows, dual, entering, ON)
        frame[leaving] = entering

        products(band.moves, band.axes, free, rows.z[entering], band.vectors[ROW])
        products(edges, band.axes, free, band.vectors[ROW], along)
        for k in range(free):
            step[k] = edges[leaving, k] / along[leaving]
        along[leaving] -= 1.0
        for j in range(free):
            add_multiple(edges[j], -along[j], step, free)
    return True
