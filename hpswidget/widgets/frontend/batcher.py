"""One message for the changes of all marks on a canvas, sent when the change is complete.

Marks that arrive one by one make the browser paint half-changed pictures, and so finish later.
"""

from collections.abc import Iterable
from itertools import count
from threading import RLock
from typing import Any

from ipywidgets import Widget
from traitlets import Dict

from hpswidget.session.batch import batch, defer
from hpswidget.widgets.frontend.download import panel_file
from hpswidget.widgets.frontend.relay import RELAY_JS, FrontendWidget

_BATCHED = frozenset({"x", "y", "colors", "fill_colors", "opacities"})


class MarkBatcher(FrontendWidget):
    """An invisible widget that sends the changes of `marks`, once a browser listens to it."""

    _esm = RELAY_JS + panel_file("batcher.js")

    changes = Dict().tag(sync=True)  # a serial number, and the new state of each mark by its id

    def __init__(self) -> None:
        super().__init__()
        self.marks: list[Widget] = []
        self._listening = False
        self._lock, self._serials = RLock(), count()
        self._states: dict[str, dict[str, Any]] = {}
        self.on_msg(self._page_loaded)

    def collect(self, mark: Widget, keys: Iterable[str]) -> set[str]:
        """Send what it can of these traits of a mark, and return the names of the rest."""
        taken = _BATCHED.intersection(keys) if self._listening and mark.comm is not None else set()
        if taken:
            with self._lock:
                self._states.setdefault(mark.model_id, {}).update(mark.get_state(taken))
            defer(self._send_all)
        return set(keys) - taken

    def _send_all(self) -> None:
        with self._lock:
            states, self._states = self._states, {}
            if states:
                self.changes = {"serial": next(self._serials), "states": states}

    def _page_loaded(self, *_: object) -> None:
        """A page that comes after the first may have missed some changes while it loaded."""
        missed, self._listening = self._listening, True
        with batch():
            for mark in self.marks if missed else ():
                self.collect(mark, _BATCHED)
