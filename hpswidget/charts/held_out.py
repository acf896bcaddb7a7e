"""The rows of `calibration`, and the centiles that they set."""

from typing import Any, NamedTuple

import numpy as np

from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.checking import Survey, survey_of
from hpswidget.charts.contents import SIDES, Origin, Response, read_cases, with_logs
from hpswidget.charts.lookup import Lookup
from hpswidget.charts.sample import HeldOut, Sample, within_turns
from hpswidget.charts.ties import scored_ends, spread_like_fitted, widened
from hpswidget.errors import DataError, warn
from hpswidget.models.calibration import reuses_fitted_rows
from hpswidget.models.model import Model
from hpswidget.tables import assign_folds, group_sums
from hpswidget.tables.frames import open_frame
from hpswidget.tables.names import plural, quote

_LEAST = 4


class Calibration(NamedTuple):
    """The complete held-out rows, with logarithms where the chart takes them."""

    y: np.ndarray
    values: np.ndarray
    survey: Survey


def read_calibration(
    model: Model, responses: tuple[Response, ...], origin: Origin, calibration: Any
) -> Calibration:
    """Check the argument, before any work is done."""
    pair = isinstance(calibration, tuple) and len(calibration) == 2
    y, x = calibration if pair else (calibration, None)
    try:
        cases = read_cases(responses, model.table.regressors, y, x, None)
        survey = survey_of(origin, cases, None if open_frame(y) is None else y)
        y = with_logs(responses, cases.y)
    except DataError as error:
        raise DataError(f"calibration: {str(error).removeprefix('y ')}") from None
    _check_count(len(y))
    if cases.rows.dropped:
        warn(f"left out {plural(cases.rows.dropped, 'held-out row')} with missing values.")
    weights = model.design.weights
    if survey.weights is None and np.ptp(weights[weights > 0]):
        column = f"the column {quote(origin.weights)}" if origin.weights else "a column of weights"
        warn(
            "the model has weights and calibration has none, so each held-out row counts once. If "
            f"they were drawn like the model's rows, give both tables {column}."
        )
    fitted = np.hstack([model.table.y, model.table.values])[weights > 0]
    if reuses_fitted_rows(fitted, np.hstack([y, cases.values])):
        warn(
            "calibration includes rows that the model was fitted on, so the regions will hold "
            "fewer new rows than asked for. Fit on one part of the table and calibrate on the "
            "rest, or leave calibration out."
        )
    return Calibration(y, within_turns(model, cases.values), survey)


def in_range(
    calibration: Calibration,
    responses: tuple[Response, ...],
    sample: Sample,
    lookup: Lookup,
    seed: int,
) -> HeldOut:
    """The held-out rows that count, treated as the fitted ones were."""
    (y, values, (weights, groups)), rng = calibration, np.random.default_rng(seed)
    weights = np.ones(len(y)) if weights is None else weights
    reached = lookup.in_range(values)
    kept = reached & (weights > 0)
    _check_count(int(kept.sum()))
    if not reached.all():
        warn(f"left out {plural(int((~reached).sum()), 'held-out row')} beyond the chart's range.")
    y, groups = y[kept], None if groups is None else groups[kept]
    spread = spread_like_fitted(sample.ties, y, sample.y, rng)
    signs = np.array([SIDES[each.side] for each in responses])
    cases = spread[None] if sample.scored_spread else scored_ends(widened(sample.ties, y), signs)
    fold = assign_folds(len(y), sample.folds, rng, groups)
    # As in `calibrate`, a group counts once, which keeps the guarantee for a row of a new group.
    weights = weights[kept] if groups is None else weights[kept] / np.bincount(groups)[groups]
    return HeldOut(spread, cases, values[kept], weights, groups, fold)


def conformal_scale(lookup: Lookup, rows: HeldOut) -> CentileScale:
    """The centiles. The new case weighs as much as a usual row, or with groups a usual group."""
    scores = lookup.scores(rows.cases, rows.values).score
    if rows.groups is None and not np.ptp(rows.weights):
        return CentileScale.held_out(scores)
    totals = group_sums(rows.weights, rows.groups)
    return CentileScale.held_out(scores, rows.weights, totals @ totals / totals.sum())


def _check_count(count: int) -> None:
    if count < _LEAST:
        raise DataError(
            f"calibration has {plural(count, 'row')} that the chart can score, and needs at least "
            f"{_LEAST}; the 95th centile needs 19. Hold out more rows, or leave it out."
        )
