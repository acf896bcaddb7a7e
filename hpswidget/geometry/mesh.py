"""Triangles and edges, for drawing a region of three responses."""

import numpy as np

from hpswidget.geometry.halfspaces import lengths
from hpswidget.geometry.qhull import Hull, convex_hull
from hpswidget.geometry.region import Region
from hpswidget.geometry.volume import whitening

_COPLANAR = 1e-7  # the angle between two triangles of one face


def triangles(region: Region) -> np.ndarray:
    """Triples of rows of `region.vertices` that cover its surface, anticlockwise from outside."""
    if region.dimension < 3:
        second = np.arange(1, max(len(region.vertices) - 1, 1))
        return np.column_stack([np.zeros_like(second), second, second + 1])
    hull, mirrored = _surface(region)
    triples = hull.simplices.astype(np.int64)
    clockwise = (np.linalg.det(hull.points[triples]) < 0) != mirrored
    triples[clockwise] = triples[clockwise, ::-1]
    return triples


def edges(region: Region) -> np.ndarray:
    """Pairs of rows of `region.vertices` that are joined by an edge."""
    if region.dimension < 3:
        count = len(region.vertices)
        first = np.arange(count if count > 2 else count // 2)
        return np.column_stack([first, np.roll(np.arange(count), -1)[first]])
    hull, _ = _surface(region)
    normals, pairs = hull.equations[:, :3], []
    for opposite, neighbour in enumerate(hull.neighbors.T):
        bent = lengths(normals - normals[neighbour]) > _COPLANAR
        once = neighbour > np.arange(len(neighbour))
        pairs.append(np.delete(hull.simplices[bent & once], opposite, axis=1))
    return np.vstack(pairs).astype(np.int64)


def _surface(region: Region) -> tuple[Hull, bool]:
    """The hull of the whitened vertices, and whether whitening mirrored them."""
    vertices = region._intersection.vertices()
    mean, spreads, axes = whitening(vertices)
    return convex_hull((vertices - mean) @ axes.T / spreads)[0], bool(np.linalg.det(axes) < 0)
