"""Thinning a long list of points before Qhull sees it, by proving most of them to lie inside."""

import numpy as np

from hpswidget.compiled.jit import lean_kernel
from hpswidget.geometry.qhull import Hull

BLOCK = 256  # the farthest of so many consecutive points joins a first hull

_STEPS = 200  # of a walk, after which its point is kept
_WORST_CONDITION = 1e6
_MARGIN = 1e-6  # far more than the rounding error of a share under that condition


def farthest_of_blocks(points: np.ndarray) -> np.ndarray:
    """One point of each block. The solver lists neighbours together, so these lie all round."""
    whole = points[: len(points) // BLOCK * BLOCK]
    squares = np.einsum("ij,ij->i", whole, whole).reshape(-1, BLOCK)
    return whole[BLOCK * np.arange(len(squares)) + squares.argmax(axis=1)]


def maybe_outside(points: np.ndarray, hull: Hull) -> np.ndarray:
    """The positions of the points that are not plainly between the origin and a facet of `hull`."""
    corners = hull.points[hull.simplices]
    sound = np.linalg.cond(corners) < _WORST_CONDITION
    inverses = np.zeros(corners.shape)
    inverses[sound] = np.linalg.inv(corners[sound]).transpose(0, 2, 1)
    kept = np.ones(len(points), bool)
    _walk(np.ascontiguousarray(points), inverses, sound, hull.neighbors.astype(np.int64), kept)
    return np.flatnonzero(kept)


@lean_kernel
def _walk(
    points: np.ndarray,
    inverses: np.ndarray,
    sound: np.ndarray,
    neighbours: np.ndarray,
    kept: np.ndarray,
) -> None:
    """Go from the last point's facet to the one of whose corners this point is a mixture."""
    m, facet = points.shape[1], 0
    for i in range(len(points)):
        for step in range(_STEPS):
            total, least, across = 0.0, 0.0, (i + step) % m
            for j in range(m):
                share = 0.0
                for k in range(m):
                    share += inverses[facet, j, k] * points[i, k]
                total += share
                if share < least:
                    least, across = share, j
            if least == 0.0 and sound[facet]:
                kept[i] = not total < 1.0 - _MARGIN
                break
            facet = neighbours[facet, across]
