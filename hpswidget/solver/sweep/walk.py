"""All hyperplanes for two responses: b turns anticlockwise, and each row that it meets is one."""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.instructions import prefetch
from hpswidget.compiled.jit import lean_kernel, section, step
from hpswidget.solver.arithmetic import Bools, Floats, Ints, int64, invert
from hpswidget.solver.nearby import (
    COUNT,
    DEPTH,
    FULL,
    SHRINK,
    START,
    Nearby,
    count_within,
    descend,
    hide,
    project,
    slack,
)
from hpswidget.solver.pencil import (
    HERE,
    HERE_WHITE,
    IN_THE_SPAN,
    NEXT,
    NEXT_WHITE,
    OUT_OF_REACH,
    SPARE,
    TURN,
    TURN_WHITE,
    Pencil,
    exact_crossing,
    first_crossing,
    set_normal,
    solve_slopes,
    turn_to_row,
    whiten,
)
from hpswidget.solver.planes import HIGH, Plane, WeightedRows
from hpswidget.solver.simplex import (
    ABOVE,
    BELOW,
    FAILED,
    GRADIENT,
    GRADIENT_LOW,
    NU,
    ON,
    STOP,
    Dual,
    most_violated,
    move,
)
from hpswidget.solver.sweep.pool import KEPT, RENEWED, SIZE, Pool, admit, cross
from hpswidget.solver.sweep.shortcut import UNCLEAR, plain_crossing

# The entries of `SweepState.progress`: tied rows still to be crossed, the innermost working set,
# the outermost one with hidden rows, and how many gates have been passed.
TIES, LEVEL, HIDDEN_FROM, GATES = range(4)
LEAF = 24  # rows in the innermost working set
LEAD = 0.6  # how far ahead of the hyperplane a working set is centred, as a share of its radius


class SweepState(NamedTuple):
    members: Ints  # the tie set
    items: Floats  # room for the simplex method
    speeds: Floats  # room for a scan
    outside: Bools  # the rows that have been strictly below a hyperplane
    gates: Floats  # directions to pass in turn, at most half a turn apart
    progress: Ints


def make_sweep(
    members: Ints, ties: int, items: Floats, outside: Bools, gates: Floats
) -> SweepState:
    progress = np.array([ties, 0, DEPTH, 0], np.int64)
    return SweepState(members, items, items.reshape(-1), outside, gates, progress)


@step
def _ratio_test(
    rows: WeightedRows, dual: Dual, plane: Plane, alpha: Floats, i: int, side: float
) -> int:
    """As row i's ν runs to its other bound, the basic ν that first meets one of its own, or p."""
    p, leaving, reach = rows.p, rows.p, rows.w[i]
    for j in range(p):
        share = 0.0
        for k in range(p):
            share += rows.z[i, k] * plane.inverse[k, j]
        alpha[j] = share
        nu = dual.values[NU, j]
        room = nu if side * share > 0 else rows.w[plane.frame[j]] - nu
        # A pivot too small to trust is passed over here, and caught by the check that follows.
        if abs(share) > 1e-7 and room < reach * abs(share):
            leaving, reach = j, room / abs(share)
    return leaving


@step
def _pivot(
    rows: WeightedRows, plane: Plane, alpha: Floats, leaving: int, i: int, afresh: bool
) -> bool:
    p, inverse = rows.p, plane.inverse
    plane.frame[leaving] = i
    if afresh or p <= 2 or abs(alpha[leaving]) < 0.01:
        return invert(rows.z, plane.frame, p, p, inverse, plane.work)
    for k in range(p):
        entry = inverse[k, leaving] / alpha[leaving]
        for j in range(p):
            inverse[k, j] -= alpha[j] * entry
        inverse[k, leaving] = entry
    return True


@section
def _pass_one_row(
    rows: WeightedRows,
    dual: Dual,
    plane: Plane,
    state: SweepState,
    alpha: Floats,
    side: float,
    pooled: bool,
    afresh: bool,
) -> int:
    """With just p + 1 rows on the hyperplane, one ratio test gives the next basis.

    Returns 0 if that basis checks out, and otherwise leaves those rows as a tie set to be crossed.
    """
    p, released = rows.p, int64(state.members[0])
    leaving = _ratio_test(rows, dual, plane, alpha, released, side)
    after = -side
    if leaving < p and not pooled:
        entering, released = released, plane.frame[leaving]
        after = ABOVE if side * alpha[leaving] > 0 else BELOW
        if not _pivot(rows, plane, alpha, leaving, entering, afresh):
            return FAILED
    move(rows, dual, released, after)
    if (leaving == p or not pooled) and most_violated(
        rows, plane.frame, plane.inverse, dual.values
    ) < 0:
        state.outside[released] |= after == BELOW
        return 0
    state.members[p] = released
    for j in range(p):
        state.members[j] = plane.frame[j]
    return p + 1


