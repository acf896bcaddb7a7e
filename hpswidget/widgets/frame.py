"""Where the explorer's parts go. The style sheet sets two columns side by side if they fit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import ipywidgets as w

from hpswidget.widgets.controls.catalogue import CONTROLS
from hpswidget.widgets.part import help_sign, row, set_class, styled

_CHOICES = ("model", "y", "x", "groups", "period", "taus", "kernel")
_SLIDERS = ("tau", "at", "bandwidth", "jitter", "direction")
_PLACES = ("first", "second", "third")


class PanelFrame(w.VBox):
    """The controls and the headline, above the first picture and a pane beside it.

    The pane holds the other pictures, or the open tab, which sends them to a row below. Only
    classes change for that, since a picture that changed its box would be drawn anew.
    """

    def __init__(
        self,
        controls: Mapping[str, w.Widget],
        status: w.Widget,
        tab_bar: w.Widget,
        drawer: w.Widget,
    ) -> None:
        def placed(names: Iterable[str]) -> list[w.Widget]:
            return [controls[name] for name in names if name in controls]

        choices, sliders = placed(_CHOICES), placed(_SLIDERS)
        lines = [styled(row(*choices), "hps-choices")] if choices else []
        if choices or sliders:
            explained = "".join(f"<p>{CONTROLS[name][1]}</p>" for name in controls)
            lines += [w.VBox(sliders, _dom_classes=["hps-sliders"]), help_sign(explained)]
        self._places = [w.VBox(_dom_classes=["hps-place", f"hps-{name}"]) for name in _PLACES]
        first, *others = self._places
        top = [w.VBox(lines, _dom_classes=["hps-controls"]), status]
        parts = [*top, first, *placed(["edits"]), tab_bar, drawer, *others, *placed(["save"])]
        super().__init__(parts, _dom_classes=["hps-frame"])

    def place(self, pictures: Sequence[w.Widget]) -> None:
        """Show these pictures, the first the largest. If there is none, the tabs take its place."""
        for k, box in enumerate(self._places):
            box.children = pictures[k : k + 1 if k + 1 < len(_PLACES) else None]
        for count in range(len(_PLACES) + 1):
            set_class(self, f"hps-pictures-{count}", count == min(len(pictures), len(_PLACES)))

    def make_room(self, tab_open: bool) -> None:
        """Give the pane to a tab, or back to the pictures."""
        set_class(self, "hps-tab-open", tab_open)
