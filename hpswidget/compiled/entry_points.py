"""When a kernel runs as plain Python, and when it waits for the compiler.

Compiled code is used wherever there is some. Without it, a small call runs uncompiled while a child
process compiles, and a large one waits.
"""

import functools
import gc
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from hpswidget.compiled.background import BACKGROUND, Job
from hpswidget.errors import DataError, notice
from hpswidget.parallel import restart_bar_delay

VARIABLE = "HPSWIDGET_COMPILE"
MODES = ("background", "wait", "never")

COMPILING = (
    "compiling the parts of the solver that this work needs. That takes some seconds, and other "
    "kinds of work may need other parts."
)
STILL_COMPILING = "still compiling the solver in the background. Work is slower until that is done."

_SECONDS_A_STEP = 1e-6  # uncompiled
_STEPS_AN_ENTRY = 10
_MAX_SECONDS = 3.0  # of one uncompiled call, or of all of them where nothing else will compile
_MAX_SHORT_RUNS = 3  # that end before the child has finished a kernel; the next one waits for it
_QUIET_SECONDS = 5.0  # of uncompiled work before a notice, and between waits that share one

_mode: ContextVar[str | None] = ContextVar("compile_mode", default=None)


@contextmanager
def in_mode(mode: str) -> Iterator[None]:
    """Override HPSWIDGET_COMPILE for this thread."""
    token = _mode.set(mode)
    try:
        yield
    finally:
        _mode.reset(token)


def _chosen_mode() -> str:
    mode = os.environ.get(VARIABLE) or "background"
    if mode not in MODES:
        raise DataError(
            f"the environment variable {VARIABLE} is {mode!r}. Unset it, or set it to one of "
            f"{', '.join(MODES)}."
        )
    return mode if mode == "never" else _mode.get() or mode


class _Delays:
    """What the want of compiled code has cost this process so far."""

    uncompiled = 0.0  # CPU seconds
    explained = False  # whether STILL_COMPILING has been said
    last_wait = -np.inf  # when the last wait for the compiler began or ended


class EntryPoint:
    """A function that Python calls, and that is compiled for each set of types that it gets."""

    def __init__(self, function: Any, steps: Callable[..., float] | None) -> None:
        functools.update_wrapper(self, function)
        self._function, self._steps = function, steps or _steps_by_size
        self._run: Callable[..., Any] = self._first_call
        self._dispatcher: Any = None
        self._tuned = True
        self._counting = threading.Lock()
        self._short_runs: dict[Job, int | None] = {}  # before this one; None without a cache

    def __call__(self, *arguments: Any) -> Any:
        if _mode.get() == "never":
            return self._plain(*arguments)
        return self._run(*arguments)

    def __reduce__(self) -> str:
        return self._function.__name__

    def resolve(self, *arguments: Any) -> Callable[..., Any]:
        """What is to answer this call. Any wait for the compiler is over when this returns."""
        if _chosen_mode() == "never" or _dispatchers().jit_disabled():
            return self._plain
        if self._dispatcher is None:
            self._link()
        signature = _dispatchers().signature_of(arguments)
        cache = _dispatchers().cache_of(self._function)
        if signature in self._dispatcher.signatures or (cache and cache.holds(signature)):
            return self.compile(signature)
        job = self._function.__module__, self._function.__name__, signature
        if self._may_run_plain(job, cache, _SECONDS_A_STEP * self._steps(*arguments)):
            return self._stand_in
        with _waiting():
            # A wait for the child can be interrupted at once, and leaves the GIL to other threads.
            by_child = cache and os.environ.get(VARIABLE) != "wait" and BACKGROUND.finish(job)
            if by_child and not cache.holds(signature):
                BACKGROUND.close()  # its results do not arrive, as on a full disk
            return self.compile(signature)

    def compile(self, signature: tuple[Any, ...]) -> Callable[..., Any]:
        """The machine code for these types, from the cache or else compiled here and now."""
        if self._dispatcher is None:
            self._link()
        collecting = gc.isenabled()
        gc.disable()  # its passes would add a fifth to the wait
        try:
            if self._tuned:
                try:
                    return self._dispatcher.compile(signature)
                except Exception as error:
                    self._give_up_tuning(error)
            return self._dispatcher.compile(signature)
        finally:
            if collecting:
                gc.enable()

    def _first_call(self, *arguments: Any) -> Any:
        return self.resolve(*arguments)(*arguments)

    def _link(self) -> None:
        try:
            dispatcher = _dispatchers().dispatcher_of(self._function, self._tuned)
        except Exception as error:
            if not self._tuned:
                raise
            self._give_up_tuning(error)
        else:
            _dispatchers().on_miss(dispatcher, self.resolve)
            self._run = self._dispatcher = dispatcher

    def _give_up_tuning(self, error: Exception) -> None:
        self._tuned = False
        self._link()
        if _chosen_mode() == "wait":  # tests and benchmarks must not pass over this
            message = f"{self._function.__name__} is compiled by plain njit, after {error!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    def _may_run_plain(self, job: Job, cache: Any, seconds: float) -> bool:
        """Whether a call of so many uncompiled seconds should not wait. If so, order its code."""
        if _chosen_mode() == "wait" or seconds >= _MAX_SECONDS:
            return False
        with self._counting:  # or each thread would count as a run
            if job not in self._short_runs:
                self._short_runs[job] = cache.note_request(job[2]) if cache else None
        runs = self._short_runs[job]
        if runs is not None and runs >= _MAX_SHORT_RUNS:
            return False
        if runs is None or not BACKGROUND.submit(job):
            return _Delays.uncompiled + seconds < _MAX_SECONDS
        if _Delays.uncompiled > _QUIET_SECONDS and not _Delays.explained:
            _Delays.explained = True
            notice(STILL_COMPILING)
        return True

    def _stand_in(self, *arguments: Any) -> Any:
        started = time.thread_time()
        try:
            with _stopping_on_interrupt():
                return self._plain(*arguments)
        finally:
            _Delays.uncompiled += time.thread_time() - started

    def _plain(self, *arguments: Any) -> Any:
        with in_mode("never"), np.errstate(all="ignore"):
            return _as_python(self._function(*arguments))


def _dispatchers() -> Any:
    """Numba is imported with the first kernel that may use it."""
    from hpswidget.compiled import dispatchers

    return dispatchers


@contextmanager
def _waiting() -> Iterator[None]:
    before, _Delays.last_wait = _Delays.last_wait, time.monotonic()
    if _Delays.last_wait - before > _QUIET_SECONDS:
        notice(COMPILING)
    with _stopping_on_interrupt():
        yield
    _Delays.last_wait = time.monotonic()
    restart_bar_delay()


@contextmanager
def _stopping_on_interrupt() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        BACKGROUND.stop()
        raise


def _steps_by_size(*arguments: Any) -> float:
    return sum(
        _steps_by_size(*each) if isinstance(each, tuple) else _STEPS_AN_ENTRY * np.size(each)
        for each in arguments
    )


def _as_python(value: Any) -> Any:
    """Compiled code returns Python's scalars, not NumPy's."""
    if type(value) is tuple:
        return tuple(map(_as_python, value))
    return value.item() if isinstance(value, np.generic) else value
