import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import hpswidget as hps


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 2, (120, 4)), 1000 + np.arange(120), ["a", "b", "x", "w"])
    return frame.assign(site=rng.choice(["n", "s", "e"], 120), school=np.arange(120) // 4)


def test_a_list_keeps_its_formula_rows_weights_and_clusters(data):
    data.loc[1003, "x"] = np.nan
    kept = data.dropna()
    cluster = {"cov_type": "cluster", "cov_kwds": {"groups": kept.school}}
    model = hps.from_statsmodels(
        [
            smf.wls(f"{y} ~ np.log(x) + C(site)", data, weights=data.w).fit(**cluster)
            for y in ("a", "np.log(b)")
        ]
    )
    table = model.table
    assert (table.y_names, table.x_names) == (("a", "np.log(b)"), ("x", "site"))
    assert table.y == pytest.approx(np.c_[kept.a, np.log(kept.b)])
    assert table.rows.labels.tolist() == kept.index.tolist()
    assert table.weights.tolist() == kept.w.tolist()
    assert table.groups.tolist() == kept.school.tolist()


def test_quantreg_from_arrays_gives_its_own_coefficients(data):
    peer = sm.QuantReg(data.a.to_numpy(), sm.add_constant(data[["x", "w"]].to_numpy())).fit(
        0.3, p_tol=1e-10
    )
    table = hps.coefficient_table(hps.from_statsmodels(peer).fit(0.3))
    assert table.estimate.tolist() == pytest.approx(peer.params, abs=1e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda d: sm.MANOVA.from_formula("a + b ~ x", d),
        lambda d: sm.OLS(d[["a", "b"]], sm.add_constant(d[["x"]])).fit(),
    ],
)
def test_a_multivariate_model_keeps_its_responses(data, make):
    table = hps.from_statsmodels(make(data)).table
    assert (table.y_names, table.x_names) == (("a", "b"), ("x",))
    assert table.y.tolist() == data[["a", "b"]].to_numpy().tolist()


def test_a_formula_that_now_means_something_else_gives_way_to_the_fitted_columns(data):
    result = smf.ols("a ~ x", data).fit()
    fitted = result.model.exog[:, 1].tolist()
    result.model.data.frame["x"] = data.w
    with pytest.warns(hps.DataWarning, match="cannot be carried over"):
        model = hps.from_statsmodels(result)
    assert model.table.x[:, 0].tolist() == fitted


def test_errors_for_serial_dependence_do_not_carry_over_in_silence(data):
    with pytest.warns(hps.DataWarning, match="groups="):
        hps.from_statsmodels(smf.ols("a ~ x", data).fit(cov_type="HAC", cov_kwds={"maxlags": 2}))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda d: smf.glm("a ~ x", d).fit(), "not GLM"),
        (lambda d: smf.rlm("a ~ x", d).fit(), "not RLM"),
        (lambda d: d, "not DataFrame"),
        (lambda d: [], "empty list"),
        (lambda d: smf.ols("a ~ 0 + x", d).fit(), "add_constant"),
        (lambda d: smf.ols("a ~ 1", d).fit(), "Use Location"),
        (lambda d: [smf.ols("a ~ x", d).fit(), smf.ols("b ~ w", d).fit()], "different designs"),
        (lambda d: [smf.ols("a ~ x", d).fit(), smf.wls("b ~ x", d, weights=d.w).fit()], "weights"),
    ],
)
def test_other_results_are_refused_with_a_cure(data, make, message):
    with pytest.raises(hps.DataError, match=message):
        hps.from_statsmodels(make(data))
