"""Long delimited text cut into cells by Arrow, wherever that gives the same cells as `records`.

Titles and notes have other widths than the table, so the first and last lines are left to
`records`. Whatever is irregular in between sends the whole file there, with its messages.
"""

import csv
from itertools import pairwise
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.io.reading.cells import ArrowCells, TextCells, side_by_side
from hpswidget.io.reading.grid import Grid, make_grid
from hpswidget.io.reading.records import LONGEST_LINE, read_records
from hpswidget.tables.limits import check_file_shape

EDGE_BYTES = 10_000
_PART_BYTES = 2_000_000


def bulk_grid(content: bytes, sep: str) -> Grid | None:
    """The grid of a long and regular file. None for any other, and without pyarrow."""
    start = content.find(b"\n", EDGE_BYTES) + 1
    end = content.rfind(b"\n", 0, -EDGE_BYTES) + 1
    if not 0 < start < end or sep == " " or not sep.isascii():
        return None
    # To Arrow, a quotation mark after padding is part of the text.
    if content.find(b'"', start, end) >= 0 and content.find(b' "', start, end) >= 0:
        return None
    try:
        import pyarrow

        head = make_grid(read_records(content[:start], sep), sep)
        above, width = len(content[:start].splitlines()), int(head.fields[-1])
        cuts = {content.find(b"\n", k - 1) + 1 for k in range(start, end, _PART_BYTES)}
        parts = [memoryview(content)[a:b] for a, b in pairwise(sorted(cuts | {end}))]
        middle = side_by_side(lambda part: _arrow_columns(part, sep, width), parts)
        rows = sum(len(part[0]) for part in middle)
        tail = make_grid(read_records(content[end:], sep, above + rows), sep)
        widest = max(len(head.columns), len(tail.columns))
        check_file_shape(above + rows + len(tail.lines), widest)
    except (ImportError, DataError, ValueError):
        return None

    def chunks(grid: Grid, j: int) -> list[Any]:
        cells = grid.columns[j].objects() if j < len(grid.columns) else [""] * len(grid.lines)
        return [pyarrow.array(cells, "string")]

    columns: list[TextCells] = []
    for j in range(widest):
        inner = [part.pop(0) for part in middle] if j < width else [pyarrow.repeat("", rows)]
        columns.append(ArrowCells(pyarrow.concat_arrays(chunks(head, j) + inner + chunks(tail, j))))
    lines = np.concatenate([head.lines, np.arange(above + 1, above + rows + 1), tail.lines])
    fields = np.concatenate([head.fields, np.full(rows, width), tail.fields])
    grid = Grid(columns, lines, fields, sep)
    empty = np.ones(len(lines), bool)
    for column in columns:
        if not (empty := empty & column.among([""])).any():
            return grid
    return grid.take(~empty)


def _arrow_columns(part: memoryview, sep: str, width: int) -> list[Any]:
    """Stripped columns with one row for each line, or a ValueError."""
    import pyarrow
    import pyarrow.compute as pc
    import pyarrow.csv

    if len(part) >= LONGEST_LINE:
        raise ValueError("a line may be too long")
    names = [str(j) for j in range(width)]
    table = pyarrow.csv.read_csv(
        pyarrow.BufferReader(pyarrow.py_buffer(part)),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=LONGEST_LINE, column_names=names),
        pyarrow.csv.ParseOptions(delimiter=sep, newlines_in_values=True, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, "string")),
    )
    columns = []
    for column in table.columns:
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        characters = ArrowCells(column).joined()
        if pc.max(pc.binary_length(column)).as_py() >= csv.field_size_limit():
            raise ValueError("a cell is too long")
        if b"\n" in characters or b"\r" in characters:
            raise ValueError("a cell has several lines")
        # As signed bytes, all that could be white space are at most the space itself.
        padded = np.frombuffer(characters, np.int8).min(initial=127) <= ord(" ")
        columns.append(pc.utf8_trim_whitespace(column) if padded else column)
    return columns
