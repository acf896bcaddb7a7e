"""How often the intervals of `effects` hold, and the size and power of its tests.

    python -m benchmarks.effects [--samples 1000] [--only intervals] [--jobs 2]

Each sample has a 0/1 treatment, a uniform dose and two normal regressors, of which one is idle.
"""

import argparse
import warnings
import zlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import signal, stats

import hpswidget as hps
from hpswidget import parallel

ENDS = {"treated": (0, 1), "dose": (0.25, 0.75)}


@dataclass(frozen=True)
class Study:
    """A law of the rows, and the model that is fitted to them."""

    rows: int = 200
    m: int = 2
    tau: Any = 0.2
    noise: str = "normal"
    shift: float = 0.5  # of the first response, by the treatment
    widening: float = 0.0  # of all responses, by the treatment and by the dose
    tilt: float = 0.0  # of the correlation, by the treatment
    treated: float = 0.5
    step: float = 0.0  # to which the responses are rounded
    weighted: bool = False
    groups: int = 0
    serial: float = 0.0
    bandwidth: float | None = None

    def noises(self, rng: Generator, count: int, rho: Any) -> np.ndarray:
        if self.noise == "skewed":
            own = rng.exponential(size=(count, self.m + 1)) - 1
        else:
            own = rng.normal(size=(count, self.m + 1))
        mixed = np.sqrt(1 - rho) * own[:, 1:] + np.sqrt(rho) * own[:, :1]
        return mixed / np.sqrt(rng.chisquare(3, (count, 1)) / 3) if self.noise == "t3" else mixed

    def sample(self, rng: Generator) -> tuple[np.ndarray, pd.DataFrame, dict[str, Any]]:
        n, options = self.rows, {}
        treated, dose = 1.0 * (rng.random(n) < self.treated), rng.uniform(size=n)
        noise = self.noises(rng, n, 0.3 + self.tilt * treated[:, None])
        if self.groups:
            group = options["groups"] = np.arange(n) * self.groups // n
        if self.serial:
            smooth = partial(
                signal.lfilter, [np.sqrt(1 - self.serial**2)], [1, -self.serial], axis=0
            )
            noise, treated = smooth(noise), 1.0 * (smooth(rng.normal(size=n)) > 0)
        elif self.groups:
            treated = rng.permutation(np.arange(self.groups) % 2.0)[group]
            noise = (noise + self.noises(rng, self.groups, 0.3)[group]) / np.sqrt(2)
        if self.weighted:
            options["weights"] = rng.gamma(3, size=n)
        x = pd.DataFrame({"treated": treated, "dose": dose})
        y = noise * (1 + self.widening * (treated + dose))[:, None] + self.centre(dose)[:, None]
        y[:, 0] += self.shift * treated
        if self.bandwidth is None:
            x[["active", "idle"]] = rng.normal(size=(n, 2))
            y += 0.7 * x[["active"]].to_numpy()
        else:
            x["treated"] = treated > 0
        return (np.round(y / self.step) * self.step if self.step else y), x, options

    def centre(self, dose: Any) -> Any:
        return dose if self.bandwidth is None else dose + dose**2

    def effects(self, y: np.ndarray, x: pd.DataFrame, options: dict[str, Any], ends: Any) -> Any:
        with warnings.catch_warnings(action="ignore", category=hps.DataWarning):
            if self.bandwidth is None:
                model = hps.GlobalLinear(y, x, **options)
            else:
                model = hps.LocalLinear(y, x, bandwidth=self.bandwidth, **options)
                ends = ends | {"treated": (False, True)}
            fits = model.fit_many(np.atleast_1d(self.tau))
            return hps.effects(fits, ends, at={"treated": ends["treated"][0], "dose": 0.5})

    def truth(self, line: Any) -> float:
        """The quantity of one line of the table, under this law."""
        if line.regressor == "treated":
            scales, move = (
                1 + self.widening * np.array([0.5, 1.5]),
                self.shift * (line.response in ("y", "y1")),
            )
        else:
            scales, move = (
                1 + self.widening * np.array([0.25, 0.75]),
                self.centre(0.75) - self.centre(0.25),
            )
        ratio, tail = scales[1] / scales[0], np.ptp(scales) * stats.norm.ppf(line.tau)
        tilt = self.tilt * (line.regressor == "treated")
        return {
            "shift": move,
            "low tail": move + tail,
            "high tail": move - tail,
            "spread": ratio,
            "correlation": tilt,
            "size": ratio**self.m * np.sqrt((1 - (0.3 + tilt) ** 2) / (1 - 0.3**2)),
        }[line.quantity]


