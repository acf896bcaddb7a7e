import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.api import QuantReg, add_constant

import hpswidget as hps
from hpswidget.reporting.normals import Normals
from hpswidget.reporting.quantities import read
from hpswidget.reporting.sentences import with_interval

Z = stats.norm.ppf(0.8)


def trial(n=400, seed=0, shift=(1.0, 0.0), widths=(1.0, 1.0), rho=0.0):
    """Two arms. The treated one is shifted, has these widths, and has the correlation rho."""
    rng = np.random.default_rng(seed)
    treated, age, noise = np.arange(n) % 2 == 1, rng.uniform(20, 60, n), rng.normal(size=(n, 2))
    tilted = np.c_[noise[:, 0], rho * noise[:, 0] + np.sqrt(1 - rho**2) * noise[:, 1]]
    y = np.where(treated[:, None], tilted * widths + shift, noise) + 0.1 * age[:, None]
    arm = np.where(treated, "drug", "control")
    return pd.DataFrame({"depth": y[:, 0], "loss": y[:, 1], "arm": arm, "age": age})


def fit_of(data, tau=0.2, y=("depth", "loss"), **options):
    return hps.GlobalLinear(list(y), ["arm", "age"], data=data, **options).fit(tau)


def lines(found, regressor="arm"):
    frame = found.to_frame()
    return frame[frame.regressor == regressor].set_index(["quantity", "response"])


def test_every_quantity_has_the_value_of_the_normal_law():
    found = lines(hps.effects(fit_of(trial(40_000, shift=(1, -2), widths=(2, 0.5), rho=0.6))))
    expected = {
        ("shift", "depth"): 1,
        ("shift", "loss"): -2,
        ("spread", "depth"): 2,
        ("spread", "loss"): 0.5,
        ("correlation", "depth & loss"): 0.6,
        ("size", "all"): 0.8,
        ("low tail", "depth"): 1 - Z,
        ("low tail", "loss"): -2 + Z / 2,
        ("high tail", "depth"): 1 + Z,
        ("high tail", "loss"): -2 - Z / 2,
    }
    assert found.estimate.to_dict() == pytest.approx(expected, abs=0.06)


def test_the_tails_are_ordinary_quantile_regressions():
    data = trial(301)
    x = add_constant(np.c_[data.arm == "drug", data.age].astype(float))
    found = lines(hps.effects(fit_of(data), {"age": (30, 50)}), "age").estimate
    for tail, tau in (("low tail", 0.2), ("high tail", 0.8)):
        slope = QuantReg(data.loss.to_numpy(), x).fit(tau, p_tol=1e-10).params[2]
        assert found[tail, "loss"] == pytest.approx(20 * slope, abs=1e-3)


def test_the_error_of_a_tail_is_that_of_two_sample_quantiles():
    line = lines(hps.effects(fit_of(trial(20_000)))).loc["low tail", "depth"]
    error = np.sqrt(0.2 * 0.8 * 2 / 10_000) / stats.norm.pdf(Z)
    assert (line.high - line.low) / 2 == pytest.approx(1.96 * error, rel=0.1)


@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_the_derivatives_of_the_quantities_are_their_differences(m):
    rng = np.random.default_rng(m)
    normals = Normals(np.eye(m) + 0.2 * rng.normal(size=(m, m)))
    q = rng.normal(-0.8, 0.05, len(normals.with_axes))
    steps = [
        read(normals, q + h, 0.2)[0] - read(normals, q - h, 0.2)[0] for h in 1e-6 * np.eye(len(q))
    ]
    assert read(normals, q, 0.2)[1] == pytest.approx(np.transpose(steps) / 2e-6, abs=1e-6)


def test_intervals_hold_and_tests_keep_their_level_with_a_treatment_by_group():
    held, rejected = [], {"grouped": [], "plain": []}
    for seed in range(60):
        rng, group = np.random.default_rng(seed), np.arange(320) // 8
        y = rng.normal(size=(320, 2)) + 1.5 * rng.normal(size=(40, 2))[group]
        for name, groups in (("plain", None), ("grouped", group)):
            found = hps.effects(hps.GlobalLinear(y, group % 2, groups=groups).fit(0.2))
            rejected[name].append(found.tests["shift"].iloc[0] <= 0.05)
        frame = found.to_frame()
        truth = frame.quantity.isin(["spread", "size"])
        held.append((frame.low < truth) & (truth < frame.high))
    assert 0.91 < np.mean(held) < 0.99
    assert np.mean(rejected["grouped"]) < 0.14 < 0.35 < np.mean(rejected["plain"])


