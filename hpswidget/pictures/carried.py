"""Rows carried to one value of the regressors, as every picture draws them."""

from collections.abc import Sequence

import numpy as np

from hpswidget.geometry import Region
from hpswidget.models import Fit
from hpswidget.reporting.carrying import carried_rows, standardised, uncarried
from hpswidget.tables import Table

# The contours that carry the rows are of one τ, so that the rows stay put as a picture's τ moves.
_TAU = 0.15
_MIRROR, _CLEAR = 0.25, 0.004  # of a row's way past the contour, and of the contour's radius
_ON_EDGE = 1e-9
_BLOCK = 1_000_000  # pairs of a row and a side of a region


class Carrier:
    """Carries the rows of a fit's model."""

    def __init__(self, fit: Fit) -> None:
        model = fit.model.replace(bandwidth=fit.bandwidth) if fit.model.smooths else fit.model
        self._fit, self._table = model.fit(_TAU), model.table

    def prepare(self) -> None:
        """Set each row against its own contour, after which carrying is quick."""
        standardised(self._fit)

    def rows(
        self, values: np.ndarray, kept: Sequence[int] = (), y: np.ndarray | None = None
    ) -> np.ndarray:
        """The responses at these values of the regressors, or NaN for a row that no fit reaches.

        Each row keeps its own values of the regressors `kept`. `y` stands in for the model's own.
        """
        return carried_rows(self._fit, self._table.describe(values), list(kept) or None, y)

    def stretch(self, values: np.ndarray, row: int, kept: Sequence[int] = ()) -> np.ndarray:
        """The matrix that turns a change of one row's responses into that of its carried ones."""
        at, design = self._table.describe(values), self._fit.model.design
        points = design.y[row] + np.vstack([0 * design.spread, np.diag(design.spread)])
        start, *ends = (
            uncarried(self._fit, at, row, point, list(kept) or None) for point in points
        )
        return np.linalg.inv((np.array(ends) - start).T / design.spread)


def carried_to(table: Table, values: np.ndarray, kept: Sequence[int]) -> str:
    """In words, where rows go that keep their own values of the regressors `kept`."""
    pairs = enumerate(zip(table.regressors, values, strict=True))
    words = [f"{v.name}={v.text(value)}" for k, (v, value) in pairs if k not in kept]
    return ", ".join(words) if len(words) <= 2 else f"fixed values of {len(words)} regressors"


def onto_own_sides(y: np.ndarray, outside: np.ndarray, region: Region) -> np.ndarray:
    """Carried rows, with each on that side of `region` on which it lies in its own region.

    Carrying moves and stretches, but contours differ in finer ways too, so some rows near the
    edge come down on the wrong side. They go back across, on their ray from the centre.
    """
    if not 0 < region.volume < np.inf:
        return y
    centre = region.vertices.mean(axis=0)
    reach = reach_of(y, region)
    wrong = np.flatnonzero(np.where(outside, reach < 1 + _ON_EDGE, reach > 1 - _ON_EDGE))
    back = _CLEAR + _MIRROR * np.abs(reach[wrong] - 1).clip(max=1)
    factors = (1 + np.where(outside[wrong], back, -back)) / reach[wrong].clip(1e-12)
    y = y.copy()
    y[wrong] = centre + (y[wrong] - centre) * factors[:, None]
    return y


def reach_of(y: np.ndarray, region: Region) -> np.ndarray:
    """Each row's distance from the middle of a region with volume, with 1 on its edge."""
    vertices = region.vertices
    centre, size = vertices.mean(axis=0), np.ptp(vertices, axis=0)
    if y.shape[1] != 2:
        sides = region.halfspaces
        normals = sides[:, :-1].T / -(sides @ np.r_[centre, 1])
        blocks = np.array_split(y - centre, 1 + len(y) * len(sides) // _BLOCK)
        return np.concatenate([(rays @ normals).max(axis=1) for rays in blocks])
    # A ray leaves a polygon between the two corners that are next to it in angle.
    (across, up), corners = ((y - centre) / size).T, (vertices - centre) / size
    angles = np.arctan2(corners[:, 1], corners[:, 0])
    order = np.argsort(angles)
    after = np.searchsorted(angles[order], np.arctan2(up, across))
    (x0, y0), (x1, y1) = corners[order[after - 1]].T, corners[order[after % len(order)]].T
    return (across * (y1 - y0) - up * (x1 - x0)) / (x0 * y1 - y0 * x1)
