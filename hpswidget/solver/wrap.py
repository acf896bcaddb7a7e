"""All hyperplanes for three or more responses, by gift-wrapping Λ.

Each ridge is shared by two cells. It is open from when the first is found until the second is, and
the walk turns about open ridges until none is left. Cells are explored in patches that share one
working set; one that leads out of its patch waits at the back of the queue.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.solver.arithmetic import Bools, Floats, Ints, exact_dot, scramble
from hpswidget.solver.hashing import add, discard, find
from hpswidget.solver.jit import lean_kernel, step
from hpswidget.solver.nearby import COUNT, START, Nearby, count_within, descend, project, slack
from hpswidget.solver.pencil import HERE, HERE_WHITE, NEXT, OUT_OF_REACH, Pencil, whiten
from hpswidget.solver.planes import HIGH, Plane, Rows, export, interpolate, lift
from hpswidget.solver.ridges import NONE, Corners, list_ridges, rebound, side_of
from hpswidget.solver.simplex import FAILED, PULL, PULL_LOW, pull
from hpswidget.solver.turning import Arrival, Cell, turn

# The entries of `Frontier.state`: the queue's ends; how many cells at its front belong to the
# present patch; that patch's working set; keys in the two tables; turns that led to no new cell.
FRONT, BACK, LOCAL, LEVEL, OPEN, SEEN, STRAY = range(7)
# A cell's record: its fixed part of b, signed; the hash of the rows below it; from FRAME on its
# frame; and after that one vertex for each ridge.
FIXED, BELOW_HASH, FRAME = range(3)
LEAF = 40  # rows in the working set of a patch, for each response


class Frontier(NamedTuple):
    cells: Ints  # a ring of records, and two more at the end for the cells in hand
    pulls: Floats  # each cell's pull, in double-double
    open: Ints  # the open ridges
    seen: Ints  # every cell so far, and every hyperplane that has more than one
    state: Ints


@step
def _below_hash(i: int) -> int:
    return np.int64(scramble(2 * i))


@step
def _on_hash(i: int) -> int:
    return np.int64(scramble(2 * i + 1))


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
    cells, pulls = frontier.cells, frontier.pulls
    for k in range(cells.shape[1]):
        cells[target, k] = cells[source, k]
    for k in range(pulls.shape[2]):
        pulls[target, PULL, k] = pulls[source, PULL, k]
        pulls[target, PULL_LOW, k] = pulls[source, PULL_LOW, k]


@lean_kernel
def name_first(lifted_side: Ints, side: Ints, frontier: Frontier) -> None:
    """Hash the first cell from the sides of all rows, and note its hyperplane as seen."""
    name, tied = 0, False
    for i in range(len(side)):
        frontier.cells[-1, BELOW_HASH] += (lifted_side[i] < 0) * _below_hash(i)
        name += (side[i] < 0) * _below_hash(i) + (side[i] == 0) * _on_hash(i)
        tied |= side[i] != lifted_side[i]
    if tied:
        frontier.state[SEEN] += add(frontier.seen, name | 1)


@lean_kernel
def enter(rows: Rows, frontier: Frontier, corners: Corners, vertex: int) -> bool:
    """Queue the cell in the last record, and close or open its ridges. False if it is no new cell."""
    cells, state = frontier.cells, frontier.state
    size, last = rows.z.shape[1] - 1, len(cells) - 1
    record = cells[last]
    key, ridges = _cell_key(record, size), record[FRAME + size :]
    if not list_ridges(rows, record[FRAME:], frontier.pulls[last], vertex, corners, ridges):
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


@lean_kernel
def wrap(
    rows: Rows,
    frontier: Frontier,
    corners: Corners,
    plane: Plane,
    arrival: Arrival,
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
    cells, pulls, state, lines = frontier.cells, frontier.pulls, frontier.state, pencil.lines
    here, last, mask = len(cells) - 2, len(cells) - 1, len(cells) - 3
    record, fresh = cells[here], cells[last]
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
                waiting |= frontier.open[find(frontier.open, _ridge_key(record, key, bound))] != 0
        if not waiting:
            continue

        fixed = abs(record[FIXED])
        for j in range(size):
            plane.frame[j] = record[FRAME + j]
        plane.c[HIGH, fixed] = 1.0 if record[FIXED] > 0 else -1.0
        if not interpolate(rows.z, rows.columns, plane, size, fixed):
            return FAILED
        export(plane, p, lines[HERE])
        doubt = whiten(pencil, np.int64(HERE))
        if seed:
            state[LEVEL] = descend(near, np.int64(0), lines[HERE_WHITE], 64 * doubt, LEAF * (q - p))
            budget -= len(outside)

        # The seed of a patch falls back on larger working sets; other cells wait their turn.
        level = state[LEVEL]
        while waiting and slack(near.balls, level, lines[HERE_WHITE]) > doubt:
            start, count = near.levels[level, START], near.levels[level, COUNT]
            project(near.unit, start, count, lines[HERE_WHITE], near.gap)
            cell = Cell(plane, fixed, doubt, count_within(near.gap, count, doubt) > size)
            lift(plane, size)
            waiting = False
            for bound in range(2 * size):
                ridge = _ridge_key(record, key, bound)
                if ridges[bound] == NONE or frontier.open[find(frontier.open, ridge)] == 0:
                    continue
                leaving = bound >> 1
                close, new_fixed = turn(
                    rows, cell, pencil, near, level, leaving, side_of(bound), arrival
                )
                budget -= count + 100 * max(close, size)
                if close == OUT_OF_REACH and level > 0:
                    waiting = True
                    continue
                if close < 0:
                    return FAILED

                turns += 1
                _copy(frontier, here, last)
                entering = arrival.plane.frame[leaving]
                fresh[FRAME + leaving] = entering
                fresh[FIXED] = new_fixed if arrival.plane.c[HIGH, new_fixed] > 0 else -new_fixed
                vertex, tied, name = ridges[bound], False, 0
                for j in range(close):
                    i, before, after = arrival.close[j], arrival.sides[j, 0], arrival.sides[j, 1]
                    if before != after:
                        pull(rows, pulls[last], i, before, -abs(before))
                        pull(rows, pulls[last], i, after, abs(after))
                        fresh[BELOW_HASH] += (np.int64(after < 0) - (before < 0)) * _below_hash(i)
                    if i == entering:
                        vertex = rebound(vertex, bound, 2 * leaving + (before < 0))
                    if arrival.sides[j, 2] < 0:
                        outside[i] = True
                    elif arrival.sides[j, 2] == 0 and after != 0:
                        tied = True
                        name += _on_hash(i) - (after < 0) * _below_hash(i)

                new = enter(rows, frontier, corners, vertex)
                if discard(frontier.open, ridge):
                    state[OPEN] -= 1
                    state[STRAY] += 1
                if new and tied:
                    new = add(frontier.seen, (name + _cell_key(fresh, size)) | 1)
                    state[SEEN] += new
                if new:
                    for k in range(q):
                        out[found, k] = lines[NEXT, k]
                    loss = exact_dot(arrival.plane.c, pulls[last], np.int64(PULL))
                    loss += exact_dot(arrival.plane.c, pulls[last], np.int64(PULL_LOW))
                    out[found, q] = loss * abs(lines[NEXT, new_fixed])
                    found += 1
            if not seed:
                break
            level -= 1
        if waiting:
            _copy(frontier, here, state[BACK] & mask)
            state[BACK] += 1
    return found
