"""Values that many rows share, such as a rainfall of zero or a small count.

Each is widened to an interval, over which its rows are spread, so that the chart is built as for a
continuous response. A case with that value counts as the least unusual point of the interval.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

_LEAST_ROWS = 5  # of a tied value, which the file shows
_SAME = 1e-9  # of an interval's width: a logarithm's last digit depends on how it was taken
# Shares of the weight. Ties count once whole rows share the first, or the second at an end of one
# response, or once one of several responses has the third. Then each value with the last does.
_COMMON, _COMMON_AT_END, _DOMINANT, _RARE = 0.1, 0.03, 0.25, 0.005
_FAR_END = 20  # widths, by which a tie at a one-sided chart's usual end lies before every row


class Ties(NamedTuple):
    """Ascending tied values, and the interval that each takes on the chart's scale."""

    values: np.ndarray
    lows: np.ndarray
    highs: np.ndarray

    def widened(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two ends of each value on the chart's scale, which are equal unless it is tied."""
        nearest = np.searchsorted((self.values[1:] + self.values[:-1]) / 2, y)
        tied = np.abs(y - self.values[nearest]) <= _SAME * (self.highs - self.lows)[nearest]
        moved = _along(y, self.values.repeat(2), self._ends)
        return np.where(tied, self.lows[nearest], moved), np.where(tied, self.highs[nearest], moved)

    def narrowed(self, places: np.ndarray) -> np.ndarray:
        """The value of each place on the chart's scale."""
        return _along(places, self._ends, self.values.repeat(2))

    @property
    def _ends(self) -> np.ndarray:
        return np.column_stack([self.lows, self.highs]).ravel()


def _along(at: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Interpolation that goes on with slope 1."""
    return np.interp(at, starts, ends) + (at - at.clip(starts[0], starts[-1]))


def widened(ties: Sequence[Ties | None], y: np.ndarray) -> np.ndarray:
    """Rows on the chart's scale: 1 × n × m, or if any response has ties, their two ends."""
    if not any(ties):
        return y[None]
    ends = [own.widened(y[:, j]) if own else (y[:, j], y[:, j]) for j, own in enumerate(ties)]
    return np.stack([np.array(pair) for pair in ends], axis=-1)


def scored_ends(ends: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """`widened` rows, with a one-sided response's tie at its usual end."""
    if len(ends) == 1:
        return ends
    low, high = ends
    return np.array([np.where(signs < 0, high, low), np.where(signs > 0, low, high)])


def spread_like_fitted(
    ties: Sequence[Ties | None], y: np.ndarray, fitted: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """New rows on the chart's scale. A tied value takes the place of one of its `fitted` rows."""
    ends = widened(ties, y)
    spread = ends[0].copy()
    for j, column in enumerate(np.sort(fitted, axis=0).T):
        rows = np.flatnonzero(ends[0, :, j] < ends[-1, :, j])
        spread[rows, j] = column[rng.integers(*np.searchsorted(column, ends[[0, -1]][:, rows, j]))]
    return spread


def rows_are_tied(y: np.ndarray, weights: np.ndarray) -> bool:
    """Whether many rows agree in all their responses."""
    shares = _shares(y, weights)[2]
    at_end = y.shape[1] == 1 and max(shares[0], shares[-1]) >= _COMMON_AT_END
    return bool(at_end or shares.max() >= _COMMON)


def spread_ties(
    y: np.ndarray, weights: np.ndarray, signs: np.ndarray, rng: np.random.Generator
) -> tuple[list[Ties | None], np.ndarray]:
    """Each response's ties, and the rows on the chart's scale. `signs` are the unusual sides."""
    least = 0.0 if rows_are_tied(y, weights) else _DOMINANT
    found = [_spread(y[:, j], weights, sign, least, rng) for j, sign in enumerate(signs)]
    return [ties for ties, _ in found], np.column_stack([column for _, column in found])


def _shares(y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct rows, which one each row is, and their shares: 0 where too few rows tie."""
    distinct, which, counts = np.unique(y, axis=0, return_inverse=True, return_counts=True)
    shares = np.bincount(which.ravel(), weights) / weights.sum()
    return distinct, which.ravel(), np.where(counts >= _LEAST_ROWS, shares, 0.0)


def _spread(
    y: np.ndarray, weights: np.ndarray, sign: int, least: float, rng: np.random.Generator
) -> tuple[Ties | None, np.ndarray]:
    """Give each tie the width that its rows would take under a normal law."""
    distinct, which, shares = _shares(y, weights)
    tied = np.flatnonzero(shares >= _RARE)
    if not len(tied) or len(distinct) < 2 or shares.max() < least:
        return None, y
    mass, edge = np.bincount(which, weights) / weights.sum(), 0.5 / len(y)
    edges = np.r_[0, mass.cumsum()].clip(edge, 1 - edge)
    middles = ndtri((edges[1:] + edges[:-1]) / 2)
    centre = np.searchsorted(edges[1:], 0.5)
    apart = np.arange(len(distinct)) != centre
    slopes = (distinct - distinct[centre])[apart] / (middles - middles[centre] + 1e-300)[apart]
    slope = np.quantile(slopes, 0.5, weights=mass[apart], method="inverted_cdf")

    widths = slope * np.diff(ndtri(edges))[tied]
    gaps = np.diff(distinct[tied]) * (np.diff(tied) > 1)  # none where no row lies between
    ends = distinct[tied[0]] + np.r_[0, np.column_stack([widths, np.r_[gaps, 0]]).ravel()].cumsum()
    lows, highs = ends[:-1].reshape(-1, 2).T.copy()
    spread = Ties(distinct[tied], lows, highs).widened(y)[0]
    for k, low in zip(tied, lows, strict=True):
        rows = rng.permutation(np.flatnonzero(which == k))
        way = (weights[rows].cumsum() - weights[rows] / 2) / weights[rows].sum()
        spread[rows] = low + slope * (
            ndtri(np.interp(way, [0, 1], edges[k : k + 2])) - ndtri(edges[k])
        )
    if sign > 0 and shares[0] >= _COMMON_AT_END:
        lows[0] -= _FAR_END * widths[0]
    if sign < 0 and shares[-1] >= _COMMON_AT_END:
        highs[-1] += _FAR_END * widths[-1]
    return Ties(distinct[tied], lows, highs), spread
