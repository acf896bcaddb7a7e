"""The hyperplane for one direction, as the table of an ordinary quantile regression."""

from typing import Any

import numpy as np
import pandas as pd

from hpswidget.diagnostics.verdict import check_fit, joined, refuse_flat
from hpswidget.errors import DataError, warn
from hpswidget.models import Fit
from hpswidget.models.checks import check_directions, suggests_keywords
from hpswidget.models.design import point_text, term_names
from hpswidget.reporting.contrasts import held_values
from hpswidget.reporting.planes import Neighbourhood
from hpswidget.reporting.sandwich import Sandwich
from hpswidget.reporting.uncertainty import (
    Combination,
    Estimates,
    check_level,
    check_support,
    small_sample,
)

_FEWEST_BEYOND = 2  # rows beyond the hyperplane, for each of its terms


@suggests_keywords
def coefficient_table(
    fit: Fit, u: Any = None, *, at: Any = None, level: float = 0.95
) -> pd.DataFrame:
    """The hyperplane for `u` as a regression table, with sandwich errors.

    With one response this is ordinary quantile regression. With more, it is the quantile regression
    of u'y on the regressors and on the other responses, so each slope is adjusted for those. For
    what a regressor does to each response, use `effects`.

    Parameters
    ----------
    fit : Fit
    u : array_like or mapping, optional
        The direction. The default is the first response, upwards.
    at : optional
        Where a local model is fitted. What it omits is the median.
    level : float
        Of the intervals.

    Returns
    -------
    DataFrame
        Indexed by term, with ``estimate``, ``std_error``, ``low``, ``high`` and ``pvalue``. The
        name of its columns, and ``attrs["note"]``, say which regression it is.

    Examples
    --------
    >>> from hpswidget import GlobalLinear
    >>> x = np.arange(600) // 6
    >>> y = 3 + 2 * x + np.tile([-2, -1, 0, 1, 2, 3], 100)
    >>> coefficient_table(GlobalLinear(y, x).fit(0.4)).estimate.round(9).tolist()
    [3.0, 2.0]
    """
    model, level = check_fit(fit, "coefficient_table").model, check_level(level)
    design = model.design
    u = _direction(u, design.y_names)
    refuse_flat(design.problem, model, "coefficient_table")
    check_support(model, len(design.linear) + len(u), "coefficient_table")
    point = design.table.design(held_values(design.table, at))[0]
    near = Neighbourhood(fit.solutions, point if model.smooths else None)
    if model.smooths:
        near.check(point)
    split = near.problem.split(fit.tau, u)
    b, a = (part[0] / (split.facets.b[0] @ u) for part in (split.facets.b, split.facets.a))
    others = np.flatnonzero(np.abs(u) < 1 - 1e-12)

    # The residual is b'y − a'x. Its free part in the responses is orthogonal to u.
    p, centre, scale = near.scaling.p, near.scaling.centre, near.scaling.scale
    along = u / scale[p:] / np.abs(u / scale[p:]).max()
    free = np.linalg.svd(along[None])[2][1:].T
    columns = np.c_[near.z[:, :p], near.z[:, p:] @ free]
    c = split.facets.c[0]
    residuals = np.where(split.side[near.rows] == 0, 0.0, near.z @ c)
    sandwich = Sandwich(columns, near.weights, residuals[None], fit.tau)
    # Each term as a combination of the coefficients of `columns`, in the residuals' unit.
    widen = np.zeros((len(scale), columns.shape[1]))
    widen[:p, :p], widen[p:, p:] = np.eye(p), free
    terms = widen / scale[:, None]
    terms[0] -= centre @ terms
    kept = np.r_[:p, p + others]
    unit = np.hypot.reduce(np.abs(b * scale[p:]))

    values = np.r_[a, (u - b)[others]]
    values[[j for relation in near.problem.dependent for j in relation]] = np.nan
    widths = np.minimum(np.ptp(near.z, axis=0), 4 * near.z.std(axis=0)) * scale / np.sqrt(2)
    found = []
    for value, term, width in zip(values, terms[kept], widths[kept], strict=True):
        factor, freedom = small_sample(
            [Combination(sandwich, near.rows, term)], len(design.y), design.groups
        )
        influence = np.zeros(len(design.y))
        influence[near.rows] = unit * sandwich.influence(term)[0]
        rounding = (unit * sandwich.rounding_error / (width or 1)) ** 2
        one = Estimates(
            np.r_[value], (influence * factor)[:, None], rounding, freedom, design.groups
        )
        found.append({name: part[0] for name, part in one.intervals(level).items()})

    beyond = min(fit.tau, 1 - fit.tau) * sandwich.rows
    if beyond < _FEWEST_BEYOND * columns.shape[1] + 1:
        warn(
            f"only about {beyond:.0f} rows lie beyond τ, which is too few for this many terms, so "
            "the errors are rough. Use a τ nearer ½, fewer regressors, or more rows."
        )
    names = [*(design.x_names[j] for j in design.linear), *(design.y_names[j] for j in others)]
    frame = pd.DataFrame(found, pd.Index(term_names(names), name="term"))
    frame.columns.name = frame.attrs["note"] = _heading(fit, u, others, near.point)
    return frame


def _direction(u: Any, names: tuple[str, ...]) -> np.ndarray:
    directions, _ = check_directions(np.eye(len(names))[0] if u is None else u, names)
    if len(directions) != 1:
        raise DataError(
            f"coefficient_table takes one direction, and u has {len(directions)}. Ask once for "
            "each, or use coefficients."
        )
    return directions[0]


def _heading(fit: Fit, u: np.ndarray, others: np.ndarray, point: np.ndarray | None) -> str:
    names = fit.model.design.y_names
    if len(others) < len(names):
        j = int(np.abs(u).argmax())
        text = f"{'−' if u[j] < 0 else ''}{names[j]}"
        given = joined([names[k] for k in others]) if len(others) else ""
    else:
        parts = (f"{weight:.3g}·{name}" for weight, name in zip(u, names, strict=True) if weight)
        text, given = " + ".join(parts).replace("+ -", "− "), "the other responses' part across it"
    text = f"{text} at τ = {fit.tau:.4g}"
    text += "" if point is None else f" near {point_text(fit.model.design, point)}"
    return text + (f", adjusted for {given}" if given else "")
