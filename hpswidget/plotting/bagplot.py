"""The picture of a bagplot."""

import numpy as np
from matplotlib.axes import Axes

from hpswidget import geometry
from hpswidget.diagnostics.bagplot import Bagplot
from hpswidget.pictures import palette, space
from hpswidget.plotting.canvas import axes, draw_polygon, draw_rows, label, legend, marker_size
from hpswidget.plotting.ticks import name_axes


def plot_bagplot(result: Bagplot, ax: Axes | None = None) -> Axes:
    """`Bagplot.plot`."""
    ax, model = axes(ax), result._model
    shown = list(range(min(len(model._y_names), 2)))
    points, median = result.points[:, shown], result.median[shown]
    outlines = [
        geometry.project(region, shown).vertices
        for region in (result.bag, result.loop, result.fence)
    ]
    if len(shown) == 1:  # a strip, with the rows along its middle
        points, median = np.column_stack([points, np.zeros(len(points))]), np.r_[median, 0.0]
        outlines = [_box(ends, half) for ends, half in zip(outlines, (1, 0.6, 1.4), strict=True)]
        ax.set(ylim=(-4, 4), yticks=[])

    bag, loop, fence = outlines
    size = marker_size(len(points))
    draw_polygon(ax, bag, palette.CONTOUR, "bag: half the rows", fill=0.3)
    draw_polygon(ax, loop, palette.BAND, "loop", linewidth=1.2)
    draw_polygon(ax, fence, palette.REFERENCE, "fence", fill=0, linewidth=1, linestyle="dashed")
    draw_rows(ax, points[~result._beyond], s=size)
    draw_rows(ax, points[result._beyond], palette.OUTSIDE, "outliers", s=size + 14, alpha=1)
    ax.plot(*median, "P", color=palette.ORANGE, mec="black", ms=9, zorder=5, label="Tukey median")
    if model._x_names:
        label(ax, *(f"residual of {model._y_names[j]}" for j in shown))
    else:
        name_axes(ax, [model._table.responses[j] for j in shown])
    label(ax, title="\n".join(filter(None, ["Bagplot", space.projection_note(model, shown)])))
    legend(ax)
    return ax


def _box(ends: np.ndarray, half: float) -> np.ndarray:
    low, high = ends.min(), ends.max()
    return np.array([(low, -half), (high, -half), (high, half), (low, half)])
