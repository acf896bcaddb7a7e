"""A chart's margins, from the residuals of rows under fits that lacked them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from hpswidget.charts.centiles import quantiles
from hpswidget.charts.crossfit import closed_round, rounded, rounded_to
from hpswidget.charts.curves import Curves, standardised
from hpswidget.charts.margins import Margin, distances
from hpswidget.charts.pooling import Pooling
from hpswidget.charts.sample import HeldOut

_TO_SD = np.sqrt(np.pi / 2)  # a normal law's standard deviation, over its mean absolute one
_NEAR = 0.6  # standard deviations: the median is that of the rows which are no further
_CAP = 5  # standard deviations: a row further out counts as no further
_LEAST = 0.02  # of a spread's mean over all rows
_STEP = 0.125  # between the z-scores that are kept
_TAIL_ROWS = 3  # lie beyond the last of those, which so shows no row
_SLIP = 6.5  # spreads, or twice as far as all but the two furthest rows


class FittedMargins(NamedTuple):
    """The margins, and the fitted rows' scores under them as if each were new, n × m."""

    margins: tuple[Margin, ...]
    scores: np.ndarray


def fit_margins(
    means: np.ndarray, pooling: Pooling, curves: Curves, known: np.ndarray, held_out: HeldOut | None
) -> FittedMargins:
    """`means` is the model's trend, folds × entries × m, in the terms of the chart's entries."""
    sample = pooling.sample
    folds = [sample.fold == f for f in range(sample.folds)]
    residuals, scores = np.empty_like(sample.y), np.empty_like(sample.y)
    for fold, rows in enumerate(folds):
        residuals[rows] = (sample.residuals(fold) - pooling.at_rows @ means[fold])[rows]
    table = _local_laws(residuals, sample.weights, pooling)
    least = _LEAST * np.abs(np.tensordot(pooling.shares, table[..., 1:], 1))
    least = np.maximum(least, 1e-6 * sample.unit[:, None])
    for rows in folds:
        own = _local_laws(residuals, sample.weights * ~rows, pooling)
        scores[rows] = distances(
            residuals[rows], pooling.layout.mix(own, sample.values[rows]), least
        )
    table[..., 0] += means.mean(axis=0)

    table, least = closed_round(table, pooling), rounded(least, 4)
    table = np.stack([rounded_to(table[..., k], least.min(axis=1) / 100) for k in range(3)], -1)
    table[~known] = 1.0
    setting, weights = scores, sample.weights
    if held_out is not None:
        u, weights = standardised(curves, held_out.spread, held_out.values), held_out.weights
        setting = distances(u, pooling.layout.mix(table, held_out.values), least)
    margins = [
        Margin(table[:, j], least[j], *_z_scale(setting[:, j], weights), _far(scores[:, j]))
        for j in range(len(least))
    ]
    return FittedMargins(tuple(margins), scores)


def _local_laws(residuals: np.ndarray, weights: np.ndarray, pooling: Pooling) -> np.ndarray:
    """The median of each column, and its spreads below and above: entries × m × 3."""
    sizes = np.abs(residuals)
    usual = np.quantile(sizes, 0.95, axis=0)
    sizes = _TO_SD * np.minimum(sizes, _CAP * np.where(usual > 0, usual, np.inf))
    spread = pooling.means(sizes, weights)
    if not pooling.sample.curves:  # a second pass follows a spread that changes up to the ends
        spread += pooling.means(sizes - pooling.at_rows @ spread, weights)
    own = np.maximum(pooling.at_rows @ spread, _LEAST * sizes.mean(axis=0))

    middle, offsets = np.zeros_like(spread), residuals
    for _ in range(2):
        near = np.average(np.abs(offsets) <= _NEAR * own, axis=0, weights=weights)
        pull = offsets.clip(-_NEAR * own, _NEAR * own) / np.maximum(near, 0.3)
        middle += pooling.means(pull, weights)
        offsets = residuals - pooling.at_rows @ middle
    halves = (2 * _TO_SD * (sign * offsets).clip(0, _CAP * own) for sign in (-1, 1))
    return np.stack([middle, *(spread + pooling.means(h - own, weights) for h in halves)], -1)


def _z_scale(scores: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scores and their z. A last piece at each end carries on the slope of the outer rows."""
    count = weights.sum() ** 2 / (weights @ weights)
    steps = max(int(-ndtri(min(_TAIL_ROWS / count, 0.5)) / _STEP), 2)
    z = _STEP * np.arange(-steps, steps + 1)
    at = quantiles(scores, weights, ndtr(z))
    back = min(round(1 / _STEP), 2 * steps)
    outer = np.maximum(np.array([at[back] - at[0], at[-1] - at[-1 - back]]) / (back * _STEP), 0.2)
    at = np.r_[at[0] - outer[0], at, at[-1] + outer[1]].round(4)
    return (at + 1e-4 * np.arange(len(at))).round(4), np.r_[z[0] - 1, z, z[-1] + 1]


def _far(scores: np.ndarray) -> np.ndarray:
    low, high = np.sort(scores)[[2, -3]]
    least = round(_SLIP * (1 + 15 / len(scores)), 1)  # few rows tell a spread roughly
    return np.array([min(-least, np.floor(2 * low)), max(least, np.ceil(2 * high))])
