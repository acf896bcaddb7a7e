"""A column of numbers: its decimal mark, and the cells in it that are no plain numbers."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.cells import TextColumn
from hpswidget.io.reading.codes import without_codes
from hpswidget.io.reading.grid import matching
from hpswidget.io.reading.options import FileOptions
from hpswidget.tables.cells import BEYOND_LIMIT
from hpswidget.tables.names import plural, quote

_NOT_MISSING = "not a missing one, and leaving such values out would move the quantiles."
_WRITE_LIMIT = "Write its limit there, as in <0.5, and say censored='limit'."


def read_numbers(column: TextColumn, options: FileOptions, marks: set[str]) -> Any:
    """The column's numbers, or its labels with a warning. The file's cells prove `marks`."""
    if obstacle := _obstacle(column, options):
        return column.left_as_text(*obstacle)
    _warn_of_dropped(column)
    mark = options.decimal or _decimal_mark(column, marks)
    if column.converted is None or (mark not in (None, column.mark) and column.proofs != {"."}):
        numbers = _rewritten(column, mark, options.censored)
    else:
        numbers = column.converted.to_pandas(types_mapper={"int64": pd.Int64Dtype()}.get).copy()
    if numbers.dtype == object:
        return numbers
    # Whole numbers with gaps are floats, unless that would round them.
    if numbers.dtype == "Int64" and not (numbers.hasnans and (numbers.abs() >= 2**53).any()):
        numbers = numbers.astype(float if numbers.hasnans else np.int64)
    return without_codes(numbers, column.missing)


def _rewritten(column: TextColumn, mark: str | None, censored: str | None) -> pd.Series:
    """The numbers of a column that is read text by text."""
    if column.converted is not None:
        column.read()
    numbers: dict[str, Any] = {}
    for text, number in column.readings.items():
        plain = number.ways.get(mark) or next(iter(number.ways.values()))
        numbers[text] = int(plain) if plain.lstrip("-").isdigit() else float(plain)
        if number.beyond == "<" and censored == "half":
            if numbers[text] <= 0:
                raise DataError(
                    f"half the limit of {column.cell(text)} is not below it. Say censored='limit'."
                )
            numbers[text] /= 2
    if not numbers or any(isinstance(number, float) for number in numbers.values()):
        return pd.Series(column.spread(numbers, float))
    fits = max(map(abs, numbers.values())) < 2**63
    return pd.Series(column.spread(numbers, "Int64" if fits else object))


def _obstacle(column: TextColumn, options: FileOptions) -> tuple[str, str] | None:
    """The text that keeps the column from being numbers, and what is to be said of it."""
    for text, number in column.readings.items():
        if number.beyond and not options.censored:
            return text, (
                f"is a {'low' if number.beyond == '<' else 'high'} value, {_NOT_MISSING} Say "
                "censored='limit' to read each as its limit, or censored='half' for half of a "
                "lower limit."
            )
    for text in filter(BEYOND_LIMIT.fullmatch, column.failed):
        return text, f"is a low or high value, {_NOT_MISSING} {_WRITE_LIMIT}"
    if column.failed and not column.forced:
        lists = all(re.fullmatch(r"\d\d?(( ?[,;|] ?| )\d\d?)+", text) for text in column.failed)
        cure = f"looks like a list of choices. If so, say text={column.name!r}."
        return column.failed[0], cure if lists else ""
    units = Counter(number.unit for number in column.readings.values())
    if len(units.keys() - {""}) > 1 or units.keys() == {"", "%"}:
        odd = min(column.readings, key=lambda text: units[column.readings[text].unit])
        return odd, "is not in the unit of the others. Write them all in one unit."
    return None


def are_choices(column: TextColumn, decimal: str | None, marks: set[str]) -> bool:
    """Whether cells such as 1,2 are more likely a survey's ticked boxes than decimals.

    `marks` are those proved by the columns that cannot be such lists.
    """
    lists = [list(map(int, text.split(","))) for text in column.choice_lists()]
    if not lists or column.forced or decimal == ",":
        return False
    if decimal == "." or marks == {"."} or any(len(parts) > 2 for parts in lists):
        return True
    if any(first == second or 0 in (first, second) for first, second in lists):
        return False
    rising = len(lists) > 1 and all(first < second <= 12 for first, second in lists)
    unproved = column.body.sep in (",", None) and not marks
    # With nothing else to go by, choices come singly too, and are not all halves and quarters.
    if len(lists) < len(column.readings) and {second for _, second in lists} - {5, 25, 75}:
        return unproved or rising
    if rising and unproved and column.body.sep:
        warn(
            f"{column.cell(column.choice_lists()[0])} (column {quote(column.name)}) was read as a "
            f"decimal. If it is a list, say text={column.name!r}."
        )
    return False


def _warn_of_dropped(column: TextColumn) -> None:
    """Point out the cells that became missing values, though they said something."""
    if column.failed:
        count = int(column.cells.to_pandas().isin(column.failed).sum())
        warn(
            f"column {quote(column.name)} has {plural(count, 'cell')} without a number, first "
            f"{column.cell(column.failed[0])}. Those were read as missing."
        )
    gaps = column.cells.filter(column.gaps)
    for text in gaps.filter(matching(gaps, r"(?i:n\.?d\.?)"))[:1].to_pylist():
        if text not in column.missing:
            warn(
                f"{column.cell(text)} (column {quote(column.name)}) was read as missing. If it "
                f'means "not detected", it is a low value, {_NOT_MISSING} {_WRITE_LIMIT}'
            )


def _decimal_mark(column: TextColumn, marks: set[str]) -> str | None:
    """The mark for any cells such as 1,234, from this column, the others, or the kind of file."""
    doubts = [text for text, number in column.readings.items() if number.ambiguous]
    if not doubts:
        return None
    proofs, sep = column.proofs or marks, column.body.sep
    dotted = all("." in text for text in doubts)
    # Between commas, a number with a point is plain unless its own column says otherwise.
    if len(proofs) == 1 and not (sep == "," and dotted and proofs - column.proofs == {","}):
        return next(iter(proofs))
    if dotted and not proofs and sep == ",":
        return "."
    doubt = f"{column.cell(doubts[0])} (column {quote(column.name)})"
    # Thousands would seldom leave every single value with one group of three digits.
    if dotted and not proofs and sep not in (";", None) and len(doubts) == len(column.readings):
        warn(f"{doubt} was read as a decimal. If the point marks thousands, say decimal=','.")
        return "."
    ways = column.readings[doubts[0]].ways
    raise DataError(
        f"{doubt} is ambiguous: it is {ways['.']} with a decimal point, and {ways[',']} with a "
        "decimal comma. Say which, with decimal='.' or decimal=','."
    )
