"""xlsx workbooks through openpyxl, and Parquet through pyarrow."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.io.reading.grid import Grid, make_grid
from hpswidget.io.reading.numerals import native_numeral
from hpswidget.tables.limits import (
    MAX_FILE_CELLS,
    MAX_PARQUET_BYTES,
    MAX_WORKBOOK_BYTES,
    check_file_bytes,
    check_file_shape,
)
from hpswidget.tables.names import listing, quote, suggestion

_LAST_ROW = 1_048_576


@contextmanager
def _reading(kind: str, package: str) -> Iterator[None]:
    """A damaged file can make these libraries raise almost anything."""
    try:
        yield
    except DataError:
        raise
    except ImportError:
        raise DataError(
            f"{kind} needs the package {package}. Install it with 'pip install {package}'."
        ) from None
    except Exception as error:
        reason = quote(str(error) or type(error).__name__)
        raise DataError(f"it is damaged, or it is not {kind} ({reason}). Save it again.") from error


def read_parquet(content: bytes) -> pd.DataFrame:
    """A Parquet file, whose columns already have types."""
    with _reading("a Parquet file", "pyarrow"):
        import pyarrow
        import pyarrow.parquet

        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        about = file.metadata
        check_file_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_file_bytes(size, MAX_PARQUET_BYTES, " unpacked")
        table = file.read(use_threads=False)
        table.validate(full=True)
        # As floats, large integers with gaps would be rounded.
        wide = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.uint64(): pd.UInt64Dtype()}
        gaps = {column.type for column in table.columns if column.null_count}
        nullable = {kind: dtype for kind, dtype in wide.items() if kind in gaps}
        frame = table.to_pandas(date_as_object=False, types_mapper=nullable.get, use_threads=False)
    if frame.empty:
        raise DataError("it has no rows of data.")
    return frame.rename(columns=lambda name: name.strip() if isinstance(name, str) else name)


def read_workbook(content: bytes, sheet: str | int | None) -> Grid:
    """The cells of one sheet. A formula gives the value that was saved with it, and never runs."""
    with _reading("an xlsx workbook", "openpyxl"), warnings.catch_warnings():
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise DataError("it is a zip archive or an .ods file. Save the table as CSV or xlsx.")
        check_file_bytes(sum(part.file_size for part in parts), MAX_WORKBOOK_BYTES, " unpacked")
        import openpyxl

        # Its warnings are about styles and extensions, which are not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        return make_grid(_records(_choose(book.worksheets, sheet)), None)


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    names = [sheet.title for sheet in sheets]
    if wanted in names:
        return sheets[names.index(wanted)]
    if isinstance(wanted, int) and 0 <= wanted < len(sheets):
        return sheets[wanted]
    if wanted is not None:
        raise DataError(
            f"it has no sheet {quote(wanted)}.{suggestion(wanted, names)} "
            f"Its sheets are {listing(names)}."
        )
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    heads = [[cells for _, cells in islice(_records(sheet), 100)] for sheet in visible]
    numeric = [sum(any(map(_has_number, row)) for row in head) for head in heads]
    # Where no sheet has three rows with numbers, any sheet with content may be the one meant.
    found = [k for k, count in enumerate(numeric) if count >= 3]
    found = found or [k for k, count in enumerate(numeric) if count]
    found = found or [k for k, head in enumerate(heads) if head] or [0]
    if len(found) > 1:
        titles = [visible[k].title for k in found]
        raise DataError(
            f"the sheets {listing(titles)} each hold a table. "
            f"Choose one, as in sheet={titles[0]!r}."
        )
    return visible[found[0]]


def _has_number(cell: str) -> bool:
    return cell.lstrip("-")[:1].isdigit() and " " not in cell


def _records(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    visited = 0
    for line, row in enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW), 1):
        visited += len(row)
        if visited > MAX_FILE_CELLS:
            check_file_shape(line, visited // line + 1)
        if row.count(None) < len(row):
            cells = ["" if value is None else _text(value) for value in row]
            while cells and not cells[-1]:
                cells.pop()
            check_file_shape(1, len(cells))
            yield line, cells


def _text(value: Any) -> str:
    if isinstance(value, float):
        return native_numeral(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
