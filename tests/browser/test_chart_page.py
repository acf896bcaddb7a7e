"""A chart's page scores and draws as Python does."""

import warnings

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from hpswidget.charts import chart
from tests.browser.viewer import MARKUP, PHONE, Viewer

pytestmark = pytest.mark.browser

# Types each case, and reads the result.
SCORE = """cases => cases.map(values => {
    document.querySelectorAll(".hps-field :is(input, select)").forEach((box, k) => {
        box.value = values[k];
        box.dispatchEvent(new Event("input"));
    });
    return [".hps-centile", ".hps-stands-out"].map(s => document.querySelector(s)?.textContent);
})"""


def table(n, seed):
    rng = np.random.default_rng(seed)
    age, dose, kind = rng.uniform(2, 18, n), rng.normal(size=n), rng.choice(["f", MARKUP], n)
    noise = rng.normal(size=(3, n))
    return pd.DataFrame(
        {
            "a": np.exp(1 + age / 20 + 0.2 * noise[0]),
            "b": 1e6 + 100 * (age + dose + (kind == "f") + noise[0] + noise[1]),
            "c": noise[2] + noise[1] / 2,
            "age": age,
            "dose": dose,
            MARKUP: kind,
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta((50 * age).round(), "D"),
            "hour": pd.Timestamp("2024-03-30", tz="Europe/Prague")
            + pd.to_timedelta((3 * age).round(), "h"),
        }
    )


ROWS = table(400, 0)
CHARTS = {
    "local": lambda: chart(
        hps.LocalConstant(["a", "b"], ["age", MARKUP], data=ROWS), log=["a"], folds=2
    ),
    "two regressors": lambda: chart(hps.LocalConstant("b", ["age", "dose"], data=ROWS), folds=2),
    "linear, one-sided": lambda: chart(
        hps.GlobalLinear(["b", "c"], ["age", "dose", MARKUP], data=ROWS), sides={"c": "high"}
    ),
    "three responses": lambda: chart(hps.Location(["a", "b", "c"], data=ROWS[:60]), folds=2),
    "one response": lambda: chart(hps.Location("c", data=ROWS)),
    "dates": lambda: chart(hps.GlobalLinear("b", "day", data=ROWS)),
    "a change of the clocks": lambda: chart(hps.GlobalLinear("b", "hour", data=ROWS)),
}


def typed(value):
    if isinstance(value, pd.Timestamp):
        return value.strftime("%Y-%m-%dT%H:%M" if value.tz else "%Y-%m-%d")
    return str(value)


@pytest.fixture(scope="module")
def viewer(browser):
    made = Viewer(browser)
    yield made
    made.close()


@pytest.mark.parametrize("name", CHARTS)
def test_a_typed_case_gets_the_centile_and_the_words_that_python_gives(name, viewer, tmp_path):
    made, cases = CHARTS[name](), table(25, 1)
    cases.loc[0, ["b", "c"]] += [900, 6]  # beyond the last score
    cases.loc[1, ["age", "day", "hour"]] = 30, *(ROWS[["day", "hour"]].max() + pd.Timedelta("2D"))
    with warnings.catch_warnings(action="ignore"):
        expected = made.assess(data=cases)
    viewer.open(made.to_html(tmp_path / "chart.html").path)
    columns = cases[[*made.responses, *made.regressors]]
    centiles, words = zip(
        *viewer.page.evaluate(SCORE, columns.map(typed).values.tolist()), strict=True
    )
    assert expected["in_range"].sum() >= 20
    np.testing.assert_allclose(np.array(centiles, float), expected["centile"], atol=0.01, rtol=0)
    assert [word for word in words if word] == expected["stands_out"].dropna().tolist()


def test_the_contours_and_the_bands_reach_as_far_as_the_charts_limits(viewer, tmp_path):
    for name, at in (("local", {"age": 7.3, MARKUP: "f"}), ("three responses", {})):
        made = CHARTS[name]()
        viewer.open(made.to_html(tmp_path / "chart.html").path)
        if at:
            viewer.control("age").fill("7.3")
            viewer.control(MARKUP).select_option("f")
        # The ticks of b are in millions, so the first view with b on neither axis is read.
        view = "band" if at else "contour1"
        drawn = sorted(viewer.paths(view, "contour"), key=lambda curve: np.ptp(curve[:, 1]))
        for curve, coverage in zip(drawn, (0.5, 0.9, 0.95), strict=True):
            limits = made.limits(coverage, at or None)
            if at:
                edges = np.split(curve[:-1], 2)
                reach = [np.interp(7.3, *edge[np.argsort(edge[:, 0])].T) for edge in edges]
                np.testing.assert_allclose(reach, limits.loc["a"], rtol=0.005)
            else:
                reach = np.c_[curve.min(axis=0), curve.max(axis=0)]
                np.testing.assert_allclose(reach, limits.loc[["a", "c"]], atol=0.005)


def test_on_a_phone_a_case_is_typed_drawn_refused_and_sent_on(browser, tmp_path):
    made, phone = CHARTS["local"](), Viewer(browser, **PHONE)
    phone.open(made.to_html(tmp_path / "chart.html").path)
    assert phone.text(".hps-result") == "Type the case's a, b."
    for label, value in (("a", "4.25"), ("b", "1000900"), ("age", "9.5")):
        phone.control(label).clear()
        phone.control(label).press_sequentially(value)
    np.testing.assert_allclose(phone.points("band", "case"), [[9.5, 4.25]], atol=0.01)
    assert phone.fits_the_window()
    assert MARKUP in phone.text("h1")

    result, fragment = phone.text(".hps-result"), "#" + phone.page.evaluate("location.hash")[1:]
    assert "Centile" in result
    phone.control("a").fill("0")
    assert "a must be above zero" in phone.text(".hps-result")
    phone.control("age").fill("40")
    assert "age is out of the chart's range" in phone.text(".hps-result")
    assert phone.open(tmp_path / "chart.html", fragment).text(".hps-result") == result
    phone.close()
