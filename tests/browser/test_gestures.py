"""Each gesture on a picture, in JupyterLab, seen in Python and in the picture."""

import numpy as np
import pytest

from tests.browser.harness import eventually

pytestmark = pytest.mark.browser

GIRTH = """
girth = hps.datasets.load("body_girth").rename(index=lambda k: f"p{{k}}")
ex = hps.explore(girth, ["calf", "thigh"], "weight", {})
ex
"""
TOP = "girth.thigh.idxmax()"  # a row that stands alone in both views of the rows


def dot_count(paths):
    return len({dot for path in paths for dot in path.split("M") if dot})


def test_dragging_a_row_below_the_hyperplane_raises_lambda_and_leaves_the_hyperplane(lab):
    nb = lab(GIRTH.format("model='location', direction=[0, -1]"))
    nb.run("original = girth.copy(); before = ex.fit.hyperplane([0, -1])")
    contour = nb.paths("contour")
    calf, thigh = nb.value(f"girth.loc[{TOP}, ['calf', 'thigh']].astype(float).values")
    start = nb.pixel("contour", [calf, thigh])
    with nb.redraws("multiplier", "multiplier"), nb.redraws("rows"):
        nb.drag(start, (start[0], start[1] - 14))
    nb.until("ex.state.moved")
    nb.settle()
    (moved,) = nb.value("list(ex.state.moved.values())")
    assert nb.pixel("contour", [moved["calf"], moved["thigh"]]) == pytest.approx(
        (start[0], start[1] - 14), abs=1
    )
    nb.run("after = ex.fit.hyperplane([0, -1])")
    assert nb.value("[*after.b, *after.a]") == pytest.approx(nb.value("[*before.b, *before.a]"))
    gain = nb.value("after.multiplier - before.multiplier")
    assert gain == pytest.approx(0.9 * (moved["thigh"] - thigh) / 507)
    assert nb.value("girth.equals(original)")

    with nb.redraws("multiplier", "multiplier"):
        nb.click("Undo")
    nb.until("not ex.state.moved")
    assert nb.value("ex.fit.multiplier([0, -1]) - before.multiplier") == pytest.approx(0, abs=1e-12)
    assert nb.paths("contour") == contour


def test_hovering_names_a_row_in_both_views_and_a_click_selects_it(lab):
    nb = lab(GIRTH.format(""))
    label, row = nb.value(TOP), nb.value(f"girth.loc[{TOP}].to_dict()")
    for view in ("contour", "regressor"):  # the first draws it carried to x₀
        place = nb.pixel(view, nb.value(f"ex.views[{view!r}].cloud.points[girth.thigh.argmax()]"))
        nb.page.mouse.move(*place)
        tip = nb.page.locator(f".hps-{view} .hps-tip:visible", has_text=label).inner_text()
        values = [f"{name}: {row[name]:g}" for name in ("calf", "thigh", "weight")]
        assert tip.splitlines() == [f"row {label}", *values]
    with nb.redraws("selected"):
        nb.page.mouse.click(*place)
    assert nb.value("ex.state.selected") == [label]
    assert nb.value("ex.state.moved") == {}


def test_a_brush_in_any_view_selects_in_all(lab):
    nb = lab(GIRTH.format("model='location'"))
    with nb.redraws("selected", "regressor"), nb.redraws("selected", "multiplier"):
        nb.drag(nb.pixel("contour", [48.4, 76]), nb.pixel("contour", [43.2, 64.5]))
    nb.until("ex.state.selected == girth.query('calf > 43.2 and thigh > 64.5').index.tolist()")

    with nb.redraws("selected"):
        nb.drag(nb.pixel("regressor", [118, 76]), nb.pixel("regressor", [100, 47]))
    nb.until("ex.state.selected == girth.query('weight > 100').index.tolist()")

    nb.click("Select", ".hps-multiplier")
    with nb.redraws("selected"):
        nb.drag(nb.pixel("multiplier", [-4, 0.1]), nb.pixel("multiplier", [364, 0.3]))
    nb.until("ex.state.selected == girth.index[~ex.fit.inside].tolist()")

    nb.run("ex.state.selected = ['p3', 'p400']")
    nb.settle()
    assert dot_count(nb.paths("selected")) == dot_count(nb.paths("selected", "regressor")) == 2


