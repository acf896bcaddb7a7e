"""What the pictures of a chart hold, and that Matplotlib draws them."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from hpswidget import DataError
from hpswidget.charts import contents_of
from hpswidget.pictures import palette
from hpswidget.pictures.chart_view import ChartView
from hpswidget.pictures.charts import chart_picture, check_picture
from hpswidget.pictures.marks import pieces
from hpswidget.plotting.charts import plot_check
from tests.charts.tables import X, Y, growth, normal

AT = {"age": 8, "sex": "male"}
VISITS = pd.DataFrame(
    {"height": [139, 119, 133], "weight": [90, 29, 37], "age": [9, 5, 8], "sex": "male"}
)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def picture(chart, *arguments, **choices):
    return chart_picture(ChartView.of(contents_of(chart), *arguments, **choices))


def named(picture, name):
    return [mark for mark in picture.marks if mark.name == name]


def test_each_contour_is_labelled_and_runs_through_its_centile_in_the_users_units(chart):
    found = picture(chart, AT)
    assert (found.x.label, found.y.label, found.title) == (*Y, "age=8, sex=male")
    assert [mark.texts[0] for mark in found.marks if mark.texts] == ["95%", "90%", "50%"]
    for mark, centile in zip(named(found, "contour"), (95, 90, 50), strict=True):
        np.testing.assert_allclose(chart.centile(mark.points, AT), centile, atol=1e-6)


def test_bands_are_the_limits_along_x(chart):
    found = picture(chart, {"sex": "male"}, responses="weight", coverages=[0.8])
    low, high = pieces(named(found, "limit")[0].points)
    assert (low[0, 0], low[-1, 0]) == (2, 18)
    for k in (0, 17, -1):
        limits = chart.limits(0.8, [low[k, 0], "male"]).loc["weight"]
        np.testing.assert_allclose([low[k, 1], high[k, 1]], limits)
    assert "over all values of height" in found.caption


def test_the_shaded_bands_and_the_bars_are_the_tables_intervals(chart):
    found = picture(chart, {"sex": "male"}, responses="weight", coverages=[0.8])
    shades = [mark.points for mark in found.marks if mark.label == "95% interval of a limit"]
    table = chart.table(0.8, [18, "male"]).query("response == 'weight'")
    for shade, ends in zip(shades, table[["low", "high"]].to_numpy(), strict=True):
        np.testing.assert_allclose(np.unique(shade[shade[:, 0] == 18, 1]), ends)
    across, upright = (pieces(mark.points) for mark in named(picture(chart, AT), "interval"))
    bars = [bar[:, 0] for bar in across] + [bar[:, 1] for bar in upright]
    np.testing.assert_allclose(bars, chart.table(0.95, AT)[["low", "high"]])


def test_the_tube_runs_through_its_centile(chart):
    (body,) = picture(chart, {"sex": "male"}, "tube").bodies
    corners = pd.DataFrame(body.vertices, columns=["age", *Y]).assign(sex="male")
    np.testing.assert_allclose(chart.centile(data=corners), 90, atol=1e-6)


def test_visits_are_joined_in_order_of_x_and_coloured_by_their_own_centile(chart):
    found = picture(chart, cases=VISITS, responses="weight")
    assert found.title == "sex=male"
    assert named(found, "path")[0].points.tolist() == [[5, 29], [8, 37], [9, 90]]
    dots = {mark.colour: mark.points.tolist() for mark in named(found, "case")}
    assert dots == {palette.CASE: [[5, 29], [8, 37]], palette.OUTSIDE: [[9, 90]]}
    assert named(picture(chart, AT, cases=VISITS), "visit")[0].texts == ("age 9", "age 5")
    assert not named(picture(chart, cases=VISITS, person=False), "path")
    assert not named(picture(chart, cases=growth(40).assign(sex="male")), "path")


def test_a_column_tells_whose_visit_a_row_is(chart):
    cases = pd.concat([VISITS.assign(id="A"), VISITS[:2].assign(id="B"), VISITS[:1].assign(id="C")])
    paths = pieces(named(picture(chart, cases=cases, person="id"), "path")[0].points)
    assert [path[:, 0].tolist() for path in paths] == [[5, 8, 9], [5, 9]]


def test_an_open_side_leaves_the_axes_which_stay_near_the_data():
    chart = hps.chart(hps.Location(["a", "b"], data=normal(300)), sides={"a": "high"}, folds=2)
    found = picture(chart)
    assert -5 < found.x.limits[0] < -1
    assert named(found, "contour")[0].points[:, 0].min() < found.x.limits[0]


def test_the_axes_of_a_one_sided_log_chart_follow_the_data():
    rows = growth(300)
    model = hps.LocalLinear(Y, "age", data=rows)
    chart = hps.chart(model, log=Y, sides={"height": "low", "weight": "low"}, folds=2)
    for name in Y:
        low, high = picture(chart, responses=name).y.limits
        assert high - low < 1.5 * np.ptp(rows[name])
    assert picture(chart, 8).x.limits[1] < 150


def test_bands_stop_where_a_category_has_no_rows():
    rows = growth(600).query("sex == 'male' or age < 10")
    chart = hps.chart(hps.GlobalLinear(Y, X, data=rows), folds=2)
    ends = [
        pieces(named(picture(chart, {"sex": s}), "limit")[0].points)[0][-1, 0]
        for s in ("female", "male")
    ]
    assert ends == [pytest.approx(10.5, abs=1), 18]


def test_the_picture_of_a_check_has_each_share_and_interval(chart):
    table = chart.check(growth(300, seed=5, skewed=True), by="sex")
    found, own = (
        check_picture(table),
        100 * table.query("coverage == 0.9")[["share", "low", "high"]],
    )
    assert list(found.y.ticks.values()) == ["all", "sex female", "sex male"]
    np.testing.assert_allclose(named(found, "share")[1].points[:, 0], own["share"])
    bars = [bar[:, 0] for bar in pieces(named(found, "interval")[1].points)]
    np.testing.assert_allclose(bars, own[["low", "high"]])
    assert len(plot_check(table).collections) == 3


def test_matplotlib_draws_each_kind(chart):
    rows = normal(80, m=3).assign(day=pd.date_range("2024-01-01", periods=80))
    one = hps.chart(hps.GlobalLinear("a", "day", data=rows), sides={"a": "low"}, folds=2)
    three = hps.chart(hps.GlobalLinear([*"abc"], [*"uvw"], data=rows), folds=2)
    drawn = [
        (chart.plot(AT, cases=VISITS), "height", "weight"),
        (chart.plot(), "age", "height"),
        (chart.plot(kind="tube", cases=VISITS), "age", "height"),
        (one.plot(cases=rows), "day", "a"),
        (one.plot("2024-02-01"), "a", "centile"),
        (three.plot([0.5] * 3, responses=["c", "a"]), "c", "a"),
        (three.plot(along="w", responses="b"), "w", "b"),
    ]
    for ax, x, y in drawn:
        ax.figure.draw_without_rendering()
        assert (ax.get_xlabel(), ax.get_ylabel()) == (x, y)
    assert "approximate" in drawn[-1][0].get_title()


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"kind": "band"}, "Did you mean 'bands'"),
        ({"at": {"age": 30}}, "beyond the chart's range"),
        ({"at": AT, "responses": "weight"}, "shows 2 responses"),
        ({"responses": "wait"}, "'height', 'weight'"),
        ({"along": "sex"}, "Choose among 'age'"),
        ({"coverages": [95]}, "share"),
        ({"cases": VISITS, "person": "id"}, "id"),
    ],
)
def test_a_picture_that_cannot_be_drawn_is_refused(chart, choices, words):
    with pytest.raises(DataError, match=words):
        chart.plot(**choices)
