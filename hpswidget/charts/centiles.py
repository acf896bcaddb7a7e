"""From scores to centiles, and back."""

import math
from dataclasses import dataclass

import numpy as np

from hpswidget.errors import DataError

_FINEST = 1000  # steps between 0 and 100, before the tail
_DECIMALS = 5  # of a score
# A held-out score's centile is just past that of the score before it, so that a region of any
# coverage c reaches the ⌈(n + 1)c⌉-th score.
_JUST_PAST = 1e-6
_SLACK = 1e-7  # the rounding of a stored centile


@dataclass(frozen=True, eq=False)
class CentileScale:
    """A curve through (`scores`, `centiles`), which nears 100 at the rate `tail` past its end."""

    scores: np.ndarray
    centiles: np.ndarray
    tail: float

    @classmethod
    def cross_fitted(cls, scores: np.ndarray, weights: np.ndarray) -> "CentileScale":
        """The weighted distribution of `scores`. With equal weights the i-th is at i / (n + 1)."""
        centiles = _tabulated(math.floor(weights.sum() ** 2 / (weights @ weights) + 1e-6))
        at = quantiles(scores, weights, centiles / 100).round(_DECIMALS)
        return cls(np.r_[_least(at), at], np.r_[0.0, centiles], _tail(at, centiles))

    @classmethod
    def held_out(
        cls, scores: np.ndarray, weights: np.ndarray | None = None, unit: float = 1.0
    ) -> "CentileScale":
        """The steps of split conformal prediction. Rounding only ever widens a region.

        The new row, which may lie beyond all others, has the weight `unit`.
        """
        order = np.argsort(scores, kind="stable")
        reached = np.arange(1.0, len(scores) + 1) if weights is None else weights[order].cumsum()
        top = 100 * reached[-1] / (reached[-1] + unit)
        centiles = _tabulated(len(scores))
        if weights is not None:
            if len(scores) < _FINEST:
                centiles = (100 * reached / (reached[-1] + unit)).round(7)
                centiles = centiles[np.diff(centiles, prepend=0) > 10 * _JUST_PAST]
            centiles = np.r_[centiles[centiles < top - 10 * _JUST_PAST], round(top, 7)]
        ranks = np.searchsorted(reached, (reached[-1] + unit) * (centiles - _SLACK) / 100)
        at = np.ceil(scores[order[ranks]] * 10**_DECIMALS) / 10**_DECIMALS
        before = (np.r_[0.0, centiles[:-1]] + _JUST_PAST).round(7)
        steps = np.column_stack([before, centiles]).ravel()
        return cls(np.r_[_least(at), at.repeat(2)], np.r_[0.0, steps], _tail(at, centiles))

    @property
    def highest(self) -> float:
        """The largest coverage that the rows can tell."""
        return float(self.centiles[-1]) / 100

    def centile(self, scores: np.ndarray) -> np.ndarray:
        """The centile of each score."""
        below = np.searchsorted(self.scores, scores)
        right = below.clip(1, len(self.scores) - 1)
        start, width = self.scores[right - 1], self.scores[right] - self.scores[right - 1]
        way = np.divide(scores - start, width, out=np.zeros(len(scores)), where=width > 0)
        # Measured back from the right, so that a tabulated score has exactly its own centile.
        centiles = self.centiles[right] - (1 - way.clip(0, 1)) * np.diff(self.centiles)[right - 1]
        beyond = below == len(self.scores)
        fading = np.exp((self.scores[-1] - scores[beyond]) / self.tail)
        centiles[beyond] = 100 - (100 - self.centiles[-1]) * fading
        return centiles

    def score(self, coverage: float) -> float:
        """The largest score whose centile is at most 100 × `coverage`."""
        self.check(coverage)
        return float(np.interp(100 * coverage, self.centiles, self.scores))

    def reaches(self, coverage: float) -> bool:
        """Whether the rows were enough for this coverage."""
        return bool(100 * coverage <= self.centiles[-1] + _SLACK)

    def check(self, coverage: float) -> None:
        """Refuse a coverage that the rows were too few for."""
        if not self.reaches(coverage):
            needed = math.ceil(coverage / (1 - coverage) - 1e-6)
            raise DataError(
                f"coverage={coverage:g} needs at least {needed:,} rows to set the centiles, and "
                f"this chart had {round(self.highest / (1 - self.highest)):,}. Ask for at most "
                f"{math.floor(1e4 * self.highest + 1e-6) / 1e4:g}, or build it from more rows."
            )


def quantiles(scores: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Weighted quantiles that interpolate. With equal weights the i-th score is at i / (n + 1)."""
    order = np.argsort(scores, kind="stable")
    order = order[weights[order] > 0]
    own = weights[order] / weights.sum()
    one_row = own @ own
    return np.interp(shares, (own.cumsum() + (one_row - own) / 2) / (1 + one_row), scores[order])


def _tabulated(count: int) -> np.ndarray:
    """The centiles to keep for `count` rows: each row's, or a grid that is finer near 100."""
    top = 100 * count / (count + 1)
    if count < _FINEST:
        return (100 * np.arange(1, count + 1) / (count + 1)).round(7)
    tail = 100 - np.outer(0.1 ** np.arange(2, 6), np.arange(9, 0, -1)).ravel()
    grid = np.r_[100 * np.arange(1, _FINEST) / _FINEST, tail].round(7)
    return np.r_[grid[grid < top - 10 * _JUST_PAST], round(top, 7)]


def _least(scores: np.ndarray) -> float:
    """The score of centile 0: that of the centre, unless a one-sided chart goes below it."""
    below = 0.2 * (np.median(scores) - scores[0]) + 0.01
    return 0.0 if scores[0] > 0 else round(float(scores[0] - below), 3)


def _tail(scores: np.ndarray, centiles: np.ndarray) -> float:
    """The growth in score that leaves 1/e as many rows further out, among the outer fifth."""
    start = np.searchsorted(centiles, 0.8 * centiles[-1]) - 1
    falls = math.log((100 - centiles[start]) / (100 - centiles[-1]))
    return max(round(float(scores[-1] - scores[start]) / falls, _DECIMALS), 0.01)
