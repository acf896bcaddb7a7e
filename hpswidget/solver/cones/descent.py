"""Halving cones depth first, in bursts that can be resumed."""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import lean_kernel, routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64
from hpswidget.solver.cones.exact import Candidate, judge, span
from hpswidget.solver.cones.frames import FULL, MAX_ROWS, Elimination, list_frames
from hpswidget.solver.cones.grid import (
    CELLS_A_SIDE,
    CellGrid,
    most_spare,
    move_to_best_cells,
    survey,
)
from hpswidget.solver.cones.narrowing import (
    ALL_ROWS,
    BELOW,
    CELL,
    CELLS,
    CENTRE,
    COUNT,
    HALVES,
    RANGE,
    START,
    VERTEX_COUNT,
    VERTEX_START,
    WIDTH,
    ConeStack,
    follow_polytope,
    gather,
    narrow,
    probe,
    widest_side,
)
from hpswidget.solver.cones.whitened import MARGIN, ROW, WhitenedRows
from hpswidget.solver.planes import WeightedRows

# Why a burst ended.
DONE, PAUSED, POOL_FULL, OUTPUT_FULL, UNRESOLVED = range(5)
# A descent's state: the cones that are left, the levels of the one that it took last and of
# its present place, and its output so far.
NEXT, STOP, BASE, LEVEL, PLANES, CONES, MEMBERS, WORK = range(8)

# The unit of work is about what one row costs in one cone.
_CONE_WORK, _ELIMINATION_WORK, _GRID_WORK = 100, 30, 5
_SPLIT = -2
_FEW_VERTICES = 24
_FEW_CELLS = 4  # a cone with no more of the last grid gets a new one
_STALLED = 0.7  # halving each side should halve the rows, unless they are tied


class Cones(NamedTuple):
    """Cones that wait to be searched."""

    boxes: Floats  # (·, 4, m)
    counts: Ints  # (·, 3): BELOW, and the START and COUNT of a run of `members`
    members: Ints


class Pass(NamedTuple):
    """How far one pass over the sphere goes. All but the exact one only tighten the polytope."""

    rows: int  # a cone with no more rows is not halved
    width: float  # nor is a narrower one; in the exact pass, it may be solved with more rows
    optimism: float = 0.0
    keeps: bool = False  # whether the next pass starts from this one's cones
    exact: bool = False
    surveyed: int = 0  # a cone with no more rows gets a grid, to which the optimism then applies


class Descent(NamedTuple):
    """One thread's work space."""

    stack: ConeStack
    grid: CellGrid
    elimination: Elimination
    trial: Candidate
    planes: Floats
    kept: Cones
    state: Ints


@step
def _copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        for k in range(source.shape[1]):
            target[j, k] = source[j, k]


@step
def _holds(outer: Floats, box: Floats) -> bool:
    for k in range(box.shape[1]):
        if abs(box[CENTRE, k] - outer[CENTRE, k]) + box[WIDTH, k] > outer[WIDTH, k]:
            return False
    return True


@step
def _has_room(stack: ConeStack, level: int) -> bool:
    """Whether the vertices of a cone within this one are sure to fit."""
    counts = stack.counts[level]
    return counts[VERTEX_START] + 2 * counts[VERTEX_COUNT] <= stack.vertices.shape[1]


@routine
def _approach(stack: ConeStack, level: int, target: Floats) -> int:
    """Stack cones with ever fewer vertices, and no rows, round a waiting one. Returns how many.

    Neighbours wait side by side, so most of those round the last one will serve again.
    """
    while level > 0 and not _holds(stack.boxes[level], target):
        level -= 1
    while stack.counts[level, VERTEX_COUNT] > _FEW_VERTICES and _has_room(stack, level):
        box = stack.boxes[level + 1]
        _copy(stack.boxes[level] if level else target, box)
        if level:
            k = widest_side(box)
            box[WIDTH, k] /= 2
            box[CENTRE, k] += box[WIDTH, k] * (1 if target[CENTRE, k] > box[CENTRE, k] else -1)
        else:  # the whole face
            for k in range(box.shape[1]):
                if box[WIDTH, k] > 0.0:
                    box[CENTRE, k], box[WIDTH, k] = 0.0, 1.0
        if not _holds(box, target):
            break
        level += 1
        follow_polytope(stack, level)
    return level


