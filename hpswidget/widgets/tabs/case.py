"""The form for a new case."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import ipywidgets as w
from traitlets import Bool

from hpswidget.errors import DataError
from hpswidget.session.scene import COLUMNS, Scene
from hpswidget.session.state import State
from hpswidget.tables import Variable
from hpswidget.widgets.controls import entries
from hpswidget.widgets.part import Part, button, caption, close_tree, row

NATURAL: dict[str, Any] = {"style": {"description_width": "initial"}}


class CaseForm(Part):
    """A box for each response and regressor. Assess writes them to the state's `case` and `at`.

    Attributes
    ----------
    fields : dict
        The boxes and menus, by name.
    edited : bool
        Whether they differ from the case that was assessed.
    """

    edited = Bool(False)

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.fields: dict[str, Any] = {}
        self._responses: list[str] = []  # those that have a box
        self._assessed: dict[str, Any] = {}  # what the fields hold for the state's case
        self._field_row = row()
        self.assess = button("Assess", "Place this case against the region", self._assess)
        self.children = [row(w.HTML("<b>New case</b>"), self._field_row, self.assess)]
        self._make_fields()
        self.on_change(COLUMNS | {"model"}, self._make_fields)
        self.on_change({"at"}, lambda: self._fill(_regressors))
        self.on_change({"case"}, lambda: self._fill(_responses))

    def _make_fields(self) -> None:
        scene, old, fields = self.state.scene, self._field_row.children, {}
        with suppress(DataError):
            variables = *scene.table.responses, *(scene.table.regressors if scene.regressed else ())
            fields = {variable.name: _field(variable) for variable in variables}
        typed = {k: self.fields[k].value for k in self._responses if k in fields and k in scene.y}
        self.fields, self._assessed = fields, {}
        self._responses = [name for name in scene.y if name in fields]
        self._fill(_responses, _regressors)
        for name, field in fields.items():
            field.observe(self._note_edits, "value")
            field.value = typed.get(name, field.value)
        self._field_row.children = list(fields.values())
        close_tree(old)

    def _fill(self, *parts: Any) -> None:
        with suppress(DataError):
            pairs = [pair for part in parts for pair in part(self.state.scene)]
            shown = {v.name: _entry(v, value) for v, value in pairs if v.name in self.fields}
            self._assessed |= shown
            for name, entry in shown.items():
                self.fields[name].value = entry
        self._note_edits()

    def _note_edits(self, _: object = None) -> None:
        differs = any(self.fields[name].value != entry for name, entry in self._assessed.items())
        self.edited = differs and self.state.case is not None

    def _assess(self) -> None:
        state = self.state
        try:
            table = state.scene.table
            y = [_read(variable, self.fields[variable.name]) for variable in table.responses]
            x = [_read(v, self.fields[v.name]) for v in table.regressors if v.name in self.fields]
        except DataError as error:
            self.say(str(error))
            return
        self.say("")
        place = {"at": table.describe(x)} if x else {}
        state.update(case=y, reference=state.reference or not state.chart, **place)
        self._fill(_responses, _regressors)


def _responses(scene: Scene) -> list[tuple[Variable, float]]:
    case = scene.settings["case"]
    return [(each, case[each.name]) for each in scene.table.responses] if case else []


def _regressors(scene: Scene) -> list[tuple[Variable, float]]:
    return list(zip(scene.table.regressors, scene.values, strict=True))


def _field(variable: Variable) -> Any:
    options = {"description": caption(variable.name), **NATURAL}
    if variable.levels:
        levels = [(str(level), code) for code, level in enumerate(variable.levels)]
        return w.Dropdown(options=levels, layout={"width": "auto"}, **options)
    width = min(len(variable.name), 24) + (12 if variable.kind == "number" else 24)
    return w.Text(layout={"width": f"{width}ch"}, **options)


def _entry(variable: Variable, value: float) -> str | int:
    """What to type or choose for a stored number."""
    if variable.levels:
        return int(value)
    return f"{value:.15g}" if variable.kind == "number" else variable.text(value)


def _read(variable: Variable, field: Any) -> float:
    """The number that stands for what the user has typed or chosen."""
    if variable.levels:
        return field.value
    if variable.kind != "number":
        return variable.encode(field.value)
    return variable.encode(entries.number(repr(variable.name), field.value, "12.5"))
