"""A file's cells as text, before anything is known about them."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.tables.limits import check_file_shape

# A short text takes 16 bytes here, a quarter of what a Python string does.
TEXT = np.dtypes.StringDType()
_BATCH = 2000


class Grid(NamedTuple):
    """The rows that are not empty. `sep` is None for a workbook."""

    cells: np.ndarray  # rows × columns of stripped text
    lines: np.ndarray  # each row's number in the file, from 1
    fields: np.ndarray  # how many fields each row had, empty ones included
    sep: str | None

    def take(self, rows: Any) -> "Grid":
        """Some of the rows."""
        return Grid(self.cells[rows], self.lines[rows], self.fields[rows], self.sep)

    def where(self, row: int) -> str:
        """A row as an editor or a spreadsheet numbers it."""
        return f"{'row' if self.sep is None else 'line'} {self.lines[row]}"


def make_grid(records: Iterable[tuple[int, list[str]]], sep: str | None) -> Grid:
    """The grid of numbered records, built in batches so that limits are met before memory is."""
    blocks, lines, fields = [], [], []
    count = width = 0
    records = iter(records)
    while batch := list(islice(records, _BATCH)):
        lengths = [len(record) for _, record in batch]
        longest = max(lengths)
        count, width = count + len(batch), max(width, longest)
        check_file_shape(count, width)
        padded = [r if len(r) == longest else r + [""] * (longest - len(r)) for _, r in batch]
        block = np.strings.strip(np.array(padded, TEXT))
        filled = (block != "").any(axis=1)
        blocks.append(block[filled])
        lines.append(np.array([line for line, _ in batch])[filled])
        fields.append(np.array(lengths)[filled])
    cells = np.empty((sum(map(len, blocks)), width), TEXT)
    if not len(cells):
        raise DataError("it is empty. Save or export the table again.")
    end = len(cells)
    while blocks:
        block = blocks.pop()
        cells[end - len(block) : end, : block.shape[1]] = block
        end -= len(block)
    return Grid(cells, np.concatenate(lines), np.concatenate(fields), sep)
