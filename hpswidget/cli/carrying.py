"""A panel's settings, carried over to another reading of its file, or to another sheet."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from hpswidget.cli.settings import Settings
from hpswidget.errors import DataError, warn
from hpswidget.session.scene import Scene
from hpswidget.session.settings import TRAITS, checked
from hpswidget.session.source import Source, open_source
from hpswidget.session.state import State
from hpswidget.tables.json_values import from_plain, to_plain

_OF_ROWS = {"moved", "left_out", "selected", "undo", "zoom"}
_OF_ANY_COLUMNS = {"model", "tau", "taus", "kernel", "jitter", "seed", "groups", "adjusted"}
_OF_ANY_COLUMNS |= {"left_out", "selected", "page_title", "page_text"}
_LOSSES = {"groups": "the groups are gone", "moved": "the moved rows are back in place"}


def carried(
    frame: pd.DataFrame, former: Mapping[str, Any], same_rows: bool, start: Settings
) -> State:
    """A state with all that the user chose before and that this table allows."""
    settings = _chosen({name: from_plain(value) for name, value in former.items()})
    if not same_rows:
        work = ["the selection"] * bool(settings["selected"])
        work += ["the edits"] * bool(settings["moved"] or settings["left_out"])
        if work:
            warn(f"these are other rows, so {' and '.join(work)} stayed with the former ones.")
        settings = {name: value for name, value in settings.items() if name not in _OF_ROWS}
    names = set(map(str, frame.columns))
    if not names.issuperset([*settings["y"], *settings["x"]]):
        plain = replace(start, y=None, x=None, model=None, groups=settings["groups"], period=[])
        picked = plain.arguments(frame)
        settings = {name: settings[name] for name in settings.keys() & _OF_ANY_COLUMNS}
        settings |= {"y": picked["y"], "x": picked["x"] or []}
        settings |= {} if picked["x"] else {"model": "location"}
        warn("the columns that were on show are not in this table, so others were picked.")
    source = open_source(frame, settings["y"], settings["x"], start.weights)
    settings = _fitting(source, settings)
    state = State.from_plain(source, {name: to_plain(value) for name, value in settings.items()})
    if not same_rows:
        _bring_within_reach(state)
    return state


def _chosen(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings without the values that the former rows gave, such as x₀ at their median."""
    automatic, at = settings.pop("automatic"), settings["at"]
    typical = automatic.get("at")
    if isinstance(at, dict):
        typical = typical if isinstance(typical, dict) else {settings["x"][0]: typical}
        settings["at"] = {k: value for k, value in at.items() if value != typical.get(k)} or None
    return settings | {k: None for k, value in automatic.items() if settings[k] == value}


def _fitting(source: Source, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings but for those that name a column that this table lacks."""
    probe = State.from_plain(source, {"y": settings["y"]})
    kept = dict(settings)
    for name in sorted(settings.keys() & TRAITS.keys() - {"selected"}):
        try:
            checked(probe, {name: settings[name]})
        except DataError:
            del kept[name]
            if name in _LOSSES:
                warn(f"{_LOSSES[name]}, since this table lacks their column.")
    # An earlier edit may be in such a column too.
    steps = (step.get("moved", {}).values() for step in settings.get("undo", ()))
    if any(name not in source.frame for moves in steps for row in moves for name in row):
        del kept["undo"]
    return kept


def _bring_within_reach(state: State) -> None:
    """Where the chosen x₀ has no rows, neither it nor what is measured like it means anything."""
    with suppress(DataError):  # the panel says why these columns have no fit
        _ = state.scene.ranges
        if state.x and not _has_rows(state.scene):
            state.update(at=None, cuts=[], bandwidth=None)
            warn("this table has no rows at the former x₀, so its slider is back in the middle.")


def _has_rows(scene: Scene) -> bool:
    try:
        places = [each.values for each in (scene, *scene.cut_scenes)]
    except DataError:
        return False
    ranges = scene.ranges.x
    return all(low <= at[k] <= high for at in places for k, (low, high) in enumerate(ranges))
