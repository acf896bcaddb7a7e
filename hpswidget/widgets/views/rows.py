"""What the pointer and the keys do on a plot of rows: name them, and select them."""

from __future__ import annotations

from typing import Any

import numpy as np

from hpswidget.pictures.cloud import MOST_DOTS
from hpswidget.pictures.marks import NOWHERE, Mark, box
from hpswidget.session.pictures.rows import row_texts
from hpswidget.widgets.views.gestures import ARROWS, Drag, Gestures

ROW_KEYS = (
    "Shift and an arrow key go to the nearest row that way, N and P to the next and the previous "
    "row of the table, and Enter or Space selects it."
)
REACH = 7  # pixels


class RowGestures(Gestures):
    """The gestures on marks that carry `rows`."""

    KEYS = f"{Gestures.KEYS} {ROW_KEYS}"

    _positions = np.empty(0, np.intp)  # of the fitted rows in the frame
    _placed: tuple[Any, np.ndarray] = None, NOWHERE
    _focused = -1  # the position that the keys have reached

    def _row_marks(self) -> list[Mark]:
        """The marks through which rows can be reached."""
        return [mark for mark in self.canvas.shown if mark.name in ("rows", "edge")]

    def _places(self) -> np.ndarray:
        """Where each row is drawn, which may be at the edge, and NaN where it is switched off."""
        drawn = self._row_marks()
        key = drawn, self.canvas.limits.tolist(), len(self._positions)
        if key != self._placed[0]:
            places = np.full((len(self._positions), 2), np.nan)
            for mark in sorted(drawn, key=lambda mark: mark.level):
                if mark.rows is not None and mark.rows.max() < len(places):
                    edge = mark.shape == "edge"
                    places[mark.rows] = (
                        mark.points.clip(*self.canvas.limits) if edge else mark.points
                    )
            self._placed = key, places
        return self._placed[1]

    def _row_at(self, share: np.ndarray) -> int | None:
        return self.canvas.nearest(self._places(), share, REACH)

    def point_at(self, share: np.ndarray | None) -> tuple[str, bool]:
        """Name the row under the pointer."""
        if share is None or (k := self._row_at(share)) is None:
            return "", False
        return row_texts(self.state.scene, [self._positions[k]])[0], False

    def brush(self, drag: Drag) -> None:
        """Select the rows in a rectangle, the row clicked, or none."""
        if not self._row_marks():
            return
        corners = np.sort([self.canvas.place(drag.start), self.canvas.place(drag.now)], axis=0)
        self.show_brush(*[box(*corners)] * (drag.moved and not drag.done))
        if drag.moved and (drag.done or len(self._positions) <= MOST_DOTS):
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
        if not len(rows):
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
