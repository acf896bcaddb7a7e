"""The ridges of a cell: which of its p + m − 1 rows can leave it, and to which side.

The dual values of those rows fill a simple polytope of dimension m − 1. At each vertex m − 1 of
them are on a bound, and each bound that some vertex meets is a ridge. A bound is numbered
2·position + (1 for below), and a vertex packs its bounds into one integer.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64, invert, scramble
from hpswidget.solver.planes import MASS, Plane, WeightedRows, coordinate, make_plane, refine_column
from hpswidget.solver.simplex import (
    CHOSE,
    GRADIENT,
    GRADIENT_LOW,
    MARGIN,
    NU,
    STOP,
    add_to_gradient,
    make_dual,
    most_violated,
)
from hpswidget.solver.tolerances import DUAL_SNAP

BITS = 12
MAX_RESPONSES = 6  # five bounds fit in a vertex
_MASK = (1 << BITS) - 1
NONE = -1


class VertexSearch(NamedTuple):
    """Room for the search."""

    basis: Plane
    values: Floats
    places: Ints  # the position in the cell of each row of the basis
    found: Ints  # (vertex, a hash that ignores the order of its bounds)


def make_vertex_search(q: int, p: int) -> VertexSearch:
    room = 1 if p == 1 else 2**15
    return VertexSearch(
        make_plane(q), make_dual(0, q).values, np.empty(q, np.int64), np.empty((room, 2), np.int64)
    )


@step
def side_of(bound: int) -> float:
    return 1.0 - 2.0 * (bound & 1)


@step
def rebound(vertex: int, old: int, new: int) -> int:
    """The vertex with the bound `old` exchanged for `new`."""
    shift = 0
    while (vertex >> shift) & _MASK != old:
        shift += BITS
    return vertex + ((new - old) << shift)


@step
def _location_ridges(
    rows: WeightedRows, frame: Ints, sums: Floats, values: Floats, ridges: Ints
) -> bool:
    """Without regressors the dual values need only add up, so no vertex is needed."""
    size, weight = rows.z.shape[1] - 1, 0.0
    for j in range(size):
        weight += rows.w[frame[j]]
    total = sums[GRADIENT, 0] + sums[GRADIENT_LOW, 0] + rows.tau * weight
    margin = DUAL_SNAP * rows.columns[MASS, 0]
    for subset in range(0 if values[CHOSE, 0] else 1 << size):
        rest = total
        for j in range(size):
            rest -= rows.w[frame[j]] * (subset >> j & 1)
        if abs(rest) < margin / 4:
            values[CHOSE, 0] = 1.0
    total += margin
    for bound in range(2 * size):
        own = rows.w[frame[bound >> 1]]
        if 0 < total - own * (bound & 1) < weight - own:
            ridges[bound] = bound
    return 0 < total < weight


@routine
def list_ridges(
    rows: WeightedRows, frame: Ints, sums: Floats, vertex: int, search: VertexSearch, ridges: Ints
) -> bool:
    """Walk from `vertex` over all vertices, and note one of them in `ridges` for each bound.

    `sums` holds the gradient of the rows outside the cell. Returns False if the walk did not work.
    """
    p, size = rows.p, rows.z.shape[1] - 1
    basis, values, places, found = search
    for bound in range(2 * size):
        ridges[bound] = NONE
    if p == 1:
        return _location_ridges(rows, frame, sums, values, ridges)
    found[0, 0], found[0, 1] = vertex, 0
    for slot in range(size - p):
        found[0, 1] += int64(scramble((vertex >> BITS * slot) & _MASK))
    count, visited, feasible = 1, 0, False

    while visited < count:
        if values[STOP, 0]:
            return False
        vertex, name = found[visited, 0], found[visited, 1]
        visited += 1
        for k in range(size + 1):
            values[GRADIENT, k], values[GRADIENT_LOW, k], places[k] = (
                sums[GRADIENT, k],
                sums[GRADIENT_LOW, k],
                k,
            )
        for slot in range(size - p):
            bound = (vertex >> BITS * slot) & _MASK
            add_to_gradient(rows, values, frame[bound >> 1], side_of(bound), 1.0)
            places[bound >> 1] = NONE
        j = 0
        for position in range(size):
            if places[position] != NONE:
                places[j], basis.frame[j] = position, frame[position]
                j += 1
        if not invert(rows.z, basis.frame, p, p, basis.inverse, basis.work):
            continue
        for j in range(p if p > 2 else 0):
            refine_column(rows.z, basis, p, p, j)
        if most_violated(rows, basis.frame, basis.inverse, values) >= 0:
            continue
        feasible = True

        for slot in range(size - p):
            bound = (vertex >> BITS * slot) & _MASK
            ridges[bound] = vertex
            i = frame[bound >> 1]
            # The ratio test. Where rounding leaves it open, every contender is tried: just one
            # passes the check above.
            reach = rows.w[i]
            for stage in range(2):
                for j in range(p + 1):
                    new, distance, margin = bound ^ 1, rows.w[i], 0.0
                    if j < p:
                        rate = side_of(bound) * coordinate(rows, basis.inverse, p, p, i, j)
                        if rate == 0.0:
                            continue
                        nu = values[NU, j]
                        distance = (nu if rate > 0 else rows.w[basis.frame[j]] - nu) / abs(rate)
                        new = 2 * places[j] + (rate < 0)
                        margin = 4 * values[MARGIN, j] / abs(rate)
                    if stage == 0:
                        reach = min(reach, distance + margin)
                    elif distance - margin <= reach:
                        other = name + int64(scramble(new) - scramble(bound))
                        known = False
                        for earlier in range(count):
                            known |= found[earlier, 1] == other
                        if not known:
                            if count == len(found):
                                return False
                            found[count, 0] = vertex + ((new - bound) << BITS * slot)
                            found[count, 1] = other
                            count += 1
    return feasible
