"""The pictures of effects: the contours at both ends of a contrast, and intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.models import Fit
from hpswidget.models.design import Point
from hpswidget.pictures import contours, palette
from hpswidget.pictures.cloud import MOST_DOTS
from hpswidget.pictures.cuts import approximation
from hpswidget.pictures.elements import error_band, error_bars, rule
from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.reporting import Effects, carried_rows
from hpswidget.reporting.contrasts import Contrast, positions_of
from hpswidget.reporting.planes import quantiles_of, regions_are_quick
from hpswidget.reporting.quantities import RATIOS, TAILS

MOST_CONTRASTS = 10  # unless some are asked for
_ACROSS = 5
_ENVELOPE = 200  # directions, where an exact region would take long
_PLACES = {"high tail": "high tail", "shift": "centre", "low tail": "low tail"}
_COLOURS = (palette.GREEN, palette.VIOLET, palette.GREY, palette.CRIMSON, palette.YELLOW)


def effects_grid(effects: Effects, regressors: Any = None) -> Grid:
    """A row for each contrast of these regressors."""
    chosen, notes = list(range(len(effects.contrasts))), []
    if regressors is not None:
        variables = list(dict.fromkeys(each.variable for each in effects.contrasts))
        wanted = [variables[j] for j in positions_of(variables, regressors)]
        chosen = [k for k in chosen if effects.contrasts[k].variable in wanted]
    elif len(chosen) > MOST_CONTRASTS:
        notes = [
            f"These are {MOST_CONTRASTS} of {len(chosen)} effects: name regressors for others."
        ]
        chosen = chosen[:MOST_CONTRASTS]
    rows: list[Sequence[Picture]] = []
    for k in chosen:
        pictures = [
            ends_picture(effects.main_fit, effects.contrasts[k]),
            *interval_pictures(effects, k),
        ]
        rows += Grid.wrapped(pictures, _ACROSS).rows
    caption = " ".join([f"The intervals hold {100 * effects.level:g}%, each on its own.", *notes])
    return Grid(rows, caption=caption)


def end_colours(contrast: Contrast) -> list[str]:
    """Of the start and the end. A category's are those of its rows."""
    if contrast.variable.kind == "category" and contrast.ends.max() < palette.MOST_GROUPS:
        return [palette.group_color(int(level)) for level in contrast.ends]
    return [palette.SKY, palette.VIOLET]


def ends_picture(fit: Fit, contrast: Contrast) -> Picture:
    """The contours at the two ends, in the plane of the first two responses."""
    table, notes = fit.model.table, [f"τ = {fit.tau:.3g}"]
    labels = [f"{contrast.variable.name}={text}" for text in contrast.texts]
    quantiles, colours = quantiles_of(fit, "effects"), end_colours(contrast)
    q = np.vstack([quantiles.at(x).quantiles(x) for x in table.design(contrast.values)])
    centres = quantiles.centre(q)
    if len(table.y_names) == 1:
        limits = quantiles.origin + q * [1, -1] * quantiles.normals.scales
        bars = [
            mark
            for k in (0, 1)
            for mark in error_bars(k, limits[k, 0], limits[k, 1], centres[k], colours[k], width=4)
        ]
        axes = Axis.categories(contrast.variable.name, contrast.texts), Axis.of(table.responses[0])
        low, high = quantiles.tau, 1 - quantiles.tau
        return Picture(*axes, bars, title=f"Quantiles {low:.3g} to {high:.3g}")

    drawn = fit
    if fit.tau > 0.5 or not regions_are_quick(fit):
        rough: dict[str, Any] = (
            {} if regions_are_quick(fit) else {"directions": _ENVELOPE, "method": "envelope"}
        )
        drawn = fit.model.fit(quantiles.tau, **rough)
    marks = _rows_at_ends(fit, contrast, colours)
    for values, label, colour in zip(contrast.values, labels, colours, strict=True):
        region = drawn.region(Point(table.design(values)[0]))
        curve = contours.thinned_outline(contours.outline(region.vertices, (0, 1)))
        marks.append(contours.contour_mark(curve, colour, label, label))
    marks.append(Mark("line", centres[:, :2], palette.INK, ends="arrow", level=19))
    notes += ["projected"] * (len(table.y_names) > 2)
    title = "\n".join(filter(None, [f"Contours, {', '.join(notes)}", approximation(drawn)]))
    return Picture(Axis.of(table.responses[0]), Axis.of(table.responses[1]), marks, title=title)


