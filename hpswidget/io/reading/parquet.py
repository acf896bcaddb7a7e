"""Parquet files, through pyarrow."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hpswidget.io.reading.source import reading
from hpswidget.tables.limits import MAX_PARQUET_BYTES, check_file_bytes, check_file_shape
from hpswidget.tables.names import distinct_names


def read_parquet(content: bytes) -> pd.DataFrame:
    """A Parquet file, whose columns already have types."""
    with reading("a Parquet file"):
        table = _table(content)
        table.validate(full=True)
        # As floats, large integers with gaps would be rounded.
        wide = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
        gaps = {column.type for column in table.columns if column.null_count}
        nullable = {kind: dtype for kind, dtype in wide.items() if kind in gaps}
        frame = table.to_pandas(date_as_object=False, types_mapper=nullable.get, use_threads=False)
    frame = frame.rename(columns=lambda name: name.strip() if isinstance(name, str) else name)
    return _with_index_columns(frame)


def _table(content: bytes) -> pa.Table:
    from pyarrow.parquet import ParquetFile  # slow to import

    def opened(unit: str) -> ParquetFile:
        return ParquetFile(pa.BufferReader(content), coerce_int96_timestamp_unit=unit)

    # Spark's and Impala's INT96 times count nanoseconds, but 64 bits of them end in 2262.
    file = opened("us")
    about = file.metadata
    check_file_shape(about.num_rows, about.num_columns)
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    check_file_bytes(size, MAX_PARQUET_BYTES, " unpacked")
    table = file.read(use_threads=False)
    for name in (column.path for column in file.schema if column.physical_type == "INT96"):
        if (j := table.schema.get_field_index(name)) >= 0:
            ends = pc.min_max(table[j].cast("int64")).as_py().values()
            if all(abs(end or 0) < 2**63 // 1000 for end in ends):
                table = table.set_column(j, name, opened("ns").read([name], False)[0])
    return table


def _with_index_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of a saved index, since only columns can be chosen. It still labels the rows."""
    index = frame.index
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    # Whole numbers without a name are the positions that some selection of rows left behind.
    levels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    levels = [level for level in levels if level.name not in frame.columns]
    wanted = ["index" if level.name is None else str(level.name) for level in levels]
    names = distinct_names([*map(str, frame.columns), *wanted])[frame.shape[1] :]
    for k, (name, level) in enumerate(zip(names, levels, strict=True)):
        frame.insert(k, name, level.array)
    return frame.rename_axis([None] * index.nlevels) if levels else frame
