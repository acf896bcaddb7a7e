"""The Check tab: whether the model fits, in findings and in residual views."""

from __future__ import annotations

from functools import partial

import ipywidgets as w

from hpswidget.reporting import load_statsmodels
from hpswidget.session.diagnosis import Fault, faults_of, passed_text, residual_grid
from hpswidget.session.scene import FIT, Scene
from hpswidget.session.state import State
from hpswidget.tables.names import plural
from hpswidget.widgets.controls.view_options import AlongMenu
from hpswidget.widgets.part import Part, help_sign, row, set_class, styled, text
from hpswidget.widgets.tabs.effects import EditChanges
from hpswidget.widgets.tabs.picture import sentence
from hpswidget.widgets.tabs.statements import Statement, Statements
from hpswidget.widgets.views.grid import GridView

_HELP = (
    "<p>The checks look for a <b>curve</b> that the model misses, an effect that depends on "
    "another regressor, <b>dependence</b> between successive rows, and single rows that sway the "
    "fit. Their p-values allow for the number of checks. Passing them all does not prove the "
    "model right.</p><p><b>Leverage</b> tells how unusual a row's regressors are, and "
    "<b>cook</b> how far the fit would move without it.</p>"
)
_BRUSH = "Drag over rows to select them. Leave out then shows how the effects change."


class CheckTab(Part):
    """The findings of `diagnose`, above residual views that share the selection.

    Attributes
    ----------
    verdict, passed : HTML
    faults : Statements
    along : AlongMenu
    pictures : GridView
    changes : EditChanges
    """

    def __init__(self, state: State) -> None:
        load_statsmodels()
        super().__init__(state, _dom_classes=["hps-check", "hps-tab"])
        self.verdict, self.passed = sentence(), styled(sentence(), "hps-note")
        self.faults = styled(Statements(), "hps-faults")
        self.along, self.pictures = AlongMenu(state, categories=True), GridView(state, 205)
        self.changes = EditChanges(state)
        brush = w.HTML(_BRUSH, _dom_classes=["hps-note"])
        self._findings = w.VBox([self.faults, self.passed])
        self.children = [
            row(self.verdict, help_sign(_HELP)),
            self._findings,
            self.changes,
            row(self.along, brush),
            self.pictures,
        ]
        w.dlink((self, "active"), (self.changes, "active"))
        self.leave_refusals_to_status()
        self.clear()
        self.watch(
            _findings, lambda found: self._draw(*found), needs=FIT, slow=True, stale=self._fade
        )
        self.watch(
            residual_grid,
            self.pictures.show,
            needs=FIT | {"along"},
            slow=True,
            stale=partial(set_class, self.pictures, "hps-faded"),
            clear=self.pictures.clear,
        )

    def clear(self) -> None:
        """Show no findings."""
        self._draw([], "")
        self.verdict.value = "<b>Does the model fit?</b>"

    def _fade(self, behind: bool) -> None:
        for widget in (self.verdict, self._findings):
            set_class(widget, "hps-faded", behind)

    def _draw(self, faults: list[Fault], passed: str) -> None:
        found = plural(len(faults), "problem") if faults else "no problem"
        self.verdict.value = f"<b>Does the model fit?</b> The checks find {found}."
        self.passed.value = text(passed)
        self.faults.show(
            Statement(
                text(f"{fault.text} {fault.cure}"),
                fault.label,
                fault.cure,
                partial(self.state.update, **fault.changes or {}),
            )
            for fault in faults
        )


def _findings(scene: Scene) -> tuple[list[Fault], str]:
    return faults_of(scene), passed_text(scene)
