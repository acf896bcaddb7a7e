"""The picture of a bagplot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.pictures import palette, space
from hpswidget.pictures.contours import centre_points, outline
from hpswidget.pictures.fits import MOST_POINTS
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.plotting.draw import draw


def plot_bagplot(result: Any, ax: Axes | None = None) -> Axes:
    """`Bagplot.plot`."""
    model, beyond = result.model, result.beyond
    variables = model.table.responses[:2]
    shown = list(range(len(variables)))
    axes = [
        Axis(f"residual of {v.name}") if model.design.x_names else Axis.of(v) for v in variables
    ]
    bag, loop, fence = (outline(r.vertices, shown) for r in (result.bag, result.loop, result.fence))
    if len(shown) == 1:  # a strip, with the rows along its middle
        axes.append(Axis("", (-1.5, 2.5), ticks={}))
        loop, fence = loop * [1, 0.6] + [0, 0.2], fence * [1, 1.4] - [0, 0.2]

    points, size = (
        centre_points(result.points, shown),
        float(np.clip(50 / len(beyond) ** 0.4, 2, 6)),
    )
    shape: Any = "density" if len(points) > MOST_POINTS else "dots"
    median = centre_points(result.median, shown)
    marks = [
        Mark(shape, points[~beyond], palette.ROWS, width=size, opacity=0.6),
        Mark("line", bag, palette.CONTOUR, width=0, fill=0.3),
        Mark("line", bag, palette.CONTOUR, label="bag: half the rows", width=3),
        Mark("line", loop, palette.BAND, label="loop", fill=0.12),
        Mark("line", fence, palette.REFERENCE, label="fence", width=1.6, style="dashed"),
        Mark(
            "dots", points[beyond], palette.OUTSIDE, label="outliers" * int(beyond.any()), width=7
        ),
        Mark("line", median, palette.ORANGE, label="Tukey median", level=1),
    ]
    note = space.projection_note(model, shown)
    return draw(Picture(axes[0], axes[1], marks, title="Bagplot", caption=note), ax)
