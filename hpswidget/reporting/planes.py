"""The quantile regressions along some even normals, which all reports of a fit read.

They need no list of hyperplanes. Each is exact, and is solved once for a fit.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from hpswidget.diagnostics.basis import orthonormal
from hpswidget.diagnostics.directions import whitening
from hpswidget.diagnostics.solving import Solved, noise
from hpswidget.diagnostics.verdict import refuse_flat
from hpswidget.errors import DataError
from hpswidget.models import Fit
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.design import Design, point_text
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.rank import check_estimable, estimable
from hpswidget.models.residuals import kernel_centres
from hpswidget.models.smoother import NoRowsNear, Smoother
from hpswidget.parallel import Progress
from hpswidget.reporting.normals import Normals
from hpswidget.reporting.sandwich import Sandwich
from hpswidget.solver import unit_rows

_OWN_FITS = 48  # distinct x, past which neighbours share a local fit
_CELLS = {True: 2, False: 4}  # in a bandwidth, by whether the local fit has slopes
_QUICK_LIST = 300_000  # hyperplanes, of three or more responses
_ROWS_TO_WHITEN = 10  # for each response


class Neighbourhood:
    """The rows that count in the fit at one point: for a global model, all that have weight.

    Attributes
    ----------
    rows : ndarray
        Their positions among the fitted rows.
    weights : ndarray
        With the sum 1.
    z : ndarray
        The rows [1, x, y] as the solver has them: (value − centre) / scale.
    """

    def __init__(self, solutions: FitSolver, point: Any, strict: bool = True) -> None:
        solution = solutions.solve(point, strict)
        self.point, self._smoother = point, solutions.smoother
        self.design, self.problem = solution.design, solution.problem
        self.scaling, self.all_weights = self.problem.scaling, solution.weights
        self.rows = np.flatnonzero(self.problem.used)
        self.weights = solution.weights[self.rows] / solution.weights[self.rows].sum()

    @lazy
    def z(self) -> np.ndarray:
        prepared = self.problem.prepared
        return prepared.z[prepared.group[self.rows]]

    def regressors(self, x: np.ndarray) -> np.ndarray:
        """Rows like the design's `x`, as the first columns of `z`."""
        x = self._smoother.unrolled(np.atleast_2d(x), self.point)
        return self.scaling.regressors(x[:, self.design.linear])

    def reaches(self, x: np.ndarray) -> np.ndarray:
        """For each of these rows, whether the rows that count determine a fit there."""
        return estimable(self.design, self.problem, self._smoother.unrolled(x, self.point))

    def check(self, x: np.ndarray) -> None:
        """Refuse a point at which no region with volume is determined."""
        local = self.point is not None
        check_estimable(self.design, self.problem, x, local)
        if self.problem.flat and local:
            raise DataError(
                f"the rows near {point_text(self.design, self.point)} are too few or too alike to "
                "give a region with volume. Widen the bandwidth."
            )

    def whitening(self) -> np.ndarray:
        """The `root` of the rows' noise, in the units of the responses."""
        p = self.scaling.p
        rough = noise(self.problem, self.z, orthonormal(self.z[:, :p], self.weights), self.weights)
        return whitening(rough, self.weights, steps=5)[1] * self.scaling.scale[p:]


class Planes:
    """The τ-quantile regression of b'y on x for each of some normals b, in one neighbourhood.

    A quantile is that of b'(y − origin), where the origin is the solver's centre.
    """

    def __init__(self, near: Neighbourhood, b: np.ndarray, tau: float, without: Any = None) -> None:
        self.near, self.b, self.tau = near, b, tau
        problem, p = near.problem, near.scaling.p
        if without is not None:
            weights = near.all_weights.copy()
            weights[without] = 0
            problem = near.design.weighted_problem(weights)
        lengths = np.linalg.norm(b * near.scaling.scale[p:], axis=1, keepdims=True)
        self._c = lengths * Solved(problem, tau).projected(unit_rows(b / np.abs(b).max())).c
        self.slopes = -self._c[:, :p]

    def quantiles(self, x: np.ndarray) -> np.ndarray:
        """For rows like the design's `x`: n × K."""
        return self.near.regressors(x) @ self.slopes.T

    @lazy
    def sandwich(self) -> Sandwich:
        """How the rows move these planes."""
        near = self.near
        return Sandwich(near.z[:, : near.scaling.p], near.weights, self._c @ near.z.T, self.tau)


