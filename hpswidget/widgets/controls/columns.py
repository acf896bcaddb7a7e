"""The menus of columns: the responses, the regressors, the groups and the periods."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.session import sliders
from hpswidget.session.scene import COLUMNS, CUT, Scene
from hpswidget.session.state import State
from hpswidget.tables import Variable
from hpswidget.tables.names import quote
from hpswidget.widgets.controls import entries
from hpswidget.widgets.controls.control import Control, offer
from hpswidget.widgets.part import close_tree, row, show

_ROLES = {"y": "response", "x": "regressor"}
_OF_REGRESSORS = ("at", "cuts", "bandwidth", "period", "along", "tested_regressor")
_USUAL_PERIODS = (1, 2 * math.pi, 7, 12, 24, 52, 60, 360, 365, 366)


def kinds_of(state: State) -> dict[Any, Any]:
    """What each column of the table holds."""
    return state.scene.cached("column kinds", (), lambda: tables.column_kinds(state.data))


class _Loan(NamedTuple):
    """The menu that took a column from another one, and the scene before it did."""

    position: int
    before: Scene


class ColumnControl(Control):
    """A menu for each chosen column, and one more to add another.

    A menu can take a column from another one. If its very next choice is a different column, as
    when arrow keys run through it, the other menu gets its column back.
    """

    def __init__(self, state: State, trait: str) -> None:
        super().__init__(state, trait)
        self._trait, self._other = trait, "x" if trait == "y" else "y"
        self._loan: _Loan | None = None
        self.menus: list[w.Dropdown] = []
        self._label = w.HTML(f"{_ROLES[trait].capitalize()}s", _dom_classes=["hps-label"])
        self._line = row(self._label)
        self.children = [self._line]
        self.follow(COLUMNS, self._refresh)
        self.on_change(CUT, self._end_loan)

    def _refresh(self, scene: Scene) -> None:
        chosen = scene.settings[self._trait]
        unusable = (None, "category") if self._trait == "y" else (None,)
        usable = [name for name, kind in kinds_of(self.state).items() if kind not in unusable]
        uses = {name: role for trait, role in _ROLES.items() for name in scene.settings[trait]}
        while len(self.menus) <= len(chosen):
            self.menus.append(self._menu(len(self.menus)))
        self.menus, spare = self.menus[: len(chosen) + 1], self.menus[len(chosen) + 1 :]
        for menu, name in zip(self.menus, [*chosen, None], strict=True):
            listed = [*usable, name] if name else [k for k in usable if k not in chosen]
            options: list[tuple[str, str | None]] = [
                (f"{k} (now a {uses[k]})" if k in uses and k != name else k, k)
                for k in dict.fromkeys(listed)
            ]
            if name is None:
                options.insert(0, ("+" if chosen else "none", None))
            elif len(chosen) > 1 or self._trait == "x":
                options.append(("(remove)", None))
            offer(menu, options, name)
            menu._dom_classes = ["hps-add"] if name is None and chosen else []
        self._line.children = [self._label, *self.menus]
        close_tree(spare)

    def _menu(self, position: int) -> w.Dropdown:
        role = "response: a measurement" if self._trait == "y" else "regressor: what they depend on"
        menu = w.Dropdown(tooltip=f"A {role}")
        self.when(menu, partial(self._pick, position))
        return menu

    def _end_loan(self) -> None:
        self._loan = None

    def _pick(self, position: int, name: str | None) -> None:
        state, loan = self.state, self._loan
        before = loan.before if loan and loan.position == position else state.scene
        changes = self._columns(before, position, name)
        if not changes["y"]:
            self.say(f"{quote(name)} is the only response. Choose another under Responses first.")
            return
        changes["model"] = before.kind
        if changes["x"] == before.x:
            changes |= {trait: before.settings[trait] for trait in _OF_REGRESSORS}
        elif not changes["x"]:
            changes["model"] = "location"
        elif self._trait == "x" and not before.regressed:
            changes["model"] = "global_linear"
        state.update(**changes)
        self._loan = _Loan(position, before) if name in before.y + before.x else None

    def _columns(self, scene: Scene, position: int, name: str | None) -> dict[str, Any]:
        """`y` and `x` with `name` in that menu. Two columns of one list change places."""
        names = list(scene.settings[self._trait])
        others = [other for other in scene.settings[self._other] if other != name]
        if name in names:
            names[names.index(name)] = names[position]
        names[position : position + 1] = [] if name is None else [name]
        return {self._trait: names, self._other: others}


class GroupsControl(Control):
    """The column that says which rows belong together."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "groups")
        self.menu = w.Dropdown(
            description="Groups",
            tooltip="The column that says which rows belong together, such as a person's visits",
        )
        self.children = [self.menu]
        self.follow({"groups"}, self._refresh)
        self.when(self.menu, lambda name: state.update(groups=name))

    def _refresh(self, scene: Scene) -> None:
        usable = scene.cached("group columns", (), partial(_grouping_columns, scene.source.frame))
        names = dict.fromkeys([*usable, *filter(None, [scene.groups])])
        offer(self.menu, [("none", None), *((name, name) for name in names)], scene.groups)


