"""Delimited text: its separator, and its cells as Arrow's parser cuts them."""

import codecs
import math
import re
from collections import Counter
from itertools import islice
from typing import Any

import charset_normalizer
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.grid import RawCells, as_columns, as_numpy
from hpswidget.io.reading.spellings import is_value, is_word, read_number
from hpswidget.tables.limits import MAX_CELL_LENGTH, MAX_LINE_LENGTH, check_file_shape
from hpswidget.tables.names import plural, quote

_MARKED = ["utf_16", "utf_32"]
_WIDE: dict[str, Any] = {"cp_isolation": [*_MARKED, "utf_16_le", "utf_16_be"]}
# With no chunk to judge, the library takes valid UTF-8 for UTF-8.
_NARROW: dict[str, Any] = {"cp_isolation": [*_MARKED, "utf_8", "cp1252"], "chunk_size": 0}
_SEPARATORS = "\t;|,"  # in order of preference, since a comma may also be a decimal mark
_SAMPLE_LENGTH = 1_000_000
_SAMPLE_ROWS = 200
_DOCUMENT = re.compile(r"\s*(%PDF|<(\?xml|!doctype|html|table|svg)|\[\s*\{|\{\s*\")", re.IGNORECASE)
_OTHER_ENCODING = "give its encoding, as in encoding='cp1250'."
_NOT_TEXT = (
    "it is not text in UTF-8, UTF-16, UTF-32 or Windows-1252, nor a table in another known format. "
    f"Save the table as CSV, xlsx or Parquet. If it is text, {_OTHER_ENCODING}"
)


def read_text(content: bytes, sep: str | None, encoding: str | None) -> RawCells:
    """The cells of a CSV or TSV file."""
    content, guessed = _as_utf8(content, encoding)
    start = content[:1024].decode(errors="ignore").strip("\0\ufeff")
    if len(re.findall("[\0-\x08\x0e-\x19\x1c-\x1e]", start)) > len(start) / 50:
        raise DataError(_NOT_TEXT)
    if _DOCUMENT.match(start):
        raise DataError("it holds HTML, XML, JSON or PDF. Save the table as CSV, xlsx or Parquet.")
    if guessed:
        warn_of_encoding(content.decode())
    content = content.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")
    content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content
    if hint := re.match(r'"?sep=([^"\r\n])"?[,;]*(?=[\r\n])', start, re.IGNORECASE):
        sep, content = sep or hint[1], content.removeprefix(hint[0].encode())
    grid = _cut(content, sep or _separator(_first_lines(content)))
    if len(grid.columns) == 1:
        return _cut_again(grid, told=sep is not None)
    return _rejoined(grid) if grid.sep == " " else grid


def _as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """The text, and whether it was taken for Windows-1252."""
    if encoding:
        try:
            return content.decode(encoding).encode(), False
        except (LookupError, TypeError):
            raise DataError(f"{quote(encoding)} is not a known encoding.") from None
        except ValueError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise DataError(f"line {line} is not valid {encoding}, so {_OTHER_ENCODING}") from None
    # Left to judge among them all, the library misreads some tables in UTF-8 that have € or °C.
    among = _WIDE if (start := content[:1024].rstrip(b"\0")).count(0) > len(start) / 4 else _NARROW
    match = charset_normalizer.from_bytes(
        content, steps=1, threshold=math.inf, preemptive_behaviour=False, **among
    ).best()
    if match is None:
        raise DataError(_NOT_TEXT)
    return str(match).encode(), match.encoding == "cp1252"


def warn_of_encoding(text: str) -> None:
    """Show the first word that depends on the guess of Windows-1252."""
    if letter := re.search(r"[^\x00-\x7f]", text):
        near = text[max(letter.start() - 30, 0) : letter.end() + 30]
        word = next(w for w in re.split(r'[\x00-\x20",;|]', near) if not w.isascii())
        warn(
            f"the file was read as Windows-1252, which gives {quote(word)}. "
            f"If that is wrong, {_OTHER_ENCODING}"
        )


