"""Responses in which many rows share a value."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps
from tests.charts.tables import held, normal

ALONG = np.linspace(0.02, 0.98, 49)


def chart_of(rows, y="a", **options):
    return hps.chart(hps.LocalLinear(y, "u", data=rows), folds=3, **options)


@pytest.mark.parametrize("sides", [{"a": "high"}, {"a": "low"}, None])
def test_the_commonest_value_has_the_centile_0_at_every_x(sides):
    sign = -1 if sides == {"a": "low"} else 1
    rows = normal(2000).assign(a=lambda r: sign * np.exp(r["a"]) * (r["v"] < 0.03))
    chart = chart_of(rows, sides=sides)
    found = chart.assess(0 * ALONG, ALONG)
    assert (set(found["centile"]), set(found["stands_out"])) == ({0}, {"nothing"})
    assert chart.limits(0.9, 0.5).loc["a", "high" if sign > 0 else "low"] == 0
    assert chart.region(0.9, 0.5).contains([0])
    np.testing.assert_allclose(chart.centile(sign + 0 * ALONG, ALONG), 98.5, atol=1.5)
    np.testing.assert_allclose(
        chart.marginals(0 * ALONG, ALONG)["a_centile"], 50 - 1.5 * sign, atol=2
    )


def test_rain_has_the_centile_of_the_dry_days_and_lighter_rain_at_its_own_x():
    rows = normal(4000).assign(a=lambda r: np.exp(r["a"]) * (r["v"] < 0.2 + 0.5 * r["u"]))
    chart, wet = chart_of(rows, sides={"a": "high"}), 0.2 + 0.5 * ALONG
    assert not chart.centile(0 * ALONG, ALONG).any()
    for rain in (0.1, 1, 3):
        expected = 100 * (1 - wet * stats.norm.sf(np.log(rain)))
        assert np.abs(chart.centile(rain + 0 * ALONG, ALONG) - expected).mean() < 3


@pytest.mark.parametrize("held_out", [False, True])
def test_a_count_has_the_share_of_smaller_counts(held_out):
    def table(seed):
        rows = normal(3000, seed)
        return rows.assign(a=np.random.default_rng(seed).poisson(1 + 2 * rows["u"]))

    chart = chart_of(table(0), sides={"a": "high"}, calibration=table(1) if held_out else None)
    for count in range(5):
        law, cases = stats.poisson(1 + 2 * ALONG), (count + 0 * ALONG, ALONG)
        assert np.abs(chart.centile(*cases) - 100 * law.cdf(count - 1)).mean() < 2.5
        middle = 100 * (law.cdf(count) - law.pmf(count) / 2)
        assert np.abs(chart.marginals(*cases)["a_centile"] - middle).mean() < 2.5
    assert chart.table(0.9, 0.5)["limit"].tolist() == [stats.poisson(2).ppf(0.9)]


def test_a_value_amid_the_others_and_on_a_log_scale_can_be_tied():
    rows = normal(2000).assign(a=lambda r: np.where(r["v"] < 0.4, 50.0, 50 * np.exp(r["a"] / 3)))
    chart = hps.chart(
        hps.GlobalLinear.from_formula("np.log10(a) ~ u", rows), sides={"a": "high"}, folds=3
    )
    for dose, centile in ((50, 30), (50.1, 70)):
        np.testing.assert_allclose(chart.centile(dose + 0 * ALONG, ALONG), centile, atol=6)


def test_rows_that_are_zero_in_two_responses_share_the_centile_0():
    def table(n, seed):
        return normal(n, seed).assign(
            a=lambda r: r["a"].clip(0), b=lambda r: (r["a"] + r["b"]).clip(0)
        )

    chart = chart_of(table(800, 0), ["a", "b"], sides={"a": "high", "b": "high"})
    assert not chart.centile(pd.DataFrame({"a": 0, "b": 0, "u": ALONG})).any()
    assert held(chart, table(5000, 1), 0.9) == pytest.approx(0.9, abs=0.035)
    assert "tie" in str(chart.summary())
