"""Several pictures as one Matplotlib figure."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from hpswidget.pictures.marks import Picture
from hpswidget.pictures.space import SpacePicture
from hpswidget.plotting.draw import draw
from hpswidget.plotting.space import draw_space
from hpswidget.plotting.text import folded, literal, use_installed_fonts

_WIDTH, _UPPER, _LOWER = 5.5, 3.9, 2.1  # inches: a column, and the plots of the two rows

Drawable = Picture | SpacePicture | str  # text says why there is no picture


class Snapshot(Figure):
    """A figure that shows in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def new_figure(pyplot: bool) -> Figure:
    """An empty figure that lays itself out."""
    if not pyplot:
        return Snapshot(layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained")


def arrange(upper: Sequence[Drawable], lower: Sequence[Drawable], pyplot: bool = False) -> Figure:
    """A figure of pictures side by side, above wide ones. Without `pyplot`, any thread may ask."""
    figure = new_figure(pyplot)
    rows = [row for row in (upper, lower) if row]
    heights = [_UPPER, _LOWER] if len(rows) > 1 else [_UPPER if upper else 1.5 * _LOWER]
    figure.set_size_inches(_WIDTH * max(len(upper), 1.4 * len(lower)), 1.2 * sum(heights))
    # Each row has a figure of its own, so that the margins of one do not narrow the other.
    grid = figure.add_gridspec(len(rows), height_ratios=heights)
    parts = [figure.add_subfigure(grid[k]) for k in range(len(rows))]
    for part, row in zip(parts, rows, strict=True):
        for k, picture in enumerate(row):
            solid = isinstance(picture, SpacePicture)
            ax = part.add_subplot(1, len(row), k + 1, projection="3d" if solid else None)
            if isinstance(picture, SpacePicture):
                draw_space(picture, ax)
            elif isinstance(picture, Picture):
                draw(picture, ax, legend_below=True)
            else:
                ax.set_axis_off()
                ax.text(0.5, 0.5, literal(folded(picture, 55, 12)), ha="center", va="center")
                use_installed_fonts(ax)
    heights = [h + max(map(_margins, part.axes)) for h, part in zip(heights, parts, strict=True)]
    grid.set_height_ratios(heights)
    figure.set_figheight(sum(heights))
    if any(isinstance(picture, SpacePicture) for picture in upper):
        # Matplotlib 3.9 places 3-D ticks as it draws, and its layout fails on unplaced ones.
        figure.set_layout_engine("none")
        with _quiet():
            figure.draw_without_rendering()
        figure.set_layout_engine("constrained")
    return figure


def _margins(ax: Axes) -> float:
    """The inches that the words above and below the axes take, which the figure grows by."""
    words = [ax.title, ax.xaxis.label, *filter(None, [ax.get_legend()])]
    with _quiet():
        return 0.7 + sum(each.get_window_extent().height for each in words) / ax.figure.dpi


@contextmanager
def _quiet() -> Iterator[None]:
    """A name in a script that no font has is no reason to print under the panel."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def png(figure: Figure, dpi: float = 80) -> bytes:
    """The figure as the bytes of a PNG file. `savefig` would draw it twice."""
    file, canvas, own_dpi = io.BytesIO(), figure.canvas, figure.dpi
    try:
        with _quiet():
            painter = FigureCanvasAgg(figure)
            figure.set_dpi(dpi)
            painter.print_png(file)
    finally:
        figure.set_dpi(own_dpi)
        figure.set_canvas(canvas)
    return file.getvalue()
