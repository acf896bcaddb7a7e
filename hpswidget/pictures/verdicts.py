"""Pictures of the tests: where the data depart from the hypothesis."""

from collections.abc import Sequence

import numpy as np

from hpswidget.diagnostics.regression import LinearityVerdict, ScoreVerdict, shares_along
from hpswidget.diagnostics.shape import ShapeVerdict
from hpswidget.diagnostics.verdict import Verdict
from hpswidget.pictures import palette
from hpswidget.pictures.elements import error_band, error_bars, heat_cells
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.pictures.sides import round_the_sides, side_axis

_FAINTEST = 0.15  # the least range of the heat map's shades, so that noise alone looks pale


def verdict_picture(result: Verdict, regressor: str | None = None) -> Picture:
    """The picture of any of the four tests. That of linearity runs along `regressor`."""
    if isinstance(result, LinearityVerdict):
        return _shares(result, regressor)
    if isinstance(result, ScoreVerdict):
        return _evidence(result)
    assert isinstance(result, ShapeVerdict)
    return _shape(result)


def _shape(result: ShapeVerdict) -> Picture:
    """λ(u) within its band."""
    curves = np.array([result.multiplier, result.lower, result.upper])
    middle = np.sqrt(result.lower * result.upper)
    axis, places, order = _directions(result.angles, result.names, curves[0] / middle)
    scale = "of the whitened rows"
    if len(result.names) != 2:  # with no order of their own, only ratios make a curve
        curves, scale = curves / middle, "over the middle of its band"
    marks = _in_band(places, curves[:, order], "λ(u)", f"95% band if {result.law}")
    return Picture(axis, Axis(f"λ {scale}"), marks, title=_title(result))


def _evidence(result: ScoreVerdict) -> Picture:
    """Each direction's part of a score statistic, against what chance gives."""
    axis, places, order = _directions(result.angles, result.model.design.y_names, result.evidence)
    curves = np.array([result.evidence, 0 * result.limit, result.limit])[:, order]
    marks = _in_band(places, curves, "squared score", "95% band if no effect")
    heights = Axis("evidence of an effect", (0, 1.25 * max(curves.max(), 1e-12)))
    return Picture(axis, heights, marks, title=_title(result))


def _shares(result: LinearityVerdict, regressor: str | None) -> Picture:
    """The heat map of Δ(x, u) − τ."""
    shares, model = shares_along(result, regressor), result.model
    gaps = shares.shares - np.asarray(result.tau)
    axis, places, order = _directions(result.angles, model.design.y_names, (gaps**2).sum(axis=1))
    middles = (places[1:] + places[:-1]) / 2
    edges = np.r_[2 * places[0] - middles[0], middles, 2 * places[-1] - middles[-1]]
    cells = heat_cells(shares.edges, edges, gaps[order], max(np.abs(gaps).max(), _FAINTEST))
    variable = next((v for v in model.table.regressors if v.name == shares.name), None)
    across = Axis(shares.name, (shares.edges[0], shares.edges[-1]), variable=variable)
    caption = "Shades show the share of the rows beyond the hyperplane, less τ."
    return Picture(across, axis, cells, title=_title(result), caption=caption)


def _title(result: Verdict) -> str:
    return f"{result.title}: p = {result.pvalue:.2g}"


def _in_band(places: np.ndarray, curves: np.ndarray, label: str, band: str) -> list[Mark]:
    """A curve between a lower and an upper one, with dots where it leaves them."""
    curve, lower, upper = curves
    points, outside = np.c_[places, curve], (curve < lower) | (curve > upper)
    few, beyond = len(places) <= 2, "outside it" * int(outside.any())
    return [
        Mark(
            "dots" if few else "line",
            points,
            palette.MULTIPLIER,
            label=label,
            level=11,
            width=8 if few else 2.5,
        ),
        *(error_bars if few else error_band)(places, lower, upper, None, palette.REFERENCE, band),
        Mark("dots", points[outside], palette.OUTSIDE, label=beyond, width=6, level=12),
    ]


def _directions(
    angles: np.ndarray, names: Sequence[str], size: np.ndarray
) -> tuple[Axis, np.ndarray, np.ndarray]:
    """An axis for the directions, places along it, and the direction at each place.

    One or two responses go by the side that u cuts off, and more by `size`.
    """
    if len(names) <= 2:
        return side_axis(names), *round_the_sides(angles, len(names))
    axis = Axis("directions u, in order of their departure", (0.5, len(size) + 0.5))
    return axis, np.arange(1, len(size) + 1), np.argsort(size)
