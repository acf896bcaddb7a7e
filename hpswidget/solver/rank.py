"""Which columns are linear in the others, and the shape of the rest."""

from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np

from hpswidget.solver.arithmetic import Floats, Ints, blocks, unit_rows
from hpswidget.solver.planes import HIGH, make_plane, make_rows, measure
from hpswidget.solver.scaling import ColumnError
from hpswidget.solver.tolerances import (
    MIN_REGRESSOR_GAP,
    MIN_RESPONSE_GAP,
    OFF_SPAN,
    PLAINLY_INDEPENDENT,
    WHITENING_RIDGE,
)

_SAMPLE = 256


class Moments(NamedTuple):
    """The second moments of a sample of the rows, each scaled to length 1 first."""

    variances: Floats
    axes: Floats

    @property
    def plainly_independent(self) -> bool:
        return bool(self.variances[0] > PLAINLY_INDEPENDENT * self.variances[-1])

    def whitening(self) -> tuple[Floats, Floats]:
        """T such that z·T is round and no shorter than z, and its inverse."""
        root = np.sqrt(np.maximum(self.variances / self.variances[-1], WHITENING_RIDGE))
        return self.axes / root, np.ascontiguousarray((self.axes * root).T)


def moments_of(z: Floats) -> Moments:
    """From a sample, which must grow where it misses a rare category."""
    stride = max(1, len(z) // _SAMPLE)
    while True:
        sample = z[::stride]
        units = (unit_rows(sample[part]) for part in blocks(sample))
        moments = Moments(*np.linalg.eigh(reduce(np.add, (unit.T @ unit for unit in units))))
        if stride == 1 or moments.plainly_independent:
            return moments
        stride = max(1, stride // 32)


def independent_rows(x: Floats) -> Ints:
    """As many independent rows as x has columns, the first of which is the constant."""
    if x.shape[1] == 1:
        return np.zeros(1, np.int64)
    if x.shape[1] == 2:
        return np.array([x[:, 1].argmin(), x[:, 1].argmax()])
    left, chosen = unit_rows(x), []
    for _ in range(x.shape[1]):
        lengths = np.einsum("ij,ij->i", left, left)
        best = lengths.argmax()
        chosen.append(best)
        left -= np.outer(left @ left[best], left[best] / lengths[best])
    return np.array(chosen)


def relations(z: Floats, errors: Floats, p: int) -> dict[int, Floats]:
    """For each column that is linear in earlier ones, c with c·z = 0 on all rows and 1 there.

    "Linear" means that the rows are tied, by the same rule as everywhere else.
    """
    # Columns that are independent on some rows are so on all. Add the rows that break a relation.
    chosen = np.arange(0, len(z), max(1, len(z) // (_SAMPLE + z.shape[1])))
    with suppress(ColumnError):
        for _ in range(4 if 2 * len(chosen) < len(z) else 0):
            if not (found := _relations_among(z[chosen], errors, p)):
                return found
            gaps = (np.abs(z @ c) / np.abs(c).sum() for c in found.values())
            if not (breaking := [gap.argmax() for gap in gaps if gap.max() > MIN_REGRESSOR_GAP]):
                break
            chosen = np.union1d(chosen, breaking)
    return _relations_among(z, errors, p)


def _relations_among(z: Floats, errors: Floats, p: int) -> dict[int, Floats]:
    n, q = z.shape
    kept, frame, found = [0], [int(np.einsum("ij,ij->i", z, z).argmin())], {}
    left = np.empty(n)
    for column in range(1, q):
        columns, size = [*kept, column], len(kept)
        part = np.ascontiguousarray(z[:, columns])
        plane = make_plane(size + 1)
        plane.frame[:size] = frame
        plane.c[HIGH, size] = 1.0
        rows = make_rows(part, np.ones(n), errors[:, columns], size, 0.5)
        solved = measure(rows, plane, size, size, left, np.empty(size + 2))
        c = np.zeros(q)
        c[columns] = plane.c[HIGH]
        if solved and not left.any():
            c[np.abs(c) < OFF_SPAN**2] = 0.0
            found[column] = c
            continue
        # The plane through the row that sticks out most is the best conditioned.
        gaps = np.abs(left) / (np.abs(part) @ np.abs(plane.c[HIGH]) + np.abs(plane.c[HIGH]).sum())
        if not solved or gaps.max() < (MIN_REGRESSOR_GAP if column < p else MIN_RESPONSE_GAP):
            raise ColumnError(
                "{} are so nearly, but not exactly, linear in one another that floating point "
                "cannot tell their ties from rounding. Leave one out, or replace it by what is "
                "left of it after the others.",
                tuple(k for k in involved(c) if k) or (column,),
            )
        kept.append(column)
        frame.append(int((np.abs(left) / np.abs(part).sum(axis=1)).argmax()))
    return found


def involved(c: Floats) -> tuple[int, ...]:
    """The columns that take part in a relation."""
    return tuple(np.flatnonzero(np.abs(c) > OFF_SPAN * np.abs(c).max()).tolist())
