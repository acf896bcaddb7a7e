"""What the views read off a scene's fit, in the coordinates that they draw in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hpswidget.pictures.process import ANGLES, ellipse_curve, multiplier_curve
from hpswidget.session.scene import CUT, Scene

_NEAR_WEIGHT, _SOME_WEIGHT = 0.25, 0.01  # of the greatest kernel weight
_NEAR_SHARE = 0.3  # of the rows, for the global model
_ON = 1e-9  # in scaled coordinates, a row this close to a hyperplane is not drawn as below it
_BLOCK = 20_000


def nearness(scene: Scene, chosen: np.ndarray) -> np.ndarray:
    """For each chosen row: 2 if it is near `at`, 1 if it is far but counts in the fit, else 0."""
    if scene.kind == "location":
        return np.full(len(chosen), 2)
    values = scene.rows.values[chosen]
    categories = [k for k, v in enumerate(scene.table.regressors) if v.kind == "category"]
    near = (values[:, categories] == scene.values[categories]).all(axis=1)
    if scene.local:
        weights = scene.solution.weights
        shares = weights[chosen] / weights.max()
        return (shares >= _SOME_WEIGHT).astype(int) + (near & (shares >= _NEAR_WEIGHT))
    if scene.sweeps and near.any():
        gaps = np.abs(values[:, scene.along] - scene.x0)
        near &= gaps <= np.quantile(gaps[near], _NEAR_SHARE)
    return 1 + near


def shadow(vertices: np.ndarray, scene: Scene) -> np.ndarray:
    """A convex region in the plane on show: a projection for m ≥ 3, a strip for m = 1."""
    vertices = np.asarray(vertices, float).reshape(-1, scene.m)
    if not len(vertices):
        return np.empty((0, 2))
    if scene.m == 1:
        return np.c_[np.repeat([vertices.min(), vertices.max()], 2), [0, 1, 1, 0]]
    points = vertices[:, scene.plane]
    if scene.m == 2:
        return points
    from scipy.spatial import ConvexHull, QhullError

    try:
        scaled = (points - points[0]) / scene.ranges.spread[scene.plane]
        return points[ConvexHull(scaled).vertices]
    except QhullError:  # a point or a segment
        return points[np.lexsort(points.T)[[0, -1]]]


class Cut(NamedTuple):
    """The hyperplane for u and its two mass centres, in the plane on show."""

    line: np.ndarray
    centres: np.ndarray


def cut(scene: Scene) -> Cut:
    """For m ≥ 3 the line is where the hyperplane meets the plane through the rows' mean."""
    plane = scene.hyperplane
    centres = np.array([plane.centre_below, plane.centre_above])
    level = plane.a @ np.r_[1, scene.point.values]
    if scene.m == 1:
        return Cut(np.c_[[level / plane.b[0]] * 2, [-1, 2]], np.c_[centres, [0.5, 0.5]])
    mean = np.average(centres, axis=0, weights=[scene.tau, 1 - scene.tau])
    spread = scene.ranges.spread[scene.plane]
    normal = plane.b[scene.plane] * spread
    length = np.linalg.norm(normal)
    if length <= 1e-9 * np.linalg.norm(plane.b * scene.ranges.spread):
        return Cut(np.empty((0, 2)), centres[:, scene.plane])
    foot = normal * (level - plane.b @ mean) / length**2
    ends = foot + np.outer([-100, 100], [-normal[1], normal[0]]) / length
    return Cut(mean[scene.plane] + ends * spread, centres[:, scene.plane])


class Process(NamedTuple):
    """Curves at `ANGLES`, on standardised axes. `norm` is ‖b‖ under b'u = 1."""

    curve: np.ndarray
    ellipse: np.ndarray
    norm: np.ndarray


def process(scene: Scene) -> Process:
    """The λ process in the plane on show. One response has only the angles 0° and 180°."""
    fit, point, unknown = scene.fit, scene.point, np.full(len(ANGLES), np.nan)
    facets = scene.solution.facets
    if scene.m == 1:
        curve = unknown.copy()
        values = fit.multiplier([[1], [-1], [1]], at=point)
        curve[np.isin(ANGLES, [0, 180, 360])] = values / scene.ranges.spread
        return Process(curve, unknown, unknown)
    compass = scene.compass
    curve = multiplier_curve(fit, point, compass)
    norm = unknown
    if scene.exact and (curve > 0).all():
        u = compass.directions(ANGLES)
        scaling = scene.model._prepared.scaling
        b = facets.c[facets.locate(u), scaling.p :] / scaling.scale[scaling.p :]
        norm = np.linalg.norm(b * compass.spread, axis=1) / np.einsum("ij,ij->i", b, u)
        norm *= compass.standardised(1, u)
    return Process(curve, ellipse_curve(fit, point, compass, curve), norm)


def directions_at(scene: Scene, angles: np.ndarray) -> np.ndarray:
    """Unit directions at these angles. One response has only two."""
    if scene.m == 1:
        return np.where(np.cos(np.radians(angles)) >= 0, 1.0, -1.0).reshape(-1, 1)
    return scene.compass.directions(angles)


def angle_of(scene: Scene) -> float:
    """The angle of u."""
    return 180.0 * (scene.u[0] < 0) if scene.m == 1 else scene.compass.angle(scene.u)


def below(scene: Scene, rows: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of these rows are below a hyperplane of these angles, and which angles have one."""
    solution, prepared = scene.solution, scene.model._prepared
    c = solution.facets.c[solution.facets.locate(directions_at(scene, angles))]
    by_row, by_angle = np.zeros(len(rows), bool), np.zeros(len(angles), bool)
    candidates = np.flatnonzero(solution.outside[rows])
    for start in range(0, len(candidates), _BLOCK):
        block = candidates[start : start + _BLOCK]
        beneath = prepared.z[prepared.group[rows[block]]] @ c.T < -_ON
        by_row[block] = beneath.any(axis=1)
        by_angle |= beneath.any(axis=0)
    return by_row, by_angle


def cached_process(scene: Scene) -> Process:
    """`process`, once for each fit."""
    return scene.cached("process", CUT | {"plane"}, lambda: process(scene))
