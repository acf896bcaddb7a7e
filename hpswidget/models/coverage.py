"""The search for the τ whose region holds a given share of the fitted rows."""

import itertools
import math
from collections.abc import Callable
from statistics import NormalDist

from hpswidget.errors import DataError
from hpswidget.models.design import Design
from hpswidget.models.fit import Fit
from hpswidget.parallel import Progress

_MOST_STEPS_A_ROW = 1000  # bounds the search where the weights are very uneven
_SMALLEST_TAU = 1e-12
_SLACK = 1e-12  # 29 rows of 100 are a share of 0.29, however either is rounded


def fit_coverage(
    design: Design, fit_at: Callable[[float], Fit], target: float, share: Callable[[Fit], float]
) -> Fit:
    """The fit whose `share` is at least `target`, while that of the next step up in τ is not.

    A step is the share of the lightest row, and τ lies midway between two multiples of it, where
    a location region changes. In regression the share need not fall steadily, so bisection finds
    one such place, not always the last.
    """
    weights = design.weights[design.weights > 0]
    lightest = max(weights.min(), weights.mean() / _MOST_STEPS_A_ROW)
    steps = math.ceil(weights.sum() / lightest * (1 - _SLACK))

    tried = itertools.count(1)

    def enough(tau: float) -> Fit | None:
        fit = fit_at(tau)
        holds = share(fit) >= target - _SLACK
        report(next(tried))
        return fit if holds else None

    with Progress("Searching for τ") as report:
        found = _bisect(
            lambda step: enough((step + 0.5) / steps),
            start=min(int(_normal_tau(target, len(design.y_names)) * steps), steps - 1),
            steps=steps,
        )
        tau = 0.5 / steps
        while found is None and tau > _SMALLEST_TAU:  # rows lighter than a step are outside
            tau /= 4
            found = enough(tau)
    if found is None:
        raise DataError(f"no τ gives a region that holds {target:.4g} of the rows. Ask for less.")
    return found


def _bisect(enough: Callable[[int], Fit | None], start: int, steps: int) -> Fit | None:
    """The fit of a step that is enough and whose successor is not, searching from `start`."""
    low, high, best = -1, steps, None  # low is enough and high is not, or they are off the ends
    step, stride = start, max(1, start // 8)
    while high - low > 1:
        if fit := enough(step):
            low, best = step, fit
        else:
            high = step
        # Stride out until both sides are known: fits near τ = ½ cost the most.
        if high == steps:
            step = min(low + stride, steps - 1)
        elif low == -1:
            step = max(high - stride, 0)
        else:
            step = (low + high) // 2
        stride *= 2
    return best


def _normal_tau(coverage: float, m: int) -> float:
    """About the τ that covers this share of a normal law (Wilson and Hilferty's χ² quantile)."""
    normal = NormalDist()
    variance = 2 / (9 * m)
    root = 1 - variance + normal.inv_cdf(min(coverage, 1 - _SLACK)) * math.sqrt(variance)
    return normal.cdf(-math.sqrt(m * max(root, 0) ** 3))
