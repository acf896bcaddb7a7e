"""The halfspaces that bound the convex hull of some scaled points, flat ones included."""

from fractions import Fraction

import numpy as np

from hpswidget.geometry import ties
from hpswidget.geometry.halfspaces import lengths
from hpswidget.geometry.qhull import convex_hull
from hpswidget.geometry.tolerances import ROUNDING
from hpswidget.geometry.volume import whitening

_NARROW = 1e-5  # across a narrower facet, Qhull's normal is better than that of its corners

_Exact = tuple[Fraction, Fraction]


def sides(points: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normals and offsets, with normals @ point >= offsets."""
    boxed = np.eye(points.shape[1])
    if points.shape[1] == 2:
        normals, anchors = _outline(points)
    else:
        axes, normals, anchors = _facets(points, floor)
        boxed = np.vstack([boxed, axes])
    boxed = np.vstack([boxed, -boxed])
    offsets = np.r_[(points @ boxed.T).min(axis=0), np.einsum("ij,ij->i", normals, anchors)]
    return np.vstack([boxed, normals]), offsets


def _outline(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inward normal of each side, and its end nearer the origin.

    Qhull has one tolerance for all points, so that a single far one would blur the rest.
    """
    candidates = sorted({(Fraction(x), Fraction(y)) for x, y in _extremes(points)})
    starts = np.array(_chain(candidates) + _chain(candidates[::-1]), dtype=float).reshape(-1, 2)
    ends = np.roll(starts, -1, axis=0)
    normals = (ends - starts)[:, ::-1] * [-1.0, 1.0]
    return normals, np.where((lengths(starts) < lengths(ends))[:, None], starts, ends)


def _extremes(points: np.ndarray) -> list[np.ndarray]:
    """The corners by quickhull, and perhaps some points within rounding error of a side."""
    longest = points[:, np.argmax([np.ptp(column) for column in points.T])]
    first, last = points[longest.argmin()], points[longest.argmax()]
    found, pending = [first, last], [(first, last, points), (last, first, points)]
    while pending:
        start, end, rest = pending.pop()
        normal = np.array([start[1] - end[1], end[0] - start[0]])
        shifted = rest - (start if start @ start < end @ end else end)
        heights = shifted @ normal
        beyond = heights < -ROUNDING * (np.abs(shifted) @ np.abs(normal))
        if beyond.any():
            rest = rest[beyond]
            found.append(corner := rest[heights[beyond].argmin()])
            pending += [(start, corner, rest), (corner, end, rest)]
    return found


def _chain(points: list[_Exact]) -> list[_Exact]:
    """Half of the hull of sorted points, less the last.

    The turns are exact, since a short side that points the wrong way would cut through the hull.
    """
    chain: list[_Exact] = []
    for x, y in points:
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            chain.pop()
        chain.append((x, y))
    return chain[:-1]


def _facets(points: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The axes that need a pair of bounds, and each facet's normal and a point on it."""
    mean, spreads, axes = whitening(points)
    spanned = spreads > np.abs(axes) @ ties.errors(mean, floor) + ROUNDING * spreads[0]
    if spanned.sum() < 2:
        return axes, points[:0], points[:0]
    stretch = axes[spanned] / spreads[spanned, None]
    hull, _ = convex_hull((points - mean) @ stretch.T)
    nearest = lengths(points)[hull.simplices].argmin(axis=1)
    anchors = points[hull.simplices[np.arange(len(nearest)), nearest]]
    normals = -hull.equations[:, :-1] @ stretch
    return axes[~spanned], _refined(normals, points[hull.simplices] - anchors[:, None]), anchors


def _refined(normals: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Make each normal perpendicular to its facet's edges, as a far point blurs the whitening."""
    edges = edges / np.maximum(np.linalg.norm(edges, axis=2, keepdims=True), 1.0)
    left, widths, along = np.linalg.svd(edges, full_matrices=False)
    tilts = left.mT @ (edges @ normals[:, :, None])
    tilts /= np.where(widths > _NARROW, widths, np.inf)[:, :, None]
    return normals - (along.mT @ tilts)[:, :, 0]
