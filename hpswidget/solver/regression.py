"""One hyperplane at a time: for a fixed normal b, or for a direction u."""

from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.solver.arithmetic import Bools, Floats, Ints
from hpswidget.solver.planes import (
    BOUNDS,
    FLOOR,
    HIGH,
    RELATIVE,
    TOTAL,
    Plane,
    Rows,
    make_plane,
    make_rows,
    residuals,
)
from hpswidget.solver.rank import independent_rows
from hpswidget.solver.simplex import BELOW, CHOSE, FAILED, NU, make_dual, simplex
from hpswidget.solver.tolerances import EPS


class Unverified(DataError):
    """The solver's checks of its own answer failed."""

    def __str__(self) -> str:
        return (
            "the exact answer could not be verified, because some rows are closer to a tie than "
            "floating point can resolve. Round the data to the digits that were measured, or "
            "add a little jitter."
        )


class Walk(NamedTuple):
    """Hyperplanes in the columns that were solved for, with their mean losses."""

    c: Floats
    psi: Floats
    unique: bool
    outside: Bools | None


class Solution(NamedTuple):
    """One hyperplane, with every row's side and its dual value as a share of its weight."""

    c: Floats
    psi: float
    unique: bool
    side: Ints
    share: Floats
    frame: Ints


def rounded(plane: Plane, p: int) -> Floats:
    """The twin of `planes.export`, for Python."""
    c = plane.c[HIGH]
    c = np.where(np.abs(c) > min(plane.c[BOUNDS, 0], EPS**1.5), c, 0.0)
    return c / np.sqrt(c[p:] @ c[p:])


class Regression:
    """Ordinary quantile regressions of b'y on x, each of which starts where the last one ended."""

    def __init__(self, rows: Rows, basis: Ints) -> None:
        n, q = rows.z.shape
        self.rows, self.dual, self.plane = rows, make_dual(n, q), make_plane(q)
        self.plane.frame[: rows.p] = basis
        self.members, self.items = np.arange(n, dtype=np.int32), np.empty((n, 3))

    def solve(self, b: Floats) -> int:
        """Returns how many rows are on the hyperplane. They lead `members`."""
        self.plane.c[HIGH, self.rows.p :] = b
        self.dual.values[CHOSE, 0] = 0.0
        ties = simplex(
            self.rows, self.dual, self.plane, self.members, len(self.members), self.items
        )
        if ties == FAILED:
            raise Unverified
        return ties

    def hyperplane(self) -> Floats:
        return rounded(self.plane, self.rows.p)

    def solution(self, b: Floats) -> Solution:
        rows = self.rows
        ties = self.solve(b)
        frame = self.plane.frame[: rows.p].copy()
        side = self.dual.side.copy()
        share = (side == BELOW).astype(float)
        share[frame] = np.clip(self.dual.values[NU, : rows.p] / rows.w[frame], 0, 1)
        side[self.members[:ties]] = 0
        c = self.hyperplane()
        psi = _loss(rows, (rows.z @ c) * np.abs(side))
        return Solution(c, psi, not self.dual.values[CHOSE, 0], side, share, frame)


def _loss(rows: Rows, residual: Floats) -> float:
    return float((residual * (rows.tau - (residual < 0))) @ rows.w / rows.columns[TOTAL, 0])


def directional(rows: Rows, u: Floats, start: Ints | None = None) -> Solution:
    """The hyperplane of least loss under b'u = 1, if possible from the frame `start`.

    With that constraint solved for one part of b, this is an ordinary quantile regression on x
    and the other responses. Their rounding may blur a tie, so the hyperplane and the sides are
    then taken from the rows themselves.
    """
    p, (n, q) = rows.p, rows.z.shape
    lead = p + int(np.abs(u).argmax())
    order = [*range(lead), *range(lead + 1, q), lead]
    mixing = np.eye(q)[:, order]
    mixing[lead, p:-1] = -np.delete(u, lead - p) / u[lead - p]
    errors = np.stack([rows.columns[FLOOR] @ np.abs(mixing), rows.columns[RELATIVE][order]])
    errors[:, p:-1] += 8 * EPS * (mixing[lead, p:-1] != 0)
    turned = make_rows(rows.z @ mixing, rows.w, errors, q - 1, rows.tau)
    x = turned.z[:, :-1]
    if start is None or np.linalg.cond(x[start]) > 1e8:
        start = independent_rows(x)
    sign = np.sign(u[lead - p : lead - p + 1])
    found = Regression(turned, start).solution(sign)

    b = mixing[p:] @ found.c
    fixed = p + int(np.abs(b).argmax())
    plane, residual = make_plane(q), np.empty(n)
    plane.frame[: q - 1] = found.frame
    plane.c[HIGH, fixed] = np.sign(b[fixed - p])
    if not residuals(rows, plane, q - 1, fixed, residual):
        raise Unverified
    c = rounded(plane, p)
    residual *= abs(c[fixed])
    wrong = np.where(residual < 0, 1 - found.share, found.share) * np.abs(residual)
    if wrong.max() > rows.blur * np.abs(c).sum():
        raise Unverified
    return found._replace(c=c, psi=_loss(rows, residual), side=np.sign(residual).astype(np.int8))
