"""A bqplot figure whose axes move only when asked to, under a sheet that takes the gestures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from hpswidget.tables.variable import Variable
from hpswidget.widgets.frontend.browser import Pointer
from hpswidget.widgets.frontend.courier import Courier
from hpswidget.widgets.part import close_tree
from hpswidget.widgets.views.marks import Stroke

_SIDES = ("bottom", "left")
_DEEPEST_ZOOM = 1e-6


def padded(*ranges: tuple[float, float], share: float = 0.06) -> np.ndarray:
    """Limits around two ranges: the lower corner, then the upper one."""
    low, high = np.array(ranges, float).T
    margin = np.where(high > low, share * (high - low), np.maximum(1e-3 * np.abs(low), 1.0))
    return np.array([low - margin, high + margin])


class Canvas(w.Box):
    """Marks live in the data's own numbers; a date axis only labels them as dates.

    Attributes
    ----------
    limits : ndarray
        The lower corner and the upper corner.
    on_reframe : list of callable
        Called when the limits or the size have changed.
    """

    def __init__(self, right: int = 12) -> None:
        self.scales = {name: bq.LinearScale(min=0, max=1, allow_padding=False) for name in "xy"}
        margin = {"top": 6, "right": right, "bottom": 42, "left": 58}
        self.figure = bq.Figure(fig_margin=margin, padding_y=0, display_toolbar=False)
        self.pointer, self.courier = Pointer(), Courier()
        self.pointer.layout.margin = " ".join(f"{side}px" for side in margin.values())
        self.limits = self.home = np.array([[0.0, 0.0], [1.0, 1.0]])
        self.on_reframe: list[Callable[[], None]] = []
        self.extra_axes: list[bq.Axis] = []
        self._variables: Sequence[Variable] = ()
        self._axes: list[bq.Axis] = []
        self._square = False
        super().__init__([self.figure, self.pointer, self.courier], _dom_classes=["hps-plot"])
        self.pointer.observe(self._resized, "size")

    def stroke(self, name: str, colour: str, width: float, **style: Any) -> Stroke:
        """A new mark, on top of those so far."""
        mark = Stroke(self.courier, name, colour, width, **{"scales": self.scales, **style})
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def frame(
        self,
        home: np.ndarray,
        variables: Sequence[Variable],
        square: bool = False,
        ticks: ArrayLike | None = None,
    ) -> None:
        """Label the axes and show `home`. `square` keeps one unit as long on both."""
        self.home, self._square = home, square
        if variables != self._variables:
            former, self._variables = self._axes, variables
            self._axes = [self._axis(k, ticks if k == 0 else None) for k in (0, 1)]
            self.pointer.label = (
                f"Plot of {variables[1].name} against {variables[0].name}. "
                "Arrow keys pan, plus and minus zoom, and zero resets."
            )
            self.reset()
            self.show_axes()
            for axis in former:
                if isinstance(axis.scale, bq.DateScale):
                    close_tree([axis])
                axis.close()
        else:
            self.reset()

    def show_axes(self) -> None:
        """Put the two axes, and any in `extra_axes`, on the figure."""
        self.figure.axes = [*self._axes, *self.extra_axes]

    def _axis(self, k: int, ticks: ArrayLike | None) -> bq.Axis:
        variable = self._variables[k]
        dated = variable.kind == "date"
        return bq.Axis(
            scale=bq.DateScale(allow_padding=False) if dated else self.scales["xy"[k]],
            side=_SIDES[k],
            label=variable.name + (f" ({variable.unit})" if variable.kind == "duration" else ""),
            label_offset=("34px", "46px")[k],
            tick_values=ticks,
        )

    def reset(self) -> None:
        """Undo all zooming and panning."""
        self.look(self.home)

    def look(self, limits: np.ndarray) -> None:
        """Show this part of the plane."""
        if self._square:
            unit = np.max((limits[1] - limits[0]) / self.size)
            limits = limits.mean(axis=0) + np.outer([-0.5, 0.5], unit * self.size)
        self.limits = limits
        for k, (axis, variable) in enumerate(zip(self._axes, self._variables, strict=True)):
            _span(self.scales["xy"[k]], *limits[:, k].tolist())
            if variable.kind == "date":
                _span(axis.scale, *map(_as_datetime, variable.display(limits[:, k])))
            else:
                axis.tick_format = _tick_format(*limits[:, k])
        for callback in self.on_reframe:
            callback()

    def zoom(self, factor: float, share: ArrayLike = (0.5, 0.5)) -> None:
        """Show `factor` times as much, keeping the place at `share` where it is."""
        fixed = self.place(share)
        limits = fixed + factor * (self.limits - fixed)
        depth = np.diff(limits, axis=0) / np.diff(self.home, axis=0)
        if _DEEPEST_ZOOM < depth.min() < 1 / _DEEPEST_ZOOM:
            self.look(limits)

    def pan(self, shares: ArrayLike, start: np.ndarray | None = None) -> None:
        """Move the view by shares of its sides, from `start` or from where it is."""
        limits = self.limits if start is None else start
        self.look(limits + np.asarray(shares) * (limits[1] - limits[0]))

    @property
    def size(self) -> np.ndarray:
        """The plot's width and height in pixels."""
        return np.array(self.pointer.size, float)

    def place(self, share: ArrayLike) -> np.ndarray:
        """The point at these shares of the width and height."""
        return self.limits[0] + np.asarray(share) * (self.limits[1] - self.limits[0])

    def share(self, points: ArrayLike) -> np.ndarray:
        """The inverse of `place`."""
        return (np.asarray(points) - self.limits[0]) / (self.limits[1] - self.limits[0])

    def nearest(self, points: np.ndarray, share: ArrayLike, reach: float) -> int | None:
        """Which point is nearest to the place, if any is within `reach` pixels."""
        centre, unit = self.place(share), (self.limits[1] - self.limits[0]) / self.size
        near = np.flatnonzero(np.abs(points[:, 0] - centre[0]) <= reach * unit[0])
        gaps = np.hypot(*((points[near] - centre) / unit).T)
        return int(near[np.nanargmin(gaps)]) if (gaps <= reach).any() else None

    def _resized(self, _: object) -> None:
        if self._square and self._axes:
            self.reset()
        else:
            for callback in self.on_reframe:
                callback()


def _span(scale: bq.Scale, low: Any, high: Any) -> None:
    if (scale.min, scale.max) != (low, high):
        with scale.hold_sync():
            scale.min, scale.max = low, high


def _as_datetime(moment: np.datetime64) -> datetime:
    earliest, latest = np.datetime64("0001-01-02", "ms"), np.datetime64("9999-12-30", "ms")
    return min(max(moment.astype("M8[ms]"), earliest), latest).item()


def _tick_format(low: float, high: float) -> str:
    """A d3 format that tells neighbouring ticks apart, in few characters."""
    largest = max(abs(low), abs(high))
    digits = int(np.clip(np.ceil(np.log10(largest / (high - low))), 0, 12)) + 3
    if 1e-3 <= largest < 1e5:
        return f".{digits}~r"
    return f".{digits}~s" if 1e5 <= largest < 1e15 else f".{digits}~e"
