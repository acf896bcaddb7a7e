"""Ordinary quantile regression of b'y on x: a dual simplex method with long steps.

Each row has a dual value ν: its weight below the hyperplane, 0 above it, and between the two for
the p rows of the basis, whose values make Σ ν·x = τ Σ w·x. That right-hand side is perturbed
symbolically, by ε Σ w·x + ε² e₂ + ε³ e₃ + …, so that no basic ν is ever on a bound. The first
term is the limit from above in τ, and none depends on the order or the centring of the rows.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import lean_kernel, routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64, select, two_sum
from hpswidget.solver.planes import (
    FLOOR,
    MASS,
    TOTAL,
    Plane,
    WeightedRows,
    coordinate,
    interpolate,
    lift,
    lifted,
    refine_column,
    residual,
)
from hpswidget.solver.tolerances import DUAL_SNAP, MAX_DUAL_BLUR, PERTURBATION_ZERO

BELOW, ON, ABOVE = -1.0, 0.0, 1.0
FAILED = -1
# The rows of `Dual.values`. GRADIENT and GRADIENT_LOW hold Σ (τw − ν)·z over the rows with a side,
# in double-double. MARGIN is the rounding error of each basic NU. CHOSE[0] is set once the
# perturbation has had to decide something. Another thread sets STOP[0] to make a kernel give up.
GRADIENT, GRADIENT_LOW, NU, MARGIN, CHOSE, STOP, _LEFT = range(7)


class Dual(NamedTuple):
    """The side of every row, and the sums that follow from those."""

    side: Ints  # BELOW, ABOVE, or ON for a row that is left out of the gradient
    values: Floats


def make_dual(n: int, q: int) -> Dual:
    return Dual(np.zeros(n, np.int8), np.zeros((_LEFT + 1, q)))


@step
def add_to_gradient(rows: WeightedRows, values: Floats, i: int, side: float, sign: float) -> None:
    """Add row i's term to the gradient, or with `sign` −1 take exactly that term out again."""
    _add_row(values, rows.z, i, sign * rows.w[i] * (rows.tau - (side < 0)), 0.0)


@step
def _add_row(values: Floats, z: Floats, i: int, force: float, rest: float) -> None:
    for k in range(z.shape[1]):
        entry = z[i, k]
        term = force * entry
        values[GRADIENT, k], lost = two_sum(values[GRADIENT, k], term)
        values[GRADIENT_LOW, k] += lost + fma(rest, entry, fma(force, entry, -term))


@step
def move(rows: WeightedRows, dual: Dual, i: int, side: float) -> None:
    before = np.float64(dual.side[i])
    if before != side:
        lost = -abs(before) * rows.w[i] * (rows.tau - (before < 0))
        force, rest = two_sum(abs(side) * rows.w[i] * (rows.tau - (side < 0)), lost)
        _add_row(dual.values, rows.z, i, force, rest)
        dual.side[i] = side


