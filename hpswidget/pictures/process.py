"""The numbers behind a picture of the λ process, for Matplotlib and for the panel.

Responses often differ in units, so angles and lengths are measured on standardised axes,
y / spread. With three or more responses, u turns in the plane of two of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpswidget.models import Fit

ANGLES = np.linspace(0, 360, 361)


@dataclass(frozen=True)
class Compass:
    """Turns angles, in degrees on standardised axes, into directions u, and back."""

    spread: np.ndarray
    plane: Sequence[int] = (0, 1)

    def directions(self, angles: ArrayLike) -> np.ndarray:
        """K × m unit vectors in the user's units."""
        radians = np.radians(np.atleast_1d(np.asarray(angles, dtype=float)))
        u = np.zeros((len(radians), len(self.spread)))
        u[:, list(self.plane)] = np.column_stack([np.cos(radians), np.sin(radians)])
        u *= self.spread
        return u / np.linalg.norm(u, axis=1, keepdims=True)

    def angle(self, u: ArrayLike) -> float:
        """The angle of u, or of its shadow on the plane, from 0 to 360."""
        first, second = (np.asarray(u) / self.spread)[list(self.plane)]
        return float(np.degrees(np.arctan2(second, first)) % 360)

    def standardised(self, multipliers: ArrayLike, u: np.ndarray) -> np.ndarray:
        """The length of λ(u)·u on standardised axes, for unit u."""
        return np.asarray(multipliers) * np.linalg.norm(u / self.spread, axis=-1)


def spread_of(y: np.ndarray) -> np.ndarray:
    """The standard deviation of each column, or 1 where it is constant."""
    deviations = np.array([column.std() for column in y.T])
    return np.where(deviations > 0, deviations, 1.0)


def multiplier_curve(fit: Fit, at: Any, compass: Compass) -> np.ndarray:
    """λ at `ANGLES`, on standardised axes."""
    u = compass.directions(ANGLES)
    return compass.standardised(fit.multiplier(u, at=at), u)


def ellipse_curve(fit: Fit, at: Any, compass: Compass, curve: np.ndarray) -> np.ndarray:
    """What `multiplier_curve` would be under an elliptical law with the rows' covariance.

    Such a law gives λ(u) = c / √(u'Σ⁻¹u), where c depends on its tails. Here c makes the two
    curves' geometric means agree. Flat data have no such curve, and get NaN.
    """
    model, weights = fit.model, fit._solution(at).weights
    weights = weights / weights.sum()
    rows = np.vstack([model._x.T[model._linear], model._y.T])
    rows -= (rows @ weights)[:, None]
    moments = (rows * weights) @ rows.T
    scale = np.sqrt(np.where(moments.diagonal() > 0, moments.diagonal(), 1.0))
    moments /= np.outer(scale, scale)
    k = len(model._linear)
    explained = moments[k:, :k] @ np.linalg.pinv(moments[:k, :k]) @ moments[:k, k:]
    variances, axes = np.linalg.eigh(moments[k:, k:] - explained)
    if not (curve > 0).all() or variances[0] <= 1e-14 * variances[-1]:
        return np.full(len(ANGLES), np.nan)
    u = compass.directions(ANGLES)
    shape = compass.standardised((((u / scale[k:]) @ axes) ** 2 @ (1 / variances)) ** -0.5, u)
    return shape * np.exp(np.log(curve / shape)[:-1].mean())
