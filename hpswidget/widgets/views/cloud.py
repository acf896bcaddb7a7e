"""A view of the rows themselves, in which they can be named, brushed and dragged."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hpswidget.pictures.cloud import Cloud
from hpswidget.pictures.marks import NOWHERE, box
from hpswidget.session.pictures.rows import row_texts
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.widgets.views.view import ARROWS, Drag, Gesture, PlotView

ROW_KEYS = (
    "Shift and an arrow key go to the nearest row that way, N and P to the next and the previous "
    "row of the table, and Enter or Space selects it."
)
_REACH = 7  # pixels


class CloudView(PlotView):
    """The base of the views that show rows. `locate` says where they go, if anywhere."""

    _KEYS = f"{PlotView._KEYS} {ROW_KEYS}"

    def __init__(
        self, state: State, name: str, locate: Callable[[Scene], Cloud | None], **choices: Any
    ) -> None:
        super().__init__(state, name, **choices)
        self.cloud: Cloud | None = None
        self._positions = np.empty(0, np.intp)  # of the cloud's rows in the frame
        self._placed: tuple[Any, np.ndarray] = None, NOWHERE
        self._focused = -1  # the position that the keys have reached
        self.watch(
            lambda scene: (locate(scene), scene.rows.positions),
            lambda found: self._keep(*found),
            needs=self.recipe.sections["rows"].needs,
            clear=lambda: self._keep(None, self._positions),
        )

    def _keep(self, cloud: Cloud | None, positions: np.ndarray) -> None:
        self.cloud, self._positions = cloud, positions

    def _places(self) -> np.ndarray:
        """Where each row is drawn, which may be at the edge, and NaN where it is switched off."""
        drawn = [mark for mark in self.canvas.shown if mark.name in ("rows", "edge")]
        key = drawn, self.canvas.limits.tolist(), len(self._positions)
        if key != self._placed[0]:
            places = np.full((len(self._positions), 2), np.nan)
            for mark in sorted(drawn, key=lambda mark: mark.level):
                if mark.rows is not None and mark.rows[-1] < len(places):
                    edge = mark.shape == "edge"
                    places[mark.rows] = (
                        mark.points.clip(*self.canvas.limits) if edge else mark.points
                    )
            self._placed = key, places
        return self._placed[1]

    def _row_at(self, share: np.ndarray) -> int | None:
        return self.canvas.nearest(self._places(), share, _REACH) if self.cloud else None

    def _movable_axes(self, k: int | None) -> list[int]:
        """In a density only the selected and the isolated rows stand out enough to be dragged."""
        if k is None or (cloud := self.cloud) is None:
            return []
        if cloud.dense and self._positions[k] not in self.state.selection:
            reach = 2 * _REACH * np.diff(self.canvas.limits, axis=0) / self.canvas.size
            if (np.abs(cloud.points - cloud.points[k]) < reach).all(axis=1).sum() >= 4:
                return []
        pairs = enumerate(zip(cloud.responses, cloud.axes, strict=True))
        return [j for j, (y, a) in pairs if y is not None and a.variable and not a.variable.unit]

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """Name the row under the pointer."""
        if share is None or (k := self._row_at(share)) is None:
            return "", False
        return row_texts(self.state.scene, [self._positions[k]])[0], bool(self._movable_axes(k))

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

    def brush(self, drag: Drag) -> None:
        """Select the rows in a rectangle, the row clicked, or none."""
        if self.cloud is None:
            return
        corners = np.sort([self.canvas.place(drag.start), self.canvas.place(drag.now)], axis=0)
        self.show_brush(*[box(*corners)] * (drag.moved and not drag.done))
        if drag.moved and (drag.done or not self.cloud.dense):
            places = self._places()
            inside = ((places >= corners[0]) & (places <= corners[1])).all(axis=1)
            self.state.select(self._positions[inside])
        elif drag.done:
            k = self._row_at(drag.start)
            self.state.select([] if k is None else [self._positions[k]])

    def press(self, key: str, shift: bool = False) -> None:
        """Keys also go from row to row, and select."""
        pointer = self.canvas.pointer
        if not (key.lower() in ("n", "p", "enter", " ") or (shift and key in ARROWS)):
            pointer.focus = []
            super().press(key)
            return
        shares = self.canvas.share(self._places())
        rows = np.flatnonzero((np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=1))
        if self.cloud is None or not len(rows):
            return
        k = rows[self._step(key, self._positions[rows], (shares[rows] - 0.5) * self.canvas.size)]
        self._focused = int(self._positions[k])
        if key in ("Enter", " "):
            self.state.select(np.setxor1d(self.state.selection, [self._focused]))
        (tip,) = row_texts(self.state.scene, [self._focused])
        pointer.focus = shares[k].tolist()
        pointer.tip = tip + "\nselected" * (self._focused in self.state.selection)

    def _step(self, key: str, positions: np.ndarray, pixels: np.ndarray) -> int:
        """Which of the rows in sight a key leads to. The first key starts in the middle."""
        if self._focused not in positions:
            return int(np.hypot(*pixels.T).argmin())
        here = int(np.flatnonzero(positions == self._focused)[0])
        if key not in ARROWS:
            return (here + {"n": 1, "p": -1}.get(key.lower(), 0)) % len(positions)
        gaps = pixels - pixels[here]
        ahead, aside = gaps @ ARROWS[key], np.abs(gaps @ ARROWS[key][::-1])
        cost = np.where(ahead > 0, ahead + 2 * aside, np.inf)
        return int(cost.argmin()) if np.isfinite(cost.min()) else here
