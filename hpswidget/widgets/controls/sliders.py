"""The controls for numbers: τ or coverage, bandwidth, jitter, the regressors' values and u."""

from __future__ import annotations

from typing import Any

import ipywidgets as w

from hpswidget.errors import DataError
from hpswidget.session import sliders
from hpswidget.session.scene import ALONG, COLUMNS, CUT, DATA, MODEL, QUICK_WORK, Scene
from hpswidget.session.sliders import LABELS
from hpswidget.session.state import State
from hpswidget.widgets.controls import entries
from hpswidget.widgets.controls.control import Control
from hpswidget.widgets.controls.number_slider import NumberSlider
from hpswidget.widgets.part import button, caption, close_tree, row, set_class, show, styled

_NO_JITTER = 10**-3.2  # the left end of the slider, which stands for 0
_SWEEP_STEPS = 60


class TauControl(Control):
    """τ, or by a switch the share of the rows that the region holds."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "tau")
        self.tau = self.number_slider(
            "tau", *LABELS["tau"], log=True,
            moved=lambda tau: state.update(tau=tau),
            typed=lambda entry: state.update(tau=entries.tau(entry)),
        )  # fmt: skip
        self.coverage = self.number_slider(
            "coverage", "coverage", "The share of these rows that the region holds", log=False,
            moved=self._cover,
            typed=lambda entry: self._cover(entries.number("coverage", entry, "90%", "%")),
        )  # fmt: skip
        self.switch = w.ToggleButton(
            description="As coverage",
            tooltip="Set the share of these rows to hold, and let τ follow",
            _dom_classes=["hps-button", "hps-small"],
        )
        self._asked: tuple[float, float] | None = None
        self._search = self.make_task(self._found)
        self._note = w.HTML(_dom_classes=["hps-note", "hps-remark"])
        self._line = styled(row(), "hps-remarked")
        self.children = [self._line]
        self.bind(self.switch, "as_coverage")
        self.follow({"tau", "as_coverage"}, self._refresh)
        self.on_change(CUT, self._search.cancel)
        self._job = self.watch(
            lambda scene: (scene, sliders.share_held(scene), sliders.coverage_remark(scene)),
            lambda result: self._show_share(*result),
            needs=CUT | {"as_coverage"},
            preview=True,
            stale=lambda lagging: set_class(self._note, "hps-faded", lagging),
            clear=lambda: setattr(self._note, "value", ""),
        )

    def _refresh(self, scene: Scene) -> None:
        shown = self.coverage if scene.settings["as_coverage"] else self.tau
        self._line.children = [shown, self._note, self.switch]
        self.tau.show(scene.tau, f"{scene.tau:.4g}", *sliders.TAU_RANGE)

    def _show_share(self, scene: Scene, share: float, words: str) -> None:
        if scene.settings["as_coverage"]:
            words = f"τ = {scene.tau:.3g} {words}"
            asked, self._asked = self._asked, self._asked if not scene.exact else None
            met = asked and asked[1] == scene.tau and share
            wanted = asked[0] if asked and met else round(100 * share, 1)
            self.coverage.show(wanted, f"{wanted:g}%", 5, 100, 1)
        self._note.value = words

    def _cover(self, percent: float) -> None:
        if not 0 < percent <= 100:
            raise DataError(f"coverage is {percent:g}%, but it must be above 0 and at most 100%.")

        def search(scene: Scene) -> tuple[float, float]:
            limit = scene.settings["max_hyperplanes"]
            fit = scene.model.fit_coverage_at(percent / 100, scene.point, max_hyperplanes=limit)
            return percent, fit.tau

        scene = self.state.scene
        self._search.start(search, inline=scene.work < QUICK_WORK / 20)

    def _found(self, asked: tuple[float, float]) -> None:
        self._asked = asked
        if asked[1] == self.state.tau:
            self._job.refresh()
        self.state.tau = asked[1]

    def close(self) -> None:
        """Close the slider that is not on show too."""
        super().close()
        close_tree([getattr(self, name, None) for name in ("tau", "coverage")])


class BandwidthControl(Control):
    """The bandwidth of the first numeric regressor. Any others keep their ratio to it."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "bandwidth")
        self.bandwidth = self.number_slider(
            "bandwidth", *LABELS["bandwidth"], log=True, moved=self._resize, typed=self._type
        )
        self._search = self.make_task(lambda best: state.update(bandwidth=best))
        self.choose = button(
            "Cross-validate",
            "Choose the bandwidth that best predicts held-out rows",
            lambda: self._search.start(_cross_validated),
            "hps-small",
        )
        self.follow(COLUMNS | {"model", "bandwidth"}, self._refresh)
        self.on_change(MODEL, self._search.cancel)
        remark = self.remark(sliders.bandwidth_remark, MODEL | {"at"})
        self.children = [styled(row(self.bandwidth, remark, self.choose), "hps-remarked")]

    def _refresh(self, scene: Scene) -> None:
        show(self, scene.local and scene.sweeps)
        set_class(self.bandwidth, "hps-duration", bool(sliders.width_variable(scene).unit))
        if scene.local:
            width = sliders.first_width(scene)
            words = sliders.width_text(scene, width)
            self.bandwidth.show(width, words, *sliders.width_range(scene))

    def _resize(self, width: float) -> None:
        self.state.bandwidth = sliders.resized(self.state.scene, width)

    def _type(self, entry: str) -> None:
        variable = sliders.width_variable(self.state.scene)
        self._resize(entries.span("the bandwidth", entry, variable, "2.5"))


