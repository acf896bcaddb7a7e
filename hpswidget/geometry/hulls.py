"""The halfspaces that bound the convex hull of some scaled points, flat ones included."""

import numpy as np

from hpswidget.geometry import ties
from hpswidget.geometry.halfspaces import lengths
from hpswidget.geometry.polytope import convex_hull
from hpswidget.geometry.tolerances import ROUNDING
from hpswidget.geometry.volume import whitening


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
    longest = points[:, np.argmax([np.ptp(column) for column in points.T])]
    first, last = points[longest.argmin()], points[longest.argmax()]
    pending = [(first, last, points), (last, first, points)] if (first != last).any() else []
    normals, anchors = [], []
    while pending:
        start, end, rest = pending.pop()
        normal = np.array([start[1] - end[1], end[0] - start[0]])
        anchor = start if start @ start < end @ end else end
        shifted = rest - anchor
        heights = shifted @ normal
        beyond = heights < -ROUNDING * (np.abs(shifted) @ np.abs(normal))
        if beyond.any():
            rest = rest[beyond]
            corner = rest[heights[beyond].argmin()]
            pending += [(start, corner, rest), (corner, end, rest)]
        else:
            normals.append(normal)
            anchors.append(anchor)
    return np.reshape(normals, (-1, 2)), np.reshape(anchors, (-1, 2))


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
    return axes[~spanned], -hull.equations[:, :-1] @ stretch, anchors
