"""What a flat picture is made of. A renderer draws these, and knows no statistics."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpswidget.tables import Variable

NOWHERE = np.empty((0, 2))

Looks = dict[str, Any]  # further fields of a `Mark`


@dataclass(frozen=True, eq=False)
class Mark:
    """Points that are drawn in one way.

    Attributes
    ----------
    shape : {"line", "dots", "density", "edge", "text", "cells"}
        A "density" has too many points to draw one by one. Of an "edge", only the points beyond
        the axes are drawn, where `at_edge` puts them. "cells" are closed curves of one shade.
    points : ndarray
        k × 2, in the data's stored numbers. A row of NaN is a gap.
    colour : str
    key : str
        The legend's switch for this mark. Either of "a" and "b" hides a mark with the key "a/b".
        The default is its label.
    label : str
        Its entry in the legend, if it has one.
    width : float
        Of a line or a dot, in pixels.
    style : {"solid", "dashed", "dotted", "dash_dotted"}
    opacity, fill : float
        Of the mark, and of the area inside a line. A ring that runs the other way is a hole.
    ends : {"", "arrow", "caps", "grip", "open"}
        A line has an arrow's head, bars at both ends or a triangle on top, or runs past the axes.
    scale : {"left", "right", "share", "across"}
        The axis on which heights are read, or that they are shares of the plot's height. With
        "across", the first coordinates are shares of its width.
    texts : tuple of str
        For "text", one for each point.
    rows : ndarray, optional
        Where the points are fitted rows, their positions in the fit.
    name : str
        The mark's role, for style sheets.
    level : int
        Marks of a higher level lie on top.
    """

    shape: Literal["line", "dots", "density", "edge", "text", "cells"]
    points: np.ndarray
    colour: str
    key: str = ""
    label: str = ""
    width: float = 2
    style: str = "solid"
    opacity: float = 1
    fill: float = 0
    ends: Literal["", "arrow", "caps", "grip", "open"] = ""
    scale: Literal["left", "right", "share", "across"] = "left"
    texts: tuple[str, ...] = ()
    rows: np.ndarray | None = None
    name: str = ""
    level: int = 0

    def __post_init__(self) -> None:
        points = np.asarray(self.points, float).reshape(-1, 2)  # a view, with flags of its own
        points.flags.writeable = False
        object.__setattr__(self, "points", points)

    def hidden_by(self, keys: Collection[str]) -> bool:
        """Whether switching off these entries of the legend hides the mark."""
        key = self.key or self.label
        return key in keys or any(part in keys for part in key.split("/"))

    @property
    def swatch(self) -> str:
        """How the legend shows it: "dot", "cell", "area", "arrow", "upright", "line", "dashed"."""
        if self.shape != "line":
            return "cell" if self.shape == "cells" else "dot"
        if self.fill > 0.12 or not self.width:
            return "area"
        line = "line" if self.style == "solid" else "dashed"
        return {"arrow": "arrow", "grip": "upright"}.get(self.ends, line)


@dataclass(frozen=True)
class Axis:
    """One side of a picture.

    Attributes
    ----------
    label : str
    limits : (float, float), optional
        Without them, the axis spans what is drawn.
    ticks : mapping, optional
        Fixed values, each with its text.
    variable : Variable, optional
        What the numbers stand for, so that dates and durations show as such.
    notes : mapping
        Words to put under some of the `ticks`, where there is room.
    log : bool
        Whether equal ratios are equally long. Marks and limits still hold the numbers themselves.
    categorical : bool
        Whether the places between the `ticks` mean nothing.
    """

    label: str
    limits: tuple[float, float] | None = None
    ticks: Mapping[float, str] | None = None
    variable: Variable | None = None
    notes: Mapping[float, str] = field(default_factory=dict)
    log: bool = False
    categorical: bool = False

    @classmethod
    def of(cls, variable: Variable, limits: tuple[float, float] | None = None) -> "Axis":
        """The axis of a response or a regressor."""
        return cls(variable.name, limits, variable=variable)

    @classmethod
    def categories(cls, label: str, names: Iterable[object], downward: bool = False) -> "Axis":
        """An axis with the names at 0, 1, 2, …, or `downward` at 0, −1, −2, …."""
        ticks = {float(-k if downward else k): str(name) for k, name in enumerate(names)}
        limits = min(ticks, default=0) - 0.5, max(ticks, default=0) + 0.5
        return cls(label, limits, ticks, categorical=True)

    def spanning(self, values: np.ndarray) -> "Axis":
        """With limits a little beyond these values, unless it has its own."""
        if self.limits is not None:
            return self
        places = linear(values, self.log)
        places = places[np.isfinite(places)]
        low, high = (places.min(), places.max()) if len(places) else (0.0, 0.0)
        margin = 0.06 * (high - low) or max(1e-3 * abs(low), 0.3 if self.log else 1.0)
        low, high = nonlinear([low - margin, high + margin], self.log).tolist()
        return replace(self, limits=(low, high))


class LegendEntry(NamedTuple):
    """A line of the legend."""

    key: str
    label: str
    colour: str
    swatch: str


@dataclass(frozen=True, eq=False)
class Picture:
    """Marks on two axes.

    Attributes
    ----------
    x, y : Axis
    marks : sequence of Mark
    right : Axis, optional
        A second upright axis, which shows only while a mark is drawn on it.
    hidden : collection of str
        The keys that are switched off.
    square : bool
        Whether one unit is as long on both axes.
    title, caption : str
        Words for above and below.
    """

    x: Axis
    y: Axis
    marks: Sequence[Mark] = ()
    right: Axis | None = None
    hidden: Collection[str] = frozenset()
    square: bool = False
    title: str = ""
    caption: str = ""

    @property
    def shown(self) -> list[Mark]:
        """The marks that are not hidden, the lowest first."""
        shown = (mark for mark in self.marks if not mark.hidden_by(self.hidden))
        return sorted(shown, key=lambda mark: mark.level)

    @property
    def legend(self) -> list[LegendEntry]:
        """An entry for each key that has a label, hidden or not."""
        return legend_of(self.marks)

    @property
    def corners(self) -> np.ndarray:
        """The lower corner and the upper one, of axes that have limits."""
        return np.array([self.x.limits, self.y.limits], float).T

    @property
    def logs(self) -> tuple[bool, bool]:
        """Whether each of the two axes is logarithmic."""
        return self.x.log, self.y.log

    @property
    def bounded(self) -> bool:
        """Whether every axis has limits."""
        return all(axis is None or axis.limits for axis in (self.x, self.y, self.right))

    def framed(self) -> "Picture":
        """With limits on every axis. One that had none spans what is drawn on it."""
        marks = [mark for mark in self.marks if mark.shape != "edge" and mark.ends != "open"]

        def spanning(axis: Axis, k: int, *scales: str) -> Axis:
            values = [mark.points[:, k] for mark in marks if mark.scale in scales]
            return axis.spanning(np.concatenate([[], *values]))

        x, y = spanning(self.x, 0, "left", "right", "share"), spanning(self.y, 1, "left", "across")
        return replace(self, x=x, y=y, right=self.right and spanning(self.right, 1, "right"))


def linear(values: ArrayLike, logs: ArrayLike) -> np.ndarray:
    """Numbers as lengths along axes: their logarithms where `logs` says so, or NaN for a gap."""
    values = np.asarray(values, float)
    if not np.any(logs):
        return values
    return np.where(logs, np.log10(np.where(values > 0, values, np.nan)), values)


def nonlinear(lengths: ArrayLike, logs: ArrayLike) -> np.ndarray:
    """The inverse of `linear`."""
    lengths = np.asarray(lengths, float)
    return np.where(logs, 10 ** lengths.clip(-300, 300), lengths)


def linear_mark(mark: Mark, logs: tuple[bool, bool]) -> Mark:
    """The mark with `linear` points, for a renderer whose own axes are never logarithmic."""
    logs = logs[0] and mark.scale != "across", logs[1] and mark.scale in ("left", "across")
    return replace(mark, points=linear(mark.points, logs)) if any(logs) else mark


def legend_of(marks: Iterable[Mark]) -> list[LegendEntry]:
    """An entry for each key, from the first of its marks that has a label."""
    entries: dict[str, LegendEntry] = {}
    for mark in marks:
        if mark.label:
            key = mark.key or mark.label
            shade = f"{round(255 * mark.fill):02x}" if mark.shape == "cells" else ""
            entries.setdefault(key, LegendEntry(key, mark.label, mark.colour + shade, mark.swatch))
    return list(entries.values())


def joined(curves: Sequence[np.ndarray]) -> np.ndarray:
    """Curves as one, with a gap between each and the next."""
    gap = np.full((1, 2), np.nan)
    parts = [part for curve in curves if len(curve) for part in (curve, gap)]
    return np.vstack([NOWHERE, *parts[:-1]])


def pieces(points: np.ndarray) -> list[np.ndarray]:
    """The stretches between the gaps."""
    return [points[run] for run in _runs(np.isfinite(points).all(axis=1))]


def closed(vertices: ArrayLike) -> np.ndarray:
    """A polygon as a curve that returns to its start."""
    vertices = np.asarray(vertices, float).reshape(-1, 2)
    return np.vstack([vertices, vertices[:1]])


def box(corner: ArrayLike, opposite: ArrayLike) -> np.ndarray:
    """A rectangle as a closed curve."""
    (left, low), (right, high) = np.asarray(corner), np.asarray(opposite)
    return closed([[left, low], [right, low], [right, high], [left, high]])


def upright(x: float) -> np.ndarray:
    """A rule from the foot of a plot to its top, for the scale "share"."""
    return np.array([[x, 0], [x, 1]], float)


def ribbon(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The area between two curves: a closed curve for each stretch where both are known."""
    runs = _runs(np.isfinite(low) & np.isfinite(high))
    return joined([closed(np.c_[x[np.r_[k, k[::-1]]], np.r_[low[k], high[k[::-1]]]]) for k in runs])


def at_edge(points: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the points beyond the corners are marked, and which way is out: −1, 0 or 1 an axis."""
    outward = (points > corners[1]).astype(int) - (points < corners[0])
    beyond = outward.any(axis=1) & ~np.isnan(points).any(axis=1)
    return points[beyond].clip(*corners), outward[beyond]


def _runs(known: np.ndarray) -> list[np.ndarray]:
    places = np.flatnonzero(known)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []
