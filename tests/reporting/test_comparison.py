import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps


def curved(n=300):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(n, 23))).add_prefix("x")
    return data.assign(a=data.x0**2 + data.x21, b=data.x0 + data.x22)


def model(terms, data=None, **options):
    return hps.GlobalLinear.from_formula(
        f"a + b ~ {terms}", curved() if data is None else data, **options
    )


def test_the_true_form_beats_a_wrong_one_and_one_with_idle_regressors():
    true = "x0 + I(x0 ** 2)"
    idle = " + ".join([true, *(f"x{k}" for k in range(1, 21))])
    models = {"line": model("x0"), "idle": model(idle), "true": model(true)}
    found = hps.compare(models)
    assert found.index.tolist() == ["true", "idle", "line"]
    assert found.columns.tolist() == ["loss", "difference", "std_error", "pseudo_r2"]
    assert found.difference.tolist() == pytest.approx(found.loss - found.loss.min())
    assert (found.difference > 2 * found.std_error).tolist() == [False, True, True]
    assert models["idle"].fit(0.2).pseudo_r2() > models["true"].fit(0.2).pseudo_r2()
    pd.testing.assert_frame_equal(hps.compare(models, n_jobs=2), found)


@pytest.mark.parametrize("tau", [0.2, 0.9])
def test_one_response_has_the_check_loss_of_its_law(tau):
    rng = np.random.default_rng(0)
    x = rng.normal(size=8000)
    y = 4 * x + 3 * rng.normal(size=8000)
    found = hps.compare([hps.Location(y), hps.GlobalLinear(y, x)], tau=tau)
    assert found.index.tolist() == ["Global linear ~ x", "Location"]
    assert found.loss.tolist() == pytest.approx(
        np.array([3, 5]) * stats.norm.pdf(stats.norm.ppf(tau)), rel=0.03
    )
    assert found.pseudo_r2.tolist() == pytest.approx([0.4, 0], abs=0.02)


def test_with_groups_a_model_cannot_win_by_remembering_them():
    rng, group = np.random.default_rng(0), np.arange(300) // 10
    x, y = (
        group + rng.normal(0, 0.01, 300),
        rng.normal(size=(30, 2))[group] + rng.normal(0, 0.1, (300, 2)),
    )

    def best(groups):
        narrow = hps.LocalConstant(y, x, bandwidth=0.4, groups=groups)
        return hps.compare(
            {"narrow": narrow, "flat": hps.Location(y, groups=groups)}, folds=5
        ).index[0]

    assert (best(None), best(group)) == ("narrow", "flat")


def test_a_row_that_one_model_cannot_predict_is_left_out_of_all_with_a_warning():
    data = curved().assign(site=["rare", *["a", "b"] * 149, "a"])
    with pytest.warns(hps.DataWarning, match="'site' cannot predict 1 held-out row of 300"):
        found = hps.compare({"site": model("x0 + site", data), "plain": model("x0", data)})
    assert found.notna().all(axis=None)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: model("x0", curved()[:200]), "different rows"),
        (lambda: model("x0", curved()[::-1]), "in another order"),
        (lambda: hps.Location(["a", "x1"], data=curved()), "different responses"),
        (lambda: model("x0", weights=np.arange(300)), "different weights"),
        (lambda: model("x0", groups=np.arange(300) // 5), "different groups"),
        (lambda: "x0", "takes a model"),
    ],
)
def test_models_that_predict_different_things_are_refused(other, message):
    with pytest.raises(hps.DataError, match=message):
        hps.compare([model("x0", groups=np.arange(300) // 3), other()])