def test_the_tests_tell_a_shift_from_a_change_of_shape():
    moved = hps.effects(fit_of(trial())).tests.loc["arm"]
    tilted = hps.effects(fit_of(trial(shift=(0, 0), rho=0.8))).tests.loc["arm"]
    assert moved["shift"] < 1e-6 < 0.05 < moved["shape"]
    assert tilted["shape"] < 1e-3 < 0.05 < tilted["shift"]
    assert max(moved.overall, tilted.overall) < 1e-2


def test_units_and_the_order_of_rows_change_nothing_else():
    data = trial(301)
    other = data.sample(frac=1, random_state=0).assign(depth=lambda d: 1e6 - 1000 * d.depth)
    one, two = (hps.effects(fit_of(each)) for each in (data, other))
    assert two.tests.to_numpy() == pytest.approx(one.tests.to_numpy(), rel=1e-4)
    shift, scaled = (lines(each).loc["shift", "depth"] for each in (one, two))
    assert [scaled.low, scaled.high] == pytest.approx([-1000 * shift.high, -1000 * shift.low])


def test_a_row_without_weight_is_as_good_as_absent_and_the_scale_of_weights_plays_no_part():
    data = trial(351)
    weighted = hps.effects(fit_of(data, weights=np.where(np.arange(351) < 301, 7.0, 0.0)))
    pd.testing.assert_frame_equal(weighted.to_frame(), hps.effects(fit_of(data[:301])).to_frame())


def test_the_default_contrasts_are_quartiles_two_values_and_levels():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {
            "y": rng.normal(size=401),
            "dose": np.arange(401.0),
            "rare": 5 + 2 * (np.arange(401) % 8 == 0),
            "site": pd.Categorical(rng.choice(list("abc"), 401), list("cab")),
        }
    )
    model = hps.GlobalLinear.from_formula("y ~ np.sqrt(dose) + rare + site", data)
    found = hps.effects(model.fit_many([0.2, 0.3]))
    frame = found.to_frame()
    assert frame[["regressor", "start", "end"]].drop_duplicates().to_numpy().tolist() == [
        ["dose", 100, 300],
        ["rare", 5, 7],
        ["site", "c", "a"],
        ["site", "c", "b"],
    ]
    assert frame.tau.unique().tolist() == [0.2, 0.3]
    assert found.tests.index.tolist() == ["dose", "rare", "site"]


def test_the_other_regressors_stay_where_they_are_told_to():
    data = trial(4000, shift=(0, 0))
    data["depth"] += 0.2 * (data.arm == "drug") * data.age
    fit = hps.GlobalLinear.from_formula("depth + loss ~ arm * age", data).fit(0.2)
    for age in (25, 55):
        found = lines(hps.effects(fit, "arm", at={"age": age})).estimate["shift", "depth"]
        assert found == pytest.approx(0.2 * age, abs=0.2)


def test_a_local_model_follows_a_curve_round_a_circle():
    rng = np.random.default_rng(0)
    angle = rng.uniform(0, 360, 4000)
    y = np.c_[np.cos(np.radians(angle)), 0 * angle] + rng.normal(0, 0.2, (4000, 2))
    data = pd.DataFrame({"a": y[:, 0], "b": y[:, 1], "angle": angle})
    model = hps.LocalLinear(["a", "b"], "angle", data=data, bandwidth=10, period={"angle": 360})
    found = [lines(hps.effects(model.fit(0.2), {"angle": (k, 180)}), "angle") for k in (0, 360)]
    assert found[0].estimate["shift"].tolist() == pytest.approx([-2, 0], abs=0.08)
    assert found[0].low.tolist() == pytest.approx(found[1].low.tolist())


def test_many_responses_need_no_list_of_hyperplanes():
    rng = np.random.default_rng(0)
    x = np.arange(3000) % 2
    y = rng.normal(size=(3000, 6)) + np.outer(x, np.arange(6))
    found = hps.effects(hps.GlobalLinear(y, x).fit(0.2, max_hyperplanes=1)).to_frame()
    assert found[found.quantity == "shift"].estimate.tolist() == pytest.approx(range(6), abs=0.15)
    assert (found.quantity == "correlation").sum() == 15


