"""The share of the rows outside their own region, along one regressor."""

from typing import NamedTuple

import numpy as np

from hpswidget.diagnostics.basis import ranks
from hpswidget.reporting.diagnosis import Diagnosis

_MOST_STRETCHES = 12
_ROWS_A_STRETCH = 30


class ShareOutside(NamedTuple):
    """For each category or stretch: its place, its share, and the 95% band around `overall`."""

    places: np.ndarray
    shares: np.ndarray
    low: np.ndarray
    high: np.ndarray
    overall: float


def share_outside(diagnosis: Diagnosis, position: int) -> ShareOutside:
    """The shares along the regressor at this position. With groups, the band allows for them."""
    design = diagnosis.fit.model.design
    counts = design.weights > 0
    x, weights = design.table.values[counts, position], design.weights[counts]
    outside, stretch = ~diagnosis.inside[counts], x
    if not design.table.regressors[position].levels and len(np.unique(x)) > _MOST_STRETCHES:
        stretch = ranks(x, weights) * np.clip(len(x) // _ROWS_A_STRETCH, 3, _MOST_STRETCHES) // 1
    cell = np.unique(stretch, return_inverse=True)[1]
    mass, overall = np.bincount(cell, weights), float(weights @ outside / weights.sum())
    variance = overall * (1 - overall) * np.bincount(cell, weights**2) / mass**2
    errors = weights * (outside - overall)
    if design.groups is not None and errors.any():
        together = np.unique(design.groups[counts] * len(mass) + cell, return_inverse=True)[1]
        variance *= max((np.bincount(together, errors) ** 2).sum() / (errors @ errors), 1)
    low, high = (overall + np.outer([-1.96, 1.96], np.sqrt(variance))).clip(0, 1)
    places, shares = (np.bincount(cell, weights * each) / mass for each in (x, outside))
    return ShareOutside(places, shares, low, high, overall)
