"""The panel outside JupyterLab, and at the widths that it promises."""

import pytest

from tests.browser.harness import eventually

pytestmark = pytest.mark.browser

GIRTH = 'ex = hps.explore(hps.datasets.load("body_girth"), ["calf", "thigh"], "weight")\nex'


@pytest.mark.parametrize("front_end", ["notebook7", "voila"])
def test_the_panel_draws_and_answers_a_slider_and_a_brush(front_end, request):
    nb = request.getfixturevalue(front_end)(GIRTH)
    with nb.changes(".hps-contour .hps-plot"), nb.redraws("multiplier", "multiplier"):
        nb.slide("tau", 0.4)
    nb.until("ex.state.tau < 0.02")
    with nb.redraws("selected", "regressor"):
        nb.drag(nb.pixel("contour", [46, 74]), nb.pixel("contour", [37, 60]))
    assert nb.page.errors == []


@pytest.mark.parametrize("width", [700, 800, 960, 1400])
def test_nothing_sticks_out_of_the_panel(lab, width):
    nb = lab(GIRTH)
    nb.page.evaluate("jupyterapp.shell.collapseLeft()")
    nb.page.set_viewport_size({"width": width, "height": 1300})
    nb.settle()
    panel = nb.page.locator(".hps-explorer")
    box = panel.bounding_box()
    edges = panel.locator("button, select, input, .noUi-base, .hps-plot").evaluate_all(
        "all => all.map(each => each.getBoundingClientRect().right)"
    )
    assert panel.evaluate("panel => panel.scrollWidth <= panel.clientWidth + 1")
    nb.page.locator(".hps-regressor .hps-plot").scroll_into_view_if_needed()
    area = nb.page.locator(".hps-regressor .plotarea_background")
    eventually(lambda: area.bounding_box()["width"] < box["width"], "a new width", nb.pause, 20)
    assert max(edges) <= box["x"] + box["width"] + 1
    assert nb.page.locator(".hps-dial-tau .noUi-base").bounding_box()["width"] > 100


@pytest.mark.parametrize("front_end", ["lab", "lab with the file browser", "voila"])
def test_a_laptop_shows_tau_with_the_large_contours_and_lambda(front_end, request):
    nb = request.getfixturevalue(front_end.split()[0])(GIRTH)
    nb.page.set_viewport_size({"width": 1280, "height": 720})
    if "browser" in front_end:
        nb.page.evaluate("jupyterapp.shell.expandLeft()")
        request.addfinalizer(lambda: nb.page.evaluate("jupyterapp.shell.collapseLeft()"))
    nb.settle()
    names = ("dial-tau", "contour .hps-plot", "multiplier .hps-plot")
    tau, contour, process = (nb.page.locator(f".hps-{k}").bounding_box() for k in names)
    for box in (tau, contour, process):
        assert 0 < box["y"] < box["y"] + box["height"] < 690  # JupyterLab's status bar is below
    assert contour["x"] + contour["width"] <= process["x"]
    assert contour["width"] * contour["height"] > process["width"] * process["height"]
    assert contour["width"] > nb.page.locator(".hps-explorer").bounding_box()["width"] / 2


def test_marks_travel_together_and_still_do_after_the_page_is_reloaded(notebook7):
    nb = notebook7(GIRTH)
    nb.run("batches = []; ex.views['contour'].canvas.batcher.observe(batches.append, 'changes')")
    with nb.redraws("contour"), nb.redraws("hyperplane"), nb.redraws("outside"):
        nb.run("ex.state.tau = 0.2")
    assert nb.value("len(batches)") == 1
    shapes = nb.paths("outside")

    nb.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    nb.page.reload()
    nb.ready()
    with nb.redraws("outside"):
        nb.slide("tau", 0.4)
    nb.run("ex.state.tau = 0.2")
    nb.settle()
    assert [len(shape.split("M")) for shape in nb.paths("outside")] == [
        len(shape.split("M")) for shape in shapes
    ]


def test_widgets_that_anywidget_gave_up_on_still_redraw_and_save(lab):
    nb = lab(GIRTH)
    # As on a busy machine, its two seconds are over before any script has loaded.
    nb.page.evaluate("window.patient = AbortSignal.timeout.bind(AbortSignal)")
    nb.page.evaluate("() => { AbortSignal.timeout = () => patient(0); }")
    try:
        lab(GIRTH)
        assert any("Failed to initialize model" in error for error in nb.page.errors)
        with nb.redraws("contour"):
            nb.run("ex.state.taus = [0.321]; ex.state.tau = 0.2")
        nb.page.locator(".hps-contour .hps-legend", has_text="0.321").wait_for()
        with nb.page.expect_download() as download:
            nb.click("Save rows")
        assert len(download.value.path().read_text("utf-8").splitlines()) == 508
        nb.until("len(ex.controls['save'].download.children) == 1")
    finally:
        nb.page.evaluate("() => { AbortSignal.timeout = patient; }")
        lab(GIRTH)
        nb.page.errors.clear()
