"""How the rows are weighted around a value of the regressors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models import kernels
from hpswidget.models.caching import lazy
from hpswidget.models.circle import PeriodicColumn, periodic_columns, unroll
from hpswidget.models.design import Design, Point, point_text, smoothed_variables, width_text
from hpswidget.models.extent import FAR, TOO_FAR, Extent
from hpswidget.models.kernels import Bandwidth
from hpswidget.tables import nearest_turn
from hpswidget.tables.names import plural
from hpswidget.tables.periods import circular_mean, in_turn

NEAR = 1e-8  # the least kernel weight of a row that is near: six Gaussian bandwidths
_REACH = 3e-4  # the same, for a point outside the data: four Gaussian bandwidths


class NoRowsNear(DataError):
    """The kernel reaches too few rows for a fit."""


@dataclass(frozen=True, eq=False, repr=False)
class Smoother:
    """The kernel of a global model, which is 1 everywhere, so that no caller need branch.

    A `point` is like a row of the design's `x`, and a `bandwidth` is that of a fit.
    """

    design: Design

    @lazy
    def extent(self) -> Extent:
        """The ranges of the fitted rows' regressors."""
        return Extent(self.design)

    @lazy
    def periodic(self) -> tuple[PeriodicColumn, ...]:
        """The columns that are measured on the circle. A global model has none."""
        return ()

    def unrolled(self, x: np.ndarray, point: Any) -> np.ndarray:
        """Rows like the design's `x`, with what goes round within half a period of `point`."""
        return unroll(self.periodic, x, point)

    def design_at(self, point: Any) -> Design:
        """The design that the fit at `point` is solved on: the rows, `unrolled` around it."""
        if not self.periodic:
            return self.design
        design = replace(self.design, x=read_only(self.unrolled(self.design.x, point)))
        if not self._slopes_unroll:
            vars(design)["prepared"] = self.design.prepared
        return design

    @lazy
    def _slopes_unroll(self) -> bool:
        return any(each.products or each.column in self.design.linear for each in self.periodic)

    def on_one_design(self, x: np.ndarray) -> "tuple[Smoother, np.ndarray]":
        """A smoother whose fits at all rows of `x` differ only in their weights, and those rows."""
        if not self._slopes_unroll:
            return self, x
        repeated = _RepeatedSmoother.of(self)
        return repeated, self.unrolled(x, repeated.middle)

    def point(self, at: Any) -> np.ndarray:
        """`at` as a point, with a warning if a region there is an extrapolation."""
        point = self.design.point(at)
        if isinstance(at, Point) or not len(point):
            return point
        values = self.design.table.locate(at)
        self.design.table.warn_outside_period(values[None], "the value asked for")
        beyond = self.extent.beyond(point[None], values[None])[0]
        if beyond > FAR:
            message = f"you ask for {self.extent.describe(point, values)}."
            if beyond > TOO_FAR:
                raise DataError(f"{message} Choose a value nearer that range.")
            warn(f"{message} The region there is an extrapolation.")
        return point

    def centre(self, at: Any) -> np.ndarray | None:
        """The point on which the kernel is centred; None where that makes no difference."""
        return None

    def kernel_weights(
        self, point: Any = None, bandwidth: Any = None, x: np.ndarray | None = None
    ) -> np.ndarray:
        """The kernel's value, with peak 1, at each fitted row or each row of `x`."""
        return np.ones(len(self.design.y if x is None else x))

    def effective_rows(self, point: Any = None, bandwidth: Any = None) -> float:
        """How many equally weighted rows the fit at `point` is worth (Kish's count)."""
        return kernels.effective_rows(self.design.weights * self.kernel_weights(point, bandwidth))

    def effective_rows_at(self, points: np.ndarray, bandwidth: Any) -> np.ndarray:
        """`effective_rows` for each of some points."""
        return np.full(len(points), self.effective_rows())

    def reaches(self, point: Any, bandwidth: Any) -> bool:
        """Whether a point outside the data is near enough to be judged."""
        return True

    def weights_at(self, point: Any, bandwidth: Any, strict: bool = True) -> np.ndarray:
        """Each row's weight in the fit at `point`."""
        return self.design.weights


