"""What each regressor does to the contour: how it moves, widens and tilts it."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.diagnostics.verdict import check_fit
from hpswidget.errors import DataError, warn
from hpswidget.models import Fit, Model
from hpswidget.models.checks import suggests_keywords
from hpswidget.models.extent import TOO_FAR
from hpswidget.models.fit_sequence import Fits
from hpswidget.models.summary import Summary
from hpswidget.parallel import Progress
from hpswidget.reporting.contrasts import Contrast, contrasts_of, held_values
from hpswidget.reporting.description import setting_lines
from hpswidget.reporting.libraries import any_of
from hpswidget.reporting.planes import Quantiles, quantiles_of
from hpswidget.reporting.quantities import RATIOS, SHAPE, TAILS, Change, change, quantities
from hpswidget.reporting.sentences import sentence
from hpswidget.reporting.uncertainty import check_level, check_support, joint_pvalue
from hpswidget.tables.names import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = (
    *("tau", "regressor", "start", "end", "quantity", "response"),
    *("estimate", "low", "high", "pvalue"),
)
_TESTS = {"shift": ("shift",), "shape": SHAPE, "overall": ("shift", *SHAPE)}
_FEWEST_BEYOND = 2.5  # rows beyond a plane, that count at one end of a contrast
_USUAL_TAU = 0.2
_MARGIN = 0.02  # of a range: a round number just past the last row is no extrapolation


@dataclass(frozen=True, eq=False, repr=False)
class Effects:
    """The result of `effects`. A notebook shows its sentences and its table.

    Attributes
    ----------
    tests : DataFrame
        For each regressor, the p-values ``shift``, ``shape`` and ``overall``. They are joint over
        the responses, over a category's levels, and over τ.
    sentences : tuple of str
        One for each of `contrasts`. Of several fits, they describe that with τ nearest to 0.2.
    contrasts : tuple of Contrast
        Each has a `label`, and the regressors' `values` at its two ends.
    fits : tuple of Fit
    level : float
    notes : tuple of str
        What limits the numbers' worth.
    """

    fits: tuple[Fit, ...]
    contrasts: tuple[Contrast, ...]
    tests: pd.DataFrame
    sentences: tuple[str, ...]
    level: float
    notes: tuple[str, ...]
    _lines: pd.DataFrame  # `to_frame`, with the position of each line's contrast
    _held: np.ndarray

    @property
    def main_fit(self) -> Fit:
        """The fit of the sentences and the contours."""
        return _main(self.fits)

    def to_frame(self) -> pd.DataFrame:
        """One row for each τ, contrast, quantity and response.

        Returns
        -------
        DataFrame
            With ``tau``, ``regressor``, ``start``, ``end``, ``quantity``, ``response``,
            ``estimate``, its interval from ``low`` to ``high``, and ``pvalue``. The response of a
            correlation is "a & b", and that of the size is "all".
        """
        return self._lines[list(COLUMNS)].copy()

    def lines_of(self, contrast: int) -> pd.DataFrame:
        """The rows of `to_frame` for one contrast.

        Parameters
        ----------
        contrast : int
            A position in `contrasts`.

        Returns
        -------
        DataFrame
        """
        return self._lines.loc[self._lines.contrast == contrast, list(COLUMNS)]

    def summary(self) -> Summary:
        """The settings, a sentence for each contrast, and the notes.

        Returns
        -------
        Summary
            It prints as text, and a notebook shows it as HTML.
        """
        lines = setting_lines(self.main_fit, [fit.tau for fit in self.fits])
        table = self.main_fit.model.table
        if len(table.regressors) > 1:
            lines.append(("The others stay at", table.text(self._held)))
        lines.append(("Intervals", f"{100 * self.level:g}%"))
        if len(self.fits) > 1:
            lines.append(("Sentences", f"for τ = {self.main_fit.tau:.4g}"))
        lines += zip((c.variable.name for c in self.contrasts), self.sentences, strict=True)
        return Summary("Effects", tuple(lines), self.notes)

    def plot(self, regressors: Any = None) -> "Figure":
        """Draw a row for each regressor: its contours at both ends, and a panel for each quantity.

        Parameters
        ----------
        regressors : name or sequence of names, optional
            Which to draw. The default is all of them.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from hpswidget.plotting.reports import plot_effects

        return plot_effects(self, regressors)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(
            index=False, border=0, max_rows=120, float_format="{:.3g}".format, classes="dataframe"
        )
        return (
            self.summary()._repr_html_()
            + f'<div class="tex2jax_ignore mathjax_ignore">{table}</div>'
        )


