"""Small numerical tools for the kernels: double-double sums, inverses, selection, hashing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpswidget.compiled.instructions import fma
from hpswidget.compiled.jit import routine, step

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

# Numba compiles a routine anew for each integer type, and for each constant, that it is given.
int64: Any = np.int64

_BLOCK = 1 << 15  # entries


def row_lengths(vectors: Floats) -> Floats:
    """The length of each row, however large or small its entries are."""
    if vectors.size > 64:  # for many rows hypot is slow, and seldom needed
        squares = np.einsum("...i,...i->...", vectors, vectors, dtype=float)
        if squares.min() > 1e-200 and squares.max() < 1e200:
            return np.sqrt(squares)
    return np.hypot.reduce(vectors, axis=-1, initial=0.0)


def unit_rows(vectors: Floats) -> Floats:
    """Each row scaled to length 1."""
    return vectors / row_lengths(vectors)[..., None]


def blocks(z: Floats) -> list[slice]:
    """Runs of rows that stay in the processor's cache."""
    size = max(_BLOCK // z.shape[1], 256)
    return [slice(start, start + size) for start in range(0, len(z), size)]


@step
def two_sum(a: float, b: float) -> tuple[float, float]:
    """a + b, and exactly what rounding took from it."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@step
def exact_dot(c: Floats, z: Floats, i: int) -> float:
    """c·z[i] in twice the precision, where c[0] + c[1] is a double-double vector."""
    high = low = 0.0
    for k in range(z.shape[1]):
        product = c[0, k] * z[i, k]
        high, lost = two_sum(high, product)
        low += lost + fma(c[0, k], z[i, k], -product) + c[1, k] * z[i, k]
    return high + low


@step
def scramble(value: int) -> Any:
    """A well-mixed 64-bit hash of an integer (the finaliser of SplitMix64)."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@routine
def invert(z: Floats, frame: Ints, size: int, skipped: int, inverse: Floats, work: Floats) -> bool:
    """Invert the first `size` columns other than `skipped` of the rows `frame[:size]`.

    `inverse[k, j]` belongs to the k-th such column and the row `frame[j]`. Column 0 of `z` is the
    constant. Returns False for a singular matrix.
    """
    if size == 1:
        inverse[0, 0] = 1.0
        return True
    if size == 2:
        column = 2 if skipped == 1 else 1
        first, second = z[frame[0], column], z[frame[1], column]
        slope = 1.0 / (second - first)
        inverse[0, 0], inverse[0, 1] = second * slope, -first * slope
        inverse[1, 0], inverse[1, 1] = -slope, slope
        return first != second

    # Gauss-Jordan on [matrix | identity], each row first scaled to a largest entry of 1.
    for j in range(size):
        largest = 0.0
        for k in range(size):
            work[j, k] = z[frame[j], k + (k >= skipped)]
            work[j, size + k] = 0.0
            largest = max(largest, abs(work[j, k]))
        work[j, size + j] = 1.0
        work[j, 2 * size] = 1.0 / largest
    for k in range(size):
        best, largest = k, 0.0
        for j in range(k, size):
            if abs(work[j, k]) * work[j, 2 * size] > largest:
                best, largest = j, abs(work[j, k]) * work[j, 2 * size]
        if largest == 0.0:
            return False
        pivot, other = work[k], work[best]
        factor = 1.0 / other[k]
        for column in range(2 * size + 1):
            kept = pivot[column]
            pivot[column] = other[column] * factor
            if best != k:
                other[column] = kept
        for j in range(size):
            other = work[j]
            factor = other[k]
            if j != k and factor != 0.0:
                for column in range(2 * size):
                    other[column] -= factor * pivot[column]
    for k in range(size):
        for j in range(size):
            inverse[k, j] = work[k, size + j]
    return True


@routine
def select(items: Floats, count: int, target: float) -> int:
    """The position of the smallest key at which the weights so far reach `target`.

    Each row of `items[:count]` is (key, weight, label). They are reordered.
    """
    low, high = 0, count
    while high - low > 1:
        split = items[low + int64(scramble(low + 31 * high) >> np.uint64(1)) % (high - low), 0]
        # Branch-free partitions: first the smaller keys to the front, then the equal ones.
        front = low
        for stage in range(2):
            start, weight = front, 0.0
            for i in range(start, high):
                key, mass, label = items[i, 0], items[i, 1], items[i, 2]
                items[i, 0], items[i, 1] = items[front, 0], items[front, 1]
                items[i, 2] = items[front, 2]
                items[front, 0], items[front, 1], items[front, 2] = key, mass, label
                taken = (key < split) | ((stage == 1) & (key == split))
                weight += mass * taken
                front += taken
            if stage == 1 and (weight >= target or not start < front < high):
                return start
            if front > start and weight >= target:
                high = front
                break
            target -= weight
            low = front
    return low
