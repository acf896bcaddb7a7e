"""What the four models share."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models.calibration import ReferenceRegion, calibrate
from hpswidget.models.checks import (
    check_coverage,
    check_jitter,
    check_positions,
    check_tau,
    check_weights,
    suggests_keywords,
)
from hpswidget.models.circle import warn_of_seams
from hpswidget.models.coverage import fit_coverage
from hpswidget.models.depth import depth, median
from hpswidget.models.design import Design, make_design
from hpswidget.models.fit import Fit
from hpswidget.models.fit_sequence import Fits, check_taus
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.rank import check_rank, warn_if_flat
from hpswidget.models.residuals import fitted_residuals
from hpswidget.models.rowwise import announced_once
from hpswidget.models.smoother import Smoother
from hpswidget.models.solution import FitOptions, check_options
from hpswidget.models.support import warn_if_sparse
from hpswidget.parallel import check_seed

_OPTIONS = ("directions", "method", "max_hyperplanes")  # of `fit`
_OF_TABLE = ("weights", "groups", "period")  # keywords that a model keeps in its table


class Model:
    """Checked and prepared data. A model never changes: `fit` and `replace` give new objects.

    Attributes
    ----------
    kind, title : str
        The model's name in the panel's state, such as "local_linear", and in words.
    takes_regressors : bool
        Whether the regions may depend on regressors.
    smooths : bool
        Whether a kernel weights the rows, so that the hyperplanes differ with `at`.
    setting_names : tuple of str
        The keys of `settings`. Like the attributes above, they can be read from the class.
    """

    kind: ClassVar[str]
    title: ClassVar[str]
    takes_regressors: ClassVar[bool] = True
    smooths: ClassVar[bool] = False
    setting_names: ClassVar[tuple[str, ...]] = ("jitter", "seed")
    _slopes: ClassVar[bool] = True  # whether the numeric regressors enter the hyperplanes

    def _adopt(self, table: tables.Table, *, jitter: Any = 0.0, seed: Any = 0) -> None:
        """Become the model of `table`."""
        self._jitter, self._seed = check_jitter(jitter), check_seed(seed)
        self._use(_checked(make_design(table, self._slopes, self._jitter, self._seed)))
        warn_of_seams(table, self.smoother.periodic)

    def _use(self, design: Design) -> None:
        self._smoother = Smoother(design)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        weights: Any = None,
        groups: Any = None,
        period: Any = None,
        **settings: Any,
    ) -> Self:
        """Make the model from a formula such as ``"calf + thigh ~ weight + C(sex)"``.

        New rows and `at` are then given in the original columns of `data`. A formula is Python
        code, so do not take one from somebody you do not trust.

        Parameters
        ----------
        formula : str
            The responses, then ``~`` and the regressors.
        data
            The table whose columns it names.
        weights : optional
            One number from 0 up for each row, or a column's name.
        groups : optional
            One label for each row, or a column's name: rows that may depend on each other.
        period : mapping, optional
            The length of a turn for each column that goes round, such as ``{"day": 365}``.
        **settings
            The other keywords of the class.

        Returns
        -------
        Model
        """
        tables.check_keywords(
            settings, (*cls.setting_names, *_OF_TABLE), f"{cls.__name__}.from_formula"
        )
        caller = inspect.currentframe().f_back  # type: ignore[union-attr]
        context = {**caller.f_globals, **caller.f_locals} if caller else None
        table = tables.formula_table(formula, data, weights, context, groups=groups, period=period)
        return cls.from_table(table, **settings)

    @classmethod
    def from_table(cls, table: tables.Table, **settings: Any) -> Self:
        """Make the model from data that are checked and coded already.

        Parameters
        ----------
        table : Table
            Such as another model's `table`.
        **settings
            Any of `setting_names`.

        Returns
        -------
        Model
        """
        tables.check_keywords(settings, cls.setting_names, f"{cls.__name__}.from_table")
        model = cls.__new__(cls)
        model._adopt(table, **settings)
        return model

    @property
    def table(self) -> tables.Table:
        """The data as they were given, with their names, labels and coding."""
        return self.design.table

    @property
    def design(self) -> Design:
        """The fitted rows as the arrays that are solved on."""
        return self._smoother.design

    @property
    def smoother(self) -> Smoother:
        """The kernel that weights the rows around a value of the regressors."""
        return self._smoother

    @property
    def spread(self) -> np.ndarray:
        """Each response's standard deviation without its far-out values: the scale of angles."""
        return self.design.spread

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each of `setting_names`."""
        return {name: getattr(self, name) for name in self.setting_names}

    @property
    def jitter(self) -> float:
        """The half-width of the uniform noise on each numeric column, in standard deviations."""
        return self._jitter

    @property
    def seed(self) -> int:
        """The seed of that noise."""
        return self._seed

    @suggests_keywords
    def fit(
        self,
        tau: float | None = None,
        *,
        coverage: float | None = None,
        directions: int | None = None,
        method: str | None = None,
        max_hyperplanes: float | None = None,
    ) -> Fit:
        """Fit the quantile hyperplanes of order `tau`. Nothing is solved until it is asked for.

        Parameters
        ----------
        tau
            The order, strictly between 0 and 1. Smaller values give larger regions.
        coverage
            In place of `tau`: the share of the *fitted* rows to hold. The τ found holds at least
            that share, and the next step up does not. New rows fall inside less often; `calibrate`
            gives a region for them.
        directions
            Approximate the fit from this many directions, spread evenly in the whitened space.
        method : {"sampled", "envelope"}
            With `directions`: "sampled" (the default) for their exact hyperplanes, or "envelope"
            for Kong and Mizera's quantiles of the projections. Both regions contain the exact one.
        max_hyperplanes
            Without `directions`: the most hyperplanes to list. The default is 5,000,000 for three
            or more responses, and no limit for fewer.

        Returns
        -------
        Fit

        References
        ----------
        Hallin, Paindaveine and Šiman (2010). Multivariate quantiles and multiple-output regression
        quantiles: from L1 optimization to halfspace depth. *Annals of Statistics* 38.

        Examples
        --------
        >>> from hpswidget import Location
        >>> grid = [(i, j) for i in range(5) for j in range(5)]
        >>> round(Location(grid).fit(0.2).region().volume, 9)
        3.6
        >>> Location(grid).fit(coverage=0.8).coverage
        0.84
        """
        options = check_options(len(self.design.y_names), directions, method, max_hyperplanes)
        if (tau is None) == (coverage is None):
            raise DataError(
                "fit takes either tau or coverage: fit(0.1) for the order τ = 0.1, or "
                "fit(coverage=0.9) for the region that holds 90% of the rows."
            )
        if coverage is not None:
            with announced_once(repeats=math.log2(self.table.n)):
                fit = self._search(check_coverage(coverage), options, lambda fit: fit.coverage)
            return _warned(fit)
        return _warned(self._fit(tau, options))

    def _fit(self, tau: Any, options: FitOptions) -> Fit:
        tau = check_tau(tau)
        return Fit(self, FitSolver(self.smoother, tau, self.bandwidth_for(tau), options))

    def fit_coverage_at(self, coverage: float, at: Any = None, **options: Any) -> Fit:
        """Like ``fit(coverage=...)``, for `coverage_at(at)`, which takes one local fit a step.

        Parameters
        ----------
        coverage : float
            The share of the kernel's weight to hold.
        at : optional
            One value of the regressors.
        **options
            Those of `fit`.

        Returns
        -------
        Fit
        """
        tables.check_keywords(options, _OPTIONS, "fit_coverage_at")
        checked = check_options(len(self.design.y_names), **options)
        return self._search(check_coverage(coverage), checked, lambda fit: fit.coverage_at(at))

    def _search(self, target: float, options: FitOptions, share: Callable[[Fit], float]) -> Fit:
        chosen = None
        if isinstance(self.settings.get("bandwidth"), str):
            # One cross-validation, near the answer, in place of one at every step.
            near = self.replace(bandwidth=None)._search(target, options, share)
            chosen = self.bandwidth_for(near.tau)

        def fit_at(tau: float) -> Fit:
            bandwidth = self.bandwidth_for(tau) if chosen is None else chosen
            return Fit(self, FitSolver(self.smoother, tau, bandwidth, options))

        fit = fit_coverage(self.design, fit_at, target, share)
        fit.solutions.asked = target
        return fit

    def fit_many(self, taus: Iterable[float], **options: Any) -> Fits:
        """Fit each of `taus`, in the order given.

        Parameters
        ----------
        taus : sequence of float
            The orders.
        **options
            Those of `fit`.

        Returns
        -------
        Fits
        """
        tables.check_keywords(options, _OPTIONS, "fit_many")
        return Fits([self.fit(tau, **options) for tau in check_taus(taus)])

    def calibrate(
        self,
        y: Any = None,
        x: Any = None,
        *,
        data: Any = None,
        coverage: float | None = None,
        tau: float | None = None,
        groups: Any = None,
        **options: Any,
    ) -> ReferenceRegion:
        """A region that holds the share `coverage` of new rows, from rows held out of the model.

        This is split conformal prediction: the hyperplanes of order `tau` move out until they
        hold enough of the held-out rows. The guarantee is on average over x and over samples.
        A held-out row that no local fit reaches counts as outside, with a warning.

        Parameters
        ----------
        y, x, data
            The held-out rows: their responses and regressors, or a table with the model's columns.
        coverage
            The share of new rows to hold, strictly between 0 and 1. It must be given, and needs
            at least ``coverage / (1 - coverage)`` held-out rows.
        tau
            The order to start from. The default is ``min(1 - coverage, 0.4)``.
        groups
            One label for each held-out row, or a column's name. The default is the model's own
            column of groups. Each group then counts once, in place of each row, and the guarantee
            is for a row of a new group. Hold out whole groups.
        **options
            Those of `fit`. The guarantee holds for an approximation too.

        Returns
        -------
        ReferenceRegion
        """
        known = ("data", "coverage", "tau", "groups", *_OPTIONS)
        tables.check_keywords(options, known, "calibrate")
        coverage, rows = check_coverage(coverage), self.table.new_rows(y, x, data)
        checked = check_options(len(self.design.y_names), **options)
        codes, labels = self.table.new_groups(rows.rows, groups, y if data is None else data)
        fit_at = partial(self._fit, options=checked)
        return calibrate(self.design, fit_at, rows, coverage, tau, codes, labels)

    @suggests_keywords
    def depth(self, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
        """The halfspace depth of each point at its own x, as a share of the weight.

        It is Tukey's depth, exactly, where the model has no linear term but one category. With
        slopes it is the τ, to 0.001, at which the point leaves the region. Here and in `median`
        and `residuals`, a local model takes the bandwidth of τ = 0.5.

        Parameters
        ----------
        y, x : optional
            The rows' responses and regressors: arrays, frames, or names of columns in `data`.
        data : optional
            A table with the model's columns, in place of `y` and `x`.

        Returns
        -------
        Series, ndarray or float
            One depth for each row, in the form of `Fit.contains`.
        """
        return depth(self._median_solutions(), y, x, data=data)

    @suggests_keywords
    def median(self, at: Any = None) -> np.ndarray:
        """The Tukey median: the centroid of the deepest region at `at`.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        ndarray
            One number for each response.
        """
        return median(self._median_solutions(), at)

    def residuals(self) -> Any:
        """Each row's responses less their robust centre at the row's own regressors.

        Returns
        -------
        DataFrame or ndarray
            One row for each input row, and one column for each response.
        """
        result = self.table.rows.restore(self.fitted_residuals())
        if hasattr(result, "columns"):
            result.columns = list(self.design.y_names)
        return result

    def fitted_residuals(self) -> np.ndarray:
        """The `residuals` of the fitted rows alone.

        Returns
        -------
        ndarray
            Like ``design.y``, with NaN for a row without weight that no local fit reaches.
        """
        return fitted_residuals(self._median_solutions())

    def _median_solutions(self) -> FitSolver:
        """τ = ½ from a few directions, so that it is never refused for the size of a full list."""
        return self._fit(0.5, FitOptions(2 * len(self.design.y_names), "envelope")).solutions

    def point(self, at: Any) -> np.ndarray:
        """Code one value of the regressors. A global model warns if it is far from the data.

        Parameters
        ----------
        at
            A mapping by name, a number, or a sequence in the order of `x`.

        Returns
        -------
        ndarray
            One number for each column of ``design.x``.
        """
        return self.smoother.point(at)

    def bandwidth_for(self, tau: float) -> Bandwidth | None:
        """The bandwidth that a fit would use: as given, by rule of thumb, or cross-validated.

        Parameters
        ----------
        tau : float
            The order of the fit.

        Returns
        -------
        float, ndarray or None
            In the units of x. None unless the model `smooths`.
        """
        return None

    def replace(self, **changes: Any) -> Self:
        """The same model with another `jitter`, `seed`, `weights`, `groups` or `period`.

        Parameters
        ----------
        **changes
            A local model also takes `bandwidth` and `kernel`. `weights` and `groups` have one value
            for each row of the input, and may name a column of ``data=``.

        Returns
        -------
        Model
        """
        tables.check_keywords(changes, (*self.setting_names, *_OF_TABLE, "data"), "replace")
        if "data" in changes and not changes.keys() & {"weights", "groups"}:
            raise DataError(
                "replace uses data only to look up weights and groups. For new rows, make a model."
            )
        table, data = self.table, changes.pop("data", None)
        if "weights" in changes:
            table = table.with_weights(changes.pop("weights"), data)
        if "groups" in changes:
            table = table.with_groups(changes.pop("groups"), data)
        if "period" in changes:
            table = table.with_period(changes.pop("period"))
        return self.from_table(table, **self.settings | changes)

    def with_table(self, table: tables.Table) -> Self:
        """The same kind of model, with the same settings, on other data.

        Parameters
        ----------
        table : Table
            Data that are checked and coded already.

        Returns
        -------
        Model
        """
        return self.from_table(table, **self.settings)

    def subset(self, rows: Any) -> Self:
        """The same model on some of its rows. The others count as dropped.

        The coding stays, so every category must keep a row. `reweighted` can leave one out.

        Parameters
        ----------
        rows : array_like
            Positions among the fitted rows, or one boolean for each.

        Returns
        -------
        Model

        Examples
        --------
        >>> from hpswidget import Location
        >>> Location([1, 2, 3, 4, 50]).subset([0, 1, 2, 3]).fit(0.1).region().volume
        3.0
        """
        return self.with_table(self.table.take(check_positions(rows, self.table.n)))

    def reweighted(self, weights: Any) -> Self:
        """The same rows, with the same jitter, under other weights. They are prepared only once.

        Parameters
        ----------
        weights : array_like
            One number from 0 up for each *fitted* row, in place of the model's own.

        Returns
        -------
        Model
        """
        model = copy.copy(self)
        model._use(_checked(self.design.reweighted(check_weights(weights, self.table.n))))
        return model

    def __repr__(self) -> str:
        regressors = f" ~ {' + '.join(self.table.x_names)}" if self.design.x_names else ""
        responses = " + ".join(self.design.y_names)
        return f"<{type(self).__name__}: {responses}{regressors}, {self.table.n:,} rows>"


def _warned(fit: Fit) -> Fit:
    warn_if_sparse(fit.solutions)
    return fit


def _checked(design: Design) -> Design:
    check_rank(design)
    warn_if_flat(design, design.problem)
    return design