def test_the_median_has_shifts_and_tails_and_no_shape():
    found = hps.effects(fit_of(trial(401), 0.5))
    table = lines(found).estimate
    assert table["low tail", "depth"] == pytest.approx(table["high tail", "depth"])
    assert table["spread"].isna().all()
    assert found.tests["shape"].isna().all()
    assert found.tests.overall.tolist() == found.tests["shift"].tolist()


def test_a_sentence_quotes_the_table_in_the_users_words():
    found = hps.effects(fit_of(trial(shift=(-1, 0))), "arm")
    line = lines(found).loc["shift", "depth"]
    numbers = f"{-line.estimate:.2f} ({-line.high:.2f} to {-line.low:.2f})"
    assert found.sentences == (
        f"Changing arm from control to drug lowers depth by {numbers}, and has no clear effect on "
        "loss. It shows no clear change in spread or correlation.",
    )
    assert "widens the spread of loss" in hps.effects(fit_of(trial(widths=(1, 3)))).sentences[0]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.3456, 0.3012, 0.39), "0.35 (0.30 to 0.39)"),
        ((12345.6, 11111.1, 13580.1), "12,300 (11,100 to 13,600)"),
        ((-0.001, -2.04, 2.04), "0.0 (−2.0 to 2.0)"),
        ((2e-12, 1e-12, 3e-12), "2e-12 (1e-12 to 3e-12)"),
    ],
)
def test_an_interval_has_the_digits_that_its_width_deserves(numbers, text):
    assert with_interval(*numbers) == text


def test_names_stay_text_in_html_and_a_result_pickles():
    data = trial().rename(columns={"depth": "<b>d</b>"}).replace({"drug": "<script>"})
    found = hps.effects(fit_of(data, y=("<b>d</b>", "loss")))
    assert "<script>" not in found._repr_html_()
    assert "&lt;b&gt;d" in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)).sentences == found.sentences


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: hps.effects(fit_of(d).model), "takes a fit"),
        (lambda d: hps.effects([fit_of(d), fit_of(d)]), "fits of one model"),
        (lambda d: hps.effects(hps.Location(d.depth).fit(0.2)), "needs a model with regressors"),
        (lambda d: hps.effects(fit_of(d), ["agee"]), "Did you mean 'age'"),
        (lambda d: hps.effects(fit_of(d), []), "is empty"),
        (lambda d: hps.effects(fit_of(d), {"age": 30}), "its start and its end"),
        (lambda d: hps.effects(fit_of(d), {"age": (30, 30)}), "two values"),
        (lambda d: hps.effects(fit_of(d), {"arm": ("control", "pill")}), "no category 'pill'"),
        (lambda d: hps.effects(fit_of(d), level=95), "such as 0.95"),
        (lambda d: hps.effects(fit_of(d[:9])), "Add rows"),
        (lambda d: hps.effects(fit_of(d, groups=np.arange(400) // 100)), "Bring more groups"),
    ],
)
def test_bad_input_is_refused_with_its_cure(call, message):
    with pytest.raises(hps.DataError, match=message):
        call(trial())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: hps.effects(fit_of(d), {"age": (30, 70)}), "age=70, outside the data"),
        (lambda d: hps.effects(fit_of(d), "arm", at={"age": 5}), "age=5, outside the data"),
        (lambda d: hps.effects(fit_of(d, 0.005)), "oo few rows lie beyond τ"),
        (lambda d: hps.effects(fit_of(d, groups=np.arange(400) // 40)), "only 10 groups"),
    ],
)
def test_a_doubtful_result_warns_and_keeps_the_warning_as_a_note(call, message):
    with pytest.warns(hps.DataWarning) as said:
        found = call(trial())
    assert any(message in str(each.message) for each in said)
    assert any(message in note for note in found.notes)


def test_a_contour_whose_sides_cross_has_no_shape_and_keeps_its_tails():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 1, 2000)
    fit = hps.GlobalLinear(rng.normal(size=(2000, 2)) * (1.1 - x[:, None]), x).fit(0.2)
    with pytest.warns(hps.DataWarning) as said:
        found = hps.effects(fit, {"x": (0, 2)}).to_frame().groupby("quantity").estimate.mean()
    assert any("its sides cross" in str(each.message) for each in said)
    assert found[["spread", "correlation", "size"]].isna().all()
    assert found["low tail"] == pytest.approx(2 * Z, abs=0.3)
