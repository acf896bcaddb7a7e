"""The controls for choices: the model, the columns, the kernel and further contours."""

from __future__ import annotations

import ipywidgets as w
import numpy as np

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models import KERNELS, MODELS
from hpswidget.session.scene import COLUMNS, Scene
from hpswidget.session.state import State
from hpswidget.widgets.controls.control import Control
from hpswidget.widgets.part import close_tree, row

_NESTED = [0.01, 0.05, 0.2, 0.35]
_CUT_SHARES = [0.1, 0.5, 0.9]
_MODEL_TIPS = [
    "No regressor: one region for all the rows",
    "Hyperplanes that are linear in the regressors",
    "The location model on the rows near x₀",
    "The linear model on the rows near x₀",
]


def _kinds(state: State) -> dict:
    return state.scene.cached("column kinds", (), lambda: tables.column_kinds(state.data))


class ModelControl(Control):
    """The four models. One that needs a regressor takes a first one if there is none."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "model")
        self.switch = w.ToggleButtons(
            options={model.title: name for name, model in MODELS.items()},
            description="Model",
            tooltips=_MODEL_TIPS,
            _dom_classes=["hps-switch"],
        )
        self.children = [self.switch]
        self.follow({"model"}, lambda scene: setattr(self.switch, "value", scene.kind))
        self.when(self.switch, self._choose)

    def _choose(self, model: str) -> None:
        state, x = self.state, self.state.x
        if MODELS[model].takes_regressors and not x:
            taken = [*state.y, state.scene.source.weights]
            free = [k for k, kind in _kinds(state).items() if kind and k not in taken]
            try:
                x = tables.first_columns(state.data[free])[0][:1]
            except DataError:
                x = free[:1]
        state.update(model=model, x=x)


class ColumnControl(Control):
    """A menu for each chosen column, and one more to add another."""

    def __init__(self, state: State, trait: str) -> None:
        super().__init__(state, trait)
        self._trait = trait
        self.menus: list[w.Dropdown] = []
        self._label = w.HTML(
            "Responses" if trait == "y" else "Regressors", _dom_classes=["hps-label"]
        )
        self._line = row(self._label)
        self.children = [self._line]
        self.follow(COLUMNS, self._refresh)

    def _refresh(self, scene: Scene) -> None:
        chosen, others = (scene.y, scene.x) if self._trait == "y" else (scene.x, scene.y)
        unusable = (None, "category") if self._trait == "y" else (None,)
        usable = [name for name, kind in _kinds(self.state).items() if kind not in unusable]
        while len(self.menus) <= len(chosen):
            self.menus.append(self._menu(len(self.menus)))
        self.menus, spare = self.menus[: len(chosen) + 1], self.menus[len(chosen) + 1 :]
        for menu, name in zip(self.menus, [*chosen, None], strict=True):
            free = [k for k in usable if k not in others and (name or k not in chosen)]
            options = [(k, k) for k in dict.fromkeys([*free, *filter(None, [name])])]
            if name is None:
                options.insert(0, ("+" if chosen else "none", None))
            elif len(chosen) > 1 or self._trait == "x":
                options.append(("(remove)", None))
            with menu.hold_sync():
                menu.options = options
                menu.index = [value for _, value in options].index(name)
            menu._dom_classes = ["hps-add"] if name is None and chosen else []
        self._line.children = [self._label, *self.menus]
        close_tree(spare)

    def _menu(self, position: int) -> w.Dropdown:
        role = "response: a measurement" if self._trait == "y" else "regressor: what they depend on"
        menu = w.Dropdown(tooltip=f"A {role}")
        self.when(menu, lambda name: self._pick(position, name))
        return menu

    def _pick(self, position: int, name: str | None) -> None:
        state = self.state
        names = list(getattr(state, self._trait))
        if name in names:
            names[names.index(name)] = names[position]
        names[position : position + 1] = [] if name is None else [name]
        changes: dict = {self._trait: names}
        if self._trait == "x" and not (names and state.x):
            changes["model"] = "global_linear" if names else "location"
        state.update(**changes)


class KernelControl(Control):
    """The kernel of a local model."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "kernel")
        self.menu = w.Dropdown(
            options=[(name.capitalize(), name) for name in KERNELS],
            description="Kernel",
            tooltip="How a row's weight falls with its distance from x₀",
        )
        self.children = [self.menu]
        self.follow({"kernel", "model"}, self._refresh)
        self.when(self.menu, lambda name: state.update(kernel=name))

    def _refresh(self, scene: Scene) -> None:
        self.menu.value, self.menu.disabled = scene.settings["kernel"], not scene.local


class FamilyControl(Control):
    """Further contours: of several τ, or at several values of the regressor."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "taus")
        self.menu = w.Dropdown(description="Contours", tooltip="Further contours to draw")
        self.children = [self.menu]
        self.follow(COLUMNS | {"model", "taus", "cuts"}, self._refresh)
        self.when(self.menu, self._choose)

    def _refresh(self, scene: Scene) -> None:
        options = {"one": "one", "several τ": "taus"}
        if scene.cuts or (scene.regressed and scene.sweeps):
            options["several x₀"] = "cuts"
        if options != self.menu.options:
            self.menu.options = options
        self.menu.value = "cuts" if scene.cuts else "taus" if scene.taus else "one"

    def _choose(self, family: str) -> None:
        scene, cuts = self.state.scene, []
        if family == "cuts":
            along = scene.along
            places = np.quantile(scene.table.values[:, along], _CUT_SHARES, method="nearest")
            cuts = [scene.table.regressors[along].show(place) for place in np.unique(places)]
        self.state.update(taus=_NESTED if family == "taus" else [], cuts=cuts)
