"""`hpswidget.chart`: the steps from a model to its centile chart."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget import parallel
from hpswidget.charts import cautions, held_out
from hpswidget.charts.centile_chart import Chart
from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.contents import SIDES, Contents, Origin, Response
from hpswidget.charts.crossfit import cross_fit, unstandardised
from hpswidget.charts.curve_fitting import fit_curves
from hpswidget.charts.jackknife import limit_errors
from hpswidget.charts.knots import ESTIMATOR, known_entries, lay_out, off_lone_rows
from hpswidget.charts.layout import GridLayout
from hpswidget.charts.lookup import Lookup
from hpswidget.charts.margin_fitting import fit_margins
from hpswidget.charts.normals import choose_normals
from hpswidget.charts.pooling import pooling_for, robust_scatter
from hpswidget.charts.responses import charted, check_units, with_ties
from hpswidget.charts.sample import Sample
from hpswidget.charts.shaping import shape_regions
from hpswidget.charts.tabulation import BANDWIDTH_TAU, Tabulation
from hpswidget.errors import DataError, notice, redirect_messages
from hpswidget.models.assessment import in_words
from hpswidget.models.checks import check_count, suggests_keywords
from hpswidget.models.design import width_text
from hpswidget.models.model import Model
from hpswidget.tables.names import listing

MAX_RESPONSES = 3
_MAX_FOLDS = 100


@suggests_keywords
def chart(
    model: Model,
    *,
    calibration: Any = None,
    log: Any = (),
    sides: Any = None,
    units: Mapping[str, str] | None = None,
    folds: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Chart:
    """Build a centile chart, which scores new cases within its range and keeps no row.

    Parameters
    ----------
    model : Location, GlobalLinear, LocalConstant or LocalLinear
        With one to three responses, any weights and categories, and up to two numeric regressors.
        A global model on plain columns may have more. A local model without a bandwidth first has
        its centre and spread taken off, as curves that may bend fast. The chart obeys the model's
        `weights`, `groups` and `period`.
    calibration
        A table of held-out rows, which buys the guarantee of split conformal prediction. Rows
        without names are given as `y`, or as a pair ``(y, x)``. Weights and groups are read from
        the columns that the model has them in. By default the model's own rows are cross-fitted.
    log
        Names of responses to chart on a log scale. Cases and limits stay in the user's units.
        A formula's ``np.log(name)`` means the same.
    sides
        ``{"name": "high"}`` or ``"low"``: only that side of that response is unusual.
    units
        The units of any responses and regressors, such as ``{"height": "cm"}``, for axes, forms
        and tables.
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
    contents = _build(model, calibration, log, sides, units, folds, seed, n_jobs)
    if not contents.origin.exact:
        grid = isinstance(contents.lookup.layout, GridLayout)
        reason = "would take too long" if grid else "cannot be tabulated along so many regressors"
        notice(
            f"exact regions {reason}, so this chart is approximate: it uses Kong and Mizera's "
            "envelopes. Its centiles are calibrated all the same."
        )
    return Chart(contents)


def residual_chart(
    model: Model,
    *,
    calibration: Any = None,
    folds: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Chart:
    """The regions and centiles of `chart` alone, for any number of responses, with no message."""
    _check_model(model)
    contents = _build(model, calibration, (), None, None, folds, seed, n_jobs, bare=True)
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
    units: Any,
    folds: Any,
    seed: Any,
    n_jobs: int | None,
    bare: bool = False,
) -> Contents:
    folds, seed = int(check_count("folds", folds, 2, _MAX_FOLDS)), parallel.check_seed(seed)
    responses, y = charted(model.table, log, sides)
    units = check_units(units, responses, model.table)
    model, table = _on_scale(model, y), model.table
    signs = np.array([SIDES[each.side] for each in responses])
    sample = Sample.of(model, None if bare else signs, folds, seed)
    _check_not_flat(model, responses)
    responses = with_ties(responses, sample.ties, sample.y)
    columns = table.weight_name or "", table.group_name or ""
    origin = Origin(model.title, len(sample.y), 0, sample.folds, True, "", 0, *columns)
    if calibration is not None:
        calibration = held_out.read_calibration(model, responses, origin, calibration)

    bandwidth = model.bandwidth_for(BANDWIDTH_TAU)
    layout = lay_out(sample, bandwidth)
    if not bare and isinstance(layout, GridLayout) and sample.takes_curves:
        sample = replace(sample, curves=fit_curves(sample, layout))
    known, pooling = known_entries(sample, layout), pooling_for(sample, layout)
    tabulation = Tabulation.plan(sample, layout, known, bandwidth)
    trend = tabulation.trend()
    residuals = sample.standard(0) - pooling.at_rows @ trend.means.mean(axis=0)
    scatter = robust_scatter(residuals, sample.weights)
    normals = choose_normals(scatter, signs)
    exact = not (bare and len(signs) > 2) and tabulation.can_be_exact()
    shapes = shape_regions(tabulation.reaches(normals.all, exact, n_jobs), trend, normals, pooling)
    kept, centred = normals.all[normals.kept], not signs.all()
    fitted = cross_fit(shapes, kept, known, pooling, centred)

    lookup, rows = fitted.lookup, None
    scale = own_scale = CentileScale.cross_fitted(fitted.scores, sample.weights)
    if calibration is not None:
        rows = held_out.in_range(calibration, responses, sample, lookup, seed)
        scale = held_out.conformal_scale(lookup, rows)
    origin = origin._replace(
        held_out=len(rows.values) if rows else 0,
        exact=exact,
        bandwidth="" if bandwidth is None else width_text(model.design, bandwidth),
        widened=len({site.entries[0] for site in tabulation.sites if site.widened}),
    )
    parts = kept * np.sqrt(np.diag(scatter))
    words = tuple(in_words([each.variable.name for each in responses], parts))
    contents = Contents(responses, lookup, scale, words, _typical(sample, lookup), origin)
    if bare:
        return contents

    margins = fit_margins(unstandardised(trend.means, pooling), pooling, lookup.curves, known, rows)
    contents = replace(
        contents,
        named=_named(parts),
        margins=margins.margins,
        errors=limit_errors(fitted, pooling, centred, rows),
        units=units,
        period=dict(table.period),
    )
    cautions.warn_where_off(contents, sample, own_scale.centile(fitted.scores), margins.scores)
    cautions.warn_below_zero(contents, sample)
    return contents


def _named(parts: np.ndarray) -> tuple[tuple[int, ...], ...]:
    """The responses that each normal's words name, in their order there."""
    texts = in_words([str(j) for j in range(parts.shape[1])], parts)
    return tuple(tuple(int(word.split()[1]) for word in text.split(", ")) for text in texts)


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


def _typical(sample: Sample, lookup: Lookup) -> np.ndarray:
    """The regressors of a picture that is given none: round numbers amid the commonest levels."""
    layout = lookup.layout
    middle = sample.model.table.locate(sample.model.table.typical())
    if not isinstance(layout, GridLayout):
        for j in layout.numeric:
            digits = 2 - int(np.floor(np.log10(np.ptp(layout.knots[j]))))
            low, high = layout.knots[j]
            if low < (short := round(float(middle[j]), digits)) < high:
                middle[j] = off_lone_rows(np.array([low, short, high]), sample.values[:, j])[1]
            else:
                middle[j] = np.clip(short, low, high)
        return middle
    places = layout.places()[lookup.known]
    apart = np.abs(places - middle) / [np.ptp(k) if len(k) else 1e-3 for k in layout.knots]
    return places[apart.sum(axis=1).argmin()]
