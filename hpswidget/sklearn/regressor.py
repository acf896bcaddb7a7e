"""`RegionRegressor`: a model for the mean, and a chart of its residuals."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.utils import _safe_indexing as take_rows  # public, for all its underscore
from sklearn.utils import check_array, check_random_state, get_tags, indexable
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from hpswidget import geometry
from hpswidget.charts import Chart, residual_chart
from hpswidget.charts.sample import LEAST_ROWS
from hpswidget.errors import DataError, warn
from hpswidget.models import Location
from hpswidget.models.checks import check_coverage
from hpswidget.sklearn.learners import (
    Splits,
    checked_predictions,
    cross_fit,
    default_scale,
    is_frozen,
    make_splits,
)
from hpswidget.sklearn.prefit import warn_of_order, warn_of_seen_rows
from hpswidget.sklearn.residuals import explore_residuals, feature_frame
from hpswidget.tables import as_pandas
from hpswidget.tables.names import distinct_names, listing

if TYPE_CHECKING:
    from hpswidget.widgets import Explorer

_FOLDS = 5  # for the scale, where the mean is prefit
_ROUNDING = 1e-12  # of a response's range
_LEAST_SCALE = 0.05  # of a response's mean absolute residual


class RegionRegressor(MetaEstimatorMixin, RegressorMixin, BaseEstimator):
    """A regressor that also predicts a convex region for all its responses at once.

    The regions are those of a centile chart of the cross-fitted residuals, moved to each
    prediction. They hold the share `coverage` of new rows that are exchangeable with the fitted
    ones: on average, not at each X.

    Parameters
    ----------
    estimator : regressor, optional
        The model for the mean; by default `LinearRegression`. One that takes a single response
        is fitted to each in turn. It gets `X` as it was given.
    coverage : float
        The share of new rows that a region should hold.
    scale : bool or regressor
        Whether each response's spread depends on X. True learns it with small boosted trees. A
        regressor is fitted to the absolute residuals in their place.
    cv : int, splitter or "prefit"
        The folds. A number deals the rows, or their groups, at random. "prefit" takes a fitted
        `estimator` and rows that it has not seen: half of them give the regions' shape and half
        their size, which has the guarantee of split conformal prediction.
    random_state : int, RandomState or None
        The seed of those splits.
    n_jobs : int, optional
        How many workers share the folds.

    Attributes
    ----------
    estimator_ : regressor
        The model for the mean, fitted to all rows.
    scale_ : regressor or None
        The model for the scale.
    residuals_ : pandas.DataFrame
        The cross-fitted residuals, over their scales.

    References
    ----------
    Lei, G'Sell, Rinaldo, Tibshirani and Wasserman (2018). Distribution-free predictive inference
    for regression. Journal of the American Statistical Association 113(523).

    Examples
    --------
    >>> import hpswidget as hps
    >>> girth = hps.datasets.load("body_girth")
    >>> X, Y = girth[["weight", "height"]], girth[["calf", "thigh"]]
    >>> model = RegionRegressor(coverage=0.9).fit(X, Y)
    >>> model.contains(X[:2], [[36.5, 51.0], [45.0, 50.0]]).tolist()
    [True, False]
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        coverage: float = 0.9,
        scale: Any = False,
        cv: Any = 5,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.coverage = coverage
        self.scale = scale
        self.cv = cv
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None, *, Y: Any = None
    ) -> Self:
        """Fit the mean and the scale, and chart the residuals.

        Parameters
        ----------
        X : array-like or frame
            The features, in any form that `estimator` takes.
        y, Y : array-like or frame
            The responses, with one column each, under either name.
        sample_weight : array-like, optional
            The rows' weights, for the models and for the regions.
        groups : array-like, optional
            Labels of rows that belong together, such as one person's visits. They share a fold,
            also in a search within `estimator` whose splitter asks for groups.

        Returns
        -------
        RegionRegressor
            Itself.
        """
        self._check_settings()
        if y is not None and Y is not None:
            raise DataError("y and Y both name the responses. Give one of them.")
        X, y = _without_arrow(X), _without_arrow(Y if y is None else y)
        self.__dict__.pop("_chart", None)  # a failed fit must leave no old regions on a new mean
        validate_data(self, _named(X), y, skip_check_array=True)
        Y = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y", estimator=self)
        X, groups = indexable(X, groups)
        check_consistent_length(X, Y)
        weights = _checked_weights(sample_weight, len(Y))
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        self._one_column = Y.ndim == 1
        self._labels = list(y.columns) if hasattr(y, "columns") else None
        Y = Y.reshape(len(Y), -1)
        self.n_outputs_ = Y.shape[1]

        # The weights reach the inner models by name, whatever the caller's routing.
        with config_context(enable_metadata_routing=False):
            fit = self._fit_held_out if self._prefit else self._fit_folds
            predicted, residuals, sizing = fit(X, Y, weights, groups, seed)

        names = distinct_names(map(str, self._labels or _default_names(y, Y.shape[1])))
        if self._prefit:
            warn_of_order(Y, predicted, names)
            warn_of_seen_rows(self.estimator_, X, Y, seed)
        elif is_frozen(self._model):
            warn_of_order(Y, predicted, names)
            warn(
                "a frozen estimator cannot be cross-fitted, so the regions are too small if it "
                "has seen these rows. If it has not, say cv='prefit'. If it has, do not freeze it."
            )
        features = feature_frame(X, predicted, names)
        self.residuals_ = pd.DataFrame(residuals, features.index, names)
        self._features, self._weights = features, weights
        self._groups = None if groups is None else np.asarray(groups)
        exact = np.abs(Y - predicted).max(axis=0) < _ROUNDING * np.ptp(Y, axis=0)
        self._chart = self._charted(exact, weights, sizing, seed)
        return self

    @property
    def chart_(self) -> Chart:
        """The centile chart of `residuals_`."""
        check_is_fitted(self)
        if isinstance(self._chart, str):
            raise NotFittedError(self._chart)
        return self._chart

    def predict(self, X: Any) -> np.ndarray:
        """The mean of each row's responses.

        Parameters
        ----------
        X : array-like or frame
            The features.

        Returns
        -------
        numpy.ndarray
            One row for each row of `X`; one value, if `y` had one dimension.
        """
        check_is_fitted(self)
        mean = self._mean(X := _without_arrow(X))
        validate_data(self, _named(X), reset=False, skip_check_array=True)
        return mean[:, 0] if self._one_column else mean

    def predict_region(self, X: Any) -> list[geometry.Region]:
        """The region that should hold each row's responses.

        Parameters
        ----------
        X : array-like or frame
            The features.

        Returns
        -------
        list of Region
            One for each row, in the units of the responses.
        """
        means, scales = self._placed(X)
        sides = self.chart_.region(self.coverage).halfspaces
        unit = np.median(np.abs(self.residuals_.to_numpy()), axis=0)
        unit = np.where(unit > 0, unit, np.abs(self.residuals_.to_numpy()).max(axis=0))
        b, a = -sides[:, :-1] * unit, sides[:, -1]
        pairs = zip(means, scales * unit, strict=True)
        return [geometry.intersect(b, a, mean, scale) for mean, scale in pairs]

    def volume(self, X: Any) -> np.ndarray:
        """The size of each row's region, without making the regions.

        Parameters
        ----------
        X : array-like or frame
            The features.

        Returns
        -------
        numpy.ndarray
            A length for one response, an area for two, and so on.
        """
        _, scales = self._placed(X)
        return self.chart_.region(self.coverage).volume * scales.prod(axis=1)

    def contains(self, X: Any, Y: Any) -> np.ndarray:
        """Whether each row's responses lie in its region.

        Parameters
        ----------
        X, Y : array-like or frame
            The features and the responses, as for `fit`.

        Returns
        -------
        numpy.ndarray
            A boolean for each row.
        """
        residuals = self._residuals(X, Y)
        return np.asarray(self.chart_.contains(residuals, coverage=self.coverage))

    def centile(self, X: Any, Y: Any) -> np.ndarray:
        """How unusual each row's responses are, given its features.

        Parameters
        ----------
        X, Y : array-like or frame
            The features and the responses, as for `fit`.

        Returns
        -------
        numpy.ndarray
            From 0 at the centre to 100 far out. The region ends at 100 × `coverage`.
        """
        residuals = self._residuals(X, Y)
        return np.asarray(self.chart_.centile(residuals))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The mean's R², averaged over the responses.

        Parameters
        ----------
        X, y, sample_weight
            The features, the responses and the weights, as for `fit`.

        Returns
        -------
        float
        """
        check_is_fitted(self)
        return float(super().score(X, self._in_order(y), sample_weight))

    def explore(self, **settings: Any) -> Explorer:
        """Open the panel on the cross-fitted residuals, with the features at hand as regressors.

        Parameters
        ----------
        **settings
            Those of `hpswidget.explore`. `x` is by default the first three numeric features.

        Returns
        -------
        Explorer
            Its table has the residuals, the features and the predictions.
        """
        check_is_fitted(self)
        settings = {"weights": self._weights, "groups": self._groups} | settings
        return explore_residuals(self.residuals_, self._features, settings)

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self._model)
        tags.target_tags.multi_output = True
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.input_tags.pairwise = inner.input_tags.pairwise and not self._prefit
        tags.input_tags.sparse = inner.input_tags.sparse and self.scale is not True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_chart")

    @property
    def _model(self) -> Any:
        return LinearRegression() if self.estimator is None else self.estimator

    @property
    def _prefit(self) -> bool:
        return isinstance(self.cv, str) and self.cv == "prefit"

    def _check_settings(self) -> None:
        if check_coverage(self.coverage) == 1:
            raise DataError("no region holds all new rows. Give a coverage below 1, such as 0.9.")
        if not _is_regressor(self._model):
            raise DataError(f"estimator must be a regressor, not {self.estimator!r}.")
        if not (self.scale is None or isinstance(self.scale, bool) or _is_regressor(self.scale)):
            raise DataError(f"scale must be True, False or a regressor, not {self.scale!r}.")
        if not self._prefit and (isinstance(self.cv, str | float | bool) or self.cv is None):
            raise DataError(
                f"cv must be a number of folds, a splitter or 'prefit', not {self.cv!r}."
            )
        if self._prefit:
            try:
                check_is_fitted(self._model)
            except NotFittedError:
                raise NotFittedError(
                    "cv='prefit' needs a fitted estimator. Fit it first. Where this regressor is "
                    "cloned, as in a search, wrap it in sklearn.frozen.FrozenEstimator."
                ) from None

    def _fit_folds(
        self, X: Any, Y: np.ndarray, weights: Any, groups: Any, seed: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows' predictions and scaled residuals, and which rows only size the regions."""
        splits = make_splits(self.cv, X, Y, groups, seed)
        self.estimator_, predicted = cross_fit(
            self._model, X, Y, weights, groups, splits, self.n_jobs
        )
        scales = self._fit_scale(X, Y - predicted, weights, groups, splits, seed)
        return predicted, (Y - predicted) / scales, np.zeros(len(Y), bool)

    def _fit_held_out(
        self, X: Any, Y: np.ndarray, weights: Any, groups: Any, seed: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same for a fitted model. Nothing is learnt from the rows that size the regions."""
        if weights is not None and np.ptp(weights):
            raise DataError(
                "cv='prefit' takes no unequal sample_weight, since its guarantee counts each "
                "held-out row once. Leave the weights out, or cross-fit with cv=5."
            )
        self.estimator_ = self.estimator
        predicted = self._mean(X)
        residuals = Y - predicted
        first, second = make_splits(2, X, Y, groups, seed)[0]
        scales = np.ones(Y.shape)
        part, together = take_rows(X, first), None if groups is None else take_rows(groups, first)
        splits = make_splits(_FOLDS, part, Y[first], together, seed) if self.scale else []
        scales[first] = self._fit_scale(part, residuals[first], None, together, splits, seed)
        scales[second] = self._scales(take_rows(X, second), len(second))
        return predicted, residuals / scales, np.isin(np.arange(len(Y)), second)

    def _charted(
        self, exact: np.ndarray, weights: Any, sizing: np.ndarray, seed: int
    ) -> Chart | str:
        """The chart, or why there is none though the rows are enough in number.

        scikit-learn expects a regressor to fit and predict on a dozen rows with any weights and
        responses, so that refusal waits until a region is asked for. `exact` marks the responses
        whose residuals are mere rounding.
        """
        residuals = self.residuals_.reset_index(drop=True)
        count = len(residuals) if weights is None else np.count_nonzero(weights)
        needed = math.ceil(self.coverage / (1 - self.coverage) - 1e-9)
        needed = max(needed, LEAST_ROWS) * (2 if self._prefit else 1)
        if count < needed:
            raise DataError(
                f"coverage={self.coverage} needs at least {needed:,} rows, and got "
                f"n_samples={count}. Bring more rows, or lower the coverage."
            )
        if exact.any():
            return _without_regions(
                f"the features give {listing(residuals.columns[exact])} exactly. Leave out such a "
                "response, or the feature that repeats it."
            )
        model = Location(residuals[~sizing], weights=None if weights is None else weights[~sizing])
        try:
            chart = residual_chart(
                model, calibration=residuals[sizing] if sizing.any() else None, seed=seed
            )
            chart.region(self.coverage)
        except DataError as error:
            if model.design.problem.flat:
                raise
            return _without_regions(str(error))
        return chart

    def _fit_scale(
        self, X: Any, residuals: np.ndarray, weights: Any, groups: Any, splits: Splits, seed: int
    ) -> np.ndarray:
        """Fit `scale_`, and give each row's scale from the other folds."""
        self.scale_ = None
        if self.scale is None or self.scale is False:
            return np.ones(residuals.shape)
        typical = np.average(np.abs(residuals), axis=0, weights=weights)
        self._least_scale = _LEAST_SCALE * np.where(typical > 0, typical, 1.0)
        model = default_scale(X, seed) if self.scale is True else self.scale
        sizes = np.maximum(np.abs(residuals), self._least_scale)
        self.scale_, scales = cross_fit(model, X, sizes, weights, groups, splits, self.n_jobs)
        return np.maximum(scales, self._least_scale)

    def _mean(self, X: Any) -> np.ndarray:
        return checked_predictions(self.estimator_.predict(X), self.n_outputs_)

    def _scales(self, X: Any, count: int) -> np.ndarray:
        if self.scale_ is None:
            return np.ones((count, self.n_outputs_))
        scales = checked_predictions(self.scale_.predict(_without_arrow(X)), self.n_outputs_)
        return np.maximum(scales, self._least_scale)

    def _placed(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each row's mean and scale."""
        mean = self.predict(X).reshape(-1, self.n_outputs_)
        return mean, self._scales(X, len(mean))

    def _in_order(self, Y: Any) -> Any:
        """The columns of a frame of responses as they were given to `fit`."""
        Y = _without_arrow(Y)
        if self._labels is None or not hasattr(Y, "columns") or list(Y.columns) == self._labels:
            return Y
        if lacking := [name for name in self._labels if name not in list(Y.columns)]:
            raise DataError(f"Y lacks {listing(lacking)}. It needs the columns given to fit.")
        return Y[self._labels]

    def _residuals(self, X: Any, Y: Any) -> np.ndarray:
        (mean, scales), Y = self._placed(X), self._in_order(Y)
        Y = check_array(Y, ensure_2d=False, dtype=np.float64, input_name="Y", estimator=self)
        if Y.reshape(len(Y), -1).shape != mean.shape:
            raise DataError(
                f"Y has the shape {Y.shape}, and needs {mean.shape}: a row for each row of X, and "
                "a column for each response."
            )
        largest = np.finfo(float).max
        with np.errstate(over="ignore"):
            return np.clip((Y.reshape(mean.shape) - mean) / scales, -largest, largest)


def _without_regions(cause: str) -> str:
    warn(refusal := f"this regressor predicts, but has no regions: {cause}")
    return refusal


def _without_arrow(table: Any) -> Any:
    """An Arrow table as a pandas frame, since scikit-learn takes one only in places."""
    return as_pandas(table) if hasattr(table, "column_names") else table


def _named(X: Any) -> Any:
    """Any frame as one whose names scikit-learn reads. Older versions miss those of Polars."""
    return pd.DataFrame(columns=X.columns) if isinstance(getattr(X, "columns", 0), list) else X


def _is_regressor(model: Any) -> bool:
    return (
        not isinstance(model, type) and hasattr(model, "__sklearn_tags__") and is_regressor(model)
    )


def _default_names(y: Any, m: int) -> list[Any]:
    return [getattr(y, "name", None) or "y"] if m == 1 else [f"y{j + 1}" for j in range(m)]


def _checked_weights(sample_weight: Any, count: int) -> np.ndarray | None:
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight):
        sample_weight = np.full(count, sample_weight)
    weights = check_array(
        sample_weight, ensure_2d=False, dtype=np.float64, copy=True, input_name="sample_weight"
    )
    if weights.shape != (count,):
        raise DataError(f"sample_weight has the shape {weights.shape}, and needs ({count},).")
    if weights.min() < 0 or not weights.any():
        raise DataError("sample_weight must not be negative, and its weights not all zero.")
    return weights
