"""Columns spelt as programs write them, which are converted whole in place of cell by cell."""

from typing import Any, NamedTuple

import numpy as np

from hpswidget.io.reading.cells import TextCells
from hpswidget.io.reading.numerals import is_choice_list, read_numeral

_USUAL_GAPS = ("", "NA", "NaN", "nan", "NaT", "N/A", "n/a", "#N/A", "NULL", "null", "None", ".")
_DIGITS = b"0123456789+-"
_SAMPLE = 300
_DAY = r"[12][0-9]{3}-[01][0-9]-[0-3][0-9]"
_TIME = r"[T ][0-2][0-9]:[0-5][0-9](?::[0-5][0-9](?:\.[0-9]{1,9})?)?"
_ISO_FORMS = {f"{_DAY}(?:{_TIME})?": False, f"{_DAY}{_TIME}(?:Z|[-+][0-9]{{2}}:[0-9]{{2}})": True}


class PlainNumbers(NamedTuple):
    """A column's numbers if `mark` is the decimal mark, and whether the column proves that."""

    values: np.ndarray
    mark: str | None
    proved: bool


def plain_numbers(cells: TextCells, missing: list[str]) -> PlainNumbers | None:
    """The column, if it has nothing but digits, signs, exponents and one kind of mark."""
    words = [*_USUAL_GAPS, *missing]
    start = cells.take(slice(_SAMPLE))
    if _marks(start.take(~start.among(words))).strip(b".,eE"):
        return None
    present, marks = cells, _marks(cells)
    # Only those words are looked for whose characters are there.
    spelt = {word: word.encode(errors="ignore").translate(None, _DIGITS) for word in words}
    gaps = cells.among([word for word in words if all(byte in marks for byte in spelt[word])])
    if gaps.any():
        present = cells.take(~gaps)
        marks = _marks(present)
    mark = "." if b"." in marks else "," if b"," in marks else None
    if marks.translate(None, f"eE{mark or ''}".encode()):
        return None
    try:
        numbers = present.floats(mark or ".")
    except ValueError:
        return None
    proved = False
    if mark:
        sample = _marked(present.take(slice(_SAMPLE)), mark) or _marked(present, mark)
        if mark == "," and all(map(is_choice_list, sample)):
            return None
        proved = any(numeral and numeral.mark for numeral in map(read_numeral, sample))
    elif (np.abs(numbers) >= 2**53).any() or (not marks and _may_be_padded(present, numbers)):
        return None
    elif not marks and not gaps.any():
        numbers = numbers.astype(np.int64)
    if gaps.any():
        numbers, known = np.full(len(cells), np.nan), numbers
        numbers[~gaps] = known
    return PlainNumbers(numbers, mark, proved)


def _marks(cells: TextCells) -> bytes:
    """The characters that are neither digits nor signs."""
    return cells.joined().translate(None, _DIGITS)


def _marked(cells: TextCells, mark: str) -> list[str]:
    return cells.take(cells.matching(f".*[{mark}].*")).take(slice(_SAMPLE)).objects().tolist()


def _may_be_padded(cells: TextCells, numbers: np.ndarray) -> bool:
    """Whether some whole number takes more characters than it needs."""
    least = np.array([0, 0, *10.0 ** np.arange(1, 17)])  # by the number of digits
    return bool(((numbers >= 0) & (numbers < least.take(cells.lengths(), mode="clip"))).any())


def plain_dates(texts: TextCells, gaps: np.ndarray) -> Any:
    """The texts as dates if all are valid in ISO 8601, and None otherwise."""
    present = texts.take(~gaps)
    for form, zoned in _ISO_FORMS.items():
        if present.take(slice(1)).matching(form).any() and present.matching(form).all():
            dates = present.dates(zoned)
            places = np.where(gaps, -1, np.cumsum(~gaps) - 1)
            return None if dates.hasnans else dates.array.take(places, allow_fill=True)
    return None
