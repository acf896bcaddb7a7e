"""What the controls share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as w

from hpswidget.errors import DataError
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.widgets.controls.number_slider import NumberSlider
from hpswidget.widgets.part import Part, set_class


def offer(menu: w.Dropdown, options: Sequence[tuple[str, Any]], chosen: Any) -> None:
    """Give a menu these (label, value) pairs and this value, in one message."""
    with menu.hold_sync():
        if tuple(options) != tuple(menu.options):
            menu.options = options
        menu.index = [value for _, value in options].index(chosen)


class Control(Part):
    """A part that writes the state. `follow` shows the state's values in it."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, _dom_classes=["hps-control", f"hps-control-{name}"])
        self.leave_refusals_to_status()
        self.following = False
        self.on_change(CUT | {"direction", "as_coverage"}, lambda: self.say(""))

    def follow(
        self, needs: Collection[str], refresh: Callable[[Scene], None]
    ) -> Callable[[], None]:
        """Call `refresh` now, after each change, and whenever the returned function is called.

        Meanwhile `when` ignores the widgets.
        """

        def quietly() -> None:
            self.following = True
            try:
                with suppress(DataError):  # the status line says what is wrong
                    refresh(self.state.scene)
            finally:
                self.following = False

        self.on_change(needs, quietly)
        quietly()
        return quietly

    def when(self, widget: w.Widget, action: Callable[[Any], object]) -> None:
        """Call ``action(value)`` when the user changes a widget."""
        widget.observe(lambda change: self.following or action(change.new), "value")

    def number_slider(self, name: str, label: str, tooltip: str, **options: Any) -> NumberSlider:
        """A slider whose refusals show in this control, until the next change of the fit or u."""
        return NumberSlider(name, label, tooltip, refused=self.say, **options)

    def remark(self, compute: Callable[[Scene], str], needs: Collection[str]) -> w.HTML:
        """A few words beside a slider, which follow the fit."""
        note = w.HTML(_dom_classes=["hps-note", "hps-remark"])
        self.watch(
            compute,
            lambda words: setattr(note, "value", words),
            needs=needs,
            preview=True,
            stale=lambda lagging: set_class(note, "hps-faded", lagging),
            clear=lambda: setattr(note, "value", ""),
        )
        return note

    def player(self, tooltip: str, advance: Callable[[Scene], None]) -> w.Play:
        """A play button that calls `advance` over and over, and waits for a slow picture."""
        play = w.Play(
            max=10**6, interval=90, repeat=True, show_repeat=False, tooltip=tooltip,
            _dom_classes=["hps-play"],
        )  # fmt: skip

        def step(_: object) -> None:
            with suppress(DataError):
                scene = self.state.scene
                if scene.quick or scene.wants_preview or not self.state.busy:
                    advance(scene)

        play.observe(step, "value")
        return play
