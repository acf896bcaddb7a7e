"""Slow twins of the geometry, in exact arithmetic on integers."""

from fractions import Fraction
from itertools import combinations

import numpy as np


def determinant(rows):
    if not rows:
        return 1
    return sum(
        (-1) ** j * entry * determinant([row[:j] + row[j + 1 :] for row in rows[1:]])
        for j, entry in enumerate(rows[0])
        if entry
    )


def perpendicular(rows):
    """The generalised cross product of m − 1 rows of length m."""
    return [
        (-1) ** j * determinant([row[:j] + row[j + 1 :] for row in rows])
        for j in range(len(rows) + 1)
    ]


def dot(first, second):
    return sum(u * v for u, v in zip(first, second, strict=True))


def vertices(b, a):
    """All vertices of b @ y >= a, from every choice of m halfspaces."""
    rows = sorted({(*map(int, normal), -int(offset)) for normal, offset in zip(b, a, strict=True)})
    found = set()
    for chosen in combinations(rows, len(rows[0]) - 1):
        point = perpendicular(list(chosen))
        if point[-1] and all(dot(row, point) * point[-1] >= 0 for row in rows):
            found.add(tuple(Fraction(v, point[-1]) for v in point[:-1]))
    return np.array(sorted(found), dtype=float).reshape(-1, len(rows[0]) - 1)


def depth(offsets, weights):
    """The least weight in a closed halfspace through the origin, by trying every direction.

    The best direction is next to one that is perpendicular to m − 1 rows or axes, and the rows that
    this leaves on the boundary pose the same problem one dimension down.
    """
    offsets = [tuple(map(int, row)) for row in offsets]
    rows = [(row, w) for row, w in zip(offsets, weights, strict=True) if any(row)]
    at_origin = sum(w for row, w in zip(offsets, weights, strict=True) if not any(row))
    if not rows:
        return at_origin
    m = len(rows[0][0])
    axes = [tuple(int(i == j) for j in range(m)) for i in range(m)]
    normals = {
        tuple(perpendicular(list(chosen)))
        for chosen in combinations({row for row, _ in rows} | set(axes), m - 1)
    }
    best = sum(w for _, w in rows)
    for normal in filter(any, normals):
        j = next(j for j in range(m) if normal[j])
        sides = [(dot(normal, row), row, w) for row, w in rows]
        fewer = min(sum(w for s, _, w in sides if s > 0), sum(w for s, _, w in sides if s < 0))
        if fewer < best:
            on = [(row[:j] + row[j + 1 :], w) for s, row, w in sides if s == 0]
            best = min(best, fewer + depth([row for row, _ in on], [w for _, w in on]))
    return at_origin + best


def assert_same_points(found, expected, tolerance=1e-9):
    assert found.shape == expected.shape
    if len(found):
        gaps = np.abs(found[:, None] - expected[None]).max(axis=2)
        assert gaps.min(axis=0).max() <= tolerance
        assert gaps.min(axis=1).max() <= tolerance


def corners(polygon):
    """The exact corners of a convex polygon, without repeats or points along a side."""
    points = sorted(set(polygon))
    if len(points) > 2:
        ring = list(dict.fromkeys(polygon))
        triples = zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True)
        bent = [q for p, q, r in triples if determinant([(1, *p), (1, *q), (1, *r)])]
        points = bent or [points[0], points[-1]]
    return np.array(points, dtype=float).reshape(-1, 2)
