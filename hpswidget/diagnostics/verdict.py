"""What the tests return, and the checks of their arguments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Fit, Model
from hpswidget.models.checks import check_count
from hpswidget.models.summary import Summary, groups_line
from hpswidget.tables.groups import count_groups, few_groups
from hpswidget.tables.names import listing

LEVEL = 0.05  # of the sentences, and of the bands in the plots
FEWEST_ROWS = 10
FEWEST_GROUPS = 6  # the signs of five can be flipped in only 16 ways, so p is never under 0.05
MOST_RESAMPLES = 1_000_000
_FREEDOM_A_GROUP = 0.4  # chosen by the simulations of benchmarks/band_coverage.py


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """The result of a test.

    Attributes
    ----------
    statistic : float
        Large where the data speak against the hypothesis.
    pvalue : float
        (1 + the resamples whose statistic is at least as large) / (1 + the resamples).
    null_distribution : ndarray
        The statistic of each resample.
    tau : float or tuple of float
        The order, or orders, of the hyperplanes.
    title, method : str
        The name of the test, and of its kind of resample.
    notes : tuple of str
        What limits the p-value's worth.
    """

    statistic: float
    null_distribution: np.ndarray
    tau: float | tuple[float, ...]
    title: str
    _counts: tuple[tuple[str, str], ...]  # the summary's lines on the rows and groups
    _against: str  # the conclusion where the test rejects
    _otherwise: str
    method: str
    notes: tuple[str, ...]

    @property
    def pvalue(self) -> float:
        """The chance of so large a statistic under the hypothesis."""
        return (1 + exceedances(self.null_distribution, self.statistic)) / (1 + self.resamples)

    @property
    def resamples(self) -> int:
        """How many resamples the p-value rests on."""
        return len(self.null_distribution)

    @property
    def conclusion(self) -> str:
        """The result at the 5% level, in one plain sentence."""
        least = self.pvalue == 1 / (1 + self.resamples)
        sentence = self._against if self.pvalue <= LEVEL else self._otherwise
        return f"{sentence} (p {'≤' if least else '='} {self.pvalue:.2g})."

    def summary(self) -> Summary:
        """A table of the result.

        Returns
        -------
        Summary
            It prints as text, and a notebook shows it as HTML.
        """
        entries = {
            **dict(self._counts),
            "τ": ", ".join(f"{tau:g}" for tau in np.atleast_1d(self.tau)),
            "Statistic": f"{self.statistic:.4g}",
            "p-value": f"{self.pvalue:.3g}",
            "Resamples": f"{self.resamples:,} {self.method}",
        }
        return Summary(self.title, tuple(entries.items()), (self.conclusion, *self.notes))

    def plot(self, ax: Any = None) -> Any:
        """Draw where the data depart from the hypothesis.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Axes
        """
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{self.title}: statistic={self.statistic:.4g}, pvalue={self.pvalue:.3g}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def exceedances(null: np.ndarray, statistic: float) -> int:
    """How many resamples are as extreme as the data. A tie to within rounding counts."""
    return int(np.count_nonzero(null >= statistic * (1 - 1e-9) - 1e-20))


def critical(values: np.ndarray, level: float) -> np.ndarray:
    """Along the first axis, what a further draw stays under with a chance of `level` or more."""
    rank = min(int(np.ceil(level * (len(values) + 1) - 1e-9)), len(values))
    return np.sort(values, axis=0)[rank - 1]


def rejection_factor(null: np.ndarray, statistic: float) -> float:
    """By what the statistic must be multiplied to be rejected just so: under 1 if it is rejected.

    A band that is scaled by it is left just when the test rejects, so that a picture and its
    sentence agree. Under the hypothesis it holds the curve in 95% of samples, as the test does.
    """
    factor = float(critical(null, 1 - LEVEL)) / max(statistic, 1e-300)
    rejected = (1 + exceedances(null, statistic)) / (1 + len(null)) <= LEVEL
    return factor if rejected else max(factor, 1 + 1e-6)


def band_width(deviations: np.ndarray, level: float, groups: float | None = None) -> np.ndarray:
    """The half-width of a band that holds `level` of the resamples in all directions at once.

    `deviations` is resamples × directions, with any further axes for separate curves. `groups` says
    how many groups were reweighted, if any.
    """
    error = np.sqrt(np.mean(deviations**2, axis=0))
    largest = (np.abs(deviations) / np.where(error > 0, error, 1)).max(axis=1)
    return widened(critical(largest, level), groups) * error


def widened(multiple: np.ndarray, groups: float | None) -> np.ndarray:
    """A multiple of an error that rests on so many `groups`, from a t law in place of the normal.

    The few groups that reach a tail make up most of its error, so a group counts as less than
    one degree of freedom.
    """
    from scipy.special import ndtr, stdtrit

    if groups is None:
        return multiple
    freedom = max(groups * _FREEDOM_A_GROUP, 1)
    capped = np.clip(multiple, 0.1, 4)  # beyond that, the resamples have a long tail of their own
    return multiple * -stdtrit(freedom, ndtr(-capped)) / capped


def check_resamples(resamples: Any) -> int:
    """A number of resamples."""
    return int(check_count("resamples", resamples, 1, MOST_RESAMPLES))


def check_model(model: Any, caller: str) -> Model:
    """A model, for which a fit may stand."""
    model = model.model if isinstance(model, Fit) else model
    if not isinstance(model, Model):
        raise DataError(
            f"{caller} takes a model, not {type(model).__name__}. Make one first, such as "
            "Location(y) or GlobalLinear(y, x)."
        )
    return model


def check_fit(fit: Any, caller: str) -> Fit:
    """A fit."""
    if not isinstance(fit, Fit):
        raise DataError(
            f"{caller} takes a fit, not {type(fit).__name__}. Get one from model.fit(tau)."
        )
    return fit


def check_rows(weights: np.ndarray, needed: int, caller: str) -> None:
    """Refuse too few rows, where uneven weights count for less (Kish's effective number)."""
    shares = weights / weights.sum()
    effective = 1 / (shares @ shares)
    if effective < needed - 1e-6:
        uneven = effective < np.count_nonzero(weights) - 0.5
        has = "the weights leave about" if uneven else "the model has"
        raise DataError(
            f"{caller} needs at least {needed} rows here, and {has} {effective:.0f}. Add rows"
            f"{', or even out the weights' if uneven else ''}."
        )


def check_groups(model: Model, weights: np.ndarray, caller: str) -> tuple[str, ...]:
    """Refuse too few groups, and warn of few. The warning comes back as a note for the result."""
    groups = model.design.groups
    if groups is None:
        return ()
    count_groups(groups, weights, caller, FEWEST_GROUPS)
    return tuple(filter(None, [few_groups(groups, weights, "The result")]))


def counts_of(model: Model) -> tuple[tuple[str, str], ...]:
    """A summary's lines on how many rows and groups a test rests on."""
    return ("Rows", f"{np.count_nonzero(model.design.weights):,}"), *groups_line(model.table)


def refuse_flat(problem: Any, model: Model, caller: str) -> None:
    """Flat data have λ = 0 in some directions, and no diagnostic can divide by it."""
    if problem.flat:
        first = problem.scaling.p
        tied = sorted({j - first for columns in problem.flat for j in columns if j >= first})
        raise DataError(
            f"{caller} needs responses that vary freely, but the data are flat in "
            f"{listing([model.design.y_names[j] for j in tied])}: a response is constant, or an "
            "exact linear function of other columns. Leave it out."
        )


def joined(names: Any) -> str:
    """Names for a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def detrended(model: Model) -> np.ndarray:
    """The fitted rows' responses, as residuals if there are regressors."""
    return model.fitted_residuals() if model.design.x_names else model.design.y
