"""Round places on an axis, with their texts."""

from contextlib import suppress

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables import Variable

# For each unit of the calendar: its NumPy code, its round multiples, and how a tick is written.
_CALENDAR = (
    ("s", (1, 2, 5, 15, 30), "%H:%M:%S"),
    ("m", (1, 2, 5, 15, 30), "%d %b %H:%M"),
    ("h", (1, 2, 3, 6, 12), "%d %b %H:%M"),
    ("D", (1, 2, 4, 7, 14), "%Y-%m-%d"),
    ("M", (1, 2, 3, 4, 6), "%b %Y"),
    ("Y", (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000), "%Y"),
)


def round_ticks(low: float, high: float, about: float) -> np.ndarray:
    """About so many multiples of 1, 2 or 5 times a power of ten."""
    least = (high - low) / max(about, 3)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= 0.75 * least)]
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def log_ticks(low: float, high: float, about: float) -> dict[float, str]:
    """Round values for a logarithmic axis. Over a short range they are evenly spaced."""
    first, last = np.log10([low, high])
    if last - first < 0.9:
        values = round_ticks(low, high, about)
    elif 3 * (last - first) <= 1.5 * about:
        values = np.outer(10 ** np.arange(np.floor(first), last), [1, 2, 5]).ravel()
    elif last - first < 2:
        values = np.outer(10 ** np.arange(np.floor(first), last), [1, 3]).ravel()
    else:
        values = 10 ** np.arange(np.ceil(first), last + 1, np.ceil((last - first) / about))
    return {value: f"{value:.10g}" for value in values.tolist() if low <= value <= high}


def date_ticks(variable: Variable, low: float, high: float, most: int) -> dict[float, str]:
    """Up to `most` round dates, as stored. Off the calendar or within seconds, round numbers."""
    found: dict[float, str] = {}
    with suppress(ValueError, OverflowError):
        dates, pattern = _round_dates(variable.display([low, high]), most)
        for date in dates:
            with suppress(DataError):  # the clocks change at this very time
                found[variable.encode(date)] = date.strftime(pattern)
    if not found:
        found = {value: variable.text(value) for value in round_ticks(low, high, most / 2).tolist()}
    return {value: text for value, text in found.items() if low <= value <= high}


def _round_dates(ends: np.ndarray, most: int) -> tuple[pd.DatetimeIndex, str]:
    for unit, steps, pattern in _CALENDAR if ends[1] - ends[0] >= np.timedelta64(2, "s") else ():
        first, last = ends.astype(f"M8[{unit}]").astype(np.int64)
        zero = 1970 if unit == "Y" else 0
        for step in steps:
            if (last - first) / step <= most:
                counts = np.arange(first - (first + zero) % step, last + 1, step)
                return pd.DatetimeIndex(counts.astype(f"M8[{unit}]").astype("M8[s]")), pattern
    return pd.DatetimeIndex([]), ""
