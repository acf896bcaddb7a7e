"""When a kernel runs as plain Python, and when it waits for the compiler.

Compiled code is used wherever there is some. Without it, a small call runs uncompiled while a child
process compiles, and a large one waits.
"""

import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from hpswidget.compiled.background import BACKGROUND
from hpswidget.errors import DataError, notice
from hpswidget.parallel import check_stop, restart_bar_delay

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
        self.loaded: dict[Any, Callable[..., Any]] = {}  # by the `_kinds` of the arguments
        self._codes: dict[Any, Any] = {}  # by Numba's signature
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any) -> Any:
        if _mode.get() == "never":
            return self._plain(*arguments)
        return (self.loaded.get(_kinds(arguments)) or self.resolve(*arguments))(*arguments)

    def __reduce__(self) -> str:
        return self._function.__name__

    def resolve(self, *arguments: Any) -> Callable[..., Any]:
        """What is to answer this call. Any wait for the compiler is over when this returns."""
        if _chosen_mode() == "never":
            return self._plain
        from hpswidget.compiled import cache  # and with it Numba

        if cache.JIT_DISABLED:
            return self._plain
        signature = cache.signature_of(arguments)
        with self._lock:
            if signature not in self._codes:
                self._codes[signature] = cache.MachineCode(self._function, signature)
            code = self._codes[signature]
        if code.loaded is None and not code.is_saved():
            if self._may_run_plain(code, _SECONDS_A_STEP * self._steps(*arguments)):
                return self._stand_in
            _wait_for(code)
        return self.loaded.setdefault(_kinds(arguments), code.load())

    def _may_run_plain(self, code: Any, seconds: float) -> bool:
        """Whether a call of so many uncompiled seconds should not wait. If so, order its code."""
        if _chosen_mode() == "wait" or seconds >= _MAX_SECONDS:
            return False
        with self._lock:  # or each thread would count as a run
            if code.earlier_requests >= _MAX_SHORT_RUNS:
                return False
        if not BACKGROUND.order(code):
            return _Delays.uncompiled + seconds < _MAX_SECONDS
        if _Delays.uncompiled > _QUIET_SECONDS and not _Delays.explained:
            _Delays.explained = True
            notice(STILL_COMPILING)
        return True

    def _stand_in(self, *arguments: Any) -> Any:
        started = time.thread_time()
        try:
            with BACKGROUND.ended_by_interrupt():
                return self._plain(*arguments)
        finally:
            _Delays.uncompiled += time.thread_time() - started

    def _plain(self, *arguments: Any) -> Any:
        with in_mode("never"), np.errstate(all="ignore"):
            return _as_python(self._function(*arguments))


def _wait_for(code: Any) -> None:
    """A wait for the child can be interrupted or cancelled at once, and leaves the GIL free."""
    before, _Delays.last_wait = _Delays.last_wait, time.monotonic()
    if _Delays.last_wait - before > _QUIET_SECONDS:
        notice(COMPILING)
    with BACKGROUND.ended_by_interrupt():
        by_child = os.environ.get(VARIABLE) != "wait"
        while by_child and not code.is_saved() and BACKGROUND.order(code, first=True):
            time.sleep(0.05)
            _Delays.last_wait = time.monotonic()
            restart_bar_delay()
            check_stop()
        code.load()
    _Delays.last_wait = time.monotonic()
    restart_bar_delay()


def _kinds(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """All that decides the Numba types of the values, in a fraction of the time of `typeof`."""
    return tuple(
        [
            (value.dtype, value.ndim, value.flags.num)
            if isinstance(value, np.ndarray)
            else (type(value), _kinds(value))
            if isinstance(value, tuple)
            else type(value)
            for value in values
        ]
    )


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
