"""How far values of the regressors lie beyond those of the fitted rows."""

import numpy as np

from hpswidget.models.design import Design, smoothed_variables
from hpswidget.tables.periods import in_turn

# Distances from the data, in units of the regressor's range.
FAR = 3.0
TOO_FAR = 1e9  # a region's width would be lost in the rounding of its position


class Extent:
    """The ranges, among the rows with weight, of the numeric regressors and of a formula's terms.

    A cubic term is far out sooner than its regressor, and a logarithm later, so both count. A
    regressor with a period has an arc for its range.
    """

    def __init__(self, design: Design) -> None:
        table = self._table = design.table
        terms = [j for j in design.numeric if table.design_names[j] not in table.period]
        self._numeric = np.array(terms, np.intp)
        self._given = [j for j, each in enumerate(table.regressors) if each.kind != "category"]
        self._variables = [table.regressors[j] for j in self._given]
        self._variables += [
            each for each in smoothed_variables(table) if each.name not in table.period
        ]
        self._owners = [table.owners[j] for j in terms]
        columns = self._columns(table.x, table.values)
        columns = columns[design.weights > 0] if design.weighted else columns
        self._low, self._high = columns.min(axis=0), columns.max(axis=0)

    def _columns(self, x: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.hstack([self._table.opened(values)[:, self._given], x[:, self._numeric]])

    def _beyond(self, columns: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            gaps = np.maximum(self._low - columns, columns - self._high)
            return gaps / np.maximum(self._high - self._low, 1e-300)

    def beyond(self, x: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For rows like the table's `x` and `values`: how many ranges each is outside, or 0."""
        return self._beyond(self._columns(x, values)).max(axis=1, initial=0.0)

    def describe(self, x: np.ndarray, values: np.ndarray) -> str:
        """Such as "age=365, far outside the data, where it runs from 0 to 60", for one row."""
        columns = self._columns(x[None], values[None])[0]
        beyond, given = self._beyond(columns), len(self._given)
        worst = named = int(beyond.argmax())
        if worst >= given:  # the user knows the regressor better than the term made of it
            owners = [k for k, j in enumerate(self._given) if j in self._owners[worst - given]]
            named = max((k for k in owners if beyond[k] > 0), key=beyond.item, default=worst)
        variable = self._variables[named]
        numbers = np.array([columns[named], self._low[named], self._high[named]])
        if turn := self._table.turns.get(variable.name):
            numbers = in_turn(numbers, turn[0], turn[1] - turn[0])
        value, low, high = map(variable.text, numbers)
        return (
            f"{variable.name}={value}, {'far ' if beyond[worst] > FAR else ''}outside the data, "
            f"where it runs from {low} to {high}"
        )
