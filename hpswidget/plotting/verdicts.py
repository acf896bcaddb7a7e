"""Pictures of the tests: where the data depart from the hypothesis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.diagnostics.regression import LinearityVerdict, ScoreVerdict
from hpswidget.diagnostics.shape import ShapeVerdict
from hpswidget.diagnostics.shares import Shares
from hpswidget.diagnostics.verdict import Verdict
from hpswidget.pictures import palette
from hpswidget.plotting import canvas

_SIZE = (6.5, 4)
_FAINTEST = 0.15  # the least range of the heat map's colours, so that noise alone looks pale


def plot_shape(result: ShapeVerdict, ax: Axes | None) -> Axes:
    """λ(u) within its band, at the side of the tail that it measures, which is opposite u."""
    ax = canvas.axes(ax, size=_SIZE)
    curve, lower, upper = result.multiplier, result.lower, result.upper
    departure = np.log(curve**2 / (lower * upper))
    place, order = _direction_axis(ax, (result.angles + 180) % 360, result.names, departure)
    if len(result.names) <= 2:
        ax.set_xlabel("side of the tail, opposite u")
    if len(result.names) != 2:  # with no order of their own, only ratios make a curve
        curve, lower, upper = np.array([curve, lower, upper]) / np.sqrt(lower * upper)
    band = f"95% band if {result.law}"
    ax.fill_between(
        place, lower[order], upper[order], color=palette.REFERENCE, alpha=0.3, lw=0, label=band
    )
    ax.plot(place, curve[order], color=palette.MULTIPLIER, label="λ(u)")
    _mark(ax, place, curve[order], ((curve < lower) | (curve > upper))[order], "outside it")
    scale = "of the whitened rows" if len(result.names) == 2 else "over the middle of its band"
    canvas.label(ax, y=f"λ {scale}", title=_title(result))
    ax.margins(y=0.2)
    _legend(ax)
    return ax


def plot_evidence(result: ScoreVerdict, ax: Axes | None) -> Axes:
    """Each direction's part of a score statistic, against what chance gives."""
    ax = canvas.axes(ax, size=_SIZE)
    place, order = _direction_axis(ax, result.angles, result.model.design.y_names, result.evidence)
    evidence, limit = result.evidence[order], result.limit[order]
    band = "95% band if no effect"
    ax.fill_between(place, 0, limit, color=palette.REFERENCE, alpha=0.3, lw=0, label=band)
    ax.plot(place, evidence, color=palette.MULTIPLIER, marker=".", label="squared score")
    _mark(ax, place, evidence, evidence > limit, "outside it")
    ax.set_ylim(0, 1.25 * max(evidence.max(), limit.max(), 1e-12))
    canvas.label(ax, y="evidence of an effect", title=_title(result))
    _legend(ax)
    return ax


def plot_shares(result: LinearityVerdict, shares: Shares, ax: Axes | None) -> Axes:
    """The heat map of Δ(x, u) − τ."""
    ax = canvas.axes(ax, size=_SIZE)
    names, gaps = result.model.design.y_names, shares.shares - np.asarray(result.tau)
    place, order = _direction_axis(ax, result.angles, names, (gaps**2).sum(axis=1), upright=True)
    middles = (place[1:] + place[:-1]) / 2
    edges = np.concatenate([[2 * place[0] - middles[0]], middles, [2 * place[-1] - middles[-1]]])
    reach = max(np.abs(gaps).max(), _FAINTEST)
    mesh = ax.pcolormesh(shares.edges, edges, gaps[order], cmap="RdBu_r", vmin=-reach, vmax=reach)
    ax.figure.colorbar(mesh, ax=ax, label="share below the hyperplane, less τ")
    canvas.label(ax, x=shares.name, title=_title(result))
    return ax


def _title(result: Verdict) -> str:
    return f"{result.title}: p = {result.pvalue:.2g}"


def _legend(ax: Axes) -> None:
    canvas.legend(ax, ncols=3, loc="upper center", columnspacing=1, handlelength=1.2)


def _mark(ax: Axes, place: np.ndarray, curve: np.ndarray, chosen: np.ndarray, label: str) -> None:
    if chosen.any():
        ax.plot(place[chosen], curve[chosen], "o", ms=4, color=palette.OUTSIDE, label=label)


def _direction_axis(
    ax: Any, angles: np.ndarray, names: Sequence[str], size: np.ndarray, upright: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Label an axis for the directions, and return places along it with the direction at each.

    Two responses go by angle, with one more at each end to close the circle. More go by `size`.
    """
    axis = ax.yaxis if upright else ax.xaxis
    high, low = ([f"{way} {canvas.literal(name)}" for name in names] for way in ("high", "low"))
    if len(names) == 1:
        axis.set_ticks([0, 1], high + low)
        axis.set_label_text("direction u")
        return np.arange(2), np.argsort(angles)
    if len(names) > 2:
        axis.set_label_text("directions u, in order of their departure")
        return np.arange(1, len(size) + 1), np.argsort(size)
    if upright:
        axis.set_ticks(range(0, 361, 90), high + low + high[:1])
        axis.set_label_text("direction u")
        ax.set_ylim(0, 360)
    else:
        canvas.angle_axis(ax, names)
    order = np.argsort(angles)
    place = np.concatenate([angles[order[-1:]] - 360, angles[order], angles[order[:1]] + 360])
    return place, np.concatenate([order[-1:], order, order[:1]])
