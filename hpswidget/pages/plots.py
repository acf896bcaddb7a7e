"""The parts of a page's flat pictures: one for each section that the live view has."""

from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hpswidget.errors import DataError
from hpswidget.pages import coarse, direction
from hpswidget.pages.evaluation import PagePart
from hpswidget.pages.packing import COARSE, FINE, pack_frame, pack_marks, pack_points
from hpswidget.pages.stops import HELD
from hpswidget.pages.store import Json, Store
from hpswidget.pictures import process
from hpswidget.pictures.marks import Mark, Picture
from hpswidget.pictures.regressor import RegressorLine, kernel_mark
from hpswidget.session.layer import Layer
from hpswidget.session.overlays import layers_of
from hpswidget.session.pictures import contour, multiplier, regressor
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.pictures.section import Section, traced
from hpswidget.session.scene import Scene

_Made = tuple[frozenset[str], Callable[[Scene], Json]]  # what a part needs, and what packs it
_CLOUDS = {"contour": contour.locate, "regressor": regressor.locate}


def layers_at(scene: Scene, opening: Scene) -> dict[str, Layer]:
    """The layers of one stop. The bootstrap takes hundreds of fits, so only the first has it."""
    return {
        name: layer
        for name, layer in layers_of(scene).items()
        if name != "bootstrap" or not scene.changed_since(opening) & ({*layer.needs} - {"plane"})
    }


class PlotParts:
    """One view with its rows. `opening` is the scene at which the page opens."""

    def __init__(self, store: Store, view: str, opening: Scene) -> None:
        self.store, self.view, self.opening, self.recipe = store, view, opening, RECIPES[view]
        self._first = self._top(opening, 0.5) if view == "multiplier" else 0.0

    def parts(self, still: Set[str] = frozenset()) -> list[PagePart]:
        """In the order of the legend. Only layers depend on the traits in `still`."""
        found: list[_Made] = [(self.recipe.frame_needs, self._frame_piece)]
        for name, section in self.recipe.sections.items():
            if make := self.maker(name, section):
                found.append((section.needs | ({HELD} if section.along else set()), make))
        found = [(needs - still, make) for needs, make in found] + self.layer_parts()
        return [PagePart(self.view, needs, make) for needs, make in found]

    def maker(self, name: str, section: Section) -> Callable[[Scene], Json] | None:
        """What packs a section, if the page has it."""
        if name == "direction":
            piece = (
                direction.contour_piece if self.view == "contour" else direction.multiplier_piece
            )
            return lambda scene: piece(self.store, scene, self.frame(scene))
        if name == "rows":
            return lambda scene: self._cloud(scene) | self.pack(scene, section.marks(scene))
        return None if name == "hovered" else lambda scene: self.pack(scene, section.marks(scene))

    def layer_parts(self) -> list[_Made]:
        """What each layer needs, and what packs it."""

        def make(name: str, scene: Scene) -> Json:
            layer = layers_at(scene, self.opening).get(name)
            marks = traced(scene, layer, self.recipe.layer, f"layer:{name}") if layer else []
            return self.pack(scene, marks)

        return [
            (frozenset({*layer.needs, "plane", "at"}), partial(make, name))
            for name, layer in layers_of(self.opening).items()
        ]

    def frame(self, scene: Scene) -> Picture:
        """The axes. Those of λ stay as the page opens, unless the curve would leave them."""
        if self.view != "multiplier":
            return self.recipe.frame(scene)
        top, right = self._first, None
        with suppress(DataError):  # the status line says why
            if np.nanmax(multiplier.curves_of(scene).multiplier) > top:
                top = self._top(scene, top)
            right = self.recipe.frame(scene).right
        return Picture(*process.process_axes(_names(scene), False, top), right=right)

    def pack(self, scene: Scene, marks: Sequence[Mark]) -> Json:
        """Marks in the axes of their stop."""
        if not any(mark.label or len(mark.points) for mark in marks):
            return {}
        step = COARSE if self.view == "multiplier" else FINE
        return pack_marks(self.store, self.view, marks, self.frame(scene), step)

    def _top(self, scene: Scene, otherwise: float) -> float:
        with suppress(DataError):
            return float(f"{self.recipe.frame(scene).corners[1, 1]:.2g}")
        return otherwise

    def _frame_piece(self, scene: Scene) -> Json:
        frame = self.frame(scene)
        if self.view != "multiplier":
            return {"frame": pack_frame(frame), "caption": [self.caption(scene)]}
        polar = Picture(
            *process.process_axes(_names(scene), True, frame.corners[1, 1]), square=True
        )
        return {"frame": pack_frame(frame), "polarFrame": pack_frame(polar)}

    def caption(self, scene: Scene) -> str:
        """The words under a picture of rows."""
        return self.recipe.caption(scene)

    def _cloud(self, scene: Scene) -> Json:
        if (cloud := _CLOUDS[self.view](scene)) is None:
            return {}
        corners = self.frame(scene).corners
        return {"cloud": pack_points(self.store, "cloud", cloud.points, corners, FINE)}


