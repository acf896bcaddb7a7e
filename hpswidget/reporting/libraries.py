"""What the reports take from statsmodels.

Its import takes a second and brings in Polars, so it waits for the first use. A panel calls
`load_statsmodels` before it hands a report to a thread, so that nobody meets either half made.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np

_TREND_SPAN = 0.5  # of the rows, in each local regression
_TREND_STEPS = 100  # local regressions along the range; straight lines join them


@cache
def load_statsmodels() -> SimpleNamespace:
    """Import all that a report needs, on the calling thread."""
    from statsmodels.nonparametric.smoothers_lowess import lowess
    from statsmodels.stats.multitest import multipletests
    from statsmodels.stats.sandwich_covariance import S_crosssection

    return SimpleNamespace(lowess=lowess, adjust=multipletests, clustered=S_crosssection)


def sandwich_sum(influence: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """The covariance of k estimates, from each row's influence on them."""
    if groups is None:
        return influence.T @ influence
    return load_statsmodels().clustered(influence, groups)


def adjusted(pvalues: np.ndarray, method: str) -> np.ndarray:
    """P-values corrected for their number, by one of `multipletests`. NaN stays NaN."""
    found, known = np.array(pvalues, float), ~np.isnan(pvalues)
    if known.sum() > 1:
        found[known] = load_statsmodels().adjust(found[known], method=method)[1]
    return found


def any_of(pvalues: np.ndarray) -> float:
    """Simes's p-value for the hypothesis that all of several related hypotheses hold."""
    return float(np.fmin.reduce(adjusted(pvalues, "fdr_bh")))


def trend(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Points along the robust local regression of y on x."""
    delta = np.ptp(x) / _TREND_STEPS
    curve = load_statsmodels().lowess(y, x, frac=_TREND_SPAN, it=2, delta=delta)
    steps = np.floor((curve[:, 0] - curve[0, 0]) / delta)
    return curve[np.unique(steps, return_index=True)[1]]
