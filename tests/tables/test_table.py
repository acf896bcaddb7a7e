"""Arrays, frames and names become checked arrays."""

import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hpswidget import DataError, DataWarning
from hpswidget.tables import as_pandas, make_table

CELLS = {
    "calf": [36.5, 37.5, 35.0, 39.0],
    "thigh": [51, 52, 57, 53],
    "weight": [65.6, 71.8, 80.7, 72.6],
    "sex": ["m", "f", "m", "f"],
}
Y = [[36.5, 51], [37.5, 52], [35, 57], [39, 53]]
X = [[65.6, 1], [71.8, 0], [80.7, 1], [72.6, 0]]
DAYS = [datetime.date(1970, 1, 3), None, datetime.date(1969, 12, 31)]


@pytest.fixture
def frame():
    return pd.DataFrame(CELLS, index=list("abcd"))


@pytest.mark.parametrize(
    "make",
    [
        dict,
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        pa.record_batch,
        lambda cells: pd.DataFrame(cells).convert_dtypes(),
        lambda cells: pd.DataFrame(cells).convert_dtypes(dtype_backend="pyarrow"),
        lambda cells: pd.DataFrame(cells).astype(object),
        lambda cells: pd.DataFrame(cells).to_records(index=False),
    ],
)
def test_every_kind_of_frame_gives_the_same_arrays(make):
    table = make_table(["calf", "thigh"], ["weight", "sex"], "thigh", make(CELLS))
    assert_array_equal(table.y, Y)
    assert_array_equal(table.x, X)
    assert_array_equal(table.weights, CELLS["thigh"])
    assert table.design_names == ("weight", "sex[m]")
    assert table.numeric.tolist() == [True, False]
    assert as_pandas(make(CELLS))["weight"].tolist() == CELLS["weight"]


def test_columns_may_be_given_without_data(frame):
    for y, x in [
        (Y, [[65.6, "m"], [71.8, "f"], [80.7, "m"], [72.6, "f"]]),
        (frame[["calf", "thigh"]], [frame.weight, frame.sex]),
        (pl.DataFrame(CELLS)[["calf", "thigh"]], [pl.Series(CELLS["weight"]), pa.array(frame.sex)]),
        (np.asfortranarray(Y), {"weight": CELLS["weight"], "sex": np.array(CELLS["sex"])}),
    ]:
        table = make_table(y, x)
        assert_array_equal(table.y, Y)
        assert_array_equal(table.x, X)


def test_columns_may_have_integer_names():
    table = make_table([2, 0], 1, data=pd.DataFrame([[1, 2, 3], [4, 5, 6]]))
    assert_array_equal(np.c_[table.y, table.x], [[3, 1, 2], [6, 4, 5]])
    assert table.point({1: 7}) == table.point({"1": 7}) == 7


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pd.array([3, None, 1], "Int64"), [3, 1]),
        (pd.array([0.1, None, 0.3], "Float32"), [0.1, 0.3]),
        (pd.array([True, None, False], "boolean"), [1, 0]),
        (pd.array([0.1, None, 0.3], "float[pyarrow]"), [0.1, 0.3]),
        (pd.array([True, None, False], "bool[pyarrow]"), [1, 0]),
        (pd.array(DAYS, "date32[pyarrow]"), [2, -1]),
        (pd.array(DAYS, "date64[pyarrow]"), [2, -1]),
        (pd.arrays.SparseArray([2.5, np.nan, 0]), [2.5, 0]),
        (pd.Categorical(["b", None, "a"], ["z", "b", "a"]), [0, 1]),
        (pd.cut([1, np.nan, 5], [0, 2, 9]), [0, 1]),
        (pd.PeriodIndex(["1970-02", None, "1970-01"], freq="M"), [31, 0]),
        (pd.to_timedelta(["90s", None, "1h"]), [90, 3600]),
        (pd.to_datetime(["1970-01-01 01:00+01:00", None, "1970-01-01 01:01+01:00"]), [0, 60]),
        (np.ma.array([1, 9, 2], mask=[0, 1, 0]), [1, 2]),
        (np.array(["1970-01-03", "NaT", "1969-12-31"], "M8[D]"), [2, -1]),
        ([Decimal("0.1"), None, Decimal("2.50")], [0.1, 2.5]),
        ([np.float32(0.1), pd.NA, 2], [0.1, 2]),
        ([datetime.time(1), None, datetime.time(0)], [3600, 0]),
        (DAYS, [2, -1]),
        (pl.Series(DAYS), [2, -1]),
        (pl.Series([3, None, 1]), [3, 1]),
        (pl.Series([3, None, 1], dtype=pl.Int128), [3, 1]),
        (pl.Series([0.1, None, 0.3], dtype=pl.Float32), [0.1, 0.3]),
        (pl.Series([True, None, False]), [1, 0]),
        (pl.Series([Decimal("0.1"), None, Decimal("2.5")]), [0.1, 2.5]),
        (pl.Series(["b", None, "a"], dtype=pl.Enum(["b", "a"])), [0, 1]),
        (pl.Series(["b", None, "a"], dtype=pl.Categorical), [1, 0]),
        (pl.Series([0, None, 60_000], dtype=pl.Datetime("ms", "Asia/Tokyo")), [0, 60]),
        (pl.Series([1000, None, 5000], dtype=pl.Duration("ms")), [1, 5]),
        (pa.array(DAYS), [2, -1]),
        (pa.array([3, None, 1]), [3, 1]),
        (pa.array([Decimal("0.1"), None, Decimal("2.5")]), [0.1, 2.5]),
        (pa.array(["b", None, "a"]).dictionary_encode(), [0, 1]),
        (pa.array([0, None, 60], pa.timestamp("s", "Asia/Tokyo")), [0, 60]),
    ],
)
def test_each_type_of_column_works_and_may_have_gaps(column, expected):
    with pytest.warns(DataWarning, match="dropped 1 of 3 rows"):
        table = make_table([1.0, 2.0, 3.0], column)
    assert_array_equal(table.x, np.array(expected, float)[:, None])
    assert_array_equal(table.rows.kept, [0, 2])
    assert_array_equal(table.new_rows([1.0, 2.0, 3.0], column).x, table.x)
    assert_array_equal(table.point(table.describe(table.values[1])), table.x[1])


