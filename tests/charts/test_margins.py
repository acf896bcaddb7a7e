"""Each response alone, the words for a case, and the warning of slips."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps
from hpswidget import DataWarning
from tests.charts.tables import X, Y, growth, normal

CASE = {"height": 131.0, "weight": 36.0, "age": 8.0, "sex": "female"}


def test_familiar_centiles_are_those_of_the_law_at_each_x(chart):
    new = growth(3000, seed=1, skewed=True).query("2.1 < age < 17.9")
    mean = 170 - 95 * np.exp(-new["age"] / 9) + 4 * (new["sex"] == "male")
    expected = 100 * stats.expon.cdf((new["height"] - mean) / (1 + new["age"] / 4) + 1)
    found = chart.marginals(data=new)
    assert list(found) == ["height_centile", "height_z", "weight_centile", "weight_z"]
    assert found.index.equals(new.index)
    assert np.abs(found["height_centile"] - expected).mean() < 3.5
    np.testing.assert_allclose(found["weight_centile"], 100 * stats.norm.cdf(found["weight_z"]))


@pytest.mark.parametrize("x", [[], ["u"], [*"uvw"]])
def test_z_scores_run_both_ways_and_beyond_the_rows_on_a_one_sided_chart(x):
    rows = normal(3000).assign(a=lambda r: 135 + 5.5 * r["a"] + 20 * r[x].sum(axis=1))
    model = hps.GlobalLinear(["a", "b"], x, data=rows) if x else hps.Location(["a", "b"], data=rows)
    chart, z = hps.chart(model, sides={"a": "high"}, folds=2), np.array([-4, -2, 0, 1, 4])
    cases = pd.DataFrame({"a": 135 + 5.5 * z + 10 * len(x), "b": 0.0, "u": 0.5, "v": 0.5, "w": 0.5})
    np.testing.assert_allclose(chart.marginals(cases)["a_z"], z, rtol=0.1, atol=0.1)
    words = chart.assess(cases)["stands_out"]
    assert [("high a" in each) for each in words[[0, 1, 3, 4]]] == [False, False, True, True]


def test_a_case_on_the_usual_side_stands_out_by_nothing():
    chart = hps.chart(hps.Location("a", data=normal(500)), sides={"a": "high"})
    assert chart.assess([-4, 4])["stands_out"].tolist() == ["nothing", "high a"]


def test_a_one_sided_response_is_named_only_where_it_is_on_its_unusual_side():
    rows = normal(1000).assign(b=lambda r: r["a"] + 0.4 * r["b"])
    chart = hps.chart(hps.Location(["a", "b"], data=rows), sides={"a": "high"}, folds=2)
    words = chart.assess([[-1, -3], [1, -1]])["stands_out"]
    assert (words[0], sorted(words[1].split(", "))) == ("low b", ["high a", "low b"])


def test_rows_without_a_centile_have_no_marginals(chart):
    cases = pd.DataFrame([CASE] * 3).assign(age=[8, 25, np.nan])
    with pytest.warns(DataWarning, match="no centile for 1 row"):
        assert chart.marginals(cases).isna().all(axis=1).tolist() == [False, True, True]


@pytest.mark.parametrize("ask", ["centile", "contains", "assess", "marginals"])
def test_slips_get_one_warning_that_names_the_response(chart, ask):
    cases = pd.DataFrame([CASE] * 4).assign(weight=[36, 36_000, 37_000, 40])
    with pytest.warns(
        DataWarning, match="'weight' is far beyond.* 2 rows.*weight=36000.*unit"
    ) as said:
        getattr(chart, ask)(cases)
    assert len(said) == 1
    assert "height" not in str(said[0].message)


@pytest.mark.parametrize("height", [1.31, 131 / 2.54, 1310])
def test_a_slip_on_the_usual_side_is_seen_too_and_told_the_unit(height):
    model = hps.GlobalLinear.from_formula("height + weight ~ bs(age, df=4) + sex", growth(200))
    chart = hps.chart(model, sides={"height": "high"}, units={"height": "cm"}, folds=2)
    with pytest.warns(DataWarning, match="height=.* far beyond.*age=8.*height in cm"):
        chart.centile({**CASE, "height": height})


def test_no_row_of_the_population_is_called_a_slip():
    def table(n, seed):
        return growth(n, seed).assign(weight=np.exp(normal(n, seed + 1)["a"]))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        chart = hps.chart(hps.LocalLinear(Y, X, data=table(1000, 0)), folds=2)
        warnings.filterwarnings("error", ".*far beyond")
        chart.centile(data=table(2000, 5))
