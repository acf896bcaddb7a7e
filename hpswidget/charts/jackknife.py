"""The errors of a chart's limits, from how they differ among the charts that each lack a fold."""

import numpy as np
from scipy.special import ndtr, ndtri

from hpswidget.charts.anchors import anchors_for, at_rows
from hpswidget.charts.centiles import quantiles
from hpswidget.charts.crossfit import FEW_ROWS, CrossFit, rounded, with_anchors
from hpswidget.charts.curves import shift_and_scale
from hpswidget.charts.intervals import LimitErrors
from hpswidget.charts.knots import with_finer_ends
from hpswidget.charts.layout import GridLayout, LinearLayout
from hpswidget.charts.lookup import Lookup, common_score, ramp, raw_score
from hpswidget.charts.pooling import Pooling
from hpswidget.charts.sample import HeldOut

_COVERAGES = np.array([0.01, 0.1, 0.5, 0.8, 0.9, 0.95, 0.98, 0.995])
# One quantile's jackknife is noisy, so each is pooled with those of coverages this far off in z.
_AROUND = np.array([-0.2, -0.1, 0.0, 0.1, 0.2])
# A fold's chart sets its centiles on its own rows, and so misses the noise of cross-fitting along
# x. With few rows, simulated limits varied by this factor more than the jackknife said.
_CROSS_FITTING = 1.08
_MOST_PLACES = 300  # rows at which a linear layout's limits are read
_DIGITS = 2  # a standard error from ten folds is sure of no more


def limit_errors(
    fitted: CrossFit, pooling: Pooling, centred: bool, held_out: HeldOut | None
) -> LimitErrors:
    """Finish each fold's chart as the whole one was finished, and take the jackknife."""
    sample, layout, folds = pooling.sample, pooling.layout, len(fitted.by_fold)
    count = sample.weights.sum() if held_out is None else len(held_out.weights)
    coverages = _COVERAGES[np.minimum(_COVERAGES, 1 - _COVERAGES) >= min(1 / count, 0.5)]
    if isinstance(layout, GridLayout):
        layout = with_finer_ends(sample, layout) if sample.curves else layout
        places = layout.places()
    else:
        places = sample.values[:: len(sample.y) // (_MOST_PLACES + 20 * layout.size) + 1]
    mixes = _axis_mixes(fitted.lookup, pooling)

    limits, shares = [], ndtr(ndtri(coverages)[:, None] + _AROUND).ravel()
    for fold, lookup in enumerate(fitted.by_fold):
        weights = sample.weights * (sample.fold != fold)
        scores = lookup.scores(sample.cases, sample.values).score
        if layout.regressors:
            anchors = anchors_for(scores, weights, pooling, centred)
            lookup = with_anchors(lookup, anchors, pooling)
            scores = common_score(scores, at_rows(anchors, pooling))
        if held_out is not None:
            scores = lookup.scores(held_out.cases, held_out.values).score
            weights = held_out.weights * (held_out.fold != fold)
        limits.append(_limits(lookup, quantiles(scores, weights, shares), places, mixes))
    apart = np.stack(limits, axis=-1)
    if layout.regressors and held_out is None and count < FEW_ROWS:
        apart *= _CROSS_FITTING
    apart = (apart - apart.mean(axis=-1, keepdims=True)) * np.sqrt((1 - 1 / folds) / len(_AROUND))
    apart = np.moveaxis(
        apart.reshape(len(places), len(coverages), len(_AROUND), -1, 2, folds), 2, -1
    )
    apart = apart.reshape(*apart.shape[:4], -1)

    if isinstance(layout, LinearLayout):
        slopes = np.linalg.lstsq(layout.basis(places), apart.reshape(len(places), -1), rcond=None)[
            0
        ]
        # Shorter vectors, each mix of which has the same length.
        vectors = np.moveaxis(slopes.reshape(-1, *apart.shape[1:]), 0, -1)
        slopes = np.asarray(np.linalg.qr(vectors, mode="r"))
        entries = rounded(np.moveaxis(slopes, -1, 0), _DIGITS + 1)
    else:
        errors = np.linalg.norm(apart, axis=-1, keepdims=True)
        errors[~fitted.lookup.in_range(places)] = 0
        entries = rounded(errors, _DIGITS)
    return LimitErrors(layout, entries, coverages, folds - 1)


def _limits(
    lookup: Lookup, scores: np.ndarray, places: np.ndarray, mixes: np.ndarray
) -> np.ndarray:
    """The limits of the regions with these scores: places × scores × m × (low, high)."""
    here = lookup.at(places)
    shift, scale = shift_and_scale(lookup.curves, places, len(mixes))
    used = mixes.any(axis=(0, 1))
    steps = here.steps[..., used].swapaxes(0, 1)[:, :, None]
    raw = raw_score(scores[:, None], here.anchors).T[..., None]
    reach = ramp(raw, np.diff(lookup.levels, prepend=0.0), steps)
    ends = here.centre[:, None, :, None] + np.tensordot(reach, mixes[..., used], (2, 2)) * [-1, 1]
    return (shift[:, None, :, None] + scale[:, None, :, None] * ends) * mixes.any(axis=2)


def _axis_mixes(lookup: Lookup, pooling: Pooling) -> np.ndarray:
    """How a region's reach along the normals adds up to its reach along each axis: m × 2 × K.

    These are the multipliers of the faces that meet at a usual region's outermost corner. They are
    0 for an open side.
    """
    units = np.abs(lookup.normals).max(axis=0)
    normals, m = lookup.normals / units, len(units)
    usual = np.abs(np.tensordot(pooling.shares, lookup.entries.steps[:, :3].sum(axis=1), 1))
    mixes = np.zeros((m, 2, len(normals)))
    for j, side in np.ndindex(m, 2):
        axis = (2 * side - 1) * np.eye(m)[j]
        if (along := np.isclose(normals, axis).all(axis=1)).any():
            mixes[j, side, along.argmax()] = 1 / units[j]
        elif (normals @ axis > 0).any():
            from scipy.optimize import linprog

            found = linprog(usual / usual.mean(), A_eq=normals.T, b_eq=axis)
            mixes[j, side] = found.x / units[j] if found.success else 0.0
    return mixes
