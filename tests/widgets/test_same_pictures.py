"""The live views, the saved figure and the Code tab's figure hold the same numbers."""

import itertools
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from IPython.core.events import EventManager, available_events

import hpswidget as hps
from hpswidget.pictures.fits import FitPictures
from hpswidget.plotting.snapshot import png
from hpswidget.session.diagnosis import diagnosis_of
from hpswidget.session.layer import Layer
from hpswidget.session.model_ranking import ranking_of
from hpswidget.session.pictures.assembly import picture_of
from hpswidget.session.state import State
from hpswidget.widgets import find_state
from hpswidget.widgets.views.stroke import Stroke
from tests.widgets.panel import messages, points, same_points

Y = ["calf", "thigh"]
EDITS = {"moved": {3: {"calf": 45.0}}, "left_out": [0, 9], "selected": [5, 17]}
STATES = {
    "edits and weights": {"model": "location", "weights": "age", "taus": [0.3], **EDITS},
    "groups, hidden": {
        "x": ["weight", "sex"],
        "cuts": [60],
        "hidden": {
            "contour": ["group:0", "arrow"],
            "multiplier": ["ellipse"],
            "regressor": ["mean"],
        },
    },
    "local, zoomed": {
        "model": "local_constant",
        "jitter": 0.2,
        "compare": True,
        "response": 0,
        "polar": True,
        "zoom": {"contour": [[30, 50], [40, 60]], "regressor": [[60, 30], [80, 40]]},
    },
    "layers": {
        "approximation": "envelope",
        "reference": True,
        "reference_coverage": 0.8,
        "case": {"calf": 36, "thigh": 61},
    },
    "one response": {"y": ["calf"], "taus": [0.25], **EDITS},
    "three responses": {
        "y": [*Y, "hip"],
        "x": [],
        "plane": [2, 0],
        "left_out": list(range(30, 120)),
    },
}
# A renderer adds to these in pixels: an arrow's head, or the foot of the plot.
DECORATED = {"arrow", "kernel", "handle", "edge", "layer-edge"}


@pytest.fixture(autouse=True)
def no_figures_left_open():
    yield
    plt.close("all")


def drawn(ax):
    """The finite points of each role, read from Matplotlib's artists."""
    found = {}
    for each in (ax, *ax.child_axes):
        parts = [(line, line.get_xydata()) for line in each.lines]
        parts += [(dots, dots.get_offsets()) for dots in each.collections]
        parts += [(area, area.get_path().vertices) for area in each.patches]
        for artist, places in parts:
            found.setdefault(artist.get_gid(), []).extend(np.asarray(places).tolist())
    arrays = {role: np.reshape(places, (-1, 2)) for role, places in found.items()}
    arrays = {role: places[np.isfinite(places).all(axis=1)] for role, places in arrays.items()}
    return {role: places for role, places in arrays.items() if len(places)}


def assert_shows(figure, explorer):
    assert messages(explorer) == []
    names = [name for name in explorer.state.scene.pictures if name != "space"]
    flat = [ax for ax in figure.axes if ax.name != "3d"]
    for ax, view in zip(flat, map(explorer.views.get, names), strict=True):
        saved = drawn(ax)
        strokes = [m for m in view.canvas.figure.marks if isinstance(m, Stroke) and m.x.size]
        assert set(saved) == {stroke.role for stroke in strokes}
        for role in set(saved) - DECORATED:
            assert same_points(saved[role], points(view, role)), role
        if "arrow" in saved:
            assert saved["arrow"] == pytest.approx(points(view, "arrow")[:2])
        limits = np.transpose([ax.get_xlim(), ax.get_ylim()])
        if ax.get_aspect() == 1:  # the screen widens a square plot to fill its room
            assert limits[:, 1] == pytest.approx(view.canvas.limits[:, 1])
        else:
            assert limits == pytest.approx(view.canvas.limits)
        live = [e["label"] for e in view.legend.entries if e["key"] not in view.legend.hidden]
        assert [text.get_text().replace("\n", " ") for text in ax.get_legend().texts] == live


def pasted(explorer, **names):
    tab = explorer.open_tab("code")
    assert messages(explorer) == []
    exec(tab.code, names)
    return names


