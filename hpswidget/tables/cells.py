"""From the many types of column to four: numbers, dates, durations and categories."""

import datetime
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, in_python
from hpswidget.tables.columns import EXACT_INTEGERS, Column
from hpswidget.tables.names import quote

Cells: TypeAlias = np.ndarray | pd.DatetimeIndex | pd.TimedeltaIndex | pd.Categorical

NUMBERS = (numbers.Real, Decimal, np.bool_)
DATES = (datetime.date, np.datetime64, pd.Period)
DURATIONS = (datetime.timedelta, np.timedelta64)

# How laboratories write a value beyond what they can measure; U flags an undetected one.
BEYOND_LIMIT = re.compile(
    r"[<>≤≥＜＞](?!NA>).*|[\d.,]+ ?[<>U]|[lg]t ?[\d.,]+|b\.?[dq]\.?l\.?|bl[oq]?[dq]|[lu]?lo[dq]"
    r"|traces?|undetect\w+|(not|non).?detect\w*"
    r"|(below|above|under|over|(less|more|greater) than) .*(\d|limit|detect|lo[dq]|dl|range).*",
    re.IGNORECASE,
)
_POWERS = np.array([float(10**k) for k in range(23)])  # all that float64 holds exactly


def typed(column: Column) -> Cells:
    """The cells as float64 (NaN where missing), dates, durations or categories.

    The result may share memory with the caller's column.
    """
    cells = column.cells
    if isinstance(cells, np.ma.MaskedArray):
        return _masked(column, np.asarray(cells.data), np.ma.getmaskarray(cells))
    if not isinstance(cells, np.ndarray):
        return _extension(column)
    kind = cells.dtype.kind
    if kind == "f":
        return _floats(cells)
    if kind in "iu":
        return _integers(column)
    if kind == "b":
        return pd.Categorical.from_codes(cells.astype(np.int8), [False, True])
    if kind in "Mm":
        return _times(column, pd.DatetimeIndex if kind == "M" else pd.TimedeltaIndex)
    return _objects(column._replace(cells=cells.astype(object, copy=False)))


def _extension(column: Column) -> Cells:
    cells = column.cells
    if isinstance(cells, pd.Categorical):
        return cells
    if isinstance(cells.dtype, pd.PeriodDtype):
        return pd.DatetimeIndex(cells.to_timestamp())
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(cells)
    if isinstance(cells.dtype, pd.StringDtype):
        return pd.Categorical(cells)
    if isinstance(cells.dtype, pd.ArrowDtype) and hasattr(cells.dtype.pyarrow_dtype, "index_type"):
        import pyarrow

        return pyarrow.array(cells).to_pandas().array  # Arrow's categories, in their own order
    if isinstance(cells.dtype, pd.SparseDtype):
        return typed(column._replace(cells=cells.to_dense()))
    if cells.dtype.kind in "fiub" and hasattr(cells.dtype, "numpy_dtype"):
        dtype = cells.dtype.numpy_dtype
        return _masked(column, cells.to_numpy(dtype, na_value=dtype.type(0)), cells.isna())
    return _objects(column._replace(cells=cells.to_numpy(object)))


def _masked(column: Column, cells: np.ndarray, missing: np.ndarray) -> Cells:
    if cells.dtype.kind in "fiu":
        present = typed(column._replace(cells=np.where(missing, cells.dtype.type(0), cells)))
        return np.where(missing, np.nan, present)
    if cells.dtype.kind == "b":
        return pd.Categorical.from_codes(np.where(missing, -1, cells), [False, True])
    blank = np.array("NaT", cells.dtype) if cells.dtype.kind in "Mm" else np.array(None)
    return typed(column._replace(cells=np.where(missing, blank, cells)))


def _floats(cells: np.ndarray) -> np.ndarray:
    """Float64 values. A narrower float becomes the decimal that it prints as, so ties stay."""
    if cells.dtype == np.float64:
        return cells
    if cells.itemsize >= 8:
        with np.errstate(over="ignore"):
            return cells.astype(np.float64)
    with np.errstate(invalid="ignore"):
        result = cells.astype(np.float64)
    left = np.flatnonzero(np.isfinite(result) & (result != 0))
    for digits in (6, 7, 8, 9) if cells.itemsize == 4 else ():
        value = result[left]
        shift = digits - 1 - np.floor(np.log10(np.abs(value))).astype(np.int64)
        usable = (shift >= 0) & (shift < len(_POWERS))
        power = _POWERS[np.where(usable, shift, 0)]
        rounded = np.rint(value * power) / power
        done = usable & (rounded.astype(cells.dtype) == cells[left]) & (np.abs(value) < 1e6)
        done &= np.abs(value) > 1e-14
        result[left[done]] = rounded[done]
        left = left[~done]
    # Printing is slow, so it is kept for what the arithmetic above cannot do exactly.
    for start in range(0, len(left), 65536):
        part = left[start : start + 65536]
        result[part] = cells[part].astype(str).astype(np.float64)
    return result


