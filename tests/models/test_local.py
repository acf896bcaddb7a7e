"""Kernels and bandwidths."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from statsmodels.nonparametric.bandwidths import bw_normal_reference

import hpswidget as hps
from hpswidget.parallel import Cancelled, redirect_progress
from tests.models.samples import assert_same_rows, least_slack, people, sample

KERNELS = {
    "gaussian": lambda t: np.exp(-(t**2) / 2),
    "epanechnikov": lambda t: (1 - t**2) * (t < 1),
    "tricube": lambda t: (1 - t**3) ** 3 * (t < 1),
    "uniform": lambda t: 1.0 * (t <= 1),
}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bandwidth", [4, [3, 6], [[4, 2], [-1, 5]]], ids=str)
def test_a_local_fit_is_the_global_one_under_kernel_weights(kernel, bandwidth):
    y, first = sample(120)
    x, at = np.c_[first, sample(120, seed=1)[1]], [4, 6]
    given = 1 + np.arange(120) % 2
    matrix = bandwidth if np.ndim(bandwidth) == 2 else np.eye(2) * bandwidth
    w = given * KERNELS[kernel](np.linalg.norm(np.linalg.solve(matrix, (x - at).T), axis=0))
    options = {"bandwidth": bandwidth, "kernel": kernel, "weights": given}
    for local, plain in (
        (hps.LocalConstant(y, x, **options), hps.Location(y, weights=w)),
        (hps.LocalLinear(y, x, **options), hps.GlobalLinear(y, x, weights=w)),
    ):
        fit = local.fit(0.13)
        assert_same_rows(fit.region(at).vertices, plain.fit(0.13).region(at).vertices)
        np.testing.assert_array_equal(fit.bandwidth, bandwidth)
        inside = least_slack(fit.hyperplanes(at), y, x) > -1e-9
        assert fit.coverage_at(at) == pytest.approx(np.average(inside, weights=w))


def test_the_edge_of_the_uniform_kernel_is_judged_as_the_numbers_were_meant():
    model = hps.LocalConstant([1, 2, 9, 50], [0.7, 0.8, 0.9, 1.0], bandwidth=0.1, kernel="uniform")
    assert model.fit(0.01).region(0.8).volume == 8


def test_dummies_stay_linear_and_need_no_value_to_place_the_kernel():
    frame, names = people(), ["calf", "thigh"]
    w = np.exp(-0.5 * ((frame["weight"] - 4) / 2) ** 2)
    fit = hps.LocalConstant(names, ["sex", "weight"], data=frame, bandwidth=2).fit(0.13)
    plain = hps.GlobalLinear(names, "sex", data=frame, weights=w).fit(0.13)
    assert_same_rows(fit.region(["m", 4]).vertices, plain.region("m").vertices)
    for at in (4, {"weight": 4}, {"weight": 4, "sex": "m"}):
        assert fit.multiplier([1, 2], at) == pytest.approx(plain.multiplier([1, 2]))
    with pytest.raises(hps.DataError, match="'sex'"):
        fit.region({"weight": 4})


@pytest.mark.parametrize("tau", [0.5, 0.05])
def test_the_default_is_the_rule_of_statsmodels_with_the_correction_of_yu_and_jones(tau):
    y, x = sample()
    factor = (tau * (1 - tau) / stats.norm.pdf(stats.norm.ppf(tau)) ** 2) ** 0.2
    found = hps.LocalLinear(y, x).fit(tau).bandwidth
    assert found == pytest.approx(bw_normal_reference(x) * factor, rel=1e-3)


@pytest.mark.parametrize("kernel", ["epanechnikov", "tricube", "uniform"])
def test_the_default_smooths_alike_for_every_kernel(kernel):
    def canonical(shape, end):
        mass, square, variance = (
            2 * integrate.quad(f, 0, end)[0]
            for f in (shape, lambda t: shape(t) ** 2, lambda t: t**2 * shape(t))
        )
        return (square / mass**2 / (variance / mass) ** 2) ** 0.2

    model = hps.LocalLinear(*sample())
    ratio = model.replace(kernel=kernel).fit(0.2).bandwidth / model.fit(0.2).bandwidth
    expected = canonical(KERNELS[kernel], 1) / canonical(KERNELS["gaussian"], 12)
    assert ratio == pytest.approx(expected, rel=1e-3)


def test_the_default_follows_each_regressors_units_and_ignores_rows_without_weight():
    y, x = sample()
    two = np.c_[x, sample(seed=1)[1]]
    expected = hps.LocalLinear(y[:60], two[:60]).fit(0.2).bandwidth * [1, 1000]
    found = hps.LocalLinear(y, two * [1, 1000], weights=7.0 * (np.arange(80) < 60)).fit(0.2)
    np.testing.assert_allclose(found.bandwidth, expected)


def test_a_date_takes_a_duration_as_its_bandwidth():
    y, x = sample(step=0.5)
    dates = pd.Timestamp("2024-03-01") + pd.to_timedelta(x, "D")
    dated = hps.LocalLinear(y, dates, bandwidth="2D").fit(0.13).region("2024-03-05")
    assert_same_rows(
        dated.vertices, hps.LocalLinear(y, x, bandwidth=2).fit(0.13).region(4).vertices
    )


def test_row_by_row_work_reports_its_progress_and_can_be_stopped_and_resumed():
    y, x = sample(30)
    fit, heard = hps.LocalLinear(y, x, bandwidth=2).fit(0.1), []

    def stop_halfway(label, done, total):
        heard.append((done, total))
        if done == 15:
            raise Cancelled

    with redirect_progress(stop_halfway), pytest.raises(Cancelled):
        _ = fit.coverage
    assert heard[0] == (0, 30)
    assert heard[-1] == (15, 30)
    assert fit.coverage == hps.LocalLinear(y, x, bandwidth=2).fit(0.1).coverage


def test_a_lonely_row_is_inside_its_own_flat_region_with_a_warning():
    y, x = sample(30)
    x[0] = 100
    fit = hps.LocalLinear(y, x, bandwidth=2).fit(0.1)
    with pytest.warns(hps.DataWarning, match="flat at 1 row of 30"):
        assert fit.inside[0]


def wave(frequency, n=150):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 1, n)
    return np.c_[np.sin(frequency * x), np.cos(frequency * x)] + rng.normal(0, 0.2, (n, 2)), x


def test_the_curve_is_the_check_loss_of_each_row_under_the_fit_without_it():
    y, x = wave(5, n=20)
    y, x = y[:, 0], x
    candidates, tau = [0.15, 0.6], 0.23

    def loss(fit, i):
        residuals = np.array(
            [s * y[i] - fit.hyperplane([s], x[i]).a @ [1, x[i]] for s in (1, -1)]
        ) / [hps.GlobalLinear(y, x).fit(tau).multiplier([s]) for s in (1, -1)]
        return np.mean(residuals * (tau - (residuals < 0)))

    def without(i, bandwidth):
        return hps.LocalLinear(np.delete(y, i), np.delete(x, i), bandwidth=bandwidth).fit(tau)

    expected = [np.mean([loss(without(i, h), i) for i in range(20)]) for h in candidates]
    selection = hps.select_bandwidth(hps.LocalLinear(y, x), tau, candidates)
    np.testing.assert_allclose(selection.loss, expected)
    assert selection.best == candidates[np.argmin(expected)]
    assert selection.curve.to_dict("list") == {"bandwidth": candidates, "loss": [*selection.loss]}


@pytest.mark.parametrize("n", [100, 400])
def test_a_quicker_wave_gets_a_narrower_bandwidth(n):
    candidates = [0.02, 0.06, 0.2, 0.6]
    quick, slow = (
        hps.select_bandwidth(hps.LocalLinear(*wave(f, n)), 0.2, candidates) for f in (20, 1)
    )
    assert quick.best == 0.02 < slow.best


def test_cv_takes_the_best_of_the_curve_whatever_the_units_the_order_or_the_workers():
    y, x = wave(8, n=50)
    selection = hps.select_bandwidth(hps.LocalConstant(y, x), 0.21, n_jobs=2)
    fit = hps.LocalConstant(y[::-1] * [1, 1000], 10 * x[::-1], bandwidth="cv").fit(0.21)
    assert fit.bandwidth == pytest.approx(10 * selection.best)
    assert "cross-validated" in str(fit.summary())


def test_a_bandwidth_that_leaves_too_few_rows_is_never_the_best():
    model = hps.LocalLinear(*wave(8, n=40), kernel="uniform")
    assert hps.select_bandwidth(model, 0.2, [1e-4, 0.3]).loss[0] == np.inf
    with pytest.raises(hps.DataError, match="wider"):
        hps.select_bandwidth(model, 0.2, [1e-4])


def test_the_plot_shows_the_curve_and_marks_the_best():
    from matplotlib.figure import Figure

    selection = hps.select_bandwidth(hps.LocalLinear(*wave(8, n=40)), 0.2, [0.3, 0.05, 0.1])
    curve, best, _ = selection.plot(Figure().subplots()).lines
    np.testing.assert_allclose(curve.get_xydata(), selection.curve.sort_values("bandwidth"))
    np.testing.assert_allclose(best.get_xydata(), [[selection.best, selection.loss.min()]])


def test_an_interaction_with_a_category_stays_a_linear_term():
    frame = people()
    both = hps.LocalLinear.from_formula("calf + thigh ~ weight * sex", frame, bandwidth=2).fit(0.13)
    men = hps.LocalLinear(["calf", "thigh"], "weight", data=frame.query("sex == 'm'"), bandwidth=2)
    assert_same_rows(both.region([4, "m"]).vertices, men.fit(0.13).region(4).vertices)


def test_a_bandwidth_along_dates_is_shown_as_a_duration():
    y, x = sample()
    times = pd.Timestamp("2024-03-01") + pd.to_timedelta(np.round(86400 * x), "s")
    assert "2.5 days" in str(hps.LocalLinear(y, times, bandwidth="60h").fit(0.1).summary())