@dataclass(frozen=True, eq=False, repr=False)
class KernelSmoother(Smoother):
    """The kernel of a local model, which covers the numeric regressors."""

    kernel: str

    @lazy
    def periodic(self) -> tuple[PeriodicColumn, ...]:  # type: ignore[override]
        return periodic_columns(self.design)

    @lazy
    def _middle(self) -> np.ndarray:
        """A point at the rows' mean on each circle."""
        design, point = self.design, np.zeros(len(self.design.x_names))
        for j, start, length, _ in self.periodic:
            point[j] = circular_mean(design.x[:, j], design.weights, start, length)
        return point

    @lazy
    def opened(self) -> Design:
        """The design with each circle cut open opposite the rows' mean, wherever its zero is."""
        return self.design_at(self._middle)

    @lazy
    def columns(self) -> np.ndarray:
        """The columns of `opened` that are smoothed over."""
        return np.ascontiguousarray(self.opened.x[:, self.design.numeric])

    @lazy
    def periods(self) -> np.ndarray:
        """The period of each of `columns`, or 0."""
        lengths = {each.column: each.length for each in self.periodic}
        return np.array([lengths.get(j, 0.0) for j in self.design.numeric])

    def _offsets(self, columns: np.ndarray, point: np.ndarray) -> np.ndarray:
        offsets = columns - point[..., self.design.numeric]
        return nearest_turn(offsets, 0, self.periods) if self.periodic else offsets

    @lazy
    def normal_reference(self) -> np.ndarray:
        """A Gaussian bandwidth for a local mean, for each of `columns`."""
        return kernels.normal_reference(self.columns, self.design.weights)

    @lazy
    def slopes(self) -> int:
        """How many of `columns` have a slope."""
        return int(np.isin(self.design.numeric, self.design.linear).sum())

    @property
    def name(self) -> str:
        """The kind of fit, for a message."""
        return "local linear" if self.slopes else "local constant"

    @property
    def rows_needed(self) -> int:
        """The fewest rows that give a local region some volume."""
        return len(self.design.y_names) + 1 + self.slopes

    def rule_of_thumb(self, tau: float = 0.5) -> Bandwidth:
        """The default bandwidth at the order `tau`."""
        factor = kernels.KERNELS[self.kernel].stretch * kernels.quantile_correction(tau)
        widths = self.normal_reference * factor
        return float(widths[0]) if len(widths) == 1 else read_only(widths)

    def point(self, at: Any) -> np.ndarray:
        point, table = self.design.point(at), self.design.table
        if table.period and not isinstance(at, Point):
            table.warn_outside_period(table.locate(at)[None], "the value asked for")
        return point

    def centre(self, at: Any) -> np.ndarray:
        """Like `point`, but categories may be left out, since the kernel ignores them."""
        regressors = self.design.table.regressors
        smoothed = [each.name for each in regressors if each.kind != "category"]
        if at is None or isinstance(at, Point) or len(smoothed) == len(regressors):
            return self.point(at)
        if isinstance(at, pd.Series) and set(smoothed) <= set(at.index):
            at = at.to_dict()
        elif not isinstance(at, Mapping | pd.DataFrame):
            values = np.ravel(np.array(at, dtype=object))
            at = dict(zip(smoothed, values, strict=True)) if len(values) == len(smoothed) else at
        if isinstance(at, Mapping):
            at = {**{each.name: each.levels[0] for each in regressors if each.levels}, **at}
        return self.point(at)

    def kernel_weights(
        self, point: Any = None, bandwidth: Any = None, x: np.ndarray | None = None
    ) -> np.ndarray:
        smoothed = self.columns if x is None else x[:, self.design.numeric]
        return kernels.kernel_weights(self.kernel, self._offsets(smoothed, point), bandwidth)

    def weights_at(self, point: Any, bandwidth: Any, strict: bool = True) -> np.ndarray:
        """Each row's weight in the fit at `point`. Unless `strict`, one row near it is enough."""
        kernel = self.kernel_weights(point, bandwidth)
        near = self.count_near(kernel)
        if near < (self.rows_needed if strict else 1):
            raise NoRowsNear(self._too_few(near, point, bandwidth))
        return self.design.weights * kernel if self.design.weighted else kernel

    def effective_rows_at(self, points: np.ndarray, bandwidth: Any) -> np.ndarray:
        offsets = self._offsets(self.columns, points[:, None])
        kernel = kernels.kernel_weights(self.kernel, np.concatenate(offsets), bandwidth)
        weights = kernel.reshape(len(points), -1) * self.design.weights
        return np.array([kernels.effective_rows(each) for each in weights])

    def reaches(self, point: Any, bandwidth: Any) -> bool:
        kernel = self.kernel_weights(point, bandwidth)
        nearest = kernel.max(where=self.design.weights > 0, initial=0.0)
        return nearest >= _REACH and self.count_near(kernel) >= self.rows_needed

    def count_near(self, kernel: np.ndarray) -> int:
        """How many rows with weight these values of the kernel reach."""
        near = kernel >= NEAR
        return int(
            np.count_nonzero(near & (self.design.weights > 0) if self.design.weighted else near)
        )

    def _too_few(self, near: int, point: np.ndarray, bandwidth: Bandwidth) -> str:
        rows = f"only {plural(near, 'row')}" if near else "no row"
        problem = (
            f"{rows} {'have' if near > 1 else 'has'} weight near {point_text(self.design, point)} "
            f"with bandwidth {width_text(self.design, bandwidth)}, and a {self.name} fit "
            f"needs {self.rows_needed}."
        )
        columns = zip(smoothed_variables(self.design.table), self.columns.T, strict=True)
        values = self.unrolled(point, self._middle)[self.design.numeric]
        for (variable, column), value in zip(columns, values, strict=True):
            ends = np.array([column.min(), column.max()])
            if not ends[0] <= value <= ends[1]:
                if turn := self.design.table.turns.get(variable.name):
                    ends = in_turn(ends, turn[0], turn[1] - turn[0])
                return (
                    f"{problem} That is outside the data, where {variable.name} runs from "
                    f"{variable.text(ends[0])} to {variable.text(ends[1])}. "
                    f"Move {variable.name} into that range, or widen the bandwidth."
                )
        return f"{problem} Widen the bandwidth."


