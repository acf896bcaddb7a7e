"""What all Matplotlib pictures share: axes, labels and the legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from hpswidget.errors import DataError
from hpswidget.pictures.marks import Axis
from hpswidget.plotting.text import folded, length, literal, use_installed_fonts
from hpswidget.plotting.ticks import tell_ratios, tell_times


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
        ax.set_title(literal(folded(str(title), wide * 11 // 10, 6)), fontsize="medium")
    use_installed_fonts(ax)


def _room(ax: Axes) -> list[int]:
    """About how many letters fit along the width of the axes, and along their height."""
    points = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    return [max(int(side / (0.56 * rcParams["font.size"])), 16) for side in points]


def legend(
    ax: Any,
    below: bool = False,
    order: Sequence[str] = (),
    unlisted: Sequence[str] = (),
    **options: Any,
) -> None:
    """Add a legend if anything has a label: underneath, where it would hide too much."""
    handles = labelled(ax)
    labels = sorted(handles, key=lambda text: order.index(text) if text in order else -1)
    labels = [text for text in labels if text not in unlisted]
    style: dict[str, Any] = {"loc": "best", "fontsize": "small", "framealpha": 0.8}
    figure: Any = ax.figure
    # Without a layout engine, nothing makes room underneath.
    roomy = figure.get_layout_engine() is not None and "loc" not in options
    longest, room = max(map(length, labels), default=0), _room(ax)[0]
    if roomy and labels and (below or len(labels) > 5 or longest > 30 or ax.name != "rectilinear"):
        widths = np.array([min(length(text), room) + 6 for text in labels])
        fits = [
            k
            for k in (2, 3, 4)
            if sum(w.max(initial=0) for w in np.array_split(widths, k)) <= 1.55 * room
        ]
        columns = max(fits, default=1)
        style |= {"loc": "upper center", "ncols": columns, "frameon": False, "columnspacing": 1}
        drop = 0 if ax.name == "3d" else _foot(ax)
        style["bbox_to_anchor"] = (0.5, 0)
        style["bbox_transform"] = ax.transAxes + ScaledTranslation(
            0, -drop / 72, figure.dpi_scale_trans
        )
    texts = [literal(folded(text.replace(r"\$", "$"), room)) for text in labels]
    if texts:
        enlarge_dots(ax.legend([handles[text] for text in labels], texts, **style | options))
    use_installed_fonts(ax)


def labelled(ax: Any) -> dict[str, Any]:
    """What is drawn on the axes with a label, by that label."""
    found = [each.get_legend_handles_labels()[::-1] for each in (ax, *ax.child_axes)]
    return {text: handle for pair in found for text, handle in zip(*pair, strict=True)}


def enlarge_dots(box: Legend) -> None:
    """In a legend, the dots of a large table would be too small to see."""
    for handle in box.legend_handles:
        if isinstance(handle, PathCollection):
            handle.set_sizes(np.maximum(handle.get_sizes(), 12))


def _foot(ax: Axes) -> float:
    """The points that the ticks and the label take under the axes."""
    ticks = max((tick.get_text().count("\n") for tick in ax.get_xticklabels()), default=0)
    return 6 + 1.35 * rcParams["font.size"] * (2 + ticks + ax.get_xlabel().count("\n"))


def frame(ax: Any, side: str, axis: Axis) -> None:
    """Give the side "x" or "y" the ticks, the limits and the label of an axis."""
    drawn = getattr(ax, f"{side}axis")
    if axis.categorical and axis.ticks:
        width = _room(ax)[0] // len(axis.ticks) if side == "x" else 20
        words = " ".join(axis.ticks.values()).split()
        crowded = side == "x" and max(map(length, words), default=0) > width
        texts = [literal(folded(text, 16 if crowded else width, 3)) for text in axis.ticks.values()]
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        drawn.set_ticks(list(axis.ticks), texts, **slant)
    elif axis.ticks is not None:
        width = max(min(12, _room(ax)[0] // 6), 8)
        notes = {value: f"\n{folded(note, width)}" for value, note in axis.notes.items()}
        texts = [literal(text + notes.get(value, "")) for value, text in axis.ticks.items()]
        drawn.set_ticks(list(axis.ticks), texts)
    elif axis.log:
        tell_ratios(drawn)
    elif axis.variable is not None:
        tell_times(drawn, axis.variable)
    if axis.limits is not None:
        getattr(ax, f"set_{side}lim")(axis.limits)
    label(ax, **{side: axis.label})
