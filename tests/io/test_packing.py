import datetime as dt
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hpswidget import DataError, DataWarning
from hpswidget.io.container import PANEL, open_saved, pack_archive
from hpswidget.io.packing import pack_frame, pack_table, unpack_frame, unpack_table
from hpswidget.tables import formula_table
from hpswidget.tables.stored import store_regressors, store_responses

DAYS = pd.date_range("2024-03-30", periods=3, tz="Europe/Paris")
COLUMNS = {
    "float32": np.array([0.1, np.nan, np.inf], np.float32),
    "large": np.array([2**63 + 1, 0, 1], np.uint64),
    "flag": [True, False, True],
    "count": pd.array([2**60 + 1, None, 3], "Int64"),
    "maybe": pd.array([True, None, False], "boolean"),
    "share": pd.array([0.5, None, 1], "Float32"),
    "text": ["00001", None, "NA"],
    "string": pd.array(["</script>", None, ""], "string"),
    "mixed": np.array([1, 1.0, True], object),
    "objects": [Decimal("1.10"), dt.date(2024, 1, 31), (1, "a")],
    "object text": pd.Series(["a", None, "a"], dtype=object),
    "ordered": pd.Categorical(["low", None, "high"], ["low", "unused", "high"], ordered=True),
    "bands": pd.cut([1, 5, 9], 2),
    "far": np.array(["9999-12-31", "NaT", "1500-01-01"], "M8[s]"),
    "zoned": DAYS,
    "wait": pd.to_timedelta([1, None, 3], "ns"),
    "quarter": pd.period_range("2024Q1", periods=3, freq="Q"),
    "arrow": pd.array([1, None, 3], "int32[pyarrow]"),
    "arrow text": pd.array(["a", None, "c"], "utf8[pyarrow]"),
}


def through_a_file(pack, unpack, value, *more):
    arrays = {}
    saved = open_saved(pack_archive(PANEL, {"it": pack(value, arrays)}, arrays))
    return unpack(saved.body["it"], saved.arrays, *more)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(10, 4, -2, name="n"),
        pd.Index(["a", "a", None], name=("odd", 1)),
        DAYS,
        pd.MultiIndex.from_arrays(
            [DAYS[[0, 2, 2]], pd.Categorical(list("aba"))], names=["day", None]
        ),
        pd.Index([(1, 2), (3, 4), "c"], tupleize_cols=False),
    ],
    ids=lambda index: type(index).__name__,
)
def test_a_frame_keeps_its_types_categories_and_labels(index):
    frame = pd.DataFrame(COLUMNS).set_axis(index)
    frame.attrs = {"units": {"wait": "ns"}}
    back = through_a_file(pack_frame, unpack_frame, frame)
    pd.testing.assert_frame_equal(back, frame, check_exact=True, check_index_type=True)
    assert list(map(type, back["mixed"])) == [int, float, bool]
    assert back.attrs == frame.attrs


@pytest.mark.parametrize(
    "cells",
    [
        pa.array([1.5, np.nan, None], pa.float32()),
        pa.DictionaryArray.from_arrays(
            pa.array([2, None, 0], pa.int8()), ["z", "b", "a"], ordered=True
        ),
        pa.chunked_array([pa.array(part).dictionary_encode() for part in ([7, None], [3])]),
    ],
    ids=["NaN", "dictionary", "two dictionaries"],
)
def test_arrow_columns_keep_their_nan_apart_from_na_and_their_levels_in_order(cells):
    frame = pd.DataFrame({"a": pd.arrays.ArrowExtensionArray(cells)})
    back = through_a_file(pack_frame, unpack_frame, frame)
    before, after = (pa.table(each)["a"].combine_chunks() for each in (frame, back))
    assert (after.type, str(after)) == (before.type, str(before))


def test_cells_that_have_no_plain_form_are_saved_as_text_with_a_warning():
    with pytest.warns(DataWarning, match="'span' holds range objects"):
        back = through_a_file(pack_frame, unpack_frame, pd.DataFrame({"span": [range(2), 5]}))
    assert back["span"].tolist() == ["range(0, 2)", 5]


RNG = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "y": RNG.uniform(1, 2, 60),
        "age": RNG.uniform(1, 60, 60),
        "mass": RNG.uniform(3, 90, 60),
        "sex": ["f", "m"] * 30,
        "site": [1, 2, 7] * 20,
    }
)


def reopened(formula):
    table = formula_table(formula, PEOPLE)
    right = store_regressors(table.right, table.values)
    stored = replace(table, left=store_responses(table.left), right=right)
    return table, through_a_file(pack_table, unpack_table, stored, PEOPLE.index)


@pytest.mark.parametrize(
    ("right", "by_hand", "error"),
    [
        ("np.log(age) + mass", lambda age, mass: [np.log(age), mass], 0),
        ("age * sex + C(site)", lambda age, _: [age, 1, 0, 1, age], 1e-12),
        ("np.sqrt(age) + I(age > 30)", lambda age, _: [age**0.5, age > 30], 1e-5),
        ("I(age**2 / mass)", lambda age, mass: [age**2 / mass], 5e-3),
    ],
)
def test_stored_columns_are_exact_at_the_rows_and_close_between_them(right, by_hand, error):
    table, back = reopened(f"y ~ {right}")
    assert (back.design_names, back.x_names) == (table.design_names, table.x_names)
    assert_array_equal(back.new_rows(data=PEOPLE).x, table.x)
    assert back.right.error <= error
    for age, mass in RNG.uniform(5, 55, (20, 2)):
        at = pd.Series({"age": age, "mass": mass, "sex": "m", "site": 7})
        miss = np.abs(back.point(at) - by_hand(age, mass)) / np.ptp(table.x, axis=0)
        assert miss.max() <= max(2 * back.right.error, 1e-14)


@pytest.mark.parametrize(("right", "at"), [("bs(age)", 500), ("C(site // 2)", 3)])
def test_where_stored_columns_have_no_value_they_say_so(right, at):
    with pytest.raises(DataError, match=f"no value of .*={at}.*from its formula"):
        reopened(f"y ~ {right}")[1].point(at)


def test_logged_responses_still_take_new_rows_in_their_own_units():
    _, back = reopened("np.log(y) + mass ~ age")
    assert_allclose(back.new_rows({"y": np.e, "mass": 2, "age": 3}).y, [[1, 2]])
    _, back = reopened("np.sqrt(y) ~ age")
    assert_allclose(back.new_rows({"np.sqrt(y)": 2, "age": 3}).y, [[2]])
