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


def standard(values):
    return (values - values.mean()) / values.std(ddof=1)


@pytest.mark.parametrize(
    ("names", "right", "expected", "shown"),
    [
        (["x y", "x_y"], "I(`x y` * x_y)", lambda a, b: [a * b], ["I(`x y` * x_y)"]),
        (["x y", "x-y"], "{`x y` / `x-y`}", lambda a, b: [a / b], ["`x y` / `x-y`"]),
        (["x y", "x y z"], "`x y`:`x y z`", lambda a, b: [a * b], ["x y:x y z"]),
        (["x y", "x_y"], ".", lambda a, b: [a, b], ["x y", "x_y"]),
        (["a", "max"], "np.maximum(`a`, max)", lambda a, b: [np.maximum(a, b)], None),
        (["µg", "μg"], "np.log(µg) + I(μg**2)", lambda a, b: [np.log(a), b**2], None),
        (["m²", "m2"], "I(`m²` - m2) + log(m²)", lambda a, b: [a - b, np.log(a)], None),
        (["class", "lambda"], "np.log(class) + lambda", lambda a, b: [np.log(a), b], None),
        (["in", "it's"], "I(`in` - `it's`)", lambda a, b: [a - b], ["I(`in` - `it's`)"]),
        (["scale", "I"], "scale(scale) + I(I**2)", lambda a, b: [standard(a), b**2], None),
        (["np", "df"], "np.log(np) + poly(df, raw=True)", lambda a, b: [np.log(a), b], None),
        (["a.b", "2"], "log(a.b) + I(`2` * 2)", lambda a, b: [np.log(a), b * 2], None),
        (["身長", "वज़न"], "I(身長 / वज़न)", lambda a, b: [a / b], ["I(身長 / वज़न)"]),
        (["x y", "x_y"], 'I(Q("x y") - x_y)', lambda a, b: [a - b], ["I(Q('x y') - x_y)"]),
        (
            ["CD4+", "CD4-"],
            "scale(`CD4+`) + scale(`CD4-`)",
            lambda a, b: [standard(a), standard(b)],
            ["scale(`CD4+`)", "scale(`CD4-`)"],
        ),
    ],
)
def test_columns_with_odd_names_are_not_mixed_up(names, right, expected, shown):
    a, b = np.array([1.0, 2, 4, 9]), np.array([30.0, 1, 70, 20])
    data = pd.DataFrame({"the y": [1.0, 3, 2, 5], names[0]: a, names[1]: b})
    table = formula_table(f"`the y` ~ {right}", data)
    assert (table.y_names, table.x_names) == (("the y",), tuple(names))
    assert_allclose(table.x.T, expected(a, b))
    assert_allclose(table.new_rows(data=data[2:]).x, np.transpose(expected(a, b))[2:])
    assert "_column_" not in str(table.design_names)
    assert shown is None or list(table.design_names) == shown


def test_a_keyword_can_name_a_category():
    table = formula_table("calf ~ C(`class`)", FRAME.rename(columns={"site": "class"}))
    assert table.design_names == ("C(`class`)[T.2]", "C(`class`)[T.7]")
    assert_array_equal(table.point(7), [0, 1])


@pytest.mark.parametrize("right", ["np.nothing(`body mass`)", "log(`body mas`)", "Q('body mas')"])
def test_a_refusal_has_the_callers_names(right):
    with pytest.raises(DataError, match="body mas") as refusal:
        formula_table(f"calf ~ {right}", FRAME)
    assert "_column_" not in str(refusal.value)


AGES = pd.DataFrame({"age": np.linspace(1, 59, 40), "sex": ["f", "m"] * 20, "y": np.arange(40)})


def in_span(table, curve, age):
    """The value at `age` of the combination of columns that equals `curve` on the fitted rows."""
    design = np.c_[np.ones(table.n), table.x]
    assert np.linalg.matrix_rank(design) == design.shape[1]
    coefficients = np.linalg.lstsq(design, curve(AGES["age"]))[0]
    return coefficients @ [
        1,
        *table.point({"age": age, "sex": "m"} if table.values.shape[1] > 1 else age),
    ]


@pytest.mark.parametrize("right", ["bs(age)", "bs(age, df=5)", "bs(age, 5) * sex"])
@pytest.mark.parametrize("age", [0.5, 60])
def test_a_b_spline_continues_a_cubic_beyond_the_fitted_range(right, age):
    table = formula_table(f"y ~ {right}", AGES)
    assert in_span(table, lambda x: x**3, age) == pytest.approx(age**3, abs=1e-6)


@pytest.mark.parametrize(
    "right",
    ["cr(age)", "cr(age, df=5)", "cs(age, 4) * sex", "cr(age, df=4, constraints='center')"],
)
def test_a_natural_spline_has_full_rank_beside_the_constant(right):
    table = formula_table(f"y ~ {right}", AGES)
    assert in_span(table, lambda x: 2 * x + 1, 60) == pytest.approx(121)


def test_a_spline_keeps_what_the_formula_asks_for():
    assert formula_table("y ~ cc(age, df=4)", AGES).x.shape[1] == 3
    varying = formula_table("y ~ z:cr(age, df=4)", AGES.assign(z=2.0))
    assert_allclose(varying.x.sum(axis=1), 2)
    with pytest.raises(DataError, match="beyond"):
        formula_table("y ~ bs(age, extrapolation='raise')", AGES).point(60)


def test_an_unknown_function_is_not_taken_for_a_column():
    with pytest.raises(DataError, match=r"calls ns\(\), which is not defined.*cr\(\)"):
        formula_table("calf ~ ns(weight, 3)", FRAME)
