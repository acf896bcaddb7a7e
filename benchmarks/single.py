"""The lines of `benchmarks.speed` for single hyperplanes with many regressors.

The regressors are normal and the noise is t₄. Our time runs from arrays to coefficients.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from statsmodels.regression.quantile_regression import QuantReg

import hpswidget as hps
from benchmarks import peers
from benchmarks.released import RELEASE, run_current, run_released
from benchmarks.timing import TAU, Line, agree, in_turns, on_any_cores
from hpswidget.diagnostics.solving import Solved

# Rows and regressors, with the most that our time should be of quantreg's.
TABLES = {
    (10**3, 5): 1,
    (10**4, 10): 1,
    (10**4, 50): 1,
    (10**5, 10): 1 / 2,
    (10**5, 50): 1 / 3,
    (10**6, 10): 1 / 2,
}
MOST_MEMORY = 4  # times the table's
_PATIENCE = 10  # seconds, after which a peer in Python gets no larger table

_COEFFICIENTS = f"""
import time, hpswidget as hps
hps.coefficients(hps.GlobalLinear(y[:500], x[:500]).fit({TAU}), resamples=19)
start = time.perf_counter()
found = hps.coefficients(hps.GlobalLinear(y, x).fit({TAU}))
result = time.perf_counter() - start, found.to_numpy()
"""


def sample(n: int, k: int, m: int = 1) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(n + k)
    x = rng.normal(size=(n, k))
    return x @ rng.normal(size=(k, m)) + rng.standard_t(4, (n, m)), x


def plane(y: np.ndarray, x: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    return hps.GlobalLinear(y, x, weights=weights).fit(TAU).hyperplane(np.ones(y.shape[1])).a


def described(n: int, k: int) -> str:
    return f"one hyperplane, {n:,} rows, {k} regressors"


def _memory(y: np.ndarray, x: np.ndarray) -> float:
    """The most that the call allocates, in times the table's size."""
    tracemalloc.start()
    plane(y, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (y.nbytes + x.nbytes)


def beside_quantreg() -> Iterator[Line]:
    """Each method is tried on the tables where it may be the quickest."""
    for (n, k), target in TABLES.items():
        y, x = sample(n, k)
        work, answer = described(n, k), plane(y, x)
        methods = ["pfn", "pfnb"] + ["fn"] * (n <= 10**4) + ["br"] * (n <= 10**3)
        timed = {name: peers.quantile_regression(y[:, 0], x, TAU, name) for name in methods}
        best = min(timed, key=lambda name: timed[name].seconds)
        agree(work, answer, timed[best].answer, 1e-4)  # its interior point stops short
        if n >= 10**5:
            memory = _memory(y, x)
            missed = f" (MISSED {MOST_MEMORY})" * (memory > MOST_MEMORY)
            work += f", in {memory:.1f} times the table's memory{missed}"
        (ours,) = in_turns(partial(plane, y, x), turns=2, seconds=2)
        yield Line(work, f"quantreg's `{best}`", on_any_cores(timed[best].seconds), ours, target)


def _statsmodels(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    return QuantReg(y[:, 0], np.column_stack([np.ones(len(x)), x])).fit(TAU).params


def _scikit_learn(y: np.ndarray, x: np.ndarray) -> np.ndarray | None:
    from sklearn.linear_model import QuantileRegressor

    peer = QuantileRegressor(quantile=TAU, alpha=0, solver_options={"time_limit": _PATIENCE})
    with warnings.catch_warnings(action="error"):
        try:
            return np.append(peer.fit(x, y[:, 0]).intercept_, peer.coef_)
        except Warning:  # that it ran out of time
            return None


def beside_python() -> Iterator[Line]:
    """A peer stops at the first table that it does not finish, or that takes it too long."""
    solvers: dict[str, Callable[..., Any]] = {
        "QuantReg": _statsmodels,
        "QuantileRegressor": _scikit_learn,
    }
    for solve in solvers.values():
        solve(*sample(100, 2))
    for n, k in TABLES:
        y, x = sample(n, k)
        (ours,) = in_turns(partial(plane, y, x), turns=2, seconds=1)
        for name, solve in list(solvers.items()):
            start = time.perf_counter()
            answer = solve(y, x)
            seconds = time.perf_counter() - start
            if answer is not None:
                agree(described(n, k), plane(y, x), answer, 1e-2)  # QuantReg is not exact
                yield Line(described(n, k), name, on_any_cores(seconds), ours, 1)
            if answer is None or seconds > _PATIENCE:
                del solvers[name]


def many_normals() -> Iterator[Line]:
    y, x = sample(10**4, 20, 2)
    angles = np.arange(24) * np.pi / 12
    normals = np.column_stack([np.cos(angles), np.sin(angles)])

    def solved(count: int) -> np.ndarray:
        return Solved(hps.GlobalLinear(y, x).design.problem, TAU).projected(normals[:count]).a

    work = "24 normals, 10,000 rows, 20 regressors"
    agree(work, solved(24)[0], plane(y[:, :1], x), 1e-12)
    one, all_24 = in_turns(partial(solved, 1), partial(solved, 24), seconds=2)
    yield Line(work, "one normal", one, all_24, 10)


def awkward_tables() -> Iterator[Line]:
    """The slowest of the tables of each kind, each beside clean rows of its size."""
    worst: dict[str, Line] = {}
    for n, k in (10**4, 10), (10**4, 50), (10**5, 10):
        (y, x), rng = sample(n, k), np.random.default_rng(0)
        noise, rare, collinear = rng.standard_t(4, (n, 1)), x.copy(), x.copy()
        rare[:, : k // 2] = rng.permutation(n)[:, None] // 3 == np.arange(k // 2)
        collinear[:, 1] = x[:, 0] + 1e-7 * x[:, 1]
        tables: list[tuple[Any, ...]] = [
            ("rounded responses", y.round(), x),
            ("rounded responses", noise.round(), x),  # a fifth of the rows are on the hyperplane
            ("rare dummies", rare @ np.ones((k, 1)) + noise, rare),
            ("very uneven weights", y, x, np.exp(3 * rng.normal(size=n))),
            ("very uneven weights", y, x, 10 ** rng.uniform(-8, 0, n)),
            ("nearly collinear columns", collinear @ np.ones((k, 1)) + noise, collinear),
        ]
        works = (partial(plane, *table[1:]) for table in tables)
        clean, *times = in_turns(partial(plane, y, x), *works, seconds=2)
        for (kind, *_), ours in zip(tables, times, strict=True):
            line = Line(f"{described(n, k)}, {kind}", "clean rows", clean, ours, 3)
            rivals = line, worst.get(kind, line)
            worst[kind] = max(rivals, key=lambda each: each.ours[2] / each.theirs[2])
    yield from worst.values()


def beside_release() -> Iterator[Line]:
    y, x = sample(10**4, 5, 2)
    theirs, ours = (run(_COEFFICIENTS, y=y, x=x) for run in (run_released, run_current))
    work = "`coefficients`, 10,000 rows, 5 regressors"
    agree(work, ours[1], theirs[1], 1e-8)
    yield Line(work, f"`{RELEASE}`", {2: theirs[0]}, {2: ours[0]}, 1 / 3)
