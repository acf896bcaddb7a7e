"""Frames and checked tables as JSON and raw arrays, with their types, categories and labels.

Each `pack_…` returns plain values, and puts its arrays into `arrays` under new names. Each
`unpack_…` raises one of the errors that `Saved.checking` reports if the values do not fit.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.tables import Rows, Table, Variable
from hpswidget.tables.coding import Coding
from hpswidget.tables.json_values import from_plain, named_zone, to_plain, zone_name
from hpswidget.tables.limits import check_size
from hpswidget.tables.names import quote
from hpswidget.tables.stored import StoredCoding, TermBlock, mended

Arrays = dict[str, np.ndarray]
Plain = dict[str, Any]

_MASKED = {
    "b": pd.arrays.BooleanArray,
    "f": pd.arrays.FloatingArray,
    **dict.fromkeys("iu", pd.arrays.IntegerArray),
}


def pack_frame(frame: pd.DataFrame, arrays: Arrays) -> Plain:
    """A frame whose columns have distinct names."""
    columns = [{"name": to_plain(k), **_pack_cells(frame[k], k, arrays)} for k in frame.columns]
    packed = {"columns": columns, "index": _pack_index(frame.index, arrays)}
    with suppress(DataError):  # a library's own objects there describe no row
        packed["attrs"] = to_plain(frame.attrs)
    return packed


def unpack_frame(packed: Plain, arrays: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The frame of `pack_frame`."""
    columns = {from_plain(each["name"]): _unpack_cells(each, arrays) for each in packed["columns"]}
    index = _unpack_index(packed["index"], arrays)
    if len(columns) != len(packed["columns"]) or set(map(len, columns.values())) != {len(index)}:
        raise ValueError("its table's columns are repeated or differ in length")
    frame = pd.DataFrame({name: pd.Series(v, dtype=v.dtype) for name, v in columns.items()})
    frame.index, frame.attrs = index, dict(from_plain(packed.get("attrs", [])))
    return frame


def pack_table(table: Table, arrays: Arrays) -> Plain:
    """A table whose codings are plain or stored, without the labels of its rows."""
    parts = {"y": table.y, "x": table.x, "values": table.values, "kept": table.rows.kept}
    parts |= {} if table.weights is None else {"weights": table.weights}
    codings = {"left": table.left, "right": table.right}
    return {
        **{name: _put(array, arrays) for name, array in parts.items()},
        **{name: _pack_coding(coding, arrays) for name, coding in codings.items()},
    }


def unpack_table(packed: Plain, arrays: Mapping[str, np.ndarray], index: pd.Index) -> Table:
    """The table of `pack_table`, which was made from a frame with these labels."""
    left, right = (_unpack_coding(packed[side], arrays) for side in ("left", "right"))
    kept = _get(packed["kept"], arrays).astype(np.intp, casting="same_kind")
    if not (len(kept) and (np.diff([-1, *kept, len(index)]) > 0).all()):
        raise ValueError("its fitted rows are not rows of its table")
    check_size(len(kept), len(left.layout), len(right.layout))

    def numbers(name: str, *width: int) -> np.ndarray:
        array = _get(packed[name], arrays).astype(float, casting="safe")
        if array.shape != (len(kept), *width) or not np.isfinite(array).all():
            raise ValueError(f"its array {quote(name)} has the wrong size, or gaps")
        return array

    y, x = numbers("y", len(left.layout)), numbers("x", len(right.layout))
    values = numbers("values", len(right.variables))
    weights = numbers("weights") if "weights" in packed else None
    if weights is not None and not 0 <= weights.min() <= weights.max() > 0:
        raise ValueError("its weights are negative or all zero")
    for variable, column in zip(right.variables, values.T, strict=True):
        if variable.levels and not np.isin(column, range(len(variable.levels))).all():
            raise ValueError(f"a row of {quote(variable.name)} has no category")
    right = mended(right, values, x)
    if not np.allclose(right.design(values), x, rtol=1e-9, atol=1e-12 * np.abs(x).max(initial=0)):
        raise ValueError("its formula's columns do not belong to its rows")
    rows = Rows(len(index), index, None if len(kept) == len(index) else kept)
    return Table(y, x, values, weights, rows, left, right)


def _put(array: np.ndarray, arrays: Arrays) -> Plain:
    name = f"arrays/{len(arrays)}"
    arrays[name] = np.ravel(array)
    return {"array": name, "shape": list(array.shape)}


