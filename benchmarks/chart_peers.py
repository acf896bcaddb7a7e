"""What a centile chart is measured beside: a calibrated ellipse, and each response's own limits.

Both follow a local linear mean and a local covariance within each group, and both take their size
from cross-fitted rows, as the chart does. They share no code with it.
"""

import math
from typing import NamedTuple

import numpy as np

FOLDS, KNOTS = 10, 33


class Rows(NamedTuple):
    """Responses, one number and one group a row. Without regressors, x and group are all 0."""

    y: np.ndarray
    x: np.ndarray
    group: np.ndarray

    def take(self, which: np.ndarray) -> "Rows":
        return Rows(*(part[which] for part in self))


class Moments:
    """A mean and a covariance at each x, with Scott's bandwidth."""

    def __init__(self, rows: Rows) -> None:
        self.knots = np.linspace(rows.x.min(), rows.x.max(), KNOTS)
        width = 1.06 * rows.x.std() * len(rows.x) ** -0.2 or 1.0
        self.tables = {}
        for group in np.unique(rows.group):
            y, x, _ = rows.take(rows.group == group)
            offsets = x - self.knots[:, None]
            kernel = np.exp(-0.5 * (offsets / width) ** 2) + 1e-12
            first, second = ((kernel * offsets**k).sum(axis=1, keepdims=True) for k in (1, 2))
            line = kernel * (second + 1e-9 - offsets * first)
            means = line @ y / line.sum(axis=1, keepdims=True)
            residuals = y - self._between(means, x)
            products = (residuals[:, :, None] * residuals[:, None]).reshape(len(x), -1)
            self.tables[group] = np.hstack([means, kernel @ products / kernel.sum(axis=1)[:, None]])

    def _between(self, table: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(x, self.knots, column) for column in table.T])

    def at(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """Each row's residual and covariance."""
        n, m = rows.y.shape
        found = np.empty((n, m + m * m))
        for group, table in self.tables.items():
            found[rows.group == group] = self._between(table, rows.x[rows.group == group])
        return rows.y - found[:, :m], found[:, m:].reshape(n, m, m)

    def scores(self, rows: Rows) -> np.ndarray:
        """Each row's Mahalanobis distance, and then its standardised residuals."""
        residuals, covariance = self.at(rows)
        solved = np.linalg.solve(covariance, residuals[:, :, None])[:, :, 0]
        spreads = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        return np.column_stack([np.sqrt((solved * residuals).sum(axis=1)), residuals / spreads])


class Peers:
    """The ellipse and the limits of one table."""

    def __init__(self, rows: Rows) -> None:
        self.moments = Moments(rows)
        fold = np.random.default_rng(0).permutation(len(rows.y)) % FOLDS
        parts = [Moments(rows.take(fold != k)).scores(rows.take(fold == k)) for k in range(FOLDS)]
        self.scores = np.vstack(parts)

    def radius(self, coverage: float) -> float:
        return float(np.quantile(self.scores[:, 0], coverage, method="weibull"))

    def limits(self, coverage: float) -> np.ndarray:
        """Equal tails for each response alone, in standard deviations."""
        tails = [(1 - coverage) / 2, (1 + coverage) / 2]
        return np.quantile(self.scores[:, 1:], tails, axis=0, method="weibull")

    def widened(self, coverage: float) -> np.ndarray:
        """The limits that together hold the coverage."""
        ranks = (self.scores[:, 1:].argsort(axis=0).argsort(axis=0) + 1) / (len(self.scores) + 1)
        return self.limits(np.quantile(np.abs(2 * ranks - 1).max(axis=1), coverage))

    def inside(self, rows: Rows, coverages: tuple[float, ...]) -> np.ndarray:
        """For the ellipse and for the separate limits, and each coverage: which rows are in."""
        scores = self.moments.scores(rows)
        ellipse = [scores[:, 0] <= self.radius(each) for each in coverages]
        ends = [self.limits(each) for each in coverages]
        limits = [((lo <= scores[:, 1:]) & (scores[:, 1:] <= hi)).all(axis=1) for lo, hi in ends]
        return np.array([ellipse, limits])

    def sizes(self, rows: Rows, coverage: float) -> np.ndarray:
        """The volumes of the ellipse and of the widened limits at each row's x."""
        covariance, m = self.moments.at(rows)[1], rows.y.shape[1]
        ball = math.pi ** (m / 2) / math.gamma(m / 2 + 1) * self.radius(coverage) ** m
        variances = np.diagonal(covariance, axis1=1, axis2=2)
        box = np.ptp(self.widened(coverage), axis=0).prod() * np.sqrt(variances.prod(axis=1))
        return np.array([ball * np.sqrt(np.linalg.det(covariance)), box])
