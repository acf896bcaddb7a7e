"""Directions spread over the sphere."""

import numpy as np

from hpswidget.solver.arithmetic import Floats, unit_rows


def spread_directions(z: Floats, w: Floats, p: int, count: int) -> tuple[Floats, Floats]:
    """Directions u and normals b that are even once the responses, less their trend, are round."""
    root = np.array(np.linalg.qr(z * np.sqrt(w)[:, None], mode="r"))[p:, p:]
    root *= np.sign(np.diag(root))[:, None]  # the Cholesky factor, whatever the order of the rows
    even = _even(count, len(root))
    return even @ root, np.linalg.solve(root, even.T).T


def _even(count: int, m: int) -> Floats:
    """Unit vectors that leave no half of the sphere empty, each near the one before it."""
    steps = np.arange(count)
    if m == 1:
        return np.where(2 * steps < count, 1.0, -1.0)[:, None]
    if m == 2:
        angle = 2 * np.pi * steps / count
        return np.column_stack([np.cos(angle), np.sin(angle)])
    if count < 4 * m:  # the corners of a simplex come first, so that the region is bounded
        corners = np.linalg.svd(np.ones((1, m + 1)))[2][1:].T
        points = np.vstack([corners, -corners, np.eye(m), -np.eye(m)])[:count]
        return unit_rows(points)
    if m == 3:  # a Fibonacci lattice
        height = 1 - (2 * steps + 1) / count
        angle, radius = np.pi * (3 - np.sqrt(5)) * steps, np.sqrt(1 - height**2)
        points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    else:  # the axes, and a Halton sequence through the normal quantile function
        from scipy.stats import norm, qmc

        points = norm.ppf(qmc.Halton(m, scramble=False).random(count - 2 * m + 1)[1:])
        points = unit_rows(np.vstack([np.eye(m), -np.eye(m), points]))
    bands = np.floor(points[:, 2:] * count ** (1 / (m - 1)) / 4)
    return points[np.lexsort([np.arctan2(points[:, 1], points[:, 0]), *bands.T])]
