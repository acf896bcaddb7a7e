"""The pictures of a diagnosis: residuals, the share of rows outside, and influence."""

from typing import Any

import numpy as np

from hpswidget.pictures import palette
from hpswidget.pictures.cloud import Cloud, groups_of
from hpswidget.pictures.elements import error_band, error_bars, rule
from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.reporting import Diagnosis
from hpswidget.reporting.contrasts import positions_of
from hpswidget.reporting.libraries import trend
from hpswidget.reporting.outside import share_outside

MOST_REGRESSORS = 6  # unless some are asked for
_ACROSS = 4
_FEW_VALUES = 6  # along which a trend is each value's median
_NAMED_ROWS = 3
_CAPTION = (
    "If the model is right, trends are level, and shares stay in their range. "
    "Cook is how far the fit moves without a row."
)
_GOLDEN = (np.sqrt(5) - 1) / 2


def diagnosis_grid(diagnosis: Diagnosis, regressors: Any = None) -> Grid:
    """A row for the fitted values and influence, and one for each of these regressors."""
    table, caption = diagnosis.fit.model.table, _CAPTION
    if regressors is not None:
        chosen = positions_of(table.regressors, regressors)
    else:
        chosen = list(range(len(table.regressors)))
        if len(chosen) > MOST_REGRESSORS:
            flagged = {name for c in diagnosis.checks if c.flagged for name in c.regressors}
            caption += f" These are {MOST_REGRESSORS} of {len(chosen)} regressors: name any others."
            chosen = sorted(chosen, key=lambda j: table.x_names[j] not in flagged)[:MOST_REGRESSORS]
    rows = [[*against_fitted(diagnosis), influence_picture(diagnosis)]]
    rows += [[*against_regressor(diagnosis, j), share_picture(diagnosis, j)] for j in chosen]
    if any(each.check == "dependence" and each.flagged for each in diagnosis.checks):
        rows.append(against_order(diagnosis))
    return Grid([part for row in rows for part in Grid.wrapped(row, _ACROSS).rows], caption=caption)


def against_fitted(diagnosis: Diagnosis) -> list[Picture]:
    """Each response's residuals against its fitted centres; without regressors, their order."""
    table = diagnosis.fit.model.table
    if not table.regressors:
        return against_order(diagnosis)
    return [
        _residuals(diagnosis, j, diagnosis.centres[:, j], Axis(f"fitted {v.name}", variable=v))
        for j, v in enumerate(table.responses)
    ]


def against_regressor(diagnosis: Diagnosis, position: int) -> list[Picture]:
    """Each response's residuals against one regressor."""
    table = diagnosis.fit.model.table
    x, axis = table.values[:, position], _axis(diagnosis, position)
    return [_residuals(diagnosis, j, x, axis) for j in range(len(table.y_names))]


def against_order(diagnosis: Diagnosis) -> list[Picture]:
    """Each response's residuals in the order of the table."""
    x, count = diagnosis.fit.model.table.rows.kept + 1.0, diagnosis.residuals.shape[1]
    return [_residuals(diagnosis, j, x, Axis("place in the table")) for j in range(count)]


def _axis(diagnosis: Diagnosis, position: int) -> Axis:
    variable = diagnosis.fit.model.table.regressors[position]
    return Axis.categories(variable.name, variable.levels) if variable.levels else Axis.of(variable)


def _dots(diagnosis: Diagnosis, points: np.ndarray, axes: tuple[Axis, Axis]) -> list[Mark]:
    table = diagnosis.fit.model.table
    marks = Cloud(points, axes, (None, None), groups_of(table, table.values)).row_marks()
    if len(rows := diagnosis.influential):
        marks.append(
            Mark(
                "dots",
                points[rows],
                palette.OUTSIDE,
                label="influential",
                width=9,
                rows=rows,
                level=16,
            )
        )
    return marks


def _residuals(diagnosis: Diagnosis, response: int, x: np.ndarray, axis: Axis) -> Picture:
    design, y = diagnosis.fit.model.design, diagnosis.residuals[:, response]
    counts = (design.weights > 0) & ~np.isnan(y)
    values = np.unique(x[counts])
    if axis.categorical or len(values) <= _FEW_VALUES:
        medians = [np.median(y[counts & (x == value)]) for value in values]
        line = Mark("dots", np.c_[values, medians], palette.INK, label="median", width=9, level=20)
    else:
        curve = trend(x[counts], y[counts])
        line = Mark("line", curve, palette.INK, label="trend", width=2.5, level=20)
    if axis.categorical:  # side by side within their category, whose places mean nothing
        x = x + 0.5 * (np.arange(len(x)) * _GOLDEN % 1 - 0.5)
    axes = axis, Axis(f"residual of {design.y_names[response]}")
    return Picture(*axes, [*_dots(diagnosis, np.c_[x, y], axes), rule(y=0), line])


def share_picture(diagnosis: Diagnosis, position: int) -> Picture:
    """The share of the rows outside their region along one regressor, and the band to expect."""
    found, axis = share_outside(diagnosis, position), _axis(diagnosis, position)
    low, high, label = 100 * found.low, 100 * found.high, "95% range"
    points = np.c_[found.places, 100 * found.shares]
    if axis.categorical or len(points) < 3:
        marks = error_bars(found.places, low, high, colour=palette.BAND, label=label, width=4)
    else:
        marks = error_band(found.places, low, high, colour=palette.BAND, label=label)
        marks.append(Mark("line", points, palette.OUTSIDE, "share outside", width=1.5, level=10))
    marks.append(Mark("dots", points, palette.OUTSIDE, label="share outside", width=8, level=11))
    return Picture(axis, Axis("rows outside (%)", (0, 100)), [rule(y=100 * found.overall), *marks])


def influence_picture(diagnosis: Diagnosis) -> Picture:
    """`cook` against leverage, with the labels of the rows that are flagged."""
    points = np.c_[diagnosis.leverage, diagnosis.cook]
    axes = Axis("leverage"), Axis("cook")
    named = diagnosis.influential[:_NAMED_ROWS]
    texts = tuple(map(str, diagnosis.fit.model.table.rows.labels[named]))
    beside = points[named] - [0.06 * np.nanmax(points[:, 0]), 0]
    words = Mark("text", beside, palette.INK, texts=texts, level=21)
    return Picture(*axes, [*_dots(diagnosis, points, axes), words])
