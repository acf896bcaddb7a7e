"""Smooth averages of the rows' values at each entry of a chart."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtri

from hpswidget.charts.knots import distances_between, rule_of_thumb
from hpswidget.charts.layout import GridLayout, Layout
from hpswidget.charts.sample import Sample

_WIDTH = 1.5  # in rules of thumb
_WIDER = 3  # the kernel over all categories, which stands in where rows are few
_FEW_ROWS = 15
_PULLED_IN = 0.02  # the share of normal rows that count for less in a covariance
_GROSS = 2.5  # times the 90% quantile of a residual's size


class Probes(NamedTuple):
    """Mixes of entries that stand for the rows: those of a grid, or the mean of a linear form."""

    mixes: sparse.csr_array
    shares: np.ndarray  # of the rows' weight

    def of(self, table: np.ndarray) -> np.ndarray:
        """A table with one item an entry, at each probe."""
        return (self.mixes @ table.reshape(len(table), -1)).reshape(-1, *table.shape[1:])


class Pooling:
    """Averages for a layout of coefficients, which are regressions on the regressors."""

    def __init__(self, sample: Sample, layout: Layout) -> None:
        self.sample, self.layout = sample, layout
        self.at_rows = layout.matrix(sample.values)
        self.shares = self.at_rows.T @ sample.weights / sample.weights.sum()

    def probes(self) -> Probes:
        """Where to judge the chart as a whole."""
        return Probes(sparse.csr_array(self.shares[None]), np.ones(1))

    def means(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The mean of each column of `values` at each entry."""
        basis = self.at_rows.toarray()[:, 1:] - self.shares[1:]
        overall = np.average(values, axis=0, weights=weights)
        gram = basis.T * weights @ basis
        gram += np.diag(np.diag(gram)) * _FEW_ROWS / weights.sum()
        slopes = np.linalg.lstsq(gram, basis.T * weights @ (values - overall), rcond=None)[0]
        return np.vstack([overall - self.shares[1:] @ slopes, slopes])

    def spreads(
        self, residuals: np.ndarray, weights: np.ndarray, normals: np.ndarray
    ) -> np.ndarray:
        """A robust standard deviation of the residuals along each normal, at each entry."""
        scatter = robust_scatter(residuals, weights)
        lengths = np.sqrt(_squared_lengths(residuals, scatter[None]))
        lengths = np.minimum(lengths, _GROSS * np.quantile(lengths, 0.9) or np.inf)
        sizes = self.means(lengths[:, None], weights) / np.average(lengths, weights=weights)
        return sizes * _along(scatter[None], normals)


class GridPooling(Pooling):
    """Averages for a grid, which are kernel means within each combination of categories."""

    layout: GridLayout

    def __init__(self, sample: Sample, layout: GridLayout) -> None:
        super().__init__(sample, layout)
        width = _WIDTH * rule_of_thumb(sample)
        self._apart = {
            j: distances_between(sample, j, layout.knots[j]) / width for j in layout.numeric
        }

    def probes(self) -> Probes:
        """Where to judge the chart as a whole."""
        return Probes(sparse.eye_array(self.layout.size, format="csr"), self.shares)

    def means(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The mean of each column of `values` at each entry."""
        sums = self.at_rows.T @ np.column_stack([weights, values * weights[:, None]])
        total, sums = sums.sum(axis=0), sums.reshape(*self.layout.shape, -1)
        near = self._smoothed(sums, 1)
        wide = self._smoothed(sums.sum(tuple(self.layout.categories), keepdims=True), _WIDER)
        wide = wide + 1e-9 * total
        # Rows that are borrowed: as many as _FEW_ROWS where there is none, and few among many.
        pooled = near + wide / wide[..., :1] * _FEW_ROWS**2 / (_FEW_ROWS + near[..., :1])
        return (pooled[..., 1:] / pooled[..., :1]).reshape(self.layout.size, -1)

    def spreads(
        self, residuals: np.ndarray, weights: np.ndarray, normals: np.ndarray
    ) -> np.ndarray:
        """A robust standard deviation of the residuals along each normal, at each entry."""
        n, m = residuals.shape
        overall = robust_scatter(residuals, weights)
        if not self.layout.regressors:
            return _along(overall[None], normals)
        products = (residuals[:, :, None] * residuals[:, None, :]).reshape(n, -1)
        pulled = _pull(_squared_lengths(residuals, overall[None]) / 4, m)
        for _ in range(2):
            scatters = self.means(products * pulled[:, None], weights) + 1e-8 * overall.ravel()
            own = (self.at_rows @ scatters).reshape(n, m, m)
            pulled = _pull(_squared_lengths(residuals, own), m)
        return _along(scatters.reshape(-1, m, m), normals)

    def _smoothed(self, sums: np.ndarray, widths: float) -> np.ndarray:
        for j, apart in self._apart.items():
            kernel = np.exp(-0.5 * (apart / widths) ** 2)
            sums = np.moveaxis(np.tensordot(kernel, sums, (1, j)), 0, j)
        return sums


def pooling_for(sample: Sample, layout: Layout) -> Pooling:
    """The averages that suit a layout."""
    return (
        GridPooling(sample, layout) if isinstance(layout, GridLayout) else Pooling(sample, layout)
    )


def without_gross(residuals: np.ndarray) -> np.ndarray:
    """Weights that are 1, but fall for a row far beyond the rest in some response."""
    sizes = np.abs(residuals)
    usual = np.quantile(sizes, 0.9, axis=0, method="lower")
    usual = np.where(usual > 0, usual, sizes.max(axis=0) + 1e-300)
    return np.maximum((sizes / usual).max(axis=1) / _GROSS, 1) ** -2.0


def robust_scatter(residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A covariance about 0, in which the rows that lie furthest out are pulled in."""
    pulled, shares, m = without_gross(residuals), weights / weights.sum(), residuals.shape[1]
    for _ in range(2):
        scatter = residuals.T * (shares * pulled) @ residuals
        scatter += np.diag(1e-13 * np.diag(scatter) + 1e-30)
        pulled = _pull(_squared_lengths(residuals, scatter[None]), m)
    return scatter


def _pull(squared: np.ndarray, m: int) -> np.ndarray:
    return 1 / np.maximum(squared / chdtri(m, _PULLED_IN), 1)


def _squared_lengths(residuals: np.ndarray, scatters: np.ndarray) -> np.ndarray:
    """Mahalanobis distances, under one covariance or one a row."""
    if len(scatters) == 1:
        solved = residuals @ np.linalg.inv(scatters[0])
    else:
        solved = np.linalg.solve(scatters, residuals[:, :, None])[:, :, 0]
    return np.abs(np.einsum("ij,ij->i", solved, residuals))


def _along(scatters: np.ndarray, normals: np.ndarray) -> np.ndarray:
    return np.sqrt(np.abs((normals @ scatters * normals).sum(axis=2)))
