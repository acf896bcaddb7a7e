"""Tests of the shape of the responses' law, read off the λ process."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from hpswidget import parallel, solver
from hpswidget.diagnostics.directions import (
    angle_of,
    sphere,
    thinness,
    whitening,
)
from hpswidget.diagnostics.solving import Solved, multipliers
from hpswidget.diagnostics.verdict import (
    FEWEST_ROWS,
    LEVEL,
    Verdict,
    band_width,
    check_groups,
    check_model,
    check_resamples,
    check_rows,
    counts_of,
    detrended,
    joined,
    refuse_flat,
    rejection_factor,
)
from hpswidget.errors import DataError
from hpswidget.models import Model
from hpswidget.models.assessment import in_words
from hpswidget.models.checks import check_tau
from hpswidget.tables.names import listing

SYMMETRY_TAU = 0.1
ELLIPTICITY_TAU = 0.05  # the corners of a law show in its tails
_ROUNDING = 1e-20  # of a statistic
_THINNEST = 1e5  # length over width of a cloud that can still be whitened


@dataclass(frozen=True, eq=False, repr=False)
class ShapeVerdict(Verdict):
    """The result of `symmetry_test` or `ellipticity_test`.

    Attributes
    ----------
    directions : ndarray
        K × m unit vectors u, in the units of the responses.
    multiplier, lower, upper : ndarray
        λ of the whitened rows in each direction, and a band that the curve leaves just when the
        test rejects at 5%. With several τ they are those of the τ that departs most.
    angles : ndarray
        Those of the directions in degrees, on the first two standardised axes.
    names : tuple of str
        The responses.
    law : str
        The hypothesis, such as "elliptical".
    """

    directions: np.ndarray
    multiplier: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    names: tuple[str, ...]
    angles: np.ndarray
    law: str

    def plot(self, ax: Any = None) -> Any:
        """Draw λ within its band under the hypothesis, by the side of the tail that it measures.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_verdict

        return plot_verdict(self, ax)


