"""Rows carried to x₀, in the panel, in `Fit.plot` and on a page."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import hpswidget as hps
from hpswidget.pictures import palette
from tests.pages.reader import Reader
from tests.widgets.panel import drag, messages, points, same_points

Y = ["calf", "thigh"]
GRID = np.array([(i, j) for i in range(-3, 4) for j in range(-3, 4)], float)


@pytest.fixture(scope="module")
def fanned():
    """One grid, moved by (20x, −10x) and stretched 1 + x times; group q lies 100 further in a."""
    parts = [
        pd.DataFrame(
            GRID * (1 + x) + [20 * x + 100 * (g == "q"), -10 * x], columns=["a", "b"]
        ).assign(x=x, g=g)
        for x in (0.0, 1.0, 2.0)
        for g in "pq"
    ]
    return pd.concat(parts, ignore_index=True)


def places(view, name="rows"):
    """Where each fitted row is drawn by the marks of that name."""
    assert view.state.wait(120)
    found = np.full((len(view.state.scene.rows.y), 2), np.nan)
    for mark in view.canvas.shown:
        if mark.name == name:
            found[mark.rows] = mark.points
    return found


def dots(ax, name):
    return np.vstack(
        [np.array(each.get_offsets()) for each in ax.collections if each.get_gid() == name]
    )


def test_rows_of_one_shape_are_carried_onto_that_shape_at_x0(explore, fanned):
    explorer = explore(fanned, ["a", "b"], ["x", "g"], at={"x": 0.5, "g": "q"}, tau=0.2)
    expected = np.tile(GRID * 1.5 + [110, -5], (6, 1))
    ax = explorer.fit.plot({"x": 0.5, "g": "q"}, adjusted=True, ax=Figure().add_subplot())
    contour = explorer.views["contour"]
    assert places(contour) == pytest.approx(expected, abs=0.05)
    assert dots(ax, "rows") == pytest.approx(expected, abs=0.05)
    assert contour.legend.entries[0]["label"] == "rows, carried to x₀"
    assert ax.get_legend().texts[0].get_text() == "rows, carried to x=0.5, g=q"
    explorer.state.adjusted = False
    assert places(contour) == pytest.approx(fanned[["a", "b"]].to_numpy())
    assert contour.legend.entries[0]["label"] == "rows"


def test_along_a_regressor_rows_keep_it_and_are_carried_in_the_others(explore, fanned):
    data = fanned.assign(z=np.tile([0.0, 1.0], 3).repeat(len(GRID))).drop(columns="g")
    explorer = explore(data, ["a", "b"], ["z", "x"], at={"z": 0, "x": 1}, response=0, along="x")
    expected = np.c_[data.x, data.a - 100 * data.z]
    assert places(explorer.views["regressor"]) == pytest.approx(expected)
    ax = explorer.fit.plot({"z": 0}, along="x", adjusted=True, ax=Figure().add_subplot())
    assert (ax.get_xlabel(), dots(ax, "rows")) == ("x", pytest.approx(expected))
    explorer.state.along = "z"
    band = points(explorer.views["regressor"], "band")
    assert (band[:, 0].min(), band[:, 0].max()) == (0, 1)
    assert band[band[:, 0] == 1, 1].mean() == pytest.approx(120)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"along": "g"}, "numeric or date"), ({"along": "xx"}, "'x'"), ({"adjusted": "no"}, "True")],
)
def test_a_bad_along_or_adjusted_is_named(fanned, options, message):
    with pytest.raises(hps.DataError, match=message):
        hps.GlobalLinear(["a", "b"], ["x", "g"], data=fanned).fit(0.2).plot(**options)


def test_a_groups_contour_has_its_rows_colour_and_lies_among_them(explore, fanned):
    cuts = [{"g": "q"}, {"g": "p"}]
    explorer = explore(fanned, ["a", "b"], ["x", "g"], at={"x": 0}, cuts=cuts, views="contour")
    assert explorer.state.wait(120)
    ax = explorer.fit.plot({"x": 0}, cuts=cuts, adjusted=True, ax=Figure().add_subplot())
    still = [(to_hex(line.get_color()), line.get_xydata()) for line in ax.lines]
    shown = explorer.views["contour"].canvas.shown
    live = [(mark.colour, mark.points) for mark in shown if mark.name == "others"]
    rows = {mark.colour: mark.points for mark in shown if mark.name == "rows"}
    assert len(still) == len(live) == len(rows) == 2
    for colour, curve in still + live:
        middle = (curve.min(axis=0) + curve.max(axis=0)) / 2
        assert middle == pytest.approx(rows[colour].mean(axis=0), abs=1e-6)
    assert palette.SELECTED not in map(palette.group_color, range(palette.MOST_GROUPS))


@pytest.mark.parametrize("model", ["global_linear", "local_constant", "local_linear"])
def test_each_row_is_drawn_on_its_own_side_of_the_contour(explore, girth, model):
    explorer = explore(girth[::2], Y, "weight", model=model, views="contour")
    view = explorer.views["contour"]
    for tau, at in ((0.1, 52), (0.1, 92), (0.03, 68)):
        explorer.state.update(tau=tau, at=at)
        inside, region = np.asarray(explorer.fit.inside), explorer.fit.region(at)
        assert (region.contains(places(view)) == inside).all()
        assert (np.isnan(places(view, "outside")[:, 0]) == inside).all()
        assert (region.contains(girth[::2][Y].to_numpy()) != inside).mean() > 0.15
    assert messages(explorer) == []


def test_the_3d_view_shows_groups_and_who_is_outside(explore, girth):
    data = pd.concat([girth[:30], girth[-30:]])
    explorer = explore(data, [*Y, "hip"], ["weight", "sex"], tau=0.05, views="space")
    ax = explorer.snapshot().axes[0]
    labels = " | ".join(text.get_text() for text in ax.get_legend().texts)
    assert all(word in labels for word in ("sex=female", "sex=male", "outside"))
    assert "carried to x₀" in ax.get_title().replace("\n", " ")


@pytest.mark.parametrize("model", ["global_linear", "local_linear"])
def test_a_carried_row_follows_a_drag_and_tells_its_true_values(explore, girth, model):
    data = girth[::3].reset_index(drop=True)
    explorer = explore(data, Y, "weight", model=model, at=55, views="contour")
    view = explorer.views["contour"]
    before = places(view)
    k = int(np.nanargmax(np.where(before[:, 1] < 70, before[:, 1], np.nan)))
    view.canvas.pointer.hover = view.canvas.share(before[k]).tolist()
    assert f"calf: {data.calf[k]:g}\nthigh: {data.thigh[k]:g}" in view.canvas.pointer.tip
    drag(view, before[k], (42, 72))
    after = places(view)
    assert list(explorer.state.moved) == [k]
    assert after[k] == pytest.approx([42, 72])
    assert np.median(np.abs(after - before)) == 0
    drag(view, (48, 76), (41, 71))
    assert explorer.state.selected == [k]


def test_keys_move_a_row_as_one_step_for_undo(explore):
    rows = pd.DataFrame([(0, 0), (4, 0), (4, 4), (0, 4), (2, 2)], columns=["p", "q"])
    view = explore(rows, ["p", "q"], views="contour").views["contour"]
    for key in ("n", "m", "ArrowRight", "ArrowRight", "ArrowUp", "m", "ArrowLeft"):
        view.canvas.pointer._handle_custom_msg({"key": key, "shift": False}, [])
    step = 0.02 * 4 * 1.12
    assert view.state.moved == {4: pytest.approx({"p": 2 + 2 * step, "q": 2 + step})}
    view.state.undo()
    assert view.state.moved == {}


def test_a_page_draws_the_rows_where_the_panel_does(explore, girth):
    explorer = explore(girth[::4], Y, "weight", at=60, views="contour")
    page = Reader(explorer.to_html(sliders={"tau": [0.03, 0.1], "at": [60, 90]}).html)
    explorer.state.update(tau=0.03, at=90)
    pieces = page.pieces("contour", tau="0.03", weight="90")
    (drawn,) = [page.points(piece["cloud"]) for piece in pieces if "cloud" in piece]
    for change in (piece["displaced"] for piece in pieces if "displaced" in piece):
        drawn[page.numbers(change["rows"]).astype(int)] = page.points(change)
    assert drawn == pytest.approx(places(explorer.views["contour"]), abs=0.002)


def test_rows_with_no_contour_to_go_by_stay_as_they_are(explore):
    x = np.arange(20.0)
    view = explore(y=np.c_[x, 2 * x], x=x % 3, views="contour").views["contour"]
    assert same_points(points(view, "rows"), np.c_[x, 2 * x])
    assert view.legend.entries[0]["label"] == "rows"
