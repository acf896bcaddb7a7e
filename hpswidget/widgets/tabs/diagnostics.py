"""The Diagnostics tab: the four tests, each run on request."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import ipywidgets as w
import numpy as np

from hpswidget.diagnostics import ellipticity_test, linearity_test, regressor_test, symmetry_test
from hpswidget.diagnostics.verdict import Verdict
from hpswidget.pictures.marks import Picture
from hpswidget.pictures.verdicts import verdict_picture
from hpswidget.session.scene import FIT, Scene
from hpswidget.session.state import State
from hpswidget.widgets.part import Part, button, help_sign, row, set_class, show, text
from hpswidget.widgets.tabs.picture import sentence
from hpswidget.widgets.views.grid import GridView


class _Kind(NamedTuple):
    function: Callable[..., Verdict]
    question: str
    taus: tuple[float, float]  # within which the test keeps its level and its power
    explanation: str


_KINDS = {
    "symmetry": _Kind(
        symmetry_test,
        "Centrally symmetric?",
        (0.05, 0.2),
        "If the cloud looks the same after half a turn, λ is the same in opposite directions. The "
        "test compares it with clouds in which a random half of the rows is reflected.",
    ),
    "ellipticity": _Kind(
        ellipticity_test,
        "Elliptical?",
        (0.025, 0.1),
        "If the cloud is a stretched ball, as normal data are, the polar plot of λ is an ellipse. "
        "The test compares it with clouds whose rows are turned at random round the centre.",
    ),
    "linearity": _Kind(
        linearity_test,
        "Linear in the regressors?",
        (0.2, 0.5),
        "If the global linear model is right, the share of the rows below its hyperplane is τ at "
        "every value of the regressor. The colours show where it is more, and where it is less.",
    ),
    "regressor": _Kind(
        regressor_test,
        "Does a regressor matter?",
        (0.2, 0.5),
        "The model is fitted without the regressor. If that matters, it tells which rows fall "
        "below the hyperplanes.",
    ),
}


def _tested(scene: Scene) -> str | None:
    chosen = scene.settings["tested_regressor"]
    return chosen if chosen in scene.x else next(iter(scene.x), None)


class DiagnosticsTab(Part):
    """Runs the tests of symmetry, ellipticity, linearity and a regressor.

    Attributes
    ----------
    tests : dict
        The part for each of ``"symmetry"``, ``"ellipticity"``, ``"linearity"`` and ``"regressor"``.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.tests = {name: _Test(state, name) for name in _KINDS}
        columns = "repeat(auto-fit, minmax(min(100%, 460px), 1fr))"
        layout = {"grid_template_columns": columns, "grid_gap": "8px 20px"}
        self.children = [w.GridBox(list(self.tests.values()), layout=layout)]


class _Test(Part):
    """One test: its question, a button, the answer in a sentence, and a picture."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, _dom_classes=[f"hps-test-{name}", "hps-tab"])
        self._name, self._kind = name, _KINDS[name]
        self.result: Verdict | None = None
        self.out_of_date = False
        self._task = self.make_task(self._finish, self._tell)
        self.run = button("Run", f"Run the {name} test", self._start)
        self.stop = button("Stop", "Stop the test", self._stop)
        self.regressor = w.Dropdown(tooltip="The regressor to test", layout={"width": "auto"})
        self.sentence, self.picture = sentence(), GridView(state)
        self.status = w.HTML(_dom_classes=["hps-note"])
        low, high = self._kind.taus
        explanation = (
            f"{self._kind.explanation} It runs at the panel's τ, or the nearest one from {low} to "
            f"{high}. A p-value under 0.05 is evidence against; a larger one proves nothing."
        )
        question = w.HTML(f"<b>{self._kind.question}</b>")
        self.children = [
            row(question, self.regressor, self.run, self.stop, help_sign(explanation)),
            self.status,
            self.sentence,
            self.picture,
        ]
        show(self.regressor, name == "regressor")
        self._rest()
        self.on_change(FIT, self._expire)
        if name == "regressor":
            self.bind(self.regressor, "tested_regressor", to_widget=self._offer, needs={"x"})
            self.on_change({"tested_regressor"}, self._expire)

    def say(self, message: str) -> None:
        """Show why the test has no answer."""
        super().say(message)
        if message:
            self._rest()

    def _offer(self, _: object) -> str | None:
        self.regressor.options = self.state.x
        return _tested(self.state.scene)

    def _start(self) -> None:
        def work(scene: Scene) -> tuple[Verdict, Picture]:
            arguments = [_tested(scene)] if self._name == "regressor" else []
            tau = float(np.clip(scene.tau, *self._kind.taus))
            result = self._kind.function(scene.model, *arguments, tau=tau)
            return result, verdict_picture(result)

        self.say("")
        self._tell("Running…")
        show(self.stop, True)
        self._task.start(work)

    def _stop(self) -> None:
        self._task.cancel()
        self._rest()

    def _tell(self, progress: str) -> None:
        self.status.value = f'<span role="status">{text(progress)}</span>'

    def _finish(self, outcome: tuple[Verdict, Picture]) -> None:
        self.result, picture = outcome
        self.out_of_date = False
        self.sentence.value = text(self.result.conclusion)
        self.picture.show(picture)
        self._rest()

    def _expire(self) -> None:
        self.out_of_date = self.result is not None
        interrupted = self._task.running
        self.say("")
        self._stop()
        if interrupted:
            self.say("the test was stopped, because the settings changed. Press Run again.")

    def _rest(self) -> None:
        """Show the test as not running."""
        show(self.stop, False)
        needs_regressors = self._name in ("linearity", "regressor")
        self.run.disabled = needs_regressors and not self.state.scene.regressed
        for widget in (self.sentence, self.picture):
            set_class(widget, "hps-faded", self.out_of_date)
        set_class(self.status, "hps-note", not self.out_of_date)
        self._tell(self._status())

    def _status(self) -> str:
        if self.out_of_date:
            return "Out of date: the settings have changed since this test ran."
        if self.run.disabled:
            return "This needs a model with a regressor."
        if (result := self.result) is None:
            return ""
        settings = f"τ = {result.tau:.3g}, {result.resamples:,} {result.method}."
        return " ".join([settings, *result.notes])
