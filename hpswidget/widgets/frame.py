"""Where the explorer's parts go. The style sheet sets the two columns side by side if they fit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import ipywidgets as w

from hpswidget.widgets.controls.catalogue import CONTROLS
from hpswidget.widgets.part import help_sign, row, set_class, styled

_CHOICES = ("model", "y", "taus", "x", "kernel")
_SLIDERS = ("tau", "bandwidth", "at", "jitter", "direction")
_FEW_CONTROLS = 2  # up to here, a column of their own would be nearly empty


class PanelFrame(w.VBox):
    """The controls above the second picture, beside the first; under both, the third and the tabs.

    Attributes
    ----------
    drawer : Box
        Holds the tabs that have been opened.
    """

    def __init__(
        self, controls: Mapping[str, w.Widget], status: w.Widget, tab_buttons: Sequence[w.Widget]
    ) -> None:
        def placed(names: Iterable[str]) -> list[w.Widget]:
            return [controls[name] for name in names if name in controls]

        choices, sliders = placed(_CHOICES), placed(_SLIDERS)
        self._count = len(choices) + len(sliders)
        lines = [styled(row(*choices), "hps-choices")] if choices else []
        if self._count:
            explained = "".join(f"<p>{CONTROLS[name][1]}</p>" for name in controls)
            lines += [w.VBox(sliders, _dom_classes=["hps-sliders"]), help_sign(explained)]
        self._controls = w.VBox(lines, _dom_classes=["hps-controls"])
        self._status, self._edits = status, placed(["edits"])
        self._side, self._main = (
            w.VBox(_dom_classes=["hps-side"]),
            w.VBox(_dom_classes=["hps-main"]),
        )
        self._stage = w.Box([self._side, self._main], _dom_classes=["hps-stage"])
        tabs = styled(row(*tab_buttons), "hps-tabs")
        self._footer = styled(row(tabs, *placed(["save"])), "hps-footer")
        self.drawer = w.Box(_dom_classes=["hps-drawer"])
        super().__init__(_dom_classes=["hps-frame"])

    def place(self, pictures: Sequence[w.Widget]) -> None:
        """Show these pictures, the first the largest. If there is none, the tabs take its place."""
        first, second, rest = pictures[:1], pictures[1:2], pictures[2:]
        tabs = [self._footer, self.drawer]
        self._side.children = [self._controls, *second]
        self._main.children = [self._status, *(first or tabs), *self._edits]
        self.children = [self._stage, *rest, *(tabs if first else [])]
        set_class(self._stage, "hps-beside", bool(second) or self._count > _FEW_CONTROLS)
