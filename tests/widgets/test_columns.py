"""The menus of columns, groups and periods."""

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from tests.widgets.panel import messages

Y = ["calf", "thigh"]


@pytest.fixture(scope="module")
def winds():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(240, 2)), columns=["a", "b"])
    return frame.assign(
        wind=rng.uniform(0, 360, 240),
        month=np.arange(240) % 12 + 1,
        site=[f"s{k // 3}" for k in range(240)],
        day=pd.date_range("2020-01-01", periods=240, freq="5D"),
    )


@pytest.mark.parametrize("trait", ["y", "x"])
def test_arrowing_through_a_menu_leaves_the_other_menus_as_they_were(explore, girth, trait):
    data = girth[["calf", "thigh", "weight", "height", "hip", "age"]][:60]
    at = {"weight": 61.0, "height": 170.0}
    explorer = explore(data, Y, list(at), at=at, views=[], controls=["y", "x"])
    menu = explorer.controls[trait].menus[0]
    for index in (*range(menu.index + 1, 6), *range(4, -1, -1)):
        menu.index = index
        assert getattr(explorer.state, trait)[0] == data.columns[index]
    menu.value = "age"
    expected = {"y": Y, "x": list(at)}
    expected[trait] = ["age", expected[trait][1]]
    assert (explorer.state.y, explorer.state.x) == (expected["y"], expected["x"])
    assert trait == "x" or explorer.state.at == at


def test_a_column_in_use_is_listed_with_its_use_and_can_be_taken(explore, girth):
    explorer = explore(girth, Y, "weight", views=[])
    y, x = explorer.controls["y"], explorer.controls["x"]
    assert ("weight (now a regressor)", "weight") in y.menus[0].options
    assert ("calf (now a response)", "calf") in x.menus[1].options
    y.menus[0].value = "thigh"
    assert explorer.state.y == ["thigh", "calf"]
    x.menus[1].value = "calf"
    assert (explorer.state.y, explorer.state.x) == (["thigh"], ["weight", "calf"])
    x.menus[0].value = "thigh"
    assert "only response" in messages(explorer)[0]


def test_choosing_a_regressor_leaves_the_location_model(explore, girth):
    explorer = explore(girth, views=[])
    assert explorer.state.model == "location"
    explorer.controls["x"].menus[0].value = "sex"
    assert (explorer.state.model, explorer.state.x) == ("global_linear", ["sex"])


def test_several_x0_does_not_stay_chosen_under_location(explore, girth):
    explorer = explore(girth, Y, "weight", views=[])
    menu = explorer.controls["taus"].menu
    menu.value = "cuts"
    explorer.state.model = "location"
    assert (menu.label, list(menu.options), explorer.state.cuts) == (
        "one",
        ["one", "several τ"],
        [],
    )


@pytest.mark.parametrize("model", ["location", "global_linear", "local_linear"])
def test_the_groups_menu_reaches_the_model_through_edits(explore, winds, model):
    data = winds.assign(a=winds.a.mask(winds.index == 4))
    explorer = explore(data, ["a", "b"], "wind", model=model, views=[])
    menu = explorer.controls["groups"].menu
    assert [name for _, name in menu.options] == [None, "month", "site", "day"]
    menu.value = "site"
    for left_out in ([], [0, 1, 2, 7]):
        explorer.state.left_out = left_out
        table = explorer.fit.model.table
        assert list(table.group_labels[table.groups]) == list(winds.site.drop([4, *left_out]))


def test_groups_and_periods_come_from_arrays_models_and_saved_panels(explore, winds, tmp_path):
    period, labels = {"wind": 360}, winds.site.to_numpy()
    formula = "a + b ~ np.cos(np.radians(wind))"
    starts = [
        explore(winds, ["a", "b"], "wind", groups=labels, period=period, views=[]),
        explore(y=winds[["a", "b"]], x=winds.wind, groups=labels, period=period, views=[]),
        explore(hps.LocalLinear(["a", "b"], "wind", data=winds, groups="site", period=period)),
        explore(hps.GlobalLinear.from_formula(formula, winds, groups=labels, period=period)),
    ]
    for explorer in starts:
        explorer.state.left_out = [5]
        explorer.save(tmp_path / "panel.hps")
        reopened = hps.load(tmp_path / "panel.hps")
        for table in (explorer.fit.model.table, reopened.fit.model.table):
            assert list(table.group_labels[table.groups]) == list(np.delete(labels, 5))
            assert table.period == period
        reopened.close()


@pytest.mark.parametrize(
    ("name", "shown"), [("wind", "360"), ("month", "12"), ("day", "365.25 days")]
)
def test_a_regressor_that_goes_round_starts_with_a_likely_length(explore, winds, name, shown):
    explorer = explore(winds, ["a", "b"], name, model="local_constant", views=[])
    control = explorer.controls["period"]
    control.menus[0].value = name
    assert (control.boxes[0].value, list(explorer.fit.model.table.period)) == (shown, [name])
    control.boxes[0].value = "-1"
    assert "above 0" in messages(explorer)[0]
    assert control.boxes[0].value == shown
    control.boxes[0].value = "400"
    assert explorer.fit.model.table.period == {name: 400}
    control.menus[0].value = None
    assert explorer.state.period == {}


def test_the_slider_of_a_period_spans_one_round_and_wraps(explore, winds):
    explorer = explore(winds, ["a", "b"], "wind", model="local_constant", period={"wind": 360})
    control = explorer.controls["at"]
    assert (control.inputs[0].slider.min, control.inputs[0].slider.max) == (0, 360)
    for typed, at in (("370", 10), ("-30", 330), ("360", 360)):
        control.inputs[0].box.value = typed
        assert explorer.state.at == at
    control._play.value += 1
    assert 0 < explorer.state.at < 10


def test_the_along_menu_moves_the_view_and_the_play_button(explore, girth):
    explorer = explore(girth, Y, ["weight", "height"])
    along = explorer.views["regressor"]._options.children[1]
    along.menu.value = "height"
    before = explorer.state.scene.at
    explorer.controls["at"]._play.value += 1
    assert explorer.state.at["weight"] == before["weight"]
    assert explorer.state.at["height"] > before["height"]
