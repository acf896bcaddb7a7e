"""The buttons that save the figure, the rows, the panel, and a page to share."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w

from hpswidget.errors import DataError, redirect_messages
from hpswidget.io import to_csv
from hpswidget.pages import PageJob
from hpswidget.session.results import inside_explained, results_of
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.session.storage import pack_panel
from hpswidget.session.work import Task, explain
from hpswidget.widgets.frontend.download import Download
from hpswidget.widgets.part import Part, button, row, show, text

_ROWS_TIP = "Save the rows with their results: inside at their own regressors, and inside at x₀"
_PAGE_TIP = "Save one web page whose sliders move without Python."
_DRAWING = threading.Lock()  # Matplotlib's figures share their fonts


class _File(NamedTuple):
    name: str
    mime: str
    content: bytes
    remark: str = ""


_Work = Callable[[Scene], _File]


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
        self._runs: dict[str, Task] = {}
        self.stop = button("Stop", "Stop writing", self._stop, "hps-small")
        buttons = [
            self._button("Save figure", "Save the pictures as a PNG", partial(self._figure, "png")),
            self._button("as PDF", "Save the pictures as a PDF", partial(self._figure, "pdf")),
            self._button("Save rows", _ROWS_TIP, lambda: _rows),
            self._button("Save panel", "Save the table and every setting, to reopen", self._panel),
            self._button("Share", f"{_PAGE_TIP} It holds the rows", partial(self._page, True)),
            self._button(
                "without rows", f"{_PAGE_TIP} It holds no row", partial(self._page, False)
            ),
        ]
        self.buttons = {each.description: each for each in buttons}
        self.children = [row(self.stop, *buttons, self.download), self.remark]
        show(self.stop, False)
        self.on_change(CUT, self._forget)

    def _button(self, label: str, tooltip: str, prepare: Callable[[], _Work]) -> w.Button:
        """`prepare` reads the state at the click, and gives the work for the background."""

        def done(file: _File) -> None:
            self.download.offer(file.name, file.content, file.mime)
            self._tell(label, file.remark, working=False)

        def failed(error: Exception) -> None:
            self._tell(label, "", working=False)
            self._set_messages(label, [explain(error)])

        def start() -> None:
            self._set_messages(label, [])
            try:
                with self.state.lock:
                    self._runs[label] = task
                    task.start(prepare())
            except DataError as error:
                failed(error)

        warned, progress = partial(self._set_messages, label), partial(self._tell, label)
        task = Task(self.state, done, failed, warned, progress)
        self._tasks.append(task)
        return button(label, tooltip, start, "hps-small")

    def _tell(self, label: str, words: str, working: bool = True) -> None:
        with self.state.lock:
            if label not in self._runs:  # it has been stopped
                return
            if not working:
                del self._runs[label]
            self._remarks[label] = words
            self._show_remarks()

    def _show_remarks(self) -> None:
        said = filter(None, self._remarks.values())
        self.remark.value = "".join(f'<div role="status">{text(line)}</div>' for line in said)
        show(self.stop, any(map(self._remarks.get, self._runs)))

    def _stop(self) -> None:
        with self.state.lock:
            for label, task in self._runs.items():
                task.cancel()
                self._remarks[label] = ""
            self._runs = {}
            self._show_remarks()

    def _forget(self) -> None:
        self._remarks = {k: words for k, words in self._remarks.items() if k in self._runs}
        self._show_remarks()
        for label in self.buttons:
            self._set_messages(label, [])

    def _figure(self, suffix: str) -> _Work:
        def draw(scene: Scene) -> _File:
            from hpswidget.session.figure import figure_of  # which loads Matplotlib

            stream, scene = io.BytesIO(), scene.derive(views=self.parts["views"])
            with _DRAWING:
                figure_of(scene).savefig(stream, format=suffix, dpi=200)
            mime = "image/png" if suffix == "png" else "application/pdf"
            return _File(f"contours.{suffix}", mime, stream.getvalue())

        return draw

    def _panel(self) -> _Work:
        heard: list[str] = []
        with redirect_messages(heard.append):
            content = pack_panel(self.state, **self.parts)
        return lambda _: _File("panel.hps", "application/octet-stream", content, " ".join(heard))

    def _page(self, rows: bool) -> _Work:
        job = PageJob(self.state, rows=rows, views=self.parts["views"])

        def write(_: Scene) -> _File:
            page = job.run()
            return _File("hpswidget.html", "text/html", page.html.encode(), page.notice)

        return write


def _rows(scene: Scene) -> _File:
    return _File("rows.csv", "text/csv", to_csv(results_of(scene)), inside_explained(scene))
