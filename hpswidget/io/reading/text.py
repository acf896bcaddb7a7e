"""Delimited text: its separator, and its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.bulk import bulk_grid
from hpswidget.io.reading.encoding import as_utf8
from hpswidget.io.reading.grid import Grid, make_grid
from hpswidget.io.reading.numerals import read_numeral
from hpswidget.io.reading.records import read_records, split_lines
from hpswidget.io.reading.source import SAVE_AGAIN
from hpswidget.io.reading.spellings import is_missing_value, is_value, is_word
from hpswidget.tables.limits import check_file_shape
from hpswidget.tables.names import plural, quote

_SEPARATORS = "\t;|,"  # in order of preference, since a comma may also be a decimal mark
_SAMPLE_BYTES = 1_000_000
_SAMPLE_ROWS = 200


def read_text(content: bytes, sep: str | None, encoding: str | None) -> Grid:
    """The cells of a CSV or TSV file."""
    content = as_utf8(content, encoding)
    sample = content[:_SAMPLE_BYTES]
    if re.match(rb"\s*(<(\?xml|!doctype|html|table|svg)|\[\s*\{|\{\s*\")", sample, re.IGNORECASE):
        raise DataError(f"it holds HTML, XML or JSON. {SAVE_AGAIN}")
    if hint := re.match(rb'"?sep=([^"\r\n\x80-\xff])"?[,;]*(?=[\r\n])', sample, re.IGNORECASE):
        sep, content = sep or hint[1].decode(), content[hint.end() :]
    given, sep = sep, sep or _separator(content[:_SAMPLE_BYTES].decode(errors="ignore"))
    # Line ends and separators within quotes count too, but only this can refuse a file at once.
    rows = max(_count(content, "\n"), _count(content, "\r"))
    separators = 0 if sep == " " else _count(content, sep)
    check_file_shape(rows, round(separators / (rows + 1)) + 1)
    records = read_records(content, sep)
    grid = bulk_grid(content, sep) or make_grid(_rejoined(records) if sep == " " else records, sep)
    grid = grid._replace(quoted=b'"' in sample)
    return _split_again(grid, given) if len(grid.columns) == 1 else grid


def _count(content: bytes, character: str) -> int:
    if not character.isascii():
        return content.count(character.encode())
    # NumPy compares many bytes at a time, which `bytes.count` does not.
    codes, step = np.frombuffer(content, np.uint8), 2**18
    parts = (codes[k : k + step] == ord(character) for k in range(0, len(codes), step))
    return int(sum(map(np.count_nonzero, parts)))


def _split_again(grid: Grid, given: str | None) -> Grid:
    """A spreadsheet that opened a CSV file as one column saves each whole line in quotes."""
    lines = grid.block(slice(_SAMPLE_ROWS))[:, 0].tolist()
    for sep in _SEPARATORS:
        if sep in lines[0] and not read_numeral(lines[-1]) and _merit(lines, sep) > 1.2:
            gaps = np.diff(grid.lines, prepend=1).tolist()
            cells = zip(gaps, grid.columns[0].objects(), strict=True)
            text = "".join("\n" * gap + cell.replace("\n", " ") for gap, cell in cells)
            return make_grid(read_records(text.encode(), sep), sep)
    for sep in "" if given or len(lines) < 2 else " ~^:":
        if sum(sep in line and is_word(line) for line in lines) > 0.8 * len(lines):
            warn(
                f"the file was read as one column of text, such as {quote(lines[1])} in "
                f"{grid.where(1)}. If that is several columns, say sep={sep!r}."
            )
            break
    return grid


def _separator(sample: str) -> str:
    lines = list(islice(filter(str.strip, io.StringIO(sample, newline=None)), _SAMPLE_ROWS))
    if len(lines) > 1 and not re.search("[,;\t|]", lines[0]):
        cells = [line.strip().strip('"') for line in lines[1:]]
        spaced = " " in lines[0].strip() and any(" " in cell for cell in cells)
        if not spaced and all(map(read_numeral, cells)):
            return ";"  # one column, in which any comma belongs to a number
    best = max(_SEPARATORS, key=lambda sep: _merit(lines, sep))
    merit, spaces = _merit(lines, best), _merit(lines, " ")
    if merit < 0.5:
        return " " if spaces > 1.45 or (spaces > 0.7 and _has_spaced_values(lines)) else best
    # Where spaces give more and better cells, the commas are decimal marks.
    return " " if best == "," and spaces > max(1.45, merit + 0.2) else best


def _rows(lines: list[str], sep: str) -> list[list[str]]:
    try:
        return list(split_lines(lines, sep))
    except csv.Error:
        return []


def _merit(lines: list[str], sep: str) -> float:
    """Up to 1 for rows of equal length, and up to twice that if their cells are values."""
    rows = _rows(lines, sep)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    cells = [cell.strip() for row in rows[-30:] for cell in row[:30]]
    values = sum(map(is_value, cells)) / max(sum(map(bool, cells)), 1)
    # A line that is split at all counts for something, since short rows are common.
    return (max(widths.values()) + widths.total()) / (2 * len(lines)) * (1 + values)


def _has_spaced_values(lines: list[str]) -> bool:
    """Whether the words of some position in the lines are values, though the lines are not."""
    rows = _rows(lines, " ")[1:][-30:]
    if not rows or sum(is_value(" ".join(row)) for row in rows) > len(rows) / 2:
        return False
    places = range(-min(min(map(len, rows)), 30), min(min(map(len, rows)), 30))
    return any(sum(is_value(row[j]) for row in rows) > len(rows) / 2 for j in places)


def _rejoined(records: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Records between spaces, with a label such as St Ives whole where only one column can hold it.

    The columns are those of the rows that are as long as the names above the first value.
    """
    first = list(islice(records, _SAMPLE_ROWS))
    start = next((k for k, (_, row) in enumerate(first) if k and any(map(is_value, row))), 0)
    width = len(first[start - 1][1]) if start else 0
    regular = [row for _, row in first[start:] if len(row) == width]
    wordy = [sum(map(is_word, cells)) > len(cells) / 2 for cells in zip(*regular, strict=True)]
    yield from first[:start]
    count, example = 0, ""
    for line, row in chain(first[start:], records):
        if (extra := len(row) - width) > 0:
            ways = {
                j: [*row[:j], " ".join(row[j : j + extra + 1]), *row[j + extra + 1 :]]
                for j in range(len(wordy))
                if wordy[j] and not any(map(is_value, row[j : j + extra + 1]))
            }
            fitting = [j for j, way in ways.items() if _fits(way, wordy)]
            if len(fitting) == 1:
                row, count = ways[fitting[0]], count + 1
                example = example or f"{quote(row[fitting[0]])} in line {line}"
        yield line, row
    if count:
        warn(
            f"{plural(count, 'row')} had more words than there are columns, so {example} and the "
            "like were read as one label. To be sure, put quotation marks around such labels."
        )


def _fits(row: list[str], wordy: list[bool]) -> bool:
    cells = zip(row, wordy, strict=True)
    return all(words or is_value(cell) or is_missing_value(cell) for cell, words in cells)
