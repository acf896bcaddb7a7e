"""How running work learns that newer work has replaced it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hpswidget.parallel import Cancelled

_superseded: ContextVar[Callable[[], bool]] = ContextVar("superseded", default=bool)


@contextmanager
def cancelled_when(superseded: Callable[[], bool]) -> Iterator[None]:
    """Have each `checkpoint` within this block ask `superseded`."""
    token = _superseded.set(superseded)
    try:
        yield
    finally:
        _superseded.reset(token)


def checkpoint() -> None:
    """Stop the calling work, by raising `Cancelled`, if newer work has replaced it."""
    if _superseded.get()():
        raise Cancelled
