"""A bandwidth chosen by the check loss of held-out rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, in_python, warn
from hpswidget.geometry.halfspaces import read_only
from hpswidget.models.design import Design, smoothed_variables
from hpswidget.models.kernels import Bandwidth, bandwidth_text, check_bandwidth
from hpswidget.models.rank import estimable
from hpswidget.models.smoother import KernelSmoother
from hpswidget.parallel import run
from hpswidget.tables import count_groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FACTORS = 2 ** np.arange(-3, 3.1, 0.5)  # the default grid, in multiples of the rule of thumb
_CELLS = 64  # of neighbouring rows, each held out in two halves
_MANY_ROWS = 8192  # from here on, one half of each cell is enough to score
_FOLDS = 5  # a cell's groups are held out in this many turns, so that most stay in the fit
_TRIM = 0.02  # of the rows, shared among the ends of the regressors: no small bandwidth fits there
_MOST_FAILURES = 0.1  # of the judged weight, before a bandwidth counts as too small


@dataclass(frozen=True, eq=False, repr=False)
class BandwidthSelection:
    """The cross-validation curve of a local model.

    Attributes
    ----------
    best : float or ndarray
        The bandwidth of least loss, in the units of x.
    bandwidths : ndarray
        Those that were tried, along the first axis.
    loss : ndarray
        The held-out check loss of each, divided by the loss of the model without a kernel on
        its own rows. It is infinite where a bandwidth leaves too few rows.
    tau : float
        The order.
    names : tuple of str
        The regressors that are smoothed over.
    rule_of_thumb : float or ndarray
        The default bandwidth, for comparison.
    """

    best: Bandwidth
    bandwidths: np.ndarray
    loss: np.ndarray
    tau: float
    names: tuple[str, ...] = field(kw_only=True)
    rule_of_thumb: Bandwidth = field(kw_only=True)

    @property
    def curve(self) -> pd.DataFrame:
        """One row for each bandwidth tried, with its loss."""
        if self.bandwidths.ndim == 2:
            names = (f"bandwidth_{name}" for name in self.names)
            widths = dict(zip(names, self.bandwidths.T, strict=True))
        else:
            widths = {"bandwidth": list(self.bandwidths)}
        return pd.DataFrame({**widths, "loss": self.loss})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the loss against the bandwidth, with the best one and the rule of thumb.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_selection

        return plot_selection(self, ax)

    def __repr__(self) -> str:
        best = bandwidth_text(self.best)
        return f"<BandwidthSelection: {best} is the best of {len(self.loss)} at τ = {self.tau:.4g}>"


def cross_validate(
    smoother: KernelSmoother, tau: float, bandwidths: Any = None, n_jobs: int | None = None
) -> BandwidthSelection:
    """`select_bandwidth`."""
    design = smoother.design
    rule = smoother.rule_of_thumb(tau)
    grid = (
        [rule * factor for factor in FACTORS] if bandwidths is None else _grid(design, bandwidths)
    )

    b, scale = _normals(smoother.opened, tau)
    if design.groups is not None:
        count_groups(design.groups, design.weights, "choosing a bandwidth")
    parts = _held_out_parts(smoother)
    task = partial(_losses, smoother, tau, grid, b, scale)
    losses = np.array(run(task, parts, label="Cross-validating", n_jobs=n_jobs))
    loss = _combine(losses, np.array([design.weights[rows].sum() for rows in parts]))
    if not np.isfinite(loss).any():
        raise DataError(
            f"no bandwidth up to {bandwidth_text(grid[-1])} leaves enough rows near the held-out "
            f"ones: a {smoother.name} fit needs {smoother.rows_needed}. Give wider "
            "bandwidths, or bring more rows."
        )
    best = int(loss.argmin())
    if bandwidths is None and best == 0:
        warn(
            f"the best bandwidth, {bandwidth_text(grid[0])}, is the smallest that was tried, so a "
            "smaller one may be better."
            + in_python("try some with select_bandwidth(model, tau, bandwidths=...)")
        )
    tried = read_only(np.array(grid))
    return BandwidthSelection(
        float(tried[best]) if tried.ndim == 1 else tried[best],
        tried,
        read_only(loss),
        tau,
        names=tuple(design.x_names[j] for j in design.numeric),
        rule_of_thumb=rule,
    )


def _grid(design: Design, bandwidths: Any) -> list[Bandwidth]:
    columns = smoothed_variables(design.table)
    listed = np.iterable(bandwidths) and not isinstance(bandwidths, str)
    grid = [check_bandwidth(each, columns) for each in bandwidths] if listed else []
    if len({np.shape(each) for each in grid}) != 1:
        raise DataError(
            f"bandwidths is {bandwidths!r}. Give a list of candidates that are all numbers, all "
            "vectors or all matrices."
        )
    return grid


def _normals(design: Design, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """Normals, and what to multiply each one's loss by so that units do not matter."""
    m = len(design.y_names)
    _, b = design.problem.spread(2 if m == 1 else 4 * m)
    loss = design.problem.projected(tau, b).loss
    if not loss.all():
        raise DataError(
            "the responses are constant or exactly linear in x, so every bandwidth has the loss 0. "
            "Give the bandwidth, or choose other responses."
        )
    return b, 1 / (loss * len(b))


