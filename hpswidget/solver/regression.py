"""One hyperplane at a time: for a fixed normal b, or for a direction u."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import lean_kernel
from hpswidget.errors import DataError
from hpswidget.parallel import check_stop
from hpswidget.solver.arithmetic import Bools, Floats, Ints
from hpswidget.solver.interrupt import interruptible
from hpswidget.solver.planes import HIGH, TOTAL, Plane, WeightedRows, make_plane, make_rows, measure
from hpswidget.solver.rank import independent_rows
from hpswidget.solver.simplex import (
    ABOVE,
    BELOW,
    CHOSE,
    FAILED,
    GRADIENT,
    GRADIENT_LOW,
    NU,
    ON,
    Dual,
    make_dual,
    move,
    operations,
    simplex,
)
from hpswidget.solver.tolerances import EPS, UNEVEN_WEIGHTS

_MANY_ROWS = 8000  # from here a start from a sample pays


class Unverified(DataError):
    """The solver's checks of its own answer failed."""

    def __str__(self) -> str:
        return (
            "the exact answer could not be verified, because some rows are closer to a tie than "
            "floating point can resolve. Correct any value that is a billion times as far out as "
            "the rest, round the data to the digits that were measured, or add a little jitter."
        )


class UnevenWeights(Unverified):
    """The checks failed where the hyperplanes rest on rows of next to no weight."""

    def __str__(self) -> str:
        return (
            "too few rows carry weight for an exact answer: the hyperplanes would rest on rows "
            f"with {self.args[0]:.0e} of the heaviest one's weight. In a local model too few rows "
            "are near, so widen the bandwidth or use fewer regressors. Otherwise make the weights "
            "less uneven."
        )


def unverified(w: Floats, q: int) -> Unverified:
    """The refusal that names the likelier cause. A region takes q rows, and some to spare."""
    needed = np.sort(w)[-2 * q :]
    share = float(needed[0] / needed[-1])
    return UnevenWeights(share) if share < UNEVEN_WEIGHTS else Unverified()


class Walk(NamedTuple):
    """Hyperplanes in the columns that were solved for, with their mean losses."""

    c: Floats
    psi: Floats
    unique: bool
    outside: Bools | None


class Optimum(NamedTuple):
    """One hyperplane. `gaps` and `fit` describe it only until the next one is solved."""

    c: Floats
    psi: float
    unique: bool
    gaps: Floats  # each row's residual, exactly 0 on the hyperplane
    fit: "Regression | None"  # None where every row is on it


class Regression:
    """Ordinary quantile regressions of b'y on x, each of which starts where the last one ended."""

    def __init__(self, rows: WeightedRows, basis: Ints) -> None:
        n, q = rows.z.shape
        self.rows, self.dual, self.plane = rows, make_dual(n, q), make_plane(q)
        self.plane.frame[: rows.p] = basis
        self.members, self.items = np.arange(n, dtype=np.int32), np.empty((n, 3))

    def solve(self, b: Floats | float) -> int:
        """Returns how many rows are on the hyperplane. They lead `members`."""
        self.plane.c[HIGH, self.rows.p :] = b
        if len(self.items) >= _MANY_ROWS:
            check_stop()
            if self.rows.p > 1:
                with suppress(Unverified):
                    self._approach(b)
        self.dual.values[CHOSE, 0] = 0.0
        ties = self._pivot_among(self.members)
        if ties == FAILED:
            raise Unverified
        return ties

    def _pivot_among(self, members: Ints) -> int:
        run = interruptible(simplex, operations(len(members), self.rows.p), self.dual.values)
        return run(self.rows, self.dual, self.plane, members, len(members), self.items)

    def _approach(self, b: Floats | float) -> None:
        """Find a likely basis from a sample, and then from the rows near its hyperplane.

        This only saves pivots over all rows. It does not change the answer.
        """
        rows, p = self.rows, self.rows.p
        stride = round(len(rows.z) ** (1 / 3))
        z, w = rows.z[::stride].copy(), rows.w[::stride].copy()
        share = 3 * math.sqrt(p / len(z))  # of the rows: three standard errors either side
        if share > 0.5:
            return
        with np.errstate(all="ignore"):  # the sample may miss a rare category
            basis = independent_rows(z[:, :p])
        sample = Regression(make_rows(z, w, rows.columns[:TOTAL], p, rows.tau), basis)
        sample.solve(b)
        frame, gaps = stride * sample.plane.frame[:p], rows.z @ sample.plane.c[HIGH]
        _take_sides(rows, self.dual, gaps)
        gaps = np.abs(gaps)
        gaps[frame] = 0.0
        reach = np.sort(gaps[::stride])[int(share * len(z))]
        near = np.flatnonzero(gaps <= reach).astype(np.int32)
        self.plane.frame[:p] = frame
        if self._pivot_among(near) == FAILED:
            self.plane.frame[:p] = frame

    def solution(self, b: Floats | float) -> Optimum:
        self.solve(b)
        return self._measured(self.rows, self.plane, self.rows.p)

    def shares(self) -> Floats:
        """Each row's dual value over its weight."""
        p = self.rows.p
        frame, share = self.plane.frame[:p], (self.dual.side == BELOW).astype(float)
        share[frame] = np.clip(self.dual.values[NU, :p] / self.rows.w[frame], 0, 1)
        return share

    def _measured(self, rows: WeightedRows, plane: Plane, skipped: int) -> Optimum:
        out, gaps = np.empty(rows.z.shape[1] + 1), self.items.reshape(-1)[: len(self.items)]
        if not measure(rows, plane, self.rows.p, skipped, gaps, out):
            raise Unverified
        return Optimum(out[:-1], out[-1], not self.dual.values[CHOSE, 0], gaps, self)


