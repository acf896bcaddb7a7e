"""What the pointer and the keys do on any live plot: zoom, pan, and begin a drag or a brush."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hpswidget.pictures import palette
from hpswidget.pictures.marks import NOWHERE, Looks, Mark, Picture
from hpswidget.session.state import State
from hpswidget.widgets.views.canvas import Canvas

ARROWS = {"ArrowLeft": (-1, 0), "ArrowRight": (1, 0), "ArrowDown": (0, -1), "ArrowUp": (0, 1)}
_ZOOM = 1.4
_CLICK = 3  # pixels that a press may wander and still be a click


class Drag(NamedTuple):
    """A gesture so far. `start` and `now` are shares of the plot's sides."""

    start: np.ndarray
    now: np.ndarray
    moved: bool
    done: bool


Gesture = Callable[[Drag], None]


class Gestures:
    """A base for widgets with a `canvas` and a `state`. A subclass says what can be dragged."""

    KEYS = "Arrow keys pan, plus and minus zoom, and zero resets."

    canvas: Canvas
    state: State
    tool_name = "drag"  # or "select" or "pan"

    def take_gestures(self) -> None:
        """Start to listen to the canvas."""
        self._gesture: tuple[float, Gesture] | None = None
        self._wandered = False

        pointer = self.canvas.pointer
        pointer.observe(self._locked(self._dragged), "drag")
        pointer.observe(self._locked(self._hovered), "hover")
        pointer.observe(self._locked(self._wheeled), "wheel")
        pressed = self._locked(lambda message: self.press(**message))
        pointer.on_msg(lambda _, message, __: pressed(message))

    def describe(self, picture: Picture) -> None:
        """Tell a screen reader what is on show, and which keys it takes."""
        shown = f"Plot of {picture.y.label} against {picture.x.label}."
        self.canvas.pointer.label = f"{shown} {self.KEYS}"

    def show_brush(self, area: np.ndarray = NOWHERE) -> None:
        """Shade what a drag has covered."""
        looks = Looks(width=1, fill=0.15, name="brush", level=35)
        self.canvas.show("brush", [Mark("line", area, palette.SELECTED, **looks)])

    def grab(self, share: np.ndarray) -> Gesture | None:
        """The gesture that starts by pressing here, if something is there to drag."""
        return None

    def brush(self, drag: Drag) -> None:
        """Select rows by a drag."""

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """The tip for this place, and whether something there can be dragged. None is nowhere."""
        return "", False

    def press(self, key: str, shift: bool = False) -> None:
        """Answer a key."""
        if key in ARROWS:
            self.canvas.pan(0.1 * np.array(ARROWS[key]))
        elif key in ("+", "=", "-"):
            self.canvas.zoom(_ZOOM if key == "-" else 1 / _ZOOM)
        elif key == "0":
            self.canvas.reset()
        elif key == "Escape":
            self.state.selected = []

    def _locked(self, handler: Callable[[Any], None]) -> Callable[[Any], None]:
        def locked(change: Any) -> None:
            with self.state.lock:
                handler(change)

        return locked

    def _dragged(self, change: Any) -> None:
        event = change.new
        start, now = np.array(event["start"]), np.array(event["now"])
        if self._gesture is None or self._gesture[0] != event["id"]:
            self._gesture, self._wandered = (event["id"], self._begin(start, event["shift"])), False
        self._wandered |= bool(np.hypot(*((now - start) * self.canvas.size)) > _CLICK)
        self._gesture[1](Drag(start, now, self._wandered, event["done"]))

    def _begin(self, start: np.ndarray, shift: bool) -> Gesture:
        if shift or self.tool_name == "select":
            return self.brush
        if self.tool_name == "pan":
            limits = self.canvas.limits
            return lambda drag: self.canvas.pan(drag.start - drag.now, limits)
        return self.grab(start) or self.brush

    def _hovered(self, change: Any) -> None:
        tip, handle = self.point_at(np.array(change.new) if change.new else None)
        self.canvas.pointer.tip, self.canvas.pointer.focus = tip, []
        if self.tool_name == "drag":
            self.canvas.pointer.cursor = "grab" if handle else "crosshair"

    def _wheeled(self, change: Any) -> None:
        turns = np.clip(change.new[0] - change.old[0], -20, 20)
        self.canvas.zoom(_ZOOM ** (turns / 2), change.new[1:])
