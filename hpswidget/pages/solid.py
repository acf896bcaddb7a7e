"""The parts of a page's 3-D view."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget.pages import coarse
from hpswidget.pages.direction import hyperplanes_of
from hpswidget.pages.evaluation import PagePart
from hpswidget.pages.packing import COARSE
from hpswidget.pages.plots import layers_at
from hpswidget.pages.store import Json, Store
from hpswidget.pictures import palette, solids
from hpswidget.pictures.solids import Box
from hpswidget.pictures.space import RegionSpace, SpacePicture
from hpswidget.session.pictures import space
from hpswidget.session.pictures.section import traced
from hpswidget.session.scene import Scene

# How the bytes of each field of js/src/protocol.ts are to be read.
_BUFFERS = {"rows": "f4", "positions": "f4", "triangles": "u4", "edges": "u4", "shades": "u1"}


def solid_parts(store: Store, opening: Scene, rows: bool) -> list[PagePart]:
    """The solids among the rows, and what belongs to u."""

    def bodies(scene: Scene) -> Json:
        picture = _picture(scene, opening) if rows else _coarse_picture(scene)
        traits = {name: v for name, v in space.packed(picture).items() if name != "pointer"}
        piece = {"space": _pack(store, "", traits), "caption": [picture.caption]}
        if len(picture.points):
            piece["drawn"] = store.numbers("rows", space.drawn_rows(len(scene.rows.y)))
        return piece

    parts = [PagePart("space", space.SPACE, bodies)]
    if rows:
        parts.append(PagePart("space", space.SPACE | {"plane"}, lambda s: _pointer(store, s)))
    return parts


def _picture(scene: Scene, opening: Scene) -> SpacePicture:
    layers = layers_at(scene, opening).values()
    outlines = [each for layer in layers for each in traced(scene, layer, space.outlines).outlines]
    return replace(space.bodies(scene), selected=space.pointer(scene).selected, outlines=outlines)


def _coarse_picture(scene: Scene) -> SpacePicture:
    """The regions alone. Λ is never shown, since each of its facets is a hyperplane."""
    room = space.space_of(coarse.shown(scene).derive(polytope=False, sliced=False))
    corners = np.transpose([*map(coarse.round_limits, room.box.low, room.box.high)])
    picture, bodies = room.picture(None, rows=False), []
    for body in picture.bodies:
        if len(body.vertices):
            region = coarse.coarse_region(body.vertices, corners)
            body = solids.solid(region, body.color, body.label)
        bodies.append(body)
    return replace(picture, box=Box(*corners), bodies=bodies)


def _pack(store: Store, name: str, value: Any) -> Json:
    if isinstance(value, dict):
        return {key: _pack(store, key, each) for key, each in value.items()}
    if isinstance(value, list):
        return [_pack(store, name, each) for each in value]
    if not isinstance(value, bytes):
        return value
    kind = _BUFFERS[name]
    numbers = np.frombuffer(value, f"<{kind}").astype(float)
    step = COARSE if kind == "f4" else 1
    return {"buffer": kind, "numbers": store.numbers(f"space {kind}", numbers, step, order=0)}


def _pointer(store: Store, scene: Scene) -> Json:
    room, found = space.space_of(scene), hyperplanes_of(scene)
    box, shown = room.box, room.shown

    def columns(vectors: np.ndarray) -> Json:
        return [store.numbers("space pointer", column, COARSE) for column in vectors.T]

    ends = 0 * found.u, found.multiplier[:, None] * found.u
    label, pointer = "λ(u)·u", {}
    if isinstance(room, RegionSpace):
        ends, label = (found.centre_below, found.centre_above), "hyperplane and mass centres for u"
        if room.note and room.through is None:  # a hyperplane's shadow fills the space
            label = "mass centres for u"
        else:
            centre = np.zeros(scene.m) if room.through is None else room.through.copy()
            centre[shown] = box.centre
            plane = np.c_[found.b[:, shown] * box.half, found.level - found.b @ centre]
            length = np.linalg.norm(plane[:, :3], axis=1, keepdims=True)
            *normal, level = columns(plane / np.where(length > 0, length, np.nan))
            pointer["sheet"] = {"colour": palette.HYPERPLANE, "normal": normal, "level": level}
    tail, head = (columns((end[:, shown] - box.centre) / box.half) for end in ends)
    pointer["arrow"] = {"colour": palette.ARROW, "tail": tail, "head": head}
    entry = {"key": "pointer", "label": label, "colour": palette.ARROW, "swatch": "arrow"}
    return {"pointer": pointer, "legend": [entry]}
