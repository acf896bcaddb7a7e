"""The depth of points, and the deepest point.

A point is in the region of τ just when its depth exceeds τ. Where those are Tukey regions of
weighted rows, depth is counted exactly. Elsewhere that sentence defines it, and τ is searched for.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hpswidget import geometry
from hpswidget.errors import DataError, in_python
from hpswidget.geometry.depth import depths
from hpswidget.models.design import Design
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.reach import measure_in_reach
from hpswidget.models.solution import FitOptions, Solution, rounded
from hpswidget.parallel import Progress

STEPS = 1000  # a regression's depth is rounded up to a multiple of 1 / STEPS

_NUDGE = 1e-9  # clear of the rounding of τ, and less than any share of the weight that matters
_REGRESSION_NUDGE = 1e-6


def depth(solutions: FitSolver, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
    """`Model.depth`. Only the weights of the `solutions` count, and not their τ."""

    def measure(y: np.ndarray, x: np.ndarray) -> np.ndarray:
        return solutions.measure(x, lambda solution, rows: _depths(solution, y[rows], x[rows]))

    rows, found = measure_in_reach(solutions, solutions.design.table.new_rows(y, x, data), measure)
    if rows.single:
        return float(found[0]) if len(found) else np.nan
    return rows.rows.restore(found, "depth")


def _depths(solution: Solution, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    design = solution.design
    found = np.full(len(y), np.nan)
    for group in _separate_groups(design):
        own = (x[:, design.linear] == group).all(axis=1)
        if own.any():
            found[own] = _counted(solution, group, y[own])
    rest = np.isnan(found)
    if rest.any():
        found[rest] = _searched(solution, y[rest], x[rest])
    return found


def _separate_groups(design: Design) -> np.ndarray:
    """The distinct values of the linear terms, if each has its own intercept; otherwise none.

    So it is without linear terms or with one category, and each group then has its Tukey regions.
    """
    terms = design.x[:, design.linear]
    if not terms.shape[1]:
        return terms[:1]
    if ((terms == terms.min(axis=0)) | (terms == terms.max(axis=0))).all():
        groups = np.unique(terms, axis=0)
        if len(groups) == terms.shape[1] + 1:
            return groups
    return terms[:0]


def _counted(solution: Solution, group: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The exact depth of each y among the rows of one group."""
    design = solution.design
    prepared, own = design.prepared, (design.x[:, design.linear] == group).all(axis=1)
    weights = np.bincount(prepared.group, solution.weights * own, len(prepared.z))
    scaling = prepared.scaling
    return depths(prepared.z[:, scaling.p :], weights, scaling.responses(y), scaling)


def _searched(solution: Solution, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The step of τ at which each row leaves the region, by bisections that share their fits."""
    found = np.zeros(len(y))
    pending, done = [(np.arange(len(y)), -1, STEPS)], 0  # inside at the one, outside at the other
    with Progress("Finding depths", len(y)) as report:
        while pending:
            rows, low, high = pending.pop()
            if high - low == 1:
                found[rows], done = high / STEPS, done + len(rows)
                continue
            step = (low + high) // 2
            inside = _at(solution, max(step / STEPS, _NUDGE), "depth").contains(y[rows], x[rows])
            halves = (rows[inside], step, high), (rows[~inside], low, step)
            pending += [half for half in halves if len(half[0])]
            report(done)
    return found


def _at(solution: Solution, tau: float, wanted: str) -> Solution:
    """The exact solution for the same weights at another τ."""
    exact = Solution(solution.design, tau, FitOptions(), solution.weights)
    if exact.region_too_large:
        raise DataError(
            f"the {wanted} needs exact regions of {len(solution.design.y_names)} responses on "
            f"{exact.problem.count:,} rows, with about {rounded(exact.estimate)} hyperplanes each, "
            "which is past the limit of an exact fit. Use fewer responses or rows."
            + in_python(
                "work from fit(tau, directions=2001): its assess() ranks rows, and its region has "
                "a centroid"
            )
        )
    return exact


def median(solutions: FitSolver, at: Any = None) -> np.ndarray:
    """`Model.median`. Only the weights of the `solutions` count, and not their τ."""
    design = solutions.design
    solution, point = solutions.located(at)
    _at(solution, 0.5, "median")

    def region(tau: float) -> geometry.Region:
        return _at(solution, tau, "median").region(point)

    group = point[design.linear]
    if (_separate_groups(design) == group).all(axis=1).any():
        start = np.median(design.y[solution.problem.used], axis=0)
        deepest = _deepest(region, _NUDGE, lambda y: _counted(solution, group, y[None])[0], start)
    else:
        deepest = _deepest(region, _REGRESSION_NUDGE, lambda y: 0.0, point)
    if deepest.is_empty:
        raise DataError(
            "every region is empty at this value of the regressors, since the hyperplanes cross "
            "there, so it has no median. Choose a value nearer the middle of the data."
        )
    centre = np.array(deepest.centroid)
    if deepest.dimension == 0:
        # Often that point is a row, and the rounding of a vertex would lose the row's own weight.
        rows = design.y[solution.problem.used]
        rows = rows[deepest.contains(rows)]
        if len(rows):
            return rows[np.abs(rows - centre).sum(axis=1).argmin()]
    return centre


def _deepest(
    region: Callable[[float], geometry.Region],
    nudge: float,
    depth_of: Callable[[np.ndarray], float],
    start: np.ndarray,
) -> geometry.Region:
    """The last region that is not empty.

    The centroid of a region is nearly the deepest point, so the search leaps to its depth and looks
    just beyond. Where `depth_of` has no better bound to offer, it bisects.
    """
    low, high, best = 0.0, 1.0, None  # the regions are not empty below low, and empty from high
    bound = depth_of(start)
    with Progress("Finding the median") as report:
        while high - low > 2 * nudge:
            if low < bound < high:
                low, best, tau = bound, None, bound + nudge
            else:
                tau = (low + high) / 2
            if tau >= 1 or (found := region(tau)).is_empty:
                high = tau
            elif found.dimension == 0:
                return found
            else:
                low, best, bound = tau, found, depth_of(found.centroid)
            report(0)
        return best or region(max(low - nudge, nudge))
