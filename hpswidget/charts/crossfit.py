"""One table from those of the folds, and the score of each row under a table that lacked it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hpswidget.charts.anchors import anchors_for, at_rows, least_anchors
from hpswidget.charts.curves import Curves, mean_curves
from hpswidget.charts.layout import GridLayout, Layout
from hpswidget.charts.lookup import Entries, Lookup, common_score
from hpswidget.charts.pooling import Pooling
from hpswidget.charts.shaping import LEVELS, Shapes

_FLOOR = 0.15  # of the steps at the mean of the regressors, in a linear layout
_DIGITS = 4
FEW_ROWS = 1000  # with more, a fold's table is nearly as good as the final one
_BANDS = np.linspace([0.3, 0.83], [0.7, 0.97], 15).T  # of quantiles, to be averaged


class CrossFit(NamedTuple):
    """A chart's table, and the fitted rows' scores as if each were new."""

    lookup: Lookup
    scores: np.ndarray
    by_fold: list[Lookup]  # the tables without each fold, which give raw scores


def cross_fit(
    shapes: Shapes, normals: np.ndarray, known: np.ndarray, pooling: Pooling, centred: bool
) -> CrossFit:
    """Score each fold under the table made without it, and average the tables.

    The corners of one exact region can be rows. Those of the average are not.
    """
    sample, layout = pooling.sample, pooling.layout
    centres, normals = unstandardised(shapes.centre, pooling), normals / sample.unit
    neutral = np.zeros((layout.size, 3))
    neutral[_values(layout), 1:] = 1  # anchors under which a score is the raw one

    def table(centre: np.ndarray, steps: np.ndarray, curves: Curves) -> Lookup:
        floor = None
        if not isinstance(layout, GridLayout):
            usual = np.tensordot(pooling.shares, steps, 1)[None]
            usual = np.maximum(usual, 0.1 * np.abs(usual).mean())
            floor = Entries(0 * centre[:1], _FLOOR * usual, neutral[:1])
        return Lookup(
            layout, normals, LEVELS, Entries(centre, steps, neutral), known, floor, curves
        )

    by_fold = list(map(table, centres, shapes.steps, sample.curves or [()] * sample.folds))
    scores, folds = np.empty(len(sample.y)), [sample.fold == f for f in range(sample.folds)]
    for rows, own in zip(folds, by_fold, strict=True):
        scores[rows] = own.scores(sample.cases[:, rows], sample.values[rows]).score

    lookup = table(centres.mean(axis=0), shapes.steps.mean(axis=0), mean_curves(sample.curves))
    if not layout.regressors:
        return CrossFit(_as_saved(lookup, pooling), scores, by_fold)
    raw, everywhere = scores.copy(), []
    for rows, own in zip(folds, by_fold, strict=True):
        anchors = anchors_for(raw, sample.weights * ~rows, pooling, centred)
        scores[rows] = common_score(raw[rows], at_rows(anchors, pooling)[rows])
        if len(raw) < FEW_ROWS:
            without = with_anchors(own, anchors, pooling)
            everywhere.append(without.scores(sample.cases, sample.values).score)
    lookup = with_anchors(lookup, anchors_for(raw, sample.weights, pooling, centred), pooling)
    lookup = _as_saved(lookup, pooling)
    if everywhere:
        final = lookup.scores(sample.cases, sample.values).score
        scores = _corrected(scores, np.array(everywhere), final, sample.weights)
    return CrossFit(lookup, scores, by_fold)


def unstandardised(centres: np.ndarray, pooling: Pooling) -> np.ndarray:
    """Points in `Sample.standard`, folds × entries × m, in the terms of a chart's entries."""
    centres = centres * pooling.sample.unit
    centres[:, _values(pooling.layout)] += pooling.sample.origin
    return centres


def _values(layout: Layout) -> slice:
    """The entries that are values, and not slopes."""
    return slice(None if isinstance(layout, GridLayout) else 1)


def with_anchors(lookup: Lookup, anchors: np.ndarray, pooling: Pooling) -> Lookup:
    """The table with these anchors, kept above their floor."""
    least, floor = least_anchors(anchors, pooling), lookup.floor
    if floor is None:
        anchors = np.column_stack([anchors[:, 0], np.maximum(anchors[:, 1:], least[1:])])
    else:
        floor = floor._replace(anchors=least[None])
    return replace(lookup, entries=lookup.entries._replace(anchors=anchors), floor=floor)


def closed_round(table: np.ndarray, pooling: Pooling) -> np.ndarray:
    """A grid's table, with the same item at both ends of each regressor that goes round."""
    layout, table = pooling.layout, table.copy()
    if isinstance(layout, GridLayout):
        for j in np.flatnonzero(pooling.sample.periods):
            turn = np.moveaxis(table.reshape(*layout.shape, -1), j, 0)
            turn[0] = turn[-1] = (turn[0] + turn[-1]) / 2
    return table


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


def _as_saved(lookup: Lookup, pooling: Pooling) -> Lookup:
    """The table with the digits that its file keeps, so that a loaded chart scores the same."""
    centre, steps, anchors = (closed_round(part, pooling) for part in lookup.entries)
    finest = (lookup.floor.steps if lookup.floor else steps[lookup.known])[:, 0].min()
    centre = rounded_to(centre, finest / np.abs(lookup.normals).max(axis=0) / 10**_DIGITS)
    entries = Entries(centre, rounded(steps, _DIGITS), rounded(anchors, _DIGITS + 1))
    for part in entries:
        part[~lookup.known] = 1.0
    floor = lookup.floor and Entries(*(rounded(part, _DIGITS) for part in lookup.floor))
    least = np.prod([each.scales.min(axis=0) for each in lookup.curves], axis=0) / 10**_DIGITS
    curves = tuple(
        each._replace(
            shifts=rounded_to(each.shifts, least), scales=rounded(each.scales, _DIGITS + 1)
        )
        for each in lookup.curves
    )
    normals = rounded(lookup.normals, 12)
    return replace(lookup, normals=normals, entries=entries, floor=floor, curves=curves)


def rounded(values: np.ndarray, digits: int) -> np.ndarray:
    """Numbers with so many significant digits."""
    text = [f"{value:.{digits}g}" for value in values.ravel().tolist()]
    return np.array(text, float).reshape(values.shape) + 0.0


def rounded_to(rows: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Rows with no more decimals than it takes to tell each column's unit."""
    decimals = (-np.floor(np.log10(units))).astype(int).tolist()
    return np.array([[*map(round, row, decimals)] for row in rows.tolist()]) + 0.0
