"""The page's controls for the options of `read_table`."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w

from hpswidget.cli.wording import advised, reworded

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "|": "|"}
_AUTOMATIC = ("automatic", "")
_LISTS = ("missing", "text", "numbers")


class ReadingOptions(w.HBox):
    """A control for each option, under the name that the reader's messages use.

    The menu of sheets, `sheet`, is not among the children: the page keeps it in sight.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        def choice(*options: tuple[str, Any]) -> w.Dropdown:
            return w.Dropdown(options=[_AUTOMATIC, *options])

        def entry(example: str) -> w.Text:
            return w.Text(placeholder=example, continuous_update=False)

        self._quiet = False
        self.sheet = choice()
        self.controls = {
            "sheet": self.sheet,
            "sep": choice(),
            "decimal": choice(("point (.)", "."), ("comma (,)", ",")),
            "dayfirst": choice(("True: 31/01", True), ("False: 01/31", False)),
            "header_row": entry("from 1; 0 for none"),
            "encoding": entry("such as cp1250"),
            "missing": entry("such as -999; age=99"),
            "text": entry("columns; kept as written"),
            "numbers": entry("columns; words go missing"),
            "censored": choice(("limit: <1 is 1", "limit"), ("half: <1 is 0.5", "half")),
            "value_labels": choice(("True: labels", True), ("False: codes", False)),
        }
        for name, control in self.controls.items():
            control.description, control.layout.width = name, "290px"
            control.style.description_width = "90px"
            control.observe(lambda _: None if self._quiet else changed(), "value")
        self.sheet.layout.width, self.sheet.style.description_width = "200px", "initial"
        super().__init__(list(self.controls.values())[1:], _dom_classes=["hps-app-bar"])

    def assign(self, given: dict[str, Any], sheets: Sequence[str]) -> None:
        """Show these options and offer these sheets, without reading the file again."""
        self._quiet = True
        for name, offered in (("sheet", {each: each for each in sheets}), ("sep", _SEPARATORS)):
            if name in given and given[name] not in offered.values():
                offered = offered | {str(given[name]): given[name]}
            self.controls[name].options = [_AUTOMATIC, *offered.items()]
        self.sheet.layout.display = None if len(sheets) > 1 or "sheet" in given else "none"
        for name, control in self.controls.items():
            value = "; ".join(given.get(name, ())) if name in _LISTS else given.get(name, "")
            control.value = str(value) if isinstance(control, w.Text) else value
        self._quiet = False

    def wording(self, message: str) -> str:
        """A message in which advice such as dayfirst=True names the controls and their entries."""

        def spell(option: str, value: Any) -> str:
            if value is None:
                return "the sheet menu" if option == "sheet" else f"“{option}”"
            offered = getattr(self.controls[option], "options", ())
            words = "; ".join(map(str, value)) if isinstance(value, list) else value
            return f"{option} “{next((text for text, own in offered if own == value), words)}”"

        where = " See Reading options." * bool(advised(message).keys() - {"sheet"})
        return reworded(message, spell) + where

    def chosen(self) -> dict[str, Any]:
        """The options that are set."""
        options = {name: c.value for name, c in self.controls.items() if c.value != ""}
        if options.get("header_row", "").strip().isdecimal():
            options["header_row"] = int(options["header_row"])
        for name in options.keys() & _LISTS:
            options[name] = [each.strip() for each in options[name].split(";") if each.strip()]
        return options
