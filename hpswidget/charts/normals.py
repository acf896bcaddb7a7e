"""The fixed directions along which a chart keeps its regions."""

from functools import cache
from typing import NamedTuple

import numpy as np

_COUNTS = {1: 2, 2: 64, 3: 128, 4: 400}
_MOST = 1000


class ChartNormals(NamedTuple):
    """Outward normals of length 1 in the whitened responses."""

    all: np.ndarray
    even: int  # so many of the first are spread evenly, and come in opposite pairs
    kept: np.ndarray  # the positions of those that point to unusual sides


def choose_normals(scatter: np.ndarray, signs: np.ndarray) -> ChartNormals:
    """Normals for responses with this covariance. A sign of ±1 allows that side alone."""
    m, spread = len(scatter), np.sqrt(np.diag(scatter))
    values, vectors = np.linalg.eigh(scatter / np.outer(spread, spread))
    root = vectors * np.sqrt(np.maximum(values, 1e-14)) @ vectors.T * spread  # root' root = scatter
    half = _half_sphere(_COUNTS.get(m, _MOST) // 2, m)
    even = np.linalg.solve(root, np.vstack([half, -half]).T).T
    allowed = (even * signs >= 0).all(axis=1)
    if allowed.all():
        return ChartNormals(even, len(even), np.arange(len(even)))

    # The allowed cone needs its very edges, or a region would lean along an open side.
    edges = np.vstack([np.eye(m), -np.eye(m), even[~allowed]])
    edges = np.where(edges * signs < 0, 0.0, edges)
    edges = edges[edges.any(axis=1)]
    edges /= np.linalg.norm(edges @ root.T, axis=1, keepdims=True)
    near = np.cos(np.arccos(np.sort(half @ half[0])[-2]) / 2) if m > 1 else 0.0
    axes = np.count_nonzero(signs == 0) + m  # which come first, and all stay
    chosen: list[int] = []
    for k, edge in enumerate(whitened := edges @ root.T):
        if k < axes or (whitened[chosen] @ edge).max() < near:
            chosen.append(k)
    kept = np.r_[np.flatnonzero(allowed & (m > 1)), len(even) + np.arange(len(chosen))]
    return ChartNormals(np.vstack([even, edges[chosen]]), len(even), kept)


@cache
def _half_sphere(count: int, m: int) -> np.ndarray:
    """Unit vectors that are spread evenly once their opposites are added."""
    steps = np.arange(count)
    if m <= 2:
        return np.column_stack([np.cos(np.pi * steps / count), np.sin(np.pi * steps / count)])[
            :, :m
        ]
    points = np.random.default_rng(0).normal(size=(count, m))
    for rate in np.geomspace(0.3, 0.01, 60):  # each is pushed away from those nearest to it
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        cosines = points @ points.T
        cosines[steps, steps] = 0
        push = (cosines / (1.001 - cosines**2) ** m) @ points
        push -= points * (push * points).sum(axis=1, keepdims=True)
        points -= rate * push / np.linalg.norm(push, axis=1, keepdims=True)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    # Each near the one before it, since a solve starts where the last one ended.
    closeness, order = points @ points.T, [0]
    for _ in steps[1:]:
        closeness[:, order[-1]] = -2
        order.append(int(closeness[order[-1]].argmax()))
    return points[order]
