"""What a fitted model is asked about: one value of the regressors, or new rows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.coding import Coding
from hpswidget.tables.columns import Column, align, as_array, column_of, gather
from hpswidget.tables.frames import Frame, open_data, open_frame
from hpswidget.tables.names import listing, plural, quote, suggestion
from hpswidget.tables.rows import Rows
from hpswidget.tables.variable import Variable

Variables = Sequence[Variable]


class NewRows(NamedTuple):
    """The complete ones among some new rows. `x` and `values` are None if no x was needed."""

    y: np.ndarray
    x: Any
    values: Any
    rows: Rows
    single: bool


def position_of(name: Any, variables: Variables) -> int | None:
    """Which variable has this name, or came from a column with this label."""
    for j, variable in enumerate(variables):
        if name == variable.name or (variable.key is not None and name == variable.key):
            return j
    return None


def locate(
    at: Any, regressors: Variables, responses: Variables, default: np.ndarray | None
) -> np.ndarray:
    """`at` as one number for each regressor."""
    names = [variable.name for variable in regressors]
    if not regressors:
        return np.empty(0)
    given = _by_position({} if at is None else at, regressors, responses)
    lacking = [name for j, name in enumerate(names) if j not in given]
    if lacking and default is None:
        raise DataError(
            f"the answer depends on the regressors, and at gives no value for {listing(lacking)}. "
            f"Pass at={{{', '.join(quote(name) + ': …' for name in names[:6])}}}."
        )
    values = np.empty(len(names)) if default is None else np.array(default, np.float64)
    for j, value in given.items():
        try:
            values[j] = regressors[j].encode(value)
        except DataError as error:
            raise DataError(f"at: {error}") from None
    return values


def _by_position(at: Any, regressors: Variables, responses: Variables) -> dict[int, Any]:
    names = [variable.name for variable in regressors]
    if isinstance(at, pd.Series) and (not at.index.is_unique or at.index.dtype.kind in "iu"):
        keyed = all(position_of(label, regressors) is not None for label in at.index)
        at = at.to_dict() if keyed and at.index.is_unique else at.tolist()
    # A whole row of a frame may hold other columns, but a stray key in a mapping is a slip.
    strict = isinstance(at, Mapping)
    if isinstance(at, pd.Series):
        at = at.to_dict()
    elif not strict and (frame := open_frame(at)) is not None:
        at = {key: frame[j] for j, key in enumerate(frame.keys)}
    if isinstance(at, Mapping):
        given = {}
        for name, value in at.items():
            if (j := position_of(name, regressors)) is not None:
                given[j] = _only(_items(value), [names[j]])[0]
            elif strict and position_of(name, responses) is None:
                raise DataError(
                    f"at names {quote(name)}, which is not a regressor.{suggestion(name, names)} "
                    f"The regressors are {listing(names)}."
                )
        return given
    return dict(enumerate(_only(_items(at), names)))


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    if not pd.api.types.is_list_like(value, allow_sets=False):
        return [value]
    items = list(value)
    return _items(items[0]) if len(items) == 1 else items


def _only(items: list[Any], names: list[str]) -> list[Any]:
    if len(items) != len(names):
        raise DataError(
            f"at is one value of the regressors, so it takes {plural(len(names), 'value')} for "
            f"{listing(names)}, not {len(items)}. For several, ask once for each."
        )
    return items


def new_rows(left: Coding, right: Coding, y: Any, x: Any, data: Any, need_x: bool) -> NewRows:
    """New rows under a fitted table's codings."""
    responses, regressors = left.variables, right.variables
    frame = None if data is None else open_data(_row_as_mapping(data, responses))
    if y is None and frame is None:
        raise DataError("there are no rows to judge. Pass y, or a frame as data=.")
    y = _row_as_mapping(y, responses)
    y_columns, single = _columns("y", y, responses, frame)
    x_columns: list[Column] = []
    if regressors and x is not None:
        x_columns, lone = _columns("x", _row_as_mapping(x, regressors), regressors, frame)
        count = len(y_columns[0].cells)
        if single and not lone:
            count, single = max(len(column.cells) for column in x_columns), False
            y_columns = [_repeated(column, count) for column in y_columns]
        x_columns = [_repeated(column, count) for column in x_columns]
    elif regressors:
        holder = frame or open_frame(y)
        if holder is not None and (need_x or _holds(holder, regressors)):
            x_columns = _by_name("data" if frame else "y", holder, regressors)
        elif need_x:
            raise DataError(
                "each row is judged at its own regressors, and x is missing. Pass x, or a frame "
                f"with {listing(v.name for v in regressors)} as data=."
            )

    columns = align(y_columns + x_columns)
    m, count = len(responses), len(columns[0].cells)
    y, values = _read(responses, columns[:m], count), _read(regressors, columns[m:], count)
    rows = Rows(count, columns[0].index)
    complete, _ = complete_rows(columns, y, values)
    if complete is not None:
        y, values, rows = y[complete], values[complete], rows.take(complete)
    if regressors and not x_columns:
        return NewRows(left.design(y), None, None, rows, single)
    return NewRows(left.design(y), right.design(values), values, rows, single)


