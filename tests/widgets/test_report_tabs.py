"""The Effects and Check tabs."""

import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from hpswidget.widgets.tabs import TABS
from tests.widgets.panel import drag, messages, points, same_points

Y, X = ["depth", "loss"], ["arm", "age"]


@pytest.fixture(scope="module")
def trial():
    """The treatment lowers depth by 1, and doubles the spread of loss."""
    rng, treated = np.random.default_rng(0), np.arange(300) % 2
    age, noise = rng.uniform(30, 70, 300), rng.normal(0, 0.3, (2, 300))
    return pd.DataFrame(
        {
            "depth": 0.02 * age - treated + noise[0],
            "loss": (1 + treated) * noise[1],
            "arm": np.where(treated, "treated", "control"),
            "age": age,
            "clinic": np.arange(300) // 10,
        }
    )


def opened(explore, name, *arguments, **settings):
    explorer = explore(*arguments, views=["contour", name], controls=[], **settings)
    assert explorer.state.wait(120)
    return explorer, explorer.views[name]


def cells(html):
    """A table's rows, by their first cell."""
    rows = [re.findall("<td>(.*?)</td>", line) for line in html.split("<tr>")[1:]]
    return {first: rest for first, *rest in rows}


def number(cell):
    return float(re.search(r"−?[\d.]+", cell)[0].replace("−", "-"))


def test_the_effects_tab_finds_the_planted_effects_and_follows_tau_and_groups(explore, trial):
    explorer, tab = opened(explore, "effects", trial, Y, X)
    table = cells(tab.table.value)
    assert number(table["centre of depth"][0]) == pytest.approx(-1, abs=0.15)
    assert number(table["spread of loss"][0]) == pytest.approx(2, abs=0.4)
    explorer.state.update(tau=0.25, groups="clinic")
    explorer.state.at = {"age": 40}
    assert messages(explorer) == []
    fit = hps.GlobalLinear(Y, X, data=trial, groups="clinic").fit(0.25)
    expected = hps.effects(fit, at={"age": 40}).sentences
    assert tuple(line.value for line in tab.lines.sentences) == expected
    assert "75% quantile of loss" in cells(tab.table.value)
    assert "30 independent groups of clinic" in tab.setting.value


def test_choosing_a_line_draws_its_two_contours_and_its_table(explore, trial):
    explorer, tab = opened(explore, "effects", trial, Y, X)
    view, fit = explorer.views["contour"], explorer.fit
    tab.lines.buttons[1].click()
    ends = np.quantile(trial.age, [0.25, 0.75], method="inverted_cdf")
    corners = [fit.region({"arm": "control", "age": age}).vertices for age in ends]
    assert same_points(points(view, "others"), np.vstack(corners))
    assert tab.heading.value.startswith("<b>age: ")
    tab.lines.buttons[1].click()
    assert len(points(view, "others")) == 0


def test_the_effects_tab_leads_away_from_the_location_model(explore, trial):
    explorer, tab = opened(explore, "effects", trial, Y, "arm", model="location")
    assert "ignores arm" in tab.hint.value
    tab.start.click()
    assert messages(explorer) == []
    assert (tab.hint.value, len(tab.lines.sentences)) == ("", 1)


def test_the_four_models_are_compared_on_the_rows_that_all_can_use(explore, trial):
    bent = trial.assign(depth=trial.loss + ((trial.age - 50) / 10) ** 2)[:120]
    bent.loc[7, "age"] = np.nan
    explorer, tab = opened(explore, "effects", bent, "depth", "age", model="location")
    tab.ranking.switch.value = True
    assert explorer.state.wait(120)
    order = list(cells(tab.ranking.table.value))
    assert (set(order[:2]), len(order)) == ({"Local linear", "Local constant"}, 4)
    assert tab.ranking.verdict.value.startswith(f"{order[0]} predicts best.")


def test_the_saved_table_of_effects_is_that_of_the_library(explore, trial):
    explorer, tab = opened(explore, "effects", trial, Y, "arm")
    offered = []
    tab.files.download.offer = lambda name, content, *_, **__: offered.append(content)
    tab.files.buttons["Save table"].click()
    assert explorer.state.wait(120)
    expected = hps.effects(explorer.fit).to_frame().estimate
    assert pd.read_csv(io.BytesIO(offered[0])).estimate.tolist() == pytest.approx(expected.tolist())


