import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import ConvexHull

from hpswidget.session.layer import Layer
from hpswidget.session.pictures import space
from hpswidget.widgets import SpaceView, State
from hpswidget.widgets.frontend import space_canvas

CUBE = np.array(list(itertools.product([0.0, 2.0], repeat=3)))


@pytest.fixture
def open_view():
    views = []

    def make(*arguments, **settings):
        views.append(SpaceView(State(*arguments, **settings)))
        return settled(views[-1])

    yield make
    for view in views:
        view.close()


@pytest.fixture
def cube():
    """Two nested cubes with sides 6 and 2, on a large offset, with a missing row in front."""
    rows = np.vstack([np.full(3, np.nan), 3 * CUBE - 2, CUBE]) + 1e9
    return pd.DataFrame(rows, columns=["a", "<b>b</b>", "c"], index=[f"r{k}" for k in range(17)])


def settled(view):
    assert view.state.wait(120)
    return view


def points(view, packed):
    return view.canvas.unscaled(np.frombuffer(packed, "<f4").reshape(-1, 3).astype(float))


def volume(view, k=0):
    corners = points(view, view.canvas.bodies[k]["positions"])
    return ConvexHull(corners - corners[0]).volume


def labels(view):
    return [entry["label"] for entry in view.canvas.legend]


def gesture(view, **message):
    view.canvas._handle_custom_msg(message, [])
    settled(view)


def test_the_bundle_is_built_and_fetches_nothing():
    bundle = str(space_canvas.SpaceCanvas._esm)
    assert "webgl2" in bundle
    assert "import(" not in bundle
    assert 'from"' not in bundle


def test_regions_follow_tau_while_the_axes_stay_still(open_view, cube):
    view = open_view(cube, list(cube), tau=0.01)
    axes = view.canvas.axes
    assert volume(view) == pytest.approx(6**3, rel=1e-5)
    assert [axis["title"] for axis in axes] == list(cube)
    view.state.update(tau=0.1, taus=[0.01])
    settled(view)
    # One row may be cut off, which leaves the octahedron of the outer cube's face centres.
    assert [volume(view, 0), volume(view, 1)] == pytest.approx([6**3, 6**3 / 6], rel=1e-5)
    view.state.jitter = 0.3
    assert settled(view).canvas.axes == axes


def test_the_selection_works_in_both_directions(open_view, cube):
    view = open_view(cube, list(cube))
    view.state.selected = ["r9"]
    drawn = points(settled(view), view.canvas.selected["positions"])
    assert drawn - 1e9 == pytest.approx(np.zeros((1, 3)), abs=1e-5)
    gesture(view, kind="row", row=0, add=True)
    assert view.state.selected == ["r1", "r9"]
    gesture(view, kind="row", row=2, add=False)
    assert view.state.selected == ["r3"]
    gesture(view, kind="nothing")
    assert view.state.selected == []
    assert "selected" not in labels(view)


def test_hovering_names_the_row_and_its_values(open_view, cube):
    view, sent = open_view(cube - 1e9, list(cube)), []
    view.canvas.send = sent.append
    gesture(view, kind="hover", row=1)
    assert sent == [{"row": 1, "text": "row r2\na: -2\n<b>b</b>: -2\nc: 4"}]


def test_a_click_on_a_region_brings_the_hyperplane_to_that_side(open_view, cube):
    view = open_view(cube, list(cube), tau=0.01)
    gesture(view, kind="surface", point=[0, 0, 0.9])
    assert view.state.direction == pytest.approx([0, 0, -1], abs=1e-6)
    sheet = points(view, view.canvas.pointer[0]["positions"])
    assert sheet[:, 2] - 1e9 == pytest.approx(4, abs=1e-5)


def test_the_polytope_is_shown_on_request_and_a_click_points_u_there(open_view, cube):
    view = open_view(cube, list(cube), tau=0.01)
    view.picture.value = True
    assert volume(settled(view)) == pytest.approx((0.01 * 6) ** 3, rel=1e-5)
    assert view.canvas.rows == b""
    gesture(view, kind="surface", point=[0.5, 0, 0])
    assert view.state.direction == pytest.approx([1, 0, 0])
    assert "λ(u)·u, λ = 0.03" in labels(view)


@pytest.mark.parametrize("model", ["global_linear", "local_linear"])
def test_the_tube_has_its_ring_at_x0_and_a_click_moves_it(open_view, model):
    x = np.repeat(np.arange(5.0), 4)
    data = pd.DataFrame(np.tile(CUBE[:4, 1:], (5, 1)), columns=["a", "b"]).assign(x=x)
    view = open_view(data, ["a", "b"], "x", model=model, tau=0.001, at=1.0, bandwidth=5)
    assert volume(view) == pytest.approx(4 * 4, rel=1e-5)
    assert points(view, view.canvas.bodies[1]["positions"])[:, 0] == pytest.approx(1)
    gesture(view, kind="surface", point=[0, 0, 0.5])
    assert view.state.scene.x0 == pytest.approx(2)
    assert points(view, view.canvas.bodies[1]["positions"])[:, 0] == pytest.approx(2)


def test_with_four_responses_the_user_picks_three_and_is_told_what_is_shown(open_view):
    rows = np.vstack([np.diag([1.0, 2, 3, 4]), np.zeros(4), np.full((6, 4), 0.2)])
    view = open_view(pd.DataFrame(rows, columns=["a", "b", "c", "<i>"]), [*"abc", "<i>"], tau=0.01)
    assert view.caption.value == "A projection, over all values of &lt;i&gt;."
    assert volume(view) == pytest.approx(1 * 2 * 3 / 6, rel=1e-5)
    view.pickers[0].value = 3
    view.pickers[1].value = 2  # which is on show already, so the two change places
    view.sliced.value = True
    assert [axis["title"] for axis in settled(view).canvas.axes] == ["<i>", "c", "b"]
    assert view.caption.value == "A slice, at a=0.2."
    assert volume(view) == pytest.approx(0.8**3 * 2 * 3 * 4 / 6, rel=1e-5)


def test_a_view_with_too_few_columns_says_so_and_recovers(open_view, cube):
    view = open_view(cube, list(cube), tau=0.01)
    view.state.y = ["a", "c"]
    assert "needs three responses" in settled(view).children[-1].value
    assert view.canvas.bodies == view.canvas.legend == []
    view.state.y = list(cube)
    assert settled(view).children[-1].value == ""
    assert volume(view) == pytest.approx(6**3, rel=1e-5)


def test_a_layer_of_the_state_is_drawn_too(open_view, cube):
    view = open_view(cube, list(cube))
    view.state.set_layer("mine", Layer("a small cube", contours=lambda scene: [CUBE + 1e9]))
    assert "a small cube" in labels(settled(view))
    view.state.set_layer("mine", None)
    assert settled(view).canvas.outlines == []


def test_a_large_table_is_thinned_with_a_word_and_its_rows_keep_their_names(
    open_view, cube, monkeypatch
):
    monkeypatch.setattr(space, "MOST_POINTS", 5)
    view = open_view(cube, list(cube))
    assert "5 of 16 rows are drawn" in view.caption.value
    gesture(view, kind="row", row=4, add=False)
    clicked = cube.loc[view.state.selected[0]].to_numpy()
    assert points(view, view.canvas.rows)[4] - clicked == pytest.approx(0, abs=1e-5)
