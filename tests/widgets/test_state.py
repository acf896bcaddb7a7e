import json
from contextlib import suppress

import numpy as np
import pandas as pd
import polars as pl
import pytest

import hpswidget as hps
from hpswidget.session.overlays import layers_of
from hpswidget.widgets import State

Y = ["calf", "thigh"]


def test_the_default_model_is_location_without_x_and_global_linear_with_it(girth):
    assert State(girth, Y).model == "location"
    state = State(girth, Y, "weight")
    assert (state.model, state.x, state.at) == ("global_linear", ["weight"], girth.weight.median())


def test_without_names_the_first_measurements_are_taken():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"id": range(50), "name": ["a", "b"] * 25})
    data[["height", "mass", "age"]] = rng.normal(size=(50, 3))
    assert State(data).y == ["height", "mass"]
    assert State(data, x="height").y == ["mass", "age"]


@pytest.mark.parametrize(
    ("trait", "value", "said"),
    [
        ("tau", 5, "between 0 and 1"),
        ("tau", "0.1", "between 0 and 1"),
        ("taus", [0.1, np.nan], "between 0 and 1"),
        ("y", ["calf", "thihg"], "Did you mean 'thigh'"),
        ("y", [], "at least one"),
        ("model", "local_liner", "Did you mean 'local_linear'"),
        ("direction", [0, 0], "not a direction"),
        ("direction", [1, 2, 3], "one number for each response"),
        ("jitter", -1, "standard deviations"),
        ("selected", [9999], "9999"),
        ("plane", [0, 0], "two of the responses"),
        ("left_out", [507], "0 to 506"),
    ],
)
def test_a_value_that_can_never_be_right_is_refused_and_changes_nothing(girth, trait, value, said):
    state = State(girth, Y, "weight")
    before = getattr(state, trait), state.seed, state.fit
    with pytest.raises(hps.DataError, match=said):
        setattr(state, trait, value)
    with pytest.raises(hps.DataError, match=said):
        state.update(seed=7, **{trait: value})
    assert (getattr(state, trait), state.seed, state.fit) == before


def test_a_mistyped_keyword_gets_the_nearest_name(girth):
    with pytest.raises(hps.DataError, match="Did you mean 'bandwidth'"):
        hps.explore(girth, Y, "weight", bandwith=3)
    with pytest.raises(hps.DataError, match="Did you mean 'contour'"):
        hps.explore(girth, Y, views=["contours"])


def test_the_bandwidth_stays_put_while_tau_moves_and_resets_with_the_regressor(girth):
    state = State(girth, Y, "weight", model="local_linear")
    rule = hps.LocalLinear(Y, "weight", data=girth).fit(0.1).bandwidth
    state.tau = 0.4
    assert state.bandwidth == state.fit.bandwidth == rule
    state.x = "height"
    assert state.bandwidth == hps.LocalLinear(Y, "height", data=girth).fit(0.4).bandwidth
    state.update(x="age", bandwidth=state.bandwidth, at=30)
    assert (state.fit.bandwidth, state.at) == (state.bandwidth, 30)


def test_an_observer_never_meets_a_stale_fit(girth):
    state, seen = State(girth, Y), []
    state.observe(lambda change: seen.append((change.new, state.fit.tau)), "tau")
    state.tau = 0.2
    with state.hold_trait_notifications():
        state.tau = 0.3
        assert state.fit.tau == 0.3
    assert seen == [(0.2, 0.2), (0.3, 0.3)]


def test_several_changes_at_once_are_announced_once(girth):
    state, heard = State(girth, Y, "weight"), []
    state.observe(lambda change: heard.append(change.new.changed_since(change.old)), "scene")
    state.update(tau=0.2, at=80)
    state.tau = 0.2
    assert heard == [{"tau", "at"}]


