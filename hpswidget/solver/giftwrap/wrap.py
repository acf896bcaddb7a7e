"""All hyperplanes for three or more responses, by gift-wrapping Λ.

Each ridge is shared by two cells. It is open from when the first is found until the second is, and
the walk turns about open ridges until none is left. Cells are explored in patches that share one
working set; one that leads out of its patch waits at the back of the queue.
"""

from typing import NamedTuple

from hpswidget.compiled.jit import lean_kernel, section, step
from hpswidget.solver.arithmetic import Bools, Floats, Ints, exact_dot, int64, scramble
from hpswidget.solver.counting import expected_count
from hpswidget.solver.giftwrap.hashing import add, discard, holds, prefetch_slot
from hpswidget.solver.giftwrap.ridges import NONE, VertexSearch, list_ridges, rebound, side_of
from hpswidget.solver.giftwrap.turning import CurrentCell, NextCell, turn
from hpswidget.solver.nearby import COUNT, START, Nearby, count_within, descend, project, slack
from hpswidget.solver.pencil import HERE, HERE_WHITE, NEXT, OUT_OF_REACH, Pencil, whiten
from hpswidget.solver.planes import HIGH, Plane, WeightedRows, interpolate, lift, round_plane
from hpswidget.solver.simplex import FAILED, GRADIENT, GRADIENT_LOW, add_to_gradient

# The entries of `Frontier.state`: the queue's ends; how many cells at its front belong to the
# present patch; that patch's working set; keys in the two tables.
FRONT, BACK, LOCAL, LEVEL, OPEN, SEEN = range(6)
# A cell's record: its fixed part of b, signed; the hash of the rows below it; from FRAME on its
# frame; and after that one vertex for each ridge.
FIXED, BELOW_HASH, FRAME = range(3)
LEAF = 20  # rows in the working set of a patch, for each response


class Frontier(NamedTuple):
    cells: Ints  # a ring of records, and two more at the end for the cells in hand
    gradients: Floats  # each cell's gradient, in double-double
    open: Ints  # the open ridges
    seen: Ints  # every cell so far, and every hyperplane that has more than one
    state: Ints


@step
def _below_hash(i: int) -> int:
    return int64(scramble(2 * i))


@step
def _on_hash(i: int) -> int:
    return int64(scramble(2 * i + 1))


@step
def _cell_key(record: Ints, size: int) -> int:
    key = record[BELOW_HASH]
    for j in range(size):
        key += _on_hash(record[FRAME + j])
    return key


@step
def _ridge_key(record: Ints, key: int, bound: int) -> int:
    i = record[FRAME + (bound >> 1)]
    return (key - _on_hash(i) + (bound & 1) * _below_hash(i)) | 1


@step
def _copy(frontier: Frontier, source: int, target: int) -> None:
    cells, gradients = frontier.cells, frontier.gradients
    for k in range(cells.shape[1]):
        cells[target, k] = cells[source, k]
    for k in range(gradients.shape[2]):
        gradients[target, GRADIENT, k] = gradients[source, GRADIENT, k]
        gradients[target, GRADIENT_LOW, k] = gradients[source, GRADIENT_LOW, k]


@lean_kernel(steps=lambda side, *_: 20 * len(side))
def name_first(lifted_side: Ints, side: Floats, frontier: Frontier) -> None:
    """Hash the first cell from the sides of all rows, and note its hyperplane as seen."""
    name, tied = 0, False
    for i in range(len(side)):
        frontier.cells[-1, BELOW_HASH] += (lifted_side[i] < 0) * _below_hash(i)
        name += (side[i] < 0) * _below_hash(i) + (side[i] == 0) * _on_hash(i)
        tied |= side[i] != lifted_side[i]
    if tied:
        frontier.state[SEEN] += add(frontier.seen, name | 1)


@lean_kernel(steps=lambda rows, *_: 100 * rows.z.shape[1] ** 3)
def enter(rows: WeightedRows, frontier: Frontier, search: VertexSearch, vertex: int) -> bool:
    """Queue the cell in the last record, and close or open its ridges. False if it is not new."""
    cells, state = frontier.cells, frontier.state
    size, last = rows.z.shape[1] - 1, len(cells) - 1
    record = cells[last]
    key, ridges = _cell_key(record, size), record[FRAME + size :]
    prefetch_slot(frontier.seen, key)
    for bound in range(2 * size):
        prefetch_slot(frontier.open, _ridge_key(record, key, bound))
    if not list_ridges(rows, record[FRAME:], frontier.gradients[last], vertex, search, ridges):
        return False
    if not add(frontier.seen, key | 1):
        return False
    state[SEEN] += 1
    opened = False
    for bound in range(2 * size):
        if ridges[bound] == NONE:
            continue
        ridge = _ridge_key(record, key, bound)
        if discard(frontier.open, ridge):
            state[OPEN] -= 1
            ridges[bound] = NONE
        else:
            opened = add(frontier.open, ridge)
            state[OPEN] += 1
    if opened:
        state[FRONT] -= 1
        state[LOCAL] += 1
        _copy(frontier, last, state[FRONT] & (last - 2))
    return True


