"""The four tests, through the public API."""

import pickle

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from benchmarks import size_power
from benchmarks.size_power import Cell

MODELS = [hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear]
TESTS = {
    "symmetry": hps.symmetry_test,
    "ellipticity": hps.ellipticity_test,
    "linearity": hps.linearity_test,
    "regressor": lambda model, **options: hps.regressor_test(model, "x2", **options),
}
every_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


def sample(n=150, m=2, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2))
    return x[:, :1] + rng.normal(size=(n, m)), x


@pytest.mark.parametrize(
    "cell",
    [
        Cell("symmetry", "t₅", 200, "rounded"),
        Cell("ellipticity", "correlated normal", 200, "rounded"),
        Cell("linearity", "linear, scale 1 + 0.8x", 200, "rounded"),
        Cell("linearity", "linear, scale 1 + 0.8x", 2000, "rounded"),
        Cell("regressor", "idle beside active", 200, "weighted"),
    ],
    ids=str,
)
def test_a_true_hypothesis_is_rejected_about_one_time_in_twenty(cell):
    # A test of exact size falls outside these limits with a chance of 0.4%.
    assert 2 <= 200 * size_power.rate(cell, 200) <= 19


@pytest.mark.parametrize("name", TESTS)
def test_a_false_hypothesis_is_rejected(name):
    assert size_power.rate(Cell(name, *size_power.FALSE[name]), 10) >= 0.8


@pytest.mark.parametrize("name", ["symmetry", "ellipticity"])
def test_the_simulations_early_stop_gives_the_public_verdict(name):
    verdicts = []
    for seed in range(8):
        model = hps.Location(np.random.default_rng(seed).gamma(8, size=(80, 2)))
        verdicts.append(TESTS[name](model, resamples=99, seed=seed).pvalue <= 0.05)
        assert size_power.shape_rejects(name, model, seed) == verdicts[-1]
    assert len(set(verdicts)) == 2


@every_test
@pytest.mark.parametrize("rounded", [False, True])
def test_results_do_not_depend_on_units(test, rounded):
    y, x = sample()
    y = np.round(4 * y) if rounded else y
    first = test(hps.GlobalLinear(y, x), resamples=39)
    other = hps.GlobalLinear(y * [2.54e4, 1.8e-3] + [1e6, 32], x * [3e-5, 7e3] + [1, -5e4])
    second = test(other, resamples=39)
    assert second.statistic == pytest.approx(first.statistic, rel=1e-5)
    assert second.pvalue == first.pvalue


@every_test
def test_a_seed_gives_the_same_result_for_any_number_of_workers(test):
    model = hps.GlobalLinear(*sample(60))
    count = 30 if test in (hps.symmetry_test, hps.ellipticity_test) else 1200
    one, three, other = (
        test(model, resamples=count, seed=seed, n_jobs=n_jobs).null_distribution
        for seed, n_jobs in [(4, 1), (4, 3), (5, 1)]
    )
    assert len(one) == count
    assert np.array_equal(one, three)
    assert not np.array_equal(one, other)


@every_test
@pytest.mark.parametrize("kind", MODELS)
def test_every_model_is_tested_with_weights_and_a_missing_row(test, kind):
    y, x = sample(80)
    y[3, 0] = np.nan
    weights = np.arange(80) % 4
    with pytest.warns(hps.DataWarning, match="dropped 1"):
        model = kind(y, x, weights=weights)
    result = pickle.loads(pickle.dumps(test(model, resamples=19)))
    assert result.pvalue == (1 + np.sum(result.null_distribution >= result.statistic)) / 20
    assert result.conclusion[:30] in str(result.summary())


@every_test
@pytest.mark.parametrize("m", [1, 3])
def test_one_and_three_responses_show_a_plain_departure(test, m):
    rng = np.random.default_rng(m)
    x = rng.normal(size=(300, 2))
    y = rng.exponential(size=(300, m))
    if test not in (hps.symmetry_test, hps.ellipticity_test):
        y[:, 0] += x[:, 0] ** 2 + x[:, 1]
    assert test(hps.GlobalLinear(y, x), resamples=19).pvalue == 0.05


