"""What the tabs share: a sentence, and a line for long work."""

import ipywidgets as w
import pandas as pd

from hpswidget.session.state import State
from hpswidget.widgets.part import Part, button, row, set_class, show, text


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
