"""From columns of text to columns of numbers, dates, booleans or labels."""

from typing import Any, NamedTuple

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.io.reading.cells import ArrowCells, side_by_side
from hpswidget.io.reading.codes import warn_of_codes
from hpswidget.io.reading.column import TextColumn
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.labels import warn_of_labels
from hpswidget.io.reading.numbers import are_choices, read_numbers
from hpswidget.io.reading.options import FileOptions
from hpswidget.tables.names import quote


class _Proofs(NamedTuple):
    """The decimal marks, and the orders of day and month, that some cell of the file proves."""

    marks: set[str]
    firm_marks: set[str]  # without those of cells such as 1,2, which may be lists
    orders: set[bool]

    @classmethod
    def of(cls, columns: list[TextColumn]) -> "_Proofs":
        numbers = [column for column in columns if column.kind == "number"]
        firm = [column for column in numbers if not column.choice_lists]
        dates = [column for column in columns if column.kind == "date"]
        return cls(*({p for c in group for p in c.proofs} for group in (numbers, firm, dates)))


def parse_columns(names: list[str], body: Grid, options: FileOptions) -> pd.DataFrame:
    """The frame of these cells. What one column proves about the spelling settles the others."""
    options.check_columns(names)
    named = zip(names, body.columns, strict=True)
    spread = side_by_side if isinstance(body.columns[0], ArrowCells) else map
    columns = list(spread(lambda pair: TextColumn(pair[0], pair[1], body, options), named))
    proofs = _Proofs.of(columns)
    values = {column.name: _values(column, options, proofs) for column in columns}
    frame = pd.DataFrame(values, copy=False)
    warn_of_codes(frame, body)
    return frame


def parse_column(name: str, body: Grid, options: FileOptions) -> Any:
    """The values of a grid's only column."""
    column = TextColumn(name, body.columns[0], body, options)
    return pd.Series(_values(column, options, _Proofs.of([column]))).array


def _values(column: TextColumn, options: FileOptions, proofs: _Proofs) -> Any:
    if column.kind == "number" and are_choices(column, options.decimal, proofs.firm_marks):
        return column.left_as_text(
            column.choice_lists[0],
            f"looks like a list of choices. If so, say text={column.name!r}; if it is a decimal, "
            "say decimal=','.",
        )
    if column.kind == "number":
        return read_numbers(column, options, proofs.marks, proofs.firm_marks)
    if failed := [k for k, reading in column.readings.items() if reading is None]:
        return column.left_as_text(failed[0])
    if column.dates is not None:
        return column.dates[column.codes]
    if column.kind == "date":
        return _dates(column, options.dayfirst, proofs.orders)
    if column.kind == "time":
        return pd.to_timedelta(column.spread(column.readings, "Int64"), unit="us")
    if column.kind == "boolean":
        values = column.spread(column.readings, "boolean")
        return values if values.isna().any() else values.to_numpy(bool)
    if not column.verbatim:
        warn_of_labels(column)
    return column.labels()


def _dates(column: TextColumn, dayfirst: bool | None, orders: set[bool]) -> Any:
    dates = column.readings
    doubts = [k for k, date in dates.items() if date.day_first != date.month_first]
    if dayfirst is None and doubts:
        dayfirst = _day_comes_first(column, doubts, orders)
    texts = {k: date.day_first if dayfirst else date.month_first for k, date in dates.items()}
    zoned = {date.zoned: k for k, date in dates.items()}
    if len(zoned) > 1:
        return column.left_as_text(max(zoned.values()))
    iso = pd.Index([texts.get(k) for k in range(len(column.texts))], dtype=object)
    parsed = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True in zoned)
    gaps = parsed.isna()
    failed = [k for k in dates if gaps[k]]
    return column.left_as_text(failed[0]) if failed else parsed[column.codes]


def _day_comes_first(column: TextColumn, doubts: list[int], orders: set[bool]) -> bool:
    dates, proofs = column.readings, column.proofs or orders
    doubt = f"{column.cell(doubts[0])} (column {quote(column.name)})"
    if all(date.year_first and not date.dotted for date in dates.values()):
        raise DataError(
            f"{doubt} may start with the day or with the year. If it is the day, say "
            "dayfirst=True; if not, save the years with four digits."
        )
    if len(proofs) == 1:
        return next(iter(proofs))
    if len(column.proofs) > 1:
        one, other = (next(k for k in doubts if dates[k].order is order) for order in (True, False))
        raise DataError(
            f"column {quote(column.name)} has the day first ({column.cell(one)}) and also the "
            f"month first ({column.cell(other)}). Correct it, or give dayfirst=True to go on."
        )
    # Nobody writes the month first with dots.
    if all(dates[k].dotted for k in doubts):
        return True
    raise DataError(
        f"the date {doubt} is ambiguous: the day or the month may come first. "
        "Say which, with dayfirst=True or dayfirst=False."
    )
