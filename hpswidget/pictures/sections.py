"""The sections of a fit's flat pictures, and their order, for `Fit.plot` and the panel alike.

Those of the rows and the hyperplane are methods of `RowsAtCut`, and the cursor is in `process`.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hpswidget.errors import DataError
from hpswidget.geometry import Region
from hpswidget.models import Fit
from hpswidget.pictures import palette, process
from hpswidget.pictures.contours import contour_mark
from hpswidget.pictures.marks import NOWHERE, Looks, Mark, upright
from hpswidget.pictures.regressor import RegressorLine, extremes, kernel_mark

Part = TypeVar("Part")

_OF_THE_FIT = ("rows", "fit", "band", "sides", "direction", "others", "cuts", "rival", "mean")
_ORDER = (*_OF_THE_FIT, "handle", "ghost", "selected", "hovered")


def in_order(sections: Mapping[str, Part]) -> dict[str, Part]:
    """The sections that a picture asks for, in the order of the legend."""
    return {name: sections[name] for name in sorted(sections, key=_ORDER.index)}


def assembled(**sections: list[Mark]) -> list[Mark]:
    """The marks of a picture whose sections are all at hand."""
    return [mark for marks in in_order(sections).values() for mark in marks]


class Styled(NamedTuple):
    """An outline, a `Band` or `Curves`, and how it appears. Several have a key each."""

    shape: Any
    label: str
    colour: str = palette.CONTOUR
    style: str = "solid"


def contour_marks(*outlines: Styled) -> list[Mark]:
    """The contours, filled more faintly the more there are."""
    fill, key = 0.1 / len(outlines) ** 0.5, "" if outlines[1:] else "contour"
    return [
        contour_mark(curve, colour, key, label, fill=fill, style=style)
        for curve, label, colour, style in outlines
    ]


def band_marks(response: int, *bands: Styled) -> list[Mark]:
    """Likewise the bands along the regressor."""
    looks, key = Looks(fill=0.16 / len(bands) ** 0.5, level=10), "" if bands[1:] else "band"
    return [
        Mark("line", band.area(response), colour, key, label, style=style, name="band", **looks)
        for band, label, colour, style in bands
    ]


def process_marks(polar: bool, *processes: Styled) -> list[Mark]:
    """Each λ curve, and that of an elliptical law."""
    marks, key = [], "" if processes[1:] else "curve"
    for curves, label, colour, style in processes:
        points, looks = process.traced(curves.multiplier, polar), Looks(name="multiplier", level=13)
        marks.append(Mark("line", points, colour, key, label, 3, style, **looks))
        marks.append(process.ellipse_mark(curves.ellipse, polar))
    return marks


def mean_mark(line: RegressorLine, fit: Fit, grid: np.ndarray, response: int) -> Mark:
    """The local mean."""
    curve = np.c_[grid, line.local_mean(fit.bandwidth, grid)[:, response]]
    return Mark("line", curve, palette.MEAN, "mean", "local mean", name="mean", level=13)


def handle_marks(
    x0: float,
    response: int,
    region: Callable[[], Region] | None,
    local: tuple[RegressorLine, Fit] | None,
) -> list[Mark]:
    """The rule at x₀, with the reach of the `region` there and a `local` fit's kernel."""
    span, looks = NOWHERE, Looks(ends="grip", scale="share", name="handle", level=15)
    with suppress(DataError):  # the handle has to stay, so that it can be dragged back
        span = np.c_[[x0] * 2, extremes(region())[:, response]] if region else span
    return [
        *([kernel_mark(*local, local[0].grid(161))] if local else []),
        Mark("line", upright(x0), palette.INK, "handle", "x₀", 1.5, **looks),
        Mark("line", span, palette.CONTOUR, "handle", width=7, name="span", level=16),
    ]
