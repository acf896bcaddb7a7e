"""What a page remembers of its tables, so that a reload brings them back.

It is kept in the server's private folder, which goes when the app stops. Each load of the page
starts from an earlier page's record and writes its own, so two tabs never change each other.
"""

import hashlib
import io
import json
import os
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hpswidget.cli.settings import is_saved
from hpswidget.errors import DataError
from hpswidget.io import list_sheets
from hpswidget.io.writing import write_whole

_DELAY = 0.2  # seconds, so that a dragged slider does not write at each step


@dataclass
class TableEntry:
    """An example, the command's file or an upload.

    `reading` has the options under which it was last read. `panels` has a panel's settings for
    each set of rows and columns that it has given, the latest last.
    """

    name: str
    path: str | None = None
    uploaded: bool = False
    reading: dict[str, Any] = field(default_factory=dict)
    panels: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """What tells it from the other tables."""
        return f"{self.path}/{self.name}" if self.uploaded else self.path or self.name

    def file(self) -> Any:
        """The file for a reader. An upload goes under the name that it came with."""
        if not self.uploaded or self.path is None:
            return self.path
        stream = io.BytesIO(Path(self.path).read_bytes())
        stream.name = self.name
        return stream

    def sheets(self) -> list[str] | None:
        """The names of its sheets, or None for what takes no reading options."""
        if self.path is None or is_saved(file := self.file(), self.name):
            return None
        return list_sheets(file)

    def stamp(self) -> list[int]:
        """What changes when the command's file is saved anew."""
        with suppress(OSError):
            if self.path and not self.uploaded:
                status = os.stat(self.path)
                return [status.st_mtime_ns, status.st_size]
        return []


class PageMemory:
    """The tables that a page has shown, by key, and the key of the one on show.

    `former` names the page to start from. Without it, that is the page last used.
    """

    def __init__(self, folder: str, former: str = "") -> None:
        self.folder, self.page = Path(folder), secrets.token_hex(8)
        self.lock = threading.RLock()
        self.tables: dict[str, TableEntry] = {}
        self.shown: str | None = None
        self._timer: threading.Timer | None = None
        records = sorted(
            self.folder.glob("*.json"), key=lambda path: (path.stem == former, path.stat().st_mtime)
        )
        if records:
            record = json.loads(records[-1].read_bytes())
            entries = (TableEntry(**entry) for entry in record["tables"])
            self.tables, self.shown = {entry.key: entry for entry in entries}, record["shown"]

    def store_upload(self, name: str, content: bytes) -> TableEntry:
        """Keep an uploaded file, once however often it comes.

        A saved panel opens as it was saved. A table goes on from the last one of its name.
        """
        path = self.folder / hashlib.sha256(content).hexdigest()
        if not path.exists():
            write_whole(path, content)
        entry = TableEntry(name, str(path), uploaded=True)
        if is_saved(entry.file(), name):
            return entry
        namesakes = [each for each in self.tables.values() if each.path and each.name == name]
        for former in namesakes:
            if not is_saved(former.file(), name):
                entry.reading, entry.panels = former.reading, dict(former.panels)
        return self.tables.get(entry.key, entry)

    def write(self) -> None:
        """Write this page's record."""
        with self.lock, suppress(DataError):  # a full disk should not stop the panel
            record = {"tables": list(map(asdict, self.tables.values())), "shown": self.shown}
            write_whole(self.folder / f"{self.page}.json", json.dumps(record).encode())

    def write_soon(self, update: Callable[[], None]) -> None:
        """Call `update` and write, in a moment and on another thread, unless that is due."""

        def run() -> None:
            self._timer = None
            update()
            self.write()

        if self._timer is None:
            self._timer = timer = threading.Timer(_DELAY, run)
            timer.start()
