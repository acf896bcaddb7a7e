"""The gestures on the λ process: choosing u, and selecting by angle."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.errors import DataError
from hpswidget.pictures.marks import Picture, box
from hpswidget.pictures.process import placed
from hpswidget.session.pictures.multiplier import (
    FLOOR,
    axes_up_to,
    highest,
    rows_below,
    steady_axes,
)
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.widgets.views.gestures import Drag, Gesture
from hpswidget.widgets.views.view import PlotView


class MultiplierView(PlotView):
    """λ(u) for every direction u, beside the curve that an elliptical law would give.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.
    polar : bool, optional
        Whether to start with the polar plot. It sets the state's trait of that name.
    headroom : bool, optional
        Likewise, whether the axes leave room for the λ of a larger τ.
    """

    _HELP = (
        "Point at an angle to see its hyperplane, and click or drag to set u. A brush selects the "
        "rows that lie below the hyperplanes of its directions.",
    )

    def __init__(
        self, state: State, polar: bool | None = None, headroom: bool | None = None
    ) -> None:
        self._first: Picture | None = None  # the axes that it keeps
        self._held: list | None = None  # the zoom that it has set itself
        self._left_out = state.left_out
        super().__init__(state, "multiplier", polar=polar, headroom=headroom)
        self.shape = w.ToggleButtons(
            options={"Angle": "angle", "Polar": "polar"},
            tooltips=["λ against the angle of u", "λ(u)·u, the edge of the polygon Λ"],
            _dom_classes=["hps-switch", "hps-small"],
        )
        self._options.children = [self.shape]
        self.link(
            self.shape,
            {"polar"},
            lambda: {"value": "polar" if self.choice("polar") else "angle"},
            lambda shape: self.choose(polar=shape == "polar"),
        )
        self._selector = self.make_task(self.state.select)
        self.on_change({"zoom"}, lambda: None if self._zoom else self._framer.refresh())

    def _frames(self, scene: Scene) -> tuple[Any, ...]:
        return self.recipe.frame(scene), scene

    def _frame(self, picture: Picture, *scenes: Any) -> None:
        """Keep steady axes as the zoom, so that the figure and the saved panel have them too.

        They start anew where leaving rows out is to be judged from a curve that lies on the floor.
        """
        (scene,), zoom = scenes, self._zoom
        former, self._left_out = self._left_out, self.state.left_out
        super()._frame(picture)
        if zoom is None:
            self._first = picture
        elif self._first is None:  # a saved panel's axes are its own, unless they were moved
            self._first = replace(picture, y=replace(picture.y, limits=(zoom[0][1], zoom[1][1])))
            self._held = zoom if np.allclose(axes_up_to(scene, zoom[1][1]).corners, zoom) else None
        if zoom is not None and zoom != self._held:
            return
        if former != self._left_out and highest(scene) < FLOOR * self._first.corners[1, 1]:
            self._first = self.recipe.frame(scene.derive(headroom=False))
        self._held = steady_axes(scene, self._first).corners.tolist()
        if self._held != zoom:
            self.canvas.look(self._held)

    def _angle_at(self, share: np.ndarray) -> float:
        x, y = self.canvas.place(share)
        polar = self.choice("polar")
        return float(np.degrees(np.arctan2(y, x)) % 360 if polar else np.clip(x, 0, 360))

    def _direction_at(self, share: np.ndarray) -> np.ndarray | None:
        with suppress(DataError):
            if self.canvas.marks["fit"]:
                return self.state.scene.angles.directions(round(self._angle_at(share)))[0]
        return None

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """Preview the direction under the pointer."""
        u = None if share is None or self.tool.value != "drag" else self._direction_at(share)
        self.state.hovered = u
        if u is None:
            return "", False
        return f"Click to set u to {self.state.scene.angles.angle(u):.0f}°", False

    def grab(self, share: np.ndarray) -> Gesture:
        """A press anywhere sets u."""

        def turn(drag: Drag) -> None:
            if (u := self._direction_at(drag.now)) is not None:
                self.state.update(direction=u, hovered=None)

        return turn

    def brush(self, drag: Drag) -> None:
        """Select the rows below the hyperplane of any direction between the two ends."""
        first, last, polar = (
            self._angle_at(drag.start),
            self._angle_at(drag.now),
            self.choice("polar"),
        )
        sweep = (last - first + 180) % 360 - 180 if polar else last - first
        angles = first + np.linspace(0, sweep, 1 + int(abs(sweep)))
        reach = np.abs(self.canvas.limits[:, 1]).max()
        wedge = np.vstack([[0, 0], placed(angles, reach, polar), [0, 0]])
        area = wedge if polar else box([first, -reach], [last, reach])
        self.show_brush(*[area] * (drag.moved and not drag.done))

        def find(scene: Scene) -> np.ndarray:
            positions = scene.rows.positions
            return positions[rows_below(scene, angles, np.arange(len(positions)))[0]]

        if drag.done and drag.moved:
            self._selector.start(find)
        elif drag.done:
            self.state.selected = []
