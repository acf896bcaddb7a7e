"""Each response's centre and spread as curves along the regressors, once without each fold.

One bandwidth cannot follow a baby's first months and a teenager's years, so a default chart takes
these curves off first. A curve is shared by all rows, and each category may depart from it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hpswidget.charts import smoothing
from hpswidget.charts.curves import Curve, Curves
from hpswidget.charts.knots import fine_knots, ruler
from hpswidget.charts.layout import GridLayout
from hpswidget.charts.sample import Sample
from hpswidget.tables import group_sums

_HUBER = 1.5  # spreads, beyond which a row pulls no harder
_CAP = 5.0  # spreads: a row further out counts as no further for the spread
_MEAN_SIZE = np.sqrt(2 / np.pi)  # of a standard normal value
_LEAST_SPREAD = 0.01  # of the median residual, which keeps the spread of a constant part finite
_MOST_LOG = 30.0  # of a spread, which a line could carry to any size at a far-out x
_STRETCHES = 20  # of a regressor, within which rows of one group may err together
_VAGUE = 1e-9  # the prior precision of a free column, beside its rows'


class _Along(NamedTuple):
    """A regressor with a curve."""

    over: list[int]  # it and the regressors that split the rows
    grid: GridLayout
    at_rows: sparse.csr_array  # rows × knots: the weights of linear interpolation
    axes: list[smoothing.WarpedAxis]
    knot: np.ndarray  # for each entry of the grid: its knot
    contrasts: np.ndarray  # and its row of contrasts


class _Term(NamedTuple):
    """Columns along a regressor's knots, to be multiplied by a contrast. The first is 1."""

    along: int
    contrast: int
    columns: np.ndarray
    free: int  # so many of the first have no prior


class _Working(NamedTuple):
    """A step of iterated least squares: what to fit, and each row's precision."""

    response: np.ndarray
    weights: np.ndarray


def fit_curves(sample: Sample, layout: GridLayout) -> list[Curves]:
    """The curves without each fold. Their roughness is chosen once, from all the rows."""
    smooth = [j for j in layout.numeric if len(np.unique(sample.values[:, j])) > 3]
    if not smooth:
        return []
    splitting = [j for j in range(len(layout.regressors)) if j not in smooth]
    alongs = [_along(sample, layout, j, splitting) for j in smooth]
    contrasts = _contrasts(layout, splitting, sample.values[:, splitting])
    fits = [_Fitter(sample, alongs, contrasts, y).by_fold() for y in sample.y.T]
    return [
        tuple(
            Curve(along.over, along.grid, *np.stack([fit[fold][k] for fit in fits], axis=-1))
            for k, along in enumerate(alongs)
        )
        for fold in range(sample.folds)
    ]


def _along(sample: Sample, layout: GridLayout, j: int, splitting: list[int]) -> _Along:
    column, over = sample.values[:, j], [*splitting, j]
    knots = fine_knots(sample, j, layout.knots[j])
    variables = tuple(layout.regressors[k] for k in over)
    grid = GridLayout(variables, (*(layout.knots[k] for k in splitting), knots))
    at_rows = GridLayout(variables[-1:], (knots,)).matrix(column[:, None])
    if sample.periods[j]:
        axes = [smoothing.axis_around(knots)]
    else:
        ranks = ruler(np.r_[knots[[0, -1]], column], knots)
        axes = smoothing.axes_along(knots, ranks, np.array([column.min(), column.max()]))
    contrasts = _contrasts(layout, splitting, grid.places()[:, :-1])
    return _Along(over, grid, at_rows, axes, np.arange(grid.size) % len(knots), contrasts)


def _contrasts(layout: GridLayout, splitting: list[int], values: np.ndarray) -> np.ndarray:
    """A column of ones, and centred dummies: one for two levels, and else one for each."""
    columns = [np.ones((len(values), 1))]
    for j, column in zip(splitting, values.T, strict=True):
        alone = GridLayout(layout.regressors[j : j + 1], layout.knots[j : j + 1])
        dummies = alone.matrix(column[:, None]).toarray() - 1 / alone.size
        columns.append(dummies[:, alone.size == 2 :])
    return np.hstack(columns)


