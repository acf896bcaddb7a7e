"""Several pictures as one Matplotlib figure."""

import io
import warnings
from collections.abc import Sequence

from matplotlib.figure import Figure

from hpswidget.pictures.marks import Picture
from hpswidget.pictures.space import SpacePicture
from hpswidget.plotting.draw import draw
from hpswidget.plotting.still import draw_space
from hpswidget.plotting.text import folded, literal, use_installed_fonts

_WIDTH, _UPPER, _LOWER = 5.5, 5.4, 3.3  # inches: a column, and the two rows

Drawable = Picture | SpacePicture | str  # text says why there is no picture


class Snapshot(Figure):
    """A figure that shows in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def arrange(upper: Sequence[Drawable], lower: Sequence[Drawable], figure: Figure) -> Figure:
    """Fill an empty figure with pictures side by side, above wide ones."""
    rows = [row for row in (upper, lower) if row]
    heights = [_UPPER, _LOWER] if len(rows) > 1 else [_UPPER if upper else 1.4 * _LOWER]
    figure.set_size_inches(_WIDTH * max(len(upper), 1.4 * len(lower)), sum(heights))
    figure.set_layout_engine("constrained")
    # Each row has a figure of its own, so that the margins of one do not narrow the other.
    parts = figure.subfigures(len(rows), height_ratios=heights, squeeze=False).ravel()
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
    return figure


def png(figure: Figure, dpi: float = 80) -> bytes:
    """The figure as the bytes of a PNG file."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that no font has is no reason to print under the panel.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()
