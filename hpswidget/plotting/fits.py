"""`Fit.plot` and `Fits.plot`: which picture, on which axes."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hpswidget.models import Fit
from hpswidget.pictures.fits import FitPictures
from hpswidget.plotting.canvas import axes
from hpswidget.plotting.draw import draw
from hpswidget.plotting.space import draw_space
from hpswidget.tables import check_keywords

OPTIONS = (
    "at",
    "cuts",
    "ax",
    "kind",
    "direction",
    "responses",
    "rows",
    "polar",
    "along",
    "adjusted",
)


def plot_fit(fit: Fit, at: Any = None, **options: Any) -> Axes:
    """Draw one fit, and return the axes. `Fit.plot` calls this.

    Parameters
    ----------
    fit : Fit
    at : optional
        One value of the regressors. What it omits is the median, or the commonest level.
    **options
        Any of the following.
    cuts : sequence, optional
        Several such values, for one contour each. A bare number or date is a value of the
        regressor `along`, and `at` gives the rest.
    ax : matplotlib.axes.Axes, optional
        Where to draw. On flat axes, a region of three or more responses is projected.
    kind : {"contour", "multiplier", "regressor", "tube", "polytope"}
        "contour" for the region among the rows, "multiplier" for the λ process, "regressor" for
        one response along the regressor, "tube" for the regions of two along it, in 3-D, or
        "polytope" for the Λ of three.
    direction : array_like, optional
        A vector u, to add its hyperplane, the rows below it and the arrow between the mass centres.
    responses : sequence of str, optional
        Which responses to show, in the order of the axes.
    rows : bool
        Whether to draw the rows.
    polar : bool
        Whether the λ process is drawn around the origin.
    along : str, optional
        The numeric or date regressor to run along, by default the first. Without `cuts` or
        `kind`, naming one asks for the kind "regressor".
    adjusted : bool
        Whether each row is carried from its own values of the regressors to `at`, keeping its place
        against the contour. It keeps its own value of a regressor that the picture runs along, or
        in which the cuts differ.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return plot_fits([fit], at, **options)


def plot_fits(
    fits: Sequence[Fit], at: Any = None, *, ax: Axes | None = None, **options: Any
) -> Axes:
    """Draw several fits of one model in one picture, and return its axes."""
    check_keywords(options, OPTIONS, "plot")
    given = getattr(ax, "name", None)
    pictures = FitPictures(list(fits), at, **options)
    pictures.polar = pictures.polar or given == "polar"
    # A picture is worked out first, so that a refusal leaves no empty figure.
    spatial = pictures.kind == "contour" and pictures.m > 2 and len(pictures.chosen) != 2
    if pictures.kind in ("tube", "polytope") or (
        spatial and (pictures.chosen or given in (None, "3d"))
    ):
        return draw_space(pictures.solid(), ax)
    picture = pictures.flat()
    return draw(picture, axes(ax, "polar" if picture.square else "rectilinear"))