@suggests_keywords
def effects(
    fit: Fit | Fits, regressors: Any = None, *, at: Any = None, level: float = 0.95
) -> Effects:
    """Say what each regressor does: how it shifts, widens and tilts the contour, with intervals.

    The numbers come from ordinary quantile regressions along some even normals, so they need no
    list of hyperplanes. The errors go by the model's `groups`, if it has any.

    Parameters
    ----------
    fit : Fit or Fits
    regressors : sequence or mapping, optional
        Names of your own columns, or each mapped to ``(start, end)``. By default a number goes from
        its lower to its upper quartile, one with two values from the lower to the higher, and a
        category from its first level to each other one.
    at : optional
        Where the other regressors stay. What it omits is the median, or the commonest level.
    level : float
        Of the intervals.

    Returns
    -------
    Effects

    Examples
    --------
    >>> from hpswidget import GlobalLinear
    >>> rng = np.random.default_rng(0)
    >>> treated = np.arange(4000) % 2
    >>> y = rng.normal(size=(4000, 2)) + np.c_[3 * treated, 0 * treated]
    >>> found = effects(GlobalLinear(y, treated).fit(0.2)).to_frame()
    >>> found[found.quantity == "shift"].estimate.round().abs().tolist()
    [3.0, 0.0]
    """
    fits, level = _fits_of(fit), check_level(level)
    model = fits[0].model
    table = model.table
    if not table.regressors:
        raise DataError(
            "effects needs a model with regressors, and this one has none. Choose some, with "
            "GlobalLinear or LocalLinear."
        )
    notes = list(check_support(model, len(model.design.linear) + 1, "effects"))
    held = held_values(table, at)
    families = contrasts_of(table, regressors, held)
    contrasts = [contrast for family in families for contrast in family]
    x = table.design(np.vstack([contrast.values for contrast in contrasts]))
    cautions = _extrapolations(model, contrasts, x)
    ends = dict(zip(contrasts, x.reshape(len(contrasts), 2, -1), strict=True))

    kinds = np.array([each.kind for each in quantities(len(table.y_names))])
    pvalues: list[list[float]] = []
    parts, shapes, thin = [], [], []
    with Progress("Measuring effects", len(fits) * len(families)) as report:
        for each in fits:
            quantiles = quantiles_of(each, "effects")
            for family in families:
                report(len(pvalues))
                changes = [change(quantiles, ends[contrast]) for contrast in family]
                pvalues.append([_test(changes, kinds, test) for test in _TESTS.values()])
                parts += [_numbers(quantiles, found, kinds, level) for found in changes]
                if each is _main(fits):
                    shapes += [_test([found], kinds, SHAPE) for found in changes]
                thin += [family[0].variable.name for c in changes if c.beyond < _FEWEST_BEYOND]
    lines = _frame(fits, contrasts, np.vstack(parts))
    by_tau = np.reshape(pvalues, (len(fits), len(families), len(_TESTS)))
    tests = pd.DataFrame(
        np.apply_along_axis(any_of, 0, by_tau),
        pd.Index([family[0].variable.name for family in families], name="regressor"),
        list(_TESTS),
    )
    main = lines[lines.fit == fits.index(_main(fits))]
    sentences = tuple(
        sentence(contrast, own, table.responses, shape, level)
        for contrast, (_, own), shape in zip(
            contrasts, main.groupby("contrast"), shapes, strict=True
        )
    )
    cautions += _shortfalls(lines, thin, model.smooths)
    for caution in cautions:
        warn(caution)
    notes += [caution[0].upper() + caution[1:] for caution in cautions]
    if model.smooths:
        notes.append(
            "The intervals leave out the bias of smoothing, which grows with the bandwidth."
        )
    return Effects(fits, tuple(contrasts), tests, sentences, level, tuple(notes), lines, held)


