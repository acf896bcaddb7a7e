"""What the flat views share: a heading with tools, a canvas, a legend, and their gestures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from hpswidget.pictures import palette
from hpswidget.pictures.marks import NOWHERE, Looks, Mark, Picture, legend_of
from hpswidget.session.batch import defer
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.pictures.regressor import held_values
from hpswidget.session.pictures.section import Recipe, Section
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.widgets.frontend.browser import Legend
from hpswidget.widgets.part import button, help_sign, row, set_class, styled, text
from hpswidget.widgets.views.base import View
from hpswidget.widgets.views.canvas import Canvas
from hpswidget.widgets.views.stroke import themed

ARROWS = {"ArrowLeft": (-1, 0), "ArrowRight": (1, 0), "ArrowDown": (0, -1), "ArrowUp": (0, 1)}
_ZOOM = 1.4
_CLICK = 3  # pixels that a press may wander and still be a click
_GESTURES = (
    "<b>Select</b>, or Shift, makes every drag a brush. <b>Pan</b> moves the picture. "
    "Ctrl and the wheel zoom, and a double click resets. With the plot in focus, the arrow keys, "
    "+, − and 0 do the same, and Esc clears the selection."
)


class Drag(NamedTuple):
    """A gesture so far. `start` and `now` are shares of the plot's sides."""

    start: np.ndarray
    now: np.ndarray
    moved: bool
    done: bool


Gesture = Callable[[Drag], None]


