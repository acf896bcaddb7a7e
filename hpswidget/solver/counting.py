"""How many hyperplanes to expect, before any is listed."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hpswidget.solver.arithmetic import Floats, Ints
from hpswidget.solver.tolerances import OFF_SPAN, TIE_CAP

_WORTH_SAMPLING = 1e5  # hyperplanes, which take ten times as long to list as the sample does
_MAX_COLUMNS = 20
# The sample: so many hyperplanes against so many rows. Those nearest to cutting off τ are used.
_HYPERPLANES, _ROWS, _NEAREST = 2000, 1000, 100


def expected_count(n: int, tau: float, p: int, m: int) -> float:
    """The mean number of hyperplanes for n normal rows."""
    if m < 2:
        return 2.0 * m
    tau = min(max(min(tau, 1 - tau), 0.5 * m / n), 0.5)
    z = NormalDist().inv_cdf(tau)
    # Of the hyperplanes through m rows, these cut off a share τ to within the weight on them. The
    # distance of such a hyperplane from the centre is normal with variance 1/m.
    density = math.sqrt(m) * math.exp(-(m - 1) * z * z / 2)
    return 2 * math.comb(max(n, m), m) * density * m / n * p ** (0.2 * (m - 1))


class Count(NamedTuple):
    """The hyperplanes of a list, and its work: as many as untied rows would list in that time."""

    hyperplanes: float
    effort: float


def estimate_count(z: Floats, w: Floats, tau: float, p: int) -> Count:
    """Allows for ties, which merge hyperplanes but leave the walk all its cells to visit."""
    n, q = z.shape
    untied = expected_count(n, tau, p, q - p)
    if q - p < 3 or not _WORTH_SAMPLING < untied < math.inf or q > _MAX_COLUMNS:
        return Count(untied, untied)
    if all(2 * len(np.unique(column)) > len(column) for column in z[:_ROWS, p:].T):
        return Count(untied, untied)

    # A hyperplane is listed if the weight on it straddles τ, so in proportion to that weight. One
    # with t rows on it is drawn in about C(t, q − 1) ways.
    below, ties = _sample_hyperplanes(z, w)
    if len(ties) < _NEAREST:
        return Count(untied, untied)
    distance = np.abs(np.minimum(below, 1 - below) - min(tau, 1 - tau))
    nearest = np.argsort(distance)[:_NEAREST]
    merged = np.mean([t / (q - 1) / math.comb(t, q - 1) for t in ties[nearest].tolist()])
    effort = untied
    if p == 1 and merged < 0.9:  # merged rows are not normal, so measure how many cut off τ
        reach, order = max(distance[nearest[-1]], 1 / n), min(tau, 1 - tau)
        window = min(order + reach, 0.5) - max(order - reach, 0.0)
        effort = math.comb(n, q - 1) * (q - 1) / n * _NEAREST / len(ties) / window
        effort = min(effort, 5 * untied)  # the window is far too wide for a small τ
    return Count(float(min(effort * merged, untied)), float(effort))


def _sample_hyperplanes(z: Floats, w: Floats) -> tuple[Floats, Ints]:
    """For hyperplanes through random rows: the share of the weight below, and the rows on each."""
    (n, q), rng = z.shape, np.random.default_rng(0)
    frames = rng.integers(n, size=(_HYPERPLANES, q - 1))
    _, spreads, axes = np.linalg.svd(z[frames])
    sound = spreads[:, -1] > OFF_SPAN * spreads[:, 0]
    seen = rng.choice(n, min(n, _ROWS), replace=False)
    gaps = axes[sound, -1] @ (z[seen] / np.abs(z[seen]).max(axis=1, keepdims=True)).T
    on = np.abs(gaps) < TIE_CAP
    below = (on / 2 + (gaps <= -TIE_CAP)) @ w[seen] / w[seen].sum()
    others = np.maximum(on.sum(axis=1) - np.isin(frames[sound], seen).sum(axis=1), 0)
    return below, q - 1 + others * n // len(seen)
