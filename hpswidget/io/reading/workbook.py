"""xlsx, xls and ods workbooks, through calamine."""

import datetime
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.grid import Grid, make_grid
from hpswidget.io.reading.markup import ods_markup, xlsx_markup
from hpswidget.io.reading.numerals import as_label, native_numeral
from hpswidget.io.reading.source import named_sheet, reading
from hpswidget.tables.limits import MAX_WORKBOOK_BYTES, check_file_bytes, check_file_shape
from hpswidget.tables.names import listing, quote

WORKBOOKS = ("xlsx", "xls", "ods")
_PASSWORD = "it has a password. Save it without one."


class Workbook:
    """An open workbook. A formula gives the value that was saved with it, and never runs."""

    def __init__(self, content: bytes, kind: str) -> None:
        self.kind = kind
        self.spread: dict[int, str] = {}  # by row, a cell that is merged across columns
        with self._reading():
            if kind != "xls":
                self.archive = zipfile.ZipFile(io.BytesIO(content))
                size = sum(part.file_size for part in self.archive.infolist())
                check_file_bytes(size, MAX_WORKBOOK_BYTES, " unpacked")
            if self._is_locked(content):
                raise DataError(_PASSWORD)
            self.markups = ods_markup(self.archive) if kind == "ods" else {}
            import python_calamine as calamine

            self.book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self.book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]

    def _reading(self) -> Any:
        return reading(f"an {self.kind} workbook", "python-calamine")

    def _is_locked(self, content: bytes) -> bool:
        if self.kind == "ods":
            return b"encryption-data" in self.archive.read("META-INF/manifest.xml")
        # A locked xlsx is wrapped in the container of the older format.
        return self.kind == "xls" and "EncryptedPackage".encode("utf-16-le") in content

    def grid(self, sheet: str | int | None) -> Grid:
        """The cells of this sheet, or else of the only one that holds a table."""
        with self._reading():
            name = self._only_table() if sheet is None else named_sheet(self.names, sheet)
            return make_grid(self._records(name), None)

    def warn_of_merges(self, body: Grid) -> None:
        """Point out a cell among the data that lies across several columns."""
        rows = np.flatnonzero(np.isin(body.lines, list(self.spread)))
        if len(rows):
            warn(
                f"{body.where(rows[0])} has merged cells: {quote(self.spread[body.lines[rows[0]]])}"
                " lies across several columns, and was read in the first alone. If it holds for "
                "them all, split the cells and fill each."
            )

    def _only_table(self) -> str:
        visible = self.visible or self.names
        if len(visible) == 1:
            return visible[0]
        heads = [[cells for _, cells in islice(self._records(name), 100)] for name in visible]
        numeric = [sum(any(map(_has_number, row)) for row in head) for head in heads]
        # Where no sheet has three rows with numbers, any sheet with content may be the one meant.
        found = [k for k, count in enumerate(numeric) if count >= 3]
        found = found or [k for k, count in enumerate(numeric) if count]
        found = found or [k for k, head in enumerate(heads) if head] or [0]
        if len(found) > 1:
            titles = [visible[k] for k in found]
            raise DataError(
                f"the sheets {listing(titles)} each hold a table. "
                f"Choose one, as in sheet={titles[0]!r}."
            )
        return visible[found[0]]

    def _records(self, name: str) -> Iterator[tuple[int, list[str]]]:
        """The rows as the sheet shows them: a cell merged downwards is in each of its rows."""
        markup = xlsx_markup(self.archive, name) if self.kind == "xlsx" else self.markups.get(name)
        sheet = self.book.get_sheet_by_name(name)
        self.spread = {}
        if sheet.start is None:
            return
        check_file_shape(sheet.height, sheet.width)
        left = sheet.start[1]  # the rows start at the top, but at this column
        digits = markup.digits if markup else {}
        merges = defaultdict(list)
        for (top, first), corner in sheet.merged_cell_ranges or (markup.merged if markup else ()):
            if 0 <= first - left < sheet.width:
                merges[top].append((first - left, corner[0], corner[1] > first))
        carried: dict[int, tuple[str, int]] = {}  # by column, a text and the last row that it fills
        for row, values in enumerate(sheet.iter_rows()):
            if values.count("") == len(values):
                continue
            cells = list(map(_text, values))
            for j, cell in enumerate(cells if digits else ()):
                cells[j] = cell.zfill(digits.get((row, j + left), 0)) if cell.isdigit() else cell
            for j, bottom, across in merges.get(row, ()):
                carried[j] = cells[j], bottom
                if across and cells[j]:
                    self.spread[row + 1] = as_label(cells[j])
            for j, (cell, bottom) in carried.items():
                cells[j] = cell if row <= bottom else cells[j]
            yield row + 1, cells


def _has_number(cell: str) -> bool:
    return cell.lstrip("-")[:1].isdigit() and " " not in cell


def _text(value: Any) -> str:
    if isinstance(value, float):
        return native_numeral(value)
    if isinstance(value, str):
        return value.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
