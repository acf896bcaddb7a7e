"""One table from those of the folds, and the score of each row under a table that lacked it."""

from typing import NamedTuple

import numpy as np

from hpswidget.charts.anchors import anchors_for, at_rows, least_anchors
from hpswidget.charts.layout import GridLayout
from hpswidget.charts.lookup import Entries, Lookup, evened
from hpswidget.charts.pooling import Pooling
from hpswidget.charts.shaping import LEVELS, Shapes

_FLOOR = 0.15  # of the steps at the mean of the regressors, in a linear layout
_DIGITS = 4
_FEW_ROWS = 1000  # with more, a fold's table is nearly as good as the final one
_BANDS = np.linspace([0.3, 0.83], [0.7, 0.97], 15).T  # of quantiles, to be averaged


class CrossFit(NamedTuple):
    """A chart's table, and the fitted rows' scores as if each were new."""

    lookup: Lookup
    scores: np.ndarray


def cross_fit(
    shapes: Shapes, normals: np.ndarray, known: np.ndarray, pooling: Pooling, centred: bool
) -> CrossFit:
    """Score each fold under the table made without it, and average the tables.

    The corners of one exact region can be rows. Those of the average are not.
    """
    sample, layout = pooling.sample, pooling.layout
    grid = isinstance(layout, GridLayout)
    centres, normals = shapes.centre * sample.unit, normals / sample.unit
    constant = slice(None if grid else 1)  # the entries that are values, and not slopes
    centres[:, constant] += sample.origin

    def table(centre: np.ndarray, steps: np.ndarray, anchors: np.ndarray) -> Lookup:
        least = least_anchors(anchors, pooling)
        if grid:
            anchors = np.column_stack([anchors[:, 0], np.maximum(anchors[:, 1:], least[1:])])
            return Lookup(layout, normals, LEVELS, Entries(centre, steps, anchors), known)
        usual = np.tensordot(pooling.shares, steps, 1)[None]
        usual = np.maximum(usual, 0.1 * np.abs(usual).mean())
        floor = Entries(0 * centre[:1], _FLOOR * usual, least[None])
        return Lookup(layout, normals, LEVELS, Entries(centre, steps, anchors), known, floor)

    unevened = np.zeros((layout.size, 3))
    unevened[constant, 1:] = 1  # under which a score is the raw one
    scores, folds = np.empty(len(sample.y)), [sample.fold == f for f in range(sample.folds)]
    for rows, centre, steps in zip(folds, centres, shapes.steps, strict=True):
        scores[rows] = table(centre, steps, unevened).scores(sample.y[rows], sample.values[rows])[0]

    centre, steps = centres.mean(axis=0), shapes.steps.mean(axis=0)
    if not layout.regressors:
        return CrossFit(_as_saved(table(centre, steps, unevened)), scores)
    raw, everywhere = scores.copy(), []
    for fold, rows in enumerate(folds):
        own = anchors_for(raw, sample.weights * ~rows, pooling, centred)
        scores[rows] = evened(raw[rows], at_rows(own, pooling)[rows])
        if len(raw) < _FEW_ROWS:
            without = table(centres[fold], shapes.steps[fold], own)
            everywhere.append(without.scores(sample.y, sample.values)[0])
    lookup = _as_saved(table(centre, steps, anchors_for(raw, sample.weights, pooling, centred)))
    if everywhere:
        final = lookup.scores(sample.y, sample.values)[0]
        scores = _corrected(scores, np.array(everywhere), final, sample.weights)
    return CrossFit(lookup, scores)


def _corrected(
    scores: np.ndarray, by_fold: np.ndarray, final: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Cross-fitted scores, less what the folds' tables lose to the final one on the same rows.

    A table from part of the rows is noisier, so its scores would make the regions too wide.
    """

    def middle_and_tail(values: np.ndarray) -> np.ndarray:
        own = np.broadcast_to(weights, values.shape).ravel()
        return np.quantile(values.ravel(), _BANDS, weights=own, method="inverted_cdf").mean(axis=1)

    nodes = middle_and_tail(scores)
    shifts = middle_and_tail(final) - middle_and_tail(by_fold)
    start = min(0.0, nodes[0] - 1)
    return scores + np.interp(scores, [start, *nodes], [0.0, *shifts])


def _as_saved(lookup: Lookup) -> Lookup:
    """The table with the digits that its file keeps, so that a loaded chart scores the same."""
    centre, steps, anchors = lookup.entries
    finest = (lookup.floor.steps if lookup.floor else steps[lookup.known])[:, 0].min()
    units = finest / np.abs(lookup.normals).max(axis=0)
    decimals = _DIGITS - np.floor(np.log10(units)).astype(int)
    centre = np.array([[*map(round, row, decimals.tolist())] for row in centre.tolist()])
    entries = Entries(centre, _rounded(steps, _DIGITS), _rounded(anchors, _DIGITS + 1))
    for part in entries:
        part[~lookup.known] = 1.0
    floor = lookup.floor and Entries(*(_rounded(part, _DIGITS) for part in lookup.floor))
    return Lookup(lookup.layout, _rounded(lookup.normals, 12), LEVELS, entries, lookup.known, floor)


def _rounded(values: np.ndarray, digits: int) -> np.ndarray:
    text = [f"{value:.{digits}g}" for value in values.ravel().tolist()]
    return np.array(text, float).reshape(values.shape) + 0.0
