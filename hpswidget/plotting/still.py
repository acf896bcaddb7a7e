"""The 3-D pictures in Matplotlib."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from hpswidget.pictures import palette
from hpswidget.pictures.cuts import Shading
from hpswidget.pictures.solids import Box, Solid, thinned
from hpswidget.pictures.space import Space
from hpswidget.plotting.canvas import legend, literal, marker_size
from hpswidget.plotting.ticks import name_axes

MOST_POINTS = 5_000
_LIGHT = np.array([-0.3, -0.6, 0.74])


def draw_space(
    ax: Any,
    space: Space,
    solids: Sequence[Solid],
    shading: Shading | None,
    selected: Sequence[int] | np.ndarray = (),
) -> None:
    """Draw on 3-D axes. Without `shading` the rows are left out."""
    # Matplotlib sorts whole collections by depth, which would bury one solid in another.
    ax.computed_zorder = False
    if shading is not None and len(space.points):
        _draw_points(ax, space.points, *shading)
        if len(selected):
            ring = {"facecolors": "none", "edgecolors": palette.SELECTED, "depthshade": False}
            chosen = space.points[selected][thinned(len(selected), MOST_POINTS)]
            ax.scatter(*chosen.T, s=50, label="selected", zorder=100, **ring)
    named: set[str] = set()
    for depth, solid in enumerate(solids):
        unnamed = replace(solid, label="")
        _draw_solid(ax, unnamed if solid.label in named else solid, space.box, zorder=2 + depth)
        named.add(solid.label)
    limits = np.column_stack([space.box.low, space.box.high])
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    ax.set_box_aspect((1, 1, 0.9), zoom=0.88)
    ax.tick_params(labelsize="small", pad=1)
    ax.locator_params(nbins=5)
    name_axes(ax, space.variables)
    legend(ax)


def _draw_points(
    ax: Any, points: np.ndarray, shades: np.ndarray, kinds: list[tuple[str, str]]
) -> None:
    drawn = thinned(len(points), MOST_POINTS)
    share = f" ({100 * len(drawn) / len(points):.2g}% drawn)" if len(drawn) < len(points) else ""
    style = {"s": 0.6 * marker_size(len(drawn)), "alpha": 0.55, "linewidths": 0, "zorder": 1}
    for shade, (color, name) in enumerate(kinds):
        rows = drawn[shades[drawn] == shade]
        if len(rows):
            label = literal(name + share)
            ax.scatter(*points[rows].T, color=color, label=label, depthshade=False, **style)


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
