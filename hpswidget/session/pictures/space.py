"""The 3-D picture of a scene: regions of three responses, the polytope Λ, or the tube."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Fit
from hpswidget.pictures import palette
from hpswidget.pictures.cuts import approximation
from hpswidget.pictures.marks import Looks
from hpswidget.pictures.solids import Box, Solid, thinned
from hpswidget.pictures.space import PolytopeSpace, RegionSpace, Space, SpacePicture, TubeSpace
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.carried import CARRIED, carried, carrying_is_slow
from hpswidget.session.pictures.rows import line_of
from hpswidget.session.pictures.section import layer_geometry
from hpswidget.session.scene import CUT, FIT, QUICK_WORK, Scene

MOST_POINTS = 50_000
CHOICES = frozenset({"polytope", "sliced", "space_axes"})
SPACE = CUT | CHOICES | {"taus", "cuts", "along", "adjusted"}

TITLE = "3-D"
HELP = (
    "The <b>tube</b> is the region of two responses at each value of the regressor. <b>Λ</b> is "
    "the λ process in space: its surface lies λ(u) from the origin along each u.",
    "With four or more responses, a <b>projection</b> is the region's shadow, whatever the hidden "
    "responses are. A <b>slice</b> is the part of it where they are at their medians.",
)


def space_of(scene: Scene) -> Space:
    """The kind of picture that the responses and the settings call for."""
    line, ranges, shown = (
        line_of(scene),
        scene.ranges,
        scene.settings["space_axes"],
    )
    if scene.m < 2 or (scene.m == 2 and line.along is None):
        raise DataError(
            "The 3-D view needs three responses, or two and a model with a numeric regressor."
        )
    fits = [scene.fit, *(scene.fit_at(tau) for tau in scene.taus if tau != scene.tau)]
    cuts = [each.at for each in (scene, *scene.cut_scenes)] if scene.cut_scenes else None
    if scene.m > 2 and scene.settings["polytope"]:
        return PolytopeSpace(fits, line, cuts, shown)

    def sweep(fit: Fit, grid: np.ndarray) -> list[Any]:
        """The regions of a tube, which stay as they are while x₀ moves."""
        at_tau = scene.derive(tau=fit.tau)
        return at_tau.cached(
            ("tube", line.others), FIT | {"along"}, lambda: line.regions(fit, grid)
        )

    # The box comes from the table as it is, so that it stays still under jitter and edits.
    if scene.m > 2:
        space: Space = RegionSpace(fits, line, cuts, shown, sliced=scene.settings["sliced"])
        limits = [ranges.y[j] for j in shown]
    else:
        space = tube = TubeSpace(fits, line, cuts, [0, 1])
        tube.sweep, limits = sweep, [ranges.x[scene.along], *ranges.y]
    space.box = Box.around(np.transpose(limits))
    if scene.adjusted:
        space.carry(partial(_carried, scene), "x₀")
    return space


def _carried(scene: Scene, kept: list[int]) -> np.ndarray | None:
    return scene.cached(("carried", *kept), CARRIED, lambda: carried(scene, kept))


def is_slow(scene: Scene) -> bool:
    """Whether the `bodies` take more than one quick fit."""
    if carrying_is_slow(scene):
        return True
    if scene.m > 2:
        return bool(scene.settings["polytope"] or scene.taus or scene.cuts)
    return scene.work * (25 if scene.local else 2) * (1 + len(scene.taus)) > QUICK_WORK


def bodies(scene: Scene) -> SpacePicture:
    """The picture of the fits among the rows. Of very many rows it has the `drawn_rows`."""
    space = space_of(scene)
    for fit in space.fits:  # wait for what other views are solving, in place of repeating it
        at_tau = scene.derive(tau=fit.tau)
        _ = at_tau.solution
        if isinstance(space, RegionSpace) and space.through is None:
            at_tau.region()
    picture = space.picture(None if scene.local else scene.solution.outside)
    n, drawn = len(picture.points), drawn_rows(len(picture.points))
    notes = [
        picture.caption,
        approximation(scene.fit) and f"Preview, {approximation(scene.fit)}.",
        f"{len(drawn):,} of {n:,} rows are drawn." if len(drawn) < n else "",
    ]
    rows = Looks(points=picture.points[drawn], shades=picture.shades[drawn])
    return replace(picture, caption=" ".join(filter(None, notes)), **rows)


def drawn_rows(count: int) -> np.ndarray:
    """The fitted row behind each point."""
    return thinned(count, MOST_POINTS)


def pointer(scene: Scene) -> SpacePicture:
    """The picture of what belongs to u, unless that is switched off, and of the selection."""
    space, hidden = space_of(scene), "pointer" in scene.settings["hidden"]["space"]
    chosen = space.points[scene.chosen] if len(space.points) else space.points
    # The hyperplane of one direction needs no list of them all, so it does not wait for one.
    solids = [] if hidden else space.pointer(scene.fit.hyperplane(scene.u, at=scene.point))
    return space.frame(pointer=solids, selected=chosen[drawn_rows(len(chosen))])


def outlines(scene: Scene, layer: Layer, _key: str = "") -> SpacePicture:
    """The picture of one layer."""
    space, solids = space_of(scene), list[Solid]()
    if not isinstance(space, PolytopeSpace):
        regions, points = layer_geometry(scene, layer)
        for vertices in filter(len, regions):
            solids += space.outline(vertices, layer.colour, layer.label)
        solids += space.markers(points, layer.colour, layer.label)
    return space.frame(outlines=solids)


def packed(picture: SpacePicture) -> dict[str, Any]:
    """The picture as the `Traits` of js/src/protocol.ts."""
    box, half, rows = picture.box, half_sides(picture), len(picture.points) > 0

    def scaled(points: np.ndarray) -> bytes:
        # Scaled first, since float32 has too few digits for values on a large offset.
        return ((points - box.centre) / box.half * half).clip(-1e6, 1e6).astype("<f4").tobytes()

    def shapes(solids: Any, clickable: bool = False) -> list[dict[str, Any]]:
        return [
            {name: getattr(solid, name) for name in ("color", "opacity", "width")}
            | {
                name: getattr(solid, name).astype("<u4").tobytes()
                for name in ("triangles", "edges")
            }
            | {"positions": scaled(solid.vertices), "clickable": clickable}
            for solid in solids
        ]

    keys = [*picture.kinds, *[(palette.SELECTED, "selected")] * bool(len(picture.selected))]
    keys += [(s.color, s.label) for s in (*picture.bodies, *picture.outlines, *picture.pointer)]
    marks = {"colors": [color for color, _ in picture.kinds], "shades": picture.shades.tobytes()}
    return {
        "axes": [_axis(picture, k) for k in range(3)],
        "rows": scaled(picture.points),
        "marks": marks if rows else {},
        "selected": {"color": palette.SELECTED, "positions": scaled(picture.selected)},
        "outlines": shapes(picture.outlines),
        "bodies": shapes(picture.bodies, clickable=True),
        "pointer": shapes(picture.pointer),
        "legend": [{"color": color, "label": text} for color, text in dict.fromkeys(keys) if text],
    }


def half_sides(picture: SpacePicture) -> np.ndarray:
    """How far the box reaches from the origin along each axis, once it is `packed`."""
    return np.array([1.6, 0.9, 0.9]) if picture.oblong else np.ones(3)


def _axis(picture: SpacePicture, k: int) -> dict[str, Any]:
    from hpswidget.plotting.ticks import ticks  # which loads Matplotlib

    box, half = picture.box, float(half_sides(picture)[k])
    marks = [
        {"at": float(half * (value - box.centre[k]) / box.half[k]), "text": text}
        for value, text in ticks(picture.variables[k], box.low[k], box.high[k]).items()
    ]
    return {"title": picture.variables[k].name, "half": half, "ticks": marks}
