"""The Reference region tab: calibrate on held-out rows, and assess a new case."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models.calibration import ReferenceRegion
from hpswidget.pictures import palette
from hpswidget.session.layer import Layer
from hpswidget.session.scene import COLUMNS, MODEL, Scene
from hpswidget.session.state import State
from hpswidget.tables.coding import Coding
from hpswidget.widgets.part import Part, button, caption, close_tree, help_sign, row, text
from hpswidget.widgets.tabs.picture import sentence
from hpswidget.widgets.views.marks import INK

_NEEDS = MODEL | {"at"}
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
        self._case: np.ndarray | None = None
        self._responses: list[str] = []  # those of the case
        self.coverage = w.BoundedFloatText(
            95, min=1, max=99.9, description="% of new cases", layout={"width": "170px"}, **_NATURAL
        )
        self.held_out = w.Dropdown(
            description="Hold out",
            options=[("a quarter", 1 / 4), ("a third", 1 / 3), ("half", 1 / 2)],
            value=1 / 3,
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
        self._job = self.watch(
            self._describe, self._draw, needs=_NEEDS, slow=lambda _: self.calibrated.value
        )
        for control in (self.coverage, self.held_out, self.calibrated):
            control.observe(lambda _: self._refresh(), "value")

    def clear(self) -> None:
        """Blank the sentences."""
        self._draw((None, "", ""))

    def close(self) -> None:
        """Take the layers away too."""
        if self.comm is not None and self.calibrated.value:
            self._set_layers(False)
        super().close()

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
        if self._responses != self.state.y:
            self._case = None
        for name in fields.keys() & set(self._responses) & set(self.state.y) & self.fields.keys():
            fields[name].value = self.fields[name].value
        self.fields, self._responses = fields, self.state.y
        self._field_row.children = list(fields.values())
        close_tree(old)
        self._follow_at()
        self._set_layers(self.calibrated.value)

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
        self._case = np.array([y])
        if x:
            self.state.at = table.describe(x)
        self.calibrated.value = True
        self._refresh()

    def _refresh(self) -> None:
        self._set_layers(self.calibrated.value)
        self._job.refresh()

    def _set_layers(self, shown: bool) -> None:
        coverage, held_out, case = self.coverage.value / 100, self.held_out.value, self._case
        region = Layer(
            f"{self.coverage.value:g}% reference region",
            contours=lambda scene: [
                _calibrated(coverage, held_out, scene).region(scene.point).vertices
            ],
            colour=palette.GREEN,
            style="solid",
            needs=_NEEDS,
        )
        point = Layer("new case", points=lambda _: np.asarray(case), colour=INK, needs=())
        for name, layer in (("reference", region), ("case", None if case is None else point)):
            if shown or name in self.state.layers:
                self.state.set_layer(name, layer if shown else None)

    def _describe(self, scene: Scene) -> tuple[ReferenceRegion | None, str, str]:
        if not self.calibrated.value:
            return None, "", ""
        reference = _calibrated(self.coverage.value / 100, self.held_out.value, scene)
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
        if self._case is None:
            return reference, text(summary), ""
        case = ", ".join(
            f"{variable.name}={variable.text(value)}"
            for variable, value in zip(scene.table.responses, self._case[0], strict=True)
        )
        found = reference.assess(self._case, scene.at).iloc[0]
        side, lean = ("inside", "nearest the edge at") if found["inside"] else ("outside", "for")
        verdict = (
            f"{text(case)} is <b>{side}</b> {text(name + where)}, {lean} "
            f"{text(found['stands_out'])}. Its score is {found['score']:+.2g}, where 0 is the edge."
        )
        return reference, text(summary), verdict

    def _draw(self, result: tuple[ReferenceRegion | None, str, str]) -> None:
        self.reference, self.summary.value, self.verdict.value = result


def _calibrated(coverage: float, held_out: float, scene: Scene) -> ReferenceRegion:
    """The scene's model, fitted on a random part of its rows and calibrated on the rest."""

    def calibrate() -> ReferenceRegion:
        whole = scene.model
        # Responses are given as the panel shows them, which for a formula is after its transforms.
        table = replace(whole._table, left=Coding(whole._table.responses))
        rows = np.random.default_rng(0).permutation(np.flatnonzero(whole._w > 0))
        held, fitted = (
            table.take(np.sort(part)) for part in np.split(rows, [round(held_out * len(rows))])
        )
        model = whole._from_table(
            fitted, **{name: getattr(whole, name) for name in whole._SETTINGS}
        )
        x = held.frame()[list(table.x_names)] if table.x_names else None
        return model.calibrate(held.y, x, coverage=coverage)

    return scene.cached(("reference", coverage, held_out), MODEL, calibrate)


def _field(variable: tables.Variable) -> Any:
    options = {"description": caption(variable.name), **_NATURAL}
    if variable.levels:
        levels = [(str(level), code) for code, level in enumerate(variable.levels)]
        return w.Dropdown(options=levels, layout={"width": "auto"}, **options)
    width = min(len(variable.name), 24) + (12 if variable.kind == "number" else 24)
    return w.Text(layout={"width": f"{width}ch"}, **options)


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
