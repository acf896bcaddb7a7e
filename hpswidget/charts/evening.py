"""Anchors that give the raw scores the same distribution at every x."""

import numpy as np

from hpswidget.charts.pooling import Pooling

UNEVENED = np.array([0.0, 1.0, 1.0])  # the anchors under which a score is the raw one

_PULLED_IN = 0.015  # the share of the scores at each end that counts as no further out
_UPPER = 4  # times the mean excess over the mean: about the 90th centile
_LEAST = 0.05  # of a gap's mean over all rows


def anchors_for(
    raw: np.ndarray, weights: np.ndarray, pooling: Pooling, centred: bool
) -> np.ndarray:
    """For each entry: where scores start, the gap to their mean, and on to their upper tail.

    A `centred` score starts at 0. A one-sided one has no start, and takes one slope throughout.
    """
    ends = np.quantile(raw[weights > 0], [_PULLED_IN, 1 - _PULLED_IN])
    raw = raw.clip(*ends)[:, None]
    middle = pooling.means(raw, weights)
    upper = _UPPER * pooling.means(np.maximum(raw - pooling.at_rows @ middle, 0), weights)
    return np.hstack([0 * middle, middle, upper] if centred else [middle - upper, upper, upper])


def least_anchors(anchors: np.ndarray, pooling: Pooling) -> np.ndarray:
    """The floor of the gaps, which keeps the order of the scores where ties leave no spread."""
    return np.r_[0.0, np.maximum(_LEAST * pooling.shares @ anchors[:, 1:], 0.01)]
