"""Fits of one model at several τ."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from hpswidget import geometry
from hpswidget.errors import DataError
from hpswidget.models.caching import lazy
from hpswidget.models.checks import check_tau, suggests_keywords
from hpswidget.models.fit import Fit
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.hyperplanes import Hyperplanes
from hpswidget.models.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check_taus(taus: Any) -> list[float]:
    """One or more orders."""
    if isinstance(taus, str) or not np.iterable(taus):
        taus = [taus]
    if not (checked := [check_tau(tau) for tau in taus]):
        raise DataError("taus is empty. Give one or more orders, such as [0.05, 0.1, 0.2].")
    return checked


class Fits(Sequence[Fit]):
    """Fits of one model at several τ, as `fit_many` gives them.

    Examples
    --------
    >>> from hpswidget import Location
    >>> fits = Location([(i, j) for i in range(5) for j in range(5)]).fit_many([0.1, 0.2])
    >>> [round(fit.region().volume, 2) for fit in fits]
    [10.67, 3.6]
    >>> fits.crossings().empty
    True
    """

    def __init__(self, fits: Iterable[Fit]) -> None:
        self._fits = tuple(fits)

    @overload
    def __getitem__(self, index: int) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> "Fits": ...
    def __getitem__(self, index: int | slice) -> "Fit | Fits":
        return Fits(self._fits[index]) if isinstance(index, slice) else self._fits[index]

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<Fits: τ = {', '.join(f'{tau:.4g}' for tau in self.taus)}>"

    @property
    def taus(self) -> tuple[float, ...]:
        """The order of each fit."""
        return tuple(fit.tau for fit in self)

    @suggests_keywords
    def crossings(self, at: Any = None) -> pd.DataFrame:
        """The pairs of contours that cross at `at`. The frame is empty if the regions are nested.

        A larger τ should give a smaller region, but in regression it need not, above all far from
        the centre of the regressors.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        DataFrame
            One row for each pair in which the region of ``tau_inner`` reaches out of that of the
            smaller ``tau_outer``, and the ``share_outside`` of its volume (NaN if it is flat).
        """
        regions = {fit.tau: fit.region(at) for fit in self}
        found = []
        for low, high in combinations(sorted(regions), 2):
            outer, inner = regions[low], regions[high]
            if not geometry.encloses(outer, inner):
                common = geometry.meet([outer, inner]).volume
                outside = max(1 - common / inner.volume, 0) if inner.volume else np.nan
                found.append((low, high, outside))
        return pd.DataFrame(found, columns=["tau_outer", "tau_inner", "share_outside"], dtype=float)

    def nested(self) -> "Fits":
        """The same fits with each region cut down to those of smaller τ, so that none cross.

        `region`, `contains`, `assess`, `inside`, the coverages and `hyperplanes` follow the cut.
        `hyperplane` and `multiplier` stay those of each fit's own τ.

        Returns
        -------
        Fits
        """
        plain = [fit._own if isinstance(fit, NestedFit) else fit for fit in self]
        return Fits(NestedFit(fit, [each for each in plain if each.tau < fit.tau]) for fit in plain)

    def plot(self, at: Any = None, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the rows and each fit's contour at `at`.

        Parameters
        ----------
        at : optional
            One value of the regressors.
        ax : Axes, optional
            Where to draw.
        **options
            Those of `Fit.plot`.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.fits import plot_fits

        return plot_fits(list(self), at, ax=ax, **options)


class NestedSolution(Solution):
    """A solution whose region is also bounded by the hyperplanes of others."""

    def __init__(self, own: Solution, outer: Sequence[Solution]) -> None:
        super().__init__(own.design, own.tau, own.options, own.weights)
        self.parts = (own, *outer)

    @lazy
    def facets(self) -> Any:  # type: ignore[override]
        return self.parts[0].facets

    @lazy
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        c, psi = zip(*(part.bounds for part in self.parts), strict=True)
        return np.vstack(c), np.concatenate(psi)

    @lazy
    def sides(self) -> np.ndarray:  # type: ignore[override]
        return np.vstack([part.sides for part in self.parts])

    @lazy
    def outside(self) -> np.ndarray:  # type: ignore[override]
        return self._outside_by_test()


class NestedFitSolver(FitSolver):
    """The solutions of one fit, each bounded also by those of the `outer` fits at its x."""

    def __init__(self, own: FitSolver, outer: Sequence[FitSolver]) -> None:
        super().__init__(own.smoother, own.tau, own.bandwidth, own.options)
        self.parts = (own, *outer)

    def solve(self, point: np.ndarray | None, strict: bool = True) -> Solution:
        own, *outer = (
            part.at() if point is None else part.solve(point, strict) for part in self.parts
        )
        return NestedSolution(own, outer)

    def screen(self, y: np.ndarray, x: np.ndarray, level: float = 0.0) -> np.ndarray:
        return np.min([part.screen(y, x, level) for part in self.parts], axis=0)


class NestedFit(Fit):
    """A fit whose region is intersected with those of the `outer` fits."""

    def __init__(self, own: Fit, outer: Sequence[Fit]) -> None:
        super().__init__(
            own.model, NestedFitSolver(own.solutions, [fit.solutions for fit in outer])
        )
        self._own, self._outer = own, tuple(outer)

    def hyperplanes(self, at: Any = None) -> Hyperplanes:
        """The hyperplanes of this τ, then those of the smaller ones, each with its own loss."""
        lists = [fit.hyperplanes(at) for fit in (self._own, *self._outer)]
        b, a = np.vstack([each.b for each in lists]), np.vstack([each.a for each in lists])
        loss = np.concatenate([each.loss for each in lists])
        first = np.sort(np.unique(np.c_[b, a], axis=0, return_index=True)[1])
        unique = all(each.unique for each in lists)
        return Hyperplanes(b[first], a[first], loss[first], unique, columns=lists[0].columns)

    def refit(self, model: Any) -> Fit:
        return NestedFit(self._own.refit(model), [fit.refit(model) for fit in self._outer])