def _held_out_parts(smoother: KernelSmoother) -> list[np.ndarray]:
    """Sets of rows that lie close together in x, and leave most of their neighbours in the fit."""
    design = smoother.opened
    x, rows = smoother.columns, np.flatnonzero(design.weights > 0)
    tail = _TRIM / (2 * x.shape[1])
    low = np.quantile(x[rows], tail, axis=0, method="lower")
    high = np.quantile(x[rows], 1 - tail, axis=0, method="higher")
    rows = rows[((x[rows] >= low) & (x[rows] <= high)).all(axis=1)]
    # Sorted by value, so that the order of the input plays no part.
    rows = rows[np.lexsort((design.weights[rows], *design.y[rows].T, *design.x[rows].T))]
    if len(rows) <= 2 * _CELLS:
        return list(rows[:, None])
    steps, cells = x / smoother.normal_reference, [rows]
    while len(cells) < _CELLS:
        cells = [half for cell in cells for half in _halves(steps, cell)]
    many = len(rows) >= _MANY_ROWS
    if design.groups is None:
        return [cell[start::2] for cell in cells for start in range(1 if many else 2)]
    parts = []
    for k, cell in enumerate(cells):
        rank = np.unique(design.groups[cell], return_inverse=True)[1]
        fold = (rank + k) % min(rank.max() + 1, _FOLDS)
        parts += [cell[fold == each] for each in np.unique(fold)[: 2 if many else None]]
    return parts


def _halves(steps: np.ndarray, cell: np.ndarray) -> list[np.ndarray]:
    widest = steps[cell].std(axis=0).argmax()
    return np.array_split(cell[np.argsort(steps[cell, widest], kind="stable")], 2)


def _losses(
    smoother: KernelSmoother,
    tau: float,
    grid: Sequence[Bandwidth],
    b: np.ndarray,
    scale: np.ndarray,
    rows: np.ndarray,
) -> np.ndarray:
    """The mean loss of `rows` at each bandwidth, or NaN. The fit lacks them and their groups."""
    w = smoother.design.weights[rows]
    centre = np.average(smoother.opened.x[rows], axis=0, weights=w)
    design = smoother.design_at(centre)
    y, x = design.y[rows], design.x[rows][:, design.linear]
    unseen = rows if design.groups is None else np.isin(design.groups, design.groups[rows])
    losses = np.full(len(grid), np.nan)
    for k, bandwidth in enumerate(grid):
        kernel = smoother.kernel_weights(centre, bandwidth)
        kernel[unseen] = 0
        if smoother.count_near(kernel) < smoother.rows_needed:
            continue
        problem = design.weighted_problem(design.weights * kernel)
        if not estimable(design, problem, design.x[rows]).all():
            continue
        found = problem.projected(tau, b)
        residuals = y @ found.b.T - x @ found.a[:, 1:].T - found.a[:, 0]
        losses[k] = w @ (residuals * (tau - (residuals < 0))) @ scale / w.sum()
    return losses


def _combine(losses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average parts × bandwidths. A fit that failed counts as the part's worst that did not."""
    failed = np.isnan(losses)
    judged = ~failed.all(axis=1)
    if not judged.any():
        return np.full(losses.shape[1], np.inf)
    losses, failed, shares = losses[judged], failed[judged], weights[judged] / weights[judged].sum()
    filled = np.where(failed, np.nanmax(losses, axis=1, keepdims=True), losses)
    return np.where(shares @ failed > _MOST_FAILURES, np.inf, shares @ filled)
