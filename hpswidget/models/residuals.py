"""Each row less a robust centre of the responses at its own regressors."""

from typing import Any

import numpy as np

from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.models.depth import median, weightings
from hpswidget.models.model import Model

MOST_CENTRES = 1000  # distinct x, past which neighbours share a local fit
CELLS_A_BANDWIDTH = 8
THIN = 0.25  # the ratio of a cloud's width to its length at a correlation of about 0.9

_SLIVER = 1e-10  # a ratio at which the width is mostly rounding error
_GRID = 2.0**-24


def residuals(model: Model) -> Any:
    """`Model.residuals`."""
    result = model._per_row(fitted_residuals(model))
    if hasattr(result, "columns"):
        result.columns = list(model._y_names)
    return result


def fitted_residuals(model: Model) -> np.ndarray:
    """The residuals of the fitted rows; NaN for a row without weight that no local fit reaches."""
    m = len(model._y_names)
    if not model._x_names and m <= 2:
        return model._y - median(model)
    found = _less_medians(model, np.eye(m))
    # Across a thin cloud, the errors of the responses' separate medians are wider than it is.
    combinations = _decorrelating(found, model._w)
    if combinations is not None and not model._whole.flat:
        found = _less_medians(model, combinations)
    return found


def _less_medians(model: Model, b: np.ndarray) -> np.ndarray:
    """Each y less the point at which the m combinations b @ y have their median regressions."""
    scaling = model._prepared.scaling
    z, p, m = scaling.apply(model._x[:, model._linear], model._y), scaling.p, scaling.m
    found = np.full(model._y.shape, np.nan)
    for rows, solution in weightings(model, _kernel_centres(model), skip=True):
        # Upward and downward: the mean of the two is the middle of a median that is not unique.
        c = solution.problem.projected(0.5, np.vstack([b, -b])).c
        c = c[:m] - c[m:]
        found[rows] = z[rows, p:] + z[rows, :p] @ np.linalg.solve(c[:, p:], c[:, :p]).T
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


def _kernel_centres(model: Model) -> np.ndarray:
    """Each row's x, or where there are many, the mean x of the rows in its small cell."""
    smoothed = model._x[:, model._numeric]
    if not model._local or len(np.unique(smoothed, axis=0)) <= MOST_CENTRES:
        return model._x
    bandwidth = np.asarray(model._bandwidth_for(0.5))
    shifted = smoothed - smoothed.min(axis=0)
    units = np.linalg.solve(bandwidth, shifted.T).T if bandwidth.ndim == 2 else shifted / bandwidth
    cells = np.unique(np.floor(units * CELLS_A_BANDWIDTH), axis=0, return_inverse=True)[1].ravel()
    centres = model._x.copy()
    for j in model._numeric:
        centres[:, j] = (np.bincount(cells, model._x[:, j]) / np.bincount(cells))[cells]
    return centres
