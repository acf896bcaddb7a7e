"""Halfspaces in scaled coordinates, with the slack within which a point lies on one."""

from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.geometry.tolerances import ARITHMETIC, INPUT
from hpswidget.solver.jit import kernel


class Cut(NamedTuple):
    """The y with c @ [*x, *s] >= 0 for every row c, where s = (y − centre) / scale."""

    c: np.ndarray  # K × (p + m); the last m entries of a row have length 1
    x: np.ndarray  # p, scaled, the constant first
    centre: np.ndarray  # m
    scale: np.ndarray  # m
    floor: np.ndarray  # p + m: the rounding error that each column had before it was centred

    def halfspaces(self) -> "Halfspaces":
        """The same set with x put in."""
        c = frozen(self.c)
        offsets, slack = np.empty(len(c)), np.empty(len(c))
        _put_in(c, frozen(self.x), frozen(self.floor), offsets, slack)
        return Halfspaces(c, offsets, slack, len(self.centre))


class Halfspaces(NamedTuple):
    """The s in R^m with normals @ s >= offsets, where each offset is known to within its slack."""

    table: np.ndarray  # the unit normals are its last m columns, which saves a copy
    offsets: np.ndarray
    slack: np.ndarray
    m: int

    @property
    def normals(self) -> np.ndarray:
        return self.table[:, -self.m :]

    def take(self, rows: np.ndarray) -> "Halfspaces":
        return Halfspaces(self.table[rows], self.offsets[rows], self.slack[rows], self.m)


def normalised(normals: np.ndarray, offsets: np.ndarray, slack: np.ndarray) -> Halfspaces:
    """Halfspaces from nonzero normals of any length."""
    length = lengths(normals)
    return Halfspaces(normals / length[:, None], offsets / length, slack / length, normals.shape[1])


def lengths(rows: np.ndarray) -> np.ndarray:
    """The length of each row."""
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only contiguous view, so that a kernel is compiled for one type only."""
    view = np.ascontiguousarray(array, dtype=np.float64).view()
    view.setflags(write=False)
    return view


def unbounded() -> DataError:
    """The refusal of halfspaces that leave a way out."""
    return DataError(
        "these hyperplanes do not enclose a bounded region. If the fit is an approximation, raise "
        "directions. If it is exact, the region is a sliver too long for floating point: correct "
        "or remove the row that lies far from the rest."
    )


@kernel
def _put_in(
    c: np.ndarray, x: np.ndarray, floor: np.ndarray, offsets: np.ndarray, slack: np.ndarray
) -> None:
    p = len(x)
    reach = 0.0  # the region is at least this far from the origin
    for k in range(len(c)):
        offset, error = 0.0, 0.0
        for j in range(p):
            offset -= c[k, j] * x[j]
            error += abs(c[k, j]) * (ARITHMETIC * (1.0 + abs(x[j])) + INPUT * floor[j])
        for j in range(p, c.shape[1]):
            error += abs(c[k, j]) * (ARITHMETIC + INPUT * floor[j])
        offsets[k], slack[k] = offset, error
        if offset > reach:
            reach = offset
    for k in range(len(c)):
        slack[k] += ARITHMETIC * reach
