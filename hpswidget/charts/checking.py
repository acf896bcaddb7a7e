"""How many new rows a chart's regions hold, by group."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.charts.contents import Contents, Origin
from hpswidget.charts.misfit import Column, find_misfits, span_text
from hpswidget.errors import DataError, warn
from hpswidget.tables import NewRows, Variable, count_groups, group_sums
from hpswidget.tables.cells import typed
from hpswidget.tables.columns import align, gather
from hpswidget.tables.frames import open_data
from hpswidget.tables.groups import read_groups
from hpswidget.tables.names import plural, quote
from hpswidget.tables.queries import position_of
from hpswidget.tables.table import one_column
from hpswidget.tables.variable import as_numbers, learn

COVERAGES = (0.5, 0.9, 0.95)
_BANDS = 5
_LEVEL = 0.95  # of the intervals
_FAR_OFF = 0.15  # a divergence: that of 23% from 50%, or of 70% from 90%


class Survey(NamedTuple):
    """How some new rows were drawn."""

    weights: np.ndarray | None
    groups: np.ndarray | None


def survey_of(
    origin: Origin, cases: NewRows, data: Any, weights: Any = None, groups: Any = None
) -> Survey:
    """The weights and groups of the complete rows: as given, or else in the model's columns."""
    frame = None if data is None else open_data(data)

    def column(argument: str, given: Any, name: str) -> Any:
        if given is None and not (name and frame is not None and name in frame.keys):
            return None
        found = one_column(argument, name if given is None else given, frame)
        found = align([found], cases.rows.index)[0]
        if len(found.cells) != cases.rows.count:
            raise DataError(
                f"{argument} has {len(found.cells):,} values for {cases.rows.count:,} rows. "
                "Name a column of data, or give one value a row."
            )
        return found

    weights, groups = (
        column("weights", weights, origin.weights),
        column("groups", groups, origin.groups),
    )
    if weights is not None:
        weights = as_numbers(weights, typed(weights), "")[cases.rows.kept]
        if (weights < 0).any() or np.isinf(weights).any() or not (weights > 0).any():
            raise DataError(
                "weights must be finite and not negative, and some must be positive. Give a row "
                "the weight 0 to leave it out."
            )
        if missing := int(np.isnan(weights).sum()):
            warn(f"left out {plural(missing, 'row')} without a weight.")
        weights = np.nan_to_num(weights / np.nanmax(weights))
    return Survey(weights, None if groups is None else read_groups(groups, cases.rows.kept)[0])


def groupings(contents: Contents, cases: NewRows, data: Any, by: Any) -> list[Column]:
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
    centiles: np.ndarray, columns: list[Column], coverages: list[float], survey: Survey
) -> pd.DataFrame:
    """The frame of `Chart.check`, from the centiles of the rows, which are NaN out of range."""
    from scipy.special import betaincinv

    weights = np.ones(len(centiles)) if survey.weights is None else survey.weights
    judged = ~np.isnan(centiles) & (weights > 0)
    if not judged.any():
        raise DataError("no row of data is complete and in the chart's range. Pass other rows.")
    weights, groups = weights[judged], None if survey.groups is None else survey.groups[judged]
    if groups is not None:
        count_groups(groups, weights, "a check by groups")
    columns = [(variable, values[judged]) for variable, values in columns]
    inside = centiles[judged, None] <= 100 * np.array(coverages)

    parts = [("all", np.ones(len(inside), bool))]
    parts += [part for column in columns for part in _parts(*column)]
    misfits = find_misfits(columns, inside, np.array(coverages), weights, groups, _FAR_OFF)
    parts += [(m.where, m.rows) for m in misfits if m.where not in dict(parts)]
    lines = []
    for label, rows in parts:
        own = weights[rows], None if groups is None else groups[rows]
        for coverage, held in zip(coverages, inside[rows].T, strict=True):
            lines.append((label, coverage, len(held), int(held.sum()), *_share(held, *own)))
    table = pd.DataFrame(lines, columns=["group", "coverage", "rows", "inside", "share", "worth"])
    worth, tail = table.pop("worth"), (1 - _LEVEL) / 2
    held = (worth * table["share"]).round(9)  # a plain count again, for plain rows
    missed = (worth - held).round(9)
    return table.assign(  # Clopper and Pearson's intervals
        low=np.where(held > 0, betaincinv(held, missed + 1, tail), 0.0),
        high=np.where(missed > 0, betaincinv(held + 1, missed, 1 - tail), 1.0),
    )


def _share(held: np.ndarray, weights: np.ndarray, groups: np.ndarray | None) -> tuple[float, float]:
    """The weighted share, and how many independent rows it is worth, after Korn and Graubard."""
    from scipy.special import stdtrit

    shares = weights / weights.sum()
    share = 1.0 if held.all() else float(weights @ held / weights.sum())
    if groups is None and not np.ptp(weights):
        return share, len(held)
    totals = group_sums(shares, groups)
    count = np.count_nonzero(totals)
    variance = np.sum(group_sums(shares * (held - share), groups) ** 2)
    if count < 2 or not variance:
        return share, 1 / (totals @ totals)
    few = (stdtrit(len(held) - 1, (1 + _LEVEL) / 2) / stdtrit(count - 1, (1 + _LEVEL) / 2)) ** 2
    return share, few * min(share * (1 - share) / variance * (count - 1) / count, len(held))


def _parts(variable: Variable, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each level of a category, or each fifth of a number, with its rows."""
    present = ~np.isnan(values)
    if variable.levels or len(np.unique(values[present])) <= _BANDS:
        codes = values
    else:
        edges = np.quantile(values[present], np.arange(1, _BANDS) / _BANDS, method="inverted_cdf")
        codes = np.searchsorted(edges, values)
    for code in np.unique(codes[present]):
        rows = present & (codes == code)
        yield span_text(variable, values[rows]), rows
