"""The panel as a whole: its parts, its messages, its exports and its code."""

import gc
import io
import re
import sys
import weakref
from types import ModuleType

import ipywidgets as w
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

import hpswidget as hps
from hpswidget.session.results import results_of
from hpswidget.widgets.controls.catalogue import CONTROLS
from hpswidget.widgets.tabs import TABS
from tests.widgets.conftest import observers
from tests.widgets.panel import descendants, messages, points, same_points

Y = ["calf", "thigh"]


def sliders(explorer):
    kinds = (w.FloatSlider, w.FloatLogSlider)
    return [widget for widget in descendants(explorer) if isinstance(widget, kinds)]


def test_tau_is_the_first_slider_and_it_is_logarithmic_like_bandwidth_and_jitter(explore, girth):
    explorer = explore(girth, Y, "weight")
    logarithmic = [s.description for s in sliders(explorer) if isinstance(s, w.FloatLogSlider)]
    assert logarithmic == ["τ", "bandwidth", "jitter"]
    sliders(explorer)[0].value = 0.2345
    assert explorer.fit.tau == 0.2345


def test_views_and_controls_choose_the_parts(explore, girth):
    explorer = explore(girth, Y, "weight", views=["multiplier"], controls=["direction"])
    assert list(explorer.views) == ["multiplier"]
    assert [slider.description for slider in sliders(explorer)] == ["angle of u"]
    assert sliders(explore(girth, Y, views=[], controls=[])) == []


def test_every_control_is_explained_and_each_input_has_a_tooltip(explore, girth):
    explorer = explore(girth, Y, ["weight", "sex"])
    shown = "".join(each.value for each in descendants(explorer) if isinstance(each, w.HTML))
    assert all(explanation in shown for _, explanation in CONTROLS.values())
    inputs = [each for each in descendants(explorer) if isinstance(each, w.Dropdown | w.Button)]
    assert all(each.tooltip for each in [*inputs, *sliders(explorer)])


def test_the_echo_of_a_snapped_slider_does_not_round_the_state(explore, girth):
    explorer = explore(girth, Y, views=[])
    slider = sliders(explorer)[0]
    explorer.state.tau = 0.2345
    explorer.state.tau = 0.0123
    for exponent in (-0.625, -1.9):  # the browser's answers come late, one after the other
        slider.set_state({"value": 10**exponent})
    assert explorer.state.tau == 0.0123
    slider.set_state({"value": 10**-0.6})
    assert explorer.state.tau == 0.25


def test_a_typed_value_that_is_refused_is_explained_and_replaced(explore, girth):
    explorer = explore(girth, Y, views=[])
    box = explorer.controls["tau"].tau.box
    for typed, said in (("5", "between 0 and 1"), ("<b>", "not a number")):
        box.value = typed
        assert said in messages(explorer)[0]
        assert box.value == "0.1"
    box.value = "0.3"
    assert (messages(explorer), explorer.state.tau) == ([], 0.3)


def test_one_click_unfolds_the_count_of_the_rows_below_the_hyperplane(explore, girth):
    explorer = explore(girth, Y, "weight", direction=[1, 1])
    plane, count = explorer.fit.hyperplane([1, 1]), len(explorer.fit.hyperplanes())
    below, on = plane.below.sum(), plane.on.sum()
    expected = rf"<b>exact</b> · {count} hyperplanes · [\d.]+ m?s · "
    expected += f"{below} below ≤ nτ = 50.7 ≤ {below + on} below"
    assert "hyperplanes" not in explorer.status.line.value + explorer.status.counts.value
    explorer.status.details.value = True
    assert re.match(expected, explorer.status.counts.value)


def test_warnings_appear_in_the_panel_and_not_on_stderr(explore, girth, capfd, recwarn):
    explorer = explore(girth.assign(calf=girth.calf.mask(girth.index < 3)), Y, "weight")
    for model in ("location", "local_linear"):
        explorer.state.update(model=model, tau=0.2)
        explorer._repr_mimebundle_()
        (said,) = messages(explorer)
        assert said.startswith("dropped 3 of 507 rows")
    explorer.state.y = ["hip", "thigh"]
    assert messages(explorer) == []
    assert (capfd.readouterr().err, list(recwarn)) == ("", [])


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        ({"bandwidth": 1e-4, "at": 70.03}, "Widen the bandwidth"),
        ({"bandwidth": -1}, "bandwidth"),
        ({"at": 1e6}, "outside the data"),
        ({"at": "heavy"}, "takes a number"),
        ({"x": []}, "needs a regressor"),
        ({"x": ["sex"]}, "numeric regressor"),
        ({"y": ["calf", "sex"]}, "holds text"),
        ({"x": ["calf"]}, "named twice"),
        ({"left_out": range(507)}, "no rows"),
    ],
)
def test_a_setting_without_an_answer_is_said_once_and_the_next_recovers(explore, girth, bad, said):
    good = {"y": Y, "x": ["weight"], "bandwidth": 5, "at": 70, "left_out": []}
    explorer = explore(girth, model="local_linear", **good)
    view = explorer.views["contour"]
    contour = points(view, "contour")
    explorer.state.update(**bad)
    (message,) = messages(explorer)
    assert said in message
    assert len(points(view, "contour")) == 0
    assert "text/plain" in explorer._repr_mimebundle_()
    explorer.state.update(**good)
    assert messages(explorer) == []
    assert same_points(points(view, "contour"), contour)