def _integers(column: Column) -> np.ndarray:
    cells = column.cells
    result = cells.astype(np.float64)
    large = np.flatnonzero(np.abs(result) >= EXACT_INTEGERS)
    if len(large):
        with np.errstate(invalid="ignore"):
            changed = result[large].astype(cells.dtype) != cells[large]
        changed |= result[large] >= float(np.iinfo(cells.dtype).max)
        if changed.any():
            _refuse_rounding(column, int(large[changed.argmax()]))
    return result


def _refuse_rounding(column: Column, row: int) -> NoReturn:
    cell = column.cells[row]
    shown = quote(cell) if abs(cell) < 10**40 else "a huge value"
    raise DataError(
        f"column {quote(column.name)} holds an integer that floating point cannot hold exactly "
        f"({shown} in {column.where(row)}). Subtract a common offset, convert timestamps to "
        "dates, or accept the rounding with .astype(float)."
    )


def _times(column: Column, convert: Any) -> Cells:
    try:
        return convert(column.cells)
    except (ValueError, TypeError, OverflowError) as error:
        raise DataError(
            f"column {quote(column.name)} holds times that cannot be compared ({error}). "
            "Convert it with pandas.to_datetime or pandas.to_timedelta."
        ) from None


def _objects(column: Column) -> Cells:
    cells = column.cells
    missing = pd.isna(cells)
    types = set(map(type, cells[~missing]))

    def all_are(*kinds: type) -> bool:
        return all(issubclass(kind, kinds) for kind in types)

    if not types:
        return np.full(len(cells), np.nan)
    if all_are(bool, np.bool_):
        return _masked(column, np.where(missing, False, cells).astype(bool), missing)
    column = column._replace(cells=np.where(missing, np.array(None), cells))
    if all_are(*DURATIONS):
        return _times(column, pd.TimedeltaIndex)
    if all_are(*NUMBERS) and np.timedelta64 not in types:
        return _numbers(column, missing, types)
    if all_are(pd.Period):
        return _times(column, lambda periods: pd.PeriodIndex(periods).to_timestamp())
    if all_are(*DATES):
        zones = {getattr(cell, "tzinfo", None) for cell in cells[~missing]}
        mixed = len(zones) > 1 and None not in zones
        return _times(column, lambda dates: pd.to_datetime(dates, utc=mixed))
    if all_are(datetime.time):
        return _times(column, lambda times: pd.to_timedelta([t and f"{t:%T.%f}" for t in times]))
    if all_are(str) or all_are(bytes) or all_are(pd.Interval):
        return pd.Categorical(column.cells)
    _refuse_mixture(column, missing)


def _numbers(column: Column, missing: np.ndarray, types: set[type]) -> np.ndarray:
    cells = np.where(missing, np.nan, column.cells)
    try:
        result = cells.astype(np.float64)
    except OverflowError:
        _refuse_rounding(column, int(np.abs(np.where(missing, 0, cells)).argmax()))
    for row in np.flatnonzero(np.isfinite(result) & (np.abs(result) >= EXACT_INTEGERS)):
        if isinstance(cells[row], int | np.integer | Decimal) and int(cells[row]) != int(
            result[row]
        ):
            _refuse_rounding(column, int(row))
    for narrow in types & {np.float32, np.float16}:
        rows = np.fromiter((type(cell) is narrow for cell in cells), bool, len(cells))
        result[rows] = _floats(cells[rows].astype(narrow))
    return result


def text_cure(cells: Iterable[Any]) -> str:
    """What to do about the text among some cells that should be numbers."""
    texts = pd.Index([cell for cell in cells if isinstance(cell, str)], dtype=object).unique()
    if len(limits := texts[[bool(BEYOND_LIMIT.fullmatch(text.strip())) for text in texts]]):
        return (
            f"Cells such as {quote(limits[0])} are low or high values, not missing ones, and "
            "dropping them would move the quantiles. Replace each by its limit, or read the file "
            "with censored='limit'."
        )
    words = texts[np.isnan(pd.to_numeric(texts, errors="coerce").astype(float))]
    cure = "These are numbers kept as text, so store them as numbers."
    if len(words):
        word = quote(words[0])
        cure = f"If {word} stands for no value, read the file with missing={word}."
    return cure + in_python('convert the column with pandas.to_numeric(..., errors="coerce")')


def _refuse_mixture(column: Column, missing: np.ndarray) -> NoReturn:
    rows = np.flatnonzero(~missing).tolist()
    row = next((r for r in rows if not isinstance(column.cells[r], NUMBERS + DATES)), rows[0])
    cell = column.cells[row]
    found = f"({quote(cell)} in {column.where(row)})"
    if isinstance(cell, str):
        raise DataError(
            f"column {quote(column.name)} holds text {found} among other values. "
            f"{text_cure(column.cells[rows])}{in_python('use .astype(str) for a category')}"
        )
    raise DataError(
        f"column {quote(column.name)} holds {type(cell).__name__} values {found}. "
        "Give it real numbers, dates or labels, and only one of these."
    )
