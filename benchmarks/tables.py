"""What checking a table and reading a file cost, against plain NumPy and pandas."""

import io
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

from hpswidget import read_table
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


def reading(rows: int, sep: str, decimal: str) -> None:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(50, 10, (rows, 4)).round(2), columns=list("abcd"))
    frame["group"] = rng.choice(["north", "south"], rows)
    content = frame.to_csv(index=False, sep=sep, decimal=decimal).encode()
    pd.testing.assert_frame_equal(read_table(io.BytesIO(content)), frame, check_exact=True)
    ours = seconds(lambda: read_table(io.BytesIO(content)), 1)
    peer = seconds(lambda: pd.read_csv(io.BytesIO(content), sep=sep, decimal=decimal), 2)
    print(
        f"read {rows:,} x 5 with {sep!r} and {decimal!r} ({len(content) / 1e6:.0f} MB): "
        f"{ours:.1f} s, {ours / peer:.0f} times pandas.read_csv given the options"
    )


if __name__ == "__main__":
    checking(1000, 2000)
    checking(10**6, 10)
    reading(10**6, ",", ".")
    reading(10**6, ";", ",")