class _Additive:
    """A sum of terms, fitted by ridge regression."""

    def __init__(self, terms: list[_Term], alongs: list[_Along], contrasts: np.ndarray) -> None:
        self.terms, self._alongs = terms, alongs
        parts = [alongs[t.along].at_rows @ t.columns * contrasts[:, [t.contrast]] for t in terms]
        self.design = np.hstack(parts)
        self._cuts = np.cumsum([0] + [part.shape[1] for part in parts])
        self._prior = np.concatenate([np.arange(t.columns.shape[1]) >= t.free for t in terms])
        self.coefficients = np.zeros(self.design.shape[1])

    def fit(self, working: _Working) -> np.ndarray:
        """Set the coefficients, and give the fitted values."""
        weighted = self.design.T * working.weights
        gram = weighted @ self.design
        gram += np.diag(np.where(self._prior, 1.0, _VAGUE * np.diag(gram) + 1e-300))
        self.coefficients = np.linalg.solve(gram, weighted @ working.response)
        return self.design @ self.coefficients

    def on_knots(self, k: int) -> np.ndarray:
        """Term k along its knots."""
        return self.terms[k].columns @ self.coefficients[self._cuts[k] : self._cuts[k + 1]]

    def at_rows(self, k: int) -> np.ndarray:
        """Term k at the rows."""
        own = slice(self._cuts[k], self._cuts[k + 1])
        return self.design[:, own] @ self.coefficients[own]

    def on_grids(self) -> list[np.ndarray]:
        """The sum of each regressor's terms, at the entries of its grid."""
        sums = [np.zeros(along.grid.size) for along in self._alongs]
        for k, term in enumerate(self.terms):
            along = self._alongs[term.along]
            sums[term.along] += self.on_knots(k)[along.knot] * along.contrasts[:, term.contrast]
        return sums


