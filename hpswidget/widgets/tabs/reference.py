"""The Reference region tab: calibrate on held-out rows, and assess a new case."""

from __future__ import annotations

from typing import Any

import ipywidgets as w

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models.calibration import ReferenceRegion
from hpswidget.session.overlays import REFERENCE, case_of, reference_of
from hpswidget.session.scene import COLUMNS, MODEL, Scene
from hpswidget.session.state import State
from hpswidget.widgets.part import Part, button, caption, close_tree, help_sign, offered, row, text
from hpswidget.widgets.tabs.picture import sentence

_HELP = (
    "A contour holds fewer new cases than fitted rows. So the model is fitted again on a random "
    "part of the rows, and its region is widened until it holds enough of the others. It then "
    "holds the chosen share of new cases that are drawn like these rows: on average, not at each "
    "value of the regressors. The τ slider plays no part."
)
_NATURAL: dict[str, Any] = {"style": {"description_width": "initial"}}


class ReferenceTab(Part):
    """Shows a region from `Model.calibrate` as a layer, and says whether a new case is inside.

    Attributes
    ----------
    reference : ReferenceRegion or None
        The region on show.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-reference", "hps-tab"])
        self.reference: ReferenceRegion | None = None
        self._responses: list[str] = []  # those that have a box
        self.coverage = w.BoundedFloatText(
            95, min=1, max=99.9, description="% of new cases", layout={"width": "170px"}, **_NATURAL
        )
        self.held_out = w.Dropdown(
            description="Hold out",
            options=[("a quarter", 1 / 4), ("a third", 1 / 3), ("half", 1 / 2)],
            layout={"width": "auto"},
            **_NATURAL,
        )
        self.calibrated = w.ToggleButton(
            description="Calibrate",
            tooltip="Show the reference region",
            _dom_classes=["hps-button"],
        )
        self.summary, self.verdict = sentence(), sentence()
        self.fields: dict[str, Any] = {}
        self._field_row = row()
        self.assess = button("Assess", "Place this case against the region", self._assess)
        self._case_row = row(w.HTML("<b>New case</b>"), self._field_row, self.assess)
        self.children = [
            row(self.coverage, self.held_out, self.calibrated, help_sign(_HELP)),
            self.summary,
            self._case_row,
            self.verdict,
        ]
        self._make_fields()
        self.on_change(COLUMNS | {"model"}, self._make_fields)
        self.on_change({"at"}, self._follow_at)
        self.on_change({"case"}, self._follow_case)
        self.bind(self.calibrated, "reference")
        self.bind(
            self.coverage,
            "reference_coverage",
            to_widget=lambda share: round(100 * share, 10),
            to_state=lambda percent: round(percent / 100, 12),
        )
        self.bind(
            self.held_out, "held_out", to_widget=lambda v: offered(self.held_out, v, f"{v:.0%}")
        )
        needs = MODEL | REFERENCE | {"at"}
        self.watch(self._describe, self._draw, needs=needs, slow=lambda s: s.settings["reference"])

    def clear(self) -> None:
        """Blank the sentences."""
        self._draw((None, "", ""))

    def _make_fields(self) -> None:
        """A box for each response and regressor. Those of the regressors follow `at`."""
        old = self._field_row.children
        try:
            table = self.state.scene.table
            regressors = () if self.state.model == "location" else table.regressors
            variables = [*table.responses, *regressors]
        except DataError:
            variables = []
        fields = {variable.name: _field(variable) for variable in variables}
        for name in fields.keys() & set(self._responses) & set(self.state.y) & self.fields.keys():
            fields[name].value = self.fields[name].value
        self.fields, self._responses = fields, self.state.y
        self._field_row.children = list(fields.values())
        close_tree(old)
        self._follow_at()
        self._follow_case()

    def _follow_case(self) -> None:
        if self.fields and (case := self.state.case):
            for variable in self.state.scene.table.responses:
                self.fields[variable.name].value = _typed(variable, case[variable.name])

    def _follow_at(self) -> None:
        scene = self.state.scene
        try:
            pairs = list(zip(scene.table.regressors, scene.values, strict=True))
        except DataError:
            return
        for variable, value in pairs:
            if variable.name in self.fields:
                self.fields[variable.name].value = (
                    int(value) if variable.levels else variable.text(value)
                )

    def _assess(self) -> None:
        try:
            table = self.state.scene.table
            y = [_read(variable, self.fields[variable.name]) for variable in table.responses]
            x = [_read(v, self.fields[v.name]) for v in table.regressors if v.name in self.fields]
        except DataError as error:
            self.say(str(error))
            return
        self.say("")
        self.state.update(case=y, reference=True, **({"at": table.describe(x)} if x else {}))

    @staticmethod
    def _describe(scene: Scene) -> tuple[ReferenceRegion | None, str, str]:
        if not scene.settings["reference"]:
            return None, "", ""
        reference = reference_of(scene)
        name, model = f"the {100 * reference.coverage:g}% reference region", reference._fit.model
        where = f" for {scene.table.text(scene.values)}" if scene.at else ""
        region, shown = reference.region(scene.point), "is the green contour"
        if region.is_empty:
            shown = "is empty"
        elif scene.m == 1:
            shown = f"runs from {region.vertices.min():.4g} to {region.vertices.max():.4g}"
        summary = (
            f"{name.capitalize()}{where} {shown}. It was fitted on {len(model._y):,} rows, and "
            f"calibrated on the other {reference._held_out:,}."
        )
        if scene.settings["case"] is None:
            return reference, text(summary), ""
        case = ", ".join(
            f"{variable.name}={variable.text(value)}"
            for variable, value in zip(scene.table.responses, case_of(scene)[0], strict=True)
        )
        found = reference.assess(case_of(scene), scene.at).iloc[0]
        side, lean = ("inside", "nearest the edge at") if found["inside"] else ("outside", "for")
        verdict = (
            f"{text(case)} is <b>{side}</b> {text(name + where)}, {lean} "
            f"{text(found['stands_out'])}. Its score is {found['score']:+.2g}, where 0 is the edge."
        )
        return reference, text(summary), verdict

    def _draw(self, result: tuple[ReferenceRegion | None, str, str]) -> None:
        self.reference, self.summary.value, self.verdict.value = result


def _field(variable: tables.Variable) -> Any:
    options = {"description": caption(variable.name), **_NATURAL}
    if variable.levels:
        levels = [(str(level), code) for code, level in enumerate(variable.levels)]
        return w.Dropdown(options=levels, layout={"width": "auto"}, **options)
    width = min(len(variable.name), 24) + (12 if variable.kind == "number" else 24)
    return w.Text(layout={"width": f"{width}ch"}, **options)


def _typed(variable: tables.Variable, value: float) -> str:
    """What to type for a stored number, with all its digits."""
    return f"{value:.15g}" if variable.kind == "number" else variable.text(value)


def _read(variable: tables.Variable, field: Any) -> float:
    """The number that stands for what the user has typed or chosen."""
    if variable.levels:
        return field.value
    if variable.kind != "number":
        return variable.encode(field.value)
    try:
        return variable.encode(float(field.value))
    except ValueError:
        raise DataError(
            f"the new case needs a number for {variable.name!r}, such as 12.5, not {field.value!r}."
        ) from None
