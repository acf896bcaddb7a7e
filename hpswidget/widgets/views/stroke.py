"""Curves and dots that are cheap to repaint: each is one SVG path, however many points it has."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import bqplot as bq
import numpy as np

from hpswidget.pictures import palette
from hpswidget.widgets.frontend.batcher import MarkBatcher


def themed(colour: str) -> str:
    """The colour in CSS, where ink follows the theme."""
    return f"var(--jp-ui-font-color0, {colour})" if colour == palette.INK else colour


class Stroke(bq.Lines):
    """Lines in which NaN is a gap. A lone point shows as a dot, since the CSS rounds line ends.

    `name` becomes a CSS variable with the colour as its fallback, so that a style sheet can find
    the mark, or recolour it.
    """

    def __init__(self, batcher: MarkBatcher, name: str, level: int, **style: Any) -> None:
        self._batcher, self.role, self.level = batcher, name, level
        self._drawn: tuple = ((0, 2, 2), b"")
        self._looks: tuple = ()
        self._pen: tuple = ()
        super().__init__(x=[], y=[], preserve_domain={"x": True, "y": True}, **style)
        batcher.marks.append(self)

    def send_state(self, key: str | Iterable[str] | None = None) -> None:
        """In a batch, unless a browser asks for the whole state."""
        keys = [key] if isinstance(key, str) else key
        super().send_state(None if keys is None else self._batcher.collect(self, keys))

    def _named(self, colour: str) -> str:
        return colour if colour.startswith("var(") else f"var(--hps-{self.role}, {colour})"

    def set_pen(self, width: float, style: str) -> None:
        """Set the width and the dashes, and spare the traits' checks where they are the same."""
        if self._pen != (width, style):
            self._pen = self.stroke_width, self.line_style = width, style

    def show(self, curves: Mapping[tuple[str, float], np.ndarray]) -> None:
        """Draw a k × 2 curve for each colour and opacity. Only what has changed is sent."""
        kept = {look: trimmed for look, curve in curves.items() if len(trimmed := _trimmed(curve))}
        if not kept and not self._drawn[1]:
            return
        points = np.empty((len(kept), max([2, *map(len, kept.values())]), 2))
        for line, curve in zip(points, kept.values(), strict=True):
            line[: len(curve)], line[len(curve) :] = curve, curve[-1]
        drawn = points.shape, points.tobytes()
        looks = tuple(kept) or self._looks
        if (drawn, looks) == (self._drawn, self._looks):
            return
        with self.hold_sync():
            if drawn != self._drawn:
                self.x, self.y = (
                    points.transpose(2, 0, 1) if len(kept) > 1 else points.reshape(-1, 2).T
                )
            if looks != self._looks:
                names = [self._named(themed(colour)) for colour, _ in looks]
                self.colors = self.fill_colors = names
                self.opacities = [opacity for _, opacity in looks]
        self._drawn, self._looks = drawn, looks


def _trimmed(curve: np.ndarray) -> np.ndarray:
    """Without gaps at its end, where bqplot puts a label."""
    if len(curve) and math.isfinite(curve[-1, 0]) and math.isfinite(curve[-1, 1]):
        return curve
    finite = np.flatnonzero(np.isfinite(curve[:, 0] + curve[:, 1]))
    return curve[: finite[-1] + 1 if len(finite) else 0]
