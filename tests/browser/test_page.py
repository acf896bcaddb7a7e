"""A panel's page, opened from disk with no network."""

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from hpswidget.pages import panel_page
from hpswidget.session.state import State
from tests.browser.viewer import MARKUP, PHONE, Viewer

pytestmark = pytest.mark.browser

GIRTH, LEGS = hps.datasets.load("body_girth"), ["calf", "thigh"]
STOPS = {"tau": [0.05, 0.1, 0.25], "at": [55, 70, 90]}
# The row with the thickest calf stands alone.
ALONE = GIRTH.loc[GIRTH["calf"].idxmax()]


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    state = State(GIRTH, LEGS, "weight", model="local_linear", bandwidth=8, at=70, adjusted=False)
    return panel_page(state, tmp_path_factory.mktemp("page") / "lesson.html", sliders=STOPS).path


@pytest.fixture
def viewer(browser):
    made = Viewer(browser)
    yield made
    made.close()


def same_points(drawn, expected, tolerance=0.005):
    gaps = np.abs(drawn[:, None] - np.asarray(expected)).max(axis=2)
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < tolerance


def test_at_each_stop_and_angle_the_numbers_are_the_librarys(viewer, lesson):
    model = hps.LocalLinear(LEGS, "weight", data=GIRTH, bandwidth=8)
    viewer.open(lesson)
    for k, angle in enumerate((0, 37, 251)):
        tau, at = float(viewer.slide("τ", k)), float(viewer.slide("weight", 2 - k))
        assert viewer.slide("angle of u", angle) == f"{angle}°"
        assert (tau, at) == (STOPS["tau"][k], STOPS["at"][2 - k])
        fit = model.fit(tau)
        assert same_points(viewer.points("contour", "contour"), fit.region(at=at).vertices)

        turn = np.radians(angle)
        plane = fit.hyperplane(model.spread * [np.cos(turn), np.sin(turn)], at=at)
        first, second = viewer.points("contour", "hyperplane")
        nearest = first + (second - first) * np.dot([36, 57] - first, second - first) / np.dot(
            second - first, second - first
        )
        assert plane.b @ nearest == pytest.approx(plane.a @ [1, at], abs=0.005)
        assert plane.b @ (second - first) / np.linalg.norm(second - first) == pytest.approx(
            0, abs=1e-3
        )
        arrow = viewer.points("contour", "arrow")[:2]
        np.testing.assert_allclose(arrow, [plane.centre_below, plane.centre_above], atol=0.005)
        weights = np.exp(-0.5 * ((GIRTH["weight"] - at) / 8) ** 2)
        marked = GIRTH.loc[plane.below & (weights >= 0.01 * weights.max()), LEGS]
        assert same_points(viewer.points("contour", "below"), marked)
        assert f"λ = {plane.multiplier:.4g} " in viewer.text(".hps-multiplier .hps-note")
        height = plane.multiplier * np.linalg.norm(plane.u / model.spread)
        np.testing.assert_allclose(
            viewer.points("multiplier", "knob"), [[angle, height]], atol=0.02, rtol=1e-3
        )
        assert viewer.text(".hps-facts").startswith(f"exact · {len(fit.hyperplanes(at)):,} hyper")
    assert "have stops" in viewer.text("footer")


def test_the_status_line_counts_the_rows_below_each_direction(viewer, tmp_path):
    viewer.open(panel_page(State(GIRTH, LEGS), tmp_path / "a.html", sliders=[]).path)
    model = hps.Location(LEGS, data=GIRTH)
    for angle in (0, 45, 90, 180, 200, 270, 360):
        viewer.slide("angle of u", angle)
        turn = np.radians(angle)
        plane = model.fit(0.1).hyperplane(model.spread * [np.cos(turn), np.sin(turn)])
        words = f"{plane.below.sum()} below ≤ nτ = 50.7 ≤ {(~plane.above).sum()} below or on"
        assert words in viewer.text(".hps-facts")


