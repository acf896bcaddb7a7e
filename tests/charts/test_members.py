"""The forms of a chart's answers, and what it refuses or warns of."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps
from hpswidget import DataError, DataWarning
from tests.charts.tables import X, Y, growth, normal

CASE = {"height": 131.0, "weight": 36.0, "age": 8.0, "sex": "female"}


def test_rows_come_in_any_form_that_a_fit_takes(chart):
    import polars

    frame = pd.DataFrame([CASE], index=["Ann"])
    expected = chart.centile(data=frame)
    assert (expected.name, expected.index.tolist()) == ("centile", ["Ann"])
    for found in (
        chart.centile(CASE),
        chart.centile(data=frame.iloc[0]),
        chart.centile([131, 36], [8, "female"]),
    ):
        assert isinstance(found, float)
        assert found == expected["Ann"]
    assert chart.centile(data=polars.DataFrame([CASE])).tolist() == expected.tolist()
    assert chart.contains(CASE) is True
    assert chart.assess(data=frame[:0]).shape == (0, 3)


def test_rows_out_of_range_or_incomplete_get_no_centile_and_one_warning(chart):
    cases = pd.DataFrame([CASE] * 5).assign(age=[8, 25, 1, np.nan, 8], height=[131] * 4 + [1e308])
    with pytest.warns(DataWarning, match="2 rows beyond.*age from 2 to 18") as said:
        table = chart.assess(data=cases)
    assert ["no centile" in str(each.message) for each in said] == [True, False]  # and a slip
    assert table.columns.tolist() == ["centile", "in_range", "stands_out"]
    assert table["in_range"].tolist() == [True, False, False, pd.NA, True]
    assert table["centile"].isna().tolist() == table["stands_out"].isna().tolist()
    assert table["centile"].isna().tolist() == [False, True, True, True, False]
    assert table["centile"][4] == 100
    with pytest.warns(DataWarning):
        assert chart.contains(data=cases).tolist() == [True, pd.NA, pd.NA, pd.NA, False]
    with pytest.warns(DataWarning):
        assert chart.contains({**CASE, "age": 25}) is None


def test_a_chart_cannot_be_changed_and_pickles_without_its_rows(chart, rows):
    before = chart.centile(CASE)
    chart.knots["age"][:] = 0
    with pytest.raises(AttributeError):
        chart.exact = False
    content = pickle.dumps(chart)
    assert pickle.loads(content).centile(CASE) == chart.centile(CASE) == before
    assert not any(value.tobytes() in content for value in rows["height"].to_numpy()[:200])


def test_a_chart_says_that_it_interpolates_and_between_which_knots(chart):
    text = str(chart.summary())
    assert "interpolates" in text
    assert "interpolates" in repr(chart)
    assert ", ".join(f"{knot:g}" for knot in chart.knots["age"]) in " ".join(text.split())
    assert "no diagnosis" in text.replace("\n", " ")


def test_check_counts_by_any_column_with_exact_binomial_intervals(chart):
    new = growth(500, seed=3, skewed=True).assign(clinic=["north", "south"] * 250)
    new.loc[0, "height"] = np.nan
    table = chart.check(new, by="clinic").set_index(["group", "coverage"])
    inside = int(chart.contains(data=new[2::2], coverage=0.9).sum())
    interval = stats.binomtest(inside, 249).proportion_ci()
    expected = [249, inside, inside / 249, *interval]
    np.testing.assert_allclose(table.loc[("clinic north", 0.9)], expected)
    bands = chart.check(new, by=["age"]).query("coverage == 0.5")["rows"]
    assert bands.tolist() == [499, 100, 100, 100, 100, 99]
    assert chart.check(new, by=new["clinic"])["group"].nunique() == 3


def test_scoring_holds_no_table_of_cases_by_normals(chart):
    cases = growth(50_000, seed=4, skewed=True)
    tracemalloc.start()
    chart.centile(data=cases)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 64 * len(cases) / 2


def test_a_region_below_zero_is_warned_of_and_a_log_scale_cures_it():
    rows = normal(500).assign(a=lambda r: np.abs(2 + r["a"]))
    model = hps.GlobalLinear(["a", "b"], "u", data=rows)
    with pytest.warns(DataWarning, match=r"below zero.*log=\['a'\]") as said:
        chart = hps.chart(model, folds=3)
    assert len(said) == 1  # b is often negative
    with pytest.warns(DataWarning, match="99% region runs below zero"):
        assert chart.limits(0.99, 0.5).loc["a", "low"] < 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        chart.limits(0.5, 0.5)
        assert hps.chart(model, log="a", folds=3).limits(0.99, 0.5).loc["a", "low"] > 0
        hps.chart(model, sides={"a": "high"}, folds=3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda held_out, rows: rows, "fitted on"),
        (lambda held_out, rows: held_out.assign(a=held_out["a"].shift()), "1 held-out row with"),
        (lambda held_out, rows: held_out.assign(u=2 * held_out["u"]), "beyond the chart's range"),
    ],
)
def test_doubtful_held_out_rows_are_warned_of(change, words):
    rows = normal(100)
    model = hps.GlobalLinear(["a", "b"], "u", data=rows)
    with pytest.warns(DataWarning, match=words):
        hps.chart(model, calibration=change(normal(100, 1), rows), folds=2)


def test_held_out_rows_without_names_are_an_array_or_a_pair():
    (y, x), (new_y, new_x) = (np.split(normal(99, s).to_numpy()[:, :3], [2], 1) for s in (0, 1))
    assert hps.chart(hps.Location(y), calibration=new_y[:19], folds=2).highest_coverage == 0.95
    chart = hps.chart(hps.GlobalLinear(y, x.round(1)), calibration=(new_y, new_x), folds=2)
    assert chart.highest_coverage == 0.99


ROWS = normal(120, m=4).assign(g=["x"] * 60 + ["y"] * 55 + ["z"] * 5, h=[*"pq"] * 60)


def plain():
    return hps.Location(["a", "b"], data=ROWS)


def formula(text, rows=ROWS):
    return lambda: hps.GlobalLinear.from_formula(text, rows)


@pytest.mark.parametrize(
    ("make", "options", "words"),
    [
        (lambda: plain().fit(0.1), {}, r"fit\.model"),
        (lambda: hps.Location([*"abcd"], data=ROWS), {}, "RegionRegressor"),
        (lambda: hps.LocalLinear("a", [*"uvw"], data=ROWS), {}, "3 numeric.*RegionRegressor"),
        (formula("a ~ u + v + I(w**2)"), {}, "RegionRegressor"),
        (formula("I(a / b) ~ u"), {}, "Compute it as a column"),
        (formula("np.sqrt(v) ~ u"), {}, "Compute it as a column"),
        (formula("a + b ~ u + g"), {}, "'z' of 'g' has only 5 rows"),
        (formula("a ~ g * h", ROWS[25:115]), {}, "'x', 'p' of 'g' and 'h'"),
        (lambda: hps.Location(["a", "b"], data=ROWS[:7]), {}, "at least 8 rows"),
        (lambda: plain().replace(weights=[1000] + [1] * 119), {}, "uneven weights count as 1"),
        (plain, {"log": ["a"]}, "'a' is charted on a log scale"),
        (plain, {"log": ["aa"]}, "not a response. Did you mean 'a'"),
        (plain, {"log": True}, "names of responses"),
        (plain, {"sides": {"a": "upper"}}, "'high', 'low'"),
        (plain, {"sides": {"u": "high"}}, "not a response"),
        (plain, {"sides": "high"}, "must map names"),
        (plain, {"folds": 1}, "from 2 to 100"),
        (plain, {"seed": -1}, "seed"),
        (plain, {"side": {}}, "Did you mean 'sides'"),
        (plain, {"calibration": normal(3)}, "3 rows"),
        (plain, {"calibration": normal(30)[["a"]]}, "calibration.*no column 'b'"),
    ],
)
def test_a_chart_that_cannot_be_built_is_refused_with_the_cause(make, options, words):
    model = make()
    with pytest.raises(DataError, match=words):
        hps.chart(model, **options)


def test_flat_rows_are_refused():
    with pytest.warns(DataWarning):
        model = hps.Location(["a", "b"], data=ROWS.assign(b=2 * ROWS["a"]))
    with pytest.raises(DataError, match="flat: 'a', 'b'"):
        hps.chart(model)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda chart: chart.centile({**CASE, "weight": 0}), "above zero"),
        (lambda chart: chart.centile({**CASE, "sex": "Female"}), "Did you mean 'female'"),
        (lambda chart: chart.contains(CASE, coverage=0.9999), "at least 9,999 rows.*had 2,000"),
        (lambda chart: chart.contains(CASE, coverage=95), "share strictly between"),
        (lambda chart: chart.region(1, [8, "male"]), "share strictly between"),
        (lambda chart: chart.region(0.9), "no value for 'age', 'sex'"),
        (lambda chart: chart.limits(0.9, [30, "male"]), "does not extrapolate"),
        (lambda chart: chart.check(growth(9), by="clinic"), "clinic"),
        (lambda chart: chart.check(growth(9)[:0]), "no row"),
        (lambda chart: hps.Chart(hps.LocalLinear(Y, X, data=growth(50))), r"chart\(model\)"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused_with_the_cause(chart, ask, words):
    with pytest.raises(DataError, match=words):
        ask(chart)
