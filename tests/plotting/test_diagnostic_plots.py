import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hpswidget as hps


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.draw_without_rendering()


def sample(m, n=200):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, n)
    y = rng.normal(0, 0.3, (n, m))
    y[:, 0] += x**2
    return pd.DataFrame(y, columns=[r"$\a$", "b", "c"][:m]), pd.Series(x, name=r"$\x$")


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("test", [hps.symmetry_test, hps.ellipticity_test])
def test_a_shape_test_marks_where_the_curve_leaves_its_band(test, m, ax):
    result = test(hps.Location(np.exp(2 * sample(m)[0])), resamples=39)
    lines = {line.get_label(): line for line in result.plot(ax=ax).lines}
    outside = (result.multiplier < result.lower) | (result.multiplier > result.upper)
    assert 0 <= len(lines["outside it"].get_ydata()) - outside.sum() <= 2


@pytest.mark.parametrize("test", [hps.symmetry_test, hps.ellipticity_test])
@pytest.mark.parametrize(("sign", "words", "angle"), [(1, "high b", 90), (-1, "low b", 270)])
def test_a_shape_test_peaks_where_its_sentence_says(test, sign, words, angle, ax):
    rng = np.random.default_rng(0)
    rows = {"a": rng.normal(size=500), "b": sign * rng.exponential(size=500)}
    result = test(hps.Location(["a", "b"], data=rows), resamples=39)
    place, curve = result.plot(ax=ax).lines[0].get_data()
    assert re.search(rf"longer than that allows towards {words}\b", result.conclusion)
    assert abs(place[curve.argmax()] - angle) < 30
    assert words in ax.get_xticklabels()[list(ax.get_xticks()).index(angle)].get_text()


def test_a_curve_leaves_its_band_just_when_its_test_rejects():
    penguins = hps.datasets.load("penguins")[["bill_length_mm", "bill_depth_mm"]].dropna()
    penguins.iloc[0, 1] = 31
    tables = [penguins, *np.random.default_rng(0).gamma(20, size=(12, 80, 2))]
    rejected = []
    for y, (test, tau) in product(
        tables, [(hps.symmetry_test, 0.1), (hps.ellipticity_test, [0.05, 0.2])]
    ):
        result = test(hps.Location(y), tau=tau, resamples=39)
        outside = (result.multiplier < result.lower) | (result.multiplier > result.upper)
        rejected.append(result.pvalue <= 0.05)
        assert outside.any() == rejected[-1]
    for y in tables[1:]:
        result = hps.regressor_test(
            hps.GlobalLinear(y + 0.06 * np.arange(80)[:, None] / 2, np.arange(80)), 0
        )
        rejected.append(result.pvalue <= 0.05)
        assert (result.evidence > result.limit).any() == rejected[-1]
    assert 2 < sum(rejected) < len(rejected) - 2


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_regressor_test_draws_its_evidence(m, ax):
    result = hps.regressor_test(hps.LocalLinear(*sample(m)), 0)
    assert set(result.plot(ax=ax).lines[0].get_ydata()) == set(result.evidence)
    assert result.evidence.sum() == pytest.approx(result.statistic)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_heat_map_shows_too_many_rows_under_the_middle_of_a_parabola(m, ax):
    gaps = hps.linearity_test(hps.GlobalLinear(*sample(m))).plot(ax=ax).collections[0].get_array()
    row = gaps[{1: 0, 2: 1, 3: gaps[:, 20].argmax()}[m]]  # u points to the first response
    assert row[20] > 0.1
    assert max(row[0], row[-1]) < -0.1


def test_the_heat_map_takes_a_regressor_by_name_and_shows_dates(ax):
    y, x = sample(2)
    regressors = pd.DataFrame({"x": x, "day": pd.date_range("2020-01-01", periods=len(x))})
    result = hps.linearity_test(hps.GlobalLinear(y, regressors))
    assert result.plot(ax=Figure().add_subplot()).get_xlabel() == "x"
    assert result.plot(ax=ax, regressor="day").get_xticklabels()[0].get_text().startswith("2020")
    with pytest.raises(hps.DataError, match="Did you mean 'day'"):
        result.plot(ax=ax, regressor="dya")


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("kind", ["contour", "multiplier", "coefficients"])
def test_each_band_is_drawn(kind, m, ax):
    bands = hps.bootstrap(hps.GlobalLinear(*sample(m, 60)).fit(0.2), 0, resamples=9)
    bands.plot(kind, ax=ax, responses=["c", "b"] if m == 3 else None)
    assert ax.patches or ax.collections
    assert ax.get_title() == "τ = 0.2, with its 95% band"


def test_the_contours_band_runs_from_the_inner_to_the_outer_region(ax):
    bands = hps.bootstrap(hps.Location(sample(2)[0]).fit(0.1), resamples=19)
    path = bands.plot(ax=ax).patches[0].get_path().vertices
    outer, inner = np.split(path, [len(bands.outer.vertices) + 1])
    assert np.unique(outer, axis=0) == pytest.approx(np.unique(bands.outer.vertices, axis=0))
    assert np.unique(inner, axis=0) == pytest.approx(np.unique(bands.inner.vertices, axis=0))
