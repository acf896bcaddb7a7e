"""A formula's terms: their names, the types that they see, and their stored forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import hpswidget as hps
from hpswidget.tables import formula_table, make_table
from hpswidget.tables.stored import store_regressors, store_responses

RNG = np.random.default_rng(0)
ORDER = ["none", "lo", "mid", "hi"]
ROWS = pd.DataFrame(
    {
        "y": RNG.normal(size=90),
        "x": RNG.uniform(1, 9, 90),
        "k": RNG.integers(1990, 2000, 90),
        "g": RNG.choice(["a:b", "c[1]", "d"], 90),
        "o": pd.Categorical(RNG.choice(ORDER[1:], 90), ORDER, ordered=True),
    }
)
RANK = ROWS["o"].map(ORDER.index).astype(int)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(o > 'lo')", RANK > 1),
        ("I(o.cat.codes)", RANK),
        ("I(k & 1)", ROWS.k % 2),
        ("I(3 * (k & 1))", 3 * (ROWS.k % 2)),
        ("I(k.astype(str) == '1995')", ROWS.k == 1995),
        ("I(k ** -1)", 1 / ROWS.k),
        ("I(k ** 7)", ROWS.k.astype(float) ** 7),
        ("C(k) + I(k > 1994):x", (ROWS.k > 1994) * ROWS.x),
        ("o + I(o >= 'mid'):x", (RANK >= 2) * ROWS.x),
    ],
)
def test_a_formula_sees_the_order_of_categories_and_whole_numbers(term, expected):
    table = formula_table(f"y ~ {term}", ROWS)
    assert_allclose(table.x[:, -1], expected.astype(float))
    assert_allclose(table.new_rows(data=ROWS[:3]).x, table.x[:3])


def test_a_column_of_whole_numbers_still_has_values_between_them():
    assert formula_table("y ~ I(k + 1)", ROWS).point(1995.5).tolist() == [1996.5]


@pytest.mark.parametrize("library", ["polars", "arrow", "arrow in pandas"])
def test_other_libraries_keep_the_order_of_their_categories(library):
    rows = pa.table(ROWS[["y", "o"]])
    if library == "polars":
        rows = pl.DataFrame(
            {"y": ROWS.y.to_numpy(), "o": pl.Series(list(ROWS.o), dtype=pl.Enum(ORDER))}
        )
    elif library == "arrow in pandas":
        rows = rows.to_pandas(types_mapper=pd.ArrowDtype)
    assert_allclose(formula_table("y ~ I(o > 'lo')", rows).x[:, 0], RANK > 1)
    assert make_table("y", "o", data=rows).regressors[0].levels == ("lo", "mid", "hi")


FORMULA = "y ~ x + I(x**2) + g + x:g + bs(k, df=4)"


@pytest.mark.parametrize(
    ("asked", "count", "sentence"),
    [
        ("I(x**2)", 1, "Given g, k and x, the data show … of I(x ** 2) on y"),
        ("g:x", 2, "Given k, x, I(x ** 2) and g, the data show … of x:g on y"),
        ("bs(k,df=4)", 4, "Given x and g, the data show … of k on y"),
        ("g[T.d]", 1, "…, the data show … of g[T.d] on y"),
        ("x", 4, "Given k and g, the data show … of x on y"),
        (["x:g", "I(x ** 2)"], 3, "Given k, x and g, … of I(x ** 2) and x:g together on y"),
    ],
)
def test_a_test_takes_a_term_as_written_and_its_sentence_names_that(asked, count, sentence):
    model = hps.GlobalLinear.from_formula(FORMULA, ROWS)
    assert len(model.table.columns_of(asked)) == count
    conclusion = hps.regressor_test(model, asked, resamples=9).conclusion
    assert all(part in conclusion for part in sentence.split("…"))


def test_the_linearity_test_names_the_terms_of_the_model_that_it_tests():
    model = hps.GlobalLinear.from_formula("y ~ x + I(x**2)", ROWS)
    assert "on x and I(x ** 2)" in hps.linearity_test(model, resamples=9).conclusion


def test_an_unknown_term_is_answered_with_the_terms_that_there_are():
    with pytest.raises(hps.DataError, match=r"no regressor 'I\(x\*\*3\)'.*'I\(x \*\* 2\)'"):
        formula_table(FORMULA, ROWS).columns_of("I(x**3)")


@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("0.001:x", lambda x: x / 1000),
        ("2:np.log(x)", lambda x: 2 * np.log(x)),
        ("lg(x)", np.log10),
        ("I(x / 7)", lambda x: x / 7),
    ],
)
def test_a_multiple_of_a_column_or_of_its_log_is_stored_exactly(term, by_hand):
    far = np.array([[0.01], [4.321], [1e4]])
    right = formula_table(f"y ~ {term}", ROWS, context={"lg": np.log10})
    assert_allclose(store_regressors(right.right, right.values).design(far), by_hand(far))
    left = formula_table(f"{term} ~ y", ROWS, context={"lg": np.log10}).left
    assert_allclose(store_responses(left).design(far), by_hand(far))


def test_a_term_that_is_a_line_only_away_from_the_rows_is_stored_as_a_table():
    table = formula_table("y ~ I(x + (x > 6) * (x < 8))", ROWS)
    assert_allclose(store_regressors(table.right, table.values).design(table.values), table.x)


def test_a_panel_that_was_saved_without_the_factors_of_its_terms_opens():
    """The file has y ~ 0.001:mass + 2:np.log(age) + log(dose)."""
    path = Path(__file__).parents[1] / "data" / "saved" / "panel_v1_scaled_terms.hps"
    table = hps.load(path).fit.model.table
    point = table.point({"mass": 4321, "age": 20.5, "dose": 40.5})
    assert_allclose(point, [4.321, 2 * np.log(20.5), np.log(40.5)])
