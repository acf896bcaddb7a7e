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
    score,
    section,
)
from hpswidget.geometry.region import Region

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
    "score",
    "section",
    "triangles",
]
