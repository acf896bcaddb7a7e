"""Local verdicts from proofs, against one full list of hyperplanes for each row."""

import math
import threading

import numpy as np
import pytest

import hpswidget as hps
from hpswidget import solver
from hpswidget.compiled import jit
from hpswidget.errors import Notice, redirect_messages
from hpswidget.models import rowwise
from hpswidget.parallel import Cancelled, redirect_progress
from tests.models.samples import least_slack

pytestmark = pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")

CASES = {
    "plain": {},
    "one response": {"m": 1},
    "three responses": {"m": 3, "n": 70, "bandwidth": 0.5},
    "two regressors": {"d": 2, "bandwidth": 0.4},
    "a category": {"category": True},
    "tenths": {"digits": 1},
    "whole numbers": {"digits": 0},
    "whole numbers, whole nτ": {"digits": 0, "kernel": "uniform", "tau": 0.25},
    "uneven weights": {"weights": lambda rng, n: rng.exponential(size=n) ** 3},
    "counts with zeros": {"weights": lambda rng, n: rng.integers(0, 4, n), "digits": 1},
    "a compact kernel": {"kernel": "epanechnikov"},
    "the hull": {"tau": 0.001},
    "nearly empty": {"tau": 0.42},
    "a typo": {"typo": 1e4},
    "a large offset": {"offset": 1e7},
}


def draw(model, seed=0, m=2, n=150, d=1, tau=0.1, bandwidth=0.25, kernel="gaussian", **odd):
    """A local model on half of some rows, its τ, and the other half."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(size=(2 * n, d))
    y = rng.standard_t(4, (2 * n, m)) * (1 + x[:, :1]) + 2 * np.sin(4 * x[:, :1])
    y[:, -1] += y[:, 0] / 2 + odd.get("offset", 0)
    y[0, 0] += odd.get("typo", 0)
    y = y.round(odd.get("digits", 20))
    x = {f"x{j}": column for j, column in enumerate(x.T)}
    if odd.get("category"):
        x["group"] = rng.choice(list("aab"), 2 * n)
    weights = odd["weights"](rng, n) if "weights" in odd else None
    old, new = ({k: v[part] for k, v in x.items()} for part in (slice(n), slice(n, None)))
    return model(y[:n], old, weights=weights, bandwidth=bandwidth, kernel=kernel), tau, y[n:], new


def by_full_lists(fit, y, x):
    """Each row's score, from all the hyperplanes at its x by the plain formula."""
    coded, scores = fit.model.table.new_rows(y, x).x, np.empty(len(y))
    for i, row in enumerate(y):
        planes = fit.hyperplanes({name: column[i] for name, column in x.items()})
        gaps = planes.a @ [1, *coded[i]] - planes.b @ row
        gaps[np.abs(gaps) < 1e-13 * (10 + np.abs(y).max())] = 0
        scores[i] = (gaps / planes.loss).max()
    return scores


@pytest.fixture
def lists(monkeypatch):
    """The full lists of hyperplanes that have been made."""
    made, facets = [], solver.Problem.facets

    def counting(*arguments, **options):
        made.append(threading.get_ident())
        return facets(*arguments, **options)

    monkeypatch.setattr(solver.Problem, "facets", counting)
    return made


@pytest.mark.parametrize("kind", [hps.LocalLinear, hps.LocalConstant])
@pytest.mark.parametrize("case", CASES)
def test_verdicts_are_those_of_one_full_fit_a_row(kind, case, lists):
    model, tau, y, x = draw(kind, **CASES[case])
    fit = model.fit(tau)
    inside, contained = fit.inside, fit.contains(y, x)
    assert len(lists) < len(y) * (1.4 if "whole" in case else 0.7)  # of twice as many rows
    fitted = {name: model.table.frame()[name].to_numpy() for name in x}
    np.testing.assert_array_equal(inside, by_full_lists(fit, model.table.y, fitted) <= 0)
    np.testing.assert_array_equal(contained, by_full_lists(fit, y, x) <= 0)


