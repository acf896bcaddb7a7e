"""The app's page: a choice of table above the explorer."""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import anywidget
import ipywidgets as w
from traitlets import Unicode

from hpswidget.cli.memory import PageMemory, TableEntry
from hpswidget.cli.opening import OpenedTable, open_table
from hpswidget.cli.options import ReadingOptions
from hpswidget.cli.settings import FOLDER_VARIABLE, VARIABLE, Settings
from hpswidget.cli.wording import advised
from hpswidget.errors import DataError, redirect_messages, without_code
from hpswidget.session.work import explain
from hpswidget.tables import datasets
from hpswidget.tables.names import distinct_names, plural
from hpswidget.widgets.part import show, text

_OWN = "your file"
_HERE = Path(__file__).parent
_FOR_GOOD = ExitStack()


def open_page() -> "AppPage":
    """The page for the settings that the command left in the environment."""
    _FOR_GOOD.enter_context(without_code())
    former = parse_qs(os.environ.get("QUERY_STRING", "")).get("page", [""])[0]
    settings = Settings(**json.loads(os.environ[VARIABLE]))
    return AppPage(settings, PageMemory(os.environ[FOLDER_VARIABLE], former))


def _literal(value: object) -> str:
    """A file's text as HTML, with the class that keeps dollar signs from being typeset."""
    return f'<span class="tex2jax_ignore mathjax_ignore">{text(value)}</span>'


class ServerWatch(anywidget.AnyWidget):
    """Puts the page's name into its address, and says so when the server has stopped."""

    _esm = (_HERE / "watch.js").read_text(encoding="utf-8")
    _css = (_HERE / "page.css").read_text(encoding="utf-8")
    page = Unicode().tag(sync=True)


