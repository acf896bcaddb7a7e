"""Ticks for an axis that holds a variable's numbers, with dates as dates."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from hpswidget.pictures.ticks import date_ticks, log_ticks
from hpswidget.tables import Variable


def ticks(variable: Variable, low: float, high: float, most: int = 6) -> dict[float, str]:
    """Round values between `low` and `high`, as stored, each with its text."""
    if variable.kind == "date":
        return date_ticks(variable, low, high, most)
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


class _Ticks(Locator):
    """Keeps ticks in step with an axis as its limits change. `name` is for any other value."""

    def __init__(
        self, find: Callable[[float, float, int], dict[float, str]], name: Callable[[float], str]
    ) -> None:
        self.find, self.name = find, name
        self.texts: dict[float, str] = {}

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        self.texts = self.find(low, high, 5)
        return list(self.texts)

    def text(self, value: float, _position: int | None) -> str:
        return self.texts.get(value) or self.name(value)

    def take(self, axis: Any) -> None:
        axis.set_major_locator(self)
        axis.set_major_formatter(FuncFormatter(self.text))


def tell_times(axis: Any, variable: Variable) -> None:
    """Let an axis that holds dates or durations show them as such."""
    if variable.kind != "number":
        _Ticks(partial(ticks, variable), variable.text).take(axis)


def tell_ratios(axis: Any) -> None:
    """Give a logarithmic axis plain round numbers."""
    _Ticks(log_ticks, "{:g}".format).take(axis)
    axis.set_minor_locator(NullLocator())