def _cross_validated(scene: Scene) -> Any:
    return scene.model.replace(bandwidth="cv").fit(scene.tau).bandwidth


class JitterControl(Control):
    """Noise on the rows. The slider's left end is none at all."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "jitter")
        self.jitter = self.number_slider(
            "jitter", *LABELS["jitter"], log=True,
            moved=lambda value: state.update(jitter=0.0 if value < 1.03 * _NO_JITTER else value),
            typed=lambda entry: state.update(jitter=entries.jitter(entry)),
        )  # fmt: skip
        self.redraw = button(
            "New noise", "Draw other noise", lambda: state.update(seed=state.seed + 1), "hps-small"
        )
        self.children = [row(self.jitter, self.redraw)]
        self.follow({"jitter"}, self._refresh)

    def _refresh(self, scene: Scene) -> None:
        jitter = scene.settings["jitter"]
        words = f"{jitter:.4g}" if jitter else "none"
        self.jitter.show(max(jitter, _NO_JITTER), words, _NO_JITTER, 1)
        self.redraw.disabled = not jitter


class AtControl(Control):
    """A slider for each numeric or date regressor, and a menu for each categorical one."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "at")
        self.inputs: list[NumberSlider | w.Dropdown] = []
        self._lines: list[w.HBox] = []
        self._variables: object = None
        self._play = self.player("", self._advance)
        self.follow(ALONG | {"at", "model", "period"}, self._refresh)

    def close(self) -> None:
        """Close the play button too, which no line holds where all regressors are categories."""
        super().close()
        close_tree([getattr(self, "_play", None)])

    def _refresh(self, scene: Scene) -> None:
        show(self, bool(scene.x))
        variables = scene.table.regressors
        if variables != self._variables:
            former, self._variables = self._lines, variables
            self.inputs = [self._input(k, variable) for k, variable in enumerate(variables)]
            self.children = self._lines = [row(widget) for widget in self.inputs]
            for line in former:
                line.children = line.children[:1]
            close_tree(former)
        for k, (widget, line) in enumerate(zip(self.inputs, self._lines, strict=True)):
            variable, value = variables[k], scene.wrapped(scene.values[k], k)
            if isinstance(widget, NumberSlider):
                low, high = sliders.range_along(scene, k)
                step = sliders.step_along(variable, high - low)
                widget.show(value, variable.text(value), low, high, step)
                set_class(widget, "hps-round", variable.name in scene.turns)
                line.children = [widget, self._play] if k == scene.along else [widget]
            else:
                widget.index = int(value)
        if scene.sweeps:
            self._play.tooltip = f"Sweep {scene.x[scene.along]}"

    def _input(self, k: int, variable: Any) -> NumberSlider | w.Dropdown:
        tooltip = f"The value of {variable.name} whose contour is on show"
        if variable.kind == "category":
            menu = w.Dropdown(
                options=[(str(level), code) for code, level in enumerate(variable.levels)],
                description=caption(variable.name),
                tooltip=tooltip,
            )
            self.when(menu, lambda code: self.state.move_along(code, k))
            return menu

        def read(entry: str) -> float:
            if variable.unit:
                return variable.encode(entry)
            return entries.number(variable.name, entry, slider.box_text)

        slider = self.number_slider(
            "at", variable.name, tooltip, log=False,
            moved=lambda value: self.state.move_along(value, k),
            typed=lambda entry: self.state.move_along(read(entry), k),
        )  # fmt: skip
        if variable.unit:
            slider.add_class("hps-date" if variable.unit == "days" else "hps-time")
        return slider

    def _advance(self, scene: Scene) -> None:
        along = scene.along
        low, high = sliders.range_along(scene, along)
        step = sliders.step_along(scene.table.regressors[along], high - low, _SWEEP_STEPS)
        value = step * (round(scene.x0 / step) + 1)
        goes_on = low <= value <= high or scene.x[along] in scene.turns
        self.state.move_along(float(f"{value:.14g}") if goes_on else low)


class DirectionControl(Control):
    """The angle of u, or with one response its sign."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "direction")
        self.angle = self.number_slider(
            "direction", *LABELS["direction"], log=False, moved=self._turn,
            typed=lambda entry: self._turn(entries.number("the angle of u", entry, "45°", "°")),
        )  # fmt: skip
        play = self.player("Sweep u", lambda scene: self._turn(self._next(scene)))
        self.children = [row(self.angle, play)]
        refresh = self.follow({"direction", "plane"}, self._refresh)
        # Other data have another spread, which for a large table is worked out in the background.
        self.watch(
            lambda scene: scene.angles, lambda _: refresh(), needs=DATA, stale=lambda _: None
        )

    def _refresh(self, scene: Scene) -> None:
        angle = scene.angles.angle(scene.u)
        if abs(angle - self.angle.slider.value % 360) < 1e-6:
            angle = self.angle.slider.value  # 360° stays at the right end
        self.angle.show(angle, f"{angle:.0f}°", 0, 360, 180 if scene.m == 1 else 1)

    def _next(self, scene: Scene) -> float:
        return round(scene.angles.angle(scene.u)) + (180 if scene.m == 1 else 3)

    def _turn(self, angle: float) -> None:
        self.state.direction = self.state.scene.angles.directions(angle)[0]