class AppPage(w.VBox):
    """Example tables, an upload and the explorer. A bad file leaves the last good one open."""

    def __init__(self, settings: Settings, memory: PageMemory) -> None:
        self.settings, self.memory = settings, memory
        self._opened: OpenedTable | None = None
        self._sheets: list[str] | None = None  # of the chosen table
        self._first = TableEntry(settings.example)
        if settings.file:
            name = os.path.basename(settings.file)
            self._first = TableEntry(name, settings.file, reading=settings.reading)
        self._chosen = memory.tables.get(memory.shown or "", self._first)
        self.tables = w.Dropdown(description="Table")
        self.upload = w.FileUpload(
            description="Upload a file",
            tooltip="A table, or a saved panel. It stays on this computer.",
            layout={"width": "auto"},
        )
        self.options = ReadingOptions(self._open_chosen)
        self.fold = w.ToggleButton(description="Reading options", layout={"width": "auto"})
        self.about = w.HTML()
        self.said = w.HTML(_dom_classes=["hps-app-said"])
        self.holder = w.VBox()
        title = w.HTML("<h1>hpswidget</h1>")
        bar = w.HBox([title, self.tables, self.options.sheet, self.upload, self.fold, self.about])
        bar.add_class("hps-app-bar")
        parts = [bar, self.options, self.said, self.holder, ServerWatch(page=memory.page)]
        super().__init__(parts, _dom_classes=["hps-app"])

        show(self.options, False)
        self.fold.observe(lambda change: show(self.options, change.new), "value")
        self.tables.observe(self._take_choice, "value")
        self.upload.observe(self._take_upload, "value")
        self._choose(self._chosen)

    @property
    def explorer(self) -> Any:
        """The panel on show, if any table could be read."""
        return self._opened and self._opened.explorer

    def _take_choice(self, change: Any) -> None:
        self._choose(self.memory.tables.get(change.new) or TableEntry(change.new))

    def _take_upload(self, _: object) -> None:
        if not self.upload.value:
            return
        file = self.upload.value[0]
        # Emptied, the button takes the same file again once it has been corrected.
        self.upload.value = ()
        self._remember()
        try:
            entry = self.memory.store_upload(file["name"], bytes(file["content"]))
        except DataError as error:
            self._say([], error)
            return
        if entry.name == self._chosen.name and entry.key not in self.memory.tables:
            entry.reading = self.options.chosen()  # also those that were tried in vain
        self._choose(entry)

    def _choose(self, entry: TableEntry) -> None:
        self._chosen, self._sheets = entry, entry.sheets()
        reading = {} if self._sheets is None else dict(entry.reading)
        said = []
        if entry.uploaded and entry.key not in self.memory.tables:
            if reading.get("sheet") not in (self._sheets or ()):
                reading.pop("sheet", None)
            if kept := ", ".join(f"{name}={value!r}" for name, value in reading.items()):
                said.append(f"this file is read like the earlier one of its name, with {kept}.")
        self.options.assign(reading, self._sheets or [])
        self._open_chosen(said)

    def _open_chosen(self, said: Sequence[str] = ()) -> None:
        entry, heard = self._chosen, list(said)
        # Columns and a model that were named for one table mean nothing for another.
        start = self.settings if entry.name == self._first.name else Settings(tau=self.settings.tau)
        before, self.about.value = self.about.value, f"Opening {_literal(entry.name)} …"
        self.holder.add_class("hps-app-away")
        self._remember()
        try:
            with redirect_messages(heard.append):
                opened = open_table(entry, self.options.chosen(), start)
        except Exception as error:  # The page has no other place to show it.
            self.about.value = before and f"Still showing {before.removeprefix('Still showing ')}"
            self.fold.value |= bool(advised(str(error)).keys() - {"sheet"})
            self._say(heard, error)
        else:
            entry.reading = opened.reading
            self.options.assign(opened.reading, self._sheets or [])
            self._display(entry, opened)
            self._say(heard)
        show(self.fold, self._sheets is not None)
        self.fold.value &= self._sheets is not None
        self._list_tables()
        self.holder.remove_class("hps-app-away")

    def _display(self, entry: TableEntry, opened: OpenedTable) -> None:
        former, memory = self.explorer, self.memory
        with memory.lock:
            memory.tables[entry.key], memory.shown, self._opened = entry, entry.key, opened
        self.holder.children = [opened.explorer]
        if former is not None:
            former.close()
        state = opened.explorer.state
        state.observe(lambda _: memory.write_soon(self._remember), "scene")
        self._remember()
        memory.write()
        rows, columns = state.data.shape
        size = f"{plural(rows, 'row')}, {plural(columns, 'column')}"
        self.about.value = f"{_literal(entry.name)}: {size}"

    def _remember(self) -> None:
        """Note the settings of the panel on show under its table."""
        if (opened := self._opened) is None:
            return
        with opened.explorer.state.lock, self.memory.lock:
            if opened is self._opened and self.memory.shown:
                panels = self.memory.tables[self.memory.shown].panels
                panels.pop(opened.signature, None)
                panels[opened.signature] = opened.explorer.state.plain_settings()

    def _list_tables(self) -> None:
        """The newest file that was read is "your file". Earlier ones stay, under their names."""
        chosen = self._chosen
        own = [entry for entry in reversed(self.memory.tables.values()) if entry.path]
        labels = {entry.key: entry.name if k else _OWN for k, entry in enumerate(own)}
        if chosen.path and chosen.key not in labels:
            labels = {chosen.key: f"{chosen.name} (not read)", **labels}
        labels |= {name: name for name in datasets.names()}
        self.tables.unobserve(self._take_choice, "value")
        with self.tables.hold_sync():
            self.tables.options = list(zip(distinct_names(labels.values()), labels, strict=True))
            self.tables.value = chosen.key
        self.tables.observe(self._take_choice, "value")

    def _say(self, heard: list[str], error: Exception | None = None) -> None:
        def paragraph(message: str, role: str = "") -> str:
            words = self.options.wording(message)
            capital = ' class="hps-app-capital"' * ("a" <= words[:1] <= "z")
            return f"<p{role}{capital}>{_literal(words)}</p>"

        refusal = paragraph(explain(error), ' role="alert"') if error else ""
        self.said.value = refusal + "".join(map(paragraph, dict.fromkeys(heard)))
