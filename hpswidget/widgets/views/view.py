"""What the 2-D views share: a heading with tools, a canvas, a legend, and extra layers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import ipywidgets as w
import numpy as np

from hpswidget.pictures import palette
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.widgets.frontend.browser import Legend
from hpswidget.widgets.part import Part, button, help_sign, row, styled
from hpswidget.widgets.views.canvas import Canvas
from hpswidget.widgets.views.marks import Stroke

_KEYS = {"ArrowLeft": (-1, 0), "ArrowRight": (1, 0), "ArrowDown": (0, -1), "ArrowUp": (0, 1)}
_ZOOM = 1.4
_CLICK = 3  # pixels that a press may wander and still be a click
_GESTURES = (
    "<p><b>Select</b>, or Shift, makes every drag a brush. <b>Pan</b> moves the picture. "
    "Ctrl and the wheel zoom, and a double click resets. With the plot in focus, the arrow keys, "
    "+, − and 0 do the same, and Esc clears the selection.</p>"
)


class Drag(NamedTuple):
    """A gesture so far. `start` and `now` are shares of the plot's sides."""

    start: np.ndarray
    now: np.ndarray
    moved: bool
    done: bool


Gesture = Callable[[Drag], None]


class Entry(NamedTuple):
    """A line of the legend, and the marks that it switches."""

    label: str
    colour: str
    shape: str
    marks: Sequence[Any] = ()