@given(st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False), min_size=1))
def test_float32_becomes_the_decimal_that_it_prints_as(values):
    narrow = np.array(values, np.float32)
    assert make_table(narrow).y.ravel().tolist() == [float(str(value)) for value in narrow]


def test_rounded_float32_data_become_their_float64_twins():
    values = np.random.default_rng(0).normal(size=(20_000, 3)) * [1, 100, 1e-3]
    rounded = np.c_[values[:, 0].round(5), values[:, 1].round(1), values[:, 2].round(7)]
    assert_array_equal(make_table(rounded.astype(np.float32)).y, rounded)


@pytest.mark.parametrize(
    "column",
    [
        np.array([1, 2**53 + 1]),
        np.array([1, 2**63 - 1]),
        np.array([1, 2**64 - 1], np.uint64),
        [0.5, 2**53 + 1],
        [1, 10**400],
        [1, Decimal(2**53 + 1)],
        pd.array([None, 2**53 + 1], "Int64"),
        pl.Series([None, 2**53 + 1]),
        pa.array([None, 2**53 + 1]),
    ],
)
def test_an_integer_that_a_float_cannot_hold_is_refused(column):
    with pytest.raises(DataError, match=r"cannot hold exactly \(.* in row 1\)"):
        make_table(column)


def test_large_integers_that_a_float_does_hold_are_taken():
    stamps = np.array([1_700_000_000, 1_700_000_001]) * 10**9
    assert [int(value) for value in make_table(stamps).y[:, 0]] == stamps.tolist()


@pytest.mark.parametrize(
    ("step", "unit", "count"),
    [
        ("7D", "days", 7),
        ("1h", "seconds", 3600),
        ("250ms", "milliseconds", 250),
        ("3us", "microseconds", 3),
        ("1ns", "nanoseconds", 1),
    ],
)
def test_dates_become_exact_whole_numbers_and_show_as_dates(step, unit, count):
    dates = pd.date_range("2024-03-01", periods=5, freq=step, unit="ns")
    table = make_table(range(5), dates)
    (variable,) = table.regressors
    assert (variable.unit, variable.span(step)) == (unit, count)
    assert_array_equal(np.diff(table.x[:, 0]), count)
    assert_array_equal(variable.display(table.x[:, 0]), dates)
    assert table.typical() == {"x": dates[2]}


def test_pandas_objects_align_by_label(frame):
    table = make_table(frame[["calf", "thigh"]], frame[["weight", "sex"]][::-1], frame.calf[::-1])
    assert_array_equal(table.x, X)
    assert_array_equal(table.weights, CELLS["calf"])
    mixed = make_table(frame.calf[::-1], "weight", data=frame)
    assert mixed.rows.labels.tolist() == list("abcd")
    assert_array_equal(mixed.y[:, 0], CELLS["calf"])


@pytest.mark.parametrize("labels", [list("abce"), range(4), list("aabc"), list("abc"), "abcde"])
def test_labels_that_do_not_match_are_an_error(frame, labels):
    other = pd.Series(1.0, index=list(labels), name="other")
    with pytest.raises(DataError, match="row labels of 'other'"):
        make_table("calf", other, data=frame)
    with pytest.raises(DataError, match="row labels of 'other'"):
        make_table(frame.calf).with_weights(other)


def test_the_callers_data_are_neither_changed_nor_shared(frame):
    y, x, weights = np.array(Y), np.array(X), np.ones(4)
    tables = make_table(y, x, weights), make_table("calf", data=frame)
    y[:], x[:], weights[:] = 0, 0, 0
    frame.loc[:, ["calf", "thigh"]] = 0
    frame.index.name = "renamed"
    assert_array_equal(np.c_[tables[0].y, tables[0].x, tables[0].weights], np.c_[Y, X, [1] * 4])
    assert_array_equal(tables[1].y[:, 0], CELLS["calf"])
    assert_array_equal(tables[1].with_weights("thigh").weights, CELLS["thigh"])
    assert tables[1].rows.index.name is None


