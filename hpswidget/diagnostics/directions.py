"""Directions that do not depend on the units of the responses."""

from functools import cache
from itertools import combinations

import numpy as np

from hpswidget.solver import unit_rows

_FREEDOM = 3.0  # of the t law whose likelihood gives the robust centre and scatter
_RIDGE = 1e-13  # keeps the scatter regular where most rows share a point or a line


def whitening(
    points: np.ndarray, weights: np.ndarray, steps: int = 30
) -> tuple[np.ndarray, np.ndarray]:
    """A robust centre, and a matrix `root` such that points = centre + round cloud @ root.

    The root is that of the correlation matrix, times the scales. So the round cloud is the same in
    any units, and its axes stay as close as they can to the responses.
    """
    m = points.shape[1]
    if not weights.all():
        points, weights = points[weights > 0], weights[weights > 0]
    origin = np.median(points, axis=0)
    gaps = np.abs(points - origin)
    usual, large = np.sort(gaps, axis=0)[[len(gaps) // 2, int(0.95 * (len(gaps) - 1))]]
    unit = np.where(usual > 1e-9 * large, usual, gaps.mean(axis=0))  # where most rows are tied
    cloud = np.ascontiguousarray(((points - origin) / unit).T)
    centre, scatter = np.zeros(m), np.eye(m)
    for _ in range(steps):
        centred = cloud - centre[:, None]
        distance = (centred * (np.linalg.inv(scatter) @ centred)).sum(axis=0)
        pull = weights / (_FREEDOM + distance)
        pull /= pull.sum()
        centre = cloud @ pull
        scatter = (centred * pull) @ centred.T + _RIDGE * np.eye(m)
    scale = np.sqrt(scatter.diagonal())
    values, vectors = np.linalg.eigh(scatter / np.outer(scale, scale))
    return origin + centre * unit, (vectors * np.sqrt(values)) @ vectors.T * (scale * unit)


@cache
def sphere(m: int, count: int) -> np.ndarray:
    """An even number `count` of unit vectors, whose second half is opposite to the first.

    For two responses they go anticlockwise round the circle; one response has only two.
    """
    if m == 1:
        half = np.ones((1, 1))
    elif m == 2:
        angle = (np.arange(count // 2) + 0.5) * (2 * np.pi / count)
        half = np.column_stack([np.cos(angle), np.sin(angle)])
    else:
        half = _farthest_first(m, count // 2)
    whole = np.vstack([half, -half])
    whole.setflags(write=False)
    return whole


def _farthest_first(m: int, count: int) -> np.ndarray:
    """Lines through the origin, each the farthest from those before it in a fixed pool."""
    pool = unit_rows(np.random.default_rng(0).standard_normal((8 * count, m)))
    nearest = np.zeros(len(pool))
    chosen = []
    for _ in range(count):
        chosen.append(pool[nearest.argmin()])
        nearest = np.maximum(nearest, np.abs(pool @ chosen[-1]))
    return np.array(chosen)


def circles(m: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Angles in degrees and unit vectors, `count` round the plane of each pair of responses."""
    if m == 1:
        return np.array([0.0, 180.0]), np.array([[1.0], [-1.0]])
    angles = np.arange(count) * (360 / count)
    circle = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))]).round(15)
    pairs = list(combinations(range(m), 2))
    vectors = np.vstack([circle @ np.eye(m)[list(pair)] for pair in pairs])
    return np.tile(angles, len(pairs)), vectors


def angle_of(u: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The angle in degrees of each row of `u`, on the first two standardised axes."""
    standard = u / spread
    second = standard[:, 1] if u.shape[1] > 1 else np.zeros(len(u))
    return np.degrees(np.arctan2(second, standard[:, 0])) % 360


def thinness(root: np.ndarray) -> float:
    """The length over the width of a cloud with this whitening, on standardised axes."""
    return float(np.linalg.cond(root / np.linalg.norm(root, axis=0)))
