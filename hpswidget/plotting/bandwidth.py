"""The cross-validation curve."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hpswidget.models.kernels import Bandwidth, bandwidth_text
from hpswidget.pictures import palette
from hpswidget.plotting import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hpswidget.models.selection import BandwidthSelection


def plot_selection(selection: "BandwidthSelection", ax: "Axes | None" = None) -> "Axes":
    """Draw the held-out loss against the bandwidth, or its geometric mean over the regressors."""
    ax = canvas.axes(ax)
    widths = np.array([_size(bandwidth) for bandwidth in selection.bandwidths])
    shown = np.argsort(widths)
    shown = shown[np.isfinite(selection.loss[shown])]
    ax.plot(widths[shown], selection.loss[shown], "o-", color=palette.CONTOUR, markersize=4)
    ax.plot(
        _size(selection.best),
        selection.loss.min(),
        "o",
        color=palette.OUTSIDE,
        markersize=9,
        label=f"best: {bandwidth_text(selection.best)}",
    )
    ax.axvline(
        _size(selection.rule_of_thumb),
        color=palette.REFERENCE,
        linestyle="--",
        label=f"rule of thumb: {bandwidth_text(selection.rule_of_thumb)}",
    )
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    mean = "geometric mean of the " if len(selection.names) > 1 else ""
    canvas.label(
        ax,
        x=f"{mean}bandwidth for {', '.join(selection.names)}",
        y="held-out check loss (1 = fitted without a kernel)",
        title=f"Cross-validation at τ = {selection.tau:.4g}",
    )
    canvas.legend(ax)
    return ax


def _size(bandwidth: Bandwidth) -> float:
    matrix = np.diag(np.atleast_1d(bandwidth)) if np.ndim(bandwidth) < 2 else np.asarray(bandwidth)
    return float(np.exp(np.linalg.slogdet(matrix)[1] / len(matrix)))
