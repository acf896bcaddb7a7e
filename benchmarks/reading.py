"""`read_table` beside `pandas.read_csv`, on clean files of a million rows.

Name some of the tables to time only those, as in `python -m benchmarks.reading rounded dates`.
"""

import io
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from hpswidget import read_table

ROWS = 10**6
TARGET = 4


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
    """The least CPU time of each work, over three turns."""
    times = np.empty((3, len(works)))
    for turn, k in np.ndindex(times.shape):
        start = time.process_time()
        works[k]()
        times[turn, k] = time.process_time() - start
    return times.min(axis=0)


def line(name: str) -> str:
    about, make, spelling = TABLES[name]
    frame = make()
    content = frame.to_csv(index=False, **spelling).encode()
    pd.testing.assert_frame_equal(read_table(io.BytesIO(content)), frame, check_exact=True)
    told = {key: value for key, value in spelling.items() if key != "quoting"}
    theirs, ours = least_seconds(
        lambda: pd.read_csv(io.BytesIO(content), **told), lambda: read_table(io.BytesIO(content))
    )
    ratio = f"{ours / theirs:.1f}{', MISSED' * bool(ours > TARGET * theirs)}"
    return f"| {about} | {len(content) / 1e6:.0f} MB | {theirs:.2f} s | {ours:.2f} s | {ratio} |"


if __name__ == "__main__":
    print(f"| Table | Size | `read_csv` | `read_table` | Ratio, at most {TARGET} |")
    print("|---|---|---|---|---|")
    for name in sys.argv[1:] or TABLES:
        print(line(name), flush=True)
