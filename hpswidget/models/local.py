"""The two models that weight the rows by a kernel around the value of the regressors."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models import kernels
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.checks import suggests_keywords
from hpswidget.models.design import (
    Point,
    numeric_columns,
    point_text,
    smoothed_variables,
    width_text,
)
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.model import Model
from hpswidget.tables.names import plural

NEAR = 1e-8  # the least kernel weight of a row that is near: six Gaussian bandwidths


class LocalModel(Model):
    """What the local models share. They smooth over the numeric regressors only."""

    _local = True
    _SETTINGS = (*Model._SETTINGS, "bandwidth", "kernel")

    @suggests_keywords
    def __init__(
        self,
        y: Any,
        x: Any,
        *,
        data: Any = None,
        bandwidth: Any = None,
        kernel: str = "gaussian",
        weights: Any = None,
        jitter: float = 0.0,
        seed: int = 0,
    ) -> None:
        table = tables.make_table(y, x, weights, data)
        self._adopt(table, bandwidth=bandwidth, kernel=kernel, jitter=jitter, seed=seed)

    def _adopt(
        self, table: tables.Table, *, bandwidth: Any = None, kernel: Any = "gaussian", **rest: Any
    ) -> None:
        if not len(numeric_columns(table)):
            found = f"x holds only categories ({', '.join(table.x_names)}). Use GlobalLinear"
            raise DataError(
                f"{type(self).__name__} needs a numeric regressor to smooth over, but "
                f"{found if table.x_names else 'there is none. Use Location'}."
            )
        self._smooth_with(table, bandwidth, kernel)
        super()._adopt(table, **rest)

    def _smooth_with(self, table: tables.Table, bandwidth: Any, kernel: Any) -> None:
        self._kernel: str = tables.check_choice("kernel", kernel, tuple(kernels.KERNELS))
        if bandwidth is not None and not (isinstance(bandwidth, str) and bandwidth == "cv"):
            bandwidth = kernels.check_bandwidth(bandwidth, smoothed_variables(table))
        self._bandwidth = bandwidth
        self._chosen: Recent[Bandwidth] = Recent(64)  # by cross-validation, for each τ

    @property
    def bandwidth(self) -> Bandwidth | str | None:
        """The bandwidth as it was given. `Fit.bandwidth` is the one that a fit uses."""
        return self._bandwidth

    @property
    def kernel(self) -> str:
        """The name of the kernel."""
        return self._kernel

    def replace(self, **changes: Any) -> Self:
        """The same model with another `bandwidth`, `kernel`, `jitter`, `seed` or `weights`."""
        if not changes.keys() <= {"bandwidth", "kernel"}:
            return super().replace(**changes)
        model = self._copy()
        model._smooth_with(
            self._table,
            changes.get("bandwidth", self._bandwidth),
            changes.get("kernel", self._kernel),
        )
        return model

    def _with(self, y: np.ndarray | None = None, w: np.ndarray | None = None) -> Self:
        model = super()._with(y, w)
        vars(model).pop("_normal_reference", None)
        model._smooth_with(self._table, self._bandwidth, self._kernel)
        return model

    @lazy
    def _smoothed(self) -> np.ndarray:
        return np.ascontiguousarray(self._x[:, self._numeric])

    @lazy
    def _normal_reference(self) -> np.ndarray:
        return kernels.normal_reference(self._smoothed, self._w)

    @property
    def _rows_needed(self) -> int:
        """The fewest rows that give a local region some volume."""
        return len(self._y_names) + 1 + int(np.isin(self._numeric, self._linear).sum())

    def _rule_of_thumb(self, tau: float = 0.5) -> Bandwidth:
        factor = kernels.KERNELS[self._kernel].stretch * kernels.quantile_correction(tau)
        widths = self._normal_reference * factor
        return float(widths[0]) if len(widths) == 1 else read_only(widths)

    def _bandwidth_for(self, tau: float) -> Bandwidth:
        if self._bandwidth is None:
            return self._rule_of_thumb(tau)
        if isinstance(self._bandwidth, str):
            from hpswidget.models.selection import select_bandwidth

            return self._chosen.get(tau, lambda: select_bandwidth(self, tau).best)
        return self._bandwidth

    def _centre(self, at: Any) -> np.ndarray:
        """Like `_point`, but categories may be left out, since the kernel ignores them."""
        regressors = self._table.regressors
        smoothed = [each.name for each in regressors if each.kind != "category"]
        if at is None or isinstance(at, Point) or len(smoothed) == len(regressors):
            return self._point(at)
        if isinstance(at, pd.Series) and set(smoothed) <= set(at.index):
            at = at.to_dict()
        elif not isinstance(at, Mapping | pd.DataFrame):
            values = np.ravel(np.array(at, dtype=object))
            at = dict(zip(smoothed, values, strict=True)) if len(values) == len(smoothed) else at
        if isinstance(at, Mapping):
            at = {**{each.name: each.levels[0] for each in regressors if each.levels}, **at}
        return self._point(at)

    def _kernel_weights(
        self, point: Any = None, bandwidth: Any = None, x: np.ndarray | None = None
    ) -> np.ndarray:
        smoothed = self._smoothed if x is None else x[:, self._numeric]
        return kernels.kernel_weights(self._kernel, smoothed - point[self._numeric], bandwidth)

    def _weights_at(self, point: Any, bandwidth: Any, strict: bool = True) -> np.ndarray:
        """Each row's weight in the fit at `point`. Unless `strict`, one row near it is enough."""
        kernel = self._kernel_weights(point, bandwidth)
        near = self._count_near(kernel)
        if near < (self._rows_needed if strict else 1):
            raise DataError(self._too_few(near, point, bandwidth))
        return self._w * kernel if self._weighted else kernel

    def _count_near(self, kernel: np.ndarray) -> int:
        near = kernel >= NEAR
        return int(np.count_nonzero(near & (self._w > 0) if self._weighted else near))

    def _too_few(self, near: int, point: np.ndarray, bandwidth: Bandwidth) -> str:
        rows = f"only {plural(near, 'row')}" if near else "no row"
        problem = (
            f"{rows} {'have' if near > 1 else 'has'} weight near {point_text(self, point)} with "
            f"bandwidth {width_text(self, bandwidth)}, and a {self._title.lower()} fit "
            f"needs {self._rows_needed}."
        )
        columns = zip(smoothed_variables(self._table), self._smoothed.T, strict=True)
        for (variable, column), value in zip(columns, point[self._numeric], strict=True):
            if not column.min() <= value <= column.max():
                return (
                    f"{problem} That is outside the data, where {variable.name} runs from "
                    f"{variable.text(column.min())} to {variable.text(column.max())}. "
                    "Choose `at` in that range, or widen the bandwidth."
                )
        return f"{problem} Widen the bandwidth."


