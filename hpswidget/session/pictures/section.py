"""A picture of a scene, in sections that each depend on some of the state's traits."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Hyperplane
from hpswidget.parallel import Cancelled
from hpswidget.pictures import palette
from hpswidget.pictures.cloud import Cloud, groups_of
from hpswidget.pictures.cuts import pens, place_texts
from hpswidget.pictures.marks import Mark, Picture, joined
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, QUICK_WORK, Scene

Drawn = TypeVar("Drawn")
Kind = Literal["", "summary", "regions", "hyperplane", "process", "cursor", "band", "handle"]

PLANE = CUT | {"plane"}
POINTED = PLANE | {"direction"}


@dataclass(frozen=True)
class Section:
    """Marks that are worked out together.

    Attributes
    ----------
    marks : callable
        Gives them for a scene.
    needs : frozenset of str
        The traits on which they depend.
    slow : callable or bool
        Whether they take more than one fit, and so wait for the controls to rest.
    lagging : {"dim", "fade", "blank", "sketch"}
        While they are behind the state, the whole picture is dimmed, they fade, they are gone, or
        those of a scene with the setting "sketch" stand in for them.
    along : bool
        Whether they run along the regressor, and so depend on all of `at` but x₀.
    only_with : collection of str
        If given, they are empty unless one of these traits is set, and need no redraw.
    caption : callable, optional
        Gives words about them, which stand under the picture wherever they are drawn.
    kind : str
        What they are, where a page must know. It turns the "hyperplane" and the "cursor" with u.
        Without the rows, it keeps a "summary" as it is, rounds "regions", the "process", a "band"
        and the "handle", and leaves out all else.
    """

    marks: Callable[[Scene], list[Mark]]
    needs: frozenset[str]
    slow: Callable[[Scene], bool] | bool = False
    lagging: Literal["dim", "fade", "blank", "sketch"] = "dim"
    along: bool = False
    only_with: Collection[str] = ()
    caption: Callable[[Scene], str] | None = None
    kind: Kind = ""


@dataclass(frozen=True)
class Recipe:
    """How one flat picture is made.

    Attributes
    ----------
    title : str
    help : tuple of str
        Paragraphs of HTML that explain it.
    frame, frame_needs
        A function that gives the bare axes for a scene, and the traits on which they depend.
        An axis without limits spans the marks.
    sections : mapping
        By name, in the order of the legend.
    layer, layer_needs
        ``layer(scene, layer, key)`` gives the marks of a `Layer`. They depend on its traits too.
    caption, caption_needs
        Likewise for the words under the picture.
    hidden : tuple of str
        The legend's entries that are switched off at first.
    wanted : callable
        Whether a scene's columns give the view anything to show. If not, it is put away.
    framed_by : frozenset of str, optional
        The traits after whose change a zoom is dropped, if they are not the `frame_needs`.
    steady : callable, optional
        ``steady(scene, first)`` gives axes that stay as the picture `first` has them for as long as
        the marks fit, where `frame` would follow them.
    cloud, cloud_needs
        A function that gives the places of the rows that its marks refer to, and its traits.
    local_needs : frozenset of str
        The traits that change the picture of a local model only.
    wide : bool
        Whether a figure gives it a row of its own.
    """

    title: str
    help: tuple[str, ...]
    frame: Callable[[Scene], Picture]
    frame_needs: frozenset[str]
    sections: Mapping[str, Section]
    layer: Callable[[Scene, Layer, str], list[Mark]] = lambda *_: []
    layer_needs: frozenset[str] = frozenset()
    caption: Callable[[Scene], str] = lambda _: ""
    caption_needs: frozenset[str] = frozenset()
    hidden: tuple[str, ...] = ()
    wanted: Callable[[Scene], bool] = lambda _: True
    framed_by: frozenset[str] | None = None
    steady: Callable[[Scene, Picture], Picture] | None = None
    cloud: Callable[[Scene], Cloud | None] | None = None
    cloud_needs: frozenset[str] = frozenset()
    local_needs: frozenset[str] = frozenset()
    wide: bool = False

    def reframed_by(self, changed: Collection[str]) -> bool:
        """Whether a change of these traits drops the zoom."""
        return not (self.frame_needs if self.framed_by is None else self.framed_by).isdisjoint(
            changed
        )

    def words(self, scene: Scene) -> str:
        """Its caption, and those of its sections."""
        captions = [self.caption, *(section.caption for section in self.sections.values())]
        return " ".join(filter(None, (caption(scene) for caption in captions if caption)))

    @property
    def words_needs(self) -> frozenset[str]:
        """The traits on which the `words` depend."""
        return self.caption_needs.union(*(s.needs for s in self.sections.values() if s.caption))


def slow_if_edited(scene: Scene) -> bool:
    """Whether a second fit, of the table before its edits, is too much for one redraw."""
    return scene.edited and scene.work > QUICK_WORK / 2


def further_scenes(scene: Scene) -> list[tuple[str, Scene, str, str]]:
    """The scenes of `taus` and of `cuts`, each between its label, and its colour and style."""
    taus, cuts = [scene.derive(tau=tau) for tau in sorted(scene.taus)], scene.cut_scenes
    labels = [f"τ = {other.tau:g}" for other in taus]
    # Blue is the scene's own, and is what a ramp of one colour would be.
    looks = [(colour, "solid") for colour in palette.ramp(max(len(taus) + len(cuts), 2))]
    if cuts:
        places = np.array([cut.values for cut in cuts])
        labels += place_texts(scene.table, places, scene.values)
        codes, _ = groups_of(scene.table, np.vstack([places, scene.values]))
        if np.ptp(codes):
            looks[len(taus) :] = pens(scene.table, places)
    found = zip(labels, [*taus, *cuts], looks, strict=False)
    return list({label: (label, other, *look) for label, other, look in found}.values())


def hovered(scene: Scene) -> Hyperplane | None:
    """The hyperplane of the direction under the pointer. It is not worth a place in the cache."""
    if scene.settings["hovered"] is None:
        return None
    _ = scene.solution
    return scene.fit.hyperplane(scene.settings["hovered"], at=scene.point)


def traced(scene: Scene, layer: Layer, work: Callable[..., Drawn], *arguments: Any) -> Drawn:
    """``work(scene, layer, *arguments)``, whose failure names the layer."""
    _ = scene.fit  # a refusal that concerns the whole panel is not the layer's
    try:
        return work(scene, layer, *arguments)
    except Cancelled:
        raise
    except Exception as error:
        if scene.refused(error):
            raise
        kind = "" if isinstance(error, DataError) else f"{type(error).__name__}: "
        raise DataError(f"{layer.label} is not drawn: {kind}{error}") from error


def layer_marks(
    layer: Layer,
    key: str,
    curves: list[np.ndarray],
    area: np.ndarray,
    points: np.ndarray,
    **looks: Any,
) -> list[Mark]:
    """A layer's area, curves and points. The first of those that it has names it in the legend."""
    parts: list[tuple[Any, np.ndarray, dict[str, Any]]] = [
        ("line", area, {"name": "layer-fill", "width": 0, "fill": 0.22}),
        ("line", joined(curves), {"name": "layer", "width": 1.75, "style": layer.style} | looks),
        ("dots", points, {"name": "layer-dot", "width": 12}),
        ("edge", points, {"name": "layer-edge"}),
    ]
    first = next((k for k, part in enumerate(parts) if np.isfinite(part[1]).any()), None)
    return [
        Mark(shape, at, layer.colour, key, layer.label * (k == first), level=40 + k, **more)
        for k, (shape, at, more) in enumerate(parts)
    ]


def layer_geometry(scene: Scene, layer: Layer) -> tuple[list[np.ndarray], np.ndarray]:
    """The vertices of a layer's regions, and its points, each k × m."""
    regions = layer.contours(scene) if layer.contours else []
    points = layer.points(scene) if layer.points else np.empty(0)
    arrays = [np.asarray(each, float).reshape(-1, scene.m) for each in (points, *regions)]
    return arrays[1:], arrays[0]
