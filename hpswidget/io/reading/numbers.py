"""A column of numbers: its decimal mark, and the cells in it that are no plain numbers."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.codes import without_numbers
from hpswidget.io.reading.column import TextColumn
from hpswidget.io.reading.options import FileOptions
from hpswidget.tables.cells import BEYOND_LIMIT
from hpswidget.tables.names import plural, quote

_DATE_NAME = re.compile(r"(\b|_)(date|datum|day|datetime|timestamp)(\b|_)", re.IGNORECASE)
_LIST = re.compile(r"\d\d?(( ?[,;|] ?| )\d\d?)+")
_NOT_DETECTED = r"(?i:n\.?d\.?)"
_NOT_MISSING = "not a missing one, and leaving such values out would move the quantiles."


def read_numbers(column: TextColumn, options: FileOptions, marks: set[str], firm: set[str]) -> Any:
    """The column's numbers, or its labels with a warning.

    `marks` are those proved in the file, and `firm` those proved by cells that cannot be lists.
    """
    if column.plain is not None and not _is_settled(column, options.decimal, marks):
        column.read_cells()
    if column.plain is not None:
        values = column.plain.values
    elif obstacle := _obstacle(column, options):
        return column.left_as_text(*obstacle)
    else:
        values = _converted(column, options, marks, firm)
    if values.dtype == object:
        return values
    values = without_numbers(pd.Series(values, copy=False), column.missing)
    if _DATE_NAME.search(column.name) and 20_000 < values.min() <= values.max() < 60_000:
        row = int(values.notna().argmax())
        warn(
            f"column {quote(column.name)} looks like dates saved as a spreadsheet's day numbers "
            f"({values[row]:g} in {column.body.where(row)}), and was read as numbers. For dates, "
            "format it so and save again."
        )
    return values


def _is_settled(column: TextColumn, decimal: str | None, marks: set[str]) -> bool:
    """Whether the mark in a plain column is the decimal mark, beyond doubt."""
    assert column.plain is not None
    _, mark, proved = column.plain
    if mark is None or mark == decimal or (mark == "." and proved):
        return True
    between_commas = mark == "." and column.body.sep == "," and not marks
    return decimal is None and (marks == {mark} or between_commas)


def _obstacle(column: TextColumn, options: FileOptions) -> tuple[int, str] | None:
    """The text that keeps the column from being numbers, and what is to be said of it."""
    numerals, texts = column.readings, column.texts
    for k, numeral in numerals.items():
        if numeral and numeral.beyond and not options.censored:
            side = "a low" if numeral.beyond == "<" else "a high"
            return k, (
                f"is {side} value, {_NOT_MISSING} Say censored='limit' to read each as its limit, "
                "or censored='half' for half of a lower limit."
            )
    failed = [k for k, numeral in numerals.items() if numeral is None]
    for k in failed:
        if BEYOND_LIMIT.fullmatch(texts[k]):
            return k, (
                f"is a low or high value, {_NOT_MISSING} Write its limit there, as in <0.5, and "
                "say censored='limit'."
            )
    if failed and not column.forced:
        if all(_LIST.fullmatch(texts[k]) for k in failed):
            return failed[0], f"looks like a list of choices. If so, say text={column.name!r}."
        many = f" For all {len(failed):,} such texts, say numbers={column.name!r}."
        cure = (
            "is not a number like the others. Correct it, or if it stands for no value, say "
            f"missing={quote(texts[failed[0]])}."
        )
        return failed[0], cure + many * (len(failed) > 1)
    symbols = Counter(numeral.symbol for numeral in numerals.values() if numeral)
    if len(symbols.keys() - {""}) > 1 or symbols.keys() == {"", "%"}:
        rarest = min(symbols, key=symbols.__getitem__)
        odd = next(k for k, numeral in numerals.items() if numeral and numeral.symbol == rarest)
        return odd, "is not in the unit of the others. Write them all in one unit."
    return None


def are_choices(column: TextColumn, decimal: str | None, marks: set[str]) -> bool:
    """Whether cells such as 1,2 are more likely a survey's ticked boxes than decimals.

    `marks` are those proved by the columns that cannot be such lists.
    """
    if not column.choice_lists or column.forced or decimal == ",":
        return False
    lists = [[int(part) for part in column.texts[k].split(",")] for k in column.choice_lists]
    if decimal == "." or marks == {"."} or any(len(parts) > 2 for parts in lists):
        return True
    if any(parts[0] == parts[1] or 0 in parts for parts in lists):
        return False
    # With nothing else to go by, choices come singly too, and are not all halves and quarters.
    singly = len(lists) < len(column.readings)
    if not singly or {parts[1] for parts in lists} <= {5, 25, 75}:
        return False
    if column.body.sep in (",", None) and not marks:
        return True
    return len(lists) > 1 and all(first < second <= 12 for first, second in lists)


def _converted(column: TextColumn, options: FileOptions, marks: set[str], firm: set[str]) -> Any:
    numerals = {k: numeral for k, numeral in column.readings.items() if numeral}
    _warn_of_dropped(column, [k for k in column.readings if k not in numerals])
    doubts = [k for k, numeral in numerals.items() if numeral.ambiguous]
    mark = options.decimal or (_decimal_mark(column, doubts, marks) if doubts else None)
    texts = {k: n.under(mark if n.ambiguous else None) for k, n in numerals.items()}
    if column.proofs == {","} and not options.decimal and not column.forced:
        k = next(k for k, numeral in numerals.items() if numeral.mark)
        doubtful = "." in marks or (not firm and _rise(column))
        if doubtful and column.body.sep == "," and not numerals[k].symbol:
            warn(
                f"{column.cell(k)} (column {quote(column.name)}) was read as {texts[k]}, though "
                f"{'other columns have decimal points' if firm else 'commas part the columns'}. "
                f"If it is a list, say text={column.name!r}."
            )
    if options.censored == "half":
        texts |= {k: _half(column, k, texts[k]) for k, n in numerals.items() if n.beyond == "<"}
    if texts and all(text.lstrip("-").isdigit() for text in texts.values()):
        integers = {k: int(text) for k, text in texts.items()}
        largest, complete = max(map(abs, integers.values())), len(texts) == len(column.texts)
        if largest >= 2**63:
            return np.array([integers.get(k) for k in range(len(column.texts))])[column.codes]
        if complete or largest >= 2**53:
            values = column.spread(integers, "Int64")
            return values.to_numpy(np.int64) if complete else values
    return np.array([float(texts.get(k, "nan")) for k in range(len(column.texts))])[column.codes]


def _rise(column: TextColumn) -> bool:
    """Whether the cells could be ticked boxes, which are listed in their order."""
    pairs = [[int(part) for part in column.texts[k].split(",")] for k in column.choice_lists]
    return len(pairs) > 1 and all(0 < pair[0] < pair[1] <= 12 for pair in pairs)


def _half(column: TextColumn, position: int, limit: str) -> str:
    if float(limit) <= 0:
        raise DataError(
            f"half the limit of {column.cell(position)} is not below it. Say censored='limit'."
        )
    return repr(float(limit) / 2)


def _warn_of_dropped(column: TextColumn, failed: list[int]) -> None:
    """Point out the cells that became missing values, though they said something."""
    if failed:
        count = int(np.isin(column.codes, failed).sum())
        warn(
            f"column {quote(column.name)} has {plural(count, 'cell')} without a number, first "
            f"{column.cell(failed[0])}. Those were read as missing."
        )
    for k in np.flatnonzero(column.distinct.matching(_NOT_DETECTED))[:1]:
        if column.texts[k] not in column.missing:
            warn(
                f"{column.cell(k)} (column {quote(column.name)}) was read as missing. If it means "
                f'"not detected", it is a low value, {_NOT_MISSING} Then write its limit there, as '
                "in <0.5, and say censored='limit'."
            )


def _decimal_mark(column: TextColumn, doubts: list[int], marks: set[str]) -> str:
    """The mark for cells such as 1,234, from this column, the others, or the kind of file."""
    proofs, sep = column.proofs or marks, column.body.sep
    dotted = all("." in column.texts[k] for k in doubts)
    # Between commas, a number with a point is plain unless its own column says otherwise.
    if len(proofs) == 1 and not (sep == "," and dotted and proofs - column.proofs == {","}):
        return next(iter(proofs))
    numeral = column.readings[doubts[0]]
    doubt = f"{column.cell(doubts[0])} (column {quote(column.name)})"
    if dotted and not proofs and sep == ",":
        return "."
    # Thousands would seldom leave every single value with one group of three digits.
    if dotted and not proofs and sep not in (";", None) and len(doubts) == len(column.readings):
        warn(f"{doubt} was read as a decimal. If the point marks thousands, say decimal=','.")
        return "."
    raise DataError(
        f"{doubt} is ambiguous: it is {numeral.point} with a decimal point, and {numeral.comma} "
        "with a decimal comma. Say which, with decimal='.' or decimal=','."
    )