def _get(packed: Plain, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    return arrays[packed["array"]].reshape(packed["shape"]).copy()


def _pack_cells(cells: pd.Series | pd.Index, name: Any, arrays: Arrays) -> Plain:
    kind = cells.dtype
    if isinstance(kind, np.dtype) and kind.kind in "biufcMm":
        return {"type": "array", "values": _put(cells.to_numpy(), arrays)}
    if isinstance(kind, pd.DatetimeTZDtype):
        instants = pd.DatetimeIndex(cells).tz_convert(None).to_numpy()
        return {"type": "zoned", "values": _put(instants, arrays), "zone": zone_name(kind.tz)}
    if isinstance(kind, pd.CategoricalDtype):
        codes, levels = _put(cells.array.codes, arrays), _pack_cells(kind.categories, name, arrays)
        return {"type": "category", "codes": codes, "levels": levels, "ordered": bool(kind.ordered)}
    if isinstance(kind, pd.ArrowDtype) and hasattr(kind.pyarrow_dtype, "index_type"):
        return _pack_dictionary(cells, name, arrays)
    if isinstance(cells.array, tuple(_MASKED.values())):
        values = _put(cells.to_numpy(kind.numpy_dtype, na_value=0), arrays)
        return {
            "type": "masked",
            "values": values,
            "missing": _put(np.asarray(cells.isna()), arrays),
        }
    return {
        "type": "objects",
        "dtype": _dtype_name(kind, name),
        **_pack_objects(cells, name, arrays),
    }


def _pack_dictionary(cells: pd.Series | pd.Index, name: Any, arrays: Arrays) -> Plain:
    """Arrow's form of categories."""
    import pyarrow as pa

    whole = pa.chunked_array(pa.array(cells.array)).combine_chunks()
    levels = pd.Series(pd.arrays.ArrowExtensionArray(whole.dictionary))
    return {
        "type": "dictionary",
        "codes": _put(whole.indices.fill_null(0).to_numpy(), arrays),
        "missing": _put(whole.indices.is_null().to_numpy(zero_copy_only=False), arrays),
        "levels": _pack_cells(levels, name, arrays),
        "ordered": whole.type.ordered,
    }


def _unpack_dictionary(packed: Plain, arrays: Mapping[str, np.ndarray]) -> Any:
    codes, missing = _get(packed["codes"], arrays), _get(packed["missing"], arrays)
    levels, ordered = _unpack_cells(packed["levels"], arrays), bool(packed["ordered"])
    try:
        import pyarrow as pa
    except ImportError:
        return pd.Categorical.from_codes(np.where(missing, -1, codes.astype(int)), levels, ordered)
    indices = pa.array(codes, mask=missing)
    whole = pa.DictionaryArray.from_arrays(indices, pa.array(levels), ordered=ordered)
    return pd.arrays.ArrowExtensionArray(whole)


def _pack_objects(cells: pd.Series | pd.Index, name: Any, arrays: Arrays) -> Plain:
    """Each distinct text once. Other cells are not merged, since 1 equals 1.0 and True."""
    places: dict[Any, int] = {}
    values: list[Any] = []
    codes = np.empty(len(cells), np.int32)
    lost = set()
    for row, cell in enumerate(cells.tolist()):
        codes[row] = places.setdefault(cell if type(cell) is str else row, len(values))
        if codes[row] == len(values):
            try:
                values.append(to_plain(cell))
            except DataError:
                values.append(str(cell))
                lost.add(type(cell).__name__)
    if lost:
        warn(f"{quote(name)} holds {min(lost)} objects, which are saved as their text.")
    return {"codes": _put(codes, arrays), "values": values}


def _dtype_name(kind: Any, name: Any) -> str:
    if isinstance(kind, pd.StringDtype):
        return "string" if kind.na_value is pd.NA else "str"
    spelled = (
        str(kind).replace("string[pyarrow]", "utf8[pyarrow]").replace("large_utf8", "large_string")
    )
    with suppress(TypeError, ValueError, NotImplementedError):
        if pd.api.types.pandas_dtype(spelled) == kind:
            return spelled
    warn(f"{quote(name)} has the type {kind}. Its values are saved, but as Python objects.")
    return "object"


def _unpack_cells(packed: Plain, arrays: Mapping[str, np.ndarray]) -> Any:
    kind = packed["type"]
    if kind == "category":
        cells = _unpack_cells(packed["levels"], arrays)
        levels = pd.Index(cells, dtype=cells.dtype, tupleize_cols=False)
        return pd.Categorical.from_codes(_get(packed["codes"], arrays), levels, packed["ordered"])
    if kind == "dictionary":
        return _unpack_dictionary(packed, arrays)
    if kind == "objects":
        objects = np.fromiter(from_plain(packed["values"]), object)[_get(packed["codes"], arrays)]
        with suppress(ImportError):  # an Arrow type, where there is no pyarrow
            return _as_type(objects, pd.api.types.pandas_dtype(str(packed["dtype"])))
        return objects
    values = _get(packed["values"], arrays)
    if kind == "zoned":
        return pd.DatetimeIndex(values, tz="UTC").tz_convert(named_zone(packed["zone"])).array
    if kind == "masked":
        return _MASKED[values.dtype.kind](values, _get(packed["missing"], arrays))
    if kind != "array":
        raise ValueError(f"a column has the unknown type {quote(kind)}")
    return values


def _as_type(objects: np.ndarray, dtype: Any) -> Any:
    if isinstance(dtype, np.dtype):  # to pandas 2, "str" is NumPy's type of fixed width
        return objects
    if isinstance(dtype, pd.ArrowDtype) and dtype.kind == "f":  # where NaN is not NA
        import pyarrow as pa

        numbers = [None if cell is pd.NA else cell for cell in objects]
        return pd.arrays.ArrowExtensionArray(pa.array(numbers, dtype.pyarrow_dtype))
    return pd.array(objects, dtype)


def _pack_index(index: pd.Index, arrays: Arrays) -> Plain:
    packed = {"names": to_plain(list(index.names))}
    if isinstance(index, pd.RangeIndex):
        return packed | {"range": [index.start, index.stop, index.step]}
    levels = (index.get_level_values(k) for k in range(index.nlevels))
    return packed | {
        "levels": [_pack_cells(level, "the index", arrays) for level in levels],
        "nested": isinstance(index, pd.MultiIndex),
        "regular": getattr(index, "freqstr", None) if index.dtype.kind in "Mm" else None,
    }


def _unpack_index(packed: Plain, arrays: Mapping[str, np.ndarray]) -> pd.Index:
    names = from_plain(packed["names"])
    if "range" in packed:
        return pd.RangeIndex(*packed["range"]).set_names(names)
    cells = (_unpack_cells(level, arrays) for level in packed["levels"])
    levels = [pd.Index(each, dtype=each.dtype, tupleize_cols=False) for each in cells]
    if packed["nested"]:
        return pd.MultiIndex.from_arrays(levels, names=names)
    index = levels[0].set_names(names)
    if packed["regular"]:
        with suppress(ValueError):  # a step with its own holidays has no name
            index.freq = packed["regular"]
    return index


def _pack_coding(coding: Coding, arrays: Arrays) -> Plain:
    packed: Plain = {"variables": [variable.plain() for variable in coding.variables]}
    if not isinstance(coding, StoredCoding):
        return packed
    blocks = [
        {
            **{name: getattr(block, name) for name in ("owners", "columns", "form")},
            **{name: _put(getattr(block, name), arrays) for name in ("known", "exact", "grid")},
            "axes": [_put(axis, arrays) for axis in block.axes],
        }
        for block in coding.blocks
    ]
    return packed | {"columns": coding.columns, "blocks": blocks, "error": coding.error}


def _unpack_coding(packed: Plain, arrays: Mapping[str, np.ndarray]) -> Coding:
    variables = tuple(Variable.from_plain(each) for each in packed["variables"])
    if "blocks" not in packed:
        return Coding(variables)
    columns = tuple((str(k), bool(flag), tuple(owners)) for k, flag, owners in packed["columns"])
    blocks = tuple(
        TermBlock(
            tuple(each["owners"]),
            tuple(each["columns"]),
            each["form"],
            _get(each["known"], arrays),
            _get(each["exact"], arrays),
            tuple(_get(axis, arrays) for axis in each["axes"]),
            _get(each["grid"], arrays),
        )
        for each in packed["blocks"]
    )
    owned = sorted((j, block.owners) for block in blocks for j in block.columns)
    if owned != [(j, owners) for j, (_, _, owners) in enumerate(columns)]:
        raise ValueError("its formula's columns do not add up")
    for block in blocks:
        block.check(len(variables))
    return StoredCoding(variables, columns, blocks, float(packed["error"]))
