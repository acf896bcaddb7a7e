"""`at` and new rows are coded like the fitted rows."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from hpswidget import DataError
from hpswidget.tables import make_table

FRAME = pd.DataFrame(
    {
        "calf": [36.5, 37.5, 35.0],
        "thigh": [51.0, 52.0, 57.0],
        "weight": [65.0, 72.0, 80.0],
        "group": ["low", "mid", "top"],
        "day": pd.to_datetime(["1970-01-02", "1970-01-05", "1970-01-09"]),
    },
    index=[30, 10, 20],
)
TABLE = make_table(["calf", "thigh"], ["weight", "group", "day"], data=FRAME)
SIMPLE = make_table(["calf", "thigh"], "weight", data=FRAME)
AT = {"weight": 72, "group": "mid", "day": "1970-01-05"}


@pytest.mark.parametrize(
    "at",
    [
        AT,
        dict(reversed(AT.items())),
        [72, "mid", datetime.date(1970, 1, 5)],
        (np.float32(72), np.str_("mid"), np.datetime64("1970-01-05")),
        [72.0, "mid", "5 Jan 1970"],
        FRAME.loc[10],
        FRAME.loc[[10]],
        pl.DataFrame(AT),
    ],
)
def test_at_may_be_a_mapping_a_sequence_or_a_row(at):
    assert_array_equal(TABLE.point(at), [72, 1, 0, 4])


@pytest.mark.parametrize("at", [70, [70], np.array(70), np.array([[70.0]]), pd.Series([70])])
def test_at_may_be_a_bare_number_for_one_regressor(at):
    assert_array_equal(SIMPLE.point(at), [70])


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (None, "no value for 'weight', 'group', 'day'"),
        ({"weight": 70}, "no value for 'group', 'day'"),
        (AT | {"wieght": 1}, "Did you mean 'weight'"),
        (AT | {"group": "Mid"}, "no category 'Mid'.* Did you mean 'mid'"),
        (AT | {"group": 1}, "no category 1 "),
        (AT | {"weight": "heavy"}, "takes a number"),
        (AT | {"weight": np.nan}, "finite"),
        (AT | {"weight": None}, "finite"),
        (AT | {"weight": [60, 70]}, "one value"),
        (AT | {"weight": pd.Timestamp(0)}, "must hold numbers"),
        (AT | {"day": "01/02/1970"}, "not clearly one"),
        (AT | {"day": "soon"}, "not clearly one"),
        (AT | {"day": "1970-01-05T00:00Z"}, "no time zone"),
        (AT | {"day": pd.Timedelta("1D")}, "takes a date"),
        (70, "takes 3 values"),
    ],
)
def test_a_bad_at_is_refused_by_name(at, message):
    with pytest.raises(DataError, match=message):
        TABLE.point(at)


def test_a_date_without_a_zone_is_read_in_the_columns_zone():
    times = pd.date_range("2013-11-02", periods=60, freq="h", tz="America/New_York")
    table = make_table(range(60), times)
    assert table.point("2013-11-02 03:00") == table.point("2013-11-02T07:00Z") == table.x[3]
    assert table.regressors[0].display(table.x[3, 0]) == np.datetime64("2013-11-02T03:00")
    with pytest.raises(DataError, match="change of the clocks"):
        table.point("2013-11-03 01:30")


def test_the_typical_at_follows_the_weights():
    table = TABLE.with_weights([1, 1, 5])
    assert table.typical() == FRAME.loc[20, ["weight", "group", "day"]].to_dict()
    assert table.text(table.values[2]) == "weight=80, group=top, day=1970-01-09"


@pytest.mark.parametrize(
    "arguments",
    [
        {"data": FRAME},
        {"y": FRAME},
        {"y": pl.from_pandas(FRAME)},
        {"y": ["calf", "thigh"], "data": FRAME},
        {"y": ["thigh", "calf"], "x": ["day", "weight", "group"], "data": FRAME},
        {"y": FRAME[["thigh", "calf"]], "x": FRAME[::-1]},
        {"y": TABLE.y, "x": FRAME[["weight", "group", "day"]].to_numpy()},
    ],
)
def test_new_rows_are_matched_by_name_and_label(arguments):
    rows = TABLE.new_rows(**arguments)
    assert_array_equal(rows.y, FRAME[["calf", "thigh"]])
    assert_array_equal(rows.x, [[65, 0, 0, 1], [72, 1, 0, 4], [80, 0, 1, 8]])


@pytest.mark.parametrize(
    ("y", "x"),
    [
        ([37.5, 52], AT),
        ([37.5, 52], list(AT.values())),
        ({"thigh": 52, "calf": 37.5} | AT, None),
        (FRAME.loc[10], None),
    ],
)
def test_one_bare_point_is_one_row(y, x):
    rows = TABLE.new_rows(y, x)
    assert rows.single
    assert_array_equal(np.c_[rows.y, rows.x], [[37.5, 52, 72, 1, 0, 4]])


def test_one_x_serves_every_row_and_one_y_every_x():
    assert_array_equal(SIMPLE.new_rows(FRAME, 70).x, [[70]] * 3)
    assert_array_equal(SIMPLE.new_rows([1, 2], [60, 70]).y, [[1, 2]] * 2)
    assert_array_equal(TABLE.new_rows(FRAME, AT | {"weight": [1, 2, 3]}).x[2], [3, 1, 0, 4])
    assert TABLE.new_rows(data=FRAME.loc[10]).single
    assert SIMPLE.new_rows([], []).y.shape == (0, 2)
    assert SIMPLE.new_rows([[1, 2]], need_x=False).x is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": FRAME.assign(group="new")}, "no category 'new'"),
        ({"data": FRAME.drop(columns="day")}, "no column 'day'"),
        ({"y": FRAME[["calf", "weight"]], "x": AT}, "no column 'thigh'"),
        ({"y": TABLE.y}, "x is missing"),
        ({"y": [[1, 2, 3]], "x": AT}, "needs 2 columns"),
        ({"y": FRAME.calf[:2], "x": AT}, "needs 2 columns"),
        ({"y": [1, np.inf], "x": AT}, "'thigh' holds an infinite"),
        ({"y": FRAME, "x": FRAME.reset_index()}, "labels"),
        ({}, "no rows"),
    ],
)
def test_bad_new_rows_are_refused_by_name(arguments, message):
    with pytest.raises(DataError, match=message):
        TABLE.new_rows(**arguments)


def test_regressors_are_found_by_name_position_or_dummy():
    assert TABLE.columns_of("group") == TABLE.columns_of([1]) == [1, 2]
    assert TABLE.columns_of(["day", "group[top]"]) == [2, 3]
    with pytest.raises(DataError, match="Did you mean 'group'"):
        TABLE.columns_of("grup")
