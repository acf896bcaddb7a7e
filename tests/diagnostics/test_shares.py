"""The shares of rows below a hyperplane, along a regressor."""

import numpy as np
import pytest
from scipy.stats import rankdata
from statsmodels.nonparametric.kernel_regression import KernelReg

import hpswidget as hps
from hpswidget.diagnostics.shares import smooth_shares


@pytest.mark.filterwarnings("ignore:After 0.17:FutureWarning")  # of random numbers, unused here
def test_the_shares_are_the_kernel_regression_of_statsmodels_on_ranks():
    n, rng = 200, np.random.default_rng(0)
    x = rng.exponential(size=n)
    below = rng.random((2, n)) < x / (1 + x)
    found = smooth_shares(hps.GlobalLinear(rng.normal(size=(n, 2)), x), 0, below)
    ranks = (rankdata(x) - 0.5) / n
    cells = np.interp((found.edges[1:] + found.edges[:-1]) / 2, np.sort(x), np.sort(ranks))
    for row, shares in zip(below, found.shares, strict=True):
        smoother = KernelReg(row.astype(float), ranks, "c", reg_type="lc", bw=[0.25 * n**-0.2])
        np.testing.assert_allclose(shares, smoother.fit(cells)[0])
