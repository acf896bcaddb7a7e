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
        _warn_if_outside(regressors[j], values[:, j], lengths[names[j]])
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
    if variable.kind == "date":
        return float(column.min())
    starts = (0.0, -length / 2, 1.0)
    return min(starts, key=lambda start: _outside(column, start, length).sum())


def _outside(column: np.ndarray, start: float, length: float) -> np.ndarray:
    return np.abs(column - start - length / 2) > length / 2 * (1 + 1e-6)


def _warn_if_outside(variable: Variable, column: np.ndarray, length: float) -> None:
    start = turn_start(variable, column, length)
    outside = column[_outside(column, start, length)]
    if len(outside) and variable.kind != "date":
        value = outside[np.abs(outside - start).argmax()]
        low, high, wrapped = start, start + length, start + (value - start) % length
        warn(
            f"{quote(variable.name)} is outside its period, {variable.text(low)} to "
            f"{variable.text(high)}, in {plural(len(outside), 'row')}: {variable.text(value)} "
            f"stands for {variable.text(wrapped)}. If that is not meant, correct the period or "
            "those values. If it is, give them modulo the period."
        )


def nearest_turn(values: np.ndarray, centre: Any, lengths: Any) -> np.ndarray:
    """`values` moved by whole periods to within half a period of `centre`.

    `lengths` has the period of each column, or 0 for one that does not go round. A value exactly
    opposite goes below the centre, and one that need not move keeps every digit.
    """
    turns = np.floor((values - centre) / np.where(lengths, lengths, np.inf) + 0.5)
    return values - turns * lengths
