"""A page with rows=False holds nothing from which a row can be rebuilt."""

import re

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from hpswidget.errors import DataError
from hpswidget.pages import panel_page
from hpswidget.session.state import State
from tests.pages.reader import Reader, area

PRIVATE = pd.DataFrame(
    np.random.default_rng(3).normal(size=(200, 4)), [f"patient-{k}" for k in range(200)], [*"abcx"]
)


def read(state, rows=False, **options):
    return Reader(panel_page(state, rows=rows, **options).html)


def rebuilt(page):
    """How many rows lie where the lines through two edges of the page's contours meet."""
    curves = [page.points(m["points"]) for m in page.all_marks() if m.get("name") == "contour"]
    starts = np.vstack([curve[:-1] for curve in curves])
    edges = np.vstack([np.diff(curve, axis=0) for curve in curves])
    lengths = np.hypot(*edges.T)
    long = lengths > 0.2
    offsets = PRIVATE[["a", "b"]].to_numpy()[:, None] - starts[long]
    gaps = (offsets * edges[long, ::-1] * [1, -1]).sum(axis=2) / lengths[long]
    return np.count_nonzero((np.abs(gaps) < 1e-4).sum(axis=1) >= 2)


def test_rows_can_be_rebuilt_from_exact_contours_and_not_from_those_without_rows():
    state = State(PRIVATE, ["a", "b"], views=["contour"])
    assert rebuilt(read(state, rows=True)) > 30
    assert rebuilt(read(state)) == 0


@pytest.mark.parametrize("y", ["a", "ab", "abc"])
def test_a_page_without_rows_has_no_label_cloud_hyperplane_or_extreme_value(y):
    settings = {"selected": ["patient-7"], "moved": {3: {"a": 77.125}}, "approximation": "sampled"}
    state = State(PRIVATE[:90], list(y), "x", compare=True, polytope=len(y) > 2, **settings)
    state.set_zoom("regressor", [[0.123456, 0], [1, 1]])
    page = read(state, sliders={"tau": [0.2]})
    assert not re.search(r'patient|77\.125|123456|"(cloud|tips|arcs|pointer|lines)":', page.text)
    names = {mark["name"] for mark in page.all_marks()}
    assert "band" in names
    assert names <= {"contour", "multiplier", "ellipse", "cursor", "knob", "band", "handle", "span"}
    frames = [item["frame"] for item in page.items if "frame" in item]
    limits = np.array([frame[axis]["limits"] for frame in frames for axis in "xy"])
    np.testing.assert_allclose(limits, limits.round(2), atol=1e-12)


def test_a_contour_without_rows_is_close_to_the_exact_one():
    legs = hps.datasets.load("body_girth")[["calf", "thigh"]]
    page = read(State(legs, list(legs)), sliders={"tau": [0.02, 0.1, 0.3]})
    for tau in (0.02, 0.1, 0.3):
        (drawn,) = page.curves("contour", "contour", tau=str(tau))
        exact = hps.Location(legs).fit(tau).region()
        assert area(drawn) == pytest.approx(exact.volume, rel=0.06)
        gaps = np.abs(drawn.max(axis=0) - exact.vertices.max(axis=0))
        assert (gaps < 0.015 * np.ptp(legs.to_numpy(), axis=0)).all()


def test_a_region_that_few_rows_decide_is_withheld():
    data = PRIVATE.assign(kind=["rare"] * 8 + ["common"] * 192)
    state = State(data, ["a", "b"], "kind", taus=[0.001], cuts=["rare"])
    page = read(state, sliders={"tau": [0.01, 0.1], "at": None})
    drawn = {
        (tau, kind): len(page.gather("contour", "marks", tau=tau, kind=kind))
        for tau in ("0.01", "0.1")
        for kind in ("common", "rare")
    }
    assert {stop: count for stop, count in drawn.items() if count} == {("0.1", "common"): 1}
    assert "fewer than 3 rows" in page.gather("contour", "messages", kind="rare")[0]
    with pytest.raises(DataError, match="nothing to show"):
        panel_page(State(PRIVATE[:5], ["a", "b"]), rows=False)
