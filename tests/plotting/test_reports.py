import matplotlib.pyplot as plt
import numpy as np
import pytest

import hpswidget as hps
from hpswidget.pictures import palette
from hpswidget.pictures.diagnosis import diagnosis_grid
from hpswidget.pictures.effects import effects_grid


@pytest.fixture(scope="module")
def girth():
    return hps.datasets.load("body_girth")[::3]


def model_of(girth, y=("calf", "thigh")):
    return hps.GlobalLinear(list(y), ["weight", "sex"], data=girth)


def test_the_contours_of_an_effect_are_the_exact_ones_in_their_rows_colours(girth):
    fit = model_of(girth).fit(0.2)
    picture = effects_grid(hps.effects(fit, at={"weight": 70}), "sex").rows[0][0]
    contours = [mark for mark in picture.marks if mark.name == "contour"]
    for level, (sex, mark) in enumerate(zip(["female", "male"], contours, strict=True)):
        assert mark.points[:-1] == pytest.approx(fit.region({"weight": 70, "sex": sex}).vertices)
        assert mark.colour == palette.group_color(level)


def test_a_panel_shows_the_intervals_of_the_table(girth):
    found = hps.effects(model_of(girth).fit(0.2), "weight")
    picture = next(p for p in effects_grid(found).pictures if p.x.label == "change in thigh")
    bars = next(mark for mark in picture.marks if mark.ends == "caps").points
    line = found.to_frame().query("quantity == 'low tail' and response == 'thigh'").iloc[0]
    place = next(at for at, name in picture.y.ticks.items() if name == "low tail")
    assert bars[bars[:, 1] == place, 0].tolist() == [line.low, line.high]


def test_several_fits_make_one_curve_of_both_tails(girth):
    found = hps.effects(model_of(girth, ["calf"]).fit_many([0.1, 0.3]), "weight")
    picture = effects_grid(found).rows[0][1]
    curve = next(mark for mark in picture.marks if mark.label == "quantile τ").points
    slopes = [model_of(girth, ["calf"]).fit(tau).hyperplane([1]).a[1] for tau in curve[:, 0]]
    assert curve[:, 0] == pytest.approx([0.1, 0.3, 0.7, 0.9])
    assert curve[:, 1] == pytest.approx(np.ptp(found.contrasts[0].ends) * np.array(slopes))


def test_a_region_that_is_too_much_work_is_drawn_as_an_envelope_and_says_so(girth):
    fit = model_of(girth, ["calf", "thigh", "knee"]).fit(0.2, max_hyperplanes=1)
    assert "approximate" in effects_grid(hps.effects(fit, "weight")).rows[0][0].title


def test_the_trend_of_the_residuals_follows_a_curve_that_the_model_lacks():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 200)
    found = hps.diagnose(hps.GlobalLinear(3 * x**2 + rng.normal(0, 0.1, 200), x).fit(0.2))
    picture = diagnosis_grid(found).rows[1][0]
    along, trend = next(mark for mark in picture.marks if mark.label == "trend").points.T
    assert np.polyfit(along, trend, 2)[0] == pytest.approx(3, abs=0.5)


def test_both_reports_draw_a_figure_with_the_users_names(girth):
    fit = model_of(girth).fit(0.2)
    effects, checks = hps.effects(fit).plot(), hps.diagnose(fit).plot("sex")
    assert {"change in calf", "ratio of spreads"} < {ax.get_xlabel() for ax in effects.axes}
    assert {"fitted calf", "sex", "leverage"} < {ax.get_xlabel() for ax in checks.axes}
    plt.close(effects)
    plt.close(checks)
