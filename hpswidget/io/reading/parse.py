"""From columns of text to columns of numbers, dates, booleans or labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.dates import read_date, read_duration
from hpswidget.io.reading.foot import warn_of_subtotals
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.numerals import as_label, read_numeral
from hpswidget.io.reading.spellings import BOOLEANS, is_missing, is_missing_value
from hpswidget.tables.limits import MAX_LEVELS
from hpswidget.tables.names import quote

_READERS: dict[str, Callable[[str], Any]] = {
    "number": read_numeral,
    "date": read_date,
    "time": read_duration,
    "boolean": lambda cell: BOOLEANS.get(cell.lower()),
}
_SAMPLE = 300
_DATE_NAME = re.compile(r"(\b|_)(date|datum|day|datetime|timestamp)(\b|_)", re.IGNORECASE)
_CODES_FOR_MISSING = (-99, -999, -9999, -99999, -999.9, -99.9, -9999.9)


class _Column:
    """One column, read as far as it can be without the help of the others."""

    def __init__(self, name: str, cells: np.ndarray, body: Grid, missing: set[str]) -> None:
        self.name, self.body = name, body
        for word in missing:
            cells = np.where((cells == word) | (cells == word + "e0"), "", cells)
        self.cells = cells
        self.kind = "text"
        self.proofs: set[Any] = set()  # the decimal marks, or orders of day and month, seen here
        self.plain = self._plain()
        if self.plain is not None:
            self.kind = "number"
            return
        self.codes, distinct = pd.factorize(cells.astype(object))
        self.texts: list[str] = distinct.tolist()
        self.readings: dict[int, Any] = {}  # by position in `texts`, for those not missing
        present = [k for k, text in enumerate(self.texts) if not is_missing_value(text)]
        rows = self.codes[np.isin(self.codes, present)]
        sample = [self.texts[k] for k in rows[:: 1 + len(rows) // _SAMPLE]]
        for kind, reader in _READERS.items():
            if sum(reader(text) is not None for text in sample) > len(sample) / 2:
                self.kind, self.readings = kind, {k: reader(self.texts[k]) for k in present}
                break
        if self.kind in ("number", "date"):
            proof = "mark" if self.kind == "number" else "order"
            self.proofs = {getattr(r, proof) for r in self.readings.values() if r} - {None}

    def _plain(self) -> np.ndarray | None:
        """The column if it is all numbers as Python writes them, and none is in doubt."""
        cells = self.cells
        gaps = (cells == "") | (cells == "NA")
        present = cells[~gaps] if gaps.any() else cells
        try:
            with np.errstate(all="ignore"):
                numbers = present.astype(np.float64)
        except ValueError:
            return None
        # Python reads 2020_1 as a number.
        if (np.strings.find(present, "_") >= 0).any():
            return None
        dotted = np.flatnonzero(np.strings.find(present, ".") >= 0)
        if len(dotted):
            numerals = map(read_numeral, present[dotted[:_SAMPLE]].tolist())
            if not any(numeral and numeral.mark for numeral in numerals):
                return None
            self.proofs = {"."}
        elif (np.abs(numbers) >= 2**53).any():
            return None
        elif not gaps.any() and np.strings.isdigit(np.strings.lstrip(present, "+-")).all():
            return numbers.astype(np.int64)
        result = np.full(len(cells), np.nan)
        result[~gaps] = numbers
        return result

    def cell(self, position: int) -> str:
        """One of the distinct texts, and where it first stands."""
        return (
            f"{quote(self.texts[position])} in {self.body.where((self.codes == position).argmax())}"
        )

    def spread(self, values: dict[int, Any], blank: Any, dtype: Any) -> Any:
        """A value for each distinct text, as a value for each row."""
        return pd.array([values.get(k, blank) for k in range(len(self.texts))], dtype)[self.codes]

    def labels(self) -> Any:
        """The column as text."""
        texts = self.texts if self.body.sep else [as_label(text) for text in self.texts]
        signs = "+" in texts
        labels = [
            None if is_missing(text) and not (signs and text == "-") else _composed(text)
            for text in texts
        ]
        if not any(labels):
            return np.full(len(self.codes), np.nan)
        return np.array(labels, object)[self.codes]

    def left_as_text(self, position: int) -> Any:
        """The column as text, with a warning about the cell that kept it from being more."""
        warn(
            f"column {quote(self.name)} stays text, since {self.cell(position)} is not a "
            f"{self.kind} like the others. Correct it, or if it stands for no value, say "
            f"missing={quote(self.texts[position])}."
        )
        return self.labels()


def _composed(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _warn_of_twins(column: _Column) -> None:
    """Point out two labels that were probably meant as one."""
    seen: dict[str, int] = {}
    for k, text in enumerate(column.texts if len(column.texts) <= MAX_LEVELS else ()):
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        first = seen.setdefault(key, k)
        if _composed(text) != _composed(column.texts[first]) and not is_missing_value(text):
            warn(
                f"column {quote(column.name)} has both {column.cell(first)} and {column.cell(k)}. "
                "They count as two categories; if they are one, spell them alike."
            )
            return


def parse_columns(
    names: list[str], body: Grid, decimal: str | None, dayfirst: bool | None, missing: set[str]
) -> pd.DataFrame:
    """The frame of these cells. What one column proves about the spelling settles the others."""
    columns = [_Column(name, body.cells[:, j], body, missing) for j, name in enumerate(names)]
    marks = {mark for column in columns if column.kind == "number" for mark in column.proofs}
    orders = {order for column in columns if column.kind == "date" for order in column.proofs}
    frame = {}
    for column in columns:
        failed = [k for k, r in getattr(column, "readings", {}).items() if r is None]
        if failed:
            values = column.left_as_text(failed[0])
        elif column.kind == "number":
            values = _without_codes(column, _numbers(column, decimal, marks), missing)
        elif column.kind == "date":
            values = _dates(column, dayfirst, orders)
        elif column.kind == "time":
            values = pd.to_timedelta(column.spread(column.readings, None, "Int64"), unit="us")
        elif column.kind == "boolean":
            values = column.spread(column.readings, None, "boolean")
            values = values if values.isna().any() else values.to_numpy(bool)
        else:
            warn_of_subtotals(body, column.texts, column.codes)
            _warn_of_twins(column)
            values = column.labels()
        frame[column.name] = values
    return pd.DataFrame(frame, copy=False)


def _numbers(column: _Column, decimal: str | None, marks: set[str]) -> Any:
    if column.plain is not None:
        return column.plain
    numerals = column.readings
    symbols = Counter(numeral.symbol for numeral in numerals.values())
    if len(symbols.keys() - {""}) > 1 or symbols.keys() == {"", "%"}:
        rarest = min(symbols, key=symbols.__getitem__)
        return column.left_as_text(next(k for k, n in numerals.items() if n.symbol == rarest))
    doubts = [k for k, numeral in numerals.items() if numeral.ambiguous]
    mark = decimal or (_decimal_mark(column, doubts, marks) if doubts else None)
    texts = {k: n.under(mark if n.ambiguous else None) for k, n in numerals.items()}
    whole = all(text.lstrip("-").isdigit() for text in texts.values())
    complete = len(texts) == len(column.texts)
    if whole:
        integers = {k: int(text) for k, text in texts.items()}
        largest = max(map(abs, integers.values()))
        if largest >= 2**63:
            return np.array([integers.get(k) for k in range(len(column.texts))])[column.codes]
        if complete or largest >= 2**53:
            values = column.spread(integers, None, "Int64")
            return values.to_numpy(np.int64) if complete else values
    floats = [float(texts.get(k, "nan")) for k in range(len(column.texts))]
    return np.array(floats)[column.codes]


def _decimal_mark(column: _Column, doubts: list[int], marks: set[str]) -> str:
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


def _without_codes(column: _Column, values: Any, missing: set[str]) -> Any:
    """Blank the numbers that stand for no value, and point out numbers that seem to be codes."""
    if not isinstance(values, np.ndarray) or values.dtype == object:
        return values
    for word in missing:
        with suppress(ValueError):
            coded = values == float(word)
            values = np.where(coded, np.nan, values) if coded.any() else values
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    if _DATE_NAME.search(column.name) and 20_000 < least <= most < 60_000:
        warn(
            f"column {quote(column.name)} looks like dates saved as a spreadsheet's day numbers "
            f"({least:g}), and was read as numbers. For dates, format it so and save again."
        )
    if least in _CODES_FOR_MISSING and not ((values > least) & (values < least / 3)).any():
        warn(
            f"column {quote(column.name)} holds {least:g}, far below its other values. "
            f"If that stands for no value, say missing={least:g}."
        )
    return values


def _dates(column: _Column, dayfirst: bool | None, orders: set[bool]) -> Any:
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


def _day_comes_first(column: _Column, doubts: list[int], orders: set[bool]) -> bool:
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
