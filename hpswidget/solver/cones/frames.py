"""Every hyperplane through m of a cone's few rows.

A row's height above a hyperplane is linear in m unknowns: where the normal is in the box, and
where the hyperplane is in the range. Putting a row on the hyperplane eliminates one. Bounds on what
is left rule out most sets of rows early, and the rest are judged exactly.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64
from hpswidget.solver.cones.exact import Candidate, judge, reaches
from hpswidget.solver.cones.narrowing import (
    BELOW,
    CENTRE,
    COUNT,
    RANGE,
    START,
    VERTEX,
    WIDTH,
    ConeStack,
    margin_at,
)
from hpswidget.solver.cones.whitened import ROW, WEIGHT, WhitenedRows
from hpswidget.solver.planes import WeightedRows

MAX_ROWS = 56  # with m, no more than the bits of a word
FULL = -1

# The columns of a linear form: its value at the centre, the error of each entry, and its slopes.
_VALUE, _ERROR, _SLOPES = range(3)
# A stage's counts: its forms, the next one to put on the hyperplane, and the weights settled.
_FORMS, _NEXT, _UNDER, _ON = range(4)


class Elimination(NamedTuple):
    """A stage for each row that is put on the hyperplane.

    The first m forms of a stage are the unknowns themselves, and the rest the rows.
    """

    forms: Floats  # (m + 1, m + MAX_ROWS, m + 2)
    undecided: Ints  # (m + 1, m + MAX_ROWS): the forms that a stage still needs
    members: Ints  # (2, m + MAX_ROWS): each form's position among the cone's rows, and its weight
    widths: Floats  # (m + 1, m): of the unknowns that are left
    counts: Ints  # (m + 1, 4)


def make_elimination(m: int) -> Elimination:
    stages, size = m + 1, m + MAX_ROWS
    return Elimination(
        np.zeros((stages, size, m + 2)),
        np.tile(np.arange(size, dtype=np.uint32), (stages, 1)),
        np.zeros((2, size), np.int64),
        np.zeros((stages, m)),
        np.zeros((stages, 4), np.int64),
    )


@routine
def _begin(rows: WhitenedRows, stack: ConeStack, level: int, work: Elimination) -> int:
    """Write the first stage. Returns the face's axis, whose unknown is the hyperplane's height."""
    box, m, axis = stack.boxes[level], len(rows.t), int64(0)
    start, count = stack.counts[level, START], stack.counts[level, COUNT]
    forms, members, sizes = work.forms[0], work.members[0], stack.heights[0]
    margin, size = margin_at(rows, box), 1.0 + abs(box[RANGE, 0]) + abs(box[RANGE, 1])
    for k in range(m):
        for j in range(m + 2):
            forms[k, j] = j == _SLOPES + k
        work.widths[0, k] = box[WIDTH, k] + margin
        size += abs(box[VERTEX, k])
        if box[WIDTH, k] == 0.0:
            axis = k
    work.widths[0, axis] += (box[RANGE, 1] - box[RANGE, 0]) / 2

    for i in range(count):  # far rows come last, since a row's error spreads to the later ones
        length, at = size, i
        for k in range(m):
            length += abs(stack.t[k, start + i])
        while at and sizes[at - 1] > length:
            sizes[at], members[m + at] = sizes[at - 1], members[m + at - 1]
            at -= 1
        sizes[at], members[m + at] = length, i
    for at in range(count):
        work.members[1, m + at] = stack.labels[WEIGHT, start + members[m + at]]
        value = -(box[RANGE, 0] + box[RANGE, 1]) / 2
        for k in range(m):
            d = stack.t[k, start + members[m + at]] - box[VERTEX, k]
            value += box[CENTRE, k] * d
            forms[m + at, _SLOPES + k] = -1.0 if k == axis else d
        forms[m + at, _VALUE], forms[m + at, _ERROR] = value, rows.error * sizes[at]
    work.counts[0, _FORMS], work.counts[0, _NEXT] = m + count, m
    work.counts[0, _UNDER], work.counts[0, _ON] = stack.counts[level, BELOW], 0
    return axis


@step
def _eliminate(work: Elimination, stage: int, position: int, column: int, quota: int) -> bool:
    """Write the next stage. False if this undecided row cannot be on a quantile hyperplane."""
    old, new, widths = work.forms[stage], work.forms[stage + 1], work.widths[stage + 1]
    undecided, weights, m = work.undecided[stage], work.members[1], len(widths)
    left, pivot = m - stage - 1, old[undecided[position]]
    for j in range(left):
        widths[j] = work.widths[stage, left if j == column else j]
    inverse = 1.0 / pivot[_SLOPES + column]
    under, near, bits = work.counts[stage, _UNDER], int64(0), int64(0)
    for at in range(work.counts[stage, _FORMS]):
        i = undecided[np.uint64(at)]
        ratio = old[i, np.uint64(_SLOPES + column)] * inverse
        value = new[i, _VALUE] = old[i, _VALUE] - ratio * pivot[_VALUE]
        reach = new[i, _ERROR] = old[i, _ERROR] + abs(ratio) * pivot[_ERROR]
        for j in range(left):
            source = np.uint64(_SLOPES + (left if j == column else j))
            slope = new[i, np.uint64(_SLOPES + j)] = old[i, source] - ratio * pivot[source]
            reach += abs(slope) * widths[j]
        if at < m and abs(value) > reach + work.widths[0, i]:
            return False
        under += weights[i] * (value < -reach)  # the unknowns have no weight
        near += weights[i] * (abs(value) <= reach)
        bits |= int64(abs(value) <= reach) << int64(i)
    if not under <= quota < under + near + work.counts[stage, _ON]:
        return False

    counts, count = work.counts[stage + 1], int64(m)
    counts[_UNDER], counts[_ON] = under, work.counts[stage, _ON] + weights[undecided[position]]
    chosen, last = int64(undecided[position]), int64(undecided[work.counts[stage, _FORMS] - 1])
    for i in range(m, last + 1):
        if i == chosen:
            counts[_NEXT] = count
        else:
            work.undecided[stage + 1, count] = i
            count += (bits >> i) & 1
    counts[_FORMS] = count
    return True


@routine
def list_frames(
    scaled: WeightedRows,
    rows: WhitenedRows,
    stack: ConeStack,
    level: int,
    work: Elimination,
    trial: Candidate,
    out: Floats,
) -> tuple[int, int]:
    """Put the cone's hyperplanes that reach the polytope into `out`, some of them repeatedly.

    Returns how many there are, or FULL, and the number of eliminations.
    """
    m, box, start = len(rows.t), stack.boxes[level], stack.counts[level, START]
    axis = _begin(rows, stack, level, work)
    stage, found, steps, judged = int64(0), int64(0), int64(0), False
    while stage >= 0:
        position = work.counts[stage, _NEXT]
        if position + m - stage > work.counts[stage, _FORMS]:
            stage -= 1
            continue
        work.counts[stage, _NEXT] += 1
        pivot, column, largest = work.undecided[stage, position], axis, 0.0
        for j in range(m - stage if stage else 0):
            if abs(work.forms[stage, pivot, _SLOPES + j]) > largest:
                column, largest = j, abs(work.forms[stage, pivot, _SLOPES + j])
        if stage and largest <= work.forms[stage, pivot, _ERROR]:
            continue  # it lies in the flat of the rows before it
        steps += 1
        if not _eliminate(work, stage, position, column, rows.quota):
            continue
        if stage + 1 < m:
            stage += 1
            continue

        known, error = judged, 0.0  # whether these rows are all on the last exact hyperplane
        for k in range(m):
            member = work.members[0, work.undecided[k, work.counts[k, _NEXT] - 1]]
            trial.plane.frame[k] = stack.labels[ROW, start + member]
            known &= trial.on[member]
            trial.whitened[1 + k] = box[CENTRE, k] + work.forms[m, k, _VALUE] * (k != axis)
            error += work.forms[m, k, _ERROR]
        trial.whitened[0] = -(box[RANGE, 0] + box[RANGE, 1]) / 2 - work.forms[m, axis, _VALUE]
        if not known and reaches(stack, level, trial.whitened, error):
            if found == len(out):
                return int64(FULL), steps
            found += judge(scaled, rows, stack, level, trial, out[found])
            steps, judged = steps + 10, True
    return found, steps
