"""The controls for choices: the model, the kernel and further contours."""

from __future__ import annotations

import ipywidgets as w
import numpy as np

from hpswidget import tables
from hpswidget.errors import DataError
from hpswidget.models import KERNELS, MODELS
from hpswidget.session.scene import COLUMNS, Scene
from hpswidget.session.state import State
from hpswidget.widgets.controls.columns import kinds_of
from hpswidget.widgets.controls.control import Control
from hpswidget.widgets.part import show

_NESTED = [0.01, 0.05, 0.2, 0.35]
_CUT_SHARES = [0.1, 0.5, 0.9]
_MODEL_TIPS = [
    "No regressor: one region for all the rows",
    "Hyperplanes that are linear in the regressors",
    "The location model on the rows near x₀",
    "The linear model on the rows near x₀",
]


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
            taken = [*state.y, state.scene.source.weights, state.groups]
            free = [k for k, kind in kinds_of(state).items() if kind and k not in taken]
            try:
                x = tables.first_columns(state.data[free])[0][:1]
            except DataError:
                x = free[:1]
        state.update(model=model, x=x)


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
        self.menu.value = scene.settings["kernel"]
        show(self, scene.local)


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
        if scene.regressed and (scene.cuts or scene.sweeps):
            options["several x₀"] = "cuts"
        if options != self.menu.options:
            self.menu.options = options
        cut = scene.regressed and scene.cuts
        self.menu.value = "cuts" if cut else "taus" if scene.taus else "one"

    def _choose(self, family: str) -> None:
        scene, cuts = self.state.scene, []
        if family == "cuts":
            along = scene.along
            places = np.quantile(scene.table.values[:, along], _CUT_SHARES, method="nearest")
            cuts = [scene.table.regressors[along].show(place) for place in np.unique(places)]
        self.state.update(taus=_NESTED if family == "taus" else [], cuts=cuts)
