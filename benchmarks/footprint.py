"""Peak memory and the wait for the compiler, each in a new process. Part of `benchmarks.speed`.

``python -m benchmarks.footprint [panel] [memory] [compiling]`` prints these lines alone.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.timing import sample, vertices

Measure = tuple[str, float, str, float]  # the work, a value, its unit, and the most that it may be

_FIRST_PANEL = """
import hpswidget as hps
panel = hps.explore(hps.datasets.load("body_girth"), ["calf", "thigh"], "weight")
assert panel.state.fit.region(70).volume > 0
"""


def peak_bytes(n: int, m: int, regressor: bool) -> tuple[int, int]:
    """The process's peak memory before and after one fit with its region."""
    import resource

    def peak() -> int:
        unit = 1 if sys.platform == "darwin" else 1024
        return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    vertices(*sample(50, m, regressor))
    rows = sample(n, m, regressor)
    before = peak()
    vertices(*rows)
    return before, peak()


def first_fits() -> tuple[float, float, float]:
    """The seconds to a first region of two responses, then of three by the list and the search."""
    start = time.perf_counter()
    vertices(*sample(50, 2, True))
    middle = time.perf_counter()
    vertices(*sample(50, 3))
    listed = time.perf_counter()
    vertices(*sample(400, 3))
    return middle - start, listed - middle, time.perf_counter() - listed


def _in_new_process(call: str, **settings: str) -> list[float]:
    # Through a shell that stays, since a child would inherit this process's peak memory.
    code = f"from benchmarks import footprint; print(*footprint.{call})"
    command = ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return [float(word) for word in done.stdout.split()]


def _panel_seconds(cache: str, mode: str = "background") -> float:
    """From the start of Python to its exit."""
    settings = {"NUMBA_CACHE_DIR": cache, "HPSWIDGET_COMPILE": mode}
    command, start = [sys.executable, "-c", _FIRST_PANEL], time.perf_counter()
    subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return time.perf_counter() - start


def panel() -> Iterator[Measure]:
    """The least of five runs each, in turns."""
    cold = warm = float("inf")
    with tempfile.TemporaryDirectory() as full:
        _panel_seconds(full, "wait")
        for _ in range(5):
            with tempfile.TemporaryDirectory() as empty:
                cold, warm = min(cold, _panel_seconds(empty)), min(warm, _panel_seconds(full))
    work = "import and first panel of body girth, empty cache"
    yield work, cold / warm, f"times the {warm:.1f} s with a full one", 2


def memory() -> Iterator[Measure]:
    for name, regressor in (("location", False), ("one regressor", True)):
        before, after = _in_new_process(f"peak_bytes(10**6, 2, {regressor})")
        work = f"{name}, 2 responses, 1,000,000 rows"
        yield f"{work}: added memory", (after - before) / 10**6, "bytes a row", 400
        yield f"{work}: whole process", after / 1e6, "MB", 1000
    _, after = _in_new_process("peak_bytes(1000, 3, False)")
    yield "location, 3 responses, 1,000 rows: whole process", after / 1e6, "MB", 1000


def compiling() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as empty:
        two, three, search = _in_new_process(
            "first_fits()", NUMBA_CACHE_DIR=empty, HPSWIDGET_COMPILE="wait"
        )
    yield "first compilation, 1 or 2 responses", two, "s", 15
    yield "then for 3 to 6 responses", three, "s", 15
    yield "then for the search for a region alone", search, "s", 15


GROUPS = {"memory": memory, "panel": panel, "compiling": compiling}


def report(*names: str) -> int:
    """Print the table, and return how many targets were missed."""
    print("\n| Work | Takes | Target |\n|---|---|---|")
    misses = 0
    for name in names or GROUPS:
        for work, value, unit, target in GROUPS[name]():
            misses += value > target
            shown = f"{value:.2f}" if value < 5 else f"{value:.0f}"
            print(f"| {work} | {shown} {unit} | {target:,}{', MISSED' * (value > target)} |")
    return misses


if __name__ == "__main__":
    sys.exit(report(*sys.argv[1:]))
