"""Results that scenes share, for as long as the traits behind them stay as they are."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextvars import copy_context
from typing import Any

from hpswidget.errors import DataError, Notice, notice, redirect_messages
from hpswidget.session.cancelling import checkpoint

_MOST_CELLS = 200
_LISTS = {"tau": "taus", "at": "cuts"}  # where the stand-ins for a trait come from


class Cell:
    """One value that is computed once, however many threads ask. It keeps what was said too."""

    def __init__(self) -> None:
        self.ready = False
        self.error: DataError | None = None
        self.warnings: list[str] = []
        self._value: Any = None
        self._lock = threading.Lock()

    def get(self, compute: Callable[[], Any]) -> Any:
        """The value, waiting for another thread that is already computing it."""
        if not self.ready:
            while not self._lock.acquire(timeout=0.05):
                checkpoint()
            try:
                if not self.ready:
                    self._fill(compute)
            finally:
                self._lock.release()
        if self.error is not None:
            raise self.error.with_traceback(None)
        return self._value

    def _fill(self, compute: Callable[[], Any]) -> None:
        checkpoint()
        outer = copy_context()

        def hear(message: str) -> None:
            if isinstance(message, Notice):
                outer.run(notice, message)
            elif message not in self.warnings:
                self.warnings.append(message)

        try:
            with redirect_messages(hear):
                self._value = compute()
        except DataError as error:
            self.error = error
        self.ready = True


class Cache:
    """Cells by name and by the stamps of the traits that they depend on.

    A whole number stamps a value that the state has had. Text stamps one that a scene has put in
    its place.
    """

    def __init__(self) -> None:
        self._cells: OrderedDict[tuple[Hashable, frozenset], Cell] = OrderedDict()
        self._lock = threading.Lock()

    def cell(self, name: Hashable, stamps: dict[str, Hashable]) -> Cell:
        """The cell of that name and those stamps, new if there is none."""
        key = name, frozenset(stamps.items())
        with self._lock:
            if key not in self._cells:
                self._cells[key] = Cell()
            self._cells.move_to_end(key)
            if len(self._cells) > _MOST_CELLS:
                self._cells.popitem(last=False)
            return self._cells[key]

    def keep(self, stamps: dict[str, Hashable], changed: frozenset[str]) -> None:
        """Forget what depends on a value that the state no longer has."""

        def outdated(name: str, stamp: Hashable) -> bool:
            return stamp != stamps[name] if isinstance(stamp, int) else _LISTS.get(name) in changed

        with self._lock:
            for key in [key for key in self._cells if any(outdated(*pair) for pair in key[1])]:
                del self._cells[key]

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._cells.clear()
