"""The frame of `Chart.table`: limits with their intervals, at several values of the regressors."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.charts.contents import Contents
from hpswidget.errors import DataError
from hpswidget.tables import queries
from hpswidget.tables.frames import open_frame
from hpswidget.tables.names import distinct_names

_COLUMNS = ("coverage", "response", "side", "limit", "low", "high")
_MOST_ROUND = {1: 12, 2: 5}  # values of each numeric regressor, by how many of them `at` leaves out


def limits_with_intervals(
    contents: Contents, coverage: float, places: np.ndarray, level: float
) -> np.ndarray:
    """On the chart's scale: (limit, from, to) × places × (low, high) × m."""
    assert contents.errors is not None
    limits = np.array([contents.extent(contents.region(coverage, place)) for place in places])
    half = contents.errors.half_widths(coverage, places, level)
    return np.array([limits, limits - half, limits + half]).swapaxes(2, 3)


def limit_table(contents: Contents, coverages: list[float], at: Any, level: float) -> pd.DataFrame:
    """A row for each place, coverage, response and closed side."""
    places = _places(contents, at)
    found = [
        contents.in_units(limits_with_intervals(contents, c, places, level)) for c in coverages
    ]
    lines, which = [], []
    for k, (coverage, numbers), (j, response), (end, side) in itertools.product(
        range(len(places)),
        list(zip(coverages, found, strict=True)),
        list(enumerate(contents.responses)),
        list(enumerate(("low", "high"))),
    ):
        if response.side in ("both", side):
            variable = response.variable
            shown = [variable.show(v) if np.isfinite(v) else v for v in numbers[:, k, end, j]]
            lines.append([coverage, variable.name, side, *shown])
            which.append(k)
    table = pd.DataFrame(lines, columns=list(_COLUMNS))
    if any(response.variable.name in contents.units for response in contents.responses):
        table["unit"] = [contents.units.get(name, "") for name in table["response"]]
    names = distinct_names([*table.columns, *(each.name for each in contents.regressors)])
    for j, name in enumerate(names[table.shape[1] :]):
        table.insert(j, name, contents.regressors[j].cells(places[which, j]))
    return table


def _places(contents: Contents, at: Any) -> np.ndarray:
    """Rows of regressors. One that `at` leaves out runs through round values, or its levels."""
    regressors, responses = contents.regressors, [each.variable for each in contents.responses]
    unset, places = np.full(len(regressors), np.nan), []
    for one in _each_at(contents, at):
        given = contents.wrapped(queries.locate(one, regressors, responses, unset)[None])[0]
        free = sum(bool(np.isnan(given[j])) for j in contents.lookup.layout.numeric)
        axes = [_usual(contents, j, free) if np.isnan(v) else [v] for j, v in enumerate(given)]
        own = np.array(list(itertools.product(*axes)), float)
        reached = contents.lookup.in_range(own)
        if not reached.any():
            contents.check_reached(own[0])
        places.append(own[reached])
    if not places:
        raise DataError("at is empty. Give values of the regressors, or leave it out.")
    return np.vstack(places)


def _each_at(contents: Contents, at: Any) -> list[Any]:
    """Single values from a mapping of lists, whose combinations count, a table, or a list."""
    count = len(contents.regressors)
    if isinstance(at, Mapping):
        lists = [list(v) if pd.api.types.is_list_like(v) else [v] for v in at.values()]
        return [dict(zip(at, values, strict=True)) for values in itertools.product(*lists)]
    if not pd.api.types.is_list_like(at) and open_frame(at) is None:
        return [at]
    if not isinstance(at, pd.Series) and (frame := open_frame(at)) is not None:
        keys = [k for k in frame.keys if queries.position_of(k, contents.regressors) is not None]
        if not keys:
            raise DataError("at has no column of a regressor. Give a table of their values.")
        rows = zip(*(frame[frame.find(key)] for key in keys), strict=True)
        return [dict(zip(keys, row, strict=True)) for row in rows]
    if any(map(pd.api.types.is_list_like, at)):
        return list(at)
    named = isinstance(at, pd.Series) and at.index.dtype.kind == "O"
    return [at] if named or (count > 1 and len(at) == count) else list(at)


def _usual(contents: Contents, j: int, free: int) -> Any:
    variable, knots = contents.regressors[j], contents.lookup.layout.knots[j]
    if variable.levels:
        return range(len(variable.levels))
    if free not in _MOST_ROUND:
        return [contents.typical[j]]
    if len(knots) <= _MOST_ROUND[free] and len(knots) > 2 and not (knots % 1).any():
        return knots
    least = np.ptp(knots) / (_MOST_ROUND[free] - 1)
    digits = -int(np.floor(np.log10(least)))
    step = next(k * 10.0**-digits for k in (1, 2, 5, 10) if k * 10.0**-digits >= least)
    counts = np.arange(np.ceil(knots[0] / step - 1e-9), knots[-1] / step + 1e-9)
    return (counts * step).round(digits)
