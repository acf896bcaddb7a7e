"""The app's page: a choice of table above the explorer."""

import io
import json
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as w
import pandas as pd

from hpswidget.cli.settings import VARIABLE, Settings
from hpswidget.errors import redirect_messages
from hpswidget.io import read_table
from hpswidget.session.work import explain
from hpswidget.tables import datasets
from hpswidget.tables.names import plural
from hpswidget.widgets import explore
from hpswidget.widgets.part import text

_OWN = "your file"
_STYLE = """<style>
.hps-app { max-width: 1400px; margin: 0 auto; }
.hps-app-bar { flex-flow: row wrap; align-items: center; gap: 4px 12px; }
.hps-app h1 { font-size: 1.4em; margin: 0 8px 0 0; }
.hps-app-said p { margin: 4px 0; padding: 4px 10px; line-height: 1.5; overflow-wrap: anywhere;
  border-left: 4px solid var(--jp-warn-color1); background: var(--jp-layout-color2); }
.hps-app-said p[role=alert] { border-color: var(--jp-error-color1); }
/* The button would add a count of files, which is always 0 here. */
.hps-app .widget-upload { font-size: 0; }
.hps-app .widget-upload i, .hps-app .widget-upload::after { font-size: var(--jp-ui-font-size1); }
.hps-app .widget-upload::after { content: "Upload a file"; margin-left: 6px; }
.hps-app-away { opacity: 0.35; }
</style>"""


def open_page() -> "Page":
    """The page for the settings that the command left in the environment."""
    return Page(Settings(**json.loads(os.environ[VARIABLE])))


def _literal(value: object) -> str:
    """A file's text as HTML, with the class that keeps dollar signs from being typeset."""
    return f'<span class="tex2jax_ignore mathjax_ignore">{text(value)}</span>'


class ReadingOptions(w.HBox):
    """A control for each option of `read_table`, under the name that its messages use."""

    def __init__(self, given: dict[str, Any], changed: Callable[[], None]) -> None:
        def choice(*options: tuple[str, Any]) -> w.Dropdown:
            return w.Dropdown(options=[("automatic", ""), *options])

        def entry(example: str) -> w.Text:
            return w.Text(placeholder=example, continuous_update=False)

        separators = [("comma", ","), ("semicolon", ";"), ("tab", "\t"), ("space", " "), ("|", "|")]
        if given.get("sep", ",") not in dict(separators).values():
            separators.append((given["sep"], given["sep"]))
        self.controls = {
            "sheet": entry("its name"),
            "sep": choice(*separators),
            "decimal": choice(("point (.)", "."), ("comma (,)", ",")),
            "dayfirst": choice(("True: 31/01", True), ("False: 01/31", False)),
            "header_row": entry("from 1; 0 for none"),
            "encoding": entry("such as cp1250"),
            "missing": entry("such as -999; absent"),
        }
        for name, control in self.controls.items():
            control.description, control.layout.width = name, "240px"
            control.observe(lambda _: None if self._quiet else changed(), "value")
        self.assign(given)
        super().__init__(list(self.controls.values()), _dom_classes=["hps-app-bar"])

    def assign(self, given: dict[str, Any]) -> None:
        """Show these options, without reading the file again."""
        self._quiet = True
        for name, control in self.controls.items():
            value = "; ".join(given.get(name, ())) if name == "missing" else given.get(name, "")
            control.value = str(value) if isinstance(control, w.Text) else value
        self._quiet = False

    def chosen(self) -> dict[str, Any]:
        """The options that are set."""
        options = {name: c.value for name, c in self.controls.items() if c.value != ""}
        if options.get("header_row", "").strip().isdecimal():
            options["header_row"] = int(options["header_row"])
        if "missing" in options:
            options["missing"] = options["missing"].split(";")
        return options


class Page(w.VBox):
    """Example tables, an upload and the explorer. A bad file leaves the last good one open."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.explorer: Any = None
        self._upload: tuple[str, bytes] | None = None
        own = [_OWN] if settings.file else []
        self.tables = w.Dropdown(
            description="Table",
            options=[*own, *datasets.names()],
            value=_OWN if settings.file else settings.example,
        )
        self.upload = w.FileUpload(
            description="Upload a file",
            tooltip="CSV, TSV, xlsx or Parquet. It stays on this computer.",
            layout={"width": "auto"},
        )
        self.options = ReadingOptions(settings.reading, self._open_chosen)
        self.fold = w.ToggleButton(description="Reading options", layout={"width": "auto"})
        self.about = w.HTML()
        self.said = w.HTML(_dom_classes=["hps-app-said"])
        self.holder = w.VBox()
        title = w.HTML(f"{_STYLE}<h1>hpswidget</h1>")
        bar = w.HBox([title, self.tables, self.upload, self.fold, self.about])
        bar.add_class("hps-app-bar")
        super().__init__([bar, self.options, self.said, self.holder], _dom_classes=["hps-app"])

        w.dlink((self.fold, "value"), (self.options.layout, "display"), _shown)
        self.tables.observe(self._open_chosen, "value")
        self.upload.observe(self._take_upload, "value")
        self._open_chosen()

    def _take_upload(self, _: object) -> None:
        if not self.upload.value:
            return
        file = self.upload.value[0]
        self._upload = (file["name"], bytes(file["content"]))
        # Emptied, the button takes the same file again once it has been corrected.
        self.upload.value = ()
        self.options.assign({})
        self.tables.unobserve(self._open_chosen, "value")
        self.tables.options = [_OWN, *datasets.names()]
        self.tables.value = _OWN
        self.tables.observe(self._open_chosen, "value")
        self._open_chosen()

    def _chosen(self) -> tuple[str, Callable[[], pd.DataFrame], Settings]:
        """The chosen table's name, its loader, and how to show it."""
        settings, name = self.settings, self.tables.value
        # Columns and a model that were named for one table mean nothing for another.
        plain = Settings(tau=settings.tau)
        if name != _OWN:
            first = settings.file is None and name == settings.example
            return name, lambda: datasets.load(name), settings if first else plain
        if self._upload is None:
            settings = replace(settings, reading=self.options.chosen())
            return os.path.basename(settings.file or ""), settings.load, settings
        file = io.BytesIO(self._upload[1])
        file.name = self._upload[0]
        return file.name, lambda: read_table(file, **self.options.chosen()), plain

    def _open_chosen(self, _: object = None) -> None:
        name, load, settings = self._chosen()
        own = self.tables.value == _OWN
        self.fold.layout.display = _shown(own)
        self.fold.value &= own
        before, self.about.value = self.about.value, f"Opening {_literal(name)} …"
        self.holder.add_class("hps-app-away")
        heard: list[str] = []
        refusal = ""
        try:
            with redirect_messages(heard.append):
                frame = load()
            explorer = explore(frame, **settings.arguments(frame))
        except Exception as error:  # The page has no other place to show it.
            refusal = f'<p role="alert">{_literal(explain(error))}</p>'
            self.about.value = before and f"Still showing {before.removeprefix('Still showing ')}"
            self.fold.value |= own and "=" in str(error)
        else:
            former, self.explorer = self.explorer, explorer
            self.holder.children = [explorer]
            if former is not None:
                former.close()
            size = f"{plural(len(frame), 'row')}, {plural(frame.shape[1], 'column')}"
            self.about.value = f"{_literal(name)}: {size}"
        self.said.value = refusal + "".join(f"<p>{_literal(line)}</p>" for line in heard)
        self.holder.remove_class("hps-app-away")


def _shown(visible: bool) -> str | None:
    return None if visible else "none"
