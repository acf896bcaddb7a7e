"""`RegionRegressor` around and within the ordinary objects of scikit-learn."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.ensemble import ExtraTreesRegressor, StackingRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Lasso, LassoCV, LinearRegression, MultiTaskLasso, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_validate
from sklearn.multioutput import MultiOutputRegressor, RegressorChain
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

import hpswidget as hps
from hpswidget.sklearn import RegionRegressor, coverage_scorer, volume_scorer
from tests.sklearn.test_regressor import rows

pytestmark = pytest.mark.filterwarnings("error::hpswidget.DataWarning")

X, Y = rows(120)
WEIGHTS = np.linspace(0.2, 2, 120)
PAIR = [("ridge", Ridge()), ("svr", SVR())]


def each_alone(model, **params):
    return np.column_stack([sklearn.clone(model).fit(X, y, **params).predict(X) for y in Y.T])


@pytest.mark.parametrize(
    ("model", "keyword"),
    [
        (StackingRegressor(PAIR, cv=2), "sample_weight"),
        (VotingRegressor(PAIR), "sample_weight"),
        (TransformedTargetRegressor(SVR()), "sample_weight"),
        (GridSearchCV(SVR(), {}, cv=2), "sample_weight"),
        (GridSearchCV(make_pipeline(StandardScaler(), SVR()), {}, cv=2), "svr__sample_weight"),
    ],
)
def test_a_wrapper_of_one_response_is_fitted_to_each_with_the_weights(model, keyword):
    found = RegionRegressor(model, cv=2).fit(X, Y, WEIGHTS).predict(X)
    assert_allclose(found, each_alone(model, **{keyword: WEIGHTS}))


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize(
    "model",
    [MultiTaskLasso(0.1), MultiOutputRegressor(SVR()), make_pipeline(RegressorChain(Lasso(0.1)))],
)
def test_a_model_that_needs_a_matrix_of_responses_gets_one(model, m):
    expected = sklearn.clone(model).fit(X, Y[:, :m]).predict(X)
    assert_allclose(RegionRegressor(model, cv=2).fit(X, Y[:, :m]).predict(X), expected)


@pytest.mark.parametrize("model", [LassoCV(), GridSearchCV(SVR(), {"C": [0.01, 1]})])
def test_groups_reach_an_inner_splitter(model):
    groups = np.arange(120) // 5
    expected = each_alone(model.set_params(cv=list(GroupKFold(3).split(X, groups=groups))))
    regressor = RegionRegressor(make_pipeline(model.set_params(cv=GroupKFold(3))), cv=2)
    assert_allclose(regressor.fit(X, Y, groups=groups).predict(X), expected)


@pytest.mark.parametrize("kind", [KernelRidge, SVR])
def test_a_precomputed_kernel_is_cut_on_both_sides(kind):
    def volumes(kernel, features):
        model = RegionRegressor(kind(kernel=kernel), cv=2)
        return cross_validate(model, features, Y, cv=2, scoring=volume_scorer, error_score="raise")

    found, expected = volumes("precomputed", X @ X.T), volumes("linear", X)
    assert_allclose(found["test_score"], expected["test_score"], rtol=0.01)


@pytest.mark.parametrize("frame", [np.array, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    "model",
    [
        ExtraTreesRegressor(10, min_samples_leaf=2, random_state=0),
        DecisionTreeRegressor(min_samples_leaf=2, random_state=0),
        make_pipeline(StandardScaler(), KNeighborsRegressor(3)),
    ],
)
def test_a_prefit_model_gets_a_warning_on_its_own_rows_alone(model, frame):
    (seen, y), (new, z) = rows(300), rows(300, seed=1)
    regressor = RegionRegressor(model.fit(frame(seen), y), cv="prefit")
    with pytest.warns(hps.DataWarning, match="seems to have seen these rows"):
        regressor.fit(frame(seen), y)
    regressor.fit(frame(new), z)


def test_a_frozen_model_says_that_it_is_not_cross_fitted():
    frozen = FrozenEstimator(make_pipeline(StandardScaler(), Ridge()).fit(X, Y))
    for model in (frozen, make_pipeline("passthrough", frozen)):
        with pytest.warns(hps.DataWarning, match="cannot be cross-fitted.*prefit"):
            assert_allclose(RegionRegressor(model).fit(X, Y).predict(X), frozen.predict(X))


def test_responses_in_another_order_than_a_prefit_models_get_a_warning():
    new, z = rows(120, seed=1)
    named = pd.DataFrame(np.c_[z, new[:, 2] * 9 + z[:, 1]], columns=list("abc"))
    model = RegionRegressor(Ridge().fit(X, np.c_[Y, X[:, 2] * 9]), cv="prefit")
    with pytest.warns(hps.DataWarning, match="in the order 'a', 'b', 'c'"):
        model.fit(new, named[["b", "c", "a"]])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_responses_are_matched_by_name_in_any_frame(frame):
    features, swapped = frame({"u": X[:, 0], "v": X[:, 1]}), frame({"b": Y[:, 1], "a": Y[:, 0]})
    model = RegionRegressor(cv=2).fit(features, frame({"a": Y[:, 0], "b": Y[:, 1]}))
    expected = r2_score(Y, LinearRegression().fit(X[:, :2], Y).predict(X[:, :2]))
    assert model.score(features, swapped) == pytest.approx(expected)
    assert_array_equal(model.centile(features, swapped), model.centile(features, Y))


def test_the_default_scale_takes_missing_values_of_any_type():
    x, y = rows(600, spread=lambda X: np.where(X[:, 2:] > 0, 4, 1))
    wide = pd.Series(x[:, 2] > 0)
    features = pd.DataFrame({"u": x[:, 0], "v": x[:, 1]})
    mean = make_pipeline(make_column_transformer(("passthrough", ["u", "v"])), Ridge())
    for value, dtype in [("a", "string"), (1, "Int64"), (True, "boolean"), (1.5, object)]:
        features["sign"] = pd.Series([pd.NA if w else value for w in wide], dtype=dtype)
        features["site"] = pd.array(["p", pd.NA, "q"] * 200, "string")
        areas = RegionRegressor(mean, scale=True, cv=2).fit(features, y).volume(features)
        assert areas[wide].mean() / areas[~wide].mean() == pytest.approx(16, rel=0.5)


def test_weights_are_routed_to_the_scorers():
    train, test = next(KFold(2).split(X))
    inside = RegionRegressor(cv=2).fit(X[train], Y[train]).contains(X[test], Y[test])
    scoring = {
        "weighted": pickle.loads(pickle.dumps(coverage_scorer)),
        "plain": coverage_scorer.set_score_request(sample_weight=False),
    }
    with sklearn.config_context(enable_metadata_routing=True):
        model = RegionRegressor(cv=2).set_fit_request(sample_weight=False)
        params = {"sample_weight": WEIGHTS}
        found = cross_validate(model, X, Y, cv=[(train, test)], scoring=scoring, params=params)
    assert_allclose(found["test_weighted"], np.average(inside, weights=WEIGHTS[test]))
    assert_allclose(found["test_plain"], inside.mean())


def test_a_search_with_both_scorers_takes_weights_without_routing():
    scoring = {"coverage": coverage_scorer, "volume": volume_scorer}
    grid = {"estimator__alpha": [1e5, 0.1]}
    search = GridSearchCV(
        RegionRegressor(Ridge(), cv=2), grid, scoring=scoring, refit="volume", cv=2
    )
    assert search.fit(X, Y, sample_weight=WEIGHTS).best_params_ == {"estimator__alpha": 0.1}


def test_the_panel_keeps_the_groups():
    explorer = RegionRegressor().fit(X, Y, groups=np.arange(120) // 4).explore(views=[])
    assert len(np.unique(explorer.fit.model.design.groups)) == 30
    explorer.close()
