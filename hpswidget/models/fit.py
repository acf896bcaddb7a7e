"""The result of fitting any of the four models."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.models.assessment import assessment_frame, verdicts
from hpswidget.models.checks import check_directions, suggests_keywords
from hpswidget.models.design import width_text
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.goodness import pseudo_r2
from hpswidget.models.hyperplanes import Hyperplane, Hyperplanes, in_users_units
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.reach import measure_in_reach
from hpswidget.models.solution import Solution
from hpswidget.models.summary import Summary, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hpswidget.geometry import Region
    from hpswidget.models.model import Model


class Fit:
    """The quantile hyperplanes of a model at one τ, and all that follows from them.

    A fit solves only what it is asked for, and keeps its recent answers. `at` is always one value
    of the regressors: a mapping by name, a number, or a sequence in the order of `x`. It may be
    left out where the answer does not depend on it.

    Examples
    --------
    >>> from hpswidget import Location
    >>> fit = Location([(i, j) for i in range(5) for j in range(5)]).fit(0.2)
    >>> fit.contains([[2, 2], [0, 0]]).tolist()
    [True, False]
    >>> round(fit.multiplier([0, 1]), 9)
    0.4
    """

    def __init__(self, model: Model, solutions: FitSolver) -> None:
        self._model, self._solutions = model, solutions

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self._model

    @property
    def solutions(self) -> FitSolver:
        """What has been solved so far, and the same questions for rows that are coded already."""
        return self._solutions

    @property
    def tau(self) -> float:
        """The order τ."""
        return self.solutions.tau

    @property
    def bandwidth(self) -> Bandwidth | None:
        """The bandwidth in use, in the units of x. None unless the model is local."""
        return self.solutions.bandwidth

    @property
    def exact(self) -> bool:
        """False for an approximation from a number of directions."""
        return self.solutions.options.directions is None

    @property
    def directions(self) -> int | None:
        """The number of directions of an approximation."""
        return self.solutions.options.directions

    @property
    def method(self) -> str | None:
        """The kind of approximation: "sampled" or "envelope"."""
        return self.solutions.options.method

    @suggests_keywords
    def hyperplanes(self, at: Any = None) -> Hyperplanes:
        """Every distinct hyperplane. The region at x is where ``b @ y >= a @ [1, *x]`` for all.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        Hyperplanes
        """
        return in_users_units(self.model.design, self.solution(at).facets)

    @suggests_keywords
    def hyperplane(self, u: Any, at: Any = None) -> Hyperplane:
        """The hyperplane for one direction, with the rows on each side. It needs no full list.

        An approximation gives the best of its own hyperplanes.

        Parameters
        ----------
        u : array_like or mapping
            One number for each response, or some of their names mapped to numbers.
        at : optional
            One value of the regressors.

        Returns
        -------
        Hyperplane
        """
        directions, _ = check_directions(u, self.model.design.y_names)
        if len(directions) != 1:
            raise DataError(
                f"hyperplane takes one direction, and u has {len(directions)}. Ask once for each, "
                "or use multiplier(u) or hyperplanes()."
            )
        return Hyperplane(self.solution(at), directions[0])

    @suggests_keywords
    def multiplier(self, u: Any, at: Any = None) -> Any:
        """λ(u), the least mean check loss under ``b @ u == 1``.

        An approximation gives an upper bound, from its own hyperplanes.

        Parameters
        ----------
        u : array_like or mapping
            A direction, or an array with one a row. Each is scaled to length 1 first.
        at : optional
            One value of the regressors.

        Returns
        -------
        float or ndarray
            One value for each direction.
        """
        directions, single = check_directions(u, self.model.design.y_names)
        solution = self.solution(at)
        values = solution.multiplier(directions) if len(directions) else np.empty(0)
        return float(values[0]) if single else values

    @suggests_keywords
    def pseudo_r2(self, u: Any = None, *, at: Any = None) -> Any:
        """1 − λ(u)/λ₀(u): the share of the location model's loss that the regressors save.

        It is of the fitted rows, so it always favours the larger model. `compare` does not.

        Parameters
        ----------
        u : array_like or mapping, optional
            As for `multiplier`. Without it, the mean over even directions, or +1 for one response.
        at : optional
            Where a local model's λ is taken. λ₀ is that of all rows.

        Returns
        -------
        float or ndarray
            One value for each direction.
        """
        return pseudo_r2(self.solutions, u, at)

    @suggests_keywords
    def region(self, at: Any = None) -> Region:
        """The responses on the upper side of every hyperplane. It may be flat or empty.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        Region
        """
        return self.solutions.region(at)

    @suggests_keywords
    def contains(self, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
        """Whether each row lies in the region at its own x. The boundary counts as inside.

        Parameters
        ----------
        y, x : optional
            The rows' responses and regressors: arrays, frames, or names of columns in `data`.
        data : optional
            A table with the model's columns, in place of `y` and `x`.

        Returns
        -------
        Series, ndarray or bool
            A Series for labelled rows, an array otherwise, and a bool for one bare point. A row
            with a missing value gets a missing result, and so, with a warning, does one that
            no local fit reaches. A global model warns of rows far outside its data.
        """
        rows = self.model.table.new_rows(y, x, data)
        rows, inside = measure_in_reach(self.solutions, rows, self.solutions.contains)
        return verdicts(rows, inside == 1)

    @suggests_keywords
    def assess(self, y: Any = None, x: Any = None, *, data: Any = None) -> pd.DataFrame:
        """Say of each row whether it is inside, by how much, and in which way it stands out.

        Parameters
        ----------
        y, x : optional
            The rows' responses and regressors: arrays, frames, or names of columns in `data`.
        data : optional
            A table with the model's columns, in place of `y` and `x`.

        Returns
        -------
        DataFrame
            ``inside``; ``score``, the largest distance below a hyperplane in units of that
            hyperplane's loss, which is positive outside; ``direction_<response>``, the outward unit
            normal of that hyperplane; and ``stands_out``, the same in words.
        """
        rows = self.model.table.new_rows(y, x, data)
        rows, scores = measure_in_reach(self.solutions, rows, self.solutions.scores)
        return assessment_frame(self.model.design, rows, scores[:, 0], scores[:, 1:])

    @property
    def inside(self) -> Any:
        """For each row of the model, whether it lies in the region at its own x.

        A row that was dropped has a missing result.
        """
        return self.model.table.rows.restore(self.solutions.inside, "inside")

    @property
    def coverage(self) -> float:
        """The share of the fitted rows' weight that is `inside`. It is not 1 − τ."""
        return self.solutions.coverage

    @suggests_keywords
    def coverage_at(self, at: Any = None) -> float:
        """The kernel-weighted share of the rows inside the one local fit at `at`.

        It takes one solve, where `coverage` visits each x. For a global model the two agree.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        float
        """
        return self.solution(at).coverage

    @suggests_keywords
    def summary(self, at: Any = None) -> Summary:
        """A table of the settings and the main results, which a notebook shows as HTML.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        Summary
        """
        return summarise(self.solutions, self.model.title, self.model.settings, at)

    def plot(
        self,
        at: Any = None,
        *,
        cuts: Sequence[Any] | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw the rows and the contour at `at`, or the contours at each of `cuts`.

        Parameters
        ----------
        at : optional
            One value of the regressors.
        cuts : sequence, optional
            Several values of the regressors, in place of `at`.
        ax : Axes, optional
            Where to draw.
        **options
            Those of `plot_fit`, such as ``kind="multiplier"`` and ``direction=u``.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.fits import plot_fit

        return plot_fit(self, at, cuts=cuts, ax=ax, **options)

    def kernel_weights(self, at: Any = None) -> np.ndarray:
        """The kernel's value at each fitted row, with peak 1. A global model has ones.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        ndarray
        """
        smoother = self.model.smoother
        return smoother.kernel_weights(smoother.centre(at), self.bandwidth)

    def effective_rows(self, at: Any = None) -> float:
        """How many equally weighted rows the fit at `at` is worth (Kish's count).

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        float
            At most the number of rows with weight.
        """
        smoother = self.model.smoother
        return smoother.effective_rows(smoother.centre(at), self.bandwidth)

    def solution(self, at: Any = None) -> Solution:
        """The solver's view of the fit at `at`, for code that builds on a fit.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        Solution
            With each row's `weights`, and on demand the `facets` and the rows `outside`.
        """
        return self.solutions.at(at)

    def refit(self, model: Model) -> Fit:
        """The same τ, bandwidth and method on another model, with nothing solved yet.

        Parameters
        ----------
        model : Model
            A model of the same kind, such as one from `subset` or `reweighted`.

        Returns
        -------
        Fit
        """
        return Fit(model, self.solutions.on(model.smoother))

    def __repr__(self) -> str:
        parts = [f"{type(self._model).__name__} at τ = {self.tau:.4g}"]
        if self.bandwidth is not None:
            parts.append(f"bandwidth {width_text(self.model.design, self.bandwidth)}")
        parts.append("exact" if self.exact else f"approximate ({self.directions} directions)")
        return f"<Fit: {', '.join(parts)}>"
