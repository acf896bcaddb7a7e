"""Checks of the values that the state's traits take. Each returns the value in plain Python."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.models.checks import check_count, check_directions
from hpswidget.models.solution import MAX_DIRECTIONS, METHODS
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.source import Source
from hpswidget.tables import check_choice, check_keywords
from hpswidget.tables.names import listing, quote

PLOTS = RECIPES.keys()
TABS = (
    *("effects", "check", "outliers", "diagnostics"),
    *("uncertainty", "reference", "space", "approximations", "code"),
)


class Context(NamedTuple):
    """What a value is checked against: the trait's name, the table, and the responses."""

    name: str
    source: Source
    y: list[str]


Check = Callable[[Context, Any], Any]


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


def one_of(options: Iterable[Any]) -> Check:
    """The check of a choice."""
    return lambda context, value: check_choice(context.name, value, options)


def optional(check: Check) -> Check:
    """The same check, which also takes None."""
    return lambda context, value: None if value is None else check(context, value)


def switch(context: Context, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise DataError(f"{context.name} is {quote(value)}, but it must be True or False.")
    return bool(value)


def share(context: Context, value: Any) -> float:
    """A number strictly between 0 and 1."""
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise DataError(
            f"{context.name} is {quote(value)}, but it must be a share strictly between 0 and 1, "
            "such as 0.5 for 50%."
        )
    return float(value)


def words(context: Context, value: Any) -> str:
    """Text."""
    if not isinstance(value, str):
        raise DataError(f"{context.name} is {quote(value)}, but it must be text.")
    return str(value)


def numbers(context: Context, values: Any) -> list[Any]:
    """Finite numbers, in lists."""
    try:
        found = np.array([] if values is None else values, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        found = np.array([np.nan])
    if not np.isfinite(found).all():
        raise DataError(f"{context.name} holds {quote(values)}, but it takes finite numbers.")
    return found.tolist()


def columns(context: Context, names: Any) -> list[str]:
    """The names of columns."""
    return context.source.columns(context.name, names)


def column(context: Context, name: Any) -> str:
    """The name of one column."""
    return columns(context, [name])[0]


def responses(context: Context, names: Any) -> list[str]:
    """The names of at least one column."""
    if not (found := columns(context, names)):
        raise DataError("y is empty. Give at least one response.")
    return found


def direction(context: Context, u: Any) -> list[float]:
    """One vector, at the length that it was given."""
    unit, single = check_directions(u, context.y)
    if not single:
        raise DataError(f"direction must be one vector, but it has {len(unit)} rows.")
    named = isinstance(u, Mapping | pd.Series)
    return (unit[0] if named else np.asarray(u, float).ravel()).tolist()


def _some_responses(context: Context, given: Any, count: int) -> list[int]:
    """That many responses, by name or position, as positions."""
    y = context.y
    found = [y.index(k) if k in y else k for k in several(given)]
    known = [k for k in range(max(count, len(y))) if k in found]
    if not len(found) == len(known) == count:
        amount = ("one", "two", "three")[count - 1]
        raise DataError(
            f"{context.name} is {given!r}. Give {amount} of the responses {listing(y)}."
        )
    return [int(k) for k in found]


def response(context: Context, given: Any) -> int:
    """One response."""
    return _some_responses(context, given, 1)[0]


def plane(context: Context, given: Any) -> list[int]:
    """Two responses."""
    return _some_responses(context, given, 2)


def space_axes(context: Context, given: Any) -> list[int]:
    """Three responses, or all if there are fewer."""
    return _some_responses(context, given, min(3, len(context.y)))


def _as_list(rows: Any) -> list[Any]:
    if rows is None or isinstance(rows, str) or not np.iterable(rows):
        return [] if rows is None else [rows]
    return rows.tolist() if hasattr(rows, "tolist") else list(rows)


def row_labels(context: Context, labels: Any) -> list[Hashable]:
    """Labels of rows."""
    labels = _as_list(labels)
    context.source.find(context.name, labels)
    return labels


def positions(context: Context, rows: list[Any]) -> list[int]:
    """Whole numbers are positions, and anything else is a label."""
    whole = pd.api.types.infer_dtype(rows) == "integer"
    if not (whole or all(isinstance(row, Real) and float(row).is_integer() for row in rows)):
        return context.source.find(context.name, rows).tolist()
    if rows and not 0 <= min(rows) <= max(rows) < len(context.source.frame):
        raise DataError(
            f"{context.name} takes whole numbers as positions of rows, which run from 0 to "
            f"{len(context.source.frame) - 1}. state.selection has those of the selected rows."
        )
    return [int(row) for row in rows]


def row_positions(context: Context, rows: Any) -> list[int]:
    """Rows by position, by label or by a mask, as sorted positions."""
    rows, count = _as_list(rows), len(context.source.frame)
    if pd.api.types.infer_dtype(rows) != "boolean":
        return sorted(set(positions(context, rows)))
    if len(rows) != count:
        raise DataError(f"{context.name} is a mask of {len(rows)} rows, but there are {count}.")
    return np.flatnonzero(rows).tolist()


def _mapping(context: Context, value: Any, form: str) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping | pd.Series):
        raise DataError(f"{context.name} holds {quote(value)}, but it must be like {form}.")
    return {} if value is None else dict(value.items())


def row_moves(context: Context, moves: Any) -> dict[int, dict[str, float]]:
    """New numbers by position and column."""
    form = "{position: {column: number}}"
    moves, found = _mapping(context, moves, form), {}
    for position, row in zip(positions(context, list(moves)), moves.values(), strict=True):
        row = _mapping(context, row, form)
        values = numbers(context, list(row.values()))
        found[position] = dict(zip(columns(context, list(row)), values, strict=True))
    return found


def periods(context: Context, given: Any) -> dict[str, Any]:
    """The length of one round, by column."""
    given = plain(_mapping(context, given, "{'day': 365}"))
    return dict(zip(columns(context, list(given)), given.values(), strict=True))


def case(context: Context, given: Any) -> dict[str, float]:
    """A number for each response, by name or in order."""
    given = plain(given)
    if isinstance(given, dict):
        check_keywords(given, context.y, "case")
        given = [given[name] for name in context.y if name in given]
    values = numbers(context, given)
    if np.shape(values) != (len(context.y),):
        raise DataError(f"case needs one number for each of {listing(context.y)}.")
    return dict(zip(context.y, values, strict=True))


def response_names(context: Context, names: Any) -> list[str]:
    """Any of the responses, in their own order."""
    found = [check_choice(f"each of {context.name}", name, context.y) for name in _as_list(names)]
    return [name for name in context.y if name in found]


def units(context: Context, given: Any) -> dict[str, str]:
    """The unit of each column that has one."""
    given = _mapping(context, given, "{column: 'cm'}")
    found = {str(name): words(context, unit).strip() for name, unit in given.items()}
    return {name: unit for name, unit in found.items() if unit}


def sides(context: Context, given: Any) -> dict[str, str]:
    """For each response that is unusual on one side only, that side."""
    given = _mapping(context, given, "{response: 'high' or 'low'}")
    found = {
        name: check_choice(f"the side of {quote(name)}", given[name], ("both", "high", "low"))
        for name in response_names(context, given)
    }
    return {name: side for name, side in found.items() if side != "both"}


def hidden(context: Context, given: Any) -> dict[str, list[str]]:
    """Keys of legend entries, by view. A view that is not named has its usual ones."""
    given = _mapping(context, given, "{'contour': ['rows']}")
    usual = {view: recipe.hidden for view, recipe in RECIPES.items()} | {"space": ()}
    check_keywords(given, usual, "hidden")
    return {view: [*map(str, _as_list(keys))] for view, keys in (usual | given).items()}


def of_known_views(given: Any) -> Any:
    """A mapping by view, without the views that have no recipe."""
    if not isinstance(given, Mapping):
        return given
    return {view: value for view, value in given.items() if view in [*PLOTS, "space"]}


def zoom(context: Context, given: Any) -> dict[str, list[list[float]]]:
    """The lower and the upper corner, by view."""
    form = "{'contour': [[x_low, y_low], [x_high, y_high]]}"
    given = _mapping(context, given, form)
    check_keywords(given, PLOTS, "zoom")
    found = {view: numbers(context, box) for view, box in given.items() if box is not None}
    for box in found.values():
        if np.shape(box) != (2, 2) or not np.less(*box).all():
            raise DataError(f"zoom holds {box}, but it must be like {form}.")
    return found


def views(context: Context, names: Any) -> list[str]:
    """Names of pictures and tabs."""
    known = [*PLOTS, *TABS]
    return list(dict.fromkeys(check_choice("each of views", k, known) for k in _as_list(names)))


def approximation(context: Context, method: Any) -> str | bool:
    """A method, or False for none."""
    return False if method is False else check_choice(context.name, method, METHODS)


def direction_count(context: Context, count: Any) -> int:
    """A number of directions."""
    return int(check_count(context.name, count, 2, MAX_DIRECTIONS))
