"""A grid of flat pictures as one Matplotlib figure."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import Looks
from hpswidget.plotting import canvas
from hpswidget.plotting.draw import draw
from hpswidget.plotting.snapshot import new_figure
from hpswidget.plotting.text import folded, length, literal, use_font_for

_WIDTH, _HEIGHT = 3.8, 3.1  # inches of one picture
_LETTERS = 12  # in an inch


def draw_grid(grid: Grid, pyplot: bool = True) -> Figure:
    """Draw a grid in a new figure, which has axes for each picture, row by row.

    Without `pyplot`, any thread may ask.
    """
    figure, rows = new_figure(pyplot), max(len(grid.rows), 1)
    width = max(_WIDTH * grid.columns, 5.5)
    title, caption = (folded(w, int(_LETTERS * width), 8) for w in (grid.title, grid.caption))
    shared = [entry.label for entry in grid.legend]
    across = max(int(_LETTERS * width) // (max(map(length, shared), default=0) + 6), 1)
    lines = len(f"{title}\n{caption}".split("\n")) + len(shared) / across
    figure.set_size_inches(width, max(_HEIGHT * rows, 3.6) + 0.2 * lines)
    cells, handles = figure.add_gridspec(rows, grid.columns), dict[str, Artist]()
    for i, row in enumerate(grid.rows):
        for j, picture in enumerate(row):
            ax = figure.add_subplot(cells[i, j])
            unlisted = [entry.label for entry in grid.legend if entry in picture.legend]
            draw(picture, ax, unlisted=unlisted)
            found = canvas.labelled(ax)
            handles |= {text: found[text] for text in map(literal, unlisted) if text in found}
    words = [figure.suptitle(literal(title))] if title else []
    if handles or caption:
        # As the legend's title, the caption gets room beside it from the layout.
        style = Looks(fontsize="small", title_fontsize="small", frameon=False, ncols=across)
        style["loc"] = "outside lower center"
        legend = figure.legend(handles.values(), handles, title=literal(caption), **style)
        canvas.enlarge_dots(legend)
        words += [legend.get_title(), *legend.texts]
    use_font_for(words)
    return figure
