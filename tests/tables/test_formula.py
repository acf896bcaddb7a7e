"""Formulas, with `at` and new rows in the original columns."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hpswidget import DataError, DataWarning
from hpswidget.tables import formula_table

FRAME = pd.DataFrame(
    {
        "calf": [36.5, 37.5, 35.0, 39.0],
        "thigh": [51.0, 52.0, 57.0, 53.0],
        "weight": [60.0, 70.0, 80.0, 90.0],
        "sex": ["m", "f", "m", "f"],
        "site": [1, 2, 2, 7],
        "body mass": [1.0, 2.0, 4.0, 8.0],
        "fit": [True, False, False, True],
        "unused": np.nan,
    }
)


@pytest.mark.parametrize("data", [FRAME, pl.from_pandas(FRAME)])
@pytest.mark.parametrize(
    ("right", "at", "point", "numeric"),
    [
        ("1", None, [], []),
        ("weight + C(sex)", {"weight": 75, "sex": "m"}, [75, 1], [True, False]),
        ("weight * sex", [75, "m"], [75, 1, 75], [True, False, False]),
        ("center(weight)", 80, [5], [True]),
        ("weight + I(weight**2)", 3, [3, 9], [True, True]),
        ("C(site)", 7, [0, 1], [False, False]),
        ("C(sex, contr.treatment('m'))", "f", [1], [False]),
        ("I(weight > 75)", 76, [1], [False]),
        ("np.log2(`body mass`)", {"body mass": 16}, [4], [True]),
        ("Q('body mass')", 3, [3], [True]),
        ("fit", True, [1], [False]),
    ],
)
def test_at_is_given_in_the_original_columns(data, right, at, point, numeric):
    table = pickle.loads(pickle.dumps(formula_table(f"calf + thigh ~ {right}", data)))
    assert_array_equal(table.point(at), point)
    assert table.numeric.tolist() == numeric
    assert_array_equal(table.new_rows(data=data[2:]).x, table.x[2:])


def test_responses_may_be_transformed_and_keep_their_order():
    table = formula_table("np.log(thigh) + calf ~ weight", FRAME)
    assert table.y_names == ("np.log(thigh)", "calf")
    assert_allclose(table.new_rows({"calf": 2, "thigh": np.e, "weight": 1}).y, [[1, 2]])


def test_a_formula_sees_the_callers_names_but_columns_come_first():
    context = {"numpy": np, "shift": 10, "weight": 0, "other": lambda: None}
    table = formula_table("calf ~ numpy.abs(weight - shift)", FRAME, context=context)
    assert_array_equal(pickle.loads(pickle.dumps(table)).point(4), [6])


def test_a_transform_learns_from_the_complete_rows_alone():
    with pytest.warns(DataWarning, match="1 of 4"):
        table = formula_table("calf ~ center(weight)", FRAME.assign(calf=[1, 2, 3, None]))
    assert_array_equal(table.x[:, 0], [-10, 0, 10])


@pytest.mark.parametrize(("right", "at"), [("C(site)", 3), ("sex", "x"), ("C(site // 2)", 40)])
def test_an_unseen_category_never_passes_for_the_baseline(right, at):
    with pytest.raises(DataError, match="categor"):
        formula_table(f"calf ~ {right}", FRAME).point(at)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("calf ~ wieght", "Did you mean 'weight'"),
        ("calf ~ np.log(wieght)", "Did you mean 'weight'"),
        ("calf + thigh", "needs responses"),
        ("~ weight", "needs responses"),
        ("calf ~ weight - 1", "removes the constant"),
        ("calf ~ (weight", "cannot be evaluated"),
        ("calf ~ np.nothing(weight)", "cannot be evaluated"),
        ("calf ~ np.log(weight - 60)", "is -inf where weight=60"),
        ("calf ~ I(weight - weight.mean())", "depends on the other rows"),
        ("calf ~ I(weight / np.max(weight))", "depends on the other rows"),
        ("calf ~ C(weight > np.median(weight))", "depends on the other rows"),
        ("calf ~ weight + calf", "'calf' on both sides"),
        ("sex ~ weight", "holds text"),
        (3, "must be text"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(formula, message):
    with pytest.raises(DataError, match=message):
        formula_table(formula, FRAME)
