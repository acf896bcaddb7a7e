"""The line that says what was computed, and the bar for the selection and the edits."""

from __future__ import annotations

from importlib.util import find_spec

import ipywidgets as w
import numpy as np

from hpswidget.errors import warn
from hpswidget.models import Fits
from hpswidget.session.scene import CUT, EDITS, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.tables.names import plural
from hpswidget.widgets.part import Part, button, row, set_class, text

_NOT_UNIQUE = (
    '<abbr title="Several hyperplanes tie. These are the limit from above in τ.">not unique</abbr>'
)
_BQPLOT_GL = (
    "bqplot-gl is installed. Its mere presence can break dragging and brushing in bqplot's "
    "figures. If a picture misbehaves, run `pip uninstall bqplot-gl` and restart Jupyter."
)


class StatusLine(Part):
    """Whether the picture is exact, the frequency check, any warnings, and the busy sign."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-status"])
        self.line = w.HTML(_dom_classes=["hps-facts"])
        self.sign = w.HTML(_dom_classes=["hps-busy"])
        self.children = [row(self.line, self.sign)]
        if find_spec("bqplot_gl") is not None:
            self.say(_BQPLOT_GL)
        self.watch(
            _warn_of_crossings,
            lambda _: None,
            needs=CUT | {"taus"},
            slow=lambda scene: _may_cross(scene) and scene.work * len(scene.taus) > QUICK_WORK / 20,
            stale=lambda _: None,
            clear=lambda: None,
        )
        self.watch(
            _facts,
            lambda facts: setattr(self.line, "value", facts),
            needs=CUT | {"direction"},
            preview=True,
            stale=lambda lagging: set_class(self.line, "hps-faded", lagging),
        )
        self.observe_state(self._show_busy, ["busy", "progress"])
        self._show_busy()

    def clear(self) -> None:
        """Say that there is no answer. The reason follows below."""
        self.line.value = "<b>no answer</b> for this setting"

    def _show_busy(self, _: object = None) -> None:
        words = text(self.state.progress or "working")
        shown = self.state.busy or self.state.progress
        self.sign.value = f'<span role="status">{words}</span>' if shown else ""


def _facts(scene: Scene) -> str:
    region, solution, side = scene.region(), scene.solution, scene.hyperplane._side
    for message in scene.warnings:
        warn(message)
    if scene.exact:
        count = plural(len(solution.facets), "hyperplane")
        facts = ["<b>exact</b>", count, _duration(scene.seconds)]
    else:
        facts = [f"<b>preview</b> from {scene.fit.directions} directions, not exact"]
    weights = solution.weights
    below, upto, bound = (
        weights[side < 0].sum(),
        weights[side <= 0].sum(),
        weights.sum() * scene.tau,
    )
    if scene.local or scene.model._weighted:
        facts.append(
            f"weight {_amount(below)} below ≤ τW = {_amount(bound)} ≤ {_amount(upto)} below or on"
        )
    else:
        facts.append(f"{below:,.0f} below ≤ nτ = {_amount(bound)} ≤ {upto:,.0f} below or on")
    if not solution.facets.unique:
        facts.append(_NOT_UNIQUE)
    if region.is_empty:
        facts.append("<b>the region is empty</b>: lower τ")
    elif not region.volume:
        shape = {1: "a point", 2: "a segment"}.get(len(region.vertices), "flat")
        facts.append(f"the region is {shape}")
    return " · ".join(facts)


def _amount(weight: float) -> str:
    return f"{weight:,.1f}".removesuffix(".0") if weight >= 10 else f"{weight:.3g}"


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{max(1, round(1000 * seconds))} ms"


def _may_cross(scene: Scene) -> bool:
    return bool(scene.taus) and scene.kind != "location"


def _warn_of_crossings(scene: Scene) -> None:
    if not _may_cross(scene):
        return
    scenes = [scene.derive(tau=tau) for tau in {scene.tau, *scene.taus}]
    for each in scenes:
        each.region()
    crossings = Fits(each.fit for each in scenes).crossings(scene.point)
    pairs = [f"{outer:g} and {inner:g}" for outer, inner, _ in crossings.to_numpy()]
    if pairs:
        warn(
            f"the contours of τ = {'; '.join(pairs)} cross at {scene.table.text(scene.values)}. "
            "Regression regions need not be nested, above all where rows are few."
        )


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
