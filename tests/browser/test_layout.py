"""Cause and effect on one laptop screen, and a trial read with the mouse alone."""

import numpy as np
import pandas as pd
import pytest

from tests.browser.harness import eventually, new_page
from tests.cli.app import running

pytestmark = pytest.mark.browser

GIRTH = 'ex = hps.explore(hps.datasets.load("body_girth")[::3], ["calf", "thigh"], {})\nex'
TITLES = (
    *("Effects", "Check", "Outliers", "Diagnostics", "Uncertainty", "Reference region", "3-D"),
    *("Approximations", "Code"),
)


def test_tau_x0_and_the_contour_stay_on_a_laptop_screen_beside_every_tab(lab):
    nb = lab(GIRTH.format("['weight', 'sex']"))
    nb.page.set_viewport_size({"width": 1280, "height": 720})
    for title in TITLES:
        nb.open_tab(title)
        nb.page.wait_for_selector(f".hps-tabs .mod-active:text-is('{title}')")
        nb.settle()
        nb.page.locator(".hps-explorer").evaluate("panel => panel.scrollIntoView()")
        nb.page.locator(".hps-drawer").evaluate("pane => pane.scrollTo(0, pane.scrollHeight)")
        names = ("dial-tau", "dial-at", "contour .hps-plot", "drawer")
        *_, contour, pane = boxes = [nb.page.locator(f".hps-{k}").bounding_box() for k in names]
        for box in boxes:
            assert 85 < box["y"] < box["y"] + box["height"] < 692, title  # between Lab's bars
        assert contour["x"] + contour["width"] <= pane["x"]
        assert pane["height"] > 330
        if title == "3-D":
            space = nb.page.locator(".hps-space-frame").bounding_box()
            assert 280 <= space["height"] < pane["height"]
    assert not nb.page.locator(".hps [title='null']").count()


def test_arrow_keys_go_round_a_period_and_through_a_menu_without_harm(lab):
    nb = lab(GIRTH.format("'weight', model='local_constant', period={'weight': 150}, at=150"))
    handle = nb.page.locator(".hps-dial-at .noUi-handle")
    for key, at in (("ArrowRight", 1), ("ArrowLeft", 0), ("ArrowLeft", 149)):
        handle.press(key)
        nb.until(f"ex.state.at == {at}")
        nb.settle()
    nb.run("ex.state.update(y=list(ex.state.data.select_dtypes('number'))[:2], model='location')")
    nb.settle()
    first, second = nb.value("ex.state.y")
    for now in (f"ex.state.y[0] == {second!r}", f"ex.state.y[0] not in {[first, second]}"):
        nb.page.locator(".hps-control-y select").first.press("ArrowDown")
        nb.until(now)
        nb.settle()
    assert nb.value("ex.state.y[1]") == second


def test_a_trial_is_uploaded_read_and_checked_without_code(browser, tmp_path):
    rng, treated = np.random.default_rng(0), np.arange(200) % 2
    trial = {"arm": np.where(treated, "treated", "control"), "age": rng.uniform(30, 70, 200)}
    trial |= {"depth": rng.normal(5 - treated, 0.1), "loss": rng.normal(size=200)}
    pd.DataFrame(trial).to_csv(tmp_path / "trial.csv", index=False)
    page = new_page(browser, 1280, 720)
    with running("--no-browser") as server:
        page.goto(server.url)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files(tmp_path / "trial.csv")
        page.locator(".hps-facts", has_text="pairs of age and depth").wait_for()
        page.locator(".hps-control-x select").first.select_option(label="arm")
        page.locator(".hps-facts", has_text="At arm").wait_for()
        page.locator(".hps-control-y select").first.select_option(label="loss")
        page.locator(".hps-facts", has_text="pairs of loss and depth").wait_for()

        page.get_by_role("button", name="Effects").click()
        said = page.locator(".hps-statements", has_text="from control to treated").inner_text()
        assert float(said.split("lowers depth by ")[1].split()[0]) == pytest.approx(1, abs=0.05)
        page.get_by_role("button", name="Show", exact=True).click()
        page.wait_for_selector('.hps-contour path.line[style*="--hps-others,"]', state="attached")

        page.get_by_role("button", name="Check", exact=True).click()
        page.get_by_text("The checks find no problem").wait_for()
        sheet = page.locator(".hps-check .hps-pointer").first
        eventually(lambda: (sheet.bounding_box() or {}).get("height", 0) > 100, "the residuals")
        box = sheet.bounding_box()
        page.mouse.move(box["x"] + 2, box["y"] + 2)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 3, steps=4)
        page.mouse.up()
        page.locator(".hps-edits", has_text="selected").wait_for()
        page.get_by_role("button", name="Leave out").click()
        page.locator(".hps-check .hps-changes", has_text="before the edits").wait_for()
    page.context.close()