class CoarsePlotParts(PlotParts):
    """One view without its rows. It has only what is named here, so a new mark stays out."""

    def maker(self, name: str, section: Section) -> Callable[[Scene], Json] | None:
        """What packs a section, if the page has it."""
        if (self.view, name) == ("multiplier", "direction"):
            return self._cursor
        coarsen = {
            ("contour", "fit"): self._contours,
            ("contour", "others"): self._contours,
            ("multiplier", "fit"): self._curves,
            ("regressor", "band"): self._band,
            ("regressor", "handle"): self._handle,
        }.get((self.view, name))
        return coarsen and (lambda scene: self.pack(scene, coarsen(scene, section)))

    def layer_parts(self) -> list[_Made]:
        """None: a layer may be anything."""
        return []

    def frame(self, scene: Scene) -> Picture:
        """The axes, with round limits."""
        frame = super().frame(scene)
        if self.view == "multiplier":
            return replace(frame, right=None)
        y = frame.y if (self.view, scene.m) == ("contour", 1) else coarse.round_axis(frame.y)
        return replace(frame, x=coarse.round_axis(frame.x), y=y)

    def caption(self, scene: Scene) -> str:
        """Without its sentence on the hyperplane."""
        return super().caption(scene).partition(" The line is")[0]

    def _contours(self, scene: Scene, section: Section) -> list[Mark]:
        marks, corners = section.marks(coarse.shown(scene)), self.frame(scene).corners
        names = ("contour", "others", "others-point")
        return [coarse.coarse_contour(m, corners, scene.m) for m in marks if m.name in names]

    def _curves(self, scene: Scene, section: Section) -> list[Mark]:
        marks, top = section.marks(coarse.shown(scene)), self.frame(scene).corners[1, 1]
        return [coarse.coarse_curve(m, top) for m in marks if m.name in ("multiplier", "ellipse")]

    def _cursor(self, scene: Scene) -> Json:
        curve, *_ = self._curves(scene, self.recipe.sections["fit"])
        angles, heights = curve.points[curve.points[:, 1] > 0].T
        at = direction.directions_of(scene).angles
        heights = np.interp(at, angles, heights) if len(angles) else np.zeros(len(at))
        return direction.cursor_piece(self.store, scene, self.frame(scene), heights)

    def _band(self, scene: Scene, section: Section) -> list[Mark]:
        marks, corners = section.marks(scene.derive(taus=[])), self.frame(scene).corners
        return [coarse.coarse_band(m, corners, scene) for m in marks if m.name == "band"]

    def _handle(self, scene: Scene, section: Section) -> list[Mark]:
        marks, corners = {m.name: m for m in section.marks(scene)}, self.frame(scene).corners
        if not marks:
            return []
        line, span = RegressorLine(scene.model, scene.at), marks["span"]
        kept = [
            kernel_mark(line, scene.fit, np.linspace(corners[0], corners[1], 160)[:, 0]),
            marks["handle"],
        ]
        if coarse.has_enough(scene):
            heights = coarse.rounded(span.points, corners)[:, 1]
            kept.append(replace(span, points=np.c_[span.points[:, 0], heights]))
        return kept


def _names(scene: Scene) -> list[str]:
    return [scene.y[k] for k in scene.plane[: scene.m]]
