"""The Reference region tab: a calibrated region or a centile chart, and a new case against them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w
from traitlets import CUnicode

from hpswidget.errors import DataError
from hpswidget.models.calibration import ReferenceRegion
from hpswidget.session import verdicts
from hpswidget.session.facts import Fact
from hpswidget.session.reference import CALIBRATED, REFERENCE, reference_of
from hpswidget.session.scene import MODEL, PICTURES, Scene
from hpswidget.session.state import State
from hpswidget.widgets.controls import entries
from hpswidget.widgets.part import Part, help_sign, offered, row, set_class, show, text
from hpswidget.widgets.status import marked_up
from hpswidget.widgets.tabs.case import NATURAL, CaseForm
from hpswidget.widgets.tabs.chart import ChartPart
from hpswidget.widgets.tabs.picture import WorkLine, sentence

_HELP = (
    "A contour holds fewer new cases than fitted rows. So the model is fitted again on a random "
    "part of the rows, and its region is widened until it holds enough of the others. It then "
    "holds the chosen share of new cases that are drawn like these rows: on average, not at each "
    "value of the regressors. The τ slider plays no part."
)
_EDITED = '<span role="status">The case has changed. Press Assess for its verdict.</span>'


class _NumberBox(w.Text):
    """Text, since a browser's box for numbers drops a decimal comma. Python may set a number."""

    value = CUnicode().tag(sync=True)


class ReferenceTab(Part):
    """Shows a region from `Model.calibrate` or from `chart` as a layer, and judges a new case.

    Attributes
    ----------
    reference : ReferenceRegion or None
        The calibrated region on show.
    charting : ChartPart
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-reference", "hps-tab"])
        self.reference: ReferenceRegion | None = None
        self.coverage = _NumberBox(
            description="% of new cases",
            continuous_update=False,
            layout={"width": "170px"},
            **NATURAL,
        )
        self.held_out = w.Dropdown(
            description="Hold out",
            options=[("a quarter", 1 / 4), ("a third", 1 / 3), ("half", 1 / 2)],
            layout={"width": "auto"},
            **NATURAL,
        )
        self.calibrated = w.ToggleButton(
            description="Calibrate",
            tooltip="Show the reference region",
            _dom_classes=["hps-button"],
        )
        self.summary, self.verdict, self.centile = sentence(), sentence(), sentence()
        self.working = WorkLine(state, "reference", self.summary)
        self.charting, self.form = ChartPart(state), CaseForm(state)
        self.assess, self.edited = self.form.assess, w.HTML(_EDITED)
        self._verdicts = w.VBox([self.verdict, self.centile])
        self.children = [
            row(self.coverage, self.held_out, self.calibrated, help_sign(_HELP)),
            self.working,
            self.summary,
            self.charting,
            self.form,
            self.edited,
            self._verdicts,
            self.charting.check,
        ]
        self.bind(self.calibrated, "reference")
        self.bind(
            self.coverage,
            "reference_coverage",
            to_widget=lambda share: f"{100 * share:.10g}",
            to_state=_share,
        )
        self.bind(
            self.held_out, "held_out", to_widget=lambda v: offered(self.held_out, v, f"{v:.0%}")
        )
        w.dlink((self, "active"), (self.charting, "active"))
        self.form.observe(self._withhold, "edited")
        self._withhold()
        self.watch(
            _describe,
            lambda result: self._draw(*result),
            needs=MODEL | CALIBRATED | PICTURES | {"reference", "at", "hidden"},
            slow=lambda scene: scene.settings["reference"],
            stale=self.working.lagging,
            clear=lambda: self._draw(None, ""),
        )
        self._watch_case("reference", verdicts.reference_verdict, self.verdict)
        self._watch_case("chart", verdicts.centile_verdict, self.centile)

    @property
    def fields(self) -> dict[str, Any]:
        """The boxes and menus of the new case, by name."""
        return self.form.fields

    def _watch_case(self, switch: str, judge: Callable[[Scene], list[Fact]], line: w.HTML) -> None:
        def asked(scene: Scene) -> bool:
            return bool(scene.settings[switch] and scene.settings["case"])

        self.watch(
            lambda scene: "".join(map(marked_up, judge(scene))) if asked(scene) else "",
            partial(setattr, line, "value"),
            needs=MODEL | REFERENCE | {"at", "plane"},
            slow=asked,
            stale=partial(set_class, line, "hps-faded"),
            clear=partial(setattr, line, "value", ""),
        )

    def _withhold(self, _: object = None) -> None:
        """A verdict is not shown beside entries that it is not about."""
        show(self.edited, self.form.edited)
        show(self._verdicts, not self.form.edited)

    def _draw(self, reference: ReferenceRegion | None, summary: str) -> None:
        self.reference, self.summary.value = reference, text(summary)


def _share(typed: str) -> float:
    percent = entries.number("the share of new cases", typed, "95", "%")
    if not 0 < percent < 100:
        raise DataError(f"a region cannot hold {percent:g}% of new cases. Ask for 95%, say.")
    return round(percent / 100, 12)


def _describe(scene: Scene) -> tuple[ReferenceRegion | None, str]:
    if not scene.settings["reference"]:
        return None, ""
    return reference_of(scene), verdicts.reference_summary(scene)
