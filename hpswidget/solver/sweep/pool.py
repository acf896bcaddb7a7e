"""Crossing a tie set, and the rows that stay on the hyperplane while it turns.

Rows in the span of the basis (a third of a table may have y = 0, whatever x) would be tied at
every step and make the sweep quadratic. They wait in a pool, hidden from the scan. When the basis
must change, a small sample of the pool nearly always holds a row that will do.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, step
from hpswidget.solver.arithmetic import Bools, Floats, Ints, int64
from hpswidget.solver.planes import Plane, WeightedRows
from hpswidget.solver.simplex import BELOW, FAILED, ON, Dual, simplex

SIZE, CURSOR = range(2)  # the entries of `Pool.state`
KEPT, RENEWED = range(2)  # what `cross` did to the pool


class Pool(NamedTuple):
    holds: Bools  # for each row; true of the basis too while the pool is not empty
    rows: Ints  # those outside the basis
    state: Ints


def make_pool(n: int) -> Pool:
    return Pool(np.zeros(n, np.bool_), np.empty(n, np.int32), np.zeros(2, np.int64))


@step
def admit(pool: Pool, frame: Ints, p: int, i: int) -> None:
    pool.rows[pool.state[SIZE]] = i
    pool.state[SIZE] += 1
    pool.holds[i] = True
    for j in range(p):
        pool.holds[frame[j]] = True


@routine
def cross(
    rows: WeightedRows,
    dual: Dual,
    plane: Plane,
    pool: Pool,
    members: Ints,
    count: int,
    items: Floats,
    outside: Bools,
) -> int:
    """Turn past the tie set `members[:count]`, in one go however large it is.

    Just past the tie, the basis is the quantile regression of d'y on x among the tied rows, where
    d, the direction of turning, is the normal in `plane.c`. Returns KEPT, RENEWED or FAILED.
    """
    p, size, cursor = rows.p, pool.state[SIZE], pool.state[CURSOR]
    taken = ties = int64(0)
    kept = False
    while not kept:
        wanted = min(size, max(4 * taken, count))
        for extra in range(taken, wanted):
            members[count] = pool.rows[(cursor + extra) % size]
            count += 1
        taken = wanted
        ties = simplex(rows, dual, plane, members, count, items)
        if ties == FAILED:
            return FAILED
        kept = True
        for j in range(p):
            kept &= pool.holds[plane.frame[j]]
        if taken == size:
            break

    if not kept:
        pool.state[SIZE] = 0
        for position in range(count):
            pool.holds[members[position]] = False
    for position in range(count):
        i = int64(members[position])
        if dual.side[i] == ON:
            continue
        if pool.holds[i]:
            pool.rows[cursor % size] = i
            cursor += 1
        elif position < ties and not kept:
            admit(pool, plane.frame, p, i)
        elif dual.side[i] == BELOW:
            outside[i] = True
    pool.state[CURSOR] = cursor
    return KEPT if kept or size + pool.state[SIZE] == 0 else RENEWED
