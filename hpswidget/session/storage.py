"""A panel as a file: its table and its whole state."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpswidget.errors import DataError, notice, redirect_messages, warn
from hpswidget.io.container import PANEL, Saved, open_saved, pack_archive
from hpswidget.io.packing import pack_frame, pack_table, unpack_frame, unpack_table
from hpswidget.session.source import Source
from hpswidget.session.state import State
from hpswidget.tables import Table
from hpswidget.tables.names import listing
from hpswidget.tables.stored import StoredCoding, store_regressors, store_responses

_ROUNDING = 1e-12


class SavedPanel(NamedTuple):
    """A reopened state, and the `views` and `controls` of the explorer that showed it."""

    state: State
    parts: dict[str, list[str] | None]


def pack_panel(
    state: State, views: Iterable[str] | None = None, controls: Iterable[str] | None = None
) -> bytes:
    """The content of a `.hps` file, which has been seen to open again."""
    source, arrays = state.source, dict[str, np.ndarray]()
    if state.layers:
        warn(
            f"the layers {listing(state.layers)} are Python functions, and a file holds data only. "
            "Set them again after loading."
        )
    body = {
        "settings": state.plain_settings(),
        "parts": {"views": _names(views), "controls": _names(controls)},
        "table": pack_frame(source.frame, arrays),
        "weights": source.weights,
        "formula": source.formula and pack_table(_stored(source.formula, state), arrays),
    }
    content = pack_archive(PANEL, body, arrays)
    try:
        with redirect_messages(lambda _: None):
            unpack_panel(open_saved(content))
    except DataError as error:
        raise DataError(
            "this panel was not saved, since its file would not open again: "
            f"{str(error.__context__ or error).rstrip('.')}. Keep its results with Save rows or "
            "Share, or explore a table of plain columns."
        ) from None
    return content


def unpack_panel(saved: Saved, settings: Mapping[str, Any] | None = None) -> SavedPanel:
    """The state that `pack_panel` was given, or its table with other plain `settings`."""
    with saved.checking():
        body = saved.body
        frame = unpack_frame(body["table"], saved.arrays)
        if not all(isinstance(name, str) for name in frame.columns):
            raise ValueError("a column's name is not text")
        formula = body["formula"] and unpack_table(body["formula"], saved.arrays, frame.index)
        weights = Source(frame).columns("weights", body["weights"])
        source = Source(frame, weights[0] if weights else None, own=False, formula=formula or None)
        parts = {name: _names(body["parts"][name]) for name in ("views", "controls")}
        state = State.from_plain(source, settings or body["settings"])
    if formula and isinstance(formula.right, StoredCoding) and formula.right.error > _ROUNDING:
        notice(
            "this panel's formula was saved as numbers. Its columns are exact at the rows and at "
            "the saved x₀. In between they are interpolated, to about "
            f"{formula.right.error:.0e} of their range."
        )
    return SavedPanel(state, parts)


def _names(names: Any) -> list[str] | None:
    return None if names is None else [str(name) for name in names]


def _stored(table: Table, state: State) -> Table:
    """A formula's table with its columns as numbers, exact also at the values on show."""
    right = store_regressors(table.right, np.vstack([table.values, *_places(table, state)]))
    return replace(table, left=store_responses(table.left), right=right)


def _places(table: Table, state: State) -> list[np.ndarray]:
    scene, places = state.scene, []
    with suppress(DataError):  # a setting with no answer is saved all the same
        for each in [scene, *scene.cut_scenes] if scene.uses_formula else []:
            table.design(each.values)
            places.append(each.values)
    return places
