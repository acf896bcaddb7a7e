"""λ is the least shortfall of a portfolio."""

import numpy as np
import pytest
from scipy.optimize import linprog

import hpswidget as hps


def least_shortfall(returns, u, tau):
    """min of mean return + CVaR of the loss under b'u = 1, as Rockafellar and Uryasev's LP.

    Its variables are the portfolio b, the value at risk v, and each day's loss beyond v.
    """
    n, m = returns.shape
    solution = linprog(
        np.r_[returns.mean(axis=0), 1, np.full(n, 1 / (n * tau))],
        A_ub=np.c_[-returns, -np.ones(n), -np.eye(n)],
        b_ub=np.zeros(n),
        A_eq=[np.r_[u, np.zeros(n + 1)]],
        b_eq=[1],
        bounds=[(None, None)] * (m + 1) + [(0, None)] * n,
    )
    return solution.fun, solution.x[:m], solution.x[m]


@pytest.mark.parametrize("m", [2, 4])
def test_the_hyperplane_is_the_portfolio_of_least_shortfall(m):
    prices = hps.datasets.load("stock_markets").select_dtypes("number").iloc[:402, -m:]
    returns = 100 * np.diff(np.log(prices.to_numpy()), axis=0)
    u = np.ones(m) / np.sqrt(m)
    shortfall, portfolio, value_at_risk = least_shortfall(returns, u, 0.05)
    plane = hps.Location(returns).fit(0.05).hyperplane(u)
    assert plane.multiplier == pytest.approx(0.05 * shortfall, rel=1e-8)
    assert plane.coefficients.b == pytest.approx(portfolio, abs=1e-6)
    assert plane.coefficients.a[0] == pytest.approx(-value_at_risk, abs=1e-6)
