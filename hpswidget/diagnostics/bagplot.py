"""The bagplot of Rousseeuw, Ruts and Tukey: a box plot for several responses."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpswidget import geometry
from hpswidget.errors import DataError, redirect_messages, warn
from hpswidget.geometry import Region
from hpswidget.models import Fit, Location, Model
from hpswidget.parallel import Progress
from hpswidget.tables.names import listing, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEYOND = 2.0**-9  # the share of a normal law of two responses that lies outside three bags
_MOST_STEPS = 2**30  # of τ, where the weights have no common unit
_SLACK = 1e-12  # the rounding of a share of the weight


@dataclass(frozen=True, eq=False)
class Bagplot:
    """The result of `bagplot`.

    Attributes
    ----------
    bag, fence, loop : Region
        The region with half the rows; the bag blown up about the median, threefold for two
        responses; and the convex hull of the rows within the fence.
    median : numpy.ndarray
        The Tukey median.
    outliers
        For each input row, whether it lies beyond the fence.
    points : numpy.ndarray
        The fitted rows' responses, or their residuals.
    beyond : numpy.ndarray
        For each of `points`, whether it lies beyond the fence.
    model : Model
        The model whose rows they are.
    """

    bag: Region
    fence: Region
    loop: Region
    median: np.ndarray
    points: np.ndarray
    beyond: np.ndarray
    model: Model

    @property
    def outliers(self) -> Any:
        return self.model.table.rows.restore(self.beyond, "outlier")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the bagplot; of three or more responses, its projection onto the first two.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_bagplot

        return plot_bagplot(self, ax)

    def __repr__(self) -> str:
        design = self.model.design
        subject = ("residuals of " if design.x_names else "") + listing(design.y_names)
        found = plural(int(self.beyond.sum()), "outlier")
        return f"<Bagplot of {subject}: {found} among {plural(len(self.points), 'row')}>"


def bagplot(y: Any, data: Any = None) -> Bagplot:
    """Find the bag that holds half the rows, and the rows far outside it.

    Parameters
    ----------
    y
        Responses, as for `Location`, or a model. A regression model gives the bagplot of its
        residuals.
    data
        The table whose columns `y` names.

    Returns
    -------
    Bagplot
        Its fence leaves out 0.2% of a normal law, whatever the number of responses.

    References
    ----------
    Rousseeuw, Ruts and Tukey (1999). The bagplot: a bivariate boxplot. *The American Statistician*
    53, 382–387.

    Examples
    --------
    >>> grid = [(i, j) for i in range(5) for j in range(5)]
    >>> bagplot([*grid, (2, 30)]).outliers.nonzero()[0].tolist()
    [25]
    """
    model = y.model if isinstance(y, Fit) else y
    if not isinstance(model, Model):
        model = Location(y, data=data)
    elif data is not None:
        raise DataError("a model brings its own rows, so bagplot takes no data with it.")
    points, location = model.design.y, model
    if model.design.x_names:
        points = model.fitted_residuals()
        known = np.isfinite(points).all(axis=1)
        with redirect_messages(lambda _: None):  # the model has said if its data are flat
            location = Location(points[known], weights=model.design.weights[known])

    median = location.median()
    bag = _bag(location)
    fence = geometry.dilate(bag, median, _fence_factor(points.shape[1]))
    # A flat bag's rounding error is blown up too, which must not put its own rows beyond the fence.
    within = fence.contains(points) | bag.contains(points)
    beyond = ~within & np.isfinite(points).all(axis=1)
    if bag.dimension < points.shape[1] and not location.design.problem.flat:
        warn(
            "so many rows are tied that the bag is flat, and every row off it is flagged as an "
            "outlier. Judge them by eye, or give the model some jitter."
        )
    elif model.design.weights[beyond].sum() > model.design.weights[within].sum():
        warn(
            "the rows are so few or so tied that no depth region holds about half of them, and "
            "most are flagged as outliers. Judge them by eye."
        )
    loop = geometry.hull(points[within & (model.design.weights > 0)])
    return Bagplot(bag, fence, loop, median, points, beyond, model)


def _fence_factor(m: int) -> float:
    """The radius that leaves out as much of a normal law as with two responses, over the bag's."""
    from scipy.special import chdtri

    return 3.0 if m == 2 else float(np.sqrt(chdtri(m, _BEYOND) / chdtri(m, 0.5)))


def _bag(model: Model) -> Region:
    """Between the smallest depth region with more than half the weight, and the next one."""
    steps = _steps(model.design.weights[model.design.weights > 0])
    low, high = -1, steps  # the first holds more than half, and the second does not
    more, less = 1.0, 0.0
    fits: dict[str, Fit] = {}
    with Progress("Finding the bag") as report:
        while high - low > 1:
            # Interpolate, but never so near an end that the search would crawl.
            way = np.clip((more - 0.5) / (more - less), 0.1, 0.9) if fits else 0.12
            step = min(max(round(low + way * (high - low)), low + 1), high - 1)
            fit = model.fit((step + 0.5) / steps)
            if fit.coverage > 0.5 + _SLACK:
                low, more, fits["outer"] = step, fit.coverage, fit
            else:
                high, less, fits["inner"] = step, fit.coverage, fit
            report(0)
    outer = fits["outer"].region()
    if "inner" not in fits or fits["inner"].region().is_empty:
        return outer
    inner = fits["inner"].region()
    if less >= 0.5 - _SLACK:
        return inner
    return geometry.blend(inner, outer, (0.5 - less) / (more - less))


def _steps(weights: np.ndarray) -> int:
    """How many equal steps of τ pass through every depth that these weights can give."""
    for unit in (weights.min(), 1.0):
        counts = weights / unit
        if (counts == np.round(counts)).all() and counts.sum() < _MOST_STEPS:
            return int(counts.sum())
    return _MOST_STEPS
