"""All hyperplanes for two responses: b turns anticlockwise, and each row that it meets is one."""

import numpy as np

from hpswidget.solver.arithmetic import Bools, Floats, Ints, invert
from hpswidget.solver.jit import lean_kernel, step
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
    aim,
    first_crossing,
    lay,
    settle,
    span,
    whiten,
)
from hpswidget.solver.planes import HIGH, Plane, Rows
from hpswidget.solver.pool import RENEWED, SIZE, Pool, admit, cross
from hpswidget.solver.simplex import (
    ABOVE,
    BELOW,
    FAILED,
    NU,
    ON,
    PULL,
    PULL_LOW,
    Dual,
    most_violated,
    move,
)

# The entries of the sweep's `progress`: tied rows still to be crossed, the innermost working set,
# the outermost one with hidden rows, and how many gates have been passed.
TIES, LEVEL, HIDDEN_FROM, GATES = range(4)
LEAF = 48  # a working set of more rows gets a smaller one inside it


def make_progress(ties: int) -> Ints:
    return np.array([ties, 0, DEPTH, 0], np.int64)


@step
def _ratio_test(rows: Rows, dual: Dual, plane: Plane, alpha: Floats, i: int, side: float) -> int:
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
def _pivot(rows: Rows, plane: Plane, alpha: Floats, leaving: int, i: int, afresh: bool) -> bool:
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


@lean_kernel
def sweep(
    rows: Rows,
    dual: Dual,
    plane: Plane,
    pencil: Pencil,
    near: Nearby,
    pool: Pool,
    members: Ints,
    items: Floats,
    speeds: Floats,
    outside: Bools,
    progress: Ints,
    gates: Floats,
    out: Floats,
) -> int:
    """Write hyperplanes to `out`, each as c and then its loss, and return how many.

    Starts on the hyperplane `HERE`, whose tie set is in `members`. Stops when `out` is full, and
    may then be called again; or with the first hyperplane past the last of the directions `gates`,
    which lie at most half a turn apart. Returns FAILED if the answer cannot be verified.
    """
    p, q, lines, levels = rows.p, rows.p + 2, pencil.lines, near.levels
    ties, level, hidden_from = progress[TIES], progress[LEVEL], progress[HIDDEN_FROM]
    doubt = whiten(pencil, np.int64(HERE))
    found = np.int64(0)
    clear, stale = False, True  # no row is in doubt; `near.gap` is out of date

    while found < len(out) and progress[GATES] < len(gates):
        b0, b1 = lines[HERE, p], lines[HERE, p + 1]
        if ties > 0:
            plane.c[HIGH, p], plane.c[HIGH, p + 1] = -b1, b0
            outcome = cross(rows, dual, plane, pool, members, ties, items, outside)
            if outcome == FAILED:
                return FAILED
            if outcome == RENEWED:
                if hidden_from <= level:
                    level, hidden_from = hidden_from, DEPTH
                    levels[level, COUNT] = levels[level, FULL]
                stale = True
        growth = span(rows, plane, lines)
        lay(lines, np.int64(TURN), p, -b1, b0)
        whiten(pencil, np.int64(TURN))

        # Look for the next crossing in the innermost set. If it lies outside that set's ball,
        # build new sets around the present hyperplane; if it still does, try ever larger ones.
        entering, ties, tries = np.int64(-1), np.int64(OUT_OF_REACH), 0
        side = next_doubt = 0.0
        while ties < 0:
            if stale and pool.state[SIZE] > 0 and level < hidden_from:
                hide(near, level, pool.holds)
                hidden_from = level
            if stale or levels[level, COUNT] > LEAF:
                least = 64 * doubt if tries < 2 else np.inf
                level = descend(near, level, lines[HERE_WHITE], least, np.int64(LEAF))
            entering = first_crossing(near, level, lines[TURN_WHITE], doubt, speeds)
            if entering < 0 and level == 0:
                clear = False
                for position in range(levels[0, COUNT]):
                    if dual.side[near.row[position]] != ON:
                        entering = near.row[position]
                if entering < 0:
                    return FAILED

            ties = OUT_OF_REACH
            if entering >= 0:
                side = np.float64(dual.side[entering])
                safe = aim(rows, lines, entering, side, growth)
                next_doubt = whiten(pencil, np.int64(NEXT))
                if not slack(near.balls, level, lines[NEXT_WHITE]) <= next_doubt:
                    start, count = levels[level, START], levels[level, COUNT]
                    project(near.unit, start, count, lines[NEXT_WHITE], near.gap)
                    hidden = p if pool.state[SIZE] > 0 else 0
                    if (
                        safe
                        and clear
                        and count_within(near.gap, count, next_doubt) + hidden == p + 1
                    ):
                        ties = 0
                        break
                    ties = settle(rows, plane, pencil, near, level, dual.side, entering, members)
                    next_doubt = whiten(pencil, np.int64(NEXT))
                    clear = ties > 0 and count_within(near.gap, count, next_doubt) + hidden == ties

            stale = True
            if ties == FAILED:
                return FAILED
            if ties == IN_THE_SPAN:
                admit(pool, plane.frame, p, plane.frame[p])
                hide(near, level, pool.holds)
                for outer in range(hidden_from, level):
                    hide(near, outer, pool.holds)
                hidden_from = min(hidden_from, level)
            elif ties == OUT_OF_REACH:
                if level == 0:
                    return FAILED
                level -= 1
                tries += 1
                while tries == 1 and level > 0:
                    if (
                        slack(near.balls, level, lines[HERE_WHITE])
                        > 0.6 * SHRINK * near.balls[level, q]
                    ):
                        break
                    level -= 1
        stale, doubt = False, next_doubt

        # Rows on the hyperplane add nothing to its loss.
        if ties == 0:
            members[0] = entering
        for position in range(max(ties, 1)):
            move(rows, dual, np.int64(members[position]), ON)
        loss = 0.0
        for k in range(q):
            loss += lines[NEXT, k] * (dual.values[PULL, k] + dual.values[PULL_LOW, k])
            out[found, k] = lines[HERE, k] = lines[NEXT, k]
            lines[HERE_WHITE, k] = lines[NEXT_WHITE, k]
        out[found, q] = loss
        found += 1
        g0, g1 = gates[progress[GATES], 0], gates[progress[GATES], 1]
        if b0 * g1 - b1 * g0 > 0 and g0 * lines[HERE, p + 1] - g1 * lines[HERE, p] >= 0:
            progress[GATES] += 1

        if ties == 0:
            # Just p + 1 rows are on it, so one ratio test gives the next basis.
            alpha = lines[SPARE]
            leaving = _ratio_test(rows, dual, plane, alpha, entering, side)
            released, sound = entering, True
            if leaving == p:
                side = -side
            elif pool.state[SIZE] == 0:
                released, side = plane.frame[leaving], ABOVE if side * alpha[leaving] > 0 else BELOW
                if not _pivot(rows, plane, alpha, leaving, entering, found % 32 == 0):
                    return FAILED
            else:
                sound = False
            move(rows, dual, released, side)
            if sound and most_violated(rows, plane.frame, plane.inverse, dual.values) < 0:
                outside[released] |= side == BELOW
            else:
                ties = p + 1
                members[p] = released
                for j in range(p):
                    members[j] = plane.frame[j]

    progress[TIES], progress[LEVEL], progress[HIDDEN_FROM] = ties, level, hidden_from
    return found
