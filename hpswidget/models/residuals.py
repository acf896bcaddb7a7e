"""Each row less a robust centre of the responses at its own regressors."""

import numpy as np

from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.models.depth import median
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.solution import Solution

MOST_CENTRES = 1000  # distinct x, past which neighbours share a local fit
CELLS_A_BANDWIDTH = 8
THIN = 0.25  # the ratio of a cloud's width to its length at a correlation of about 0.9

_SLIVER = 1e-10  # a ratio at which the width is mostly rounding error
_GRID = 2.0**-24


def fitted_residuals(solutions: FitSolver) -> np.ndarray:
    """The residuals of the fitted rows; NaN for a row without weight that no local fit reaches."""
    design = solutions.design
    m = len(design.y_names)
    if not design.x_names and m <= 2:
        return design.y - median(solutions)
    found = _less_medians(solutions, np.eye(m))
    # Across a thin cloud, the errors of the responses' separate medians are wider than it is.
    combinations = _decorrelating(found, design.weights)
    if combinations is not None and not design.problem.flat:
        found = _less_medians(solutions, combinations)
    return found


def _less_medians(solutions: FitSolver, b: np.ndarray) -> np.ndarray:
    """Each y less the point at which the m combinations b @ y have their median regressions."""
    design = solutions.design
    scaling = design.prepared.scaling
    z, p, m = scaling.apply(design.x[:, design.linear], design.y), scaling.p, scaling.m

    def less_medians(solution: Solution, rows: np.ndarray) -> np.ndarray:
        # Upward and downward: the mean of the two is the middle of a median that is not unique.
        c = solution.problem.projected(0.5, np.vstack([b, -b])).c
        c = c[:m] - c[m:]
        own = solution.design  # on a circle, each fit scales the regressors in its own way
        terms = own.prepared.scaling.regressors(own.x[rows][:, own.linear])
        return z[rows, p:] + terms @ np.linalg.solve(c[:, p:], c[:, :p]).T

    found = solutions.measure(kernel_centres(solutions, design.x), less_medians, (m,), fitted=True)
    # Rounded responses less a group's median are still tied, but for the rounding error.
    tidy = np.round(found / _GRID) * _GRID
    found = np.where(np.abs(found - tidy) <= ARITHMETIC * (1 + np.abs(z[:, p:])), tidy, found)
    return found * scaling.scale[p:] + 0.0


def _decorrelating(found: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
    """Combinations of the responses that are about uncorrelated, if the residuals are thin."""
    found, weights = found[weights > 0], weights[weights > 0]
    units = np.quantile(np.abs(found), 0.75, axis=0, weights=weights, method="inverted_cdf")
    if not units.all():
        return None
    points = found / units
    points *= np.sqrt(weights / (1 + (points**2).sum(axis=1)))[:, None]  # far rows count little
    _, spreads, axes = np.linalg.svd(points, full_matrices=False)
    if len(spreads) < len(units) or not _SLIVER < spreads[-1] / spreads[0] < THIN:
        return None
    return axes.T / spreads @ axes / units


def kernel_centres(
    solutions: FitSolver, x: np.ndarray, most: int = MOST_CENTRES, fineness: int = CELLS_A_BANDWIDTH
) -> np.ndarray:
    """Each row's x, or where there are many, the mean x of the rows in its small cell."""
    design = solutions.design
    smoothed = x[:, design.numeric]
    if not solutions.local or len(np.unique(smoothed, axis=0)) <= most:
        return x
    bandwidth = np.asarray(solutions.bandwidth)
    shifted = smoothed - smoothed.min(axis=0)
    units = np.linalg.solve(bandwidth, shifted.T).T if bandwidth.ndim == 2 else shifted / bandwidth
    cells = np.unique(np.floor(units * fineness), axis=0, return_inverse=True)[1].ravel()
    centres = x.copy()
    for j in design.numeric:
        centres[:, j] = (np.bincount(cells, x[:, j]) / np.bincount(cells))[cells]
    return centres
