"""The picture of a bagplot."""

from typing import Any

import numpy as np

from hpswidget.diagnostics.bagplot import Bagplot
from hpswidget.pictures import palette, space
from hpswidget.pictures.cloud import MOST_POINTS
from hpswidget.pictures.contours import centre_points, outline
from hpswidget.pictures.marks import Axis, Looks, Mark, Picture


def bagplot_picture(
    result: Bagplot, rows: np.ndarray | None = None, most: int = MOST_POINTS
) -> Picture:
    """`rows` are its points' positions in a panel's fit. More than `most` make a density."""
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
    shape: Any = "density" if len(points) > most else "dots"
    median = centre_points(result.median, shown)
    within, without = (None, None) if rows is None else (rows[~beyond], rows[beyond])
    outliers = Looks(label="outliers" * int(beyond.any()), width=7, rows=without)
    marks = [
        Mark(shape, points[~beyond], palette.ROWS, width=size, opacity=0.6, rows=within),
        Mark("line", bag, palette.CONTOUR, width=0, fill=0.3),
        Mark("line", bag, palette.CONTOUR, label="bag: half the rows", width=3),
        Mark("line", loop, palette.BAND, label="loop", fill=0.12),
        Mark("line", fence, palette.REFERENCE, label="fence", width=1.6, style="dashed"),
        Mark("dots", points[beyond], palette.OUTSIDE, **outliers),
        Mark("line", median, palette.ORANGE, label="Tukey median", width=10, level=1),
    ]
    note = space.projection_note(model, shown)
    return Picture(axes[0], axes[1], marks, title="Bagplot", caption=note)
