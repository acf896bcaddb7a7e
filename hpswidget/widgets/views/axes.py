"""A bqplot figure whose axes move only when asked to, under a sheet that takes the gestures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from hpswidget.pictures.marks import Axis, Picture, linear, nonlinear
from hpswidget.pictures.ticks import date_ticks, log_ticks, round_ticks
from hpswidget.widgets.frontend.batcher import MarkBatcher
from hpswidget.widgets.frontend.browser import Pointer
from hpswidget.widgets.part import close_tree

_DEEPEST_ZOOM = 1e-6
_LETTER = 6.2  # pixels, in a tick
_LONGEST = 22  # letters of a tick beside the plot


class PlotAxes(w.Box):
    """Marks live in the data's own numbers, or their logarithms. Dates are only labels.

    A zoom, a pan or a reset goes to `on_look`, whose owner stores it and calls `show_limits`.

    Attributes
    ----------
    limits, home : ndarray
        The lower corner and the upper corner: on show, and without any zoom. Like all places here
        they are `linear`, and only the corners that go to and from the owner are not.
    """

    def __init__(self, on_look: Callable[[np.ndarray | None], None]) -> None:
        names = "x", "y", "right"
        self.scales = {name: bq.LinearScale(min=0, max=1, allow_padding=False) for name in names}
        margin = {"top": 6, "right": 12, "bottom": 42, "left": 58}
        self.figure = bq.Figure(fig_margin=margin, padding_y=0, display_toolbar=False)
        self.pointer, self.batcher = Pointer(), MarkBatcher()
        self._set_margins()
        self.logs = False, False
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
        self.logs, self._square = picture.logs, picture.square
        self.home = linear(picture.corners, self.logs)
        if picture.right and picture.right.limits:
            _span(self.scales["right"], *picture.right.limits)
        sides = [replace(axis, limits=None) for axis in (picture.x, picture.y)]
        if sides == self._sides:
            self.show_limits(zoom)
            return
        former, self._sides = self._axes, sides
        self._axes = [self._axis(k) for k in (0, 1)]
        last = picture.x.categorical and picture.corners[1, 0] in (picture.x.ticks or ())
        self._set_margins(right=40 if picture.right or last else 12)
        self.show_limits(zoom, anew=True)
        self.figure.axes = [*self._axes, *self.figure.axes[2:]]
        for axis in former:
            axis.close()

    def _set_margins(self, **pixels: int) -> None:
        self.figure.fig_margin = margin = self.figure.fig_margin | pixels
        self.pointer.layout.margin = " ".join(f"{side}px" for side in margin.values())

    def _axis(self, k: int) -> bq.Axis:
        side = self._sides[k]
        kind, unit = (side.variable.kind, side.variable.unit) if side.variable else ("", "")
        return bq.Axis(
            scale=self.scales["xy"[k]],
            side=("bottom", "left")[k],
            label=side.label + (f" ({unit})" if kind == "duration" else ""),
            label_offset=("34px", "46px")[k],
            grid_lines="none" if side.categorical else "solid",
        )

    def show_right_axis(self, shown: bool) -> None:
        """Put the second upright axis on the figure, or take it off."""
        if self._axes and shown != (self._right in self.figure.axes):
            self.figure.axes = [*self._axes, *[self._right] * shown]

    def show_limits(self, zoom: ArrayLike | None, anew: bool = False) -> None:
        """Show these corners, or `home`."""
        self._zoom, limits = zoom, self.home if zoom is None else linear(zoom, self.logs)
        if self._square:
            unit = np.max((limits[1] - limits[0]) / self.size)
            limits = limits.mean(axis=0) + np.outer([-0.5, 0.5], unit * self.size)
        if np.array_equal(limits, self.limits) and not anew:
            return
        self.limits = limits
        for k, (axis, side) in enumerate(zip(self._axes, self._sides, strict=True)):
            _span(self.scales["xy"[k]], *limits[:, k].tolist())
            ticks = _ticks(side, limits[:, k], self.size[k], upright=k == 1)
            with axis.hold_sync():
                axis.tick_values = np.array(list(ticks))
                axis.tick_labels = {
                    _as_key(value): text for value, text in ticks.items() if text
                } or None
                axis.tick_format = _tick_format(*limits[:, k])
                axis.num_ticks = None if ticks else 0
                if k == 1:
                    room = round(_LETTER * max(map(len, ticks.values()), default=0))
                    axis.label_offset = f"{max(room + 14, 46)}px"
                    self._set_margins(left=max(room + 26, 58))
        self.reframed()

    def reframed(self) -> None:
        """Called when the limits or the size have changed."""

    def look(self, limits: ArrayLike) -> None:
        """Go to this part of the plane."""
        self.on_look(nonlinear(limits, self.logs))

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


def _as_key(value: float) -> str:
    """A number as JavaScript writes it, which is how bqplot looks up a tick's text."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def _ticks(side: Axis, limits: np.ndarray, pixels: float, upright: bool) -> dict[float, str]:
    """As many ticks as have room, at their `linear` places. An empty text stands for the number."""
    low, high = nonlinear(limits, side.log)
    own = {value: text for value, text in (side.ticks or {}).items() if low <= value <= high}
    room = pixels / (40 if upright else 70)
    if side.categorical or side.ticks == {} or len(own) > 1:
        ticks = _fitted(own, pixels, upright)
    elif side.log:
        ticks = log_ticks(low, high, max(room, 4))
    elif side.variable and side.variable.kind == "date":
        ticks = date_ticks(side.variable, low, high, max(int(room / 1.3), 3))
    else:
        ticks = dict.fromkeys(round_ticks(low, high, room).tolist(), "")
    return {float(linear(value, side.log)): text for value, text in ticks.items()}


def _fitted(ticks: dict[float, str], pixels: float, upright: bool) -> dict[float, str]:
    """An axis's own ticks, thinned and shortened so that they do not run into each other."""
    every = int(np.ceil(len(ticks) * (13 if upright else 26) / pixels)) or 1
    kept = list(ticks.items())[::every]
    most = _LONGEST if upright else max(int(pixels / _LETTER / max(len(kept), 1)), 4)
    return {value: text[: most - 1] + "…" if len(text) > most else text for value, text in kept}


def _tick_format(low: float, high: float) -> str:
    """A d3 format that tells neighbouring ticks apart, in few characters."""
    largest = max(abs(low), abs(high))
    digits = int(np.clip(np.ceil(np.log10(largest / (high - low))), 0, 12)) + 3
    if 1e-3 <= largest < 1e5:
        return f".{digits}~r"
    return f".{digits}~s" if 1e5 <= largest < 1e15 else f".{digits}~e"
