"""Fitting and cross-fitting the caller's regressors, on several responses and with weights."""

from inspect import signature
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone, is_regressor
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, KFold, check_cv
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, OrdinalEncoder
from sklearn.utils import _safe_indexing as take_rows  # public, for all its underscore
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import has_fit_parameter

from hpswidget.errors import DataError, warn
from hpswidget.tables import as_pandas
from hpswidget.tables.names import plural

Splits = list[tuple[np.ndarray, np.ndarray]]


class EachResponse(MultiOutputRegressor):
    """A copy of a regressor for each response. Its parent keeps weights from most wrappers."""

    def fit(self, X: Any, y: np.ndarray, **params: Any) -> Self:
        self.estimators_ = [clone(self.estimator).fit(X, column, **params) for column in y.T]
        return self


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
    estimator: Any, X: Any, Y: np.ndarray, weights: Any, groups: Any, splits: Splits, n_jobs: Any
) -> tuple[Any, np.ndarray]:
    """A copy of `estimator` fitted to all rows, and each row's prediction from the other folds."""
    keyword = None if weights is None else _weight_keyword(estimator)
    if weights is not None and keyword is None:
        name = type(estimator[-1] if isinstance(estimator, Pipeline) else estimator).__name__
        warn(f"{name} takes no sample_weight, so only the regions are weighted.")
    pairwise = get_tags(estimator).input_tags.pairwise
    table = X.tocsr() if sparse.issparse(X) else X

    def features(rows: np.ndarray, train: np.ndarray) -> Any:
        # A precomputed kernel has a column for each fitted row.
        part = take_rows(table, rows)
        return part if not pairwise else take_rows(part, train, axis=1)

    def fitted(part: Any, rows: Any, each: bool) -> Any:
        model = _with_groups(estimator, None if groups is None else np.asarray(groups)[rows])
        params = {keyword: weights[rows]} if keyword else {}
        if each and Y.shape[1] > 1:
            return EachResponse(model).fit(part, Y[rows], **params)
        model.fit(part, Y[rows, 0] if each else Y[rows], **params)
        return model

    # The tags of stacks, searches and other wrappers do not tell whether they take a matrix of
    # responses. So they say only which way to try first.
    each = Y.shape[1] == 1 or not _takes_matrix(estimator)
    try:
        whole = fitted(X, slice(None), each)
    except (ValueError, IndexError) as error:
        try:
            whole = fitted(X, slice(None), each := not each)
        except (ValueError, IndexError):
            raise error from None

    def predicted(train: np.ndarray, test: np.ndarray) -> np.ndarray:
        model = fitted(features(train, train), train, each)
        return checked_predictions(model.predict(features(test, train)), Y.shape[1])

    held_out = np.empty_like(Y)
    parts = Parallel(n_jobs)(delayed(predicted)(*split) for split in splits)
    held_out[np.concatenate([test for _, test in splits])] = np.concatenate(parts)
    return whole, held_out


def checked_predictions(predictions: Any, count: int) -> np.ndarray:
    """Rows × responses of finite numbers."""
    predictions = np.asarray(predictions, np.float64)
    predictions = predictions.reshape(len(predictions), -1)
    if predictions.shape[1] != count:
        raise DataError(
            f"the estimator predicts {plural(predictions.shape[1], 'response')}, and y has "
            f"{count}. Fit it to all of them, with MultiOutputRegressor if need be."
        )
    if not np.isfinite(predictions).all():
        raise DataError("a model predicts a missing or infinite value. Check it and the features.")
    return predictions


def is_frozen(estimator: Any) -> bool:
    """Whether fitting leaves a regressor in this model as it was."""
    parts = [estimator, *estimator.get_params().values()]
    return any(isinstance(part, FrozenEstimator) and is_regressor(part) for part in parts)


def _takes_matrix(estimator: Any) -> bool:
    while True:
        if isinstance(estimator, Pipeline):
            estimator = estimator[-1]
        elif "refit" in estimator.get_params(deep=False):  # a search
            estimator = estimator.estimator
        else:
            frozen = isinstance(estimator, FrozenEstimator)
            return frozen or get_tags(estimator).target_tags.multi_output


def _with_groups(estimator: Any, groups: np.ndarray | None) -> Any:
    """A copy whose own splitters, where they ask for groups, are their folds of these rows."""
    model = clone(estimator)
    params = {} if groups is None else model.get_params()
    paths = [name.removesuffix("cv") for name in params if name.split("__")[-1] == "cv"]
    for path in paths:
        splitter = params[path + "cv"]
        # One within another's folds does not see all the rows.
        nested = any(path.startswith(outer) and outer != path for outer in paths)
        if not nested and get_routing_for_object(splitter).consumes("split", ["groups"]):
            model.set_params(**{path + "cv": list(splitter.split(groups, groups=groups))})
    return model


def _weight_keyword(estimator: Any) -> str | None:
    """The keyword of `fit` by which weights reach the regressor within, if there is one."""
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        return (keyword := _weight_keyword(last)) and f"{name}__{keyword}"
    if isinstance(estimator, TransformedTargetRegressor):
        regressor = estimator.regressor
        return _weight_keyword(LinearRegression() if regressor is None else regressor)
    params = estimator.get_params(deep=False)
    if "estimators" in params:  # a vote or a stack gives all its members the same keyword
        members = [member for _, member in params["estimators"] if member != "drop"]
        members += [final] if (final := params.get("final_estimator")) is not None else []
        return "sample_weight" if {*map(_weight_keyword, members)} == {"sample_weight"} else None
    named = has_fit_parameter(estimator, "sample_weight")
    if named and not isinstance(estimator, MultiOutputRegressor):
        return "sample_weight"
    passes_on = any(p.kind == p.VAR_KEYWORD for p in signature(estimator.fit).parameters.values())
    inner = params.get("estimator")
    return _weight_keyword(inner) if passes_on and inner is not None else None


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
    if not hasattr(X, "columns") and (np.ndim(X) != 2 or sparse.issparse(X)):
        raise DataError(
            "scale=True takes a frame or a dense array of features, and no sparse matrix or list "
            "of texts. For those, give a regressor that takes them, as in scale=clone(estimator)."
        )
    kinds = [column.dropna().infer_objects().dtype for _, column in _as_frame(X).items()]
    words = [j for j, kind in enumerate(kinds) if kind.kind not in "biufmM"]
    codes = OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=np.nan)
    return make_pipeline(
        FunctionTransformer(_numbers_and_words, kw_args={"words": words}),
        ColumnTransformer([("words", codes, words)], remainder="passthrough"),
        trees,
    )


def _as_frame(X: Any) -> pd.DataFrame:
    return as_pandas(X) if hasattr(X, "columns") else pd.DataFrame(X)


def _numbers_and_words(X: Any, words: list[int]) -> pd.DataFrame:
    """Floats with NaN for a missing value, and text with an empty one. A date is a count."""
    columns = {}
    for j, (_, column) in enumerate(_as_frame(X).infer_objects().items()):
        if j in words:
            columns[j] = column.astype(object).where(column.notna(), "").astype(str).to_numpy()
        elif column.dtype.kind in "mM":
            zero = pd.Timestamp(0, tz=column.dt.tz) if column.dtype.kind == "M" else pd.Timedelta(0)
            columns[j] = (column - zero).dt.total_seconds().to_numpy(float, na_value=np.nan)
        else:
            columns[j] = column.to_numpy(float, na_value=np.nan)
    return pd.DataFrame(columns)
