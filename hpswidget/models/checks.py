"""Checks of the settings that models and fits take."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables import check_keywords

Function = TypeVar("Function", bound=Callable[..., Any])


def suggests_keywords(function: Function) -> Function:
    """Answer a mistyped keyword with a `DataError` that suggests the nearest one."""
    allowed = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if keywords:
            name = function.__name__
            where = type(arguments[0]).__name__ if name == "__init__" else name
            check_keywords(keywords, allowed, where)
        return function(*arguments, **keywords)

    return cast(Function, checked)


def _number(value: Any) -> float:
    """`value` as a float, or NaN if it is not a number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # the 0.1 that was meant, not 0.10000000149
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return math.nan
    return float(value)


def check_tau(tau: Any) -> float:
    """The order of a quantile."""
    value = _number(tau)
    if not 0 < value < 1:
        hint = " For several, use fit_many." if isinstance(tau, list | tuple | np.ndarray) else ""
        raise DataError(
            f"tau is {tau!r}, but τ must be a number strictly between 0 and 1, such as 0.1.{hint}"
        )
    return value


def check_coverage(coverage: Any) -> float:
    """The share of the rows that a region is to hold."""
    value = _number(coverage)
    if not 0 < value <= 1:
        raise DataError(
            f"coverage is {coverage!r}, but it must be a number above 0 and at most 1, "
            "such as 0.95 for 95%."
        )
    return value


def check_jitter(jitter: Any) -> float:
    """The half-width of the noise, in standard deviations."""
    value = 0.0 if jitter is None else _number(jitter)
    if not 0 <= value <= 1e6:
        raise DataError(
            f"jitter is {jitter!r}, but it must be a number of standard deviations, "
            "such as 0.01, or 0 for none."
        )
    return value


def check_count(argument: str, count: Any, least: int, most: float = math.inf) -> float:
    """A whole number in a range. It may be infinite where the range is."""
    value = _number(count)
    if not (least <= value <= most and (value.is_integer() or math.isinf(value))):
        allowed = f"from {least:,} up" if math.isinf(most) else f"from {least:,} to {most:,}"
        raise DataError(f"{argument} is {count!r}, but it must be a whole number {allowed}.")
    return value


def check_weights(weights: Any, count: int) -> np.ndarray:
    """One weight for each of `count` rows, in a new array."""
    wanted = f"Give one finite number from 0 up for each of the {count:,} fitted rows, not all 0."
    try:
        values = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"weights are not numbers. {wanted}") from None
    if values.shape != (count,):
        raise DataError(f"weights has the shape {values.shape}. {wanted}")
    if not (values.min() >= 0 and 0 < values.max() < math.inf):
        raise DataError(f"weights run from {values.min():g} to {values.max():g}. {wanted}")
    return values


def check_positions(rows: Any, count: int) -> np.ndarray:
    """Some of `count` rows, each once and in their order."""
    try:
        positions = np.arange(count)[np.asarray(rows)]
    except (IndexError, ValueError):
        positions = np.empty(0, np.intp)
    if positions.ndim != 1 or not 0 < len(positions) == len(chosen := np.unique(positions)):
        raise DataError(
            f"rows must be one or more distinct positions below {count:,}, or one boolean for each "
            "fitted row. To repeat a row, give it more weight with reweighted()."
        )
    return chosen


def check_directions(u: Any, names: Sequence[str]) -> tuple[np.ndarray, bool]:
    """Unit rows, and whether `u` was a single direction."""
    m = len(names)
    wanted = f"Give one number for each response ({', '.join(names)}), not all of them 0."
    if isinstance(u, pd.Series) and set(u.index) == set(names):
        u = u.to_dict()
    if isinstance(u, Mapping):
        check_keywords(u, names, "u")
        u = [u.get(name, 0) for name in names]
    try:
        given = np.asarray(u, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"u is {u!r}, which is not a direction. {wanted}") from None
    if given.ndim > 2 or (given.shape[-1:] != (m,) and not (m == 1 and given.ndim < 2)):
        raise DataError(f"u has the shape {given.shape}. {wanted}")
    rows = given.reshape(-1, m)
    largest = np.abs(rows).max(axis=1, keepdims=True)
    if not (good := (largest > 0) & (largest < np.inf)).all():
        bad = rows[good.argmin()].tolist()
        raise DataError(f"u holds {bad}, which is not a direction. {wanted}")
    rows = rows / largest  # so that the squares neither overflow nor vanish
    return rows / np.linalg.norm(rows, axis=1, keepdims=True), given.ndim < 2 and given.size == m
