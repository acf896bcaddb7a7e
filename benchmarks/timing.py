"""The work that the speed benchmark times, and a line of its table."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

import hpswidget as hps

TAU = 0.2
CORES = (2, 1)
SIZES = (10**2, 10**3, 10**4, 10**5, 10**6)


class Line(NamedTuple):
    """One comparison. A target is the most that `ours / theirs` may be."""

    work: str
    beside: str
    theirs: dict[int, float]  # by the number of cores, as is `ours`, which may lack 1
    ours: dict[int, float]
    target: float

    @property
    def missed(self) -> bool:
        return self.ours[2] / self.theirs[2] > self.target

    def __str__(self) -> str:
        ratios = [_ratio(self.ours[k] / self.theirs[k]) if k in self.ours else "" for k in CORES]
        target = _ratio(self.target) + (", MISSED" if self.missed else "")
        times = _seconds(self.theirs[2]), _seconds(self.ours[2])
        return f"| {' | '.join([self.work, self.beside, *times, *ratios, target])} |"


def agree(work: str, ours: Any, theirs: Any, tolerance: float) -> None:
    gap = np.abs(np.subtract(ours, theirs)).max()
    if not gap <= tolerance:
        sys.exit(f"{work}: the answers differ by {gap:.3g}, so their times cannot be compared.")


def _ratio(ratio: float) -> str:
    return f"1/{float(f'{1 / ratio:.2g}'):,.0f}" if ratio <= 0.1 else f"{ratio:.2f}"


def _seconds(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


@contextmanager
def limited_to(cores: int) -> Iterator[None]:
    """What setting NUMBA_NUM_THREADS before the start would do."""
    before, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, cores
    try:
        yield
    finally:
        numba.config.NUMBA_NUM_THREADS = before


def in_turns(
    *works: Callable[[], object], turns: int = 4, seconds: float = 6
) -> list[dict[int, float]]:
    """The least time of each work on each number of cores, over so many turns and seconds.

    They take turns so that all meet the same spells of a busy machine.
    """
    times = [dict.fromkeys(CORES, np.inf) for _ in works]
    begun = time.perf_counter()
    while turns > 0 or time.perf_counter() - begun < seconds:
        turns -= 1
        for cores in CORES:
            for work, least in zip(works, times, strict=True):
                with limited_to(cores):
                    start = time.perf_counter()
                    work()
                    least[cores] = min(least[cores], time.perf_counter() - start)
    return times


def on_any_cores(seconds: float) -> dict[int, float]:
    return dict.fromkeys(CORES, seconds)


def sample(n: int, m: int = 2, regressor: bool = False) -> tuple[np.ndarray, Any]:
    rng = np.random.default_rng(n + m)
    y, x = rng.normal(size=(n, m)), rng.normal(size=n)
    return (y + np.outer(x, [1.0, -0.5]), x) if regressor else (y, None)


def vertices(y: np.ndarray, x: Any = None) -> np.ndarray:
    if x is None:
        return hps.Location(y).fit(TAU).region().vertices
    return hps.GlobalLinear(y, x).fit(TAU).region(0).vertices


def region(n: int, regressor: bool) -> Callable[[], np.ndarray]:
    """The whole call for n rows of two responses."""
    return partial(vertices, *sample(n, regressor=regressor))


def envelope(y: np.ndarray, at_once: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """201 normals, and the τ-quantile of the rows along each.

    One normal at a time keeps the rows in the processor's cache, and is several times as fast.
    """
    angle = np.linspace(0, 2 * np.pi, 201, endpoint=False)
    normals, k = np.column_stack([np.cos(angle), np.sin(angle)]), int(len(y) * TAU)
    if at_once:
        return normals, np.partition(y @ normals.T, k, axis=0)[k]
    columns = np.ascontiguousarray(y.T)
    return normals, np.array([np.partition(b @ columns, k)[k] for b in normals])
