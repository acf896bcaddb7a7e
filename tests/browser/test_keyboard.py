"""The panel by keyboard and by screen reader, in JupyterLab."""

import pytest

pytestmark = pytest.mark.browser

GIRTH = 'ex = hps.explore(hps.datasets.load("body_girth"), ["calf", "thigh"], {})\nex'
CELLS = "jupyterapp.shell.currentWidget.content.widgets.map(cell => cell.model.type)"
FOCUSED = "document.activeElement.textContent"


def test_no_control_leaks_keys_to_the_notebook(lab):
    nb = lab(GIRTH.format("['weight', 'sex'], model='local_linear'"))
    nb.open_tab("Reference region")
    nb.settle()
    cells = nb.page.evaluate(CELLS)
    nb.page.evaluate(
        """() => {
            window.commands = [];
            jupyterapp.commands.commandExecuted.connect((_, run) => commands.push(run.id));
        }"""
    )
    kinds = ("select", ".noUi-handle", ".hps-switch button", ".hps-button", ".hps-play button")
    kinds += (
        "summary",
        ".hps-legend button",
        ".hps-pointer",
        ".hps-tabs button",
        ".hps-tab select",
    )
    for kind in (*kinds, ".hps-tab input"):
        nb.page.locator(f".hps-explorer {kind}:visible").first.focus()
        for key in ("r", "b", "x", "d", "d", "1"):  # raw, a cell below, cut, delete, a heading
            nb.page.keyboard.press(key)
        assert nb.page.evaluate("commands") == [], kind
    assert nb.page.evaluate(CELLS) == cells

    nb.page.locator(".hps-control-y select").first.focus()
    nb.page.keyboard.type("forearm")
    nb.until("ex.state.y[0] == 'forearm'")
    nb.settle()
    nb.slide("tau", 0.5)
    nb.until("ex.state.tau < 0.03")
    nb.settle()
    tau = nb.value("ex.state.tau")
    nb.page.keyboard.press("ArrowRight")
    nb.until(f"ex.state.tau > {tau}")
    nb.page.keyboard.press("ControlOrMeta+s")
    nb.page.wait_for_function("commands.length")
    assert nb.page.evaluate("commands") == ["docmanager:save"]


def test_a_view_on_its_own_leaks_no_keys(notebook7):
    nb = notebook7("hps.widgets.MultiplierView(hps.widgets.State(y=np.eye(9)[:, :2].cumsum(1)))")
    cells = nb.page.evaluate(CELLS)
    nb.page.get_by_role("button", name="Polar").press("r")
    assert nb.page.evaluate(CELLS) == cells


def test_a_button_keeps_the_focus_or_hands_it_to_a_neighbour(lab):
    nb = lab(GIRTH.format("selected=[1, 2]"))
    for name in (
        "Leave out",
        "Undo",
        "As coverage",
        "Local linear",
        "Polar",
        "outside",
        "Location",
    ):
        nb.page.get_by_role("button", name=name, exact=True).press("Enter")
        nb.settle()
        assert nb.page.evaluate(FOCUSED) == name
    assert nb.value("ex.state.left_out, ex.state.as_coverage") == [[], True]
    assert nb.page.get_by_role("button", name="Undo").get_attribute("aria-disabled") == "true"

    nb.page.locator(".hps-control-x select").first.focus()
    nb.run("ex.state.x = []")
    nb.settle()
    assert nb.page.evaluate("document.activeElement.matches('.hps-control-x select')")
    nb.page.locator(".hps-control-y select").last.focus()
    nb.run("ex.state.y = 'calf'")
    nb.page.wait_for_function("document.activeElement.matches('.hps-control-y select')")


def test_slider_handles_have_names_and_the_values_of_their_boxes(lab):
    nb = lab(GIRTH.format("'weight', model='local_linear', bandwidth=5, at=70, views='contour'"))
    nb.page.get_by_role("slider", name="τ").press("ArrowLeft")
    nb.until("ex.state.tau == 0.094")
    nb.settle()
    values = {"τ": "0.094", "bandwidth": "5", "weight": "70", "jitter": "none", "angle of u": "90°"}
    for name, value in values.items():
        handle = nb.page.get_by_role("slider", name=name, exact=True)
        assert handle.get_attribute("aria-valuetext") == value
    assert nb.page.get_by_role("button", name="Sweep u").count() == 1
    assert nb.page.get_by_role("button", name="Local linear", pressed=True).count() == 1
