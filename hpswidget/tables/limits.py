"""How large a table may be. Each limit is checked before the memory for it is asked for."""

from hpswidget.errors import DataError

MAX_ROWS = 20_000_000
MAX_RESPONSES = 100
MAX_DESIGN_COLUMNS = 500
MAX_LEVELS = 200
MAX_CELLS = 200_000_000

MAX_FILE_BYTES = 500_000_000
MAX_FILE_COLUMNS = 5_000
MAX_FILE_CELLS = 50_000_000
MAX_LINE_LENGTH = 5_000_000
MAX_CELL_LENGTH = 131_072
MAX_WORKBOOK_BYTES = 250_000_000  # unpacked
MAX_PARQUET_BYTES = 2_000_000_000  # unpacked


def check_size(rows: int, responses: int, design_columns: int) -> None:
    """Refuse a model's table if it is past a limit."""
    if rows > MAX_ROWS:
        raise DataError(
            f"the data have {rows:,} rows, and the limit is {MAX_ROWS:,}. "
            "Take a sample, or merge equal rows and pass their counts as weights."
        )
    if responses > MAX_RESPONSES:
        raise DataError(
            f"y has {responses:,} columns, and the limit is {MAX_RESPONSES}. Choose a few "
            "responses, and give y one row for each observation (it may need transposing)."
        )
    if design_columns > MAX_DESIGN_COLUMNS:
        raise DataError(
            f"x has {design_columns:,} columns, dummies included, and the limit is "
            f"{MAX_DESIGN_COLUMNS}. Choose fewer regressors, or merge categories."
        )
    if rows * (responses + design_columns) > MAX_CELLS:
        raise DataError(
            f"{rows:,} rows by {responses + design_columns} columns, dummies included, pass the "
            f"limit of {MAX_CELLS:,} cells. Use fewer rows, regressors or categories."
        )


def check_file_bytes(size: int, limit: int = MAX_FILE_BYTES, state: str = "") -> None:
    """Refuse a file that is too large. `state` says how it was measured."""
    if size > limit:
        raise DataError(
            f"the file takes {size / 1e6:,.0f} MB{state}, and the limit is {limit / 1e6:,.0f} MB. "
            "Save only the rows and columns that you need."
        )


def check_file_shape(rows: int, columns: int) -> None:
    """Refuse a file with too many rows, columns or cells."""
    for count, limit, noun in (
        (columns, MAX_FILE_COLUMNS, "columns"),
        (rows, MAX_ROWS + 1, "rows"),
        (rows * columns, MAX_FILE_CELLS, "cells"),
    ):
        if count > limit:
            raise DataError(
                f"the file has {count:,} {noun} or more, and the limit is {limit // 10 * 10:,}. "
                "Save only the rows and columns that you need."
            )
