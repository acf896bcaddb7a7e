"""Halfplanes b @ (x, y) >= offset, where b is a row of a table of unit normals."""

import numpy as np

from hpswidget.compiled.jit import routine, step
from hpswidget.geometry.tolerances import PARALLEL, ROUNDING


@step
def turn(b: np.ndarray, i: int, k: int) -> tuple[float, float]:
    """The sine and cosine from normal i to normal k. Parallel ones give sine 0.

    Normals that are nearly opposite are told apart more finely, since they may meet at a far tip.
    """
    first, second = b[i, 0] * b[k, 1], b[i, 1] * b[k, 0]
    cosine = b[i, 0] * b[k, 0] + b[i, 1] * b[k, 1]
    least = PARALLEL if cosine > 0.0 else PARALLEL * abs(first)
    return (first - second if abs(first - second) > least else 0.0), cosine


@step
def residual_at(b: np.ndarray, k: int, offset: float, x: float, y: float) -> tuple[float, float]:
    """How far inside halfplane k a point lies, and the size of the terms that say so."""
    first, second = b[k, 0] * x, b[k, 1] * y
    return first + second - offset, abs(first) + abs(second) + abs(offset)


@step
def side_of(b: np.ndarray, k: int, offset: float, corners: np.ndarray, at: int) -> int:
    """1 if a corner is inside halfplane k, −1 if outside, and 0 if rounding cannot tell."""
    residual, size = residual_at(b, k, offset, corners[at, 0], corners[at, 1])
    return int(residual > ROUNDING * size) - int(residual < -ROUNDING * size)


@step
def crossing(b: np.ndarray, i: int, first: float, k: int, second: float) -> tuple[float, float]:
    """Where two lines meet. Unlike Cramer's rule, this lands on both even if they nearly agree."""
    if abs(second) < abs(first):
        i, first, k, second = k, second, i, first
    sine, cosine = turn(b, i, k)
    along = (second - first * cosine) / sine
    return first * b[i, 0] - along * b[i, 1], first * b[i, 1] + along * b[i, 0]


@routine
def goes_round(b: np.ndarray) -> bool:
    """Whether the normals go once round the circle, in steps of less than half a turn."""
    crossings, before = 0, len(b) - 1  # of the horizontal axis
    for k in range(len(b)):
        sine, cosine = turn(b, before, k)
        if sine < 0.0 or (sine == 0.0 and cosine < 0.0):
            return False
        if (b[before, 1] < 0.0) != (b[k, 1] < 0.0):
            # Between parallel normals it can be a step back.
            rising = b[k, 1] > b[before, 1]
            crossings += 1 if sine > 0.0 or rising == (b[k, 0] > 0.0) else -1
        before = k
    return crossings == 2
