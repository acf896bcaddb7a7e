"""The rows, the contours, and the hyperplane of one direction."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.pictures import contours, palette
from hpswidget.pictures.carried import carried_to
from hpswidget.pictures.cloud import MOST_DOTS, Cloud
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark, Picture
from hpswidget.pictures.plane import RowsAtCut, plane_points
from hpswidget.pictures.sections import Styled, contour_marks, in_order
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.carried import CARRIED, carried, carrying_is_slow, cut_categories
from hpswidget.session.pictures.rows import cloud_of, line_of, moved_rows, padded
from hpswidget.session.pictures.section import (
    PLANE,
    Recipe,
    Section,
    further_scenes,
    hovered,
    layer_geometry,
    layer_marks,
    slow_if_edited,
)
from hpswidget.session.scene import COLUMNS, DATA, EDITS, FIT, QUICK_WORK, Scene

_CLOUD = CARRIED | {"plane", "cuts"}
_SIDED = _CLOUD | PLANE | {"along"}
_HELP = (
    "For a direction u, the <b>hyperplane</b> cuts off a share τ of the rows, as an ordinary "
    "quantile does on a line. Let u go all the way round: what is never cut off is the region, and "
    "its edge is the <b>contour</b>.",
    "The <b>arrow</b> runs from the mean of the rows below to the mean of the rest. It points "
    "along u, and its length is λ / (τ(1 − τ)).",
    "With a regressor the contour belongs to one value of it, x₀, and each row is judged at its "
    "own value. <b>Carried</b> rows are moved and stretched from their own contour to this one, "
    "and each stays on its own side. Point at one for its true values.",
    "Rows that are not carried are faint where they are far from x₀. The two means are those of "
    "all the rows in the fit, so they need not lie either side of the line.",
)


def _frame(scene: Scene) -> Picture:
    axes = [padded(scene.table.responses[j], scene.ranges.y[j]) for j in scene.plane[: scene.m]]
    return Picture(axes[0], axes[1] if scene.m > 1 else Axis("share of rows", (-0.1, 1.1)))


def locate(scene: Scene) -> Cloud:
    """The rows in the plane on show: carried to x₀, or else as they are."""

    def place() -> Cloud:
        kept = cut_categories(scene) if scene.adjusted else []
        y = carried(scene, kept)
        weights, (i, j) = scene.model.design.weights, scene.plane
        points = plane_points(scene.rows.y if y is None else y, scene.plane, weights)
        words = carried_to(scene.table, scene.values, kept) if kept else "x₀"
        faint = scene.regressed and y is None and not kept
        looks = Looks(faint=faint, carried=y, place=words, kept=kept)
        return cloud_of(scene, points, _frame(scene), (i, j) if scene.m > 1 else (0, None), **looks)

    if scene.adjusted:
        return scene.cached("carried cloud", _CLOUD, place)
    return scene.cached("contour cloud", DATA | {"plane"}, place)


def rows_at_cut(scene: Scene) -> RowsAtCut:
    """The rows against the scene's contour."""

    def make() -> RowsAtCut:
        _ = scene.solution
        if judged := _to_judge(scene):
            scene.cached("inside", FIT, lambda: scene.fit.solutions.inside)
        cloud, line = locate(scene), line_of(scene)
        return RowsAtCut(scene.fit, line, scene.plane, cloud, scene.region, judged, not cloud.kept)

    return scene.cached("rows at the cut", _SIDED | {"sketch"}, make)


def drawn_cloud(scene: Scene) -> Cloud:
    """The cloud as it is drawn. The rows stay on show where the fit has no answer."""
    cloud = locate(scene)
    with suppress(DataError):
        return cloud if cloud.carried is None else rows_at_cut(scene).drawn
    return cloud


def _to_judge(scene: Scene) -> bool:
    """Whether the rows' sides take a local fit each. A sketch and a preview do without."""
    few = len(scene.source.frame) - len(scene.settings["left_out"]) <= MOST_DOTS
    return scene.adjusted and scene.local and few and scene.exact and not scene.settings["sketch"]


def _waits(scene: Scene) -> bool:
    return carrying_is_slow(scene) or (_to_judge(scene) and not scene.has("inside", FIT))


def _rows(scene: Scene) -> list[Mark]:
    cloud, moved = locate(scene), moved_rows(scene)
    if cloud.carried is not None and not cloud.dense:
        return drawn_cloud(scene).row_marks(moved, bool(cloud.kept))
    needs = _CLOUD if scene.adjusted else DATA | {"plane", "adjusted"}
    return scene.cached("row marks", needs, lambda: cloud.row_marks(moved, bool(cloud.kept)))


