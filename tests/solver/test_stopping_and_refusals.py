import threading

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.parallel import Cancelled, Progress, redirect_progress
from hpswidget.solver import UnevenWeights
from hpswidget.solver.regression import Unverified, unverified
from tests.solver.compare import problem_of


@pytest.mark.parametrize(
    ("n", "regressors", "m", "listed"),
    [(8000, 450, 1, False), (1000, 60, 2, True), (300, 12, 5, True)],
)
def test_a_long_kernel_call_can_be_stopped_and_leaves_no_thread(n, regressors, m, listed):
    """Each of these spends seconds or minutes in single calls."""
    rng = np.random.default_rng(0)
    problem = problem_of(rng.normal(size=(n, m)), rng.normal(size=(n, regressors)))
    before, reports = set(threading.enumerate()), []

    def listener(*report):
        reports.append(report)
        if len(reports) > 2:
            raise Cancelled

    with redirect_progress(listener), Progress(""), pytest.raises(Cancelled):
        problem.facets(0.3) if listed else problem.split(0.3, np.ones(m))
    assert set(threading.enumerate()) <= before


@pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")
def test_a_fit_that_rests_on_weightless_rows_blames_the_weights():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(500, 50))
    y = rng.normal(size=(500, 2)) + x[:, :1]
    h = hps.LocalLinear(y, x).fit(0.1).bandwidth
    w = np.exp(-(((x - x[0]) / h) ** 2).sum(axis=1) / 2)
    with pytest.raises(UnevenWeights, match="too few rows are near, so widen the bandwidth"):
        problem_of(y, x, w).facets(0.1)


def test_a_kernels_light_tail_is_not_blamed():
    assert type(unverified(np.exp(-np.linspace(0, 25, 500)), 4)) is Unverified


@pytest.mark.parametrize(("n", "m", "levels", "regressor"), [(2500, 3, 10, 0), (600, 3, 9, 1)])
def test_the_estimate_allows_for_ties(n, m, levels, regressor):
    rng = np.random.default_rng(1)
    problem = problem_of(rng.integers(levels, size=(n, m)), rng.integers(2, size=(n, regressor)))
    count = len(problem.facets(0.1))
    assert count / 2 < problem.estimate(0.1) < 2 * count < problem.effort(0.1)