@section
def _refresh(
    rows: WeightedRows,
    dual: Dual,
    near: Nearby,
    pool: Pool,
    state: SweepState,
    c: Floats,
    least: float,
) -> None:
    """Hide the pool, build working sets around c, and send for the rows of the innermost."""
    progress = state.progress
    if pool.state[SIZE] > 0 and progress[LEVEL] < progress[HIDDEN_FROM]:
        hide(near, progress[LEVEL], pool.holds)
        progress[HIDDEN_FROM] = progress[LEVEL]
    level = progress[LEVEL] = descend(near, progress[LEVEL], c, least, int64(LEAF), LEAD)
    for position in range(min(near.levels[level, COUNT], 2 * LEAF)):
        i = int64(near.row[near.levels[level, START] + position])
        prefetch(rows.z[i], int64(0))
        prefetch(rows.z[i], len(c) - 1)
        prefetch(rows.w, i)
        prefetch(dual.side, i)
        prefetch(state.outside, i)


@step
def _wider(near: Nearby, level: int, c: Floats, tries: int) -> int:
    """The level to fall back on: at first one with room to spare around c, then the next one."""
    level -= 1
    while tries == 1 and level > 0:
        if slack(near.balls, level, c) > SHRINK * near.balls[level, len(c)]:
            break
        level -= 1
    return level


@step
def _first_met(
    dual: Dual, near: Nearby, level: int, turn: Floats, tie_radius: float, speeds: Floats
) -> tuple[int, bool]:
    """The row that the turn meets first, or −1; and whether the scan could tell."""
    entering = int64(first_crossing(near, level, turn, tie_radius, speeds))
    if entering >= 0 or level > 0:
        return entering, True
    for position in range(near.levels[0, COUNT]):  # every row may be tied, so any is a first guess
        if dual.side[near.row[position]] != ON:
            entering = int64(near.row[position])
    return entering, entering < 0


@section
def _general_crossing(
    rows: WeightedRows,
    dual: Dual,
    plane: Plane,
    pencil: Pencil,
    near: Nearby,
    pool: Pool,
    state: SweepState,
    tie_radius: float,
    clear: bool,
) -> tuple[int, float, bool]:
    """`_next_crossing` within one working set. It may also give OUT_OF_REACH or IN_THE_SPAN."""
    p, lines, level = rows.p, pencil.lines, state.progress[LEVEL]
    start, count = near.levels[level, START], near.levels[level, COUNT]
    growth = solve_slopes(rows, plane, lines)
    set_normal(lines, int64(TURN), p, -lines[HERE, p + 1], lines[HERE, p])
    whiten(pencil, int64(TURN))
    entering, told = _first_met(dual, near, level, lines[TURN_WHITE], tie_radius, state.speeds)
    ties, next_radius, clear = int64(OUT_OF_REACH), 0.0, clear and told
    if entering >= 0:
        safe = turn_to_row(rows, lines, entering, np.float64(dual.side[entering]), growth)
        next_radius = whiten(pencil, int64(NEXT))
        if not slack(near.balls, level, lines[NEXT_WHITE]) <= next_radius:
            project(near.unit, start, count, lines[NEXT_WHITE], near.gap)
            hidden = p if pool.state[SIZE] > 0 else 0
            if safe and clear and count_within(near.gap, count, next_radius) + hidden == p + 1:
                ties, state.members[0] = 0, entering
            else:
                members = state.members
                ties = exact_crossing(
                    rows, plane, pencil, near, level, dual.side, entering, members
                )
                next_radius = whiten(pencil, int64(NEXT))
                clear = count_within(near.gap, count, next_radius) + hidden == max(ties, 0) > 0
    return ties, next_radius, clear


@section
def _set_aside(p: int, plane: Plane, near: Nearby, pool: Pool, progress: Ints) -> None:
    """Put the row `frame[p]`, which lies in the span of the basis, into the pool."""
    admit(pool, plane.frame, p, plane.frame[p])
    progress[HIDDEN_FROM] = min(progress[HIDDEN_FROM], progress[LEVEL])
    for outer in range(progress[HIDDEN_FROM], progress[LEVEL] + 1):
        hide(near, outer, pool.holds)


