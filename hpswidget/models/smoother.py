"""How the rows are weighted around a value of the regressors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models import kernels
from hpswidget.models.caching import lazy
from hpswidget.models.design import Design, Point, point_text, smoothed_variables, width_text
from hpswidget.models.extent import FAR, TOO_FAR, Extent
from hpswidget.models.kernels import Bandwidth
from hpswidget.tables.names import plural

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

    def point(self, at: Any) -> np.ndarray:
        """`at` as a point, with a warning if a region there is an extrapolation."""
        point = self.design.point(at)
        if isinstance(at, Point) or not len(point):
            return point
        values = self.design.table.locate(at)
        beyond = self.extent.beyond(point[None], values[None])[0]
        if beyond > FAR:
            message = f"at has {self.extent.describe(point, values)}."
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
    def columns(self) -> np.ndarray:
        """The columns of the design that are smoothed over."""
        return np.ascontiguousarray(self.design.x[:, self.design.numeric])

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
        return self.design.point(at)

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
        return kernels.kernel_weights(self.kernel, smoothed - point[self.design.numeric], bandwidth)

    def weights_at(self, point: Any, bandwidth: Any, strict: bool = True) -> np.ndarray:
        """Each row's weight in the fit at `point`. Unless `strict`, one row near it is enough."""
        kernel = self.kernel_weights(point, bandwidth)
        near = self.count_near(kernel)
        if near < (self.rows_needed if strict else 1):
            raise NoRowsNear(self._too_few(near, point, bandwidth))
        return self.design.weights * kernel if self.design.weighted else kernel

    def effective_rows_at(self, points: np.ndarray, bandwidth: Any) -> np.ndarray:
        offsets = self.columns - points[:, None, self.design.numeric]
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
        for (variable, column), value in zip(columns, point[self.design.numeric], strict=True):
            if not column.min() <= value <= column.max():
                return (
                    f"{problem} That is outside the data, where {variable.name} runs from "
                    f"{variable.text(column.min())} to {variable.text(column.max())}. "
                    "Choose `at` in that range, or widen the bandwidth."
                )
        return f"{problem} Widen the bandwidth."
