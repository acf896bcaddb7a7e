"""Which of a file's first rows holds the column names, and where the data start below it."""

import re

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.grid import RawCells
from hpswidget.io.reading.spellings import UNIT, is_value, is_word, read_value
from hpswidget.tables.names import listing

_HEAD_ROWS = 120
_HEAD_COLUMNS = 60
# What stands in place of units in the files of ERDDAP, Campbell loggers, HXL and the USGS.
_TAG = re.compile(r"UTC|degrees?_\w+|Deg [CF]|TS|RN|#[a-z_]+( ?\+\w+)*|\d+[snd]")
_QUESTION = re.compile(r".* .*\?|(Open-Ended )?Response")  # the second is SurveyMonkey's


class FirstRows:
    """What kind of cell stands where in the first rows."""

    def __init__(self, grid: RawCells) -> None:
        self.grid = grid
        cells = grid.block(slice(_HEAD_ROWS))
        self.cells = cells = cells[:, (cells != "").any(axis=0)][:, :_HEAD_COLUMNS]
        self.filled = cells != ""
        self.value = np.vectorize(is_value, [bool])(cells)
        self.word = np.vectorize(is_word, [bool])(cells)
        # Qualtrics ends the rows of names and questions with one of import ids.
        ids = [k for k, row in enumerate(cells[:5]) if row[-1].startswith('{"ImportId"')]
        self.import_ids = ids[0] if ids else 0
        later = slice(min(len(cells) - 1, max(self.import_ids + 1, len(cells) // 3)), None)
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
        if (
            words
            and sum(bool(UNIT.fullmatch(w) or _TAG.fullmatch(w)) for w in words) >= len(words) / 2
        ):
            return True
        # Whatever its words are, a row of units leaves the columns of labels empty.
        labels = self.used & ~self.measured
        marks = bool(words) or (self.cells[row] == "-").any()
        unlabelled = labels.any() and not self.filled[row, labels].any()
        return bool(marks and unlabelled and not _like_numbers(words))

    def header(self) -> int | None:
        """The row of names, or None if the values start at once."""
        wide = np.flatnonzero(self.wide)
        if self.import_ids or not self.measured.any():
            return int(wide[0])
        words, values = self.word[:, self.measured], self.value[:, self.measured]
        data = self.wide & values.any(axis=1) & ~words.any(axis=1)
        # Details of an export can look like data, but seldom three times in a row.
        runs = [k for k in np.flatnonzero(data) if data[k : k + 3].all()]
        start = runs[0] if runs else len(data)
        named = [int(k) for k in wide if k < start and words[k].any()]
        found = [k for k in named if words[k].sum() > values[k].sum()] or named[:1]
        # A line of prose, or of details about the export, has more fields than the rows.
        longest = self.grid.fields[start:].max(initial=0)
        fitting = [k for k in found if self.filled[k].sum() <= longest]
        if self.grid.sep and fitting:
            units = all(map(UNIT.fullmatch, filter(None, self.cells[fitting[0]])))
            found = found if units else fitting
        # Of rows that are all comments, the last one holds the names, unless it holds units.
        remarks = [k for k in found if not (k - 1 in found and self.is_units(k))]
        found = [k for k in found if not self.cells[k, 0].startswith("# ")] or remarks[-1:]
        if not found:
            return self._odd_header(int(wide[0]))
        header = found[0]
        for row in found[1:]:
            header = self._better(header, row, bool(data[header:row].any()))
        return header

    def _better(self, upper: int, lower: int, data_between: bool) -> int:
        """Which of two rows of words holds the names."""
        names = [self.cells[k, self.filled[k] & self.used].tolist() for k in (upper, lower)]
        if names[0] == names[1] or any(map(self.is_units, self._run(upper, lower))):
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
            taken, other = (upper, lower) if _describe(*names) else (lower, upper)
            warn(
                f"took the column names from {self.grid.where(taken)} "
                f"({listing(names[taken == lower], 3)}). If they are in {self.grid.where(other)}, "
                f"say header_row={self.grid.lines[other]}."
            )
            return taken
        raise DataError(
            f"the column names could be in {self.grid.where(upper)} ({listing(names[0], 3)}) or in "
            f"{self.grid.where(lower)} ({listing(names[1], 3)}). "
            f"Say which, with header_row={first} or header_row={second}."
        )

    def _run(self, upper: int, lower: int) -> range:
        """The rows below `upper` down to `lower`, if no value or empty row comes between."""
        rows = range(upper + 1, lower + 1)
        whole = self.grid.lines[lower] - self.grid.lines[upper] == len(rows)
        return rows if len(rows) == 1 or (whole and not self.value[rows].any()) else range(0)

    def start(self, header: int) -> int:
        """The first row of data, below any rows of units, questions or other remarks."""
        if self.import_ids >= max(header, 1):
            return self.import_ids + 1
        row = header + 1
        while row < len(self.cells) and self._is_remark(row, after_remark=row > header + 1):
            row += 1
        remarks = [k for k in range(header + 2, row) if not self.is_units(k)]
        if remarks:
            warn(
                f"left out {self.grid.where(header + 1)} to {self.grid.where(row - 1)}, which have "
                f"words where the rows below have values "
                f"({listing(self.cells[remarks[0], self.word[remarks[0]]], 3)})."
            )
        return row

    def _is_remark(self, row: int, after_remark: bool) -> bool:
        """Whether a row is no data. After a remark, so is one with a gap and then only words."""
        bare = self.word[row].any() and not self.value[row].any()
        words = self.cells[row, self.word[row]].tolist()
        bare = after_remark and bare and not self.filled[row, 0] and not _like_numbers(words)
        return bool(bare) or self.is_units(row) or self.is_wordy(row)

    def _odd_header(self, first: int) -> int | None:
        """The header, where the first full row holds nothing but values."""
        rows = [list(map(read_value, row)) for row in self.cells[first : first + 2, self.measured]]
        unlike = len(rows) == 2 and all(
            a and b and (a.kind, a.unit) != (b.kind, b.unit) for a, b in zip(*rows, strict=True)
        )
        # Names that end before the columns of values do, as above R's row names.
        fields = self.grid.fields[first:][:_HEAD_ROWS]
        short = not self.value[first].any() and len(fields) > 1 and fields[0] < fields[1:].min()
        if unlike or short or self._numbered(first):
            return first
        # Names that are too few for the rows below them: `_check_fields` says what is wrong.
        short = first and not self.after_gap(first) and self.word[first - 1].sum() > 1
        return first - 1 if short else None

    def is_wordy(self, row: int) -> bool:
        """Whether a row has a word in each of several columns of values, and so is not data."""
        words = self.cells[row, self.measured & self.word[row]].tolist()
        if any(map(_QUESTION.fullmatch, words)) and not self.value[row, self.measured].any():
            return True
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


def _describe(upper: list[str], lower: list[str]) -> bool:
    """Whether the upper words are short names, and the lower ones their questions or labels."""
    spaces = [sum(" " in cell for cell in cells) / max(len(cells), 1) for cells in (upper, lower)]
    return spaces[0] == 0 and spaces[1] >= 0.5


def _like_numbers(words: list[str]) -> bool:
    """Whether some word is a spoilt number, such as "<5" or "12 cm", and no numbered question."""
    return any(re.match(r"\W{0,3}\d", word) and len(word.split()) < 4 for word in words)