def test_selected_rows_can_be_left_out_with_the_former_contour_as_a_ghost(lab):
    nb = lab(GIRTH.format("model='location'"))
    former = nb.paths("contour")
    nb.run("ex.state.selected = girth.index[girth.calf > 39]")
    with nb.redraws("contour"), nb.redraws("ghost"):
        nb.click("Leave out")
    assert nb.paths("ghost") == former
    rest = "hps.Location(['calf', 'thigh'], data=girth[girth.calf <= 39]).fit(0.1)"
    assert nb.value("ex.fit.region().volume") == pytest.approx(nb.value(f"{rest}.region().volume"))
    with nb.redraws("ghost"):
        nb.click("Undo")
    assert (nb.paths("contour"), nb.paths("ghost")) == (former, [])


def test_a_click_on_lambda_and_dragging_the_arrow_set_u_and_pointing_does_not(lab):
    nb = lab(GIRTH.format("model='location'"))
    spread = np.array(nb.value("girth[['calf', 'thigh']].std(ddof=0).values"))
    u = -spread / np.linalg.norm(spread)  # 225° on standardised axes
    height = nb.value(f"ex.fit.multiplier({u.tolist()})") * np.linalg.norm(u / spread)
    place = nb.pixel("multiplier", [225, height])
    with nb.redraws("hovered"), nb.redraws("hovered", "multiplier"):
        nb.page.mouse.move(*place)
    assert nb.value("ex.state.direction") == [0, 1]
    with nb.redraws("hyperplane"), nb.redraws("cursor", "multiplier"):
        nb.page.mouse.click(*place)
    assert nb.value("ex.state.direction") == pytest.approx(u, abs=0.02)

    nb.click("Polar")
    nb.settle()
    across, up = (nb.pixel("multiplier", point) for point in ([0.2, 0], [0, 0.2]))
    assert across[0] - up[0] == pytest.approx(across[1] - up[1], abs=1)  # equal axes
    with nb.redraws("arrow"):
        nb.page.mouse.click(*up)
    nb.until("np.allclose(ex.state.direction, [0, 1], atol=0.02)")

    head = nb.pixel("contour", nb.value("ex.fit.hyperplane(ex.state.direction).centre_above"))
    with nb.redraws("cursor", "multiplier"):
        nb.drag(head, (head[0] + 150, head[1] + 20))
    nb.until("ex.state.direction[0] > 0.95")


def test_dragging_the_handle_moves_x0_and_the_kernel(lab):
    nb = lab(GIRTH.format("model='local_linear', at=60"))
    with nb.redraws("contour"), nb.redraws("kernel", "regressor"):
        nb.drag(nb.pixel("regressor", [60, 74]), nb.pixel("regressor", [85, 74]))
    nb.until("abs(ex.state.at - 85) < 0.2")
    with nb.redraws("band-rival", "regressor"):
        nb.click("Global and local")


def test_zoom_pan_and_reset_move_the_axes_and_a_slider_does_not(lab):
    nb = lab(GIRTH.format("adjusted=False, views=['contour']"))
    limits = "ex.views['contour'].canvas.limits"
    home, picture = nb.value(limits), nb.paths("rows")
    fixed = nb.pixel("contour", [34, 60])
    nb.page.mouse.move(*fixed)
    with nb.redraws("rows"):
        nb.page.keyboard.down("Control")
        nb.page.mouse.wheel(0, -100)
        nb.page.keyboard.up("Control")
    assert np.ptp(nb.value(limits), axis=0)[0] < 0.9 * np.ptp(home, axis=0)[0]
    assert nb.pixel("contour", [34, 60]) == pytest.approx(fixed, abs=1.5)

    nb.click("Pan")
    nb.drag(fixed, (fixed[0] + 80, fixed[1] + 40))
    nb.settle()
    assert nb.pixel("contour", [34, 60]) == pytest.approx((fixed[0] + 80, fixed[1] + 40), abs=1.5)

    rows = nb.paths("rows")
    with nb.redraws("contour"):
        nb.slide("tau", 0.2)
    assert nb.paths("rows") == rows
    for key in ("ArrowLeft", "+"):
        with nb.redraws("rows"):
            nb.page.locator(".hps-pointer").press(key)
    nb.click("Reset")
    nb.until(f"{limits}.tolist() == {home}")
    nb.settle()
    assert nb.paths("rows") == picture


def test_the_legend_switches_layers_and_the_question_mark_explains(lab):
    nb = lab(GIRTH.format("views=['contour', 'multiplier']"))
    with nb.changes(".hps-contour .hps-plot"):
        nb.click("outside", ".hps-legend")
    assert nb.value("ex.views['contour'].legend.hidden") == ["outside"]
    with nb.redraws("norm", "multiplier"):
        nb.page.get_by_role("button", name="‖b‖").press("Enter")
    explanation = nb.page.get_by_text("cuts off a share τ of the rows")
    assert not explanation.is_visible()
    nb.page.locator(".hps-contour summary").click()
    assert explanation.is_visible()


