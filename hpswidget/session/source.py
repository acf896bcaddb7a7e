"""From what `explore` is given to a frame with named columns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hpswidget import tables
from hpswidget.errors import DataError, redirect_messages
from hpswidget.models import Model
from hpswidget.reporting import from_statsmodels, is_from_statsmodels
from hpswidget.tables.coding import Coding
from hpswidget.tables.names import distinct_names, listing, quote


@dataclass(frozen=True, eq=False)
class Source:
    """The panel's own copy of the table, with text for column names.

    `settings` are the traits that the arguments imply. `own` is false where the frame was put
    together here, so that the caller has no such frame. `formula` is the table of a model that
    was made from one, since its terms cannot be had from the columns alone.
    """

    frame: pd.DataFrame
    weights: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    own: bool = True
    formula: tables.Table | None = None

    def columns(self, argument: str, names: Any) -> list[str]:
        """One name or several as a list of the frame's columns."""
        found = [str(name) for name in _listed(names)]
        for name in found:
            if name not in self.frame.columns:
                raise DataError(
                    f"{argument} names {quote(name)}, which is not a column."
                    f"{tables.suggestion(name, self.frame.columns)} "
                    f"The columns are {listing(self.frame.columns)}."
                )
        return found

    @cached_property
    def labels(self) -> pd.Index:
        """The frame's index, or positions where its labels repeat."""
        index = self.frame.index
        return index if index.is_unique else pd.RangeIndex(len(index))

    def find(self, argument: str, labels: list[Hashable]) -> np.ndarray:
        """The positions of the rows with these labels."""
        try:
            positions = self.labels.get_indexer(labels) if labels else np.empty(0, int)
        except (TypeError, ValueError, pd.errors.InvalidIndexError):
            positions = np.full(len(labels), -1)
        if (positions < 0).any():
            unknown = [label for label, k in zip(labels, positions, strict=True) if k < 0]
            raise DataError(
                f"{argument} holds {listing(unknown)}, but the rows' labels are like "
                f"{listing(self.labels[:5])}."
            )
        return positions


def open_source(data: Any, y: Any, x: Any, weights: Any, groups: Any = None) -> Source:
    """Take a model, statsmodels results, a frame with names, or arrays."""
    if is_from_statsmodels(data):
        data = from_statsmodels(data)
    if isinstance(data, Model):
        if y is not None or x is not None or weights is not None:
            raise DataError("data is a model, which has its own y, x and weights. Leave them out.")
        table = data.table if groups is None else data.table.with_groups(groups)
        return _from_table(table, model=data.kind, **data.settings)
    if data is None and y is None:
        raise DataError("there is nothing to explore. Give a table or a model, or arrays as y.")
    if isinstance(data, np.ndarray | pd.Series | list | tuple) and y is None:
        data, y = None, data
    if data is None:
        return _from_arguments(y, x, weights, groups, None)

    given = tables.as_pandas(data)
    frame = given.copy()
    frame.columns = distinct_names(map(str, given.columns))
    if not (_are_names(y, given) and _are_names(x, given)):
        return _from_arguments(y, x, weights, groups, given)
    own = isinstance(data, pd.DataFrame) and list(frame.columns) == list(given.columns)
    settings = {"y": y, "x": x}
    if y is None:
        taken = [str(name) for name in (*_listed(x), weights, groups) if np.ndim(name) == 0]
        first_y, first_x = tables.first_columns(frame.drop(columns=taken, errors="ignore"))
        settings = {"y": first_y, "x": x}
        if x is None:
            settings |= {"x": first_x, "model": "location"}
    if weights is not None and np.ndim(weights) > 0:
        with redirect_messages(lambda _: None):
            table = tables.make_table(
                Source(frame).columns("y", settings["y"]), None, weights, frame
            )
        weights, own = _add_weights(frame, table), False
    elif weights is not None:
        (weights,) = Source(frame).columns("weights", weights)
    if np.ndim(groups) > 0:
        with redirect_messages(lambda _: None):
            numbered = pd.Series(range(len(frame)), frame.index)
            groups, own = _add_groups(frame, tables.make_table(numbered, groups=groups)), False
    return Source(frame, weights, settings | {"groups": groups}, own)


def _listed(names: Any) -> list[Any]:
    if names is None:
        return []
    return [names] if isinstance(names, str) or not np.iterable(names) else list(names)


def _are_names(names: Any, frame: pd.DataFrame) -> bool:
    if isinstance(names, pd.Series | pd.DataFrame) or getattr(names, "ndim", 1) > 1:
        return False
    return all(
        isinstance(name, str) or (isinstance(name, int | np.integer) and name in frame.columns)
        for name in _listed(names)
    )


def _from_arguments(y: Any, x: Any, weights: Any, groups: Any, data: Any) -> Source:
    # The panel's own model will repeat any warning.
    with redirect_messages(lambda _: None):
        return _from_table(tables.make_table(y, x, weights, data, groups=groups))


def _from_table(table: tables.Table, **settings: Any) -> Source:
    frame = table.frame().set_axis(table.rows.kept).reindex(pd.RangeIndex(table.rows.count))
    if table.rows.index is not None:
        frame.index = table.rows.index
    weights = None if table.weights is None else _add_weights(frame, table)
    settings |= {"y": list(table.y_names), "x": list(table.x_names), "period": dict(table.period)}
    if table.groups is not None:
        known = table.group_name in table.x_names
        settings["groups"] = table.group_name if known else _add_groups(frame, table)
    return Source(frame, weights, settings, False, None if type(table.right) is Coding else table)


def _add_weights(frame: pd.DataFrame, table: tables.Table) -> str:
    name = distinct_names([*frame.columns, "weights"])[-1]
    column = np.full(len(frame), np.nan)
    column[table.rows.kept] = table.weights
    frame[name] = column
    return name


def _add_groups(frame: pd.DataFrame, table: tables.Table) -> str:
    assert table.group_labels is not None
    name = distinct_names([*frame.columns, table.group_name or "groups"])[-1]
    labels = pd.Series(table.group_labels[table.groups], table.rows.kept).infer_objects()
    frame[name] = labels.reindex(range(len(frame))).array
    return name
