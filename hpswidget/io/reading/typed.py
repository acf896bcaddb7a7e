"""The options and warnings of `read_table`, for a file whose columns already have types."""

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.io.reading.cells import TextCells
from hpswidget.io.reading.codes import warn_of_codes, without_numbers
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.numerals import read_censored
from hpswidget.io.reading.options import FileOptions
from hpswidget.io.reading.parse import parse_column


def finish_typed(frame: pd.DataFrame, options: FileOptions) -> pd.DataFrame:
    """The frame after `missing`, `text`, `numbers` and `censored`."""
    if frame.empty:
        raise DataError("it has no rows of data.")
    options.check_columns(list(map(str, frame.columns)))
    rows = Grid([], np.arange(1, len(frame) + 1), np.zeros(len(frame)), None)
    for j, name in enumerate(map(str, frame.columns)):
        column, words = frame.iloc[:, j], options.missing_in(name)
        if column.dtype.kind in "fiu":
            column = without_numbers(column, words)
        elif isinstance(column.dtype, pd.CategoricalDtype):
            column = column.cat.remove_categories(column.cat.categories.intersection(words))
        elif words:
            column = column.mask(column.isin(words))
        if name in options.text:
            column = column.astype(object).map(_as_text, na_action="ignore")
        elif name in options.numbers or (options.censored and _has_censored(column)):
            texts = (
                column.astype(object).map(_as_text, na_action="ignore").to_numpy(object, True, "")
            )
            if column.dtype.kind == "O":
                column = parse_column(name, rows._replace(columns=[TextCells(texts)]), options)
        frame.isetitem(j, column)
    warn_of_codes(frame, rows)
    return frame


def _as_text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _has_censored(column: pd.Series) -> bool:
    cells = column if column.dtype.kind == "O" else ()
    return any(isinstance(cell, str) and read_censored(cell.strip()) for cell in cells)
