"""The rows against one contour: their sides, the hyperplane and the arrow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpswidget.geometry import Region
from hpswidget.models import Fit, Hyperplane
from hpswidget.pictures import contours
from hpswidget.pictures.carried import onto_own_sides, reach_of
from hpswidget.pictures.cloud import Cloud, nearness
from hpswidget.pictures.marks import Mark
from hpswidget.pictures.regressor import RegressorLine


def plane_points(y: np.ndarray, plane: Sequence[int], weights: np.ndarray) -> np.ndarray:
    """Two responses against each other, or one against the share of the rows up to it."""
    if y.shape[1] > 1:
        return y[:, list(plane)]
    order, shares = np.argsort(y[:, 0]), np.empty(len(y))
    shares[order] = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.c_[y, shares]


@dataclass(frozen=True, eq=False)
class RowsAtCut:
    """The marks that set the rows against a fit at one value of the regressors.

    Attributes
    ----------
    fit : Fit
    line : RegressorLine
        That value.
    plane : sequence of int
        The responses on show.
    cloud : Cloud
        The rows, which may be carried there.
    region : callable
        Gives the region.
    judged : bool
        Whether to wait for the exact sides of carried rows, which takes a local model a fit for
        each. Otherwise, and in a density, they count as lying where they are drawn.
    sided : bool
        Whether this is the one contour against which carried rows are seen.
    """

    fit: Fit
    line: RegressorLine
    plane: Sequence[int]
    cloud: Cloud
    region: Callable[[], Region]
    judged: bool = True
    sided: bool = True

    @cached_property
    def outside(self) -> np.ndarray:
        """For each row, whether it is outside at its own x. It is right for the `marked` rows."""
        if not self._by_place:
            return self.fit.solution(self.line.at).outside
        if not self._unjudged:
            return ~self.fit.solutions.inside
        rows, found, region = self.cloud.marked, np.zeros(len(self._y), bool), self.region()
        if self.sided:
            found[rows] = reach_of(self._y[rows], region) > 1 if region.volume else True
        return found

    @cached_property
    def drawn(self) -> Cloud:
        """The cloud, with carried rows on their own sides of the contour."""
        cloud, rows = self.cloud, self.cloud.marked
        if cloud.carried is None or not self.sided or self._unjudged:
            return cloud
        y = onto_own_sides(cloud.carried[rows], self.outside[rows], self.region())
        points = y[:, list(self.plane)] if y.shape[1] > 1 else np.c_[y, cloud.points[rows, 1]]
        return cloud.with_marked_at(points)

    @cached_property
    def near(self) -> np.ndarray:
        """The `nearness` of the marked rows. Carried rows are all near."""
        model, marked = self.fit.model, self.cloud.marked
        if not self.cloud.faint:
            return np.full(len(marked), 2)
        weights = self.fit.solution(self.line.at).weights
        shares = weights[marked] / weights.max() if model.smooths else None
        values = model.table.values[marked]
        return nearness(model.table, values, self.line.values, shares, self.line.along)

    def row_marks(self, moved: Sequence[int] | np.ndarray = ()) -> list[Mark]:
        """All the rows."""
        return (self.cloud if self.cloud.dense else self.drawn).row_marks(moved, not self.sided)

    def side_marks(self, label: str | None) -> list[Mark]:
        """The rows outside, if there is a label for them, and the rows that stand out."""
        if not (self.sided or self.cloud.faint):
            return []
        outside = self.drawn.outside_marks(self.outside, self.near, label) if label else []
        return outside + self.drawn.near_marks(self.near)

    def below_marks(self, below: np.ndarray) -> list[Mark]:
        """The marks on the rows of a mask."""
        pale = not self.sided and self.cloud.groups[1]
        return self.drawn.below_marks(below, self.near.clip(max=1) if pale else self.near)

    def below_in_place(self, b: np.ndarray, levels: np.ndarray) -> np.ndarray | None:
        """Marked rows × K: whether each is drawn below ``b @ y == level``, where that decides.

        A local fit's hyperplane says nothing about far rows until they are carried to it.
        """
        if not self._by_place:
            return None
        rows = self.cloud.marked
        return (self._y[rows] @ b.T < levels) & self.outside[rows, None]

    def pointer_marks(self, hyperplane: Hyperplane) -> list[Mark]:
        """The hyperplane for u, and the arrow between its mass centres."""
        model, shift = self.fit.model, self.shift
        centres = np.array([hyperplane.centre_below, hyperplane.centre_above]) + shift
        level = self._level(hyperplane)
        return contours.direction_marks(
            hyperplane.b, level, centres, self.fit.tau, model.spread, self.plane
        )

    def direction_marks(self, hyperplane: Hyperplane) -> list[Mark]:
        """Those, with the rows below the hyperplane between them."""
        line, arrow = self.pointer_marks(hyperplane)
        below = hyperplane.side < 0
        placed = self.below_in_place(hyperplane.b[None], np.array([self._level(hyperplane)]))
        if placed is not None:
            below = np.isin(np.arange(len(below)), self.cloud.marked[placed[:, 0]])
        return [line, *self.below_marks(below), arrow]

    @cached_property
    def shift(self) -> np.ndarray | float:
        """How far carrying moves the mean of the rows in the fit, and so the mass centres."""
        if self.cloud.carried is None:
            return 0.0
        weights = self.fit.solution(self.line.at).weights
        return weights @ np.nan_to_num(self._y - self.fit.model.design.y) / weights.sum()

    @property
    def _y(self) -> np.ndarray:
        return self.fit.model.design.y if self.cloud.carried is None else self.cloud.carried

    @property
    def _by_place(self) -> bool:
        return self.cloud.carried is not None and self.fit.model.smooths

    @property
    def _unjudged(self) -> bool:
        return self._by_place and (self.cloud.dense or not self.judged)

    def _level(self, hyperplane: Hyperplane) -> float:
        return float(hyperplane.a @ np.r_[1, self.fit.model.point(self.line.at)])