def test_a_finding_names_the_control_that_cures_it(explore, trial):
    explorer, tab = opened(explore, "check", trial, Y, X, tau=0.2)
    assert "no problem" in tab.verdict.value
    bent = trial.assign(depth=trial.depth + ((trial.age - 50) / 15) ** 2)
    explorer, tab = opened(explore, "check", bent, Y, "age", tau=0.2)
    assert "along age" in tab.faults.sentences[0].value
    tab.faults.buttons[0].click()
    assert explorer.state.model == "local_linear"

    shared = np.random.default_rng(1).normal(size=30)[trial.clinic]
    explorer, tab = opened(explore, "check", trial.assign(loss=trial.loss + shared), Y, X, tau=0.2)
    assert any("Under Groups" in line.value for line in tab.faults.sentences)
    explorer.state.groups = "clinic"
    assert explorer.state.wait(120)
    assert not any("Dependence" in line.value for line in tab.faults.sentences)


def test_a_brush_on_residuals_selects_everywhere_and_leaving_out_shows_the_change(explore, trial):
    data = trial.copy()
    planted = data.index[(data.arm == "treated")][5:25]
    data.loc[planted, "depth"] -= 4
    explorer = explore(data, Y, X, left_out=[0], views=["contour", "check"], controls=["edits"])
    tab = explorer.views["check"]
    assert explorer.state.wait(120)
    drag(tab.pictures.cells[0], (0, -9), (100, -2))
    assert explorer.state.selected == list(planted)
    assert len(points(explorer.views["contour"], "selected")) == 20
    explorer.controls["edits"].leave.click()
    assert explorer.state.wait(120)
    shown = cells(tab.changes.table.value)["arm: control → treated, on the centre of depth"]
    for cell, rows in zip(shown, (data, data.drop([0, *planted])), strict=True):
        effect = hps.effects(hps.GlobalLinear(Y, X, data=rows).fit(0.1)).to_frame().estimate[0]
        assert number(cell) == pytest.approx(effect, abs=0.051)
    assert number(shown[0]) < -1.5 < number(shown[1])


def test_the_residuals_run_along_the_chosen_regressor_also_a_category(explore, trial):
    explorer, tab = opened(explore, "check", trial, Y, X)
    assert tab.pictures.cells[0].picture.x.label == "age"
    tab.along.menu.value = "arm"
    assert messages(explorer) == []
    assert tab.pictures.cells[0].picture.x.label == "arm"


def test_every_tab_opens_by_its_button_under_at_most_seven(explore, trial):
    explorer = explore(trial[:60], Y, "age", controls=[])
    bar = explorer._tab_bar
    assert len(bar.children[0].children) <= 7
    for name in TABS:
        bar.buttons[name].value = True
        assert (explorer.state.tab, explorer.views[name].active) == (name, True)
        assert bar.buttons[name].tooltip
    explorer.state.tab = "outliers"
    check = bar.children[0].children[1]
    assert (check.description, check.value) == ("Check", True)
    check.value = False
    assert explorer.state.tab is None


def test_explore_takes_statsmodels_results_with_their_clusters(explore, trial):
    import statsmodels.formula.api as smf

    clusters = {"cov_type": "cluster", "cov_kwds": {"groups": trial.clinic}}
    results = [smf.ols(f"{y} ~ arm + np.log(age)", trial).fit(**clusters) for y in Y]
    for given, y in ((results, Y), (results[0], Y[:1])):
        explorer = explore(given, views=[], controls=[])
        table = explorer.fit.model.table
        assert (explorer.state.y, explorer.state.x) == (y, X)
        assert table.x[:, -1] == pytest.approx(np.log(trial.age))
        assert table.groups.tolist() == trial.clinic.tolist()


def test_statsmodels_is_imported_by_the_thread_that_opens_the_tab_and_no_sooner():
    program = """
import sys, threading, hpswidget as hps
threads = set()
sys.addaudithook(
    lambda event, arguments: event == "import" and arguments[0].startswith("statsmodels")
    and threads.add(threading.current_thread())
)
explorer = hps.explore(hps.datasets.load("body_girth")[:80], ["calf", "thigh"], "weight")
explorer.state.wait()
assert not threads
explorer.open_tab("check")
explorer.state.wait()
assert threads == {threading.main_thread()}
"""
    subprocess.run([sys.executable, "-c", program], check=True)
