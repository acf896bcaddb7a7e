"""Making regions, and making new ones from old."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from hpswidget.errors import DataError
from hpswidget.geometry import capsule_tree, far_rows, ties
from hpswidget.geometry.halfspaces import Bounds, Halfspaces, lengths, nowhere
from hpswidget.geometry.hulls import sides
from hpswidget.geometry.intersection import intersection
from hpswidget.geometry.region import Region
from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.solver import Scaling

_LEAST_SCALE = 1e-6  # of a hull's reach
_FARTHEST_CUT = 1e15  # a little past any row that the solver accepts


def cut(c: np.ndarray, scaling: Scaling, x: np.ndarray, names: Sequence[str] = ()) -> Region:
    """The region of the solver's hyperplanes c at one scaled row of regressors x."""
    p = len(x)
    if not np.abs(x).max() <= _FARTHEST_CUT:
        raise DataError(
            f"this value of the regressors lies over {_FARTHEST_CUT:.0e} typical deviations from "
            "the fitted rows, where floating point cannot place a region. Choose one nearer the "
            "data, and check that it is no code for a missing value."
        )
    return Region(
        Bounds(c, x, scaling.centre[p:], scaling.scale[p:], scaling.floor), scaling, names
    )


def scaled_rows(scaling: Scaling, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """`scaling.apply`, for `inside` and `score`, of finite rows however far out."""
    z = scaling.apply(x, y)
    far = far_rows.is_far(z)
    if far.any():
        halves = np.column_stack([np.ones(far.sum()), x[far], y[far]]) / 2 - scaling.centre / 2
        z[far] = far_rows.shrunk(halves, scaling.scale / 2)
    return z


def inside(c: np.ndarray, scaling: Scaling, z: np.ndarray) -> np.ndarray:
    """Whether each scaled row lies on or above all of the solver's hyperplanes c."""
    z = far_rows.within_reach(z)
    return capsule_tree.holds(c, z, _errors(scaling, z))


def score(
    c: np.ndarray, psi: np.ndarray, scaling: Scaling, z: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each scaled row's largest (a'x − b'y) / Ψ, positive just where it is outside, and argmax."""
    z = far_rows.within_reach(z)
    found, worst = capsule_tree.scores(c, psi, z, _errors(scaling, z))
    with np.errstate(over="ignore"):
        return found / z[:, 0], worst


def _errors(scaling: Scaling, z: np.ndarray) -> np.ndarray:
    return ties.errors(z, scaling.floor, z[:, :1]) + ties.off_grid(z, scaling) * z[:, :1]


def intersect(
    b: ArrayLike, a: ArrayLike, centre: ArrayLike | None = None, scale: ArrayLike | None = None
) -> Region:
    """The y with b @ s >= a, where s = (y − centre) / scale.

    Without a scale, the columns of b set one for each response and a sets their common size.
    """
    b, a = np.asarray(b, dtype=np.float64), np.asarray(a, dtype=np.float64)
    m = b.shape[1]
    if scale is None:
        scale = _power_of_two(1 / _typical(b))
        scale *= _power_of_two(_typical((a / lengths(b * scale))[:, None]))
        b = b * scale
    centre = np.zeros(m) if centre is None else np.asarray(centre, dtype=np.float64)
    return _region(b, a, centre, np.asarray(scale, dtype=np.float64), np.zeros(m))


def vertices_of(normals: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The vertices of the s with normals @ s >= offsets, for unit normals and s of about size 1."""
    return intersection(Halfspaces(normals, offsets, np.zeros(len(offsets)))).vertices()


def hull(points: ArrayLike) -> Region:
    """The convex hull of k × m points."""
    points = np.asarray(points, dtype=np.float64)
    m = points.shape[1]
    if not len(points):
        return _empty(m)
    centre = np.partition(points, len(points) // 2, axis=0)[len(points) // 2]
    # Where most points are near copies of one, their typical deviation is no measure of the hull.
    least = _LEAST_SCALE * np.abs(points - centre).max(axis=0)
    scale = _power_of_two(np.maximum(_typical(points - centre), least))
    return _hull((points - centre) / scale, centre, scale, ties.rounding(centre, scale))


def meet(regions: Sequence[Region]) -> Region:
    """What the regions have in common."""
    return reduce(Region.intersection, regions)


def encloses(outer: Region, inner: Region) -> bool:
    """Whether all of `inner` lies in `outer`."""
    return bool(outer.contains(inner.vertices).all())


def blend(inner: Region, outer: Region, way: float) -> Region:
    """The region whose every side is the share `way` from `inner` to `outer`, of the same model."""
    _, x, centre, scale, floor = outer._bounds
    corners = [region._intersection.vertices() for region in (inner, outer)]
    b = np.vstack([sides(each, floor[len(x) :])[0] for each in corners])
    near, far = ((each @ b.T).min(axis=0) for each in corners)
    return _region(b, near + way * (far - near), centre, scale, floor[len(x) :])


def dilate(region: Region, about: np.ndarray, factor: float) -> Region:
    """The region blown up about a point."""
    _, x, centre, scale, floor = region._bounds
    planes = region._bounds.halfspaces()
    through = planes.normals @ ((about - centre) / scale)
    floor = factor * np.maximum(floor[len(x) :], ties.rounding(centre, scale))
    offsets = through + factor * (planes.offsets - through)
    return _region(planes.normals, offsets, centre, scale, floor)


def project(region: Region, axes: Sequence[int]) -> Region:
    """The shadow of a region on some of its responses."""
    axes = list(axes)
    if region.is_empty:
        return _empty(len(axes))
    _, x, centre, scale, floor = region._bounds
    return _hull(
        region._intersection.vertices()[:, axes], centre[axes], scale[axes], floor[len(x) :][axes]
    )


def section(region: Region, axes: Sequence[int], point: ArrayLike) -> Region:
    """The slice of a region along some responses, with the others held as they are in `point`."""
    c, x, centre, scale, floor = region._bounds
    axes, p = list(axes), len(x)
    held = [j for j in range(len(centre)) if j not in axes]
    columns = [*range(p), *(p + j for j in held + axes)]
    with np.errstate(over="ignore"):
        fixed = np.r_[x, (np.asarray(point, dtype=np.float64)[held] - centre[held]) / scale[held]]
    if far_rows.is_far(fixed[None])[0]:
        return _empty(len(axes))
    floor = np.r_[floor[:p], np.maximum(floor[p:], ties.rounding(centre, scale))][columns]
    c = np.ascontiguousarray(c[:, columns])
    length = lengths(c[:, len(fixed) :])
    across = length > ARITHMETIC
    parallel = c[~across, : len(fixed)]
    if (parallel @ fixed < -np.abs(parallel) @ ties.errors(fixed, floor[: len(fixed)])).any():
        return _empty(len(axes))
    return Region(Bounds(c[across] / length[across, None], fixed, centre[axes], scale[axes], floor))


def _hull(points: np.ndarray, centre: np.ndarray, scale: np.ndarray, floor: np.ndarray) -> Region:
    return _region(*sides(points, floor), centre, scale, floor)


def _region(
    b: np.ndarray, a: np.ndarray, centre: np.ndarray, scale: np.ndarray, floor: np.ndarray
) -> Region:
    c = np.ascontiguousarray(np.column_stack([-a, b]) / lengths(b)[:, None])
    return Region(Bounds(c, np.ones(1), centre, scale, np.r_[0.0, floor]))


def _empty(m: int) -> Region:
    return Region(nowhere(m))


def _typical(values: np.ndarray) -> np.ndarray:
    """The median size of each column's entries that are more than rounding error, or 1."""
    sizes = np.abs(values).T
    real = [size[size > ARITHMETIC * np.quantile(size, 0.9, method="higher")] for size in sizes]
    return np.array([np.median(size) if len(size) else 1.0 for size in real])


def _power_of_two(values: np.ndarray) -> np.ndarray:
    return np.exp2(np.round(np.log2(values)))