@routine
def most_violated(rows: WeightedRows, frame: Ints, inverse: Floats, values: Floats) -> int:
    """Find the basic ν, and return the position of the one farthest out of bounds, or −1.

    Each ν is moved by its rounding error in the direction of the symbolic perturbation. That
    settles a value on a bound as the perturbation would, and changes nothing else.
    """
    p, z, columns = rows.p, rows.z, rows.columns
    for k in range(p):
        values[_LEFT, k] = values[GRADIENT, k] + values[GRADIENT_LOW, k]
        values[NU, k] = 0.0
    if p > 2:  # no closed form gave this inverse, so solve once and then correct what is left
        for k in range(p):
            for j in range(p):
                values[NU, j] += values[_LEFT, k] * inverse[k, j]
        for j in range(p):
            for k in range(p):
                values[_LEFT, k] -= values[NU, j] * z[frame[j], k]

    worst, excess, on_bound = -1, 0.5, False
    for j in range(p):
        weight = rows.w[frame[j]]
        nu, drift, terms, error = values[NU, j] + rows.tau * weight, 0.0, 0.0, 0.0
        for k in range(p):
            nu += values[_LEFT, k] * inverse[k, j]
            drift += columns[TOTAL, k] * inverse[k, j]
            terms += columns[MASS, k] * abs(inverse[k, j])
            error += columns[FLOOR, k] * abs(inverse[k, j])
        error = min(error * columns[MASS, 0], max(MAX_DUAL_BLUR, rows.tie_share) * weight)
        nil = PERTURBATION_ZERO * terms + 4 * error
        if abs(drift) <= nil:
            for k in range(1, p):
                if abs(inverse[k, j]) * columns[MASS, k] > nil:
                    drift = inverse[k, j]
                    break
        margin = DUAL_SNAP * terms + error
        on_bound |= min(abs(nu), abs(weight - nu)) < margin / 4
        nu += margin if drift > 0 else -margin
        values[NU, j], values[MARGIN, j] = nu, margin
        if max(-nu, nu - weight) > excess * margin:
            worst, excess = j, max(-nu, nu - weight) / margin
    if worst < 0 and on_bound:
        values[CHOSE, 0] = 1.0
    return worst


def operations(count: int, p: int) -> int:
    """Roughly what `simplex` takes from a cold start: a few pivots for each row of the basis."""
    return 8 * p * (p + 2) * (count + p * p)


@lean_kernel(steps=lambda rows, _dual, _plane, _members, count, _: 2 * operations(count, rows.p))
def simplex(
    rows: WeightedRows, dual: Dual, plane: Plane, members: Ints, count: int, items: Floats
) -> int:
    """Solve for the normal b in `plane.c`, from the basis in `plane.frame`.

    Only `members[:count]` may change side, and the basis is among them. Returns how many lie on
    the optimal hyperplane, and moves those to the front; or returns FAILED.
    """
    p, z, frame, inverse = rows.p, rows.z, plane.frame, plane.inverse
    patience = 200 + 100 * p
    for pivots in range(2 * patience):
        if dual.values[STOP, 0] or not interpolate(z, rows.columns, plane, p, p):
            return FAILED
        lift(plane, p)
        ties = 0
        for position in range(count):
            i = int64(members[position])
            value = residual(rows, plane, p, p, i)
            items[position, 0] = abs(value)
            if value == 0.0:
                value = lifted(z, plane, p, p, i)
                items[position, 0] = items[ties, 0]
                items[ties, 0] = abs(value)
                members[position], members[ties] = members[ties], i
                ties += 1
                for j in range(p):
                    if frame[j] == i:
                        value = 0.0
            move(rows, dual, i, np.float64(int(value > 0) - int(value < 0)))

        leaving = most_violated(rows, frame, inverse, dual.values)
        if leaving < 0:
            return ties
        nu = dual.values[NU, leaving]
        excess = max(-nu, nu - rows.w[frame[leaving]])
        if pivots > patience and excess < 4 * dual.values[MARGIN, leaving]:
            return ties  # rows lighter than the rounding error can keep a nudged ν from settling

        # Release that row. Each row that the hyperplane then passes takes w·|speed| off the excess.
        refine_column(z, plane, p, p, leaving)
        turn = 1.0 if nu < 0 else -1.0
        crossings = int64(0)
        for position in range(count):
            i = int64(members[position])
            speed = -turn * dual.side[i] * coordinate(rows, inverse, p, p, i, leaving)
            distance = items[position, 0]
            # Rows on the hyperplane come first, as negative keys in the order of their lifts.
            items[crossings, 0] = -speed / distance if position < ties else distance / speed
            items[crossings, 1] = rows.w[i] * speed
            items[crossings, 2] = i
            crossings += speed > 0
        if crossings == 0:
            return FAILED
        frame[leaving] = int64(items[select(items, crossings, excess), 2])
    return FAILED
