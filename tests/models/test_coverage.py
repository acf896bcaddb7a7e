"""Fits chosen by coverage, and fits at several τ."""

import pickle

import numpy as np
import pytest

import hpswidget as hps
from tests.models.samples import GRID, KINDS, build, least_slack, sample


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("target", [0.3, 0.9, 1])
@pytest.mark.parametrize("step", [None, 0.5])
def test_the_fit_holds_the_share_and_the_next_step_up_does_not(kind, target, step):
    model = build(kind, *sample(50, step=step))
    fit = model.fit(coverage=target)
    assert model.fit(fit.tau).coverage == fit.coverage >= target
    assert model.fit(fit.tau + 1 / 50).coverage < target


def test_with_weights_a_step_is_the_lightest_row():
    y, _ = sample(40)
    counts = 1 + np.arange(40) % 4
    repeated = hps.Location(y.repeat(counts, 0)).fit(coverage=0.7)
    assert hps.Location(y, weights=0.1 * counts).fit(coverage=0.7).tau == pytest.approx(
        repeated.tau
    )


def test_full_coverage_reaches_a_row_that_is_lighter_than_any_step():
    fit = hps.Location([*GRID, (9, 9)], weights=[1] * 25 + [1e-7]).fit(coverage=1)
    assert fit.inside.all()


@pytest.mark.parametrize("bandwidth", [None, "cv"])
def test_coverage_chooses_the_bandwidth_too(bandwidth):
    model = hps.LocalConstant(*sample(30), bandwidth=bandwidth)
    fit = model.fit(coverage=0.8)
    assert fit.model is model
    assert model.replace(bandwidth=fit.bandwidth).fit(fit.tau).coverage == fit.coverage >= 0.8


def test_the_quick_search_holds_the_share_in_one_local_fit():
    model = build("local_linear", *sample())
    fit = model.fit_coverage_at(0.8, 5)
    assert fit.coverage_at(5) >= 0.8 > model.fit(fit.tau + 1 / 80).coverage_at(5)


def test_fit_many_keeps_the_order_given():
    model = hps.Location(GRID)
    fits = model.fit_many(np.array([0.2, 0.1]))
    assert fits.taus == (0.2, 0.1)
    assert [fit.region().volume for fit in fits] == pytest.approx([18 / 5, 32 / 3])
    assert fits[::-1].taus == (0.1, 0.2)
    assert not model.fit_many([0.2], directions=8)[0].exact


def test_location_contours_never_cross_even_where_they_touch_or_vanish():
    assert hps.Location(GRID).fit_many([0.01, 0.02, 0.05, 0.1, 0.48, 0.6]).crossings().empty


def funnel():
    """Rows whose quantile lines meet: y = ±10 at every x, and y = ±(2 + 3x) on x = 0, 1, 2."""
    x = np.repeat([0, 1, 2], 4)
    return hps.GlobalLinear(np.ravel([[-10, -2 - 3 * k, 2 + 3 * k, 10] for k in range(3)]), x)


def test_crossings_say_which_region_reaches_out_and_by_how_much():
    fits = funnel().fit_many([0.3, 0.1])
    assert fits.crossings(at=1).empty
    # At x = 6 the intervals are ±10 and ±20.
    assert fits.crossings(at=6).to_numpy().tolist() == [[0.1, 0.3, pytest.approx(0.5)]]


def test_nested_cuts_each_region_down_to_those_of_smaller_tau():
    fits = funnel().fit_many([0.3, 0.1])
    nested = pickle.loads(pickle.dumps(fits.nested()))
    assert nested.crossings(at=6).empty
    assert [fit.region(6).volume for fit in nested] == pytest.approx([20, 20])
    assert [fit.region(1).volume for fit in nested] == pytest.approx([10, 20])
    assert fits[0].contains([15], [6])
    assert not nested[0].contains([15], [6])
    assert nested[0].multiplier([1]) == pytest.approx(fits[0].multiplier([1]))


@pytest.mark.parametrize("kind", ["global_linear", "local_linear"])
def test_a_row_is_inside_a_nested_fit_when_it_is_inside_all_of_smaller_tau(kind):
    y, x = sample(40)
    fits = build(kind, y, x).fit_many([0.1, 0.12, 0.14, 0.16])
    innermost = fits.nested()[-1]
    np.testing.assert_array_equal(innermost.inside, np.all([fit.inside for fit in fits], axis=0))
    new, at = sample(2000, seed=3)[0], np.full(2000, 10)
    expected = np.all([fit.contains(new, at) for fit in fits], axis=0)
    assert (expected != fits[-1].contains(new, at)).any()
    np.testing.assert_array_equal(innermost.contains(new, at), expected)
    np.testing.assert_array_equal(least_slack(innermost.hyperplanes(10), new, at) >= 0, expected)