@pytest.mark.parametrize("name", ["symmetry", "ellipticity"])
def test_a_weight_of_two_gives_the_statistic_of_a_repeated_row(name):
    y, _ = sample(60)
    weights = 1 + np.arange(60) % 2
    weighted = TESTS[name](hps.Location(y, weights=weights), resamples=1)
    repeated = TESTS[name](hps.Location(np.repeat(y, weights, axis=0)), resamples=1)
    assert weighted.statistic == pytest.approx(repeated.statistic, rel=1e-3)


@every_test
def test_rows_without_weight_do_not_count(test):
    y, x = sample(120)
    y[100:] += 5 * x[100:, 1:] ** 3
    weighted = test(hps.GlobalLinear(y, x, weights=np.arange(120) < 100), resamples=19)
    assert weighted.statistic == pytest.approx(
        test(hps.GlobalLinear(y[:100], x[:100]), resamples=19).statistic
    )


def test_a_mirrored_sample_is_perfectly_symmetric():
    y = np.random.default_rng(0).exponential(size=(50, 2))
    result = hps.symmetry_test(hps.Location(np.vstack([y, -y])), resamples=19)
    assert result.statistic < 1e-20
    assert result.pvalue == 1


def test_the_conclusion_names_the_long_tail():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"even": rng.normal(size=500), "loss": -rng.exponential(size=500)})
    result = hps.symmetry_test(hps.Location(frame), tau=[0.05, 0.1], resamples=39)
    assert "not centrally symmetric" in result.conclusion
    assert "low loss" in result.conclusion
    assert (result.multiplier > result.upper).any()


def test_one_gross_outlier_does_not_hide_skewness():
    y = np.random.default_rng(0).exponential(size=(300, 2))
    y[0] = 30, -30
    assert hps.symmetry_test(hps.Location(y), resamples=39).pvalue <= 0.05


def test_a_thin_cloud_is_judged_like_a_round_one_or_refused():
    y, x = sample(300)
    expected = hps.ellipticity_test(hps.GlobalLinear(y, x), resamples=1).statistic
    thin = hps.ellipticity_test(hps.GlobalLinear(y @ [[1, 1], [0, 1e-4]], x), resamples=1)
    assert thin.statistic == pytest.approx(expected, rel=0.5)
    with pytest.raises(hps.DataError, match="cannot whiten"):
        hps.ellipticity_test(hps.Location(y @ [[1, 1], [0, 1e-7]]))


def test_one_huge_value_leaves_a_score_test_as_a_large_one_does():
    y, x = sample()
    statistics = []
    for value in (100, 1e12):
        y[0, 0] = value
        statistics.append(hps.regressor_test(hps.GlobalLinear(y, x), "x1", tau=0.3).statistic)
    assert statistics[1] == pytest.approx(statistics[0], rel=0.2)


def test_linearity_sees_an_interaction_and_names_a_curve():
    y, x = sample(400)
    crossed = hps.linearity_test(hps.GlobalLinear(y + x[:, :1] * x[:, 1:], x))
    curved = hps.linearity_test(hps.GlobalLinear(y + x[:, 1:] ** 2, x))
    assert "depends on another" in crossed.conclusion
    assert "curve along x2" in curved.conclusion


def test_a_local_model_is_asked_the_global_question_of_linearity():
    y, x = sample()
    results = [hps.linearity_test(kind(y, x)).statistic for kind in MODELS]
    assert results == pytest.approx([results[0]] * 3)


