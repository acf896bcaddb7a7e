"""Where a chart puts its knots, and which of its entries the rows speak for."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from hpswidget.charts.layout import GridLayout, Layout, LinearLayout
from hpswidget.charts.sample import Sample
from hpswidget.errors import DataError, in_python
from hpswidget.models.kernels import KERNELS
from hpswidget.tables.names import listing
from hpswidget.tables.periods import nearest_turn

ESTIMATOR = "hpswidget.sklearn.RegionRegressor, which charts the residuals of any regressor"
MAX_ENTRIES = 3000

# For one numeric regressor, and for each of two.
_MOST_KNOTS = {1: 80, 2: 14}
_ENOUGH_KNOTS = {1: 12, 2: 8}  # once the curves are taken off, where more would swell the file
_SPACING = {1: 0.7, 2: 1.1}  # in Gaussian bandwidths
_FORMULA_KNOTS = {1: 49, 2: 14}  # the least, where a global model may bend anywhere
_FINE_KNOTS = (12, 140)  # the fewest and the most of a curve
# In kB: the aim for a file, an entry of 1 to 3 responses, and the curves of one category.
_FILE_SIZE, _ENTRY_SIZES, _CURVE_SIZE = 460, (0.3, 2.2, 4.6), 9
_ROWS_A_KNOT = 5
_UNLIKELY_GAP = 7  # rows that a stretch should have held: it is empty by chance once in e⁷
_OPEN_ARC = 1 / 6  # of a circle: a shorter gap between rows is bridged


def rule_of_thumb(sample: Sample) -> float:
    """Scott's bandwidth for evenly spread rows, as a share of their range."""
    return 0.3 * float(sample.weights.sum()) ** (-1 / (4 + sample.dimensions))


