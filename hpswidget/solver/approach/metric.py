"""The coordinates in which the rows are round. All hyperplanes of one problem share them."""

from typing import NamedTuple

import numpy as np

from hpswidget.solver.arithmetic import Floats, blocks

_GROSS = 30.0  # typical deviations, past which a response no longer sways the least squares
_RIDGE = 1e-12  # of each column's own size: more than the rounding of its products


class Metric(NamedTuple):
    """`z @ whitener` has uncorrelated columns of mean square 1.

    The whitener is upper triangular, so its later columns give residuals of least squares.
    """

    whitener: Floats
    colouring: Floats  # its inverse
    mobility: Floats  # how far each row's residual moves in a step of length 1; about 1 for most


def metric_of(z: Floats, w: Floats, p: int) -> Metric:
    n, q = z.shape
    share = w / w.sum()
    trust = share / np.maximum(np.einsum("ij,ij->i", z[:, p:], z[:, p:]) / _GROSS**2, 1.0)
    colouring = _root(sum((z[part].T * trust[part]) @ z[part] for part in blocks(z)))
    whitener = np.linalg.inv(colouring)
    if np.abs(colouring.diagonal() / np.abs(colouring).max(axis=0)).min() < 1e-5:
        # The ridge hid what is left of a nearly collinear column. A second pass finds it.
        whitened = ((z[part] @ whitener, trust[part]) for part in blocks(z))
        again = _root(sum((rows.T * weights) @ rows for rows, weights in whitened))
        whitener, colouring = whitener @ np.linalg.inv(again), again @ colouring

    mobility = np.empty(n, np.float32)
    for part in blocks(z):
        rows = z[part] @ whitener
        leverage = np.einsum("ij,ij->i", rows, rows) / q
        # A row that rules its own fit, as in a rare category, goes on moving when the rest stop.
        mobility[part] = np.minimum(np.maximum(np.sqrt(leverage), n * share[part] * leverage), 1e30)
    return Metric(whitener, colouring, mobility)


def _root(products: Floats) -> Floats:
    products.flat[:: len(products) + 1] *= 1 + _RIDGE
    return np.linalg.cholesky(products).T
