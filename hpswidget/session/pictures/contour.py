"""The rows, the contours, and the hyperplane of one direction."""

from dataclasses import replace

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Hyperplane
from hpswidget.pictures import contours, palette
from hpswidget.pictures.cloud import Cloud, nearness
from hpswidget.pictures.marks import NOWHERE, Looks, Mark, Picture
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.rows import cloud_of, padded, row_sections
from hpswidget.session.pictures.section import (
    PLANE,
    POINTED,
    Recipe,
    Section,
    hovered,
    layer_geometry,
    layer_marks,
    slow_if_edited,
)
from hpswidget.session.scene import COLUMNS, DATA, EDITS, QUICK_WORK, Scene
from hpswidget.tables import Variable

_HELP = (
    "For a direction u, the <b>hyperplane</b> cuts off a share τ of the rows, as an ordinary "
    "quantile does on a line. Let u go all the way round: what is never cut off is the region, and "
    "its edge is the <b>contour</b>.",
    "The <b>arrow</b> runs from the mean of the rows below to the mean of the rest. It points "
    "along u, and its length is λ / (τ(1 − τ)).",
    "With a regressor the contour belongs to one value of it. Rows far from that value are faint, "
    "and each row is judged at its own value. The two means are those of all the rows in the fit, "
    "so they need not lie either side of the line at that value.",
)


def _frame(scene: Scene) -> Picture:
    axes = [padded(scene.table.responses[j], scene.ranges.y[j]) for j in scene.plane[: scene.m]]
    return Picture(axes[0], axes[1] if scene.m > 1 else padded(Variable("share of rows"), (0, 1)))


def locate(scene: Scene) -> Cloud:
    """Two responses against each other, or one against the share of rows up to it."""

    def place() -> Cloud:
        y, (i, j) = scene.rows.y, scene.plane
        if scene.m > 1:
            return cloud_of(scene, y[:, [i, j]], _frame(scene), (i, j))
        order = np.argsort(y[:, 0])
        weights, shares = scene.model.design.weights[order], np.empty(len(order))
        shares[order] = (np.cumsum(weights) - weights / 2) / weights.sum()
        return cloud_of(scene, np.c_[y, shares], _frame(scene), (0, None))

    return scene.cached("contour cloud", DATA | {"plane"}, place)


def _near(scene: Scene) -> np.ndarray:
    weights = scene.solution.weights

    def find() -> np.ndarray:
        marked = locate(scene).marked
        if not scene.regressed:
            return np.full(len(marked), 2)
        shares = weights[marked] / weights.max() if scene.model.smooths else None
        return nearness(scene.table, scene.rows.values[marked], scene.values, shares)

    return scene.cached("nearness", PLANE if scene.local else DATA | {"at", "plane"}, find)


def _outline(scene: Scene, vertices: np.ndarray | None = None) -> np.ndarray:
    vertices = scene.region().vertices if vertices is None else vertices
    return contours.thinned_outline(contours.outline(vertices, scene.plane))


def _fit(scene: Scene) -> list[Mark]:
    curve, cloud, near = _outline(scene), locate(scene), _near(scene)
    label = "region" if scene.m == 1 else "contour" if scene.exact else "preview"
    style = "solid" if scene.exact else "dashed"
    return [
        contours.contour_mark(curve, palette.CONTOUR, "contour", label, style=style),
        *cloud.outside_marks(scene.solution.outside, near, "outside"),
        *cloud.near_marks(near, scene.regressed),
    ]


def below_marks(scene: Scene, below: np.ndarray) -> list[Mark]:
    """The marks on the rows below a hyperplane, for a mask over the fitted rows."""
    return locate(scene).below_marks(below, _near(scene))


def _line_and_arrow(scene: Scene, hyperplane: Hyperplane) -> list[Mark]:
    point, spread = scene.point.values, scene.model.spread
    return contours.direction_marks(hyperplane, scene.tau, point, spread, scene.plane)


def _direction(scene: Scene) -> list[Mark]:
    line, arrow = _line_and_arrow(scene, scene.hyperplane)
    return [line, *below_marks(scene, scene.hyperplane.side < 0), arrow]


def _hovered(scene: Scene) -> list[Mark]:
    found, looks = hovered(scene), Looks(style="dashed", opacity=0.7, level=20)
    line = NOWHERE if found is None else _line_and_arrow(scene, found)[0].points
    return [Mark("line", line, palette.HYPERPLANE, ends="open", name="hovered", **looks)]


def _others(scene: Scene) -> list[Mark]:
    others = {f"τ = {tau:g}": scene.derive(tau=tau) for tau in sorted(scene.taus)}
    others |= {scene.table.text(other.values): other for other in scene.cut_scenes}
    marks, looks = [], Looks(width=1.75, fill=0, name="others", level=12)
    colours = palette.ramp(max(len(others), 2)) if others else []
    for (label, other), colour in zip(others.items(), colours, strict=False):
        key = f"other:{label}"
        try:
            mark = contours.contour_mark(_outline(other), colour, key, label, **looks)
        except DataError:
            _ = scene.solution  # if the fit itself has no answer, that is what to say
            mark = Mark("line", NOWHERE, colour, key, f"{label} (no answer)", **looks)
        marks.append(replace(mark, name="others-point") if mark.width > 2 else mark)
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
    return (
        f"A projection of the region of {scene.m} responses on {first} and {second}. "
        "The line is where the hyperplane meets that plane through the rows' mean."
    )


_ROWS, _SELECTED = row_sections(locate, DATA | {"plane"}, fades=True)
_SECTIONS = {
    "rows": _ROWS,
    "fit": Section(_fit, PLANE),
    "direction": Section(_direction, POINTED),
    "others": Section(
        _others,
        PLANE | {"taus", "cuts"},
        slow=lambda scene: scene.work * (len(scene.taus) + len(scene.cuts)) > QUICK_WORK / 2,
        only_with={"taus", "cuts"},
    ),
    "ghost": Section(_ghost, PLANE, slow_if_edited, only_with=EDITS),
    "selected": _SELECTED,
    "hovered": Section(_hovered, PLANE | {"hovered"}, lagging="blank", only_with={"hovered"}),
}
_AXES = COLUMNS | {"plane"}
RECIPE = Recipe("Contours", _HELP, _frame, _AXES, _SECTIONS, _layer, _AXES, _caption, _AXES)
