"""The controls of the panel, in JupyterLab."""

import re

import pandas as pd
import pytest

from tests.browser.harness import eventually

pytestmark = pytest.mark.browser

GIRTH = """
girth = hps.datasets.load("body_girth")
ex = hps.explore(girth, ["calf", "thigh"], "weight", {})
ex
"""


def test_every_slider_moves_the_picture_under_all_four_models(lab):
    nb = lab(GIRTH.format(""))
    assert nb.page.locator(".widget-slider").first.locator("label").inner_text() == "τ"
    for turn, title in enumerate(["Location", "Global linear", "Local constant", "Local linear"]):
        with nb.redraws("contour"):
            nb.click(title)
        assert nb.value("ex.state.model") == title.lower().replace(" ", "_")
        sliders = ["tau", "jitter", "direction", *["at", "bandwidth"][:turn]]
        for name in sliders:
            before = nb.value(f"ex.state.{name}")
            with nb.redraws("hyperplane" if name == "direction" else "contour"):
                nb.slide(name, 0.45 + 0.15 * (turn % 2) if name != "at" else 0.2 + 0.1 * turn)
            nb.settle()
            assert nb.value(f"ex.state.{name}") != before
        assert nb.page.locator(".hps-facts").inner_text().startswith("exact")
        assert not nb.page.locator(".hps-message p").count()


def test_jitter_has_new_noise_and_a_true_zero(lab):
    nb = lab(GIRTH.format("views=['contour']"))
    plain = nb.paths("rows")
    with nb.redraws("rows"):
        nb.slide("jitter", 0.8)
    nb.settle()
    with nb.redraws("rows"):
        nb.click("New noise")
    assert nb.value("ex.state.seed") == 1
    nb.slide("jitter", -0.05)
    nb.until("ex.state.jitter == 0")
    nb.settle()
    assert nb.paths("rows") == plain


def test_values_from_python_are_neither_rounded_nor_clamped_and_keys_still_work(lab):
    nb = lab(GIRTH.format("model='local_linear', views=['contour']"))
    values = {"tau": 0.00012345, "bandwidth": 1234.5678, "jitter": 1.234e-5, "at": 131.4159}
    nb.run("ex.state.tau = 0.2345; ex.state.at = 61.234; ex.state.tau = 0.3456")
    nb.run(f"ex.state.update(**{values})")
    nb.settle()
    assert {name: nb.value(f"ex.state.{name}") for name in values} == values

    box = nb.page.locator(".hps-dial-tau input")
    with nb.redraws("contour"):
        box.fill("0,25")
        box.press("Enter")
    nb.settle()
    assert nb.value("ex.state.tau") == 0.25
    for key, tau in (("ArrowLeft", 0.24), ("ArrowRight", 0.25), ("ArrowRight", 0.27)):
        nb.page.locator(".hps-dial-tau .noUi-handle").press(key)
        nb.until(f"ex.state.tau == {tau}")


def test_a_setting_without_an_answer_shows_its_message_and_the_next_recovers(lab):
    nb = lab(GIRTH.format("model='local_linear', at=116, kernel='uniform', bandwidth=20"))
    nb.slide("bandwidth", 0)
    nb.page.wait_for_selector(".hps-status .hps-message:has-text('Widen the bandwidth')")
    nb.settle()
    assert nb.paths("contour") == []
    assert nb.page.locator(".hps-message p").count() == 1
    with nb.redraws("contour"):
        nb.slide("bandwidth", 0.9)
    nb.settle()
    assert not nb.page.locator(".hps-message p").count()


def test_the_menus_choose_columns_kernel_and_further_contours(lab):
    nb = lab(GIRTH.format("model='local_linear'"))
    menu = nb.page.locator
    with nb.redraws("rows"):
        menu(".hps-control-y select").nth(1).select_option(label="hip")
    with nb.redraws("contour"):
        menu(".hps-control-kernel select").select_option(label="Tricube")
    with nb.redraws("group"):
        menu(".hps-control-x select").nth(1).select_option(label="sex")
    nb.settle()
    with nb.redraws("contour"):
        menu(".hps-control-at select").select_option(label="male")
    chosen = "ex.state.y, ex.state.x, ex.state.kernel, ex.state.at['sex']"
    assert nb.value(chosen) == [["calf", "hip"], ["weight", "sex"], "tricube", "male"]
    assert menu(".hps-contour .axislabel").all_text_contents() == ["calf", "hip"]
    for index, trait in ((1, "taus"), (2, "cuts")):
        with nb.redraws("others"):
            menu(".hps-control-taus select").select_option(index=index)
        assert nb.value(f"len(ex.state.{trait})") >= 3


def test_the_play_buttons_sweep_u_and_x0_until_the_panel_closes(lab):
    nb = lab(GIRTH.format("views=['contour'], at=60"))
    # x₀ is judged by the contour: on these rounded rows the hyperplane at 102° has no slope in it.
    sweeps = {
        "direction": ("hyperplane", "ex.state.direction[0] < -0.05"),
        "at": ("contour", "ex.state.at > 62"),
    }
    for name, (mark, moved) in sweeps.items():
        play = nb.page.locator(f".hps-control-{name} .hps-play button").first
        with nb.redraws(mark):
            play.click()
        nb.until(moved)
        play.click()
        nb.settle()
    with nb.redraws("contour"):
        play.click()
    nb.run("ex.close()")
    nb.pause(0.5)
    nb.page.errors.clear()  # a tick may have been under way
    nb.pause(0.5)
    assert nb.page.errors == []


