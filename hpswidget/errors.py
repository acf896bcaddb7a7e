"""The package's one error, and how it warns and informs."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class DataError(ValueError):
    """A refusal of data, settings or size. The message names the cause and the cure."""


class DataWarning(UserWarning):
    """The answer stands, but something about the data deserves a look."""


class Notice(str):
    """A message that passes, such as progress, as a listener gets it. A warning is plain text."""


_PACKAGE = os.path.dirname(__file__) + os.sep
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_has_code = True  # for the whole process, since a panel's messages come from several threads


@contextmanager
def redirect_messages(listener: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's warnings and notices to `listener` in place of stderr.

    Unlike `warnings.catch_warnings`, this leaves other threads alone.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def redirected() -> bool:
    """Whether a listener takes this thread's messages, so that nothing should be printed."""
    return _listener.get() is not None


@contextmanager
def without_code() -> Iterator[None]:
    """Leave advice for programmers out of all messages, as the command and the app do."""
    global _has_code
    before, _has_code = _has_code, False
    try:
        yield
    finally:
        _has_code = before


def in_python(advice: str) -> str:
    """A further sentence for a message, which only a user who writes code gets."""
    return f" In Python, {advice}." if _has_code else ""


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the caller's own line."""
    if listener := _listener.get():
        listener(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def notice(message: str) -> None:
    """Tell the user what the package is busy with."""
    if listener := _listener.get():
        listener(Notice(message))
    else:
        print(f"hpswidget: {message}", file=sys.stderr, flush=True)
