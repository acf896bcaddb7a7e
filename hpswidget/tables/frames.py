"""One way to look into a frame of any library: pandas directly, the others through narwhals."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.names import listing, quote, suggestion

_PLAIN = (np.ndarray, list, tuple, range, str, int, float, np.generic, pd.Series, pd.Index)


class Frame:
    """Named columns, read one at a time and never written to."""

    def __init__(self, source: Any, keys: list[Hashable]) -> None:
        self.source = source
        self.keys = keys

    @property
    def index(self) -> pd.Index | None:
        """The labels of the rows, where the library has such a thing."""
        return self.source.index if isinstance(self.source, pd.DataFrame) else None

    def __getitem__(self, position: int) -> Any:
        if isinstance(self.source, pd.DataFrame):
            if self.source.columns.is_unique and self.source.columns.nlevels == 1:
                return self.source[self.keys[position]]
            return self.source.iloc[:, position]
        if isinstance(self.source, np.ndarray) and self.source.dtype.names is None:
            return self.source[:, position]
        column = self.source[self.keys[position]]
        foreign = foreign_series(column)
        return column if foreign is None else foreign

    def find(self, key: Hashable) -> int:
        """The position of the one column with this name."""
        count = self.keys.count(key)
        if count > 1:
            raise DataError(f"data has {count} columns named {quote(key)}. Rename all but one.")
        if count == 0:
            raise DataError(
                f"data has no column {quote(key)}.{suggestion(key, self.keys)} "
                f"Its columns are {listing(self.keys)}."
            )
        return self.keys.index(key)

    def snapshot(self) -> "Frame":
        """The columns as they are now, whatever the caller does to its own object later."""
        source = self.source
        if isinstance(source, pd.DataFrame):
            # From pandas 3 on, a shallow copy is copied when either side is written to.
            source = source.copy(deep=int(pd.__version__.partition(".")[0]) < 3)
        elif isinstance(source, Mapping):
            source = {key: _copied(column) for key, column in source.items()}
        else:
            source = source.copy() if isinstance(source, np.ndarray) else source.clone()
        return Frame(source, self.keys)


def _copied(column: Any) -> Any:
    return column.copy() if isinstance(column, np.ndarray | pd.Series | list) else column


def open_frame(value: Any) -> Frame | None:
    """`value` as a `Frame` if it has named columns."""
    if isinstance(value, pd.DataFrame):
        return Frame(value, value.columns.tolist())
    if isinstance(value, np.ndarray) and value.dtype.names:
        return Frame(value, list(value.dtype.names))
    if isinstance(value, _PLAIN):
        return None
    if isinstance(value, Mapping):
        return Frame(value, list(value))
    import narwhals as nw

    if type(value).__name__ == "RecordBatch":
        import pyarrow

        value = pyarrow.table(value)
    try:
        frame = nw.from_native(value, pass_through=True)
    except nw.exceptions.DuplicateError as error:
        raise DataError(f"the frame repeats a column name. Rename one. ({error})") from None
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    return Frame(frame, list(frame.columns)) if isinstance(frame, nw.DataFrame) else None


def open_data(data: Any) -> Frame:
    """The `data` argument as a `Frame`. A plain matrix has the columns 0, 1 and so on."""
    if isinstance(data, pd.Series):
        data = data.to_frame()
    frame = open_frame(data)
    if frame is not None:
        return frame
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return Frame(data, list(range(data.shape[1])))
    cure = " To read a file, use read_table(path)." if isinstance(data, str) else ""
    raise DataError(
        "data must be a pandas, Polars or Arrow frame, or a mapping of columns, "
        f"not {type(data).__name__}.{cure}"
    )


def foreign_series(value: Any) -> Any:
    """A Polars or Arrow column as a NumPy or pandas array with no labels; else None."""
    library = type(value).__module__.partition(".")[0]
    if library not in ("polars", "pyarrow", "narwhals"):
        return None
    import narwhals as nw

    if library == "pyarrow":
        import pyarrow

        if isinstance(value, pyarrow.Array):
            value = pyarrow.chunked_array([value])
    series = nw.from_native(value, allow_series=True, pass_through=True)
    return _from_narwhals(series) if isinstance(series, nw.Series) else None


def _from_narwhals(series: Any) -> Any:
    import narwhals as nw

    dtype = series.dtype
    if dtype.is_float() or dtype in (nw.Date, nw.Duration):
        return series.to_numpy()
    if dtype == nw.Boolean or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)):
        if not series.null_count():
            return series.to_numpy()
        # Asked for an array, both libraries would round these integers to floats.
        filled = series.fill_null(False if dtype == nw.Boolean else 0).to_numpy()
        array = pd.array(filled)
        array[series.is_null().to_numpy()] = pd.NA
        return array
    if dtype == nw.Datetime:
        if dtype.time_zone is None:
            return series.to_numpy()
        instants = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.DatetimeIndex(instants, tz="UTC").tz_convert(dtype.time_zone).array
    if dtype == nw.Categorical and series.implementation.is_pyarrow():
        return series.to_native().to_pandas().array
    cells = np.fromiter(series.to_list(), object, len(series))
    if dtype == nw.Enum:
        return pd.Categorical(cells, categories=list(dtype.categories), ordered=True)
    return pd.Categorical(cells) if dtype == nw.Categorical else cells


def as_pandas(data: Any) -> pd.DataFrame:
    """A frame of any library, a mapping of columns or an array, as a pandas frame.

    A pandas frame is returned as it is, so copy the result before changing it.
    """
    if isinstance(data, pd.DataFrame):
        return data
    try:
        if isinstance(data, list | tuple | np.ndarray):
            return pd.DataFrame(data, copy=True)
        frame = open_data(data)
        return pd.DataFrame({key: frame[j] for j, key in enumerate(frame.keys)})
    except DataError:
        raise
    except (ValueError, TypeError) as error:
        raise DataError(f"data is not a table of equally long columns: {error}.") from None
