"""Delimited text: its encoding, its separator and its records."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.grid import Grid, make_grid
from hpswidget.io.reading.numerals import read_numeral
from hpswidget.io.reading.spellings import is_value
from hpswidget.tables.limits import MAX_FILE_COLUMNS, check_file_shape
from hpswidget.tables.names import quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t;|,"  # in order of preference, since a comma may also be a decimal mark
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_SAMPLE_BYTES = 1_000_000
_SAMPLE_ROWS = 200
_LONGEST_LINE = 5_000_000


def read_text(content: bytes, sep: str | None, encoding: str | None) -> Grid:
    """The cells of a CSV or TSV file."""
    content = _as_utf8(content, encoding).removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")
    sample = content[:_SAMPLE_BYTES]
    if re.match(rb"\s*(<(\?xml|!doctype|html|table)|\[\s*\{|\{\s*\")", sample, re.IGNORECASE):
        raise DataError("it holds HTML, XML or JSON. Save the table as CSV, xlsx or Parquet.")
    if hint := re.match(rb'"?sep=([^"\r\n\x80-\xff])"?[,;]*(?=[\r\n])', sample, re.IGNORECASE):
        sep, content = sep or hint[1].decode(), content[hint.end() :]
    sep = sep or _separator(content[:_SAMPLE_BYTES].decode(errors="ignore"))
    # Line ends and separators within quotes count too, but only this can refuse a file at once.
    rows = max(content.count(b"\n"), content.count(b"\r"))
    separators = 0 if sep == " " else content.count(sep.encode())
    check_file_shape(rows, round(separators / (rows + 1)) + 1)
    grid = make_grid(_records(content, sep), sep)
    return _split_again(grid) if grid.cells.shape[1] == 1 else grid


def _split_again(grid: Grid) -> Grid:
    """A spreadsheet that opened a CSV file as one column saves each whole line in quotes."""
    lines = grid.cells[:_SAMPLE_ROWS, 0].tolist()
    for sep in _SEPARATORS:
        if sep in lines[0] and not read_numeral(lines[-1]) and _merit(lines, sep) > 1.2:
            return make_grid(_records("\n".join(grid.cells[:, 0].tolist()).encode(), sep), sep)
    return grid


def _as_utf8(content: bytes, encoding: str | None) -> bytes:
    encoding = encoding or _wide_encoding(content)
    if encoding is not None:
        try:
            return content.decode(encoding).encode()
        except (LookupError, TypeError):
            raise DataError(f"{quote(encoding)} is not a known encoding.") from None
        except ValueError as error:
            raise DataError(
                f"it is not valid {encoding} ({error}). Give its encoding, as in encoding='cp1250'."
            ) from None
    if len(_CONTROL.findall(content[:4096])) > len(content[:4096]) / 50:
        raise DataError("it is not text. Save the table as CSV, xlsx or Parquet.")
    try:
        if not content.isascii():
            content.decode()
        return content
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if odd := re.search(r"[^\x00-\x7f]{4,20}|\w{0,10}\ufffd", text[:_SAMPLE_BYTES]):
        warn(
            f"the file is not UTF-8, and as Windows-1252 some of its text reads {quote(odd[0])}. "
            "If that is wrong, give its encoding, as in encoding='cp1251'."
        )
    return text.encode()


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = content[0:4096:2], content[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _separator(sample: str) -> str:
    lines = list(islice(filter(str.strip, io.StringIO(sample, newline=None)), _SAMPLE_ROWS))
    if len(lines) > 1 and not re.search("[,;\t|]", lines[0]):
        cells = [line.strip().strip('"') for line in lines[1:]]
        spaced = " " in lines[0].strip() and any(" " in cell for cell in cells)
        if not spaced and all(map(read_numeral, cells)):
            return ";"  # one column, in which any comma belongs to a number
    best = max(_SEPARATORS, key=lambda sep: _merit(lines, sep))
    if _merit(lines, best) < 0.5 and _merit(lines, " ") > 1.45:
        return " "
    return best


def _merit(lines: list[str], sep: str) -> float:
    """Up to 1 for rows of equal length, and up to twice that if their cells are values."""
    try:
        rows = list(
            csv.reader(map(_between_spaces, lines) if sep == " " else lines, **_dialect(sep))
        )
    except csv.Error:
        return 0.0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    cells = [cell.strip() for row in rows[-30:] for cell in row[:30]]
    values = sum(map(is_value, cells)) / max(sum(map(bool, cells)), 1)
    # A line that is split at all counts for something, since short rows are common.
    return (max(widths.values()) + widths.total()) / (2 * len(lines)) * (1 + values)


def _between_spaces(line: str) -> str:
    """A line without the padding and NumPy's comment sign, which would count as fields."""
    return line.removeprefix("# ").rstrip() + "\n"


def _dialect(sep: str) -> dict:
    return {"delimiter": sep, "skipinitialspace": True}


def _records(content: bytes, sep: str) -> Iterator[tuple[int, list[str]]]:
    stream = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=None)
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        while line := stream.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise DataError(
                    f"line {reader.line_num + 1} passes the limit of {_LONGEST_LINE:,} characters. "
                    "Save the table with one row on each line."
                )
            yield _between_spaces(line) if sep == " " else line
        ended = True

    reader = csv.reader(lines(), **_dialect(sep))
    start = 1
    unclosed = "a quotation mark in line {} is never closed. Close it, or remove it."
    try:
        for record in reader:
            if ended:
                raise DataError(unclosed.format(start))
            if len(record) > MAX_FILE_COLUMNS:
                check_file_shape(1, len(record))
            if reader.line_num > start and _swallowed_rows(record, sep):
                raise DataError(unclosed.format(start))
            if record:
                yield start, record
            start = reader.line_num + 1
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