@pytest.mark.parametrize("name", STATES)
def test_the_figure_and_the_code_draw_what_the_screen_shows(explore, girth, name):
    explorer = explore(girth[::4].reset_index(drop=True), **{"y": Y, "x": "weight", **STATES[name]})
    explorer.state.update(tau=0.123, direction=[1, 0, -2][: len(explorer.state.y)])
    assert_shows(explorer.snapshot(), explorer)
    assert_shows(pasted(explorer)["figure"], explorer)


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("view", ["contour", "multiplier", "regressor"])
def test_the_panel_and_a_fits_plot_have_the_same_marks_in_the_same_order(girth, view, adjusted):
    model = hps.LocalLinear(Y, "weight", data=girth[::8], bandwidth=12)
    settings = {"at": 70, "direction": [0.6, 0.8], "adjusted": adjusted}
    scene = State(model, tau=0.2, response=0, **settings).scene
    # Only the panel has ‖b‖, and sections that stay empty until it is used.
    live = [m for m in picture_of(scene, view).marks if len(m.points) and m.name != "norm"]
    plot = FitPictures([model.fit(0.2)], kind=view, **settings).flat()
    still = [mark for mark in plot.marks if len(mark.points)]
    live = [mark for mark in live if mark.shape != "edge"]  # its axes leave far rows out
    assert [mark.name for mark in still] == [mark.name for mark in live]
    assert {"contour": "arrow", "multiplier": "knob", "regressor": "span"}[view] == still[-1].name
    for ours, theirs in zip(still, live, strict=True):
        assert ours.points == pytest.approx(theirs.points, nan_ok=True), ours.name
        apart = dict.fromkeys(["points", "rows", "label"])
        assert vars(ours) | apart == vars(theirs) | apart


def test_choices_made_on_the_widgets_and_a_layer_of_ones_own_reach_both(explore, girth):
    explorer = explore(girth[:80], Y, "weight")
    contour, multiplier, regressor = map(explorer.views.get, ("contour", "multiplier", "regressor"))
    inner, outer = (np.array([[35, 55], [37, 55], [36, 58]]) * size for size in (1, 1.1))
    explorer.state.set_layer("mine", Layer("mine", lambda _: [inner, outer], band=True))
    contour.canvas.zoom(0.5)
    multiplier.legend.hidden = ["curve"]
    regressor.response.value = "calf"
    for figure in (explorer.snapshot(), pasted(explorer)["figure"]):
        assert_shows(figure, explorer)
        assert same_points(drawn(figure.axes[0])["layer-fill"], np.vstack([inner, outer]))
        assert {"norm", "multiplier"} & set(drawn(figure.axes[1])) == {"norm"}
        assert figure.axes[2].get_ylabel() == "calf"


@pytest.mark.parametrize("given", ["polars", "arrays", "model", "formula"])
def test_the_code_needs_no_names_of_the_users(explore, girth, given):
    data = girth[:60]
    arguments = {
        "polars": lambda: (pl.DataFrame(data[[*Y, "weight"]].to_dict("list")), Y, "weight"),
        "arrays": lambda: (None, data[Y], data.weight.to_numpy()),
        "model": lambda: (hps.LocalLinear(Y, "weight", data=data, weights=data.age.to_numpy()),),
        "formula": lambda: (hps.GlobalLinear.from_formula("calf + thigh ~ np.log(weight)", data),),
    }
    explorer = explore(*arguments[given](), views=["contour", "code"], **EDITS)
    names = pasted(explorer)
    assert same_points(names["region"].vertices, points(explorer.views["contour"], "contour"))
    assert_shows(names["figure"], explorer)


def test_the_code_drops_a_name_that_a_later_cell_gives_to_other_rows(explore, girth, monkeypatch):
    events = EventManager(None, available_events)
    shell = SimpleNamespace(user_ns={"legs": girth[:60]}, events=events)
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    tab = explore(girth[:60], Y, views="code").views["code"]
    (listing,) = tab.children
    assert "data=legs" in listing.code
    shell.user_ns["legs"] = girth[:30]
    events.trigger("post_run_cell", None)
    assert "legs" not in listing.code
    tab.close()
    assert events.callbacks["post_run_cell"] == []


