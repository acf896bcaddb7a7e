"""The vertices of a solid intersection of halfspaces in three or more dimensions.

Seen from a point inside, halfspace b's >= −r is the point −b/r. The facets of the convex hull of
these points are the vertices of the intersection.
"""

import numpy as np

from hpswidget.geometry import sifting
from hpswidget.geometry.halfspaces import lengths, unbounded
from hpswidget.geometry.qhull import convex_hull
from hpswidget.geometry.tolerances import ARITHMETIC, ROUNDING

_MANY = 50_000  # halfspaces, from which sifting them first pays
_FAR = 100.0  # radii from the centre, past which a vertex is solved anew from its halfspaces
_CELLS = 2**22  # of the table of vertices against halfspaces that are held at once


def vertices(
    normals: np.ndarray, distances: np.ndarray, slack: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The vertices of normals @ s >= −distances, and the halfspaces that bound it."""
    if len(normals) < _MANY:
        return _vertices(normals, distances, slack)
    points = normals / -distances[:, None]
    kept = sifting.maybe_outside(points, convex_hull(sifting.farthest_of_blocks(points))[0])
    corners, bounding = _vertices(normals[kept], distances[kept], slack[kept])
    return corners, kept[bounding]


def _vertices(
    normals: np.ndarray, distances: np.ndarray, slack: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    hull, error = convex_hull(normals / -distances[:, None])
    heights = -hull.equations[:, -1]
    if heights.min() * distances.min() <= ROUNDING:
        raise unbounded()
    corners = hull.equations[:, :-1] / heights[:, None]
    bounding = np.sort(hull.vertices)

    # A corner is in doubt if it also lies on the one further halfspace of a neighbour.
    sums = hull.simplices.sum(axis=1)
    sizes = lengths(corners)
    doubtful = sizes > _FAR * distances.min()
    for own, neighbour in zip(hull.simplices.T, hull.neighbors.T, strict=True):
        further = sums[neighbour] - sums + own
        residuals = np.einsum("ij,ij->i", normals[further], corners) + distances[further]
        on = residuals <= slack[further] + error * sizes
        doubtful[on] = doubtful[neighbour[on]] = True
    if not doubtful.any():
        return corners, bounding

    normals, distances, slack = normals[bounding], distances[bounding], slack[bounding]
    candidates, copy_of = np.unique(corners[doubtful], axis=0, return_inverse=True)
    incidence = _incidence(candidates, normals, distances, slack, error)
    # A corner lies on the halfspaces that made it, whatever its residuals: where Qhull has merged
    # facets, those can exceed any slack.
    own = np.searchsorted(bounding, hull.simplices[doubtful])
    np.bitwise_or.at(incidence, (copy_of.reshape(-1, 1), own // 8), (128 >> own % 8).astype("u1"))
    kept = _maximal(incidence)
    rough = (error > ARITHMETIC) | (lengths(candidates[kept]) > _FAR * distances.min())
    for i in kept[rough]:
        on = np.flatnonzero(np.unpackbits(incidence[i]))
        moved = _polished(candidates[i], normals[on], distances[on])
        # Halfspaces that all but agree can send it far along them, and out of the region.
        before, after = ((normals @ at + distances + slack).min() for at in (candidates[i], moved))
        if after >= min(before, 0.0) - error * np.abs(moved).sum():
            candidates[i] = moved
    return np.vstack([corners[~doubtful], candidates[kept]]), bounding


def _incidence(
    corners: np.ndarray, normals: np.ndarray, distances: np.ndarray, slack: np.ndarray, error: float
) -> np.ndarray:
    """A row of packed bits for each corner: the halfspaces that it lies on."""
    rows = 1 + _CELLS // len(normals)
    parts = (corners[start : start + rows] for start in range(0, len(corners), rows))
    return np.vstack(
        [
            np.packbits(part @ normals.T <= slack - distances + error * lengths(part)[:, None], 1)
            for part in parts
        ]
    )


def _maximal(incidence: np.ndarray) -> np.ndarray:
    """The corners that are true vertices, each once.

    A near copy of a vertex, or a point along an edge, lies on only some of a vertex's halfspaces.
    """
    width = incidence.shape[1]
    _, distinct = np.unique(incidence.view(f"V{width}").ravel(), return_index=True)
    counts = np.bitwise_count(incidence[distinct]).sum(axis=1, dtype=np.int64)
    holders: list[set[int]] = [set() for _ in range(8 * width)]
    kept = []
    for i in distinct[np.argsort(-counts, kind="stable")].tolist():
        on = [holders[k] for k in np.unpackbits(incidence[i]).nonzero()[0].tolist()]
        if on and not set.intersection(*on):
            kept.append(i)
            for holder in on:
                holder.add(i)
    return np.array(kept, dtype=np.int64)


def _polished(corner: np.ndarray, normals: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Move a corner onto its halfspaces, with each coordinate as exact as they allow."""
    units = np.abs(normals).max(axis=0)
    units[units == 0] = 1.0
    for _ in range(2):
        residuals = normals @ corner + distances
        corner = corner - np.linalg.lstsq(normals / units, residuals, rcond=None)[0] / units
    return corner
