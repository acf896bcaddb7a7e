"""Where the table is among a file's cells: below titles, above totals and notes."""

import re
import unicodedata

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.foot import without_foot
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.numerals import as_label, is_unit
from hpswidget.io.reading.spellings import is_missing_value, is_value, kind_of
from hpswidget.tables.names import distinct_names, listing, plural

_HEAD_ROWS = 120
_HEAD_COLUMNS = 60


class _Head:
    """What kind of cell stands where in the first rows."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        cells = grid.cells[:_HEAD_ROWS]
        self.cells = cells = cells[:, (cells != "").any(axis=0)][:, :_HEAD_COLUMNS]
        self.filled = cells != ""
        self.value = np.vectorize(is_value, [bool])(cells)
        self.word = ~self.value & ~np.vectorize(is_missing_value, [bool])(cells)
        later = slice(min(len(cells) - 1, max(1, len(cells) // 3)), None)
        self.measured = self.value[later].sum(axis=0) > self.word[later].sum(axis=0)
        self.used = self.filled[later].any(axis=0)
        usual = np.median(self.filled[later].sum(axis=1))
        # A title fills one cell. So do the names above pandas' index and one column.
        counts = self.filled.sum(axis=1)
        self.wide = (counts > usual / 2) | ((counts == usual / 2) & ~self.filled[:, 0])

    def after_gap(self, row: int) -> bool:
        return row > 0 and self.grid.lines[row] > self.grid.lines[row - 1] + 1

    def is_units(self, row: int) -> bool:
        words = self.cells[row, self.word[row] & self.measured].tolist()
        if self.value[row, self.measured].any() or not self.measured.any():
            return False
        if words and sum(map(is_unit, words)) >= len(words) / 2:
            return True
        # Whatever its words are, a row of units leaves the columns of labels empty.
        labels = self.used & ~self.measured
        marks = bool(words) or (self.cells[row] == "-").any()
        unlabelled = labels.any() and not self.filled[row, labels].any()
        return bool(marks and unlabelled and not _like_numbers(words))

    def header(self) -> int | None:
        """The row of names, or None if the values start at once."""
        wide = np.flatnonzero(self.wide)
        if not self.measured.any():
            return int(wide[0])
        words, values = self.word[:, self.measured], self.value[:, self.measured]
        data = self.wide & values.any(axis=1) & ~words.any(axis=1)
        # Details of an export can look like data, but seldom three times in a row.
        runs = [k for k in np.flatnonzero(data) if data[k : k + 3].all()]
        start = runs[0] if runs else len(data)
        named = [int(k) for k in wide if k < start and words[k].any()]
        found = [k for k in named if words[k].sum() > values[k].sum()] or named[:1]
        found = [k for k in found if not self.cells[k, 0].startswith("# ")] or found[-1:]
        if not found:
            return self._odd_header(int(wide[0]))
        header = found[0]
        for row in found[1:]:
            header = self._better(header, row, bool(data[header:row].any()))
        return header

    def _better(self, upper: int, lower: int, data_between: bool) -> int:
        """Which of two rows of words holds the names."""
        names = [self.cells[k, self.filled[k] & self.used].tolist() for k in (upper, lower)]
        if names[0] == names[1] or (lower == upper + 1 and self.is_units(lower)):
            return upper
        fuller = len(set(names[1])) > len(set(names[0])) or len(names[1]) > len(names[0])
        aside = self.cells[upper, 0].endswith(":") or self.after_gap(lower)
        like_data = _like_numbers(names[1])
        if (fuller or aside) and not like_data:
            return lower
        if data_between and like_data:
            return upper
        first, second = self.grid.lines[upper], self.grid.lines[lower]
        if self.is_wordy(lower) and len(set(names[1])) == len(names[1]):
            warn(
                f"took the column names from {self.grid.where(lower)} ({listing(names[1], 3)}). "
                f"If they are in {self.grid.where(upper)}, say header_row={first}."
            )
            return lower
        raise DataError(
            f"the column names could be in {self.grid.where(upper)} ({listing(names[0], 3)}) or in "
            f"{self.grid.where(lower)} ({listing(names[1], 3)}). "
            f"Say which, with header_row={first} or header_row={second}."
        )

    def _odd_header(self, first: int) -> int | None:
        """The header, where the first full row holds nothing but values."""
        kinds = [
            [kind_of(cell) for cell in row] for row in self.cells[first : first + 2, self.measured]
        ]
        unlike = len(kinds) == 2 and all(a and b and a != b for a, b in zip(*kinds, strict=True))
        if unlike or self._numbered(first):
            return first
        # Names that are too few for the rows below them: `_check_fields` says what is wrong.
        short = first and not self.after_gap(first) and self.word[first - 1].sum() > 1
        return first - 1 if short else None

    def is_wordy(self, row: int) -> bool:
        """Whether a row has a word in each of several columns of values, and so is not data."""
        words = self.cells[row, self.measured & self.word[row]].tolist()
        return len(words) == self.measured.sum() > 1 and not _like_numbers(words)

    def _numbered(self, row: int) -> bool:
        """Whether the names are successive years, or 0, 1, 2 as pandas writes them."""
        cells = self.cells[row, self.measured & self.filled[row]].tolist()
        if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
            return False
        numbers = np.array([int(cell) for cell in cells])
        steps = np.diff(numbers)
        below = self.cells[row + 1 : row + 6, self.measured].ravel().tolist()
        if numbers[0] == 0 and (steps == 1).all():
            return not all(cell.isdigit() for cell in below)
        years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)
        alike = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in below)
        return years and not alike and bool((steps > 0).all())


def _like_numbers(words: list[str]) -> bool:
    """Whether some word is a spoilt number, such as "<5" or "12 cm"."""
    return any(re.match(r"\W{0,3}\d", word) for word in words)


def find_table(grid: Grid, header_row: int | None) -> tuple[list[str], Grid]:
    """The column names, and the rows of data with one cell for each name."""
    if header_row:
        grid = grid.take(slice(np.searchsorted(grid.lines, header_row), None))
        if not len(grid.lines) or grid.lines[0] != header_row:
            raise DataError(
                f"header_row is {header_row}, but that row is empty. Rows count from 1."
            )
    head = _Head(grid)
    header = head.header() if header_row is None else 0 if header_row else None
    if header is None:
        first = int(head.wide.argmax()) if header_row is None else 0
        if header_row is None:
            warn(
                f"{grid.where(first)} holds values, so the columns are named column_1, column_2 "
                f"and so on. If it holds names, say so with header_row={grid.lines[first]}."
            )
        names, body = [""] * grid.cells.shape[1], grid.take(slice(first, None))
        width = int(np.median(body.fields))
    else:
        names, width = grid.cells[header].tolist(), int(grid.fields[header])
        below = header + 1
        units = below < len(head.cells) and (head.is_units(below) or head.is_wordy(below))
        body = grid.take(slice(below + units, None))
        repeats = np.flatnonzero(body.cells[:, -1] == names[-1]) if names[-1] else np.arange(0)
        repeats = repeats[(body.cells[repeats] == grid.cells[header]).all(axis=1)]
        if len(repeats) and head.measured.any():
            body = body.take(np.delete(np.arange(len(body.lines)), repeats))
    body = without_foot(body)
    if not len(body.lines):
        raise DataError(f"it has column names ({listing(filter(None, names), 5)}), but no rows.")
    if grid.sep is not None:
        names = _check_fields(names, body, width)
    keep = [j for j, name in enumerate(names) if name or (body.cells[:, j] != "").any()]
    if len(keep) < len(names):
        body = body._replace(cells=body.cells[:, keep])
    return _clean([names[j] for j in keep], grid.sep), body


def _check_fields(names: list[str], body: Grid, width: int) -> list[str]:
    """Refuse rows that are longer than the header, since their values may have shifted."""
    beyond = (body.cells[:, width:] != "").any(axis=1)
    if beyond.any():
        # R's write.table gives the rows' labels no name.
        labels = body.cells[:, 0].tolist()
        if body.sep != "," and (body.fields == width + 1).all() and len({*labels}) == len(labels):
            return ["", *names[:-1]]
        row = int(beyond.argmax())
        raise DataError(
            f"{body.where(row)} has {body.fields[row]} fields, and the header has {width}. Put "
            f"quotation marks around values that contain {body.sep!r}, or name the right "
            "separator, as in sep=';'."
        )
    named = max((j + 1 for j, name in enumerate(names) if name), default=width)
    short = np.flatnonzero(body.fields < named)
    if len(short):
        warn(
            f"{plural(len(short), 'row')} of the file had fewer than {named} fields, first in "
            f"{body.where(short[0])}. The last values there were taken as missing."
        )
    return names


def _clean(names: list[str], sep: str | None) -> list[str]:
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    names = [name.strip("\ufeff\u200b") if sep else as_label(name) for name in names]
    names[0] = names[0].removeprefix("# ") if sep and " " not in names[0][2:] else names[0]
    names = [name or f"column_{j}" for j, name in enumerate(names, 1)]
    distinct = distinct_names(names)
    if added := [new for old, new in zip(names, distinct, strict=True) if old != new]:
        warn(f"the file repeats column names. The later ones became {listing(added)}.")
    return distinct
