"""The arrays that a model is solved on."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hpswidget import solver
from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models.caching import lazy
from hpswidget.models.kernels import Bandwidth, bandwidth_text
from hpswidget.models.spread import spread_of
from hpswidget.tables import Table, Variable
from hpswidget.tables.names import listing

_DURATIONS = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


class Point(NamedTuple):
    """An `at` that is already one number for each column of the design, dummies included."""

    values: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A model's fitted rows as read-only arrays, with any jitter.

    Attributes
    ----------
    table : Table
        The data that they come from, with its names, labels and coding.
    y : ndarray
        The responses, n × m.
    x : ndarray
        The regressors without the constant, a category as dummies.
    weights : ndarray
        One for each row; ones if none were given.
    y_names, x_names : tuple of str
        One for each column of `y` and of `x`.
    numeric, linear : ndarray
        The columns of `x` that a kernel can smooth over, and those that have a slope.
    """

    table: Table
    y: np.ndarray
    x: np.ndarray
    weights: np.ndarray
    y_names: tuple[str, ...]
    x_names: tuple[str, ...]
    numeric: np.ndarray
    linear: np.ndarray

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def weighted(self) -> bool:
        """Whether weights were given."""
        return self.table.weights is not None

    @property
    def groups(self) -> np.ndarray | None:
        """The code of each row's group, from 0 up; None if the rows are independent."""
        return self.table.groups

    @lazy
    def prepared(self) -> solver.Prepared:
        """The linear terms and the responses, scaled for the solver, with equal rows merged."""
        x = self.x if len(self.linear) == len(self.x_names) else self.x[:, self.linear]
        with naming_columns(self, self.linear):
            return solver.prepare(x, self.y)

    @lazy
    def problem(self) -> solver.Problem:
        """The solver's problem under the rows' own weights."""
        return self.weighted_problem(self.weights if self.weighted else None)

    @lazy
    def spread(self) -> np.ndarray:
        """The scale of each response by which angles of u are measured."""
        return read_only(spread_of(self.y, self.weights))

    def weighted_problem(self, weights: np.ndarray | None) -> solver.Problem:
        """The solver's problem under other weights.

        Parameters
        ----------
        weights : ndarray or None
            One for each row, or None for equal ones.

        Returns
        -------
        Problem
        """
        if weights is self.weights and "problem" in vars(self):
            return self.problem
        with naming_columns(self, self.linear):
            return self.prepared.weighted(weights)

    def reweighted(self, weights: np.ndarray) -> "Design":
        """The same rows, prepared only once, under other weights.

        Parameters
        ----------
        weights : ndarray
            One for each row, in place of the table's own.

        Returns
        -------
        Design
        """
        table = replace(self.table, weights=weights, weight_name=None, unweighted=None)
        design = replace(self, table=table, weights=_row_weights(table))
        vars(design)["prepared"] = self.prepared
        return design

    def point(self, at: Any) -> np.ndarray:
        """One value of the regressors as a row of `x`.

        Parameters
        ----------
        at : optional
            The value, in any form that `Fit.region` takes.

        Returns
        -------
        ndarray
            One number for each of `x_names`.
        """
        if isinstance(at, Point):
            return np.asarray(at.values, dtype=float)
        if not self.x_names and (at is None or not self.table.x_names):
            return np.empty(0)
        return self.table.point(at)


def make_design(table: Table, slopes: bool, jitter: float, seed: int) -> Design:
    """The design of `table`, in which the numeric regressors have slopes or not.

    The noise is uniform, ± `jitter` standard deviations. A seed gives the responses the same noise
    in every model, and `jitter` only scales it.
    """
    y, x, weights, numeric = table.y, table.x, _row_weights(table), numeric_columns(table)
    if jitter:
        rng = np.random.default_rng(seed)

        def noise(columns: np.ndarray) -> np.ndarray:
            centred = columns - np.average(columns, axis=0, weights=weights)
            spread = np.sqrt(np.average(centred**2, axis=0, weights=weights))
            return jitter * spread * rng.uniform(-1, 1, columns.shape)

        y, x = y + noise(y), x.copy()
        if len(numeric):
            x[:, numeric] += noise(x[:, numeric])
    linear = np.arange(x.shape[1]) if slopes else np.delete(np.arange(x.shape[1]), numeric)
    y, x, numeric, linear = map(read_only, (y, x, numeric, linear))
    return Design(table, y, x, weights, table.y_names, table.design_names, numeric, linear)


def _row_weights(table: Table) -> np.ndarray:
    """The weights as given, unless their sums or products would leave the range of a float."""
    if table.weights is None:
        return read_only(np.ones(table.n))
    _, exponent = math.frexp(table.weights.max())
    return read_only(np.ldexp(table.weights, -exponent)) if abs(exponent) > 200 else table.weights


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


def term_names(
    slopes: Sequence[str], endings: Sequence[str] = ("",), taken: Iterable[str] = ()
) -> tuple[str, ...]:
    """Names for the constant and the `slopes` that stay distinct with each of the `endings`.

    The constant is "const". Where names clash, the later one gains underscores.
    """
    used, names = set(taken), []
    for name in ("const", *slopes):
        while any(name + ending in used for ending in endings):
            name += "_"
        used.update(name + ending for ending in endings)
        names.append(name)
    return tuple(names)


def width_text(design: Design, bandwidth: Bandwidth) -> str:
    """A bandwidth for a message, as a duration if it is one."""
    first, *others = smoothed_variables(design.table)
    if others or first.clock is None or np.ndim(bandwidth):
        return bandwidth_text(bandwidth)
    seconds = float(bandwidth) / first.span("1s")
    unit, size = next((each for each in _DURATIONS if seconds >= 2 * each[1]), _DURATIONS[-1])
    return f"{seconds / size:.3g} {unit}"


def point_text(design: Design, point: np.ndarray) -> str:
    """The numeric part of a point for a message: "weight=70, height=180"."""
    pairs = zip(smoothed_variables(design.table), point[design.numeric], strict=True)
    return ", ".join(f"{variable.name}={variable.text(value)}" for variable, value in pairs)


@contextmanager
def naming_columns(design: Design, columns: np.ndarray) -> Iterator[None]:
    """Put names into the solver's refusals, where it was given these columns of the design."""
    try:
        yield
    except solver.ColumnError as error:
        names = ("", *(design.x_names[j] for j in columns), *design.y_names)
        raise DataError(error.naming(listing(names[j] for j in error.columns if j))) from None
