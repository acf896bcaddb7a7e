"""The result of fitting any of the four models."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models import rowwise
from hpswidget.models.assessment import assessment_frame, verdicts
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.checks import check_directions, suggests_keywords
from hpswidget.models.design import Point, check_estimable, point_text, warn_if_flat, width_text
from hpswidget.models.hyperplanes import Hyperplane, Hyperplanes
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.solution import Solution, Work, cache_size, share
from hpswidget.models.summary import Summary, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hpswidget.geometry import Region
    from hpswidget.models.model import Model
    from hpswidget.solver import Facets


class Fit:
    """The quantile hyperplanes of a model at one τ, and all that follows from them.

    A fit solves only what it is asked for, and keeps its recent answers. `at` is always one value
    of the regressors: a mapping by name, a number, or a sequence in the order of `x`. It may be
    left out where the answer does not depend on it.

    Examples
    --------
    >>> from hpswidget import Location
    >>> fit = Location([(i, j) for i in range(5) for j in range(5)]).fit(0.2)
    >>> fit.contains([[2, 2], [0, 0]]).tolist()
    [True, False]
    >>> round(fit.multiplier([0, 1]), 9)
    0.4
    """

    def __init__(self, model: Model, tau: float, bandwidth: Bandwidth | None, work: Work) -> None:
        self._model, self._tau, self._bandwidth, self._work = model, tau, bandwidth, work
        self._solutions: Recent[Solution] = Recent(cache_size(model))

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self._model

    @property
    def tau(self) -> float:
        """The order τ."""
        return self._tau

    @property
    def bandwidth(self) -> Bandwidth | None:
        """The bandwidth in use, in the units of x. None unless the model is local."""
        return self._bandwidth

    @property
    def exact(self) -> bool:
        """False for an approximation from a number of directions."""
        return self._work.directions is None

    @property
    def directions(self) -> int | None:
        """The number of directions of an approximation."""
        return self._work.directions

    @property
    def method(self) -> str | None:
        """The kind of approximation: "sampled" or "envelope"."""
        return self._work.method

    @suggests_keywords
    def hyperplanes(self, at: Any = None) -> Hyperplanes:
        """Every distinct hyperplane. The region at x is where ``b @ y >= a @ [1, *x]`` for all."""
        return Hyperplanes.of(self._model, self._facets(at))

    @suggests_keywords
    def hyperplane(self, u: Any, at: Any = None) -> Hyperplane:
        """The hyperplane for one direction, with the rows on each side. It needs no full list.

        `u` has one number for each response, or maps some of their names to numbers. An
        approximation gives the best of its own hyperplanes.
        """
        directions, _ = check_directions(u, self._model._y_names)
        if len(directions) != 1:
            raise DataError(
                f"hyperplane takes one direction, and u has {len(directions)}. Ask once for each, "
                "or use multiplier(u) or hyperplanes()."
            )
        return Hyperplane(self._solution(at), directions[0])

    @suggests_keywords
    def multiplier(self, u: Any, at: Any = None) -> Any:
        """λ(u), the least mean check loss under ``b @ u == 1``.

        One direction gives a float, and an array with one direction a row gives an array. Each is
        scaled to length 1 first. An approximation gives an upper bound, from its own hyperplanes.
        """
        directions, single = check_directions(u, self._model._y_names)
        solution = self._solution(at)
        values = solution.multiplier(directions) if len(directions) else np.empty(0)
        return float(values[0]) if single else values

    @suggests_keywords
    def region(self, at: Any = None) -> Region:
        """The responses on the upper side of every hyperplane. It may be flat or empty."""
        point = self._model._point(at)
        solution = self._solution(Point(point))
        check_estimable(self._model, solution.problem, point)
        return solution.region(point)

    @suggests_keywords
    def contains(self, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
        """Whether each row lies in the region at its own x. The boundary counts as inside.

        The result is a Series for labelled rows, an array otherwise, and a bool for one bare
        point. A row with a missing value gets a missing result. A local model solves once for each
        distinct x.
        """
        rows = self._model._rows(y, x, data)
        return verdicts(rows, self._contains(rows.y, rows.x))

    @suggests_keywords
    def assess(self, y: Any = None, x: Any = None, *, data: Any = None) -> pd.DataFrame:
        """Say of each row whether it is inside, by how much, and in which way it stands out.

        Returns
        -------
        DataFrame
            ``inside``; ``score``, the largest distance below a hyperplane in units of that
            hyperplane's loss, which is positive outside; ``direction_<response>``, the outward unit
            normal of that hyperplane; and ``stands_out``, the same in words.
        """
        rows = self._model._rows(y, x, data)
        return assessment_frame(self._model, rows, *self._scores(rows.y, rows.x))

    @property
    def inside(self) -> Any:
        """For each row of the model, whether it lies in the region at its own x.

        A row that was dropped has a missing result. A local model solves once for each distinct x.
        """
        return self._model._per_row(self._inside, "inside")

    @property
    def coverage(self) -> float:
        """The share of the fitted rows' weight that is `inside`. It is not 1 − τ."""
        return share(self._inside, self._model._w)

    @suggests_keywords
    def coverage_at(self, at: Any = None) -> float:
        """The kernel-weighted share of the rows inside the one local fit at `at`.

        It takes one solve, where `coverage` takes one a row. For a global model the two agree.
        """
        return self._solution(at).coverage

    @suggests_keywords
    def summary(self, at: Any = None) -> Summary:
        """A table of the settings and the main results, which a notebook shows as HTML."""
        return summarise(self, at)

    def plot(
        self,
        at: Any = None,
        *,
        cuts: Sequence[Any] | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw the rows and the contour at `at`, or the contours at each of `cuts`.

        The options are those of `hpswidget.plotting.fits.plot_fit`, such as ``kind="multiplier"``
        and ``direction=u``.
        """
        from hpswidget.plotting.fits import plot_fit

        return plot_fit(self, at, cuts=cuts, ax=ax, **options)

    def __repr__(self) -> str:
        parts = [f"{type(self._model).__name__} at τ = {self._tau:.4g}"]
        if self._bandwidth is not None:
            parts.append(f"bandwidth {width_text(self._model, self._bandwidth)}")
        parts.append("exact" if self.exact else f"approximate ({self.directions} directions)")
        return f"<Fit: {', '.join(parts)}>"

    def _refit(self, model: Model) -> Fit:
        """The same τ, bandwidth and method on another model."""
        return Fit(model, self._tau, self._bandwidth, self._work)

    def _solve(self, point: np.ndarray | None, strict: bool = True) -> Solution:
        """A new solution with the kernel at `point`."""
        weights = self._model._weights_at(point, self._bandwidth, strict)
        return Solution(self._model, self._tau, self._work, weights)

    def _solution(self, at: Any = None) -> Solution:
        model = self._model
        centre = model._centre(at)
        if centre is None:
            return self._solutions.get(None, lambda: self._solve(None))

        def solve() -> Solution:
            solution = self._solve(centre)
            if len(solution.problem.flat) > len(model._whole.flat):
                warn_if_flat(model, solution.problem, f" near {point_text(model, centre)}")
            return solution

        return self._solutions.get(centre[model._numeric].tobytes(), solve)

    def _facets(self, at: Any = None) -> Facets:
        return self._solution(at).facets

    def _each_solution(
        self, x: np.ndarray, skip: bool = False
    ) -> Iterator[tuple[np.ndarray, Solution]]:
        """The positions of the rows of `x` that share a solution, and that solution.

        A row that no region reaches is an error, unless `skip` leaves it out.
        """
        if self._model._local:
            return rowwise.local_solutions(self, x, skip)
        solution = self._solution()
        rows = rowwise.reached(solution, x, np.arange(len(x)), skip)
        return iter([(rows, solution)] if len(rows) else [])

    def _contains(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        inside = np.empty(len(y), bool)
        for rows, solution in self._each_solution(x):
            inside[rows] = solution.contains(y[rows], x[rows])
        return inside

    def _scores(self, y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        score, direction = np.empty(len(y)), np.empty(y.shape)
        for rows, solution in self._each_solution(x):
            score[rows], direction[rows] = solution.scores(y[rows], x[rows])
        return score, direction

    @lazy
    def _inside(self) -> np.ndarray:
        y, x, counts = self._model._y, self._model._x, self._model._w > 0
        inside = np.zeros(len(y), bool)
        counted = np.flatnonzero(counts)
        for positions, solution in self._each_solution(x[counted]):
            rows = counted[positions]
            inside[rows] = ~solution.outside[rows]
            if len(unseen := rows[~solution.problem.used[rows]]):
                inside[unseen] = solution.contains(y[unseen], x[unseen])
        idle = np.flatnonzero(~counts)
        for positions, solution in self._each_solution(x[idle], skip=True):
            inside[idle[positions]] = solution.contains(y[idle[positions]], x[idle[positions]])
        return read_only(inside)
