"""The `plot` methods of results: each draws a picture of `hpswidget.pictures`."""

from typing import Any

from matplotlib.axes import Axes

from hpswidget.pictures.bagplot import bagplot_picture
from hpswidget.pictures.bands import band_picture
from hpswidget.pictures.bandwidth import selection_picture
from hpswidget.pictures.fits import FitPictures
from hpswidget.pictures.verdicts import verdict_picture
from hpswidget.plotting.draw import draw


def plot_verdict(result: Any, ax: Axes | None, regressor: str | None = None) -> Axes:
    """The `plot` of each test's result."""
    return draw(verdict_picture(result, regressor), ax, legend_below=True)


def plot_bands(bands: Any, kind: str, ax: Axes | None, responses: Any, terms: Any) -> Axes:
    """`Bands.plot`."""
    return draw(band_picture(bands, kind, responses, terms), ax)


def plot_bagplot(result: Any, ax: Axes | None = None) -> Axes:
    """`Bagplot.plot`."""
    return draw(bagplot_picture(result), ax)


def plot_selection(selection: Any, ax: Axes | None = None) -> Axes:
    """`BandwidthSelection.plot`."""
    return draw(selection_picture(selection), ax)


def plot_reference(reference: Any, at: Any, *, ax: Axes | None, **options: Any) -> Axes:
    """`ReferenceRegion.plot`."""
    name = f"{100 * reference.coverage:g}% reference region"
    return draw(FitPictures([reference.fit], at, name=name, **options).flat(), ax)
