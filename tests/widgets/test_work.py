"""Slow work: latest-wins, marked as stale, and previewed."""

import threading

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.errors import notice
from hpswidget.session.work import checkpoint
from hpswidget.widgets import State
from hpswidget.widgets.part import Part
from tests.widgets.panel import messages, points, same_points

Y = ["calf", "thigh"]


@pytest.fixture
def part(girth):
    part = Part(State(girth, Y))
    yield part
    part.close()


def test_slow_work_skips_what_was_overtaken_and_is_dimmed_meanwhile(part):
    started, gate, computed, drawn = threading.Event(), threading.Event(), [], []

    def compute(scene):
        computed.append(scene.tau)
        started.set()
        assert gate.wait(60)
        return scene.tau

    part.watch(compute, drawn.append, needs={"tau"}, slow=True)
    assert started.wait(60)
    for tau in (0.2, 0.3, 0.4):
        part.state.tau = tau
    assert part.state.busy
    assert "hps-stale" in part._dom_classes
    gate.set()
    assert part.state.wait(60)
    assert (computed, drawn) == ([0.1, 0.4], [0.4])
    assert not part.state.busy
    assert "hps-stale" not in part._dom_classes


def test_closing_stops_work_at_its_next_checkpoint(part):
    started, stopped, drawn = threading.Event(), threading.Event(), []

    def endless(_):
        try:
            notice("counting")
            started.set()
            while not stopped.wait(0.01):
                checkpoint()
        finally:
            stopped.set()

    part.make_task(drawn.append).start(endless)
    assert started.wait(60)
    assert part.state.progress == "counting"
    part.close()
    assert stopped.wait(60)
    assert (drawn, part.state.busy, part.state.progress) == ([], False, "")


def test_a_hidden_part_does_no_work_and_catches_up(part):
    drawn = []
    part.watch(lambda scene: scene.tau, drawn.append, needs={"tau"})
    part.active = False
    part.state.tau, part.state.tau = 0.2, 0.3
    part.active = True
    assert drawn == [0.1, 0.3]


def test_a_fault_shows_as_a_message_and_not_as_a_traceback(part):
    part.watch(lambda scene: 1 / (scene.tau - 0.1), lambda _: None, needs={"tau"})
    assert messages(part) == ["Unexpected ZeroDivisionError: float division by zero"]
    part.state.tau = 0.2
    assert messages(part) == []


def test_a_large_table_is_fitted_in_the_background_and_the_fit_is_never_stale(explore):
    y = np.random.default_rng(0).normal(size=(160_000, 2))
    explorer = explore(y, views="contour")
    view = explorer.views["contour"]
    with explorer.state.lock:  # holds back the drawing
        explorer.state.tau = 0.3
        assert "hps-stale" in view._dom_classes
        assert 'role="status"' in explorer.status.sign.value
    expected = hps.Location(y).fit(0.3).region()
    # The list and the search over cones, whichever comes first, round differently.
    assert explorer.fit.region().volume == pytest.approx(expected.volume, rel=1e-14)
    assert expected.contains(points(view, "contour") * (1 - 1e-9)).all()
    assert np.ptp(points(view, "contour"), axis=0) == pytest.approx(
        np.ptp(expected.vertices, axis=0), rel=1e-3
    )
    assert ("hps-stale" in view._dom_classes, explorer.status.sign.value) == (False, "")


def test_three_responses_show_a_labelled_preview_and_then_the_exact_fit(explore, girth):
    explorer = explore(girth[:120], [*Y, "hip"], views=["contour", "multiplier"])
    view = explorer.views["contour"]
    with explorer.state.lock:
        explorer.state.tau = 0.2
        assert "<b>preview</b> from 200 directions, not exact" in explorer.status.line.value
        assert "preview" in [entry["label"] for entry in view.legend.entries]
        assert explorer.fit.exact
    drawn, vertices = points(view, "contour"), explorer.fit.region().vertices
    assert same_points(drawn.max(axis=0)[None], vertices.max(axis=0)[None, :2])
    assert explorer.status.line.value.startswith("<b>exact</b>")
    assert messages(explorer) == []


def test_past_the_limit_on_exact_work_the_preview_stays_and_the_panel_says_why(explore, girth):
    explorer = explore(girth, [*Y, "hip"], max_hyperplanes=100, views=["contour"])
    (message,) = messages(explorer)
    assert "max_hyperplanes" in message
    assert "not exact" in explorer.status.line.value
    assert len(points(explorer.views["contour"], "contour")) > 3
    with pytest.raises(hps.DataError, match="max_hyperplanes"):
        explorer.fit.region().volume  # noqa: B018


def test_a_region_that_needs_no_list_is_exact_where_the_list_is_refused(explore):
    y = np.random.default_rng(0).normal(size=(400, 3))
    listed = hps.Location(y).fit(0.1)
    limit = len(listed.hyperplanes()) // 2
    explorer = explore(y, max_hyperplanes=limit, views=["contour"])
    assert messages(explorer) == []
    assert explorer.status.line.value.startswith("<b>exact</b>")
    drawn = points(explorer.views["contour"], "contour")
    assert drawn.max(axis=0) == pytest.approx(listed.region().vertices.max(axis=0)[:2])
