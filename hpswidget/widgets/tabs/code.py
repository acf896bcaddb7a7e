"""The tab with the library calls that reproduce what is on screen."""

from __future__ import annotations

from functools import partial
from typing import Any

import IPython
from traitlets import Unicode

from hpswidget.session.code import code_of
from hpswidget.session.scene import Scene
from hpswidget.session.settings import TRAITS
from hpswidget.session.state import State
from hpswidget.widgets import registry
from hpswidget.widgets.frontend.download import panel_file
from hpswidget.widgets.frontend.relay import RELAY_JS, FrontendWidget
from hpswidget.widgets.part import Part


class Listing(FrontendWidget):
    """Code with a button that copies it. Ctrl-C on the code does too."""

    _esm = RELAY_JS + panel_file("listing.js")

    code = Unicode().tag(sync=True)


class CodeTab(Part):
    """Shows `code_of` the state."""

    _events: Any = None  # IPython's, while the tab is open in a notebook

    def __init__(self, state: State) -> None:
        super().__init__(state)
        registry.register(self)
        self._listing = Listing()
        self.children = [self._listing]
        show = partial(setattr, self._listing, "code")
        needs = TRAITS.keys() - {"hovered"}
        self._job = self.watch(self._write, show, needs=needs, clear=lambda: show(""))
        # Any cell may give the table's name to another table, or change the table in place.
        self._events = getattr(IPython.get_ipython(), "events", None)
        if self._events:
            self._events.register("post_run_cell", self._cell_ran)

    @property
    def code(self) -> str:
        """The code on show, brought up to date with what the running cell has assigned."""
        if self.comm is not None and self.active and self.state.scene.quick:
            self._job.refresh()
        return self._listing.code

    def close(self) -> None:
        """Stop following the state and the notebook."""
        if self._events:
            self._events.unregister("post_run_cell", self._cell_ran)
        self._events = None
        super().close()

    def _cell_ran(self, _: object) -> None:
        self._job.refresh()

    def _write(self, scene: Scene) -> str:
        opened = registry.OPENED_TABS.get(self.state, ())
        return code_of(scene, registry.origin_of(self.state), opened)
