"""How the Numba kernels are compiled and cached.

`kernel` marks a function that Python calls, `routine` one that only compiled code calls, and
`step` a small routine in a hot loop. None uses fastmath, since signs are decided in them.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from hpswidget.errors import notice

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling the solver. This takes some seconds, and happens only once."

_COMMON: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def routine(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_COMMON)(function)


def step(function: Function) -> Function:
    """Compile a `routine` into the body of each of its callers."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_COMMON)(function)


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, and cache it on disk."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """Compile a `kernel` that allocates nothing."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: Any) -> Function:
    # Numba notices edits to a kernel's own file only, not to the routines that it calls.
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += "_" + _fingerprint(folder)
    compiled = numba.njit(**_COMMON, **options)(function)
    try:
        compiled.enable_caching()  # beside the source, else in the user's cache folder
    except RuntimeError:
        _cache_in_temporary_folder(compiled)
    return cast(Function, compiled)


@functools.cache
def _fingerprint(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        source = path.read_bytes()
        if b"solver.jit import" in source or path.name in ("jit.py", "tolerances.py"):
            digest.update(source)
    return digest.hexdigest()[:8]


def _cache_in_temporary_folder(compiled: Any) -> None:
    """Use a private temporary folder, or no cache at all if somebody else controls that one."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"hpswidget-{user}"
    before = numba.config.CACHE_DIR
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == user and not status.st_mode & 0o022:
            numba.config.CACHE_DIR = str(folder)
            compiled.enable_caching()
    except (OSError, RuntimeError):
        pass
    finally:
        numba.config.CACHE_DIR = before


class _Announcer(event.Listener):
    """Says once that one of this package's kernels is being compiled."""

    said = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("hpswidget."):
            self.said = True
            notice(COMPILING)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
