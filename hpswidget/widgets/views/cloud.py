"""A view of the rows themselves, in which they can be named, brushed and dragged."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hpswidget.pictures.cloud import Cloud
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.widgets.views.gestures import Drag, Gesture
from hpswidget.widgets.views.rows import REACH, RowGestures
from hpswidget.widgets.views.view import PlotView


class CloudView(RowGestures, PlotView):
    """The base of the views that show rows. `locate` says where they go, if anywhere."""

    def __init__(
        self, state: State, name: str, locate: Callable[[Scene], Cloud | None], **choices: Any
    ) -> None:
        super().__init__(state, name, **choices)
        self.cloud: Cloud | None = None
        self.watch(
            lambda scene: (locate(scene), scene.rows.positions),
            lambda found: self._keep(*found),
            needs=self.recipe.sections["rows"].needs,
            clear=lambda: self._keep(None, self._positions),
        )

    def _keep(self, cloud: Cloud | None, positions: np.ndarray) -> None:
        self.cloud, self._positions = cloud, positions

    def _movable_axes(self, k: int | None) -> list[int]:
        """In a density only the selected and the isolated rows stand out enough to be dragged."""
        if k is None or (cloud := self.cloud) is None:
            return []
        if cloud.dense and self._positions[k] not in self.state.selection:
            reach = 2 * REACH * np.diff(self.canvas.limits, axis=0) / self.canvas.size
            if (np.abs(cloud.points - cloud.points[k]) < reach).all(axis=1).sum() >= 4:
                return []
        pairs = enumerate(zip(cloud.responses, cloud.axes, strict=True))
        return [j for j, (y, a) in pairs if y is not None and a.variable and not a.variable.unit]

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """Name the row under the pointer, and say whether it can be dragged."""
        tip, _ = super().point_at(share)
        return tip, share is not None and bool(self._movable_axes(self._row_at(share)))

    def grab(self, share: np.ndarray) -> Gesture | None:
        """Drag the row under the pointer, also back from the edge. A mere click selects it."""
        k, cloud, state = self._row_at(share), self.cloud, self.state
        if not (axes := self._movable_axes(k)) or cloud is None:
            return None
        position, place, begun = int(self._positions[k]), self._places()[k], False
        names = {j: cloud.axes[j].label for j in axes}
        # Where the row is drawn in its place, its value in the table is that without jitter.
        stored = state.scene.derive(left_out=[]).data
        values = {
            j: float(stored[name].iloc[position]) if place[j] == cloud.points[k, j] else place[j]
            for j, name in names.items()
        }

        def move(drag: Drag) -> None:
            nonlocal begun
            if not drag.moved:
                self.brush(drag)
                return
            shift = self.canvas.place(drag.now) - self.canvas.place(drag.start)
            state.move_row(position, {names[j]: values[j] + shift[j] for j in axes}, begun)
            begun = True

        return move
