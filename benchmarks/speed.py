"""The solver's speed beside its peers, as ratios from one run.

    python -m benchmarks.speed [--only NAME …] [--plot speed.png]

The rows are normal, or as `single.py` says, and τ is 0.2. A time is the best of several whole
calls, from arrays to the answer, after compilation. Two answers must agree before their times are
compared. An R package that is not installed is left out, and named.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.spatial import ConvexHull
from statsmodels.regression.quantile_regression import QuantReg

import hpswidget as hps
from benchmarks import footprint, peers, single
from benchmarks.released import RELEASE, run_current, run_released
from benchmarks.speed_plot import plot
from benchmarks.timing import (
    SIZES,
    TAU,
    Line,
    agree,
    envelope,
    in_turns,
    on_any_cores,
    region,
    sample,
    vertices,
)
from hpswidget.compiled.jit import threads_allowed
from hpswidget.errors import redirect_messages

# The least time of the whole call on two cores, in a process of its own, and its peak memory.
_FRESH = f"""
import resource, sys, time, numba, hpswidget as hps
numba.config.NUMBA_NUM_THREADS = 2
def call(rows):
    model = hps.GlobalLinear(y[:rows], x[:rows]) if x.ndim else hps.Location(y[:rows])
    region = model.fit({TAU}).region(0 if x.ndim else None)
    return region.vertices, region
call(200 if y.shape[1] == 3 else 30)
times = []
while sum(times) < 2:
    start = time.perf_counter()
    vertices, region = call(len(y))
    times.append(time.perf_counter() - start)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":  # where that figure starts from the parent's
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
if len(times) == 1 and times[0] < 30:  # that call may have compiled
    start = time.perf_counter()
    call(len(y))
    times.append(time.perf_counter() - start)