def ruler(column: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Positions from 0 to 1 that go half by value and half by rank, so that no part is crowded."""
    distinct, counts = np.unique(column, return_counts=True)
    ranks = counts.cumsum() - counts / 2
    by_rank, by_value = ((each - each[0]) / np.ptp(each) for each in (ranks, distinct))
    return np.interp(at, distinct, (by_rank + by_value) / 2)


def distances_between(sample: Sample, j: int, knots: np.ndarray) -> np.ndarray:
    """How far apart any two knots of a regressor are, on its `ruler` or round its circle."""
    if length := sample.periods[j]:
        return nearest_turn(knots[:, None] - knots, 0.0, length) / length
    positions = ruler(sample.values[:, j], knots)
    return positions[:, None] - positions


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
            f"or any number as plain columns of a global linear model. Use fewer."
            + in_python(f"there is also {ESTIMATOR}")
        )
    ends = {j: _ends(sample, j) for j in numeric}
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


def _ends(sample: Sample, j: int) -> np.ndarray:
    column = sample.values[:, j]
    if sample.periods[j]:
        return np.array(sample.model.table.turns[sample.model.table.x_names[j]])
    return off_lone_rows(_outwards(np.sort(column)[[0, -1]], len(column)), column)


def _most_knots(sample: Sample) -> int:
    dimensions, regressors = sample.dimensions, sample.model.table.regressors
    if not sample.takes_curves:
        return _MOST_KNOTS[dimensions]
    counts = [len(np.unique(column)) for column in sample.values.T]
    cells = math.prod(
        n for n, each in zip(counts, regressors, strict=True) if each.levels or n <= 3
    )
    entries = max(_FILE_SIZE / cells - _CURVE_SIZE, 0) / _ENTRY_SIZES[: sample.y.shape[1]][-1]
    return int(
        np.clip(entries ** (1 / dimensions), _ENOUGH_KNOTS[dimensions], _MOST_KNOTS[dimensions])
    )


def _knots(sample: Sample, j: int, bandwidth: Any, plain: bool) -> np.ndarray:
    column, dimensions = np.sort(sample.values[:, j]), sample.dimensions
    marks = np.unique(column[np.linspace(0, len(column) - 1, 513).round().astype(np.intp)])
    way = ruler(column, marks)
    if sample.periods[j]:
        way = np.linspace(0, 1, 513)
        marks = np.interp(way, [0, 1], _ends(sample, j))
    least = 1 / (_SPACING[dimensions] * rule_of_thumb(sample))
    if not plain and not sample.model.smooths:
        least = max(least, _FORMULA_KNOTS[dimensions] - 1)
    due = least * np.diff(way)  # how many knots each stretch between marks is due
    if sample.model.smooths:
        rows = np.diff(np.searchsorted(column, marks, side="right"))
        if sample.periods[j]:
            rows = np.full(len(rows), len(column) / len(rows))
        by_kernel = _bandwidths_apart(sample, j, marks, bandwidth) / _SPACING[dimensions]
        due = np.maximum(due, np.minimum(by_kernel, rows / _ROWS_A_KNOT))
    most = _most_knots(sample)
    count = min(math.ceil(due.sum() - 1e-6) + 1, most)
    distinct, counts = np.unique(column, return_counts=True)
    if len(distinct) <= min(1.5 * count, most, len(column) / _ROWS_A_KNOT):
        shared = counts[[0, -1]] > 1
        ends = np.where(shared & (not sample.periods[j]), distinct[[0, -1]], _ends(sample, j))
        return np.union1d(distinct[counts > 1], ends)
    knots = np.interp(np.linspace(0, due.sum(), count), np.r_[0, due.cumsum()], marks)
    knots[[0, -1]] = marks[[0, -1]]
    if sample.periods[j]:
        return _tidied(knots, column)
    return off_lone_rows(_outwards(np.unique(knots), len(column)), column)


def fine_knots(sample: Sample, j: int, knots: np.ndarray) -> np.ndarray:
    """The knots of a curve: many between the ends of a chart's own, and closest at those ends."""
    column = sample.values[:, j]
    distinct, counts = np.unique(column, return_counts=True)
    count = int(np.clip(2 * np.sqrt(len(column)), *_FINE_KNOTS))
    if len(distinct) <= min(count, len(column) / _ROWS_A_KNOT):
        return np.union1d(distinct[counts > 1], knots[[0, -1]])
    way = np.linspace(0, 1, count)
    if sample.periods[j]:
        return _tidied(np.linspace(knots[0], knots[-1], count), column)
    marks = np.union1d(distinct, knots[[0, -1]])
    way = 0.15 * way + 0.85 * (1 - np.cos(np.pi * way)) / 2
    fine = np.interp(way, ruler(np.r_[knots[[0, -1]], column], marks), marks)
    return _tidied(np.r_[knots[0], fine[1:-1], knots[-1]], column)


def with_finer_ends(sample: Sample, layout: GridLayout) -> GridLayout:
    """A grid with more knots near the ends of a lone regressor, where errors grow quickly."""
    knots = list(layout.knots)
    for curve in sample.curves[0] * (len(sample.curves[0]) == 1):
        own, fine = knots[curve.over[-1]], curve.grid.knots[-1][::2]
        outer = (fine < own[1]) | (fine > own[-2])
        knots[curve.over[-1]] = np.union1d(own, fine[outer])
    return GridLayout(layout.regressors, tuple(knots))


def off_lone_rows(knots: np.ndarray, column: np.ndarray, ends: bool = True) -> np.ndarray:
    """These knots, moved a little off any value that one row alone has. An end moves outwards."""
    distinct, counts = np.unique(column, return_counts=True)
    knots, lone = knots.copy(), distinct[counts == 1]
    room = _room(knots)
    for k in np.flatnonzero(np.isin(knots, lone)):
        if ends or 0 < k < len(knots) - 1:
            digits = 1 - math.floor(math.log10(room[k] / 3))
            steps = (1 if k else -1) * 10.0**-digits * np.r_[1:10, 0.5]
            moved = (knots[k] + steps).round(digits + 1)
            knots[k] = moved[np.isin(moved, lone).argmin()]
    return knots


def _tidied(knots: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Round numbers near these knots, between the same ends."""
    knots = np.unique(knots)
    return off_lone_rows(np.r_[knots[0], _round(knots)[1:-1], knots[-1]], column, ends=False)


def _room(knots: np.ndarray) -> np.ndarray:
    gaps = np.diff(knots)
    return np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])


def _round(knots: np.ndarray) -> list[float]:
    pairs = zip(knots.tolist(), _room(knots), strict=True)
    return [round(knot, -math.floor(math.log10(room / 3))) for knot, room in pairs]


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
    room, rounded = _room(knots), _round(knots)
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
    if sample.model.table.period:
        with suppress(DataError):  # as from a spline that ends at the outermost rows
            table.design(round_trip := np.where(sample.periods, values, inside))
            inside = round_trip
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
    places, straight = layout.places(), [j for j in layout.numeric if not sample.periods[j]]
    dimensions = len(straight)
    both = np.vstack([sample.values, places])
    positions = np.array([ruler(sample.values[:, j], both[:, j]) for j in straight])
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
        for j in np.flatnonzero(sample.periods).tolist():
            column = sample.values[cell[:n] == each, j]
            known[own] &= ~_in_open_arc(column, places[own, j], sample.periods[j])
    entries, weights = layout.shares(sample.values)
    known[entries[weights > 0]] = True
    for j in np.flatnonzero(sample.periods).tolist():
        turn = np.moveaxis(known.reshape(layout.shape), j, 0)
        turn[0] = turn[-1] = turn[0] | turn[-1]
    return known


def _in_open_arc(column: np.ndarray, at: np.ndarray, length: float) -> np.ndarray:
    """Which of `at` lie in a stretch of the circle that the rows left out, as a summer's do."""
    around = np.unique(column)
    around = np.r_[around[-1] - length, around, around[0] + length]
    gaps = np.diff(around)
    wide = max(3 * np.median(gaps), length * max(2 * _UNLIKELY_GAP / len(column), _OPEN_ARC))
    return gaps[np.searchsorted(around, at).clip(1, len(gaps)) - 1] > wide
