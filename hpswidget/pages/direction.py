"""What belongs to u, for every direction at which a page's u can stand."""

from typing import NamedTuple

import numpy as np

from hpswidget.pages.packing import COARSE, pack_legend, pack_look, pack_points, pack_words
from hpswidget.pages.store import Json, Store
from hpswidget.pictures import contours, process
from hpswidget.pictures.marks import Picture, legend_of
from hpswidget.pictures.turning import Turning, sides, turning
from hpswidget.session.facts import frequency_fact
from hpswidget.session.pictures import contour, multiplier
from hpswidget.session.pictures.section import PLANE
from hpswidget.session.scene import Scene

_BLOCK = 256  # rows whose sides, as floats, fit in the processor's cache


class Directions(NamedTuple):
    """The angles from 0° to 360°, and last the panel's own u, as angles and as unit vectors."""

    angles: np.ndarray
    u: np.ndarray


def angle_step(scene: Scene) -> int:
    """The degrees from one direction to the next."""
    return 180 if scene.m == 1 else 1


def directions_of(scene: Scene) -> Directions:
    """A page's directions. The last angle is NaN if the panel's u leaves the plane."""
    angles = np.arange(0, 361, angle_step(scene))
    leaves = scene.m > 2 and np.delete(scene.u, scene.plane).any()
    u = np.vstack([scene.angles.directions(angles), scene.u])
    return Directions(np.r_[angles, np.nan if leaves else scene.angles.angle(scene.u)], u)


def hyperplanes_of(scene: Scene) -> Turning:
    """The hyperplane of each of those directions."""

    def find() -> Turning:
        _ = scene.solution
        return turning(scene.fit, scene.point, directions_of(scene).u)

    return scene.cached("page's hyperplanes", PLANE | {"direction"}, find)


def contour_piece(store: Store, scene: Scene, frame: Picture) -> Json:
    """The hyperplane, the rows below it and the arrow."""
    found, corners, spread = hyperplanes_of(scene), frame.corners, scene.model.spread
    against = contour.rows_at_cut(scene)
    centres = np.array([found.centre_below, found.centre_above]) + against.shift
    line, arrow = contours.direction_marks(
        found.b[-1], found.level[-1], centres[:, -1], scene.tau, spread, scene.plane
    )
    mean = np.array([scene.tau, 1 - scene.tau]) @ centres[:, -1]
    lines = contours.hyperplane_lines(found.b, found.level, mean, spread, scene.plane)
    ends = [
        pack_points(store, "centres", points, corners, COARSE, order=2)
        for points in contours.centre_points(centres, scene.plane)
    ]
    packed = [
        pack_look(line) | {"lines": _pack_lines(store, lines, corners)},
        pack_look(arrow) | {"turning": ends},
    ]

    rows, below = against.cloud.marked, against.below_in_place(found.b, found.level)
    if below is None:
        rows = rows[scene.solution.outside[rows]]
        blocks = [side < 0 for _, side in sides(scene.fit, scene.point, found.u, rows)]
        below = np.vstack([np.empty((0, len(found.u)), bool), *blocks])
    ever = np.zeros(len(scene.rows.y), bool)
    ever[rows] = below.any(axis=1)
    marks = against.below_marks(ever)
    for mark in marks:
        if mark.rows is not None and len(mark.rows):
            own = below[np.searchsorted(rows, mark.rows)]
            packed.append(pack_look(mark) | _pack_arcs(store, mark.rows, own))
    return {"marks": packed, "legend": pack_legend(legend_of([line, *marks, arrow]))}


def _pack_lines(store: Store, lines: np.ndarray, corners: np.ndarray) -> Json:
    """K × 2 × 2 points as the angle and the offset of each line, where `corners` are ±1."""
    first, second = np.moveaxis(2 * (lines - corners[0]) / (corners[1] - corners[0]) - 1, 1, 0)
    angle = np.arctan2((second - first)[:, 1], (second - first)[:, 0]) - np.pi / 2
    offset = (first * np.c_[np.cos(angle), np.sin(angle)]).sum(axis=1)
    return {
        "angle": store.numbers("line angles", angle, COARSE),
        "offset": store.numbers("line offsets", offset, COARSE),
        "box": corners.tolist(),
    }


def _pack_arcs(store: Store, rows: np.ndarray, below: np.ndarray) -> Json:
    """Each run of directions for which one of the rows is below, from a rows × K mask."""
    row, direction = np.nonzero(np.diff(below, prepend=False, append=False))
    first, last = direction[::2], direction[1::2]
    arcs = {
        "first": store.numbers("arc starts", first, order=0),
        "count": store.numbers("arc lengths", last - first, order=0),
    }
    return {"rows": store.numbers("rows", rows[row[::2]]), "arcs": arcs}


def cursor_piece(store: Store, scene: Scene, frame: Picture, heights: np.ndarray) -> Json:
    """The stem and the knob on the λ process, which has these heights at the directions."""
    angles, u = directions_of(scene)
    marks = process.cursor_marks(scene.angles, u[0], 1.0, polar=False)
    foot, top = (
        pack_points(store, "multiplier lines", np.c_[angles, height], frame.corners, COARSE)
        for height in (0 * heights, heights)
    )
    packed = [pack_look(mark) | {"turning": [foot, top][-len(mark.points) :]} for mark in marks]
    return {"marks": packed, "legend": pack_legend(legend_of(marks))}


def multiplier_piece(store: Store, scene: Scene, frame: Picture) -> Json:
    """The cursor on the λ process, and the words under it."""
    found = hyperplanes_of(scene)
    heights = scene.angles.standardised(found.multiplier, found.u)
    pairs = zip(found.u, found.multiplier.tolist(), strict=True)
    caption = pack_words(store, [multiplier.caption_for(scene, *pair) for pair in pairs])
    return cursor_piece(store, scene, frame, heights) | {"caption": caption}


def frequency_words(store: Store, scene: Scene) -> Json:
    """The status line's check of the weight below the hyperplane."""
    weights, u = scene.solution.weights, directions_of(scene).u
    sums = np.zeros((2, len(u)))
    for rows, side in sides(scene.fit, scene.point, u, np.flatnonzero(weights)):
        for start in range(0, len(rows), _BLOCK):
            own, part = weights[rows[start : start + _BLOCK]], side[start : start + _BLOCK]
            sums += [own @ chosen.astype(float) for chosen in (part < 0, part <= 0)]
    pairs = list(zip(*sums.tolist(), strict=True))
    texts = {pair: frequency_fact(scene, *pair) for pair in set(pairs)}
    return pack_words(store, [texts[pair] for pair in pairs])