def test_the_panel_warns_where_regression_contours_cross(explore):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 1, 60)
    y = rng.normal(size=(60, 2)) * (0.1 + x[:, None])
    explorer = explore(y=y, x=x, taus=[0.12, 0.14], views="contour")
    fits, outcomes = explorer.fit.model.fit_many([0.1, 0.12, 0.14]), set()
    for at in np.linspace(0.05, 0.95, 7):
        explorer.state.at = at
        crossed = not fits.crossings(at).empty
        assert any(" cross at " in line for line in messages(explorer)) == crossed
        outcomes.add(crossed)
    assert True in outcomes
    explorer.state.taus = []
    assert messages(explorer) == []


def test_coverage_for_a_local_model_is_that_of_the_rows_near_x0(explore, girth):
    explorer = explore(girth, Y, "weight", model="local_linear", at=60, views=[])
    control = explorer.controls["tau"]
    control.switch.value = True
    control.coverage.slider.value = 80
    assert explorer.state.wait(120)
    assert 0.8 <= explorer.fit.coverage_at(60) < 0.84
    assert control.coverage.box.value == "80%"


def test_the_model_switch_takes_a_regressor_when_it_needs_one(explore, girth):
    explorer = explore(girth[[*Y, "sex", "weight"]], Y)
    explorer.controls["model"].switch.value = "local_linear"
    assert (explorer.state.x, messages(explorer)) == (["weight"], [])
    explorer.controls["x"].menus[0].value = None
    assert (explorer.state.x, explorer.state.model, messages(explorer)) == ([], "location", [])


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "location", "weights": "age", "taus": [0.3]},
        {"model": "global_linear", "cuts": [60], "moved": {3: {"calf": 45}}, "left_out": [0, 9]},
        {"model": "local_constant", "jitter": 0.2, "seed": 4, "kernel": "tricube", "bandwidth": 9},
        {"model": "local_linear", "x": ["when", "it's\n\"); raise SystemExit #"]},
    ],
)
def test_the_code_reproduces_the_picture(explore, girth, settings):
    data = girth.assign(when=pd.date_range("2024-01-01", periods=507, tz="Asia/Tokyo"))
    data["it's\n\"); raise SystemExit #"] = np.where(data.index % 2, "'odd'", "__import__('os')")
    original = data.copy()
    explorer = explore(data, Y, **{"x": "weight", **settings}, views=["contour", "code"])
    explorer.state.update(tau=0.123, direction=[1, -2])
    names, view = {"data": data}, explorer.views["contour"]
    exec(explorer.views["code"].code, names)
    plt.close("all")
    assert same_points(points(view, "contour"), names["region"].vertices)
    explorer.state.adjusted = False
    assert points(view, "arrow")[0] == pytest.approx(names["hyperplane"].centre_below)
    assert f"holds {names['coverage']:.0%}" in explorer.controls["tau"]._note.value
    assert data.equals(original)


def test_the_saved_rows_carry_the_fits_results_in_the_tables_order(explore, girth):
    data = girth[:80].assign(inside="mine", calf=girth.calf.mask(girth.index == 1))
    explorer = explore(data, Y, "weight", left_out=[2], selected=[5], views=[])
    saved = results_of(explorer.state.scene)
    expected = hps.GlobalLinear(Y, "weight", data=data.drop([1, 2])).fit(0.1).inside
    assert saved["inside.1"].dropna().astype(bool).equals(expected.astype(bool))
    assert (saved.inside == "mine").all()
    assert (saved.index[saved.selected].tolist(), saved.index[saved.left_out].tolist()) == (
        [5],
        [2],
    )


