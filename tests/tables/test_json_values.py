import datetime as dt
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from hpswidget import DataError
from hpswidget.tables import Variable, make_table
from hpswidget.tables.json_values import from_plain, to_plain


def through_json(value):
    return json.loads(json.dumps(value, allow_nan=False))


@pytest.mark.parametrize(
    "value",
    [
        *("NA", 10**30, -0.1, True, None, float("inf"), pd.NA, pd.NaT, b"\xff", Decimal("1.10")),
        *(dt.date(2024, 1, 31), dt.time(7, 5), pd.Timedelta(1, "ns"), pd.Period("2024Q1")),
        pd.Timestamp("2024-10-27 01:30:00.000000001+01:00").tz_convert("Europe/London"),
        *(pd.Timestamp("2024-01-01 00:00+05:30"), pd.Timestamp("9999-12-31")),
        *(pd.Interval(0, 2.5), ("a", (1, 2.0)), {3: {"tuple": [1]}}),
    ],
    ids=repr,
)
def test_a_label_comes_back_from_json_with_its_type(value):
    back = from_plain(through_json(to_plain(value)))
    assert (type(back), str(back)) == (type(value), str(value))


def test_an_object_without_a_plain_form_is_refused():
    with pytest.raises(DataError, match="of type range, cannot be saved"):
        to_plain([range(3)])


def test_variables_read_new_cells_the_same_after_json():
    frame = pd.DataFrame(
        {
            0: [1.0, 2.0, 4.0],
            "day": pd.date_range("2024-03-30", periods=3, tz="Europe/Paris"),
            "band": pd.cut([1, 5, 9], 2),
            "wait": pd.to_timedelta([1, 2, 3], "D"),
        }
    )
    table = make_table(frame[[0]], frame[["day", "band", "wait"]])
    back = [Variable.from_plain(through_json(v.plain())) for v in table.regressors]
    assert Variable.from_plain(through_json(table.responses[0].plain())).key == 0
    codes = [variable.encode(frame[variable.name][2]) for variable in back]
    np.testing.assert_array_equal(codes, [pd.Timestamp("2024-03-31 22:00").timestamp(), 1, 3])
