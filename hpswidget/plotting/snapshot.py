"""The panel as one Matplotlib figure. Nothing here touches pyplot."""

import io
import textwrap
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure

from hpswidget.errors import DataError
from hpswidget.models import Fit
from hpswidget.pictures.track import Track
from hpswidget.plotting.canvas import legend, literal
from hpswidget.plotting.fits import Picture

VIEWS = ("contour", "multiplier", "regressor")
_WIDTH, _UPPER, _LOWER = 5.5, 5.0, 2.9  # inches: a column, and the two rows


class Snapshot(Figure):
    """A figure that shows in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def snapshot(
    fit: Fit,
    at: Any = None,
    *,
    direction: Any = None,
    others: Sequence[Fit] = (),
    cuts: Sequence[Any] | None = None,
    views: Collection[str] = VIEWS,
    selected: Any = None,
    plane: Sequence[int] = (0, 1),
    responses: Sequence[int] | None = None,
    polar: bool = False,
    hidden: Collection[str] = (),
) -> Figure:
    """The contours and the λ process side by side, above each response along the regressor.

    Parameters
    ----------
    others : sequence of Fit
        Further contours, for other τ.
    cuts : sequence, optional
        Further contours, at other values of `at`.
    views : collection of str
        Any of `VIEWS`, and "tube" or "polytope". Those that the model lacks are left out.
    selected : array of int, optional
        Positions of fitted rows to mark.
    plane, responses : sequence of int
        The two responses of the flat pictures, and the three of those in space.
    hidden : collection of str
        Layers to leave out: the contour picture's "rows", "outside", "contour", "hyperplane",
        "below" and "arrow", and in space the "pointer", which is all that shows u.
    """
    m, sweeps = len(fit.model._y_names), Track(fit.model).along is not None
    plane = list(plane) if m > 1 else [0]
    triple = list(responses or sorted([*plane, *(j for j in range(m) if j not in plane)][:3]))
    shown = {
        "contour": triple if m > 2 else plane,
        "multiplier": plane if m > 1 else None,
        "tube": plane if m == 2 and sweeps else None,
        "polytope": triple if m > 2 else None,
    }
    upper = [kind for kind in shown if kind in views and shown[kind]]
    # With one response, the contour picture is the one along the regressor already.
    lower = plane if "regressor" in views and sweeps and (m > 1 or not upper) else []
    upper = upper if upper or lower else ["contour"]

    heights = [_UPPER] * bool(upper) + [_LOWER] * bool(lower)
    width = _WIDTH * max(len(upper), len(lower))
    figure = Snapshot(figsize=(width, sum(heights)), layout="constrained")
    rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    common = {
        "fits": [fit, *others],
        "at": at,
        "cuts": [at, *cuts] if cuts else None,
        "selected": [] if selected is None else selected,
    }
    cells = rows[0].subgridspec(1, max(len(upper), 1))
    for column, kind in enumerate(upper):
        with _explained(figure, cells[column]):
            options = {"direction": direction, "responses": shown[kind], "polar": polar}
            picture = Picture(kind=kind, hidden=hidden, **common, **options)
            picture.draw(figure.add_subplot(cells[column], projection=picture.projection()))
    if lower:
        with _explained(figure, rows[-1]):
            picture = Picture(kind="regressor", **common)
            sweep, cells = picture.sweep(), rows[-1].subgridspec(1, len(lower))
            for column, response in enumerate(lower):
                picture.along(figure.add_subplot(cells[column]), sweep, response)
            legend(figure.axes[-len(lower)])
    return figure


@contextmanager
def _explained(figure: Figure, cell: Any) -> Iterator[None]:
    """Put the message of a refusal in place of the picture that it stops."""
    before = len(figure.axes)
    try:
        yield
    except DataError as error:
        for unfinished in figure.axes[before:]:
            unfinished.remove()
        ax = figure.add_subplot(cell)
        ax.set_axis_off()
        ax.text(0.5, 0.5, literal(textwrap.fill(str(error), 55)), ha="center", va="center")


def png(figure: Figure, dpi: float = 80) -> bytes:
    """The figure as the bytes of a PNG file."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is no reason to print under the panel.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()
