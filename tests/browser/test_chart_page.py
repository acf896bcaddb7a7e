"""A chart's page scores and draws as Python does."""

import re
import warnings
from functools import cache
from pathlib import Path
from urllib.parse import quote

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
    const texts = s => [...document.querySelectorAll(s)].map(e => e.textContent);
    return [
        texts(".hps-centile")[0],
        texts(".hps-stands-out")[0],
        texts(".hps-marginals td").map(text => +text.replace("−", "-").split(" ")[0]),
        texts(".hps-message").some(text => text.includes("far beyond")),
    ];
})"""


def table(n, seed):
    rng = np.random.default_rng(seed)
    age, dose, kind = rng.uniform(2, 18, n), rng.normal(size=n), rng.choice(["f", MARKUP], n)
    noise = rng.normal(size=(3, n))
    season = rng.uniform(0, 365, n)
    return pd.DataFrame(
        {
            "a": np.exp(1 + age / 20 + 0.2 * noise[0]),
            "b": 1e6 + 100 * (age + dose + (kind == "f") + noise[0] + noise[1]),
            "c": noise[2] + noise[1] / 2,
            "rain": np.maximum(3 * noise[2] + 2 * np.sin(season / 58), 0).round(1),
            "count": rng.poisson(1 + age / 9),
            "season": season,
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
    "ties, and a period": lambda: chart(
        hps.LocalLinear("rain", "season", data=ROWS, period={"season": 365}), folds=2
    ),
    "counts, one-sided": lambda: chart(
        hps.Location(["count", "a"], data=ROWS), log=["a"], sides={"count": "high", "a": "low"}
    ),
    "growth": lambda: chart(
        hps.LocalLinear(["a", "c"], ["age", MARKUP], data=ROWS),
        log=["a"],
        units={"a": "kg", "age": "years"},
        folds=4,
    ),
}
CHARTS = {name: cache(build) for name, build in CHARTS.items()}
FIRST_VERSION = Path(__file__).parents[1] / "charts/samples/growth_v1.json"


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
    cases.loc[2:4, "season"] += [365, -365, 3650]
    cases.loc[5, ["a", "b", "c", "rain"]] *= 1000
    assert_scored_alike(viewer.open(made.to_html(tmp_path / "chart.html").path), made, cases)


def assert_scored_alike(viewer, made, cases, version=2):
    columns = cases[[*made.responses, *made.regressors]]
    found = viewer.page.evaluate(SCORE, columns.map(typed).values.tolist())
    centiles, words, marginals, slips = zip(*found, strict=True)
    with warnings.catch_warnings(action="ignore"):
        expected = made.assess(data=cases)
        alone = made.marginals(data=cases).dropna() if version > 1 else pd.DataFrame()
    assert expected["in_range"].sum() >= 20
    np.testing.assert_allclose(np.array(centiles, float), expected["centile"], atol=0.0101, rtol=0)
    assert [word for word in words if word] == expected["stands_out"].dropna().tolist()
    shown = np.ravel([each for each in marginals if each])
    np.testing.assert_allclose(shown, alone.clip(-100, 100).values.ravel(), atol=0.0101, rtol=0)
    for k in (0, 5, 6, 7):
        with warnings.catch_warnings(record=True, action="always") as said:
            made.centile(data=cases[k : k + 1])
        assert slips[k] == any("far beyond" in str(each.message) for each in said)


def test_a_chart_of_the_first_version_scores_as_in_python_and_says_what_it_lacks(viewer, tmp_path):
    made = hps.load(FIRST_VERSION)
    cases = hps.datasets.load("children").query("7 <= age <= 10")[:30]
    assert_scored_alike(viewer.open(made.to_html(tmp_path / "a.html").path), made, cases, version=1)
    assert "Build it again" in viewer.text("footer")


def test_the_form_opens_empty_and_keeps_what_is_typed(viewer, tmp_path):
    made = CHARTS["growth"]()
    viewer.open(made.to_html(tmp_path / "chart.html").path)
    weight, age = viewer.control("a (kg)"), viewer.control("age (years)")
    weight.press_sequentially("4,25")
    viewer.control("c").press_sequentially("-0.5")
    assert viewer.text(".hps-result") == f"Type the case's age, {MARKUP}."
    assert viewer.page.locator("[data-name=case]").count() == 0
    viewer.control(MARKUP).select_option("f")
    age.press_sequentially("9,5")
    age.hover()
    viewer.page.mouse.wheel(0, -300)
    expected = made.centile([4.25, -0.5], {"age": 9.5, MARKUP: "f"})
    assert float(viewer.text(".hps-centile")) == pytest.approx(expected, abs=0.01)
    assert re.fullmatch(r"from 2\S* to 1\S+ years", viewer.text("#hps-field-2-range"))
    weight.fill("4,250")
    assert "could mean 4.250 or 4250" in viewer.text(".hps-result")
    weight.fill("4250")
    assert re.search(r"a 4250 is far beyond.*unit \(kg\)", viewer.text(".hps-result"))


def test_the_bands_of_intervals_are_those_of_the_table(viewer, tmp_path):
    made = CHARTS["growth"]()
    viewer.open(made.to_html(tmp_path / "chart.html").path, f"#case.{quote(MARKUP)}=f")
    table = made.table(0.5, {"age": 7.3, MARKUP: "f"}).query("response == 'a'")
    innermost = viewer.paths("band", "interval")[-1]
    edges = [edge for strip in np.split(innermost, 2) for edge in np.split(strip[:-1], 2)]
    reach = [np.interp(7.3, *edge[np.argsort(edge[:, 0])].T) for edge in edges]
    np.testing.assert_allclose(reach, table[["low", "high"]].values.ravel(), rtol=0.005)


def test_the_axes_of_open_sides_follow_the_data(viewer, tmp_path):
    viewer.open(CHARTS["counts, one-sided"]().to_html(tmp_path / "chart.html").path)
    for anchor, name in (("middle", "count"), ("end", "a")):
        ticks = viewer.page.locator(f".hps-tick[text-anchor={anchor}]").all_text_contents()
        assert ROWS[name].median() < float(ticks[-1]) < 2 * ROWS[name].max()
        assert -2 < float(ticks[0].replace("−", "-")) < ROWS[name].median()


@pytest.mark.parametrize("name", ["growth", "three responses"])
def test_a_dark_and_zoomed_page_prints_whole_on_one_white_sheet(name, viewer, tmp_path):
    path = (
        CHARTS[name]().to_html(tmp_path / "chart.html", title="A", text=["Words. " * 60] * 3).path
    )
    case = f"case.a=4&case.b=1000900&case.c=0&case.age=9&case.{quote(MARKUP)}=f"
    page = viewer.open(path, f"#theme=dark&contour.zoom=90,90,99,99&{case}").page
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1
    page.emulate_media(media="print")
    page.wait_for_selector(".hps-contour [data-name=case][d*=M]", state="attached")
    assert page.locator("[data-name=case][d*=M]").count() == 3
    assert re.search(r"Printed on .*\d{4}", viewer.text("footer"))
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"
    page.emulate_media(media="null")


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
    assert phone.text(".hps-result") == f"Type the case's a, b, age, {MARKUP}."
    phone.control(MARKUP).select_option("f")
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