@routine
def _load(rows: WhitenedRows, cones: Cones, which: int, stack: ConeStack, level: int) -> None:
    """Put a waiting cone on the stack."""
    _copy(cones.boxes[which], stack.boxes[level])
    start, count = cones.counts[which, START], cones.counts[which, COUNT]
    counts, outer, first = stack.counts[level], stack.counts[level - 1], int64(0)
    counts[BELOW], counts[START], counts[COUNT] = cones.counts[which, BELOW], start, count
    counts[VERTEX_START], counts[VERTEX_COUNT] = outer[VERTEX_START], outer[VERTEX_COUNT]
    counts[CELLS], counts[HALVES] = 0, 1  # it is narrowed once, as it is
    if start != ALL_ROWS:
        counts[START] = first
        gather(rows.t, first, cones.members[start : start + count], stack.t, first)
        gather(rows.labels, first, cones.members[start : start + count], stack.labels, first)


@step
def _halve(stack: ConeStack, level: int, whole: bool) -> float:
    """Give a cone the next half of the one that holds it, and return its greatest width."""
    box = stack.boxes[level]
    _copy(stack.boxes[level - 1], box)
    if not whole:
        k = widest_side(box)
        box[WIDTH, k] /= 2
        box[CENTRE, k] += box[WIDTH, k] * (2 * stack.counts[level - 1, HALVES] - 1)
    return box[WIDTH, widest_side(box)]


@routine
def _enter(rows: WhitenedRows, plan: Pass, descent: Descent, level: int) -> bool:
    """Narrow a new half, unless its cells are all dropped. False if it needs no more search."""
    stack, grid, state = descent.stack, descent.grid, descent.state
    counts, outer = stack.counts[level], stack.counts[level - 1]
    counts[CELLS] = outer[CELLS] // 2
    counts[CELL] = outer[CELL] + counts[CELLS] * outer[HALVES]
    if counts[CELLS] and most_spare(grid, counts) < 0:
        return False
    state[WORK] += _CONE_WORK + outer[COUNT] + outer[VERTEX_COUNT]
    if not narrow(rows, stack, level, 0.0 if plan.surveyed else plan.optimism):
        return False
    if counts[COUNT] > plan.surveyed or counts[CELLS] > _FEW_CELLS or not counts[VERTEX_COUNT]:
        return True
    if not plan.exact and counts[COUNT] <= plan.rows:
        return True
    share = 1.0
    if plan.optimism > 0.0:
        crossing = counts[COUNT] / CELLS_A_SIDE
        share = plan.optimism / np.sqrt(max(crossing, plan.optimism * plan.optimism))
    return _survey(rows, descent, level, share)


@routine
def _survey(rows: WhitenedRows, descent: Descent, level: int, share: float) -> bool:
    """Whether any cell of a new grid is left."""
    counts = descent.stack.counts[level]
    survey(rows, descent.stack, level, descent.grid, share)
    descent.state[WORK] += _CONE_WORK + _GRID_WORK * (counts[COUNT] + counts[VERTEX_COUNT])
    return most_spare(descent.grid, counts) >= 0


@routine
def _probe_cone(rows: WhitenedRows, plan: Pass, descent: Descent, level: int) -> bool:
    """Add a halfspace that cuts the polytope, and much so if a grid shows where."""
    stack, state = descent.stack, descent.state
    if plan.keeps:
        _keep(stack, level, descent.kept, state)
    if plan.surveyed and stack.counts[level, VERTEX_COUNT]:
        if not _survey(rows, descent, level, 0.0):
            return False
        move_to_best_cells(stack, level, descent.grid)
    return probe(rows, stack, level, descent.planes[state[PLANES]])


@step
def _stalled(descent: Descent, levels: int) -> bool:
    counts, level = descent.stack.counts, descent.state[LEVEL]
    if level - levels <= descent.state[BASE]:
        return False
    return counts[level, COUNT] > _STALLED * counts[level - levels, COUNT]


