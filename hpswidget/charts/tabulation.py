"""The model's regions at each entry of a chart, once without each fold."""

import itertools
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hpswidget import parallel
from hpswidget.charts.knots import design_at
from hpswidget.charts.layout import GridLayout, Layout
from hpswidget.charts.pooling import without_gross
from hpswidget.charts.sample import LEAST_IN_GROUP, Sample
from hpswidget.errors import DataError
from hpswidget.models.design import Design
from hpswidget.models.kernels import effective_rows
from hpswidget.models.solution import FitOptions, Solution

TAUS = (0.25, 0.1, 0.03)
BANDWIDTH_TAU = 0.1  # all levels share the bandwidth of this order

_NEGLIGIBLE = 1e-3  # of a kernel's peak: a Gaussian has 0.02% of its weight beyond
_WIDENING = 1.4
_MOST_WORK = 4e6  # for exact regions of three responses, in listed hyperplanes: about 20 s
_CUT = 0.1  # the work of cutting a list at one x, for each of its hyperplanes


class Site(NamedTuple):
    """One weighting of the rows, and the entries that are cut from its fit."""

    entries: np.ndarray
    bandwidth: Any  # None for a global model
    widened: bool


class Trend(NamedTuple):
    """A robust least-squares fit at each entry."""

    means: np.ndarray  # folds × entries × m
    rows: np.ndarray  # for each entry: how many rows alone would give a mean as precise


