"""The model of a regression that was fitted with statsmodels."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hpswidget import tables
from hpswidget.diagnostics.basis import beyond, orthonormal
from hpswidget.errors import DataError, warn
from hpswidget.models import GlobalLinear
from hpswidget.tables.names import distinct_names, listing, quote

_KINDS = {"OLS", "WLS", "QuantReg", "MultivariateLS", "_MultivariateOLS", "MANOVA"}
_SERIAL = {"hac", "hac-panel", "hac-groupsum", "nw-panel", "nw-groupsum"}


def is_from_statsmodels(value: Any) -> bool:
    """Whether this is an object of statsmodels, or a list of them. It imports nothing."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    return any(kind.__module__.startswith("statsmodels.") for kind in type(first).__mro__)


def from_statsmodels(results: Any) -> GlobalLinear:
    """The `GlobalLinear` model with the formula, rows, weights and clusters of a statsmodels fit.

    Parameters
    ----------
    results
        A fitted OLS, WLS, `QuantReg` or multivariate model, or a list of them on one design, whose
        responses are then taken together.

    Returns
    -------
    GlobalLinear

    Examples
    --------
    >>> import statsmodels.formula.api as smf
    >>> from hpswidget import datasets
    >>> girth = datasets.load("body_girth")
    >>> from_statsmodels([smf.ols(f"{y} ~ weight + sex", girth).fit() for y in ("calf", "thigh")])
    <GlobalLinear: calf + thigh ~ weight + sex, 507 rows>
    """
    listed = list(results) if isinstance(results, list | tuple) else [results]
    if not listed:
        raise DataError("from_statsmodels got an empty list. Give it one or more fitted models.")
    models = [_model_of(result) for result in listed]
    first = models[0]
    for other in models[1:]:
        if not np.array_equal(first.exog, other.exog):
            raise DataError(
                f"the results have different designs ({_design_text(first)}; "
                f"{_design_text(other)}). Fit them with the same regressors, and first drop the "
                "rows that lack any response."
            )
    weights = _same("weights", [_weights(model) for model in models])
    groups = _same("clusters", [found for r in listed if (found := _clusters(r)) is not None])
    y, x = np.column_stack([model.endog for model in models]), np.asarray(first.exog, float)
    constant = (np.ptp(x, axis=0) == 0) & (x[0] != 0)
    if not constant.any():
        raise DataError(
            "the statsmodels fit has no constant, and every model here has one. Add it with "
            "statsmodels.api.add_constant, or take '0 +' or '- 1' out of the formula."
        )
    if constant.all():
        raise DataError("the statsmodels fit has no regressors. Use Location for its responses.")
    if all(isinstance(getattr(model, "formula", None), str) for model in models):
        caller = inspect.currentframe().f_back  # type: ignore[union-attr]
        context = {**caller.f_globals, **caller.f_locals} if caller else {}
        try:
            return GlobalLinear.from_table(_formula_table(models, y, weights, groups, context))
        except DataError as error:
            warn(
                f"the formula cannot be carried over: {error} The regressors are therefore the "
                "columns of the statsmodels design, each on its own."
            )
    y_names = [name for model in models for name in np.atleast_1d(model.endog_names)]
    names = distinct_names(map(str, [*y_names, *np.array(first.exog_names)[~constant]]))
    frame = pd.DataFrame(np.c_[y, x[:, ~constant]], first.data.row_labels, names)
    m = y.shape[1]
    return GlobalLinear(names[:m], names[m:], data=frame, weights=weights, groups=groups)


def _model_of(result: Any) -> Any:
    model = getattr(result, "model", result)
    known = is_from_statsmodels(model) and _KINDS & {kind.__name__ for kind in type(model).__mro__}
    if not known:
        raise DataError(
            f"from_statsmodels takes a fitted OLS, WLS, QuantReg or multivariate model, not "
            f"{type(model).__name__}. For any other, give its formula and its table to "
            "GlobalLinear.from_formula, with groups= for rows that belong together."
        )
    if model.exog is None:
        raise DataError("the result no longer holds its rows. Fit it again, without remove_data().")
    return model


def _design_text(model: Any) -> str:
    return f"{len(model.exog):,} rows of {listing(model.exog_names, 6)}"


def _weights(model: Any) -> np.ndarray | None:
    weights = np.asarray(getattr(model, "weights", 1.0), float)
    return weights if np.ptp(weights) else None


def _clusters(result: Any) -> np.ndarray | None:
    kind = str(getattr(result, "cov_type", "")).lower()
    if kind in _SERIAL:
        warn(
            "the statsmodels fit allows for serial dependence, and that does not carry over. Cut "
            "the series into blocks, and give them to the model with replace(groups=...)."
        )
    if kind != "cluster":
        return None
    groups = np.asarray(result.cov_kwds["groups"]).squeeze()
    if groups.ndim > 1:
        raise DataError(
            "the statsmodels fit has clusters of two kinds, and a model has one kind of groups. "
            "Fit it with the coarser one."
        )
    return groups


def _same(what: str, found: Sequence[Any]) -> Any:
    if not all(np.array_equal(found[0], other) for other in found[1:]):
        raise DataError(f"the results have different {what}. Fit them all with the same.")
    return found[0] if found else None


def _formula_table(
    models: Sequence[Any], y: np.ndarray, weights: Any, groups: Any, context: Mapping[str, Any]
) -> tables.Table:
    """The table of the models' formula, if it gives the very rows and columns that they have."""
    sides = [model.formula.split("~", 1) for model in models]
    formula = f"{' + '.join(left.strip() for left, _ in sides)} ~ {sides[0][1].strip()}"
    frames = [_kept_rows(model) for model in models]
    frame = frames[0].assign(
        **{name: other[name].array for other in frames for name in other if name not in frames[0]}
    )
    table = tables.formula_table(formula, frame, weights, context, groups=groups)
    x, even = np.asarray(models[0].exog, float), np.full(len(y), 1 / len(y))
    if table.y.shape == y.shape and np.allclose(table.y, y, rtol=1e-9, atol=0):
        own, theirs = (orthonormal(each, even) for each in (np.c_[even, table.x], x))
        if own.shape == theirs.shape and np.allclose(beyond(theirs, own, even), 0, atol=1e-6):
            return table
    raise DataError(f"{quote(formula)} gives other columns here than in statsmodels.")


def _kept_rows(model: Any) -> pd.DataFrame:
    frame = tables.as_pandas(model.data.frame)
    missing = getattr(model.data, "missing_row_idx", [])
    return frame.iloc[np.delete(np.arange(len(frame)), missing)]
