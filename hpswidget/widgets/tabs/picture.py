"""What the tabs share: a Matplotlib picture, a sentence, and a line for long work."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import pandas as pd

from hpswidget.session.state import State
from hpswidget.widgets.part import Part, button, row, set_class, show, text

_DPI = 130  # shown at about two thirds of its pixels, so that it is sharp on dense screens
_PIXELS_AN_INCH = 84


def render(plot: Callable[..., Any], size: tuple[float, float] = (6.5, 3.6)) -> bytes:
    """What ``plot(ax=...)`` draws, as a PNG. It needs no pyplot, so any thread may call it."""
    from matplotlib.figure import Figure

    from hpswidget.plotting.snapshot import png

    figure = Figure(figsize=size, layout="constrained")
    plot(ax=figure.add_subplot())
    return png(figure, _DPI)


class TabImage(w.Image):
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


def table_html(table: pd.DataFrame) -> str:
    """A frame of text as a table for a `sentence`."""
    return table.to_html(index=False, border=0, classes="hps-table")


class WorkLine(Part):
    """The progress of the work that a switch of the state asks for, and a Stop that turns it off.

    Give its `lagging` to `watch` as `stale`. The `results` are faded meanwhile.
    """

    def __init__(self, state: State, switch: str, *results: w.DOMWidget) -> None:
        super().__init__(state, _dom_classes=["hps-working"])
        self._switch, self._results, self._working = switch, results, False
        self.stop = button("Stop", "Stop this work", lambda: setattr(state, switch, False))
        self.progress = w.HTML(_dom_classes=["hps-note"])
        self.children = [row(self.stop, self.progress)]
        self.observe_state(self._tell, "progress")
        self.lagging(False)

    def lagging(self, behind: bool) -> None:
        """Show whether the results are behind the state."""
        self._working = behind and getattr(self.state, self._switch)
        show(self, self._working)
        for result in self._results:
            set_class(result, "hps-faded", behind)
        self._tell()

    def _tell(self, _: object = None) -> None:
        words = text(self.state.progress or "Working…")
        self.progress.value = f'<span role="status">{words}</span>' if self._working else ""
