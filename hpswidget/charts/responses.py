"""Which responses a chart takes in logarithms, and which of their sides are unusual."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hpswidget.charts.contents import SIDES, Response, with_logs
from hpswidget.charts.ties import Ties
from hpswidget.errors import DataError
from hpswidget.tables import Table, Variable, check_choice, suggestion
from hpswidget.tables.names import listing, quote
from hpswidget.tables.queries import position_of
from hpswidget.tables.terms import as_line

_BEYOND = 10  # ranges of the data, after which an open side is cut off


def charted(table: Table, log: Any, sides: Any) -> tuple[tuple[Response, ...], np.ndarray]:
    """The responses as new cases give them, and the fitted rows on the chart's scale."""
    variables, logged, y = _undo_formula(table)

    def position(argument: str, name: Any) -> int:
        for own in (variables, table.responses):
            if (j := position_of(name, own)) is not None:
                return j
        names = [variable.name for variable in variables]
        raise DataError(
            f"{argument} names {quote(name)}, which is not a response.{suggestion(name, names)} "
            f"The responses are {listing(names)}."
        )

    if isinstance(log, bool | np.bool_):
        raise DataError(f"log takes names of responses, such as log=[{quote(variables[0].name)}].")
    names = () if log is None else [log] if isinstance(log, str) or not np.iterable(log) else log
    asked = {position("log", name) for name in names} - logged
    for j in asked:
        if variables[j].clock:
            raise DataError(
                f"{quote(variables[j].name)} is a {variables[j].kind}, which has no log scale. "
                "Turn it into a number first, or take it out of log."
            )
    if not isinstance(sides, Mapping | None):
        raise DataError(
            f"sides is {quote(sides)}, but it must map names of responses to 'high' or 'low', "
            f"such as sides={{{quote(variables[0].name)}: 'high'}}."
        )
    side_of = {
        position("sides", name): check_choice(f"the side of {quote(name)}", side, SIDES)
        for name, side in (sides or {}).items()
    }

    y = with_logs(tuple(Response(v, j in asked) for j, v in enumerate(variables)), y)
    responses = []
    for j, variable in enumerate(variables):
        side, is_log = side_of.get(j, "both"), j in asked | logged
        never_negative = not is_log and not variable.clock and bool(y[:, j].min() >= 0)
        responses.append(Response(variable, is_log, side, _cutoff(y[:, j], side), never_negative))
    return tuple(responses), y


def with_ties(
    responses: tuple[Response, ...], ties: list[Ties | None], y: np.ndarray
) -> tuple[Response, ...]:
    """The responses with their ties, given the rows `y` as those spread them."""
    return tuple(
        each._replace(ties=own, cutoff=_cutoff(np.r_[column, own.lows, own.highs], each.side))
        if own
        else each
        for each, own, column in zip(responses, ties, y.T, strict=True)
    )


def check_units(units: Any, responses: tuple[Response, ...], table: Table) -> dict[str, str]:
    """The argument `units`, by the names of the chart's columns."""
    variables = [*(each.variable for each in responses), *table.regressors]
    names = [variable.name for variable in variables]
    if not isinstance(units, Mapping | None):
        raise DataError(
            f"units is {quote(units)}, but it must map names of columns to their units, such as "
            f"units={{{quote(names[0])}: 'cm'}}."
        )
    found = {}
    for name, unit in (units or {}).items():
        if (j := position_of(name, variables)) is None:
            raise DataError(
                f"units names {quote(name)}, which is no response or regressor."
                f"{suggestion(name, names)} The chart has {listing(names)}."
            )
        if not isinstance(unit, str):
            raise DataError(f"the unit of {quote(name)} is {quote(unit)}. Give text, such as 'cm'.")
        found[names[j]] = unit.strip()
    return {name: unit for name, unit in found.items() if unit}


def _undo_formula(table: Table) -> tuple[list[Variable], set[int], np.ndarray]:
    """The column behind each response, those that are logarithms, and the rows in such terms.

    A chart's file holds no formula. So a term must be a column or its logarithm, up to a change of
    units, which is told from its values and not from its spelling.
    """
    left, y = table.left, table.y.copy()
    variables, logged = list(table.responses), set()
    for j, (name, _, owners) in enumerate(left.layout):
        if table.responses[j] in left.variables:
            continue
        found = as_line(left, j)
        if found is None or left.variables[owners[0]] in variables:
            raise DataError(
                f"a chart keeps no formula, so it cannot work out the response {quote(name)} for "
                "new cases. Compute it as a column of data first. Only a logarithm, as in "
                "np.log(weight), may stay in the formula."
            )
        is_log, slope, start = found
        variables[j], y[:, j] = left.variables[owners[0]], (y[:, j] - start) / slope
        logged |= {j} if is_log else set()
    return variables, logged, y


def _cutoff(values: np.ndarray, side: str) -> float | None:
    """A round number well beyond the data, on the side that is not unusual."""
    if side == "both":
        return None
    span = float(np.ptp(values)) or 1.0
    end = float(values.min() if side == "high" else values.max()) - SIDES[side] * _BEYOND * span
    return round(end, -int(np.floor(np.log10(span))))
