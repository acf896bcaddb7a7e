"""Anchors that give the raw scores the same median and the same upper tail at every x."""

import numpy as np

from hpswidget.charts.lookup import common_score, raw_score
from hpswidget.charts.pooling import Pooling

_SHARES = np.array([0.5, 0.92])  # of the rows, below the second anchor and the third
_BLUR = np.array([0.1, 0.04])  # in shares: a row this near an anchor counts as partly below it
_PULLED_IN = 0.015  # the share of the scores at each end that counts as no further out
_ROUNDS = 2
_LEAST = 0.05  # of a gap's mean over all rows


def anchors_for(
    raw: np.ndarray, weights: np.ndarray, pooling: Pooling, centred: bool
) -> np.ndarray:
    """For each entry: where scores start, the gap to their median, and on to their upper tail.

    A `centred` score starts at 0. A one-sided one has no start, and takes one slope throughout.
    """

    def anchored(middle: np.ndarray, upper: np.ndarray) -> np.ndarray:
        gap = upper - middle
        return np.column_stack([0 * gap, middle, gap] if centred else [middle - gap, gap, gap])

    # Means give a steady first guess, which Newton's steps on the local shares then correct.
    tame = raw.clip(*np.quantile(raw[weights > 0], [_PULLED_IN, 1 - _PULLED_IN]))[:, None]
    mean = pooling.means(tame, weights)
    excess = pooling.means(np.maximum(tame - pooling.at_rows @ mean, 0), weights)
    anchors = anchored(mean[:, 0], (mean + 4 * excess)[:, 0])
    for _ in range(_ROUNDS):
        own = at_rows(anchors, pooling)
        scores = common_score(raw, own)
        shares = _SHARES + np.outer([-1, 0, 1], _BLUR)
        low, target, high = np.quantile(scores, shares, weights=weights, method="inverted_cdf")
        width = high - low + 1e-9
        above = ((scores[:, None] - low) / width).clip(0, 1)
        surplus = above - np.average(above, axis=0, weights=weights)
        moves = pooling.means(surplus * width / (2 * _BLUR) * own[:, 1:], weights)
        anchors = anchored(
            *(raw_score(score, anchors) + move for score, move in zip(target, moves.T, strict=True))
        )
    return anchors


def least_anchors(anchors: np.ndarray, pooling: Pooling) -> np.ndarray:
    """The floor of the gaps, which keeps the order of the scores where ties leave no spread."""
    return np.r_[0.0, np.maximum(_LEAST * pooling.shares @ anchors[:, 1:], 0.01)]


def at_rows(anchors: np.ndarray, pooling: Pooling) -> np.ndarray:
    """The anchors of each of the sample's rows."""
    own = pooling.at_rows @ anchors
    own[:, 1:] = np.maximum(own[:, 1:], least_anchors(anchors, pooling)[1:])
    return own