def test_the_slider_reads_as_coverage_and_a_button_cross_validates(lab):
    nb = lab(GIRTH.format("views=['contour']"))
    nb.click("As coverage")
    with nb.redraws("contour"):
        nb.slide("coverage", (90 - 5) / 95)
    nb.until("0.9 <= ex.fit.coverage < 0.92")
    nb.run("ex.state.update(model='local_constant', bandwidth=60, tau=0.2)")
    nb.settle()
    with nb.redraws("contour"):
        nb.click("Cross-validate")
    assert nb.value("ex.state.bandwidth") == nb.value(
        "hps.select_bandwidth(ex.fit.model, 0.2).best"
    )


def test_save_buttons_pressed_in_quick_succession_each_give_their_file(lab):
    nb = lab(GIRTH.format("tau=0.15"))
    downloads = []
    note = lambda download: downloads.append(download)  # noqa: E731
    nb.page.on("download", note)
    for label in ("Save figure", "as PDF", "Save rows", "Save panel", "Share"):
        nb.click(label)
    eventually(lambda: len(downloads) == 5, "five downloads", nb.pause, 100)
    nb.page.remove_listener("download", note)
    saved = {each.suggested_filename: each.path() for each in downloads}
    assert saved["contours.png"].read_bytes()[:4] == b"\x89PNG"
    assert saved["contours.pdf"].read_bytes()[:4] == b"%PDF"
    assert pd.read_csv(saved["rows.csv"]).inside.tolist() == nb.value("ex.fit.inside")
    assert "<!doctype html>" in saved["hpswidget.html"].read_text(encoding="utf-8").lower()
    for said in ("inside_at_x0", "holds the rows"):
        nb.page.wait_for_selector(f".hps-save:has-text('{said}')")
    assert nb.value(f"hps.load({str(saved['panel.hps'])!r}).state.tau") == 0.15


def test_names_and_labels_stay_text(lab):
    nb = lab(
        """
names = ["<b>x</b>", "$a^2$ <img src=x>", "<i>$t$</i>"]
data = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)), columns=names)
data["<u>g</u>"] = ["<s>one</s>", "two"] * 20
data.index = [f"<em>{k}</em>" for k in range(40)]
ex = hps.explore(data, names[:2], [names[2], "<u>g</u>"], cuts=[0.5])
ex
"""
    )
    nb.open_tab("Code")
    nb.page.wait_for_selector(".hps-code pre")
    nb.page.mouse.move(*nb.pixel("contour", nb.value("data.iloc[data.iloc[:, 0].argmax(), :2]")))
    assert "<b>x</b>: " in nb.page.locator(".hps-tip:visible", has_text="row <em>").inner_text()
    panel = nb.page.locator(".hps-explorer")
    assert not panel.locator(
        "img, u, s, em, mjx-container, b:text-is('x'), i:has-text('t')"
    ).count()
    assert panel.locator(".hps-contour .axislabel").all_text_contents() == nb.value("names[:2]")
    assert "<u>g</u>=<s>one</s>" in panel.locator(".hps-contour .hps-legend").inner_text()


def test_dates_show_as_dates_on_the_axis_and_the_slider(lab):
    nb = lab(
        """
data = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
data["day"] = pd.date_range("2023-06-01", periods=300)
ex = hps.explore(data, ["a", "b"], "day", model="local_linear", at="2024-01-01")
ex
"""
    )
    january = nb.page.locator(".hps-regressor .tick", has_text=re.compile("^(Jan )?2024$"))
    tick = january.locator("line").bounding_box()
    width = nb.page.locator(".hps-dial-bandwidth input")
    assert width.input_value().endswith(" days")
    assert width.evaluate("box => box.scrollWidth <= box.clientWidth")
    new_year = nb.value("ex.state.scene.x0")
    assert tick["x"] == pytest.approx(nb.pixel("regressor", [new_year, 0])[0], abs=2)
    box = nb.page.locator(".hps-dial-at input")
    assert box.input_value() == "2024-01-01"
    with nb.redraws("contour"):
        nb.slide("at", 0.1)
    nb.settle()
    assert box.input_value() == nb.value("str(ex.state.at.date())") < "2023-08"


def test_two_explorers_in_one_notebook_do_not_meet(lab):
    nb = lab(
        GIRTH.format("views=['contour']").removesuffix("ex\n")
        + "other = hps.explore(girth, ['calf', 'thigh'], views=['contour'])\ndisplay(ex, other)"
    )
    nb.page.wait_for_selector(".hps-contour >> nth=1")
    nb.settle()
    first = nb.paths("contour")
    with nb.redraws("contour", panel=1):
        nb.slide("tau", 0.4, panel=1)
    assert (nb.paths("contour"), nb.value("ex.state.tau")) == (first, 0.1)
    nb.run("other.close()")
    with nb.redraws("contour"):
        nb.slide("tau", 0.4)
    assert nb.page.locator(".hps-contour .hps-plot").bounding_box()["height"] > 300  # still styled
