"""Memory over 5,000 small fits: ``python -m benchmarks.small_fits``.

Every fit has new rows, and the four models take turns. A second run sweeps x₀ over one fit, whose
caches must not grow either. The garbage collector is left to its own devices, as in a notebook.
"""

import sys
from collections.abc import Callable

import numpy as np
import psutil

import hpswidget as hps

COUNT, WARM_UP = 5000, 500
MOST_GROWTH = 1.02


def megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def sample(seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    return rng.normal(size=(200, 2)), rng.uniform(size=200)


def use(fit: hps.Fit, at: float) -> object:
    return fit.region(at).volume, fit.hyperplane([1, 0], at).below, fit.coverage_at(at)


def new_fit(step: int) -> object:
    y, x = sample(step)
    regression = (None, hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear)[step % 4]
    return use((regression(y, x) if regression else hps.Location(y)).fit(0.2), 0.5)


def growth(label: str, work: Callable[[int], object]) -> float:
    for step in range(WARM_UP):
        work(step)
    before = megabytes()
    for step in range(WARM_UP, WARM_UP + COUNT):
        work(step)
    after = megabytes()
    print(f"{COUNT:,} {label}: memory {before:.1f} MB -> {after:.1f} MB ({after / before:.3f})")
    return after / before


def main() -> None:
    swept = hps.LocalLinear(*sample(0)).fit(0.2)
    ratios = [
        growth("new fits", new_fit),
        growth("values of x₀ on one fit", lambda step: use(swept, step / (WARM_UP + COUNT))),
    ]
    if max(ratios) > MOST_GROWTH:
        sys.exit("memory grew")


if __name__ == "__main__":
    main()
