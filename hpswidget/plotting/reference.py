"""The picture of a calibrated reference region."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.models.calibration import ReferenceRegion
from hpswidget.pictures import palette, space
from hpswidget.pictures.cuts import Cut, approximation, row_shades
from hpswidget.pictures.track import band
from hpswidget.plotting import contours
from hpswidget.plotting.canvas import axes, label, legend, literal
from hpswidget.plotting.fits import Picture
from hpswidget.plotting.ticks import name_axes

_PLACES = 101  # along the regressor


def plot_reference(
    reference: ReferenceRegion, at: Any, *, cuts: Any, ax: Axes | None, responses: Any, rows: bool
) -> Axes:
    """`ReferenceRegion.plot`."""
    fit, name = reference._fit, f"{100 * reference.coverage:g}% reference region"
    picture = Picture([fit], at, cuts, responses=responses, rows=rows)
    model, track, shown = fit.model, picture.track, picture._shown(min(picture.m, 2))
    several = len(picture.family) > 1
    family = [replace(cut, label=cut.track.text if several else name) for cut in picture.family]
    place = "" if several else family[0].track.text
    for cut in family:
        _ = cut.region.vertices  # a refusal should come before there is a figure

    ax = axes(ax)
    variables = [model._table.responses[j] for j in shown]
    if picture.kind == "regressor":
        _draw_band(ax, picture, name)
        variables, place = [track.variable, *variables], track.others
    elif picture.m == 1:
        _draw_intervals(ax, family, rows)
    else:
        if rows:
            kernel = None
            if model._local and not several:
                kernel = model._kernel_weights(model._point(family[0].track.at), fit.bandwidth)
            contours.draw_table(ax, model._y[:, shown], row_shades(model), kernel)
        contours.draw_contours(ax, family, shown)
    name_axes(ax, variables)
    notes = space.projection_note(model, shown), approximation(fit)
    label(ax, title="\n".join(filter(None, [", ".join(filter(None, [name, place])), *notes])))
    legend(ax)
    return ax


def _draw_band(ax: Axes, picture: Picture, name: str) -> None:
    track, model = picture.track, picture.model
    if picture.rows:
        contours.draw_table(ax, np.column_stack([track.x, model._y[:, 0]]), row_shades(model))
    grid = track.grid(_PLACES)
    low, high = band(list(track.regions(picture.fits[0], grid)), 1)
    ax.fill_between(grid, low[:, 0], high[:, 0], color=palette.CONTOUR, alpha=0.15, label=name)
    ax.plot(grid, np.hstack([low, high]), color=palette.CONTOUR)


def _draw_intervals(ax: Axes, family: list[Cut], rows: bool) -> None:
    if rows:
        model = family[0].fit.model
        ax.hist(
            model._y[:, 0], 30, weights=model._w / model._w.sum(), color=palette.ROWS, alpha=0.45
        )
        ax.set_ylabel("share of the rows")
    for cut in family:
        if not cut.region.is_empty:
            low, high = cut.region.vertices[[0, -1], 0]
            ax.axvspan(low, high, color=cut.color, alpha=0.2, label=literal(cut.label))
