"""The solutions behind one fit: made on demand, and the recent ones kept."""

from collections.abc import Callable
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from hpswidget.errors import warn
from hpswidget.geometry import Region
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models import rowwise
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.design import Point, point_text
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.rank import check_estimable, estimable, warn_if_flat
from hpswidget.models.smoother import NoRowsNear, Smoother
from hpswidget.models.solution import FitOptions, Solution, cache_size, share
from hpswidget.solver import UnevenWeights
from hpswidget.solver.screening import INSIDE, UNDECIDED
from hpswidget.tables.names import plural


class FitSolver:
    """One solution for each centre of the kernel, and so only one for a global model."""

    def __init__(
        self, smoother: Smoother, tau: float, bandwidth: Bandwidth | None, options: FitOptions
    ) -> None:
        self.design, self.smoother = smoother.design, smoother
        self.tau, self.bandwidth, self.options = tau, bandwidth, options
        self.asked: float | None = None  # the coverage for which τ was sought
        self.derived: Recent[Any] = Recent(4)  # what later layers work out once for this fit
        self._recent: Recent[Solution] = Recent(cache_size(self.design))

    @property
    def local(self) -> bool:
        """Whether the solution differs with x."""
        return self.bandwidth is not None

    def on(self, smoother: Smoother) -> "FitSolver":
        """The same τ, bandwidth and method on other rows."""
        return FitSolver(smoother, self.tau, self.bandwidth, self.options)

    def solve(self, point: np.ndarray | None, strict: bool = True) -> Solution:
        """A new solution with the kernel at `point`."""
        weights = self.smoother.weights_at(point, self.bandwidth, strict)
        return Solution(self.smoother.design_at(point), self.tau, self.options, weights)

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

    def measure(
        self,
        x: np.ndarray,
        measure: Callable[[Solution, np.ndarray], np.ndarray],
        shape: tuple[int, ...] = (),
        *,
        wanted: np.ndarray | None = None,
        fitted: bool = False,
        quiet: bool = False,
        listed: bool = False,
    ) -> np.ndarray:
        """``measure(solution, rows)``, of this `shape` a row, for the rows that share a solution.

        A row of `x` gets NaN if it is not `wanted`, or if no fit reaches it. New rows that the
        whole table could not reach are an error, and so are `fitted` ones that the solver refuses.
        A lonely row gets its exact, flat region, with a warning unless `quiet`. `listed` says that
        `measure` needs every hyperplane, and not just the region.
        """
        design, found, lonely = self.design, np.full((len(x), *shape), np.nan), []
        chosen = np.arange(len(x)) if wanted is None else np.flatnonzero(wanted)

        def fill(solution: Solution, rows: np.ndarray) -> None:
            if solution.problem.dependent:
                rows = rows[estimable(design, solution.problem, x[rows])]
            if len(rows):
                found[rows] = measure(solution, rows)
                if len(solution.problem.flat) > len(design.problem.flat):
                    lonely.append(len(rows))

        def fit_at(group: np.ndarray) -> None:
            with suppress(NoRowsNear, *([] if fitted else [UnevenWeights])):
                fill(self.solve(x[chosen[group[0]]], strict=False), chosen[group])

        if not fitted:
            check_estimable(design, design.problem, x, local=False)
        if not self.local:
            fill(self.at(), chosen)
            return found
        groups, cost = self._plan(x[chosen], listed)
        if cost is not None:
            rowwise.check_work(cost, len(groups))
        seconds = len(groups) * cost.fit if cost else 0.0
        rowwise.in_threads(fit_at, groups, "Fitting at each row", seconds)
        if lonely and not quiet:
            warn(
                f"the region is flat at {plural(sum(lonely), 'row')} of {len(x):,}, since the rows "
                "nearby are too few or too alike. Widen the bandwidth."
            )
        return found

    def scores(self, y: np.ndarray, x: np.ndarray, quiet: bool = False) -> np.ndarray:
        """For each row, its score and then the outward unit normal that gives it; or NaN."""

        def scores(solution: Solution, rows: np.ndarray) -> np.ndarray:
            return np.column_stack(solution.scores(y[rows], x[rows]))

        return self.measure(x, scores, (1 + y.shape[1],), quiet=quiet, listed=True)

    def contains(self, y: np.ndarray, x: np.ndarray, fitted: bool = False) -> np.ndarray:
        """For each row, 1 if it is in the region at its own x, 0 if it is not; or NaN."""
        return self._decide(
            y, x, lambda solution, rows: solution.contains(y[rows], x[rows]), fitted
        )

    @lazy
    def inside(self) -> np.ndarray:
        """For each fitted row, whether it is in the region at its own x."""
        y, x, counts = self.design.y, self.design.x, self.design.weights > 0
        counted, inside = np.flatnonzero(counts), np.zeros(len(y), bool)

        def holds(solution: Solution, positions: np.ndarray) -> np.ndarray:
            rows = counted[positions]
            held, unseen = ~solution.outside[rows], ~solution.problem.used[rows]
            if unseen.any():
                held[unseen] = solution.contains(y[rows[unseen]], x[rows[unseen]])
            return held

        inside[counted] = self._decide(y[counted], x[counted], holds, True) == 1
        if not counts.all():
            inside[~counts] = self.contains(y[~counts], x[~counts], fitted=True) == 1
        return read_only(inside)

    @property
    def coverage(self) -> float:
        """The share of the fitted rows' weight that is `inside`."""
        return share(self.inside, self.design.weights)

    def screen(self, y: np.ndarray, x: np.ndarray, level: float = 0.0) -> np.ndarray:
        """INSIDE or OUTSIDE for the rows whose proof is quicker than a fit; else UNDECIDED.

        The hyperplanes count as moved out by `level` times their loss.
        """
        verdicts = np.zeros(len(y), np.int8)
        groups, cost = self._plan(x, listed=level != 0)
        if cost is None or not (chosen := rowwise.worth_proving(cost, groups)).any():
            return verdicts
        rows = np.concatenate(list(compress(groups, chosen)))
        rowwise.check_work(cost, len(groups) - int(chosen.sum()), len(rows))
        smoother, x = self.smoother.on_one_design(x[rows])
        verdicts[rows] = rowwise.prove(smoother, self.tau, self.bandwidth, level, y[rows], x, cost)
        # An approximation's region contains the exact one, and no more is known of it.
        return np.maximum(verdicts, UNDECIDED) if self.options.directions else verdicts

    def screens(self, x: np.ndarray) -> bool:
        """Whether `screen` would try to prove most of these rows, in place of their scores."""
        groups, cost = self._plan(x, listed=True)
        return cost is not None and rowwise.worth_proving(cost, groups).mean() > 0.5

    def _decide(
        self,
        y: np.ndarray,
        x: np.ndarray,
        holds: Callable[[Solution, np.ndarray], np.ndarray],
        fitted: bool = False,
    ) -> np.ndarray:
        """Verdicts by proof where there is one, and otherwise from the row's solution."""
        with rowwise.announced_once():
            verdicts = self.screen(y, x)
            found = self.measure(x, holds, wanted=verdicts == UNDECIDED, fitted=fitted)
        return np.where(verdicts == UNDECIDED, found, verdicts == INSIDE)

    def _plan(self, x: np.ndarray, listed: bool) -> tuple[list[np.ndarray], rowwise.Cost | None]:
        """The rows that share a kernel, and what a middling group costs, if there are several."""
        groups = rowwise.neighbours(x[:, self.design.numeric]) if self.local else []
        for part in (0.5, 0.25, 0.75) if len(groups) > 1 else ():
            with suppress(NoRowsNear):
                point = x[groups[int(part * len(groups))][0]]
                return groups, rowwise.cost_of(self.solve(point, strict=False), listed)
        return groups, None