def test_a_table_survives_pickling_and_stays_read_only(frame):
    table = pickle.loads(pickle.dumps(make_table(["calf", "thigh"], ["weight", "sex"], data=frame)))
    assert_array_equal(table.x, X)
    with pytest.raises(ValueError, match="read-only"):
        table.y[0] = 0


def test_results_return_in_input_order_with_gaps_for_dropped_rows(frame):
    frame.loc["b", "calf"] = np.nan
    with pytest.warns(DataWarning, match="1 of 4 rows with missing values"):
        rows, bare = make_table("calf", data=frame).rows, make_table(frame.calf.to_numpy()).rows
    flags = np.array([True, False, True])
    expected = pd.Series([True, None, False, True], list("abcd"), "boolean", "inside")
    pd.testing.assert_series_equal(rows.restore(flags, "inside"), expected)
    pd.testing.assert_series_equal(rows.frame({"inside": flags})["inside"], expected)
    assert bare.restore(flags).tolist() == [True, None, False, True]
    assert_array_equal(bare.restore([1, 2, 3]), [1, np.nan, 2, 3])
    assert rows.labels.tolist() == list("acd")


def test_rows_dropped_for_a_missing_weight_return_with_other_weights():
    with pytest.warns(DataWarning, match="1 of 3 rows with missing values in 'weights'"):
        table = make_table([1, 2, 3], np.array(["a", "b", "c"]), [1, None, 2])
    assert table.design_names == ("x[c]",)
    assert table.with_weights(None).design_names == ("x[b]", "x[c]")
    assert_array_equal(table.with_weights([3, 0, 1]).weights, [3, 0, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": ["calf", "thihg"]}, "no column 'thihg'. Did you mean 'thigh'"),
        ({"y": "Calf "}, "Did you mean 'calf'"),
        ({"y": "calf", "weights": "wieght"}, "Did you mean 'weight'"),
        ({"y": "calf", "x": "calf"}, "'calf' is named twice"),
        ({"y": "sex"}, r"'sex' holds text \('m' in row 'a'\)"),
        ({"y": "calf", "weights": "sex"}, "'sex' holds text"),
        ({"y": "calf", "x": [1.0, 2.0]}, "'calf' has 4 rows and 'x' has 2"),
        ({"y": ["calf", "thigh"], "data": None}, "Pass data="),
        ({"y": "calf", "data": None}, "Pass data="),
        ({"y": "calf", "data": "girth.csv"}, "read_table"),
        ({"y": []}, "y is empty"),
        ({"y": np.empty((0, 2))}, "no rows"),
        ({"y": 3.5}, "must be a column"),
        ({"y": np.ones((2, 2, 2))}, r"shape \(2, 2, 2\)"),
        ({"y": [[1, 2], [3]]}, "differ in length"),
        ({"y": [1j, 2]}, "complex"),
        ({"y": [1.0, -np.inf]}, r"infinite value \(-inf in row 1\)"),
        ({"y": [None, None]}, "every row has a missing value"),
        ({"y": pd.Series(["1.5", "n/a"], name="v")}, r"'v' holds text \('n/a' in row 1\)"),
        ({"y": [1, 2], "x": pd.Series([1.5, "?"])}, r"text \('\?' in row 1\) among"),
        ({"y": [1, 2], "x": pl.Series([[1], [2]])}, "list"),
        ({"y": [1, 2], "weights": [1, -1]}, "row 1 has -1"),
        ({"y": [1, 2], "weights": [1, np.inf]}, "row 1 has inf"),
        ({"y": [1, 2], "weights": [0, 0]}, "all weights are zero"),
        ({"y": [1, 2], "weights": np.ones((2, 2))}, "one column"),
        ({"y": "a", "data": pd.DataFrame([[1, 2]], columns=["a", "a"])}, "2 columns named 'a'"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(frame, arguments, message):
    with pytest.raises(DataError, match=message):
        make_table(**{"data": frame} | arguments)


def test_numbers_stored_as_text_do_not_become_dummies_in_silence():
    with pytest.warns(DataWarning, match="'x' has 20 categories .* pandas.to_numeric"):
        make_table(range(20), np.arange(20).astype(str))


@pytest.mark.parametrize("others", [["1.5", "2"], [1.5, 2]])
@pytest.mark.parametrize("cell", ["<0.5", "> 100", "≤,5", "BDL", "<LOD", "not detected"])
def test_values_beyond_a_limit_of_detection_are_not_called_missing(cell, others):
    with pytest.raises(DataError, match="low or high values, not missing") as refusal:
        make_table(pd.Series(["n/a", *others, cell], dtype=object))
    assert "coerce" not in str(refusal.value)


def test_a_code_kept_as_text_is_found_from_its_number():
    table = make_table([1.0, 2, 3], pd.Series(["1", "2", "2"], name="site"))
    assert table.new_rows([0.0, 0.0], pd.Series([2, 1], name="site")).x.tolist() == [[1], [0]]