class PlotView(View):
    """Draws one of the scene's flat pictures. A subclass adds what gestures on it mean.

    Parameters
    ----------
    state : State
    name : str
        Which of `RECIPES` to draw, or any name for a `recipe` of your own.
    recipe : Recipe, optional
    **choices
        First values for the view's traits.

    Attributes
    ----------
    canvas : Canvas
    legend : Legend
        Its `hidden` trait lists the entries that are switched off.
    tool : ToggleButtons
        "drag", "select" or "pan".
    """

    _HELP: tuple[str, ...] = ()  # on its own gestures
    _KEYS = "Arrow keys pan, plus and minus zoom, and zero resets."

    def __init__(
        self, state: State, name: str, recipe: Recipe | None = None, **choices: Any
    ) -> None:
        super().__init__(state, name, ["hps-view", f"hps-{name}"], **choices)
        self.recipe = recipe = recipe or RECIPES[name]
        self.canvas, self.legend = Canvas(self._look, 40 if name == "multiplier" else 12), Legend()
        self.tool = w.ToggleButtons(
            options={"Drag": "drag", "Select": "select", "Pan": "pan"},
            tooltips=["Drag what is under the pointer", "Brush to select rows", "Move the picture"],
            _dom_classes=["hps-switch", "hps-small"],
        )
        self._options = styled(row(), "hps-options")
        self._caption = w.HTML(_dom_classes=["hps-note"])
        tools = row(
            self.tool,
            button("+", "Zoom in", lambda: self.press("+"), "hps-small"),
            button("−", "Zoom out", lambda: self.press("-"), "hps-small"),
            button("Reset", "Reset the axes", lambda: self.press("0"), "hps-small"),
        )
        title = w.HTML(recipe.title, _dom_classes=["hps-title"])
        explained = "".join(f"<p>{part}</p>" for part in (*recipe.help, *self._HELP, _GESTURES))
        heading = row(title, help_sign(explained), self._options, styled(tools, "hps-tools"))
        self.children = [styled(heading, "hps-heading"), self.canvas, self.legend, self._caption]
        self._gesture: tuple[float, Gesture] | None = None
        self._wandered = False

        pointer = self.canvas.pointer
        pointer.observe(self._locked(self._dragged), "drag")
        pointer.observe(self._locked(self._hovered), "hover")
        pointer.observe(self._locked(self._wheeled), "wheel")
        pressed = self._locked(lambda message: self.press(**message))
        pointer.on_msg(lambda _, message, __: pressed(message))
        self.tool.observe(self._tool_changed, "value")
        self._follow_recipe()

    def _follow_recipe(self) -> None:
        recipe, canvas = self.recipe, self.canvas
        self.link(self.legend, {"hidden"}, lambda: {"hidden": self._hidden}, self.hide)
        self.on_change({"hidden"}, lambda: canvas.hide(self._hidden))
        self.on_change({"zoom"}, lambda: canvas.show_limits(self._zoom))
        canvas.hide(self._hidden)
        canvas.marks |= dict.fromkeys(recipe.sections, ())  # which sets the legend's order
        self._framer = self.watch(
            self._frames, lambda found: self._frame(*found), needs=recipe.frame_needs, preview=True
        )
        for name, section in recipe.sections.items():
            self._watch_section(name, section)
        tell = partial(setattr, self._caption, "value")
        self.watch(
            lambda scene: text(recipe.caption(scene)),
            tell,
            needs=recipe.caption_needs,
            preview=True,
            clear=lambda: tell(""),
        )
        self.watch_layers(recipe.layer, self.show, recipe.layer_needs)
        self.show_brush()

    def _watch_section(self, name: str, section: Section) -> None:
        stale = {
            "fade": partial(set_class, self, f"hps-stale-{name}"),
            "blank": lambda lagging: self.show(name, ()) if lagging else None,
        }
        job = self.watch(
            section.marks,
            partial(self.show, name),
            needs=section.only_with or section.needs,
            slow=section.slow,
            preview=section.lagging == "dim",
            stale=stale.get(section.lagging),
            clear=partial(self.show, name, ()),
        )

        held = held_values(self.state.scene)

        def follow_held() -> None:
            nonlocal held
            if held != (held := held_values(self.state.scene)):
                job.refresh()

        def follow_if_set() -> None:
            settings = self.seen(self.state.scene).settings
            if any(settings[trait] for trait in section.only_with):
                job.refresh()

        if section.along:
            self.on_change({"x", "at"}, follow_held)
        if section.only_with:
            self.on_change(section.needs.difference(section.only_with), follow_if_set)

    @property
    def _hidden(self) -> list[str]:
        return self.choice("hidden")[self.name]

    @property
    def _zoom(self) -> list[list[float]] | None:
        return self.choice("zoom").get(self.name)

    def _look(self, corners: np.ndarray | None) -> None:
        others = {name: box for name, box in self.choice("zoom").items() if name != self.name}
        self.choose(zoom=others if corners is None else others | {self.name: corners.tolist()})

    def _frames(self, scene: Scene) -> tuple[Picture, ...]:
        return (self.recipe.frame(scene),)

    def _frame(self, picture: Picture, *_: Picture) -> None:
        self.canvas.frame(picture, self._zoom)
        shown = f"Plot of {picture.y.label} against {picture.x.label}."
        self.canvas.pointer.label = f"{shown} {self._KEYS}"

    def show(self, section: str, marks: Sequence[Mark] | None) -> None:
        """Replace one section of the picture, and its entries in the legend."""
        self.canvas.show(section, marks or ())
        defer(self._list_entries)

    def _list_entries(self) -> None:
        entries = legend_of(mark for marks in self.canvas.marks.values() for mark in marks)
        listed = [
            {"key": key, "label": label, "colour": themed(colour), "shape": swatch}
            for key, label, colour, swatch in entries
        ]
        if listed != self.legend.entries:
            self.legend.entries = listed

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
        tip, handle = self.point_at(np.array(change.new) if change.new else None)
        self.canvas.pointer.tip, self.canvas.pointer.focus = tip, []
        if self.tool.value == "drag":
            self.canvas.pointer.cursor = "grab" if handle else "crosshair"

    def _wheeled(self, change: Any) -> None:
        turns = np.clip(change.new[0] - change.old[0], -20, 20)
        self.canvas.zoom(_ZOOM ** (turns / 2), change.new[1:])
