"""The buttons that open the tabs."""

from __future__ import annotations

from collections.abc import Sequence

import ipywidgets as w

from hpswidget.session.state import State
from hpswidget.widgets.part import Part, row, show, styled
from hpswidget.widgets.tabs import TABS


class TabBar(Part):
    """A button for each tab. Those that go under another one get a second line while it is open.

    Attributes
    ----------
    buttons : dict
        For each tab, the button that opens just that one.
    """

    def __init__(self, state: State, names: Sequence[str]) -> None:
        super().__init__(state, _dom_classes=["hps-tabs"])
        self.buttons: dict[str, w.ToggleButton] = {}
        first_line, self._lines = [], {}
        for name in names:
            if TABS[name].under in names:
                continue
            family = (name, *(other for other in names if TABS[other].under == name))
            first_line.append(self._button(TABS[name].title, family, closes=True))
            self.buttons[name] = first_line[-1]
            if len(family) > 1:
                titles = ["Fit", *(TABS[other].title for other in family[1:])]
                for title, other in zip(titles, family, strict=True):
                    self.buttons[other] = styled(self._button(title, [other]), "hps-small")
                line = row(*(self.buttons[other] for other in family))
                self._lines[family] = styled(line, "hps-subtabs")
        self.children = [row(*first_line), *self._lines.values()]
        show(self, bool(names))
        self.on_change({"tab"}, self._show_lines)
        self._show_lines()

    def _button(self, title: str, names: Sequence[str], closes: bool = False) -> w.ToggleButton:
        """It is down while any of these tabs is open, and opens the first."""
        made = w.ToggleButton(
            description=title, tooltip=TABS[names[0]].tooltip, _dom_classes=["hps-button"]
        )

        def press(down: bool) -> None:
            self.state.tab = None if closes and not down else names[0]
            follow()

        follow = self.link(made, {"tab"}, lambda: {"value": self.state.tab in names}, press)
        return made

    def _show_lines(self) -> None:
        for family, line in self._lines.items():
            show(line, self.state.tab in family)
