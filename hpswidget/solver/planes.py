"""The hyperplane through given rows, and whether another row lies on it.

A hyperplane is c = (−a, b), and a row z = (x, y) is above it if c·z > 0. It is solved to twice
the working precision, so a tie depends on the rounding of the inputs alone, and a column of
decimals has none.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import lean_kernel, routine, step
from hpswidget.solver.arithmetic import (
    Floats,
    Ints,
    blocks,
    exact_dot,
    int64,
    invert,
    scramble,
    two_sum,
)
from hpswidget.solver.tolerances import EPS, NOISE, PIVOT_ZERO, TIE_AMPLIFICATION, TIE_CAP

# The rows of `WeightedRows.columns`.
FLOOR, RELATIVE, TOTAL, MASS, LARGEST = range(5)
# The rows of `Plane.c`: c in double-double, and vectors that go with it.
HIGH, LOW, FRAME_ERROR, LIFT, BOUNDS, SCRATCH = range(6)


class WeightedRows(NamedTuple):
    """One problem's data."""

    z: Floats  # (n, q): the constant, the other p − 1 regressors, the responses
    w: Floats
    columns: (
        Floats  # (5, q): an entry's error is FLOOR + RELATIVE·|z|; Σ w·z; Σ w·|z|; a bound on |z|
    )
    p: int
    tau: float
    tie_share: float  # no tie is wider than this share of a residual's terms


def make_rows(z: Floats, w: Floats, errors: Floats, p: int, tau: float) -> WeightedRows:
    columns = np.zeros((LARGEST + 1, z.shape[1]))
    columns[:TOTAL] = errors
    for part in blocks(z):
        sizes = np.abs(z[part])
        columns[TOTAL] += w[part] @ z[part]
        columns[MASS] += w[part] @ sizes
        columns[LARGEST] = max(columns[LARGEST, 0], sizes.max())
    return WeightedRows(
        z, w, columns, p, tau, TIE_CAP + TIE_AMPLIFICATION * float(errors[FLOOR].max())
    )


class Plane(NamedTuple):
    """A hyperplane and the independent rows that fix it."""

    frame: Ints
    c: Floats
    inverse: Floats
    work: Floats
    labels: Ints  # where the rows are a copy of some, their positions among all; else empty


def make_plane(q: int) -> Plane:
    inverse, work = np.zeros((q, q)), np.zeros((q, 2 * q + 1))
    return Plane(np.zeros(q, np.int64), np.zeros((6, q)), inverse, work, np.empty(0, np.uint32))


@routine
def interpolate(z: Floats, columns: Floats, plane: Plane, size: int, skipped: int) -> bool:
    """Put the plane through `frame[:size]` by solving for as many coefficients.

    These are the first ones other than `skipped`; the rest stay as they are. Returns False if
    the rows do not fix a hyperplane.
    """
    frame, c, inverse = plane.frame, plane.c, plane.inverse
    if not invert(z, frame, size, skipped, inverse, plane.work):
        return False
    q = z.shape[1]
    for k in range(q):
        c[LOW, k] = 0.0
    condition = 1.0
    for j in range(size):
        c[HIGH, j + (j >= skipped)] = 0.0
        widest = longest = 0.0
        for k in range(size):
            widest = max(widest, abs(inverse[k, j]))
            longest = max(longest, abs(z[frame[j], k + (k >= skipped)]))
        condition = max(condition, widest * longest)

    change = largest = 1.0
    for _ in range(12):
        for j in range(size):
            c[SCRATCH, j] = exact_dot(c, z, frame[j])
        change, largest = 0.0, 1.0
        for k in range(size):
            correction = 0.0
            for j in range(size):
                correction -= inverse[k, j] * c[SCRATCH, j]
            column = k + (k >= skipped)
            c[HIGH, column], c[LOW, column] = two_sum(c[HIGH, column], c[LOW, column] + correction)
            change = max(change, abs(correction))
            largest = max(largest, abs(c[HIGH, column]))
        if change <= 64 * EPS * largest:
            break

    c[BOUNDS, 0] = condition * size * (NOISE * largest + 4 * EPS * change)
    for j in range(size):
        c[FRAME_ERROR, j] = _entry_error(z, columns, c, frame[j])
    return change <= 64 * EPS * largest


@step
def _entry_error(z: Floats, columns: Floats, c: Floats, i: int) -> float:
    error = 0.0
    for k in range(z.shape[1]):
        error += abs(c[HIGH, k]) * (columns[FLOOR, k] + columns[RELATIVE, k] * abs(z[i, k]))
    return error


@step
def residual(rows: WeightedRows, plane: Plane, size: int, skipped: int, i: int) -> float:
    """c·z for row i after `interpolate`, or exactly 0 if the row is on the hyperplane."""
    z, c = rows.z, plane.c
    value = cap = 0.0
    for k in range(z.shape[1]):
        value += c[HIGH, k] * z[i, k]
        cap += (rows.tie_share * abs(c[HIGH, k]) + c[BOUNDS, 0]) * (1.0 + abs(z[i, k]))
    if abs(value) > cap:
        return value
    return _near_residual(z, rows.columns, c, plane.inverse, size, skipped, i)


