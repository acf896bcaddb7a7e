"""Pictures along a regressor: the band that the regions sweep, the local mean and the kernel."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, redirect_messages
from hpswidget.geometry import Region
from hpswidget.models import Fit, Model, Point
from hpswidget.models.kernels import KERNELS, scott_bandwidth
from hpswidget.parallel import Progress
from hpswidget.pictures import palette
from hpswidget.pictures.marks import NOWHERE, Looks, Mark, joined, ribbon
from hpswidget.tables import Table, check_choice

Result = TypeVar("Result")

_KERNEL_HEIGHT = 0.22  # of the plot


def along_of(table: Table, name: str | None = None) -> int | None:
    """The position of the numeric or date regressor of that name, by default the first."""
    numeric = {v.name: k for k, v in enumerate(table.regressors) if v.kind != "category"}
    if name is None:
        return next(iter(numeric.values()), None)
    if not numeric:
        raise DataError("along needs a model with a numeric or date regressor. Leave it out.")
    return numeric[check_choice("along, a numeric or date regressor,", name, numeric)]


class Band(NamedTuple):
    """The least and the greatest value of each response at each place: G × m, NaN if unknown."""

    grid: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def edges(self, response: int) -> np.ndarray:
        """The lower curve and the upper one."""
        return joined([np.c_[self.grid, edge[:, response]] for edge in (self.low, self.high)])

    def area(self, response: int) -> np.ndarray:
        """The outline of what lies between them."""
        return ribbon(self.grid, self.low[:, response], self.high[:, response])


class RegressorLine:
    """One value of all the regressors, and the line through it `along` a numeric one.

    What `at` leaves out takes its value from `base`, else the median or the commonest level.
    A bare number or date is a value of that regressor.
    """

    def __init__(
        self,
        model: Model,
        at: Any = None,
        base: "RegressorLine | None" = None,
        along: str | None = None,
    ) -> None:
        self.model, self.table = model, model.table
        regressors = self.table.regressors
        self.along: int | None = base.along if base else along_of(self.table, along)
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
    def held(self) -> tuple[float, ...]:
        """Their values."""
        return tuple(value for k, value in enumerate(self.values.tolist()) if k != self.along)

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
            return self.model.design.x[:, names.index(self.variable.name)]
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
    ) -> list[Result | None]:
        """``read(fit, at)`` at each place, or None where too few rows are near."""
        if not fit.model.smooths:
            _ = fit.solution().outside  # an error that concerns every place is worth raising
        results: list[Result | None] = [None] * len(grid)
        # A warning about one place would come once for each, and the picture shows it.
        with (
            Progress("Along the regressor", len(grid)) as report,
            redirect_messages(lambda _: None),
        ):
            for k, point in enumerate(self.points(grid)):
                report(k)
                with suppress(DataError):
                    results[k] = read(fit, Point(point))
        return results

    def regions(self, fit: Fit, grid: np.ndarray) -> list[Region | None]:
        """The region at each place."""
        return self.each(fit, grid, _solved_region)

    def band(self, fit: Fit, grid: np.ndarray, read: Callable | None = None) -> Band:
        """The `reach` of the regions at each place, or what `read` gives in its stead."""
        low, high = np.full((2, len(grid), len(self.table.responses)), np.nan)
        for row, ends in enumerate(self.each(fit, grid, read or reach)):
            if ends is not None:
                low[row], high[row] = ends
        return Band(grid, low, high)

    def kernel(self, bandwidth: Any, grid: np.ndarray) -> np.ndarray:
        """A local model's kernel around this value at each place, with a peak of 1."""
        return self.model.smoother.kernel_weights(
            self.model.point(self.at), bandwidth, self.points(grid)
        )

    def local_mean(self, bandwidth: Any, grid: np.ndarray) -> np.ndarray:
        """The local linear least squares fit at each place, G × m, and NaN where rows are few.

        A local model lends its kernel. Otherwise it is Gaussian, with Scott's bandwidth.
        """
        model, design, x = self.model, self.model.design, self.x
        scale = design.x.std(axis=0)
        scale[scale == 0] = 1
        width = None if model.smooths else scott_bandwidth(x) or 1.0

        def mean_at(place: float, point: np.ndarray) -> Any:
            if width is None:
                weights = design.weights * model.smoother.kernel_weights(point, bandwidth)
            else:
                weights = design.weights * KERNELS["gaussian"].profile(((x - place) / width) ** 2)
            near = np.flatnonzero(weights > 1e-6 * weights.max())
            # Kish's count of the rows that matter.
            if weights.sum() ** 2 <= (len(point) + 2) * (weights @ weights):
                return np.nan
            terms = _local_design((design.x[near] - point) / scale, weights[near] / weights.max())
            if terms is None:
                return np.nan
            roots = np.sqrt(weights[near])[:, None]
            return np.linalg.pinv(roots * terms)[0] @ (roots * design.y[near])

        means = np.empty((len(grid), design.y.shape[1]))
        with Progress("Local mean", len(grid)) as report:
            for k, point in enumerate(self.points(grid)):
                report(k)
                means[k] = mean_at(grid[k], point)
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


def quantiles(fit: Fit, at: Point | None) -> np.ndarray:
    """The quantiles τ and 1 − τ of a single response, 2 × 1."""
    x = np.r_[1.0, fit.model.point(at)]
    planes = (fit.hyperplane([sign], at=at) for sign in (1.0, -1.0))
    return np.array([plane.a @ x / plane.b for plane in planes])


def reach(fit: Fit, at: Point | None) -> np.ndarray:
    """The least and the greatest value of each response in the region, 2 × m.

    One response has its two quantiles, which still mean what they say where the region is empty.
    """
    if len(fit.model.design.y_names) == 1:
        return quantiles(fit, at)
    return extremes(fit.region(at=at))


def extremes(region: Region) -> np.ndarray:
    """The corners of the box around a region, or NaN for an empty one."""
    vertices = region.vertices
    if not len(vertices):
        return np.full((2, vertices.shape[1]), np.nan)
    return np.array([vertices.min(axis=0), vertices.max(axis=0)])


def kernel_mark(line: RegressorLine, fit: Fit, grid: np.ndarray) -> Mark:
    """The kernel around the line's own value, at the foot of the plot. A global model has none."""
    area, label = NOWHERE, ""
    if fit.model.smooths:
        heights = _KERNEL_HEIGHT * line.kernel(fit.bandwidth, grid)
        area, label = ribbon(grid, 0 * grid, heights), "kernel"
    looks = Looks(width=1.5, fill=0.25, scale="share", name="kernel", level=14)
    return Mark("line", area, palette.HYPERPLANE, "kernel", label, **looks)
