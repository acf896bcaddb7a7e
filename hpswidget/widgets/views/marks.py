"""Curves and dots that are cheap to repaint: each is one SVG path, however many points it has."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from typing import Any

import bqplot as bq
import numpy as np

from hpswidget.widgets.frontend.courier import Courier

INK = "var(--jp-ui-font-color0, #111111)"
MOST_VERTICES = 600


class Stroke(bq.Lines):
    """Lines in which NaN is a gap. A lone point shows as a dot, since the CSS rounds line ends.

    `name` becomes a CSS variable with `colour` as its fallback, so that a style sheet can find
    the mark, or recolour it.
    """

    def __init__(
        self, courier: Courier, name: str, colour: str, width: float, **style: Any
    ) -> None:
        self._courier, self._name, self._colour = courier, name, colour
        self._drawn: tuple = ((0, 2, 2), b"")
        self._looks: tuple = ([self._named(colour)], None)
        super().__init__(
            x=[],
            y=[],
            colors=[self._named(colour)],
            fill_colors=[self._named(colour)],
            stroke_width=width,
            preserve_domain={"x": True, "y": True},
            **style,
        )
        courier.marks.append(self)

    def send_state(self, key: str | Iterable[str] | None = None) -> None:
        """By way of the courier, unless a browser asks for the whole state."""
        keys = [key] if isinstance(key, str) else key
        super().send_state(None if keys is None else self._courier.carry(self, keys))

    def _named(self, colour: str) -> str:
        return colour if colour.startswith("var(") else f"var(--hps-{self._name}, {colour})"

    def show(
        self,
        *curves: np.ndarray,
        colours: Sequence[str] | None = None,
        opacities: Sequence[float] | None = None,
    ) -> None:
        """Draw k × 2 curves in one message, or in none if nothing has changed."""
        curves = tuple(_trimmed(curve) for curve in curves)
        kept = [k for k, curve in enumerate(curves) if len(curve)]
        points = np.empty((len(kept), max([2, *map(len, curves)]), 2))
        for line, k in zip(points, kept, strict=True):
            line[: len(curves[k])], line[len(curves[k]) :] = curves[k], curves[k][-1]
        drawn = points.shape, points.tobytes()
        names = [self._named(colours[k] if colours else self._colour) for k in kept]
        looks = (
            (names, [opacities[k] for k in kept] if opacities else None) if kept else self._looks
        )
        if (drawn, looks) == (self._drawn, self._looks):
            return
        with self.hold_sync():
            if drawn != self._drawn:
                self.x, self.y = (
                    points.transpose(2, 0, 1) if len(kept) > 1 else points.reshape(-1, 2).T
                )
            if looks != self._looks:
                self.colors = self.fill_colors = names
                if opacities:
                    self.opacities = looks[1]
        self._drawn, self._looks = drawn, looks


def _trimmed(curve: np.ndarray) -> np.ndarray:
    """Without gaps at its end, where bqplot puts a label."""
    curve = np.asarray(curve, float).reshape(-1, 2)
    finite = np.flatnonzero(np.isfinite(curve[:, 0] + curve[:, 1]))
    return curve[: finite[-1] + 1 if len(finite) else 0]


def dots(points: np.ndarray) -> np.ndarray:
    """Points as one curve, with a gap after each."""
    curve = np.full((2 * len(points), 2), np.nan)
    curve[::2] = points
    curve[np.isnan(curve[:, 0]), 1] = np.nan
    return curve


def joined(curves: Sequence[np.ndarray]) -> np.ndarray:
    """Curves as one, with a gap after each."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap[:0], *(part for curve in curves for part in (curve, gap))])


def outline(vertices: np.ndarray) -> np.ndarray:
    """A convex polygon as a closed curve, thinned to about `MOST_VERTICES` along its length."""
    curve = np.vstack([vertices, vertices[:1]])
    if len(curve) <= MOST_VERTICES:
        return curve
    steps = np.abs(np.diff(curve, axis=0) / np.ptp(curve, axis=0).clip(1e-300)).sum(axis=1)
    stretch = (np.cumsum(steps) / steps.sum() * MOST_VERTICES / 2).astype(int)
    keep = np.ones(len(curve), bool)
    # Both ends of an edge that leaves a stretch stay, so no long edge loses its corner.
    keep[1:-1] = (np.diff(stretch, prepend=0) > 0)[:-1] | (np.diff(stretch) > 0)
    return curve[keep]


def box(corner: np.ndarray, opposite: np.ndarray) -> np.ndarray:
    """A rectangle as a closed curve."""
    (left, low), (right, high) = corner, opposite
    return np.array([[left, low], [right, low], [right, high], [left, high], [left, low]])


def ribbon(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The area between two curves: a closed curve for each stretch where both are known."""
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []
    return joined(
        [np.c_[x[np.r_[k, k[::-1], k[0]]], np.r_[low[k], high[k[::-1]], low[k[0]]]] for k in runs]
    )


def density(shares: np.ndarray, groups: np.ndarray | None, colours: Sequence[str]) -> bytes:
    """A PNG of how many points fall on each pixel. Places are shares of the plot's sides."""
    from PIL import Image, ImageColor

    size = 160 if len(shares) < 200_000 else 300
    seen = ((shares >= 0) & (shares < 1)).all(axis=1)
    column, line = (shares[seen] * size).astype(np.intp).T
    pixel = (size - 1 - line) * size + column
    counts = np.bincount(pixel, minlength=size * size)
    palette = np.array([ImageColor.getrgb(colour) for colour in colours], float)
    image = np.empty((size * size, 4))
    image[:, :3] = palette[0]
    if groups is not None:
        for channel in range(3):
            total = np.bincount(pixel, palette[groups[seen], channel], size * size)
            image[:, channel] = total / counts.clip(1)
    depth = np.log(counts.clip(1)) / np.log(counts.max().clip(2))
    image[:, 3] = np.where(counts > 0, 70 + 170 * depth, 0)
    stream = io.BytesIO()
    Image.fromarray(image.reshape(size, size, 4).astype(np.uint8)).save(stream, "png")
    return stream.getvalue()
