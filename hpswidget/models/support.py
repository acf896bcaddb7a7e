"""Whether a fit rests on enough rows for its regions to hold new ones."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hpswidget.errors import in_python, warn
from hpswidget.models.fit_solver import FitSolver
from hpswidget.tables.names import plural

_SPARSE = 0.2  # the optimism from which fits count as resting on few rows
_HOPELESS = 0.6
_SMALL_PART = 1 / 3  # of the table
_SAMPLE = 16  # places, spread along the first regressor, that stand for all; twice as many for more
_MOST_WEIGHTS = 50_000  # that the sample may take to compute


class Support(NamedTuple):
    """How much the fits at some places rest on."""

    rows: float  # the median of Kish's count
    optimism: float  # about how much more of the fitted rows than of new ones the regions hold

    @property
    def sparse(self) -> bool:
        """Whether the regions hold far fewer new rows than fitted ones."""
        return self.optimism > _SPARSE


def support(solutions: FitSolver, x: np.ndarray | None = None) -> Support:
    """The support of the fits at the rows of `x`, by default at the fitted rows.

    A hyperplane with k free coefficients passes through k of its n rows, and those count as inside.
    That acts like a change of k / n in τ, which the normal law turns into a change of coverage.
    """
    design, smoother = solutions.design, solutions.smoother
    if x is None:
        x = design.x[design.weights > 0] if design.weighted else design.x
    most = _SAMPLE * min(len(design.numeric), 2) if solutions.local else 1
    count = min(max(_MOST_WEIGHTS // len(design.x), 3), most, len(x))
    ranks = (len(x) * (np.arange(count) + 0.5) / count).astype(np.intp)
    places = x[np.argsort(x[:, design.numeric[0]])[ranks] if solutions.local else ranks]
    rows = np.maximum(smoother.effective_rows_at(places, solutions.bandwidth), 1)
    m, typical = len(design.y_names), float(np.median(rows))
    z = max(-NormalDist().inv_cdf(min(max(solutions.tau, 0.5 / typical), 0.5)), 0.5)
    slope = (z / math.sqrt(2)) ** (m - 1) * 2 * math.sqrt(math.pi) / math.gamma(m / 2)
    return Support(typical, float(np.minimum(slope * (m + len(design.linear)) / rows, 1).mean()))


def sparse_text(solutions: FitSolver, found: Support, typical: bool = True) -> str:
    """The cause and the cure, for a support that is sparse."""
    design = solutions.design
    free = len(design.y_names) + len(design.linear)
    fits = "a typical local fit" if solutions.local and typical else "the fit"
    cures = ["widen the bandwidth"] if solutions.local else []
    cures += ["use fewer regressors"] if len(design.table.x_names) > 1 else []
    return (
        f"{fits} rests on only about {plural(round(found.rows), 'row')}, which is few for "
        f"hyperplanes with {plural(free, 'coefficient')} at "
        f"τ = {solutions.tau:.3g}. The regions hold far fewer new rows than fitted ones. "
        + ", ".join([*cures, "bring more rows, or use a reference region or a chart."]).capitalize()
        + in_python("calibrate() and hps.chart() make those")
    )


def warn_if_sparse(solutions: FitSolver) -> None:
    """Say when local fits rest on few rows, unless the table itself plainly has few."""
    if not solutions.local or not (found := support(solutions)).sparse:
        return
    hidden = found.rows < _SMALL_PART * np.count_nonzero(solutions.design.weights)
    if hidden or solutions.asked is not None or found.optimism > _HOPELESS:
        warn(sparse_text(solutions, found))
