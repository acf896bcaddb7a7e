"""What regions have in common, whatever the scales in which each was solved."""

import re
from collections.abc import Sequence

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.geometry import far_rows, ties
from hpswidget.geometry.halfspaces import Bounds, lengths

_APART = 1e18  # scales from its centre, where no region reaches


def matched(
    bounds: Bounds, names: Sequence[str], other: Bounds, other_names: Sequence[str]
) -> Bounds:
    """`other` with its responses in the order of `bounds`. Names may be lacking."""
    m, count = len(bounds.centre), len(other.centre)
    if m != count:
        raise DataError(
            f"these regions have {m} and {count} responses, so they lie in different spaces. "
            "Fit both models to the same responses."
        )
    if names == other_names:
        return other
    if set(names) == set(other_names):
        order, p = np.array([other_names.index(name) for name in names]), len(other.x)
        columns = np.r_[:p, p + order]
        centre, scale = other.centre[order], other.scale[order]
        return Bounds(other.c[:, columns], other.x, centre, scale, other.floor[columns])
    if not any(re.fullmatch(r"(y\d*)*", "".join(each)) for each in (names, other_names)):
        warn(
            f"one region is of {', '.join(names)} and the other of {', '.join(other_names)}. They "
            "are compared response by response, in that order. Check that this is meant."
        )
    return other


def joined(parts: Sequence[Bounds]) -> Bounds | None:
    """The halfspaces of all parts at once, or None if they are too far apart to meet.

    Each response takes the finest of the scales. A part's own regressors, and the way from its
    centre to the new one, stay columns of x, so that each halfspace keeps its tolerance for ties.
    """
    m = len(parts[0].centre)
    finest = np.argmin([part.scale for part in parts], axis=0), np.arange(m)
    centre = np.array([part.centre for part in parts])[finest]
    scale = np.array([part.scale for part in parts])[finest]
    with np.errstate(over="ignore"):
        x = np.hstack([np.r_[part.x, (centre - part.centre) / part.scale] for part in parts])
    if far_rows.is_far(x[None])[0]:
        return None
    blocks, floors, start = [], [], 0
    for part in parts:
        block, width = np.zeros((len(part.c), len(x) + m)), part.c.shape[1]
        block[:, start : start + width] = part.c
        block[:, -m:] = part.c[:, -m:] * (scale / part.scale)
        block /= np.abs(block[:, -m:]).max(axis=1, keepdims=True)  # lest the squares underflow
        blocks.append(block / lengths(block[:, -m:])[:, None])
        moved = ties.rounding(part.centre, part.scale) * (part.centre != centre)
        floors.append(part.floor + np.r_[np.zeros(width - m), moved])
        start += width
    own = np.array([part.floor[-m:] for part in parts])[finest]
    c = np.vstack(blocks)
    if (c[:, :-m] @ x < -_APART).any():
        return None
    return Bounds(c, x, centre, scale, np.hstack([*floors, own]))


def sizes_within_flat(shapes: Sequence[np.ndarray], dimension: int) -> list[float]:
    """The lengths, areas or volumes of the hulls of vertices that span one flat, up to a factor."""
    from scipy.spatial import ConvexHull

    if dimension == 0:
        return [1.0] * len(shapes)
    points = np.vstack(shapes)
    spread = np.ptp(points, axis=0)
    # Responses that are constant but for rounding take no part.
    spread[spread <= 1e-12 * np.abs(points).max(axis=0)] = np.inf
    within = np.linalg.svd((points - points.mean(axis=0)) / spread, full_matrices=False)[0]
    shapes = np.split(within[:, :dimension], np.cumsum([len(shape) for shape in shapes])[:-1])
    if dimension == 1:
        return [float(np.ptp(shape)) for shape in shapes]
    return [ConvexHull(shape, qhull_options="QJ").volume for shape in shapes]
