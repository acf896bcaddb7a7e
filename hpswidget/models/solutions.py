"""The solutions behind one fit: made on demand, and the recent ones kept."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.geometry import Region
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.design import Point, point_text
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.rank import check_estimable, estimable, warn_if_flat
from hpswidget.models.smoother import Smoother
from hpswidget.models.solution import (
    MAX_HYPERPLANES,
    FitOptions,
    Solution,
    cache_size,
    rounded,
    share,
)
from hpswidget.parallel import Progress
from hpswidget.tables.names import plural

LISTS = 200  # all the local solves together may cost as much as this many of the longest lists


class Solutions:
    """One solution for each centre of the kernel, and so only one for a global model."""

    def __init__(
        self, smoother: Smoother, tau: float, bandwidth: Bandwidth | None, options: FitOptions
    ) -> None:
        self.design, self.smoother = smoother.design, smoother
        self.tau, self.bandwidth, self.options = tau, bandwidth, options
        self._recent: Recent[Solution] = Recent(cache_size(self.design))

    @property
    def local(self) -> bool:
        """Whether the solution differs with x."""
        return self.bandwidth is not None

    def on(self, smoother: Smoother) -> "Solutions":
        """The same τ, bandwidth and method on other rows."""
        return Solutions(smoother, self.tau, self.bandwidth, self.options)

    def solve(self, point: np.ndarray | None, strict: bool = True) -> Solution:
        """A new solution with the kernel at `point`."""
        weights = self.smoother.weights_at(point, self.bandwidth, strict)
        return Solution(self.design, self.tau, self.options, weights)

    def at(self, at: Any = None) -> Solution:
        """The solution with the kernel at one value of the regressors."""
        design, centre = self.design, self.smoother.centre(at)
        if centre is None:
            return self._recent.get(None, lambda: self.solve(None))

        def solve() -> Solution:
            solution = self.solve(centre)
            if len(solution.problem.flat) > len(design.problem.flat):
                warn_if_flat(design, solution.problem, f" near {point_text(design, centre)}")
            return solution

        return self._recent.get(centre[design.numeric].tobytes(), solve)

    def located(self, at: Any) -> tuple[Solution, np.ndarray]:
        """The solution at `at`, and `at` as a point at which it has a region."""
        point = self.smoother.point(at)
        solution = self.at(Point(point))
        check_estimable(self.design, solution.problem, point, self.local)
        return solution, point

    def region(self, at: Any = None) -> Region:
        """The region at one value of the regressors."""
        solution, point = self.located(at)
        return solution.region(point)

    def each(self, x: np.ndarray, skip: bool = False) -> Iterator[tuple[np.ndarray, Solution]]:
        """The positions of the rows of `x` that share a solution, and that solution.

        A row that no region reaches is an error, unless `skip` leaves it out.
        """
        if self.local:
            return self._each_local(x, skip)
        solution = self.at()
        rows = self._reached(solution, x, np.arange(len(x)), skip)
        return iter([(rows, solution)] if len(rows) else [])

    def contains(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        inside = np.empty(len(y), bool)
        for rows, solution in self.each(x):
            inside[rows] = solution.contains(y[rows], x[rows])
        return inside

    def scores(self, y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        score, direction = np.empty(len(y)), np.empty(y.shape)
        for rows, solution in self.each(x):
            score[rows], direction[rows] = solution.scores(y[rows], x[rows])
        return score, direction

    @lazy
    def inside(self) -> np.ndarray:
        y, x, counts = self.design.y, self.design.x, self.design.weights > 0
        inside = np.zeros(len(y), bool)
        counted = np.flatnonzero(counts)
        for positions, solution in self.each(x[counted]):
            rows = counted[positions]
            inside[rows] = ~solution.outside[rows]
            if len(unseen := rows[~solution.problem.used[rows]]):
                inside[unseen] = solution.contains(y[unseen], x[unseen])
        idle = np.flatnonzero(~counts)
        for positions, solution in self.each(x[idle], skip=True):
            inside[idle[positions]] = solution.contains(y[idle[positions]], x[idle[positions]])
        return read_only(inside)

    @property
    def coverage(self) -> float:
        """The share of the fitted rows' weight that is `inside`."""
        return share(self.inside, self.design.weights)

    def _each_local(self, x: np.ndarray, skip: bool) -> Iterator[tuple[np.ndarray, Solution]]:
        """A lonely row still gets its exact, flat region, with a warning."""
        design = self.design
        groups = _groups(x[:, design.numeric])
        lonely = 0
        with Progress("Fitting at each row", len(groups)) as report:
            for done, rows in enumerate(groups):
                report(done)
                try:
                    solution = self.solve(x[rows[0]], strict=False)
                except DataError:
                    if skip:
                        continue
                    raise
                if done == 0:
                    _check_size(solution, len(groups))
                if len(solution.problem.flat) > len(design.problem.flat):
                    lonely += len(rows)
                if len(rows := self._reached(solution, x, rows, skip)):
                    yield rows, solution
        if lonely:
            warn(
                f"the region is flat at {plural(lonely, 'row')} of {len(x):,}, since the rows "
                "nearby are too few or too alike. Widen the bandwidth."
            )

    def _reached(
        self, solution: Solution, x: np.ndarray, rows: np.ndarray, skip: bool
    ) -> np.ndarray:
        """Those of `rows` at whose x the solution has a region. Unless `skip`, all must be."""
        if not solution.problem.dependent:
            return rows
        if skip:
            return rows[estimable(self.design, solution.problem, x[rows])]
        check_estimable(self.design, solution.problem, x[rows], self.local)
        return rows


def _groups(values: np.ndarray) -> list[np.ndarray]:
    """The positions of equal rows. A middle one comes first, to stand for all in the estimate."""
    if not len(values):
        return []
    order = np.lexsort(values.T)
    starts = np.flatnonzero(np.diff(values[order], axis=0).any(axis=1)) + 1
    groups = np.split(order, starts)
    middle = len(groups) // 2
    return groups[middle:] + groups[:middle]


def _check_size(solution: Solution, count: int) -> None:
    if solution.too_large:
        return  # its own refusal says more
    # Weighting a row costs about a twentieth of finding a hyperplane.
    each = max(solution.estimate, solution.problem.count) + len(solution.weights) / 20
    limit = LISTS * max(solution.options.limit or 0, MAX_HYPERPLANES)
    if count * each > limit:
        raise DataError(
            f"judging each row at its own x takes {count:,} local fits, the work of about "
            f"{rounded(count * each)} hyperplanes, and the limit is {limit:,.0f} ({LISTS} times "
            "max_hyperplanes). Use coverage_at(at), which takes one fit; judge fewer rows; round "
            "the regressors, so that rows share fits; or raise fit(..., max_hyperplanes=)."
        )
