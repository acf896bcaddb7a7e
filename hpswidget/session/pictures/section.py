"""A picture of a scene, in sections that each depend on some of the state's traits."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Hyperplane
from hpswidget.parallel import Cancelled
from hpswidget.pictures.marks import Mark, Picture, joined
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, QUICK_WORK, Scene

Drawn = TypeVar("Drawn")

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
    lagging : {"dim", "fade", "blank"}
        While they are behind the state, the whole picture is dimmed, they fade, or they are gone.
    along : bool
        Whether they run along the regressor, and so depend on all of `at` but x₀.
    only_with : collection of str
        If given, they are empty unless one of these traits is set, and need no redraw.
    """

    marks: Callable[[Scene], list[Mark]]
    needs: frozenset[str]
    slow: Callable[[Scene], bool] | bool = False
    lagging: Literal["dim", "fade", "blank"] = "dim"
    along: bool = False
    only_with: Collection[str] = ()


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
    sections : mapping
        By name, in the order of the legend.
    layer, layer_needs
        ``layer(scene, layer, key)`` gives the marks of a `Layer`. They depend on its traits too.
    caption, caption_needs
        Likewise for the words under the picture.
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


def slow_if_edited(scene: Scene) -> bool:
    """Whether a second fit, of the table before its edits, is too much for one redraw."""
    return scene.edited and scene.work > QUICK_WORK / 2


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
