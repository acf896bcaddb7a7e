"""xlsx, xls and ods workbooks, through calamine."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.io.reading.grid import RawCells, as_columns
from hpswidget.io.reading.markup import ods_markup, xlsx_markup
from hpswidget.io.reading.source import named_sheet, reading
from hpswidget.io.reading.spellings import NATIVE
from hpswidget.tables.limits import MAX_WORKBOOK_BYTES, check_file_bytes, check_file_shape
from hpswidget.tables.names import listing

WORKBOOKS = ("xlsx", "xls", "ods")
_ODS = "application/vnd.oasis.opendocument.spreadsheet"


class Workbook:
    """An open workbook. A formula gives the value that was saved with it, and never runs."""

    def __init__(self, content: bytes, kind: str) -> None:
        self.kind = kind
        file = io.BytesIO(content)
        with self._reading():
            import python_calamine as calamine

            if kind != "xls":
                self.archive = zipfile.ZipFile(io.BytesIO(content))
                size = sum(part.file_size for part in self.archive.infolist())
                check_file_bytes(size, MAX_WORKBOOK_BYTES, " unpacked")
            if kind == "ods":
                with zipfile.ZipFile(file, "a") as whole:  # some exports leave out these two parts
                    for part in {"mimetype", "META-INF/manifest.xml"} - set(whole.namelist()):
                        whole.writestr(part, _ODS if part == "mimetype" else "")
                file.seek(0)
            self.markups = ods_markup(self.archive) if kind == "ods" else {}
            self.book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = [s for s in self.book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]

    def _reading(self) -> Any:
        return reading(f"an {self.kind} workbook", "python-calamine")

    def grid(self, sheet: str | int | None) -> RawCells:
        """The cells of this sheet, or else of the only one that holds a table."""
        with self._reading():
            name = self._only_table() if sheet is None else named_sheet(self.names, sheet)
            rows = dict(self._records(name))
        columns = as_columns(list(rows.values()))
        fields = np.full(len(rows), len(columns))
        return RawCells(columns, np.array(list(rows)), fields, None).stripped()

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
        if sheet.start is None:
            return
        check_file_shape(sheet.height, sheet.width)
        left = sheet.start[1]  # the rows start at the top, but at this column
        digits = markup.digits if markup else {}
        merges = defaultdict(list)
        for (top, first), corner in sheet.merged_cell_ranges or (markup.merged if markup else ()):
            if 0 <= first - left < sheet.width:
                merges[top].append((first - left, corner[0]))
        carried: dict[int, tuple[str, int]] = {}  # by column, a text and the last row that it fills
        clocks = _columns_of_times(sheet)
        for row, values in enumerate(sheet.iter_rows()):
            if values.count("") == len(values):
                continue
            cells = [_text(value, j in clocks) for j, value in enumerate(values)]
            for j, cell in enumerate(cells if digits else ()):
                cells[j] = cell.zfill(digits.get((row, j + left), 0)) if cell.isdigit() else cell
            for j, bottom in merges.get(row, ()):
                carried[j] = cells[j], bottom
            for j, (cell, bottom) in carried.items():
                cells[j] = cell if row <= bottom else cells[j]
            yield row + 1, cells


def _has_number(cell: str) -> bool:
    return cell.lstrip("-")[:1].isdigit() and " " not in cell


def _columns_of_times(sheet: Any) -> set[int]:
    """Those with a time of day, or with dates and times that all fall in 1900."""
    cells = (cell for row in sheet.iter_rows() for cell in enumerate(row))
    found = {(j, type(v), getattr(v, "year", 0)) for j, v in cells if isinstance(v, date | time)}
    later = {j for j, _, year in found if year > 1900}
    return {j for j, kind, _ in found if kind is time or (kind is datetime and j not in later)}


def _text(value: Any, among_times: bool) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 2**53:
            return str(int(value))
        return f"{value}e0" if NATIVE.fullmatch(f"{value}e0") else str(value)
    # From 24:00 on, a time comes as a date in the first days of the workbook's calendar.
    if among_times and isinstance(value, date) and value.year in (1900, 1904):
        zero = datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31)
        value = datetime.fromisoformat(value.isoformat()) - zero
        value += timedelta(days=zero.year == 1899 and value.days >= 60)  # Excel's 29 February
    if isinstance(value, str):
        return value.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
