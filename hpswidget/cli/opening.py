"""From one of the page's tables to an explorer, with the settings that it had before."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from hpswidget.cli.memory import TableEntry
from hpswidget.cli.settings import Settings, keywords, read_with, saved_panel
from hpswidget.errors import DataError, warn
from hpswidget.session.source import open_source
from hpswidget.session.state import State
from hpswidget.session.storage import unpack_panel
from hpswidget.tables import datasets
from hpswidget.widgets import Explorer, explore

_OF_ROWS = ("moved", "left_out", "selected")
_OF_ANY_COLUMNS = ("tau", "taus", "kernel", "jitter", "seed")


class OpenedTable(NamedTuple):
    """An explorer, and the key in `TableEntry.panels` under which its settings belong."""

    explorer: Explorer
    signature: str
    saved: bool = False  # whether it came from a saved panel


def open_table(entry: TableEntry, reading: dict[str, Any], start: Settings) -> OpenedTable:
    """Read the table under these options. `start` says how to show it the first time."""
    file = entry.file()
    if entry.path and (saved := saved_panel(file, entry.name)):
        state, parts = unpack_panel(saved)
        signature = json.dumps([entry.stamp()])
        if signature in entry.panels:
            state = State.from_plain(state.source, entry.panels[signature])
        with saved.checking():
            return OpenedTable(Explorer(state, **parts), signature, saved=True)
    frame = read_with(file, reading) if entry.path else datasets.load(entry.name)
    rows = [entry.stamp(), entry.uploaded and entry.path, reading.get("sheet"), len(frame)]
    signature = json.dumps([rows, list(map(str, frame.columns))])
    if not entry.panels:
        return OpenedTable(explore(frame, **start.arguments(frame)), signature)
    former = signature if signature in entry.panels else list(entry.panels)[-1]
    same_rows = json.loads(former)[0] == rows
    return OpenedTable(_carried(frame, entry.panels[former], same_rows, start), signature)


def origin(entry: TableEntry, opened: OpenedTable) -> str:
    """Python that reads the same table, for the Code tab."""
    if entry.path is None:
        return f"hps.datasets.load({entry.name!r})"
    file = repr(entry.name if entry.uploaded else entry.path)
    if opened.saved:
        return f"hps.load({file}).state.data"
    options = (f", {name}={value!r}" for name, value in keywords(entry.reading).items())
    return f"hps.read_table({file}{''.join(options)})"


def _carried(
    frame: pd.DataFrame, settings: dict[str, Any], same_rows: bool, start: Settings
) -> Explorer:
    """The explorer with as many of the former settings as this reading of the file allows."""
    if not same_rows:
        if any(settings.get(name) for name in _OF_ROWS):
            warn("these are other rows, so the selection and the edits stay with the former ones.")
        settings = {name: value for name, value in settings.items() if name not in _OF_ROWS}
    with suppress(DataError):
        source = open_source(frame, settings["y"], settings["x"], start.weights)
        return Explorer(State.from_plain(source, settings))
    columns = replace(start, y=None, x=None, model=None).arguments(frame)
    if columns["x"]:
        columns["model"] = settings["model"]
    explorer = explore(frame, **columns | {name: settings[name] for name in _OF_ANY_COLUMNS})
    if same_rows:
        explorer.state.left_out = settings["left_out"]
    warn("the columns that were on show are not in this table, so others were picked.")
    return explorer
