"""Centile charts along curves that bend fast, beside gamlss, and the intervals of their limits.

    python -m benchmarks.chart_curves [bends gamlss intervals smooth] [--scale 1] [--rscript PATH]

Each name prints one table. `--scale` multiplies the numbers of samples. `gamlss` needs R with that
package, whose data include the Fourth Dutch Growth Study.
"""

import argparse
import io
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats
from scipy.interpolate import PchipInterpolator

import hpswidget as hps
from benchmarks.charts import growth
from benchmarks.released import run_current, run_released
from hpswidget.charts import building, jackknife
from hpswidget.errors import redirect_messages

COVERAGES = np.array([0.5, 0.9, 0.95])
CENTILES = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
MIX = np.array([[1.0, 0.6], [0.0, 0.8]])
Table = Iterator[Sequence[object]]

_AGES = [0, 0.083, 0.25, 0.5, 1, 2, 4, 8, 12, 16, 18]
length = PchipInterpolator(_AGES, [50, 54.7, 61.4, 67.6, 75.7, 87.5, 103, 127, 149, 173, 176])
weight = PchipInterpolator(_AGES, [3.3, 4.5, 6.4, 7.9, 9.6, 12.2, 16.3, 25.5, 40, 61, 67])


def hormone(age: np.ndarray) -> np.ndarray:
    return 60 + 8 * age + 300 * np.exp(-0.5 * ((age - 13) / 1.3) ** 2)


class Law(NamedTuple):
    """Two responses, from ages and two correlated standard normal errors."""

    first: Callable[[np.ndarray, np.ndarray], np.ndarray]
    second: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def rows(self, age: np.ndarray, errors: np.ndarray) -> pd.DataFrame:
        pair = self.first(age, errors[:, 0]), self.second(age, errors[:, 1])
        return pd.DataFrame({"a": pair[0], "b": pair[1], "age": age})

    def draw(self, rng: np.random.Generator, n: int) -> pd.DataFrame:
        return self.rows(rng.uniform(0, 18, n), rng.normal(size=(n, 2)) @ MIX)


LAWS = {
    "growth from birth": Law(
        lambda age, e: length(age) * (1 + 0.038 * e), lambda age, e: weight(age) * np.exp(0.13 * e)
    ),
    "a hormone's peak": Law(
        lambda age, e: hormone(age) * np.exp(0.2 * e), lambda age, e: hormone(age + 1) + 35 * e
    ),
    "a straight line": Law(lambda age, e: 2 * age + 3 * e, lambda age, e: e - age),
}


