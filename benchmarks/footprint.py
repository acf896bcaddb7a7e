"""Peak memory and the first compilation, each in a new process. Part of `benchmarks.speed`."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import sample, vertices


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


def first_fits() -> tuple[float, float]:
    """The seconds to a first region of two responses, and then to one of three."""
    start = time.perf_counter()
    vertices(*sample(50, 2, True))
    middle = time.perf_counter()
    vertices(*sample(50, 3))
    return middle - start, time.perf_counter() - middle


def _in_new_process(call: str, **settings: str) -> list[float]:
    # Through a shell that stays, since a child would inherit this process's peak memory.
    code = f"from benchmarks import footprint; print(*footprint.{call})"
    command = ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return [float(word) for word in done.stdout.split()]


def _measures() -> list[tuple[str, float, str, float]]:
    found = []
    for name, regressor in (("location", False), ("one regressor", True)):
        before, after = _in_new_process(f"peak_bytes(10**6, 2, {regressor})")
        work = f"{name}, 2 responses, 1,000,000 rows"
        found.append((f"{work}: added memory", (after - before) / 10**6, "bytes a row", 400))
        found.append((f"{work}: whole process", after / 1e6, "MB", 1000))
    _, after = _in_new_process("peak_bytes(1000, 3, False)")
    found.append(("location, 3 responses, 1,000 rows: whole process", after / 1e6, "MB", 1000))
    with tempfile.TemporaryDirectory() as empty:
        two, three = _in_new_process("first_fits()", NUMBA_CACHE_DIR=empty)
    found.append(("first compilation, 1 or 2 responses", two, "s", 15))
    found.append(("then for 3 to 6 responses", three, "s", 15))
    return found


def report() -> int:
    """Print the table, and return how many targets were missed."""
    print("\n| Work | Takes | Target |\n|---|---|---|")
    misses = 0
    for work, value, unit, target in _measures():
        misses += value > target
        print(f"| {work} | {value:.0f} {unit} | {target:,}{', MISSED' * (value > target)} |")
    return misses
