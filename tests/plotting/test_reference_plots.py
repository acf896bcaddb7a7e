"""The pictures of a bagplot and of a reference region show the regions that they stand for."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import hpswidget as hps
from tests.models.samples import KINDS, assert_same_rows, build, sample


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.draw_without_rendering()


def labelled(ax):
    return dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))


def test_a_bagplot_draws_its_regions_median_and_outliers(ax):
    y, x = sample()
    y[0] = 30, 0
    result = hps.bagplot(hps.GlobalLinear(y, x))
    parts = labelled(result.plot(ax))
    assert_same_rows(parts["bag: half the rows"].get_xydata(), result.bag.vertices)
    assert_same_rows(parts["loop"].get_xydata(), result.loop.vertices)
    assert_same_rows(parts["fence"].get_xydata(), result.fence.vertices)
    assert_same_rows(parts["outliers"].get_offsets(), result.points[result.outliers])
    assert_same_rows(parts["Tukey median"].get_xydata(), [result.median])
    assert ax.get_xlabel() == "residual of y1"


@pytest.mark.parametrize("m", [1, 3])
def test_a_bagplot_of_one_or_three_responses_spans_the_bag(m, ax):
    result = hps.bagplot(sample(30, m)[0])
    drawn = labelled(result.plot(ax))["bag: half the rows"].get_xydata()
    assert np.ptp(drawn[:, 0]) == pytest.approx(np.ptp(result.bag.vertices[:, 0]))
    assert ("project" in ax.get_title(loc="left") + ax.get_title()) == (m == 3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_reference_plot_draws_the_moved_region(kind, ax):
    y, x = sample(20, seed=1)
    held_out, at = ((y,), None) if kind == "location" else ((y, x), 5.0)
    reference = build(kind, *sample(40)).calibrate(*held_out, coverage=0.9)
    drawn = labelled(reference.plot(at, ax=ax))["90% reference region"]
    assert_same_rows(drawn.get_xydata(), reference.region(at).vertices)


def test_one_response_gives_a_band_along_the_regressor(ax):
    reference = hps.GlobalLinear(*sample(m=1)).calibrate(*sample(m=1, seed=1), coverage=0.9)
    (outline,) = (line.get_xydata() for line in reference.plot(ax=ax).lines)
    at = outline[50, 0]
    low, high = outline[outline[:, 0] == at, 1]
    assert [low, high] == pytest.approx(reference.region(at).vertices.ravel())
