"""Where the table is among a file's cells: below titles, above totals and notes."""

import unicodedata
from collections import Counter
from itertools import pairwise

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.foot import without_foot
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.header import FirstRows
from hpswidget.io.reading.numerals import as_label, read_numeral
from hpswidget.io.reading.spellings import kind_of
from hpswidget.tables.names import distinct_names, listing, plural, quote


def find_table(grid: Grid, header_row: int | None) -> tuple[list[str], Grid]:
    """The column names, and the rows of data with one cell for each name."""
    if header_row:
        grid = grid.take(slice(np.searchsorted(grid.lines, header_row), None))
        if not len(grid.lines) or grid.lines[0] != header_row:
            raise DataError(
                f"header_row is {header_row}, but that row is empty. Rows count from 1."
            )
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
        names, width = grid.row(header), int(grid.fields[header])
        start = head.start(header)
        body = grid.take(slice(start, None))
        body = _without_repeats(body, names) if head.measured.any() else body
        # Where the rows of units start with a sign for comments too, it is no part of the name.
        if start > header + 1 and names[0][:1] == grid.row(header + 1)[0][:1] == "#":
            names[0] = names[0][1:]
    body = without_foot(body)
    if not len(body.lines):
        raise DataError(f"it has column names ({listing(filter(None, names), 5)}), but no rows.")
    if grid.sep is not None:
        names = _check_fields(names, body, width)
    keep = [j for j, name in enumerate(names) if name or not body.columns[j].among([""]).all()]
    body = body._replace(columns=[body.columns[j] for j in keep])
    return _clean([names[j] for j in keep], grid.sep), body


def _without_repeats(body: Grid, names: list[str]) -> Grid:
    """The rows but for repeats of the header, which files that were joined have."""
    repeats = np.full(len(body.lines), bool(names[-1]))
    for name, column in zip(names, body.columns, strict=True):
        if not (repeats := repeats & column.among([name])).any():
            return body
    return body.take(~repeats)


def _check_fields(names: list[str], body: Grid, width: int) -> list[str]:
    """Refuse rows that are longer than the header, since their values may have shifted."""
    beyond = np.zeros(len(body.lines), bool)
    for column in body.columns[width:]:
        beyond |= ~column.among([""])
    if beyond.any():
        if body.sep != "," and (body.fields == width + 1).all() and _are_row_names(body):
            _warn_of_halves(body)
            return ["", *names[:-1]]
        row = int(beyond.argmax())
        inner = "a space" if body.sep == " " else repr(body.sep)
        raise DataError(
            f"{body.where(row)} has {body.fields[row]} fields, and the header has {width}. Put "
            f"quotation marks around values that contain {inner}, or name the right "
            "separator, as in sep=';'."
        )
    named = max((j + 1 for j, name in enumerate(names) if name), default=width)
    short = np.flatnonzero(body.fields < named)
    if len(short):
        warn(
            f"{plural(len(short), 'row')} of the file had fewer than {named} fields, first in "
            f"{body.where(short[0])}. The last values there were taken as missing."
        )
    return names


def _are_row_names(body: Grid) -> bool:
    """Whether the first column could be the labels of rows, to which R gives no name."""
    labels = body.columns[0].objects().tolist()
    measured = any(read_numeral(label) and not label.isdigit() for label in labels[:100])
    return len(set(labels)) == len(labels) and not measured


def _warn_of_halves(body: Grid) -> None:
    """Between spaces, the field too many may be half of a label or of a time."""
    if body.sep != " " or body.quoted:
        return
    rows = body.block(slice(100))
    kinds = [Counter(map(kind_of, cells)).most_common(1)[0][0] for cells in rows.T]
    for j, pair in enumerate(pairwise(kinds)):
        if pair in ((None, None), ("date", "time")):
            warn(
                "each row has one field more than the header, so the first was read as its name. "
                f"If instead {quote(' '.join(rows[0, j : j + 2]))} in {body.where(0)} is one "
                "value, the columns have shifted: put quotation marks around such values."
            )
            return


def _clean(names: list[str], sep: str | None) -> list[str]:
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    names = [name.strip("\ufeff\u200b") if sep else as_label(name) for name in names]
    names[0] = names[0].removeprefix("# ") if sep and " " not in names[0][2:] else names[0]
    names = [name or f"column_{j}" for j, name in enumerate(names, 1)]
    distinct = distinct_names(names)
    if added := [new for old, new in zip(names, distinct, strict=True) if old != new]:
        warn(f"the file repeats column names. The later ones became {listing(added)}.")
    return distinct
