"""A file's cells as text, before anything is known about them."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hpswidget.errors import DataError


class RawCells(NamedTuple):
    """Columns of Arrow strings. `sep` is None for a workbook."""

    columns: list[pa.Array]
    lines: np.ndarray  # each row's number in the file, from 1
    fields: np.ndarray  # how many fields each row had, empty ones included
    sep: str | None

    def take(self, rows: slice | np.ndarray) -> "RawCells":
        """The rows in a slice, or under a mask."""
        columns = [c[rows] if isinstance(rows, slice) else c.filter(rows) for c in self.columns]
        return RawCells(columns, self.lines[rows], self.fields[rows], self.sep)

    def block(self, rows: slice | np.ndarray) -> np.ndarray:
        """A few rows × all columns of Python's strings."""
        return np.column_stack([as_numpy(column) for column in self.take(rows).columns])

    def row(self, row: int) -> list[str]:
        """The cells of one row."""
        return [column[row].as_py() for column in self.columns]

    def where(self, row: int) -> str:
        """A row as an editor or a spreadsheet numbers it."""
        return f"{'row' if self.sep is None else 'line'} {self.lines[row]}"

    def without(self, cells: list[str]) -> "RawCells":
        """The rows that differ from this one."""
        same = np.ones(len(self.lines), bool)
        for column, cell in zip(self.columns, cells, strict=True):
            if not (same := same & as_numpy(pc.equal(column, cell))).any():
                return self
        return self.take(~same)

    def stripped(self) -> "RawCells":
        """The cells without padding, and the rows that are not empty then."""
        grid = RawCells(list(map(_stripped, self.columns)), self.lines, self.fields, self.sep)
        grid = grid.without([""] * len(grid.columns))
        if not len(grid.lines):
            raise DataError("it is empty. Save or export the table again.")
        return grid


def as_columns(rows: list[list[str]]) -> list[pa.Array]:
    """The columns of these rows, of which the short ones are padded."""
    return [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]


def as_numpy(array: pa.Array) -> np.ndarray:
    """An Arrow array as one of NumPy that may be written to."""
    return array.to_numpy(zero_copy_only=False, writable=True)


def ends_in_digit(cells: pa.Array) -> np.ndarray:
    """Which cells do, told from Arrow's buffers in a fraction of the time of a pattern."""
    _, offsets, characters = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    last = np.frombuffer(characters or b" ", np.uint8)[ends[1:] - 1]
    return (last - np.uint8(ord("0")) < 10) & (ends[1:] > ends[:-1])


def masked(cells: pa.Array, gaps: np.ndarray) -> pa.Array:
    """The cells with nulls at the gaps. In pyarrow 17, `if_else` garbles a slice of strings."""
    valid = np.packbits(np.append(np.zeros(cells.offset, bool), ~gaps), bitorder="little")
    buffers = [pa.py_buffer(valid), *cells.buffers()[1:]]
    return pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)


def swapped_marks(cells: pa.Array) -> pa.Array:
    """The cells with commas for points, and points for commas."""
    *buffers, characters = cells.buffers()
    swapped = pa.py_buffer(bytes(characters).translate(bytes.maketrans(b".,", b",.")))
    return pa.Array.from_buffers(cells.type, len(cells), [*buffers, swapped], offset=cells.offset)


def matching(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells match as a whole. The pattern is one of RE2."""
    return as_numpy(pc.match_substring_regex(cells, f"^(?:{pattern})$").fill_null(False))


def _stripped(cells: pa.Array) -> pa.Array:
    # As signed bytes, all that could be white space are at most the space itself.
    least = np.frombuffer(cells.buffers()[2] or b"", np.int8).min(initial=127)
    return pc.utf8_trim_whitespace(cells) if least <= ord(" ") else cells
