"""What `diagnose` flags and misses, and which model `compare` prefers.

    python -m benchmarks.checks [--samples 300] [--only diagnose] [--jobs 2]

Each sample has 300 rows, two responses with noise of standard deviation 1, a 0/1 treatment and two
normal regressors.
"""

import argparse
import warnings
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import signal

import hpswidget as hps
from hpswidget import parallel, solver
from hpswidget.diagnostics.solving import Solved

ROWS = 300
MIX = np.array([[1.0, 0.5], [0.0, 0.75**0.5]])
CHECKS = ["curvature", "interaction", "dependence", "influence"]


def sample(rng: Generator, law: str = "", n: int = ROWS) -> tuple[np.ndarray, pd.DataFrame, dict]:
    x, noise, options = rng.normal(size=(n, 2)), rng.normal(size=(n, 2)) @ MIX, {}
    treated = 1.0 * (rng.random(n) < 0.5)
    if law == "t₃ noise":
        noise /= np.sqrt(rng.chisquare(3, (n, 1)) / 3)
    if law == "skewed noise and regressors":
        x, noise = np.exp(0.7 * x), rng.exponential(size=(n, 2)) @ MIX
    if law == "spread grows with x":
        x = rng.uniform(-1.5, 1.5, (n, 2))
        noise *= 1 + 0.45 * x[:, :1]
    if law == "30 groups":
        group = options["groups"] = np.arange(n) * 30 // n
        treated, noise = group % 2.0, (noise + rng.normal(size=(30, 2))[group]) / np.sqrt(2)
    if law == "weighted":
        options["weights"] = rng.gamma(3, size=n)
    if law == "serial correlation of 0.4":
        noise = signal.lfilter([np.sqrt(1 - 0.4**2)], [1, -0.4], noise, axis=0)
    if law == "a row 7 out in x and 8 off in y":
        x[0, 0], noise[0, 0] = 7, 8
    y = x @ [[1.0, 0.5], [-0.5, 0.0]] + treated[:, None] + noise
    y[:, 0] += 0.5 * x[:, 0] ** 2 * (law == "a curve of ½x²")
    y[:, 0] += 0.6 * x[:, 0] * x[:, 1] * (law == "an interaction of 0.6·x₁x₂")
    y = np.round(2 * y) / 2 if law == "rounded" else y
    return y, pd.DataFrame({"treated": treated, "x1": x[:, 0], "x2": x[:, 1]}), options


def flags(law: str, rng: Generator) -> pd.Series:
    y, x, options = sample(rng, law)
    model = (
        hps.LocalLinear(y, x[["x1"]])
        if law == "local linear"
        else hps.GlobalLinear(y, x, **options)
    )
    found = hps.diagnose(model.fit(0.2)).findings.groupby("check").flagged.any()[CHECKS]
    return pd.concat([pd.Series({"any": found.any()}), found]) * 100


def top_ten(rows: int, rng: Generator) -> pd.Series:
    """Beside the move of 320 quantile regressions, refitted without each row, and of 16."""
    y, x, _ = sample(rng, n=rows)
    design, angles = np.c_[np.ones(rows), x], np.arange(320) * np.pi / 160
    normals = np.c_[np.cos(angles), np.sin(angles)] @ np.linalg.inv(MIX).T
    prepared, lengths = solver.prepare(x.to_numpy(), y), np.linalg.norm(normals, axis=1)

    def quantiles(weights: np.ndarray) -> np.ndarray:
        solved = Solved(prepared.weighted(weights), 0.2).projected(normals / lengths[:, None])
        return design @ solved.a.T * lengths

    whole, kept = quantiles(np.ones(rows)), 1 - np.eye(rows)
    moves = np.array([rest @ (quantiles(rest) - whole) ** 2 for rest in kept])
    top = np.argsort(-hps.diagnose(hps.GlobalLinear(y, x).fit(0.2)).cook)[:10]
    return pd.Series(
        {
            f"in the top 10 by {name}": np.isin(top, np.argsort(-each.sum(axis=1))[:10]).sum()
            for name, each in (("320 normals", moves), ("16 normals", moves[:, ::20]))
        }
    )


def preferred(rival: str, rng: Generator) -> pd.Series:
    y, x, _ = sample(rng, "a curve of ½x²")
    true = x.assign(square=x.x1**2)
    idle = pd.DataFrame(rng.normal(size=(ROWS, 20))).add_prefix("idle")
    other = x if rival == "without the curve" else true.join(idle)
    ranked = hps.compare({"true": hps.GlobalLinear(y, true), "other": hps.GlobalLinear(y, other)})
    return pd.Series({"true form first": 100 * (ranked.index[0] == "true")})


CLEAN = ("normal", "t₃ noise", "skewed noise and regressors", "spread grows with x", "rounded")
FAULTS = (
    "a curve of ½x²",
    "an interaction of 0.6·x₁x₂",
    "serial correlation of 0.4",
    "a row 7 out in x and 8 off in y",
)
# For each part: what is measured, its cases, and by how much its samples are fewer.
PARTS: dict[str, tuple[Callable[[Any, Generator], pd.Series], tuple, int]] = {
    "diagnose": (flags, (*CLEAN, "weighted", "30 groups", "local linear", *FAULTS), 1),
    "cook": (top_ten, (200, 1000), 30),
    "compare": (preferred, ("without the curve", "with 20 idle regressors"), 3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", hps.DataWarning)
    for part in options.only:
        measure, cases, fewer = PARTS[part]
        for case in cases:
            found = parallel.resample(
                partial(measure, case),
                max(options.samples // fewer, 1),
                label=str(case),
                seed=zlib.crc32(str(case).encode()),
                n_jobs=options.jobs,
            )
            means = ", ".join(f"{k} {v:.1f}" for k, v in pd.DataFrame(found).mean().items())
            print(f"{part}, {case}: {means}", flush=True)


if __name__ == "__main__":
    main()
