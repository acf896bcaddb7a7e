"""From columns of text to columns of numbers, dates, booleans or labels."""

import os
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.cells import TextColumn
from hpswidget.io.reading.grid import RawCells
from hpswidget.io.reading.numbers import are_choices, read_numbers
from hpswidget.io.reading.options import FileOptions
from hpswidget.tables.limits import MAX_LEVELS
from hpswidget.tables.names import quote

_YEAR_FIRST = re.compile(r"(1[3-9]|[23]\d)[-/] ?\d\d?[-/] ?(0[1-9]|[12]\d|3[01])\b.*")  # 24/01/31
_SUBTOTAL = re.compile(r"(grand |sub-?)?totals?[:.]?", re.IGNORECASE)


def parse_columns(names: list[str], body: RawCells, options: FileOptions) -> pd.DataFrame:
    """The frame of these cells. What one column proves about the spelling settles the others."""
    # Arrow lets go of the interpreter.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        columns = list(pool.map(partial(TextColumn, body, options), names, body.columns))
    numbers = [column for column in columns if column.kind == "number"]
    marks = {mark for column in numbers for mark in column.proofs}
    firm_marks = {mark for column in numbers if not column.choice_lists() for mark in column.proofs}
    orders = {order for column in columns if column.kind == "date" for order in column.proofs}

    def values(column: TextColumn) -> Any:
        if column.kind == "text":
            _warn_of_labels(column)
            return column.labels()
        if column.kind == "number" and are_choices(column, options.decimal, firm_marks):
            return column.left_as_text(
                column.choice_lists()[0],
                f"looks like a list of choices. If so, say text={column.name!r}; if it is a "
                "decimal, say decimal=','.",
            )
        if column.kind == "number":
            return read_numbers(column, options, marks)
        if column.converted is not None:
            return column.converted
        if column.failed:
            return column.left_as_text(column.failed[0])
        if column.kind == "date":
            return _dates(column, options.dayfirst, orders)
        found = {text: reading.ways[None] for text, reading in column.readings.items()}
        if column.kind == "time":
            return pd.to_timedelta(column.spread(found, "Int64"), unit="us")
        return column.spread(found, "boolean").astype("boolean" if column.gaps.any() else bool)

    return pd.DataFrame({column.name: values(column) for column in columns}, copy=False)


def _dates(column: TextColumn, dayfirst: bool | None, orders: set[bool]) -> Any:
    readings = column.readings
    doubts = [text for text, date in readings.items() if date.ambiguous or len(date.ways) == 1]
    if dayfirst is None:
        dayfirst = not doubts or _day_comes_first(column, doubts, orders)
    zones = Counter(date.unit for date in readings.values())
    zone = zones.most_common(1)[0][0]
    iso = [date.ways.get(dayfirst) if date.unit == zone else None for date in readings.values()]
    dates = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=bool(zone))
    if dates.hasnans:
        return column.left_as_text(list(readings)[dates.isna().argmax()])
    places = column.spread({text: k for k, text in enumerate(readings)}, "Int64")
    return dates.array.take(places.to_numpy(int, na_value=-1), allow_fill=True)


def _day_comes_first(column: TextColumn, doubts: list[str], orders: set[bool]) -> bool:
    doubt = f"{column.cell(doubts[0])} (column {quote(column.name)})"
    if all(map(_YEAR_FIRST.fullmatch, column.readings)):
        raise DataError(
            f"{doubt} may start with the day or with the year. If it is the day, say "
            "dayfirst=True; if not, save the years with four digits."
        )
    if len(proofs := column.proofs or orders) == 1:
        return next(iter(proofs))
    if len(column.proofs) > 1:
        proving = {tuple(column.readings[text].ways): text for text in reversed(doubts)}
        raise DataError(
            f"column {quote(column.name)} has the day first ({column.cell(proving[True,])}) and "
            f"also the month first ({column.cell(proving[False,])}). Correct it, or give "
            "dayfirst=True to go on."
        )
    if all(re.match(r"\d+\.", text) for text in doubts):  # nobody puts the month first with dots
        return True
    raise DataError(
        f"the date {doubt} is ambiguous: the day or the month may come first. "
        "Say which, with dayfirst=True or dayfirst=False."
    )


def _warn_of_labels(column: TextColumn) -> None:
    """Point out subtotals, and an NA that may be Namibia."""
    ids = len(column.cells) > 100_000 and len(set(column.sample)) > 0.9 * len(column.sample)
    if column.verbatim or ids:  # listing a long column's ids is slow, and tells nothing
        return
    labels = pc.unique(column.present).drop_null()[: 10 * MAX_LEVELS].to_pylist()
    for label in [*filter(_SUBTOTAL.fullmatch, labels)][:1]:
        warn(f"the row of {column.cell(label)} was kept. If it sums up others, remove it.")
    capitals = [label for label in labels if re.fullmatch("[A-Z]{2,4}", label)]
    unsure = "NA" not in column.missing and 1 < len(capitals) >= len(labels) / 2
    if unsure and pc.index(column.cells, "NA").as_py() >= 0:
        warn(
            f"column {quote(column.name)} has {column.cell('NA')}, which was read as missing. "
            f"If it is a label like {quote(capitals[0])}, say text={column.name!r}."
        )