@pytest.mark.parametrize("model", ["location", "local_constant"])
def test_the_code_gives_the_tabs_reports_with_groups_and_a_period(explore, girth, model):
    data = girth[::5].assign(club=np.arange(102) % 25, hour=np.arange(102) * 7 % 24)
    options = {"groups": "club", "period": {"hour": 24}}
    explorer = explore(
        data, Y, "hour", model=model, views=["contour", "effects", "check", "code"], **options
    )
    assert "# diagnosis = hps.diagnose(fit)" in explorer.open_tab("code").code
    explorer.state.update(tab="check", compare_models=True, adjusted=False)
    names, scene = pasted(explorer), explorer.state.scene
    assert_shows(names["figure"], explorer)
    pd.testing.assert_frame_equal(names["diagnosis"].findings, diagnosis_of(scene).findings)
    assert names["ranking"].index.tolist() == ranking_of(scene)[1][""].tolist()
    if model != "location":
        direct = hps.LocalConstant(
            Y, "hour", data=data, bandwidth=explorer.state.bandwidth, **options
        )
        assert names["effects"].sentences == hps.effects(direct.fit(0.1)).sentences


def test_code_whose_panel_is_gone_says_what_to_do():
    with pytest.raises(hps.DataError, match="put your own table"):
        find_state("00000000")


def test_a_typo_turns_no_angle_and_once_left_out_has_no_say_in_lambda(explore):
    y = np.random.default_rng(0).normal(size=(200, 2))
    clean = explore(y[1:], direction=[1, 1], views="multiplier")
    y[0, 0] = 999
    explorer = explore(y, direction=[1, 1], views="multiplier")
    angle = np.degrees(np.arctan2(y[1:, 0].std(), y[:, 1].std()))
    for ax in (explorer.snapshot().axes[0], explorer.fit.plot(kind="multiplier", direction=[1, 1])):
        assert drawn(ax)["cursor"][:, 0] == pytest.approx(angle)
    assert points(explorer.views["multiplier"], "cursor")[:, 0] == pytest.approx(angle)
    explorer.state.left_out = [0]
    views = explorer.views["multiplier"], clean.views["multiplier"]
    edited, plain = (points(view, "multiplier") for view in views)
    assert edited == pytest.approx(plain, rel=0.01)  # the units still count its other response
    assert points(views[0], "multiplier")[:, 1].max() > views[0].canvas.limits[1, 1] / 2


def test_the_figure_of_the_3d_view_has_its_choices_and_its_case(explore, girth):
    case = {"calf": 36, "thigh": 57, "hip": 500, "knee": 36}
    data = girth[:24].assign(knee=girth.height / 5)
    settings = {"reference": True, "reference_coverage": 0.5, "case": case, "tau": 0.05}
    explorer = explore(data, list(case), views="space", space_axes=[3, 2, 0], **settings)
    explorer.views["space"].canvas.camera = [30, 40, 7]
    assert messages(explorer) == []
    (ax,) = explorer.snapshot().axes
    assert [ax.get_xlabel(), ax.get_ylabel(), ax.azim, ax.elev] == ["knee", "hip", 30, 40]
    live = {entry["label"] for entry in explorer.views["space"].canvas.legend}
    assert "new case (beyond the axes)" in live
    assert {text.get_text() for text in ax.get_legend().texts} == live


@pytest.mark.parametrize(
    "stem",
    ["average_length_of_the_left_lower_limb_in_mm_", "左の下肢の平均の長さ" * 3],
    ids=["latin", "japanese"],
)
def test_long_names_stay_in_the_figure_and_clear_of_each_other(explore, girth, stem):
    names = {name: stem + name for name in (*Y, "weight", "sex")}
    data = pd.concat([girth[:30], girth[-30:]]).rename(columns=names)
    y, x = list(names.values())[:2], list(names.values())[2:]
    figure = explore(data, y, x, cuts=[60]).snapshot()
    png(figure, figure.dpi)
    boxes = []
    for ax in figure.axes:
        ticks = ax.get_xticklabels() if ax.get_xlabel() == "angle of u" else []
        words = ax.title, ax.xaxis.label, ax.yaxis.label, ax.get_legend(), *ticks
        boxes += [each.get_window_extent() for each in words]
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert [pair for pair in itertools.combinations(boxes, 2) if pair[0].overlaps(pair[1])] == []
