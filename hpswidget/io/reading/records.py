"""Delimited text cut into records, one line at a time."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from hpswidget.errors import DataError
from hpswidget.io.reading.spellings import is_value
from hpswidget.tables.limits import MAX_FILE_COLUMNS, check_file_shape

LONGEST_LINE = 5_000_000


def split_lines(lines: Iterable[str], sep: str) -> Iterator[list[str]]:
    """The fields of each record in these lines."""
    lines = map(_between_spaces, lines) if sep == " " else lines
    return csv.reader(lines, delimiter=sep, skipinitialspace=True)


def _between_spaces(line: str) -> str:
    """A line without the padding and NumPy's comment sign, which would count as fields."""
    return line.removeprefix("# ").rstrip() + "\n"


def read_records(content: bytes, sep: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line that it starts in. `skipped` lines came before the content."""
    stream = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=None)
    last, ended = skipped, False

    def lines() -> Iterator[str]:
        nonlocal last, ended
        while line := stream.readline(LONGEST_LINE):
            last += 1
            if len(line) == LONGEST_LINE:
                raise DataError(
                    f"line {last} passes the limit of {LONGEST_LINE:,} characters. "
                    "Save the table with one row on each line."
                )
            yield line
        ended = True

    start = skipped + 1
    unclosed = "a quotation mark in line {} is never closed. Close it, or remove it."
    try:
        for record in split_lines(lines(), sep):
            if ended or (last > start and _swallowed_rows(record, sep)):
                raise DataError(unclosed.format(start))
            if len(record) > MAX_FILE_COLUMNS:
                check_file_shape(1, len(record))
            if record:
                yield start, record
            start = last + 1
    except csv.Error:
        raise DataError(
            f"a cell in line {start} passes the limit of {csv.field_size_limit():,} characters. "
            "Look there for a quotation mark that is never closed."
        ) from None


def _swallowed_rows(record: list[str], sep: str) -> bool:
    """Whether a cell of several lines is really whole rows between two stray quotation marks."""
    for cell in record if len(record) > 1 else ():
        if "\n" in cell and cell.count(sep) == cell.count("\n") * (len(record) - 1):
            return any(is_value(part.strip()) for part in re.split(f"[\n{re.escape(sep)}]", cell))
    return False
