"""From an argument (array, frame, names) to a list of columns whose rows line up."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.frames import Frame, foreign_series, open_frame
from hpswidget.tables.limits import MAX_ROWS, check_size
from hpswidget.tables.names import listing, plural, quote

EXACT_INTEGERS = 2**53


class Column(NamedTuple):
    """One column as the caller gave it."""

    name: str
    key: Hashable  # the caller's own label for it, or None
    cells: Any  # a one-dimensional NumPy or pandas array
    index: pd.Index | None  # type: ignore[assignment]

    def where(self, position: int) -> str:
        """A row as the caller knows it."""
        return f"row {quote(position if self.index is None else self.index[position])}"


def gather(argument: str, value: Any, data: Frame | None) -> list[Column]:
    """The columns of `y`, `x` or `weights`, which `argument` names."""
    if value is None:
        return []
    if data is not None and isinstance(value, pd.Index | np.ndarray) and _are_keys(value, data):
        value = value.tolist()
    if isinstance(value, str) or (data is not None and _is_key(value, data)):
        return [_one(argument, 0, 1, value, data)]
    if isinstance(value, list | tuple) and _lists_columns(value, data):
        _check_width(argument, 0, len(value))
        return [_one(argument, j, len(value), item, data) for j, item in enumerate(value)]
    if (frame := open_frame(value)) is not None:
        _check_width(argument, 0, len(frame.keys))
        return [column_of(frame, j) for j in range(len(frame.keys))]
    if _is_column(value):
        return [_one(argument, 0, 1, value, data)]
    array = as_array(argument, value)
    if array.ndim == 1:
        return [Column(argument, None, array, None)]
    if array.ndim != 2:
        got = quote(value) if array.ndim == 0 else f"an array of shape {array.shape}"
        raise DataError(
            f"{argument} must be a column, a table with one row for each observation, "
            f"or column names with data=, not {got}."
        )
    width = array.shape[1]
    _check_width(argument, len(array), width)
    return [Column(_numbered(argument, j, width), None, array[:, j], None) for j in range(width)]


def column_of(frame: Frame, position: int) -> Column:
    """One column of a frame."""
    key = frame.keys[position]
    return _column(str(key), key, frame[position])


def as_array(argument: str, value: Any) -> np.ndarray:
    """`value` as an array, with no number turned into text and no integer rounded."""
    if isinstance(value, np.ndarray):
        return value if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
    if isinstance(value, range | list | tuple) and len(value) > MAX_ROWS:
        check_size(len(value), 1, 0)
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise DataError(f"the rows of {argument} differ in length. Give a full table.") from None
    kind = array.dtype.kind
    if kind in "US" or (kind == "f" and (np.abs(array) >= EXACT_INTEGERS).any()):
        return np.array(value, dtype=object)
    return array


def _check_width(argument: str, rows: int, width: int) -> None:
    check_size(rows, *((0, width) if argument == "x" else (width, 0)))


def _numbered(argument: str, position: int, width: int) -> str:
    return argument if width == 1 else f"{argument}{position + 1}"


def _is_key(value: Any, data: Frame) -> bool:
    if isinstance(value, tuple):
        return all(isinstance(part, str | int) for part in value) and value in data.keys
    return isinstance(value, int | np.integer) and value in data.keys


def _are_keys(value: Any, data: Frame) -> bool:
    if value.ndim != 1 or len(value) > len(data.keys) or value.dtype.kind not in "OUi":
        return False
    if value.dtype.kind == "i" and not isinstance(value, pd.Index):
        return False
    return all(isinstance(item, Hashable) and item in data.keys for item in value.tolist())


def _is_column(value: Any) -> bool:
    if isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return True
    return type(value).__module__.startswith(("polars", "pyarrow", "narwhals"))


def _lists_columns(items: Sequence[Any], data: Frame | None) -> bool:
    """Whether a list holds columns or their names, as opposed to rows or cells."""
    if not items or _is_column(items[0]):
        return True
    if data is None:
        return False
    if isinstance(items[0], str):
        # Labels, one for each row, may stand beside data= just as numbers may.
        named = any(item in data.keys for item in items[:100] if isinstance(item, str))
        return named or not data.keys or len(items) != len(data[0]) or len(items) < 3
    return all(_is_key(item, data) for item in items)


def _one(argument: str, position: int, width: int, item: Any, data: Frame | None) -> Column:
    if data is not None and (isinstance(item, str) or _is_key(item, data)):
        return column_of(data, data.find(item))
    if isinstance(item, str):
        raise DataError(
            f"{argument} names the column {quote(item)}, but there is no frame to find it in. "
            "Pass data=."
        )
    key = getattr(item, "name", None)
    if key is None or key == "":
        return _column(_numbered(argument, position, width), None, item)
    return _column(str(key), key, item)


def _column(name: str, key: Hashable, value: Any) -> Column:
    index = value.index if isinstance(value, pd.Series) else None
    if isinstance(value, pd.Series | pd.Index):
        value = value.to_numpy() if isinstance(value.dtype, np.dtype) else value.array
    elif not isinstance(value, pd.api.extensions.ExtensionArray):
        foreign = foreign_series(value)
        value = as_array(name, value) if foreign is None else foreign
    if value.ndim > 1:
        raise DataError(f"column {quote(name)} has shape {value.shape}. Give one value a row.")
    return Column(name, key, value if value.ndim else value.reshape(1), index)


def align(columns: list[Column], index: pd.Index | None = None) -> list[Column]:
    """The columns in one order of rows: that of `index`, else of the first with labels."""
    first = columns[0]
    leader = next((column for column in columns if column.index is not None), first)
    owner = quote(leader.name) if index is None else "the data"
    index = leader.index if index is None else index
    aligned = []
    for column in columns:
        if index is not None and column.index is not None and not column.index.equals(index):
            order = _order(column.index, index, quote(column.name), owner)
            column = column._replace(cells=column.cells[order])
        if len(column.cells) != len(first.cells):
            raise DataError(
                f"{quote(first.name)} has {plural(len(first.cells), 'row')} and "
                f"{quote(column.name)} has {len(column.cells):,}. Give one value for each row."
            )
        aligned.append(column if column.index is index else column._replace(index=index))
    return aligned


def _order(labels: pd.Index, index: pd.Index, name: str, owner: str) -> np.ndarray:
    cure = "Give them the same index, or pass .to_numpy() to match rows by position."
    if not (labels.is_unique and index.is_unique):
        raise DataError(
            f"the row labels of {name} and {owner} differ and some repeat, "
            f"so the rows cannot be aligned. {cure}"
        )
    comparable = labels.nlevels == index.nlevels
    order = labels.get_indexer(index) if comparable else np.full(len(index), -1)
    if (order < 0).any():
        odd, lacking = index[order < 0], name
    elif len(labels) > len(index):
        odd, lacking = labels.delete(order), owner
    else:
        return order
    raise DataError(
        f"the row labels of {name} and {owner} do not match: {lacking} lacks "
        f"{listing(odd[:3])}{' and more' if len(odd) > 3 else ''}. {cure}"
    )