class Quantiles:
    """The planes of one fit wherever they are asked for. A τ above ½ stands for 1 − τ."""

    def __init__(self, solutions: FitSolver, normals: Normals | None = None) -> None:
        self.solutions, self.design = solutions, solutions.design
        self.tau = min(solutions.tau, 1 - solutions.tau)
        self.normals = normals or Normals(noise_root(solutions))
        self.origin = origin_of(self.design)
        self._recent: Recent[Planes] = Recent(4)

    def at(self, x: np.ndarray) -> Planes:
        """The planes that hold at one row `x` of the design."""
        point = x if self.solutions.local else None
        key = None if point is None else point[self.design.numeric].tobytes()
        planes = self._recent.get(key, lambda: self._solve(Neighbourhood(self.solutions, point)))
        planes.near.check(x)
        return planes

    def _solve(self, near: Neighbourhood) -> Planes:
        return Planes(near, self.normals.with_axes, self.tau)

    def cells(self, x: np.ndarray) -> Iterator[tuple[Planes, np.ndarray]]:
        """Planes, each with the rows of `x` that it serves. No planes serve a row out of reach.

        Where a local model has many distinct x, the rows of a small cell share one fit.
        """
        if not self.solutions.local:
            planes = self._recent.get(
                None, lambda: self._solve(Neighbourhood(self.solutions, None))
            )
            yield planes, np.flatnonzero(planes.near.reaches(x))
            return
        sloped = len(self.design.linear) == x.shape[1]
        centres = kernel_centres(self.solutions, x, _OWN_FITS, _CELLS[sloped])
        _, first, cell = np.unique(
            centres[:, self.design.numeric], axis=0, return_index=True, return_inverse=True
        )
        with Progress("Fitting near each row", len(first)) as report:
            for done, row in enumerate(first):
                report(done)
                rows = np.flatnonzero(cell.ravel() == done)
                with suppress(NoRowsNear):
                    near = Neighbourhood(self.solutions, centres[row], strict=False)
                    yield self._solve(near), rows[near.reaches(x[rows])]

    def of_rows(self, x: np.ndarray) -> np.ndarray:
        """The quantiles at each row's own x, n × K; NaN for a row that no fit reaches."""
        found = np.full((len(x), len(self.normals.with_axes)), np.nan)
        for planes, rows in self.cells(x):
            found[rows] = planes.quantiles(x[rows])
        return found

    @lazy
    def fitted(self) -> np.ndarray:
        """`of_rows` for the fitted rows."""
        return self.of_rows(self.design.x)

    def gaps(self, y: np.ndarray, q: np.ndarray) -> np.ndarray:
        """How far each row of `y` lies above its own quantiles `q`, along the even normals."""
        b = self.normals.b
        return (y - self.origin) @ b.T - q[:, : len(b)]

    def centre(self, q: np.ndarray) -> np.ndarray:
        """The centre of the contour with these quantiles, in the units of the responses."""
        return self.origin + self.normals.centre(q) @ self.normals.root


def quantiles_of(fit: Fit, caller: str) -> Quantiles:
    """The one `Quantiles` of a fit."""
    refuse_flat(fit.model.design.problem, fit.model, caller)
    return fit.solutions.derived.get(Quantiles, lambda: Quantiles(fit.solutions))


def regions_are_quick(fit: Fit) -> bool:
    """Whether the fit's own regions take seconds at most, so that a report may use them."""
    table = fit.model.table
    if len(table.y_names) < 3 or not fit.exact:
        return True
    solution = fit.solution(table.typical())
    return solution.solved or (
        solution.region_estimate < _QUICK_LIST and not solution.region_too_large
    )


def origin_of(design: Design) -> np.ndarray:
    """A middling value of each response."""
    scaling = design.prepared.scaling
    return scaling.centre[scaling.p :]


def noise_root(solutions: FitSolver) -> np.ndarray:
    """The whitening of a model's noise. A local model's is that of the rows in the middle."""
    design = solutions.design
    if solutions.local:
        middle = design.point(design.table.typical())
        with suppress(NoRowsNear):
            near = Neighbourhood(solutions, middle)
            enough = _ROWS_TO_WHITEN * near.scaling.m * (near.weights @ near.weights) < 1
            if enough and not near.problem.flat:
                return near.whitening()
    plain = FitSolver(Smoother(design), solutions.tau, None, solutions.options)
    return Neighbourhood(plain, None).whitening()
