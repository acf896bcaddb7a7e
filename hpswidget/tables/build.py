"""From a model's arguments to its `Table`."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.tables.coding import Coding
from hpswidget.tables.columns import Column, align, gather
from hpswidget.tables.frames import Frame, open_data
from hpswidget.tables.limits import MAX_RESPONSES, check_size
from hpswidget.tables.names import distinct_names, listing, plural, quote
from hpswidget.tables.queries import complete_rows
from hpswidget.tables.rows import Rows
from hpswidget.tables.table import Table, one_column
from hpswidget.tables.variable import Variable, learn

Coder = Callable[[tuple[Variable, ...]], Coding]

_BLOCK = 1 << 15  # entries


def make_table(
    y: Any,
    x: Any = None,
    weights: Any = None,
    data: Any = None,
    *,
    groups: Any = None,
    period: Any = None,
) -> Table:
    """Check a model's data and copy them into arrays.

    `y`, `x`, `weights` and `groups` are arrays, frames, or names of columns in `data`. Rows with a
    missing value are dropped, with a warning.
    """
    frame = None if data is None else open_data(data)
    left, right = gather("y", y, frame), gather("x", x, frame)
    if not left:
        raise DataError("y is empty. Give at least one response.")
    if frame is None:
        _refuse_names("y", y, None)
        _refuse_names("x", x, len(left[0].cells))
    names = [column.name for column in left + right]
    if len(set(names)) < len(names):
        _refuse_repeats(y, x, frame)
        renamed = [
            column if name == column.name else column._replace(name=name, key=None)
            for column, name in zip(left + right, distinct_names(names), strict=True)
        ]
        left, right = renamed[: len(left)], renamed[len(left) :]
    table = assemble(left, right, weights, frame)
    table = table if groups is None else table.with_groups(groups)
    return table if period is None else table.with_period(period)


def _refuse_names(argument: str, value: Any, rows: int | None) -> None:
    """Without `data`, a list of text can only be labels, one for each of the `rows`."""
    listed = isinstance(value, list | tuple) and len(value) not in (0, rows)
    if listed and len(value) <= MAX_RESPONSES and all(isinstance(item, str) for item in value):
        raise DataError(
            f"{argument} holds text ({listing(value, 3)}). If these are names of columns, there is "
            "no frame to find them in. Pass data=."
        )


def _refuse_repeats(y: Any, x: Any, frame: Frame | None) -> None:
    """A column named twice is a slip. Two series may well share a name, as x and 2x do."""
    given = [item for v in (y, x) for item in (v if isinstance(v, list | tuple) else [v])]
    names = [item for item in given if isinstance(item, str)] if frame else []
    for name in names:
        if names.count(name) > 1:
            raise DataError(
                f"column {quote(name)} is named twice among the responses and regressors. "
                "Use each column once."
            )


def assemble(
    left: list[Column],
    right: list[Column],
    weights: Any,
    frame: Frame | None,
    coders: tuple[Coder, Coder] = (Coding, Coding),
    categories: Collection[str] = (),
) -> Table:
    """The table of these responses and regressors. `categories` are labels whatever their type."""
    m, k = len(left), len(right)
    check_size(len(left[0].cells), m, k)
    columns = left + right + ([] if weights is None else [one_column("weights", weights, frame)])
    index = None if frame is None else frame.index
    if index is not None and not any(column.index is index for column in columns):
        same = [column.index is not None and column.index.equals(index) for column in columns]
        index = index if any(same) else None
    columns = align(columns, index)
    count, index = len(columns[0].cells), columns[0].index
    if count == 0:
        raise DataError("the data have no rows.")

    responses, y = _learn(columns[:m], ["response"] * m, count)
    roles = ["category" if column.name in categories else "regressor" for column in right]
    regressors, values = _learn(columns[m : m + k], roles, count)
    rows = Rows(count, None if index is None else index.copy())
    complete, gaps = complete_rows(columns[: m + k], y, values)
    if complete is not None:
        if not complete.any():
            raise DataError(
                f"every row has a missing value in {listing(gaps)}. "
                "Fill the gaps, or choose other columns."
            )
        y, values, rows = y[complete], values[complete], rows.take(complete)

    left_coding, y = coders[0](responses).fitted(y)
    right_coding, values = coders[1](regressors).fitted(values)
    y, x = left_coding.design(y), right_coding.design(values)
    source = frame.snapshot() if frame else None
    table = Table(y, x, values, None, rows, left_coding, right_coding, source=source)
    if weights is not None:
        table = table.weighted(columns[-1])
        gaps += [columns[-1].name] if table.unweighted else []
    if table.rows.dropped:
        warn(
            f"dropped {table.rows.dropped} of {count} rows with missing values in {listing(gaps)}; "
            f"that leaves {plural(table.n, 'row')}."
        )
    return table


def _learn(
    columns: list[Column], roles: list[str], count: int
) -> tuple[tuple[Variable, ...], np.ndarray]:
    learned = [learn(column, role) for column, role in zip(columns, roles, strict=True)]
    values, run = np.empty((count, len(columns))), max(_BLOCK // max(len(columns), 1), 1024)
    for start in range(0, count, run):  # a whole column at a time would miss the cache at each row
        for j, (_, numbers) in enumerate(learned):
            values[start : start + run, j] = numbers[start : start + run]
    return tuple(variable for variable, _ in learned), values
