"""Checks of the values that the state's traits take."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from traitlets import TraitType

from hpswidget.errors import DataError
from hpswidget.models.checks import check_directions
from hpswidget.tables.names import listing

if TYPE_CHECKING:
    from hpswidget.session.state import State


class Setting(TraitType[Any, Any]):
    """A trait whose values pass through ``check(state, value)``, which may raise a DataError."""

    allow_none = True

    def __init__(self, default: Any, check: Callable[[State, Any], Any]) -> None:
        super().__init__(default)
        self._check = check

    def _validate(self, state: Any, value: Any) -> Any:
        return value if value is self.default_value else self._check(state, value)


def plain(value: Any) -> Any:
    """A copy in plain Python, which can be compared with ``==``."""
    if isinstance(value, Mapping) or (
        isinstance(value, pd.Series) and value.index.dtype.kind == "O"
    ):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | pd.Series | pd.Index) or np.ndim(value) > 0:
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray):
        value = value[()]
    return value.item() if isinstance(value, np.number) and value.dtype.kind != "m" else value


def several(value: Any) -> list[Any]:
    """Nothing, one value or many, as a list."""
    value = [] if value is None else plain(value)
    return value if isinstance(value, list) else [value]


def responses(state: State, names: Any) -> list[str]:
    """The names of at least one column."""
    found = state._source.columns("y", names)
    if not found:
        raise DataError("y is empty. Give at least one response.")
    return found


def direction(state: State, u: Any) -> list[float]:
    """One vector, at the length that it was given."""
    unit, single = check_directions(u, state.y)
    if not single:
        raise DataError(f"direction must be one vector, but it has {len(unit)} rows.")
    named = isinstance(u, Mapping | pd.Series)
    return (unit[0] if named else np.asarray(u, float).ravel()).tolist()


def plane(state: State, pair: Any) -> list[int]:
    """Two responses, by name or position, as positions."""
    pair = [state.y.index(k) if k in state.y else k for k in several(pair)]
    if len(pair) != 2 or pair[0] == pair[1] or not set(pair) <= set(range(max(2, len(state.y)))):
        raise DataError(f"plane is {pair!r}. Give two of the responses {listing(state.y)}.")
    return [int(k) for k in pair]


def row_labels(state: State, labels: Any) -> list[Hashable]:
    """Labels of rows."""
    if labels is None or isinstance(labels, str) or not np.iterable(labels):
        labels = [] if labels is None else [labels]
    labels = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    state._find(labels)
    return labels


def row_positions(state: State, positions: Any) -> list[int]:
    """Positions of rows, sorted."""
    found = np.unique(np.asarray(list(positions), int))
    if len(found) and not (found[0] >= 0 and found[-1] < len(state.data)):
        raise DataError(f"row positions run from 0 to {len(state.data) - 1}.")
    return found.tolist()


def row_moves(state: State, moves: Any) -> dict[int, dict[str, float]]:
    """New numbers by position and column."""
    row_positions(state, moves)
    for values in moves.values():
        state._source.columns("moved", list(values))
    return {int(k): {name: float(v) for name, v in values.items()} for k, values in moves.items()}
