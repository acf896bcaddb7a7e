"""Bootstrap bands for the contour, for λ and for the coefficients."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from hpswidget import geometry, parallel
from hpswidget.diagnostics.basis import orthonormal
from hpswidget.diagnostics.directions import circles, sphere, whitening
from hpswidget.diagnostics.solving import Solved, loss_errors, noise
from hpswidget.diagnostics.verdict import (
    FEWEST_ROWS,
    band_width,
    check_fit,
    check_groups,
    check_resamples,
    check_rows,
    critical,
    refuse_flat,
    widened,
)
from hpswidget.errors import DataError, warn
from hpswidget.models import Fit, Point
from hpswidget.models.design import term_names
from hpswidget.models.summary import Summary, groups_line
from hpswidget.solver import Facets, Prepared, unit_rows
from hpswidget.tables.groups import effective_groups

_FEWEST_BEYOND = 5  # rows beyond a hyperplane; with fewer, no resample can move it far enough out
ADJUSTED = (
    "Each coefficient is adjusted for the other responses, as if they were regressors too, so it "
    "may differ in size and sign from that of ordinary quantile regression. hps.effects(fit) says "
    "how a regressor moves each response on its own."
)


@dataclass(frozen=True, eq=False, repr=False)
class Bands:
    """The uncertainty of a fit. Each band holds its whole curve with a chance of about `level`.

    Attributes
    ----------
    inner, outer : Region
        The true contour runs between theirs. The inner one may be empty.
    multiplier : DataFrame
        By the angle of u: its ``direction_<response>``, ``multiplier``, ``lower`` and ``upper``.
    coefficients : DataFrame
        As `coefficients` gives it: adjusted for the other responses.
    fit : Fit
    level : float
    resamples : int
    at
        The value of the regressors.
    u : ndarray
        The frames' directions, in the units of the responses.
    terms : tuple of str
        The names of the constant and of the slopes in `coefficients`.
    cautions : tuple of str
        What the bands leave out.
    """

    fit: Fit
    level: float
    resamples: int
    multiplier: pd.DataFrame
    coefficients: pd.DataFrame
    at: Any
    cautions: tuple[str, ...]
    u: np.ndarray
    _b: np.ndarray
    terms: tuple[str, ...]
    _quantiles: np.ndarray  # of b'y: for each b, the coefficients of [1, x]
    _deviations: np.ndarray  # of the resamples' quantiles
    _groups: float | None  # Kish's count

    @cached_property
    def outer(self) -> geometry.Region:
        """The region that holds the true one."""
        return self._moved(-1)

    @cached_property
    def inner(self) -> geometry.Region:
        """The region that the true one holds."""
        return geometry.meet([self._moved(1), self.fit.region(self.at)])

    def _moved(self, sign: int) -> geometry.Region:
        """The region is where b'y exceeds its quantile for every b: move each by its error."""
        model = self.fit.model
        x = np.append(1, model.point(self.at)[model.design.linear])
        width = band_width(self._deviations @ x, self.level, self._groups)
        return geometry.intersect(self._b, self._quantiles @ x + sign * width)

    def circle(self, plane: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The angles from 0 to 360 in the plane of two responses, and the frames' row for each.

        Parameters
        ----------
        plane : pair of int
            The positions of the responses.

        Returns
        -------
        angles, rows : ndarray
        """
        m = self.u.shape[1]
        if m == 1:
            return self.multiplier.index.to_numpy(), np.arange(2)
        pairs = list(combinations(range(m), 2))
        rows = np.arange(len(self.u)).reshape(len(pairs), -1)[pairs.index((min(plane), max(plane)))]
        return np.linspace(0, 360, len(rows) + 1), np.append(rows, rows[0])

    def summary(self) -> Summary:
        """A table of the bands' widths.

        Returns
        -------
        Summary
            It prints as text, and a notebook shows it as HTML.
        """
        curve, units = self.multiplier, "rows" if self._groups is None else "groups"
        width = ((curve["upper"] - curve["lower"]) / curve["multiplier"]).median() / 2
        entries = {
            **dict(groups_line(self.fit.model.table)),
            "τ": f"{self.fit.tau:g}",
            "Level": f"{100 * self.level:g}%, for all directions at once",
            "Resamples": f"{self.resamples:,} reweightings of the {units}",
            "Band for λ": f"typically ±{100 * width:.2g}%",
        }
        if self.at is not None or not self.fit.model.design.x_names:
            regions = (self.inner, self.fit.region(self.at), self.outer)
            entries["Volume"] = "{:.4g} inner, {:.4g} fitted, {:.4g} outer".format(
                *(region.volume for region in regions)
            )
        adjusted = (ADJUSTED,) if _is_adjusted(self.fit) else ()
        return Summary("Bootstrap bands", tuple(entries.items()), (*self.cautions, *adjusted))

    def plot(
        self, kind: str = "contour", *, ax: Any = None, responses: Any = None, terms: Any = None
    ) -> Any:
        """Draw a band.

        Parameters
        ----------
        kind : str
            "contour", "multiplier" or "coefficients".
        ax : Axes, optional
            Where to draw.
        responses : pair of names, optional
            Which two of three or more to show: the regions' shadows, or u in their plane.
        terms : name or sequence of names, optional
            The coefficients to draw. By default all but the constant.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_bands

        return plot_bands(self, kind, ax, responses, terms)

    def __repr__(self) -> str:
        return f"<Bands: {100 * self.level:g}% from {self.resamples:,} resamples>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def bootstrap(
    fit: Fit,
    at: Any = None,
    *,
    level: float = 0.95,
    resamples: int = 199,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> Bands:
    """Bands for the contour, for λ and for the coefficients, by reweighting the rows.

    Each resample multiplies every row's weight by an exponential random number, which is the same
    within a group if the model has `groups`. τ and the bandwidth stay as they are in the fit.

    Parameters
    ----------
    fit : Fit
    at : optional
        The value of the regressors. A global model needs it only for the contour's band.
    level : float
        The chance that a band holds its whole curve.
    resamples : int
        How many times to reweight and refit.
    seed : int, Generator or None
        A seed gives the same result for any number of workers.
    n_jobs : int, optional
        The number of joblib workers; -1 for one a core.

    Returns
    -------
    Bands
        With `inner`, `outer`, `multiplier`, `coefficients`, `summary()` and `plot()`.

    Examples
    --------
    >>> from hpswidget import Location
    >>> fit = Location(np.random.default_rng(0).normal(size=(300, 2))).fit(0.2)
    >>> bands = bootstrap(fit, resamples=49)
    >>> bands.inner.volume < fit.region().volume < bands.outer.volume
    True
    """
    return _bands(check_fit(fit, "bootstrap"), at, level, resamples, seed, n_jobs, "bootstrap")


def coefficients(
    fit: Fit,
    at: Any = None,
    *,
    level: float = 0.95,
    resamples: int = 199,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Each regressor's effect by direction, with bootstrap bands.

    The effect in the direction u is the coefficient a of the hyperplane b'y = a'x with b'u = 1:
    how far that hyperplane moves along u when the regressor grows by one unit.

    With two or more responses these values are **adjusted for the other responses**: the hyperplane
    is the quantile regression of u'y on x and on the rest of y. So a value may differ, even in its
    sign, from that of ordinary quantile regression, which `effects` reports. The hyperplane for u
    bounds the side opposite u: with u towards high y1, it is the low tail of y1.

    Parameters
    ----------
    fit, at, level, resamples, seed, n_jobs
        As for `bootstrap`, whose result can also plot these.

    Returns
    -------
    DataFrame
        One row a direction. The index is the angle of u in degrees on standardised axes; for three
        or more responses it goes round the plane of each pair in turn. The columns are
        ``direction_<response>``, then ``<term>``, ``<term>_lower`` and ``<term>_upper`` for the
        constant and for each regressor or dummy in the hyperplanes.

    Examples
    --------
    >>> from hpswidget import GlobalLinear
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=500)
    >>> y = np.c_[2 * x, 0 * x] + rng.normal(size=(500, 2))
    >>> effects = coefficients(GlobalLinear(y, x).fit(0.2), resamples=49)
    >>> bool(effects.loc[0, "x_lower"] < 2 < effects.loc[0, "x_upper"])
    True
    """
    fit = check_fit(fit, "coefficients")
    return _bands(fit, at, level, resamples, seed, n_jobs, "coefficients").coefficients


def _bands(
    fit: Fit, at: Any, level: Any, resamples: Any, seed: Any, n_jobs: Any, caller: str
) -> Bands:
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DataError(f"level is {level!r}, but it must lie between 0 and 1, such as 0.95.")
    model, level, count = fit.model, float(level), check_resamples(resamples)
    if at is not None and not model.smooths:
        at = Point(model.point(at))  # refuse a bad value before the work, and warn of it once
    solution = fit.solution(at)
    weights = solution.weights / solution.weights.sum()
    check_rows(weights, FEWEST_ROWS, caller)
    refuse_flat(solution.problem, model, caller)
    cautions = check_groups(model, weights, caller) + _cautions(fit, weights)
    groups = model.design.groups
    count_of_groups = None if groups is None else effective_groups(groups, weights)
    m = len(model.design.y_names)
    angles, standard = circles(m, 72 if m == 2 else 24)
    u = unit_rows(standard * model.spread)
    b = _normals(solution.problem, weights) if caller == "bootstrap" else u[:1]

    measured = partial(_measure, solution.design.prepared, weights, groups, fit.tau, u, b)
    units = len(weights) if groups is None else groups.max() + 1
    logs, errors, effects, quantiles = measured(np.ones(units))
    task = partial(_reweighted, measured, units)
    draws = parallel.resample(task, count, label="Bootstrap", seed=seed, n_jobs=n_jobs)
    other_logs, other_errors, other_effects, other_quantiles = map(
        np.array, zip(*draws, strict=True)
    )

    index = pd.Index(angles, name="angle")
    directions = {f"direction_{name}": u[:, j] for j, name in enumerate(model.design.y_names)}
    # A sample that misses the far tail has a small λ and a small error at once. Dividing each
    # resample by its own error allows for that.
    largest = (np.abs(other_logs - logs) / other_errors).max(axis=1)
    width = errors * widened(critical(largest, level), count_of_groups)
    curve = {"multiplier": logs, "lower": logs - width, "upper": logs + width}
    slopes = [model.design.x_names[j] for j in model.design.linear]
    terms = term_names(slopes, ("", "_lower", "_upper"), taken=directions)
    width = band_width(other_effects - effects, level, count_of_groups)
    triples = np.stack([effects, effects - width, effects + width], axis=2).reshape(len(u), -1)
    names = [f"{term}{end}" for term in terms for end in ("", "_lower", "_upper")]
    frame = pd.DataFrame(np.hstack([u, triples]), index, [*directions, *names])
    if _is_adjusted(fit):
        frame.columns.name = "adjusted for the other responses"
    return Bands(
        fit=fit,
        level=level,
        resamples=count,
        multiplier=pd.DataFrame(directions | {k: np.exp(v) for k, v in curve.items()}, index),
        coefficients=frame,
        at=at,
        cautions=cautions,
        u=u,
        _b=b,
        terms=terms,
        _quantiles=quantiles,
        _deviations=other_quantiles - quantiles,
        _groups=count_of_groups,
    )


def _is_adjusted(fit: Fit) -> bool:
    """Whether there are slopes, and other responses for them to be adjusted for."""
    return len(fit.model.design.y_names) > 1 and len(fit.model.design.linear) > 0


def _cautions(fit: Fit, weights: np.ndarray) -> tuple[str, ...]:
    cautions = ["The bands leave out the bias of smoothing."] if fit.model.smooths else []
    outside = min(fit.tau, 1 - fit.tau) / (weights @ weights)
    if outside < _FEWEST_BEYOND - 1e-6:
        cautions.append(
            f"Only about {outside:.1f} rows lie beyond each hyperplane at τ = {fit.tau:.3g}, so "
            "the bands are too narrow: no resample reaches past the data. Use a τ nearer ½, or "
            "more rows."
        )
        warn(cautions[-1])
    return tuple(cautions)


def _normals(problem: Any, weights: np.ndarray) -> np.ndarray:
    """Unit normals b in the user's units, even for the whitened residuals."""
    prepared = problem.prepared
    p, m = prepared.scaling.p, prepared.scaling.m
    z = prepared.z[prepared.group]
    _, root = whitening(noise(problem, z, orthonormal(z[:, :p], weights), weights), weights)
    even = sphere(m, 120 if m == 2 else 80 * m)
    return unit_rows(even @ np.linalg.inv(root).T / prepared.scaling.scale[p:])


def _measure(
    prepared: Prepared,
    weights: np.ndarray,
    groups: np.ndarray | None,
    tau: float,
    u: np.ndarray,
    b: np.ndarray,
    counts: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """log λ, its error and the coefficients for each u, and the regression of b'y for each b.

    `counts` says how often each row counts, or each group.
    """
    counted = weights * (counts if groups is None else counts[groups])
    total = counted.sum()
    counted /= total
    solved = Solved(prepared.weighted(counted), tau)
    found = solved.directional(u)
    along = np.einsum("km,km->k", found.b, u)
    if groups is None:
        errors = loss_errors(prepared, found, tau, counted * weights)
    else:
        errors = np.sqrt(counts / total @ _group_losses(prepared, found, tau, weights, groups) ** 2)
    return np.log(found.loss / along), errors, found.a / along[:, None], solved.projected(b).a


def _group_losses(
    prepared: Prepared, found: Facets, tau: float, weights: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """How far each group's rows pull each mean loss, relative to that: groups × hyperplanes."""
    rows, pulls = prepared.z[prepared.group], []
    for relative in found.c / found.psi[:, None]:
        gaps = rows @ relative
        pulls.append(np.bincount(groups, weights * (gaps * (tau - (gaps < 0)) - 1)))
    return np.abs(np.column_stack(pulls)) + 1e-12  # all groups may have the same loss


def _reweighted(measured: Callable[[np.ndarray], Any], n: int, rng: np.random.Generator) -> Any:
    return measured(rng.standard_exponential(n))