@pytest.mark.parametrize("case", ["plain", "whole numbers", "uneven weights", "a category"])
@pytest.mark.parametrize(("coverage", "tau"), [(0.9, 0.1), (0.3, 0.05)])
def test_the_level_is_that_of_every_rows_own_score(case, coverage, tau):
    model, _, y, x = draw(hps.LocalLinear, **CASES[case])
    scores = by_full_lists(model.fit(tau), y, x)
    level = np.sort(scores)[math.ceil(151 * coverage) - 1]
    reference = model.calibrate(y, x, coverage=coverage, tau=tau)
    assert reference.level == pytest.approx(level, abs=1e-9)
    np.testing.assert_array_equal(reference.contains(y, x), scores <= level + 1e-9)
    np.testing.assert_allclose(reference.assess(y, x)["score"], scores - level, atol=1e-8)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-7, 1e-10])
def test_points_a_hair_from_the_contour_are_on_their_own_side(gap):
    model, tau, _, x = draw(hps.LocalLinear)
    fit = model.fit(tau)
    regions = [fit.region(at) for at in x["x0"]]
    signs = np.resize([1, -1], len(regions))
    y = [
        region.centroid + (1 + sign * gap) * (region.vertices[:2].mean(axis=0) - region.centroid)
        for region, sign in zip(regions, signs, strict=True)
    ]
    np.testing.assert_array_equal(fit.contains(y, x), signs < 0)


def test_approximate_and_nested_fits_are_judged_by_their_own_hyperplanes():
    model, _, y, x = draw(hps.LocalLinear)
    for fit in model.fit(0.1, directions=5), model.fit_many([0.1, 0.11]).nested()[1]:
        slacks = [least_slack(fit.hyperplanes(at), y[[i]], [at])[0] for i, at in enumerate(x["x0"])]
        np.testing.assert_array_equal(fit.contains(y, x), np.array(slacks) >= 0)


def test_most_rows_need_no_list(lists):
    model, tau, y, x = draw(hps.LocalLinear, n=600)
    fit = model.fit(tau)
    assert abs(fit.coverage - fit.contains(y, x).mean()) < 0.1
    assert len(lists) < 24
    model.calibrate(y, x, coverage=0.95)
    assert len(lists) < 120


def test_proofs_are_the_same_uncompiled():
    model, tau, y, x = draw(hps.LocalLinear, n=30, bandwidth=1)
    solutions, x = model.fit(tau).solutions, x["x0"][:6, None]
    cost = rowwise.cost_of(solutions.at(0.5))
    arguments = model.smoother, tau, 1.0, 0.5, y[:6], x, cost
    with jit.uncompiled():
        plain = rowwise.prove(*arguments)
    assert set(plain) == {-1, 1}
    np.testing.assert_array_equal(plain, rowwise.prove(*arguments))


def test_threads_share_the_rows_and_change_no_answer(lists, monkeypatch):
    model, tau, y, x = draw(hps.LocalLinear, n=300)
    frames = []
    for threads in (1, 3):
        monkeypatch.setattr(rowwise, "threads_allowed", lambda threads=threads: threads)
        frames.append(model.fit(tau).assess(y, x))
        assert (len(set(lists)) > 1) == (threads > 1)
    assert frames[0].equals(frames[1])


def test_stopped_work_leaves_no_thread_behind(lists, monkeypatch):
    monkeypatch.setattr(rowwise, "threads_allowed", lambda: 3)
    model, tau, y, x = draw(hps.LocalLinear, n=600)
    before = threading.active_count()

    def stop(label, done, total):
        if done > 5:
            raise Cancelled

    with redirect_progress(stop), pytest.raises(Cancelled):
        model.fit(tau).assess(y, x)
    assert threading.active_count() == before
    assert len(lists) < 300


@pytest.mark.parametrize(
    ("n", "work", "announced"),
    [
        (20_000, lambda model, y, x: model.fit(0.1).inside, True),
        (20_000, lambda model, y, x: model.fit(0.1).assess(y, x), True),
        (20_000, lambda model, y, x: model.fit(0.1).contains(y[:99], x["x0"][:99]), False),
        (8_000, lambda model, y, x: model.fit(coverage=0.9), True),
    ],
)
def test_long_work_is_announced_before_it_starts(n, work, announced, monkeypatch):
    monkeypatch.setattr(rowwise, "threads_allowed", lambda: 1)
    model, _, y, x = draw(hps.LocalLinear, n=n)
    said = []

    def stop(*report):
        raise Cancelled

    with redirect_messages(said.append), redirect_progress(stop), pytest.raises(Cancelled):
        work(model, y, x)
    assert sum(isinstance(text, Notice) and "hps.chart" in text for text in said) == announced
