"""A file's cells as text, before anything is known about them."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.io.reading.cells import TextCells
from hpswidget.tables.limits import check_file_shape

_BATCH = 2000
_REMEMBERED = 200_000


class Grid(NamedTuple):
    """The rows that are not empty. `sep` is None for a workbook."""

    columns: list[TextCells]
    lines: np.ndarray  # each row's number in the file, from 1
    fields: np.ndarray  # how many fields each row had, empty ones included
    sep: str | None
    quoted: bool = False  # whether the file has quotation marks

    def take(self, rows: slice | np.ndarray) -> "Grid":
        """The rows in a slice, or under a mask."""
        columns = [column.take(rows) for column in self.columns]
        return Grid(columns, self.lines[rows], self.fields[rows], self.sep, self.quoted)

    def block(self, rows: slice | np.ndarray) -> np.ndarray:
        """A few rows × all columns of Python's strings."""
        return np.column_stack([column.take(rows).objects() for column in self.columns])

    def row(self, row: int) -> list[str]:
        """The cells of one row."""
        return self.block(slice(row, row + 1))[0].tolist()

    def where(self, row: int) -> str:
        """A row as an editor or a spreadsheet numbers it."""
        return f"{'row' if self.sep is None else 'line'} {self.lines[row]}"


def make_grid(records: Iterable[tuple[int, list[str]]], sep: str | None) -> Grid:
    """The grid of numbered records, built in batches so that limits are met before memory is."""
    blocks, lines, fields = [], [], []
    count = width = 0
    records = iter(records)
    known: dict[str, str] = {}  # so that equal cells share one string
    while batch := list(islice(records, _BATCH)):
        lengths = [len(record) for _, record in batch]
        longest = max(lengths)
        count, width = count + len(batch), max(width, longest)
        check_file_shape(count, width)
        padded = (r if len(r) == longest else r + [""] * (longest - len(r)) for _, r in batch)
        flat = list(map(str.strip, chain.from_iterable(padded)))
        known = known if len(known) < _REMEMBERED else {}
        block = np.array(list(map(known.setdefault, flat, flat)), object)
        block = block.reshape(len(batch), longest)
        filled = (block != "").any(axis=1)
        blocks.append(block[filled])
        lines.append(np.array([line for line, _ in batch])[filled])
        fields.append(np.array(lengths)[filled])
    cells = np.full((sum(map(len, blocks)), width), "", object, order="F")
    if not len(cells):
        raise DataError("it is empty. Save or export the table again.")
    end = len(cells)
    while blocks:
        block = blocks.pop()
        cells[end - len(block) : end, : block.shape[1]] = block
        end -= len(block)
    return Grid(list(map(TextCells, cells.T)), np.concatenate(lines), np.concatenate(fields), sep)
