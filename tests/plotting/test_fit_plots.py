import itertools
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull
from scipy.stats import norm
from statsmodels.nonparametric.bandwidths import bw_scott
from statsmodels.nonparametric.kernel_regression import KernelReg

import hpswidget as hps
from hpswidget.pictures import palette
from hpswidget.pictures.fits import MOST_POINTS
from hpswidget.pictures.process import ANGLES, AngleScale, ellipse_curve, multiplier_curve
from hpswidget.pictures.regressor import RegressorLine
from hpswidget.plotting.snapshot import png
from hpswidget.plotting.ticks import ticks
from hpswidget.session.figure import figure_of
from hpswidget.session.state import State
from hpswidget.tables import Variable

GRID = np.array([(i, j) for i in range(5) for j in range(5)], float)


@pytest.fixture(autouse=True)
def no_figures_left_open():
    yield
    plt.close("all")


@pytest.fixture
def sheared():
    """The 5 × 5 grid at each x in 0…4, moved by (2x, −x): every region is the grid's, moved."""
    x = np.repeat(np.arange(5.0), 25)
    y = np.tile(GRID, (5, 1)) + np.outer(x, [2, -1])
    return pd.DataFrame({"a": y[:, 0], "b": y[:, 1], "x": x})


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label() == label]
    return found.get_xydata()


def band_edges(ax):
    """The places and the lower and upper edge of the one band, which has no gap."""
    (outline,) = [each.get_xydata()[:-1] for each in ax.lines if each.get_gid() == "band"]
    low, high = np.split(outline, 2)
    return low[:, 0], low[:, 1], high[::-1, 1]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_contour_drawn_has_the_area_from_exact_arithmetic():
    ax = hps.Location(GRID).fit(0.2).plot()
    outline = line(ax, "τ = 0.2")
    assert ConvexHull(outline).volume == pytest.approx(18 / 5)
    assert outline[0].tolist() == outline[-1].tolist()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("y1", "y2")


def test_rows_beyond_the_contour_are_marked():
    ax = hps.Location(GRID).fit(0.48).plot()
    drawn = {each.get_label(): each.get_offsets().tolist() for each in ax.collections}
    assert drawn["rows"] == GRID.tolist()
    assert drawn["outside"] == [row for row in GRID.tolist() if row != [2, 2]]


def test_a_region_that_is_a_point_has_a_marker_and_an_empty_one_says_so():
    ax = hps.Location(GRID).fit_many([0.48, 0.6]).plot()
    assert line(ax, "τ = 0.48")[0] == pytest.approx([2, 2])
    assert ax.lines[0].get_marker() == "D"
    assert "τ = 0.6 (empty)" in legend(ax)


def test_each_cut_is_drawn_at_its_own_value_on_the_axes_given(sheared):
    ax = Figure().add_subplot()
    assert hps.GlobalLinear(["a", "b"], "x", data=sheared).fit(0.2).plot(cuts=[1, 3], ax=ax) is ax
    for x in (1, 3):
        outline = line(ax, f"x={x}")
        middle = (outline.min(axis=0) + outline.max(axis=0)) / 2
        assert middle == pytest.approx([2 + 2 * x, 2 - x])
    assert not plt.get_fignums()


def test_a_bare_cut_moves_the_numeric_regressor_and_at_gives_the_rest(sheared):
    data = pd.concat([sheared.assign(g="p"), sheared.assign(g="q", a=sheared.a + 100)])
    fit = hps.GlobalLinear(["a", "b"], ["g", "x"], data=data).fit(0.2)
    outline = line(fit.plot({"g": "q"}, cuts=[1]), "g=q, x=1")
    assert outline[:, 0].min() + outline[:, 0].max() == pytest.approx(2 * 104)


def test_the_hyperplane_and_the_mass_centres_are_those_of_the_grid():
    # With nτ = 7.5, the bottom row and half of the next lie below.
    ax = hps.Location(GRID).fit(0.3).plot(direction=[0, 1])
    assert line(ax, "hyperplane")[:, 1] == pytest.approx([1, 1])
    assert line(ax, "mass centres") == pytest.approx(np.array([[2, 1 / 3], [2, 47.5 / 17.5]]))


