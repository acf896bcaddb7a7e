"""Work that follows the state: inline when it is quick, else latest-wins on a thread."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hpswidget.errors import DataError, Notice, redirect_messages
from hpswidget.parallel import Cancelled, redirect_progress
from hpswidget.session.batch import batch
from hpswidget.session.cancelling import cancelled_when, checkpoint
from hpswidget.session.scene import Scene
from hpswidget.session.state import State

REST = 0.25  # seconds without a change after which the controls count as resting
_PROGRESS_INTERVAL = 0.25


def explain(error: Exception) -> str:
    """What the panel says in place of a traceback."""
    if isinstance(error, DataError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error}"


def _ignore(*_: Any) -> None:
    pass


class Task:
    """Latest-wins work on one thread. Newer work cancels older work, and nothing queues.

    `done(result)`, `failed(error)` and `warned(messages)` run under the state's lock, and only for
    the newest work. `progress(text)` hears how it is getting on.
    """

    def __init__(
        self,
        state: State,
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
        warned: Callable[[list[str]], None] = _ignore,
        progress: Callable[[str], None] = _ignore,
    ) -> None:
        self._state = state
        self._done, self._failed, self._warned, self._progress = done, failed, warned, progress
        self._version = 0
        self._next: Callable[[], object] | None = None
        self._thread: threading.Thread | None = None
        self._woken = threading.Event()
        self._reported = 0.0

    @property
    def running(self) -> bool:
        """Whether a result is still to come."""
        return self in self._state.pending

    def start(self, work: Callable[[Scene], Any], inline: bool = False) -> None:
        """Run ``work(scene)`` in place of any earlier work: in the background, unless `inline`."""
        with self._state.lock:
            scene, version = self._state.scene, self._supersede()
            if inline:
                self._run(work, scene, version)
            else:
                self._submit(lambda: self._run(work, scene, version))

    def cancel(self) -> None:
        """Drop the work in hand."""
        with self._state.lock:
            self._supersede()
            self._settle()

    def _supersede(self) -> int:
        self._version += 1
        self._next = None
        self._woken.set()
        return self._version

    def _settle(self) -> None:
        self._state.set_pending(self, False)

    def _submit(self, step: Callable[[], object]) -> None:
        self._next = step
        self._state.set_pending(self, True)
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, name="hpswidget", daemon=True)
            self._thread.start()

    def _serve(self) -> None:
        while True:
            with self._state.lock:
                step, self._next = self._next, None
                self._woken.clear()
                if step is None:
                    self._thread = None
                    return
            step()

    def _run(
        self, work: Callable[[Scene], Any], scene: Scene, version: int, last: bool = True
    ) -> bool:
        """Compute, and hand over the outcome if it is still wanted. True if there was a result."""
        warnings: list[str] = []
        result, failure = None, None
        try:
            with self._listening(version, warnings):
                result = work(scene)
        except Cancelled:
            return False
        except Exception as error:
            failure = error
        with self._state.lock:
            if version != self._version:
                return False
            self._warned(warnings)
            if failure is None:
                try:
                    with batch():
                        self._done(result)
                except Exception as error:
                    failure = error
            if failure is not None:
                self._failed(failure)
            if last and version == self._version:
                self._settle()
        return failure is None

    @contextmanager
    def _listening(self, version: int, warnings: list[str]) -> Iterator[None]:
        def hear(message: str) -> None:
            if isinstance(message, Notice):
                self._tell(message)
            elif message not in warnings:
                warnings.append(message)

        def report(label: str, done: float, total: float | None) -> None:
            checkpoint()
            if time.monotonic() - self._reported >= _PROGRESS_INTERVAL:
                self._tell(f"{label}: {done / total:.0%}" if total else label)

        self._reported = time.monotonic()
        with (
            cancelled_when(lambda: version != self._version),
            redirect_messages(hear),
            redirect_progress(report),
            np.errstate(all="ignore"),
        ):
            yield

    def _tell(self, message: str) -> None:
        self._reported = time.monotonic()
        self._state.progress = str(message)
        self._progress(str(message))


class Job(Task):
    """A picture that is kept up to date: ``draw(compute(scene))`` after each change in `needs`.

    `stale(True)` is called while the picture lags behind the state. `failed(error, previewed)`
    learns whether a preview is on show in place of the exact picture.
    """

    def __init__(
        self,
        state: State,
        compute: Callable[[Scene], Any],
        draw: Callable[[Any], None],
        *,
        needs: frozenset[str],
        slow: bool | Callable[[Scene], bool],
        preview: bool,
        failed: Callable[[Exception, bool], None],
        warned: Callable[[list[str]], None],
        stale: Callable[[bool], None],
    ) -> None:
        super().__init__(state, draw, lambda error: failed(error, self._previewed), warned)
        self.needs = needs
        self._compute, self._slow, self._preview, self._stale = compute, slow, preview, stale
        self._previewed = False
        self._paused = False
        self._behind = False

    def refresh(self) -> None:
        """Bring the picture up to date, or note that it is behind while the job is paused."""
        with self._state.lock:
            self._behind = self._paused
            if self._paused:
                return
            scene, version = self._state.scene, self._supersede()
            self._previewed = False
            slow = self._slow(scene) if callable(self._slow) else self._slow
            if scene.quick and not slow:
                self._run(self._compute, scene, version)
                return
            preview = scene.preview if self._preview and scene.wants_preview else None
            rests = slow or preview is not None
            if preview is not None and preview.quick and not slow:
                self._show_preview(preview, version)
                preview = None
            else:
                self._stale(True)
            self._submit(lambda: self._catch_up(scene, preview, version, rests))

    def pause(self, paused: bool) -> None:
        """Stop following the state while nobody looks, or catch up again."""
        with self._state.lock:
            self._paused = paused
            if paused and self.running:
                self.cancel()
                self._behind = True
            elif not paused and self._behind:
                self.refresh()

    def _settle(self) -> None:
        self._stale(False)
        super()._settle()

    def _show_preview(self, preview: Scene, version: int) -> None:
        drawn = self._run(self._compute, preview, version, last=False)
        with self._state.lock:
            if drawn and version == self._version:
                self._previewed = True
                self._stale(False)

    def _catch_up(self, scene: Scene, preview: Scene | None, version: int, rests: bool) -> None:
        if preview is not None:
            self._show_preview(preview, version)
        if rests:
            self._woken.wait(REST)
        if version == self._version:
            self._run(self._compute, scene, version)
