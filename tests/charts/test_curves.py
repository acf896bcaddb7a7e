"""Charts along curves that bend fast or go round, and the warning where a chart is off."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.interpolate import PchipInterpolator

import hpswidget as hps
from hpswidget import DataWarning
from tests.charts.tables import MIX, normal

pytestmark = pytest.mark.filterwarnings("ignore:no centile for")
LENGTH = PchipInterpolator(
    [0, 0.083, 0.25, 0.5, 1, 2, 4, 8, 12, 16, 18],
    [50, 54.7, 61.4, 67.6, 75.7, 87.5, 103, 127, 149, 173, 176],
)


def from_birth(n, seed):
    rng = np.random.default_rng(seed)
    age = rng.uniform(0, 18, n)
    return pd.DataFrame({"age": age, "length": LENGTH(age) * (1 + 0.038 * rng.normal(size=n))})


def quiet_chart(model, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return hps.chart(model, folds=3, **options)


@pytest.mark.parametrize(
    "turned", [lambda age: age, lambda age: -5 - 12 * age], ids=["first", "last"]
)
def test_the_median_newborn_is_near_the_50th_centile_at_either_end_of_x(turned):
    rows, ages = from_birth(2000, 5), np.array([0.03, 0.083, 0.25, 0.5, 1])
    model = hps.LocalLinear("length", "x", data=rows.assign(x=turned(rows["age"])))
    chart, cases = quiet_chart(model, sides={"length": "high"}), (LENGTH(ages), turned(ages))
    np.testing.assert_allclose(chart.centile(*cases), 50, atol=20)
    np.testing.assert_allclose(chart.marginals(*cases)["length_centile"], 50, atol=20)


def test_each_sex_has_its_own_peak_in_centre_and_in_spread():
    def peak(rows):
        return 50 + 300 * np.exp(-0.5 * ((18 * rows["u"] - 11 - 3 * rows["male"]) / 1.1) ** 2)

    def table(n, seed):
        rows = normal(n, seed).assign(male=np.arange(n) % 2)
        errors = rows[["a", "b"]].to_numpy() @ MIX
        return rows.assign(a=peak(rows) * (1 + 0.15 * errors[:, 0]), b=errors[:, 1])

    chart = quiet_chart(hps.LocalLinear(["a", "b"], ["u", "male"], data=table(2000, 0)))
    new = table(20_000, 1)
    held = chart.contains(data=new, coverage=0.9).groupby([new["u"] // 0.1, new["male"]]).mean()
    assert held.between(0.8, 0.97).all()
    tops = pd.DataFrame({"u": [11 / 18, 14 / 18], "male": [0, 1], "a": 350 * 1.15, "b": 0})
    np.testing.assert_allclose(chart.marginals(data=tops)["a_z"], 1, atol=0.5)


def test_curves_add_up_along_two_regressors():
    def table(n, seed):
        rows = from_birth(n, seed).join(normal(n, seed + 9)["v"])
        return rows.assign(length=rows["length"] + 25 / (1 + np.exp(-40 * (rows["v"] - 0.5))))

    chart, new = (
        quiet_chart(hps.LocalLinear("length", ["age", "v"], data=table(2000, 0))),
        table(9000, 1),
    )
    for part in ("age < 0.5", "0.43 < v < 0.48", "0.52 < v < 0.57"):
        assert abs(chart.marginals(data=new.query(part))["length_z"].mean()) < 0.35


@pytest.mark.parametrize(
    ("make", "cure"),
    [
        (lambda rows: hps.LocalLinear("length", "age", data=rows, bandwidth=1.3), "bandwidth"),
        (lambda rows: hps.GlobalLinear.from_formula("length ~ bs(age, df=4)", rows), "formula"),
    ],
)
def test_a_fixed_form_is_kept_and_the_range_where_it_is_off_is_named(make, cure):
    with pytest.warns(DataWarning, match=f"off for age .*{cure}") as said:
        chart = hps.chart(make(from_birth(3000, 0)), folds=3)
    assert chart.marginals(LENGTH([0.03]), 0.03)["length_centile"][0] < 5
    ranges = re.findall(r"age ([\d.e-]+) to ([\d.]*\d)", str(said[0].message))
    assert any(float(low) < 0.05 < float(high) < 1 for low, high in ranges)

    table = chart.check(from_birth(3000, 1)).query("coverage == 0.9")
    fifths, narrow = table[1:6], table[6:]
    assert (fifths["share"] > 0.83).all()
    assert re.fullmatch(r"age 0\.0\d* to 0\.\d+", narrow["group"].iloc[0])
    assert narrow["high"].iloc[0] < 0.7


def test_a_right_model_is_neither_warned_of_nor_given_a_bad_range():
    for seed in range(4):
        chart = quiet_chart(hps.GlobalLinear("a", "u", data=normal(1000, seed)))
        assert chart.check(normal(1000, seed + 9))["group"].nunique() == 1 + 5


def seasons(n, seed):
    rows = normal(n, seed).assign(day=lambda r: np.ceil(365 * r["u"]))
    return rows.assign(a=8 * np.sin(2 * np.pi * rows["day"] / 365) + rows["a"])


@pytest.mark.parametrize(
    "make",
    [
        lambda **given: hps.LocalLinear(["a", "b"], "day", **given),
        lambda **given: hps.LocalLinear(["a", "b"], "day", bandwidth=12, **given),
        lambda data, period: hps.GlobalLinear.from_formula(
            "a + b ~ np.sin(2 * np.pi * day / 365) + np.cos(2 * np.pi * day / 365)",
            data,
            period=period,
        ),
    ],
    ids=["default", "bandwidth", "formula"],
)
def test_a_chart_with_a_period_wraps(make):
    chart = quiet_chart(make(data=seasons(700, 0), period={"day": 365}))
    assert chart.period == {"day": 365}
    np.testing.assert_allclose(chart.limits(0.9, 1), chart.limits(0.9, 366))
    np.testing.assert_allclose(chart.limits(0.9, 1e-7), chart.limits(0.9, 365 - 1e-7), atol=1e-5)
    radius = np.sqrt(stats.chi2.ppf(0.9, 2))
    np.testing.assert_allclose(chart.limits(0.9, 365).loc["a"], [-radius, radius], atol=0.55)
    with pytest.warns(DataWarning, match="outside its period"):
        assert chart.centile([8, 1], 90 + 730) == pytest.approx(chart.centile([8, 1], 90))


def test_a_season_without_rows_is_out_of_range():
    rows = seasons(900, 0).query("day < 80 or day > 280")
    chart = hps.chart(hps.LocalLinear("a", "day", data=rows, period={"day": 365}), folds=3)
    found = chart.assess([0, 0, 0], [1, 180, 364])
    assert found["in_range"].tolist() == [True, False, True]
