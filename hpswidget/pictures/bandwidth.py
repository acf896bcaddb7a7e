"""The cross-validation curve."""

import numpy as np

from hpswidget.models.kernels import Bandwidth, bandwidth_text
from hpswidget.models.selection import BandwidthSelection
from hpswidget.pictures import palette
from hpswidget.pictures.elements import rule
from hpswidget.pictures.marks import Axis, Looks, Mark, Picture


def selection_picture(selection: BandwidthSelection) -> Picture:
    """The held-out loss against the bandwidth, or its geometric mean over the regressors."""
    widths = np.array([_size(bandwidth) for bandwidth in selection.bandwidths])
    curve = np.c_[widths, selection.loss][np.argsort(widths)]
    curve = curve[np.isfinite(curve[:, 1])]
    best, usual = selection.best, selection.rule_of_thumb
    chosen = Looks(label=f"best: {bandwidth_text(best)}", width=12, level=1)
    marks = [
        Mark("line", curve, palette.CONTOUR),
        Mark("dots", curve, palette.CONTOUR, width=6),
        Mark("line", np.r_[_size(best), selection.loss.min()], palette.OUTSIDE, **chosen),
        rule(x=_size(usual), label=f"rule of thumb: {bandwidth_text(usual)}", style="dashed"),
    ]
    mean = "geometric mean of the " if len(selection.names) > 1 else ""
    return Picture(
        Axis(f"{mean}bandwidth for {', '.join(selection.names)}", log=True),
        Axis("held-out check loss (1 = fitted without a kernel)"),
        marks,
        title=f"Cross-validation at τ = {selection.tau:.4g}",
    )


def _size(bandwidth: Bandwidth) -> float:
    matrix = np.diag(np.atleast_1d(bandwidth)) if np.ndim(bandwidth) < 2 else np.asarray(bandwidth)
    return float(np.exp(np.linalg.slogdet(matrix)[1] / len(matrix)))
