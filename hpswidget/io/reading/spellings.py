"""Words with a fixed meaning in a table's cells."""

import re

from hpswidget.io.reading.dates import read_date, read_duration
from hpswidget.io.reading.numerals import read_numeral

BOOLEANS = {"true": True, "false": False, "wahr": True, "falsch": False}
BOOLEANS |= {"vrai": True, "faux": False, "verdadero": True, "falso": False}

# These mean "no value" in any column, errors of spreadsheets among them.
MISSING = (
    r"|NA|<NA>|NaN|nan|NaT|\\N|[.?]|[-–—]{1,3}|(?i:n/a|n\.a\.?|\(?null\)?|\(blank\))"
    r"|#(N/A|NV|NA|[A-Z/]{3,8}0?[!?]|#{2,})"
)
# Among labels the further ones may be real: "None" is a treatment, and "Na" is sodium.
MISSING_VALUE = MISSING + (
    r"|(?i:na|nan|none|nil|missing|unknown|not available|no data|n\.?/?d\.?|k\. ?a\.)|[.?*]{1,3}|…"
)
_MISSING_VALUE = re.compile(MISSING_VALUE)


def is_missing_value(cell: str) -> bool:
    """Whether a cell is missing in a column of numbers, dates or booleans."""
    return bool(_MISSING_VALUE.fullmatch(cell))


def kind_of(cell: str) -> str | None:
    """What a cell holds, such as "date" or "number%". None if it is text."""
    if numeral := read_numeral(cell):
        return f"number{numeral.symbol}"
    if read_date(cell):
        return "date"
    if read_duration(cell) is not None:
        return "time"
    return "boolean" if cell.lower() in BOOLEANS else None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date, a time or a boolean."""
    return kind_of(cell) is not None


def is_word(cell: str) -> bool:
    """Whether a cell is neither a value nor missing."""
    return not is_value(cell) and not is_missing_value(cell)