@dataclass(frozen=True, eq=False)
class Tabulation:
    """The fits that a chart needs. Results are in `Sample.standard`, with the folds first."""

    sample: Sample
    layout: Layout
    points: np.ndarray  # a row of the design for each entry
    sites: list[Site]

    @classmethod
    def plan(
        cls, sample: Sample, layout: Layout, known: np.ndarray, bandwidth: Any
    ) -> "Tabulation":
        """One site for a global model, and one or more at each knot for a local one."""
        places = layout.places() if isinstance(layout, GridLayout) else _corners(layout)
        points, entries = design_at(sample, places), np.flatnonzero(known)
        if not sample.model.smooths:
            return cls(sample, layout, points, [Site(entries, None, False)])
        plan = cls(sample, layout, points, [])
        _, knot = np.unique(places[entries][:, layout.numeric], axis=0, return_inverse=True)
        for each in range(knot.max() + 1):
            plan._add_sites(entries[knot.ravel() == each], places, bandwidth)
        return plan

    def trend(self) -> Trend:
        """The mean at each entry, by the model's own regressors and weights."""
        sample, linear = self.sample, self.sample.model.design.linear
        m = sample.y.shape[1]
        means, counts = np.zeros((sample.folds, len(self.points), m)), np.ones(len(self.points))
        for site in self.sites:
            rows, weights = self._weighted(site)
            basis, at = _orthonormal(
                self._x(site, rows), weights, self.points[site.entries], linear
            )
            y = sample.standard(0, rows)
            counts[site.entries] = 1 / ((at @ (basis.T * weights**2 @ basis)) * at).sum(axis=1)
            residuals = y - np.median(y, axis=0)
            for _ in range(3):
                robust = weights * without_gross(residuals)
                residuals = y - basis @ _least_squares(basis, y, robust)
            for fold in range(sample.folds):
                kept, y = robust * (sample.fold[rows] != fold), sample.standard(fold, rows)
                means[fold, site.entries] = at @ _least_squares(basis, y, kept)
        if not isinstance(self.layout, GridLayout):
            counts = np.array([sample.weights.sum() / len(counts)])
        return Trend(self._as_entries(means), counts)

    def can_be_exact(self) -> bool:
        """Whether exact regions are quick enough, and fit the layout: their reach is not linear."""
        m = self.sample.y.shape[1]
        if m != 3 or not isinstance(self.layout, GridLayout):
            return m == 1 or (m == 2 and isinstance(self.layout, GridLayout))
        work = 0.0
        for site, tau in itertools.product(self.sites, TAUS):
            design = self._design(site, *self._weighted(site), 0)
            fit = Solution(design, tau, FitOptions(), design.weights)
            work += fit.region_estimate if fit.searches else fit.problem.effort(tau)
            work += _CUT * fit.estimate * len(site.entries) * (not fit.searches)
            if work * self.sample.folds > _MOST_WORK:
                return False
        return True

    def reaches(self, normals: np.ndarray, exact: bool, n_jobs: int | None) -> np.ndarray:
        """How far each region reaches along each normal: folds × entries × levels × normals.

        It is NaN where a region is empty.
        """
        folds = list(range(self.sample.folds))
        alone = len(self.sites) == 1 and (exact or self.sample.x.shape[1])
        parts = [[fold] for fold in folds] if alone else [folds]
        jobs = [(site, part) for site in self.sites for part in parts]
        task = partial(self._solve, normals, exact)
        found = parallel.run(task, jobs, label="Building the chart", n_jobs=n_jobs)
        reaches = np.full((len(folds), len(self.points), len(TAUS), len(normals)), np.nan)
        for (site, part), own in zip(jobs, found, strict=True):
            reaches[np.ix_(np.array(part), site.entries)] = own
        return self._as_entries(reaches)

    def _as_entries(self, table: np.ndarray) -> np.ndarray:
        """Values at the `_corners` of a linear layout become its coefficients."""
        if not isinstance(self.layout, GridLayout):
            table[:, 1:] -= table[:, :1]
        return table

    def _add_sites(self, entries: np.ndarray, places: np.ndarray, bandwidth: Any) -> None:
        """Widen the kernel at one knot until it holds enough rows of each entry's categories."""
        sample, widened = self.sample, False
        while len(entries):
            kernel = self._kernel(entries[0], bandwidth)
            weights, everywhere = sample.weights * kernel, kernel.min() > 0.5
            enough = np.full(len(entries), effective_rows(weights) >= LEAST_IN_GROUP)
            for j in self.layout.categories:
                for level in np.unique(places[entries, j]):
                    if effective_rows(weights[sample.values[:, j] == level]) < LEAST_IN_GROUP:
                        enough &= places[entries, j] != level
            if (enough := enough | everywhere).any():
                self.sites.append(Site(entries[enough], bandwidth, widened))
            entries, bandwidth, widened = entries[~enough], bandwidth * _WIDENING, True

    def _kernel(self, entry: int, bandwidth: Any) -> np.ndarray:
        kernel = self.sample.model.smoother.kernel_weights(
            self.points[entry], bandwidth, self.sample.x
        )
        return np.where(kernel < _NEGLIGIBLE, 0.0, kernel)

    def _weighted(self, site: Site) -> tuple[Any, np.ndarray]:
        """The rows that count at a site, and their weights."""
        if site.bandwidth is None:
            return slice(None), self.sample.weights
        kernel = self._kernel(site.entries[0], site.bandwidth)
        rows = np.flatnonzero(kernel)
        return rows, self.sample.weights[rows] * kernel[rows]

    def _x(self, site: Site, rows: Any) -> np.ndarray:
        """These rows of the design, with what goes round unrolled about the site."""
        return self.sample.model.smoother.unrolled(
            self.sample.x[rows], self.points[site.entries[0]]
        )

    def _design(self, site: Site, rows: Any, weights: np.ndarray, fold: int) -> Design:
        """The model's design on these rows alone, so that a local fit costs only its own."""
        y, x = self.sample.residuals(fold)[rows], self._x(site, rows)
        return replace(self.sample.model.design, y=y, x=x, weights=weights)

    def _solve(self, normals: np.ndarray, exact: bool, job: tuple[Site, list[int]]) -> np.ndarray:
        (site, folds), sample = job, self.sample
        rows, weights = self._weighted(site)
        kept = [weights * (sample.fold[rows] != fold) for fold in folds]
        design, points = self._design(site, rows, weights, folds[0]), self.points[site.entries]
        if not exact and not len(design.linear):
            if not sample.curves:
                return _quantiles(sample.standard(0, rows) @ normals.T, kept)[:, None]
            pairs = zip(folds, kept, strict=True)
            return np.array(
                [_quantiles(sample.standard(f, rows) @ normals.T, [w]) for f, w in pairs]
            )
        reaches = np.full((len(folds), len(points), len(TAUS), len(normals)), np.nan)
        # For one response the envelope is exact, and it is there even where quantiles cross.
        read = self._exact if exact and sample.y.shape[1] > 1 else self._envelope
        for fold, own, reach in zip(folds, kept, reaches, strict=True):
            if sample.curves:
                design = self._design(site, rows, weights, fold)
            for level, tau in enumerate(TAUS):
                solution = Solution(design, tau, FitOptions(), own)
                cut = np.array([solution.problem.estimable(p) for p in points[:, design.linear]])
                reach[cut, level] = read(solution, points[cut], normals)
        return reaches

    def _exact(self, solution: Solution, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        reach = np.full((len(points), len(normals)), np.nan)
        for own, region in zip(reach, map(solution.region, points), strict=True):
            with suppress(DataError):  # a sliver, which is as good as empty
                if len(corners := (region.vertices - self.sample.origin) / self.sample.unit):
                    own[:] = (corners @ normals.T).max(axis=0)
        return reach

    def _envelope(self, solution: Solution, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        outward, x = normals / self.sample.unit, points[:, solution.design.linear]
        planes = solution.problem.projected(solution.tau, -outward)  # b'y ≥ a'x, b of length 1
        bounds = planes.a[:, 0] + x @ planes.a[:, 1:].T - planes.b @ self.sample.origin
        return -bounds * np.hypot.reduce(outward, axis=1, initial=0.0)


def _corners(layout: Layout) -> np.ndarray:
    """The regressors at which a linear layout's basis is the constant and at most one 1."""
    first = np.array([knots[0] if len(knots) else 0.0 for knots in layout.knots])
    corners = [first]
    for j, (variable, knots) in enumerate(zip(layout.regressors, layout.knots, strict=True)):
        for value in range(1, len(variable.levels)) if variable.levels else knots[1:]:
            corners.append(np.where(np.arange(len(first)) == j, value, first))
    return np.array(corners)


def _orthonormal(
    x: np.ndarray, weights: np.ndarray, points: np.ndarray, linear: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the points in a basis of the linear terms that is orthonormal under weights."""
    both = np.vstack([x, points])[:, linear]
    both = both - both[0]
    both -= np.average(both[: len(x)], axis=0, weights=weights)
    sizes = np.abs(both[: len(x)]).max(axis=0)
    both = np.column_stack([np.ones(len(both)), both / np.where(sizes > 0, sizes, np.inf)])
    _, sizes, axes = np.linalg.svd(both[: len(x)] * np.sqrt(weights)[:, None], full_matrices=False)
    solid = sizes > 1e-10 * sizes[0]
    both = both @ (axes[solid].T / sizes[solid])
    return both[: len(x)], both[len(x) :]


def _least_squares(basis: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weighted = basis.T * weights
    return np.linalg.lstsq(weighted @ basis, weighted @ y, rcond=1e-10)[0]


def _quantiles(along: np.ndarray, weightings: list[np.ndarray]) -> np.ndarray:
    """The envelope without slopes: upper quantiles of each column, from one sort for all folds."""
    found = np.empty((len(weightings), len(TAUS), along.shape[1]))
    weights = np.array(weightings)
    wanted = np.outer(weights.sum(axis=1), TAUS) * (1 + 1e-12)
    for k, column in enumerate(along.T):
        order = np.argsort(-column)
        for fold, above in enumerate(weights[:, order].cumsum(axis=1)):
            found[fold, :, k] = column[order[above.searchsorted(wanted[fold])]]
    return found
