"""Each response alone: its familiar centile, its z-score, and whether it is far beyond any row."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from hpswidget.charts.layout import Layout


class Margin(NamedTuple):
    """The law of one standardised response."""

    entries: np.ndarray  # for each entry: the median, and the spreads below and above it
    least: np.ndarray  # the floors of the two spreads
    scores: np.ndarray  # ascending distances from the median, in those spreads
    z: np.ndarray  # the z-score of each
    far: np.ndarray  # the scores beyond which a value is taken for a slip

    def score(self, layout: Layout, u: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The signed distance of each standardised value from the median at its x, in spreads."""
        return distances(u, layout.mix(self.entries, values), self.least)

    def z_score(self, ends: np.ndarray) -> np.ndarray:
        """The z-scores of values whose two ends have these scores. A tie is amid its rows."""
        piece = np.searchsorted(self.scores, ends).clip(1, len(self.scores) - 1) - 1
        slopes = np.diff(self.z) / np.diff(self.scores)
        low, high = self.z[piece] + (ends - self.scores[piece]) * slopes[piece]
        return np.where(low == high, low, ndtri((ndtr(low) + ndtr(high)) / 2))

    def is_far(self, ends: np.ndarray) -> np.ndarray:
        """Whether values whose two ends have these scores are slips."""
        return (ends[1] < self.far[0]) | (ends[0] > self.far[1])


def distances(u: np.ndarray, here: np.ndarray, least: np.ndarray) -> np.ndarray:
    """How many spreads each value lies above its median. `here` is like a margin's entries."""
    offsets = (u - here[..., 0]).clip(-1e100, 1e100)
    spreads = np.maximum(here[..., 1:], least)
    return offsets / np.where(offsets < 0, spreads[..., 0], spreads[..., 1])
