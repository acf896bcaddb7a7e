"""Rows so far out that arithmetic on them would overflow, as the no-data code 1.8e308 is.

A row z = (1, x, y) is on the same side of every hyperplane as any positive multiple of it. So a far
row is shrunk by a power of two, and its first entry then says by how much.
"""

import numpy as np

FAR = 2.0**200  # in scaled coordinates; a product of four such numbers is finite

_LARGEST = np.finfo(np.float64).max


def is_far(z: np.ndarray) -> np.ndarray:
    """For each row, whether it has an entry beyond `FAR`."""
    if np.abs(z).max(initial=0.0) <= FAR:  # much quicker than a row at a time
        return np.zeros(len(z), bool)
    return ~(np.abs(z) <= FAR).all(axis=1)


def shrunk(z: np.ndarray, scale: np.ndarray | float = 1.0) -> np.ndarray:
    """The rows of z / scale, each divided by a power of two that brings it within `FAR`."""
    fractions, exponents = np.frexp(np.clip(z, -_LARGEST, _LARGEST))
    divisors, shifts = np.frexp(scale)
    exponents = np.where(fractions == 0, 0, exponents - shifts)
    excess = np.maximum(exponents.max(axis=1, keepdims=True) + 1 - int(np.log2(FAR)), 0)
    rows = np.ldexp(fractions / divisors, exponents - excess)
    rows[:, 0] = np.maximum(rows[:, 0], np.finfo(np.float64).tiny)
    return rows


def within_reach(z: np.ndarray) -> np.ndarray:
    """Scaled rows [1, x, y], with the far ones shrunk."""
    far = is_far(z)
    if far.any():
        z = z.copy()
        z[far] = shrunk(z[far])
    return z
