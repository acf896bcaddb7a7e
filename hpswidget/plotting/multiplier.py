"""The λ process, against the angle of u or polar."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from hpswidget.pictures import palette
from hpswidget.pictures.cuts import Cut
from hpswidget.pictures.process import ANGLES, Compass, ellipse_curve, multiplier_curve, spread_of
from hpswidget.plotting.canvas import angle_axis, literal


def draw_process(ax: Any, cuts: Sequence[Cut], shown: Sequence[int], u: Any = None) -> None:
    """λ(u) for each cut as u turns in the plane of two responses, with a cursor at `u`."""
    model, polar = cuts[0].fit.model, ax.name == "polar"
    compass = Compass(spread_of(model._y), shown)
    place = np.radians if polar else np.asarray
    for cut in cuts:
        curve = multiplier_curve(cut.fit, cut.track.at, compass)
        ax.plot(place(ANGLES), curve, color=cut.color, label=literal(cut.label), zorder=3)
        ellipse = ellipse_curve(cut.fit, cut.track.at, compass, curve)
        named = cut is cuts[-1] and np.isfinite(ellipse).all()
        style = {"color": palette.REFERENCE, "linestyle": "dashed", "linewidth": 1.2}
        ax.plot(place(ANGLES), ellipse, label="an elliptical law" if named else None, **style)
    if u is not None:
        ax.axvline(place(compass.angle(u)), color=palette.ARROW, linewidth=1.2, label="u")
    ax.set_ylim(0, 1.25 * ax.dataLim.ymax or 1)
    names = [model._y_names[j] for j in shown]
    if polar:
        ways = [f"{way}\n{literal(name)}" for way in ("high", "low") for name in names]
        ax.set_thetagrids(range(0, 360, 90), ways)
        ax.tick_params(axis="x", pad=10)
        ax.yaxis.set_major_locator(MaxNLocator(3))
        ax.set_rlabel_position(135)
    else:
        angle_axis(ax, names)
        ax.set_ylabel("λ(u), in standard deviations")


def draw_pair(ax: Any, cuts: Sequence[Cut]) -> None:
    """For one response there are two directions, and so two values of λ."""
    name = literal(cuts[0].fit.model._y_names[0])
    for cut in cuts:
        values = cut.fit.multiplier([[-1.0], [1.0]], at=cut.track.at)
        ax.plot([-1, 1], values, "o", color=cut.color, label=literal(cut.label))
    ax.set_xticks([-1, 1], [f"u = −1\nlow {name}", f"u = +1\nhigh {name}"])
    ax.set(xlim=(-2, 2), ylim=(0, 1.25 * ax.dataLim.ymax or 1), ylabel="λ(u)")
