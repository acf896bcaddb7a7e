"""What a panel's page holds, and what writing one refuses."""

import re

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.errors import DataError
from hpswidget.pages import PageJob, panel_page
from hpswidget.parallel import Cancelled, redirect_progress
from hpswidget.session.state import State
from tests.pages.reader import Reader, area

GIRTH, LEGS = hps.datasets.load("body_girth"), ["calf", "thigh"]
FEW = {"tau": [0.1, 0.2]}


def read(state, **options):
    return Reader(panel_page(state, **options).html)


def girth(x="weight", **settings):
    return State(GIRTH, LEGS, x, **settings)


def test_the_usual_sliders_are_tau_and_where_it_matters_x0():
    stops = read(girth(tau=0.11, views=["multiplier"])).stops()
    assert list(stops) == ["τ", "weight"]
    assert min(map(len, stops.values())) >= 15
    assert "0.11" in stops["τ"]
    assert f"{GIRTH['weight'].median():g}" in stops["weight"]
    assert list(read(girth(model="location", views=["contour"])).stops()) == ["τ"]


@pytest.mark.parametrize(
    ("sliders", "expected"),
    [
        ([], {}),
        (["direction"], {}),
        ({"tau": np.array([0.3, 0.05, 0.3])}, {"τ": ["0.05", "0.3"]}),
        ({"at": [80, 60]}, {"weight": ["60", "80"]}),
        ({"at": {"sex": None}}, {"sex": ["female", "male"]}),
        ({"jitter": [0, 0.1]}, {"jitter": ["none", "0.1"]}),
        ("model", {"Model": ["location", "global linear", "local constant", "local linear"]}),
        (
            {"at": [{"weight": 50, "sex": "female"}, {"weight": 90, "sex": "male"}]},
            {"weight, sex": ["weight=50, sex=female", "weight=90, sex=male"]},
        ),
    ],
)
def test_sliders_get_the_stops_that_are_asked_for(sliders, expected):
    assert read(girth(["weight", "sex"], views=["contour"]), sliders=sliders).stops() == expected


def test_a_count_gives_that_many_stops_with_the_panels_own_among_them():
    stops = read(girth(views=["multiplier"], at=71.5), sliders={"tau": 20, "at": 2}).stops()
    assert [len(each) for each in stops.values()] == [20, 2]
    assert "0.1" in stops["τ"]
    assert "71.5" in stops["weight"]


def test_every_stop_has_the_region_of_its_own_model_bandwidth_and_jitter():
    sliders = {"model": ["location", "local_linear"], "bandwidth": [5, 9], "jitter": [0, 0.1]}
    page = read(girth(at=60, views=["contour"]), sliders=sliders)
    for jitter, text in ((0, "none"), (0.1, "0.1")):
        (drawn,) = page.curves("contour", "contour", model="location", jitter=text)
        region = hps.Location(LEGS, data=GIRTH, jitter=jitter).fit(0.1).region()
        assert area(drawn) == pytest.approx(region.volume, rel=1e-4)
        for width in (5, 9):
            at = {"model": "local linear", "jitter": text, "bandwidth": str(width)}
            model = hps.LocalLinear(LEGS, "weight", data=GIRTH, jitter=jitter, bandwidth=width)
            (drawn,) = page.curves("contour", "contour", **at)
            assert area(drawn) == pytest.approx(model.fit(0.1).region(at=60).volume, rel=1e-4)


def test_the_band_follows_a_category():
    page = read(girth(["weight", "sex"], views=["regressor"]), sliders={"at": {"sex": None}})
    fit = hps.GlobalLinear(LEGS, ["weight", "sex"], data=GIRTH).fit(0.1)
    for sex in ("female", "male"):
        (band,) = page.curves("regressor", "band", sex=sex)
        weight, top = band[np.nanargmax(band[:, 1])]
        region = fit.region(at={"weight": min(weight, GIRTH["weight"].max()), "sex": sex})
        assert top == pytest.approx(region.vertices[:, 1].max(), abs=1e-3)


def test_a_stop_with_no_answer_says_why_and_a_page_of_such_stops_is_refused():
    settings = {"kernel": "epanechnikov", "at": 100, "views": ["contour", "multiplier"]}
    state = girth(model="local_linear", **settings)
    page = read(state, sliders={"bandwidth": [1e-3, 30]})
    assert "andwidth" in page.gather("status", "messages", bandwidth="0.001")[0]
    assert page.gather("status", "messages", bandwidth="30") == []
    with pytest.raises(DataError, match="andwidth"):
        panel_page(state, sliders={"bandwidth": [1e-3, 2e-3]})


