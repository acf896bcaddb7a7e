"""Checks of a model that comes fitted, and is never fitted again."""

from typing import Any

import narwhals as nw
import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.utils import _safe_indexing as take_rows  # public, for all its underscore

from hpswidget.errors import warn
from hpswidget.tables.names import listing

_MOST_ROWS = 500
_STEPS = (0.05, 0.1, 0.2, 0.4)  # in standard deviations of a feature
_PAIRS = 3
_LEAST_VALUES = 10  # a feature with fewer may be a category


def warn_of_order(Y: np.ndarray, predicted: np.ndarray, names: list[str]) -> None:
    """Point out predictions that fit the responses far better in another order."""
    squares = np.array([((predicted - y[:, None]) ** 2).mean(axis=0) / (y.var() or 1) for y in Y.T])
    rows, columns = linear_sum_assignment(squares)
    if squares[rows, columns].sum() < 0.7 * squares.trace():
        warn(
            "the fitted estimator seems to predict the responses in the order "
            f"{listing(names[j] for j in np.argsort(columns))}. Give y's columns in the order in "
            "which it was fitted."
        )


def warn_of_seen_rows(estimator: Any, X: Any, Y: np.ndarray, seed: int) -> None:
    """Point out a model that has learnt these rows' noise, so that its residuals are too small."""
    rng = np.random.default_rng(seed)
    rows = rng.permutation(len(Y))[:_MOST_ROWS]
    X, Y = take_rows(X.tocsr() if sparse.issparse(X) else X, rows), Y[rows]
    if _holds_rows(estimator, X) or _bends_towards(estimator, X, Y, rng):
        warn(
            "the fitted estimator seems to have seen these rows, so the regions will be too small "
            "for new ones. Give rows that it was not fitted to, or cross-fit it with cv=5."
        )


def _holds_rows(estimator: Any, X: Any) -> bool:
    """Whether a model of nearest neighbours has most of these rows, and each of them once."""
    if hasattr(estimator, "steps") and hasattr(estimator[-1], "kneighbors"):
        estimator, X = estimator[-1], estimator[:-1].transform(X) if estimator.steps[1:] else X
    if not hasattr(estimator, "kneighbors"):
        return False
    nearest, second = estimator.kneighbors(X, 2)[0].T
    return bool(np.mean(nearest < 1e-4 * second) > 0.5)


def _bends_towards(estimator: Any, X: Any, Y: np.ndarray, rng: np.random.Generator) -> bool:
    """Whether a row is predicted better than by the mean of the predictions close around it.

    A true curve does that too, but its bends shrink fast as the steps get shorter.
    """

    def predict(X: Any) -> np.ndarray:
        return np.reshape(np.asarray(estimator.predict(X), float), Y.shape)

    if not (columns := _measurements(X)):
        return False
    shifts = rng.normal(size=(_PAIRS, len(columns), len(Y)))
    shifts = np.concatenate([shifts, -shifts])  # so that slopes cancel
    try:
        around = [[predict(_moved(X, columns, step * s)) for s in shifts] for step in _STEPS]
    except ValueError:  # it takes only values that it knows
        return False
    nearby, at_rows = np.mean(around, axis=1), predict(X)  # steps × rows × responses
    bends = np.abs(nearby - at_rows).mean(axis=1)
    rough = bends[:-1] > np.maximum(0.55 * bends[1:], 1e-6 * Y.std(axis=0))
    gains = (np.abs(Y - nearby) - np.abs(Y - at_rows))[:-1]
    clear = gains.mean(axis=1) > 3.5 * gains.std(axis=1) / np.sqrt(len(Y))
    # Beside a true jump a few rows gain much. Learnt noise is much the same in all rows.
    even = np.median(np.abs(nearby - at_rows), axis=1)[:-1] > 0.6 * bends[:-1]
    large = gains.mean(axis=1) > 0.1 * np.abs(Y - at_rows).mean(axis=0)
    return bool((rough & clear & even & large).any())


def _measurements(X: Any) -> dict[Any, np.ndarray]:
    """The numeric features of a frame or a dense array that take many values."""
    if hasattr(X, "columns"):
        frame = nw.from_native(X, eager_only=True)
        found = {c.name: c.to_numpy() for c in frame.iter_columns() if c.dtype.is_numeric()}
    else:
        found = dict(enumerate(X.T)) if isinstance(X, np.ndarray) and X.ndim == 2 else {}
    return {
        name: values
        for name, values in found.items()
        if values.dtype.kind in "fiu" and len(np.unique(values)) >= _LEAST_VALUES
    }


def _moved(X: Any, columns: dict[Any, np.ndarray], shifts: np.ndarray) -> Any:
    """The features a little way off, within their ranges and in their own types."""
    moved = {}
    for (name, values), shift in zip(columns.items(), shifts, strict=True):
        near = np.clip(values + shift * np.nanstd(values), np.nanmin(values), np.nanmax(values))
        moved[name] = (near if values.dtype.kind == "f" else near.round()).astype(values.dtype)
    if isinstance(X, np.ndarray):
        return np.column_stack([moved.get(j, values) for j, values in enumerate(X.T)])
    frame = nw.from_native(X, eager_only=True)
    series = [nw.new_series(n, v, backend=frame.implementation) for n, v in moved.items()]
    return frame.with_columns(series).to_native()
