"""Regressors that go round, such as a day of the year or a wind direction."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.tables.names import listing, plural, quote, suggestion
from hpswidget.tables.queries import position_of
from hpswidget.tables.variable import Variable


def read_period(
    period: Any, regressors: Sequence[Variable], values: np.ndarray
) -> dict[str, float]:
    """The `period` argument as lengths in each regressor's unit, by its name."""
    if period is None:
        return {}
    names = [variable.name for variable in regressors]
    if not isinstance(period, Mapping):
        raise DataError(
            f"period is {quote(period)}, but it must say which regressor goes round. "
            f"Write it like period={{{quote(names[0] if names else 'day')}: 365}}."
        )
    lengths = {}
    for name, length in period.items():
        if (j := position_of(name, regressors)) is None:
            cure = (
                f"Choose among {listing(names)}" if names else "Add it as one, or leave period out"
            )
            raise DataError(
                f"period names {quote(name)}, which is not a regressor."
                f"{suggestion(name, names)} {cure}."
            )
        lengths[names[j]] = _length(regressors[j], length)
        warn_if_outside(regressors[j], values[:, j], lengths[names[j]], values[:, j])
    return lengths


def _length(variable: Variable, length: Any) -> float:
    name = quote(variable.name)
    if variable.kind == "category":
        raise DataError(
            f"period names {name}, which is a category, so its values have no distances. "
            "Give it as numbers, such as the months 1 to 12, or take it out of period."
        )
    try:
        number = 0.0 if isinstance(length, bool) else variable.span(length)
    except DataError:
        number = 0.0
    if number <= 0:
        example = "a duration such as '24h'" if variable.clock else "such as 360 for degrees"
        raise DataError(
            f"the period of {name} is {quote(length)}. Give the positive length of one turn, "
            f"{example}."
        )
    return number


def turn_start(variable: Variable, column: np.ndarray, length: float) -> float:
    """Where the turn that these values are counted in begins.

    That is 0, or minus half a turn as for longitudes, or 1 as for days of the year: whichever
    leaves the fewest values outside. Dates have no such origin, and start at the first.
    """
    return float(column.min()) if variable.kind == "date" else _starts(column, length)[0]


def _starts(column: np.ndarray, length: float) -> list[float]:
    """The origins that suit these values best. Days from 1 to 365 may count from 0 or from 1."""
    misses = {start: _outside(column, start, length).sum() for start in (0.0, -length / 2, 1.0)}
    return [start for start, count in misses.items() if count == min(misses.values())]


def _outside(column: np.ndarray, start: float, length: float) -> np.ndarray:
    return np.abs(column - start - length / 2) > length / 2 * (1 + 1e-6)


def warn_if_outside(
    variable: Variable, column: np.ndarray, length: float, asked: np.ndarray, place: str = ""
) -> None:
    """Warn of `asked` values outside the turn that `column` counts in. `place` says whose."""
    if variable.kind == "date":
        return
    starts = _starts(column, length)
    outside = min((asked[_outside(asked, start, length)] for start in starts), key=len)
    if len(outside):
        start = starts[0]
        value = outside[np.abs(outside - start).argmax()]
        warn(
            f"{quote(variable.name)} is outside its period, {variable.text(start)} to "
            f"{variable.text(start + length)}, in {place or plural(len(outside), 'row')}: "
            f"{variable.text(value)} stands for {variable.text(in_turn(value, start, length))}. "
            "If that is not meant, correct the period or the value. If it is, give it modulo the "
            "period."
        )


def in_turn(values: Any, start: float, length: float) -> Any:
    """`values` moved by whole periods into the turn that begins at `start`."""
    return nearest_turn(values, start + length / 2, length)


def turns_from(values: Any, centre: Any, lengths: Any) -> np.ndarray:
    """How many whole periods `nearest_turn` takes off each value."""
    return np.floor((values - centre) / np.where(lengths, lengths, np.inf) + 0.5)


def nearest_turn(values: np.ndarray, centre: Any, lengths: Any) -> np.ndarray:
    """`values` moved by whole periods to within half a period of `centre`.

    `lengths` has the period of each column, or 0 for one that does not go round. A value exactly
    opposite goes below the centre, and one that need not move keeps every digit.
    """
    return values - turns_from(values, centre, lengths) * lengths


def circular_mean(
    values: np.ndarray, weights: np.ndarray | None, start: float, length: float
) -> float:
    """The mean on the circle, in the turn from `start`; its middle if the values are even."""
    middle = start + length / 2
    mean = np.average(np.exp(2j * np.pi * (values - middle) / length), weights=weights)
    return float(middle + (abs(mean) > 1e-9) * np.angle(mean) * length / (2 * np.pi))
