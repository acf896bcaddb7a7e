"""One message for the changes of all marks on a canvas, sent when the change is complete.

Marks that arrive one by one make the browser paint half-changed pictures, and so finish later.
"""

from collections.abc import Iterable
from itertools import count
from pathlib import Path
from threading import RLock
from typing import Any

from anywidget import AnyWidget
from ipywidgets import Widget
from traitlets import Dict

from hpswidget.session.batch import batch, defer

_CARRIED = frozenset({"x", "y", "colors", "fill_colors", "opacities"})


class Courier(AnyWidget):
    """An invisible widget that carries the changes of `marks`, once a browser listens to it."""

    _esm = (Path(__file__).parent / "panel" / "courier.js").read_text(encoding="utf-8")

    parcel = Dict().tag(sync=True)  # a serial number, and the changed state of each mark by its id

    def __init__(self) -> None:
        super().__init__()
        self.marks: list[Widget] = []
        self._listening = False
        self._lock, self._serials = RLock(), count()
        self._states: dict[str, dict[str, Any]] = {}
        self.on_msg(self._page_loaded)

    def carry(self, mark: Widget, keys: Iterable[str]) -> set[str]:
        """Send what it can of these traits of a mark, and return the names of the rest."""
        taken = _CARRIED.intersection(keys) if self._listening and mark.comm is not None else set()
        if taken:
            with self._lock:
                self._states.setdefault(mark.model_id, {}).update(mark.get_state(taken))
            defer(self._dispatch)
        return set(keys) - taken

    def _dispatch(self) -> None:
        with self._lock:
            states, self._states = self._states, {}
            if states:
                self.parcel = {"serial": next(self._serials), "states": states}

    def _page_loaded(self, *_: object) -> None:
        """A page that comes after the first may have missed a parcel while it loaded."""
        missed, self._listening = self._listening, True
        with batch():
            for mark in self.marks if missed else ():
                self.carry(mark, _CARRIED)
