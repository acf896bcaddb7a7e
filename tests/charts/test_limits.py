"""The table of limits, its intervals, and the weights and groups behind them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps
from hpswidget import DataError, DataWarning
from tests.charts.tables import X, growth, held, normal

COLUMNS = ["coverage", "response", "side", "limit", "low", "high"]


def test_the_table_has_the_limits_inside_their_intervals(chart):
    table = chart.table((0.5, 0.93), {"age": [5, 10], "sex": "male"})
    assert (list(table), len(table)) == ([*X, *COLUMNS], 2 * 2 * 2 * 2)
    for line in table.itertuples():
        limits = chart.limits(line.coverage, [line.age, line.sex])
        assert line.low < line.limit == pytest.approx(limits.loc[line.response, line.side])
        assert line.limit < line.high
    narrow = chart.table((0.5, 0.93), {"age": [5, 10], "sex": "male"}, level=0.5)
    assert (narrow["high"] < table["high"]).all()


def test_at_is_a_mapping_a_list_or_a_table_and_what_it_leaves_out_is_filled_in(chart):
    places = pd.DataFrame({"age": [5.0, 5.0], "sex": ["female", "male"]})
    expected = chart.table(0.9, {"age": 5})
    for at in (places, places.to_dict("records"), places.to_numpy().tolist()):
        pd.testing.assert_frame_equal(chart.table(0.9, at), expected)
    pd.testing.assert_frame_equal(chart.table(0.9, [5, "female"]), expected[:4])
    assert chart.table()["age"].unique().tolist() == list(range(2, 19, 2))
    with pytest.raises(DataError, match="does not extrapolate"):
        chart.table(at={"age": [5, 30]})
    with pytest.raises(DataError, match="level is 95"):
        chart.table(level=95)


def test_an_open_side_has_no_row_and_units_reach_the_table_the_axes_and_the_summary():
    model = hps.GlobalLinear(["a", "b"], "u", data=normal(100))
    chart = hps.chart(model, sides={"a": "low"}, units={"a": "cm", "u": "years"}, folds=3)
    table = chart.table(0.9, [0.2, 0.4, 0.6])
    assert table[["response", "side", "unit"]][:3].to_numpy().tolist() == [
        ["a", "low", "cm"],
        ["b", "low", ""],
        ["b", "high", ""],
    ]
    ax = chart.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("u (years)", "a (cm)")
    assert "u (years)" in str(chart.summary())
    with pytest.raises(DataError, match="'aa', which is no response or regressor"):
        hps.chart(model, units={"aa": "cm"})


def visits(n, seed, shared):
    """Five rows a person, who accounts for this share of the variance."""
    rows = normal(n, seed).assign(person=np.arange(n) // 5)
    own = rows["b"].to_numpy()[rows["person"]]
    return rows.assign(a=np.sqrt(1 - shared) * rows["a"] + np.sqrt(shared) * own)


@pytest.mark.parametrize(("groups", "worth"), [(None, 1000), ("person", 200)])
def test_the_error_of_a_limit_is_that_of_a_sample_quantile(groups, worth):
    errors = []
    for seed in range(12):
        model = hps.Location("a", data=visits(1000, seed, float(bool(groups))), groups=groups)
        line = hps.chart(model, sides={"a": "high"}).table(0.9).iloc[0]
        errors.append((line["high"] - line["limit"]) / stats.t.ppf(0.975, 9))
    expected = np.sqrt(0.9 * 0.1 / worth) / stats.norm.pdf(stats.norm.ppf(0.9))
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("x", [["u"], [*"uvw"]])
def test_the_errors_of_two_responses_match_the_spread_of_their_limits(x):
    at = dict.fromkeys(x, 0.9)
    models = (hps.GlobalLinear(["a", "b"], x, data=normal(150, seed)) for seed in range(8))
    table = pd.concat(hps.chart(model, folds=5).table(0.5, at) for model in models)
    errors = (table["high"] - table["limit"]) / stats.t.ppf(0.975, 4)
    misses = table["limit"].abs() - np.sqrt(stats.chi2.ppf(0.5, 2))
    assert 0.7 < np.sqrt((errors**2).mean() / (misses**2).mean()) < 1.7


@pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")
def test_folds_that_keep_a_person_whole_do_not_flatter():
    def copies(seed):
        rows = growth(100, seed)
        return rows.loc[rows.index.repeat(5)].reset_index(names="person")

    new, shares = growth(3000, 99).query("3 < age < 17"), {None: [], "person": []}
    for seed, groups in [(s, g) for s in range(2) for g in shares]:
        model = hps.LocalLinear("height", "age", data=copies(seed), bandwidth=0.4, groups=groups)
        shares[groups].append(held(hps.chart(model, folds=4), new, 0.9))
    assert np.mean(shares[None]) < 0.85 < np.mean(shares["person"])


def survey(n, seed):
    """Rows with a high `a` are drawn five times as often."""
    rows = normal(n, seed).assign(w=lambda r: np.where(r["a"] > 0.8, 0.2, 1.0))
    return rows[rows["v"] * rows["w"] < 0.2]


def test_calibration_and_check_use_the_models_column_of_weights():
    model, second, people = (
        hps.Location(["a", "b"], data=survey(4000, 0), weights="w"),
        survey(9000, 1),
        normal(20_000, 2),
    )
    for chart in (hps.chart(model, folds=3), hps.chart(model, calibration=second, folds=3)):
        assert held(chart, people, 0.5) == pytest.approx(0.5, abs=0.035)
        line = chart.check(second).iloc[0]
        inside = chart.contains(data=second, coverage=0.5)
        assert line["share"] == pytest.approx(np.average(inside, weights=second["w"]))
        assert line["low"] < held(chart, people, 0.5) < line["high"]
        assert chart.check(second, weights=np.ones(len(second)))["high"][0] < 0.47
    with pytest.warns(DataWarning, match="calibration has none.*'w'"):
        hps.chart(model, calibration=second.drop(columns="w"), folds=2)
    with pytest.raises(DataError, match="not negative"):
        chart.check(second, weights=-second["w"])


def test_check_counts_a_group_of_equal_rows_as_one_row():
    chart = hps.chart(hps.Location("a", data=visits(500, 0, 0.5), groups="person"))
    new = visits(1500, 1, 1.0)
    by_group, once = (
        each[["share", "low", "high"]] for each in (chart.check(new), chart.check(new[::5][["a"]]))
    )
    np.testing.assert_allclose(by_group, once, atol=0.001)
    renamed = chart.check(new.rename(columns={"person": "id"}), groups="id")
    pd.testing.assert_frame_equal(renamed, chart.check(new))


def test_held_out_groups_count_once_each():
    model, second = hps.Location("a", data=visits(500, 0, 0.5), groups="person"), visits(95, 1, 1.0)
    chart = hps.chart(model, calibration=second, sides={"a": "high"})
    assert chart.highest_coverage == 19 / 20
    assert chart.limits(0.9)["high"].iloc[0] == pytest.approx(np.unique(second["a"])[17], abs=1e-3)
