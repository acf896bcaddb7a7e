"""A slider with a box for typing, which shows the state's value without ever changing it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as w

from hpswidget.errors import DataError
from hpswidget.session.sliders import rounded_on_log_scale
from hpswidget.widgets.part import caption

LOG_STEP = 0.025  # of a decade
_MOST_ECHOES = 50


class _KnowsOrigin:
    """A slider that knows whether a change of value is coming from the browser."""

    from_browser = False

    def set_state(self, sync_data: Any) -> None:
        self.from_browser = True
        try:
            super().set_state(sync_data)  # type: ignore[misc]
        finally:
            self.from_browser = False

    def get_state(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """The browser applies changes in order, and would clamp a value that preceded its range."""
        state = super().get_state(*args, **kwargs)  # type: ignore[misc]
        return dict(sorted(state.items(), key=lambda item: item[0] == "value"))


class _LogSlider(_KnowsOrigin, w.FloatLogSlider):
    pass


class _LinearSlider(_KnowsOrigin, w.FloatSlider):
    pass


class NumberSlider(w.HBox):
    """A control for one number.

    The browser snaps any value to the slider's steps, and reports that as if the user had moved
    it. Such echoes are dropped, so that a value set from Python stays as it was set.

    Parameters
    ----------
    moved : callable
        Gets a number when the user moves the slider.
    typed : callable
        Gets the text that the user enters.
    refused : callable
        Gets the message of a `DataError` from either, and an empty one when all is well.
    """

    def __init__(
        self,
        name: str,
        label: str,
        tooltip: str,
        *,
        log: bool,
        moved: Callable[[float], None],
        refused: Callable[[str], None],
        typed: Callable[[str], None],
    ) -> None:
        self._log, self._moved, self._typed, self._refused = log, moved, typed, refused
        self._following = False
        self._echoes: list[float] = []
        self.box_text = ""
        kind, step = (_LogSlider, LOG_STEP) if log else (_LinearSlider, 1)
        self.slider = kind(description=caption(label), tooltip=tooltip, readout=False, step=step)
        self.box = w.Text(continuous_update=False, tooltip=f"Type a value for {label}")
        super().__init__([self.slider, self.box], _dom_classes=["hps-dial", f"hps-dial-{name}"])
        self.slider.observe(self._slid, "value")
        self.box.observe(self._entered, "value")

    def show(
        self, value: float, text: str, low: float, high: float, step: float = LOG_STEP
    ) -> None:
        """Show a value. The range stretches if it has to."""
        slider, place = self.slider, self._place(value)
        low = step * math.floor(min(self._place(low), place) / step + 1e-6)
        high = max(step * math.ceil(max(self._place(high), place) / step - 1e-6), low + step)
        self._following = True
        try:
            stretched = (slider.min, slider.max, slider.step) != (low, high, step)
            if stretched or not (slider.from_browser and self._near(value, slider.value)):
                with slider.hold_sync():
                    slider.min, slider.max = min(low, slider.min), max(high, slider.max)
                    if value != slider.value:
                        self._echoes = [*self._echoes[-_MOST_ECHOES:], value]
                    slider.value = value
                    slider.min, slider.max, slider.step = low, high, step
            self.box.value = self.box_text = text
        finally:
            self._following = False

    def _place(self, value: float) -> float:
        return math.log10(value) if self._log else value

    def _near(self, first: float, second: float) -> bool:
        return abs(self._place(first) - self._place(second)) <= 0.51 * self.slider.step

    def _slid(self, change: Any) -> None:
        if self._following:
            return
        value = change.new
        if self.slider.from_browser:
            for k, echo in enumerate(self._echoes):
                if echo != value and self._near(echo, value):
                    del self._echoes[: min(k + 1, len(self._echoes) - 1)]
                    return
            value = rounded_on_log_scale(value) if self._log else float(f"{value:.14g}")
        self._echoes = []
        self._attempt(lambda: self._moved(value))

    def _entered(self, change: Any) -> None:
        if not self._following:
            self._attempt(lambda: self._typed(change.new))
            self._following, self.box.value, self._following = True, self.box_text, False

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except DataError as error:
            self._refused(str(error))
        else:
            self._refused("")
