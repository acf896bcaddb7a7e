"""How far a fit would move without each row."""

from typing import NamedTuple

import numpy as np

from hpswidget.diagnostics.directions import sphere
from hpswidget.diagnostics.verdict import LEVEL
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.kernels import effective_rows
from hpswidget.parallel import Progress
from hpswidget.reporting.planes import Planes, Quantiles
from hpswidget.reporting.residual_rows import design_basis

_SUSPECTS = 8  # rows that the test of influence leaves out
_REFIT_ROWS = 250_000  # in all refits together, so that up to 500 rows are all left out in turn
_SMALL_TABLE = 5000
_MORE_NORMALS = 216, 72  # for two responses, whose sweep makes them cheap, and for more
_MOST_LEVERAGE = 0.99
_NO_VARIANCE = 1e-6  # in the round space, for a few rows that all lie on their planes
_STANDS_OUT = 30  # times a middling row's step
_DECISIVE = 2.0  # a `cook` that needs no test


class Influential(NamedTuple):
    """Positions among the fitted rows, the most influential first; their `cook`; the p-value."""

    rows: np.ndarray
    cook: np.ndarray
    pvalue: float


class Deletion:
    """Each fitted row's `leverage` and `cook`. For a local model, those in the fit at its own x.

    `cook` is the mean square of the planes' move over the rows, in units of their variance. It
    comes from a refit for the rows that matter most, and for the others from one Newton step,
    which is blind to the jumps between vertices and so on the low side.
    """

    def __init__(self, quantiles: Quantiles) -> None:
        design, self._quantiles = quantiles.design, quantiles
        self._whole: Recent[Planes] = Recent(1)
        self.leverage, self._steps = np.where(design.weights > 0, np.nan, 0) * np.ones((2, 1))
        for planes, served in quantiles.cells(design.x):
            own = np.flatnonzero(np.isin(planes.near.rows, served))
            rows = planes.near.rows[own]
            self.leverage[rows] = planes.sandwich.leverage[own]
            self._steps[rows] = _one_step(planes, own, len(quantiles.normals.b))

    @lazy
    def cook(self) -> np.ndarray:
        return self._refitted(max(_REFIT_ROWS // len(self._steps), _SUSPECTS))[0]

    def _refitted(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """`cook` and each row's quantiles, with so many rows really left out in turn."""
        cook, fitted = self._steps.copy(), self._quantiles.fitted.copy()
        # A row far out in x draws the planes to itself, and one step then sees little.
        urgency = np.nan_to_num(cook)
        urgency[np.argsort(-np.nan_to_num(self.leverage))[: max(count // 5, _SUSPECTS // 2)]] = (
            np.inf
        )
        chosen = [row for row in np.argsort(-urgency)[:count] if self.leverage[row] > 0]
        with Progress("Leaving rows out", len(chosen)) as report:
            for done, row in enumerate(chosen):
                report(done)
                cook[row], fitted[row] = self._without(int(row))
        return cook, fitted

    @lazy
    def _normals(self) -> np.ndarray:
        """The reports' own normals, and in a small table many more.

        Without a row each plane jumps to another vertex, so the move of a few is mostly chance.
        """
        normals, (count, m) = self._quantiles.normals, self._quantiles.design.y.shape
        if m == 1 or count > _SMALL_TABLE:
            return normals.b
        return np.vstack([normals.b, sphere(m, _MORE_NORMALS[m > 2]) @ normals.whitener.T])

    def _without(self, row: int) -> tuple[float, np.ndarray]:
        x, count = self._quantiles.design.x[[row]], len(self._quantiles.normals.b)
        planes, _ = next(self._quantiles.cells(x))
        near, rest, fitted = planes.near, planes.near.rows != row, planes.quantiles(x)[0]
        if self.leverage[row] > 1 - 1e-9:  # alone in its category: no other row's fit moves
            return 0.0, fitted
        whole = self._whole.get(planes, lambda: Planes(near, self._normals, planes.tau))
        without = Planes(near, self._normals, planes.tau, without=row)
        z, moves = near.z[rest, : near.scaling.p], without.slopes - whole.slopes
        squares = (moves @ ((z.T * near.weights[rest]) @ z) * moves).sum(axis=1)
        fitted[:count] = without.quantiles(x)[0, :count]
        return count * squares.mean() / _variance(planes, count), fitted

    @lazy
    def influential(self) -> Influential:
        """The rows that move the fit far, and are both far out in x and far from their contour.

        By chance the two seldom go together. The p-value is that of the least product of a row's
        two ranks, if they are independent.
        """
        rows = np.flatnonzero(self.leverage > 0)
        cook, fitted = (each[rows] for each in self._refitted(_SUSPECTS))
        out, far = _ranks(self.leverage[rows].round(12)), _ranks(self._distances(rows, fitted))
        products = out * far
        hopeful = np.flatnonzero(products <= len(rows))
        pvalues = np.ones(len(rows))
        pvalues[hopeful] = [-np.expm1(-np.mean(products[k] // out)) for k in hopeful]
        if not self._quantiles.solutions.local:  # where a row moves only the fit near itself
            pvalues[cook < _STANDS_OUT * np.median(self._steps[rows])] = 1.0
        flagged = np.flatnonzero((pvalues <= LEVEL) | (cook > _DECISIVE))
        flagged = flagged[np.argsort(-cook[flagged])]
        return Influential(rows[flagged], cook[flagged], float(pvalues.min()))

    def _distances(self, rows: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        """From the centre that the other rows predict, over the spread to expect at that x."""
        quantiles, design = self._quantiles, self._quantiles.design
        offsets = design.y[rows] - quantiles.centre(fitted)
        sizes = np.linalg.norm(offsets @ quantiles.normals.whitener, axis=1)
        even = np.full(len(rows), 1 / len(rows))
        columns = design_basis(design.x[rows], even)
        hat = np.minimum((columns**2).sum(axis=1) * even, _MOST_LEVERAGE)
        capped = np.minimum(sizes, 2 * np.quantile(sizes, 0.9))
        usual = (columns @ (columns.T @ (capped * even)) - hat * capped) / (1 - hat)
        hat = np.clip(self.leverage[rows], hat, _MOST_LEVERAGE)  # the prediction errs too
        return sizes / np.maximum(usual, capped.mean() or 1) * np.sqrt((1 - hat) / (1 + hat))


def _ranks(values: np.ndarray) -> np.ndarray:
    """For each value, how many are at least as large."""
    return len(values) - np.searchsorted(np.sort(values), values)


def _variance(planes: Planes, count: int) -> float:
    """The sampling variance of the first `count` planes: its mean over the rows, summed.

    A local fit serves only part of the table, and its move counts for that much less.
    """
    sandwich, tau = planes.sandwich, planes.tau
    part = sandwich.rows / effective_rows(planes.near.design.weights)
    sparsity = (sandwich.scale @ sandwich.weights / sandwich.pooled_density)[:count]
    variance = tau * (1 - tau) * (sparsity @ sparsity) * sandwich.basis.shape[1] / sandwich.rows
    return max(float(variance / part), _NO_VARIANCE)


def _one_step(planes: Planes, own: np.ndarray, count: int) -> np.ndarray:
    sandwich = planes.sandwich
    pulls = sandwich.basis[own] * sandwich.weights[own, None]
    squares = sum(
        scores[own] ** 2 * ((pulls @ bread) ** 2).sum(axis=1)
        for scores, bread in zip(sandwich.scores[:count], sandwich.bread, strict=False)
    )
    left = 1 - np.minimum(sandwich.leverage[own], _MOST_LEVERAGE)
    return squares / left / _variance(planes, count)