@dataclass
class _Fitter:
    """Huber's centre of one response, and the logarithm of its mean distance from that."""

    sample: Sample
    alongs: list[_Along]
    contrasts: np.ndarray
    y: np.ndarray

    def __post_init__(self) -> None:
        self._origin = float(np.median(self.y))
        self._unit = _usual(self.y - self._origin)
        self.y = (self.y - self._origin) / self._unit
        self._centre, self._log_spread = np.zeros(len(self.y)), np.zeros(len(self.y))
        self._least = _LEAST_SPREAD
        self._dependence = 1.0  # by which groups multiply the variance of a local mean

    def by_fold(self) -> list[list[np.ndarray]]:
        """For each fold and regressor, the shifts and the scales at the entries of its grid."""
        weights = self.sample.weights
        centre, spread = self._lines(), self._lines()
        for turn in range(4):
            if turn:
                centre = self._reformed(centre, self._for_centre(weights))
            self._fit_centre(centre, weights, 3)
            self._look_at_residuals(constant_spread=turn < 2)
            if turn >= 2:
                self._fit_spread(spread, weights, 1)
                spread = self._reformed(spread, self._for_spread(weights), centre)
                self._fit_spread(spread, weights, 3)
        found, start = [], (self._centre, self._log_spread)
        whole = [each.clip(-_MOST_LOG, _MOST_LOG) for each in spread.on_grids()]
        for fold in range(self.sample.folds):
            self._centre, self._log_spread = start
            kept = weights * (self.sample.fold != fold)
            self._fit_centre(centre, kept, 2)
            self._fit_spread(spread, kept, 2)
            shifts = [self._unit * each for each in centre.on_grids()]
            scales = [
                np.exp(own.clip(near - 1, near + 1))
                for own, near in zip(spread.on_grids(), whole, strict=True)
            ]
            shifts[0], scales[0] = shifts[0] + self._origin, scales[0] * self._unit
            found.append([np.array(pair) for pair in zip(shifts, scales, strict=True)])
        return found

    def _fit_centre(self, centre: _Additive, weights: np.ndarray, steps: int) -> None:
        for _ in range(steps):
            self._centre = centre.fit(self._for_centre(weights))

    def _fit_spread(self, spread: _Additive, weights: np.ndarray, steps: int) -> None:
        for _ in range(steps):
            self._log_spread = spread.fit(self._for_spread(weights)).clip(-_MOST_LOG, _MOST_LOG)

    def _for_centre(self, weights: np.ndarray) -> _Working:
        spread = np.exp(self._log_spread)
        sizes = np.abs(self.y - self._centre) / spread
        robust = 1 / np.maximum(sizes / _HUBER, 1)
        noise = weights @ (robust * sizes) ** 2 / (weights @ robust**2) + 1e-6
        return _Working(self.y, weights * robust / (spread**2 * noise * self._dependence))

    def _for_spread(self, weights: np.ndarray) -> _Working:
        sizes = np.hypot(self.y - self._centre, self._least) / np.exp(self._log_spread)
        surplus = np.minimum(sizes, _CAP) / _MEAN_SIZE - 1
        noise = max(np.average(surplus**2, weights=weights), 0.1) * self._dependence
        return _Working(self._log_spread + surplus, weights / noise)

    def _look_at_residuals(self, constant_spread: bool) -> None:
        residuals = self.y - self._centre
        usual = _usual(residuals)
        self._least = _LEAST_SPREAD * usual
        if constant_spread:
            self._log_spread = np.full(len(residuals), np.log(usual))
        if (groups := self.sample.groups) is not None:
            pulls = self.sample.weights * (residuals / np.exp(self._log_spread)).clip(-2, 2)
            at_rows = self.alongs[0].at_rows
            stretch = (at_rows @ np.linspace(0, _STRETCHES - 1e-9, at_rows.shape[1])).astype(int)
            sums = group_sums(pulls, groups * _STRETCHES + stretch)
            self._dependence = max(sums @ sums / (pulls @ pulls + 1e-300), 1.0)

    def _lines(self) -> _Additive:
        terms = [
            _Term(a, c, free := along.axes[0].free[:, : 1 if c else 2], free.shape[1])
            for a, along in enumerate(self.alongs)
            for c in range(self.contrasts.shape[1])
        ]
        return _Additive(terms, self.alongs, self.contrasts)

    def _reformed(
        self, old: _Additive, working: _Working, centre: _Additive | None = None
    ) -> _Additive:
        """Choose each term's columns anew, for what the other terms leave."""
        terms, residuals = [], working.response - old.design @ old.coefficients
        for k, term in enumerate(old.terms):
            along, contrast = self.alongs[term.along], self.contrasts[:, term.contrast]
            residuals = residuals + old.at_rows(k)
            weighted = along.at_rows.T * (working.weights * contrast**2)
            moments = along.at_rows.T @ (working.weights * contrast * residuals)
            equations = smoothing.NormalEquations((weighted @ along.at_rows).toarray(), moments)
            if not term.contrast:
                follows = None if centre is None else self._level(centre, k)
                axes = along.axes if follows is None else [_with(a, follows) for a in along.axes]
                axis, columns = smoothing.choose_axis(axes, equations)
                free = axis.free
            else:  # a category departs from the shared curve where that is rough
                free = axis.free[:, :1]
                bends = np.hstack([axis.bends, axis.free[:, 1:] * np.abs(axis.bends).max()])
                columns = smoothing.choose_form(bends, equations.beyond(free)[0]).columns
            terms.append(term._replace(columns=np.hstack([free, columns]), free=free.shape[1]))
            alone = _Additive(terms[-1:], self.alongs, self.contrasts)
            residuals = residuals - alone.fit(_Working(residuals, working.weights))
        return _Additive(terms, self.alongs, self.contrasts)

    def _level(self, centre: _Additive, k: int) -> np.ndarray | None:
        """The logarithm of the centre along a term's knots, which a spread often follows."""
        rest = np.median(self._centre - centre.at_rows(k)) + self._origin / self._unit
        level = centre.on_knots(k) + rest
        return np.log(level) if 0 < 1.5 * level.min() < level.max() else None


def _with(axis: smoothing.WarpedAxis, column: np.ndarray) -> smoothing.WarpedAxis:
    return axis._replace(free=np.column_stack([axis.free, column - column.mean()]))


def _usual(residuals: np.ndarray) -> float:
    """A robust standard deviation, of the residuals that are not nil."""
    sizes = np.abs(residuals)
    return 1.4826 * float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