@dataclass(frozen=True, eq=False, repr=False)
class _RepeatedSmoother(Smoother):
    """A kernel on the circle as one on the line, for points in the turn around `middle`.

    The rows are laid out around both ends of that turn, and the nearest copy of each has weight.
    """

    own: Smoother
    middle: np.ndarray

    @classmethod
    def of(cls, own: Smoother) -> "_RepeatedSmoother":
        design, columns = own.design, [each.column for each in own.periodic]
        ends = [(each.start, each.start + each.length) for each in own.periodic]
        corners = np.zeros((2 ** len(ends), len(design.x_names)))
        corners[:, columns] = list(product(*ends))
        x = np.vstack([own.unrolled(design.x, corner) for corner in corners])
        y, weights = np.tile(design.y, (len(corners), 1)), np.tile(design.weights, len(corners))
        return cls(replace(design, y=y, x=x, weights=weights), own, corners.mean(axis=0))

    def weights_at(self, point: Any, bandwidth: Any, strict: bool = True) -> np.ndarray:
        nearest = self.own.unrolled(self.own.design.x, point)
        copies = self.design.x.reshape(-1, *nearest.shape)
        weights = np.tile(self.own.weights_at(point, bandwidth, strict), (len(copies), 1))
        for each in self.own.periodic:
            weights *= copies[:, :, each.column] == nearest[:, each.column]
        return weights.ravel()