@pytest.mark.parametrize("model", ["global_linear", "local_linear"])
def test_the_saved_rows_tell_inside_at_their_own_x_from_inside_at_x0(explore, girth, model):
    explorer = explore(girth[:150], Y, "weight", model=model, at=70.05, left_out=[0], views=[])
    saved, fit = results_of(explorer.state.scene)[1:], explorer.fit
    hull = Delaunay(fit.region(70.05).vertices)
    assert saved.inside_at_x0.tolist() == (hull.find_simplex(saved[Y]) >= 0).tolist()
    assert saved.inside.tolist() == fit.inside.tolist() != saved.inside_at_x0.tolist()
    if model == "local_linear":
        marked = saved.marked_outside.fillna(False).to_numpy(bool)
        held = np.average(~marked, weights=saved.kernel_weight)
        assert held == pytest.approx(fit.coverage_at(70.05))


def test_the_output_carries_a_png_and_the_snapshot_holds_the_contour(explore, girth):
    explorer = explore(girth, Y, "weight")
    bundle = explorer._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert plt.imread(io.BytesIO(bundle["image/png"])).std() > 0.02
    figure = explorer.snapshot()
    assert isinstance(figure, Figure)
    vertices = explorer.fit.region(explorer.state.at).vertices
    assert any(same_points(line.get_xydata(), vertices) for line in figure.axes[0].lines)


def test_close_frees_every_widget_and_the_fit(girth):
    before = set(w.widgets.widget._instances)
    explorer = hps.explore(girth, Y, "weight", model="local_linear")
    explorer.state.update(x=["height", "sex"], y=["hip", "calf"])
    explorer.state.update(x="age")
    for name in TABS:
        explorer.open_tab(name)
    explorer.controls["tau"].switch.value = True
    assert explorer.state.wait(120)
    fit = weakref.ref(explorer.fit)
    explorer.close()
    explorer.close()
    gc.collect()
    assert [w.widgets.widget._instances[k] for k in set(w.widgets.widget._instances) - before] == []
    assert (observers(explorer.state), fit()) == ([], None)


def test_slider_moves_leave_neither_widgets_nor_fits_behind(explore, girth):
    explorer = explore(girth[:100], Y, "weight", model="local_linear", taus=[0.3], views="contour")
    widgets, fits = len(w.widgets.widget._instances), weakref.WeakSet()
    for k in range(120):
        sliders(explorer)[k % 3].value = (0.05 + k / 1000, 8 + k / 50, 60 + k / 10)[k % 3]
        fits.add(explorer.fit)
    assert explorer.state.wait(120)
    gc.collect()
    assert (len(w.widgets.widget._instances), len(fits)) == (widgets, 1)


def test_the_panel_says_when_bqplot_gl_is_installed(explore, girth, monkeypatch):
    module = ModuleType("bqplot_gl")
    module.__spec__ = sys.modules["bqplot"].__spec__
    monkeypatch.setitem(sys.modules, "bqplot_gl", module)
    assert "pip uninstall bqplot-gl" in messages(explore(girth, Y))[0]


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_the_snapshot_leaves_out_the_layers_that_are_switched_off(explore, girth):
    explorer = explore(girth, ["calf", "thigh"], taus=[0.01], views=["contour"])
    whole = legend_of(explorer.snapshot())
    explorer.views["contour"].legend.hidden = ["contour", "arrow"]
    assert set(whole) - set(legend_of(explorer.snapshot())) == {"contour", "mass centres"}


def test_a_lesson_shows_the_hyperplane_only_if_some_part_is_about_u(explore, girth):
    for controls, expected in ((["at"], False), (["direction"], True)):
        views = ["contour", "space"]
        explorer = explore(girth, ["calf", "thigh"], "weight", views=views, controls=controls)
        assert explorer.state.wait(120)
        assert ("hyperplane" not in explorer.views["contour"].legend.hidden) == expected
        assert bool(explorer.views["space"].canvas.pointer) == expected
        assert ("mass centres" in legend_of(explorer.snapshot())) == expected
    explorer.views["space"].pointed.value = False
    assert explorer.views["space"].canvas.pointer == []


def test_the_png_of_a_lesson_has_the_band_that_was_asked_for(explore, girth):
    def height(views):
        explorer = explore(girth, ["calf", "thigh"], "weight", views=views)
        return len(plt.imread(io.BytesIO(explorer._repr_mimebundle_()["image/png"])))

    assert height(["contour", "regressor"]) > 1.3 * height(["contour"])


def test_a_slider_sends_its_range_before_its_value(explore, girth):
    slider = explore(girth, ["calf", "thigh"], controls=["tau"]).controls["tau"].tau.slider
    assert list(slider.get_state(["value", "min", "max"])) == ["min", "max", "value"]
