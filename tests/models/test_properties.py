"""What the method promises, checked through the public API."""

import numpy as np
import pytest
from scipy import optimize, stats

import hpswidget as hps
from tests import oracles
from tests.models.samples import KINDS, assert_same_rows, build, by_definition, directions, sample

AT = 4.0
every_model = pytest.mark.parametrize("kind", KINDS)
with_and_without_ties = pytest.mark.parametrize("step", [None, 0.5], ids=["continuous", "tied"])


@every_model
@with_and_without_ties
@pytest.mark.parametrize(("m", "n"), [(1, 60), (2, 60), (3, 25)])
def test_every_hyperplane_has_at_most_tau_below_and_at_least_tau_below_or_on(kind, step, m, n):
    y, x = sample(n, m, step=step)
    given = np.random.default_rng(3).integers(1, 4, n).astype(float)
    _, w = by_definition(kind, x, AT, weights=given)
    planes = build(kind, y, x, weights=given).fit(0.2).hyperplanes(AT)
    r = y @ planes.b.T - np.c_[np.ones(n), x][:, : planes.a.shape[1]] @ planes.a.T
    assert (w @ (r < -1e-9) <= 0.2 * w.sum() + 1e-9).all()
    assert (w @ (r <= 1e-9) >= 0.2 * w.sum() - 1e-9).all()
    np.testing.assert_allclose(planes.loss, w @ (r * (0.2 - (r < 0))) / w.sum())
    np.testing.assert_allclose(np.linalg.norm(planes.b, axis=1), 1)


@every_model
@with_and_without_ties
@pytest.mark.parametrize(("m", "n"), [(1, 50), (2, 50), (3, 25), (4, 14)])
def test_multiplier_is_the_optimum_of_the_linear_program(kind, step, m, n):
    y, x = sample(n, m, step=step)
    design, w = by_definition(kind, x, AT)
    u = directions(3, m)
    expected = [oracles.lp_multiplier(y, design, w, 0.2, each) for each in u]
    fit = build(kind, y, x).fit(0.2)
    np.testing.assert_allclose(fit.multiplier(u, AT), expected, rtol=1e-7)
    planes = fit.hyperplanes(AT)  # from here on, λ is read off the list
    np.testing.assert_allclose(fit.multiplier(u, AT), expected, rtol=1e-7)
    np.testing.assert_allclose(1 / (planes.b @ u.T / planes.loss[:, None]).max(0), expected, 1e-7)