def test_the_keyboard_works_it_and_the_address_brings_the_view_back(viewer, lesson):
    page = viewer.open(lesson).page
    opening = page.inner_html(".hps-views")
    viewer.control("τ").press("ArrowRight")
    for key in ("Tab", "ArrowLeft", "Tab", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert page.evaluate("location.hash") == "#tau=0.25&at.weight=55&u=91"
    page.get_by_role("button", name="outside").press("Enter")
    assert not len(viewer.points("contour", "outside"))
    page.get_by_role("button", name="Polar").press("Enter")
    viewer.control("The response on show").press("ArrowUp")
    for key in ("+", "ArrowUp", "n"):
        page.locator(".hps-contour .hps-plot").press(key)
    assert viewer.text(".hps-contour .hps-tip").startswith("row ")

    def drawn():
        return [
            viewer.scales(view) for view in ("contour", "multiplier", "regressor")
        ], viewer.text(".hps-facts")

    (scales, facts), fragment = drawn(), page.evaluate("location.hash")
    viewer.open(lesson, fragment)
    np.testing.assert_array_equal(drawn()[0], scales)
    assert drawn()[1] == facts
    assert not len(viewer.points("contour", "outside"))
    page.get_by_role("button", name="Start again").click()
    page.wait_for_function(
        "html => document.querySelector('.hps-views').innerHTML == html", arg=opening
    )
    viewer.open(lesson, "#tau=7&u=x&contour.zoom=3,2,1,0&at.weight=%E0%A4%A&theme=<b>")
    assert viewer.text(".hps-readout") == "0.1"
    assert len(viewer.points("contour", "contour"))


def test_a_view_comes_back_as_a_link_and_as_a_file_with_no_path_in_them(viewer, tmp_path):
    words = {"title": "Week 3", "text": f"{MARKUP}\n\nThen stop."}
    sliders = {"tau": STOPS["tau"]}
    lesson = panel_page(State(GIRTH, LEGS), tmp_path / "lesson.html", sliders=sliders, **words).path
    page = viewer.open(lesson).page
    viewer.slide("τ", 2)
    page.get_by_role("button", name="Copy link").click()
    assert viewer.control("The link to a view").input_value() == "lesson.html#tau=0.25"
    with page.expect_download() as download:
        page.get_by_role("button", name="Save view").click()
    download.value.save_as(sent := tmp_path / download.value.suggested_filename)
    assert str(lesson.parent) not in sent.read_text("utf-8")

    assert viewer.open(sent).text(".hps-readout") == "0.25"
    assert viewer.text("h1") == "Week 3"
    assert page.locator(".hps-text p").all_inner_texts() == [MARKUP, "Then stop."]
    page.get_by_role("button", name="Paste link").click()
    page.keyboard.type("file:///C:/Users/ann/lesson%20(1).html#tau=0.05\n")
    assert viewer.text(".hps-readout") == "0.05"
    page.get_by_role("button", name="Start again").click()
    page.reload()
    assert viewer.text(".hps-readout") == "0.1"


def test_the_effects_follow_tau_and_their_menu_draws_two_contours(viewer, tmp_path):
    state = State(GIRTH, LEGS, ["weight", "sex"], tab="effects", views=["contour", "effects"])
    viewer.open(panel_page(state, tmp_path / "a.html", sliders={"tau": [0.1, 0.25]}).path)
    viewer.slide("τ", 1)
    fit = hps.GlobalLinear(LEGS, ["weight", "sex"], data=GIRTH).fit(0.25)
    said = viewer.page.locator(".hps-effects li").all_inner_texts()
    assert said == list(hps.effects(fit).sentences)
    assert "weight=68.2, sex=male" not in viewer.text(".hps-contour")
    viewer.control("The effect on show").select_option(index=2)
    assert viewer.text(".hps-effects caption").startswith("sex")
    for sex in ("female", "male"):
        assert f"weight=68.2, sex={sex}" in viewer.text(".hps-contour")
    assert viewer.fits_the_window()


def test_the_mouse_names_a_row_turns_u_and_moves_x0(viewer, lesson):
    mouse = viewer.open(lesson).page.mouse

    def drag(view, start, end):
        mouse.move(*viewer.pixel(view, start))
        mouse.down()
        mouse.move(*viewer.pixel(view, end), steps=3)
        mouse.up()

    mouse.move(*viewer.pixel("contour", ALONE[LEGS].astype(float)))
    assert viewer.text(".hps-contour .hps-tip").startswith(f"row {ALONE.name}\ncalf: 47.7")
    drag("multiplier", [100, 0.1], [225, 0.1])
    assert viewer.control("angle of u").input_value() in ("224", "225", "226")
    head = viewer.points("contour", "arrow")[1]
    drag("contour", head, [head[0] + 9, head[1]])
    assert abs((int(viewer.control("angle of u").input_value()) + 180) % 360 - 180) < 20
    drag("regressor", [70, 70], [88, 70])
    assert viewer.control("weight").get_attribute("aria-valuetext") == "90"


def test_a_phone_in_the_dark_shows_the_contour_with_its_sliders_and_takes_taps(browser, lesson):
    phone = Viewer(browser, color_scheme="dark", **PHONE).open(lesson)
    page = phone.page
    assert phone.fits_the_window()
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(17, 17, 17)"
    plot, slider = page.locator(".hps-plot").first.bounding_box(), phone.control("τ").bounding_box()
    assert plot["y"] + plot["height"] < slider["y"] < 760
    page.touchscreen.tap(slider["x"] + slider["width"] - 4, slider["y"] + slider["height"] / 2)
    assert phone.text(".hps-readout") == "0.25"
    page.touchscreen.tap(*phone.pixel("contour", ALONE[LEGS].astype(float) - 0.3))
    assert phone.text(".hps-contour .hps-tip").startswith(f"row {ALONE.name}")
    page.touchscreen.tap(*phone.pixel("multiplier", [180, 0.1]))
    assert abs(int(phone.control("angle of u").input_value()) - 180) <= 2
    phone.close()


@pytest.mark.parametrize("size", [(800, 700), (1280, 720), (3840, 2160)])
def test_all_is_seen_at_once_with_the_contours_largest(viewer, lesson, size):
    viewer.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    boxes = [each.bounding_box() for each in viewer.open(lesson).page.locator(".hps-view").all()]
    assert viewer.fits_the_window()
    assert max(box["y"] + box["height"] for box in boxes) <= size[1]
    assert np.argmax([box["width"] * box["height"] for box in boxes]) == 0


def test_markup_in_names_levels_and_labels_stays_text_in_a_notebooks_frame(viewer, tmp_path):
    data = GIRTH[::5].rename(columns={"calf": MARKUP, "weight": f"w{MARKUP}"})
    data = data.assign(sex=data["sex"].astype(str) + MARKUP).set_axis(
        [f"{k}{MARKUP}" for k in data.index]
    )
    page = panel_page(
        State(data, [MARKUP, "thigh"], [f"w{MARKUP}", "sex"]),
        sliders={"at": {f"w{MARKUP}": 2, "sex": None}},
    )
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{page._repr_html_()}", "utf-8")
    viewer.page.goto((tmp_path / "notebook.html").as_uri())
    frame = viewer.page.frame_locator("iframe")
    frame.get_by_label("sex", exact=True).select_option(f"female{MARKUP}")
    frame.get_by_label(f"w{MARKUP}", exact=True).fill("1")
    frame.locator(".hps-contour .hps-plot").press("n")
    for selector in ("h1", ".hps-contour .hps-tip", ".hps-contour .hps-legend", "footer"):
        assert MARKUP in frame.locator(selector).inner_text()
    assert frame.locator("img").count() == 0


def test_many_rows_are_a_density_along_dates(viewer, tmp_path):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.normal(size=4000), "day": pd.date_range("2000", periods=4000)})
    sliders = {"at": ["2003-05-01", "2008-01-01"]}
    viewer.open(panel_page(State(data, "y", "day"), tmp_path / "a.html", sliders=sliders).path)
    assert viewer.page.locator("image[data-name=density]").count() == 1
    assert viewer.slide("day", 1) == "2008-01-01"
    handle = viewer.page.locator("[data-name=handle]").get_attribute("d")
    tick = viewer.page.locator(".hps-tick", has_text="2008").get_attribute("x")
    assert float(handle[1:].split()[0]) == pytest.approx(float(tick), abs=0.02)


@pytest.mark.parametrize("rows", [True, False])
def test_three_responses_get_a_3d_view_that_follows_the_sliders(viewer, tmp_path, rows):
    state = State(GIRTH[::6], [*LEGS, "hip"])
    page = panel_page(state, tmp_path / "a.html", sliders={"tau": [0.1, 0.2]}, rows=rows)
    canvas = viewer.open(page.path).page.locator("canvas")

    def painted():
        return canvas.evaluate(
            "async c => (await new Promise(requestAnimationFrame), c.toDataURL())"
        )

    seen = [painted()]
    viewer.slide("τ", 1)
    seen.append(painted())
    canvas.press("ArrowLeft")
    seen.append(painted())
    viewer.slide("angle of u", 200)
    assert len({*seen, painted()}) == 3 + rows
    assert "camera=-70" in viewer.page.evaluate("location.hash")
