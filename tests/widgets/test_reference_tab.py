"""The Reference region tab: its verdicts, and its centile chart."""

import io

import numpy as np
import pytest
from matplotlib.path import Path

import hpswidget as hps
from hpswidget.charts import pack_chart
from hpswidget.session.overlays import layers_of
from hpswidget.session.reference import chart_check
from tests.widgets.panel import messages

Y = ["calf", "thigh"]
VIEWS = ["contour", "reference"]


def assess(explorer, **entries):
    tab = explorer.views["reference"]
    for name, entry in entries.items():
        tab.fields[name].value = entry
    tab.assess.click()
    assert explorer.state.wait(120)
    return tab


def legend(explorer):
    return [entry["label"] for entry in explorer.views["contour"].legend.entries]


@pytest.mark.parametrize(("name", "entry"), [("sex", 1), ("calf", "44"), ("weight", "63")])
def test_a_verdict_is_withheld_while_the_entries_are_another_case(explore, girth, name, entry):
    explorer = explore(girth, Y, ["weight", "sex"], views="reference")
    tab = assess(explorer, calf="36.0", thigh="57", weight="62", sex=0)
    before = tab.fields[name].value

    def shown():
        return [box.layout.display is None for box in (tab._verdicts, tab.edited)]

    assert shown() == [True, False]
    tab.fields[name].value = entry
    assert shown() == [False, True]
    tab.fields[name].value = before
    assert shown() == [True, False]
    explorer.state.at = {"weight": 90, "sex": "male"}
    assert explorer.state.wait(120)
    assert shown() == [True, False]
    assert "weight=90, sex=male" in tab.verdict.value


def test_a_case_that_is_outside_in_a_third_response_is_explained_and_drawn_in_space(explore, girth):
    explorer = explore(girth[:90], [*Y, "hip"], views=[*VIEWS, "space"], reference_coverage=0.8)
    tab = assess(explorer, calf="37", thigh="56", hip="130")
    assert "<b>outside</b>" in tab.verdict.value
    assert "a projection on calf and thigh" in tab.verdict.value
    space = explorer.open_tab("space")
    assert explorer.state.wait(120)
    assert any(entry["label"].startswith("new case") for entry in space.canvas.legend)


def test_the_tabs_say_of_each_layer_what_the_legend_does(explore, girth):
    explorer = explore(girth, Y, "weight", views=[*VIEWS, "uncertainty"])
    tab = assess(explorer, calf="36", thigh="57")
    explorer.state.update(band=True, model="local_linear", at=112)
    assert explorer.state.wait(240)
    assert "new case" in legend(explorer)
    assert ("95% reference region" in legend(explorer)) == ("drawn in green" in tab.summary.value)
    bands = explorer.open_tab("uncertainty")
    assert explorer.state.wait(240)
    assert ("95% band" in legend(explorer)) == bool(bands.sentence.value) != bool(messages(bands))
    explorer.state.update(band=False, at=70, tab="reference", hidden={"contour": "layer:reference"})
    assert explorer.state.wait(240)
    assert "is not on show" in tab.summary.value


@pytest.mark.parametrize("calf", ["1e308", "-1.79e308"])
def test_a_no_data_code_is_outside(explore, girth, calf):
    explorer = explore(girth, Y, "weight", views=VIEWS, chart=True, reference=True)
    tab = assess(explorer, calf=calf, thigh="57")
    assert "<b>outside</b>" in tab.verdict.value
    assert "a centile above 99.9" in tab.centile.value
    assert "far beyond any value in the chart" in tab.centile.value
    assert messages(explorer) == []


@pytest.mark.parametrize("model", ["global_linear", "local_linear"])
def test_a_case_far_out_in_x_gets_a_warning_that_names_the_regressor(explore, girth, model):
    explorer = explore(girth, Y, "weight", model=model, views="reference")
    tab = assess(explorer, calf="36", thigh="57", weight="9999")
    assert any("weight" in line for line in messages(tab))
    assert not any("Unexpected" in line for line in messages(explorer))
    assert ("<b>no verdict</b>" in tab.verdict.value) == (model == "local_linear")


