"""The standard errors of a chart's limits."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from hpswidget.charts.layout import Layout


class LimitErrors(NamedTuple):
    """A table of vectors, whose lengths are standard errors on the chart's scale."""

    layout: Layout
    entries: np.ndarray  # entries × coverages × m × (low, high) × the vector
    coverages: np.ndarray
    freedom: int

    def half_widths(self, coverage: float, values: np.ndarray, level: float) -> np.ndarray:
        """How far each limit's interval reaches either way at each row of `values`: n × m × 2."""
        errors = np.linalg.norm(self.layout.mix(self.entries, values), axis=-1)
        shares = [np.interp(coverage, self.coverages, row) for row in np.eye(len(self.coverages))]
        return stdtrit(self.freedom, (1 + level) / 2) * np.tensordot(errors, shares, (1, 0))
