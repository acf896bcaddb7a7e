"""The pairs of values of the regressors between which effects are measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.tables import Table, Variable
from hpswidget.tables.names import listing, quote, suggestion
from hpswidget.tables.queries import position_of


@dataclass(frozen=True, eq=False)
class Contrast:
    """One regressor going from a start to an end, while the others stay.

    Attributes
    ----------
    variable : Variable
    position : int
        Among the regressors.
    values : ndarray
        All regressors at the start and at the end, as two rows like the table's `values`.
    """

    variable: Variable
    position: int
    values: np.ndarray

    @property
    def ends(self) -> np.ndarray:
        """The regressor's two stored numbers."""
        return self.values[:, self.position]

    @property
    def texts(self) -> tuple[str, str]:
        """The start and the end in few characters."""
        if self.variable.kind != "number":
            return self.variable.text(self.ends[0]), self.variable.text(self.ends[1])
        digits = 2 - int(np.floor(np.log10(abs(self.ends[1] - self.ends[0]))))
        start, end = (self.variable.text(round(float(value), digits)) for value in self.ends)
        return start, end

    @property
    def label(self) -> str:
        """Such as "income: 10.6 → 17.6"."""
        return f"{self.variable.name}: {' → '.join(self.texts)}"


def held_values(table: Table, at: Any) -> np.ndarray:
    """`at` as a row of the table's `values`. What it omits is `typical`."""
    return table.locate(at, table.locate(table.typical()))


def contrasts_of(table: Table, regressors: Any, held: np.ndarray) -> list[list[Contrast]]:
    """The contrasts of each regressor that was asked for."""
    positions = positions_of(table.regressors, table.x_names if regressors is None else regressors)
    given = regressors.values() if isinstance(regressors, Mapping) else [None] * len(positions)
    found = {}
    for j, ends in zip(positions, given, strict=True):
        variable = table.regressors[j]
        pairs = _usual_ends(table, j) if ends is None else [_given_ends(variable, ends)]
        found[j] = [Contrast(variable, j, _rows(held, j, pair)) for pair in pairs]
    return list(found.values())


def _rows(held: np.ndarray, position: int, ends: Any) -> np.ndarray:
    values = np.tile(held, (2, 1))
    values[:, position] = ends
    return values


def positions_of(regressors: Sequence[Variable], wanted: Any) -> list[int]:
    """Where one or several names stand among the regressors."""
    names, found = [variable.name for variable in regressors], []
    for name in [wanted] if isinstance(wanted, str) or not np.iterable(wanted) else wanted:
        if (position := position_of(name, regressors)) is None:
            raise DataError(
                f"{quote(name)} is not one of the regressors, which are your own columns and not "
                f"the terms made of them.{suggestion(name, names)} Choose among {listing(names)}."
            )
        found.append(position)
    if not found:
        raise DataError(f"regressors is empty. Name some of {listing(names)}.")
    return found


def _usual_ends(table: Table, position: int) -> list[Any]:
    weights = np.ones(table.n) if table.weights is None else table.weights
    column, weights = table.values[weights > 0, position], weights[weights > 0]
    if table.regressors[position].kind == "category":
        first, *others = np.unique(column)
        pairs = [(first, other) for other in others]
    else:
        ends = _quantile(column, weights, [0.25, 0.75])
        # Where the middle half is one value, as with a rare 0/1 column, go to the usual other one.
        if ends[0] == ends[1] and (other := column != ends[0]).any():
            ends = np.sort([ends[0], _quantile(column[other], weights[other], 0.5)])
        pairs = [ends] * bool(ends[0] < ends[1])
    if not pairs:
        raise DataError(
            f"{quote(table.x_names[position])} has one value among the rows with weight, so it has "
            "no effect to measure. Leave it out."
        )
    return pairs


def _quantile(column: np.ndarray, weights: np.ndarray, orders: Any) -> Any:
    """A value that occurs, so that a formula such as C(dose) is defined there."""
    even = np.ptp(weights) == 0  # which spares a sort
    return np.quantile(column, orders, weights=None if even else weights, method="inverted_cdf")


def _given_ends(variable: Variable, ends: Any) -> list[float]:
    name = quote(variable.name)
    if isinstance(ends, str | Mapping | set) or np.shape(ends) != (2,):
        raise DataError(
            f"regressors maps {name} to {quote(ends)}. Give its start and its end, as in "
            f"{{{name}: (start, end)}}."
        )
    pair = [variable.encode(value) for value in ends]
    if pair[0] == pair[1]:
        raise DataError(f"{name} starts and ends at {variable.text(pair[0])}. Give two values.")
    return pair
