"""How many new rows a chart's regions hold, by group."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.charts.contents import Contents
from hpswidget.errors import DataError
from hpswidget.tables import NewRows, Variable
from hpswidget.tables.columns import gather
from hpswidget.tables.frames import open_data
from hpswidget.tables.names import quote
from hpswidget.tables.queries import position_of
from hpswidget.tables.variable import learn

COVERAGES = (0.5, 0.9, 0.95)
_BANDS = 5
_LEVEL = 0.95  # of the intervals

Grouping = tuple[Variable, np.ndarray]


def groupings(contents: Contents, cases: NewRows, data: Any, by: Any) -> list[Grouping]:
    """The columns that `by` names, for the complete rows. Without it, the regressors."""
    if by is None:
        return list(zip(contents.regressors, cases.values.T, strict=True))
    names = by if isinstance(by, list | tuple) and len(by) != cases.rows.count else [by]
    found = []
    for name in names:
        j = position_of(name, contents.regressors) if isinstance(name, str) else None
        if j is not None:
            found.append((contents.regressors[j], cases.values[:, j]))
            continue
        for column in gather("by", name, open_data(data)):
            if len(column.cells) != cases.rows.count:
                raise DataError(
                    f"by={quote(name)} has {len(column.cells):,} values for "
                    f"{cases.rows.count:,} rows. Name a column of data, or give one label a row."
                )
            variable, values = learn(column, "regressor")
            found.append((variable, values[cases.rows.kept]))
    return found


def coverage_table(
    centiles: np.ndarray, columns: list[Grouping], coverages: list[float]
) -> pd.DataFrame:
    """The frame of `Chart.check`, from the centiles of the rows, which are NaN out of range."""
    from scipy.special import betaincinv

    judged = ~np.isnan(centiles)
    groups = [("all", centiles[judged])]
    for variable, values in columns:
        kept = judged & ~np.isnan(values)
        groups += [(label, centiles[kept][rows]) for label, rows in _groups(variable, values[kept])]
    table = pd.DataFrame(
        [
            (label, coverage, len(own), int((own <= 100 * coverage).sum()))
            for label, own in groups
            for coverage in coverages
        ],
        columns=["group", "coverage", "rows", "inside"],
    )
    inside, outside = table["inside"], table["rows"] - table["inside"]
    tail = (1 - _LEVEL) / 2
    return table.assign(  # Clopper and Pearson's intervals
        share=inside / table["rows"],
        low=np.where(inside > 0, betaincinv(inside, outside + 1, tail), 0.0),
        high=np.where(outside > 0, betaincinv(inside + 1, outside, 1 - tail), 1.0),
    )


def _groups(variable: Variable, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each level of a category, or each fifth of a number, with its rows."""
    distinct = np.unique(values)
    if variable.levels or len(distinct) <= _BANDS:
        codes = values
    else:
        edges = np.quantile(values, np.arange(1, _BANDS) / _BANDS, method="inverted_cdf")
        codes = np.searchsorted(edges, values)
    for code in np.unique(codes):
        rows = codes == code
        low, high = (_short(variable, end) for end in (values[rows].min(), values[rows].max()))
        yield f"{variable.name} {low}" + ("" if low == high else f" to {high}"), rows


def _short(variable: Variable, value: float) -> str:
    plain = variable.kind == "number" and abs(value) < 1000
    return f"{value:.4g}" if plain else variable.text(value)
