"""Regions that hold a stated share of new rows, by split conformal prediction."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.geometry import Region
from hpswidget.models import rowwise
from hpswidget.models.caching import lazy
from hpswidget.models.design import Design
from hpswidget.models.fit import Fit
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.reach import in_reach, measure_in_reach
from hpswidget.models.solution import Solution
from hpswidget.solver.screening import INSIDE, UNDECIDED
from hpswidget.tables import NewRows
from hpswidget.tables.names import listing, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST_TAU = Fraction(2, 5)
_PIVOTS = 16  # rows whose scores suggest where to split the others
_SLACK = 1e-12  # of a sum of rows' shares of their groups
_FALSE_ALARM = 1e-6  # the chance that new rows are taken for fitted ones


class ReferenceRegion:
    """A region at each x that holds a stated share of new rows. `Model.calibrate` makes it.

    The guarantee needs only that the held-out rows and the new ones are drawn alike. It holds on
    average over x and over samples, not at each x or in each category. With `groups` it is for a
    row of a new group, and needs only that the groups are drawn alike.

    Examples
    --------
    >>> import numpy as np
    >>> from hpswidget import Location
    >>> fitted, held_out, new = np.random.default_rng(0).normal(size=(3, 2000, 2))
    >>> reference = Location(fitted).calibrate(held_out, coverage=0.9)
    >>> round(float(reference.contains(new).mean()), 1)
    0.9
    >>> reference.assess([0, -4])[["inside", "stands_out"]].values.tolist()
    [[False, 'low y2']]
    """

    def __init__(
        self, fit: Fit, level: float, coverage: float, held_out: int, groups: int | None = None
    ) -> None:
        self._fit = Fit(fit.model, _MovedSolutions(fit.solutions, level))
        self._level, self._coverage, self._held_out = level, coverage, held_out
        self._groups = groups

    @property
    def fit(self) -> Fit:
        """The fit whose `region`, `contains` and `assess` follow the moved hyperplanes."""
        return self._fit

    @property
    def held_out(self) -> int:
        """How many held-out rows the level rests on."""
        return self._held_out

    @property
    def level(self) -> float:
        """How far each hyperplane has moved out, in units of its loss. Negative is inward."""
        return self._level

    @property
    def coverage(self) -> float:
        """The share of new rows to hold."""
        return self._coverage

    @property
    def tau(self) -> float:
        """The order of the hyperplanes that were moved."""
        return self._fit.tau

    def region(self, at: Any = None) -> Region:
        """The region at one value of the regressors.

        Parameters
        ----------
        at : optional
            One value of the regressors.

        Returns
        -------
        Region
        """
        return self._fit.region(at)

    def contains(self, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
        """Whether each row lies in the region at its own x.

        Parameters
        ----------
        y, x : optional
            The rows' responses and regressors: arrays, frames, or names of columns in `data`.
        data : optional
            A table with the model's columns, in place of `y` and `x`.

        Returns
        -------
        Series, ndarray or bool
            As from `Fit.contains`.
        """
        return self._fit.contains(y, x, data=data)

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
            That of `Fit.assess`, with `level` taken off the score: it is positive outside.
        """
        return self._fit.assess(y, x, data=data)

    def plot(
        self,
        at: Any = None,
        *,
        cuts: Sequence[Any] | None = None,
        ax: "Axes | None" = None,
        responses: Any = None,
        rows: bool = True,
    ) -> "Axes":
        """Draw the fitted rows and the region at `at`, or at each of `cuts`.

        With one response the picture is a band along the regressor. With three or more it is the
        projection onto two `responses`, by default the first two.

        Parameters
        ----------
        at : optional
            One value of the regressors.
        cuts : sequence, optional
            Several values of the regressors, in place of `at`.
        ax : Axes, optional
            Where to draw.
        responses : pair of names, optional
            Which two of three or more to show.
        rows : bool
            Whether to draw the fitted rows.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_reference

        return plot_reference(self, at, cuts=cuts, ax=ax, responses=responses, rows=rows)

    def __repr__(self) -> str:
        groups = "" if self._groups is None else f" in {plural(self._groups, 'group')}"
        return (
            f"<ReferenceRegion for {100 * self.coverage:g}% of new rows: τ = {self.tau:.4g} "
            f"moved by {self.level:.3g}, from {plural(self._held_out, 'held-out row')}{groups}>"
        )


def calibrate(
    design: Design,
    fit_at: Callable[[float], Fit],
    rows: NewRows,
    coverage: float,
    tau: Any,
    groups: np.ndarray | None = None,
    labels: np.ndarray | None = None,
) -> ReferenceRegion:
    """`Model.calibrate`, where `fit_at` fits the model at an order.

    The rows of one of the `groups` share one vote, which is hierarchical conformal prediction (Lee,
    Barber and Willett). `labels` are those of the groups' codes.
    """
    share = Fraction(coverage).limit_denominator(10**12)  # so that 20 × 0.95 is 19
    if not 0 < share < 1:
        raise DataError(
            f"coverage is {coverage!r}, but a region for new rows needs a share strictly between "
            "0 and 1, such as 0.95."
        )
    _check_groups(design, labels, share)
    _check_rows(design, rows, share)
    fit = fit_at(float(min(1 - share, _LARGEST_TAU)) if tau is None else tau)
    count = len(rows.y)
    votes = np.ones(count) if groups is None else 1 / np.bincount(groups)[groups]
    units = count if labels is None else len(labels)
    needed, level = float((units + 1) * share) * (1 - _SLACK), math.inf

    reached = votes[in_reach(fit.solutions, rows)]

    def measure(y: np.ndarray, x: np.ndarray) -> np.ndarray:
        nonlocal level
        with rowwise.announced_once():
            level, scores = _score_of_rank(fit.solutions, y, x, reached, needed)
        return scores

    fate = "Such a row counts as outside, which keeps the guarantee."
    judged, scores = measure_in_reach(fit.solutions, rows, measure, fate)
    if math.isinf(level):
        held = f"{count:,} held-out rows"
        unreached, off = count - len(judged.y), int(np.isinf(scores).sum())
        causes = [f"the fitted region is flat, and {off:,} of the {held} lie off it"] if off else []
        causes += [f"no local fit reaches {unreached:,} of the {held}"] if unreached else []
        cure = (
            "Widen the bandwidth" if fit.solutions.local else "Fit on more rows, or drop a response"
        )
        raise DataError(
            f"{', and '.join(causes)}, so moving the region's sides cannot hold {coverage:g} of "
            f"them. {cure}."
        )
    return ReferenceRegion(fit, level, coverage, count, None if labels is None else units)


def _score_of_rank(
    solutions: FitSolver, y: np.ndarray, x: np.ndarray, votes: np.ndarray, rank: float
) -> tuple[float, np.ndarray]:
    """The least score at which the rows' `votes` add up to `rank`; and the scores.

    A row without a score counts as infinite. A score takes a full local fit, and a proof that it is
    above or below some level far less. So this is quickselect, and a row that proofs have set aside
    is given the score 0.
    """
    scores, known, pending = np.zeros(len(y)), np.zeros(len(y), bool), np.arange(len(y))

    def exact(rows: np.ndarray) -> np.ndarray:
        new = rows[~known[rows]]
        scores[new], known[new] = solutions.scores(y[new], x[new], quiet=True)[:, 0], True
        return np.where(np.isnan(scores[rows]), np.inf, scores[rows])

    while len(pending) > 2 * _PIVOTS and solutions.screens(x[pending]):
        if (part := rank / votes[pending].sum()) > 1:
            break
        # A pivot a little short of the wanted score sets the most rows aside.
        short = math.sqrt(2 * part * (1 - part) / _PIVOTS) + 0.5 / _PIVOTS
        tried = np.sort(exact(pending[np.arange(_PIVOTS) * len(pending) // _PIVOTS]))
        if math.isinf(pivot := tried[int((part + math.copysign(short, 0.5 - part)) * _PIVOTS)]):
            break
        verdicts = solutions.screen(y[pending], x[pending], pivot)
        below = verdicts == INSIDE
        below[verdicts == UNDECIDED] = exact(pending[verdicts == UNDECIDED]) <= pivot
        if below.all():
            break
        if (passed := votes[pending[below]].sum()) < rank:
            rank, below = rank - passed, ~below
        pending = pending[below]
    found = exact(pending)
    order = np.argsort(found)
    place = np.searchsorted(np.cumsum(votes[pending[order]]), rank)
    return float(np.append(found[order], math.inf)[place]), scores


def _check_groups(design: Design, labels: np.ndarray | None, share: Fraction) -> None:
    own = design.table.group_labels
    if labels is None:
        if own is not None:
            warn(
                "the model has groups, but those of the held-out rows are not known, so each row "
                "counts as independent and the guarantee may not hold. Pass groups= to calibrate."
            )
        return
    if (count := len(labels)) < (needed := math.ceil(share / (1 - share))):
        raise DataError(
            f"coverage={float(share):g} needs at least {plural(needed, 'held-out group')}, and got "
            f"{count:,}. Hold out more groups, or ask for at most {_most_coverage(count):g}."
        )
    if own is not None and design.groups is not None:
        fitted = set(own[np.unique(design.groups[design.weights > 0])]) - {None}
        if shared := [label for label in labels if label in fitted]:
            warn(
                f"the model was fitted on rows of {plural(len(shared), 'held-out group')} "
                f"({listing(shared, 3)}), so the region will hold fewer rows of new groups than "
                "asked for. Split the table by whole groups, each with a label of its own."
            )


def _most_coverage(count: int) -> float:
    return math.floor(1000 * count / (count + 1)) / 1000


def _check_rows(design: Design, rows: NewRows, share: Fraction) -> None:
    count, needed = len(rows.y), math.ceil(share / (1 - share))
    if count < needed:
        most = f", or ask for at most {_most_coverage(count):g}"
        raise DataError(
            f"coverage={float(share):g} needs at least {plural(needed, 'held-out row')}, and got "
            f"{count:,}{' without missing values' if rows.rows.dropped else ''}. "
            f"Hold out more rows{most if count else ''}."
        )
    if rows.rows.dropped:
        warn(f"left out {plural(rows.rows.dropped, 'held-out row')} with missing values.")
    fitted = np.hstack([design.table.y, design.table.x])[design.weights > 0]
    if reuses_fitted_rows(fitted, np.hstack([rows.y, rows.x])):
        warn(
            "these include rows that the model was fitted on, so the region will hold fewer new "
            "rows than asked for. Fit on one part of the table, and calibrate on the rest."
        )


def reuses_fitted_rows(fitted: np.ndarray, held_out: np.ndarray) -> bool:
    """Whether more held-out rows have a twin among the fitted ones than ties would explain.

    If all rows are drawn alike, two equal ones fall in different parts only by chance.
    """
    from scipy.special import bdtrc

    if np.array_equal(fitted, held_out):
        return True
    keys = pd.util.hash_pandas_object(pd.DataFrame(np.vstack([fitted, held_out])), index=False)
    codes, _ = pd.factorize(keys)
    twins = np.bincount(codes) == 2
    split = np.bincount(codes[: len(fitted)], minlength=len(twins))[twins] == 1
    chance = 2 * len(fitted) * len(held_out) / (len(codes) * (len(codes) - 1))
    return bool(split.any() and bdtrc(split.sum() - 1, len(split), chance) < _FALSE_ALARM)


class _MovedSolution(Solution):
    """A solution whose hyperplanes have each moved out by `level` times their loss."""

    def __init__(self, own: Solution, level: float) -> None:
        super().__init__(own.design, own.tau, own.options, own.weights)
        self.own, self.level = own, level

    @lazy
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        c, psi = self.own.bounds
        return np.column_stack([c[:, 0] + self.level * psi, c[:, 1:]]), psi

    @lazy
    def outside(self) -> np.ndarray:  # type: ignore[override]
        return self._outside_by_test()


class _MovedSolutions(FitSolver):
    """The solutions of a fit, with their hyperplanes moved."""

    def __init__(self, own: FitSolver, level: float) -> None:
        super().__init__(own.smoother, own.tau, own.bandwidth, own.options)
        self.own, self.level = own, level

    def solve(self, point: np.ndarray | None, strict: bool = True) -> Solution:
        own = self.own.at() if point is None else self.own.solve(point, strict)
        return _MovedSolution(own, self.level)

    def screen(self, y: np.ndarray, x: np.ndarray, level: float = 0.0) -> np.ndarray:
        return self.own.screen(y, x, self.level + level)
