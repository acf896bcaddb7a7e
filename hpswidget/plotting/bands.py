"""Pictures of bootstrap bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from hpswidget import geometry
from hpswidget.diagnostics.bands import Bands
from hpswidget.diagnostics.directions import spread_of
from hpswidget.errors import DataError
from hpswidget.pictures import palette
from hpswidget.plotting import canvas
from hpswidget.tables import check_choice


def plot_bands(bands: Bands, kind: str, ax: Axes | None, responses: Any, terms: Any) -> Axes:
    """The band of the contour, of λ or of the coefficients."""
    check_choice("kind", kind, ("contour", "multiplier", "coefficients"))
    plane = _plane(bands.fit.model._y_names, responses)
    if kind == "contour":
        ax = _plot_contour(bands, plane, ax)
    elif kind == "multiplier":
        ax = _plot_multiplier(bands, plane, ax)
    else:
        ax = _plot_coefficients(bands, plane, terms, ax)
    canvas.label(ax, title=f"τ = {bands.fit.tau:.3g}, with its {100 * bands.level:g}% band")
    canvas.legend(ax)
    return ax


def _plane(names: Sequence[str], responses: Any) -> list[int]:
    if responses is None:
        return list(range(min(2, len(names))))
    chosen = [responses] if isinstance(responses, str) else responses
    plane = sorted({names.index(check_choice("responses", name, names)) for name in chosen})
    if len(plane) != min(2, len(names)):
        raise DataError(f"responses is {responses!r}. Name two different ones.")
    return plane


def _plot_contour(bands: Bands, plane: list[int], ax: Axes | None) -> Axes:
    model = bands.fit.model
    regions = bands.outer, bands.inner, bands.fit.region(bands._at)
    outer, inner, fitted = (geometry.project(region, plane).vertices for region in regions)
    ax = canvas.axes(ax)
    if len(plane) == 1:
        ends = np.sort(np.concatenate([outer, inner]).ravel()).reshape(-1, 2)
        for k, (low, high) in enumerate(ends):
            ax.axvspan(low, high, color=palette.BAND, alpha=0.4, lw=0, label=None if k else "band")
        ax.vlines(fitted.ravel(), 0, 1, color=palette.CONTOUR, label="quantiles")
        ax.set_yticks([])
    else:
        if not model._x_names:
            canvas.draw_rows(ax, model._y[:, plane])
        # The inner ring runs the other way round, which cuts it out of the outer one.
        rings = [Path([*ring, ring[0]], closed=True) for ring in (outer, inner[::-1]) if len(ring)]
        band = Path.make_compound_path(*rings)
        ax.add_patch(PathPatch(band, color=palette.BAND, alpha=0.5, lw=0, zorder=2, label="band"))
        canvas.draw_polygon(ax, fitted, label="contour", fill=0)
        ax.autoscale_view()
    canvas.label(ax, *(model._y_names[j] for j in plane))
    return ax


def _plot_multiplier(bands: Bands, plane: list[int], ax: Axes | None) -> Axes:
    model = bands.fit.model
    ax = canvas.axes(ax)
    length = np.linalg.norm(bands._u / spread_of(model._y, model._w), axis=1)
    curves = bands.multiplier[["multiplier", "lower", "upper"]].to_numpy() * length[:, None]
    _draw_curve(ax, bands, plane, curves, palette.MULTIPLIER, "λ(u)")
    canvas.label(ax, y="λ, on standardised axes")
    return ax


def _plot_coefficients(bands: Bands, plane: list[int], terms: Any, ax: Axes | None) -> Axes:
    if terms is None:
        shown = list(range(1, len(bands._terms))) or [0]
    else:
        names = [terms] if isinstance(terms, str) else terms
        shown = [bands._terms.index(check_choice("terms", name, bands._terms)) for name in names]
    ax = canvas.axes(ax)
    triples = bands.coefficients.to_numpy()[:, bands._u.shape[1] :].reshape(len(bands._u), -1, 3)
    for k, term in enumerate(shown):
        color = palette.group_color(k) if len(shown) > 1 else palette.MULTIPLIER
        _draw_curve(ax, bands, plane, triples[:, term], color, bands._terms[term])
    if shown != [0]:
        ax.axhline(0, color=palette.REFERENCE, lw=0.8)
    canvas.label(ax, y="effect along u, per unit")
    return ax


def _draw_curve(
    ax: Axes, bands: Bands, plane: list[int], curves: np.ndarray, color: str, name: str
) -> None:
    """Draw an estimate, a lower and an upper limit, given as columns, round one plane."""
    names = [bands.fit.model._y_names[j] for j in plane]
    angles, rows = bands._circle(plane)
    middle, lower, upper = curves[rows].T
    name = canvas.literal(name)
    if len(plane) == 1:
        errors = [middle - lower, upper - middle]
        ax.errorbar([0, 1], middle, errors, fmt="o", color=color, capsize=4, label=name)
        ax.set_xticks([0, 1], [f"u to {way} {canvas.literal(names[0])}" for way in ("high", "low")])
        ax.set_xlim(-0.5, 1.5)
        return
    ax.fill_between(angles, lower, upper, color=color, alpha=0.25, lw=0)
    ax.plot(angles, middle, color=color, label=name)
    canvas.angle_axis(ax, names)