def along_age(law: Law, y: list[str], rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The true median's centile by age, the share held by twentieth, and whether it warned."""
    said: list[str] = []
    ages = np.r_[0.02, 0.05, 0.083, 0.15, 0.25, 0.35, np.arange(0.5, 18, 0.25), 17.95]
    medians, new = law.rows(ages, np.zeros((len(ages), 2))), law.draw(rng, 40_000)
    with redirect_messages(said.append):
        model = hps.LocalLinear(y, "age", data=law.draw(rng, 3000))
        chart = hps.chart(model)
        found = chart.marginals(data=medians).iloc[:, ::2].to_numpy()
        if len(y) == 1:
            found = np.c_[found, hps.chart(model, sides={"a": "high"}).centile(data=medians)]
        inside = pd.DataFrame(chart.centile(data=new).to_numpy()[:, None] <= 100 * COVERAGES)
    held = 100 * inside.groupby(new["age"] // 0.9).mean().to_numpy()
    return found - 50, held - 100 * COVERAGES, np.array(any("is off" in each for each in said))


def bends(scale: float, _: str) -> Table:
    """3,000 rows. Targets: a bias of at most 10, and coverage within 3 in every twentieth."""
    yield (
        "Curve",
        "Responses",
        "Samples",
        "Worst bias of the median's centile",
        "Worst twentieth at 50 / 90 / 95%, off by",
        "Warned",
    )
    for name, law in LAWS.items():
        for y, count in ((["a"], 8), (["a", "b"], 4)):
            rng, count = np.random.default_rng(len(y)), max(round(count * scale), 2)
            bias, missed, warned = (
                np.mean(part, axis=0)
                for part in zip(*(along_age(law, y, rng) for _ in range(count)), strict=True)
            )
            worst = " / ".join(f"{each:.1f}" for each in np.abs(missed).max(axis=0))
            yield name, len(y), count, f"{np.abs(bias).max():.1f}", worst, f"{warned:.0%}"


_LMS = """
suppressMessages(library(gamlss))
folder <- commandArgs(TRUE)[1]
rows <- read.csv(file.path(folder, "rows.csv")); new <- read.csv(file.path(folder, "new.csv"))
pdf(NULL)
took <- system.time(capture.output(fit <- lms(a, age, data = rows, trans.x = TRUE)))
found <- centiles.pred(fit, xname = "age", xvalues = new$age, cent = c(%s))
write.csv(cbind(found[, -1], took[[1]]), file.path(folder, "out.csv"), row.names = FALSE)
"""


def lms(rows: pd.DataFrame, new: pd.DataFrame, rscript: str) -> tuple[np.ndarray, float]:
    """gamlss's centile curves at the new ages, and its seconds of CPU."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows.to_csv(folder / "rows.csv")
        new.to_csv(folder / "new.csv")
        (folder / "lms.R").write_text(_LMS % ", ".join(f"{100 * c:g}" for c in CENTILES))
        subprocess.run([rscript, folder / "lms.R", folder], check=True, capture_output=True)
        found = pd.read_csv(folder / "out.csv").to_numpy()
    return found[:, :-1], found[0, -1]


def centile_curves(chart: hps.Chart, ages: np.ndarray) -> np.ndarray:
    """The values that a chart gives each of `CENTILES`, by bisection."""
    low, high = np.zeros((len(ages), len(CENTILES))), np.full((len(ages), len(CENTILES)), 2e3)
    for _ in range(24):
        middle = (low + high) / 2
        cases = {"a": middle.ravel(), "age": ages.repeat(len(CENTILES))}
        found = chart.centile(cases) if chart.sides else chart.marginals(cases)["a_centile"]
        above = np.reshape(found, middle.shape) > 100 * CENTILES
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return middle


def studies(rscript: str) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Rows to fit and rows to judge by: fresh ones, or a real study's other half."""
    rng = np.random.default_rng(0)
    for name in list(LAWS)[:2]:
        yield name, LAWS[name].draw(rng, 3000), LAWS[name].draw(rng, 10_000)
    real = {"children's weight": hps.datasets.load("children")[["weight", "age"]]}
    dutch = {"height": 'dbhh[c("ht", "age")]', "BMI": 'dbbmi[c("bmi", "age")]'}
    for name, columns in dutch.items():
        code = f"write.csv(gamlss.data::{columns}, row.names = FALSE)"
        text = subprocess.check_output([rscript, "-e", code])
        real[f"Dutch boys' {name}"] = pd.read_csv(io.BytesIO(text))
    for name, frame in real.items():
        frame = frame.dropna().set_axis(["a", "age"], axis=1).sample(frac=1, random_state=0)
        rows, new = frame[::2], frame[1::2]
        yield name, rows, new[new["age"].between(rows["age"].min(), rows["age"].max())]


def gamlss(scale: float, rscript: str) -> Table:
    """Held-out check loss at 7 centiles. Targets: 1.01 of that of `lms`, in 0.25 of its time."""
    yield "Table", "Rows", "Loss ÷ gamlss: `marginals`", "one-sided `centile`", "Time ÷ gamlss"
    for name, rows, new in studies(rscript):
        new = new.sort_values("age")  # as gamlss gives its curves
        curves, seconds = lms(rows, new, rscript)
        with redirect_messages(lambda _: None):
            start = time.process_time()
            charts = [hps.chart(model := hps.LocalLinear("a", "age", data=rows), n_jobs=1)]
            took = time.process_time() - start
            charts.append(hps.chart(model, sides={"a": "high"}))
            own = [centile_curves(chart, new["age"].to_numpy()) for chart in charts]
        residuals = new["a"].to_numpy()[:, None] - np.array([curves, *own])
        theirs, *ours = (residuals * (CENTILES - (residuals < 0))).mean(axis=(1, 2))
        yield name, len(rows), *(f"{each / theirs:.3f}" for each in ours), f"{took / seconds:.2f}"


def limits_held(kind: str, rng: np.random.Generator) -> np.ndarray:
    """For each coverage, the share of a chart's intervals that hold the true limit."""
    n, y = 3000 if "growth" in kind else 500, ["a", "b"] if "two" in kind else ["a"]
    law = LAWS["growth from birth" if "growth" in kind else "a straight line"]

    def draw() -> pd.DataFrame:
        person, errors = np.arange(n) // 5, rng.normal(size=(n, 2))
        if "groups" in kind:  # 70% of the variance is the person's
            errors = 0.3**0.5 * errors + 0.7**0.5 * rng.normal(size=(n, 2))[person]
        return law.rows(rng.uniform(0, 18, n), errors @ MIX).assign(person=person)

    options = {"data": draw(), "groups": "person" if "groups" in kind else None}
    model = (hps.LocalLinear if "local" in kind else hps.GlobalLinear)(y, "age", **options)
    with redirect_messages(lambda _: None):
        chart = hps.chart(model, calibration=draw() if "calibration" in kind else None)
    table = chart.table(at=[0.5, 2, 5, 9, 13, 17]).query("response == 'a'")
    z = np.sqrt(stats.chi2.ppf(table["coverage"], len(y))) * np.where(table["side"] == "low", -1, 1)
    true = law.first(table["age"].to_numpy(), z)
    return ((table["low"] <= true) & (true <= table["high"])).groupby(table["coverage"]).mean()


def intervals(scale: float, _: str) -> Table:
    """Targets: 95% intervals hold 92 to 98%, and add at most half to the time of building."""
    yield "Chart", "Samples", "Held the 50 / 90 / 95% limits", "Time that they add"
    counts = {"linear": 40, "linear, groups": 40, "linear, calibration": 40}
    counts |= {"linear, two responses": 15, "local": 15, "local, groups": 15, "local, growth": 20}
    for kind, count in counts.items():
        rng, spent = np.random.default_rng(1), []

        def timed(*arguments: Any, spent: list[float] = spent) -> Any:
            start = time.process_time()
            errors = jackknife.limit_errors(*arguments)
            spent.append(time.process_time() - start)
            return errors

        start = time.process_time()
        with mock.patch.object(building, "limit_errors", timed):
            held = 100 * np.mean([limits_held(kind, rng) for _ in range(round(count * scale))], 0)
        added = sum(spent) / (time.process_time() - start - sum(spent))
        yield kind, len(spent), " / ".join(f"{each:.1f}" for each in held), f"{added:.0%}"


_JUDGED = """
import time, warnings, pandas as pd, hpswidget as hps
warnings.simplefilter("ignore")
columns = ["a", "b", "age", "male"][: new.shape[1]]
y, x, new, result = columns[: int(m)], columns[2:], pd.DataFrame(new, columns=columns), []
places = new[x][new["age"].between(3, 17)][:30].to_numpy()
for rows in samples:
    start = time.process_time()
    chart = hps.chart(hps.LocalLinear(y, x, data=pd.DataFrame(rows, columns=columns)))
    built = time.process_time()
    centiles = chart.centile(data=new).dropna()
    times = [built - start, time.process_time() - built]
    sizes = [numpy.mean([chart.region(c, at).volume for at in places]) for c in (0.5, 0.9, 0.95)]
    result.append([*((centiles <= c).mean() for c in (50, 90, 95)), *sizes, *times])
"""


def smooth(scale: float, _: str) -> Table:
    """Gentle curves, on the same samples as the last release. Target: no worse."""
    yield "Rows", "Held", "by the release", "Size ÷ the release's", "Building, scoring ÷ its"
    tables: dict[str, Callable[[np.random.Generator, int], pd.DataFrame]] = {
        "straight": LAWS["a straight line"].draw,
        "smooth, normal": lambda rng, n: growth(rng, n, "normal").eval("sex = sex == 'male'"),
        "smooth, skewed": lambda rng, n: growth(rng, n).eval("sex = sex == 'male'"),
    }
    for name, draw in tables.items():
        for m, n, count in ((1, 240, 12), (2, 240, 8), (2, 3000, 2)):
            rng, count = np.random.default_rng(0), max(round(count * scale), 1)
            samples = np.array([draw(rng, n).to_numpy(float) for _ in range(count)])
            arrays = {
                "samples": samples,
                "new": draw(rng, 20_000).to_numpy(float),
                "m": np.array(m),
            }
            now, before = (np.array(run(_JUDGED, **arrays)) for run in (run_current, run_released))
            held = (" / ".join(f"{100 * c:.1f}" for c in e.mean(axis=0)[:3]) for e in (now, before))
            sizes = " / ".join(f"{each:.2f}" for each in now.mean(0)[3:6] / before.mean(0)[3:6])
            times = ", ".join(f"{each:.2f}" for each in now.min(0)[6:] / before.min(0)[6:])
            yield f"{name}, {n:,} × {m}", *held, sizes, times


LINES = {line.__name__: line for line in (bends, gamlss, intervals, smooth)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("lines", nargs="*", default=["bends", "intervals"])
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--rscript", default="Rscript")
    options = parser.parse_args()
    hps.chart(
        hps.LocalLinear("a", "age", data=LAWS["a straight line"].draw(np.random.default_rng(0), 99))
    )
    for name in options.lines:
        print(f"\n{name}: {LINES[name].__doc__}\n")
        for k, cells in enumerate(LINES[name](options.scale, options.rscript)):
            rule = f"\n{'|---' * len(cells)}|" * (not k)
            print(f"| {' | '.join(map(str, cells))} |{rule}", flush=True)


if __name__ == "__main__":
    main()
