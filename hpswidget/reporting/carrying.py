"""Rows carried to one value of the regressors, so that they can be seen against one contour."""

from statistics import NormalDist
from typing import Any

import numpy as np

from hpswidget.models import Fit
from hpswidget.reporting.planes import Quantiles, quantiles_of

Kept = int | list[int] | None

# A contour whose planes cross would fling its row away, so it is taken to be at least this wide:
_THINNEST, _SMALLEST = 0.2, 0.03  # of its own length, and of the usual half-width


def carried_rows(fit: Fit, at: Any, along: Kept = None, y: np.ndarray | None = None) -> np.ndarray:
    """Each fitted row's responses, moved and stretched from its own contour to that at `at`.

    Parameters
    ----------
    fit : Fit
    at
        One value of the regressors.
    along : int or list of int, optional
        The positions of regressors in which each row keeps its own value.
    y : ndarray, optional
        Other responses for the rows, such as a drag gives, to carry in place of the fitted ones.

    Returns
    -------
    ndarray
        Like ``design.y``, with NaN for a row that no local fit reaches.
    """
    design = fit.model.design
    if _stay_put(fit, along):
        return design.y if y is None else y
    quantiles, standard = quantiles_of(fit, "carrying rows"), standardised(fit)
    if y is not None and (other := (y != design.y).any(axis=1)).any():
        standard = standard.copy()
        standard[other] = _standardise(quantiles, y[other], quantiles.fitted[other])
    return quantiles.origin + _moved(quantiles, standard, _target(quantiles, at, along))


def uncarried(fit: Fit, at: Any, row: int, point: np.ndarray, along: Kept = None) -> Any:
    """The responses that a fitted `row` needs, at its own x, to be carried to `point`."""
    if _stay_put(fit, along):
        return np.asarray(point, float)
    quantiles = quantiles_of(fit, "carrying rows")
    target = _target(quantiles, at, along)
    there = _standardise(quantiles, np.atleast_2d(point), target[[0 if along is None else row]])
    return quantiles.origin + _moved(quantiles, there, quantiles.fitted[[row]])[0]


def standardised(fit: Fit) -> np.ndarray:
    """Each fitted row against its own contour, which becomes about the unit ball."""
    quantiles = quantiles_of(fit, "carrying rows")
    return fit.solutions.derived.get(
        standardised, lambda: _standardise(quantiles, fit.model.design.y, quantiles.fitted)
    )


def _stay_put(fit: Fit, along: Kept) -> bool:
    """Whether there is no regressor in which the rows would move."""
    design = fit.model.design
    kept = along is not None and len(design.table.regressors) == np.size(along)
    return not design.x_names or kept


def _target(quantiles: Quantiles, at: Any, along: Kept) -> np.ndarray:
    """The quantiles where the rows go: one row for all, or one for each."""
    design = quantiles.design
    if along is None:
        point = design.point(at)
        return quantiles.at(point).quantiles(point)
    values = np.tile(design.table.locate(at), (design.table.n, 1))
    values[:, along] = design.table.values[:, along]
    return quantiles.of_rows(design.table.design(values))


def _standardise(quantiles: Quantiles, y: np.ndarray, q: np.ndarray) -> np.ndarray:
    normals = quantiles.normals
    offsets = (y - quantiles.origin) @ normals.whitener - normals.centre(q)
    return (_stretch(quantiles, q, -0.5) @ offsets[:, :, None])[:, :, 0]


def _moved(quantiles: Quantiles, standard: np.ndarray, q: np.ndarray) -> np.ndarray:
    offsets = (_stretch(quantiles, q, 0.5) @ standard[:, :, None])[:, :, 0]
    return (quantiles.normals.centre(q) + offsets) @ quantiles.normals.root


def _stretch(quantiles: Quantiles, q: np.ndarray, power: float) -> np.ndarray:
    """A power of the shape for each row of `q`. Near τ = ½ there is no shape, and so no stretch."""
    values, axes = np.linalg.eigh(np.nan_to_num(quantiles.normals.shape(q)))
    # The noise is about 1 in the round space, so the usual half-width is the normal law's.
    usual = NormalDist().inv_cdf(1 - quantiles.tau)
    least = np.maximum(_THINNEST**2 * values[:, -1:], (_SMALLEST * usual) ** 2)
    values = np.maximum(values, least) if usual > 0.05 else np.ones_like(values)
    return (axes * values[:, None, :] ** power) @ axes.transpose(0, 2, 1)
