"""A child process that compiles, started on demand and gone when it is idle or this one ends.

A thread would not do: the compiler holds the GIL, and cannot be stopped at exit.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

Job = tuple[str, str, tuple[Any, ...]]  # a kernel's module and name, and a signature

_LINGER = 2.0  # seconds for which an idle child stays, since one job is soon followed by more
_MAX_DEATHS = 3  # Ctrl-C ends the child too, so one death does not mean that it cannot work


class BackgroundCompiler:
    """Hands jobs to the child one at a time. The results come back through the cache."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._pending: dict[Job, None] = {}  # in order; the child has the first
        self._finished: set[Job] = set()
        self._child: subprocess.Popen[bytes] | None = None
        self._deaths, self._closed = 0, False

    def submit(self, job: Job) -> bool:
        """Whether the job is now on its way. False if it was tried already, or cannot be."""
        with self._changed:
            if job in self._finished or not self._available():
                return False
            if self._child is None and not self._start():
                return False
            self._pending[job] = None
            self._changed.notify_all()
            return True

    def finish(self, job: Job) -> bool:
        """Have the job done next, and wait. Returns whether the child has tried it."""
        with self._changed:
            if self.submit(job):
                current = next(iter(self._pending))
                self._pending = {current: None, job: None} | self._pending
            while job in self._pending:
                self._changed.wait(0.1)  # Windows hears no Ctrl-C during a wait
            return job in self._finished

    def stop(self) -> None:
        """End the child, and forget its jobs. What it has finished stays in the cache."""
        with self._changed:
            child, self._child = self._child, None
            self._pending.clear()
            self._changed.notify_all()
            if child is not None:
                child.kill()
                child.wait()

    def close(self) -> None:
        """Stop for good."""
        self._closed = True
        self.stop()

    def forget_parent(self) -> None:
        """After a fork: let go of the parent's child, whose input must end when the parent does."""
        if self._child is not None:
            _close_pipes(self._child)
            self._child.returncode = 0
        self._changed, self._pending = threading.Condition(), {}
        self._child, self._closed = None, True

    def _available(self) -> bool:
        # Each worker of a pool would start its own, on cores that are all busy.
        pools = sys.modules.get("multiprocessing")
        in_pool = pools is not None and pools.parent_process() is not None
        # In an embedded or frozen Python, `sys.executable` is some other program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        return is_python and not (in_pool or self._closed or self._deaths >= _MAX_DEATHS)

    def _start(self) -> bool:
        import numba

        paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
        if (home := str(Path(__file__).parents[2])) not in paths:  # the folder has been changed
            paths.insert(0, home)
        settings = {
            "PYTHONPATH": os.pathsep.join(paths),
            "NUMBA_CACHE_DIR": getattr(numba.config, "CACHE_DIR", ""),
            "OPENBLAS_NUM_THREADS": "1",
        }
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | settings,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            threading.Thread(target=self._feed, args=[self._child], daemon=True).start()
        except (OSError, RuntimeError, ValueError):
            self.close()
        return self._child is not None

    def _feed(self, child: Any) -> None:
        """Runs on a thread for as long as this child lives."""
        try:
            while job := self._next(child):
                with suppress(pickle.PicklingError, AttributeError, TypeError):
                    _ask(child, pickle.dumps(job))
                with self._changed:
                    if self._child is child:
                        self._finished.add(job)
                        del self._pending[job]
                        self._changed.notify_all()
        except (OSError, EOFError):
            with self._changed:
                if self._child is child:
                    self._deaths += 1
                    self.stop()
        finally:
            _close_pipes(child)

    def _next(self, child: Any) -> Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._pending or self._child is not child, _LINGER)
            if self._child is child and not self._pending:
                self.stop()
            return next(iter(self._pending)) if self._child is child else None


def _ask(child: Any, job: bytes) -> None:
    line = job.hex().encode() + b"\n"
    while line:
        line = line[child.stdin.write(line) :]
    while (reply := child.stdout.readline()).strip() != b"done":
        if not reply:
            raise EOFError


def _close_pipes(child: Any) -> None:
    for pipe in (child.stdin, child.stdout):
        with suppress(OSError):
            pipe.close()


BACKGROUND = BackgroundCompiler()
atexit.register(BACKGROUND.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=BACKGROUND.forget_parent)
