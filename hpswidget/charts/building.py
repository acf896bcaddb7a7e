"""`hpswidget.chart`: the steps from a model to its centile chart."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget import parallel
from hpswidget.charts.centile_chart import Chart
from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.contents import SIDES, Contents, Origin, Response, on_chart_scale, read_cases
from hpswidget.charts.crossfit import cross_fit
from hpswidget.charts.knots import ESTIMATOR, known_entries, lay_out
from hpswidget.charts.layout import GridLayout
from hpswidget.charts.lookup import Lookup
from hpswidget.charts.normals import choose_normals
from hpswidget.charts.pooling import pooling_for, robust_scatter
from hpswidget.charts.responses import charted
from hpswidget.charts.sample import Sample
from hpswidget.charts.shaping import shape_regions
from hpswidget.charts.tabulation import BANDWIDTH_TAU, Tabulation
from hpswidget.errors import DataError, notice, redirect_messages, warn
from hpswidget.models.assessment import in_words
from hpswidget.models.calibration import reuses_fitted_rows
from hpswidget.models.checks import check_count, suggests_keywords
from hpswidget.models.design import width_text
from hpswidget.models.model import Model
from hpswidget.tables import NewRows
from hpswidget.tables.names import listing, plural

MAX_RESPONSES = 3
_MAX_FOLDS = 100
_LEAST_HELD_OUT = 4


@suggests_keywords
def chart(
    model: Model,
    *,
    calibration: Any = None,
    log: Any = (),
    sides: Any = None,
    folds: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Chart:
    """Build a centile chart, which scores any new case and keeps none of the model's rows.

    Parameters
    ----------
    model : Location, GlobalLinear, LocalConstant or LocalLinear
        With one to three responses, any weights and categories, and up to two numeric regressors.
        A global model on plain columns may have more.
    calibration
        A table of held-out rows, which buys the guarantee of split conformal prediction. Rows
        without names are given as `y`, or as a pair ``(y, x)``. Each counts once, whatever the
        model's weights. By default the model's own rows are cross-fitted.
    log
        Names of responses to chart on a log scale. Cases and limits stay in the user's units.
        A formula's ``np.log(name)`` means the same.
    sides
        ``{"name": "high"}`` or ``"low"``: only that side of that response is unusual.
    folds
        Into how many parts the rows are split for cross-fitting, from 2 to 100.
    seed
        The seed of that split.
    n_jobs
        How many workers share the fits, as in joblib. The chart does not depend on it.

    Returns
    -------
    Chart

    Examples
    --------
    >>> import hpswidget as hps
    >>> children = hps.datasets.load("children")
    >>> model = hps.LocalLinear(["height", "weight"], ["age", "sex"], data=children)
    >>> growth = hps.chart(model, log=["weight"])
    >>> growth.contains(data={"height": 115, "weight": 40, "age": 8, "sex": "female"})
    False
    """
    _check_model(model)
    if (m := len(model.table.y_names)) > MAX_RESPONSES:
        raise DataError(
            f"a chart takes one to three responses, and the model has {m}. Choose fewer, or use "
            f"{ESTIMATOR}."
        )
    contents, sample = _build(model, calibration, log, sides, folds, seed, n_jobs)
    if not contents.origin.exact:
        grid = isinstance(contents.lookup.layout, GridLayout)
        reason = "would take too long" if grid else "cannot be tabulated along so many regressors"
        notice(
            f"exact regions {reason}, so this chart is approximate: it uses Kong and Mizera's "
            "envelopes. Its centiles are calibrated all the same."
        )
    _warn_below_zero(contents, sample)
    return Chart(contents)


def residual_chart(
    model: Model,
    *,
    calibration: Any = None,
    folds: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Chart:
    """`chart` for any number of responses, which says nothing and takes envelopes past two."""
    _check_model(model)
    quick = len(model.table.y_names) > 2
    contents, _ = _build(model, calibration, (), None, folds, seed, n_jobs, quick)
    signed = tuple(Response(each.variable) for each in contents.responses)
    return Chart(replace(contents, responses=signed))


def _check_model(model: Any) -> None:
    if not isinstance(model, Model):
        hint = "Pass fit.model." if hasattr(model, "model") else "Make one, as in hps.Location(y)."
        raise DataError(f"chart takes a model, not a {type(model).__name__}. {hint}")


def _build(
    model: Model,
    calibration: Any,
    log: Any,
    sides: Any,
    folds: Any,
    seed: Any,
    n_jobs: int | None,
    quick: bool = False,
) -> tuple[Contents, Sample]:
    folds, seed = int(check_count("folds", folds, 2, _MAX_FOLDS)), parallel.check_seed(seed)
    responses, y = charted(model.table, log, sides)
    model = _on_scale(model, y)
    sample = Sample.of(model, folds, seed)
    _check_not_flat(model, responses)
    held_out = None if calibration is None else _held_out(model, responses, calibration)

    bandwidth = model.bandwidth_for(BANDWIDTH_TAU)
    layout = lay_out(sample, bandwidth)
    known, pooling = known_entries(sample, layout), pooling_for(sample, layout)
    tabulation = Tabulation.plan(sample, layout, known, bandwidth)
    trend = tabulation.trend()
    residuals = sample.standard - pooling.at_rows @ trend.means.mean(axis=0)
    scatter = robust_scatter(residuals, sample.weights)
    signs = np.array([SIDES[each.side] for each in responses])
    normals = choose_normals(scatter, signs)
    exact = not quick and tabulation.can_be_exact()
    shapes = shape_regions(tabulation.reaches(normals.all, exact, n_jobs), trend, normals, pooling)
    kept = normals.all[normals.kept]
    lookup, scores = cross_fit(shapes, kept, known, pooling, centred=not signs.all())

    if held_out is None:
        scale, count = CentileScale.cross_fitted(scores, sample.weights), 0
    else:
        scores = _held_out_scores(lookup, held_out)
        scale, count = CentileScale.held_out(scores), len(scores)
    names = [each.variable.name for each in responses]
    words = tuple(in_words(names, kept * np.sqrt(np.diag(scatter))))
    width = "" if bandwidth is None else width_text(model.design, bandwidth)
    widened = len({site.entries[0] for site in tabulation.sites if site.widened})
    origin = Origin(model.title, len(sample.y), count, sample.folds, exact, width, widened)
    return Contents(responses, lookup, scale, words, _typical(sample, lookup), origin), sample


def _on_scale(model: Model, y: np.ndarray) -> Model:
    if np.array_equal(y, model.table.y):
        return model
    with redirect_messages(lambda _: None):  # the model has said them, or they become refusals
        return model.with_table(model.table.with_y(y))


def _check_not_flat(model: Model, responses: tuple[Response, ...]) -> None:
    problem = model.design.problem
    if problem.flat:
        p = problem.scaling.p
        names = [responses[j - p].variable.name for j in problem.flat[0] if j >= p]
        raise DataError(
            f"the rows are flat: {listing(names)} {'follow' if len(names) > 1 else 'follows'} "
            "exactly from the other columns, or from none, so no region has any size. Leave "
            f"{'one of these responses' if len(names) > 1 else 'that response'} out."
        )


def _held_out(model: Model, responses: tuple[Response, ...], calibration: Any) -> NewRows:
    """The complete held-out rows, on the chart's scale."""
    pair = isinstance(calibration, tuple) and len(calibration) == 2
    y, x = calibration if pair else (calibration, None)
    try:
        cases = read_cases(responses, model.table.regressors, y, x, None)
        cases = NewRows(on_chart_scale(responses, cases.y), *cases[1:])
    except DataError as error:
        raise DataError(f"calibration: {str(error).removeprefix('y ')}") from None
    _check_held_out(len(cases.y))
    if cases.rows.dropped:
        warn(f"left out {plural(cases.rows.dropped, 'held-out row')} with missing values.")
    fitted = np.hstack([model.table.y, model.table.values])[model.design.weights > 0]
    if reuses_fitted_rows(fitted, np.hstack([cases.y, cases.values])):
        warn(
            "calibration includes rows that the model was fitted on, so the regions will hold "
            "fewer new rows than asked for. Fit on one part of the table and calibrate on the "
            "rest, or leave calibration out."
        )
    return cases


