"""A second Python, for work that cannot be interrupted or that holds the GIL.

This file is also the program that the child runs.
"""

import atexit
import os
import pickle
import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

FAILED = 1  # the status of a child whose call raised an error

_living: set["Child"] = set()


class Child:
    """Makes the calls that it is sent, in turn. It ends when this process does, however that ends.

    It also ends after `linger` idle seconds, with status 0, or when a call fails.
    Where there can be no child, making one raises `OSError`.
    """

    def __init__(self, linger: float = 0.0) -> None:
        is_python = re.fullmatch(
            r"python[\d.]*[dtw_]*(\.exe)?", Path(sys.executable or "").name.lower()
        )
        if not is_python or getattr(sys, "frozen", False):
            raise ChildProcessError("sys.executable is the program that Python is built into")
        paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
        if (home := str(Path(__file__).parents[1])) not in paths:  # the folder has been changed
            paths.insert(0, home)
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(linger)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._ended = threading.Event()
        _living.add(self)
        threading.Thread(target=self._reap, daemon=True).start()

    def send(self, call: Callable[[], object], first: bool = False) -> None:
        """Queue a call that pickles, at the front if `first`. A child that has ended ignores it."""
        message = pickle.dumps((pickle.dumps(call), first))
        with suppress(OSError, ValueError):
            while message and self._process.stdin:
                message = message[self._process.stdin.write(message) :]

    def status(self, patience: float = 0.0) -> int | None:
        """The exit status, or None if the child still runs after so many seconds."""
        return self._process.returncode if self._ended.wait(patience) else None

    def end(self) -> None:
        """Kill the child, if it still runs."""
        self._process.kill()
        self._process.wait()
        self._ended.set()

    def _reap(self) -> None:
        self._process.wait()
        self._let_go()

    def _let_go(self) -> None:
        _living.discard(self)
        if self._process.stdin:
            self._process.stdin.close()
        self._ended.set()


def _end_all() -> None:
    for child in list(_living):
        child.end()


def _disown_all() -> None:
    """A fork must not hold the pipe whose end tells a child that its parent has gone."""
    for child in list(_living):
        child._process.returncode, child._ended = 0, threading.Event()
        child._let_go()


def _serve(linger: float) -> None:
    # On Windows a library cannot load while a thread reads the standard input. So NumPy comes
    # first, and the pipe moves out of the way of those that the calls import.
    import numpy  # noqa: F401

    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    calls: deque[bytes] = deque()
    arrived = threading.Semaphore(0)

    def listen() -> None:
        try:
            while True:
                call, first = pickle.load(pipe)
                calls.insert(0 if first else len(calls), call)
                arrived.release()
        finally:
            os._exit(2)

    threading.Thread(target=listen, daemon=True).start()
    patience, status = None, 2
    try:
        while arrived.acquire(timeout=patience):
            pickle.loads(calls.popleft())()
            patience = linger
        status = 0
    except Exception:
        status = FAILED
    finally:
        os._exit(status)


if __name__ == "__main__":
    _serve(float(sys.argv[1]))

atexit.register(_end_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
