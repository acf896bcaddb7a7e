"""Any flat picture, drawn by bqplot."""

from __future__ import annotations

import io
from collections.abc import Callable, Collection, Sequence
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from hpswidget.pictures.density import density_image
from hpswidget.pictures.marks import (
    LegendEntry,
    Mark,
    Picture,
    at_edge,
    joined,
    linear_mark,
    pieces,
)
from hpswidget.session.batch import defer
from hpswidget.widgets.frontend.browser import Legend
from hpswidget.widgets.part import close_tree
from hpswidget.widgets.views.axes import PlotAxes
from hpswidget.widgets.views.stroke import Stroke, themed

_FARTHEST = 1e9  # times the plot's size: a browser drops a whole path with an infinite point
_MOST_CURVES = 12  # that are filled, in one stroke


class Canvas(PlotAxes):
    """Draws marks in sections, each of which can be replaced alone.

    Attributes
    ----------
    marks : dict
        The marks of each section, hidden or not.
    """

    def __init__(self, on_look: Callable[[np.ndarray | None], None]) -> None:
        super().__init__(on_look)
        self.marks: dict[str, Sequence[Mark]] = {}
        self._hidden: Collection[str] = ()
        self._strokes: dict[str, dict[tuple, Stroke]] = {}
        self._image: bq.Image | None = None
        self._painted: tuple = ()
        self._words: bq.Label | None = None
        self._linear: dict[str, Sequence[Mark]] = {}

    def frame(self, picture: Picture, zoom: ArrayLike | None) -> None:
        """As for `PlotAxes`. The marks move if an axis becomes logarithmic, or ceases to be."""
        former = self.logs
        super().frame(picture, zoom)
        for section, marks in self.marks.items() if former != self.logs else ():
            self.show(section, marks)

    def show(self, section: str, marks: Sequence[Mark]) -> None:
        """Replace one section."""
        self.marks[section] = marks
        self._linear[section] = [linear_mark(mark, self.logs) for mark in marks]
        self._draw(section)
        defer(self._finish)

    def hide(self, keys: Collection[str]) -> None:
        """Draw all marks but those that these entries of the legend switch off."""
        self._hidden = frozenset(keys)
        for section in self._linear:
            self._draw(section)
        defer(self._finish)

    @property
    def shown(self) -> list[Mark]:
        """The marks that are drawn, at their `linear` places."""
        marks = (mark for marks in self._linear.values() for mark in marks)
        return [mark for mark in marks if len(mark.points) and not mark.hidden_by(self._hidden)]

    def reframed(self) -> None:
        """Draw anew what has a size in pixels or a place on the frame."""
        for section, marks in self._linear.items():
            if any(m.ends or m.scale in ("share", "across") or m.shape == "edge" for m in marks):
                self._draw(section)
        defer(self._finish)

    def _draw(self, section: str) -> None:
        """Marks of one role share a stroke, and those of one colour a curve of it."""
        strokes = self._strokes.setdefault(section, {})
        curves: dict[tuple, dict[tuple[str, float], list[np.ndarray]]] = {k: {} for k in strokes}
        for mark in self._linear[section]:
            if mark.shape in ("density", "text") or not (mark.name or len(mark.points)):
                continue
            role = mark.name or (mark.width, mark.style), mark.shape, mark.scale, mark.fill
            if role not in strokes:
                strokes[role], curves[role] = self._stroke(mark), {}
            if len(mark.points) and not mark.hidden_by(self._hidden):
                strokes[role].set_pen(mark.width, mark.style)
                curves[role].setdefault((mark.colour, mark.opacity), []).append(self._path(mark))
        for role, stroke in strokes.items():
            stroke.show(
                {
                    look: joined(parts) if parts[1:] else parts[0]
                    for look, parts in curves[role].items()
                }
            )

    def _stroke(self, mark: Mark) -> Stroke:
        fill = 1 if mark.shape == "edge" else mark.fill
        style = {"fill": "inside", "fill_opacities": [fill] * _MOST_CURVES} if fill else {}
        y = self.scales["right" if mark.scale == "right" else "y"]
        scales = {"x": self.scales["x"], "y": y}
        stroke = Stroke(self.batcher, mark.name, mark.level, scales=scales, **style)
        self._add(stroke)
        return stroke

    def _add(self, drawn: bq.Mark) -> None:
        marks = [*self.figure.marks, drawn]
        self.figure.marks = sorted(marks, key=lambda each: getattr(each, "level", -1))

    def _placed(self, mark: Mark) -> np.ndarray:
        if mark.scale not in ("share", "across"):
            return mark.points
        shares = np.array([mark.scale == "across", mark.scale == "share"])
        return np.where(shares, self.place(mark.points), mark.points)

    def _path(self, mark: Mark) -> np.ndarray:
        points, (low, high) = self._placed(mark), self.limits
        if mark.shape == "dots":
            reach = _FARTHEST * (high - low)
            gapped = np.full((2 * len(points), 2), np.nan)
            gapped[::2] = np.minimum(np.maximum(points, low - reach), high + reach)
            gapped[np.isnan(gapped[:, 0]), 1] = np.nan
            return gapped[:-1]
        if mark.shape == "edge":
            tips, ways = at_edge(points, self.limits)
            heads = self._head(tips[:, None], ways[:, None], 10, 5)
            gaps = np.full((len(heads), 1, 2), np.nan)
            return np.concatenate([heads, heads[:, :1], gaps], axis=1).reshape(-1, 2)
        if mark.ends in ("", "open") or not np.isfinite(points).any():
            return points
        if mark.ends == "caps":
            ends = [end for piece in pieces(points) for end in piece[[0, -1]]]
            bar = np.outer([-6, 6], [1, 0] if ends[0][0] == ends[1][0] else [0, 1])
            return joined([points, *(self._near(end, bar) for end in ends)])
        if mark.ends == "grip":
            return joined([points, self._near(points[-1], [[0, -9], [-6, 0], [6, 0], [0, -9]])])
        turns, way = np.linspace(0, 2 * np.pi, 9), np.diff(self.share(points[[0, -1]]), axis=0)[0]
        ring = self._near(points[0], 2.5 * np.c_[np.cos(turns), np.sin(turns)])
        return joined([points, self._head(points[-1], way * self.size, 11, 6), ring])

    def _near(self, point: np.ndarray, pixels: Any) -> np.ndarray:
        return point + np.asarray(pixels) * (self.limits[1] - self.limits[0]) / self.size

    def _head(self, tip: np.ndarray, way: np.ndarray, length: float, width: float) -> np.ndarray:
        """Two barbs with `tip` between them, pointing along `way`, which is in pixels.

        Several tips and ways are k × 1 × 2.
        """
        back = -way / np.linalg.norm(way, axis=-1, keepdims=True).clip(1e-9)
        side = back[..., ::-1] * [-1, 1]
        return self._near(tip, [[length], [0], [length]] * back + [[width], [0], [-width]] * side)

    def _finish(self) -> None:
        """What depends on all sections: the right-hand axis, the words and the density."""
        shown = self.shown
        self.show_right_axis(any(mark.scale == "right" for mark in shown))
        self._write([mark for mark in shown if mark.shape == "text"])
        dense = [mark for mark in shown if mark.shape == "density"]
        painting = (*dense, self.limits.tobytes()) if dense else ()
        if painting != self._painted:
            self._painted = painting
            self._paint(dense)

    def _write(self, marks: list[Mark]) -> None:
        words = [
            (*place, text, themed(mark.colour))
            for mark in marks
            for place, text in zip(self._placed(mark), mark.texts, strict=True)
            if np.isfinite(place).all()
        ]
        if words and self._words is None:
            scales = {name: self.scales[name] for name in "xy"}
            style = {"align": "middle", "default_size": 11, "font_weight": "normal"}
            self._words = bq.Label(scales=scales, preserve_domain={"x": True, "y": True}, **style)
            self._words.level = 100
            self._add(self._words)
        if self._words is not None:
            with self._words.hold_sync():
                for k, trait in enumerate(("x", "y", "text", "colors")):
                    setattr(self._words, trait, [word[k] for word in words])

    def _paint(self, dense: list[Mark]) -> None:
        from PIL import Image

        if not dense:
            assert self._image is not None
            self._image.x = self._image.y = [0, 0]
            return
        stream = io.BytesIO()
        Image.fromarray(density_image(dense, self.limits)).save(stream, "png", compress_level=1)
        image = w.Image(value=stream.getvalue())
        if self._image is None:
            scales = {name: self.scales[name] for name in "xy"}
            self._image = bq.Image(
                image=image, scales=scales, preserve_domain={"x": True, "y": True}
            )
            self._add(self._image)
        former = self._image.image
        with self._image.hold_sync():
            self._image.image, self._image.x, self._image.y = image, *self.limits.T
        if former is not image:
            close_tree([former])


def list_entries(legend: Legend, entries: Sequence[LegendEntry]) -> None:
    """Give a legend these entries."""
    legend.entries = [
        {"key": key, "label": label, "colour": themed(colour), "shape": swatch}
        for key, label, colour, swatch in entries
    ]
