"""How far a fit would move without each row."""

from typing import NamedTuple

import numpy as np

from hpswidget.diagnostics.basis import orthonormal
from hpswidget.diagnostics.verdict import LEVEL
from hpswidget.models.caching import lazy
from hpswidget.parallel import Progress
from hpswidget.reporting.planes import Planes, Quantiles

_FEWEST_REFITS = 5
_REFIT_ROWS = 250_000  # in all refits together, so that up to 500 rows are all left out in turn
_MOST_LEVERAGE = 0.99
_STANDS_OUT = 8  # times the mean of `cook`
_DECISIVE = 2.0  # a `cook` that needs no test


class Influential(NamedTuple):
    """Positions among the fitted rows, the most influential first, and the p-value of the test."""

    rows: np.ndarray
    pvalue: float


class Deletion:
    """Each fitted row's `leverage` and `cook`. For a local model, those in the fit at its own x.

    `cook` is the mean square of the planes' move over the rows, in units of their variance. It
    comes from a refit for the rows that matter most, and from one Newton step for the others.
    """

    def __init__(self, quantiles: Quantiles) -> None:
        design, self._quantiles = quantiles.design, quantiles
        count = len(design.y)
        self.leverage, self.cook = np.where(design.weights > 0, np.nan, 0) * np.ones((2, count))
        self._fitted = quantiles.fitted.copy()  # without the row itself, where it was left out
        for planes, served in quantiles.cells(design.x):
            own = np.flatnonzero(np.isin(planes.near.rows, served))
            rows = planes.near.rows[own]
            self.leverage[rows] = planes.sandwich.leverage[own]
            self.cook[rows] = _one_step(planes, own, len(quantiles.normals.b))
        self.refits = min(max(_REFIT_ROWS // count, _FEWEST_REFITS), count)
        # A row far out in x draws the planes to itself, and one step then sees little.
        urgency = np.nan_to_num(self.cook / np.nanmean(self.cook))
        urgency[np.argsort(-np.nan_to_num(self.leverage))[: self.refits // 5]] = np.inf
        chosen = [row for row in np.argsort(-urgency)[: self.refits] if self.leverage[row] > 0]
        with Progress("Leaving rows out", len(chosen)) as report:
            for done, row in enumerate(chosen):
                report(done)
                self._refit(int(row))

    def _refit(self, row: int) -> None:
        x, b = self._quantiles.design.x[[row]], self._quantiles.normals.b
        planes, _ = next(self._quantiles.cells(x))
        near, sandwich, rest = planes.near, planes.sandwich, planes.near.rows != row
        if sandwich.leverage[~rest].sum() > 1 - 1e-9:  # alone in its category: no other row moves
            self.cook[row] = 0.0
            return
        without = Planes(near, b, planes.tau, without=row)
        moves = near.z[rest, : near.scaling.p] @ (without.slopes - planes.slopes[: len(b)]).T
        self.cook[row] = (near.weights[rest] @ moves**2).sum() / _variance(planes, len(b))
        self._fitted[row, : len(b)] = without.quantiles(x)[0]

    @lazy
    def influential(self) -> Influential:
        """The rows that move the fit far, and are both far out in x and far from their contour.

        By chance the two seldom go together. The p-value is that of the least product of a row's
        two ranks, if they are independent.
        """
        rows = np.flatnonzero(self.leverage > 0)
        leverage, cook = self.leverage[rows], self.cook[rows]
        out, far = _ranks(leverage.round(12)), _ranks(self._distances(rows))
        products = out * far
        hopeful = np.flatnonzero(products <= len(rows))
        pvalues = np.ones(len(rows))
        pvalues[hopeful] = [-np.expm1(-np.mean(products[k] // out)) for k in hopeful]
        pvalues[cook < _STANDS_OUT * cook.mean()] = 1.0
        flagged = np.flatnonzero((pvalues <= LEVEL) | (cook > _DECISIVE))
        return Influential(rows[flagged[np.argsort(-cook[flagged])]], float(pvalues.min()))

    def _distances(self, rows: np.ndarray) -> np.ndarray:
        """From the centre that the other rows predict, over the spread to expect at that x."""
        quantiles, design = self._quantiles, self._quantiles.design
        offsets = design.y[rows] - quantiles.centre(self._fitted[rows])
        sizes = np.linalg.norm(offsets @ quantiles.normals.whitener, axis=1)
        even, x = np.full(len(rows), 1 / len(rows)), design.x[rows]
        columns = orthonormal(np.c_[even, x - np.median(x, axis=0)], even)
        hat = np.minimum((columns**2).sum(axis=1) * even, _MOST_LEVERAGE)
        capped = np.minimum(sizes, 2 * np.quantile(sizes, 0.9))
        usual = (columns @ (columns.T @ (capped * even)) - hat * capped) / (1 - hat)
        return sizes / np.maximum(usual, capped.mean() or 1) * np.sqrt(1 - hat)


def _ranks(values: np.ndarray) -> np.ndarray:
    """For each value, how many are at least as large."""
    return len(values) - np.searchsorted(np.sort(values), values)


def _variance(planes: Planes, count: int) -> float:
    """The sampling variance of the first `count` planes: its mean over the rows, summed."""
    sandwich, tau = planes.sandwich, planes.tau
    sparsity = (sandwich.scale @ sandwich.weights / sandwich.pooled_density)[:count]
    return float(tau * (1 - tau) * (sparsity @ sparsity) * sandwich.basis.shape[1] / sandwich.rows)


def _one_step(planes: Planes, own: np.ndarray, count: int) -> np.ndarray:
    sandwich = planes.sandwich
    pulls = sandwich.basis[own] * sandwich.weights[own, None]
    squares = sum(
        scores[own] ** 2 * ((pulls @ bread) ** 2).sum(axis=1)
        for scores, bread in zip(sandwich.scores[:count], sandwich.bread, strict=False)
    )
    left = 1 - np.minimum(sandwich.leverage[own], _MOST_LEVERAGE)
    return squares / left / _variance(planes, count)
