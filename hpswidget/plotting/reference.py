"""The picture of a calibrated reference region."""

from typing import Any

from matplotlib.axes import Axes

from hpswidget.pictures.fits import FitPictures
from hpswidget.plotting.draw import draw


def plot_reference(reference: Any, at: Any, *, ax: Axes | None, **options: Any) -> Axes:
    """`ReferenceRegion.plot`."""
    name = f"{100 * reference.coverage:g}% reference region"
    return draw(FitPictures([reference.fit], at, name=name, **options).flat(), ax)
