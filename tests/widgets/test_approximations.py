import itertools
import re

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import hpswidget as hps
from hpswidget.diagnostics.approximations import count_facets
from hpswidget.session.overlays import layers_of
from hpswidget.widgets import State
from hpswidget.widgets.tabs.approximations import ApproximationsTab
from tests.widgets.panel import points

GRID = np.array([(i, j) for i in range(5) for j in range(5)], float)


def table(tab):
    assert tab.state.wait(120)
    lines = re.findall("<tr>(.*?)</tr>", re.sub("</?b>", "", tab.table.value))
    return [re.findall("<td>(.*?)</td>", line) for line in lines[1:]]


def test_the_table_sets_each_approximation_beside_the_exact_fit():
    tab = ApproximationsTab(State(y=GRID, tau=0.2))
    exact, *others = table(tab)
    assert [exact[0], exact[4]] == ["exact", "3.6"]
    assert [row[:2] for row in others] == [
        [method, count] for method in ("sampled", "envelope") for count in ("21", "201", "2,001")
    ]
    for _, _, _, _, area, excess, time in others:
        assert float(excess[:-1]) == pytest.approx(100 * (float(area) / 3.6 - 1), abs=0.01)
        assert time.endswith("s")
    assert float(others[3][4]) > float(others[5][4]) > 3.6
    tab.state.tau = 0.1
    assert float(table(tab)[0][4]) == pytest.approx(32 / 3, rel=1e-5)
    tab.close()


def test_the_overlay_is_the_chosen_approximation():
    state = State(y=GRID, tau=0.2)
    tab = ApproximationsTab(state)
    tab.method.value, tab.count.value = "envelope", 201
    layer = layers_of(state.scene)["approximation"]
    assert layer.label == "approximate: envelope, K = 201"
    drawn = ConvexHull(layer.contours(state.scene)[0]).volume
    assert drawn == pytest.approx(float(table(tab)[5][4]), rel=1e-5)
    tab.method.value = None
    assert not layers_of(state.scene)
    tab.method.value = "sampled"
    assert layers_of(state.scene)
    tab.close()


def test_an_overlay_that_nobody_chose_goes_with_its_tab(explore):
    explorer = explore(y=GRID, tau=0.2)
    tab, view = explorer.open_tab("approximations"), explorer.views["contour"]
    assert (tab.method.value, len(points(view, "layer")) > 0) == ("sampled", True)
    explorer.state.tab = "code"
    assert len(points(view, "layer")) == 0
    explorer.open_tab("approximations").method.value = "envelope"
    explorer.state.tab = None
    assert len(points(view, "layer")) > 0


def test_the_approximations_are_listed_where_the_exact_fit_is_refused():
    rows = np.random.default_rng(0).normal(size=(40, 3))
    tab = ApproximationsTab(State(y=rows, max_hyperplanes=10))
    exact, sampled, *_ = table(tab)
    assert set(exact[2:]) == {"–"}
    assert float(sampled[4]) > 0
    assert sampled[5] == "–"
    assert "max_hyperplanes" in tab.children[-1].value
    tab.close()


@pytest.mark.parametrize(
    ("rows", "tau", "facets"),
    [
        (GRID, 0.01, 4),
        (GRID, 0.48, None),
        (list(itertools.product([0, 1], [0, 1e6], [0, 1e-6])), 0.01, 6),
        (list(itertools.product([0, 1], repeat=3)), 0.2, 8),
        (np.vstack([np.eye(4), -np.eye(4)]), 0.01, 16),
    ],
)
def test_facets_are_the_sides_of_the_region(rows, tau, facets):
    assert count_facets(hps.Location(rows).fit(tau).region()) == facets