def _row_as_mapping(value: Any, variables: Variables) -> Any:
    """A Series that is labelled by the variables' names is one row, not a column."""
    if isinstance(value, pd.Series) and value.index.dtype.kind == "O":
        named = all(variable.name in value.index for variable in variables)
        if named and value.index.is_unique:
            return value.to_dict()
    return value


def _columns(
    argument: str, value: Any, variables: Variables, data: Frame | None
) -> tuple[list[Column], bool]:
    """One column for each variable, and whether `value` was one bare point."""
    names = [variable.name for variable in variables]
    if value is None and data is not None:
        return _by_name("data", data, variables), _all_scalars(data)
    if (frame := open_frame(value)) is not None:
        unnamed = all(v.key is None for v in variables) or frame.keys == list(range(len(names)))
        if _holds(frame, variables) or not unnamed or len(frame.keys) != len(names):
            return _by_name(argument, frame, variables), _all_scalars(frame)
        return gather(argument, value, None), _all_scalars(frame)

    bare = not pd.api.types.is_list_like(value)
    if bare and not (data is not None and isinstance(value, str) and value in data.keys):
        value = np.fromiter([value], object)
    elif isinstance(value, list | tuple) and not value:
        value = np.empty((0, len(names)))
    else:
        bare = False
    columns = gather(argument, value, data)
    flat = len(columns) == 1 < len(names) == len(columns[0].cells) and np.ndim(value) == 1
    if flat and position_of(columns[0].key, variables) is None:
        cells = as_array(argument, columns[0].cells)
        return [Column(name, None, cells[j : j + 1], None) for j, name in enumerate(names)], True
    if len(columns) != len(names):
        raise DataError(
            f"{argument} needs {plural(len(names), 'column')} ({listing(names)}), with one row for "
            f"each point, but it has {plural(len(columns), 'column')}."
        )
    order = [position_of(column.key, variables) for column in columns]
    if set(order) == set(range(len(names))):
        columns = [columns[order.index(j)] for j in range(len(names))]
    return [
        column._replace(name=name) if column.key is None else column
        for column, name in zip(columns, names, strict=True)
    ], bare


def _key_in(frame: Frame, variable: Variable) -> Any:
    return (
        variable.key if variable.key is not None and variable.key in frame.keys else variable.name
    )


def _holds(frame: Frame, variables: Variables) -> bool:
    return all(_key_in(frame, variable) in frame.keys for variable in variables)


def _by_name(argument: str, frame: Frame, variables: Variables) -> list[Column]:
    for variable in variables:
        if _key_in(frame, variable) not in frame.keys:
            raise DataError(
                f"{argument} has no column {quote(variable.name)}, which the model needs."
                f"{suggestion(variable.name, frame.keys)} Its columns are {listing(frame.keys)}."
            )
    return [column_of(frame, frame.find(_key_in(frame, variable))) for variable in variables]


def _all_scalars(frame: Frame) -> bool:
    source = frame.source
    return isinstance(source, Mapping) and not any(map(pd.api.types.is_list_like, source.values()))


def _repeated(column: Column, count: int) -> Column:
    """A lone value without a label serves every row."""
    if len(column.cells) != 1 or column.index is not None:
        return column
    return column._replace(cells=column.cells[np.zeros(count, np.intp)])


def _read(variables: Variables, columns: list[Column], count: int) -> np.ndarray:
    values = np.empty((count, len(columns)))
    for j, column in enumerate(columns):
        values[:, j] = variables[j].read(column)
    return values


def complete_rows(
    columns: list[Column], y: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray | None, list[str]]:
    """Which rows have no missing value (None if all), and the columns that have one."""
    if np.isfinite(y).all() and np.isfinite(values).all():
        return None, []
    complete, gaps = np.ones(len(y), bool), []
    for column, numbers in zip(columns, [*y.T, *values.T], strict=True):
        infinite, missing = np.isinf(numbers), np.isnan(numbers)
        if infinite.any():
            row = int(infinite.argmax())
            raise DataError(
                f"column {quote(column.name)} holds an infinite value ({numbers[row]} in "
                f"{column.where(row)}). Correct it, or empty the cell to leave the row out."
            )
        if missing.any():
            complete &= ~missing
            gaps.append(column.name)
    return complete, gaps
