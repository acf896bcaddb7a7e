"""Where a model is wrong: its residuals, its influential rows, and tests of its form."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.diagnostics.verdict import check_fit
from hpswidget.errors import DataError, warn
from hpswidget.models import Fit
from hpswidget.models.caching import lazy
from hpswidget.models.summary import Summary
from hpswidget.reporting.deletion import Deletion
from hpswidget.reporting.description import setting_lines
from hpswidget.reporting.findings import Finding, findings_of
from hpswidget.reporting.planes import quantiles_of, regions_are_quick
from hpswidget.reporting.residual_rows import ResidualRows
from hpswidget.reporting.sentences import pvalue_text
from hpswidget.reporting.uncertainty import check_support

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_BEYOND = 2  # rows beyond a plane, for each of its coefficients
_ON_PLANE = 1e-9


class Diagnosis:
    """The result of `diagnose`. A notebook shows its summary.

    Attributes
    ----------
    fit : Fit
    checks : tuple of Finding
        The lines of `findings`, each with what it found apart from its cure.
    centres, residuals : ndarray
        For each fitted row, the centre of the contour at its own x, and its responses less that.
    leverage : ndarray
        For each fitted row, as in `rows`.
    influential : ndarray
        The positions of the fitted rows that the check of influence flags.
    """

    def __init__(self, fit: Fit) -> None:
        design = fit.model.design
        coefficients = 2 * len(design.x_names) + len(design.y_names)
        self._notes = list(check_support(fit.model, coefficients, "diagnose"))
        self.fit, self._quantiles = fit, quantiles_of(fit, "diagnose")
        self.centres = self._quantiles.centre(self._quantiles.fitted)
        self.residuals = design.y - self.centres
        found, self._deletion = ResidualRows(self._quantiles), Deletion(self._quantiles)
        self.leverage = self._deletion.leverage
        self.influential = self._deletion.influential.rows
        self.checks: tuple[Finding, ...] = tuple(findings_of(fit.model, found, self._deletion))
        beyond = found.tau / (found.weights @ found.weights)
        if beyond < _FEWEST_BEYOND * found.basis.shape[1] + 1:
            self._caution(
                f"only about {beyond:.0f} rows lie beyond τ, which is too few for this many "
                "regressors, so the checks are rough. Use a τ nearer 0.25, or more rows."
            )

    def _caution(self, text: str) -> None:
        warn(text)
        self._notes.append(text[0].upper() + text[1:])

    @property
    def findings(self) -> pd.DataFrame:
        """A row for each check: ``check``, ``regressor``, ``pvalue``, ``flagged`` and ``advice``.

        The p-values are corrected for the number of checks. One that cannot be made has NaN.
        """
        lines = [
            (c.check, ":".join(c.regressors), c.pvalue, c.flagged, f"{c.text} {c.cure}".strip())
            for c in self.checks
        ]
        return pd.DataFrame(lines, columns=["check", "regressor", "pvalue", "flagged", "advice"])

    @property
    def cook(self) -> np.ndarray:
        """For each fitted row, as in `rows`. The first use takes the refits."""
        return self._deletion.cook

    @lazy
    def inside(self) -> np.ndarray:
        """For each fitted row, whether it is in the region at its own x."""
        solutions, design = self.fit.solutions, self.fit.model.design
        with suppress(DataError):  # which says that the exact regions are too much work
            if "inside" in vars(solutions) or regions_are_quick(self.fit):
                return solutions.inside
        gaps = self._quantiles.gaps(design.y, self._quantiles.fitted)
        self._caution(
            f"the exact regions would take long, so inside means inside {gaps.shape[1]} planes "
            "that enclose each, and holds a few more rows. For the exact answer, use fit.inside."
        )
        return gaps.min(axis=1) >= -_ON_PLANE

    @property
    def rows(self) -> pd.DataFrame:
        """One row for each row of the data.

        It has ``fitted_<response>``, the centre of the contour at the row's own x, and
        ``residual_<response>``; ``inside``; ``leverage``, the hat value; and ``cook``, the mean
        square by which the fit moves without the row, in units of the fit's own variance.
        """
        table = self.fit.model.table
        columns: dict[str, Any] = {}
        for prefix, values in (("fitted", self.centres), ("residual", self.residuals)):
            columns |= {f"{prefix}_{name}": values[:, j] for j, name in enumerate(table.y_names)}
        return table.rows.frame(
            columns | {"inside": self.inside, "leverage": self.leverage, "cook": self.cook}
        )

    def summary(self) -> Summary:
        """What each check found, and the cure of each fault.

        Returns
        -------
        Summary
            It prints as text, and a notebook shows it as HTML.
        """
        lines = setting_lines(self.fit, [self.fit.tau])
        flagged = [each for each in self.checks if each.flagged]
        lines.append(("Result", f"{len(flagged) or 'none'} of the checks found a fault"))
        for each in flagged:
            chance = f" ({pvalue_text(each.pvalue)})" * (each.check != "influence")
            lines.append((each.check.capitalize() + chance, f"{each.text} {each.cure}"))
        fine = " ".join(each.text for each in self.checks if not each.flagged)
        lines += [("Passed", fine)] * bool(fine)
        return Summary("Diagnosis", tuple(lines), tuple(self._notes))

    def plot(self, regressors: Any = None) -> "Figure":
        """Draw the residuals, the share of rows outside, and `cook` against leverage.

        Parameters
        ----------
        regressors : name or sequence of names, optional
            Those to draw along. The default is all of them.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from hpswidget.plotting.reports import plot_diagnosis

        return plot_diagnosis(self, regressors)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def diagnose(fit: Fit) -> Diagnosis:
    """Check a fit for curves, interactions, dependent rows and rows that sway it.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    Diagnosis
        With `findings`, `rows`, `summary()` and `plot()`.

    Examples
    --------
    >>> from hpswidget import GlobalLinear
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 300)
    >>> y = np.c_[x**2, x] + rng.normal(0, 0.3, (300, 2))
    >>> diagnose(GlobalLinear(y, x).fit(0.2)).findings.query("flagged").check.tolist()
    ['curvature']
    """
    return Diagnosis(check_fit(fit, "diagnose"))