def _fits_of(fit: Any) -> tuple[Fit, ...]:
    several = isinstance(fit, Fits | list | tuple) and len(fit)
    fits = tuple(check_fit(each, "effects") for each in (fit if several else [fit]))
    if any(each.model is not fits[0].model for each in fits):
        raise DataError(
            "effects takes fits of one model, as fit_many gives them. Ask once for each model, or "
            "use compare."
        )
    return tuple(dict.fromkeys(fits))


def _main(fits: Sequence[Fit]) -> Fit:
    return min(fits, key=lambda fit: abs(min(fit.tau, 1 - fit.tau) - _USUAL_TAU))


def _test(changes: Sequence[Change], kinds: np.ndarray, tested: Sequence[str]) -> float:
    return joint_pvalue([found.estimates.defined(np.isin(kinds, tested)) for found in changes])


def _numbers(quantiles: Quantiles, found: Change, kinds: np.ndarray, level: float) -> np.ndarray:
    """Estimate, low, high and p-value of each quantity, on the scale on which it is reported."""
    numbers, tilts = (
        np.column_stack(itemgetter(*COLUMNS[6:])(part.intervals(level)))
        for part in (found.estimates, found.correlations)
    )
    numbers[kinds == "correlation"] = tilts.clip(-2, 2)
    ratios, lengths = np.isin(kinds, RATIOS), np.isin(kinds, ("shift", *TAILS))
    numbers[ratios, :3] = np.exp(numbers[ratios, :3].clip(-700, 700))
    numbers[lengths, :3] *= np.tile(quantiles.normals.scales, 3)[:, None]
    return numbers


def _frame(fits: Sequence[Fit], contrasts: Sequence[Contrast], numbers: np.ndarray) -> pd.DataFrame:
    names = fits[0].model.table.y_names
    labels = [
        (kind, "all" if kind == "size" else " & ".join(names[j] for j in responses))
        for kind, responses in quantities(len(names))
    ]
    ends = [[c.variable.show(value) for value in c.ends] for c in contrasts]
    lines = [
        (i, k, fit.tau, contrast.variable.name, *ends[k], *label)
        for i, fit in enumerate(fits)
        for k, contrast in enumerate(contrasts)
        for label in labels
    ]
    frame = pd.DataFrame(lines, columns=["fit", "contrast", *COLUMNS[:6]])
    return frame.assign(**dict(zip(COLUMNS[6:], numbers.T, strict=True)))


def _extrapolations(model: Model, contrasts: Sequence[Contrast], x: np.ndarray) -> list[str]:
    """A caution for each value that lies outside the data."""
    extent, values = model.smoother.extent, np.vstack([each.values for each in contrasts])
    model.table.warn_outside_period(values, "the effects")
    beyond = extent.beyond(x, values)
    places = dict.fromkeys(
        extent.describe(x[k], values[k]) for k in np.flatnonzero(beyond > _MARGIN)
    )
    if beyond.max() > TOO_FAR:
        raise DataError(
            f"an effect is asked for at {next(iter(places))}. Choose a value in that range."
        )
    return [
        f"an effect is measured at {place}, so it is an extrapolation. Choose values in that range."
        for place in places
    ]


def _shortfalls(lines: pd.DataFrame, thin: Sequence[str], local: bool) -> list[str]:
    """Cautions about too few rows, and about contours without a shape."""
    cautions = []
    if thin:
        cure = "a wider bandwidth" if local else "fewer regressors or merged categories"
        cautions.append(
            f"too few rows lie beyond τ for the effect of {listing(dict.fromkeys(thin))}, so its "
            f"intervals are rough. Use a τ nearer 0.25, {cure}, or more rows."
        )
    shapeless = lines[lines.estimate.isna() & (lines.tau != 0.5)]
    if len(shapeless):
        cautions.append(
            f"at one end of {listing(shapeless.regressor.unique())} the contour is flat or its "
            "sides cross, so it has no spread, correlation or size. The shifts and tails stand. "
            "Use a smaller τ, or values nearer the middle of the data."
        )
    return cautions
