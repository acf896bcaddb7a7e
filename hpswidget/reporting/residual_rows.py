"""The fitted rows against their own contours, as the checks of a model read them."""

import numpy as np
import pandas as pd

from hpswidget.diagnostics.basis import orthonormal
from hpswidget.diagnostics.score_test import Scores, rounding_steps, score_residuals
from hpswidget.models.caching import lazy
from hpswidget.reporting.planes import Quantiles


def design_basis(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The constant and the columns of `x`, made orthonormal. Centring keeps an offset's digits."""
    return orthonormal(np.c_[np.ones(len(x)), x - np.median(x, axis=0)], weights)


class ResidualRows:
    """Those of the fitted rows that have weight, and that a fit reaches.

    Attributes
    ----------
    rows : ndarray
        Their positions among the fitted rows.
    weights : ndarray
        With the sum 1.
    groups : ndarray or None
        Codes from 0 up, in the order in which the groups first appear.
    """

    def __init__(self, quantiles: Quantiles) -> None:
        self.quantiles, self.design, self.tau = quantiles, quantiles.design, quantiles.tau
        design = self.design
        self.rows = np.flatnonzero((design.weights > 0) & ~np.isnan(quantiles.fitted[:, 0]))
        self.weights = design.weights[self.rows] / design.weights[self.rows].sum()
        self.groups = None if design.groups is None else pd.factorize(design.groups[self.rows])[0]

    @lazy
    def basis(self) -> np.ndarray:
        """An orthonormal basis of the constant and the design's columns."""
        return design_basis(self.design.x[self.rows], self.weights)

    @lazy
    def scores(self) -> Scores:
        """Which side of each plane each row is on."""
        quantiles, rows, b = self.quantiles, self.rows, self.quantiles.normals.b
        gaps = np.ascontiguousarray(quantiles.gaps(self.design.y[rows], quantiles.fitted[rows]).T)
        steps = np.linalg.norm(b * rounding_steps(self.design.table.y[rows]), axis=1)
        return score_residuals(b, gaps, np.ones(len(b)), steps, self.weights)
