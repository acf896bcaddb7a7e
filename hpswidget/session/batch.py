"""Putting actions off until a whole change has been worked out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_waiting: ContextVar[dict[Callable[[], None], None] | None] = ContextVar("waiting", default=None)


@contextmanager
def batch() -> Iterator[None]:
    """Do what is deferred within this block at its end, or at the end of one around it."""
    if _waiting.get() is not None:
        yield
        return
    waiting: dict[Callable[[], None], None] = {}
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
        for action in waiting:
            action()


def defer(action: Callable[[], None]) -> None:
    """Call `action` once at the end of the present batch, or now if there is none."""
    if (waiting := _waiting.get()) is None:
        action()
    else:
        waiting[action] = None
