"""The numbers behind pictures along a regressor, for Matplotlib and for the panel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, redirect_messages
from hpswidget.geometry import Region
from hpswidget.models import Fit, Model, Point

Result = TypeVar("Result")


class Track:
    """One value of all the regressors, and the line through it along the first numeric one.

    What `at` leaves out takes its value from `base`, else the median or the commonest level.
    A bare number or date is a value of that first regressor.
    """

    def __init__(self, model: Model, at: Any = None, base: "Track | None" = None) -> None:
        self.model, self.table = model, model._table
        regressors = self.table.regressors
        self.along = next((k for k, v in enumerate(regressors) if v.kind != "category"), None)
        if not regressors:
            self.values = np.empty(0)
            return
        bare = not isinstance(at, Mapping | pd.Series) and np.ndim(at) == 0
        if at is not None and bare and self.along is not None:
            at = {regressors[self.along].name: at}
        if isinstance(at, Mapping) and at.keys() >= set(self.table.x_names):
            self.values = self.table.locate(at)  # spares a large table the search for medians
        else:
            default = base.values if base else self.table.locate(self.table.typical())
            self.values = default if at is None else self.table.locate(at, default)

    @property
    def at(self) -> Point | None:
        """This value, as the library takes it."""
        return Point(self.table.design(self.values[None])[0]) if len(self.values) else None

    @property
    def text(self) -> str:
        """This value in words, such as "weight=70, sex=male"."""
        return self.table.text(self.values) if len(self.values) else ""

    @property
    def others(self) -> str:
        """In words, the regressors that are held fixed along the line."""
        pairs = enumerate(zip(self.table.regressors, self.values, strict=True))
        return ", ".join(f"{v.name}={v.text(value)}" for k, (v, value) in pairs if k != self.along)

    @property
    def variable(self) -> Any:
        """The regressor that the line follows."""
        if self.along is None:
            raise DataError("this picture needs a model with a numeric or date regressor in x.")
        return self.table.regressors[self.along]

    @property
    def x0(self) -> float:
        """This value's place on the line."""
        return float(self.values[self.along])

    @property
    def x(self) -> np.ndarray:
        """Each fitted row's place on the line, with its jitter unless a formula transforms it."""
        names = self.table.design_names
        if self.variable.name in names:
            return self.model._x[:, names.index(self.variable.name)]
        return self.table.values[:, self.along]

    def grid(self, count: int) -> np.ndarray:
        """Evenly spaced places, from the first row to the last."""
        x = self.x
        return np.linspace(x.min(), x.max(), count)

    def points(self, grid: np.ndarray) -> np.ndarray:
        """The regressor columns at each place of the grid."""
        values = np.tile(self.values, (len(grid), 1))
        values[:, self.along] = grid
        return self.table.design(values)

    def each(
        self, fit: Fit, grid: np.ndarray, read: Callable[[Fit, Point], Result]
    ) -> Iterator[Result | None]:
        """``read(fit, at)`` at each place in turn, or None where too few rows are near."""
        if not fit.model._local:
            fit._facets()  # an error that concerns every place is worth raising
        for point in self.points(grid):
            try:
                # A warning about one place would come once for each, and the picture shows it.
                with redirect_messages(lambda _: None):
                    result = read(fit, Point(point))
            except DataError:
                result = None
            yield result

    def regions(self, fit: Fit, grid: np.ndarray) -> Iterator[Region | None]:
        """The region at each place in turn."""
        return self.each(fit, grid, _solved_region)

    def kernel(self, bandwidth: Any, grid: np.ndarray) -> np.ndarray:
        """A local model's kernel around this value at each place, with a peak of 1."""
        return self.model._kernel_weights(self.model._point(self.at), bandwidth, self.points(grid))

    def local_mean(self, bandwidth: Any, grid: np.ndarray) -> np.ndarray:
        """The local linear least squares fit at each place, G × m, and NaN where rows are few.

        A local model lends its kernel. Otherwise it is Gaussian, with Scott's bandwidth.
        """
        from statsmodels.nonparametric.bandwidths import bw_scott
        from statsmodels.regression.linear_model import WLS

        model, x = self.model, self.x
        scale = model._x.std(axis=0)
        scale[scale == 0] = 1
        width = None if model._local else float(bw_scott(x)) or 1.0
        means = np.full((len(grid), model._y.shape[1]), np.nan)
        for row, (place, point) in enumerate(zip(grid, self.points(grid), strict=True)):
            if width is None:
                weights = model._w * model._kernel_weights(point, bandwidth)
            else:
                weights = model._w * np.exp(-0.5 * ((x - place) / width) ** 2)
            near = np.flatnonzero(weights > 1e-6 * weights.max())
            # Kish's count of the rows that matter.
            if weights.sum() ** 2 <= (len(point) + 2) * (weights @ weights):
                continue
            design = _local_design((model._x[near] - point) / scale, weights[near] / weights.max())
            if design is not None:
                fitted = WLS(model._y[near], design, weights[near], hasconst=True).fit()
                means[row] = fitted.params[0]
        return means


def _local_design(offsets: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
    """The constant and independent slopes. None if the rows say little about the constant.

    That is so for a category with no rows nearby, however many the other categories have.
    """
    sizes, axes = np.linalg.eigh(offsets.T @ (weights[:, None] * offsets))
    kept = sizes > 1e-12 * sizes[-1]
    slopes = offsets @ axes[:, kept] / np.sqrt(sizes[kept])
    own = weights.sum() - np.square(weights @ slopes).sum()  # what the slopes cannot stand in for
    return np.column_stack([np.ones(len(slopes)), slopes]) if own >= 0.5 else None


def _solved_region(fit: Fit, at: Point) -> Region:
    region = fit.region(at=at)
    _ = region.vertices  # which are lazy, and may be refused
    return region


def quantiles(fit: Fit, at: Point | None) -> tuple[float, float]:
    """The quantiles τ and 1 − τ of a single response."""
    x = np.concatenate([[1.0], fit.model._point(at)])
    low, high = (fit.hyperplane([sign], at=at) for sign in (1.0, -1.0))
    return float(low.a @ x / low.b[0]), float(high.a @ x / high.b[0])


def band(regions: Sequence[Region | None], m: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value of each response in each region: G × m, NaN if empty."""
    low, high = np.full((2, len(regions), m), np.nan)
    for row, region in enumerate(regions):
        if region is not None and not region.is_empty:
            low[row], high[row] = region.vertices.min(axis=0), region.vertices.max(axis=0)
    return low, high