def symmetry_test(
    model: Model,
    *,
    tau: float | Sequence[float] = SYMMETRY_TAU,
    resamples: int = 199,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> ShapeVerdict:
    """Test whether the rows, or a regression's residuals, are centrally symmetric.

    Under symmetry λ(u) = λ(−u). The statistic is the mean square over u of half the gap between
    their logarithms. Each resample reflects a random half of the rows in their centre.

    Parameters
    ----------
    model : Model
        Each row counts as one independent observation, whatever its weight. If the model has
        `groups`, each group does, and a resample treats all rows of a group alike.
    tau : float or sequence of float
        A smaller τ looks further into the tails. Several are weighed equally.
    resamples : int
        The least possible p-value is 1 / (resamples + 1).
    seed : int, Generator or None
        A seed gives the same result for any number of workers.
    n_jobs : int, optional
        The number of joblib workers; -1 for one a core.

    Returns
    -------
    ShapeVerdict
        With `statistic`, `pvalue`, `conclusion`, `summary()` and `plot()`.

    Examples
    --------
    >>> from hpswidget import Location
    >>> skewed = np.random.default_rng(0).exponential(size=(200, 2))
    >>> symmetry_test(Location(skewed), resamples=99).pvalue
    0.01
    """
    return Symmetry(model, tau).test(resamples, seed, n_jobs)


def ellipticity_test(
    model: Model,
    *,
    tau: float | Sequence[float] = ELLIPTICITY_TAU,
    resamples: int = 199,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> ShapeVerdict:
    """Test whether the rows, or a regression's residuals, follow an elliptical law.

    Under such a law the polar plot of λ is an ellipse. The statistic is the mean square over u of
    what the best ellipse leaves of log λ(u). Each resample turns every whitened row to a random
    direction, and keeps its distance from the centre.

    Parameters
    ----------
    model, tau, resamples, seed, n_jobs
        As for `symmetry_test`.

    Returns
    -------
    ShapeVerdict
        With `statistic`, `pvalue`, `conclusion`, `summary()` and `plot()`.

    Examples
    --------
    >>> from hpswidget import Location
    >>> square = np.random.default_rng(0).uniform(size=(1000, 2))
    >>> ellipticity_test(Location(square), resamples=99).pvalue
    0.01
    """
    return Ellipticity(model, tau).test(resamples, seed, n_jobs)


class ShapeHypothesis:
    """A hypothesis on the shape of centred rows. A subclass says how to resample under it."""

    caller: str
    title: str
    law: str
    method: str

    def __init__(self, model: Any, tau: Any) -> None:
        model = check_model(model, self.caller)
        several = not isinstance(tau, str) and np.ndim(tau) == 1 and len(tau) > 0
        self.taus = tuple(map(check_tau, tau if several else [tau]))
        design = model.design
        self.names, m = design.y_names, len(design.y_names)
        check_rows(design.weights, FEWEST_ROWS + m + len(design.x_names), self.caller)
        refuse_flat(design.problem, model, self.caller)
        self.notes, self.counts = check_groups(model, design.weights, self.caller), counts_of(model)
        self.groups = None if design.groups is None else design.groups[design.weights > 0]
        rows, weights = detrended(model)[design.weights > 0], design.weights[design.weights > 0]
        self.subject = f"{'residuals' if design.x_names else 'values'} of {joined(self.names)}"
        self.weights = weights if design.weighted else None
        self.spread = model.spread
        # The solver's own scaling makes decimals exact, so that centring keeps their ties.
        prepared = solver.prepare(rows[:, :0], rows)
        self.scale = prepared.scaling.scale[1:]
        rows = prepared.scaling.responses(rows)
        centre, self.root = whitening(rows, weights)
        if thinness(self.root) > _THINNEST:
            raise DataError(
                f"{self.caller} cannot whiten {listing(self.names)}: most rows lie on a line or a "
                "plane, or very nearly. Replace a response by its difference from the others."
            )
        self.rows = rows - centre
        self.whitened = sphere(m, 24 * m)
        self.length = np.linalg.norm(self.whitened @ self.root, axis=1)
        self.u = self.whitened @ self.root / self.length[:, None]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Rows like the model's, for which the hypothesis is true."""
        raise NotImplementedError

    def departure(self, logs: np.ndarray) -> np.ndarray:
        """The part of log λ, along the last axis, that the hypothesis does not allow."""
        raise NotImplementedError

    def logs(self, rows: np.ndarray) -> np.ndarray:
        """log λ of the whitened rows: τ × directions."""
        problem = solver.prepare(rows[:, :0], rows).weighted(self.weights)
        found = [multipliers(Solved(problem, tau).directional(self.u), self.u) for tau in self.taus]
        return np.log(np.maximum(found / self.length, 1e-300))

    def resampled(self, rng: np.random.Generator) -> np.ndarray:
        """The departure of one resample."""
        return self.departure(self.logs(self.draw(rng)))

    def test(self, resamples: Any, seed: parallel.Seed, n_jobs: int | None) -> ShapeVerdict:
        """Compare the rows with their resamples."""
        count = check_resamples(resamples)
        null = parallel.resample(self.resampled, count, label=self.title, seed=seed, n_jobs=n_jobs)
        logs = self.logs(self.rows)
        departures = np.array([self.departure(logs), *null])
        terms = np.mean(departures**2, axis=2)
        if len(self.taus) > 1:
            terms /= np.maximum(terms.mean(axis=0), 1e-300)
        statistics = terms.sum(axis=1)
        shown = terms[0].argmax()
        observed = departures[0, shown]
        width = band_width(departures[1:, shown], 1 - LEVEL)
        if statistics[0] > _ROUNDING:
            width = np.maximum(width, np.abs(observed).max() * 1e-6)
            factor = rejection_factor(statistics[1:], statistics[0])
            width *= np.abs(observed / width).max() * np.sqrt(factor)
        directions = solver.unit_rows(self.u * self.scale)
        # The sentence names the plot's highest point above the band, or else its lowest below.
        height = logs[shown] if len(self.names) == 2 else observed
        sign, way = (1, "longer") if (observed > width).any() else (-1, "shorter")
        peak = np.argmax(np.where(sign * observed > width, sign * height, -np.inf))
        # λ(u) grows with the tail that lies below the hyperplane, so towards −u.
        (words,) = in_words(self.names, -directions[[peak]] / self.spread)
        return ShapeVerdict(
            statistic=float(statistics[0]),
            null_distribution=statistics[1:],
            tau=self.taus if len(self.taus) > 1 else self.taus[0],
            title=self.title,
            _counts=self.counts,
            _against=f"The {self.subject} are not {self.law}: the tail is {way} than that allows "
            f"towards {words}",
            _otherwise=f"The {self.subject} may well be {self.law}: the test finds no clear "
            "departure",
            method=self.method + ("" if self.groups is None else " of whole groups"),
            notes=self.notes,
            directions=directions,
            multiplier=np.exp(logs[shown]),
            lower=np.exp(logs[shown] - observed - width),
            upper=np.exp(logs[shown] - observed + width),
            names=self.names,
            angles=angle_of(directions, self.spread),
            law=self.law,
        )


class Symmetry(ShapeHypothesis):
    """y − centre has the law of centre − y."""

    caller, title = "symmetry_test", "Symmetry test"
    law, method = "centrally symmetric", "sign flips"

    def __init__(self, model: Any, tau: Any) -> None:
        super().__init__(model, tau)
        if 0.5 in self.taus:
            raise DataError(
                "at tau=0.5, λ(u) = λ(−u) for any data, so symmetry_test can see nothing. "
                "Choose a smaller τ, such as 0.1."
            )

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        groups = np.arange(len(self.rows)) if self.groups is None else self.groups
        return self.rows * np.copysign(1.0, rng.random((groups.max() + 1, 1)) - 0.5)[groups]

    def departure(self, logs: np.ndarray) -> np.ndarray:
        return (logs - np.roll(logs, len(self.u) // 2, axis=-1)) / 2


class Ellipticity(ShapeHypothesis):
    """Some linear map makes the law of y − centre the same in every direction."""

    caller, title = "ellipticity_test", "Ellipticity test"
    law, method = "elliptical", "random rotations"

    def __init__(self, model: Any, tau: Any) -> None:
        super().__init__(model, tau)
        self.round = self.rows @ np.linalg.inv(self.root)
        self.radii = np.linalg.norm(self.round, axis=1)
        # Near a circle, the logarithm of an ellipse is a quadratic form in u. Taking that off makes
        # the statistic blind to an error of the whitening, so resamples need none of their own.
        pairs = combinations_with_replacement(self.whitened.T, 2)
        self.forms = np.linalg.qr(np.column_stack([first * second for first, second in pairs]))[0]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        if self.groups is not None:
            m = len(self.root)
            q, r = np.linalg.qr(rng.standard_normal((self.groups.max() + 1, m, m)))
            q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]  # so that any is as likely
            return np.einsum("nj,njk->nk", self.round, q[self.groups]) @ self.root
        turned = rng.standard_normal(self.rows.shape)
        turned *= (self.radii / np.sqrt(np.einsum("nm,nm->n", turned, turned)))[:, None]
        return turned @ self.root

    def departure(self, logs: np.ndarray) -> np.ndarray:
        return logs - logs @ self.forms @ self.forms.T
