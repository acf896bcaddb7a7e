"""What the four models share."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from hpswidget import solver, tables
from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models.caching import lazy
from hpswidget.models.checks import (
    check_coverage,
    check_jitter,
    check_seed,
    check_tau,
    suggests_keywords,
)
from hpswidget.models.coverage import fit_coverage
from hpswidget.models.design import (
    Point,
    check_rank,
    jittered,
    naming_columns,
    numeric_columns,
    row_weights,
    warn_if_far,
    warn_if_flat,
)
from hpswidget.models.fit import Fit
from hpswidget.models.kernels import Bandwidth, effective_rows
from hpswidget.models.several import Fits, check_taus
from hpswidget.models.solution import check_work

if TYPE_CHECKING:
    from hpswidget.models.calibration import ReferenceRegion

_OPTIONS = ("directions", "method", "max_hyperplanes")  # of `fit`


class Model:
    """Checked and prepared data. A model never changes: `fit` and `replace` give new objects."""

    _kind: ClassVar[str]
    _title: ClassVar[str]
    _local: ClassVar[bool] = False
    _SETTINGS: ClassVar[tuple[str, ...]] = ("jitter", "seed")

    def _adopt(self, table: tables.Table, *, jitter: Any = 0.0, seed: Any = 0) -> None:
        """Become the model of `table`."""
        self._table = table
        self._jitter, self._seed = check_jitter(jitter), check_seed(seed)
        self._y_names, self._x_names = table.y_names, table.design_names
        self._numeric = numeric_columns(table)
        self._linear = self._linear_columns()
        self._w = row_weights(table)
        self._weighted = table.weights is not None
        self._y, self._x = jittered(self)
        check_rank(self)
        warn_if_flat(self, self._whole)

    def _linear_columns(self) -> np.ndarray:
        return np.arange(len(self._x_names))

    @classmethod
    def from_formula(cls, formula: str, data: Any, *, weights: Any = None, **settings: Any) -> Self:
        """Make the model from a formula such as ``"calf + thigh ~ weight + C(sex)"``.

        New rows and `at` are then given in the original columns of `data`. A formula is Python
        code, so do not take one from somebody you do not trust. The other keywords are those of
        the class.
        """
        tables.check_keywords(settings, (*cls._SETTINGS, "weights"), f"{cls.__name__}.from_formula")
        caller = inspect.currentframe().f_back  # type: ignore[union-attr]
        context = {**caller.f_globals, **caller.f_locals} if caller else None
        return cls._from_table(tables.formula_table(formula, data, weights, context), **settings)

    @classmethod
    def _from_table(cls, table: tables.Table, **settings: Any) -> Self:
        model = cls.__new__(cls)
        model._adopt(table, **settings)
        return model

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

        Examples
        --------
        >>> from hpswidget import Location
        >>> grid = [(i, j) for i in range(5) for j in range(5)]
        >>> round(Location(grid).fit(0.2).region().volume, 9)
        3.6
        >>> Location(grid).fit(coverage=0.8).coverage
        0.84
        """
        work = check_work(len(self._y_names), directions, method, max_hyperplanes)
        if (tau is None) == (coverage is None):
            raise DataError(
                "fit takes either tau or coverage: fit(0.1) for the order τ = 0.1, or "
                "fit(coverage=0.9) for the region that holds 90% of the rows."
            )
        if coverage is not None:
            return fit_coverage(self, check_coverage(coverage), work, lambda fit: fit.coverage)
        tau = check_tau(tau)
        return Fit(self, tau, self._bandwidth_for(tau), work)

    def _fit_coverage_at(self, coverage: float, at: Any = None, **options: Any) -> Fit:
        """`fit(coverage=...)` for `coverage_at(at)`, which takes one local solve a step."""
        work = check_work(len(self._y_names), **options)
        return fit_coverage(self, check_coverage(coverage), work, lambda fit: fit.coverage_at(at))

    def fit_many(self, taus: Iterable[float], **options: Any) -> Fits:
        """Fit each of `taus`, in the order given. The options are those of `fit`."""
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
        **options: Any,
    ) -> ReferenceRegion:
        """A region that holds the share `coverage` of new rows, from rows held out of the model.

        This is split conformal prediction: the hyperplanes of order `tau` move out until they
        hold enough of the held-out rows. The guarantee is on average over x and over samples.

        Parameters
        ----------
        y, x, data
            The held-out rows: their responses and regressors, or a table with the model's columns.
        coverage
            The share of new rows to hold, strictly between 0 and 1. It must be given, and needs
            at least ``coverage / (1 - coverage)`` held-out rows.
        tau
            The order to start from. The default is ``min(1 - coverage, 0.4)``.
        **options
            Those of `fit`. The guarantee holds for an approximation too.
        """
        from hpswidget.models.calibration import calibrate

        tables.check_keywords(options, ("data", "coverage", "tau", *_OPTIONS), "calibrate")
        return calibrate(
            self, y, x, data=data, coverage=check_coverage(coverage), tau=tau, **options
        )

    @suggests_keywords
    def depth(self, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
        """The halfspace depth of each point at its own x, as a share of the weight.

        It is Tukey's depth, exactly, where the model has no linear term but one category. With
        slopes it is the τ, to 0.001, at which the point leaves the region. Here and in `median`
        and `residuals`, a local model takes the bandwidth of τ = 0.5.
        """
        from hpswidget.models.depth import depth

        return depth(self, y, x, data=data)

    @suggests_keywords
    def median(self, at: Any = None) -> np.ndarray:
        """The Tukey median: the centroid of the deepest region at `at`."""
        from hpswidget.models.depth import median

        return median(self, at)

    def residuals(self) -> Any:
        """Each row's responses less their robust centre at the row's own regressors."""
        from hpswidget.models.residuals import residuals

        return residuals(self)

    def replace(self, **changes: Any) -> Self:
        """The same model with another `jitter`, `seed` or `weights`.

        A local model also takes `bandwidth` and `kernel`. `weights` has one value for each row of
        the input, and may name a column of ``data=``.
        """
        tables.check_keywords(changes, (*self._SETTINGS, "weights", "data"), "replace")
        table = self._table
        if "weights" in changes:
            table = table.with_weights(changes.pop("weights"), changes.pop("data", None))
        elif "data" in changes:
            raise DataError(
                "replace uses data only to look up weights. For new rows, make a model."
            )
        settings = {name: getattr(self, name) for name in self._SETTINGS}
        return self._from_table(table, **{**settings, **changes})

    def __repr__(self) -> str:
        regressors = f" ~ {' + '.join(self._table.x_names)}" if self._x_names else ""
        responses = " + ".join(self._y_names)
        return f"<{type(self).__name__}: {responses}{regressors}, {len(self._y):,} rows>"

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value for key, value in vars(self).items() if key not in ("_prepared", "_whole")
        }

    @lazy
    def _prepared(self) -> solver.Prepared:
        x = self._x if len(self._linear) == len(self._x_names) else self._x[:, self._linear]
        with naming_columns(self, self._linear):
            return solver.prepare(x, self._y)

    @lazy
    def _whole(self) -> solver.Problem:
        """The solver's problem with no kernel."""
        return self._problem_of(self._w if self._weighted else None)

    @lazy
    def _range(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest value in each column of `_x`."""
        return self._x.min(axis=0), self._x.max(axis=0)

    def _copy(self) -> Self:
        """A copy that shares the prepared rows."""
        model = type(self).__new__(type(self))
        vars(model).update(vars(self))
        return model

    def _with(self, y: np.ndarray | None = None, w: np.ndarray | None = None) -> Self:
        """The model with other responses or weights for the same rows, unchecked: a resample."""
        model = self._copy()
        vars(model).pop("_whole", None)
        if y is not None:
            vars(model).pop("_prepared", None)
            model._y = read_only(np.ascontiguousarray(y, dtype=float))
        if w is not None:
            model._w, model._weighted = read_only(np.ascontiguousarray(w, dtype=float)), True
        return model

    def _point(self, at: Any) -> np.ndarray:
        """`at` as one value for each column of `_x`."""
        if isinstance(at, Point):
            return np.asarray(at.values, dtype=float)
        if not self._x_names and (at is None or not self._table.x_names):
            return np.empty(0)
        point = self._table.point(at)
        if not self._local:
            warn_if_far(self, point)
        return point

    def _rows(self, y: Any = None, x: Any = None, data: Any = None) -> tables.NewRows:
        return self._table.new_rows(y, x, data)

    def _per_row(self, values: np.ndarray, name: str | None = None) -> Any:
        return self._table.rows.restore(values, name)

    # A global model is a local one whose kernel is 1 everywhere, so that no caller branches.

    def _centre(self, at: Any) -> np.ndarray | None:
        """The point on which the kernel is centred."""
        return None

    def _bandwidth_for(self, tau: float) -> Bandwidth | None:
        return None

    def _kernel_weights(
        self, point: Any = None, bandwidth: Any = None, x: np.ndarray | None = None
    ) -> np.ndarray:
        """The kernel's value, with peak 1, at each fitted row or each row of `x`."""
        return np.ones(len(self._y if x is None else x))

    def _effective_rows(self, point: Any = None, bandwidth: Any = None) -> float:
        return effective_rows(self._w * self._kernel_weights(point, bandwidth))

    def _weights_at(self, point: Any, bandwidth: Any, strict: bool = True) -> np.ndarray:
        return self._w

    def _problem_of(self, weights: np.ndarray | None) -> solver.Problem:
        if weights is self._w and "_whole" in vars(self):
            return self._whole
        with naming_columns(self, self._linear):
            return self._prepared.weighted(weights)

    def _problem(self, point: Any = None, bandwidth: Any = None) -> solver.Problem:
        return self._problem_of(self._weights_at(point, bandwidth))
