"""How the Numba kernels are compiled and cached.

`kernel` marks a function that Python calls, `routine` one that only compiled code calls, and
`step` a small routine in a hot loop, and `scan` a long loop. None uses fastmath, since signs are decided in them.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, compiler_machinery, event, lowering, typed_passes

from hpswidget.errors import notice

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling the solver. This takes some seconds, and happens only once."

_COMMON: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _CompactLower(lowering.Lower):
    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        self.function.attributes.add("optsize")


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(typed_passes.NativeLowering):
    _name = "hpswidget_compact_lowering"
    lowering_class = _CompactLower


class _Compact(compiler.CompilerBase):
    """Numba's usual pipeline, but loops are neither unrolled nor vectorised.

    Most loops here run over the two to eight columns. Expanding them doubles the time to compile
    and slows them down.
    """

    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_CompactLowering if stage is typed_passes.NativeLowering else stage, description)
            for stage, description in manager.passes
        ]
        manager.finalize()
        return [manager]


# Code that allocates nothing needs no reference counting.
_INNER = {"_nrt": False, "no_cpython_wrapper": True, **_COMMON}


def routine(function: Function) -> Function:
    """Compile a function that allocates nothing."""
    return numba.njit(pipeline_class=_Compact, **_INNER)(function)


def step(function: Function) -> Function:
    """Compile a `routine` into the body of each of its callers."""
    return numba.njit(pipeline_class=_Compact, forceinline=True, **_INNER)(function)


def scan(function: Function) -> Function:
    """Compile a `routine` whose loops run over many rows, and should be vectorised."""
    return numba.njit(**_INNER)(function)


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, and cache it on disk."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """Compile a `kernel` that allocates nothing."""
    return _cached(function, _nrt=False, pipeline_class=_Compact)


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