def test_a_local_model_is_not_misled_by_a_curve_in_another_regressor():
    rng = np.random.default_rng(1)
    x = rng.uniform(-1, 1, 400)
    x = np.column_stack([x, x**2 + rng.normal(0, 0.2, 400)])
    y = 2 * x[:, :1] ** 2 + rng.normal(0, 0.3, (400, 2))
    assert hps.regressor_test(hps.GlobalLinear(y, x), "x2").pvalue < 0.01
    assert hps.regressor_test(hps.LocalLinear(y, x), "x2").pvalue > 0.05
    assert hps.regressor_test(hps.LocalLinear(y, x), "x1").pvalue < 0.01


def test_a_category_counts_as_a_whole_whatever_its_baseline():
    y, x = sample(240)
    group = np.arange(240) % 4
    y[group == 3, 1] += 1
    results = []
    for labels in ("abcd", "dcba"):
        frame = pd.DataFrame({"x": x[:, 0], "group": np.array(list(labels))[group]})
        results.append(hps.regressor_test(hps.GlobalLinear(y, frame), "group"))
    assert results[0].pvalue < 0.01
    assert results[0].statistic == pytest.approx(results[1].statistic)


def test_all_regressors_can_be_tested_together():
    model = hps.GlobalLinear(*sample())
    assert hps.regressor_test(model, ["x1", "x2"]).pvalue < 0.01
    assert hps.regressor_test(model, [0, 1]).statistic == pytest.approx(
        hps.regressor_test(model, ["x2", "x1"]).statistic
    )


@pytest.mark.parametrize("law", ["likert", "zeros"])
def test_heavy_ties_do_not_make_an_idle_regressor_matter(law):
    def rejects(rng):
        x, y = np.sort(rng.normal(size=300)), rng.normal(size=(300, 2))
        y = np.clip(np.round(y), -2, 2) if law == "likert" else np.maximum(y, 0)
        return hps.regressor_test(hps.GlobalLinear(y, x), "x").pvalue <= 0.05

    assert sum(map(rejects, np.random.default_rng(0).spawn(100))) <= 12


def test_names_stay_text_in_the_summary():
    y, x = sample()
    model = hps.GlobalLinear(pd.DataFrame(y, columns=["<b>a</b>", "b"]), x)
    html = hps.linearity_test(model).summary()._repr_html_()
    assert "&lt;b&gt;a" in html
    assert "<b>a" not in html


@every_test
@pytest.mark.parametrize(
    "bad", [{"tau": 0}, {"tau": "0.1"}, {"tau": []}, {"resamples": 0}, {"seed": -1}, {"n_jobs": 0}]
)
def test_a_bad_setting_is_named(test, bad):
    with pytest.raises(hps.DataError, match=next(iter(bad))):
        test(hps.GlobalLinear(*sample()), **bad)


@every_test
@pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")
def test_data_without_an_answer_are_refused(test):
    y, x = sample()
    with pytest.raises(hps.DataError, match="takes a model"):
        test(y)
    with pytest.raises(hps.DataError, match="needs at least"):
        test(hps.GlobalLinear(y[:8], x[:8]))
    with pytest.raises(hps.DataError, match="even out the weights"):
        test(hps.GlobalLinear(y, x, weights=0.5 ** np.arange(len(y))))
    with pytest.raises(hps.DataError, match=r"flat in 'y1', 'y2'"):
        test(hps.GlobalLinear(y[:, [0, 0]], x))


def test_questions_that_do_not_apply_are_refused():
    y, x = sample()
    with pytest.raises(hps.DataError, match="no regressor"):
        hps.linearity_test(hps.Location(y))
    with pytest.raises(hps.DataError, match="three or more values"):
        hps.linearity_test(hps.GlobalLinear(y, (x[:, 0] > 0).astype(float)))
    with pytest.raises(hps.DataError, match="no regressor 'x3'"):
        hps.regressor_test(hps.GlobalLinear(y, x), "x3")
    with pytest.raises(hps.DataError, match="regressors is empty"):
        hps.regressor_test(hps.GlobalLinear(y, x), [])
    with pytest.raises(hps.DataError, match="can see nothing"):
        hps.symmetry_test(hps.Location(y), tau=0.5)
