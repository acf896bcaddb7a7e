"""Regions, the tube and the polytope Λ as meshes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hpswidget import geometry
from hpswidget.geometry import Region
from hpswidget.models import Fit
from hpswidget.pictures import palette

MOST_FACETS = 50_000  # of Λ; past that its surface is drawn through λ(u)·u
_SURFACE_POINTS = 1_000
_MOST_CORNERS = 300  # with more, edges would hide the surface that they belong to
_RING = 96  # vertices of each section of a tube


@dataclass(frozen=True)
class Solid:
    """Triangles and lines between k × 3 vertices, in the user's units."""

    vertices: np.ndarray
    color: str
    label: str = ""
    triangles: np.ndarray = field(default_factory=lambda: np.empty((0, 3), int))
    edges: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    opacity: float = 0.3
    width: float = 1


@dataclass(frozen=True)
class Box:
    """The part of space that a picture shows."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray) -> "Box":
        """A box a little larger than these points, and never flat."""
        low = np.array([column.min() for column in points.T])
        high = np.array([column.max() for column in points.T])
        margin = np.where(high > low, 0.04 * (high - low), np.maximum(1e-3 * np.abs(low), 0.5))
        return cls(low - margin, high + margin)

    def equals(self, other: "Box") -> bool:
        """Whether the two are the same box."""
        return np.array_equal(self.low, other.low) and np.array_equal(self.high, other.high)

    @property
    def centre(self) -> np.ndarray:
        """The middle of the box."""
        return (self.low + self.high) / 2

    @property
    def half(self) -> np.ndarray:
        """Half the length of each side."""
        return (self.high - self.low) / 2


def solid(region: Region, color: str, label: str = "", opacity: float = 0.3) -> Solid:
    """A region of three responses, which may be flat or empty."""
    if region.is_empty:
        return Solid(np.empty((0, 3)), color, label and f"{label} (empty)")
    outlined = len(region.vertices) <= _MOST_CORNERS or region.dimension < 3
    edges = geometry.edges(region) if outlined else np.empty((0, 2), int)
    width = 1 if region.dimension == 3 else 2
    return Solid(region.vertices, color, label, geometry.triangles(region), edges, opacity, width)


def shadow(region: Region, shown: Sequence[int]) -> Region:
    """The projection of a region onto some of its responses, in this order."""
    whole = list(shown) == list(range(region.vertices.shape[1]))
    return region if whole else geometry.project(region, list(shown))


def polytope(fit: Fit, at: Any, shown: Sequence[int], spread: np.ndarray) -> tuple[Region, bool]:
    """The part of Λ in which all but the `shown` responses are zero, and if it has every facet."""
    planes, shown = fit.hyperplanes(at), list(shown)
    if len(planes) <= MOST_FACETS:
        b = planes.b[:, shown] * spread[shown]
        keep = b.any(axis=1)
        return geometry.intersect(-b[keep], -planes.loss[keep], scale=spread[shown]), True
    # A Fibonacci spiral covers the sphere evenly.
    height = np.linspace(-1, 1, _SURFACE_POINTS)
    turn = np.pi * (3 - np.sqrt(5)) * np.arange(_SURFACE_POINTS)
    radius = np.sqrt(1 - height**2)
    u = np.zeros((_SURFACE_POINTS, len(spread)))
    u[:, shown] = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])
    u *= spread
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    return geometry.hull((fit.multiplier(u, at=at)[:, None] * u)[:, shown]), False


def tube(
    grid: np.ndarray, regions: Sequence[Region | None], box: Box, color: str, label: str
) -> Solid:
    """The surface through regions of two responses, with x as the first axis.

    It has a gap wherever a region is empty or missing.
    """
    angles = np.linspace(0, 2 * np.pi, _RING, endpoint=False)
    normals = np.column_stack([np.cos(angles), np.sin(angles)]) / box.half[1:]
    around, onward = np.arange(_RING), np.roll(np.arange(_RING), -1)
    quads = np.column_stack([around, onward, onward + _RING, around + _RING])
    wall = np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    rings, triangles, joined = [np.empty((0, 3))], [np.empty((0, 3), int)], False
    for x, region in zip(grid, regions, strict=True):
        if region is None or region.is_empty:
            joined = False
            continue
        # The farthest vertex in each of the same directions, so that the rings do not twist.
        farthest = ((region.vertices - box.centre[1:]) @ normals.T).argmax(axis=0)
        if joined:
            triangles.append(wall + (len(rings) - 2) * _RING)
        rings.append(np.column_stack([np.full(_RING, x), region.vertices[farthest]]))
        joined = True
    label = label if len(rings) > 1 else f"{label} (empty)"
    return Solid(np.vstack(rings), color, label, np.vstack(triangles))


def ring(x: float, polygon: np.ndarray, color: str, label: str) -> Solid:
    """The contour of two responses at x, as a bold line in the space of a tube."""
    corners = np.arange(len(polygon))
    vertices = np.column_stack([np.full(len(corners), x), polygon])
    edges = np.column_stack([corners, np.roll(corners, -1)])[: len(corners) * (len(corners) > 1)]
    return Solid(vertices, color, label, edges=edges, width=3)


def sheet(b: np.ndarray, offset: float, box: Box) -> Solid:
    """The part of the plane ``b @ point == offset`` that lies in the box."""
    normal, level = b * box.half, offset - b @ box.centre
    if not normal.any():
        return Solid(np.empty((0, 3)), palette.HYPERPLANE)
    sides = np.vstack([np.eye(3), -np.eye(3), normal, -normal])
    levels = np.array([*[-1.0] * 6, level, -level])
    region = geometry.intersect(sides, levels, centre=box.centre, scale=box.half)
    return replace(solid(region, palette.HYPERPLANE, "hyperplane for u", opacity=0.12), width=1)


def arrow(start: np.ndarray, end: np.ndarray, box: Box, label: str) -> Solid:
    """A line with a cone at its end, which looks round when the box is drawn as a cube."""
    shaft = (end - start) / box.half
    length = float(np.linalg.norm(shaft))
    if not length > 0:
        return Solid(np.empty((0, 3)), palette.ARROW)
    size = min(0.12, length / 2)
    across = np.linalg.svd(shaft[None])[2][1:]
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    rim = 0.35 * size * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
    neck = end - size / length * (end - start)
    vertices = np.vstack([start, neck, end, neck + rim * box.half])
    around = np.arange(len(angles))
    cone = np.column_stack([np.full_like(around, 2), around + 3, np.roll(around, -1) + 3])
    return Solid(vertices, palette.ARROW, label, cone, np.array([[0, 1]]), opacity=1, width=3)


def marker(point: np.ndarray, box: Box, color: str, label: str) -> Solid:
    """A small octahedron that shows through everything, at the wall if the point is beyond it."""
    place = point.clip(box.low, box.high)
    label += " (beyond the axes)" if (place != point).any() else ""
    shape = solid(geometry.hull(np.vstack([np.eye(3), -np.eye(3)])), color, label, opacity=1)
    return replace(shape, vertices=place + 0.06 * shape.vertices * box.half, width=2)


def thinned(count: int, most: int) -> np.ndarray:
    """The positions of the rows to draw: all, or a fixed random choice of `most`."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
