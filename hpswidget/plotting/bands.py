"""Pictures of bootstrap bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.diagnostics.bands import Bands
from hpswidget.errors import DataError
from hpswidget.pictures import palette
from hpswidget.pictures.cloud import Cloud, groups_of
from hpswidget.pictures.contours import between, contour_mark, outline
from hpswidget.pictures.fits import MOST_POINTS
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.plotting import canvas
from hpswidget.plotting.draw import draw
from hpswidget.tables import check_choice


def plot_bands(bands: Bands, kind: str, ax: Axes | None, responses: Any, terms: Any) -> Axes:
    """The band of the contour, of λ or of the coefficients."""
    check_choice("kind", kind, ("contour", "multiplier", "coefficients"))
    plane = _plane(bands.fit.model.design.y_names, responses)
    if kind == "contour":
        ax = draw(_contour_picture(bands, plane), ax)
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


def _contour_picture(bands: Bands, plane: list[int]) -> Picture:
    model = bands.fit.model
    regions = bands.outer, bands.inner, bands.fit.region(bands.at)
    outer, inner, fitted = (outline(region.vertices, plane) for region in regions)
    axes = [*(Axis.of(model.table.responses[j]) for j in plane), Axis("", (0, 1), ticks={})]
    marks = [
        Mark("line", between(outer, inner), palette.BAND, label="band", width=0, fill=0.5, level=2),
        contour_mark(fitted, palette.CONTOUR, "", "contour" if plane[1:] else "quantiles", fill=0),
    ]
    if plane[1:] and not model.design.x_names:
        points, groups = model.design.y[:, plane], groups_of(model.table, model.table.values)
        marks += Cloud(points, (axes[0], axes[1]), (None, None), groups, MOST_POINTS).row_marks()
    return Picture(axes[0], axes[1], marks)


def _plot_multiplier(bands: Bands, plane: list[int], ax: Axes | None) -> Axes:
    model = bands.fit.model
    ax = canvas.axes(ax)
    length = np.linalg.norm(bands.u / model.spread, axis=1)
    curves = bands.multiplier[["multiplier", "lower", "upper"]].to_numpy() * length[:, None]
    _draw_curve(ax, bands, plane, curves, palette.MULTIPLIER, "λ(u)")
    canvas.label(ax, y="λ, on standardised axes")
    return ax


def _plot_coefficients(bands: Bands, plane: list[int], terms: Any, ax: Axes | None) -> Axes:
    if terms is None:
        shown = list(range(1, len(bands.terms))) or [0]
    else:
        names = [terms] if isinstance(terms, str) else terms
        shown = [bands.terms.index(check_choice("terms", name, bands.terms)) for name in names]
    ax = canvas.axes(ax)
    triples = bands.coefficients.to_numpy()[:, bands.u.shape[1] :].reshape(len(bands.u), -1, 3)
    for k, term in enumerate(shown):
        color = palette.group_color(k) if len(shown) > 1 else palette.MULTIPLIER
        _draw_curve(ax, bands, plane, triples[:, term], color, bands.terms[term])
    if shown != [0]:
        ax.axhline(0, color=palette.REFERENCE, lw=0.8)
    canvas.label(ax, y="effect along u, per unit")
    return ax


def _draw_curve(
    ax: Axes, bands: Bands, plane: list[int], curves: np.ndarray, color: str, name: str
) -> None:
    """Draw an estimate, a lower and an upper limit, given as columns, round one plane."""
    names = [bands.fit.model.design.y_names[j] for j in plane]
    angles, rows = bands.circle(plane)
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
