"""The fitted rows as the views need them, and the ranges of their axes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hpswidget import tables
from hpswidget.models import Model

_FAR = 30  # a value this many central ranges from the rest lies beyond the first axes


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
    typical: np.ndarray

    @classmethod
    def of(cls, table: tables.Table) -> Ranges:
        """The ranges of an unedited table."""
        typical = table.locate(table.typical()) if table.regressors else np.empty(0)
        return cls([*map(extent, table.y.T)], [*map(extent, table.values.T)], typical)


@dataclass(frozen=True, eq=False)
class FittedRows:
    """The rows as fitted, jitter included.

    Attributes
    ----------
    y : ndarray
        The responses, n × m.
    values : ndarray
        One number for each regressor. The location model keeps rows where these are NaN.
    positions : ndarray
        Each row's position in the state's frame.
    """

    y: np.ndarray
    values: np.ndarray
    positions: np.ndarray

    @classmethod
    def of(cls, model: Model, positions: np.ndarray, table: tables.Table) -> FittedRows:
        """The rows of `model`, which are those at `positions` in the frame behind `table`."""
        lookup = np.full((table.rows.count, len(table.regressors)), np.nan)
        lookup[table.rows.kept] = table.values
        values, design = lookup[positions], model.design
        for k, variable in enumerate(table.regressors):
            if variable.kind != "category" and variable.name in design.x_names:
                values[:, k] = design.x[:, design.x_names.index(variable.name)]
        return cls(design.y, values, positions)