def _selected(scene: Scene) -> list[Mark]:
    return drawn_cloud(scene).selected_marks(np.flatnonzero(scene.chosen))


def _outline(scene: Scene, vertices: np.ndarray | None = None) -> np.ndarray:
    vertices = scene.region().vertices if vertices is None else vertices
    return contours.thinned_outline(contours.outline(vertices, scene.plane))


def _fit(scene: Scene) -> list[Mark]:
    label = "region" if scene.m == 1 else "contour" if scene.exact else "preview"
    return contour_marks(Styled(_outline(scene), label, style="solid" if scene.exact else "dashed"))


def _sides(scene: Scene) -> list[Mark]:
    return rows_at_cut(scene).side_marks("outside")


def _direction(scene: Scene) -> list[Mark]:
    return rows_at_cut(scene).direction_marks(scene.hyperplane)


def _hovered(scene: Scene) -> list[Mark]:
    found, looks = hovered(scene), Looks(style="dashed", opacity=0.7, level=20)
    line = NOWHERE if found is None else rows_at_cut(scene).pointer_marks(found)[0].points
    return [Mark("line", line, palette.HYPERPLANE, ends="open", name="hovered", **looks)]


def _others(scene: Scene) -> list[Mark]:
    marks = []
    for label, other, colour, style in further_scenes(scene):
        # A cut at x₀ itself has to show on top of the contour.
        key, width = f"other:{label}", 1.75 if other.tau != scene.tau else 2.5
        looks = Looks(width=width, fill=0, style=style, level=19)
        name = "others" if style == "solid" else f"others-{style}"
        try:
            mark = contours.contour_mark(_outline(other), colour, key, label, name=name, **looks)
        except DataError:
            _ = scene.solution  # if the fit itself has no answer, that is what to say
            mark = Mark("line", NOWHERE, colour, key, f"{label} (no answer)", name=name, **looks)
        marks.append(replace(mark, name="others-point") if mark.width > 3 else mark)
    return marks


def _ghost(scene: Scene) -> list[Mark]:
    curve = _outline(scene.derive(moved={}, left_out=[])) if scene.edited else NOWHERE
    label, looks = "before the edits" if len(curve) else "", Looks(name="ghost", level=11)
    return [Mark("line", curve, palette.REFERENCE, "ghost", label, style="dashed", **looks)]


def _layer(scene: Scene, layer: Layer, key: str) -> list[Mark]:
    regions, points = layer_geometry(scene, layer)
    curves = [_outline(scene, vertices) for vertices in regions]
    area = contours.between(*curves[:2]) if layer.band and len(curves) > 1 else NOWHERE
    return layer_marks(layer, key, curves, area, contours.centre_points(points, scene.plane))


def _caption(scene: Scene) -> str:
    if scene.m < 3:
        return ""
    first, second = (scene.y[k] for k in scene.plane)
    return f"A projection of the region of {scene.m} responses on {first} and {second}."


def _line_caption(scene: Scene) -> str:
    return "The line is where the hyperplane meets that plane through the rows' mean." * (
        scene.m > 2
    )


def has_plane(scene: Scene) -> bool:
    """A single response along a regressor is all in its quantile curves, unless asked otherwise."""
    return not (scene.m == 1 and scene.sweeps and scene.settings["views"] is None)


def _of_rows(marks: Callable[[Scene], list[Mark]], *more: str, **how: Any) -> Section:
    return Section(marks, _SIDED.union(more), _waits, "sketch", **how)


_SECTIONS = {
    "rows": _of_rows(_rows),
    "fit": Section(_fit, PLANE, kind="regions"),
    "sides": _of_rows(_sides),
    "direction": _of_rows(_direction, "direction", caption=_line_caption, kind="hyperplane"),
    "others": Section(
        _others,
        PLANE | {"taus", "cuts"},
        slow=lambda scene: scene.work * (len(scene.taus) + len(scene.cuts)) > QUICK_WORK / 2,
        only_with={"taus", "cuts"},
        kind="regions",
    ),
    "ghost": Section(_ghost, PLANE, slow_if_edited, only_with=EDITS),
    "selected": _of_rows(_selected, "selected", only_with={"selected"}),
    "hovered": Section(
        _hovered, _SIDED | {"hovered"}, carrying_is_slow, "blank", only_with={"hovered"}
    ),
}
_AXES = COLUMNS | {"plane"}
RECIPE = Recipe(
    title="Contours",
    help=_HELP,
    frame=_frame,
    frame_needs=_AXES,
    sections=in_order(_SECTIONS),
    layer=_layer,
    layer_needs=_AXES,
    caption=_caption,
    caption_needs=_AXES,
    wanted=has_plane,
    cloud=locate,
    cloud_needs=_CLOUD,
)
