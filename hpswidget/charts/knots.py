"""Where a chart puts its knots, and which of its entries the rows speak for."""

import math
from typing import Any

import numpy as np

from hpswidget.charts.layout import GridLayout, Layout, LinearLayout
from hpswidget.charts.sample import Sample
from hpswidget.errors import DataError
from hpswidget.models.kernels import KERNELS
from hpswidget.tables.names import listing

ESTIMATOR = "hpswidget.sklearn.RegionRegressor, which charts the residuals of any regressor"
MAX_ENTRIES = 3000

# For one numeric regressor, and for each of two.
_MOST_KNOTS = {1: 80, 2: 17}
_SPACING = {1: 0.7, 2: 1.1}  # in Gaussian bandwidths
_FORMULA_KNOTS = {1: 49, 2: 15}  # the least, where a global model may bend anywhere
_ROWS_A_KNOT = 5
_UNLIKELY_GAP = 7  # rows that a stretch should have held: it is empty by chance once in e⁷


def rule_of_thumb(sample: Sample) -> float:
    """Scott's bandwidth for evenly spread rows, as a share of their range."""
    return 0.3 * float(sample.weights.sum()) ** (-1 / (4 + sample.dimensions))


def ruler(column: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Positions from 0 to 1 that go half by value and half by rank, so that no part is crowded."""
    distinct, counts = np.unique(column, return_counts=True)
    ranks = counts.cumsum() - counts / 2
    by_rank, by_value = ((each - each[0]) / np.ptp(each) for each in (ranks, distinct))
    return np.interp(at, distinct, (by_rank + by_value) / 2)


def lay_out(sample: Sample, bandwidth: Any) -> Layout:
    """A grid of knots, or coefficients where a global model has too many regressors for one."""
    model, table = sample.model, sample.model.table
    numeric = [j for j, each in enumerate(table.regressors) if not each.levels]
    for j in numeric:
        if not np.ptp(sample.values[:, j]):
            raise DataError(f"{listing([table.x_names[j]])} never varies. Leave it out.")
    plain = not model.smooths and _is_plain(sample, numeric)
    if len(numeric) <= 2:
        knots = {j: _knots(sample, j, bandwidth, plain) for j in numeric}
        grid = GridLayout(table.regressors, _for_each(knots, len(table.regressors)))
        if grid.size <= MAX_ENTRIES:
            return grid
        fault = (
            f"would need {grid.size:,} combinations of knots and categories, over {MAX_ENTRIES:,}"
        )
    else:
        fault = (
            f"has {len(numeric)} numeric regressors ({listing(table.x_names[j] for j in numeric)})"
        )
    if not plain:
        raise DataError(
            f"this chart {fault}. A chart takes up to two numeric regressors and a few categories, "
            f"or any number as plain columns of a GlobalLinear model. Use fewer, or {ESTIMATOR}."
        )
    ends = {j: _outwards(np.sort(sample.values[:, j])[[0, -1]], len(sample.y)) for j in numeric}
    return LinearLayout(table.regressors, _for_each(ends, len(table.regressors)))


def _for_each(knots: dict[int, np.ndarray], count: int) -> tuple[np.ndarray, ...]:
    return tuple(knots.get(j, np.empty(0)) for j in range(count))


def _is_plain(sample: Sample, numeric: list[int]) -> bool:
    """Whether each column of the design is linear in one regressor, or a dummy of one."""
    table = sample.model.table
    if any(len(owners) != 1 for owners in table.owners):
        return False
    x = table.x[sample.model.design.weights > 0]
    values = table.values[sample.model.design.weights > 0]
    for column, (owner,) in zip(x.T, table.owners, strict=True):
        if owner in numeric:
            ways = [
                (each - each.min()) / (np.ptp(each) or 1) for each in (column, values[:, owner])
            ]
            if min(np.abs(ways[0] - ways[1]).max(), np.abs(ways[0] + ways[1] - 1).max()) > 1e-9:
                return False
    return True


def _knots(sample: Sample, j: int, bandwidth: Any, plain: bool) -> np.ndarray:
    column, dimensions = np.sort(sample.values[:, j]), sample.dimensions
    marks = np.unique(column[np.linspace(0, len(column) - 1, 513).round().astype(np.intp)])
    least = 1 / (_SPACING[dimensions] * rule_of_thumb(sample))
    if not plain and not sample.model.smooths:
        least = max(least, _FORMULA_KNOTS[dimensions] - 1)
    # How many knots each stretch between marks is due.
    due = least * np.diff(ruler(column, marks))
    if sample.model.smooths:
        rows = np.diff(np.searchsorted(column, marks, side="right"))
        by_kernel = _bandwidths_apart(sample, j, marks, bandwidth) / _SPACING[dimensions]
        due = np.maximum(due, np.minimum(by_kernel, rows / _ROWS_A_KNOT))
    count = min(math.ceil(due.sum() - 1e-6) + 1, _MOST_KNOTS[dimensions])
    distinct = np.unique(column)
    if len(distinct) <= min(1.5 * count, _MOST_KNOTS[dimensions], len(column) / _ROWS_A_KNOT):
        return distinct
    knots = np.interp(np.linspace(0, due.sum(), count), np.r_[0, due.cumsum()], marks)
    knots[[0, -1]] = marks[[0, -1]]
    return _outwards(np.unique(knots), len(column))


def _bandwidths_apart(sample: Sample, j: int, marks: np.ndarray, bandwidth: Any) -> np.ndarray:
    """The distances between neighbouring marks, in Gaussian bandwidths of the smoothed terms."""
    model: Any = sample.model
    values = np.tile(sample.values[len(sample.values) // 2], (len(marks), 1))
    values[:, j] = marks
    steps = np.diff(design_at(sample, values)[:, model.design.numeric], axis=0)
    steps = steps @ np.linalg.inv(bandwidth).T if np.ndim(bandwidth) == 2 else steps / bandwidth
    return np.hypot.reduce(steps, axis=1, initial=0.0) * KERNELS[model.kernel].stretch


def _outwards(knots: np.ndarray, rows: int) -> np.ndarray:
    """Round numbers near these, which no row gives away. The ends only move apart."""
    gaps = np.diff(knots)
    room = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
    rounded = [
        round(float(k), -math.floor(math.log10(r / 3))) for k, r in zip(knots, room, strict=True)
    ]
    for end, away in ((0, math.floor), (-1, math.ceil)):
        size = min(np.ptp(knots) * max(0.015, 3 / rows), room[end] / 2)
        digits = -math.floor(math.log10(size))
        unit = max(k * 10.0**-digits for k in (1, 2, 5) if k == 1 or k * 10.0**-digits <= size)
        rounded[end] = round(away(round(knots[end] / unit, 9)) * unit, digits)
    return np.unique([min(rounded[0], knots[0]), *rounded[1:-1], max(rounded[-1], knots[-1])])


def design_at(sample: Sample, values: np.ndarray) -> np.ndarray:
    """The design at these regressors, carried on in a straight line past the outermost rows."""
    table, seen = sample.model.table, sample.values
    if not table.regressors:
        return np.empty((len(values), 0))
    inside = values.clip(seen.min(axis=0), seen.max(axis=0))
    try:
        return 2 * table.design(inside) - table.design(2 * inside - values)
    except DataError:  # a term such as 1/x has no value at some knot
        for j, column in enumerate(seen.T):
            distinct = np.unique(column)
            inside[:, j] = distinct[
                np.searchsorted((distinct[1:] + distinct[:-1]) / 2, inside[:, j])
            ]
        return table.design(inside)


def known_entries(sample: Sample, layout: Layout) -> np.ndarray:
    """Which entries lie among the rows of their own categories, give or take chance."""
    if not isinstance(layout, GridLayout) or not layout.regressors:
        return np.ones(layout.size, bool)
    places, dimensions = layout.places(), len(layout.numeric)
    both = np.vstack([sample.values, places])
    positions = np.array([ruler(sample.values[:, j], both[:, j]) for j in layout.numeric])
    angles = np.linspace(0, 2 * np.pi, 16 if dimensions == 2 else 2, endpoint=False)
    directions = np.array([np.cos(angles), np.sin(angles)])[:dimensions]
    along = positions.reshape(dimensions, len(both)).T @ directions
    cell = np.zeros(len(both), np.intp)
    for j in layout.categories:
        cell = cell * layout.shape[j] + both[:, j].astype(np.intp)

    n, known = len(sample.values), np.zeros(layout.size, bool)
    for each in np.unique(cell[:n]):
        rows, own = along[:n][cell[:n] == each], cell[n:] == each
        margin = min((_UNLIKELY_GAP / len(rows)) ** (1 / max(dimensions, 1)), 0.5)
        known[own] = (along[n:][own] <= rows.max(axis=0) + margin).all(axis=1)
    entries, weights = layout.shares(sample.values)
    known[entries[weights > 0]] = True
    return known
