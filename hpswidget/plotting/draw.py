"""Any flat picture, drawn by Matplotlib."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, Transform

from hpswidget.pictures.density import density_image
from hpswidget.pictures.marks import (
    Looks,
    Mark,
    Picture,
    at_edge,
    linear,
    linear_mark,
    nonlinear,
    pieces,
)
from hpswidget.plotting import canvas
from hpswidget.plotting.text import folded, literal

_LINE, _DOT = 0.62, 0.75  # points for a pixel


def draw(
    picture: Picture,
    ax: Axes | None = None,
    legend_below: bool = False,
    unlisted: Collection[str] = (),
) -> Axes:
    """Draw a picture on `ax` or on a new pyplot figure, and return the axes.

    Its legend has all labels but those in `unlisted`.
    """
    ax, marks = canvas.axes(ax), picture.shown
    for side, axis in (("x", picture.x), ("y", picture.y)):
        if axis.log:
            getattr(ax, f"set_{side}scale")("log", nonpositive="mask")
    if ax.name == "polar":
        marks = [replace(mark, points=_polar(mark.points)) for mark in marks]
    right = _right_axes(ax, picture) if any(mark.scale == "right" for mark in marks) else ax
    named: dict[str, Mark] = {}
    for mark in marks:
        if mark.label:
            named.setdefault(mark.key or mark.label, mark)
    for mark in marks:
        label = literal(mark.label) if mark in named.values() else "_"
        if mark.shape != "edge" and (len(mark.points) or label != "_"):
            _SHAPES[mark.shape](right if mark.scale == "right" else ax, mark, label)
    _draw_density(ax, picture, [mark for mark in marks if mark.shape == "density"])
    ax.autoscale_view()
    if ax.name == "polar":
        _frame_polar(ax, picture)
    else:
        canvas.frame(ax, "x", picture.x)
        canvas.frame(ax, "y", picture.y)
        if picture.square:
            ax.set_aspect("equal")
    for mark in marks:
        if mark.shape == "edge":
            _draw_edge(ax, mark)
    canvas.label(ax, title="\n".join(filter(None, [picture.title, picture.caption])))
    labels = [literal(entry.label) for entry in picture.legend]
    covered = any(mark.shape == "cells" for mark in marks)
    canvas.legend(ax, legend_below or covered, labels, [*map(literal, unlisted)])
    return ax


def _looks(mark: Mark) -> dict[str, Any]:
    return {"color": mark.colour, "zorder": 2 + mark.level / 100, "gid": mark.name or None}


def _transform(ax: Axes, mark: Mark) -> Transform:
    shares = {"share": ax.get_xaxis_transform(), "across": ax.get_yaxis_transform()}
    return shares.get(mark.scale, ax.transData)


def _draw_line(ax: Axes, mark: Mark, label: str) -> None:
    looks, points = _looks(mark), mark.points
    looks["transform"] = _transform(ax, mark)
    if mark.fill and (rings := [Path(ring) for ring in pieces(points)]):
        area = PathPatch(Path.make_compound_path(*rings), alpha=mark.fill, linewidth=0, **looks)
        ax.add_patch(area)
        if mark.swatch in ("area", "cell"):
            area.set_label(label)
            label = "_"
    if not mark.width:
        return
    pen = Looks(linewidth=_LINE * mark.width, linestyle=mark.style.replace("_dotted", "dot"))
    line = Line2D(points[:, 0], points[:, 1], alpha=mark.opacity, label=label, **pen, **looks)
    if len(points) and (points == points[0]).all():
        line.set(marker="D", markersize=6, linewidth=_LINE * min(mark.width, 3))
    if mark.ends == "open":
        ax.add_artist(line)  # which leaves the limits alone
    else:
        ax.add_line(line)
    if mark.ends == "caps":
        level = len(points) > 1 and points[0, 0] != points[1, 0]
        line.set(marker="|" if level else "_", markersize=9, markeredgewidth=_LINE * mark.width)
    elif mark.ends == "grip":
        line.set(marker="v", markevery=[-1], markersize=9)
    elif mark.ends == "arrow" and len(points):
        line.set(marker="o", markevery=[0], markersize=4)
        head = {"arrowstyle": "-|>", "color": mark.colour, "shrinkB": 0, "mutation_scale": 20}
        arrow = ax.annotate("", points[-1], points[0], arrowprops=head, zorder=looks["zorder"])
        arrow.set_in_layout(False)
        arrow.arrow_patch.set_clip_box(ax.bbox)  # type: ignore[union-attr]


def _draw_dots(ax: Any, mark: Mark, label: str) -> None:
    # Of a density, an empty scatter stands in the legend for the image.
    points = mark.points if mark.shape == "dots" else mark.points[:0]
    size, opacity = (_DOT * mark.width) ** 2, mark.opacity if len(points) else 1
    ax.scatter(*points.T, s=size, alpha=opacity, linewidths=0, label=label, **_looks(mark))


def _draw_text(ax: Axes, mark: Mark, _label: str) -> None:
    style = Looks(ha="center", va="center", fontsize="small", clip_on=True)
    halo = [withStroke(linewidth=3, foreground=ax.get_facecolor())]
    frame = _transform(ax, mark)
    for (x, y), text in zip(mark.points, mark.texts, strict=True):
        if np.isfinite(x + y):
            ax.text(x, y, literal(text), path_effects=halo, transform=frame, **style | _looks(mark))


_SHAPES = {
    "line": _draw_line,
    "dots": _draw_dots,
    "density": _draw_dots,
    "text": _draw_text,
    "cells": _draw_line,
}


def _draw_density(ax: Axes, picture: Picture, marks: list[Mark]) -> None:
    if not marks:
        return
    points = np.vstack([mark.points for mark in marks])
    spans = [
        axis.limits or (np.nanmin(values), np.nanmax(values) + (np.ptp(values) == 0))
        for axis, values in zip((picture.x, picture.y), points.T, strict=True)
    ]
    corners = linear(np.transpose(spans), picture.logs)
    pixels = density_image([linear_mark(mark, picture.logs) for mark in marks], corners)
    if any(picture.logs):
        edges = nonlinear(np.linspace(corners[0], corners[1], len(pixels) + 1), picture.logs)
        ax.pcolormesh(*edges.T, pixels[::-1], rasterized=True)
        return
    image = ax.imshow(pixels, extent=(*spans[0], *spans[1]), aspect="auto", interpolation="nearest")
    # Let the axes keep their margins and grow with what is drawn next, as after a scatter.
    image.sticky_edges.x.clear()
    image.sticky_edges.y.clear()
    ax.update_datalim(np.transpose(spans))


def _draw_edge(ax: Axes, mark: Mark) -> None:
    corners = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    places, outward = at_edge(mark.points, corners)
    for way in np.unique(outward, axis=0):
        turn = Affine2D().translate(-0.5, 0).rotate(np.arctan2(way[1], way[0]))
        pen = Looks(marker=MarkerStyle(">", transform=turn), markersize=9, linestyle="")
        chosen = places[(outward == way).all(axis=1)]
        ax.add_artist(Line2D(chosen[:, 0], chosen[:, 1], clip_on=False, **pen, **_looks(mark)))


def _right_axes(ax: Axes, picture: Picture) -> Axes:
    """Clear axes over `ax`. Unlike a twin, they are its child and not one more of the figure."""
    assert picture.right is not None
    right = ax.inset_axes((0, 0, 1, 1), sharex=ax, facecolor="none", zorder=1)
    right.xaxis.set_visible(False)
    right.yaxis.tick_right()
    right.yaxis.set_label_position("right")
    canvas.frame(right, "y", picture.right)
    return right


def _polar(points: np.ndarray) -> np.ndarray:
    return np.c_[np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi), np.hypot(*points.T)]


def _frame_polar(ax: Any, picture: Picture) -> None:
    """Polar axes have the notes of the two ends of each straight one."""
    (left, right), (down, up) = (list(axis.notes.values()) for axis in (picture.x, picture.y))
    ways = [literal(folded(way, 12)) for way in (right, up, left, down)]
    ax.set_thetagrids(range(0, 360, 90), ways)
    for text, side in zip(ax.get_xticklabels(), ("left", "center", "right", "center"), strict=True):
        text.set(ha=side, va="center")
    ax.tick_params(axis="x", pad=10)
    ax.set_ylim(0, 1.25 * ax.dataLim.ymax or 1)
    ax.yaxis.set_major_locator(MaxNLocator(3))
    ax.set_rlabel_position(135)
