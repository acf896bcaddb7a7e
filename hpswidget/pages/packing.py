"""Axes, marks and words as js/src/page/format.ts describes them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd

from hpswidget.pages.store import Json, Store
from hpswidget.pictures import palette
from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import (
    Axis,
    LegendEntry,
    Mark,
    Picture,
    legend_of,
    linear,
    linear_mark,
)
from hpswidget.tables import Variable

FINE = 2.0**-18  # of an axis: the step to which rows and contours are stored
COARSE = 2.0**-14  # and what there is of each of 360 directions

_LOOKS = ("key", "name", "style", "opacity", "fill", "ends", "scale", "texts", "level")
_PLAIN = Mark("line", np.empty((0, 2)), "")
_DAY, _QUARTER_HOUR = 86_400_000, 900_000  # milliseconds


def label_of(variable: Variable) -> str:
    """A variable's name, with its unit if it is a duration."""
    return variable.name + (f" ({variable.unit})" if variable.kind == "duration" else "")


def clock_of(variable: Variable, low: float, high: float) -> Json:
    """What turns a date variable's numbers between `low` and `high` into wall-clock times."""
    clock = variable.clock
    assert clock is not None
    origin, unit = clock.origin * _DAY, pd.Timedelta(1, clock.unit).value / 1e6

    def ahead(utc: np.ndarray) -> np.ndarray:
        times = pd.DatetimeIndex(utc.astype("M8[ms]"), tz="UTC").tz_convert(clock.zone)
        return times.tz_localize(None).as_unit("ms").asi8 - utc

    offsets = [[0, 0]]
    if clock.zone is not None:
        first, last = ((origin + unit * end) // _DAY for end in (low, high))
        days = _DAY * np.arange(first - 1, last + 3).astype(np.int64)
        changes = days[:-1][np.diff(ahead(days)) != 0]
        times = np.r_[days[0], np.ravel(changes[:, None] + np.arange(0, _DAY + 1, _QUARTER_HOUR))]
        shifts = ahead(times)
        offsets = np.c_[times + shifts, shifts][np.r_[True, np.diff(shifts) != 0]].tolist()
    return {"origin": origin, "unit": unit, "offsets": offsets}


def pack_axis(axis: Axis) -> Json:
    """An axis that has limits."""
    assert axis.limits is not None
    packed: Json = {"label": axis.label, "limits": linear(axis.limits, axis.log).tolist()}
    packed |= {name: True for name in ("log", "categorical") if getattr(axis, name)}
    if axis.ticks is not None:
        packed["ticks"] = [[float(linear(v, axis.log)), text] for v, text in axis.ticks.items()]
    if axis.variable is not None and axis.label == axis.variable.name:
        packed["label"] = label_of(axis.variable)
    if axis.variable is not None and axis.variable.kind == "date":
        packed["clock"] = clock_of(axis.variable, *axis.limits)
    return packed


def pack_frame(picture: Picture) -> Json:
    """A picture's axes."""
    axes = {"x": picture.x, "y": picture.y, "right": picture.right}
    packed = {name: pack_axis(axis) for name, axis in axes.items() if axis is not None}
    return packed | {"square": picture.square}


def colour_of(colour: str) -> str:
    """A colour for a style sheet."""
    return "currentColor" if colour == palette.INK else colour


def pack_look(mark: Mark) -> Json:
    """All of a mark but its points."""
    looks = {name: getattr(mark, name) for name in _LOOKS}
    unusual = {name: look for name, look in looks.items() if look != getattr(_PLAIN, name)}
    plain = {"shape": mark.shape, "colour": colour_of(mark.colour), "width": float(mark.width)}
    return plain | unusual | ({"key": mark.label} if mark.label and not mark.key else {})


def pack_legend(entries: Sequence[LegendEntry]) -> Json:
    """Entries of a legend."""
    return [entry._asdict() | {"colour": colour_of(entry.colour)} for entry in entries]


def pack_points(
    store: Store, channel: str, points: np.ndarray, corners: np.ndarray, step: float, order: int = 1
) -> Json:
    """Points to within a share `step` of the sides of `corners`."""
    (left, low), (width, height) = corners[0], corners[1] - corners[0]
    return {
        "x": store.numbers(channel, points[:, 0], step * width, left, order),
        "y": store.numbers(channel, points[:, 1], step * height, low, order),
    }


def pack_marks(
    store: Store, view: str, marks: Sequence[Mark], frame: Picture, step: float = FINE
) -> Json:
    """Marks with their legend. Those of rows hold only their positions in the view's cloud."""
    packed = []
    for mark in marks:
        if not len(mark.points):
            continue
        if mark.rows is not None:
            packed.append(pack_look(mark) | {"rows": store.numbers("rows", mark.rows)})
            continue
        corners, places = linear(frame.corners, frame.logs), linear_mark(mark, frame.logs).points
        if mark.scale == "right" and frame.right:
            corners[:, 1] = frame.right.limits
        elif mark.scale != "left":
            corners[:, int(mark.scale != "across")] = 0, 1
        points = pack_points(store, f"{view} lines", places, corners, step)
        packed.append(pack_look(mark) | {"points": points})
    return {"marks": packed, "legend": pack_legend(legend_of(marks))}


def pack_grid(store: Store, grid: Grid) -> Json:
    """Finished pictures. Their marks of rows hold the rows' places, for any reader to see."""

    def pack(picture: Picture) -> Json:
        frame, marks = picture.framed(), [replace(mark, rows=None) for mark in picture.marks]
        return pack_marks(store, "grid", marks, frame, COARSE) | {
            "frame": pack_frame(frame),
            "legend": pack_legend(grid.own_legend(picture)),
            "title": picture.title,
            "caption": picture.caption,
        }

    rows = [[pack(picture) for picture in row] for row in grid.rows]
    words = {"title": grid.title, "caption": grid.caption}
    return {"rows": rows, "legend": pack_legend(grid.legend)} | words


def pack_words(store: Store, texts: Sequence[str]) -> Json:
    """A text for each direction, in which the words that never change stand once."""
    if len(set(texts)) == 1:
        return [texts[0]]
    words = [text.split(" ") for text in texts]
    if len(set(map(len, words))) > 1:
        return [store.item(list(texts))]
    parts: list[str | int] = []
    for column in zip(*words, strict=True):
        parts += [column[0] if len(set(column)) == 1 else store.item(column), " "]
    return parts[:-1]


def paragraphs(help: Sequence[str]) -> Json:
    """The package's own help, whose only tag is b, as runs of text."""
    return [
        [[unescape(run), k % 2 == 1] for k, run in enumerate(re.split("</?b>", paragraph))]
        for paragraph in help
    ]
