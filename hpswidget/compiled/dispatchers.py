"""Turns marked functions into Numba's dispatchers: tuned ones if it can, else plain `njit`."""

import functools
import threading
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba

from hpswidget.compiled.dependencies import callees

_lock = threading.RLock()


def jit_disabled() -> bool:
    """Whether the user has set NUMBA_DISABLE_JIT."""
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def dispatcher_of(function: Any, tuned: bool) -> Any:
    """The function's dispatcher. It compiles nothing yet. If `tuned`, anything may be raised."""
    with _lock:
        return _dispatcher(function, tuned)


def signature_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The types for which a call with these arguments is compiled."""
    return tuple(map(numba.typeof, arguments))


def on_miss(dispatcher: Any, choose: Callable[..., Callable[..., Any]]) -> None:
    """Where no compiled code fits a call, run ``choose(*arguments)(*arguments)``.

    A Numba that ignores this just compiles on first use.
    """
    dispatcher._compile_for_args = choose


@functools.cache
def cache_of(function: Any) -> Any:
    """The kernel's `KernelCache`, or None where there can be none."""
    with suppress(Exception):
        from hpswidget.compiled.cache import KernelCache

        return KernelCache(function)
    return None


@functools.cache
def _dispatcher(function: Any, tuned: bool) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    if tuned:
        from hpswidget.compiled import tuning

        if function.role == "instruction":
            return tuning.INSTRUCTIONS[function.__name__]
        options |= tuning.OPTIONS[function.role]
    # The original goes on calling plain functions, and this copy calls their dispatchers.
    called = {name: _dispatcher(callee, tuned) for name, callee in callees(function).items()}
    copy = FunctionType(
        function.__code__, function.__globals__ | called, argdefs=function.__defaults__
    )
    dispatcher = numba.njit(**options)(copy)
    if function.role.endswith("kernel") and (cache := cache_of(function)):
        cache.serve(dispatcher)
    return dispatcher