def _rows_at_ends(fit: Fit, contrast: Contrast, colours: Sequence[str]) -> list[Mark]:
    """The rows of a category's two levels, carried to the values at which the others stay."""
    table = fit.model.table
    column = table.values[:, contrast.position]
    if contrast.variable.kind != "category" and not np.isin(column, contrast.ends).all():
        return []
    y = carried_rows(fit, table.describe(contrast.values[0]), contrast.position)[:, :2]
    marks = []
    for end, colour in zip(contrast.ends, colours, strict=True):
        rows = np.flatnonzero((column == end) & ~np.isnan(y[:, 0]))
        shape: Any = "dots" if len(rows) <= MOST_DOTS else "density"
        marks.append(Mark(shape, y[rows], colour, width=3.5, opacity=0.4, rows=rows))
    return marks


def interval_pictures(effects: Effects, contrast: int) -> list[Picture]:
    """One contrast's shift and tails of each response, its spreads, and its correlations."""
    lines, title = effects.lines_of(contrast), effects.contrasts[contrast].label
    responses, panels = effects.main_fit.model.table.responses, []
    for variable in responses:
        own = lines[lines.quantity.isin(("shift", *TAILS)) & (lines.response == variable.name)]
        series = {name: own[own.quantity == kind] for kind, name in _PLACES.items()}
        unit = f" ({variable.unit})" if variable.unit else ""
        panels.append((series, Axis(f"change in {variable.name}{unit}")))
    ratios = lines[lines.quantity.isin(RATIOS if len(responses) > 1 else RATIOS[:1])]
    size = "area" if len(responses) == 2 else "volume"
    names = ratios.response.where(ratios.quantity == "spread", size)
    panels.append((_by(ratios, names), Axis("ratio of spreads", log=True)))
    tilts = lines[lines.quantity == "correlation"]
    panels.append((_by(tilts, tilts.response), Axis("change in correlation")))
    draw = _along_tau if len(effects.fits) > 1 else _side_by_side
    return [
        draw(series, axis, title)
        for series, axis in panels
        if any(each.estimate.notna().any() for each in series.values())
    ]


def _by(lines: pd.DataFrame, names: pd.Series) -> dict[str, pd.DataFrame]:
    return {name: lines[names == name] for name in names.unique()}


def _side_by_side(series: dict[str, pd.DataFrame], axis: Axis, title: str) -> Picture:
    lines = pd.concat(series.values())
    bars = error_bars(
        -np.arange(len(lines)), lines.low, lines.high, lines.estimate, horizontal=True
    )
    names = Axis.categories("", series if len(series) > 1 else [""], downward=True)
    return Picture(axis, names, [rule(x=float(axis.log)), *bars], title=title)


def _along_tau(series: dict[str, pd.DataFrame], axis: Axis, title: str) -> Picture:
    marks = [rule(y=float(axis.log))]
    series = {
        name: own.assign(tau=np.minimum(own.tau, 1 - own.tau)) for name, own in series.items()
    }
    if "centre" in series:  # the two tails make one curve, as in ordinary quantile regression
        high = series["high tail"].assign(tau=1 - series["high tail"].tau)
        series = {"quantile τ": pd.concat([series["low tail"], high]), "centre": series["centre"]}
    colours = (palette.BLUE, palette.ORANGE) if "centre" in series else _COLOURS
    for k, (name, own) in enumerate(series.items()):
        own, colour = own.sort_values("tau"), colours[k % len(colours)]
        if name == "quantile τ" or len(series) == 1:
            marks += error_band(
                own.tau, own.low, own.high, own.estimate, palette.BLUE, name * (len(series) > 1)
            )
        else:  # side by side, since several bands would hide each other
            places = own.tau + 0.025 * np.ptp(own.tau) * (k - (len(series) - 1) / 2)
            marks += error_bars(places, own.low, own.high, own.estimate, colour, name)
    return Picture(Axis("τ"), axis, marks, title=title)
