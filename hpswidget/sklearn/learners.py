"""Fitting and cross-fitting the caller's regressors, on several responses and with weights."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    RandomizedSearchCV,
    check_cv,
    cross_val_predict,
)
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OrdinalEncoder
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from hpswidget.errors import DataError, warn
from hpswidget.tables import as_pandas

Splits = list[tuple[np.ndarray, np.ndarray]]

_SEARCHES = GridSearchCV | RandomizedSearchCV  # which hand weights on to their estimator


def make_splits(cv: Any, X: Any, y: np.ndarray, groups: Any, seed: int) -> Splits:
    """The folds of `cv`. A count of folds deals the rows, or their groups, at random."""
    if isinstance(cv, int | np.integer):
        cv = (KFold if groups is None else GroupKFold)(cv, shuffle=True, random_state=seed)
    splits = list(check_cv(cv).split(X, y, groups))
    tested = np.concatenate([test for _, test in splits] or [[]])
    if not np.array_equal(np.sort(tested), np.arange(len(y))):
        raise DataError(
            "cv must hold out each row exactly once, as KFold and GroupKFold do. For rows in "
            "order of time, fit the model on the earlier ones and pass the later with cv='prefit'."
        )
    return splits


def cross_fit(
    estimator: Any, X: Any, y: np.ndarray, weights: Any, splits: Splits, n_jobs: int | None
) -> tuple[Any, np.ndarray]:
    """A copy of `estimator` fitted to all rows, and each row's prediction from the other folds."""
    y = y[:, 0] if y.ndim == 2 and y.shape[1] == 1 else y
    searched = estimator.estimator if isinstance(estimator, _SEARCHES) else estimator
    in_turn = y.ndim == 2 and not get_tags(searched).target_tags.multi_output
    params = _weight_params(estimator, weights, in_turn)
    estimator = MultiOutputRegressor(estimator) if in_turn else estimator
    fitted = clone(estimator)
    fitted.fit(X, y, **params)
    held_out = cross_val_predict(estimator, X, y, cv=splits, params=params, n_jobs=n_jobs)
    return fitted, held_out.reshape(len(y), -1)


def default_scale(X: Any, seed: int) -> Any:
    """Small, slow-growing trees: the size of a residual is noisy, and easily overfitted."""
    trees = HistGradientBoostingRegressor(
        loss="gamma",
        max_iter=50,
        max_depth=3,
        min_samples_leaf=50,
        early_stopping=False,
        random_state=seed,
    )
    if hasattr(X, "columns"):
        kinds = as_pandas(X).dtypes
    elif np.ndim(X) == 2 and not sparse.issparse(X):
        kinds = pd.DataFrame(X).infer_objects().dtypes
    else:
        raise DataError(
            "scale=True takes a frame or a dense array of features, and no sparse matrix or list "
            "of texts. For those, give a regressor that takes them, as in scale=clone(estimator)."
        )
    words = [j for j, kind in enumerate(kinds) if kind.kind not in "biuf"]
    if not words:
        return trees
    codes = OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=np.nan)
    return make_pipeline(
        ColumnTransformer([("words", codes, words)], remainder="passthrough"), trees
    )


def _weight_params(estimator: Any, weights: Any, in_turn: bool) -> dict[str, Any]:
    if weights is None:
        return {}
    path, outer = "", estimator
    while isinstance(estimator, Pipeline | TransformedTargetRegressor | _SEARCHES):
        if isinstance(estimator, Pipeline):
            name, estimator = estimator.steps[-1]
            path += f"{name}__"
        elif isinstance(estimator, _SEARCHES):
            estimator = estimator.estimator
        else:
            estimator = LinearRegression() if estimator.regressor is None else estimator.regressor
    # MultiOutputRegressor gives sample_weight only to a model that names it.
    estimator = outer if in_turn and not path else estimator
    if has_fit_parameter(estimator, "sample_weight"):
        return {f"{path}sample_weight": weights}
    warn(f"{type(estimator).__name__} takes no sample_weight, so only the regions are weighted.")
    return {}
