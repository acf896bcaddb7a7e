"""What a period means for the columns of a design: which ones unroll, and which leave a seam."""

from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError, in_python, warn
from hpswidget.models.design import Design
from hpswidget.tables import Table
from hpswidget.tables.names import listing, quote
from hpswidget.tables.periods import turns_from

_SEAM = 0.01  # of a term's range: sin(2πx / 365.25) goes round in 365 days well enough


class PeriodicColumn(NamedTuple):
    """A column of the design that is a periodic regressor itself."""

    column: int
    start: float
    length: float
    products: dict[int, int]  # the columns that are this one times a dummy, and the dummy of each


def periodic_columns(design: Design) -> tuple[PeriodicColumn, ...]:
    """The columns that a local model measures on the circle."""
    table, found = design.table, []
    for name, (start, _) in table.turns.items():
        if name in table.design_names:
            column, length = table.design_names.index(name), table.period[name]
            found.append(PeriodicColumn(column, start, length, _products(design, column)))
    return tuple(found)


def _products(design: Design, column: int) -> dict[int, int]:
    table, x = design.table, design.table.x
    rest = np.delete(np.arange(x.shape[1]), design.numeric).tolist()
    mixed = [j for j in rest if set(table.owners[j]) > set(table.owners[column])]
    return {
        j: dummy
        for j in mixed
        for dummy in rest
        if dummy not in mixed and np.array_equal(x[:, j], x[:, column] * x[:, dummy])
    }


def unroll(periodic: tuple[PeriodicColumn, ...], x: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Rows of a design, moved by whole periods to within half a period of `point`."""
    if not periodic:
        return x
    x = np.array(x, np.float64)
    for column, _, length, products in periodic:
        moved = turns_from(x[..., column], point[column], length) * length
        x[..., column] -= moved
        for product, dummy in products.items():
            x[..., product] -= moved * x[..., dummy]
    return x


def warn_of_seams(table: Table, periodic: tuple[PeriodicColumn, ...]) -> None:
    """Say which terms jump where a period ends. The `periodic` columns do not."""
    unrolled = {j for each in periodic for j in (each.column, *each.products)}
    for name, (start, end) in table.turns.items():
        k = table.x_names.index(name)
        own = [j for j, owners in enumerate(table.owners) if k in owners and j not in unrolled]
        if not own or not (jumping := _jumping(table, k, own, (start, end))):
            continue
        variable, angle = table.regressors[k], f"2 * np.pi * {name} / {end - start:.10g}"
        warn(
            f"{quote(name)} has a period, but {listing(table.design_names[j] for j in jumping)} "
            f"cannot go round in this model, so the regions jump between {variable.text(end)} and "
            f"{variable.text(start)}. Use a local model on {name} itself."
            + in_python(f"from_formula also takes the terms np.sin({angle}) + np.cos({angle})")
        )


def _jumping(table: Table, k: int, columns: list[int], ends: tuple[float, float]) -> list[int]:
    """Those of the columns that differ at the two ends of a turn of the regressor `k`."""
    own = np.arange(len(table.regressors)) == k
    try:
        first, last = (table.design(np.where(own, end, table.values))[:, columns] for end in ends)
    except DataError:  # as a logarithm has no value at 0
        return columns
    jumps = np.abs(last - first).max(axis=0) > _SEAM * np.ptp(table.x[:, columns], axis=0)
    return np.array(columns)[jumps].tolist()
