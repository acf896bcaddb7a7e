"""Ticks for an axis that holds a variable's numbers, with dates as dates."""

from collections.abc import Sequence
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from hpswidget.errors import DataError
from hpswidget.tables import Variable


def ticks(variable: Variable, low: float, high: float, most: int = 6) -> dict[float, str]:
    """Round values between `low` and `high`, as stored, each with its text."""
    found = _dates(variable, low, high, most) if variable.kind == "date" else {}
    if not found:
        values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
        found = dict(zip(values.tolist(), _texts(variable, values), strict=True))
    return {value: text for value, text in found.items() if low <= value <= high}


def _texts(variable: Variable, values: np.ndarray) -> list[str]:
    if variable.kind != "number":
        return [variable.text(value) for value in values]
    # Enough digits to tell neighbours apart, also on a large offset.
    step, largest = values[1] - values[0], np.abs(values).max()
    digits = min(max(6, int(np.log10(largest / step)) + 2), 16)
    return [f"{0 if abs(value) < step / 2 else value:.{digits}g}" for value in values]


def _dates(variable: Variable, low: float, high: float, most: int) -> dict[float, str]:
    """Nothing where the range is too short, or too far off, for Matplotlib's calendar."""
    locator = mdates.AutoDateLocator(tz="UTC", minticks=2, maxticks=most + 1)
    try:
        ends = variable.display([low, high]).astype("datetime64[us]")
        if ends[1] - ends[0] < np.timedelta64(5, "s"):
            return {}
        days = locator.tick_values(*mdates.num2date(mdates.date2num(ends), tz="UTC"))
        dates = pd.DatetimeIndex(mdates.num2date(days, tz="UTC")).tz_localize(None).round("s")
    except (ValueError, OverflowError):
        return {}
    if (dates == dates.normalize()).all():
        pattern = "%Y" if dates.is_year_start.all() else "%Y-%m-%d"
        pattern = "%b %Y" if dates.is_month_start.all() and pattern != "%Y" else pattern
    else:
        pattern = "%d %b\n%H:%M:%S" if dates.second.to_numpy().any() else "%d %b\n%H:%M"
    found = {}
    for date in dates:
        try:
            found[variable.encode(date)] = date.strftime(pattern)
        except DataError:  # the clocks change at this very time
            continue
    return found


class _Ticks(Locator):
    """Keeps `ticks` in step with an axis as its limits change."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        self.texts: dict[float, str] = {}

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        self.texts = ticks(self.variable, low, high, most=5)
        return list(self.texts)

    def text(self, value: float, _position: int | None) -> str:
        return self.texts.get(value) or self.variable.text(value)


def tell_times(axis: Any, variable: Variable) -> None:
    """Let an axis that holds dates or durations show them as such."""
    if variable.kind != "number":
        locator = _Ticks(variable)
        axis.set_major_locator(locator)
        axis.set_major_formatter(FuncFormatter(locator.text))
