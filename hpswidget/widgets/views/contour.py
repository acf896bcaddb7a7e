"""The gestures on the contours: turning u, and picking the two responses on show."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.pictures.marks import NOWHERE
from hpswidget.session.state import State
from hpswidget.widgets.controls.view_options import AdjustedSwitch
from hpswidget.widgets.part import row, show
from hpswidget.widgets.views.cloud import MOVE_KEYS, CloudView
from hpswidget.widgets.views.gestures import Drag, Gesture
from hpswidget.widgets.views.rows import ROW_KEYS


class ContourView(CloudView):
    """The rows and the contours, with the hyperplane for u and its two mass centres.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.

    Attributes
    ----------
    legend : Legend
        Set ``legend.hidden`` to switch layers off. It is a list of any of "rows", "contour",
        "outside", "hyperplane", "below" and "arrow", and the same as ``state.hidden["contour"]``.
    """

    _HELP = (
        "Drag the arrow's head to turn u, a row to move it, or empty space to select rows. A "
        f"triangle at the edge is a row beyond the axes. {ROW_KEYS} {MOVE_KEYS}",
    )

    def __init__(self, state: State) -> None:
        super().__init__(state, "contour")
        pickers = [w.Dropdown(tooltip=f"The response {way}") for way in ("across", "upwards")]
        self._pickers = row(*pickers)
        self._options.children = [self._pickers, AdjustedSwitch(state)]
        for k, picker in enumerate(pickers):
            self.link(picker, {"y", "plane"}, partial(self._offered, k), partial(self._pick, k))

    def _offered(self, axis: int) -> dict[str, Any]:
        names = self.state.y
        show(self._pickers, len(names) > 2)
        return {"options": names, "value": names[self.state.plane[axis] % len(names)]}

    def _pick(self, axis: int, name: str) -> None:
        plane = self.state.plane
        if self.state.y.index(name) == plane[1 - axis]:
            plane.reverse()
        plane[axis] = self.state.y.index(name)
        self.state.update(plane=plane, direction=np.eye(len(self.state.y))[plane[1]])

    @property
    def _arrow(self) -> np.ndarray:
        return next((mark.points for mark in self.canvas.shown if mark.name == "arrow"), NOWHERE)

    def _at_arrow(self, share: np.ndarray | None) -> bool:
        return share is not None and self.canvas.nearest(self._arrow[1:], share, 11) is not None

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """The arrow's head comes before any row under it."""
        return ("Drag to turn u", True) if self._at_arrow(share) else super().point_at(share)

    def grab(self, share: np.ndarray) -> Gesture | None:
        """Turn u by the arrow's head, or move a row."""
        if not self._at_arrow(share):
            return super().grab(share)
        state, (tail, head) = self.state, self._arrow
        # The head moves as u turns. A pivot just behind it lets a small circle turn u right round.
        pivot = head + 0.25 * (tail - head)

        def turn(drag: Drag) -> None:
            offset, u = self.canvas.place(drag.now) - pivot, np.zeros(len(state.y))
            u[state.plane[: len(u)]] = offset[: len(u)]
            if drag.moved and u.any():
                state.direction = u / np.linalg.norm(u)

        return turn