def test_selected_holds_labels_or_positions_where_they_repeat(girth):
    labelled = State(girth.rename(index=lambda k: f"p{k}"), Y)
    labelled.select([2, 5])
    assert labelled.selected == ["p2", "p5"]
    labelled.selected = "p7"
    assert labelled.selection.tolist() == [7]
    repeated = State(girth.rename(index=lambda k: k // 2), Y)
    repeated.select([2, 5])
    assert repeated.selected == [2, 5]


def test_a_model_opens_with_its_own_settings_and_missing_rows_keep_their_places(girth):
    data = girth.assign(w=np.arange(507) % 3 + 1.0, calf=girth.calf.mask(girth.index == 4))
    with pytest.warns(hps.DataWarning):
        model = hps.LocalConstant(
            Y, "weight", data=data, weights="w", bandwidth=7, kernel="tricube", jitter=0.1, seed=3
        )
    state = State(model)
    assert (state.model, state.bandwidth, state.kernel) == ("local_constant", 7, "tricube")
    assert np.array_equal(state.fit.region(70).vertices, model.fit(0.1).region(70).vertices)
    assert state.scene.rows.positions[:5].tolist() == [0, 1, 2, 3, 5]


def test_a_formula_keeps_its_terms_also_when_rows_are_left_out(girth):
    formula = "calf + thigh ~ np.log(weight) + C(sex)"
    state, at = State(hps.GlobalLinear.from_formula(formula, girth)), {"weight": 70, "sex": "male"}
    state.left_out = range(20)
    expected = hps.GlobalLinear.from_formula(formula, girth.iloc[20:]).fit(0.1).region(at)
    assert state.fit.region(at).volume == pytest.approx(expected.volume)


def test_arrays_polars_and_aligned_weights_give_the_fit_of_the_library(girth):
    y, weights = girth[Y].to_numpy(), girth.age.astype(float)
    expected = hps.Location(y, weights=weights.to_numpy()).fit(0.1).region().volume
    for state in (
        State(y, weights=weights.to_numpy()),
        State(y=girth[Y], weights=weights),
        State(girth, Y, weights=weights[::-1]),
        State(pl.from_pandas(girth), Y, weights="age"),
        State(pd.DataFrame(np.c_[y, weights]), [0, 1], weights=2),
    ):
        assert state.fit.region().volume == pytest.approx(expected)


def test_later_changes_to_the_callers_frame_do_not_reach_the_state(girth):
    data = girth.copy()
    state = State(data, Y)
    data.loc[:, "calf"] = 0.0
    state.jitter, state.jitter = 0.1, 0
    assert state.fit.region().volume == hps.Location(Y, data=girth).fit(0.1).region().volume


def test_undo_takes_back_one_edit_at_a_time(girth):
    state = State(girth, Y)
    state.moved = {3: {"calf": 50}}
    state.left_out = [1]
    state.undo()
    assert (state.moved, state.left_out) == ({3: {"calf": 50}}, [])
    state.undo()
    assert state.moved == {}


CHOICES = {
    **{"tau": 0.2, "taus": [0.05], "model": "local_linear", "bandwidth": pd.Timedelta("90D")},
    **{"direction": [1, 2, 3], "selected": ["p9", "p2"], "as_coverage": True, "left_out": [4]},
    **{"moved": {3: {"calf": 50}}, "plane": ["hip", "calf"], "response": "hip", "polar": True},
    **{"hidden": {"contour": ["rows"]}, "zoom": {"contour": [[0, 1], [2, 3]]}, "camera": [9, 8]},
    **{"tab": "reference", "band": True, "reference": True, "case": [1, 2, 3], "held_out": 0.5},
    **{"chart": True, "chart_log": "hip", "chart_sides": {"calf": "low"}},
    **{"approximation": "envelope", "space_axes": [2, 1, 0], "views": ["contour", "reference"]},
}


def test_every_setting_survives_strict_json(girth):
    data = girth.assign(day=pd.date_range("2024-01-01", periods=507, tz="Asia/Tokyo"))
    data = data.rename(index=lambda k: f"p{k}")
    state = State(data, [*Y, "hip"], ["day", "sex"], max_hyperplanes=np.inf, **CHOICES)
    saved = json.loads(json.dumps(state.plain_settings(), allow_nan=False))
    again = State.from_plain(state.source, saved)
    for name in State.SETTINGS:
        assert getattr(again, name) == getattr(state, name), name
    assert (again.selected, again.plane, again.zoom) == (["p9", "p2"], [2, 0], CHOICES["zoom"])
    assert again.scene.settings["max_hyperplanes"] == np.inf


@pytest.mark.parametrize("value", ["<b>", -1.5, [["a"]], {"a": 1}, {-1: 1}, np.nan, object])
def test_no_trait_answers_a_wrong_value_with_a_raw_error(girth, value):
    state = State(girth, Y, "weight")
    for name in set(State.SETTINGS) - {"layers"}:
        with suppress(hps.DataError):
            state.update(**{name: value})
    assert (state.y, state.left_out, state.moved, state.zoom) == (Y, [], {}, {})


def test_a_choice_is_reset_when_it_has_lost_its_meaning(girth):
    box = [[0, 0], [1, 1]]
    state = State(girth, [*Y, "hip"], ["weight", "sex"], case=[1, 2, 3], response=2, camera=[1, 2])
    state.zoom = dict.fromkeys(["contour", "multiplier", "regressor"], box)
    state.hide("contour", ["group:1", "arrow"])
    state.tau = 0.3
    state.polar = True
    assert list(state.zoom) == ["contour", "regressor"]
    state.update(plane=[1, 2], zoom={"contour": box})
    assert state.zoom == {"contour": box}
    state.x = "height"
    assert (state.zoom, state.hidden["contour"], state.camera) == ({}, ["arrow"], [])
    state.y = "calf"
    assert (state.case, state.response, state.space_axes) == (None, 0, [0])


def test_left_out_takes_what_selected_holds_and_masks(girth):
    state = State(girth.rename(index=lambda k: f"p{k}"), Y, selected=["p7", "p2"])
    state.left_out = state.selected
    assert state.left_out == [2, 7]
    state.left_out += [5]
    assert len(state.scene.rows.y) == 504
    state.left_out = girth.weight > 110
    assert state.left_out == girth.index[girth.weight > 110].tolist()
    state.moved = {"p3": {"calf": 40}}
    assert state.moved == {3: {"calf": 40}}
    with pytest.raises(hps.DataError, match="left_out holds 'q1'"):
        state.left_out = ["p1", "q1"]


def test_a_drag_is_one_step_and_an_edit_from_python_is_another(girth):
    state = State(girth, Y)
    for k, calf in enumerate((40, 41, 42)):
        state.move_row(3, {"calf": calf}, continued=k > 0)
    state.left_out = [1]
    state.undo()
    assert (state.moved, state.left_out) == ({3: {"calf": 42}}, [])
    state.undo()
    assert state.moved == {}


def test_undo_never_brings_back_a_discarded_move(girth):
    state = State(girth, Y)
    state.move_row(3, {"calf": 40})
    state.move_row(4, {"calf": 41})
    state.moved = {}
    state.left_out = [1]
    for _ in range(3):
        state.undo()
        assert (state.moved, state.left_out) == ({}, [])


def test_the_tabs_layers_need_no_tab(girth):
    state = State(girth, Y, reference=True, case={"thigh": 60, "calf": 35}, approximation="sampled")
    scene = state.scene
    layers = layers_of(scene)
    assert layers["case"].points(scene).tolist() == [[35, 60]]
    expected = hps.Location(Y, data=girth).fit(0.1, directions=21).region().vertices
    assert np.array_equal(layers["approximation"].contours(scene)[0], expected)
    state.update(reference=False, approximation=False)
    assert layers_of(state.scene) == {}