def _grouping_columns(frame: pd.DataFrame) -> list[str]:
    """Those that could hold labels: all but the columns of fractions, which are measurements."""
    return [
        name
        for name, column in frame.items()
        if column.dtype.kind != "f" or (column.dropna() % 1 == 0).all()
    ]


class PeriodControl(Control):
    """A menu and a box for each regressor that goes round, and one more menu to add another.

    Attributes
    ----------
    menus, boxes : list
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, "period")
        self.menus: list[w.Dropdown] = []
        self.boxes: list[w.Text] = []
        self._label = w.HTML("Goes round", _dom_classes=["hps-label"])
        self._line = row(self._label)
        self.children = [self._line]
        self._restore = self.follow(COLUMNS | {"period"}, self._refresh)

    def _refresh(self, scene: Scene) -> None:
        show(self, scene.sweeps)
        free = [name for name in scene.numeric if name not in scene.period]
        names = [*scene.period, *[None] * bool(free)]
        while len(self.menus) < len(names):
            self._add_line(len(self.menus))
        spare = self.menus[len(names) :], self.boxes[len(names) :]
        del self.menus[len(names) :], self.boxes[len(names) :]
        pairs = list(zip(self.menus, self.boxes, strict=True))
        self._line.children = [self._label, *(widget for pair in pairs for widget in pair)]
        close_tree(spare)
        for (menu, box), name in zip(pairs, names, strict=True):
            options = [(k, k) for k in scene.numeric if k in free or k == name]
            nothing = "+" if scene.period and name is None else "none"
            offer(menu, [(nothing, None), *options], name)
            show(box, name is not None)
            if name in scene.numeric:
                variable = scene.table.regressors[scene.x.index(name)]
                box.value = sliders.span_text(variable, variable.span(scene.period[name]), 6)

    def _add_line(self, position: int) -> None:
        menu = w.Dropdown(tooltip="A regressor that goes round, such as an hour or a direction")
        box = w.Text(
            description="every", continuous_update=False, tooltip="The length of one round"
        )
        self.when(menu, partial(self._pick, position))
        self.when(box, partial(self._type, position))
        self.menus.append(menu)
        self.boxes.append(box)

    def _pick(self, position: int, name: str | None) -> None:
        scene = self.state.scene
        periods = list(scene.period.items())
        periods[position : position + 1] = []
        if name is not None:
            k = scene.x.index(name)
            periods.insert(position, (name, _likely(scene.table.regressors[k], *scene.ranges.x[k])))
        self.state.period = dict(periods)

    def _type(self, position: int, entry: str) -> None:
        scene = self.state.scene
        name = list(scene.period)[position]
        try:
            variable = scene.table.regressors[scene.x.index(name)]
            length = entries.span("the length of a round", entry, variable, "365")
            if length <= 0:
                raise DataError(f"a round of {quote(name)} needs a length above 0, such as 365.")
            self.state.period = scene.period | {name: length}
            self.say("")
        except DataError as error:
            self.say(str(error))
        self._restore()


def _likely(variable: Variable, low: float, high: float) -> float:
    """A first length of a round, which the box shows for the user to correct."""
    if variable.unit:
        year = variable.span("365.25 days")
        return year if high - low > year / 2 else variable.span("1 days")
    # Whole numbers such as the months 1 to 12 stop one short of a round. Degrees may reach it.
    fits = (k for k in _USUAL_PERIODS if high - low <= k and high <= k and (k > 1 or high < 1))
    return next(fits, math.ceil(high - low) or 1)