def _held_out_scores(lookup: Lookup, cases: NewRows) -> np.ndarray:
    inside = lookup.in_range(cases.values)
    _check_held_out(int(inside.sum()))
    if not inside.all():
        warn(f"left out {plural(int((~inside).sum()), 'held-out row')} beyond the chart's range.")
    return lookup.scores(cases.y[inside], cases.values[inside])[0]


def _check_held_out(count: int) -> None:
    if count < _LEAST_HELD_OUT:
        raise DataError(
            f"calibration has {plural(count, 'row')} that the chart can score, and needs at least "
            f"{_LEAST_HELD_OUT}; the 95th centile needs 19. Hold out more rows, or leave it out."
        )


def _typical(sample: Sample, lookup: Lookup) -> np.ndarray:
    """The regressors of a picture that is given none: round numbers amid the commonest levels."""
    layout = lookup.layout
    middle = sample.model.table.locate(sample.model.table.typical())
    if not isinstance(layout, GridLayout):
        for j in layout.numeric:
            digits = 2 - int(np.floor(np.log10(np.ptp(layout.knots[j]))))
            middle[j] = np.clip(round(float(middle[j]), digits), *layout.knots[j])
        return middle
    places = layout.places()[lookup.known]
    apart = np.abs(places - middle) / [np.ptp(k) if len(k) else 1e-3 for k in layout.knots]
    return places[apart.sum(axis=1).argmin()]


def _warn_below_zero(contents: Contents, sample: Sample) -> None:
    """Look at the 95% region where it comes lowest in each response that is never negative."""
    lookup, coverage = contents.lookup, min(0.95, contents.scale.highest)
    layout = lookup.layout
    places = sample.values[:: len(sample.y) // 500 + 1]
    if isinstance(layout, GridLayout):
        places = layout.places()[lookup.known]
    for j, response in enumerate(contents.responses):
        if response.never_negative and response.side != "high":
            here = lookup.at(places)
            downward = lookup.normals * sample.unit
            k = (downward[:, j] / np.linalg.norm(downward, axis=1)).argmin()
            reach = lookup.reach(contents.scale.score(coverage), here)[:, k]
            lowest = places[(here.centre[:, j] + reach / lookup.normals[k, j]).argmin()]
            limits = contents.limits(contents.region(coverage, lowest))
            limits[np.arange(len(limits)) != j] = np.nan
            for message in contents.below_zero(coverage, lowest, limits):
                warn(message)
