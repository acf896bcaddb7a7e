"""What checking a table costs, against plain NumPy."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from hpswidget.tables import make_table


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The least CPU time of one call."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def checking(rows: int, repeats: int) -> None:
    rng = np.random.default_rng(0)
    y, x = rng.normal(size=(rows, 2)), rng.normal(size=rows)
    ours = seconds(lambda: make_table(y, x), repeats)
    bare = seconds(lambda: [np.isfinite(a.copy()).all() for a in (y, x)], repeats)
    tracemalloc.start()
    make_table(y, x)
    peak = tracemalloc.get_traced_memory()[1] / (y.nbytes + x.nbytes)
    tracemalloc.stop()
    print(
        f"check {rows:,} x 3 floats: {ours * 1e3:.3f} ms, {ours / bare:.1f} times a copy and "
        f"isfinite; peak memory {peak:.2f} times the input"
    )


if __name__ == "__main__":
    checking(1000, 2000)
    checking(10**6, 10)
