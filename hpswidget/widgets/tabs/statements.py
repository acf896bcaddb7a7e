"""A list of sentences, each of which may have a button that acts on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w

from hpswidget.widgets.part import button, close_tree, show
from hpswidget.widgets.tabs.picture import sentence


class Statement(NamedTuple):
    """Words as HTML, and the label, tooltip and action of their button, if they have one."""

    html: str
    label: str = ""
    tooltip: str = ""
    action: Callable[[], object] = bool


class Statements(w.VBox):
    """Shows statements. Its lines stay while their words change, and so does the focus.

    Attributes
    ----------
    sentences, buttons : list
    """

    children: Any

    def __init__(self) -> None:
        super().__init__(_dom_classes=["hps-statements"])
        self.sentences: list[w.HTML] = []
        self.buttons: list[w.Button] = []
        self._shown: list[Statement] = []

    def show(self, statements: Iterable[Statement]) -> None:
        """Replace what is said."""
        self._shown = list(statements)
        count, lines = len(self._shown), list(self.children)
        for k in range(len(lines), count):
            self.sentences.append(sentence())
            self.buttons.append(button("", "", partial(self._act, k), "hps-small"))
            lines.append(w.HBox([self.sentences[k], self.buttons[k]]))
        del self.sentences[count:], self.buttons[count:]
        for said, words, made in zip(self._shown, self.sentences, self.buttons, strict=True):
            words.value, made.description, made.tooltip = said.html, said.label, said.tooltip
            show(made, bool(said.label))
        self.children = lines[:count]
        close_tree(lines[count:])

    def _act(self, line: int) -> None:
        self._shown[line].action()
