"""The controls for numbers: τ or coverage, bandwidth, jitter, the regressors' values and u."""

from __future__ import annotations

from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.errors import DataError
from hpswidget.models.design import smoothed_variables
from hpswidget.session import readings
from hpswidget.session.scene import COLUMNS, CUT, MODEL, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.widgets.controls.control import Control
from hpswidget.widgets.controls.dial import Dial, number, round_step
from hpswidget.widgets.part import button, caption, close_tree, row, set_class, show

_NO_JITTER = 10**-3.2  # the left end of the slider, which stands for 0
_SWEEP_STEPS = 60
_SECONDS = {
    "days": 86_400,
    "seconds": 1,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}


class TauControl(Control):
    """τ, or by a switch the share of the rows that the region holds."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "tau")
        self.tau = self.dial(
            "tau", "τ", "The share of the rows that each hyperplane cuts off",
            log=True, moved=lambda tau: state.update(tau=tau),
        )  # fmt: skip
        self.coverage = self.dial(
            "coverage", "coverage", "The share of these rows that the region holds",
            log=False, moved=self._cover,
        )  # fmt: skip
        self.switch = w.ToggleButton(
            description="As coverage",
            tooltip="Set the share of these rows to hold, and let τ follow",
            _dom_classes=["hps-button", "hps-small"],
        )
        self._asked: tuple[float, float] | None = None
        self._search = self.make_task(self._found)
        self._note = w.HTML(_dom_classes=["hps-note", "hps-remark"])
        self._line = row(self.tau, self._note, self.switch)
        self.children = [self._line]
        self.follow({"tau"}, lambda scene: self.tau.show(scene.tau, f"{scene.tau:.4g}", 1e-3, 0.5))
        self.on_change(CUT, self._search.cancel)
        self._job = self.watch(
            lambda scene: (scene, scene.solution.coverage),
            lambda result: self._show_share(*result),
            needs=CUT,
            preview=True,
            stale=lambda lagging: set_class(self._note, "hps-faded", lagging),
            clear=lambda: setattr(self._note, "value", ""),
        )
        self.when(self.switch, self._switched)

    def _switched(self, as_coverage: bool) -> None:
        self._line.children = [self.coverage if as_coverage else self.tau, *self._line.children[1:]]
        self._job.refresh()

    def _show_share(self, scene: Scene, share: float) -> None:
        percent = f"{share:.1%}" if 0.9 < share < 1 or 0 < share < 0.01 else f"{share:.0%}"
        rows = "near x₀" if scene.local else "of these rows"
        words = f"holds {'' if scene.exact else 'about '}{percent} {rows}"
        if self.switch.value:
            words = f"τ = {scene.tau:.3g} {words}"
            asked, self._asked = self._asked, self._asked if not scene.exact else None
            wanted = asked[0] if asked and asked[1] == scene.tau else round(100 * share, 1)
            self.coverage.show(wanted, f"{wanted:g}%", 5, 100, 1)
        self._note.value = words

    def _cover(self, percent: float) -> None:
        if not 0 < percent <= 100:
            raise DataError(f"coverage is {percent:g}%, but it must be above 0 and at most 100%.")

        def search(scene: Scene) -> tuple[float, float]:
            limit = scene.settings["max_hyperplanes"]
            fit = scene.model._fit_coverage_at(percent / 100, scene.point, max_hyperplanes=limit)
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
        self.bandwidth = self.dial(
            "bandwidth", "bandwidth", "How far from x₀ a row still counts, in a local model",
            log=True, moved=self._resize, typed=self._type,
        )  # fmt: skip
        self._search = self.make_task(lambda best: state.update(bandwidth=best))
        self.choose = button(
            "Cross-validate",
            "Choose the bandwidth that best predicts held-out rows",
            lambda: self._search.start(_cross_validated),
            "hps-small",
        )
        self.follow(COLUMNS | {"model", "bandwidth"}, self._refresh)
        self.on_change(MODEL, self._search.cancel)
        self.children = [
            row(self.bandwidth, self.remark(_rows_that_count, MODEL | {"at"}), self.choose)
        ]

    def _refresh(self, scene: Scene) -> None:
        for widget in (self.bandwidth.slider, self.bandwidth.box, self.choose):
            widget.disabled = not scene.local
        low, high = scene.ranges.x[scene.along]
        span, unit = (high - low) or 1.0, scene.table.regressors[scene.along].unit
        set_class(self.bandwidth, "hps-duration", bool(unit))
        if scene.local:
            width = _first_width(scene)
            words = _duration(width, unit) if unit else f"{width:.4g}"
            self.bandwidth.show(width, words, span / 300, 2 * span)

    def _resize(self, width: float) -> None:
        scene = self.state.scene
        if not 0 < width < np.inf:
            raise DataError(f"bandwidth is {width:g}, but it must be a positive number.")
        try:
            now = scene.fit.bandwidth
        except DataError:
            now = None
        self.state.bandwidth = (
            width if now is None or np.ndim(now) == 0 else now * (width / _first_width(scene))
        )

    def _type(self, entry: str) -> None:
        variable = smoothed_variables(self.state.scene.table)[0]
        try:
            width = number(entry)
        except DataError:
            width = variable.span(entry)
        self._resize(width)


def _cross_validated(scene: Scene) -> Any:
    return scene.model.replace(bandwidth="cv").fit(scene.tau).bandwidth


def _first_width(scene: Scene) -> float:
    bandwidth = np.asarray(scene.fit.bandwidth, float)
    return float(np.linalg.norm(bandwidth[0]) if bandwidth.ndim else bandwidth)


def _duration(count: float, unit: str) -> str:
    seconds = count * _SECONDS[unit]
    for name, length in (("days", 86_400), ("hours", 3600), ("min", 60)):
        if seconds >= length:
            return f"{seconds / length:.3g} {name}"
    return f"{seconds:.3g} s"


def _rows_that_count(scene: Scene) -> str:
    if not scene.local:
        return "for local models"
    count = scene.model._effective_rows(scene.point.values, scene.fit.bandwidth)
    return f"about {float(f'{count:.2g}'):,.0f} rows count"


class JitterControl(Control):
    """Noise on the rows. The slider's left end is none at all."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "jitter")
        self.jitter = self.dial(
            "jitter", "jitter", "Noise on each row, in standard deviations. Ties do not need it",
            log=True,
            moved=lambda value: state.update(jitter=0.0 if value < 1.03 * _NO_JITTER else value),
            typed=lambda entry: state.update(jitter=0.0 if entry == "none" else number(entry)),
        )  # fmt: skip
        self.redraw = button(
            "New noise", "Draw other noise", lambda: state.update(seed=state.seed + 1), "hps-small"
        )
        self.children = [row(self.jitter, w.HTML(_dom_classes=["hps-remark"]), self.redraw)]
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
        self.inputs: list[Dial | w.Dropdown] = []
        self._variables: object = None
        self.follow(COLUMNS | {"at", "model"}, self._refresh)

    def _refresh(self, scene: Scene) -> None:
        show(self, bool(scene.x))
        variables = scene.table.regressors
        if variables != self._variables:
            former, self._variables = self.children, variables
            self.inputs = [self._input(k, variable) for k, variable in enumerate(variables)]
            lines = [[widget] for widget in self.inputs]
            if scene.sweeps:
                play = self.player(f"Sweep {scene.x[scene.along]}", self._advance)
                lines[scene.along].append(play)
            self.children = [row(*line) for line in lines]
            close_tree(child for child in former if child is not self._message)
        parts = zip(self.inputs, variables, scene.values, scene.ranges.x, strict=True)
        for widget, variable, value, (low, high) in parts:
            if isinstance(widget, Dial):
                widget.show(value, variable.text(value), low, high, _step(variable, high - low))
            else:
                widget.index = int(value)

    def _input(self, k: int, variable: Any) -> Dial | w.Dropdown:
        tooltip = f"The value of {variable.name} whose contour is on show"
        if variable.kind == "category":
            menu = w.Dropdown(
                options=[(str(level), code) for code, level in enumerate(variable.levels)],
                description=caption(variable.name),
                tooltip=tooltip,
            )
            self.when(menu, lambda code: self.state.move_along(code, k))
            return menu
        read = variable.encode if variable.unit else number
        dial = self.dial(
            "at", variable.name, tooltip, log=False,
            moved=lambda value: self.state.move_along(value, k),
            typed=lambda entry: self.state.move_along(read(entry), k),
        )  # fmt: skip
        set_class(dial, "hps-wide", bool(variable.unit))
        return dial

    def _advance(self, scene: Scene) -> None:
        along = scene.along
        low, high = scene.ranges.x[along]
        step = _step(scene.table.regressors[along], high - low, _SWEEP_STEPS)
        value = step * (round(scene.x0 / step) + 1)
        self.state.move_along(float(f"{value:.14g}") if low <= value <= high else low)


