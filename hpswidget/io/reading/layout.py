"""Where the table is among a file's cells: below titles, above totals and notes."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.grid import RawCells, as_numpy
from hpswidget.io.reading.header import FirstRows
from hpswidget.io.reading.spellings import as_label, is_value, is_word, read_number, read_value
from hpswidget.tables.names import distinct_names, listing, plural, quote

_LAST_ROWS = 20
_NOTE = re.compile(r"(sources?|notes?|quelle)\b.*:|[*#©]", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand |sub-?|overall )?(totals?|sum|mean|average|avg|median|summe|gesamt|gesamtergebnis"
    r"|insgesamt|mittelwert|totale|totaal|somme|moyenne|suma)( all| \(.*\))?:?",
    re.IGNORECASE,
)
# These count only below a total, since Max and Min are also names.
_STATISTIC = re.compile(
    r"(n|count|min(imum)?|max(imum)?|range|var(iance)?|s\.?[de]\.?m?|st(an)?d(ard)?\W*(dev\w*)?)\W?",
    re.IGNORECASE,
)


def find_table(grid: RawCells, header_row: int | None) -> tuple[list[str], RawCells]:
    """The column names, and the rows of data with one cell for each name."""
    if header_row:
        if header_row not in grid.lines:
            raise DataError(f"header_row is {header_row}, but that row is empty. Count from 1.")
        grid = grid.take(slice(np.searchsorted(grid.lines, header_row), None))
    head = FirstRows(grid)
    header = head.header() if header_row is None else 0 if header_row else None
    if header is None:
        first = int(head.wide.argmax()) if header_row is None else 0
        if header_row is None:
            warn(
                f"{grid.where(first)} holds values, so the columns are named column_1, column_2 "
                f"and so on. If it holds names, say so with header_row={grid.lines[first]}."
            )
        names, body = [""] * len(grid.columns), grid.take(slice(first, None))
        width = int(np.median(body.fields))
    else:
        names, width, start = grid.row(header), int(grid.fields[header]), head.start(header)
        body = grid.take(slice(start, None))
        # Files that were joined repeat the header.
        body = body.without(names) if head.measured.any() and names[-1] else body
        # Where the rows of units start with a sign for comments too, it is no part of the name.
        if start > header + 1 and names[0][:1] == grid.row(header + 1)[0][:1] == "#":
            names[0] = names[0][1:]
    body = _without_totals(_without_notes(body))
    if not len(body.lines):
        raise DataError(f"it has column names ({listing(filter(None, names), 5)}), but no rows.")
    if grid.sep is not None:
        names = _check_fields(names, body, width)
    keep = [j for j, name in enumerate(names) if name or _filled(body.columns[j]).any()]
    body = body._replace(columns=[body.columns[j] for j in keep])
    return _clean([names[j] for j in keep], grid.sep), body


def _filled(cells: pa.Array) -> np.ndarray:
    return as_numpy(pc.not_equal(cells, ""))


def _without_notes(body: RawCells) -> RawCells:
    """The rows above the closing ones that hold one cell of text, in a table of more columns."""
    end = len(body.lines)
    for row in range(end - 1, max(end - _LAST_ROWS, 0), -1):
        (filled, *more) = [(j, cell) for j, cell in enumerate(body.row(row)) if cell]
        (j, cell), above = filled, body.block(slice(min(row, 20)))
        if more or not is_word(cell) or (above != "").any(axis=0).sum() < 2:
            break
        unsplit = body.sep is not None and body.fields[row] == 1
        out_of_place = unsplit or sum(map(is_value, above[:, j])) > len(above) / 2
        # Below an empty row, every line of text is a note.
        apart = body.lines[row] > body.lines[row - 1] + 1
        if apart or (row == end - 1 and (out_of_place or _NOTE.match(cell))):
            end = row
    return body.take(slice(end))


def _without_totals(body: RawCells) -> RawCells:
    """The rows above any closing totals. The user is told of each row of numbers that goes."""
    end = last = len(body.lines) - 1
    reason = ""
    for row in range(last, max(last - _LAST_ROWS, 0), -1):
        words = [(j, cell) for j, cell in enumerate(body.row(row)) if is_word(cell)]
        j, label = words[0] if len(words) == 1 else (0, "")
        # A label that other rows have too is a category.
        if _TOTAL.fullmatch(label) and pc.index(body.columns[j], label).as_py() == row:
            end, reason = row, f"it is labelled {quote(label)}"
        elif not _STATISTIC.fullmatch(label):
            break
    if not reason and 5 <= last <= 100_000 and _ends_with_sums(body):
        reason = "it holds the sums of the rows above"
    if reason:
        more = f" and the {plural(last - end, 'row')} below it" if end < last else ""
        warn(f"left out {body.where(end)} of the file{more}, since {reason}.")
        return _without_notes(body.take(slice(end)))
    gaps = np.flatnonzero(np.diff(body.lines) > 1) + 1
    if len(gaps) == 1 and gaps[0] >= max(10, last - 1):
        warn(f"{body.where(gaps[0])} stands apart, and was kept. If it is a summary, remove it.")
    return body


def _ends_with_sums(body: RawCells) -> bool:
    """Whether each number in the last row is the sum of its column, under either decimal mark."""

    def numbers(cells: pa.Array) -> np.ndarray:  # rows × marks
        readings = map(read_number, cells.to_pylist())
        return np.array([[float(r.ways.get(m, 0)) if r else 0 for m in ".,"] for r in readings])

    def is_sum(cells: pa.Array) -> bool:
        *parts, total = numbers(cells)
        equal = np.isclose(np.sum(parts, axis=0), total, rtol=1e-9, atol=0)
        return bool((equal & (np.count_nonzero(parts, axis=0) >= 3)).any())

    columns = [column for column in body.columns if read_number(column[-1].as_py())]
    sizes = np.array([np.abs(numbers(column[-50:])).max(axis=1) for column in columns])
    # Small numbers, or those of one column, add up to the next by chance.
    if len(columns) < 2 or sizes[:, -1].max() <= 20:
        return False
    # A long table is added up only if its last row stands out.
    likely = len(body.lines) < 1000 or (sizes.argmax(axis=1) == 49).mean() > 0.5
    with np.errstate(all="ignore"):
        return bool(likely) and all(map(is_sum, columns))


def _check_fields(names: list[str], body: RawCells, width: int) -> list[str]:
    """Refuse rows that are longer than the header, since their values may have shifted."""
    beyond = np.flatnonzero(np.any([_filled(column) for column in body.columns[width:]], axis=0))
    if len(beyond):
        if body.sep != "," and (body.fields == width + 1).all() and _has_row_names(body):
            return ["", *names[:-1]]
        raise DataError(
            f"{body.where(beyond[0])} has {body.fields[beyond[0]]} fields, and the header has "
            f"{width}. Put quotation marks around values that contain {body.sep!r}, or name the "
            "right separator, as in sep=';'."
        )
    named = max((j + 1 for j, name in enumerate(names) if name), default=width)
    short = np.flatnonzero(body.fields < named)
    if len(short):
        warn(
            f"{plural(len(short), 'row')} of the file had fewer than {named} fields, first in "
            f"{body.where(short[0])}. The last values there were taken as missing."
        )
    return names


def _has_row_names(body: RawCells) -> bool:
    """Whether the first column could be the labels of rows, to which R gives no name."""
    rows = body.block(slice(100))
    measured = any(read_number(label) and not label.isdigit() for label in rows[:, 0])
    if measured or pc.count_distinct(body.columns[0]).as_py() < len(body.lines):
        return False
    # Between spaces, the field too many may also be half of a label or of a time.
    kinds = [Counter(r and r.kind for r in map(read_value, c)).most_common(1)[0][0] for c in rows.T]
    halves = [
        j for j, pair in enumerate(pairwise(kinds)) if pair in ((None, None), ("date", "time"))
    ]
    if halves and body.sep == " ":
        warn(
            "each row has one field more than the header, so the first was read as its name. If "
            f"instead {quote(' '.join(rows[0, halves[0] :][:2]))} in {body.where(0)} is one value, "
            "the columns have shifted: put quotation marks around such values."
        )
    return True


def _clean(names: list[str], sep: str | None) -> list[str]:
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    names = [name.strip("\ufeff\u200b") if sep else as_label(name) for name in names]
    names[0] = names[0].removeprefix("# ") if sep and " " not in names[0][2:] else names[0]
    names = [name or f"column_{j}" for j, name in enumerate(names, 1)]
    return distinct_names(names)
