"""Runs the gift-wrapping in short bursts, so that it can grow its tables, report and be stopped."""

from collections.abc import Callable

import numpy as np

from hpswidget.errors import DataError
from hpswidget.solver.approach.metric import Metric
from hpswidget.solver.arithmetic import Bools, Floats, Ints
from hpswidget.solver.giftwrap.hashing import with_room
from hpswidget.solver.giftwrap.ridges import BITS, MAX_RESPONSES, VertexSearch, make_vertex_search
from hpswidget.solver.giftwrap.turning import make_next_cell
from hpswidget.solver.giftwrap.wrap import (
    BACK,
    FIXED,
    FRAME,
    FRONT,
    LOCAL,
    OPEN,
    SEEN,
    Frontier,
    enter,
    name_first,
    wrap,
)
from hpswidget.solver.interrupt import interruptible
from hpswidget.solver.nearby import make_nearby
from hpswidget.solver.pencil import make_pencil
from hpswidget.solver.planes import TOTAL, WeightedRows, make_plane
from hpswidget.solver.rank import Moments, independent_rows
from hpswidget.solver.regression import Regression, Unverified, Walk
from hpswidget.solver.simplex import BELOW, CHOSE, FAILED, GRADIENT_LOW, ON, simplex

_BURST = 2**13  # cells
_BUDGET = 3 * 10**7  # rows scanned: some tens of milliseconds


def walk_sphere(
    rows: WeightedRows, moments: Moments, metric: Metric, report: Callable[[int], None]
) -> Walk:
    """All hyperplanes, in no particular order."""
    n, q = rows.z.shape
    if q - rows.p > MAX_RESPONSES:
        raise DataError(
            f"the exact list of hyperplanes is for up to {MAX_RESPONSES} responses, not "
            f"{q - rows.p}. Choose fewer, or approximate with directions=."
        )
    burst = max(4 * q, min(_BURST, 8 * n))
    search = make_vertex_search(q, rows.p)
    frontier, first, outside = _first_cell(rows, metric, search, burst)
    whitener, colouring = moments.whitening()
    tools = (
        search,
        make_plane(q),
        make_next_cell(n, q),
        make_pencil(colouring, 2 * rows.tie_share),
    )
    near = make_nearby(rows.z, whitener)

    # With regressors a single cell can have thousands of vertices, which `_BUDGET` does not count.
    run = interruptible(wrap, burst * q**3 * 2 ** (q - rows.p) * (rows.p > 1), search.values)

    chunks, found = [first[None]], 1
    while frontier.state[FRONT] < frontier.state[BACK]:
        frontier = _with_room(frontier, burst)
        out = np.empty((burst, q + 1))
        count = run(rows, frontier, *tools, near, outside, _BUDGET, out)
        if count == FAILED:
            raise Unverified
        chunks.append(out[:count] if 2 * count > burst else out[:count].copy())
        found += count
        report(found)
    del frontier
    table = np.concatenate(chunks)
    psi = table[:, -1] / rows.columns[TOTAL, 0]
    return Walk(table[:, :-1], psi, not search.values[CHOSE, 0], outside)


def _first_cell(
    rows: WeightedRows, metric: Metric, search: VertexSearch, burst: int
) -> tuple[Frontier, Floats, Bools]:
    """The cell for the direction of the last response: its regression on all other columns."""
    p, q = rows.p, rows.z.shape[1]
    fit = Regression(rows._replace(p=q - 1), metric)
    solution = fit.solve(np.ones((1, 1)))
    c = solution.c[0] / np.linalg.norm(solution.c[0, p:])
    frame, side, strict = fit.plane.frame[:-1].copy(), fit.dual.side, np.sign(fit.gaps)

    ridges, seen = np.zeros((2, 2), np.int64)
    cells = np.zeros((4, FRAME + 3 * (q - 1)), np.int64)
    frontier = Frontier(cells, np.zeros((4, 2, q)), ridges, seen, np.zeros(SEEN + 1, np.int64))
    frontier = _with_room(frontier, burst)
    record = frontier.cells[-1]
    record[:] = 0
    record[FIXED], record[FRAME : FRAME + q - 1] = q - 1, frame
    frontier.gradients[-1] = fit.dual.values[: GRADIENT_LOW + 1]
    name_first(side, strict, frontier)

    # Any normal picks out one vertex of the cell's dual values.
    fit.plane.frame[:p] = frame[independent_rows(rows.z[frame, :p])]
    if simplex(rows, fit.dual, fit.plane, frame.astype(np.int32), q - 1, fit.items) == FAILED:
        raise Unverified
    bounds = [2 * k + int(side[i] == BELOW) for k, i in enumerate(frame) if side[i] != ON]
    if not enter(rows, frontier, search, sum(bound << BITS * k for k, bound in enumerate(bounds))):
        raise Unverified
    frontier.state[LOCAL] = 0
    loss = solution.psi[0] * c[-1] * rows.columns[TOTAL, 0]
    return frontier, np.append(c, loss), strict < 0


def _with_room(frontier: Frontier, burst: int) -> Frontier:
    """Large enough for so many more cells."""
    cells, gradients, ridges, seen, state = frontier
    waiting, ring = int(state[BACK] - state[FRONT]), len(cells) - 2
    if waiting + burst >= ring:
        order = np.arange(state[FRONT], state[BACK]) % ring
        ring = 1 << (waiting + burst).bit_length()
        cells, gradients = _front_of(cells[order], ring + 2), _front_of(gradients[order], ring + 2)
        state[FRONT], state[BACK] = 0, waiting
    ridges = with_room(ridges, int(state[OPEN]) + burst * (gradients.shape[2] - 1) * 2)
    return Frontier(cells, gradients, ridges, with_room(seen, int(state[SEEN]) + 2 * burst), state)


def _front_of(records: Floats | Ints, length: int) -> np.ndarray:
    longer = np.empty((length, *records.shape[1:]), records.dtype)
    longer[: len(records)] = records
    return longer
