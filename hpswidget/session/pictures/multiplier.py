"""The λ process, against the angle of u or as the polygon Λ."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import NormalDist
from typing import TypeVar

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Hyperplane
from hpswidget.pictures import palette, process
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark, Picture
from hpswidget.pictures.process import ANGLES, Curves
from hpswidget.pictures.sections import Styled, in_order, process_marks
from hpswidget.pictures.turning import below_any
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.contour import has_plane
from hpswidget.session.pictures.section import (
    PLANE,
    Recipe,
    Section,
    hovered,
    layer_marks,
    slow_if_edited,
)
from hpswidget.session.scene import COLUMNS, DATA, EDITS, FIT, Scene

Value = TypeVar("Value")

FLOOR = 0.2  # of the axis: a curve under this is too flat to read
_SNUG = 1.4  # the height of the axes over that of the curve, where they keep no headroom
_MEANING = (
    "The direction u points away from the rows that its line cuts off. λ tells how far apart the "
    "mass centres are: the mean of those rows, and of the rest."
)
_PENS = {True: ("λ(u)", "solid"), False: ("preview", "dashed")}  # by whether the fit is exact
_HELP = (
    "<b>λ(u)</b> tells how far the rows below the hyperplane lie from the rest: it is τ(1 − τ) "
    "times the length of the arrow between their means. A long tail or an outlier raises it where "
    "u points away from them, even though the hyperplane does not move.",
    "Angles and lengths are measured in standard deviations of each response, without its far-out "
    "values. If the rows were <b>elliptical</b>, λ would follow the dashed curve. <b>‖b‖</b> is 1 "
    "where the hyperplane is square to u, and grows as it tilts.",
)


def curves_of(scene: Scene) -> Curves:
    """The curves in the plane on show, once for each fit."""
    return _per_fit(scene, "process", lambda: Curves.of(scene.fit, scene.point, scene.angles))


def _norm(scene: Scene) -> np.ndarray:
    parts = scene.fit, scene.point, scene.angles, curves_of(scene).multiplier
    return _per_fit(scene, "norm", lambda: process.norm_curve(*parts))


def _per_fit(scene: Scene, name: str, find: Callable[[], Value]) -> Value:
    _ = scene.solution, scene.point  # their refusals are not to be kept for another `at`
    return scene.cached(name, PLANE if scene.local else FIT | {"plane"}, find)


def _before(scene: Scene) -> np.ndarray | None:
    """λ of the table as it was, if it is edited. The edits leave the axes' units alone."""
    if not scene.edited or scene.m == 1:
        return None
    return curves_of(scene.derive(moved={}, left_out=[])).multiplier


def highest(scene: Scene) -> float:
    """The top of the curve, or of its ghost unless that would put the curve on the floor."""
    top = ghost = float(np.nanmax(curves_of(scene).multiplier))
    with suppress(DataError):
        ghost = top if (before := _before(scene)) is None else float(np.nanmax(before))
    return ghost if FLOOR * ghost < top < ghost else top


def _frame(scene: Scene) -> Picture:
    top, normal = highest(scene), NormalDist()
    at_median = top * normal.pdf(0) / normal.pdf(normal.inv_cdf(scene.tau))
    room = min(1.05 * at_median, 0.52) if scene.settings["headroom"] else _SNUG * top
    return axes_up_to(scene, max(room, 1.15 * top) or 0.5)


def axes_up_to(scene: Scene, top: float) -> Picture:
    """The axes of a given height."""
    names, polar = [scene.y[k] for k in scene.plane[: scene.m]], scene.settings["polar"]
    right = None
    with suppress(DataError):
        right = Axis("‖b‖", (0, 4 * np.ceil(0.3 * np.fmax.reduce(_norm(scene), initial=1))))
    return Picture(*process.process_axes(names, polar, top), right=right, square=polar)


def steady_axes(scene: Scene, first: Picture) -> Picture:
    """The first axes, so that λ is seen to rise and fall. They grow in steps to hold a spike."""
    top = first.corners[1, 1]
    with suppress(DataError):  # the status line says why
        if highest(scene) > top:
            top *= _SNUG ** np.ceil(np.log(1.05 * highest(scene) / top) / np.log(_SNUG))
    return axes_up_to(scene, top)


def _fit(scene: Scene) -> list[Mark]:
    label, style = _PENS[scene.exact]
    curves = Styled(curves_of(scene), label, palette.MULTIPLIER, style)
    return [*process_marks(scene.settings["polar"], curves), _tilt(scene)]


def _tilt(scene: Scene) -> Mark:
    known = np.isfinite(_norm(scene)).any() and not scene.settings["polar"]
    points, label = (np.c_[ANGLES, _norm(scene)], "‖b‖ (right axis)") if known else (NOWHERE, "")
    looks = Looks(width=1.5, scale="right", name="norm", level=10)
    return Mark("line", points, palette.GREEN, "norm", label, **looks)


def _ghost(scene: Scene) -> list[Mark]:
    mark = Mark("line", NOWHERE, palette.REFERENCE, "ghost", "", 1.5, name="ghost", level=11)
    if (curve := _before(scene)) is None:
        return [mark]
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
    "fit": Section(_fit, _SHAPE, kind="process"),
    "direction": Section(
        lambda scene: _cursor(scene, scene.hyperplane),
        _SHAPE | {"direction"},
        caption=_caption,
        kind="cursor",
    ),
    "ghost": Section(_ghost, _SHAPE, slow_if_edited, only_with=EDITS),
    "selected": Section(_selected, _SHAPE | {"selected"}, lagging="blank", only_with={"selected"}),
    "hovered": Section(_hovered, _SHAPE | {"hovered"}, lagging="blank", only_with={"hovered"}),
}
RECIPE = Recipe(
    title="λ process",
    help=_HELP,
    frame=_frame,
    frame_needs=_SHAPE | {"headroom"},
    sections=in_order(_SECTIONS),
    layer=_layer,
    layer_needs=DATA | {"plane", "polar"},
    hidden=("norm",),
    wanted=has_plane,
    framed_by=COLUMNS | {"plane", "model", "polar", "headroom"},
    steady=steady_axes,
    local_needs=frozenset({"at"}),
)
