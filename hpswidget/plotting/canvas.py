"""What all Matplotlib pictures share: axes, labels, rows and polygons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgba
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from hpswidget.errors import DataError
from hpswidget.pictures import palette
from hpswidget.plotting.text import folded, length, literal, use_installed_fonts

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


def label(
    ax: Any, x: object = None, y: object = None, z: object = None, title: object = None
) -> None:
    """Name the axes and the picture."""
    wide, high = _room(ax)
    for name, text, room in (("x", x, wide), ("y", y, high), ("z", z, high)):
        if text is not None:
            room = room * 5 // 9 if ax.name == "3d" else room
            getattr(ax, f"set_{name}label")(literal(folded(str(text), room)))
    if title is not None:
        lines = [folded(line, wide) for line in str(title).split("\n")]
        ax.set_title(literal("\n".join(lines)), fontsize="medium")
    use_installed_fonts(ax)


def _room(ax: Axes) -> list[int]:
    """About how many letters fit along the width of the axes, and along their height."""
    points = ax.bbox.size * 72 / ax.figure.dpi
    return [max(int(side / (0.56 * rcParams["font.size"])), 16) for side in points]


def legend(ax: Axes, below: bool = False, order: Sequence[str] = (), **options: Any) -> None:
    """Add a legend if anything has a label: underneath, where it would hide too much."""
    found = [each.get_legend_handles_labels()[::-1] for each in (ax, *ax.child_axes)]
    handles = {text: handle for pair in found for text, handle in zip(*pair, strict=True)}
    labels = sorted(handles, key=lambda text: order.index(text) if text in order else -1)
    style: dict[str, Any] = {"loc": "best", "fontsize": "small", "framealpha": 0.8}
    figure: Any = ax.figure
    # Without a layout engine, nothing makes room underneath.
    roomy = figure.get_layout_engine() is not None and "loc" not in options
    longest, room = max(map(length, labels), default=0), _room(ax)[0]
    if roomy and (below or len(labels) > 5 or longest > 30 or ax.name != "rectilinear"):
        columns = int(np.clip(1.25 * room // (longest + 7), 1, 4))
        style |= {"loc": "upper center", "ncols": columns, "frameon": False, "columnspacing": 1}
        drop = 0 if ax.name == "3d" else _foot(ax)
        style["bbox_to_anchor"] = (0.5, 0)
        style["bbox_transform"] = ax.transAxes + ScaledTranslation(
            0, -drop / 72, figure.dpi_scale_trans
        )
    texts = [literal(folded(text.replace(r"\$", "$"), room)) for text in labels]
    box = ax.legend([handles[text] for text in labels], texts, **style | options) if texts else None
    for handle in box.legend_handles if box else ():
        if isinstance(handle, PathCollection):  # the dots of a large table are too small to see
            handle.set_sizes(np.maximum(handle.get_sizes(), 12))
    use_installed_fonts(ax)


def _foot(ax: Axes) -> float:
    """The points that the ticks and the label take under the axes."""
    ticks = max((tick.get_text().count("\n") for tick in ax.get_xticklabels()), default=0)
    return 8 + 1.2 * rcParams["font.size"] * (2 + ticks + ax.get_xlabel().count("\n"))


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
        ways = [literal(folded(f"{way} {name}", 12)) for way in ("high", "low") for name in names]
        ticks = [f"{tick}\n{way}" for tick, way in zip(ticks, [*ways, ""], strict=True)]
    ax.set_xlim(0, 360)
    ax.set_xticks(range(0, 361, 90), ticks)
    ax.set_xlabel("direction u")
