"""Marks: the functions of the regressors that a score test holds against the fit's residuals."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

MOST_PRODUCTS = 64
_BUMP_CENTRES = np.linspace(0.05, 0.95, 7)
_BUMP_WIDTH = 0.12
_SPLINE_KNOTS = (0.25, 0.5, 0.75)
_NEGLIGIBLE = 1e-9  # of a column's length: what is left after a projection is rounding error


def ranks(column: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The share of the weight below each value, with half of what is tied with it."""
    _, group = np.unique(column, return_inverse=True)
    mass = np.bincount(group, weights)
    return ((np.cumsum(mass) - mass / 2) / mass.sum())[group]


def bumps(rank: np.ndarray) -> np.ndarray:
    """Gaussian kernel weights round seven quantiles of a regressor, a column each."""
    return np.exp(-0.5 * ((rank - _BUMP_CENTRES[:, None]) / _BUMP_WIDTH) ** 2).T


def product_pairs(owners: Sequence[tuple[int, ...]]) -> list[tuple[int, int]]:
    """The pairs of design columns that belong to different regressors."""
    return [
        (first, second)
        for first, second in combinations(range(len(owners)), 2)
        if set(owners[first]).isdisjoint(owners[second])
    ]


def spline(column: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Cubic B-splines with knots at the quartiles, less the one that the constant replaces."""
    from scipy.interpolate import BSpline

    position = (column - column.min()) / np.ptp(column)
    inner = np.unique(np.quantile(position, _SPLINE_KNOTS, weights=weights, method="inverted_cdf"))
    knots = np.concatenate([np.zeros(4), inner[(inner > 0) & (inner < 1)], np.ones(4)])
    return BSpline.design_matrix(position, knots, 3).toarray()[:, 1:]


def orthonormal(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A basis of the columns' span that is orthonormal under the weights."""
    return columns @ orthonormal_map(columns, weights)


def orthonormal_map(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The matrix that takes the columns to their `orthonormal` basis."""
    weighted = columns * np.sqrt(weights)[:, None]
    length = np.linalg.norm(weighted, axis=0)
    length[length == 0] = 1
    _, values, vectors = np.linalg.svd(np.linalg.qr(weighted / length, "r"), full_matrices=False)
    kept = values > _NEGLIGIBLE
    return vectors[kept].T / values[kept] / length[:, None]


def residual(columns: np.ndarray, basis: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """What weighted least squares on an orthonormal `basis` leaves of each column."""
    return columns - basis @ ((basis.T * weights) @ columns)


def beyond(marks: np.ndarray, basis: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """What the `basis` leaves of each mark, without the marks of which it leaves nothing."""
    left = residual(marks, basis, weights)
    return left[:, weights @ left**2 > _NEGLIGIBLE**2 * (weights @ marks**2)]


def balanced(marks: np.ndarray, weights: np.ndarray, variance: float = 1.0) -> np.ndarray:
    """A block of marks scaled to a total variance, so that no block drowns another."""
    return marks * np.sqrt(variance / (weights @ marks**2).sum()) if marks.size else marks
