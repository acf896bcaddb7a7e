"""The two models that weight the rows by a kernel around the value of the regressors."""

import copy
from collections.abc import Sequence
from typing import Any, Self

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models import kernels
from hpswidget.models.caching import Recent
from hpswidget.models.checks import check_tau, suggests_keywords
from hpswidget.models.design import Design, numeric_columns, smoothed_variables
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.model import Model
from hpswidget.models.selection import BandwidthSelection, cross_validate
from hpswidget.models.smoother import KernelSmoother


class LocalModel(Model):
    """What the local models share. They smooth over the numeric regressors only."""

    smooths = True
    setting_names = (*Model.setting_names, "bandwidth", "kernel")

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
        groups: Any = None,
        period: Any = None,
        jitter: float = 0.0,
        seed: int = 0,
    ) -> None:
        table = tables.make_table(y, x, weights, data, groups=groups, period=period)
        self._adopt(table, bandwidth=bandwidth, kernel=kernel, jitter=jitter, seed=seed)

    def _adopt(
        self, table: tables.Table, *, bandwidth: Any = None, kernel: Any = "gaussian", **rest: Any
    ) -> None:
        if not len(numeric_columns(table)):
            found = f"it has only categories ({', '.join(table.x_names)}). Use the global model"
            raise DataError(
                f"{self.title} needs a numeric regressor to smooth over, but "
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

    @property
    def smoother(self) -> KernelSmoother:
        """The kernel that weights the rows around a value of the regressors."""
        return self._smoother

    def bandwidth_for(self, tau: float) -> Bandwidth:
        if self._bandwidth is None:
            return self.smoother.rule_of_thumb(tau)
        if isinstance(self._bandwidth, str):
            return self._chosen.get(tau, lambda: cross_validate(self.smoother, tau).best)
        return self._bandwidth

    def replace(self, **changes: Any) -> Self:
        if not changes.keys() <= {"bandwidth", "kernel"}:
            return super().replace(**changes)
        model, settings = copy.copy(self), self.settings | changes
        model._smooth_with(self.table, settings["bandwidth"], settings["kernel"])
        if model.kernel != self.kernel:
            model._use(self.design)
        return model

    def _use(self, design: Design) -> None:
        self._smoother: KernelSmoother = KernelSmoother(design, self._kernel)
        self._chosen = Recent(64)


class LocalConstant(LocalModel):
    """The location model on the rows near x: each weight is multiplied by K(H⁻¹(xᵢ − x)).

    `LocalLinear` is less biased at the ends of the range.

    Parameters
    ----------
    y, x, data, weights, groups, period, jitter, seed
        As for `GlobalLinear`. The kernel covers the numeric regressors; dummies are linear terms.
    bandwidth, kernel
        As for `LocalLinear`.

    Examples
    --------
    >>> model = LocalConstant([1, 2, 3, 7, 8, 9] * 30, [0, 0, 0, 5, 5, 5] * 30, bandwidth=0.1)
    >>> model.fit(0.1).region(at=5).volume
    2.0
    """

    kind, title = "local_constant", "Local constant"
    _slopes = False


class LocalLinear(LocalModel):
    """The linear model on the rows near x, cut at x: each weight is multiplied by K(H⁻¹(xᵢ − x)).

    Parameters
    ----------
    y, x, data, weights, groups, period, jitter, seed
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

    kind, title = "local_linear", "Local linear"


@suggests_keywords
def select_bandwidth(
    model: LocalModel,
    tau: float,
    bandwidths: Sequence[Any] | None = None,
    *,
    n_jobs: int | None = None,
) -> BandwidthSelection:
    """Choose a local model's bandwidth by cross-validation.

    A held-out row is scored by its check loss under the quantiles of four projections for each
    response, fitted at its x to the other rows. Up to 128 rows are held out one at a time. More are
    cut into 64 cells of neighbours; every second row of a cell is held out and scored by the fit at
    their centre, and then, below 8,192 rows, the other half. The outermost 2% of the rows are
    fitted but not scored. Nothing is random. If the model has `groups`, a cell is held out a fifth
    of its groups at a time, and all rows of those groups leave the fit.

    Parameters
    ----------
    model
        A `LocalConstant` or `LocalLinear`. Its own bandwidth plays no part.
    tau
        The order.
    bandwidths
        The candidates. The default is 13 multiples of the rule of thumb, from ⅛ to 8.
    n_jobs
        The number of workers.

    Returns
    -------
    BandwidthSelection
        With the `best` bandwidth, the `curve` of losses and `plot()`.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 1, 60)
    >>> y = np.sin(12 * x) + np.random.default_rng(0).normal(0, 0.1, 60)
    >>> select_bandwidth(LocalConstant(y, x), 0.25, [0.02, 0.2]).best
    0.02
    """
    if not isinstance(model, LocalModel):
        raise DataError(
            f"select_bandwidth takes a LocalConstant or LocalLinear model, not a "
            f"{type(model).__name__}: only those have a bandwidth."
        )
    return cross_validate(model.smoother, check_tau(tau), bandwidths, n_jobs)
