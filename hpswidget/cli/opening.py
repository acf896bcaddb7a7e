"""From one of the page's tables to an explorer, with the settings that it had before."""

import json
from typing import Any, NamedTuple

import pandas as pd

from hpswidget.cli.carrying import carried
from hpswidget.cli.memory import TableEntry
from hpswidget.cli.settings import Settings, advising_codes, keywords, read_first, saved_panel
from hpswidget.io.container import Saved
from hpswidget.session.code import TableOrigin
from hpswidget.session.source import open_source
from hpswidget.session.state import State
from hpswidget.session.storage import unpack_panel
from hpswidget.tables import datasets
from hpswidget.widgets import Explorer
from hpswidget.widgets.registry import ORIGINS


class OpenedTable(NamedTuple):
    """An explorer, the key in `TableEntry.panels` for its settings, and the options in force."""

    explorer: Explorer
    signature: str
    reading: dict[str, Any]


def open_table(entry: TableEntry, reading: dict[str, Any], start: Settings) -> OpenedTable:
    """Read the table under these options. `start` says how to show it the first time."""
    if entry.path and (saved := saved_panel(entry.file(), entry.name)):
        return _open_panel(entry, saved)
    if entry.path:
        frame, reading = read_first(entry.file, reading)
        options = "".join(f", {name}={value!r}" for name, value in keywords(reading).items())
        origin = f"hps.read_table({_file_of(entry)!r}{options})"
    else:
        frame, origin = datasets.load(entry.name), f"hps.datasets.load({entry.name!r})"
    with advising_codes(entry.file, reading, start):
        state, signature = _state_of(frame, entry, reading, start)
    ORIGINS[state] = TableOrigin(origin)
    return OpenedTable(Explorer(state), signature, reading)


def _open_panel(entry: TableEntry, saved: Saved) -> OpenedTable:
    signature = json.dumps([entry.stamp()])
    state, parts = unpack_panel(saved, entry.panels.get(signature))
    loaded = f"hps.load({_file_of(entry)!r}).state"
    ORIGINS[state] = TableOrigin(f"{loaded}.data", loaded)
    with saved.checking():
        return OpenedTable(Explorer(state, **parts), signature, {})


def _file_of(entry: TableEntry) -> str | None:
    """The name under which its user has the file."""
    return entry.name if entry.uploaded else entry.path


def _state_of(
    frame: pd.DataFrame, entry: TableEntry, reading: dict[str, Any], start: Settings
) -> tuple[State, str]:
    rows = [entry.stamp(), entry.uploaded and entry.path, reading.get("sheet"), len(frame)]
    signature = json.dumps([rows, list(map(str, frame.columns))])
    if not entry.panels:
        return State(frame, **start.arguments(frame)), signature
    former = signature if signature in entry.panels else list(entry.panels)[-1]
    settings = entry.panels[former]
    if former == signature and reading | {"sheet": None} == entry.reading | {"sheet": None}:
        source = open_source(frame, settings["y"], settings["x"], start.weights)
        return State.from_plain(source, settings), signature
    return carried(frame, settings, json.loads(former)[0] == rows, start), signature
