"""Depth, median and residuals with regressors. The location model is in tests/geometry."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.quantile_regression import QuantReg

import hpswidget as hps
from tests import oracles
from tests.geometry import exact
from tests.models.samples import GRID, KINDS, build, by_definition, people, sample


def brute_depth(rows, weights, point):
    return exact.depth(rows - point, list(weights)) / weights.sum()


def noise_on_a_line():
    """The same centrally symmetric noise at each x, about y = (1 + 2x, −x)."""
    x = np.repeat([0.0, 1, 2, 3], len(GRID))
    noise = np.tile(np.array(GRID) - 2.0, (4, 1))
    return np.column_stack([1 + 2 * x, -x]) + noise, x, noise


@pytest.mark.parametrize("m", [2, 3])
def test_local_constant_depth_is_tukeys_under_the_kernel_weights(m):
    y, x = sample(16, m, step=1.0)
    weights = np.arange(16) % 3
    found = build("local_constant", y, x, weights=weights).depth(y[:5], x[:5])
    kernels = [by_definition("local_constant", x, at, weights=weights)[1] for at in x[:5]]
    expected = [brute_depth(y, w, point) for w, point in zip(kernels, y, strict=False)]
    assert found == pytest.approx(expected, abs=1e-12)


def test_with_one_category_each_group_has_its_own_depth_and_median():
    y, _ = sample(36, step=1.0)
    group = np.array(list("abc"))[np.arange(36) % 3]
    model = hps.GlobalLinear(y, group)
    expected = [brute_depth(y[group == g], np.ones(12), p) for p, g in zip(y, group, strict=True)]
    assert model.depth(y, group) == pytest.approx(expected)
    for label in "abc":
        assert model.median(label) == pytest.approx(hps.Location(y[group == label]).median())


@pytest.mark.parametrize("kind", ["global_linear", "local_linear"])
def test_with_a_slope_depth_is_the_step_of_tau_at_which_a_row_leaves(kind):
    y, x = sample(10, step=1.0)
    regressors, weights = by_definition(kind, x, 5.0)
    centre = [5, 1] @ np.polyfit(x, y, 1)
    points = np.array([centre, centre + 0.3, [50, 50]]).round(1)
    found = build(kind, y, x).depth(points, [5.0] * 3)

    def holds(point, tau):
        planes = oracles.brute_hyperplanes(y, regressors, weights, round(tau, 6))
        return all(exact.dot(c, map(oracles.exact, (1, 5, *point))) >= 0 for c in planes)

    assert found[2] == 0
    for point, depth in zip(points[:2], found[:2], strict=True):
        assert holds(point, depth - 0.001)
        assert not holds(point, depth)


@pytest.mark.parametrize("kind", ["global_linear", "local_linear"])
def test_the_same_noise_at_every_x_gives_its_own_depths_and_centre(kind):
    y, x, noise = noise_on_a_line()
    model = build(kind, y, x)
    expected = [brute_depth(noise[:25], np.ones(25), point) for point in noise[:25]]
    assert model.depth(y[25:50], x[25:50]) == pytest.approx(expected)
    assert model.median(1.5) == pytest.approx([4, -1.5])
    np.testing.assert_allclose(model.residuals(), noise, atol=1e-12)


def test_the_local_constant_median_is_that_of_the_rows_in_the_window():
    y, x = sample(60)
    model = build("local_constant", y, x, kernel="uniform")
    assert model.median(4.0) == pytest.approx(hps.Location(y[abs(x - 4) <= 2]).median())


@pytest.mark.parametrize("kind", KINDS)
def test_a_weight_of_two_equals_a_repeated_row(kind):
    y, x = sample(24, step=0.1)
    counts = np.arange(24) % 3
    weighted = build(kind, y, x, weights=counts)
    repeated = build(kind, np.repeat(y, counts, axis=0), np.repeat(x, counts))
    rows, at = ((y[:4],), None) if kind == "location" else ((y[:4], x[:4]), 5.0)
    assert weighted.depth(*rows) == pytest.approx(repeated.depth(*rows))
    assert weighted.median(at) == pytest.approx(repeated.median(at))
    residuals = np.repeat(weighted.residuals(), counts, axis=0)
    np.testing.assert_allclose(residuals, repeated.residuals(), atol=1e-9)


def test_depths_keep_the_labels_and_a_missing_value_gets_a_missing_depth():
    model = hps.Location(["a", "b"], data=pd.DataFrame(GRID, columns=["a", "b"]))
    new = pd.DataFrame({"b": [2, None, 9], "a": [2, 1, 9]}, index=list("xyz"))
    expected = pd.Series([13 / 25, np.nan, 0], index=list("xyz"), name="depth")
    pd.testing.assert_series_equal(model.depth(data=new), expected)
    assert model.depth([0, 0]) == 1 / 25
    assert np.isnan(model.depth([0, np.nan]))


def test_a_median_far_from_the_rows_or_without_at_is_refused():
    y, x = sample()
    with pytest.raises(hps.DataError, match="Pass at="):
        build("global_linear", y, x).median()
    with pytest.raises(hps.DataError, match="outside the data"):
        build("local_linear", y, x).median(100)
    funnel = np.random.default_rng(0).normal(size=y.shape) * (10 - x)[:, None]
    with pytest.raises(hps.DataError, match="every region is empty"):
        build("global_linear", funnel, x).median(25)


def test_a_median_past_the_limit_of_exact_work_is_refused():
    with pytest.raises(hps.DataError, match=r"the median needs exact regions.*directions=2001"):
        hps.Location(np.random.default_rng(0).normal(size=(3000, 4))).median()


def test_location_residuals_are_taken_from_the_tukey_median():
    triangle = np.array([(0, 0), (3, 0), (0, 3)])
    np.testing.assert_allclose(hps.Location(triangle).residuals(), triangle - 1)


def test_three_responses_are_centred_on_their_own_medians():
    y = np.random.default_rng(0).exponential(size=(40, 3))
    np.testing.assert_allclose(hps.Location(y).residuals(), y - np.median(y, axis=0), atol=1e-12)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_regression_residuals_are_those_of_each_responses_median_regression(kind):
    y, x = sample(41)
    found = build(kind, y, x).residuals()
    for i in (0, 7):
        regressors, weights = by_definition(kind, x, x[i])
        design = oracles.design(regressors, 41)
        for j in (0, 1):
            peer = QuantReg(y[:, j] * weights, design * weights[:, None]).fit(0.5, p_tol=1e-9)
            assert found[i, j] == pytest.approx(y[i, j] - design[i] @ peer.params, abs=1e-4)


def test_residuals_of_a_thin_cloud_are_centred_across_its_width():
    rng = np.random.default_rng(0)
    x, along, across = rng.uniform(-1, 1, 400), *rng.normal(size=(2, 400))
    y = np.column_stack([along + 1e-4 * across, along - 1e-4 * across]) + np.outer(x, [3, -1])
    found = hps.GlobalLinear(y, x).residuals() @ [0.5e4, -0.5e4]
    assert np.abs(found - across).max() < 0.3


def test_rows_that_share_a_local_fit_still_lose_the_curve():
    rng = np.random.default_rng(0)
    x, noise = rng.uniform(0, 3, 1500), rng.normal(0, 0.1, (1500, 2))
    found = hps.LocalLinear(np.c_[np.sin(x), x] + noise, x, bandwidth=0.2).residuals()
    assert np.sqrt(np.mean((found - noise) ** 2)) < 0.02


def test_residuals_keep_the_labels_and_the_dropped_rows():
    table = people()
    table.loc["p3", "calf"] = np.nan
    with pytest.warns(hps.DataWarning, match="missing"):
        found = hps.GlobalLinear(["calf", "thigh"], "sex", data=table).residuals()
    responses = table.dropna()[["calf", "thigh"]]
    expected = responses - responses.groupby(table["sex"]).transform("median")
    pd.testing.assert_frame_equal(found, expected.reindex(table.index))