@pytest.mark.parametrize("model", [hps.GlobalLinear, hps.LocalLinear])
@pytest.mark.parametrize(("tau", "lower", "upper"), [(0.1, 0, 4), (0.7, 3, 1)])
def test_one_response_gives_the_familiar_quantile_curves(sheared, model, tau, lower, upper):
    ax = model("a", "x", data=sheared).fit(tau).plot()
    x, low, high = band_edges(ax)
    assert f"τ = {tau} and 1 − τ" in legend(ax)
    assert low == pytest.approx(lower + 2 * x, abs=1e-9)
    assert high == pytest.approx(upper + 2 * x, abs=1e-9)
    assert line(ax, "local mean")[:, 1] == pytest.approx(2 + 2 * x)


def test_one_response_without_a_regressor_gives_its_two_quantiles():
    ax = hps.Location(np.arange(1.0, 11)).fit(0.25).plot()
    assert [each.get_xdata()[0] for each in ax.lines[:2]] == pytest.approx([3, 8])


def test_the_band_along_the_regressor_has_a_gap_where_no_rows_are_near(sheared):
    data = sheared.assign(x=sheared.x + 100 * (sheared.x > 1))
    model = hps.LocalConstant(["a", "b"], "x", data=data, bandwidth=3, kernel="uniform")
    ax = model.fit(0.2).plot(0, kind="regressor", responses="b")
    x, grid = ax.lines[0].get_xdata(), np.linspace(0, 104, 41)
    assert np.unique(x[np.isfinite(x)]) == pytest.approx(grid[(grid < 4) | (grid > 99)])
    assert np.isnan(x).sum() == 1


def test_the_process_of_normal_rows_is_the_closed_form_in_any_units():
    correlation = np.array([[1, 0.6], [0.6, 1]])
    spread = np.array([1e-6, 1e6])
    rows = np.random.default_rng(0).multivariate_normal([0, 0], correlation, 20_000) * spread
    fit, scale = hps.Location(rows).fit(0.2), AngleScale(spread)
    u = np.column_stack([np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))])
    expected = norm.pdf(norm.ppf(0.2)) / np.sqrt((u @ np.linalg.inv(correlation) * u).sum(axis=1))
    curve = multiplier_curve(fit, None, scale)
    assert curve == pytest.approx(expected, rel=0.04)
    assert ellipse_curve(fit, None, scale, curve) == pytest.approx(expected, rel=0.02)
    assert scale.angle(scale.directions(200)[0]) == pytest.approx(200)


def test_the_polar_process_is_the_same_curve():
    fit = hps.Location(GRID).fit(0.2)
    flat, polar = (fit.plot(kind="multiplier", polar=polar) for polar in (False, True))
    assert polar.name == "polar"
    # λ(0, 1) is 0.4 on this grid, whose standard deviation is √2.
    assert line(flat, "τ = 0.2")[90] == pytest.approx([90, 0.4 / np.sqrt(2)])
    assert line(polar, "τ = 0.2")[90] == pytest.approx([np.pi / 2, 0.4 / np.sqrt(2)])


def test_an_approximation_says_so():
    fit = hps.Location(GRID).fit(0.2, directions=21, method="envelope")
    assert "approximate: envelope, 21 directions" in fit.plot().get_title()


def test_a_large_table_is_a_density_image_that_spans_every_row():
    rows = np.random.default_rng(0).normal(size=(MOST_POINTS + 1, 2))
    ax = hps.Location(rows).fit(0.1).plot()
    assert ax.images[0].get_extent() == pytest.approx(np.c_[rows.min(0), rows.max(0)].ravel())
    assert sum(len(dots.get_offsets()) for dots in ax.collections) < 1000


def test_names_with_dollars_stay_text(sheared):
    names = {"a": r"$\nosuchsymbol$", "b": "$1 to $2", "x": "_$x^$"}
    data = sheared.rename(columns=names)
    fit = hps.GlobalLinear([names["a"], names["b"]], names["x"], data=data).fit(0.2)
    views = ["contour", "multiplier", "regressor", "space"]
    figure = figure_of(State(fit.model, at=2, cuts=[1, 3]).scene, views)
    assert png(figure).startswith(b"\x89PNG")  # as mathematics, these names would not parse
    assert r" _\$x^\$=1" in legend(figure.axes[0])


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_dates_show_as_dates(sheared, zone):
    days = pd.Timestamp("2024-01-01", tz=zone) + pd.to_timedelta(30 * sheared.x, "D")
    fit = hps.GlobalLinear(["a", "b"], "day", data=sheared.assign(day=days)).fit(0.2)
    assert any(text.startswith("day=2024-02-01") for text in legend(fit.plot(cuts=["2024-02-01"])))
    labels = [text.get_text() for text in fit.plot(kind="regressor").get_xticklabels()]
    assert labels == ["Jan 2024", "Feb 2024", "Mar 2024", "Apr 2024", "May 2024"]


