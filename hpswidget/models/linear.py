"""The two models with one set of hyperplanes for all rows."""

from typing import Any

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models.checks import suggests_keywords
from hpswidget.models.model import Model


class Location(Model):
    """Responses without regressors. The regions are Tukey's halfspace depth regions.

    Parameters
    ----------
    y
        The responses: an array with one row a case, a frame, or names of columns in `data`.
    data
        A pandas, Polars or Arrow table, or a mapping of columns. Rows with a missing value are
        dropped, with a warning that counts them.
    weights
        One number from 0 up for each row, or a column's name. A weight of 2 is a repeated row.
    groups
        One label for each row, or a column's name. Rows of one group may depend on each other,
        as a person's visits do. Fits are unchanged, while errors, tests, resamples and held-out
        splits go by whole groups.
    period
        For the models with regressors; see `GlobalLinear`.
    jitter
        Add uniform noise of ± this many standard deviations. Ties do not need it.
    seed
        The seed of that noise.

    Examples
    --------
    >>> fit = Location([(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)]).fit(0.1)
    >>> fit.region().volume
    4.0
    """

    kind, title = "location", "Location"
    takes_regressors = False

    @suggests_keywords
    def __init__(
        self,
        y: Any,
        *,
        data: Any = None,
        weights: Any = None,
        groups: Any = None,
        period: Any = None,
        jitter: float = 0.0,
        seed: int = 0,
    ) -> None:
        table = tables.make_table(y, None, weights, data, groups=groups, period=period)
        self._adopt(table, jitter=jitter, seed=seed)

    def _adopt(self, table: tables.Table, **settings: Any) -> None:
        if table.x_names:
            raise DataError(
                f"Location takes no regressors, but got {', '.join(table.x_names)}. "
                "Use GlobalLinear, LocalConstant or LocalLinear."
            )
        super()._adopt(table, **settings)


class GlobalLinear(Model):
    """Quantile hyperplanes that are linear in the regressors, the same for all x.

    Unless the truth is linear, the region at x says little about the law of y at that x: compare
    it with `LocalLinear`, or run `linearity_test`.

    Parameters
    ----------
    y, x
        The responses and the regressors: arrays, frames, or names of columns in `data`. `x` does
        not include the constant. A text, boolean or categorical regressor becomes dummies.
    period
        The regressors that go round, each with the length of a turn: ``{"day": 365}``. A local
        model measures distance on the circle. A global one needs terms that go round themselves,
        such as a sine and a cosine in `from_formula`, and warns of any other.
    data, weights, groups, jitter, seed
        As for `Location`. Jitter also moves the numeric regressors.

    Examples
    --------
    >>> fit = GlobalLinear([1, 3, 5, 7, 20], [0, 1, 2, 3, 4]).fit(0.3)
    >>> fit.hyperplane([1]).a.round(9).tolist()
    [1.0, 2.0]
    """

    kind, title = "global_linear", "Global linear"

    @suggests_keywords
    def __init__(
        self,
        y: Any,
        x: Any,
        *,
        data: Any = None,
        weights: Any = None,
        groups: Any = None,
        period: Any = None,
        jitter: float = 0.0,
        seed: int = 0,
    ) -> None:
        if x is None:
            raise DataError("GlobalLinear needs regressors in x. Without any, use Location.")
        table = tables.make_table(y, x, weights, data, groups=groups, period=period)
        self._adopt(table, jitter=jitter, seed=seed)
