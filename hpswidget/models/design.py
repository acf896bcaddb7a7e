"""A model's columns: their jitter, and what is wrong with them, in the user's names."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hpswidget import solver
from hpswidget.errors import DataError, warn
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models.kernels import Bandwidth, bandwidth_text
from hpswidget.tables import Table, Variable
from hpswidget.tables.names import listing, plural, quote

if TYPE_CHECKING:
    from hpswidget.models.model import Model

# Distances of `at` from the data, in units of the regressor's range.
_FAR = 3.0
_TOO_FAR = 1e9  # a region's width would be lost in the rounding of its position

_DURATIONS = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


class Point(NamedTuple):
    """An `at` that is already one number for each column of the design, dummies included."""

    values: np.ndarray


def row_weights(table: Table) -> np.ndarray:
    """The weights as given, unless their sums or products would leave the range of a float."""
    if table.weights is None:
        return read_only(np.ones(table.n))
    _, exponent = math.frexp(table.weights.max())
    return read_only(np.ldexp(table.weights, -exponent)) if abs(exponent) > 200 else table.weights


def jittered(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The responses and the design, with uniform noise of ± `jitter` standard deviations.

    A seed gives the responses the same noise in every model, and `jitter` only scales it.
    """
    table = model._table
    if not model.jitter:
        return table.y, table.x
    rng = np.random.default_rng(model.seed)

    def noise(columns: np.ndarray) -> np.ndarray:
        centred = columns - np.average(columns, axis=0, weights=model._w)
        spread = np.sqrt(np.average(centred**2, axis=0, weights=model._w))
        return model.jitter * spread * rng.uniform(-1, 1, columns.shape)

    y, x = table.y + noise(table.y), table.x.copy()
    if len(model._numeric):
        x[:, model._numeric] += noise(x[:, model._numeric])
    return read_only(y), read_only(x)


def numeric_columns(table: Table) -> np.ndarray:
    """The columns of the design to smooth over: no dummy, and no interaction with a category."""
    kinds = [variable.kind for variable in table.regressors]
    numeric = [
        j
        for j, (number, owners) in enumerate(zip(table.numeric, table.owners, strict=True))
        if number and all(kinds[owner] != "category" for owner in owners)
    ]
    return np.array(numeric, np.intp)


def smoothed_variables(table: Table) -> list[Variable]:
    """What each of `numeric_columns` means. A formula's terms are plain numbers."""
    plain, names = {variable.name: variable for variable in table.regressors}, table.design_names
    return [plain.get(names[j], Variable(names[j])) for j in numeric_columns(table)]


def width_text(model: Model, bandwidth: Bandwidth) -> str:
    """A bandwidth for a message, as a duration if it is one."""
    first, *others = smoothed_variables(model._table)
    if others or first.clock is None or np.ndim(bandwidth):
        return bandwidth_text(bandwidth)
    seconds = float(bandwidth) / first.span("1s")
    unit, size = next((each for each in _DURATIONS if seconds >= 2 * each[1]), _DURATIONS[-1])
    return f"{seconds / size:.3g} {unit}"


def point_text(model: Model, point: np.ndarray) -> str:
    """The numeric part of a point for a message: "weight=70, height=180"."""
    pairs = zip(smoothed_variables(model._table), point[model._numeric], strict=True)
    return ", ".join(f"{variable.name}={variable.text(value)}" for variable, value in pairs)


@contextmanager
def naming_columns(model: Model, columns: np.ndarray) -> Iterator[None]:
    """Put names into the solver's refusals, where it was given these columns of the design."""
    try:
        yield
    except solver.ColumnError as error:
        names = ("", *(model._x_names[j] for j in columns), *model._y_names)
        raise DataError(error.naming(listing(names[j] for j in error.columns if j))) from None


def check_rank(model: Model) -> None:
    """Refuse regressors whose effects cannot be told apart."""
    names = model._x_names
    if not names:
        return
    prepared, problem = model._prepared, model._whole
    if len(model._linear) < len(names):
        with naming_columns(model, np.arange(len(names))):
            prepared = solver.prepare(model._x, model._y)
            problem = prepared.weighted(model._w)
    if not problem.dependent:
        return
    involved = [j - 1 for relation in problem.dependent for j in relation]
    if not np.isin(involved, model._numeric).any() and not prepared.weighted(None).dependent:
        return  # a category without weight: only its own region is refused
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


def estimable(model: Model, problem: solver.Problem, x: np.ndarray) -> np.ndarray:
    """For each row of the design, whether the rows with weight determine a region there."""
    if not problem.dependent:
        return np.ones(len(x), bool)
    distinct, which = np.unique(x[:, model._linear], axis=0, return_inverse=True)
    return np.array([problem.estimable(each) for each in distinct], bool)[which.ravel()]


def check_estimable(model: Model, problem: solver.Problem, x: np.ndarray) -> None:
    """Refuse a cut, at one point or several, along regressors that do not vary among the rows."""
    x = np.atleast_2d(x)
    if not problem.dependent or (possible := estimable(model, problem, x)).all():
        return
    point = x[possible.argmin()]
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