def test_the_tab_builds_scores_and_saves_the_librarys_chart(explore, girth):
    explorer = explore(girth, Y, ["weight", "sex"], views=VIEWS)
    part, files = explorer.views["reference"].charting, []
    part.menus["thigh"][0].value = True
    part.menus["calf"][1].value = "high"
    part.units["calf"].value = "cm"
    part.built.value = True
    tab = assess(explorer, calf="39,0", thigh="55", weight="62", sex=0)
    model = hps.GlobalLinear(Y, ["weight", "sex"], data=girth)
    expected = hps.chart(model, log=["thigh"], sides={"calf": "high"})
    case = {"calf": 39, "thigh": 55, "weight": 62, "sex": "female"}
    found = expected.assess(data=case).iloc[0]
    assert f"a centile of {found['centile']:.1f}<" in tab.centile.value
    assert found["stands_out"] in tab.centile.value
    alone = expected.marginals(data=case).iloc[0]
    assert f"thigh is at centile {alone['thigh_centile']:.1f}" in tab.centile.value
    limit = expected.table(0.95, {"weight": 62, "sex": "female"}).iloc[0]
    assert f"calf (cm)</th><td>none</td><td>{limit['limit']:.1f} (" in part.limits.value
    assert (tab.verdict.value, messages(explorer)) == ("", [])
    assert {"the chart's 95% region", "new case"} <= set(legend(explorer))

    part.files.download.offer = lambda name, content, mime: files.append(content)
    part.files.buttons["Save chart"].click()
    assert explorer.state.wait(120)
    part.files.buttons["as a page"].click()
    assert explorer.state.wait(120)
    assert hps.load(io.BytesIO(files[0])).centile(data=case) == pytest.approx(found["centile"])
    assert files[1].lower().startswith(b"<!doctype html>")
    part.files.buttons["its limits"].click()
    assert explorer.state.wait(120)
    assert files[2].decode("utf-8-sig").startswith("weight,sex,coverage,response,side,limit,low")
    assert hps.load(io.BytesIO(files[0])).units == {"calf": "cm"}
    explorer.state.y = ["hip", "thigh"]
    assert (explorer.state.chart_log, explorer.state.chart_sides) == (["thigh"], {})
    assert part.menus["thigh"][0].value


def test_a_bandwidth_that_nobody_chose_gives_the_librarys_default_chart(explore, girth):
    explorer = explore(girth, "calf", "weight", model="local_linear", views="reference", chart=True)
    for bandwidth in (None, 9.0):
        assert explorer.state.wait(120)
        expected = hps.chart(hps.LocalLinear("calf", "weight", data=girth, bandwidth=bandwidth))
        assert pack_chart(explorer.views["reference"].charting.chart) == pack_chart(expected)
        explorer.state.bandwidth = 9.0


@pytest.mark.parametrize("left", ["calf + thigh", "calf + np.log10(thigh)"])
def test_the_drawn_region_holds_the_cases_that_the_chart_does(explore, girth, left):
    model = hps.GlobalLinear.from_formula(f"{left} ~ weight", girth)
    explorer = explore(model, views="reference", at=70, chart=True, chart_log="calf")
    scene, chart = explorer.state.scene, hps.chart(model, log="calf")
    outline = Path(layers_of(scene)["chart"].contours(scene)[0])
    cases = np.random.default_rng(0).uniform([30, 45], [43, 70], (2000, 2))
    shown = np.c_[cases[:, 0], np.log10(cases[:, 1])] if "log" in left else cases
    inside = chart.contains(cases, np.full(2000, 70))
    assert 0.2 < inside.mean() < 0.8
    assert outline.contains_points(shown).tolist() == inside.tolist()
    explorer.state.case = shown[0]
    assert explorer.state.wait(120)
    assert f"{chart.centile(cases[0], 70):.1f}<" in explorer.views["reference"].centile.value


def test_the_check_is_on_rows_that_its_chart_has_not_seen(explore, girth):
    explorer = explore(girth, Y, views="reference", chart_check=True, held_out=0.5)
    order = np.random.default_rng(0).permutation(507)
    held, fitted = (girth.iloc[np.sort(part)] for part in np.split(order, [254]))
    expected = hps.chart(hps.Location(Y, data=fitted)).check(held)
    assert chart_check(explorer.state.scene).equals(expected)
    part = explorer.views["reference"].charting
    assert messages(explorer) == []
    assert f"the 90% region holds {expected.share[1]:.1%}" in part.check_words.value
    dots = [mark for mark in part.picture.cells[0].picture.marks if mark.name == "share"]
    assert [mark.points[0, 0] for mark in dots] == pytest.approx(100 * expected.share)


def test_a_chart_that_is_refused_says_why_once(explore, girth):
    data = girth.assign(calf=girth.calf - 36)
    explorer = explore(data, Y, views="reference", chart=True, chart_log="calf", case=[1, 50])
    (message,) = messages(explorer)
    assert "log" in message
