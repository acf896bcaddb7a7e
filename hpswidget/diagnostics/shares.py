"""Δ(x, u): the share of the rows near x that lie below the linear model's hyperplane for u."""

from dataclasses import dataclass

import numpy as np

from hpswidget.diagnostics.basis import ranks
from hpswidget.models import Model
from hpswidget.models.kernels import KERNELS

_BINS = 200  # of equal weight, so that smoothing costs the same at any n
_CELLS = 40
_TRIMMED = 0.01  # of the weight at each end of the picture, so that far rows do not stretch it


@dataclass(frozen=True)
class Shares:
    """Δ along one regressor."""

    name: str
    edges: np.ndarray  # of the cells
    shares: np.ndarray  # directions × cells


def smooth_shares(model: Model, column: int, below: np.ndarray) -> Shares:
    """Smooth `below` (directions × n) along a column of the design.

    The kernel works on the regressor's ranks, so each cell is about as noisy as any other.
    """
    x, weights = model.design.x[:, column], model.design.weights / model.design.weights.sum()
    rank = ranks(x, weights)
    bins = np.minimum((rank * _BINS).astype(np.intp), _BINS - 1)
    ends = np.quantile(x, [_TRIMMED, 1 - _TRIMMED], weights=weights, method="inverted_cdf")
    low, high = ends if ends[0] < ends[1] else (x.min(), x.max())
    edges = np.linspace(low, high, _CELLS + 1)
    order = np.argsort(x)
    cells = np.interp((edges[1:] + edges[:-1]) / 2, x[order], rank[order])
    bandwidth = 0.25 * (weights @ weights) ** 0.2
    centres = (np.arange(_BINS) + 0.5) / _BINS
    kernel = KERNELS["gaussian"].profile(((cells[:, None] - centres) / bandwidth) ** 2)

    def smooth(values: np.ndarray) -> np.ndarray:
        return kernel @ np.bincount(bins, values, _BINS)

    shares = np.array([smooth(weights * row) for row in below]) / smooth(weights)
    return Shares(model.design.x_names[column], edges, shares)