INTERVALS = {
    "normal": Study(),
    "normal, 2,000 rows": Study(2000),
    "skewed": Study(noise="skewed"),
    "t₃": Study(noise="t3"),
    "spread grows with x": Study(widening=0.7),
    "correlation from 0.3 to 0.7": Study(tilt=0.4),
    "rounded to half a standard deviation": Study(step=0.5),
    "weighted": Study(weighted=True),
    "a fifth treated": Study(treated=0.2),
    "one response": Study(m=1),
    "three responses": Study(m=3),
    "τ = 0.1": Study(tau=0.1),
    "local linear, 400 rows": Study(400, bandwidth=0.15),
    "40 groups of 5": Study(groups=40),
}
SIZES = {
    "normal": Study(),
    "skewed": Study(noise="skewed"),
    "rounded": Study(step=0.5),
    "three responses": Study(m=3),
    "four τ at once": Study(400, tau=(0.05, 0.1, 0.2, 0.3)),
    "30 groups of 10": Study(300, groups=30),
    "100 groups of 4": Study(400, groups=100),
    "30 blocks of a series with correlation 0.7": Study(900, groups=30, serial=0.7),
}
POWERS = {"normal": Study(shift=0.425), "t₃": Study(noise="t3", shift=0.55)}


def held(study: Study, rng: Generator) -> pd.Series:
    frame = study.effects(*study.sample(rng), ENDS).to_frame()
    truth = np.array([study.truth(line) for line in frame.itertuples()])
    return (
        ((frame.low <= truth) & (truth <= frame.high))
        .groupby([frame.regressor, frame.quantity])
        .mean()
    )


def rejected(study: Study, rng: Generator) -> pd.Series:
    study = replace(study, shift=0)
    tests = study.effects(*study.sample(rng), {"treated": (0, 1), "idle": (-1, 1)}).tests
    return (tests <= 0.05).stack()


def beside_manova(study: Study, rng: Generator) -> pd.Series:
    from statsmodels.multivariate.manova import MANOVA

    y, x, options = study.sample(rng)
    ours = study.effects(y, x, options, {"treated": (0, 1)}).tests.loc["treated", "shift"]
    found = MANOVA(y, np.c_[np.ones(len(y)), x]).mv_test([("treated", np.eye(5)[[1]])])
    return pd.Series({"shift": ours, "MANOVA": found["treated"]["stat"]["Pr > F"].iloc[0]}) <= 0.05


PARTS = {
    "intervals": (held, INTERVALS),
    "size": (rejected, SIZES),
    "power": (beside_manova, POWERS),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--like", default="", help="only the lines whose name has this text")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    for part in options.only:
        measure, studies = PARTS[part]
        chosen = {name: study for name, study in studies.items() if options.like in name}
        for place, (name, study) in enumerate(chosen.items()):
            found = parallel.resample(
                partial(measure, study),
                options.samples,
                label=name,
                seed=zlib.crc32(name.encode()),
                n_jobs=options.jobs,
            )
            shares = 100 * pd.DataFrame(found).mean()
            if not place:
                print(
                    f"\n{part}, in percent:",
                    ", ".join(" ".join(np.atleast_1d(k)) for k in shares.index),
                )
            figures = " ".join(f"{share:4.1f}" for share in shares)
            print(f"{name:44}{figures} | {shares.min():.1f} to {shares.max():.1f}", flush=True)


if __name__ == "__main__":
    main()