def _step(variable: Any, width: float, steps: int = 150) -> float:
    """A round step. Dates move by whole days, hours or minutes where the range allows."""
    for length in {"days": (1,), "seconds": (86_400, 3600, 60, 1)}.get(variable.unit, ()):
        if width >= 40 * length or length == 1:
            return length * max(1.0, round_step(width / length, steps))
    return round_step(width, steps)


class DirectionControl(Control):
    """The angle of u, or with one response its sign."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "direction")
        self.angle = self.dial(
            "direction", "angle of u", "The direction u, on axes in standard deviations",
            log=False, moved=self._turn,
        )  # fmt: skip
        play = self.player("Sweep u", lambda scene: self._turn(self._next(scene)))
        self.children = [row(self.angle, play)]
        self.follow(COLUMNS | {"direction", "plane"}, self._refresh)

    def _refresh(self, scene: Scene) -> None:
        angle = readings.angle_of(scene)
        if abs(angle - self.angle.slider.value % 360) < 1e-6:
            angle = self.angle.slider.value  # 360° stays at the right end
        self.angle.show(angle, f"{angle:.0f}°", 0, 360, 180 if scene.m == 1 else 1)

    def _next(self, scene: Scene) -> float:
        return round(readings.angle_of(scene)) + (180 if scene.m == 1 else 3)

    def _turn(self, angle: float) -> None:
        self.state.direction = readings.directions_at(self.state.scene, np.r_[angle])[0]