class LocalConstant(LocalModel):
    """The location model on the rows near x: each weight is multiplied by K(H⁻¹(xᵢ − x)).

    It takes the same arguments as `LocalLinear`, which is less biased at the ends of the range.
    Dummies stay in the hyperplanes as linear terms.

    Examples
    --------
    >>> model = LocalConstant([1, 2, 3, 7, 8, 9], [0, 0, 0, 5, 5, 5], bandwidth=0.1)
    >>> model.fit(0.1).region(at=5).volume
    2.0
    """

    _kind, _title = "local_constant", "Local constant"

    def _linear_columns(self) -> np.ndarray:
        return np.delete(np.arange(len(self._x_names)), self._numeric)


class LocalLinear(LocalModel):
    """The linear model on the rows near x, cut at x: each weight is multiplied by K(H⁻¹(xᵢ − x)).

    Parameters
    ----------
    y, x, data, weights, jitter, seed
        As for `GlobalLinear`. The kernel covers the numeric regressors; dummies are linear terms.
    bandwidth
        H, in the units of x: a number, one number for each numeric regressor, or a matrix. None
        takes a rule of thumb and ``"cv"`` cross-validates, both once τ is known.
    kernel : {"gaussian", "epanechnikov", "tricube", "uniform"}
        "gaussian" is exp(−‖t‖²/2). "epanechnikov", "tricube" and "uniform" vanish beyond ‖t‖ = 1.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-1, 1, 400)
    >>> y = np.c_[x**2, x] + np.random.default_rng(0).normal(0, 0.1, (400, 2))
    >>> LocalLinear(y, x, bandwidth=0.1).fit(0.2).region(at=0.7).centroid.round(1).tolist()
    [0.5, 0.7]
    """

    _kind, _title = "local_linear", "Local linear"
