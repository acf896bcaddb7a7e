"""What the flat views share: a heading with tools, a canvas, a legend, and their gestures."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.errors import DataError, redirect_messages
from hpswidget.pictures.marks import Mark, Picture, legend_of
from hpswidget.session.batch import defer
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.pictures.regressor import held_values
from hpswidget.session.pictures.section import Recipe, Section
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.tables import check_choice
from hpswidget.widgets.frontend.browser import Legend
from hpswidget.widgets.part import button, help_sign, row, set_class, styled, text
from hpswidget.widgets.views.base import View
from hpswidget.widgets.views.canvas import Canvas, list_entries
from hpswidget.widgets.views.gestures import Drag as Drag
from hpswidget.widgets.views.gestures import Gestures

_GESTURES = (
    "<b>Select</b>, or Shift, makes every drag a brush. <b>Pan</b> moves the picture. "
    "Ctrl and the wheel zoom, and a double click resets. With the plot in focus, the arrow keys, "
    "+, − and 0 do the same, and Esc clears the selection."
)


class PlotView(Gestures, View):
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

    def __init__(
        self, state: State, name: str, recipe: Recipe | None = None, **choices: Any
    ) -> None:
        self.recipe = recipe = recipe or RECIPES[check_choice("name", name, RECIPES)]
        self._recipes = RECIPES | {name: recipe}
        self._axes: Picture | None = None  # as the recipe last gave them
        super().__init__(state, name, ["hps-view", f"hps-{name}"], **choices)
        self.canvas, self.legend = Canvas(self._look), Legend()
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
        self.take_gestures()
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
            lambda scene: text(recipe.words(scene)),
            tell,
            needs=recipe.words_needs,
            preview=True,
            clear=lambda: tell(""),
        )
        self.watch_layers(recipe.layer, self.show, recipe.layer_needs)
        self.show_brush()

    def _watch_section(self, name: str, section: Section) -> None:
        stale = {
            "fade": partial(set_class, self, f"hps-stale-{name}"),
            "blank": lambda lagging: self.show(name, ()) if lagging else None,
            "sketch": partial(self._sketch, name, section),
        }
        job = self.watch(
            section.marks,
            partial(self.show, name),
            needs=section.only_with or section.needs,
            slow=section.slow,
            preview=section.lagging in ("dim", "sketch"),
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
            self.on_change({"x", "at", "along"}, follow_held)
        if section.only_with:
            self.on_change(section.needs.difference(section.only_with), follow_if_set)

    def _sketch(self, name: str, section: Section, lagging: bool) -> None:
        """Draw a sketch in place of marks that lag, or dim the picture if that takes long too."""
        scene = self.seen(self.state.scene).derive(sketch=True) if lagging else None
        if scene and scene.quick and callable(section.slow) and not section.slow(scene):
            with suppress(DataError), redirect_messages(lambda _: None):  # the job will say it
                self.show(name, section.marks(scene))
            lagging = False
        self.dim(name, lagging)

    @property
    def _hidden(self) -> list[str]:
        return self.choice("hidden").get(self.name, list(self.recipe.hidden))

    @property
    def _zoom(self) -> list[list[float]] | None:
        return self.choice("zoom").get(self.name)

    def _look(self, corners: np.ndarray | None) -> None:
        others = {name: box for name, box in self.choice("zoom").items() if name != self.name}
        self.choose(zoom=others if corners is None else others | {self.name: corners.tolist()})

    def _frames(self, scene: Scene) -> tuple[Picture, ...]:
        return (self.recipe.frame(scene),)

    def _frame(self, picture: Picture, *_: Picture) -> None:
        self._axes = picture
        self._show_axes()
        self.describe(picture)

    def _show_axes(self) -> None:
        if (axes := self._axes) is not None:
            marks = [] if axes.bounded else [m for each in self.canvas.marks.values() for m in each]
            self.canvas.frame(replace(axes, marks=marks).framed(), self._zoom)

    def show(self, section: str, marks: Sequence[Mark] | None) -> None:
        """Replace one section of the picture, and its entries in the legend."""
        if marks and marks is self.canvas.marks.get(section):
            return
        self.canvas.show(section, marks or ())
        defer(self._list_entries)
        if self._axes is not None and not self._axes.bounded:
            defer(self._show_axes)

    def _list_entries(self) -> None:
        marks = (mark for marks in self.canvas.marks.values() for mark in marks)
        list_entries(self.legend, legend_of(marks))

    def _tool_changed(self, change: Any) -> None:
        self.tool_name = change.new
        self.canvas.pointer.wheel_zooms = change.new == "pan"
        self.canvas.pointer.cursor = "move" if change.new == "pan" else "crosshair"
