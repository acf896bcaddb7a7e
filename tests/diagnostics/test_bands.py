import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import hpswidget as hps
from benchmarks import band_coverage
from hpswidget.diagnostics.solving import Solved
from hpswidget.solver import unit_rows


def sample(n=200, m=2):
    rng = np.random.default_rng(0)
    x = pd.DataFrame({"dose": rng.uniform(-1, 1, n), "sex": rng.choice(["f", "m"], n)})
    return x[["dose"]].to_numpy() * np.arange(1, m + 1) + rng.normal(size=(n, m)), x


def test_the_bands_hold_the_truth_in_most_samples():
    # 95% bands hold it in fewer than 33 of 40 samples with a chance of 0.07%.
    assert (40 * band_coverage.coverage(band_coverage.CELLS[0], 40) >= 33).all()


def test_the_band_of_a_slope_is_as_wide_as_its_asymptotic_error_says():
    rng = np.random.default_rng(0)
    x = rng.normal(size=4000)
    fit = hps.GlobalLinear(3 * x + rng.normal(size=4000), x).fit(0.5)
    frame = hps.coefficients(fit, level=0.9)
    error = np.sqrt(0.25 / 4000) / stats.norm.pdf(0)
    assert frame["x"].to_numpy() == pytest.approx([3, -3], abs=4 * error)
    assert (frame["x_upper"] - frame["x"]).to_numpy() == pytest.approx(1.645 * error, rel=0.3)


def test_the_band_of_the_multiplier_is_as_wide_as_its_asymptotic_error_says():
    # At τ = ½ the loss is half of |y|, whose variance over its squared mean is π/2 − 1.
    fit = hps.Location(np.random.default_rng(0).normal(size=4000)).fit(0.5)
    curve = hps.bootstrap(fit, level=0.9).multiplier.iloc[0]
    error = np.sqrt((np.pi / 2 - 1) / 4000)
    assert np.log(curve["upper"] / curve["multiplier"]) == pytest.approx(1.645 * error, rel=0.2)


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("kind", [hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear])
def test_the_bands_lie_round_the_fit(kind, m):
    y, x = sample(100, m)
    options = {} if kind is hps.GlobalLinear else {"bandwidth": 0.7}
    fit = kind(y, x, weights=1 + np.arange(100) % 3, **options).fit(0.2)
    at = {"dose": 0.1, "sex": "m"}
    bands = pickle.loads(pickle.dumps(hps.bootstrap(fit, at, level=0.8, resamples=9)))
    region = fit.region(at)
    assert bands.outer.contains(region.vertices).all()
    assert region.contains(bands.inner.vertices).all()
    assert bands.inner.volume < region.volume < bands.outer.volume
    curve, effects = bands.multiplier, bands.coefficients
    u = curve.filter(like="direction_").to_numpy()
    assert curve["multiplier"].to_numpy() == pytest.approx(fit.multiplier(u, at))
    assert ((curve["lower"] < curve["multiplier"]) & (curve["multiplier"] < curve["upper"])).all()
    assert effects["sex[m]"].iloc[1] == pytest.approx(fit.hyperplane(u[1], at).coefficients.a[2])
    assert ("dose" in effects) == (kind is not hps.LocalConstant)
    assert "80%" in str(bands.summary())


def test_coefficients_are_those_of_the_bootstrap_and_need_no_at():
    fit = hps.GlobalLinear(*sample()).fit(0.2)
    bands = hps.bootstrap(fit, resamples=19, seed=3)
    pd.testing.assert_frame_equal(hps.coefficients(fit, resamples=19, seed=3), bands.coefficients)
    with pytest.raises(hps.DataError, match="dose"):
        _ = bands.outer


def test_the_contours_band_does_not_depend_on_units():
    y, _ = sample()
    first, second = (
        hps.bootstrap(hps.Location(rows).fit(0.21), resamples=19)
        for rows in (y, y * [3e4, 7e-3] + 5)
    )
    assert second.inner.volume == pytest.approx(210 * first.inner.volume)
    assert second.outer.volume == pytest.approx(210 * first.outer.volume)


def test_one_huge_value_leaves_the_contours_band_as_a_large_one_does():
    y, x = sample()
    volumes = []
    for value in (10, 1e12):
        y[0, 0] = value
        fit = hps.GlobalLinear(y, x["dose"]).fit(0.2)
        volumes.append(hps.bootstrap(fit, 0, resamples=19).outer.volume)
    assert volumes[1] == pytest.approx(volumes[0], rel=0.1)


def test_between_listed_normals_the_quantile_regression_is_the_peers():
    y, x = sample(101)
    b = unit_rows(np.random.default_rng(0).normal(size=(5, 2)))
    found = Solved(hps.GlobalLinear(y, x["dose"]).design.problem, 0.2).projected(b).a
    design = sm.add_constant(x["dose"].to_numpy())
    expected = [sm.QuantReg(y @ normal, design).fit(0.2, p_tol=1e-9).params for normal in b]
    assert found == pytest.approx(np.array(expected), abs=1e-4)


def test_a_contour_near_the_hull_gets_a_warning():
    with pytest.warns(hps.DataWarning, match="too narrow"):
        hps.bootstrap(hps.Location(sample()[0]).fit(0.01), resamples=9)


@pytest.mark.parametrize("bad", [{"level": 95}, {"level": "0.9"}, {"resamples": 2.5}])
def test_a_bad_setting_is_named(bad):
    with pytest.raises(hps.DataError, match=next(iter(bad))):
        hps.bootstrap(hps.Location(sample()[0]).fit(0.2), **bad)


def test_a_dask_cluster_gives_the_result_of_one_worker():
    from distributed import Client, LocalCluster

    model = hps.GlobalLinear(*sample(60))
    fit = model.fit(0.2)

    def work():
        bands = hps.bootstrap(fit, resamples=12)
        return bands.multiplier, hps.symmetry_test(model, resamples=12).null_distribution

    expected = work()
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **settings) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            found = work()
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
        assert client.submit(lambda fit: fit.coverage, fit).result() == fit.coverage
    pd.testing.assert_frame_equal(found[0], expected[0], check_exact=True)
    assert np.array_equal(found[1], expected[1])