@section
def _next_crossing(
    rows: WeightedRows,
    dual: Dual,
    plane: Plane,
    pencil: Pencil,
    near: Nearby,
    pool: Pool,
    state: SweepState,
    tie_radius: float,
    clear: bool,
    stale: bool,
) -> tuple[int, float, bool]:
    """Turn from HERE to NEXT. Returns the size of the tie set, the new `tie_radius` and `clear`.

    The size is 0 for a single row that plain arithmetic found. That needs the last step to have
    been `clear`: no row within `tie_radius` of the hyperplane but those known to be on it. `stale`
    says that `near.gap` is out of date.
    """
    here, progress = pencil.lines[HERE_WHITE], state.progress
    plain = rows.p <= 2 and clear and pool.state[SIZE] == 0

    # If the crossing lies outside the innermost ball, build new working sets around the present
    # hyperplane. If it still does, try ever larger ones.
    ties, tries, next_radius = int64(OUT_OF_REACH), int64(0), 0.0
    while ties < FAILED:
        if stale or near.levels[progress[LEVEL], COUNT] > 2 * LEAF:
            _refresh(rows, dual, near, pool, state, here, 64 * tie_radius if tries < 2 else np.inf)
        level, stale = progress[LEVEL], True
        if plain and level > 0:
            entering, next_radius = plain_crossing(
                rows.z, plane.frame, dual.side, pencil, near, level, tie_radius, state.speeds
            )
            if entering == UNCLEAR:
                plain = False
                continue
            ties, state.members[0] = min(entering, 0), entering
        else:
            ties, next_radius, clear = _general_crossing(
                rows, dual, plane, pencil, near, pool, state, tie_radius, clear
            )
        if dual.values[STOP, 0] or (ties == OUT_OF_REACH and level == 0):
            ties = FAILED
        elif ties == IN_THE_SPAN:
            _set_aside(rows.p, plane, near, pool, progress)
        elif ties == OUT_OF_REACH:
            tries += 1
            progress[LEVEL] = _wider(near, level, here, tries)
    return ties, next_radius, clear


@section
def _record(
    rows: WeightedRows, dual: Dual, lines: Floats, state: SweepState, ties: int, out: Floats
) -> None:
    """Step onto the next hyperplane. The rows on it add nothing to its loss."""
    p, q = rows.p, rows.p + 2
    for position in range(max(ties, 1)):
        move(rows, dual, int64(state.members[position]), ON)
    g0, g1 = state.gates[state.progress[GATES], 0], state.gates[state.progress[GATES], 1]
    if (
        lines[HERE, p] * g1 > lines[HERE, p + 1] * g0
        and lines[NEXT, p + 1] * g0 >= lines[NEXT, p] * g1
    ):
        state.progress[GATES] += 1
    loss = 0.0
    for k in range(q):
        loss += lines[NEXT, k] * (dual.values[GRADIENT, k] + dual.values[GRADIENT_LOW, k])
        out[k] = lines[HERE, k] = lines[NEXT, k]
        lines[HERE_WHITE, k] = lines[NEXT_WHITE, k]
    out[q] = loss


@lean_kernel(steps=lambda rows, *_: 60 * rows.z.size * (rows.p + 2))
def sweep(
    rows: WeightedRows,
    dual: Dual,
    plane: Plane,
    pencil: Pencil,
    near: Nearby,
    pool: Pool,
    state: SweepState,
    out: Floats,
) -> int:
    """Write hyperplanes to `out`, each as c and then its total loss, and return how many.

    Starts on the hyperplane HERE, whose tie set is in `state`. Stops when `out` is full, and may
    then be called again; or with the first hyperplane past the last gate. Returns FAILED if the
    answer cannot be verified.
    """
    p, lines, progress = rows.p, pencil.lines, state.progress
    ties, found = progress[TIES], int64(0)
    tie_radius, clear = whiten(pencil, int64(HERE)), False

    while ties != FAILED and found < len(out) and progress[GATES] < len(state.gates):
        outcome = KEPT
        if ties > 0:
            plane.c[HIGH, p], plane.c[HIGH, p + 1] = -lines[HERE, p + 1], lines[HERE, p]
            outcome = cross(
                rows, dual, plane, pool, state.members, ties, state.items, state.outside
            )
        if outcome == FAILED:
            return FAILED
        if outcome == RENEWED and progress[HIDDEN_FROM] <= progress[LEVEL]:
            level = progress[LEVEL] = progress[HIDDEN_FROM]
            near.levels[level, COUNT], progress[HIDDEN_FROM] = near.levels[level, FULL], DEPTH

        stale = found == 0 or outcome == RENEWED
        ties, tie_radius, clear = _next_crossing(
            rows, dual, plane, pencil, near, pool, state, tie_radius, clear, stale
        )
        if ties == FAILED:
            return FAILED
        side = np.float64(dual.side[state.members[0]])
        _record(rows, dual, lines, state, ties, out[found])
        found += 1
        if ties == 0:
            pooled = pool.state[SIZE] > 0
            ties = _pass_one_row(
                rows, dual, plane, state, lines[SPARE], side, pooled, found % 32 == 0
            )

    progress[TIES] = ties
    return FAILED if ties == FAILED else found