def test_ticks_on_a_large_offset_are_told_apart():
    found = ticks(Variable("t"), 1e12, 1e12 + 10)
    assert (
        [float(text) for text in found.values()] == list(found) == [*range(10**12, 10**12 + 11, 2)]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "contours"}, "Did you mean 'contour'"),
        ({"cut": [1]}, "Did you mean 'cuts'"),
        ({"cuts": [1]}, "this model has none"),
        ({"kind": "regressor"}, "needs a model with a numeric"),
        ({"kind": "polytope"}, "needs 3 responses"),
        ({"responses": ["y1", "y1"]}, "twice"),
        ({"ax": "left"}, "must be Matplotlib axes"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_figure(options, message):
    with pytest.raises(hps.DataError, match=message):
        hps.Location(GRID).fit(0.2).plot(**options)
    assert not plt.get_fignums()


def test_a_snapshot_has_the_views_that_the_model_allows(sheared):
    regression = figure_of(State(sheared, ["a", "b"], "x", selected=[3]).scene)
    assert [ax.get_xlabel() for ax in regression.axes] == ["a", "angle of u", "x"]
    assert "selected" in legend(regression.axes[0])
    assert len(figure_of(State(GRID).scene).axes) == 2
    assert len(figure_of(State(sheared, "a", "x").scene).axes) == 1


def test_a_snapshot_of_a_setting_without_an_answer_shows_the_reason(sheared):
    state = State(hps.LocalLinear(["a", "b"], "x", data=sheared, bandwidth=0.1), at=1000)
    rows, process = figure_of(state.scene, ["contour", "multiplier"]).axes
    for said in (rows.title, process.texts[0]):
        assert "outside the data" in said.get_text().replace("\n", " ")


def test_a_snapshot_leaves_pyplot_alone():
    script = (
        "import sys; from hpswidget.session import figure, state;"
        f"figure.figure_of(state.State({GRID.tolist()}).scene)._repr_png_();"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_kernel_along_the_regressor_is_the_gaussian(sheared):
    along = RegressorLine(hps.LocalLinear(["a", "b"], "x", data=sheared), 1)
    assert along.kernel(2.0, np.array([1.0, 3.0])) == pytest.approx([1, np.exp(-0.5)])


def test_every_colour_stands_out_on_white_and_on_a_dark_theme():
    colours = [*palette.ramp(7), *map(palette.group_color, range(palette.MOST_GROUPS))]
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    luminance = ((channels + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]  # as in WCAG 2
    assert (1.05 / (luminance + 0.05)).min() > 1.9
    assert ((luminance + 0.05) / 0.056).min() > 3


def test_long_names_do_not_run_into_each_other_on_the_axis_of_angles():
    frame = pd.DataFrame(GRID, columns=["flipper_length_mm", "bill_depth_mm"])
    figure = figure_of(State(frame, list(frame)).scene, ["multiplier"])
    png(figure, dpi=figure.dpi)
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


@pytest.mark.filterwarnings("error")
def test_the_local_mean_of_a_group_stops_where_the_group_has_no_rows():
    x = np.r_[np.linspace(0, 1, 100), np.linspace(5, 6, 100), np.linspace(5, 6, 100)]
    group = np.repeat(["a", "b", "c"], 100)
    frame = pd.DataFrame(
        {"x": x, "group": group, "y": 2 * x + 10 * (group == "c") + np.sin(x) / 1e3}
    )
    model = hps.LocalLinear("y", ["x", "group"], data=frame)
    means = RegressorLine(model, {"group": "c"}).local_mean(0.2, np.array([0.5, 5.5]))
    assert means[:, 0] == pytest.approx([np.nan, 21], abs=0.01, nan_ok=True)


@pytest.mark.parametrize("tied", [0, 90], ids=["continuous", "no spread between the quartiles"])
def test_the_local_mean_is_the_local_linear_smoother_of_statsmodels(tied):
    rng = np.random.default_rng(0)
    x = np.r_[np.ones(tied), rng.exponential(size=110 - tied)]
    y, grid = np.c_[np.sin(3 * x), x**2] + rng.normal(size=(110, 2)), np.array([0.8, 1.0])
    means = RegressorLine(hps.GlobalLinear(y, x), None).local_mean(None, grid)
    for column, found in zip(y.T, means.T, strict=True):
        smoother = KernelReg(column, x, "c", reg_type="ll", bw=[bw_scott(x)])
        np.testing.assert_allclose(found, smoother.fit(grid)[0], rtol=1e-3)
