import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hpswidget as hps
from hpswidget.pictures.verdicts import verdict_picture


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.draw_without_rendering()


def shade_at(ax, x, y):
    """The value that the legend gives for the cell at this place."""
    for patch in ax.patches:
        if patch.get_path().contains_point((x, y)):
            return float(patch.get_label().split()[0].replace("−", "-"))
    return 0.0


def place_of(ax, side):
    """Where the tick is that names a side."""
    texts = [tick.get_text().replace("\n", " ") for tick in ax.get_xticklabels()]
    return ax.get_xticks()[next(k for k, text in enumerate(texts) if text.endswith(side))]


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
    dots = {each.get_label(): each for each in result.plot(ax=ax).collections}
    outside = (result.multiplier < result.lower) | (result.multiplier > result.upper)
    assert 0 <= len(dots["outside it"].get_offsets()) - outside.sum() <= 2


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
    result.plot(ax=ax)
    assert set(verdict_picture(result).marks[0].points[:, 1]) == set(result.evidence)
    assert result.evidence.sum() == pytest.approx(result.statistic)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_heat_map_shows_too_many_rows_under_the_middle_of_a_parabola(m, ax):
    hps.linearity_test(hps.GlobalLinear(*sample(m))).plot(ax=ax)
    low_side = 181 if m < 3 else None
    places = [low_side] if low_side else np.arange(1, ax.get_ylim()[1])
    rows = np.array([[shade_at(ax, x, y) for x in (-0.9, 0.01, 0.9)] for y in places])
    left, middle, right = rows[rows[:, 1].argmax()]
    assert middle > 0.1
    assert max(left, right) < -0.1


def test_the_heat_map_takes_a_regressor_by_name_and_shows_dates(ax):
    y, x = sample(2)
    regressors = pd.DataFrame({"x": x, "day": pd.date_range("2020-01-01", periods=len(x))})
    result = hps.linearity_test(hps.GlobalLinear(y, regressors))
    assert result.plot(ax=Figure().add_subplot()).get_xlabel() == "x"
    assert "2020" in result.plot(ax=ax, regressor="day").get_xticklabels()[0].get_text()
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


@pytest.fixture(scope="module")
def stretched():
    """A treatment makes the upper tail of y1 three times as long, and changes nothing else."""
    rng = np.random.default_rng(0)
    t, e = rng.integers(0, 2, 1500), rng.normal(size=(1500, 2))
    y1 = np.where((t == 1) & (e[:, 0] > 0), 3 * e[:, 0], e[:, 0])
    return hps.GlobalLinear(["y1", "y2"], "t", data={"y1": y1, "y2": e[:, 1], "t": t})


@pytest.mark.parametrize(
    "plot",
    [
        lambda model, ax: hps.regressor_test(model, "t", tau=0.1, resamples=39).plot(ax=ax),
        lambda model, ax: hps.symmetry_test(model, resamples=19).plot(ax=ax),
        lambda model, ax: hps.bootstrap(model.fit(0.1), 1, resamples=9).plot("multiplier", ax=ax),
        lambda model, ax: model.fit(0.1).plot(kind="multiplier", ax=ax),
    ],
)
def test_every_plot_names_the_side_on_which_the_tail_is_long(plot, stretched, ax):
    curve = max(plot(stretched, ax).lines, key=lambda line: line.get_linewidth())
    high, low = (np.interp(place_of(ax, side), *curve.get_data()) for side in ("high y1", "low y1"))
    assert high > 1.2 * low


def test_a_stretched_upper_tail_is_a_positive_effect_at_the_high_side(stretched, ax):
    hps.bootstrap(stretched.fit(0.1), 1, resamples=9).plot("coefficients", ax=ax)
    curve = ax.lines[0].get_data()
    high, low = (np.interp(place_of(ax, side), *curve) for side in ("high y1", "low y1"))
    assert high == pytest.approx(2 * 1.2816, abs=0.4)  # the normal's 0.9 quantile, tripled
    assert low == pytest.approx(0, abs=0.3)
    assert "adjusted for the other responses" in ax.get_ylabel().replace("\n", " ")


def test_one_response_has_its_effect_at_the_high_side_too(stretched, ax):
    model = hps.GlobalLinear(stretched.design.y[:, 0], stretched.design.x[:, 0])
    hps.bootstrap(model.fit(0.1), 1, resamples=9).plot("coefficients", ax=ax)
    effects = dict(ax.collections[0].get_offsets().tolist())
    assert effects[place_of(ax, f"high {model.design.y_names[0]}")] == pytest.approx(2.56, abs=0.4)
