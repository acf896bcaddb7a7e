"""Downloads, and the style sheet and keyboard script that every panel needs."""

from pathlib import Path
from secrets import token_hex
from threading import Lock
from typing import Any

from anywidget import AnyWidget
from ipywidgets import Box
from traitlets import Bytes, Unicode


def panel_file(name: str) -> str:
    """The text of one of the files in `panel/`."""
    return (Path(__file__).parent / "panel" / name).read_text(encoding="utf-8")


# A view that can stand alone puts these in the `_css` and before the `_esm` of a widget of its own.
PANEL_CSS = panel_file("panel.css")
KEYBOARD_JS = panel_file("keyboard.js")


class _PanelStyle(AnyWidget):
    _esm = KEYBOARD_JS + "export default {};"
    _css = PANEL_CSS


class _File(AnyWidget):
    """A file that comes with its widget, which a browser gets however long it takes to start."""

    _esm = panel_file("download.js")

    token = Unicode().tag(sync=True)
    filename = Unicode().tag(sync=True)
    mime = Unicode().tag(sync=True)
    content = Bytes().tag(sync=True)


class Download(Box):
    """An invisible widget that hands files to the browser, also where the kernel is remote."""

    children: Any

    def __init__(self) -> None:
        super().__init__([_PanelStyle()], layout={"display": "none"})
        self._lock = Lock()

    def offer(self, filename: str, content: bytes, mime: str) -> None:
        """Have the browser save `content`."""
        file = _File(token=token_hex(), filename=filename, mime=mime, content=content)
        file.on_msg(self._forget)
        with self._lock:
            self.children = [*self.children, file]

    def _forget(self, file: _File, *_: object) -> None:
        with self._lock:
            self.children = [child for child in self.children if child is not file]
        file.layout.close()
        file.close()
