"""The usual elements of a statistical graph, as marks: intervals, rules and heat maps."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpswidget.pictures import palette
from hpswidget.pictures.marks import Looks, Mark, box, joined, ribbon, upright

_SHADES = (0.2, 0.45, 0.7, 0.95)  # of a heat map, on each side of zero


def error_bars(
    at: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    estimate: ArrayLike | None = None,
    colour: str = palette.CONTOUR,
    label: str = "",
    horizontal: bool = False,
    **looks: Any,
) -> list[Mark]:
    """A bar from `low` to `high` at each place, with a dot at its `estimate`."""
    at, low, high, middle = _columns(at, low, high, np.nan if estimate is None else estimate)
    order = slice(None, None, -1 if horizontal else 1)
    ends = zip(np.c_[at, low][:, order], np.c_[at, high][:, order], strict=True)
    bars = joined([np.array(pair) for pair in ends if np.isfinite(pair).all()])
    looks = Looks(key=label, level=10) | looks
    if estimate is None:
        return [Mark("line", bars, colour, label=label, ends="caps", **looks)]
    return [
        Mark("line", bars, colour, ends="caps", **looks),
        Mark("dots", np.c_[at, middle][:, order], colour, label=label, **looks | Looks(width=8)),
    ]


def error_band(
    at: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    estimate: ArrayLike | None = None,
    colour: str = palette.CONTOUR,
    label: str = "",
    **looks: Any,
) -> list[Mark]:
    """The area from `low` to `high` along rising places, with a line through the `estimate`."""
    at, low, high, middle = _columns(at, low, high, np.nan if estimate is None else estimate)
    key, area = looks.pop("key", label), ribbon(at, low, high)
    shade = Mark("line", area, colour, key, label * (estimate is None), 0, fill=0.25, level=2)
    if estimate is None:
        return [shade]
    return [shade, Mark("line", np.c_[at, middle], colour, key, label, **Looks(level=10) | looks)]


def rule(
    *,
    x: float | None = None,
    y: float | None = None,
    colour: str = palette.REFERENCE,
    label: str = "",
    **looks: Any,
) -> Mark:
    """A thin line through the whole plot: upright at `x`, or level at `y`."""
    looks = Looks(width=1.25, level=3, scale="across" if x is None else "share") | looks
    points = upright(x) if x is not None else np.array([[0, y], [1, y]], float)
    return Mark("line", points, colour, label=label, **looks)


def heat_cells(
    x_edges: ArrayLike, y_edges: ArrayLike, values: ArrayLike, reach: float | None = None
) -> list[Mark]:
    """A heat map of signed `values`, with a line for each step of y and a column for each of x.

    Cells are blue below zero and red above, and clear near it or where they are NaN. `reach` is
    the size that gets the deepest shade. The legend gives each shade's range.
    """
    x, y, values = (np.asarray(each, float) for each in (x_edges, y_edges, values))
    reach = reach or float(np.nanmax(np.abs(values), initial=0)) or 1.0
    step = float(f"{reach / (len(_SHADES) + 0.5):.1g}")
    classes, marks = np.rint(values / step).clip(-len(_SHADES), len(_SHADES)), []
    for k in (*range(-len(_SHADES), 0), *range(1, len(_SHADES) + 1)):
        cells = [box((x[j], y[i]), (x[j + 1], y[i + 1])) for i, j in np.argwhere(classes == k)]
        label = f"{k * step:+.3g}".replace("-", "−")
        if abs(k) == len(_SHADES):
            label += " or more" if k > 0 else " or less"
        colour, shade = palette.DIVERGING[k > 0], _SHADES[abs(k) - 1]
        marks.append(Mark("cells", joined(cells), colour, label=label, width=0, fill=shade))
    return marks


def _columns(*values: ArrayLike) -> list[np.ndarray]:
    return list(np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, float)) for each in values)))
