"""The fitted rows as the views need them, and the ranges of their axes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hpswidget import tables
from hpswidget.models import Model
from hpswidget.pictures.process import spread_of

_FAR = 30  # a value this many central ranges from the rest lies beyond the first axes


def along_of(table: tables.Table) -> int | None:
    """The position of the first numeric or date regressor."""
    return next((k for k, v in enumerate(table.regressors) if v.kind != "category"), None)


def extent(values: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value, but for any so far out that the rest would be one dot."""
    values = values[np.isfinite(values)]
    low, high = np.quantile(values[:: 1 + len(values) // 20_000], [0.05, 0.95], method="nearest")
    if high > low:
        reach = _FAR * (high - low)
        values = values[(values >= low - reach) & (values <= high + reach)]
    return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class Ranges:
    """What depends on the choice of columns alone, and so stays still while sliders move."""

    y: list[tuple[float, float]]
    x: list[tuple[float, float]]
    spread: np.ndarray
    typical: np.ndarray

    @classmethod
    def of(cls, table: tables.Table) -> Ranges:
        """The ranges of an unedited table."""
        y = [extent(column) for column in table.y.T]
        usual = [c[(c >= low) & (c <= high)] for c, (low, high) in zip(table.y.T, y, strict=True)]
        spread = np.concatenate([spread_of(column[:, None]) for column in usual])
        typical = table.locate(table.typical()) if table.regressors else np.empty(0)
        return cls(y, [extent(column) for column in table.values.T], spread, typical)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows as fitted, jitter included.

    Attributes
    ----------
    y : ndarray
        The responses, n × m.
    values : ndarray
        One number for each regressor. The location model keeps rows where these are NaN.
    positions : ndarray
        Each row's position in the state's frame.
    table : Table
        The unedited table of the same columns, for its variables.
    spread : ndarray
        The standard deviations by which the axes are standardised.
    """

    y: np.ndarray
    values: np.ndarray
    positions: np.ndarray
    table: tables.Table
    spread: np.ndarray

    @classmethod
    def of(cls, model: Model, positions: np.ndarray, table: tables.Table, ranges: Ranges) -> Rows:
        """The rows of `model`, which are those at `positions` in the frame."""
        lookup = np.full((table.rows.count, len(table.regressors)), np.nan)
        lookup[table.rows.kept] = table.values
        values = lookup[positions]
        for k, variable in enumerate(table.regressors):
            if variable.kind != "category" and variable.name in model._x_names:
                values[:, k] = model._x[:, model._x_names.index(variable.name)]
        return cls(model._y, values, positions, table, ranges.spread)

    @property
    def along(self) -> str | None:
        """The name of the first numeric regressor."""
        k = along_of(self.table)
        return None if k is None else self.table.x_names[k]

    @property
    def x(self) -> np.ndarray | None:
        """Its values."""
        k = along_of(self.table)
        return None if k is None else self.values[:, k]

    @property
    def groups(self) -> tuple[np.ndarray, list[str]] | None:
        """The codes of the first categorical regressor, and a label for each of its levels."""
        for k, variable in enumerate(self.table.regressors):
            if variable.kind == "category":
                return self.values[:, k], [f"{variable.name}={level}" for level in variable.levels]
        return None
