import numpy as np
import pytest
from statsmodels.api import QuantReg, add_constant
from statsmodels.datasets import engel

import hpswidget as hps
from tests.oracles import lp_multiplier

# From R's quantreg 5.94: coef(rq(foodexp ~ income, tau)), 1 − rho / rho₀, and the errors of "nid".
ENGEL = {
    0.25: ([95.48353963, 0.47410321], 0.55403821, [21.392370, 0.02905527]),
    0.5: ([81.48224742, 0.56018055], 0.62055596, [19.250660, 0.02827721]),
    0.9: ([67.35087208, 0.68629948], 0.76471461, [22.395383, 0.02849072]),
}


@pytest.mark.parametrize("tau", ENGEL)
def test_one_response_gives_the_table_of_quantreg(tau):
    fit = hps.GlobalLinear("foodexp", "income", data=engel.load_pandas().data).fit(tau)
    table, (estimates, r2, errors) = hps.coefficient_table(fit), ENGEL[tau]
    assert table.index.tolist() == ["const", "income"]
    assert table.columns.tolist() == ["estimate", "std_error", "low", "high", "pvalue"]
    assert table.estimate.tolist() == pytest.approx(estimates, rel=1e-6)
    assert fit.pseudo_r2() == pytest.approx(r2, rel=1e-6)
    assert table.std_error.tolist() == pytest.approx(errors, rel=0.45)


def test_the_errors_are_those_of_the_asymptotic_formula():
    rng = np.random.default_rng(0)
    x = rng.normal(50, [1, 10], (20_000, 2))
    y = x.sum(axis=1) + 3 * rng.normal(size=20_000)
    design = add_constant(x)
    expected = 0.5 * 3 * np.sqrt(2 * np.pi) * np.sqrt(np.linalg.inv(design.T @ design).diagonal())
    table = hps.coefficient_table(hps.GlobalLinear(y, x).fit(0.5))
    assert table.std_error.tolist() == pytest.approx(expected, rel=0.08)


def test_along_an_axis_the_other_responses_are_terms_and_the_table_says_so():
    girth = hps.datasets.load("body_girth")
    table = hps.coefficient_table(
        hps.GlobalLinear(["calf", "thigh"], "weight", data=girth).fit(0.2), [0, 1]
    )
    alone = hps.coefficient_table(
        hps.GlobalLinear("thigh", ["weight", "calf"], data=girth).fit(0.2)
    )
    peer = QuantReg(girth.thigh, add_constant(girth[["weight", "calf"]])).fit(0.2, p_tol=1e-10)
    assert table.estimate.to_dict() == pytest.approx(peer.params.to_dict(), rel=1e-3)
    assert table.to_numpy() == pytest.approx(alone.to_numpy(), rel=1e-6)
    assert "thigh at τ = 0.2, adjusted for calf" in repr(table)


def test_a_slanted_direction_has_the_errors_of_the_turned_responses():
    rng = np.random.default_rng(1)
    x, u = rng.normal(size=301), np.array([0.6, 0.8])
    y, across = rng.normal(5, [1, 9], (301, 2)) + x[:, None], np.array([0.8, -0.6])
    table = hps.coefficient_table(hps.GlobalLinear(y, x).fit(0.3), u)
    turned = hps.coefficient_table(hps.GlobalLinear(y @ u, np.c_[x, y @ across]).fit(0.3))
    assert table.estimate.tolist() == pytest.approx(
        [*turned.estimate[:2], *turned.estimate.iloc[2] * across]
    )
    assert table.std_error.tolist() == pytest.approx(
        [*turned.std_error[:2], *turned.std_error.iloc[2] * abs(across)]
    )


def test_copies_of_a_row_in_one_group_add_no_certainty():
    rng = np.random.default_rng(0)
    x = rng.normal(size=1001)
    y, copies = x + rng.normal(size=1001), np.repeat(np.arange(1001), 9)
    once = hps.coefficient_table(hps.GlobalLinear(y, x).fit(0.3)).std_error
    grouped = hps.coefficient_table(hps.GlobalLinear(y[copies], x[copies], groups=copies).fit(0.3))
    assert grouped.std_error.tolist() == pytest.approx(once.tolist(), rel=0.25)


def test_a_local_table_has_the_slope_at_its_point():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 2, 3000)
    fit = hps.LocalLinear(x**2 + rng.normal(0, 0.05, 3000), x, bandwidth=0.1).fit(0.5)
    table = hps.coefficient_table(fit, at=1.5)
    assert table.estimate["x"] == pytest.approx(3, abs=0.1)
    assert "near x=1.5" in table.attrs["note"]


def test_pseudo_r2_compares_two_linear_programs():
    rng = np.random.default_rng(0)
    x, weights, u = rng.normal(size=(60, 1)), rng.uniform(1, 3, 60), np.array([0.6, -0.8])
    y = x + rng.normal(size=(60, 2))
    own, null = (lp_multiplier(y, each, weights, 0.2, u) for each in (x, None))
    assert hps.GlobalLinear(y, x, weights=weights).fit(0.2).pseudo_r2(u) == pytest.approx(
        1 - own / null
    )
    assert hps.Location(y).fit(0.2).pseudo_r2() == pytest.approx(0, abs=1e-12)


def test_pseudo_r2_of_normal_rows_is_one_less_the_ratio_of_the_spreads():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(5000, 2))
    fit = hps.GlobalLinear((0.8 * x + 0.6 * rng.normal(size=(5000, 2))) * [1, 1000], x).fit(0.2)
    assert fit.pseudo_r2() == pytest.approx(0.4, abs=0.02)


def test_too_few_rows_beyond_the_plane_warn():
    rng = np.random.default_rng(0)
    fit = hps.GlobalLinear(rng.normal(size=100), rng.normal(size=100)).fit(0.02)
    with pytest.warns(hps.DataWarning, match="only about 2 rows lie beyond τ"):
        hps.coefficient_table(fit)
