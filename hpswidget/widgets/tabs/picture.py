"""A Matplotlib picture, or a sentence, inside a tab."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from hpswidget.widgets.part import show

_DPI = 130  # shown at about two thirds of its pixels, so that it is sharp on dense screens
_PIXELS_AN_INCH = 84


def render(plot: Callable[..., Any], size: tuple[float, float] = (6.5, 3.6)) -> bytes:
    """What ``plot(ax=...)`` draws, as a PNG. It needs no pyplot, so any thread may call it."""
    from matplotlib.figure import Figure

    from hpswidget.plotting.snapshot import png

    figure = Figure(figsize=size, layout="constrained")
    plot(ax=figure.add_subplot())
    return png(figure, _DPI)


class Picture(w.Image):
    """An image that takes no room while it is blank."""

    def __init__(self, inches: float = 6.5) -> None:
        width = f"{inches * _PIXELS_AN_INCH:.0f}px"
        layout = w.Layout(width=width, max_width="100%", display="none", align_self="flex-start")
        super().__init__(format="png", layout=layout, _dom_classes=["hps-picture"])

    def draw(self, image: bytes | None) -> None:
        """Show a PNG, or nothing."""
        if image is not None:
            self.value = image
        show(self, image is not None)


def sentence() -> w.HTML:
    """A widget for a sentence with users' names in it, which MathJax leaves alone."""
    return w.HTML(_dom_classes=["hps-sentence", "mathjax_ignore"])