def _cut(content: bytes, sep: str) -> RawCells:
    """The rows that are not empty."""
    # Line ends within quotes count too, but only this can refuse a file at once.
    count = np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    width = int(np.median([len(row) for row in _split(_first_lines(content), sep)]))
    check_file_shape(int(count), width)
    start = 0
    while len(content) - start > MAX_LINE_LENGTH:
        if not (start := content.rfind(b"\n", start, start + MAX_LINE_LENGTH) + 1):
            raise DataError(
                f"a line passes the limit of {MAX_LINE_LENGTH:,} characters. "
                "Save the table with one row on each line."
            )

    if sep == " " or (b'"' in content and b' "' in content):
        content = _unpadded(content.decode(), sep).encode()
    ended = content.endswith(b"\n")
    if quoted := b'"' in content:
        # Arrow lets a quotation run to the end of the text. This last row closes it, and shows it.
        content += b"\n" * (not ended) + b'end"' + sep.encode() * (width - 1)
    columns, fields = _records(content or b"\n", sep, width)
    breaks = np.zeros(len(fields), int)
    if quoted and len(fields) <= count + 1 - ended:
        breaks += sum(as_numpy(pc.count_substring(column, "\n")) for column in columns)
    grid = RawCells(columns, np.cumsum(breaks + 1) - breaks, fields, sep)
    _check_cells(grid, breaks)
    return grid.take(slice(-1 if quoted else None)).stripped()


def _records(content: bytes, sep: str, width: int) -> tuple[list[pa.Array], np.ndarray]:
    """The columns, and each row's count of fields. It is quickest where most have `width`."""
    if not sep.isascii():  # Arrow takes only one byte
        columns, fields = _records(content.replace(sep.encode(), b"\x1f"), "\x1f", width)
        return [pc.replace_substring(column, "\x1f", sep) for column in columns], fields
    others: list[Any] = []

    def set_aside(row: Any) -> str:
        others.append(row)
        return "skip"

    names = list(map(str, range(width)))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=len(content), column_names=names),
        pyarrow.csv.ParseOptions(
            delimiter=sep,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, "string")),
    )
    columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
    fields = np.full(len(table) + len(others), width)
    if not others:
        return columns, fields

    # Rows of other lengths are padded, cut in a second pass, and put back in their places.
    fields[[row.number - 1 for row in others]] = [row.actual_columns for row in others]
    widest = max(int(fields.max()), width)
    check_file_shape(len(fields), widest)
    padded = "".join(row.text + sep * (widest - row.actual_columns) + "\n" for row in others)
    columns += [pa.repeat("", len(table))] * (widest - width)
    order = np.argsort(np.argsort(fields != width, kind="stable"), kind="stable")
    pairs = zip(columns, _records(padded.encode(), sep, widest)[0], strict=True)
    return [pa.concat_arrays(pair).take(order) for pair in pairs], fields


def _check_cells(grid: RawCells, breaks: np.ndarray) -> None:
    """Refuse an open quotation, whole rows between two stray marks, and a cell past the limit."""
    sep, spanning = str(grid.sep), np.flatnonzero(breaks).tolist()
    for row, cells in zip(spanning, grid.block(breaks > 0), strict=True):
        swallowed = grid.fields[row] > 1 and any(
            cell.count(sep) == cell.count("\n") * (grid.fields[row] - 1) > 0
            and any(is_value(part.strip()) for part in cell.replace("\n", sep).split(sep))
            for cell in cells
        )
        if swallowed or row == len(breaks) - 1:
            raise DataError(
                f"a quotation mark in {grid.where(row)} is never closed. Close it, or remove it."
            )
    for column in grid.columns:
        row = int(as_numpy(pc.binary_length(column)).argmax())
        if len(column[row].as_py()) > MAX_CELL_LENGTH:
            raise DataError(
                f"a cell in {grid.where(row)} passes the limit of {MAX_CELL_LENGTH:,} characters. "
                "Look there for a quotation mark that is never closed."
            )


def _quotation(sep: str) -> str:
    """The pattern of a field in quotation marks, after any padding."""
    return rf'(?<![^\n{re.escape(sep)}]){"" if sep == " " else " *+"}("(?:[^"]++|"")*+")'


def _unpadded(text: str, sep: str) -> str:
    """The text without spaces that would hide a quotation or count as fields, or NumPy's `# `."""
    if sep == " ":
        return re.sub(rf"(?m){_quotation(sep)}|^(?:# )? *|[ \t]+$| +(?= )", r"\1", text)
    return re.sub(_quotation(sep), r"\1", text)


def _first_lines(content: bytes) -> list[str]:
    lines = content[:_SAMPLE_LENGTH].decode(errors="ignore").split("\n", 9999)
    return list(islice(filter(str.strip, lines), _SAMPLE_ROWS))


