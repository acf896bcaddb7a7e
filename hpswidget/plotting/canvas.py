"""What all Matplotlib pictures share: axes, labels, rows and polygons."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgba
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from hpswidget.errors import DataError
from hpswidget.pictures import palette

MOST_POINTS = 20_000
_DENSITY_BINS = 140


def axes(
    ax: Axes | None = None, projection: str | None = None, size: tuple[float, float] = (6, 4.5)
) -> Any:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, layout="constrained").add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be Matplotlib axes, not {type(ax).__name__}.")
    if projection is not None and ax.name != projection:
        raise DataError(
            f"ax has the projection {ax.name!r}, and this picture needs {projection!r}. "
            f"Make it with figure.add_subplot(projection={projection!r}), or leave ax out."
        )
    return ax


def literal(text: object) -> str:
    """Text that Matplotlib shows as it is, where it would read $…$ as mathematics."""
    escaped = str(text).replace("$", r"\$")
    # A legend leaves out labels that start with an underscore.
    return " " + escaped if escaped.startswith("_") else escaped


def label(
    ax: Any, x: object = None, y: object = None, z: object = None, title: object = None
) -> None:
    """Name the axes and the picture."""
    for name, text in (("x", x), ("y", y), ("z", z)):
        if text is not None:
            getattr(ax, f"set_{name}label")(literal(text))
    if title is not None:
        ax.set_title(literal(title), fontsize="medium")


def legend(ax: Axes, **options: Any) -> None:
    """Add a legend if anything has a label: underneath, where it would hide too much."""
    count = len(ax.get_legend_handles_labels()[1])
    style: dict[str, Any] = {"loc": "best", "fontsize": "small", "framealpha": 0.8}
    figure: Any = ax.figure
    # Without a layout engine, nothing makes room underneath.
    roomy = figure.get_layout_engine() is not None and "loc" not in options
    if roomy and (count > 5 or ax.name != "rectilinear"):
        drop = 0 if ax.name == "3d" else 32  # points, to clear the labels
        style |= {"loc": "upper center", "ncols": 2, "frameon": False, "columnspacing": 1}
        style["bbox_to_anchor"] = (0.5, 0)
        style["bbox_transform"] = ax.transAxes + ScaledTranslation(
            0, -drop / 72, figure.dpi_scale_trans
        )
    for handle in ax.legend(**style | options).legend_handles if count else ():
        if isinstance(handle, PathCollection):  # the dots of a large table are too small to see
            handle.set_sizes(np.maximum(handle.get_sizes(), 12))


def marker_size(count: int) -> float:
    """An area for scatter markers that keeps `count` of them apart."""
    return float(np.clip(400 / np.sqrt(max(count, 1)), 2, 18))


def draw_rows(
    ax: Axes, points: ArrayLike, color: str = palette.ROWS, label: str | None = None, **style: Any
) -> None:
    """Draw n × 2 points as a scatter, or as a density image where they are very many."""
    points = np.asarray(points, dtype=float)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) > MOST_POINTS:
        _draw_density(ax, points, color)
        points = points[:0]  # an empty scatter stands for the image in the legend
    elif not len(points):
        return
    style = {"s": marker_size(len(points)), "alpha": 0.6, "linewidths": 0, **style}
    ax.scatter(*points.T, color=color, label=label, **style)


def _draw_density(ax: Axes, points: np.ndarray, color: str) -> None:
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.where(high > low, high - low, 1.0)
    cells = np.minimum((points - low) * (_DENSITY_BINS / span), _DENSITY_BINS - 1).astype(np.intp)
    counts = np.bincount(cells[:, 1] * _DENSITY_BINS + cells[:, 0], minlength=_DENSITY_BINS**2)
    image = ax.imshow(
        np.ma.masked_equal(counts.reshape(_DENSITY_BINS, -1), 0),
        extent=(low[0], low[0] + span[0], low[1], low[1] + span[1]),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        cmap=LinearSegmentedColormap.from_list("rows", [to_rgba(color, 0.25), to_rgba(color, 1)]),
        norm=LogNorm(1, max(counts.max(), 2)),
    )
    # Let the axes keep their margins and grow with what is drawn next, as after a scatter.
    image.sticky_edges.x.clear()
    image.sticky_edges.y.clear()
    ax.autoscale_view()


def draw_polygon(
    ax: Axes,
    vertices: ArrayLike,
    color: str = palette.CONTOUR,
    label: str | None = None,
    fill: float = 0.12,
    **style: Any,
) -> None:
    """Outline a convex polygon, which may also be a segment, a point or empty."""
    vertices = np.asarray(vertices, dtype=float).reshape(-1, 2)
    style = {"linewidth": 1.8, "zorder": 3, **style}
    if len(vertices) == 1:
        style = {"marker": "D", **style}
    elif not len(vertices) and label is not None:
        label += " (empty)"
    ax.plot(*np.vstack([vertices, vertices[:1]]).T, color=color, label=label, **style)
    if fill and len(vertices) > 2:
        ax.fill(*vertices.T, color=color, alpha=fill, linewidth=0, zorder=2)


def angle_axis(ax: Axes, names: Sequence[object] | None = None) -> None:
    """Make the horizontal axis the angle of u in degrees, and say where two responses point."""
    ticks = [f"{angle}°" for angle in range(0, 361, 90)]
    if names is not None:
        ways = [literal(_folded(f"{way} {name}")) for way in ("high", "low") for name in names]
        ticks = [f"{tick}\n{way}" for tick, way in zip(ticks, [*ways, ""], strict=True)]
    ax.set_xlim(0, 360)
    ax.set_xticks(range(0, 361, 90), ticks)
    ax.set_xlabel("direction u")


def _folded(text: str) -> str:
    """Text in at most three short lines, broken at spaces and after underscores."""
    spaced = re.sub("_(?=[^ ])", "_ ", text)
    return textwrap.fill(spaced, 12, max_lines=3, placeholder="…").replace("_ ", "_")
