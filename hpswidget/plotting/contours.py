"""Contours among the rows, for one response and for two."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.models import Fit
from hpswidget.pictures import palette
from hpswidget.pictures.cuts import Cut, Shading
from hpswidget.pictures.solids import shadow
from hpswidget.pictures.track import Track, quantiles
from hpswidget.plotting.canvas import MOST_POINTS, draw_polygon, draw_rows, literal, marker_size

_FAINT = 0.05  # a row with less than this share of the kernel's peak hardly counts


def draw_table(ax: Axes, points: np.ndarray, shading: Shading, kernel: Any = None) -> None:
    """The fitted rows by group or by side, and faint where a local fit hardly sees them."""
    shades, kinds = shading
    near = np.ones(len(points), bool) if kernel is None else kernel >= _FAINT * kernel.max()
    size = marker_size(len(points))
    draw_rows(ax, points[~near], label="far from x₀", s=size, alpha=0.15)
    for shade, (color, name) in enumerate(kinds):
        draw_rows(ax, points[near & (shades == shade)], color, literal(name), s=size)


def draw_selected(ax: Axes, points: np.ndarray) -> None:
    """A ring around each of these rows."""
    ring = {"s": 60, "facecolors": "none", "linewidths": 1.2, "alpha": 1, "zorder": 4}
    draw_rows(ax, points, palette.SELECTED, "selected", **ring)


def draw_contours(ax: Axes, cuts: Sequence[Cut], shown: Sequence[int]) -> None:
    """The outline of each region, or of its projection onto two of the responses."""
    for cut in cuts:
        vertices = shadow(cut.region, shown).vertices
        draw_polygon(ax, vertices, cut.color, literal(cut.label), fill=0.12 / np.sqrt(len(cuts)))


def draw_direction(
    ax: Axes, fit: Fit, track: Track, u: Any, shown: Sequence[int], hidden: Collection[str] = ()
) -> None:
    """The hyperplane for u, the rows below it, and the arrow between the two mass centres."""
    plane, y, shown = fit.hyperplane(u, at=track.at), fit.model._y, list(shown)
    below = y[plane._side < 0][:, shown]
    if len(y) <= MOST_POINTS and "below" not in hidden:
        ring = {"s": 2.2 * marker_size(len(y)), "facecolors": "none", "linewidths": 0.7}
        draw_rows(ax, below, palette.BELOW, "below the hyperplane", **ring)
    if "arrow" not in hidden:
        start, end = plane.centre_below[shown], plane.centre_above[shown]
        ax.plot(*np.transpose([start, end]), "o", color=palette.ARROW, ms=4, label="mass centres")
        head = {"arrowstyle": "-|>", "color": palette.ARROW, "linewidth": 1.8}
        ax.annotate("", tuple(end), tuple(start), arrowprops=head, zorder=5)
    # With more responses, the hyperplane's shadow is the whole picture.
    if y.shape[1] == 2 and "hyperplane" not in hidden:
        b, offset = plane.b[shown], plane.a @ np.concatenate([[1.0], fit.model._point(track.at)])
        limits = np.array([ax.get_xlim(), ax.get_ylim()])
        centre, span = limits.mean(axis=1), np.ptp(limits, axis=1)
        normal = b * span
        foot = centre + span * normal * (offset - b @ centre) / (normal @ normal)
        reach = span * np.array([-normal[1], normal[0]]) / np.linalg.norm(normal)
        line = np.transpose([foot - reach, foot + reach])
        label = "hyperplane for u" + (f" at {track.text}" if track.text else "")
        ax.plot(*line, color=palette.HYPERPLANE, label=literal(label), zorder=4)
        ax.set(xlim=limits[0], ylim=limits[1])


def draw_intervals(ax: Axes, cuts: Sequence[Cut], rows: bool) -> None:
    """For one response: its histogram, and the quantiles τ and 1 − τ of each cut."""
    model = cuts[0].fit.model
    if rows:
        y = model._y[:, 0]
        bins = int(np.clip(np.sqrt(len(y)), 5, 60))
        ax.hist(y, bins, weights=model._w / model._w.sum(), color=palette.ROWS, alpha=0.45)
        ax.set_ylabel("share of the rows")
    for cut in cuts:
        low, high = quantiles(cut.fit, cut.track.at)
        ax.axvline(low, color=cut.color, linewidth=1.8, label=literal(cut.label))
        ax.axvline(high, color=cut.color, linewidth=1.8, linestyle="dashed")
        if low < high:
            ax.axvspan(low, high, color=cut.color, alpha=0.08, linewidth=0)
    ax.plot([], [], color=palette.REFERENCE, linestyle="dashed", label="1 − τ")
