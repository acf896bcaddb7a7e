"""Scorers of regions, for `scoring=` in cross-validation and searches."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest

from hpswidget.sklearn.regressor import RegionRegressor


def _weighted(scorer: Any, request: bool | str | None = True) -> Callable[..., float]:
    """The function with the methods by which scikit-learn hands a scorer its weights."""
    scorer.get_metadata_routing = partial(_routing, request)
    scorer.set_score_request = partial(_with_request, getattr(scorer, "func", scorer))
    # No public hook exists: unrouted, a weighted search with several scorers calls this unasked.
    scorer._accept_sample_weight = partial(bool, True)
    return scorer


def _routing(request: bool | str | None) -> MetadataRequest:
    routing = MetadataRequest(owner="a scorer of regions")
    routing.score.add_request(param="sample_weight", alias=request)
    return routing


def _with_request(scorer: Any, *, sample_weight: bool | str | None = True) -> Callable[..., float]:
    return _weighted(partial(scorer), sample_weight)


@_weighted
def coverage_scorer(estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
    """The share of the rows that lie in their regions. It should be near `coverage`, not large.

    Parameters
    ----------
    estimator : RegionRegressor
        Fitted, on its own, at the end of a pipeline, or as a search's best estimator.
    X, y : array-like or frame
        Rows that it has not seen.
    sample_weight : array-like, optional
        Their weights.

    Returns
    -------
    float
    """
    regressor, X = _regressor_in(estimator, X)
    return float(np.average(regressor.contains(X, y), weights=sample_weight))


@_weighted
def volume_scorer(estimator: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
    """Minus the mean volume of the rows' regions, so that greater is better.

    Parameters
    ----------
    estimator, X, y, sample_weight
        As for `coverage_scorer`. `y` is not used.

    Returns
    -------
    float
    """
    regressor, X = _regressor_in(estimator, X)
    return -float(np.average(regressor.volume(X), weights=sample_weight))


def _regressor_in(estimator: Any, X: Any) -> tuple[RegionRegressor, Any]:
    """The regressor inside pipelines and searches, and the features as they reach it."""
    while not isinstance(estimator, RegionRegressor):
        if isinstance(estimator, Pipeline):
            X = estimator[:-1].transform(X) if len(estimator) > 1 else X
            estimator = estimator[-1]
        elif hasattr(estimator, "best_estimator_"):
            estimator = estimator.best_estimator_
        else:
            raise TypeError(
                f"{type(estimator).__name__} has no regions to score. Wrap it in RegionRegressor."
            )
    return estimator, X
