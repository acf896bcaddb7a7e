"""The parts of a page's flat pictures: one for each section that the live view has."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from hpswidget.errors import DataError
from hpswidget.pages import coarse, direction
from hpswidget.pages.evaluation import PagePart
from hpswidget.pages.packing import COARSE, FINE, pack_frame, pack_marks, pack_points
from hpswidget.pages.stops import HELD
from hpswidget.pages.store import Json, Store
from hpswidget.pictures.marks import Axis, Mark, Picture, linear
from hpswidget.pictures.regressor import kernel_mark
from hpswidget.session.layer import Layer
from hpswidget.session.overlays import layers_of
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.pictures.rows import line_of
from hpswidget.session.pictures.section import Section, traced
from hpswidget.session.scene import Scene

_Made = tuple[frozenset[str], Callable[[Scene], Json]]  # what a part needs, and what packs it
_TURNED = {"hyperplane": direction.contour_piece, "cursor": direction.multiplier_piece}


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

    def parts(self, local: bool) -> list[PagePart]:
        """In the order of the legend. `local` says whether any stop has a local model."""
        recipe, sections = self.recipe, self.recipe.sections.values()
        still = frozenset() if local else recipe.local_needs
        found: list[_Made] = [(recipe.frame_needs | recipe.caption_needs, self._frame_piece)]
        found += self.cloud_parts()
        for section in sections:
            if make := self.maker(section):
                found.append((section.needs | ({HELD} if section.along else set()), make))
        found = [(needs - still, make) for needs, make in found] + self.layer_parts()
        return [PagePart(self.view, needs, make) for needs, make in found]

    def maker(self, section: Section) -> Callable[[Scene], Json] | None:
        """What packs a section, if the page has it. It has no pointer that hovers."""
        if "hovered" in section.needs:
            return None

        def make(scene: Scene) -> Json:
            words = {"caption": [section.caption(scene)]} if section.caption else {}
            if section.kind in _TURNED:
                return words | _TURNED[section.kind](self.store, scene, self.frame(scene))
            return words | self.pack(scene, section.marks(scene), section)

        return make

    def cloud_parts(self) -> list[_Made]:
        """The places of the rows, to which marks refer."""

        def make(scene: Scene) -> Json:
            cloud = self.recipe.cloud and self.recipe.cloud(scene)
            if cloud is None:
                return {}
            step = FINE if cloud.carried is None else COARSE
            corners = self.frame(scene).corners
            return {"cloud": pack_points(self.store, "cloud", cloud.points, corners, step)}

        return [(self.recipe.cloud_needs | {HELD}, make)] if self.recipe.cloud else []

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
        """The axes. One without limits spans the marks with which the page opens."""
        if self.recipe.steady:
            return self.recipe.steady(scene, self._first)
        frame = self.recipe.frame(scene)
        return frame if frame.bounded else replace(frame, marks=self._first_marks).framed()

    def pack(self, scene: Scene, marks: Sequence[Mark], section: Section | None = None) -> Json:
        """Marks in the axes of their stop."""
        if not any(mark.label or len(mark.points) for mark in marks):
            return {}
        step = COARSE if section and section.kind == "process" else FINE
        frame, cloud = self.frame(scene), self.recipe.cloud and self.recipe.cloud(scene)
        if cloud is None:
            marks = [replace(mark, rows=None) for mark in marks]
        piece = pack_marks(self.store, self.view, marks, frame, step)
        if cloud is not None and cloud.carried is not None:
            piece |= self._displaced(marks, cloud.points, linear(frame.corners, frame.logs))
        return piece

    def _displaced(self, marks: Sequence[Mark], cloud: np.ndarray, corners: np.ndarray) -> Json:
        """The rows that these marks draw at other places than the cloud has for them."""
        places = cloud.copy()
        for mark in marks:
            if mark.rows is not None:
                places[mark.rows] = mark.points
        rows = np.flatnonzero((np.abs(places - cloud) > 0).any(axis=1))
        if not len(rows):
            return {}
        points = pack_points(self.store, "displaced", places[rows], corners, COARSE)
        return {"displaced": points | {"rows": self.store.numbers("rows", rows)}}

    @cached_property
    def _first(self) -> Picture:
        """The axes that stay, whose height is rounded so that it tells nothing."""
        top = 0.5
        with suppress(DataError):
            top = float(f"{self.recipe.frame(self.opening).corners[1, 1]:.2g}")
        return Picture(Axis("", (0, 1)), Axis("", (0, top)))

    @cached_property
    def _first_marks(self) -> list[Mark]:
        return [m for section in self.recipe.sections.values() for m in section.marks(self.opening)]

    def _frame_piece(self, scene: Scene) -> Json:
        piece = {"frame": pack_frame(self.frame(scene)), "caption": [self.caption(scene)]}
        if "polar" in self.recipe.frame_needs:
            polar = self.frame(scene.derive(polar=True))
            piece["polarFrame"] = pack_frame(replace(polar, right=None))
        return piece

    def caption(self, scene: Scene) -> str:
        """The words under the picture, but for those of its sections."""
        return self.recipe.caption(scene)


class CoarsePlotParts(PlotParts):
    """One view without its rows. It has only the kinds of section named here."""

    def maker(self, section: Section) -> Callable[[Scene], Json] | None:
        """What packs a section, if the page has it."""
        if section.kind == "summary":
            return super().maker(section)
        if section.kind == "cursor":
            return self._cursor
        coarsen = {
            "regions": self._contours,
            "process": self._curves,
            "band": self._band,
            "handle": self._handle,
        }.get(section.kind)
        return coarsen and (lambda scene: self.pack(scene, coarsen(scene, section), section))

    def cloud_parts(self) -> list[_Made]:
        """None."""
        return []

    def layer_parts(self) -> list[_Made]:
        """None: a layer may be anything."""
        return []

    def pack(self, scene: Scene, marks: Sequence[Mark], section: Section | None = None) -> Json:
        """Marks in the axes of their stop. Any that are of rows stay out."""
        marks = [mark for mark in marks if mark.rows is None]
        return super().pack(scene.derive(adjusted=False), marks, section)

    def frame(self, scene: Scene) -> Picture:
        """The axes, with round limits."""
        frame = replace(super().frame(scene), right=None)
        if self.recipe.steady:
            return frame
        return replace(frame, x=coarse.round_axis(frame.x), y=coarse.round_axis(frame.y))

    def caption(self, scene: Scene) -> str:
        """The recipe's, if anything is left for it to speak of."""
        if any(map(self.maker, self.recipe.sections.values())):
            return super().caption(scene)
        return "This view is left out, since the page holds no rows."

    def _contours(self, scene: Scene, section: Section) -> list[Mark]:
        marks, corners = section.marks(coarse.shown(scene)), self.frame(scene).corners
        return [coarse.coarse_contour(mark, corners, scene.m) for mark in marks]

    def _curves(self, scene: Scene, section: Section) -> list[Mark]:
        marks, top = section.marks(coarse.shown(scene)), self.frame(scene).corners[1, 1]
        return [coarse.coarse_curve(mark, top) for mark in marks if mark.scale == "left"]

    def _cursor(self, scene: Scene) -> Json:
        process = next(s for s in self.recipe.sections.values() if s.kind == "process")
        curve, *_ = self._curves(scene, process)
        angles, heights = curve.points[curve.points[:, 1] > 0].T
        at = direction.directions_of(scene).angles
        heights = np.interp(at, angles, heights) if len(angles) else np.zeros(len(at))
        return direction.cursor_piece(self.store, scene, self.frame(scene), heights)

    def _band(self, scene: Scene, section: Section) -> list[Mark]:
        marks, corners = section.marks(scene.derive(taus=[])), self.frame(scene).corners
        return [coarse.coarse_band(mark, corners, scene) for mark in marks]

    def _handle(self, scene: Scene, section: Section) -> list[Mark]:
        marks, corners = {m.name: m for m in section.marks(scene)}, self.frame(scene).corners
        if not marks:
            return []
        grid, span = np.linspace(corners[0, 0], corners[1, 0], 160), marks["span"]
        kept = [kernel_mark(line_of(scene), scene.fit, grid), marks["handle"]]
        if coarse.has_enough(scene):
            heights = coarse.rounded(span.points, corners)[:, 1]
            kept.append(replace(span, points=np.c_[span.points[:, 0], heights]))
        return kept
