"""The coordinates in which the rows are round. All hyperplanes of one problem share them."""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import lean_kernel, routine
from hpswidget.solver.arithmetic import Floats, blocks

_GROSS = 30.0  # typical deviations, past which a response no longer sways the least squares
_SMALL = 8000  # products, below which whitening takes longer than the steps that it saves
_RIDGE = 1e-12  # of each column's own size: more than the rounding of its products


class Metric(NamedTuple):
    """`z @ whitener` has uncorrelated columns of mean square 1.

    The whitener is upper triangular, so its later columns give residuals of least squares.
    """

    whitener: Floats
    colouring: Floats  # its inverse
    mobility: np.ndarray  # how far a step of length 1 moves each row's residual; mostly near 1


def metric_of(z: Floats, w: Floats, p: int) -> Metric:
    q = z.shape[1]
    if z.size * q < _SMALL:
        return Metric(np.eye(q), np.eye(q), np.ones(len(z), np.float32))
    parts, mean = blocks(z), float(w.sum()) / len(w)
    room, mobility = np.empty_like(z[parts[0]]), np.empty(len(z), np.float32)

    def factors(whitener: Floats | None) -> tuple[Floats, Floats, float]:
        moments, inverse = np.zeros((2, q, q))
        for part in parts:
            rows = room[: _weigh(z[part], w[part], mean * len(w), p, room)]
            rows = rows if whitener is None else rows @ whitener
            moments += rows.T @ rows
        return inverse, moments.T, _factor(moments, inverse)

    whitener, colouring, least = factors(None)
    if least < 100 * _RIDGE:  # the ridge hid what is left of a nearly collinear column
        again, undone, _ = factors(whitener)
        whitener, colouring = whitener @ again, undone @ colouring
    for part in parts:
        _find_mobility(z[part] @ whitener, w[part], mean, mobility[part])
    return Metric(whitener, colouring, mobility)


@lean_kernel
def _weigh(z: Floats, w: Floats, total: float, p: int, out: Floats) -> int:
    """Scale each row by the root of its share of the weight, or less if its responses are gross."""
    for i in range(len(z)):
        squares = 0.0
        for k in range(p, z.shape[1]):
            squares += z[i, k] * z[i, k]
        factor = np.sqrt(w[i] / (total * max(squares / _GROSS**2, 1.0)))
        for k in range(z.shape[1]):
            out[i, k] = factor * z[i, k]
    return len(z)


@routine
def cholesky(square: Floats, j: int, least: float) -> None:
    """Turn row j of the lower triangle into that of the root, once the rows before it are."""
    for k in range(j + 1):
        left = square[j, k]
        for column in range(k):
            left -= square[j, column] * square[k, column]
        square[j, k] = left / square[k, k] if k < j else np.sqrt(max(left, least))


@lean_kernel(steps=lambda moments, _: len(moments) ** 3)
def _factor(moments: Floats, whitener: Floats) -> float:
    """Leave the root in `moments`. Returns the least share of a column that earlier ones leave."""
    least = 1.0
    for j in range(len(moments)):
        size = moments[j, j]
        moments[j, j] += _RIDGE * size
        cholesky(moments, j, _RIDGE * size)
        least = min(least, moments[j, j] * moments[j, j] / size)
        for k in range(j + 1):
            left = 1.0 if k == j else 0.0
            for column in range(k, j):
                left -= moments[j, column] * whitener[k, column]
            whitener[k, j] = left / moments[j, j]
        for k in range(j + 1, len(moments)):
            moments[j, k] = 0.0
    return least


@lean_kernel
def _find_mobility(whitened: Floats, w: Floats, mean: float, out: Floats) -> None:
    for i in range(len(whitened)):
        leverage = 0.0
        for k in range(whitened.shape[1]):
            leverage += whitened[i, k] * whitened[i, k]
        leverage /= whitened.shape[1]
        # A row that rules its own fit, as in a rare category, goes on moving when the rest stop.
        out[i] = min(max(np.sqrt(leverage), w[i] / mean * leverage), 1e30)
