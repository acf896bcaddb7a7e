"""The 3-D view and the approximations, in a real browser."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

from tests.browser.harness import eventually

pytestmark = pytest.mark.browser

CANVAS, DRAWN = ".hps-space-canvas", ".hps-space-tick"
GIRTH = "hps.datasets.load('body_girth')"

# Two rows at opposite corners of the box, and one in its middle.
DIAGONAL = """
rows = np.array([[0, 0, 0], [2, 2, 2], [1, 1, 1], [2, 0, 0], [0, 2, 0], [0, 0, 2]], float)
table = pd.DataFrame(rows, columns=["<b>a</b>", "$b$", "c"], index=list("pqrstu"))
ex = hps.explore(table, list(table), tau=0.05, views="space", controls="tau")
ex
"""


def pixels(nb):
    """The canvas alone, without the legend and the labels over it: height × width × RGBA."""
    nb.page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    encoded = nb.page.locator(CANVAS).evaluate("canvas => canvas.toDataURL().split(',')[1]")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA"), int)


def blue(nb):
    """How many pixels have the regions' hue."""
    image = pixels(nb)
    return int(((image[..., 2] > image[..., 0] + 25) & (image[..., 3] > 0)).sum())


def rest(nb):
    nb.run("ex.state.wait()")
    nb.settle()


def where(nb, mask):
    """The place on the page of the middle of these pixels."""
    nb.page.locator(CANVAS).scroll_into_view_if_needed()
    box = nb.page.locator(CANVAS).bounding_box()
    y, x = np.argwhere(mask).mean(axis=0)
    return box["x"] + x, box["y"] + y


def test_three_body_girths_open_in_space_and_the_region_shrinks_as_tau_grows(lab):
    nb = lab(f"ex = hps.explore({GIRTH}, ['calf', 'thigh', 'hip'], tau=0.01); ex", ready=DRAWN)
    rest(nb)
    assert nb.page.locator(".hps-space-title").all_inner_texts() == ["calf", "thigh", "hip"]
    before = blue(nb)
    nb.slide("tau", 0.75)
    nb.until("ex.state.tau > 0.05")
    rest(nb)
    eventually(lambda: 500 < blue(nb) < 0.7 * before, "a smaller region", nb.pause, 40)
    assert "Preview" not in nb.page.locator(".hps-space").inner_text()

    nb.click("Polytope Λ")
    nb.page.wait_for_selector(".hps-space-entry:has-text('Λ, τ')")
    assert blue(nb) > 500


def test_mouse_and_keyboard_orbit_and_zoom_and_a_button_resets(lab):
    nb = lab(DIAGONAL, ready=DRAWN)
    rest(nb)
    first, size = pixels(nb), blue(nb)
    x, y = where(nb, first[..., 3] > 0)
    nb.drag((x, y), (x + 80, y + 20))
    assert (pixels(nb) != first).any(axis=2).sum() > 5000
    assert nb.value("ex.state.selected") == []  # a drag is no click
    nb.click("Reset view")
    assert (pixels(nb) != first).any(axis=2).sum() < 50

    nb.page.mouse.move(x, y)
    nb.page.mouse.wheel(0, -400)
    eventually(lambda: blue(nb) > 1.2 * size, "a larger region", nb.pause, 20)
    for key in "0---":
        nb.page.locator(CANVAS).press(key)
    assert blue(nb) < 0.7 * size


def test_the_selection_and_the_direction_are_linked_both_ways(lab):
    nb = lab(DIAGONAL, ready=DRAWN)
    rest(nb)
    plain = pixels(nb)
    nb.run("ex.state.selected = ['r']")
    nb.page.wait_for_selector(".hps-space-entry:has-text('selected')")
    x, y = where(nb, (pixels(nb) != plain).any(axis=2))
    nb.run("ex.state.selected = []")

    nb.page.mouse.move(x, y)
    tooltip = nb.page.wait_for_selector(".hps-space-tooltip")
    assert "<b>a</b>" in tooltip.inner_text()
    nb.page.mouse.click(x, y)
    nb.until("ex.state.selected == ['r']")

    before = nb.value("ex.state.direction")
    with nb.changes(CANVAS):
        nb.page.mouse.click(x, y + 40)  # on the region, below its middle
    nb.until(f"ex.state.direction != {before}")


def test_names_stay_text_and_follow_the_theme(lab):
    nb = lab(DIAGONAL, ready=DRAWN)
    titles = nb.page.locator(".hps-space-title")
    assert titles.all_inner_texts() == ["<b>a</b>", "$b$", "c"]

    def brightness():
        return titles.first.evaluate("t => +getComputedStyle(t).color.match(/\\d+/)[0]")

    assert brightness() < 80
    assert pixels(nb)[0, 0, 3] == 0  # the page shows through
    try:
        nb.theme("Dark")
        assert brightness() > 180
    finally:
        nb.theme("Light")


def test_without_webgl_the_view_says_so(lab):
    page = lab(DIAGONAL, ready=DRAWN).page
    page.evaluate(
        """() => {
            const canvas = HTMLCanvasElement.prototype, real = canvas.getContext;
            canvas.getContext = function (kind, ...more) {
                return kind.startsWith("webgl") ? null : real.call(this, kind, ...more);
            };
            window.restoreWebGL = () => { canvas.getContext = real; };
        }"""
    )
    try:
        lab(DIAGONAL, ready=".hps-space-notice")
        assert "needs WebGL" in page.locator(".hps-space-notice").inner_text()
    finally:
        page.evaluate("restoreWebGL()")


def test_the_tube_follows_the_regressor_and_an_approximation_is_laid_over_the_contour(lab):
    nb = lab(f"ex = hps.explore({GIRTH}, ['calf', 'thigh'], 'weight', model='local_linear'); ex")
    nb.open_tab("3-D")
    nb.page.wait_for_selector(".hps-space-entry:has-text('contour at weight=68.2')")
    with nb.changes(CANVAS):
        nb.slide("at", 0.7)

    with nb.changes(".hps-contour .bqplot"):
        nb.open_tab("Approximations")
    nb.page.wait_for_selector(".hps-approximations td:has-text('envelope')")
    with nb.changes(".hps-contour .bqplot"):
        nb.click("Envelope")
    nb.page.wait_for_selector(".hps-contour :text('approximate: envelope, K = 21')")
    nb.open_tab("3-D")
    nb.page.wait_for_selector(".hps-space-entry:has-text('approximate: envelope')")
