"""Compiling in a child process, whose results come back through the cache.

A thread would not do: the compiler holds the GIL, and cannot be stopped.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hpswidget.child import FAILED, Child

_LINGER = 2.0  # seconds for which an idle child stays, since one job is soon followed by more
_MAX_DEATHS = 3  # Ctrl-C ends the child too, so one death does not mean that it cannot work


class BackgroundCompiler:
    """Starts a child when there is work for one, until children are seen to fail."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._child: Child | None = None
        self._ordered: set[tuple[str, bool]] = set()  # from this child
        self._deaths = 0

    def order(self, code: Any, first: bool = False) -> bool:
        """See that this `MachineCode` is on its way. Returns False if it cannot be."""
        # Each worker of a pool would start its own child, on cores that are all busy.
        pools = sys.modules.get("multiprocessing")
        with self._lock:
            if self._child and (status := self._child.status()) is not None:
                self._deaths += _MAX_DEATHS if status == FAILED else status != 0
                self._child = None
            if self._deaths >= _MAX_DEATHS or (pools and pools.parent_process()):
                return False
            try:
                job = code.job()
                if self._child is None:
                    self._child, self._ordered = Child(_LINGER), set()
            except OSError:  # no cache, or no child
                return False
            if (code.name, first) not in self._ordered:
                self._ordered.add((code.name, first))
                self._child.send(job, first)
            return True

    @contextmanager
    def ended_by_interrupt(self) -> Iterator[None]:
        """Let Ctrl-C end the child too. What it has finished stays in the cache."""
        try:
            yield
        except KeyboardInterrupt:
            with self._lock:
                if self._child:
                    self._child.end()
                self._child, self._deaths = None, 0
            raise

    def retire(self) -> None:
        """Start no child from now on, as a fork must not."""
        self._lock, self._child, self._deaths = threading.Lock(), None, _MAX_DEATHS


BACKGROUND = BackgroundCompiler()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=BACKGROUND.retire)
