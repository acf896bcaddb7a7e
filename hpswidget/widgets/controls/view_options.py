"""The choices that stand in a picture's heading: carried rows, and the regressor to run along."""

from __future__ import annotations

import ipywidgets as w

from hpswidget.session.diagnosis import checked_regressor
from hpswidget.session.scene import ALONG, Scene
from hpswidget.session.state import State
from hpswidget.widgets.controls.control import Control, offer
from hpswidget.widgets.part import show


class AdjustedSwitch(Control):
    """Rows carried to x₀, or as they are in the table."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "adjusted")
        self.switch = w.ToggleButtons(
            options={"Rows carried to x₀": True, "Raw": False},
            tooltips=[
                "Draw each row where it would lie if its regressors had the sliders' values",
                "Draw the rows as they are in the table",
            ],
            _dom_classes=["hps-switch", "hps-small"],
        )
        self.children = [self.switch]
        self.bind(self.switch, "adjusted")
        self.follow({"model"}, lambda scene: show(self, scene.regressed))


class AlongMenu(Control):
    """The numeric or date regressor to run along, or any. It shows where there is a choice."""

    def __init__(self, state: State, categories: bool = False) -> None:
        super().__init__(state, "along")
        self._categories = categories
        self.menu = w.Dropdown(
            description="along",
            tooltip="The regressor to run along",
            style={"description_width": "auto"},
        )
        self.children = [self.menu]
        self.follow(ALONG | {"model"}, self._refresh)
        self.when(self.menu, lambda name: state.update(along=name))

    def _refresh(self, scene: Scene) -> None:
        names = scene.numeric if scene.sweeps else []
        if self._categories:
            names = scene.x if scene.regressed else []
        show(self, len(names) > 1)
        if len(names) > 1:
            chosen = checked_regressor(scene) if self._categories else scene.x[scene.along]
            offer(self.menu, [(name, name) for name in names], chosen)
