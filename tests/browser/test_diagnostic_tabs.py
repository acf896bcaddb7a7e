"""The Outliers, Diagnostics, Uncertainty and Reference region tabs in JupyterLab."""

import re

import pytest

pytestmark = pytest.mark.browser

GIRTH = """
girth = hps.datasets.load("body_girth")
model = hps.GlobalLinear(["calf", "thigh"], ["weight", "sex"], data=girth)
ex = hps.explore(girth, y=["calf", "thigh"], x=["weight", "sex"], tau=0.2)
ex
"""
STOCKS = """
returns = 100 * np.log(hps.datasets.load("stock_markets")[["DAX", "FTSE"]]).diff().dropna()
model = hps.Location(returns)
ex = hps.explore(returns, y=["DAX", "FTSE"], tau=0.1)
ex
"""


def answer(notebook, name):
    """Run a test, and return its sentence."""
    notebook.click("Run", f".hps-test-{name}")
    notebook.page.wait_for_selector(f".hps-test-{name} .hps-grid .bqplot")
    return notebook.page.locator(f".hps-test-{name} .hps-sentence").inner_text()


def test_the_four_tests_run_on_body_girth_and_go_out_of_date(lab):
    notebook = lab(GIRTH)
    notebook.open_tab("Diagnostics")
    notebook.page.locator(".hps-test-regressor select").select_option(label="sex")
    calls = {
        "symmetry": "hps.symmetry_test(model, tau=0.2)",
        "ellipticity": "hps.ellipticity_test(model, tau=0.1)",
        "linearity": "hps.linearity_test(model)",
        "regressor": "hps.regressor_test(model, 'sex')",
    }
    for name, call in calls.items():
        assert answer(notebook, name) == notebook.value(f"{call}.conclusion")
    expired = notebook.page.get_by_text("Out of date")
    assert expired.count() == 0
    notebook.slide("tau", 0.5)
    expired.nth(3).wait_for()
    notebook.click("Run", ".hps-test-linearity")
    expired.nth(3).wait_for(state="detached")


def test_the_stock_returns_show_their_crash_and_their_shape(lab):
    notebook = lab(STOCKS)
    notebook.open_tab("Outliers")
    with notebook.redraws("hyperplane"):
        notebook.page.locator(".hps-rank").first.click()
    crash = notebook.value("returns['DAX'].idxmin()")
    assert notebook.value("ex.state.selected") == [crash]
    assert notebook.value(f"ex.fit.hyperplane(ex.state.direction).below[{crash}]")
    notebook.page.wait_for_selector(".hps-outliers .hps-grid .bqplot")
    notebook.page.get_by_role("button", name=re.compile("Select the .* flagged")).click()
    notebook.until("ex.state.selected == list(returns.index[hps.bagplot(model).outliers])")

    notebook.open_tab("Diagnostics")
    assert answer(notebook, "symmetry") == notebook.value("hps.symmetry_test(model).conclusion")
    assert "elliptical" in answer(notebook, "ellipticity")
    assert notebook.page.locator(".hps-test-linearity button").first.is_disabled()


def test_a_user_builds_checks_and_saves_a_chart_and_scores_a_case(lab):
    notebook = lab(GIRTH)
    notebook.open_tab("Reference region")
    tab = notebook.page.locator(".hps-reference")
    tab.get_by_title("The chart's scale for thigh").select_option(label="thigh on a log scale")
    with notebook.redraws("layer"):
        notebook.click("Build chart")
    for name, value in {"calf": "39", "thigh": "55", "weight": "62"}.items():
        tab.get_by_label(name, exact=True).fill(value)
    tab.get_by_label("sex").select_option(label="female")
    notebook.until("ex.views['reference'].fields['weight'].value == '62'")
    notebook.click("Assess")
    case = "data={'calf': 39, 'thigh': 55, 'weight': 62, 'sex': 'female'}"
    centile = notebook.value(f"hps.chart(model, log='thigh').centile({case})")
    verdict = tab.get_by_text(f"a centile of {centile:.1f}")
    verdict.wait_for()
    tab.get_by_label("sex").select_option(label="male")
    verdict.wait_for(state="hidden")
    notebook.click("Check", ".hps-reference")
    tab.get_by_text("rows inside, %").wait_for()
    with notebook.page.expect_download() as download:
        notebook.click("Save chart")
    loaded = f"hps.load({str(download.value.path())!r})"
    assert notebook.value(f"{loaded}.centile({case})") == pytest.approx(centile)


def test_a_user_calibrates_assesses_a_person_and_sees_the_uncertainty(lab):
    notebook = lab(GIRTH)
    page = notebook.page
    notebook.open_tab("Reference region")
    with notebook.redraws("layer"):
        notebook.click("Calibrate")
    tab = page.locator(".hps-reference")
    tab.get_by_text("calibrated on the other 169").wait_for()
    tab.get_by_label("sex").select_option(label="female")
    for calf, verdict in (("36", "is inside"), ("45", "for high calf")):
        for name, value in {"calf": calf, "thigh": "57", "weight": "62"}.items():
            tab.get_by_label(name, exact=True).fill(value)
        tab.get_by_label("weight", exact=True).press("Tab")
        notebook.until(f"ex.views['reference'].fields['calf'].value == {calf!r}")
        notebook.click("Assess")
        tab.get_by_text(verdict).wait_for()
    assert notebook.value("ex.state.at") == {"weight": 62, "sex": "female"}
    assert notebook.value("ex.views['reference'].reference.contains(data=girth).mean()") > 0.92

    notebook.open_tab("Uncertainty")
    page.get_by_label("Show the bootstrap band").check()
    page.locator(".hps-uncertainty .hps-grid .bqplot").nth(1).wait_for()
    notebook.settle()
    assert any(notebook.paths("layer-fill")) or any(notebook.paths("layer-fill", "multiplier"))
    outer = notebook.value("hps.bootstrap(model.fit(0.2), ex.state.at).outer.volume")
    assert f"and {outer:.3g}," in page.locator(".hps-uncertainty .hps-sentence").inner_text()