def test_one_response_gives_the_quantile_regression_of_statsmodels():
    from statsmodels.regression.quantile_regression import QuantReg

    y, x = sample(101, 1)
    fit = hps.GlobalLinear(y, x).fit(0.23)
    peer = QuantReg(y[:, 0], np.c_[np.ones(101), x])
    lower, upper = (peer.fit(q, p_tol=1e-9, max_iter=5000).params for q in (0.23, 0.77))
    np.testing.assert_allclose(fit.hyperplane([1]).a, lower, atol=1e-4)
    ends = np.sort(fit.region(at=3).vertices[:, 0])
    np.testing.assert_allclose(ends, [lower @ [1, 3], upper @ [1, 3]], atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("tau", [0.04, 0.2, 0.3])
def test_location_region_of_integer_data_equals_exact_brute_force(seed, tau):
    y = np.random.default_rng(seed).integers(0, 6, (20, 2))
    expected = np.array(oracles.brute_region(y.tolist(), None, tau), float)
    assert_same_rows(hps.Location(y).fit(tau).region().vertices, expected, 1e-9)


@every_model
@with_and_without_ties
def test_an_affine_map_of_the_responses_maps_the_region_along(kind, step):
    y, x = sample(step=step)
    matrix, shift = np.array([[2.0, 1.0], [0.5, -3.0]]), np.array([100.0, -7.0])
    before = build(kind, y, x).fit(0.15).region(AT)
    after = build(kind, y @ matrix.T + shift, x).fit(0.15).region(AT)
    assert_same_rows(after.vertices, before.vertices @ matrix.T + shift)
    assert after.volume == pytest.approx(6.5 * before.volume)


@pytest.mark.parametrize("kind", ["global_linear", "local_linear"])
@with_and_without_ties
def test_adding_a_multiple_of_x_shifts_the_region(kind, step):
    y, x = sample(step=step)
    slopes = np.array([2.0, -0.5])
    before = build(kind, y, x).fit(0.163).region(AT)
    after = build(kind, y + np.outer(x, slopes), x).fit(0.163).region(AT)
    assert_same_rows(after.vertices, before.vertices + AT * slopes)


@every_model
def test_the_order_of_the_rows_changes_nothing_even_where_the_optimum_is_not_unique(kind):
    y, x = sample(step=1.0)
    order = np.random.default_rng(5).permutation(80)
    one, other = build(kind, y, x).fit(0.25), build(kind, y[order], x[order]).fit(0.25)
    assert_same_rows(one.hyperplanes(AT).to_frame(), other.hyperplanes(AT).to_frame(), 1e-9)
    np.testing.assert_array_equal(one.inside[order], other.inside)


@every_model
def test_a_weight_of_two_equals_a_repeated_row(kind):
    y, x = sample(40)
    counts = np.arange(40) % 3
    weighted = build(kind, y, x, weights=counts).fit(0.2)
    repeated = build(kind, y.repeat(counts, 0), x.repeat(counts)).fit(0.2)
    assert_same_rows(weighted.hyperplanes(AT).to_frame(), repeated.hyperplanes(AT).to_frame())
    assert weighted.coverage == pytest.approx(repeated.coverage)
    assert weighted.coverage_at(AT) == pytest.approx(repeated.coverage_at(AT))


@with_and_without_ties
def test_with_one_category_each_group_has_its_own_location_region(step):
    y, _ = sample(90, step=step)
    group = np.array(["a", "b", "c"])[np.arange(90) % 3]
    fit = hps.GlobalLinear(y, group).fit(0.2)
    for label in "abc":
        own = hps.Location(y[group == label]).fit(0.2)
        assert_same_rows(fit.region(label).vertices, own.region().vertices)
        np.testing.assert_array_equal(fit.inside[group == label], own.inside)


@every_model
def test_reflecting_the_direction_reflects_tau(kind):
    model, u = build(kind, *sample(step=0.5)), directions(40)
    np.testing.assert_allclose(model.fit(0.2).multiplier(-u, AT), model.fit(0.8).multiplier(u, AT))


@every_model
@with_and_without_ties
@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_mass_centres_are_the_multiplier_apart_along_u(kind, step, m):
    y, x = sample(m=m, step=step)
    design, w = by_definition(kind, x, AT)
    u = directions(1, m)[0]
    plane = build(kind, y, x).fit(0.2).hyperplane(5 * u, AT)
    gap = 0.2 * 0.8 * (plane.centre_above - plane.centre_below)
    np.testing.assert_allclose(gap, oracles.lp_multiplier(y, design, w, 0.2, u) * u, atol=1e-8)
    mean = 0.2 * plane.centre_below + 0.8 * plane.centre_above
    np.testing.assert_allclose(mean, np.average(y, axis=0, weights=w))


@pytest.mark.parametrize("degrees", [None, 5])
def test_an_elliptical_law_gives_an_elliptical_multiplier(degrees):
    rng, sigma = np.random.default_rng(0), np.array([[4.0, 1.2], [1.2, 1.0]])
    y = rng.multivariate_normal([3, -1], sigma, 40_000)
    law, tail = stats.norm, stats.norm.pdf(stats.norm.ppf(0.1))
    if degrees:
        y = (y - [3, -1]) / np.sqrt(rng.chisquare(degrees, (len(y), 1)) / degrees)
        law = stats.t(degrees)
        tail = -law.expect(ub=law.ppf(0.1))
    u = directions(50)
    radius = np.sqrt(np.einsum("ki,ij,kj->k", u, np.linalg.inv(sigma), u))
    np.testing.assert_allclose(hps.Location(y).fit(0.1).multiplier(u) * radius, tail, rtol=0.03)


def test_coverage_of_a_normal_law_is_not_one_minus_tau():
    y = np.random.default_rng(0).normal(size=(20_000, 2))
    expected = 1 - np.exp(-(stats.norm.ppf(0.1) ** 2) / 2)
    assert hps.Location(y).fit(0.1).coverage == pytest.approx(expected, abs=0.01)


def test_the_multiplier_is_the_least_mean_return_plus_shortfall_of_a_portfolio():
    returns = np.random.default_rng(0).standard_t(4, (200, 2)) * [0.01, 0.02] + 0.001
    u = np.array([1.0, 1.0]) / np.sqrt(2)

    def risk(b):
        portfolio = np.sort(returns @ b)
        return 0.05 * (portfolio.mean() - portfolio[:10].mean())

    plane = hps.Location(returns).fit(0.05).hyperplane(u)
    least = optimize.minimize_scalar(lambda t: risk(u + t * np.array([1, -1])), tol=1e-12)
    assert plane.multiplier == pytest.approx(risk(plane.coefficients.b))
    assert plane.multiplier == pytest.approx(least.fun)


def test_a_receding_outlier_leaves_the_hyperplane_and_raises_the_multiplier_steadily():
    cloud, tau = np.random.default_rng(0).uniform(-0.5, 0.5, (98, 2)), 2.5 / 99
    models = [hps.Location(np.vstack([cloud, [0, 0.5 + step / 4]])) for step in range(1, 15)]
    planes = [model.fit(tau).hyperplane([0, -1]) for model in models]
    for step, (model, plane) in enumerate(zip(models, planes, strict=True), 1):
        assert plane.below[-1]
        np.testing.assert_allclose([*plane.b, *plane.a], [*planes[0].b, *planes[0].a])
        assert model.fit(0.5 / 99).region().vertices[:, 1].max() == pytest.approx(0.5 + step / 4)
    np.testing.assert_allclose(np.diff([plane.multiplier for plane in planes]), (1 - tau) / 396)