result = min(times), region.volume, peak / 1e6
"""


def described(n: int, m: int, regressor: bool = False) -> str:
    return f"{'one regressor' if regressor else 'location'}, {m} responses, {n:,} rows"


def beside_region(n: int, m: int, regressor: bool, target: float) -> Iterator[Line]:
    y, x = sample(n, m, regressor)
    work = described(n, m, regressor)
    peer = peers.regression_region(y, x, TAU) if regressor else peers.tukey_region(y, TAU)
    volumes = [
        ConvexHull(v, qhull_options="QJ").volume
        for v in (vertices(y, x), peer.answer.reshape(-1, m))
    ]
    agree(work, *volumes, 1e-5)
    (ours,) = in_turns(partial(vertices, y, x))
    yield Line(
        work, "modQR" if regressor else "TukeyRegion", on_any_cores(peer.seconds), ours, target
    )


def beside_envelope() -> Iterator[Line]:
    y, _ = sample(10**5)
    for form, at_once in (("one `partition`", True), ("a `partition` each", False)):
        work, (normals, quantiles) = "location, 2 responses, 100,000 rows", envelope(y, at_once)
        room = (vertices(y) @ normals.T).min(axis=0) - quantiles
        agree(work, room, 0.005, 0.005 + 1e-12)  # the envelope holds the region, and closely
        theirs, ours = in_turns(partial(envelope, y, at_once), region(10**5, False))
        beside = f"NumPy envelope of 201 directions, {form}"
        yield Line(work, beside, theirs, ours, 1 / 2)


def beside_quantreg() -> Iterator[Line]:
    y, x = sample(10**5, regressor=True)
    work, design = "one regressor, 2 responses, 100,000 rows", np.column_stack([np.ones(len(x)), x])
    planes = hps.GlobalLinear(y, x).fit(TAU).hyperplanes()
    k = planes.b[:, 0].argmax()
    projected = y @ planes.b[k]
    agree(work, planes.a[k], QuantReg(projected, design).fit(TAU).params, 1e-3)
    theirs, ours = in_turns(lambda: QuantReg(projected, design).fit(TAU), region(10**5, True))
    yield Line(work, "QuantReg, one direction", theirs, ours, 1 / 3)


def beside_depths() -> Iterator[Line]:
    y, _ = sample(10**4)
    work, peer = "depths of all 10,000 rows", peers.depths(y)
    agree(work, hps.Location(y).depth(y), peer.answer, 1e-9)
    (ours,) = in_turns(lambda: hps.Location(y).depth(y))
    yield Line(work, "mrfDepth", on_any_cores(peer.seconds), ours, 1 / 10)


def beside_median() -> Iterator[Line]:
    y, _ = sample(10**3)
    work, peer = "Tukey median of 1,000 rows", peers.tukey_median(y)
    agree(work, hps.Location(y).median(), peer.answer, 1e-6)
    (ours,) = in_turns(lambda: hps.Location(y).median())
    yield Line(work, "TukeyRegion", on_any_cores(peer.seconds), ours, 1 / 200)


def beside_release() -> Iterator[Line]:
    """A regression lists its hyperplanes, as the release did, so there a draw will do."""
    for n, m, regressor in (10**5, 2, False), (1000, 3, False), (200, 4, False), (10**5, 2, True):
        y, x = sample(n, m, regressor)
        theirs, ours = (
            run(_FRESH, y=y, x=x if regressor else np.nan) for run in (run_released, run_current)
        )
        work = described(n, m, regressor)
        agree(work, ours[1] / theirs[1], 1, 1e-9)
        yield Line(work, f"`{RELEASE}`", {2: theirs[0]}, {2: ours[0]}, 1.1 if regressor else 1)


def growth_in_space() -> Iterator[Line]:
    """Three responses, far past the limit of the list."""
    before = None
    for n in (10**3, 10**4, 10**5):
        y, _ = sample(n, 3)
        seconds, _, peak = run_current(_FRESH, y=y, x=np.nan)
        if before:
            work = f"{described(n, 3)}, in {peak:,.0f} MB{' (MISSED 1,000)' * (peak > 1000)}"
            yield Line(work, "a tenth of the rows", {2: before}, {2: seconds}, 20)
        before = seconds


def rounded_in_space() -> Iterator[Line]:
    """The slowest of some ways to round."""
    for n, m in (1000, 3), (200, 4):
        y, _ = sample(n, m)
        tables = y, *(y.round(digits) for digits in (0, 1, 2))
        plain, *tied = in_turns(*(partial(vertices, rows) for rows in tables), turns=2)
        slowest = max(tied, key=lambda times: times[2])
        yield Line(f"{described(n, m)}, rounded responses", "continuous rows", plain, slowest, 3)


def growth() -> Iterator[Line]:
    """The worst of the tenfold steps."""
    for regressor in (False, True):
        times = dict(zip(SIZES, in_turns(*(region(n, regressor) for n in SIZES)), strict=True))
        n = max(SIZES[1:], key=lambda n: times[n][2] / times[n // 10][2])
        work = f"{'one regressor' if regressor else 'location'}, {n:,} rows"
        yield Line(work, "a tenth of the rows", times[n // 10], times[n], 15)


def ties() -> Iterator[Line]:
    """The slowest of some ways to round, and of some ways to be zero."""
    n = 10**5
    for regressor in (False, True):
        y, x = sample(n, regressor=regressor)
        zero = np.random.default_rng(0).random((n, 2)) < 0.3
        kinds = {
            "rounded responses": [y.round(digits) for digits in (1, 2, 3)],
            "30% of responses zero": [np.where(zero, 0.0, y), np.where(zero[:, :1], 0.0, y)],
        }
        for name, tables in kinds.items():
            work = f"{'one regressor' if regressor else 'location'}, {n:,} rows, {name}"
            plain, *tied = in_turns(*(partial(vertices, rows, x) for rows in (y, *tables)))
            yield Line(work, "continuous rows", plain, max(tied, key=lambda times: times[2]), 3)


def start_up() -> Iterator[Line]:
    def run(code: str) -> None:
        settings = {"NUMBA_NUM_THREADS": str(threads_allowed()), "PYTHONDONTWRITEBYTECODE": ""}
        subprocess.run([sys.executable, "-c", code], env=os.environ | settings, check=True)

    fit = (
        "import numpy, hpswidget; y = numpy.random.default_rng(0).normal(size=(200, 2));"
        "hpswidget.Location(y).fit(0.2).region().vertices"
    )
    theirs, ours = in_turns(partial(run, "import numpy, numba, pandas"), partial(run, fit))
    yield Line("import and first small fit", "importing NumPy, Numba and pandas", theirs, ours, 2)


# Each with the R package that it needs.
COMPARISONS: dict[str, tuple[Callable[[], Iterator[Line]], str | None]] = {
    "location": (partial(beside_region, 10**4, 2, False, 1 / 1000), "TukeyRegion"),
    "envelope": (beside_envelope, None),
    "regression": (partial(beside_region, 10**3, 2, True, 1 / 1000), "modQR"),
    "quantreg": (beside_quantreg, None),
    "three": (partial(beside_region, 1000, 3, False, 1 / 200), "TukeyRegion"),
    "four": (partial(beside_region, 200, 4, False, 1 / 25), "TukeyRegion"),
    "depths": (beside_depths, "mrfDepth"),
    "median": (beside_median, "TukeyRegion"),
    "release": (beside_release, None),
    "growth": (growth, None),
    "large": (growth_in_space, None),
    "ties": (ties, None),
    "rounded": (rounded_in_space, None),
    "regressors": (single.beside_quantreg, "quantreg"),
    "python": (single.beside_python, None),
    "normals": (single.many_normals, None),
    "awkward": (single.awkward_tables, None),
    "coefficients": (single.beside_release, None),
    "start": (start_up, None),
}


def main() -> None:
    names = [*COMPARISONS, "footprint"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--plot", metavar="FILE", help="also draw time against rows")
    options = parser.parse_args()
    print("| Work | Beside | Its time | Ours | Ratio | On one core | Target |\n" + "|---" * 7 + "|")
    lines, absent = [], []
    for name in filter(options.only.__contains__, COMPARISONS):
        compare, package = COMPARISONS[name]
        if package and not peers.version(package):
            absent.append(f"{name} (needs the R package {package})")
            continue
        with redirect_messages(lambda message: None):
            for line in compare():
                lines.append(line)
                print(line, flush=True)
    if absent:
        print("\nLeft out:", "; ".join(absent))
    misses = sum(line.missed for line in lines)
    if "footprint" in options.only:
        misses += footprint.report()
    if options.plot:
        plot(options.plot)
    if misses:
        sys.exit(f"Targets missed: {misses}.")


if __name__ == "__main__":
    main()
