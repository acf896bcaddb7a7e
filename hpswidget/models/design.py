"""A model's columns: their jitter, and what is wrong with them, in the user's names."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hpswidget import solver
from hpswidget.errors import DataError, warn
from hpswidget.models.caching import read_only
from hpswidget.tables import Table, Variable
from hpswidget.tables.names import listing, plural, quote

if TYPE_CHECKING:
    from hpswidget.models.model import Model

# Distances of `at` from the data, in units of the regressor's range.
_FAR = 3.0
_TOO_FAR = 1e9  # a region's width would be lost in the rounding of its position


class Point(NamedTuple):
    """An `at` that is already one number for each column of the design, dummies included."""

    values: np.ndarray


def jittered(table: Table, jitter: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The responses and the design, with uniform noise of ± `jitter` standard deviations.

    A seed gives the responses the same noise in every model, and `jitter` only scales it.
    """
    if not jitter:
        return table.y, table.x
    rng = np.random.default_rng(seed)

    def noise(columns: np.ndarray) -> np.ndarray:
        centred = columns - np.average(columns, axis=0, weights=table.weights)
        spread = np.sqrt(np.average(centred**2, axis=0, weights=table.weights))
        return jitter * spread * rng.uniform(-1, 1, columns.shape)

    y, x = table.y + noise(table.y), table.x.copy()
    if table.numeric.any():
        x[:, table.numeric] += noise(x[:, table.numeric])
    return read_only(y), read_only(x)


def smoothed_variables(table: Table) -> list[Variable]:
    """What each numeric column of the design means. A formula's terms are plain numbers."""
    plain = {variable.name: variable for variable in table.regressors}
    columns = zip(table.design_names, table.numeric, strict=True)
    return [plain.get(name, Variable(name)) for name, numeric in columns if numeric]


def point_text(model: Model, point: np.ndarray) -> str:
    """The numeric part of a point for a message: "weight=70, height=180"."""
    pairs = zip(smoothed_variables(model._table), point[model._numeric], strict=True)
    return ", ".join(f"{variable.name}={variable.text(value)}" for variable, value in pairs)


def prepare(model: Model, columns: np.ndarray) -> solver.Prepared:
    """The responses and these columns of the design, made ready for the solver."""
    try:
        whole = len(columns) == len(model._x_names)
        return solver.prepare(model._x if whole else model._x[:, columns], model._y)
    except solver.ColumnError as error:
        names = ("", *(model._x_names[j] for j in columns), *model._y_names)
        raise DataError(error.naming(listing(names[j] for j in error.columns if j))) from None


def check_rank(model: Model) -> None:
    """Refuse regressors whose effects cannot be told apart."""
    names = model._x_names
    if not names:
        return
    if len(model._linear) == len(names):
        problem = model._whole
    else:
        problem = prepare(model, np.arange(len(names))).weighted(model._table.weights)
    if not problem.dependent:
        return
    if problem.count <= len(names):
        raise DataError(
            f"the data have only {plural(problem.count, 'distinct row')} with weight, and a model "
            f"on {listing(names)} needs at least {len(names) + 1}. Bring more rows, or use fewer "
            "regressors."
        )
    among = " among the rows with weight" if not problem.used.all() else ""
    faults = []
    for relation in problem.dependent[:3]:
        columns = [names[j - 1] for j in relation if j]
        if len(columns) == 1:
            faults.append(f"regressor {quote(columns[0])} is constant{among}")
        else:
            faults.append(f"regressors {listing(columns, 30)} are linearly dependent{among}")
    if all(sum(map(bool, relation)) == 1 for relation in problem.dependent):
        cure = "Leave it out: the model has a constant of its own."
    else:
        cure = "Leave one of them out: their effects cannot be told apart."
    raise DataError(f"{'; '.join(faults)}. {cure}")


def check_estimable(model: Model, problem: solver.Problem, point: np.ndarray) -> None:
    """Refuse a cut along regressors that do not vary among the rows of a local fit."""
    if not problem.dependent or problem.estimable(point[model._linear]):
        return
    columns = sorted({j - 1 for relation in problem.dependent for j in relation if j})
    names = [model._x_names[model._linear[j]] for j in columns]
    rows = f"the rows near {point_text(model, point)}" if model._local else "the rows with weight"
    raise DataError(
        f"{rows} vary too little in {listing(names)} to give a region at the values asked for. "
        + ("Widen the bandwidth." if model._local else "Choose values that occur among them.")
    )


def warn_if_flat(model: Model, problem: solver.Problem, where: str = "") -> None:
    """Say which responses leave the regions without volume."""
    if not problem.flat:
        return
    names = ("", *(model._x_names[j] for j in model._linear), *model._y_names)
    if problem.count < len(names):
        cause = f"only {plural(problem.count, 'distinct row')} {_verb(problem.count)}"
        cure = f"A region with volume needs at least {len(names)}."
    else:
        relations = [[names[j] for j in relation if j] for relation in problem.flat]
        cause = "; ".join(
            f"{listing(columns)} "
            + ("is constant" if len(columns) == 1 else "are exactly collinear")
            for columns in relations
        )
        cure = "Widen the bandwidth." if where else "Leave a response out to get one with volume."
    warn(f"the data are flat{where}: {cause}. The region is flat too, with volume 0. {cure}")


def _verb(count: int) -> str:
    return "counts" if count == 1 else "count"


def warn_if_far(model: Model, point: np.ndarray) -> None:
    """Say when a global model is cut far from its rows."""
    low, high = model._range
    beyond = np.maximum(low - point, point - high)
    far = np.flatnonzero((beyond > _FAR * (high - low))[model._numeric])
    if not len(far):
        return
    variable, j = smoothed_variables(model._table)[far[0]], model._numeric[far[0]]
    message = (
        f"at has {variable.name}={variable.text(point[j])}, far outside the data, where it runs "
        f"from {variable.text(low[j])} to {variable.text(high[j])}."
    )
    if (beyond > _TOO_FAR * (high - low)).any():
        raise DataError(f"{message} Choose a value nearer that range.")
    warn(f"{message} The region there is an extrapolation.")
