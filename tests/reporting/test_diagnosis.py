import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.api import OLS, add_constant

import hpswidget as hps
from hpswidget.reporting.outside import share_outside


def clean(n=200, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        rng.normal(size=(n, 4)), [f"r{k}" for k in range(n)], ["a", "b", "age", "dose"]
    )
    data["site"] = rng.choice(["north", "south"], n)
    return data.assign(a=data.a + data.age, b=data.b + data.dose)


def diagnosis(data, terms="age + dose + site", **options):
    return hps.diagnose(hps.GlobalLinear.from_formula(f"a + b ~ {terms}", data, **options).fit(0.2))


def flagged(found):
    return found.findings.query("flagged")[["check", "regressor"]].to_numpy().tolist()


def test_clean_rows_get_every_check_and_seldom_a_flag():
    found = [diagnosis(clean(80, seed)) for seed in range(10)]
    assert found[0].findings[["check", "regressor"]].to_numpy().tolist() == [
        ["curvature", "age"],
        ["curvature", "dose"],
        ["interaction", ""],
        ["dependence", ""],
        ["influence", ""],
    ]
    assert sum(bool(flagged(each)) for each in found) <= 2


def test_a_curve_is_found_and_the_advised_spline_cures_it():
    data = clean()
    data["b"] += data.dose**2
    found = diagnosis(data)
    assert found.findings.flagged[:4].tolist() == [False, True, False, False]
    assert "bs(dose, df=5)" in found.findings.advice[1]
    assert "bs(dose," in repr(found)
    cured = diagnosis(data, "age + bs(dose, df=5) + site")
    assert ["curvature", "dose"] not in flagged(cured)
    assert "a + b ~ age + bs(dose, df=5) + site" in repr(cured)


def test_an_interaction_is_found_and_the_advised_term_cures_it():
    data = clean()
    data["a"] += 1.5 * data.age * (data.site == "south")
    found = diagnosis(data)
    assert ["interaction", "age:site"] in flagged(found)
    assert flagged(diagnosis(data, "age + dose + site + age:site")) == []


def test_serial_dependence_is_found_and_blocks_cure_it():
    data = clean(600)
    data["a"] = signal.lfilter([1], [1, -0.6], data.a - data.age) + data.age
    found = diagnosis(data)
    assert ["dependence", ""] in flagged(found)
    assert "groups=" in found.findings.set_index("check").advice["dependence"]
    assert flagged(diagnosis(data, groups=np.arange(600) // 20)) == []


def test_spells_of_large_noise_count_as_dependence():
    data = clean(600)
    spell = np.where(np.arange(600) // 30 % 2, 3, 1)
    data = data.assign(a=(data.a - data.age) * spell, b=(data.b - data.dose) * spell)
    assert ["dependence", ""] in flagged(diagnosis(data))


@pytest.mark.parametrize("age", [7, 300])
def test_a_planted_row_is_named_and_a_central_outlier_is_not(age):
    data = clean()
    data.loc["r7", ["age", "a"]] = age, -5
    data.loc["r9", ["age", "dose", "b"]] = 0, 0, 50
    found = diagnosis(data)
    assert found.rows.cook.idxmax() == "r7"
    assert found.influential.tolist() == [7]
    assert "Row 'r7' moves" in found.findings.advice.iloc[-1]


def test_cook_is_proportional_to_the_move_of_the_two_refitted_quantiles():
    data = clean(61)
    model = hps.GlobalLinear("a", "age", data=data)
    x = add_constant(data.age.to_numpy())

    def planes(weights):
        fit = model.reweighted(weights).fit(0.2)
        return x @ np.c_[fit.hyperplane([1]).a, fit.hyperplane([-1]).a]

    kept = 1 - np.eye(61)
    moves = np.array([(rest @ (planes(rest) - planes(np.ones(61))) ** 2).sum() for rest in kept])
    cook = hps.diagnose(model.fit(0.2)).cook
    assert cook / cook.max() == pytest.approx(moves / moves.max(), abs=1e-9)


def test_rows_keep_their_labels_with_hat_values_and_the_exact_inside():
    data = clean()
    data.loc["r3", "a"] = np.nan
    with pytest.warns(hps.DataWarning, match="dropped 1 of"):
        found = diagnosis(data, "age + dose")
    rows, kept = found.rows, data.dropna()
    hat = OLS(kept.a, add_constant(kept[["age", "dose"]])).fit().get_influence().hat_matrix_diag
    assert rows.loc["r3"].isna().all()
    assert rows.leverage.dropna().tolist() == pytest.approx(hat)
    assert rows.inside.equals(found.fit.inside)
    assert (rows.fitted_b + rows.residual_b).dropna().tolist() == pytest.approx(kept.b.tolist())
    assert (rows.fitted_b - data.dose).abs().mean() < 0.2


def test_three_responses_need_no_list_and_say_what_inside_then_means():
    rng = np.random.default_rng(0)
    x = rng.normal(size=80)
    model = hps.GlobalLinear(rng.normal(size=(80, 3)) + x[:, None], x)
    found = hps.diagnose(model.fit(0.1, max_hyperplanes=1))
    with pytest.warns(hps.DataWarning, match="inside 26 planes"):
        inside = found.rows.inside.to_numpy()
    assert inside[model.fit(0.1).inside].all()
    assert inside.mean() < 0.7


@pytest.mark.filterwarnings("ignore:a typical local fit")
def test_a_local_model_is_told_to_narrow_its_bandwidth():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 6, 200)
    y = np.c_[np.sin(2 * x), x] + rng.normal(0, 0.3, (200, 2))
    wide, narrow = (hps.diagnose(hps.LocalLinear(y, x, bandwidth=h).fit(0.2)) for h in (1.5, 0.15))
    assert flagged(wide) == [["curvature", "x"]]
    assert "Narrow the bandwidth" in wide.findings.advice[0]
    assert flagged(narrow) == []


def test_the_share_outside_in_each_category_has_a_binomial_band():
    data = clean(400)
    found = diagnosis(data)
    share = share_outside(found, 2)
    outside = (~found.fit.inside).groupby(data.site)
    assert share.shares.tolist() == pytest.approx(outside.mean().tolist())
    error = np.sqrt(share.overall * (1 - share.overall) / outside.size().to_numpy())
    assert share.high - share.low == pytest.approx(2 * 1.96 * error)
