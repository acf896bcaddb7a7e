"""Many responses, the limit on exact work, and the approximations."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull, cKDTree

import hpswidget as hps
from hpswidget.parallel import Cancelled, redirect_progress
from tests import oracles
from tests.models.samples import KINDS, build, by_definition, directions, least_slack, sample

METHODS = ["sampled", "envelope"]


@pytest.mark.parametrize("m", [3, 4, 5, 6])
def test_up_to_six_responses_give_the_convex_hull_at_a_small_tau(m):
    y, _ = sample(m + 6, m)
    fit = hps.Location(y).fit(0.01)
    assert fit.region().volume == pytest.approx(ConvexHull(y).volume)
    assert fit.inside.all()


@pytest.mark.parametrize("kind", KINDS)
def test_three_responses_answer_every_question_alike(kind):
    y, x = sample(24, 3, step=0.5)
    fit, new = build(kind, y, x, bandwidth=4).fit(0.06), sample(200, 3, seed=1)[0]
    expected = least_slack(fit.hyperplanes(5), new, np.full(200, 5)) >= 0
    assert 0 < expected.sum() < 200
    for found in (fit.contains(new, 5), fit.region(5).contains(new), fit.assess(new, 5)["inside"]):
        np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(fit.inside, fit.contains(y, x))


def test_past_the_limit_the_list_is_refused_but_single_directions_work():
    y, u = np.random.default_rng(0).normal(size=(600, 5)), directions(20, 5)
    fit = hps.Location(y).fit(0.2)
    with pytest.raises(hps.DataError, match=r"about [\d,]+ hyperplanes.*5,000,000") as refusal:
        fit.region()
    assert "directions=" in str(refusal.value)
    assert "max_hyperplanes=" in str(refusal.value)
    assert "too many" in str(fit.summary())
    expected = oracles.lp_multiplier(y, None, None, 0.2, u[0])
    assert fit.hyperplane(u[0]).multiplier == pytest.approx(expected)
    assert fit.multiplier(u)[0] == pytest.approx(expected)


@pytest.mark.parametrize("m", [2, 3])
def test_max_hyperplanes_sets_the_limit(m):
    model = hps.Location(sample(40, m)[0])
    with pytest.raises(hps.DataError, match="limit is 10"):
        model.fit(0.2, max_hyperplanes=10).region()
    volume = model.fit(0.2).region().volume
    for limit in (1e5, np.inf):
        assert model.fit(0.2, max_hyperplanes=limit).region().volume == volume


def test_seven_responses_are_approximated_but_not_listed():
    model = hps.Location(sample(30, 7)[0])
    with pytest.raises(hps.DataError, match=r"at most 6 responses.*directions="):
        model.fit(0.1).hyperplanes()
    assert model.fit(0.1, directions=40, method="envelope").hyperplanes().b.shape == (40, 7)


def test_too_many_local_fits_are_refused_before_they_start():
    fit = build("local_constant", *sample(60_000)).fit(0.2)
    with pytest.raises(hps.DataError, match=r"60,000 local fits.*coverage_at"):
        _ = fit.coverage


def test_a_long_list_reports_its_progress_and_can_be_stopped():
    fit, heard = hps.Location(sample(700, 3)[0]).fit(0.2), []

    def stop(label, done, total):
        if total is not None:
            heard.append((done, total))
            raise Cancelled

    with redirect_progress(stop), pytest.raises(Cancelled):
        fit.hyperplanes()
    assert heard[0][0] < heard[0][1] / 2


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("m", "n"), [(1, 60), (2, 60), (3, 30)])
def test_an_approximation_contains_the_exact_region_and_says_what_it_is(kind, method, m, n):
    y, x = sample(n, m)
    model, u = build(kind, y, x, bandwidth=4), directions(30, m)
    exact, rough = model.fit(0.11), model.fit(0.11, directions=21, method=method)
    vertices = exact.region(5).vertices
    assert (least_slack(rough.hyperplanes(5), vertices, np.full(len(vertices), 5)) > -1e-9).all()
    assert (rough.multiplier(u, 5) >= exact.multiplier(u, 5) - 1e-12).all()
    assert rough.hyperplane(u[0], 5).multiplier == pytest.approx(rough.multiplier(u[0], 5))
    assert rough.coverage_at(5) >= exact.coverage_at(5)
    assert (exact.exact, rough.exact) == (True, False)
    assert "approximat" in str(rough.summary(5))
    assert "approximat" in repr(rough)


@pytest.mark.parametrize("kind", KINDS)
def test_sampled_hyperplanes_are_distinct_exact_ones(kind):
    model = build(kind, *sample())
    exact = model.fit(0.11).hyperplanes(5).to_frame()
    sampled = model.fit(0.11, directions=201).hyperplanes(5).to_frame()
    distance, which = cKDTree(exact).query(sampled)
    assert distance.max() < 1e-9
    assert len(set(which)) == len(which) < len(exact)


@pytest.mark.parametrize("kind", ["location", "local_constant"])
def test_an_envelope_is_made_of_the_quantiles_of_projections(kind):
    y, x = sample()
    planes = build(kind, y, x).fit(0.11, directions=21, method="envelope").hyperplanes(5)
    w = by_definition(kind, x, 5)[1]
    expected = np.quantile(y @ planes.b.T, 0.11, axis=0, weights=w, method="inverted_cdf")
    assert len(planes) == 21
    np.testing.assert_allclose(planes.a[:, 0], expected)


@pytest.mark.parametrize("method", METHODS)
def test_more_directions_come_closer_whatever_the_units(method):
    model = hps.Location(sample(300)[0] @ [[1, 1000], [0, 50]])
    exact = model.fit(0.115).region().volume
    few, many = (
        model.fit(0.115, directions=count, method=method).region().volume for count in (21, 2001)
    )
    assert exact * (1 - 1e-9) <= many < few < 1.2 * exact
    assert many < 1.005 * exact


def test_an_approximation_judges_the_fitted_rows_by_its_own_hyperplanes():
    y, x = sample(step=0.5)
    fit = hps.GlobalLinear(y, x).fit(0.11, directions=7, method="envelope")
    np.testing.assert_array_equal(fit.inside, least_slack(fit.hyperplanes(), y, x) > -1e-9)
