"""The diagnostic tabs, driven from Python."""

import threading

import ipywidgets as w
import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from hpswidget.parallel import Progress
from hpswidget.session import overlays
from hpswidget.session.overlays import layers_of
from hpswidget.widgets import State
from hpswidget.widgets.tabs import diagnostics
from hpswidget.widgets.tabs.diagnostics import DiagnosticsTab
from hpswidget.widgets.tabs.outliers import OutliersTab
from hpswidget.widgets.tabs.reference import ReferenceTab
from hpswidget.widgets.tabs.uncertainty import UncertaintyTab
from tests.widgets.panel import messages

TABS = [OutliersTab, DiagnosticsTab, UncertaintyTab, ReferenceTab]


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(90, 4)), columns=["<b>a", "b", "c", "x"])
    frame["day"] = pd.date_range("2020-01-01", periods=90)
    frame.index = [f"r{k}" for k in range(90)]
    frame.loc["r1", "b"] = np.nan
    frame.loc["r40", "b"] = 25
    frame.loc["r50", "x"] = 6
    return frame


def said(part):
    return " ".join(messages(part))


def assess(tab, **values):
    for name, value in values.items():
        tab.fields[name].value = value
    tab.assess.click()
    tab.state.wait()
    return tab.verdict.value


@pytest.mark.parametrize("y", [["b"], ["<b>a", "b"], ["<b>a", "b", "c"]])
@pytest.mark.parametrize("model", ["location", "global_linear", "local_linear"])
def test_the_outlier_comes_first_despite_missing_and_left_out_rows(frame, y, model):
    state = State(frame, y, "x", model=model, left_out=[0, 5], bandwidth=2)
    tab = OutliersTab(state)
    state.wait()
    tab.rows[0].click()
    assert state.selected == ["r40"]
    assert state.fit.hyperplane(state.direction, state.scene.at).below["r40"]
    tab.select_flagged.click()
    assert "r40" in state.selected
    assert len(state.selected) < 5
    assert "Unexpected" not in said(tab)


def test_rows_can_be_ranked_by_leverage(frame):
    tab = OutliersTab(State(frame, ["b", "c"], "x"))
    tab.order.value = "leverage"
    tab.state.wait()
    assert tab.rows[0].description == "r50"


@pytest.mark.parametrize("how", ["stop", "change"])
def test_a_running_test_shows_progress_and_is_stopped(frame, monkeypatch, how):
    reported, ended = threading.Event(), threading.Event()

    def endless(*_, **__):
        try:
            with Progress("Working", 2) as report:
                while not ended.wait(0.02):
                    report(1)
                    if "50%" in test.status.value:
                        reported.set()
        finally:
            ended.set()

    kind = diagnostics._KINDS["symmetry"]._replace(function=endless)
    monkeypatch.setitem(diagnostics._KINDS, "symmetry", kind)
    test = DiagnosticsTab(State(frame, ["b", "c"])).tests["symmetry"]
    test.run.click()
    assert reported.wait(30)
    test.stop.click() if how == "stop" else test.state.update(tau=0.15)
    assert ended.wait(30)
    assert not test.state.busy
    assert test.result is None
    assert ("stopped, because the settings changed" in said(test)) == (how == "change")


def test_a_refused_test_says_why_and_names_stay_text(frame):
    state = State(frame, ["<b>a", "b"], "x", left_out=range(82))
    test = DiagnosticsTab(state).tests["linearity"]
    test.run.click()
    state.wait()
    assert "needs at least" in said(test)
    state.left_out = []
    test.run.click()
    state.wait()
    assert said(test) == ""
    assert "&lt;b&gt;a" in test.sentence.value


@pytest.mark.parametrize("model", ["location", "global_linear", "local_constant"])
def test_the_layer_is_the_librarys_band(frame, model):
    state = State(frame, ["b", "c"], "x", model=model, tau=0.2, bandwidth=1)
    tab = UncertaintyTab(state)
    tab.shown.value = True
    state.at = 0.3
    state.wait()
    scene, layer = state.scene, layers_of(state.scene)["bootstrap"]
    bands = hps.bootstrap(state.fit, scene.at)
    assert layer.contours(scene)[1] == pytest.approx(bands.outer.vertices)
    u = bands.multiplier.filter(like="direction_").to_numpy()
    assert layer.multipliers(scene, u)[0] == pytest.approx(bands.multiplier["lower"].to_numpy())
    tab.shown.value = False
    assert not layers_of(state.scene)


def test_a_bootstrap_shows_its_progress_in_the_tab_and_can_be_stopped(explore, frame, monkeypatch):
    reported, ended = threading.Event(), threading.Event()

    def endless(*_, **__):
        try:
            with Progress("Resampling", 2) as report:
                while not ended.wait(0.02):
                    report(1)
                    if "Resampling: 50%" in line.progress.value:
                        reported.set()
        finally:
            ended.set()

    monkeypatch.setattr(overlays, "bootstrap", endless)
    explorer = explore(frame.dropna(), ["b", "c"], views=["contour", "uncertainty"])
    line = explorer.views["uncertainty"].working
    explorer.state.band = True
    assert reported.wait(30)
    assert line.layout.display is None
    line.stop.click()
    assert ended.wait(30)
    assert (messages(explorer), explorer.state.band, line.layout.display) == ([], False, "none")


def test_large_areas_are_written_out(frame):
    tab = UncertaintyTab(State(100 * frame.dropna()[["b", "c"]], ["b", "c"], tau=0.2, band=True))
    tab.state.wait()
    assert f"the fitted one has {tab.state.fit.region().volume:,.0f}." in tab.sentence.value
    assert "e+" not in tab.sentence.value


@pytest.mark.parametrize("y", [["b"], ["b", "c"]])
@pytest.mark.parametrize("model", ["location", "global_linear", "local_linear"])
def test_a_new_case_is_assessed_at_its_own_date(frame, y, model):
    tab = ReferenceTab(State(frame, y, "day", model=model))
    tab.coverage.value = 90
    others = dict.fromkeys(y[1:], "0") | ({} if model == "location" else {"day": "2020-03-01"})
    assert "<b>inside</b>" in assess(tab, b="0", **others)
    assert "for low b" in assess(tab, b="-30")
    assert ("day=2020-03-01" in tab.verdict.value) == (model != "location")
    tab.state.y = ["c", "x"]
    tab.state.wait()
    assert tab.verdict.value == said(tab) == ""


def test_a_formulas_responses_are_typed_as_the_panel_shows_them(frame):
    model = hps.GlobalLinear.from_formula("np.exp(c) + x ~ I(b**2)", frame.dropna().drop("r40"))
    tab = ReferenceTab(State(model))
    tab.coverage.value = "80,0"
    first = tab.state.y[0]
    assert "<b>inside</b>" in assess(tab, **{first: "1", "x": "0"})
    assert "<b>outside</b>" in assess(tab, **{first: "-3"})


def test_bad_entries_get_a_message(frame):
    tab = ReferenceTab(State(frame, ["b", "c"]))
    assess(tab, b="tall", c="0")
    assert "a number" in said(tab)
    tab.coverage.value = 99
    assess(tab, b="1.5")
    assert "at least 99 held-out rows" in said(tab)


@pytest.mark.parametrize("kind", TABS)
def test_closing_a_tab_frees_its_widgets(frame, kind):
    state = State(frame, ["b", "c"], "x")
    before = set(w.widgets.widget._instances)
    tab = kind(state)
    if kind is ReferenceTab:
        assess(tab, b="0", c="0")
        state.x = ["day"]
    state.wait()
    tab.close()
    assert set(w.widgets.widget._instances) == before
