"""What the views draw, against the library and closed forms."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.quantile_regression import QuantReg

import hpswidget as hps
from hpswidget.pictures.contours import thinned_outline
from hpswidget.pictures.marks import Axis, Mark, Picture, closed
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.section import Recipe, Section
from hpswidget.session.scene import CUT
from hpswidget.widgets import ContourView, MultiplierView, RegressorView, State
from hpswidget.widgets.views.view import PlotView
from tests.widgets.conftest import observers
from tests.widgets.panel import drag, messages, points, same_points

Y = ["calf", "thigh"]


@pytest.mark.parametrize("model", ["location", "global_linear", "local_constant", "local_linear"])
def test_the_contour_the_hyperplane_and_the_arrow_are_those_of_the_fit(explore, girth, model):
    settings = {"at": 75, "direction": [3, 4], "adjusted": False}
    explorer = explore(girth, Y, "weight", model=model, views="contour", **settings)
    view, fit, at = explorer.views["contour"], explorer.fit, None if model == "location" else 75
    plane = fit.hyperplane([3, 4], at=at)
    assert same_points(points(view, "contour"), fit.region(at).vertices)
    assert points(view, "hyperplane") @ plane.b == pytest.approx(plane.a @ [1, 75][: len(plane.a)])
    tail, head = points(view, "arrow")[:2]
    assert head - tail == pytest.approx(np.array([0.6, 0.8]) * plane.multiplier / (0.1 * 0.9))
    if not model.startswith("local_"):
        assert same_points(points(view, "outside"), girth[Y][~fit.inside])
        assert same_points(points(view, "below"), girth[Y][plane.below])
    assert messages(explorer) == []


def test_further_contours_are_those_of_other_taus_and_other_values_of_x(explore, girth):
    explorer = explore(girth, Y, ["weight", "sex"], at={"sex": "male"}, taus=[0.3], cuts=[90])
    model = explorer.fit.model
    expected = [
        model.fit(0.3).region({"weight": girth.weight.median(), "sex": "male"}).vertices,
        model.fit(0.1).region({"weight": 90, "sex": "male"}).vertices,
    ]
    view = explorer.views["contour"]
    assert same_points(points(view, "others"), np.vstack(expected))
    labels = [entry["label"] for entry in view.legend.entries]
    assert {"τ = 0.3", "weight=90, sex=male", "sex=female", "sex=male"} <= set(labels)
    view.legend.hidden = ["other:τ = 0.3", "group:0"]
    explorer.state.adjusted = False
    assert same_points(points(view, "others"), expected[1])
    assert same_points(points(view, "rows"), girth.query("sex == 'male'")[Y])


def test_lambda_of_normal_rows_follows_the_normal_law_whatever_the_units(explore):
    y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 40_000)
    view = explore(y * [1e-3, 1e4], tau=0.2, views="multiplier").views["multiplier"]
    view.legend.hidden = []
    for name in ("multiplier", "ellipse", "norm"):
        angles, heights = points(view, name).T
        u = np.c_[np.cos(np.radians(angles)), np.sin(np.radians(angles))]
        b = u @ np.linalg.inv([[1, 0.6], [0.6, 1]])
        along, normal = (b * u).sum(axis=1), NormalDist()
        law = normal.pdf(normal.inv_cdf(0.2)) / np.sqrt(along)
        assert heights == pytest.approx(np.hypot(*b.T) / along if name == "norm" else law, rel=0.04)


def test_the_band_spans_the_regions_and_the_mean_follows_a_parabola(explore):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 1500)
    y = np.c_[x, x**2] + rng.normal(0, 0.05, (1500, 2))
    explorer = explore(y=y, x=x, model="local_linear", bandwidth=0.08, at=0.25, views="regressor")
    view = explorer.views["regressor"]
    edge = points(view, "band")
    place = edge[10, 0]
    reach = explorer.fit.region(place).vertices[:, 1]
    assert sorted(edge[edge[:, 0] == place, 1]) == pytest.approx([reach.min(), reach.max()])
    grid, mean = points(view, "mean").T
    assert mean == pytest.approx(grid**2, abs=0.03)
    kernel = points(view, "kernel")
    assert kernel[kernel[:, 1].argmax(), 0] == pytest.approx(0.25, abs=0.01)
    view.compare.value = True
    rival = points(view, "band-rival")
    assert rival[np.abs(rival[:, 0]).argsort()[:2], 1].max() > 0.5  # a line misses the parabola


def test_one_response_shows_the_quantile_curves_of_statsmodels(explore):
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 1, 301)
    y = 2 * x + (1 + x) * rng.normal(size=301)
    explorer = explore(y=y, x=x, tau=0.25)
    assert [name for name, view in explorer.views.items() if view.active] == ["regressor"]
    edge = points(explorer.views["regressor"], "band")
    for tau, part in zip((0.25, 0.75), np.split(edge, 2), strict=True):
        line = QuantReg(y, np.c_[np.ones(301), x]).fit(tau).params
        assert part[:, 1] == pytest.approx(line[0] + line[1] * part[:, 0], abs=1e-3)


def test_one_response_without_a_regressor_shows_its_ordinary_quantiles(explore):
    explorer = explore(y=np.arange(1.0, 100), tau=0.1)
    view = explorer.views["contour"]
    assert set(points(view, "contour")[:, 0]) == {10, 90}
    assert set(points(view, "hyperplane")[:, 0]) == {10}
    explorer.controls["direction"].angle.slider.value = 180
    assert set(points(view, "hyperplane")[:, 0]) == {90}
    assert messages(explorer) == []


def test_three_responses_are_projected_on_the_two_that_are_picked(explore, girth):
    explorer = explore(
        girth[:50], [*Y, "hip"], views=["contour", "multiplier"], plane=["hip", "calf"]
    )
    drawn, vertices = points(explorer.views["contour"], "contour"), explorer.fit.region().vertices
    u = np.random.default_rng(0).normal(size=(2, 30))
    assert (drawn @ u).max(axis=0) == pytest.approx((vertices[:, [2, 0]] @ u).max(axis=0))
    assert "projection" in explorer.views["contour"]._caption.value


@pytest.mark.parametrize(
    ("rows", "tau", "said", "corners"),
    [
        ([(k, 2 * k) for k in range(9)], 0.2, "a segment", [(1, 2), (7, 14)]),
        ([(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)], 0.45, "a point", [(1, 1)]),
        ([(0, 0), (2, 0), (0, 2)], 0.45, "empty", []),
        ([(3, 3)] * 5, 0.2, "a point", [(3, 3)]),
        ([(k, 5) for k in range(9)], 0.2, "a segment", [(1, 5), (7, 5)]),
    ],
)
def test_a_segment_a_point_and_an_empty_region_are_drawn_and_named(
    explore, rows, tau, said, corners
):
    explorer = explore(y=rows, tau=tau)
    assert same_points(points(explorer.views["contour"], "contour"), np.reshape(corners, (-1, 2)))
    assert f"the region is {said}" in explorer.status.line.value
    assert not [line for line in messages(explorer) if line.startswith("Unexpected")]
    for view in explorer.views.values():
        assert (np.diff(view.canvas.limits, axis=0) > 0).all()


def test_a_constant_lambda_lies_well_inside_its_axes(explore):
    turns = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    view = explore(y=np.c_[np.cos(turns), np.sin(turns)], tau=0.25).views["multiplier"]
    heights = points(view, "multiplier")[:, 1]
    assert heights == pytest.approx(1 / np.pi, rel=1e-4)  # sin(πτ) / π, over an sd of √½
    assert view.canvas.limits[0, 1] == 0 < heights.max() < view.canvas.limits[1, 1]


def test_one_huge_value_does_not_squash_the_picture(explore, girth):
    data = girth.assign(calf=girth.calf.mask(girth.index == 0, 1e12))
    explorer = explore(data, Y, views="contour")
    view = explorer.views["contour"]
    assert view.canvas.limits[1, 0] < 60
    assert "1 far beyond the axes" in view.legend.entries[0]["label"]


def test_axes_stay_still_while_any_slider_moves(explore, girth):
    explorer = explore(girth, Y, "weight", model="local_linear")
    limits = [view.canvas.limits.copy() for view in explorer.views.values()]
    explorer.state.update(tau=0.01, at=100, bandwidth=20, jitter=0.9, direction=[1, -1])
    assert explorer.state.wait(120)
    assert np.array_equal(limits, [view.canvas.limits for view in explorer.views.values()])


def test_views_composed_around_one_state_share_the_selection_and_the_edits(girth):
    state = State(girth, Y, "weight", at=50, adjusted=False)
    views = contour, _, regressor = ContourView(state), MultiplierView(state), RegressorView(state)
    drag(contour, (48.4, 76), (43.2, 64.5))
    chosen = girth.query("calf > 43.2 and thigh > 64.5")
    assert same_points(points(regressor, "selected"), chosen[["weight", "thigh"]])
    top = girth.loc[girth.thigh.idxmax()]
    drag(regressor, (top.weight, top.thigh), (top.weight + 9, 70))
    assert state.moved == {top.name: {"thigh": pytest.approx(70)}}
    assert np.isclose(points(contour, "rows"), [top.calf, 70]).all(axis=1).any()
    for view in views:
        view.close()
    assert observers(state) == []


def test_a_layer_follows_the_traits_that_it_needs(explore, girth):
    explorer = explore(girth, Y, "weight")
    state, view = explorer.state, explorer.views["contour"]
    state.set_layer("half", Layer("half τ", lambda scene: [scene.region(scene.tau / 2).vertices]))
    state.tau = 0.3
    expected = explorer.fit.model.fit(0.15).region(state.at).vertices
    assert same_points(points(view, "layer"), expected)
    state.set_layer("half", None)
    assert len(points(view, "layer")) == 0
    assert "half τ" not in str(view.legend.entries)


def test_a_thinned_outline_keeps_its_corners_and_its_area():
    turns = np.linspace(0, np.pi, 50_000)
    half_disc = np.vstack([np.c_[np.cos(turns), np.sin(turns)], [[-1, -3], [1, -3]]])
    x, y = thinned_outline(closed(half_disc)).T
    assert len(x) < 700
    assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(np.pi / 2 + 6, rel=1e-4)


def test_dates_and_durations_work_as_regressors_and_responses(explore):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {"a": rng.normal(size=200), "wait": pd.to_timedelta(rng.integers(9, 99, 200), "min")}
    )
    data["when"] = pd.date_range("2024-03-01", periods=200, freq="7h", tz="Europe/Paris")
    explorer = explore(data, ["a", "wait"], "when", model="local_linear", bandwidth="7D")
    assert explorer.controls["bandwidth"].bandwidth.box.value == "7 days"
    explorer.controls["at"].inputs[0].box.value = "2024-04-01 12:00"
    assert explorer.state.at == pd.Timestamp("2024-04-01 12:00", tz="Europe/Paris")
    assert messages(explorer) == []
    explorer.state.update(y=["a", "when"], x="wait")
    expected = hps.LocalLinear(["a", "when"], "wait", data=data).fit(0.1).region(explorer.state.at)
    assert same_points(points(explorer.views["contour"], "contour"), expected.vertices)
    assert messages(explorer) == []


def test_further_contours_follow_the_regressor_and_the_edits(explore, girth):
    explorer = explore(girth, ["calf", "thigh"], "weight", taus=[0.02], views=["contour"])
    for change in ({"at": 60}, {"at": 85}, {"left_out": range(100)}, {"left_out": range(200)}):
        explorer.state.update(**change)
        expected = explorer.fit.model.fit(0.02).region(explorer.state.at).vertices
        assert same_points(points(explorer.views["contour"], "others"), expected)


def test_the_arrow_of_one_response_lies_along_it(explore):
    view = explore(y=np.arange(10.0), tau=0.2, views=["contour"]).views["contour"]
    assert points(view, "arrow")[:2] == pytest.approx(np.array([[0.5, 0.5], [5.5, 0.5]]))


def test_without_a_slider_for_tau_the_lambda_curve_fills_its_picture(explore, girth):
    view = explore(girth, ["calf", "thigh"], tau=0.01, controls=[]).views["multiplier"]
    assert 0.6 < points(view, "multiplier")[:, 1].max() / view.canvas.limits[1, 1] < 1


def labels(view):
    assert view.state.wait(120)
    return [entry["label"] for entry in view.legend.entries]


def test_a_failing_layer_leaves_the_others_and_has_no_entry_in_the_legend(explore, girth):
    explorer = explore(girth, Y, views="contour")
    state, view = explorer.state, explorer.views["contour"]

    def fails_later(scene):
        return [[36, 55 + 1 / (scene.tau < 0.2)]]

    state.set_layer("bad", Layer("fragile", points=fails_later))
    state.set_layer("good", Layer("sturdy", points=lambda scene: [[35, 60]]))
    assert {"fragile", "sturdy"} <= set(labels(view))
    state.tau = 0.3
    assert points(view, "layer-dot").tolist() == [[35, 60]]
    assert {"fragile", "sturdy"} & set(labels(view)) == {"sturdy"}
    assert messages(explorer)[0].startswith("fragile is not drawn: ZeroDivisionError")
    assert "fragile is not drawn" in explorer.snapshot().axes[0].get_title()
    state.set_layer("bad", None)
    assert messages(explorer) == []


def test_the_legend_of_a_setting_without_an_answer_has_only_the_rows(explore, girth):
    explorer = explore(girth, Y, "weight", model="local_linear", approximation="sampled")
    explorer.state.at = 1e4
    assert [labels(explorer.views[name]) for name in ("contour", "multiplier")] == [["rows"], []]


def test_hovering_on_lambda_previews_u_and_a_click_chooses_it(explore, girth):
    explorer = explore(girth, Y, direction=[3, 4])
    contour, view = explorer.views["contour"], explorer.views["multiplier"]
    view.canvas.pointer.hover = view.canvas.share([180, 0.1]).tolist()
    plane = explorer.fit.hyperplane([-1, 0])
    assert points(contour, "hovered") @ plane.b == pytest.approx(plane.a[0])
    assert points(view, "hovered")[:, 0] == pytest.approx(180)
    view.canvas.pointer.hover = []
    assert (explorer.state.direction, len(points(contour, "hovered"))) == ([3, 4], 0)
    drag(view, (180, 0.1), (180, 0.1))
    assert explorer.state.direction == pytest.approx([-1, 0])


def test_a_row_dragged_past_the_axes_is_marked_at_the_edge_and_can_be_dragged_back(explore, girth):
    explorer = explore(girth, Y, views="contour")
    view, top = explorer.views["contour"], girth.loc[girth.thigh.idxmax()]
    edge = top.calf, view.canvas.limits[1, 1]
    assert len(points(view, "edge")) == 0
    drag(view, (top.calf, top.thigh), (top.calf, 200))
    assert points(view, "edge")[1] == pytest.approx(edge)  # the triangle's tip
    drag(view, edge, (40, 70))
    assert explorer.state.moved == {top.name: pytest.approx({"calf": 40, "thigh": 70})}
    assert len(points(view, "edge")) == 0


@pytest.mark.parametrize("calf", [90, 1e308])
def test_a_new_case_beyond_the_axes_is_marked_at_the_edge(explore, girth, calf):
    explorer = explore(girth, Y, views="contour", reference=True, case={"calf": calf, "thigh": 60})
    view = explorer.views["contour"]
    assert points(view, "layer-edge")[1] == pytest.approx([view.canvas.limits[1, 0], 60])
    assert explorer.snapshot()._repr_png_()


def test_keys_go_from_row_to_row_and_select(explore):
    rows = pd.DataFrame(
        [(0, 0), (4, 0), (4, 4), (0, 4), (2, 2), (3, 2)], list("abcdef"), ["p", "q"]
    )
    view = explore(rows, ["p", "q"], views="contour").views["contour"]

    def press(*keys, shift=False):
        for key in keys:
            view.canvas.pointer._handle_custom_msg({"key": key, "shift": shift}, [])

    press("Enter")
    assert view.state.selected == ["e"]
    press("ArrowRight", shift=True)
    assert view.canvas.pointer.tip == "row f\np: 3\nq: 2"
    press(" ", "n", "Enter", "p", "p", "Enter")
    assert view.state.selected == ["a", "f"]


def test_a_second_view_of_one_kind_keeps_choices_of_its_own(girth):
    state = State(girth[:50], Y, "weight")
    flat, polar = MultiplierView(state), MultiplierView(state, polar=True)
    upper, lower = RegressorView(state), RegressorView(state)
    lower.response.value = "calf"
    lower.canvas.zoom(0.5)
    state.tau = 0.2
    assert np.hypot(*points(polar, "multiplier")[90]) == pytest.approx(
        points(flat, "multiplier")[90, 1]
    )
    assert same_points(points(upper, "rows"), girth[:50][["weight", "thigh"]])
    assert same_points(points(lower, "rows"), girth[:50][["weight", "calf"]])
    assert (state.polar, state.response, list(state.zoom)) == (False, 1, ["multiplier"])
    state.y = ["hip"]
    assert same_points(points(lower, "rows"), girth[:50][["weight", "hip"]])
    assert np.array_equal(lower.canvas.limits, upper.canvas.limits)
    for view in (flat, polar, upper, lower):
        view.close()


def test_a_view_of_ones_own_takes_one_recipe(girth):
    def areas(scene):
        return [Mark("dots", [scene.tau, scene.region().volume], "#1f83c4", label="area", name="a")]

    axes = Picture(Axis("τ", (0, 0.5)), Axis("area", (0, 200)))
    recipe = Recipe("Area", (), lambda _: axes, frozenset(), {"area": Section(areas, CUT)})
    view = PlotView(State(girth, Y), "area", recipe)
    view.state.tau = 0.2
    assert points(view, "a").tolist() == [[0.2, view.state.fit.region().volume]]
    view.legend.hidden = ["area"]
    assert len(points(view, "a")) == 0
    view.close()


def test_the_drop_in_lambda_from_leaving_out_the_worst_days_is_large_enough_to_see(explore):
    y = np.random.default_rng(0).standard_t(4, (1800, 2)) @ [[1, 0.7], [0, 0.7]]
    explorer = explore(y, tau=0.05, views="multiplier")
    state, view, worst = explorer.state, explorer.views["multiplier"], y.sum(1).argsort()[:5]
    state.tau = 0.01
    state.left_out = worst
    (_, before), (_, after) = (points(view, name)[45] for name in ("ghost", "multiplier"))
    u = np.array(state.scene.angles.directions(45)[0])
    fits = (hps.Location(rows).fit(0.01) for rows in (y, np.delete(y, worst, axis=0)))
    assert before / after == pytest.approx(np.divide(*(fit.multiplier(u) for fit in fits)))
    assert before - after > 0.05 * view.canvas.limits[1, 1]  # ten pixels of a small plot
    state.tau = 0.3
    assert points(view, "multiplier")[:, 1].max() < view.canvas.limits[1, 1]


@pytest.mark.parametrize("change", [{"moved": {0: {"calf": 900.0}}}, {"at": 108}, {"bandwidth": 2}])
@pytest.mark.parametrize("polar", [False, True])
def test_the_axis_of_lambda_grows_to_hold_the_curve_and_comes_back(explore, girth, change, polar):
    data = girth[::3].reset_index(drop=True)
    data.loc[data.weight.idxmax(), "calf"] = 120
    settings = {"model": "local_constant", "bandwidth": 5, "at": 66, "headroom": False}
    explorer = explore(data, Y, "weight", views="multiplier", polar=polar, **settings)
    view, state = explorer.views["multiplier"], explorer.state
    first, former = view.canvas.limits, {name: getattr(state, name) for name in change}
    state.update(**change)
    assert (np.abs(view.canvas.share(points(view, "multiplier")) - 0.5) < 0.5).all()
    state.update(**former)
    assert view.canvas.limits == pytest.approx(first)


def test_the_ghost_of_lambda_is_the_curve_that_was_on_screen(explore, girth):
    explorer = explore(girth, Y, views="multiplier")
    view = explorer.views["multiplier"]
    before = points(view, "multiplier")
    explorer.state.left_out = girth.calf.nlargest(30).index.tolist()
    assert points(view, "ghost") == pytest.approx(before)
    assert points(view, "multiplier")[180, 1] < 0.9 * before[180, 1]


@pytest.mark.parametrize("pixels", [250, 330, 700])
def test_date_ticks_leave_each_other_room(explore, girth, pixels):
    data = girth[:90].assign(when=pd.date_range("2024-01-20", periods=90))
    canvas = explore(data, Y, "when", views="regressor").views["regressor"].canvas
    canvas.pointer.size = [pixels, 200]
    axis = canvas.figure.axes[0]
    gaps = np.diff(axis.tick_values) / np.ptp(canvas.limits[:, 0]) * pixels
    assert gaps.min() > 7 * max(map(len, axis.tick_labels.values()))
    assert all("2024" in text for text in axis.tick_labels.values())
