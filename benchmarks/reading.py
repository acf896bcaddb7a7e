"""`read_table` beside `pandas.read_csv`, on clean files of a million rows.

Name some of the tables to time only those, as in `python -m benchmarks.reading rounded dates`.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from hpswidget import read_table

ROWS = 10**6


def measurements(decimals: int | None = 2) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(50, 10, (ROWS, 4)), columns=list("abcd"))
    frame = frame if decimals is None else frame.round(decimals)
    return frame.assign(group=rng.choice(["north", "south"], ROWS))


def integers() -> pd.DataFrame:
    return pd.DataFrame(np.random.default_rng(0).integers(0, 900, (ROWS, 5)), columns=list("abcde"))


def gaps() -> pd.DataFrame:
    return measurements().mask(np.random.default_rng(1).random((ROWS, 5)) < [0, 0.1, 0.1, 0.1, 0.1])


def ids() -> pd.DataFrame:
    return measurements().assign(id=[f"P{k}" for k in range(ROWS)])


def dates() -> pd.DataFrame:
    return measurements().assign(time=pd.date_range("2020-01-01", periods=ROWS, freq="min"))


# What each table is, how to make it, and how it is written.
TABLES: dict[str, tuple[str, Callable[[], pd.DataFrame], dict]] = {
    "rounded": ("four numbers of two decimals and a label", measurements, {}),
    "full": ("the same with 17 digits", lambda: measurements(None), {}),
    "gaps": ("with gaps", gaps, {}),
    "quoted": ("with quoted labels", measurements, {"quoting": 2}),
    "commas": ("with semicolons and decimal commas", measurements, {"sep": ";", "decimal": ","}),
    "ids": ("with an id of text", ids, {}),
    "dates": ("with a time, which pandas leaves as text", dates, {}),
    "integers": ("five whole numbers", integers, {}),
}


def least_seconds(*works: Callable[[], object]) -> np.ndarray:
    """For each work, the least time on the clock and the least CPU time, over three turns."""
    times = np.empty((3, len(works), 2))
    for turn, k in np.ndindex(3, len(works)):
        start = time.perf_counter(), time.process_time()
        works[k]()
        times[turn, k] = time.perf_counter() - start[0], time.process_time() - start[1]
    return times.min(axis=0)


def line(name: str, path: Path) -> str:
    about, make, spelling = TABLES[name]
    frame = make()
    frame.to_csv(path, index=False, **spelling)
    pd.testing.assert_frame_equal(read_table(path), frame, check_exact=True)
    told = {key: value for key, value in spelling.items() if key != "quoting"}
    theirs, ours = least_seconds(lambda: pd.read_csv(path, **told), lambda: read_table(path))
    clock, cpu = ours / theirs
    return (
        f"| {about} | {path.stat().st_size / 1e6:.0f} MB | {theirs[0]:.2f} s | {ours[0]:.2f} s "
        f"| {clock:.1f} | {cpu:.1f} |"
    )


if __name__ == "__main__":
    print("| Table | Size | `read_csv` | `read_table` | Ratio | In CPU time |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or TABLES:
            print(line(name, Path(folder, "table.csv")), flush=True)