class Directional(Regression):
    """Hyperplanes of least loss under b'u = 1, each of which starts where the last one ended.

    With that constraint solved for one part of b, this is an ordinary quantile regression on x
    and mixtures of the responses. Their rounding may blur a tie, so the hyperplane and the sides
    are then taken from the rows themselves.
    """

    def __init__(self, rows: WeightedRows) -> None:
        q = rows.z.shape[1]
        mixed = rows._replace(z=rows.z.copy(), columns=rows.columns.copy(), p=q - 1)
        super().__init__(mixed, np.zeros(q - 1, np.int64))  # no basis yet
        self._original, self._exact = rows, make_plane(q)

    def solution(self, u: Floats) -> Optimum:  # type: ignore[override]
        rows, frame = self._original, self.plane.frame
        lead = _mix(rows, self.rows, self.dual, u)
        sign = 1.0 if u[lead - rows.p] > 0 else -1.0
        try:
            self.solve(sign)
        except Unverified:  # the last frame is no basis under this u
            frame[:-1] = independent_rows(self.rows.z[:, :-1])
            self.solve(sign)
        fixed = _unmix(self.plane, self._exact, u, lead)
        found = self._measured(rows, self._exact, fixed)
        if _worst_misplaced(self.dual.side, found.gaps) > rows.tie_share * sum(
            map(abs, found.c.tolist())
        ):
            raise Unverified
        return found


@lean_kernel
def _take_sides(rows: WeightedRows, dual: Dual, gaps: Floats) -> None:
    for i in range(len(gaps)):
        move(rows, dual, i, BELOW if gaps[i] < 0 else ABOVE)


@lean_kernel(steps=lambda rows, *_: rows.z.size)
def _mix(rows: WeightedRows, mixed: WeightedRows, dual: Dual, u: Floats) -> int:
    """Put the response with the largest part of u last, and take u's share of it from the rest."""
    p, q = rows.p, rows.z.shape[1]
    lead = p
    for k in range(p, q):
        if abs(u[k - p]) > abs(u[lead - p]):
            lead = k
    for k in range(p, q):
        source = lead if k == q - 1 else k + (k >= lead)
        ratio = 0.0 if k == q - 1 else u[source - p] / u[lead - p]
        for i in range(len(rows.z)):
            mixed.z[i, k] = fma(-ratio, rows.z[i, lead], rows.z[i, source])
        for kind in range(len(rows.columns)):
            factor = -ratio if kind == TOTAL else abs(ratio)
            mixed.columns[kind, k] = rows.columns[kind, source] + factor * rows.columns[kind, lead]
            if kind < TOTAL and ratio != 0.0:
                mixed.columns[kind, k] += 8 * EPS
    for i in range(len(rows.z)):
        dual.side[i] = ON
    for k in range(q):
        dual.values[GRADIENT, k] = dual.values[GRADIENT_LOW, k] = 0.0
    return lead


@lean_kernel
def _unmix(mixed: Plane, plane: Plane, u: Floats, lead: int) -> int:
    """Copy the frame, set the largest part of b to ±1, and return which part that is."""
    q = len(plane.frame)
    p = q - len(u)
    plane.c[HIGH, lead] = mixed.c[HIGH, q - 1]
    for k in range(q - 1):
        plane.frame[k] = mixed.frame[k]
        if k >= p:
            source = k + (k >= lead)
            plane.c[HIGH, source] = mixed.c[HIGH, k]
            plane.c[HIGH, lead] -= mixed.c[HIGH, k] * u[source - p] / u[lead - p]
    fixed = p
    for k in range(p, q):
        if abs(plane.c[HIGH, k]) > abs(plane.c[HIGH, fixed]):
            fixed = k
    plane.c[HIGH, fixed] = 1.0 if plane.c[HIGH, fixed] > 0 else -1.0
    return fixed


@lean_kernel
def _worst_misplaced(side: Ints, gaps: Floats) -> float:
    worst = 0.0
    for i in range(len(side)):
        worst = max(worst, -side[i] * gaps[i])
    return worst
