"""The 3-D pictures in Matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from hpswidget.pictures import palette
from hpswidget.pictures.marks import Axis
from hpswidget.pictures.solids import Box, Solid, thinned
from hpswidget.pictures.space import SpacePicture
from hpswidget.plotting.canvas import axes, frame, label, legend
from hpswidget.plotting.text import literal

MOST_POINTS = 5_000
_LIGHT = np.array([-0.3, -0.6, 0.74])


def draw_space(picture: SpacePicture, ax: Any = None) -> Any:
    """Draw a picture with its legend, on 3-D axes or a new pyplot figure, and return the axes."""
    ax, box = axes(ax, "3d"), picture.box
    # Matplotlib sorts whole collections by depth, which would bury one solid in another.
    ax.computed_zorder = False
    _draw_points(ax, picture.points, picture.shades, picture.kinds)
    if len(picture.selected):
        ring = {"facecolors": "none", "edgecolors": palette.SELECTED, "depthshade": False}
        chosen = picture.selected[thinned(len(picture.selected), MOST_POINTS)]
        ax.scatter(*chosen.T, s=50, label="selected", zorder=100, **ring)
    for depth, solid in enumerate([*picture.bodies, *picture.outlines, *picture.pointer]):
        _draw_solid(ax, solid, box, zorder=2 + depth)
    limits = np.column_stack([box.low, box.high])
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    ax.set_box_aspect((1.4 if picture.oblong else 1, 1, 0.9), zoom=0.88)
    if len(picture.camera) > 1:
        ax.view_init(azim=picture.camera[0], elev=picture.camera[1])
    ax.tick_params(labelsize="small", pad=1)
    ax.locator_params(nbins=5)
    for side, variable in zip("xyz", picture.variables, strict=True):
        frame(ax, side, Axis.of(variable))
    label(ax, title="\n".join(filter(None, [picture.title, picture.caption])))
    legend(ax)
    return ax


def _draw_points(
    ax: Any, points: np.ndarray, shades: np.ndarray, kinds: Sequence[tuple[str, str]]
) -> None:
    drawn = thinned(len(points), MOST_POINTS)
    share = f" ({100 * len(drawn) / len(points):.2g}% drawn)" if len(drawn) < len(points) else ""
    size = np.clip(240 / np.sqrt(max(len(drawn), 1)), 1.2, 11)
    style = {"s": size, "alpha": 0.55, "linewidths": 0, "zorder": 1}
    for shade, (color, name) in enumerate(kinds):
        rows = drawn[shades[drawn] == shade]
        if len(rows):
            words = literal(name + share)
            ax.scatter(*points[rows].T, color=color, label=words, depthshade=False, **style)


def _draw_solid(ax: Any, solid: Solid, box: Box, zorder: int) -> None:
    if len(solid.triangles):
        corners = solid.vertices[solid.triangles]
        sides = (corners[:, 1:] - corners[:, :1]) / box.half
        normals = np.cross(sides[:, 0], sides[:, 1])
        facing = normals @ _LIGHT / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        colors = np.outer(0.55 + 0.45 * np.abs(facing), to_rgb(solid.color))
        look = {"alpha": solid.opacity, "linewidths": 0, "zorder": zorder}
        ax.add_collection3d(Poly3DCollection(corners, facecolors=colors, **look))
    if len(solid.edges):
        pen = {"colors": solid.color, "linewidths": 0.7 * solid.width - 0.3, "zorder": zorder}
        ax.add_collection3d(Line3DCollection(solid.vertices[solid.edges], **pen))
    # A point is drawn as such. Anything else needs only its line in the legend.
    point = solid.vertices[: int(len(solid.vertices) == 1)]
    marker = "D" if len(point) else ""
    ax.plot(*point.T, color=solid.color, marker=marker, label=literal(solid.label), zorder=zorder)