class PlotView(Part):
    """The base of the 2-D views.

    Attributes
    ----------
    canvas : Canvas
    legend : Legend
        Its `hidden` trait lists the layers that are switched off.
    tool : ToggleButtons
        "drag", "select" or "pan".
    """

    _TITLE: ClassVar[str]
    _HELP: ClassVar[str]

    def __init__(self, state: State, name: str, right: int = 12) -> None:
        super().__init__(state, _dom_classes=["hps-view", f"hps-{name}"])
        self.canvas, self.legend = Canvas(right), Legend()
        self.tool = w.ToggleButtons(
            options={"Drag": "drag", "Select": "select", "Pan": "pan"},
            tooltips=["Drag what is under the pointer", "Brush to select rows", "Move the picture"],
            _dom_classes=["hps-switch", "hps-small"],
        )
        self._options = styled(row(), "hps-options")
        self._caption = w.HTML(_dom_classes=["hps-note"])
        tools = row(
            self.tool,
            button("+", "Zoom in", lambda: self._press("+"), "hps-small"),
            button("−", "Zoom out", lambda: self._press("-"), "hps-small"),
            button("Reset", "Reset the axes", lambda: self._press("0"), "hps-small"),
        )
        title = w.HTML(self._TITLE, _dom_classes=["hps-title"])
        heading = row(
            title, help_sign(self._HELP + _GESTURES), self._options, styled(tools, "hps-tools")
        )
        self.children = [styled(heading, "hps-heading"), self.canvas, self.legend, self._caption]
        self._entries: dict[str, dict[str, Entry]] = {}
        self._gesture: tuple[float, Gesture] | None = None
        self._wandered = False
        self._layer_marks: dict[str, list[Stroke]] = {}

        pointer = self.canvas.pointer
        pointer.observe(self._locked(self._dragged), "drag")
        pointer.observe(self._locked(self._hovered), "hover")
        pointer.observe(self._locked(self._wheeled), "wheel")
        pointer.on_msg(lambda _, message, __: self._press(message["key"]))
        self.tool.observe(self._tool_changed, "value")
        self.legend.observe(self._locked(self._switch_layers), "hidden")

    def grab(self, share: np.ndarray) -> Gesture | None:
        """The gesture that starts by pressing here, if something is there to drag."""
        return None

    def brush(self, drag: Drag) -> None:
        """Select rows by a drag."""

    def point_at(self, share: np.ndarray) -> tuple[str, bool]:
        """The tip for this place, and whether something there can be dragged."""
        return "", False

    def explain(self, section: str, entries: dict[str, Entry]) -> None:
        """Replace one section of the legend."""
        if self._entries.get(section) == entries:
            return
        self._entries[section] = entries
        self.legend.entries = [
            {"key": key, "label": entry.label, "colour": entry.colour, "shape": entry.shape}
            for part in self._entries.values()
            for key, entry in part.items()
        ]
        self._switch_layers()

    def watch_layers(
        self, trace: Callable[[Scene, Layer], Any], draw: Callable[[Layer, Any, list[Stroke]], bool]
    ) -> None:
        """Follow `state.layers`. `draw` takes marks (lines, fill, dots), and says if it drew."""
        self._layer_job = self.watch(
            lambda scene: {k: (v, trace(scene, v)) for k, v in scene.settings["layers"].items()},
            lambda traced: self._draw_layers(traced, draw),
            needs={"layers", "plane"},
            slow=lambda scene: bool(scene.settings["layers"]),
            stale=lambda lagging: self._draw_layers({}, draw) if lagging else None,
            clear=lambda: self._draw_layers({}, draw),
        )

        def follow(changed: frozenset[str]) -> None:
            layers = self.state.layers.values()
            if any(not changed.isdisjoint({"y", "x", *layer.needs}) for layer in layers):
                self._layer_job.refresh()

        self.listen(follow)

    def _draw_layers(self, traced: dict[str, tuple[Layer, Any]], draw: Callable[..., bool]) -> None:
        entries = {}
        for name, (layer, result) in traced.items():
            if name not in self._layer_marks:
                self._layer_marks[name] = [
                    self.canvas.stroke("layer", palette.COMPARISON, 1.75),
                    self.canvas.stroke("layer-fill", palette.COMPARISON, 0, **filled(0.22)),
                    self.canvas.stroke("layer-dot", palette.COMPARISON, 12),
                ]
            marks = self._layer_marks[name]
            marks[0].line_style = layer.style
            if draw(layer, result, marks):
                shape = "area" if layer.band else "line" if layer.style == "solid" else "dashed"
                shape = shape if layer.contours or layer.multipliers else "dot"
                entries[f"layer:{name}"] = Entry(layer.label, layer.colour, shape, marks)
        for name in self._layer_marks.keys() - traced.keys():
            for mark in self._layer_marks[name]:
                mark.show()
        if traced or not self.state.layers:
            self.explain("layers", entries)

    def _switch_layers(self, _: object = None) -> None:
        for part in self._entries.values():
            for key, entry in part.items():
                for mark in entry.marks:
                    mark.visible = key not in self.legend.hidden

    def _locked(self, handler: Callable[[Any], None]) -> Callable[[Any], None]:
        def locked(change: Any) -> None:
            with self.state.lock:
                handler(change)

        return locked

    def _tool_changed(self, change: Any) -> None:
        self.canvas.pointer.wheel_zooms = change.new == "pan"
        self.canvas.pointer.cursor = "move" if change.new == "pan" else "crosshair"

    def _dragged(self, change: Any) -> None:
        event = change.new
        start, now = np.array(event["start"]), np.array(event["now"])
        if self._gesture is None or self._gesture[0] != event["id"]:
            self._gesture, self._wandered = (event["id"], self._begin(start, event["shift"])), False
        self._wandered |= bool(np.hypot(*((now - start) * self.canvas.size)) > _CLICK)
        self._gesture[1](Drag(start, now, self._wandered, event["done"]))

    def _begin(self, start: np.ndarray, shift: bool) -> Gesture:
        if shift or self.tool.value == "select":
            return self.brush
        if self.tool.value == "pan":
            limits = self.canvas.limits
            return lambda drag: self.canvas.pan(drag.start - drag.now, limits)
        return self.grab(start) or self.brush

    def _hovered(self, change: Any) -> None:
        tip, handle = self.point_at(np.array(change.new)) if change.new else ("", False)
        self.canvas.pointer.tip = tip
        if self.tool.value == "drag":
            self.canvas.pointer.cursor = "grab" if handle else "crosshair"

    def _wheeled(self, change: Any) -> None:
        turns = np.clip(change.new[0] - change.old[0], -20, 20)
        self.canvas.zoom(_ZOOM ** (turns / 2), change.new[1:])

    def _press(self, key: str) -> None:
        with self.state.lock:
            if key in _KEYS:
                self.canvas.pan(0.1 * np.array(_KEYS[key]))
            elif key in ("+", "=", "-"):
                self.canvas.zoom(_ZOOM if key == "-" else 1 / _ZOOM)
            elif key == "0":
                self.canvas.reset()
            elif key == "Escape":
                self.state.selected = []


def filled(opacity: float) -> dict[str, Any]:
    """The style of a mark whose curves are filled."""
    return {"fill": "inside", "fill_opacities": [opacity] * 12}


POINTED = CUT | {"direction", "plane"}
