"""The λ process, against the angle of u or as the polygon Λ."""

from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hpswidget.models import Hyperplane
from hpswidget.pictures import palette, process
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark, Picture
from hpswidget.pictures.process import ANGLES
from hpswidget.pictures.turning import below_any
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.section import (
    PLANE,
    POINTED,
    Recipe,
    Section,
    hovered,
    layer_marks,
    slow_if_edited,
)
from hpswidget.session.scene import DATA, EDITS, FIT, Scene

SNUG = 1.4  # the height of the axes over that of the curve, where they keep no headroom
_MEANING = (
    "The direction u points away from the rows that its line cuts off. λ tells how far apart the "
    "mass centres are: the mean of those rows, and of the rest."
)
_HELP = (
    "<b>λ(u)</b> tells how far the rows below the hyperplane lie from the rest: it is τ(1 − τ) "
    "times the length of the arrow between their means. A long tail or an outlier raises it where "
    "u points away from them, even though the hyperplane does not move.",
    "Angles and lengths are measured in standard deviations of each response, without its far-out "
    "values. If the rows were <b>elliptical</b>, λ would follow the dashed curve. <b>‖b‖</b> is 1 "
    "where the hyperplane is square to u, and grows as it tilts.",
)


class Curves(NamedTuple):
    """λ, its elliptical counterpart and ‖b‖ at `ANGLES`, on standardised axes."""

    multiplier: np.ndarray
    ellipse: np.ndarray
    norm: np.ndarray


def curves_of(scene: Scene) -> Curves:
    """The curves in the plane on show, once for each fit."""
    _ = scene.solution, scene.point  # their refusals are not to be kept for another `at`

    def find() -> Curves:
        common = scene.fit, scene.point, scene.angles
        curve = process.multiplier_curve(*common)
        return Curves(
            curve, process.ellipse_curve(*common, curve), process.norm_curve(*common, curve)
        )

    return scene.cached("process", PLANE if scene.local else FIT | {"plane"}, find)


def _frame(scene: Scene) -> Picture:
    curves, polar, normal = curves_of(scene), scene.settings["polar"], NormalDist()
    highest = float(np.nanmax(curves.multiplier))
    at_median = highest * normal.pdf(0) / normal.pdf(normal.inv_cdf(scene.tau))
    room = min(1.05 * at_median, 0.52) if scene.settings["headroom"] else SNUG * highest
    names = [scene.y[k] for k in scene.plane[: scene.m]]
    x, y = process.process_axes(names, polar, max(room, 1.15 * highest) or 0.5)
    right = Axis("‖b‖", (0, 4 * np.ceil(0.3 * np.fmax.reduce(curves.norm, initial=1))))
    return Picture(x, y, right=right, square=polar)


def _fit(scene: Scene) -> list[Mark]:
    curves, polar = curves_of(scene), scene.settings["polar"]
    label = "λ(u)" if scene.exact else "preview"
    norm = np.c_[ANGLES, curves.norm] if np.isfinite(curves.norm).any() and not polar else NOWHERE
    looks = Looks(width=1.5, scale="right", name="norm", level=10)
    return [
        process.curve_mark(curves.multiplier, polar, label, palette.MULTIPLIER, scene.exact),
        process.ellipse_mark(curves.ellipse, polar),
        Mark("line", norm, palette.GREEN, "norm", "‖b‖ (right axis)" if len(norm) else "", **looks),
    ]


def _ghost(scene: Scene) -> list[Mark]:
    """λ of the table as it was, on the present axes, so that the gap is the edits' own doing."""
    mark = Mark("line", NOWHERE, palette.REFERENCE, "ghost", "", 1.5, name="ghost", level=11)
    if not scene.edited or scene.m == 1:
        return [mark]
    before = scene.derive(moved={}, left_out=[])
    _ = before.solution
    curve = process.multiplier_curve(before.fit, before.point, scene.angles)
    points = process.placed(ANGLES, curve, scene.settings["polar"])
    return [replace(mark, points=points, label="before the edits")]


def _cursor(scene: Scene, found: Hyperplane) -> list[Mark]:
    return process.cursor_marks(scene.angles, found.u, found.multiplier, scene.settings["polar"])


def _hovered(scene: Scene) -> list[Mark]:
    found, looks = hovered(scene), Looks(style="dashed", opacity=0.7, level=16)
    stem = NOWHERE if found is None else _cursor(scene, found)[0].points
    return [Mark("line", stem, palette.HYPERPLANE, name="hovered", **looks)]


def rows_below(scene: Scene, angles: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fitted rows that are below some angle's hyperplane, and the angles that have one."""
    _ = scene.solution
    return below_any(scene.fit, scene.point, scene.angles.directions(angles), rows)


def _selected(scene: Scene) -> list[Mark]:
    """λ where a selected row lies below the hyperplane."""
    mark = Mark("line", NOWHERE, palette.SELECTED, "selected", "", 10, opacity=0.7, name="selected")
    if len(scene.settings["selection"]):
        pulled = rows_below(scene, ANGLES, np.flatnonzero(scene.chosen))[1]
        heights = np.where(pulled, curves_of(scene).multiplier, np.nan)
        if np.isfinite(heights).any():
            points = process.placed(ANGLES, heights, scene.settings["polar"])
            mark = replace(mark, points=points, label="a selected row is below")
    return [replace(mark, level=12)]


def _layer(scene: Scene, layer: Layer, key: str) -> list[Mark]:
    if layer.multipliers is None or scene.m == 1:
        return []
    u = scene.angles.directions(ANGLES)
    heights = [scene.angles.standardised(curve, u) for curve in layer.multipliers(scene, u)]
    curves = [process.placed(ANGLES, curve, scene.settings["polar"]) for curve in heights]
    area = np.vstack([curves[0], curves[1][::-1]]) if layer.band and len(curves) > 1 else NOWHERE
    return layer_marks(layer, key, curves, area, NOWHERE)


def caption_for(scene: Scene, u: np.ndarray, multiplier: float) -> str:
    """The words under the picture, for one direction."""
    said = f"{_MEANING} {process.multiplier_text(u, multiplier, scene.exact)}"
    if scene.m > 2:
        first, second = (scene.y[k] for k in scene.plane)
        said += f" The curve is for u in the plane of {first} and {second}."
    return said


def _caption(scene: Scene) -> str:
    return caption_for(scene, scene.u, scene.hyperplane.multiplier)


_SHAPE = PLANE | {"polar"}
_SECTIONS = {
    "fit": Section(_fit, _SHAPE),
    "direction": Section(lambda scene: _cursor(scene, scene.hyperplane), _SHAPE | {"direction"}),
    "ghost": Section(_ghost, _SHAPE, slow_if_edited, only_with=EDITS),
    "selected": Section(_selected, _SHAPE | {"selected"}, lagging="blank", only_with={"selected"}),
    "hovered": Section(_hovered, _SHAPE | {"hovered"}, lagging="blank", only_with={"hovered"}),
}
_AXES = _SHAPE | {"headroom"}
_ANGLES = DATA | {"plane", "polar"}
RECIPE = Recipe("λ process", _HELP, _frame, _AXES, _SECTIONS, _layer, _ANGLES, _caption, POINTED)
