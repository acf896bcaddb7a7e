"""What a page may hold when it leaves out the rows.

A hyperplane passes through rows, so a contour's edges meet in them, and a step of λ is one row's
doing. Such a page therefore has no hyperplane and no exact edge. It has how far each region
reaches along a few normals, rounded, and nothing where few rows decide the region.
"""

import math
from dataclasses import replace

import numpy as np

from hpswidget import geometry
from hpswidget.errors import DataError
from hpswidget.pictures.marks import Axis, Mark, closed, ribbon
from hpswidget.session.scene import CUT, Scene

STEP = 1 / 200  # of an axis
FEWEST_ROWS = 3  # that a hyperplane has to cut off
DEGREES = 6  # between the values of λ
_NORMALS = {2: 24, 3: 120}


class Withheld(DataError):
    """A region would give rows away. Unlike other refusals, the message quotes no value."""


def rows_cut_off(scene: Scene, at: object) -> float:
    """τ times the number of rows that the fit at `at` is worth.

    That is the number whose plain mean is as steady as the fit's least squares twin. It is small
    for a narrow kernel, a rare category and a value of x that stands alone.
    """
    model = scene.model
    design = model.smoother.design_at(model.point(at))
    weights = design.weights * scene.fit.kernel_weights(at)
    x = design.x[:, design.linear] - model.point(at)[design.linear]
    x = np.c_[np.ones(len(x)), x / np.abs(x).max(axis=0).clip(1e-300)]
    shares = weights * (x @ np.linalg.pinv((x.T * weights) @ x)[0])
    whole = abs(shares.sum() - 1) < 1e-6  # else no row speaks for `at`
    return min(scene.tau, 1 - scene.tau) / (shares @ shares) + 1e-9 if whole else 0.0


def has_enough(scene: Scene) -> bool:
    """Whether enough rows decide the scene's region."""
    count = scene.cached("rows cut off", CUT, lambda: rows_cut_off(scene, scene.point))
    return count >= FEWEST_ROWS


def shown(scene: Scene) -> Scene:
    """The scene without those further contours that few rows decide, unless its own is one."""
    if not has_enough(scene):
        raise Withheld(
            f"the region is left out here: its hyperplanes cut off fewer than {FEWEST_ROWS} rows, "
            "so it would show where they are. Raise τ, or go to where there are more rows."
        )
    taus = [tau for tau in scene.taus if has_enough(scene.derive(tau=tau))]
    cuts = [cut for cut, at in zip(scene.cuts, scene.cut_scenes, strict=False) if has_enough(at)]
    # A picture may show every τ at every cut, so the least τ has to pass at each.
    least = scene.derive(tau=min([scene.tau, *taus]), cuts=cuts)
    return scene.derive(taus=taus if all(map(has_enough, least.cut_scenes)) else [], cuts=cuts)


def least_tau(scene: Scene) -> float:
    """The least τ whose region can be shown at the scene's `at`."""
    worth = rows_cut_off(scene, scene.point) / min(scene.tau, 1 - scene.tau)
    if worth < 2 * FEWEST_ROWS:
        raise DataError(
            f"a page without rows has nothing to show: the fit rests on about {worth:.0f} rows "
            "here, and any region of so few would show where they are. Use more rows or a wider "
            "bandwidth, move x₀ towards the middle, or keep the rows."
        )
    return FEWEST_ROWS / worth


def explain(error: DataError) -> str:
    """A refusal for the page's reader. The library's own words may quote a row."""
    return str(error) if isinstance(error, Withheld) else "this setting has no answer."


def round_limits(low: float, high: float) -> tuple[float, float]:
    """Limits moved out to round numbers, so that they do not tell the extreme rows."""
    step = 10.0 ** math.floor(math.log10((high - low) / 2))
    step /= 2 if high - low < 8 * step else 1
    return step * math.floor(low / step), step * math.ceil(high / step)


def round_axis(axis: Axis) -> Axis:
    """An axis with `round_limits`."""
    assert axis.limits is not None
    return replace(axis, limits=round_limits(*axis.limits))


def rounded(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Points moved to the nearest `STEP` of the axes."""
    step = STEP * (corners[1] - corners[0])
    return corners[0] + step * np.rint((points - corners[0]) / step)


def coarse_region(vertices: np.ndarray, corners: np.ndarray) -> geometry.Region:
    """The region that reaches as far as these vertices along a few normals, to a `STEP`."""
    side, m = corners[1] - corners[0], vertices.shape[1]
    shares = (vertices - corners[0]) / side
    # The normals are spread evenly where the region is round, so that a thin one keeps its shape.
    sizes, axes = np.linalg.eigh(np.cov(shares.T, bias=True) + STEP**2 * np.eye(m))
    normals = _spread(m) @ (axes / np.sqrt(sizes)) @ axes.T
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    reach = (shares @ normals.T).max(axis=0) / STEP
    region = geometry.intersect(-normals, -STEP * np.rint(reach), corners[0], side)
    if region.is_empty:
        region = geometry.intersect(-normals, -STEP * np.ceil(reach), corners[0], side)
    return region


def _spread(m: int) -> np.ndarray:
    """Unit vectors round a circle, or along a Fibonacci spiral over a sphere."""
    places = (np.arange(_NORMALS[m]) + 0.5) / _NORMALS[m]
    turns = 2 * np.pi * places if m == 2 else np.pi * (3 - np.sqrt(5)) * np.arange(len(places))
    circle, height = np.c_[np.cos(turns), np.sin(turns)], 2 * places - 1
    return circle if m == 2 else np.c_[np.sqrt(1 - height**2)[:, None] * circle, height]


def coarse_contour(mark: Mark, corners: np.ndarray, m: int) -> Mark:
    """A contour as the edge of its `coarse_region`. One response's is a strip."""
    if m == 1 or not len(mark.points):
        return replace(mark, points=rounded(mark.points, corners))
    edge = closed(coarse_region(mark.points[:-1], corners).vertices)
    return replace(mark, points=edge, width=mark.width if len(edge) == 2 else min(mark.width, 3))


def coarse_curve(mark: Mark, top: float) -> Mark:
    """A curve against the angle of u at every few `DEGREES`, to a `STEP` of the height `top`."""
    angles, heights = mark.points[~(mark.points[:, 0] % DEGREES > 0)].T
    return replace(mark, points=np.c_[angles, STEP * top * np.rint(heights / (STEP * top))])


def coarse_band(mark: Mark, corners: np.ndarray, scene: Scene) -> Mark:
    """A band along the regressor, rounded, with gaps where few rows decide it."""
    x, y = mark.points[np.isfinite(mark.points).all(axis=1)].T
    grid = np.unique(x)
    edges = np.array([[y[x == place].min(), y[x == place].max()] for place in grid]).reshape(-1, 2)
    for edge, place in zip(edges, grid, strict=True):
        if rows_cut_off(scene, scene.at_along(place) if scene.regressed else None) < FEWEST_ROWS:
            edge[:] = np.nan
    return replace(mark, points=rounded(ribbon(grid, *edges.T), corners))