def _split(lines: list[str], sep: str) -> list[list[str]]:
    """Roughly the rows that a separator would give, to judge it by."""
    hidden = str.maketrans({sep: "\0", "\n": "", '"': ""})
    text = _unpadded("\n".join(lines), sep)
    text = re.sub(_quotation(sep), lambda field: field[1].translate(hidden), text)
    return [[cell.replace("\0", sep) for cell in line.split(sep)] for line in text.split("\n")]


def _separator(lines: list[str]) -> str:
    if len(lines) > 1 and not re.search("[,;\t|]", lines[0]):
        cells = [line.strip().strip('"') for line in lines[1:]]
        spaced = " " in lines[0].strip() and any(" " in cell for cell in cells)
        if not spaced and all(map(read_number, cells)):
            return ";"  # one column, in which any comma belongs to a number
    best = max(_SEPARATORS, key=lambda sep: _merit(lines, sep))
    merit, spaces = _merit(lines, best), _merit(lines, " ")
    if merit < 0.5:
        return " " if spaces > 1.45 or (spaces > 0.7 and _has_spaced_values(lines)) else best
    # Where spaces give more and better cells, the commas are decimal marks.
    return " " if best == "," and spaces > max(1.45, merit + 0.2) else best


def _merit(lines: list[str], sep: str) -> float:
    """Up to 1 for rows of equal length, and up to twice that if their cells are values."""
    rows = _split(lines, sep)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    cells = [cell.strip() for row in rows[-30:] for cell in row[:30]]
    values = sum(map(is_value, cells)) / max(sum(map(bool, cells)), 1)
    # A line that is split at all counts for something, since short rows are common.
    return (max(widths.values()) + widths.total()) / (2 * len(lines)) * (1 + values)


def _has_spaced_values(lines: list[str]) -> bool:
    """Whether the words of some position in the lines are values, though the lines are not."""
    rows = _split(lines, " ")[1:][-30:]
    if not rows or sum(is_value(" ".join(row)) for row in rows) > len(rows) / 2:
        return False
    reach = min(*map(len, rows), 30)
    return any(sum(is_value(row[j]) for row in rows) > len(rows) / 2 for j in range(-reach, reach))


def _cut_again(grid: RawCells, told: bool) -> RawCells:
    """A spreadsheet that opened a CSV file as one column saves each whole line in quotes."""
    lines = grid.columns[0][:_SAMPLE_ROWS].to_pylist()
    for sep in _SEPARATORS:
        if sep in lines[0] and not read_number(lines[-1]) and _merit(lines, sep) > 1.2:
            cells = zip(np.diff(grid.lines, prepend=1), grid.columns[0].to_pylist(), strict=True)
            text = "".join("\n" * gap + cell.replace("\n", " ") for gap, cell in cells)
            return _cut(text.encode(), sep)
    for sep in "" if told or len(lines) < 2 else " ~^:":
        if all(sep in line and is_word(line) for line in lines):
            warn(f"the file was read as one column of text. If it has several, say sep={sep!r}.")
            break
    return grid


def _rejoined(grid: RawCells) -> RawCells:
    """Between spaces, a label such as St Ives is made whole where only one column can hold it."""
    head = grid.block(slice(_SAMPLE_ROWS))
    start = next((k for k in range(1, len(head)) if any(map(is_value, head[k]))), 0)
    width = grid.fields[start - 1]  # that of the names
    long = start + np.flatnonzero(grid.fields[start:] > width)
    regular = head[start:][grid.fields[start:_SAMPLE_ROWS] == width, :width]
    wordy = [sum(map(is_word, cells)) > len(cells) / 2 for cells in regular.T]
    if not (start and len(long) and any(wordy)):
        return grid
    rows, fields, joined = grid.block(slice(None)).tolist(), grid.fields.copy(), []
    for k in long.tolist():
        row, span = rows[k][: fields[k]], fields[k] - width + 1
        ways = [
            (j, [*row[:j], " ".join(row[j : j + span]), *row[j + span :]])
            for j in np.flatnonzero(wordy)
            if not any(map(is_value, row[j : j + span]))
        ]
        ways = [(j, way) for j, way in ways if all(np.greater_equal(wordy, [*map(is_word, way)]))]
        if len(ways) == 1:
            (j, rows[k]), fields[k] = ways[0], width
            joined.append(f"{quote(rows[k][j])} in {grid.where(k)}")
    if joined:
        warn(
            f"{plural(len(joined), 'row')} had more words than there are columns, so {joined[0]} "
            "and the like were read as one label. To be sure, put such labels in quotation marks."
        )
    return RawCells(as_columns(rows), grid.lines, fields, " ")
