"""The gestures along the regressor: moving x₀, and picking the response on show."""

from __future__ import annotations

from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.session.state import State
from hpswidget.widgets.controls.view_options import AlongMenu
from hpswidget.widgets.part import show
from hpswidget.widgets.views.cloud import MOVE_KEYS, CloudView
from hpswidget.widgets.views.gestures import Drag, Gesture
from hpswidget.widgets.views.rows import ROW_KEYS

_GRIP = 9  # pixels


class RegressorView(CloudView):
    """The rows along a regressor, with the band of the regions, the local mean and the kernel.

    With one response the band's edges are the familiar quantile curves of τ and 1 − τ.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.
    compare : bool, optional
        Whether to start with the global and the local fit on top of each other. It sets the
        state's trait of that name.
    """

    _HELP = (f"Drag the handle to move x₀, or a row to move it up or down. {ROW_KEYS} {MOVE_KEYS}",)

    def __init__(self, state: State, compare: bool | None = None) -> None:
        super().__init__(state, "regressor", compare=compare)
        self.response = w.Dropdown(tooltip="The response on show")
        self.compare = w.ToggleButton(
            description="Global and local",
            tooltip="Draw both fits, to see where linearity fails",
            _dom_classes=["hps-button", "hps-small"],
        )
        self._options.children = [self.response, AlongMenu(state), self.compare]
        self.link_value(self.compare, "compare")
        self.link(
            self.response,
            {"y", "response"},
            self._offered,
            lambda name: self.choose(response=state.y.index(name)),
        )

    def _offered(self) -> dict[str, Any]:
        names = self.state.y
        show(self.response, len(names) > 1)
        return {"options": names, "value": names[self.choice("response")]}

    def _at_handle(self, share: np.ndarray | None) -> bool:
        tops = [self.canvas.share(m.points[0]) for m in self.canvas.shown if m.name == "handle"]
        width = self.canvas.size[0]
        return share is not None and any(abs(x - share[0]) * width <= _GRIP for x, _ in tops)

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """The handle comes before any row under it, but the row is still named."""
        tip, movable = super().point_at(share)
        return (tip or "Drag to move x₀", True) if self._at_handle(share) else (tip, movable)

    def grab(self, share: np.ndarray) -> Gesture | None:
        """Move x₀, or a row up and down."""
        if not self._at_handle(share):
            return super().grab(share)

        def move(drag: Drag) -> None:
            if drag.moved:
                self.state.move_along(float(self.canvas.place(drag.now.clip(0, 1))[0]))

        return move
