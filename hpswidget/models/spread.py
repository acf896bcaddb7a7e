"""The one scale of each response by which angles of u, and lengths of λ, are measured."""

import numpy as np

_TAILS = (0.1, 0.01)  # the central range leaves out the first of these that ties do not flatten
_NEAR, _FAR = 1.5, 3.0  # central ranges beyond it; for normal rows 5.1 and 9.0 standard deviations


def spread_of(y: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The weighted standard deviation of each column, without its far-out values.

    A value counts in full up to 1.5 times the range of the central 80% beyond that range, and
    fades to nothing at 3 times. So ordinary rows have their ordinary standard deviation, a typo has
    no say, and nothing jumps as a row is dragged away. A constant column has the spread 1.
    """
    if weights is not None and (weights == weights[0]).all():
        weights = None
    return np.array([_spread(np.ascontiguousarray(column), weights) for column in y.T])


def _spread(values: np.ndarray, weights: np.ndarray | None) -> float:
    counts = np.ones(len(values)) if weights is None else weights
    for tail in _TAILS:
        # Each end is taken from its own side, so that a change of sign changes nothing.
        low, high = (
            sign * np.quantile(sign * values, tail, weights=weights, method="inverted_cdf")
            for sign in (1, -1)
        )
        if high > low:
            beyond = np.maximum(low - values, values - high)
            counts = counts * np.interp(beyond, np.array([_NEAR, _FAR]) * (high - low), [1, 0])
            break
    gaps = np.where(counts > 0, values - low, 0)
    unit = np.abs(gaps).max()  # so that no square overflows
    if not unit:
        return 1.0
    gaps, shares = gaps / unit, counts / counts.sum()
    return float(unit * np.sqrt(shares @ (gaps - shares @ gaps) ** 2))
