"""How the Numba kernels are compiled and cached.

`kernel` marks a function that Python calls. Only compiled code calls the others: `routine`, `step`
for a small one in a hot loop, `section` for a long one with a single caller, and `scan` for a loop
over many rows. None uses fastmath, since signs are decided in them.
"""

import functools
import gc
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import numba
from numba.core import caching, compiler, compiler_machinery, event, lowering, typed_passes
from numba.core.runtime import rtsys

from hpswidget.errors import notice

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling the solver. This takes some seconds, and happens only once."

_CONFIG: Any = numba.config
_COMMON: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _CompactLower(lowering.Lower):
    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        self.function.attributes.add("optsize")


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(typed_passes.NativeLowering):
    _name = "hpswidget_compact_lowering"
    lowering_class = _CompactLower


class _Remembering:
    """A typing context that resolves each operator once, not anew in every round of inference."""

    _known: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, numba.types.Function):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = (function, tuple(arguments))
        if key not in self._known:
            self._known[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._known[key]


class _Compact(compiler.CompilerBase):
    """Numba's usual pipeline, but loops are neither unrolled nor vectorised.

    Most loops here run over the two to eight columns. Expanding them doubles the time to compile
    and slows them down.
    """

    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = _Remembering(self.state.typingctx)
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


def section(function: Function) -> Function:
    """Paste a function into its caller, so that its code is generated once and not twice."""
    return numba.njit(inline="always", **_INNER)(function)


def scan(function: Function) -> Function:
    """Compile a `step` whose loops run over many rows, and should be vectorised."""
    return numba.njit(forceinline=True, **_INNER)(function)


def kernel(function: Any = None, *, steps: Any = None) -> Any:
    """Compile an entry point on first use, and cache it on disk."""
    return _cached(function) if function else kernel


def lean_kernel(function: Any = None, *, steps: Any = None) -> Any:
    """Compile a `kernel` that allocates nothing."""
    return _cached(function, _nrt=False, pipeline_class=_Compact) if function else lean_kernel


def threads_allowed() -> int:
    """NUMBA_NUM_THREADS, which is the number of cores unless the user or joblib has set it."""
    return int(_CONFIG.NUMBA_NUM_THREADS)


class _Cache(caching.FunctionCache):
    """Loads a kernel without readying the compiler first, which takes as long as importing Numba.

    Compiled code needs only the runtime, since no kernel here calls BLAS or a typed container.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _cached(function: Function, **options: Any) -> Function:
    # Numba notices edits to a kernel's own file only, not to the routines that it calls.
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += "_" + _fingerprint(folder)
    compiled: Any = numba.njit(**_COMMON, **options)(function)
    try:
        compiled._cache = _Cache(function)  # beside the source, else in the user's cache folder
    except RuntimeError:
        _cache_in_temporary_folder(compiled)
    return cast(Function, compiled)


@functools.cache
def _fingerprint(folder: Path) -> str:
    digest = hashlib.sha256()
    home = Path(__file__).parent
    folders = (folder, home, home.with_name("solver"))
    for path in sorted({path for each in folders for path in each.rglob("*.py")}):
        source = path.read_bytes()
        if b"compiled.jit import" in source or path.name in ("jit.py", "tolerances.py"):
            digest.update(source)
    return digest.hexdigest()[:8]


def _cache_in_temporary_folder(compiled: Any) -> None:
    """Use a private temporary folder, or no cache at all if somebody else controls that one."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"hpswidget-{user}"
    before = _CONFIG.CACHE_DIR
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == user and not status.st_mode & 0o022:
            _CONFIG.CACHE_DIR = str(folder)
            compiled._cache = _Cache(compiled.py_func)
    except (OSError, RuntimeError):
        pass
    finally:
        _CONFIG.CACHE_DIR = before


class _Announcer(event.Listener):
    """Says once that one of this package's kernels is being compiled.

    It also pauses the garbage collector meanwhile, whose passes would add a fifth to the wait.
    """

    said = False
    paused_for: Any = None

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not module.startswith("hpswidget."):
            return
        if not self.said:
            self.said = True
            notice(COMPILING)
        if gc.isenabled():
            self.paused_for = started.data["dispatcher"]
            gc.disable()

    def on_end(self, ended: event.Event) -> None:
        if ended.data["dispatcher"] is self.paused_for:
            self.paused_for = None
            gc.enable()


event.register("numba:compile", _Announcer())
