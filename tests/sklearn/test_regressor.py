import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import HuberRegressor, LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_validate
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import hpswidget as hps
from hpswidget.sklearn import RegionRegressor, coverage_scorer, volume_scorer

MIX = np.array([[1, 0.6], [0, 0.8]])  # the noise's covariance is MIX'MIX


def rows(n, seed=0, spread=lambda X: 1):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, 3))
    return X, 5 * X[:, :2] + [100, 0] + spread(X) * rng.normal(size=(n, 2)) @ MIX


@pytest.fixture(scope="module")
def normal():
    return RegionRegressor().fit(*rows(3000))


def test_on_normal_noise_the_regions_are_the_laws_ellipses(normal):
    X, Y = rows(20_000, seed=1)
    square = (((Y - 5 * X[:, :2] - [100, 0]) @ np.linalg.inv(MIX)) ** 2).sum(axis=1)
    assert np.abs(normal.centile(X, Y) - 100 * stats.chi2.cdf(square, 2)).mean() < 2
    assert normal.contains(X, Y).mean() == pytest.approx(0.9, abs=0.015)
    (region,) = normal.predict_region([[0.5, -0.2, 0]])
    assert region.volume == pytest.approx(np.pi * stats.chi2.ppf(0.9, 2) * 0.8, rel=0.06)
    assert_allclose(region.centroid, [102.5, -1], atol=0.12)


@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("scale", [False, LinearRegression()], ids=["plain", "scaled"])
def test_regions_centiles_and_contains_agree_in_any_units(m, scale):
    rng = np.random.default_rng(m)
    X = rng.uniform(0, 1, (500, 2))
    Y = (X[:, :1] + (1 + X[:, 1:]) * rng.exponential(size=(500, m))) * [1e6, 1e-4, 1, 5][:m]
    model = pickle.loads(pickle.dumps(RegionRegressor(coverage=0.7, scale=scale).fit(X, Y)))
    regions, inside = model.predict_region(X), model.contains(X, Y)
    assert_array_equal([r.contains(y[None])[0] for r, y in zip(regions, Y, strict=True)], inside)
    assert_array_equal(model.centile(X, Y) <= 70, inside)
    assert inside.mean() == pytest.approx(0.7, abs=0.07)
    assert_allclose([region.volume for region in regions[:2]], model.volume(X[:2]), rtol=1e-8)


def test_a_learnt_scale_evens_out_the_coverage():
    def spread(X):
        return np.exp(X[:, 2:])

    X, Y = rows(8000, 1, spread)
    wide = X[:, 2] > 0.6
    plain, scaled = (RegionRegressor(scale=s).fit(*rows(2000, 0, spread)) for s in (False, True))
    assert plain.contains(X, Y)[wide].mean() < 0.75
    assert scaled.contains(X, Y)[wide].mean() == pytest.approx(0.9, abs=0.04)