@routine
def _solve_cone(
    scaled: WeightedRows, rows: WhitenedRows, plan: Pass, descent: Descent, level: int, width: float
) -> int:
    """The number of hyperplanes that a cone adds, or FULL, or _SPLIT if it has too many rows."""
    stack, trial, m = descent.stack, descent.trial, len(rows.t)
    count, out = stack.counts[level, COUNT], descent.planes[descent.state[PLANES] :]
    if count > plan.rows:
        if _stalled(descent, m - 1):
            rank = span(rows, stack, level, 1 + count // (m + 4), trial)
            if rank < m:
                rank = span(rows, stack, level, int64(1), trial)
                descent.state[WORK] += 10 * m * count
            if rank < m - 1:
                return int64(0)
            if rank < m:
                found, on = judge(scaled, rows, stack, level, trial, out[0]), 0
                for i in range(count):
                    on += trial.on[i]
                if on == count:
                    return int64(found)
        # Rows that are all but tied would take endless halving, so ever more are solved at once.
        overdue = count * count * width <= plan.rows * plan.rows * plan.width
        if count > MAX_ROWS or not (overdue and _stalled(descent, 2 * m - 2)):
            return int64(_SPLIT)
    added, steps = list_frames(scaled, rows, stack, level, descent.elimination, trial, out)
    descent.state[WORK] += steps * (_ELIMINATION_WORK + count)
    return added


@step
def _keep(stack: ConeStack, level: int, kept: Cones, state: Ints) -> None:
    counts, at = stack.counts[level], state[CONES]
    _copy(stack.boxes[level], kept.boxes[at])
    kept.counts[at, BELOW], kept.counts[at, COUNT] = counts[BELOW], counts[COUNT]
    for j in range(counts[COUNT]):
        kept.members[state[MEMBERS] + j] = stack.labels[ROW, counts[START] + j]
    state[CONES], state[MEMBERS] = at + 1, state[MEMBERS] + counts[COUNT]


def _steps(scaled: WeightedRows, *_: object) -> float:
    n, q = scaled.z.shape
    return 30.0 * n * 8 ** (q - 2)


@lean_kernel(steps=_steps)
def descend(
    scaled: WeightedRows, rows: WhitenedRows, cones: Cones, plan: Pass, descent: Descent, burst: int
) -> int:
    """Search the cones from NEXT to STOP, and pause after so much work.

    A step that lacks room changes nothing.
    """
    stack, kept, state = descent.stack, descent.kept, descent.state
    pause = state[WORK] + burst
    while state[WORK] < pause:
        if state[LEVEL] == state[BASE]:
            if state[NEXT] == state[STOP]:
                return DONE
            state[BASE] = 1 + _approach(stack, max(state[BASE] - 1, 0), cones.boxes[state[NEXT]])
            _load(rows, cones, state[NEXT], stack, state[BASE])
            state[NEXT], state[LEVEL] = state[NEXT] + 1, state[BASE] + 1
        level = state[LEVEL]
        outer = stack.counts[level - 1]
        if outer[HALVES] == 2:
            state[LEVEL] -= 1
            continue
        needed = outer[COUNT] if outer[START] == ALL_ROWS else outer[START] + 2 * outer[COUNT]
        if needed > stack.t.shape[1] or not _has_room(stack, level - 1):
            return POOL_FULL
        if state[PLANES] == len(descent.planes) or state[CONES] == len(kept.boxes):
            return OUTPUT_FULL
        if plan.keeps and state[MEMBERS] + outer[COUNT] > len(kept.members):
            return OUTPUT_FULL

        width, added = _halve(stack, level, level == state[BASE] + 1), int64(0)
        if not _enter(rows, plan, descent, level):
            pass
        elif plan.exact:
            added = _solve_cone(scaled, rows, plan, descent, level, width)
        elif stack.counts[level, COUNT] > plan.rows and width > plan.width:
            added = int64(_SPLIT)
        else:
            added = int64(_probe_cone(rows, plan, descent, level))
        if added == FULL:
            return OUTPUT_FULL
        outer[HALVES] += 1
        if added != _SPLIT:
            state[PLANES] += added
        elif width < MARGIN * rows.error:
            return UNRESOLVED
        else:
            state[LEVEL], stack.counts[level, HALVES] = level + 1, 0
    return PAUSED


def root_cones(n: int, m: int, bound: float) -> Cones:
    """Each face of the cube, with each of its sides halved."""
    grid = np.indices([2] * (m - 1)).reshape(m - 1, -1).T - 0.5
    centres = np.vstack([np.insert(grid, k, sign, axis=1) for k in range(m) for sign in (1, -1)])
    boxes = np.zeros((len(centres), 4, m))
    boxes[:, CENTRE], boxes[:, WIDTH] = centres, (np.abs(centres) < 1) / 2
    boxes[:, RANGE, :2] = -bound, bound
    counts = np.tile(np.array([0, ALL_ROWS, n], np.int64), (len(boxes), 1))
    return Cones(boxes, counts, np.empty(0, np.uint32))
