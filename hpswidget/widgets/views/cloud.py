"""A view of the rows themselves, in which they can be named, brushed and dragged."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hpswidget.pictures.cloud import Cloud
from hpswidget.pictures.marks import Mark
from hpswidget.session.pictures.carried import carrier_of
from hpswidget.session.pictures.rows import row_texts
from hpswidget.widgets.views.gestures import ARROWS, Drag, Gesture
from hpswidget.widgets.views.rows import REACH, RowGestures
from hpswidget.widgets.views.view import PlotView

MOVE_KEYS = "M picks that row up, the arrow keys then move it, and M puts it down."
_STEP = 0.02  # of an axis, for a key; five times as much with Shift

Mover = Callable[[np.ndarray], None]  # takes the whole shift so far, in the axes' units


class CloudView(RowGestures, PlotView):
    """A view whose recipe has a `cloud`, and draws it in a section "rows"."""

    KEYS = f"{RowGestures.KEYS} {MOVE_KEYS}"

    cloud: Cloud | None = None
    _carrying: tuple[Mover, np.ndarray] | None = None  # the row that the keys move, and how far

    def show(self, section: str, marks: Sequence[Mark] | None) -> None:
        """The rows are drawn for the state as it is, so their cloud is at hand."""
        super().show(section, marks)
        if section == "rows" and self.recipe.cloud:
            scene = self.seen(self.state.scene)
            self.cloud = self.recipe.cloud(scene) if marks else None
            self._positions = scene.rows.positions if marks else self._positions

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
        if (mover := self._mover(self._row_at(share))) is None:
            return None

        def move(drag: Drag) -> None:
            if drag.moved:
                mover(self.canvas.place(drag.now) - self.canvas.place(drag.start))
            else:
                self.brush(drag)

        return move

    def press(self, key: str, shift: bool = False) -> None:
        """Keys also move the row that they have reached."""
        held, pointer = self._carrying, self.canvas.pointer
        rows = np.flatnonzero(self._positions == self._focused)
        if held and key in ARROWS:
            sides = np.diff(self.canvas.limits, axis=0)[0]
            held[1][:] += _STEP * (5 if shift else 1) * np.array(ARROWS[key]) * sides
            held[0](held[1])
        elif key.lower() == "m" and not held and len(rows):
            mover = self._mover(int(rows[0]))
            self._carrying = (mover, np.zeros(2)) if mover else None
        else:
            self._carrying = None
            if not (held and key.lower() in ("m", "enter", " ", "escape")):
                super().press(key, shift)
                return
        if len(rows) and np.isfinite(place := self._places()[rows[0]]).all():
            (tip,) = row_texts(self.state.scene, [self._focused])
            pointer.focus = self.canvas.share(place).clip(0, 1).tolist()
            pointer.tip = tip + "\nthe arrow keys move it" * bool(self._carrying)

    def _mover(self, k: int | None) -> Mover | None:
        """What moves one row, as one step for Undo, if it can be moved."""
        axes, cloud, state = self._movable_axes(k), self.cloud, self.state
        if not axes or cloud is None or k is None:
            return None
        scene, position, begun = self.seen(state.scene), int(self._positions[k]), False
        names, responses = (
            [cloud.axes[j].label for j in axes],
            [cloud.responses[j] or 0 for j in axes],
        )
        stretch = np.eye(len(axes))
        if cloud.carried is not None:
            stretch = carrier_of(scene).stretch(scene.values, k, cloud.kept)
            stretch = stretch[responses][:, responses]
        # Its values in the table are those without jitter. A row at the edge starts from there.
        values = scene.derive(left_out=[]).data[names].iloc[position].to_numpy(float)
        place, own = self._places()[k], cloud.points[k]
        beyond = (own < self.canvas.limits[0]) | (own > self.canvas.limits[1])
        if cloud.carried is None:
            values = np.where(beyond[axes], place[axes], values)
        offset = np.zeros(2) if cloud.carried is None else place - own

        def move(shift: np.ndarray) -> None:
            nonlocal begun
            moved = values + np.linalg.solve(stretch, (shift + offset)[axes])
            state.move_row(position, dict(zip(names, moved.tolist(), strict=True)), begun)
            begun = True

        return move
