"""New rows at their own x: which can be judged, and what to say of those that cannot."""

from collections.abc import Callable

import numpy as np

from hpswidget.errors import warn
from hpswidget.models.extent import FAR
from hpswidget.models.fit_solver import FitSolver
from hpswidget.tables import NewRows
from hpswidget.tables.names import plural

_NAMED = 3  # rows in a warning


def measure_in_reach(
    solutions: FitSolver,
    rows: NewRows,
    measure: Callable[[np.ndarray, np.ndarray], np.ndarray],
    fate: str = "The result there is missing.",
) -> tuple[NewRows, np.ndarray]:
    """The rows that can be judged, and ``measure(y, x)`` of them, which has NaN where none can be.

    A global model judges rows far outside its data too, with a warning. A local one does not, and
    its warning ends with their `fate`.
    """
    smoother = solutions.smoother
    solutions.design.table.warn_outside_period(rows.values)
    if not solutions.local:
        beyond = smoother.extent.beyond(rows.x, rows.values)
        if len(far := np.flatnonzero(beyond > FAR)):
            where = smoother.extent.describe(rows.x[far[0]], rows.values[far[0]])
            others = f" So {'is' if len(far) == 2 else 'are'} {_named(rows, far[1:])}."
            warn(
                f"{_named(rows, far[:1])} has {where}.{others if len(far) > 1 else ''} "
                "The region there is an extrapolation."
            )
        return rows, measure(rows.y, rows.x)

    judged = in_reach(solutions, rows)
    outside = ~judged
    found = measure(rows.y[judged], rows.x[judged])
    known = ~np.isnan(found).any(axis=tuple(range(1, found.ndim)))
    judged[judged] = known
    if judged.all():
        return rows, found
    lost = np.flatnonzero(~judged)
    first = np.flatnonzero(outside if outside.any() else ~judged)[0]
    if outside[first]:
        where = smoother.extent.describe(rows.x[first], rows.values[first])
    else:
        where = f"{solutions.design.table.text(rows.values[first])}, with too few fitted rows near"
    warn(
        f"no local fit reaches {_named(rows, lost)}: "
        f"{'it' if len(lost) == 1 else _named(rows, np.array([first]))} has {where}. {fate} "
        "Check the values, or widen the bandwidth."
    )
    kept = NewRows(
        rows.y[judged], rows.x[judged], rows.values[judged], rows.rows.take(judged), rows.single
    )
    return kept, found[known]


def in_reach(solutions: FitSolver, rows: NewRows) -> np.ndarray:
    """Which rows `measure_in_reach` hands to its measure."""
    if not solutions.local:
        return np.ones(len(rows.y), bool)
    beyond = solutions.smoother.extent.beyond(rows.x, rows.values)
    judged = beyond <= FAR
    for row in np.flatnonzero(judged & (beyond > 0)):
        judged[row] = solutions.smoother.reaches(rows.x[row], solutions.bandwidth)
    return judged


def _named(rows: NewRows, positions: np.ndarray) -> str:
    """Such as "row 7", or "12 rows (7, 9, 20, …)", by the caller's labels."""
    if rows.single:
        return "the point"
    labels = [str(label) for label in rows.rows.labels[positions[:_NAMED]]]
    if len(positions) == 1:
        return f"row {labels[0]}"
    more = ", …" if len(positions) > _NAMED else ""
    return f"{plural(len(positions), 'row')} ({', '.join(labels)}{more})"
