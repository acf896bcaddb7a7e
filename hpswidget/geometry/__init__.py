"""Convex regions from halfspaces, rows tested against hyperplanes, and halfspace depth."""

from hpswidget.geometry.mesh import edges, triangles
from hpswidget.geometry.operations import (
    blend,
    cut,
    dilate,
    encloses,
    hull,
    inside,
    intersect,
    meet,
    project,
    scaled_rows,
    score,
    section,
    vertices_of,
)
from hpswidget.geometry.region import Region, vertex_seconds, volume_seconds

__all__ = [
    "Region",
    "blend",
    "cut",
    "dilate",
    "edges",
    "encloses",
    "hull",
    "inside",
    "intersect",
    "meet",
    "project",
    "scaled_rows",
    "score",
    "section",
    "triangles",
    "vertex_seconds",
    "vertices_of",
    "volume_seconds",
]
