"""A model's data: checked arrays, with the names and labels that they came with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.tables import periods, queries, terms
from hpswidget.tables.cells import typed
from hpswidget.tables.coding import Coding
from hpswidget.tables.columns import Column, align, gather
from hpswidget.tables.frames import Frame, open_data, open_frame
from hpswidget.tables.groups import check_labels, read_groups
from hpswidget.tables.names import listing, plural, quote, suggestion
from hpswidget.tables.rows import Rows
from hpswidget.tables.variable import Variable, as_numbers


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Finite, read-only float64 arrays that share no memory with the caller's data.

    Attributes
    ----------
    y : ndarray
        The responses, n × m.
    x : ndarray
        The design without the constant, n × (p − 1).
    values : ndarray
        The regressors with one number each, a category as the position of its level.
    weights : ndarray or None
    rows : Rows
    groups : ndarray or None
        For each row, the code of its group, from 0 up with none unused.
    group_labels : ndarray or None
        For each code, the caller's label.
    group_name, weight_name : str or None
        The names of the columns that they came from.
    period : mapping
        The length of a turn, for the name of each regressor that goes round.
    """

    y: np.ndarray
    x: np.ndarray
    values: np.ndarray
    weights: np.ndarray | None
    rows: Rows
    left: Coding
    right: Coding
    groups: np.ndarray | None = field(default=None, kw_only=True)
    group_labels: np.ndarray | None = field(default=None, kw_only=True)
    group_name: str | None = field(default=None, kw_only=True)
    weight_name: str | None = field(default=None, kw_only=True)
    period: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    # Where other weights and groups may be looked up by name. It is not pickled.
    source: Frame | None = field(default=None, kw_only=True)
    # The table before rows were dropped for a missing weight, if any were.
    unweighted: "Table | None" = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for array in (self.y, self.x, self.values, self.weights, self.groups, self.group_labels):
            if array is not None:
                array.flags.writeable = False

    def __reduce__(self) -> tuple[Callable[..., "Table"], tuple]:
        return _unpickled, ({**vars(self), "source": None},)

    def __repr__(self) -> str:
        return f"Table({plural(self.n, 'row')}, y={self.y_names}, x={self.x_names})"

    @property
    def n(self) -> int:
        """The number of kept rows."""
        return len(self.y)

    @property
    def responses(self) -> tuple[Variable, ...]:
        """One variable for each column of `y`."""
        return self.left.outputs

    @property
    def regressors(self) -> tuple[Variable, ...]:
        """One variable for each column of `values`."""
        return self.right.variables

    @property
    def y_names(self) -> tuple[str, ...]:
        """The names of the responses."""
        return tuple(variable.name for variable in self.responses)

    @property
    def x_names(self) -> tuple[str, ...]:
        """The names of the regressors, as the caller gave them."""
        return tuple(variable.name for variable in self.regressors)

    @property
    def design_names(self) -> tuple[str, ...]:
        """The names of the columns of `x`."""
        return tuple(name for name, _, _ in self.right.layout)

    @property
    def numeric(self) -> np.ndarray:
        """For each column of `x`, False if it is a dummy."""
        return np.array([numeric for _, numeric, _ in self.right.layout], bool)

    @property
    def owners(self) -> tuple[tuple[int, ...], ...]:
        """For each column of `x`, the positions of the regressors that it is made of."""
        return tuple(owners for _, _, owners in self.right.layout)

    @property
    def turns(self) -> dict[str, tuple[float, float]]:
        """For each regressor in `period`, the two ends of one turn, such as (0, 360)."""
        ends = {}
        for variable, column in zip(self.regressors, self.values.T, strict=True):
            if length := self.period.get(variable.name):
                start = periods.turn_start(variable, column, length)
                ends[variable.name] = (start, start + length)
        return ends

    def opened(self, values: np.ndarray) -> np.ndarray:
        """Rows like `values`, with each circle cut open opposite the mean of the table's rows."""
        if not self.period:
            return values
        centre, lengths = np.zeros((2, len(self.regressors)))
        for name, (start, _) in self.turns.items():
            j = self.x_names.index(name)
            lengths[j] = self.period[name]
            centre[j] = periods.circular_mean(self.values[:, j], self.weights, start, lengths[j])
        return periods.nearest_turn(values, centre, lengths)

    def warn_outside_period(self, values: np.ndarray, place: str = "") -> None:
        """Warn of rows like `values` that lie outside a period. `place` names what holds them."""
        for name, length in self.period.items():
            j = self.x_names.index(name)
            own, asked = self.values[:, j], values[:, j]
            periods.warn_if_outside(self.regressors[j], own, length, asked, place)

    def columns_of(self, names: Any) -> list[int]:
        """The columns of `x` that belong to these regressors, or to these terms of a formula.

        A regressor is given by name or position, and has every term that it is part of.
        """
        single = isinstance(names, str) or not np.iterable(names)
        found: set[int] = set()
        for name in [names] if single else names:
            position = queries.position_of(name, self.regressors)
            if position is None and isinstance(name, int | np.integer):
                position = int(name) if 0 <= name < len(self.regressors) else None
            if position is not None:
                found.update(j for j, owners in enumerate(self.owners) if position in owners)
            elif columns := terms.columns_named(str(name), self.design_names):
                found.update(columns)
            else:
                known = [*self.x_names, *terms.term_names(self.right, range(self.x.shape[1]))]
                known = list(dict.fromkeys(known))
                raise DataError(
                    f"the model has no regressor {quote(name)}.{suggestion(name, known)} "
                    f"It has {listing(known) or 'none'}."
                )
        return sorted(found)

    def design(self, values: Any) -> np.ndarray:
        """Rows like those of `values` as rows like those of `x`."""
        return self.right.design(np.atleast_2d(np.asarray(values, np.float64)))

    def locate(self, at: Any, default: np.ndarray | None = None) -> np.ndarray:
        """One value of the regressors as a row of `values`. `default` fills what it omits."""
        return queries.locate(at, self.regressors, self.left.variables, default)

    def point(self, at: Any) -> np.ndarray:
        """One value of the regressors as a row of `x`."""
        return self.right.design(self.locate(at)[None])[0]

    def typical(self) -> dict[str, Any]:
        """An `at` in the middle of the data: the medians, and the commonest levels."""
        middle: list[Any] = []
        for variable, column, opened in zip(
            self.regressors, self.values.T, self.opened(self.values).T, strict=True
        ):
            if variable.kind == "category":
                middle.append(np.bincount(column.astype(np.intp), self.weights).argmax())
            else:
                median = np.quantile(opened, 0.5, weights=self.weights, method="inverted_cdf")
                middle.append(column[np.argmax(opened == median)])
        return self.describe(middle)

    def describe(self, values: Sequence[float] | np.ndarray) -> dict[str, Any]:
        """A row of `values` as a mapping from names to numbers, dates and labels."""
        return {v.name: v.show(value) for v, value in zip(self.regressors, values, strict=True)}

    def text(self, values: Sequence[float] | np.ndarray) -> str:
        """A row of `values` for a message or a legend: "weight=70, sex=male"."""
        pairs = zip(self.regressors, values, strict=True)
        return ", ".join(f"{variable.name}={variable.text(value)}" for variable, value in pairs)

    def new_rows(
        self, y: Any = None, x: Any = None, data: Any = None, need_x: bool = True
    ) -> queries.NewRows:
        """Other rows, coded like the fitted ones."""
        return queries.new_rows(self.left, self.right, y, x, data, need_x)

    def frame(self) -> pd.DataFrame:
        """The kept rows with dates as dates and categories by label."""
        pairs = zip(self.responses + self.regressors, [*self.y.T, *self.values.T], strict=True)
        return pd.DataFrame({v.name: v.cells(column) for v, column in pairs}, self.rows.labels)

    def take(self, positions: Any) -> "Table":
        """Some of the kept rows under the same coding. The others count as dropped."""
        values = self.values[positions]
        groups, labels = self.groups, self.group_labels
        if groups is not None and labels is not None:
            present, groups = np.unique(groups[positions], return_inverse=True)
            labels = labels[present]
        return replace(
            self,
            y=self.y[positions],
            x=values if self.x is self.values else self.x[positions],
            values=values,
            weights=None if self.weights is None else self.weights[positions],
            rows=self.rows.take(positions),
            groups=groups,
            group_labels=labels,
            unweighted=None,
        )

    def with_y(self, y: Any) -> "Table":
        """Other responses for the kept rows, under the same names."""
        return replace(self, y=np.array(y, np.float64, order="C"), unweighted=None)

    def with_weights(self, weights: Any, data: Any = None) -> "Table":
        """The same data with other weights: None, a column's name, or one for each input row."""
        table = self.unweighted or self
        if weights is None:
            return replace(table, weights=None, weight_name=None)
        result = table.weighted(self._input_column("weights", weights, data))
        if result.n < table.n:
            warn(f"dropped {plural(table.n - result.n, 'row')} with a missing weight.")
        return result

    def with_groups(self, groups: Any, data: Any = None) -> "Table":
        """The same data with other groups: None, a column's name, or one for each input row."""
        if groups is None:
            return self._grouped(None)
        column = self._input_column("groups", groups, data)
        table = self._grouped(column)
        assert table.group_labels is not None
        check_labels(table.group_labels, column.name)
        return table

    def _grouped(self, column: Column | None) -> "Table":
        codes, labels = (None, None) if column is None else read_groups(column, self.rows.kept)
        return replace(
            self,
            groups=codes,
            group_labels=labels,
            group_name=_own_name(column),
            unweighted=self.unweighted and self.unweighted._grouped(column),
        )

    def with_period(self, period: Any) -> "Table":
        """The same data with other periods: None, or a mapping from regressors to lengths."""
        lengths = periods.read_period(period, self.regressors, self.values)
        unweighted = self.unweighted and replace(self.unweighted, period=lengths)
        return replace(self, period=lengths, unweighted=unweighted)

    def _input_column(self, argument: str, value: Any, data: Any) -> Column:
        source = self.source if data is None else open_data(data)
        return _column_for(self.rows, argument, value, source)

    def new_groups(
        self, rows: Rows, groups: Any, data: Any
    ) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
        """For other rows: each one's group code, and each code's label; or None twice.

        Without `groups`, they are those in the table's own column of groups, if `data` has it.
        """
        frame = None if data is None else open_frame(data)
        if groups is None and frame is not None and self.group_name is not None:
            groups = next((key for key in frame.keys if str(key) == self.group_name), None)
        if groups is None:
            return None, None
        column = _column_for(rows, "groups", groups, frame)
        codes, labels = read_groups(column, rows.kept)
        if len(labels):
            check_labels(labels, column.name)
        return codes, labels

    def weighted(self, column: Column) -> "Table":
        """The table with one weight for each input row. A row with a missing one is dropped."""
        weights = as_numbers(column, typed(column), "")
        bad = (weights < 0) | (weights == np.inf)
        if bad.any():
            row = int(bad.argmax())
            raise DataError(
                f"weights must be finite and not negative, but {column.where(row)} has "
                f"{weights[row]:g}{'' if column.key is None else ' in ' + quote(column.name)}. "
                "Give a row the weight 0 to leave it out."
            )
        weights = weights.copy() if self.rows.subset is None else weights[self.rows.subset]
        if not (weights > 0).any():
            raise DataError("all weights are zero or missing. Give some rows a positive weight.")
        present = ~np.isnan(weights)
        if present.all():
            return replace(self, weights=weights, weight_name=_own_name(column))
        part = self.take(present)
        right, values = part.right.fitted(part.values)
        return replace(
            part,
            x=right.design(values),
            values=values,
            weights=weights[present],
            weight_name=_own_name(column),
            right=right,
            unweighted=self,
        )


def _unpickled(fields: dict[str, Any]) -> Table:
    return Table(**fields)


def _own_name(column: Column | None) -> str | None:
    return None if column is None or column.key is None else column.name


def _column_for(rows: Rows, argument: str, value: Any, data: Frame | None) -> Column:
    """`weights` or `groups`, in the order of the input rows."""
    column = align([one_column(argument, value, data)], rows.index)[0]
    if len(column.cells) != rows.count:
        raise DataError(
            f"the data have {plural(rows.count, 'row')} and {argument} has "
            f"{len(column.cells):,}. Give one {argument.removesuffix('s')} for each row."
        )
    return column


def one_column(argument: str, value: Any, data: Frame | None) -> Column:
    """The argument `weights` or `groups`, which must be one column."""
    columns = gather(argument, value, data)
    if len(columns) != 1:
        cure = " Join them into one label a row." if argument == "groups" and columns else ""
        raise DataError(f"{argument} must be one column, not {len(columns)}.{cure}")
    return columns[0]
