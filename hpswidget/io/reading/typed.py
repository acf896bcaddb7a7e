"""The options of `read_table`, for a file whose columns already have types."""

import numpy as np
import pandas as pd
import pyarrow as pa

from hpswidget.errors import DataError
from hpswidget.io.reading.codes import without_codes
from hpswidget.io.reading.columns import parse_columns
from hpswidget.io.reading.grid import RawCells
from hpswidget.io.reading.options import FileOptions
from hpswidget.io.reading.spellings import read_censored


def apply_options(frame: pd.DataFrame, options: FileOptions) -> pd.DataFrame:
    """The frame after `missing`, `text`, `numbers` and `censored`."""
    if frame.empty:
        raise DataError("it has no rows of data.")
    options.check_columns(list(map(str, frame.columns)))
    for j, name in enumerate(map(str, frame.columns)):
        column, words = frame.iloc[:, j], options.missing_in(name)
        if column.dtype.kind in "fiu":
            column = without_codes(column, words)
        elif isinstance(column.dtype, pd.CategoricalDtype):
            column = column.cat.remove_categories(column.cat.categories.intersection(words))
        elif words:
            column = column.mask(column.isin(words))
        if name in options.text:
            column = _as_text(column)
        elif column.dtype.kind == "O" and (name in options.numbers or options.censored):
            texts = _as_text(column).to_numpy(object, na_value="")
            if name in options.numbers or any(map(read_censored, texts)):
                rows = np.arange(1, len(frame) + 1)
                grid = RawCells([pa.array(texts, pa.string())], rows, np.ones_like(rows), None)
                column = parse_columns([name], grid, options)[name].array
        frame.isetitem(j, column)
    return frame


def _as_text(column: pd.Series) -> pd.Series:
    def spelt(value: object) -> str:
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()

    return column.astype(object).map(spelt, na_action="ignore")
