"""Pictures of bootstrap bands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget.diagnostics.bands import Bands
from hpswidget.errors import DataError
from hpswidget.pictures import palette
from hpswidget.pictures.cloud import MOST_POINTS, Cloud, groups_of
from hpswidget.pictures.contours import between, contour_mark, outline
from hpswidget.pictures.elements import error_band, error_bars, rule
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.pictures.sides import round_the_sides, side_axis
from hpswidget.tables import check_choice


def band_picture(bands: Bands, kind: str, responses: Any = None, terms: Any = None) -> Picture:
    """The band of the contour, of λ or of the coefficients. `Bands.plot` describes the choices."""
    check_choice("kind", kind, ("contour", "multiplier", "coefficients"))
    plane = _plane(bands.fit.model.design.y_names, responses)
    if kind == "contour":
        picture = _contour_picture(bands, plane)
    elif kind == "multiplier":
        picture = _multiplier_picture(bands, plane)
    else:
        picture = _coefficient_picture(bands, plane, terms)
    return replace(picture, title=f"τ = {bands.fit.tau:.3g}, with its {100 * bands.level:g}% band")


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


def _multiplier_picture(bands: Bands, plane: list[int]) -> Picture:
    length = np.linalg.norm(bands.u / bands.fit.model.spread, axis=1)
    curves = bands.multiplier[["multiplier", "lower", "upper"]].to_numpy() * length[:, None]
    marks = _by_side(bands, plane, curves, palette.MULTIPLIER, "λ(u)")
    return Picture(_sides(bands, plane), Axis("λ, on standardised axes"), marks)


def _coefficient_picture(bands: Bands, plane: list[int], terms: Any) -> Picture:
    """A coefficient moves its hyperplane along u, and so moves that side of the cloud inward."""
    if terms is None:
        shown = list(range(1, len(bands.terms))) or [0]
    else:
        names = [terms] if isinstance(terms, str) else terms
        shown = [bands.terms.index(check_choice("terms", name, bands.terms)) for name in names]
    m, marks = bands.u.shape[1], []
    outward = -bands.coefficients.to_numpy()[:, m:].reshape(len(bands.u), -1, 3)[..., [0, 2, 1]]
    for k, term in enumerate(shown):
        colour = palette.group_color(k) if len(shown) > 1 else palette.MULTIPLIER
        marks += _by_side(bands, plane, outward[:, term], colour, bands.terms[term])
    label = "outward move per unit" + ", adjusted for the other responses" * (m > 1)
    return Picture(
        _sides(bands, plane), Axis(label), marks + [rule(y=0, level=11)] * (shown != [0])
    )


def _sides(bands: Bands, plane: list[int]) -> Axis:
    return side_axis([bands.fit.model.design.y_names[j] for j in plane])


def _by_side(
    bands: Bands, plane: list[int], curves: np.ndarray, colour: str, name: str
) -> list[Mark]:
    """An estimate, a lower and an upper limit, given as columns, round one plane."""
    angles, rows = bands.circle(plane)
    places, order = round_the_sides(angles, len(plane))
    middle, lower, upper = curves[rows[order]].T
    return (error_band if plane[1:] else error_bars)(places, lower, upper, middle, colour, name)
