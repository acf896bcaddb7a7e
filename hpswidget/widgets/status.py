"""The line that says what was computed, and the bar for the selection and the edits."""

from __future__ import annotations

from importlib.util import find_spec

import ipywidgets as w
import numpy as np

from hpswidget.errors import warn
from hpswidget.session.facts import NO_ANSWER, Fact, crossing_warning, exactness, facts_of, headline
from hpswidget.session.scene import CUT, EDITS, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.tables.names import plural
from hpswidget.widgets.part import Part, button, row, set_class, text

_BQPLOT_GL = (
    "bqplot-gl is installed. Its mere presence can break dragging and brushing in bqplot's "
    "figures. If a picture misbehaves, run `pip uninstall bqplot-gl` and restart Jupyter."
)


class StatusLine(Part):
    """What the picture shows and whether it is exact, any warnings, and the busy sign.

    Attributes
    ----------
    line, counts : HTML
        The headline, and the counts of hyperplanes and rows that `details` unfolds.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-status"])
        self.line = w.HTML(_dom_classes=["hps-facts", "mathjax_ignore"])
        self.sign = w.HTML(_dom_classes=["hps-busy"])
        self.counts = w.HTML(_dom_classes=["hps-counts", "hps-note"])
        self.details = w.ToggleButton(
            description="Details",
            tooltip="Show the count of hyperplanes, and the check of the one for u",
            _dom_classes=["hps-button", "hps-small"],
        )
        self._counted = ""
        self.details.observe(self._show_counts, "value")
        corner = w.VBox([self.details, self.sign], _dom_classes=["hps-corner"])
        self.children = [row(self.line, corner), self.counts]
        if find_spec("bqplot_gl") is not None:
            self.say(_BQPLOT_GL)
        self.watch(
            _warn_of_crossings,
            lambda _: None,
            needs=CUT | {"taus"},
            slow=lambda scene: scene.regressed and scene.work * len(scene.taus) > QUICK_WORK / 20,
            stale=lambda _: None,
            clear=lambda: None,
        )
        self.watch(
            _lines,
            lambda lines: self._draw(*lines),
            needs=CUT | {"direction"},
            preview=True,
            stale=lambda lagging: set_class(self.line, "hps-faded", lagging),
        )
        self.observe_state(self._show_busy, ["busy", "progress"])
        self._show_busy()

    def clear(self) -> None:
        """Say that there is no answer. The reason follows below."""
        self._draw(marked_up(NO_ANSWER), "")

    def _draw(self, headline: str, counts: str) -> None:
        self.line.value, self._counted = headline, counts
        self._show_counts()

    def _show_counts(self, _: object = None) -> None:
        self.counts.value = self._counted if self.details.value else ""

    def _show_busy(self, _: object = None) -> None:
        words = text(self.state.progress or "working")
        shown = self.state.busy or self.state.progress
        self.sign.value = f'<span role="status">{words}</span>' if shown else ""


def _lines(scene: Scene) -> tuple[str, str]:
    counts, words = facts_of(scene), [exactness(scene), *headline(scene)]
    for message in scene.warnings:
        warn(message)
    first, *rest = map(marked_up, words)
    return f"{first} · {' '.join(rest)}", " · ".join(map(marked_up, counts))


def marked_up(fact: Fact) -> str:
    """A fact as HTML."""
    words = (fact.strong and f"<b>{text(fact.strong)}</b>") + text(fact.text)
    return f'<abbr title="{text(fact.tip)}">{words}</abbr>' if fact.tip else words


def _warn_of_crossings(scene: Scene) -> None:
    if sentence := crossing_warning(scene):
        warn(sentence)


class EditBar(Part):
    """What is selected, moved and left out, with buttons to leave out and to undo."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-edits"])
        self.summary = w.HTML(_dom_classes=["hps-note"])
        self.leave = button(
            "Leave out", "Fit without the selected rows", self._leave_out, "hps-small"
        )
        self.deselect = button("Deselect", "Select no rows", lambda: state.select([]), "hps-small")
        self.undo = button(
            "Undo", "Take back the last move or leaving out", state.undo, "hps-small"
        )
        self.children = [row(self.leave, self.deselect, self.undo, self.summary)]
        self.on_change(EDITS | {"selected"}, self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state = self.state
        counts = {"selected": state.selected, "moved": state.moved, "left out": state.left_out}
        said = [f"{plural(len(rows), 'row')} {what}" for what, rows in counts.items() if rows]
        self.summary.value = ", ".join(said) or "Drag a row to move it, or empty space to select."
        self.leave.disabled = self.deselect.disabled = not state.selected
        self.undo.disabled = not (state.moved or state.left_out)

    def _leave_out(self) -> None:
        state = self.state
        state.update(left_out=np.union1d(state.left_out, state.selection), selected=[])
