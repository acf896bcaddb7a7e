"""A model's residuals beside its features, as a table for the panel."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.tables.names import distinct_names

if TYPE_CHECKING:
    from hpswidget.widgets import Explorer

_MOST_FEATURES = 200
_FIRST_REGRESSORS = 3


def feature_frame(X: Any, predicted: np.ndarray, names: list[str]) -> pd.DataFrame:
    """A copy of the features that form a table, and the predictions after them."""
    frame = pd.DataFrame(index=range(len(predicted)))
    if hasattr(X, "columns"):
        frame = tables.as_pandas(X).iloc[:, :_MOST_FEATURES].copy()
    elif sparse.issparse(X) or np.ndim(X) == 2:
        cells = X.tocsr()[:, :_MOST_FEATURES].toarray() if sparse.issparse(X) else np.asarray(X)
        frame = pd.DataFrame(cells[:, :_MOST_FEATURES], copy=True).add_prefix("x").infer_objects()
    means = pd.DataFrame(predicted, frame.index, [f"predicted {name}" for name in names])
    return pd.concat([frame, means], axis=1)


def explore_residuals(
    residuals: pd.DataFrame, features: pd.DataFrame, settings: dict[str, Any]
) -> Explorer:
    """The panel of `RegionRegressor.explore`."""
    from hpswidget.widgets import explore

    if "data" in settings:
        raise DataError("the panel's table is the residuals'. Leave data out.")
    frame = pd.concat([residuals.add_suffix(" residual"), features], axis=1)
    frame.columns = distinct_names(map(str, frame.columns))
    m = residuals.shape[1]
    x = _independent(frame.iloc[:, m:-m]) or _independent(frame.iloc[:, -m:])[:1]
    chosen: dict[str, Any] = {"y": list(frame.columns[:m]), "x": x or None}
    return explore(frame, **chosen | settings)


def _independent(features: pd.DataFrame) -> list[str]:
    """The first complete numeric columns that a linear model can tell apart."""
    names: list[str] = []
    for name, column in features.select_dtypes("number").items():
        if len(names) < _FIRST_REGRESSORS and column.notna().all() and column.nunique() > 1:
            cells = features[[*names, name]].to_numpy(float)
            standard = (cells - cells.mean(axis=0)) / cells.std(axis=0)
            if np.linalg.matrix_rank(standard, rtol=1e-6) > len(names):
                names.append(str(name))
    return names
