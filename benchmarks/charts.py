"""Centile charts: their coverage, size, shape, speed and file, by simulation and on real tables.

    python -m benchmarks.charts [coverage small guarantee size shape kinds real file speed]
                                [--scale 1] [--jobs 2]

Each name prints one table. `--scale` multiplies the numbers of samples. A figure in brackets is a
standard error.
"""

import argparse
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import joblib
import numpy as np
import pandas as pd

import hpswidget as hps
from benchmarks.chart_peers import Peers, Rows
from benchmarks.released import run_current, run_released
from hpswidget import geometry, parallel
from hpswidget.charts import pack_chart
from hpswidget.errors import redirect_messages

COVERAGES = (0.5, 0.9, 0.95)
Y, X = ["height", "weight"], ["age", "sex"]
SEXES = np.array(["female", "male"])
NEW = 20_000
MODELS: dict[str, Callable[[pd.DataFrame], Any]] = {
    "local linear": lambda rows: hps.LocalLinear(Y, X, data=rows),
    "local constant": lambda rows: hps.LocalConstant(Y, X, data=rows),
    "global, spline": lambda rows: hps.GlobalLinear.from_formula(
        "height + weight ~ bs(age, df=5) + sex", rows
    ),
}
PEERS = ("ellipse", "separate limits")
Table = Iterator[Sequence[object]]
silence = partial(redirect_messages, lambda _: None)


def noise(rng: np.random.Generator, n: int, law: str, m: int = 2) -> np.ndarray:
    """Mean 0, variance 1 and correlation 0.6."""
    draws = {
        "normal": lambda: rng.normal(size=(n, m)),
        "exponential": lambda: rng.exponential(size=(n, m)) - 1,
        "gamma(3)": lambda: (rng.gamma(3, size=(n, m)) - 3) / 3**0.5,
    }
    return draws[law]() @ np.linalg.cholesky(0.6 + 0.4 * np.eye(m)).T


def growth(rng: np.random.Generator, n: int, law: str = "exponential") -> pd.DataFrame:
    """Curved means that differ by sex, and spreads that grow 2.5-fold and 5-fold with age."""
    age, male, errors = rng.uniform(2, 18, n), rng.integers(0, 2, n), noise(rng, n, law)
    height = 170 - 95 * np.exp(-age / 9) + 12 * male / (1 + np.exp(14 - age))
    weight = 12 + 50 / (1 + np.exp((11 - age) / 2.8)) + 0.3 * male * age
    height += (2.5 + 0.3 * age) * (1 + 0.15 * male) * errors[:, 0]
    weight += (1 + 0.6 * age) * errors[:, 1]
    return pd.DataFrame({"height": height, "weight": weight, "age": age, "sex": SEXES[male]})


def plain(frame: pd.DataFrame, y: Sequence[str] = Y, x: Sequence[str] = X) -> Rows:
    zeros = np.zeros(len(frame))
    number = frame[x[0]].to_numpy(float) if x else zeros
    group = np.unique(frame[x[1]], return_inverse=True)[1] if len(x) > 1 else zeros
    return Rows(frame[list(y)].to_numpy(float), number, group)


def inside(chart: hps.Chart, rows: pd.DataFrame) -> np.ndarray:
    """For each coverage and row: 1 inside, 0 outside, NaN out of range."""
    centiles = chart.centile(data=rows).to_numpy()
    return np.where(np.isnan(centiles), np.nan, centiles <= 100 * np.array(COVERAGES)[:, None])


def quietly(task: Callable[[np.random.Generator], Any], rng: np.random.Generator) -> Any:
    with silence():
        return task(rng)


def repeat(task: Callable[[np.random.Generator], Any], count: float) -> np.ndarray:
    return np.array(
        parallel.resample(partial(quietly, task), max(round(count), 2), label="Samples")
    )


def figures(samples: np.ndarray, digits: int = 1, errors: bool = True) -> str:
    """The mean of each column, with the largest standard error."""
    means, error = samples.mean(axis=0), samples.std(axis=0, ddof=1).max() / len(samples) ** 0.5
    text = " / ".join(f"{mean:.{digits}f}" for mean in np.atleast_1d(means))
    return text + f" ({error:.{max(digits, 2)}f})" * errors