@section
def _arrive(
    rows: WeightedRows,
    frontier: Frontier,
    next_cell: NextCell,
    close: int,
    bound: int,
    fixed: int,
    outside: Bools,
) -> tuple[int, int]:
    """Make the last record that of the cell beyond a ridge of the one before it.

    Returns a vertex of its dual values, and its hyperplane's key if other cells share it, else 0.
    """
    last, size, leaving = len(frontier.cells) - 1, rows.z.shape[1] - 1, bound >> 1
    _copy(frontier, last - 1, last)
    record, entering = frontier.cells[last], next_cell.plane.frame[leaving]
    record[FRAME + leaving] = entering
    record[FIXED] = fixed if next_cell.plane.c[HIGH, fixed] > 0 else -fixed
    vertex, name = record[FRAME + size + bound], 0
    for j in range(close):
        i, before, after = next_cell.close[j], next_cell.sides[j, 0], next_cell.sides[j, 1]
        if before != after:
            add_to_gradient(rows, frontier.gradients[last], i, before, -abs(before))
            add_to_gradient(rows, frontier.gradients[last], i, after, abs(after))
            record[BELOW_HASH] += (int64(after < 0) - int64(before < 0)) * _below_hash(i)
        if i == entering:
            vertex = rebound(vertex, bound, 2 * leaving + (before < 0))
        if next_cell.sides[j, 2] < 0:
            outside[i] = True
        elif next_cell.sides[j, 2] == 0 and after != 0:
            name += _on_hash(i) - (after < 0) * _below_hash(i)
    return vertex, (name + _cell_key(record, size)) | 1 if name else 0


@section
def _record(plane: Plane, fixed: int, sums: Floats, c: Floats, out: Floats) -> None:
    for k in range(len(c)):
        out[k] = c[k]
    loss = exact_dot(plane.c, sums, int64(GRADIENT)) + exact_dot(plane.c, sums, int64(GRADIENT_LOW))
    out[len(c)] = loss * abs(c[fixed])


def _steps(rows: WeightedRows, *_: object) -> float:
    """Of the whole walk, since one burst is no measure of how long the user waits."""
    q = rows.z.shape[1]
    return 30 * q**3 * expected_count(len(rows.z), rows.tau, rows.p, q - rows.p)


@lean_kernel(steps=_steps)
def wrap(
    rows: WeightedRows,
    frontier: Frontier,
    search: VertexSearch,
    plane: Plane,
    next_cell: NextCell,
    pencil: Pencil,
    near: Nearby,
    outside: Bools,
    budget: int,
    out: Floats,
) -> int:
    """Write new hyperplanes to `out`, each as c and then its loss, and return how many, or FAILED.

    Stops before it has found `len(out)` cells, or after scanning about `budget` rows.
    """
    p, q, size = rows.p, rows.z.shape[1], rows.z.shape[1] - 1
    cells, gradients, state, lines = (
        frontier.cells,
        frontier.gradients,
        frontier.state,
        pencil.lines,
    )
    here, mask = len(cells) - 2, len(cells) - 3
    record = cells[here]
    ridges = record[FRAME + size :]
    found = turns = 0

    while state[FRONT] < state[BACK] and turns + 2 * size <= len(out) and budget > 0:
        _copy(frontier, state[FRONT] & mask, here)
        state[FRONT] += 1
        seed = state[LOCAL] == 0
        state[LOCAL] -= not seed
        key, waiting = _cell_key(record, size), False
        for bound in range(2 * size):
            if ridges[bound] != NONE:
                waiting |= holds(frontier.open, _ridge_key(record, key, bound))
        if not waiting:
            continue

        fixed = abs(record[FIXED])
        for j in range(size):
            plane.frame[j] = record[FRAME + j]
        plane.c[HIGH, fixed] = 1.0 if record[FIXED] > 0 else -1.0
        if not interpolate(rows.z, rows.columns, plane, size, fixed):
            return FAILED
        round_plane(plane, p, lines[HERE])
        tie_radius = whiten(pencil, int64(HERE))
        if seed:
            state[LEVEL] = descend(
                near, int64(0), lines[HERE_WHITE], 64 * tie_radius, LEAF * (q - p), 0.0
            )
            budget -= len(outside)

        # The seed of a patch falls back on larger working sets; other cells wait their turn.
        level = state[LEVEL]
        while waiting and slack(near.balls, level, lines[HERE_WHITE]) > tie_radius:
            start, count = near.levels[level, START], near.levels[level, COUNT]
            project(near.unit, start, count, lines[HERE_WHITE], near.gap)
            cell = CurrentCell(
                plane, fixed, tie_radius, count_within(near.gap, count, tie_radius) > size
            )
            lift(plane, size)
            waiting = False
            for bound in range(2 * size):
                ridge = _ridge_key(record, key, bound)
                if ridges[bound] == NONE or not holds(frontier.open, ridge):
                    continue
                leaving = bound >> 1
                close, new_fixed = turn(
                    rows, cell, pencil, near, level, leaving, side_of(bound), next_cell
                )
                budget -= count + 100 * max(close, size)
                if close == OUT_OF_REACH and level > 0:
                    waiting = True
                    continue
                if close < 0:
                    return FAILED

                turns += 1
                vertex, name = _arrive(rows, frontier, next_cell, close, bound, new_fixed, outside)
                # The check of the whole walk: the cell is new, and has this ridge from its side.
                if not enter(rows, frontier, search, vertex) or holds(frontier.open, ridge):
                    return FAILED
                state[SEEN] += name != 0
                if name == 0 or add(frontier.seen, name):
                    _record(next_cell.plane, new_fixed, gradients[-1], lines[NEXT], out[found])
                    found += 1
            if not seed:
                break
            level -= 1
        if waiting and seed:
            return FAILED
        if waiting:
            _copy(frontier, here, state[BACK] & mask)
            state[BACK] += 1
    return found
