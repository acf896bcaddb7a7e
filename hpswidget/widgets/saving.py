"""The buttons that save the figure, the rows, the panel, and a page to share."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w

from hpswidget.io import to_csv
from hpswidget.session.results import inside_explained, results_of
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.session.storage import pack_panel
from hpswidget.widgets.frontend.download import Download
from hpswidget.widgets.part import Part, button, row, text

_ROWS_TIP = "Save the rows with their results: inside at their own regressors, and inside at x₀"
_DRAWING = threading.Lock()  # Matplotlib's figures share their fonts


class _File(NamedTuple):
    name: str
    mime: str
    content: bytes
    remark: str = ""


class SaveBar(Part):
    """Buttons that hand the browser a file. Each works on its own, so that none cancels another.

    Attributes
    ----------
    parts : dict
        The `views` and `controls` of the explorer, which the files keep.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-save"])
        self.parts: dict[str, Any] = {"views": state.views, "controls": None}
        self.download = Download()
        self.remark = w.HTML(_dom_classes=["hps-note", "mathjax_ignore"])
        self._remarks: dict[str, str] = {}
        self.buttons = {
            label: self._button(label, tooltip, make)
            for label, tooltip, make in (
                ("Save figure", "Save the pictures as a PNG", partial(self._figure, "png")),
                ("as PDF", "Save the pictures as a PDF", partial(self._figure, "pdf")),
                ("Save rows", _ROWS_TIP, _rows),
                ("Save panel", "Save the table and every setting, to reopen", self._panel),
            )
        }
        self.children = [row(*self.buttons.values(), self.download), self.remark]
        self.on_change(CUT, self._forget_remarks)

    def _button(self, label: str, tooltip: str, make: Callable[[Scene], _File]) -> w.Button:
        task = self.make_task(self._offer)
        # A panel is packed from the state itself, which only this thread can hold still.
        inline = make == self._panel
        return button(label, tooltip, lambda: task.start(make, inline), "hps-small")

    def _offer(self, file: _File) -> None:
        self.download.offer(file.name, file.content, file.mime)
        self._remarks[file.name] = file.remark
        said = filter(None, self._remarks.values())
        self.remark.value = "".join(f'<div role="status">{text(line)}</div>' for line in said)

    def _forget_remarks(self) -> None:
        self._remarks, self.remark.value = {}, ""
        self.say("")

    def _figure(self, suffix: str, scene: Scene) -> _File:
        from hpswidget.session.figure import figure_of  # which loads Matplotlib

        stream, scene = io.BytesIO(), scene.derive(views=self.parts["views"])
        with _DRAWING:
            figure_of(scene).savefig(stream, format=suffix, dpi=200)
        mime = "image/png" if suffix == "png" else "application/pdf"
        return _File(f"contours.{suffix}", mime, stream.getvalue())

    def _panel(self, _: Scene) -> _File:
        return _File("panel.hps", "application/octet-stream", pack_panel(self.state, **self.parts))


def _rows(scene: Scene) -> _File:
    return _File("rows.csv", "text/csv", to_csv(results_of(scene)), inside_explained(scene))
