"""The time of each test beside that of the bare fits that it needs. The target is 1.5 at most.

    python -m benchmarks.diagnostics_time

Both sides start from arrays and use the public API, and the tests have their default settings.
A shape test needs λ in 48 directions for the data and for each resample. A score test needs the
hyperplanes of 16 directions in one fit, each with the rows that lie below it.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import hpswidget as hps
from hpswidget.diagnostics import shape
from hpswidget.diagnostics.directions import sphere

TARGET = 1.5
RESAMPLES = 199
ASIDE = "linearity, beside one list of hyperplanes (no target)"


def bare_shape(y: np.ndarray, tau: float) -> None:
    for _ in range(RESAMPLES + 1):
        hps.Location(y).fit(tau).multiplier(sphere(2, 48))


def bare_score(y: np.ndarray, x: np.ndarray) -> None:
    fit = hps.GlobalLinear(y, x).fit(0.2)
    for u in sphere(2, 16):
        _ = fit.hyperplane(u).below


def pairs(n: int) -> dict[str, tuple[Callable[[], object], Callable[[], object]]]:
    rng = np.random.default_rng(n)
    x = rng.normal(size=(n, 2))
    noise = rng.normal(size=(n, 2))
    y, first = noise + x[:, :1], x[:, 0]
    return {
        "symmetry": (
            lambda: hps.symmetry_test(hps.Location(noise)),
            partial(bare_shape, noise, shape.SYMMETRY_TAU),
        ),
        "ellipticity": (
            lambda: hps.ellipticity_test(hps.Location(noise)),
            partial(bare_shape, noise, shape.ELLIPTICITY_TAU),
        ),
        "linearity": (
            lambda: hps.linearity_test(hps.GlobalLinear(y, first)),
            partial(bare_score, y, first),
        ),
        "regressor": (
            lambda: hps.regressor_test(hps.GlobalLinear(y, x), "x2"),
            partial(bare_score, y, first),
        ),
        ASIDE: (
            lambda: hps.linearity_test(hps.GlobalLinear(y, first)),
            lambda: hps.GlobalLinear(y, first).fit(0.2).hyperplanes(),
        ),
    }


def least_times(works: tuple[Callable[[], object], ...]) -> np.ndarray:
    """The best CPU time of each, over turns that fill a second. The first turn warms them up."""
    turns: list[list[float]] = []
    while len(turns) < 2 or np.sum(turns[1:]) < 1:
        turns.append([])
        for work in works:
            start = time.process_time()
            work()
            turns[-1].append(time.process_time() - start)
    return np.min(turns, axis=0)


def main() -> None:
    print("| Test | n | Test, ms | Bare fits, ms | Ratio |\n" + "|---" * 5 + "|")
    misses = 0
    for n in (200, 2000):
        for name, works in pairs(n).items():
            test, bare = 1000 * least_times(works)
            misses += name != ASIDE and test > TARGET * bare
            print(f"| {name} | {n:,} | {test:.1f} | {bare:.1f} | {test / bare:.2f} |", flush=True)
    raise SystemExit(f"{misses} ratios are over {TARGET}." if misses else 0)


if __name__ == "__main__":
    main()