def test_a_model_that_memorises_its_rows_gets_honest_regions_when_groups_share_a_fold():
    X, Y = (np.repeat(each, 3, axis=0) for each in rows(500))
    Y += np.random.default_rng(0).normal(0, 0.01, Y.shape)
    model = RegionRegressor(KNeighborsRegressor(1))
    assert coverage_scorer(model.fit(X, Y), *rows(3000, 1)) < 0.2
    model.fit(X, Y, groups=np.arange(1500) // 3)
    assert coverage_scorer(model, *rows(3000, 1)) == pytest.approx(0.9, abs=0.04)


def test_a_prefit_model_is_left_alone_and_covers_at_least_its_share():
    base = LinearRegression().fit(*rows(6, seed=99))  # a poor one
    before, new = base.coef_.copy(), rows(500, seed=98)
    model = RegionRegressor(base, cv="prefit", coverage=0.8)
    held = [coverage_scorer(model.fit(*rows(38, seed)), *new) for seed in range(80)]
    # 19 rows size the regions, so the mean is ⌈20 × 0.8⌉ / 20, give or take 0.01.
    assert np.mean(held) == pytest.approx(0.8, abs=0.03)
    assert_array_equal(base.coef_, before)
    assert_array_equal(model.predict(new[0]), base.predict(new[0]))
    frozen = RegionRegressor(FrozenEstimator(base), cv="prefit", scale=True)
    assert sklearn.clone(frozen).fit(*rows(600)).contains(*new).mean() > 0.83


@pytest.mark.parametrize("routing", [False, True])
def test_weights_reach_a_pipeline_of_one_response_and_the_regions(routing):
    X, Y = rows(1500)
    Y[1000:] = 1000 * rows(500, 5)[1]
    model = RegionRegressor(make_pipeline(StandardScaler(), HuberRegressor(epsilon=3)))
    with sklearn.config_context(enable_metadata_routing=routing):
        model.fit(X, Y, sample_weight=np.arange(1500) < 1000)
    assert -volume_scorer(model, X) == pytest.approx(np.pi * stats.chi2.ppf(0.9, 2) * 0.8, rel=0.12)
    with pytest.warns(hps.DataWarning, match="takes no sample_weight"):
        RegionRegressor(KNeighborsRegressor()).fit(X, Y, sample_weight=np.ones(1500))


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_keep_their_names_and_their_text(library):
    X, Y = rows(300)
    features = library.DataFrame({"site": np.where(X[:, 0] > 0, "north", "south")})
    responses = library.DataFrame({"calf": Y[:, 0], "thigh": Y[:, 1]})
    base = make_pipeline(OneHotEncoder(sparse_output=False), Ridge())
    model = RegionRegressor(base, scale=True).fit(features, responses)
    assert list(model.feature_names_in_) == ["site"]
    assert list(model.residuals_) == ["calf", "thigh"]
    swapped = responses[["thigh", "calf"]]
    assert_array_equal(model.centile(features, swapped), model.centile(features, Y))
    with pytest.raises(ValueError, match="lacks 'thigh'"):
        model.contains(features, responses[["calf"]])


def test_scorers_work_through_a_pipeline_and_a_search():
    pipeline = make_pipeline(StandardScaler(), RegionRegressor(Ridge()))
    grid = {"regionregressor__estimator__alpha": [1e5, 0.1]}
    search = GridSearchCV(pipeline, grid, scoring=volume_scorer, cv=2)
    scoring = {"coverage": coverage_scorer, "volume": volume_scorer}
    found = cross_validate(search, *rows(1200), cv=2, scoring=scoring, return_estimator=True)
    assert [each.best_params_ for each in found["estimator"]] == [dict.fromkeys(grid, 0.1)] * 2
    assert_allclose(found["test_coverage"], 0.9, atol=0.05)
    assert_allclose(found["test_volume"], -np.pi * stats.chi2.ppf(0.9, 2) * 0.8, rtol=0.2)


def test_the_panel_has_the_cross_fitted_residuals_and_shows_what_the_model_missed():
    X, Y = rows(400)
    Y[:, 0] += 6 * X[:, 0] ** 2
    features = pd.DataFrame(X, range(400, 0, -1), ["a", "b", "y1 residual"]).assign(
        twice=2 * X[:, 0]
    )
    folds = [(np.arange(200), np.arange(200, 400)), (np.arange(200, 400), np.arange(200))]
    explorer = RegionRegressor(cv=folds).fit(features[["a", "twice", "b"]], Y).explore(views=[])
    state = explorer.state
    assert (state.y, state.x) == (["y1 residual", "y2 residual"], ["a", "b"])
    design = np.c_[np.ones(400), X[:, :2]]
    by_hand = Y[:200] - design[:200] @ np.linalg.lstsq(design[200:], Y[200:])[0]
    assert_allclose(state.data.loc[400:201, state.y], by_hand, atol=1e-9)
    assert hps.linearity_test(explorer.fit.model, resamples=199).pvalue < 0.02
    explorer.close()


@pytest.mark.parametrize(
    ("settings", "n", "error", "words"),
    [
        ({"coverage": 90}, 50, ValueError, "coverage"),
        ({"coverage": 0.99}, 50, ValueError, "needs at least 99 rows"),
        ({"estimator": LogisticRegression()}, 50, ValueError, "must be a regressor"),
        ({"scale": "yes"}, 50, ValueError, "scale must be"),
        ({"cv": "prefitted"}, 50, ValueError, "cv must be"),
        ({"cv": TimeSeriesSplit()}, 50, ValueError, "each row exactly once"),
        ({"cv": "prefit", "estimator": Ridge()}, 50, NotFittedError, "FrozenEstimator"),
        ({}, 6, ValueError, "at least"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(settings, n, error, words):
    with pytest.raises(error, match=words):
        RegionRegressor(**settings).fit(*rows(n))


def test_rows_too_few_for_their_responses_give_a_mean_and_no_regions():
    X, Y = rows(11)
    Y = np.c_[Y, rows(11, 1)[1], rows(11, 2)[1]]
    with pytest.warns(hps.DataWarning, match="predicts, but has no regions"):
        model = RegionRegressor().fit(X, Y)
    assert_allclose(model.predict(X), LinearRegression().fit(X, Y).predict(X))
    with pytest.raises(ValueError, match="at least 14 rows"):
        model.predict_region(X)


def test_bad_new_rows_are_refused_and_a_huge_one_is_outside(normal):
    with pytest.raises(ValueError, match="shape"):
        normal.contains([[0, 0, 0]], [[1, 2, 3]])
    with pytest.raises(ValueError, match="NaN"):
        normal.centile([[0, 0, 0]], [[1, np.nan]])
    assert not normal.contains([[0, 0, 0]], [[100, 1.7e308]])[0]


def test_without_scikit_learn_the_error_names_the_extra():
    program = (
        "import sys; sys.modules['sklearn'] = None; import hpswidget; import hpswidget.sklearn"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "'sklearn' extra" in done.stderr


def test_a_coverage_of_one_is_refused():
    with pytest.raises(hps.DataError, match="coverage below 1"):
        RegionRegressor(coverage=1).fit(*rows(100))


def test_a_response_that_is_also_a_feature_gets_no_region_of_rounding_errors():
    X, Y = rows(100)
    with pytest.warns(hps.DataWarning, match="features give 'copy' exactly"):
        model = RegionRegressor().fit(X, pd.DataFrame({"real": Y[:, 0], "copy": X[:, 0]}))
    assert_allclose(model.predict(X)[:, 1], X[:, 0])
    with pytest.raises(NotFittedError, match="no regions"):
        model.predict_region(X)


@pytest.mark.filterwarnings("ignore:the data are flat")
def test_flat_responses_are_named_as_they_were_given():
    X, Y = rows(100)
    with pytest.raises(hps.DataError, match="'once', 'twice'"):
        RegionRegressor().fit(X, pd.DataFrame({"once": Y[:, 1], "twice": 2 * Y[:, 1]}))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "wrapper", [GridSearchCV(LinearRegression(), {}, cv=2), TransformedTargetRegressor()]
)
def test_weights_reach_the_model_in_a_search_or_behind_a_transformed_target(wrapper):
    X, Y = rows(100)
    weights = np.linspace(0.5, 2, 100)
    wanted = LinearRegression().fit(X, Y, weights).predict(X)
    assert_allclose(RegionRegressor(wrapper).fit(X, Y, weights).predict(X), wanted)


def test_the_default_scale_takes_words_in_an_array_and_refuses_sparse_features():
    X, Y = rows(600, spread=lambda X: np.where(X[:, 2:] > 0, 4, 1))
    words = np.column_stack([X[:, :2].astype(object), np.where(X[:, 2] > 0, "wide", "narrow")])
    mean = make_pipeline(make_column_transformer(("passthrough", [0, 1])), Ridge())
    areas = RegionRegressor(mean, scale=True).fit(words, Y).volume(words)
    assert areas[X[:, 2] > 0].mean() / areas[X[:, 2] < 0].mean() == pytest.approx(16, rel=0.4)
    with pytest.raises(hps.DataError, match=r"scale=clone\(estimator\)"):
        RegionRegressor(Ridge(), scale=True).fit(sparse.csr_matrix(X), Y)


def test_fit_takes_the_responses_under_either_name():
    X, Y = rows(60)
    expected = LinearRegression().fit(X, Y).predict(X)
    for name in "yY":
        assert_allclose(RegionRegressor().fit(X, **{name: Y}).predict(X), expected)
    with pytest.raises(hps.DataError, match="Give one of them"):
        RegionRegressor().fit(X, Y, Y=Y)
