"""Tests and bands on rows that depend on each other."""

import numpy as np
import pytest

import hpswidget as hps
from benchmarks import size_power
from benchmarks.size_power import UNDECLARED, Cell

pytestmark = pytest.mark.filterwarnings("error::hpswidget.DataWarning")
CALLS = {
    "symmetry": hps.symmetry_test,
    "ellipticity": hps.ellipticity_test,
    "linearity": hps.linearity_test,
    "regressor": lambda model, **options: hps.regressor_test(model, "x2", **options),
    "bootstrap": lambda model, **options: hps.bootstrap(model.fit(0.2), **options),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def sample(n=120, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2))
    return x[:, :1] + rng.normal(size=(n, 2)), x


@pytest.mark.parametrize("variant", ["30 groups", "30 blocks of a series"])
def test_an_idle_regressor_of_dependent_rows_is_rejected_at_about_the_level(variant):
    cell = Cell("regressor", "idle beside active", 600, variant)
    assert size_power.rate(cell, 100) <= 0.11  # the binomial's 99.5% point
    assert size_power.rate(cell._replace(variant=variant + UNDECLARED), 100) > 0.2


@pytest.mark.parametrize("name", ["symmetry", "ellipticity"])
def test_copies_of_a_row_in_one_group_add_no_evidence_on_the_shape(name):
    y, _ = sample(61)
    once = CALLS[name](hps.Location(y, groups=np.arange(61)), resamples=19)
    copies = hps.Location(np.tile(y, (5, 1)), groups=np.tile(np.arange(61), 5))
    found = CALLS[name](copies, resamples=19)
    assert found.statistic == pytest.approx(once.statistic, rel=1e-3)
    assert found.null_distribution == pytest.approx(once.null_distribution, rel=1e-3)


def test_copies_of_a_row_in_one_group_do_not_narrow_the_bands():
    y, x = sample()
    once = hps.GlobalLinear(y, x, groups=np.arange(120))
    copies = hps.GlobalLinear(np.tile(y, (4, 1)), np.tile(x, (4, 1)), groups=np.tile(range(120), 4))
    found, expected = (hps.bootstrap(each.fit(0.21), resamples=19) for each in (copies, once))
    assert found.multiplier.to_numpy() == pytest.approx(expected.multiplier.to_numpy())
    assert found.coefficients.to_numpy() == pytest.approx(expected.coefficients.to_numpy())


@pytest.mark.parametrize("name", ["symmetry", "linearity", "regressor"])
def test_the_order_of_grouped_rows_changes_no_pvalue(name):
    y, x = sample(600)
    groups, order = np.arange(600) // 2, np.random.default_rng(1).permutation(600)
    found = CALLS[name](hps.GlobalLinear(y[order], x[order], groups=groups[order]), resamples=19)
    expected = CALLS[name](hps.GlobalLinear(y, x, groups=groups), resamples=19)
    assert found.null_distribution == pytest.approx(expected.null_distribution, rel=1e-5)


@every_call
def test_too_few_groups_are_refused_with_the_cure(call):
    weights = np.arange(120) < 50
    model = hps.GlobalLinear(*sample(), groups=np.arange(120) // 10, weights=weights * 1.0)
    with pytest.raises(hps.DataError, match=r"at least 6 groups, and has 5. Bring more groups"):
        call(model, resamples=9)


@every_call
@pytest.mark.parametrize(
    ("groups", "words"),
    [(np.arange(120) // 10, "only 12 groups"), (np.arange(120).clip(60), "count as about 4")],
)
def test_few_groups_get_a_warning_that_the_summary_repeats(call, groups, words):
    with pytest.warns(hps.DataWarning, match=f"{words}.*Bring more groups"):
        result = call(hps.GlobalLinear(*sample(), groups=groups), resamples=9)
    summary = result.summary()
    assert any(words in note for note in summary.notes)
    assert dict(summary.lines)["Groups"] == str(len(set(groups)))
    assert "groups" in dict(summary.lines)["Resamples"]


def test_a_treatment_of_very_few_groups_gets_a_warning():
    y, x = sample()
    groups = np.arange(120) // 3
    model = hps.GlobalLinear(y, np.c_[x[:, 0], groups < 2], groups=groups)
    with pytest.warns(hps.DataWarning, match="x2=1 occurs in only 2 groups.*bring more groups"):
        hps.regressor_test(model, "x2", resamples=9)


def test_coefficients_say_that_they_are_adjusted_for_the_other_responses():
    y, x = sample()
    bands = hps.bootstrap(hps.GlobalLinear(y, x).fit(0.2), resamples=9)
    for shown in (bands.coefficients, bands.summary()):
        assert "adjusted for the other responses" in " ".join(repr(shown).split())
    assert "adjusted" not in repr(
        hps.coefficients(hps.GlobalLinear(y[:, 0], x).fit(0.2), resamples=9)
    )
