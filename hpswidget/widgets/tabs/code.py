"""The tab with the library calls that reproduce what is on screen."""

from __future__ import annotations

from functools import partial

from anywidget import AnyWidget
from traitlets import Unicode

from hpswidget.session.code import code_of
from hpswidget.session.scene import Scene
from hpswidget.session.settings import TRAITS
from hpswidget.session.state import State
from hpswidget.widgets import registry
from hpswidget.widgets.frontend.download import panel_file
from hpswidget.widgets.part import Part


class Listing(AnyWidget):
    """Code with a button that copies it. Ctrl-C on the code does too."""

    _esm = panel_file("listing.js")

    code = Unicode().tag(sync=True)


class CodeTab(Part):
    """Shows `code_of` the state."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        registry.register(self)
        self._listing = Listing()
        self.children = [self._listing]
        show = partial(setattr, self._listing, "code")
        self.watch(self._write, show, needs=TRAITS.keys() - {"hovered"}, clear=lambda: show(""))

    @property
    def code(self) -> str:
        """The code on show."""
        return self._listing.code

    def _write(self, scene: Scene) -> str:
        table, panel = registry.table_expression(self.state), registry.state_expression(self.state)
        return code_of(scene, table, panel)