def held_by_group(n: int, rng: np.random.Generator) -> np.ndarray:
    """The % of new rows held: methods × (all, five fifths of age, two sexes) × coverages."""
    rows, new = growth(rng, n), growth(rng, NEW)
    groups = [new["age"] > 0, *((new["age"] - 2) // 3.2 == k for k in range(5))]
    groups += [new["sex"] == sex for sex in SEXES]
    verdicts = [inside(hps.chart(make(rows)), new) for make in MODELS.values()]
    verdicts += list(Peers(plain(rows)).inside(plain(new), COVERAGES))
    return np.array([[100 * np.nanmean(each[:, g], axis=1) for g in groups] for each in verdicts])


def worst(samples: np.ndarray) -> str:
    """The largest mean miss among some groups, for each coverage."""
    misses = samples - 100 * np.array(COVERAGES)
    which = np.abs(misses.mean(axis=0)).argmax(axis=0)
    return figures(misses[:, which, np.arange(len(COVERAGES))])


def coverage(scale: float) -> Table:
    """3,000 rows of simulated growth. Targets: 0.5 overall, 1.5 in each fifth and each sex."""
    yield "Method", "Held at 50 / 90 / 95%", "Worst fifth of age, off by", "Worst sex, off by"
    found = repeat(partial(held_by_group, 3000), 40 * scale)
    for name, own in zip([*MODELS, *PEERS], found.swapaxes(0, 1), strict=True):
        yield name, figures(own[:, 0]), worst(own[:, 1:6]), worst(own[:, 6:])


def seed_moves(make: Callable[[pd.DataFrame], Any], rng: np.random.Generator) -> np.ndarray:
    model, new = make(growth(rng, 240)), growth(rng, 2000)
    first, second = (hps.chart(model, seed=seed).centile(data=new) for seed in (0, 1))
    return np.nanquantile(np.abs(first - second), [0.5, 0.95])


def small(scale: float) -> Table:
    """240 rows. Targets: within 2 points, and a median move under 2."""
    yield (
        "Method",
        "Held at 50 / 90 / 95%",
        "Another seed moves a centile: median / 95th percentile",
    )
    found = repeat(partial(held_by_group, 240), 40 * scale)
    for name, own in zip([*MODELS, *PEERS], found.swapaxes(0, 1), strict=True):
        moves = repeat(partial(seed_moves, MODELS[name]), 5 * scale) if name in MODELS else None
        yield name, figures(own[:, 0]), "" if moves is None else figures(moves)


def held_after_calibration(count: int, rng: np.random.Generator) -> np.ndarray:
    """The model is wrong on purpose: it has no regressor."""
    model, new = hps.Location(Y, data=growth(rng, 100)), growth(rng, 2000)
    held_out = growth(rng, count)
    chart = hps.chart(model, calibration=held_out, folds=2)
    released = [model.calibrate(data=held_out, coverage=c).contains(data=new) for c in COVERAGES]
    return 100 * np.array([inside(chart, new), released]).mean(axis=2)


def guarantee(scale: float) -> Table:
    """Split conformal prediction holds ⌈(n + 1)c⌉ / (n + 1) of new rows, on average."""
    yield "Held-out rows", "Theory", "Chart", "`calibrate`"
    for count in (19, 50):
        found = repeat(partial(held_after_calibration, count), 500 * scale)
        exact = 100 * np.ceil((count + 1) * np.array(COVERAGES) - 1e-9) / (count + 1)
        yield count, " / ".join(f"{e:.1f}" for e in exact), *map(figures, found.swapaxes(0, 1))


def relative_sizes(chart: hps.Chart, peers: Peers, rows: pd.DataFrame, x: list[str]) -> np.ndarray:
    """The chart's mean size at these rows' x over the ellipse's and the widened limits'."""
    y, places = list(chart.responses), rows[x].to_dict("records") or [None]
    own = [np.mean([chart.region(c, at).volume for at in places]) for c in COVERAGES]
    return own / np.array([peers.sizes(plain(rows, y, x), c).mean(axis=1) for c in COVERAGES]).T


def sizes_of(law: str, n: int, x: list[str], rng: np.random.Generator) -> np.ndarray:
    rows = growth(rng, n, law) if x else pd.DataFrame(noise(rng, n, law), columns=Y)
    model = MODELS["local linear"](rows) if x else hps.Location(rows)
    some = rows[rows["age"].between(2.5, 17.5)].head(40) if x else rows.head(1)
    return relative_sizes(hps.chart(model), Peers(plain(rows, Y, x)), some, x)


def size(scale: float) -> Table:
    """Targets: 1.05 of the ellipse's area on normal noise, and 0.75 on skewed."""
    yield "Noise", "Model", "Rows", "Area ÷ ellipse at 50 / 90 / 95%", "Area ÷ widened limits"
    for law in ("normal", "exponential", "gamma(3)"):
        for x, n, count in (([], 240, 30), ([], 3000, 10), (X, 240, 6), (X, 3000, 2)):
            found = repeat(partial(sizes_of, law, n, x), count * scale)
            ratios = (figures(each, 2) for each in found.swapaxes(0, 1))
            yield law, "local linear" if x else "location", f"{n:,}", *ratios


def shape(scale: float) -> Table:
    """Regions along age, for one sample of 3,000 rows."""
    yield "Model", "Not nested", "Largest jump at a knot, cm or kg", "Verdicts that disagree"
    rng = np.random.default_rng(0)
    rows, new = growth(rng, 3000), growth(rng, round(1000 * scale))
    for name, make in MODELS.items():
        crossed, pairs, jump = 0, 0, 0.0
        with silence():
            chart = hps.chart(make(rows))
            for at in ({"age": a, "sex": s} for a in np.linspace(2, 18, 81) for s in SEXES):
                regions = [chart.region(c, at) for c in (0.05, 0.5, 0.9, 0.95, 0.999)]
                crossed += sum(not geometry.encloses(b, a) for a, b in pairwise(regions))
                pairs += 4
            for age in chart.knots["age"][1:-1]:
                ends = [chart.limits(0.95, [age + step, "male"]) for step in (-1e-9, 1e-9)]
                jump = max(jump, np.abs(ends[0] - ends[1]).to_numpy().max())
            cases = zip(new[Y].to_numpy(), new[X].to_dict("records"), strict=True)
            by_region = [chart.region(0.9, at).contains(y) for y, at in cases]
        verdicts = [
            by_region,
            chart.contains(data=new, coverage=0.9),
            chart.centile(data=new) <= 90,
        ]
        apart = np.ptp(np.array(verdicts, int), axis=0).sum()
        yield name, f"{crossed} of {pairs}", f"{jump:.0e}", f"{apart} of {len(new):,}"


def other_rows(rng: np.random.Generator, n: int) -> pd.DataFrame:
    x = rng.uniform(size=(n, 5))
    y = x @ np.ones((5, 3)) + (0.5 + x[:, :1]) * noise(rng, n, "exponential", 3)
    return pd.DataFrame(np.hstack([y, x]), columns=[*"abc", *"vwxyz"])


def held_by_kind(kind: str, rng: np.random.Generator) -> np.ndarray:
    rows, new, options = other_rows(rng, 1000), other_rows(rng, NEW), {}
    y = {"one response": ["a"], "three responses": [*"abc"]}.get(kind, ["a", "b"])
    if kind == "weights":  # rows with a high first response are drawn a quarter as often
        rows = other_rows(rng, 1600).assign(weight=lambda r: np.where(r["a"] > 2.3, 4.0, 1.0))
        rows = rows[rng.random(len(rows)) * rows["weight"] < 1]
    if kind == "one-sided":
        options["sides"] = {"a": "high", "b": "high"}
    if kind == "five regressors":
        model: Any = hps.GlobalLinear(y, [*"vwxyz"], data=rows)
    else:
        x = ["v", "w"] if kind == "two regressors" else ["v"]
        model = hps.LocalLinear(y, x, data=rows, weights=rows.get("weight"))
    verdicts = inside(hps.chart(model, **options), new)
    groups = [new["v"] >= 0, *(new["v"] // 0.2 == k for k in range(5))]
    return np.array([100 * np.nanmean(verdicts[:, group], axis=1) for group in groups])


def kinds(scale: float) -> Table:
    """1,000 skewed, heteroskedastic rows. The model is local linear, but for five regressors."""
    yield "Chart", "Held at 50 / 90 / 95%", "Worst fifth of x, off by"
    counts = {"one response": 16, "one-sided": 12, "weights": 12, "five regressors": 16}
    for kind, count in (counts | {"two regressors": 4, "three responses": 4}).items():
        found = repeat(partial(held_by_kind, kind), count * scale)
        yield kind, figures(found[:, 0]), worst(found[:, 1:])


REAL = {
    "children": (Y, X),
    "body_girth": (["calf", "thigh"], ["weight", "sex"]),
    "weather": (["temperature", "humidity"], ["day_of_year"]),
    "wave_surge": (["wave", "surge"], []),
    "faithful": (["eruptions", "waiting"], []),
}


def real(scale: float) -> Table:
    """Each fifth of a table's rows, drawn at random, is judged by a chart of the others."""
    yield (
        "Table",
        "Method",
        "Held at 50 / 90 / 95%",
        "Worst fifth of x, off by",
        "Chart's area ÷ its",
    )
    for name, (y, x) in REAL.items():
        frame = hps.datasets.load(name)[y + x].dropna().reset_index(drop=True)
        part = np.random.default_rng(0).permutation(len(frame)) % 5
        verdicts, ratios = np.empty((3, len(COVERAGES), len(frame))), []
        for k in range(5):
            rows, new = frame[part != k], frame[part == k]
            with silence():
                model = hps.LocalLinear(y, x, data=rows) if x else hps.Location(y, data=rows)
                chart, peers = hps.chart(model), Peers(plain(rows, y, x))
                verdicts[0][:, part == k] = inside(chart, new)
                verdicts[1:, :, part == k] = peers.inside(plain(new, y, x), COVERAGES)
                ratios.append(relative_sizes(chart, peers, rows.sample(100, random_state=0), x))
        fifth = pd.qcut(frame[x[0]], 5, labels=False).to_numpy() if x else np.zeros(len(frame))
        areas = ["", *(figures(each, 2, errors=False) for each in np.swapaxes(ratios, 0, 1))]
        for method, own, ratio in zip(("chart", *PEERS), verdicts, areas, strict=True):
            by_fifth = [100 * np.nanmean(own[:, fifth == k], axis=1) for k in np.unique(fifth)]
            misses = worst(np.array([by_fifth] * 2)).partition(" (")[0] if x else ""
            held = " / ".join(f"{share:.1f}" for share in 100 * np.nanmean(own, axis=1))
            yield f"{name}, {len(frame):,} rows" * (method == "chart"), method, held, misses, ratio


def file(scale: float) -> Table:
    """Two responses by age and sex. Target: under 500 kB whatever n."""
    yield "Rows", "Bandwidth", "Knots", "kB", "Largest change of a centile after loading"
    rng = np.random.default_rng(0)
    for n, bandwidth in ((240, None), (3000, None), (30_000, None), (30_000, 0.1)):
        model, new = (
            hps.LocalLinear(Y, X, data=growth(rng, n), bandwidth=bandwidth),
            growth(rng, NEW),
        )
        with silence():
            chart = hps.chart(model)
            content = pack_chart(chart)
            change = np.nanmax(
                np.abs(hps.load(content).centile(data=new) - chart.centile(data=new))
            )
        knots = len(chart.knots["age"])
        yield f"{n:,}", bandwidth or "default", knots, f"{len(content) / 1000:.0f}", f"{change:g}"


_TIMED = """
import time, warnings, pandas as pd, hpswidget as hps
warnings.simplefilter("ignore")
frame = pd.DataFrame(rows, columns=["height", "weight", "age", "sex"]).astype({"sex": bool})
def model(count): return hps.LocalLinear(["height", "weight"], ["age", "sex"], data=frame[:count])
def seconds(work, turns):
    found = []
    for _ in range(turns):
        start = time.perf_counter(); work(); found.append(time.perf_counter() - start)
    return min(found)
"""
_BEFORE = """
model(300).fit(0.1).contains(data=frame[:20])
result = seconds(lambda: model(3000).fit(0.1).contains(data=frame[:3000]), 2)
"""
_NOW = """
chart = hps.chart(model(3000))
works = [(lambda: hps.chart(model(3000)), 2), (lambda: chart.contains(data=frame[:3000]), 20)]
result = [seconds(*work) for work in [*works, (lambda: hps.chart(model(30000)), 1)]]
"""


def speed(scale: float) -> Table:
    """Local linear, by age and sex. The last release's `contains` is at τ = 0.1."""
    yield "Work", "Takes", "Beside", "Ratio", "Target"
    rng = np.random.default_rng(0)
    rows = growth(rng, 30_000).assign(sex=lambda frame: frame["sex"] == "male").to_numpy(float)
    before = run_released(_TIMED + _BEFORE, rows=rows)
    build, score, larger = run_current(_TIMED + _NOW, rows=rows)
    released = f"local `contains` of the last release, {before:.1f} s"
    yield "building from 3,000 rows", f"{build:.2f} s", released, f"{build / before:.2f}", 0.5
    yield "scoring them", f"{1000 * score:.1f} ms", "the same", f"1/{before / score:,.0f}", "1/300"
    yield "building from 30,000 rows", f"{larger:.1f} s", "3,000 rows", f"{larger / build:.1f}", 15
    with silence():
        chart, cases = hps.chart(MODELS["local linear"](growth(rng, 240))), growth(rng, 10**6)
        tracemalloc.start()
        chart.centile(data=cases)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    own = cases.memory_usage(deep=True).sum() / 1e6
    yield (
        "scoring 10⁶ cases",
        f"{peak:.0f} MB",
        f"their frame, {own:.0f} MB",
        f"{peak / own:.1f}",
        "",
    )


LINES = {
    each.__name__: each
    for each in (coverage, small, guarantee, size, shape, kinds, real, file, speed)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("lines", nargs="*", metavar="|".join(LINES), default=list(LINES))
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    with joblib.parallel_config(backend="loky", n_jobs=options.jobs):
        for name in options.lines:
            print(f"\n{name}: {LINES[name].__doc__}\n")
            for k, cells in enumerate(LINES[name](options.scale)):
                print(
                    f"| {' | '.join(map(str, cells))} |" + f"\n{'|---' * len(cells)}|" * (not k),
                    flush=True,
                )


if __name__ == "__main__":
    main()
