"""Halfspaces in scaled coordinates, with the slack within which a point lies on one."""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import lean_kernel
from hpswidget.errors import DataError
from hpswidget.geometry.tolerances import ARITHMETIC, INPUT


class Bounds(NamedTuple):
    """The y with c @ [*x, *s] >= 0 for every row c, where s = (y − centre) / scale."""

    c: np.ndarray  # K × (p + m); the last m entries of a row have length 1
    x: np.ndarray  # p, scaled, the constant first
    centre: np.ndarray  # m
    scale: np.ndarray  # m
    floor: np.ndarray  # p + m: the rounding error that each column had before it was centred

    def halfspaces(self) -> "Halfspaces":
        """The same set with x put in."""
        c, p = read_only(self.c), len(self.x)
        offsets, slack = np.empty(len(c)), np.empty(len(c))
        _put_in(c[:, :p], c[:, p:], frozen(self.x), frozen(self.floor), offsets, slack)
        return Halfspaces(c[:, p:], offsets, slack)


def nowhere(m: int) -> Bounds:
    """Bounds that no point meets."""
    c = np.column_stack([np.full(2 * m, -1.0), np.vstack([np.eye(m), -np.eye(m)])])
    return Bounds(c, np.ones(1), np.zeros(m), np.ones(m), np.zeros(m + 1))


class Halfspaces(NamedTuple):
    """The s in R^m with normals @ s >= offsets, where each offset is known to within its slack."""

    normals: np.ndarray  # K × m, each of length 1
    offsets: np.ndarray
    slack: np.ndarray

    @property
    def m(self) -> int:
        return self.normals.shape[1]


def normalised(normals: np.ndarray, offsets: np.ndarray, slack: np.ndarray) -> Halfspaces:
    """Halfspaces from nonzero normals of any length."""
    length = lengths(normals)
    return Halfspaces(normals / length[:, None], offsets / length, slack / length)


def lengths(rows: np.ndarray) -> np.ndarray:
    """The length of each row."""
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def read_only(array: np.ndarray) -> np.ndarray:
    """A view that cannot be written. Numba would compile a kernel once more for one that can."""
    view = array.view()
    view.setflags(write=False)
    return view


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only and contiguous array."""
    return read_only(np.ascontiguousarray(array, dtype=np.float64))


def unbounded() -> DataError:
    """The refusal of halfspaces that leave a way out."""
    return DataError(
        "these hyperplanes do not enclose a bounded region. If the fit is an approximation, raise "
        "directions. If it is exact, the region is a sliver too long for floating point: correct "
        "or remove the row that lies far from the rest."
    )


@lean_kernel
def _put_in(
    a: np.ndarray,
    b: np.ndarray,
    x: np.ndarray,
    floor: np.ndarray,
    offsets: np.ndarray,
    slack: np.ndarray,
) -> None:
    p = len(x)
    reach = 0.0  # the region is at least this far from the origin
    for k in range(len(b)):
        offset, error = 0.0, 0.0
        for j in range(p):
            offset -= a[k, j] * x[j]
            error += abs(a[k, j]) * (ARITHMETIC * (1.0 + abs(x[j])) + INPUT * floor[j])
        for j in range(b.shape[1]):
            error += abs(b[k, j]) * (ARITHMETIC + INPUT * floor[p + j])
        offsets[k], slack[k] = offset, error
        if offset > reach:
            reach = offset
    if reach > 1.0:
        for k in range(len(b)):
            slack[k] += ARITHMETIC * reach