def test_layers_follow_the_sliders_but_the_bootstrap_stays_at_the_opening_stop():
    state = State(GIRTH[:60], LEGS, approximation="envelope", band=True, views=["contour"])
    page = read(state, sliders=FEW)
    assert [len(page.curves("contour", "layer", tau=tau)) for tau in ("0.1", "0.2")] == [2, 1]
    envelope = hps.Location(LEGS, data=GIRTH[:60]).fit(0.2, directions=21, method="envelope")
    (drawn,) = page.curves("contour", "layer", tau="0.2")
    assert area(drawn) == pytest.approx(envelope.region().volume, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sliders": ["tua"]}, "tau"),
        ({"sliders": 3}, "sliders"),
        ({"sliders": {"tau": []}}, "Give a list"),
        ({"sliders": {"tau": 0.1}}, "Give a list"),
        ({"sliders": {"tau": [0.1, 5]}}, "5"),
        ({"sliders": {"at": ["heavy"]}}, "takes a number"),
        ({"sliders": {"at": [np.nan]}}, "finite"),
        ({"sliders": {"at": {"height": None}}}, "weight"),
        ({"sliders": {"direction": [0, 90]}}, "takes no stops"),
        ({"sliders": ["bandwidth"]}, "needs a local model"),
        ({"sliders": {"model": None, "bandwidth": [-1]}}, "positive"),
        ({"sliders": {"model": ["cubic"]}}, "local_linear"),
        ({"rows": "no"}, "True or False"),
        ({"path": "no/such/folder/page.html"}, "folder does not exist"),
        ({"path": 7}, "file's name"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(DataError, match=words):
        panel_page(girth(), **options)


def test_too_many_stops_are_refused_with_an_estimate_before_the_work(tmp_path):
    labels, state = [], girth(model="local_linear")
    with redirect_progress(lambda name, *_: labels.append(name)), pytest.raises(DataError) as info:
        panel_page(state, tmp_path / "a.html", sliders={"tau": 300, "at": 300})
    assert re.match(r"90,000 stops would take about [\d,]+ MB and .*fewer", str(info.value))
    assert "Writing the page" not in labels
    assert list(tmp_path.iterdir()) == []


def test_the_usual_stops_are_thinned_to_the_limit_and_the_page_says_so(monkeypatch):
    state = girth(views=["contour"])
    single = panel_page(state, sliders=[])
    assert "thinned" not in single.notice
    monkeypatch.setattr("hpswidget.pages.panel.MOST_BYTES", single.size + 25_000)
    page = panel_page(state)
    assert 2 <= len(Reader(page.html).stops()["τ"]) < 15
    assert page.size < single.size + 35_000
    assert "They were thinned" in page.notice
    monkeypatch.setattr("hpswidget.pages.panel.MOST_BYTES", single.size / 2)
    with pytest.raises(DataError, match=r"without sliders.*press “without rows”") as refusal:
        PageJob(state, by_button=True).run()
    assert "=" not in str(refusal.value)


def test_the_notice_names_a_typed_case_and_only_a_page_with_rows_speaks_of_pointing():
    state = girth(views=["contour"], reference=True, case=[37, 63])
    with_rows, without = (panel_page(state, sliders=[], rows=rows) for rows in (True, False))
    assert "the new case that was typed in" in with_rows.notice
    assert "Point at a row" in Reader(with_rows.html).text
    assert not re.search("new case|Point at a row", Reader(without.html).text)


def test_slow_fits_are_refused_without_trying_one():
    rows = np.random.default_rng(0).normal(size=(20_000, 4))
    state = State(y=rows[:, :3], x=rows[:, 3])
    with pytest.raises(DataError, match=r"fits would take roughly \d+ (hours|days)"):
        panel_page(state)


def test_the_estimate_of_the_size_is_near_the_truth():
    job = PageJob(girth(model="local_linear", views=["contour"]), sliders={"tau": 6, "at": 8})
    assert job.estimate().bytes == pytest.approx(job.run().size, rel=0.4)


def test_an_interrupt_leaves_the_former_file_and_the_state(tmp_path):
    path, state, seen = tmp_path / "a.html", girth(views=["contour"]), []
    path.write_text("before")

    def listen(label, done, total):
        seen.append((label, done, total))
        if label == "Writing the page" and done == 2:
            raise Cancelled

    scene = state.scene
    with redirect_progress(listen), pytest.raises(Cancelled):
        panel_page(state, path, sliders={"tau": 5})
    assert seen[-1] == ("Writing the page", 2, 5)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["before"]
    assert state.scene is scene


def test_writing_says_that_the_page_holds_the_rows_and_it_holds_no_other_column(tmp_path, capsys):
    data = GIRTH.assign(secret="hidden away")
    page = panel_page(State(data, LEGS, left_out=[0]), tmp_path / "a.html", sliders=FEW)
    assert "holds the rows" in capsys.readouterr().err
    assert page.path.read_text(encoding="utf-8") == page.html
    reader = Reader(page.html)
    assert (reader.packed["format"], reader.packed["version"]) == ("hpswidget-page", 1)
    tips = reader.gather("status", "tips")
    assert tips[0] == f"row 1\ncalf: {data['calf'][1]:g}\nthigh: {data['thigh'][1]:g}"
    assert len(tips) == len(data) - 1
    assert "hidden away" not in reader.text


def test_only_a_page_of_three_responses_carries_three_js():
    assert "WebGLRenderer" not in panel_page(girth(tab="space"), sliders=[]).html
    assert "WebGLRenderer" in panel_page(State(GIRTH[:40], [*LEGS, "hip"]), sliders=[]).html


def test_a_page_displays_in_a_notebook_unless_it_was_written(tmp_path):
    page = panel_page(girth(), sliders=[])
    assert page._repr_html_().startswith("<iframe")
    assert page.save(tmp_path / "a.html")._repr_html_() is None
