"""The last few rows: from vertex to vertex along the steepest edge, as in the simplex method.

A pivot updates the edges and does not solve for them afresh, so it is quick, and may drift.
"""

import numpy as np

from hpswidget.compiled.jit import routine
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
    products,
    radius_holding,
)
from hpswidget.solver.arithmetic import int64
from hpswidget.solver.planes import WeightedRows
from hpswidget.solver.simplex import ON, STOP, Dual, move

SETTLED, TIRED, STRAYED = range(3)
NO_ROW = -1

_STRAY = 16.0  # times the band's median distance: a longer pivot shows that rows are missing
_LEVEL = 1e-9  # an edge is level if the loss falls by less than this share of its row's pull


@routine
def drop_frame(band: RowBand) -> None:
    """Start with no row in the frame, and with the moves themselves as edges."""
    for j in range(len(band.frame)):
        band.frame[j] = NO_ROW
        for k in range(len(band.frame)):
            band.square[j, k] = 1.0 if k == j else 0.0


@routine
def follow_edges(rows: WeightedRows, dual: Dual, band: RowBand, count: int, pivots: int) -> int:
    """Take up to so many pivots towards the band's best vertex. Returns SETTLED, TIRED or STRAYED.

    Edge j raises the row `frame[j]` by 1, and keeps the plane on the other rows of the frame.
    """
    edges, frame, free = band.square, band.frame, len(band.moves)
    along, step, missing = band.vectors[SPARE], band.vectors[STEP], 0
    farthest = _STRAY * radius_holding(band, count, count // 2) if count < len(rows.z) else np.inf
    for j in range(free):
        if frame[j] == NO_ROW:
            missing += 1
        else:
            move(rows, dual, frame[j], ON)

    for _ in range(pivots):
        find_slopes(rows, dual, band)
        products(edges, band.axes, free, band.vectors[SLOPES], along)
        leaving, descent, steepest, length = int64(NO_ROW), 0.0, -1.0, 1.0
        for j in range(free):
            if frame[j] == NO_ROW:
                rate = abs(along[j])
            elif missing:  # fill the frame first
                continue
            else:
                weight = rows.w[frame[j]]
                rate = max(-along[j] - rows.tau * weight, along[j] - (1 - rows.tau) * weight)
                if not rate > _LEVEL * min(rows.tau, 1 - rows.tau) * weight:
                    continue
            squares = 0.0
            for k in range(free):
                squares += edges[j, k] * edges[j, k]
            if rate * rate > steepest * squares:
                leaving, descent, steepest, length = j, rate, rate * rate / squares, squares
        if leaving == NO_ROW:
            return STRAYED if missing else SETTLED

        turn = 1.0 if along[leaving] < 0 else -1.0
        for k in range(free):
            step[k] = turn * edges[leaving, k]
        if not missing:
            move(rows, dual, frame[leaving], turn)
        entering, _ = advance(rows, dual, band, count, descent, farthest / np.sqrt(length))
        if entering == UNBOUNDED or dual.values[STOP, 0]:
            return STRAYED
        move(rows, dual, entering, ON)
        frame[leaving], missing = entering, max(missing - 1, 0)

        products(band.moves, band.axes, free, rows.z[entering], band.vectors[ROW])
        products(edges, band.axes, free, band.vectors[ROW], along)
        for k in range(free):
            step[k] = edges[leaving, k] / along[leaving]
        along[leaving] -= 1.0
        for j in range(free):
            add_multiple(edges[j], -along[j], step, free)
    return STRAYED if missing else TIRED