def test_a_brush_works_in_a_tab_that_was_hidden(lab):
    nb = lab(
        GIRTH.format("views=['contour'], adjusted=False").removesuffix("ex\n")
        + "import ipywidgets as w\n"
        + "tabs = w.Tab([w.HTML('<p class=first>1</p>'), ex], titles=['First', 'Second'])\ntabs",
        ready="p.first",
    )
    nb.page.get_by_text("Second", exact=True).last.click()
    nb.ready()
    # bqplot logs the negative size of any figure that is hidden.
    nb.page.errors[:] = [error for error in nb.page.errors if "A negative value" not in error]
    with nb.redraws("selected"):
        nb.drag(nb.pixel("contour", [48.4, 76]), nb.pixel("contour", [43.2, 64.5]))
    nb.until("ex.state.selected == girth.query('calf > 43.2 and thigh > 64.5').index.tolist()")


def test_a_large_table_is_a_density_that_can_be_brushed_and_zoomed(lab):
    nb = lab(
        "y = np.random.default_rng(0).normal(size=(200_000, 2))\n"
        "ex = hps.explore(y, views=['contour'])\nex"
    )
    image = nb.page.locator(".hps-contour svg image")
    assert (image.count(), nb.paths("rows")) == (1, [])
    nb.drag(nb.pixel("contour", [1, 1]), nb.pixel("contour", [0, 0]))  # the arrow's head is at 0
    nb.until("22_000 < len(ex.state.selected) < 24_600")  # (Φ(1) − ½)² of the rows is 23,300
    before = image.get_attribute("href")
    nb.click("+")
    nb.settle()
    assert image.get_attribute("href") != before


def test_keys_select_a_row_and_none_reaches_the_notebook(lab):
    nb = lab(
        "from hpswidget.widgets import ContourView, State\n"
        "state = State(y=[(0, 0), (4, 0), (4, 4), (0, 4), (2, 2), (3, 2)])\n"
        "view = ContourView(state)\nview"
    )
    cells = "jupyterapp.shell.currentWidget.content.widgets.map(cell => cell.model.type)"
    before = nb.page.evaluate(cells)
    for selector in (".hps-legend button", ".hps-pointer"):
        nb.page.locator(selector).first.focus()
        nb.page.keyboard.type("abrmdd")
    for key in ("Enter", "Shift+ArrowRight", "Space"):
        nb.page.keyboard.press(key)
    nb.until("state.selected == [4, 5]")
    tip = nb.page.locator(".hps-tip:visible", has_text="row 5")
    eventually(lambda: tip.inner_text().endswith("selected"), "the tip")
    assert nb.page.evaluate(cells) == before


@pytest.mark.parametrize(
    ("given", "first"),
    [
        ("girth, ['calf', 'thigh'], 'weight'", "model = hps.GlobalLinear("),
        ("y=girth[['calf', 'thigh']].to_numpy()", "panel_data = find_state("),
        ("hps.LocalLinear(['calf', 'thigh'], 'weight', data=girth)", "panel_data = find_state("),
    ],
    ids=["frame", "arrays", "model"],
)
def test_the_code_is_copied_by_keyboard_and_runs_as_pasted(lab, given, first):
    nb = lab(
        "girth = hps.datasets.load('body_girth')\n"
        f"panel = hps.explore({given}, tau=0.2, views=['contour', 'code'])\npanel"
    )
    page = nb.page
    nb.run("%matplotlib inline")
    if "Local" in given:
        page.get_by_role("button", name="Copy", exact=True).press("Enter")
        page.get_by_text("Copied.").wait_for()
    else:
        page.locator(".hps-code pre").press("Control+c")
    page.evaluate("jupyterapp.commands.execute('notebook:insert-cell-below')")
    cell = page.locator(".jp-CodeCell").nth(1)
    cell.locator(".cm-content").click()
    page.keyboard.press("Control+v")
    assert cell.locator(".cm-line", has_text=first).count() == 1
    page.keyboard.press("Control+Enter")
    cell.locator(".jp-OutputArea img, [data-mime-type$='stderr']").first.wait_for()
    assert cell.locator(".jp-OutputArea").inner_text().strip() == ""
    assert nb.value("region.volume") == nb.value("panel.state.scene.region().volume")
    page.evaluate("jupyterapp.commands.execute('notebook:delete-cell')")
