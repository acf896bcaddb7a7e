"""A bqplot figure whose axes move only when asked to, under a sheet that takes the gestures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from hpswidget.pictures.marks import Axis, Picture
from hpswidget.widgets.frontend.batcher import MarkBatcher
from hpswidget.widgets.frontend.browser import Pointer
from hpswidget.widgets.part import close_tree

_DEEPEST_ZOOM = 1e-6


class PlotAxes(w.Box):
    """Marks live in the data's own numbers; a date axis only labels them as dates.

    A zoom, a pan or a reset goes to `on_look`, whose owner stores it and calls `show_limits`.

    Attributes
    ----------
    limits, home : ndarray
        The lower corner and the upper corner: on show, and without any zoom.
    """

    def __init__(self, on_look: Callable[[np.ndarray | None], None], right: int = 12) -> None:
        names = "x", "y", "right"
        self.scales = {name: bq.LinearScale(min=0, max=1, allow_padding=False) for name in names}
        margin = {"top": 6, "right": right, "bottom": 42, "left": 58}
        self.figure = bq.Figure(fig_margin=margin, padding_y=0, display_toolbar=False)
        self.pointer, self.batcher = Pointer(), MarkBatcher()
        self.pointer.layout.margin = " ".join(f"{side}px" for side in margin.values())
        self.limits = self.home = np.array([[0.0, 0.0], [1.0, 1.0]])
        self.on_look = on_look
        self._zoom: ArrayLike | None = None
        self._sides: list[Axis] = []
        self._axes: list[bq.Axis] = []
        self._right = bq.Axis(
            scale=self.scales["right"], side="right", grid_lines="none", num_ticks=5
        )
        self._square = False
        super().__init__([self.figure, self.pointer, self.batcher], _dom_classes=["hps-plot"])
        self.pointer.observe(lambda _: self.show_limits(self._zoom, anew=True), "size")

    def frame(self, picture: Picture, zoom: ArrayLike | None) -> None:
        """Take the axes of a picture, and show the corners `zoom` or else its own."""
        self.home, self._square = picture.corners, picture.square
        if picture.right and picture.right.limits:
            _span(self.scales["right"], *picture.right.limits)
        sides = [replace(axis, limits=None) for axis in (picture.x, picture.y)]
        if sides == self._sides:
            self.show_limits(zoom)
            return
        former, self._sides = self._axes, sides
        self._axes = [self._axis(k) for k in (0, 1)]
        self.show_limits(zoom, anew=True)
        self.figure.axes = [*self._axes, *self.figure.axes[2:]]
        for axis in former:
            if isinstance(axis.scale, bq.DateScale):
                axis.scale.close()
            axis.close()

    def _axis(self, k: int) -> bq.Axis:
        side = self._sides[k]
        kind, unit = (side.variable.kind, side.variable.unit) if side.variable else ("", "")
        return bq.Axis(
            scale=bq.DateScale(allow_padding=False) if kind == "date" else self.scales["xy"[k]],
            side=("bottom", "left")[k],
            label=side.label + (f" ({unit})" if kind == "duration" else ""),
            label_offset=("34px", "46px")[k],
            tick_labels=dict(side.ticks) if side.ticks else None,
        )

    def show_right_axis(self, shown: bool) -> None:
        """Put the second upright axis on the figure, or take it off."""
        if self._axes and shown != (self._right in self.figure.axes):
            self.figure.axes = [*self._axes, *[self._right] * shown]

    def show_limits(self, zoom: ArrayLike | None, anew: bool = False) -> None:
        """Show these corners, or `home`."""
        self._zoom, limits = zoom, self.home if zoom is None else np.array(zoom, float)
        if self._square:
            unit = np.max((limits[1] - limits[0]) / self.size)
            limits = limits.mean(axis=0) + np.outer([-0.5, 0.5], unit * self.size)
        if np.array_equal(limits, self.limits) and not anew:
            return
        self.limits = limits
        for k, (axis, side) in enumerate(zip(self._axes, self._sides, strict=True)):
            _span(self.scales["xy"[k]], *limits[:, k].tolist())
            if side.variable and side.variable.kind == "date":
                _span(axis.scale, *map(_as_datetime, side.variable.display(limits[:, k])))
            else:
                axis.tick_format = _tick_format(*limits[:, k])
                axis.tick_values = _ticks(side, limits[:, k], self.size[k] / (70, 40)[k])
        self.reframed()

    def reframed(self) -> None:
        """Called when the limits or the size have changed."""

    def look(self, limits: ArrayLike) -> None:
        """Go to this part of the plane."""
        self.on_look(np.asarray(limits, float))

    def reset(self) -> None:
        """Undo all zooming and panning."""
        self.on_look(None)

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

    def close(self) -> None:
        """Close the right-hand axis too, which is on the figure only while it is in use."""
        super().close()
        close_tree([getattr(self, "_right", None)])


def _span(scale: bq.Scale, low: Any, high: Any) -> None:
    if (scale.min, scale.max) != (low, high):
        with scale.hold_sync():
            scale.min, scale.max = low, high


def _as_datetime(moment: np.datetime64) -> datetime:
    earliest, latest = np.datetime64("0001-01-02", "ms"), np.datetime64("9999-12-30", "ms")
    return min(max(moment.astype("M8[ms]"), earliest), latest).item()


def _ticks(side: Axis, limits: np.ndarray, room: float) -> np.ndarray:
    """The axis's own ticks while some are in sight, else about `room` round values."""
    low, high = limits
    if len(own := [value for value in side.ticks or () if low <= value <= high]) > 1:
        return np.array(own)
    least = (high - low) / max(room, 3)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= 0.75 * least)]
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def _tick_format(low: float, high: float) -> str:
    """A d3 format that tells neighbouring ticks apart, in few characters."""
    largest = max(abs(low), abs(high))
    digits = int(np.clip(np.ceil(np.log10(largest / (high - low))), 0, 12)) + 3
    if 1e-3 <= largest < 1e5:
        return f".{digits}~r"
    return f".{digits}~s" if 1e5 <= largest < 1e15 else f".{digits}~e"