@routine
def _near_residual(
    z: Floats, columns: Floats, c: Floats, inverse: Floats, size: int, skipped: int, i: int
) -> float:
    value = exact_dot(c, z, i)
    bound = _entry_error(z, columns, c, i)
    for k in range(size):
        bound += c[BOUNDS, 0] * abs(z[i, k + (k >= skipped)])
    # Row i is Σ α_j·(frame row j), so it inherits their errors in those proportions.
    for j in range(size):
        if abs(value) > bound and c[FRAME_ERROR, j] > 0.0:
            alpha = 0.0
            for k in range(size):
                alpha += z[i, k + (k >= skipped)] * inverse[k, j]
            bound += abs(alpha) * c[FRAME_ERROR, j]
    return value if abs(value) > bound else 0.0


@routine
def refine_column(z: Floats, plane: Plane, size: int, skipped: int, j: int) -> None:
    """Make each entry in column j of the inverse right to its own last digit, zeros included."""
    inverse, left = plane.inverse, plane.work[0]
    for _ in range(2 if size > 2 else 0):  # the closed forms for less are that good already
        for row in range(size):
            high, low = 1.0 if row == j else 0.0, 0.0
            for k in range(size):
                entry = z[plane.frame[row], k + (k >= skipped)]
                product = entry * inverse[k, j]
                high, lost = two_sum(high, -product)
                low += lost - fma(entry, inverse[k, j], -product)
            left[row] = high + low
        for k in range(size):
            correction = 0.0
            for row in range(size):
                correction += inverse[k, row] * left[row]
            inverse[k, j] += correction


@step
def coordinate(
    rows: WeightedRows, inverse: Floats, size: int, skipped: int, i: int, j: int
) -> float:
    """After `refine_column`: α_j where row i is Σ α·(frame rows), or 0 if it may be rounding."""
    value = error = widest = length = 0.0
    for k in range(size):
        column = k + (k >= skipped)
        entry, factor = abs(rows.z[i, column]), abs(inverse[k, j])
        value += rows.z[i, column] * inverse[k, j]
        own = rows.columns[FLOOR, column] + rows.columns[RELATIVE, column] * entry
        error += (4 * EPS * entry + TIE_AMPLIFICATION * own) * factor
        widest, length = max(widest, factor), length + entry
    return value if abs(value) > error + PIVOT_ZERO * widest * length else 0.0


@step
def height(i: int) -> float:
    """Row i's own pseudo-random number between 0 and 1."""
    return int64(scramble(i) >> np.uint64(11)) * 2.0**-53


@step
def _height(plane: Plane, i: int) -> float:
    return height(int64(plane.labels[i]) if len(plane.labels) else i)


@step
def lift(plane: Plane, size: int) -> None:
    """Prepare `lifted` for the present frame."""
    for k in range(size):
        plane.c[LIFT, k] = 0.0
    for j in range(size):
        raised = _height(plane, plane.frame[j])
        for k in range(size):
            plane.c[LIFT, k] -= plane.inverse[k, j] * raised


@step
def lifted(z: Floats, plane: Plane, size: int, skipped: int, i: int) -> float:
    """Row i's residual if each row were raised by its own infinitesimal, pseudo-random height.

    This gives rows on the hyperplane a consistent order, so that pivoting among them cannot
    cycle. It never changes which hyperplane is optimal.
    """
    value = _height(plane, i)
    for k in range(size):
        value += plane.c[LIFT, k] * z[i, k + (k >= skipped)]
    return value


@step
def round_plane(plane: Plane, p: int, out: Floats) -> float:
    """Round c, without the noise in its zeros. Returns the factor that gave b the length 1."""
    length = 0.0
    for k in range(len(out)):
        out[k] = (
            plane.c[HIGH, k] if abs(plane.c[HIGH, k]) > min(plane.c[BOUNDS, 0], EPS**1.5) else 0.0
        )
        if k >= p:
            length += out[k] * out[k]
    length = np.sqrt(length)
    for k in range(len(out)):
        out[k] /= length
    return 1.0 / length


@lean_kernel(steps=lambda rows, *_: 3 * rows.z.size + rows.z.shape[1] ** 3)
def measure(
    rows: WeightedRows, plane: Plane, size: int, skipped: int, gaps: Floats, out: Floats
) -> bool:
    """Put the plane as `interpolate` does. `out` gets c and its mean loss, `gaps` the residuals."""
    q = rows.z.shape[1]
    if not interpolate(rows.z, rows.columns, plane, size, skipped):
        return False
    shrink, loss = round_plane(plane, rows.p, out[:q]), 0.0
    for i in range(len(gaps)):
        gaps[i] = shrink * residual(rows, plane, size, skipped, i)
        loss += rows.w[i] * gaps[i] * (rows.tau - (gaps[i] < 0))
    out[q] = loss / rows.columns[TOTAL, 0]
    return True
