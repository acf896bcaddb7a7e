"""The intersection of halfspaces in any dimension: empty, solid, or solved again in its flat."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.geometry import polytope, qhull, volume
from hpswidget.geometry.halfspaces import Halfspaces, lengths, normalised, unbounded
from hpswidget.geometry.interior import largest_ball, middle
from hpswidget.geometry.polygon import polygon
from hpswidget.geometry.tolerances import ARITHMETIC

_THIN = 1e-3  # a region with less room inside is made round first
_VAGUE = 16.0  # a halfspace with this many times the usual slack must not cut into the others


class Intersection(NamedTuple):
    """A convex set, whose costly parts are found on request."""

    vertices: Callable[[], np.ndarray]  # in order round the edge if the dimension is 2
    dimension: int  # −1 if empty
    measure: Callable[[], tuple[float, np.ndarray]]  # the volume and the centroid


def intersection(planes: Halfspaces) -> Intersection:
    """Intersect the halfspaces."""
    if len(planes.offsets) <= planes.m:
        raise unbounded()
    if planes.m == 1:
        return _interval(planes)
    if planes.m > 2:
        return _polytope(planes)
    found = polygon(planes)
    if found.tight >= 0:
        return _flat(planes, found.tight, found.centroid)
    if not len(found.vertices):
        return _empty(2)
    return Intersection(lambda: found.vertices, 2, lambda: (found.area, found.centroid))


def _empty(m: int) -> Intersection:
    return Intersection(lambda: np.empty((0, m)), -1, lambda: (0.0, np.full(m, np.nan)))


def _point(point: np.ndarray) -> Intersection:
    return Intersection(lambda: point[None], 0, lambda: (0.0, point))


def _interval(planes: Halfspaces) -> Intersection:
    rising = planes.normals[:, 0] > 0
    if rising.all() or not rising.any():
        raise unbounded()
    widened = planes.offsets - planes.slack
    lower = np.argmax(np.where(rising, widened, -np.inf))
    upper = np.argmax(np.where(rising, -np.inf, widened))
    low, high = planes.offsets[lower], -planes.offsets[upper]
    slack = planes.slack[lower] + planes.slack[upper]
    if high - low < -slack:
        return _empty(1)
    if high - low <= slack:
        return _point(np.array([low if planes.slack[lower] <= planes.slack[upper] else high]))
    ends = np.array([[low], [high]])
    return Intersection(lambda: ends, 1, lambda: (high - low, ends.mean(axis=0)))


def _flat(planes: Halfspaces, tight: int, inside: np.ndarray) -> Intersection:
    """Solve within one hyperplane, by eliminating the coordinate that it depends on most."""
    normal, offset = planes.normals[tight], planes.offsets[tight]
    pivot = np.argmax(np.abs(normal))
    free = np.arange(planes.m) != pivot
    factors = planes.normals[:, pivot] / normal[pivot]
    normals = planes.normals[:, free] - np.outer(factors, normal[free])
    offsets = planes.offsets - factors * offset
    thickness = planes.slack[tight] + abs(normal @ inside - offset)
    slack = planes.slack + np.abs(factors) * thickness
    across = lengths(normals) > ARITHMETIC
    reduced = normalised(normals[across], offsets[across], slack[across])
    within = intersection(reduced)
    # The polygon can lose a segment between many near copies of its two sides.
    if within.dimension < 0 and reduced.m == 2 and (again := _polytope(reduced)).dimension == 1:
        within = again
    if within.dimension < 0:  # at the very edge of the slack
        return _point(inside)

    def lifted(points: np.ndarray) -> np.ndarray:
        return np.insert(points, pivot, (offset - points @ normal[free]) / normal[pivot], axis=-1)

    return Intersection(
        lambda: lifted(within.vertices()),
        within.dimension,
        lambda: (0.0, lifted(within.measure()[1])),
    )


def _polytope(planes: Halfspaces) -> Intersection:
    normals, offsets, slack = np.ascontiguousarray(planes.normals), planes.offsets, planes.slack
    ball = largest_ball(normals, offsets - slack)
    if ball.radius < 0:
        return _empty(planes.m)
    if ball.radius <= 2 * ball.multipliers @ slack[ball.basis]:
        return _flat(planes, ball.basis[np.argmax(ball.multipliers)], ball.centre)

    origin, stretch = ball.centre, np.eye(planes.m)  # s = origin + stretch @ (what Qhull gets)
    distances = normals @ origin - offsets
    usual = _VAGUE * np.median(slack[:: 1 + len(slack) // 1000])
    distances = np.maximum(distances + np.where(slack > usual, slack, 0.0), ball.radius / 4)
    if ball.radius < _THIN:
        shift, root = middle(normals, distances)
        origin, stretch = origin + shift, np.linalg.inv(root)
        normals, distances = normals @ stretch, distances + normals @ shift
        normals, distances, slack = normalised(normals, distances, slack)
        # The sides of the thin way blur a vertex in all directions.
        slack = np.maximum(slack, np.quantile(slack, 0.9))

    @cache
    def solved() -> tuple[np.ndarray, np.ndarray]:
        if qhull.expected_facets(*normals.shape) > qhull.MAX_FACETS:
            raise _too_costly("vertices", *normals.shape)
        return polytope.vertices(normals, distances, slack)

    def measure() -> tuple[float, np.ndarray]:
        count = qhull.expected_facets(*normals.shape)
        if count * volume.seconds_a_vertex(planes.m) > volume.MAX_SECONDS:
            raise _too_costly("volume and centroid", *normals.shape)
        vertices, bounding = solved()
        size, centroid = volume.measure(vertices, normals[bounding], distances[bounding])
        return size * abs(stretch.diagonal().prod()), origin + stretch @ centroid

    return Intersection(lambda: origin + solved()[0] @ stretch.T, planes.m, measure)


def _too_costly(wanted: str, count: int, m: int) -> DataError:
    return DataError(
        f"a region of {m} responses within {count:,} halfspaces has about "
        f"{qhull.expected_facets(count, m):.0e} vertices, so finding its {wanted} would fill the "
        "memory. Use fewer responses or directions. contains(), is_empty and halfspaces work at "
        "any size."
    )
