"""Buttons that make a file in the background, and hand it to the browser."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import ipywidgets as w

from hpswidget.errors import DataError
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.session.work import Task, explain
from hpswidget.widgets.frontend.download import Download
from hpswidget.widgets.part import Part, button, row, show, text


class OfferedFile(NamedTuple):
    """A download, and what the panel says of it."""

    name: str
    mime: str
    content: bytes
    remark: str = ""


FileWork = Callable[[Scene], OfferedFile]


class FileButtons(Part):
    """A row of such buttons. Each works on its own, so that none cancels another.

    Parameters
    ----------
    state : State
    files : dict
        For each label, a tooltip and a function that reads the state at the click, and gives the
        work for the background.
    """

    def __init__(self, state: State, files: dict[str, tuple[str, Callable[[], FileWork]]]) -> None:
        super().__init__(state, _dom_classes=["hps-files"])
        self.download = Download()
        self.remark = w.HTML(_dom_classes=["hps-note", "mathjax_ignore"])
        self._remarks: dict[str, str] = {}
        self._runs: dict[str, Task] = {}
        self.stop = button("Stop", "Stop writing", self._stop, "hps-small")
        self.buttons = {label: self._button(label, *file) for label, file in files.items()}
        self.children = [row(self.stop, *self.buttons.values(), self.download), self.remark]
        show(self.stop, False)
        self.on_change(CUT, self._forget)

    def _button(self, label: str, tooltip: str, prepare: Callable[[], FileWork]) -> w.Button:
        def done(file: OfferedFile) -> None:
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
