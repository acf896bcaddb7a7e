"""Small tied tables of integers, and changes of units that must not change an answer."""

from fractions import Fraction

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

# The step and the offset of the even columns, then of the odd ones.
UNITS = {
    "integers": [(1, 0), (1, 0)],
    "tenths": [(Fraction(1, 10), 0), (Fraction(1, 10), 7)],
    "thirds": [(Fraction(1, 3), 0), (Fraction(1, 7), 1)],
    "billionths": [(Fraction(1, 10**9), 0)] * 2,
    "billions": [(10**9, 0)] * 2,
    "billionths beside billions": [(Fraction(1, 10**9), 0), (10**9, 0)],
    "tenths on a large offset": [(Fraction(1, 10), 10**9), (Fraction(1, 10), -(10**6))],
    "thirds on an offset": [(Fraction(1, 3), 10**4), (Fraction(1, 3), 0)],
}
units = st.sampled_from(list(UNITS))
FEW = settings(max_examples=settings().max_examples // 3)


def written(rows, name):
    """Exact rows as the nearest floats in other units."""
    pairs = UNITS[name] * 3
    return np.array(
        [[float(v * step + at) for v, (step, at) in zip(row, pairs, strict=False)] for row in rows]
    )


def read(points, name):
    """The inverse of `written`, and the error that floats in those units can have."""
    step, offset = np.array(UNITS[name] * 3, dtype=float)[: np.shape(points)[-1]].T
    return (points - offset) / step, 1e-9 + 1e-13 * np.abs(offset / step).max()


@st.composite
def tables(draw, m, most_rows):
    """Rows and whole weights. The rows may repeat, or lie in a flat."""
    entry = st.integers(0, draw(st.sampled_from([1, 2, 4, 9])))
    rows = draw(st.lists(st.tuples(*[entry] * m), min_size=2, max_size=most_rows))
    weight = st.sampled_from(draw(st.sampled_from([[1], [1, 2, 3], [1, 1000]])))
    return rows, draw(st.lists(weight, min_size=len(rows), max_size=len(rows)))


def with_corner(rows, weights):
    """The table with a small simplex, which gives it full rank."""
    m = len(rows[0])
    extra = [tuple(v + (i == j) for i, v in enumerate(rows[0])) for j in range(m)]
    return rows + extra, weights + [1] * m
