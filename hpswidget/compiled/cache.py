"""A kernel's machine code, kept by `njit(cache=True)`.

Numba names its files after the function, and trusts them. So each set of types is compiled from a
copy of the kernel whose name says all that the code depends on: then no file is stale, and
processes that write at once cannot mix up two signatures. A checksum beside the files tells
whether they are there and sound, which Numba cannot say without compiling.
"""

import functools
import gc
import hashlib
import importlib
import inspect
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba

from hpswidget.compiled import options
from hpswidget.compiled.dependencies import callees, fingerprint

JIT_DISABLED = bool(getattr(numba.config, "DISABLE_JIT", False))

_lock = threading.Lock()


class MachineCode:
    """One kernel for one set of types. Making this compiles nothing."""

    def __init__(self, function: Any, signature: tuple[Any, ...]) -> None:
        self._function, self._signature = function, signature
        self.loaded: Callable[..., Any] | None = None
        machine = sys.implementation.cache_tag, llvmlite.binding.get_host_cpu_name()
        key = fingerprint(function), _described(signature), numba.__version__, machine
        self.name = f"{function.__name__}_{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"
        self._folder: Path | None = None
        with suppress(RuntimeError):  # Numba finds no folder that it may write to
            self._folder = Path(_jitted(function, self.name, cache=True).stats.cache_path)

    def is_saved(self) -> bool:
        """Whether sound code is in the cache."""
        with suppress(OSError):
            return self._beside(".sha256").read_bytes() == self._checksum()
        return False

    @functools.cached_property
    def earlier_requests(self) -> int:
        """How many runs wanted this code in vain. Asking makes this run one of them."""
        with suppress(OSError), self._beside(".wanted").open("ab", buffering=0) as tally:
            tally.write(b".")
            return tally.tell() - 1
        return 0

    def job(self) -> Callable[[], None]:
        """What another process must call to put this code into the cache."""
        where = self._function.__module__, self._function.__name__
        return functools.partial(_compile, *where, self._signature, self._beside(""))

    def load(self) -> Callable[..., Any]:
        """The code, from the cache or else compiled here and now."""
        with _lock:
            collecting = gc.isenabled()
            gc.disable()  # its passes would add a fifth to the wait
            try:
                self.loaded = self.loaded or self._through_cache()
            except Exception:  # no folder, a full disk, or files that do not load
                with suppress(OSError):
                    self._beside(".sha256").unlink()
                self.loaded = _jitted(self._function, self.name).compile(self._signature)
            finally:
                if collecting:
                    gc.enable()
            return self.loaded

    def _through_cache(self) -> Callable[..., Any]:
        if not self.is_saved():
            for path in [*self._files(), self._beside(".wanted")]:
                path.unlink(missing_ok=True)
        dispatcher = _jitted(self._function, self.name, cache=True)
        code = dispatcher.compile(self._signature)
        if dispatcher.stats.cache_misses:
            self._beside(".sha256").write_bytes(self._checksum())
        return code

    def _beside(self, suffix: str) -> Path:
        if self._folder is None:
            raise FileNotFoundError("there is no cache")
        return self._folder / (self.name + suffix)

    def _files(self) -> list[Path]:
        return sorted(self._beside("").parent.glob(f"*{self.name}*.nb[ic]"))

    def _checksum(self) -> bytes:
        """It covers the sources too: Numba compiles again after any edit to the kernel's file."""
        sources = [Path(inspect.getfile(each)) for each in (self._function, options)]
        paths = filter(Path.exists, sources + self._files())
        return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).digest()


def signature_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The types for which a call with these arguments is compiled."""
    return tuple(map(numba.typeof, arguments))


def _compile(module: str, name: str, signature: tuple[Any, ...], expected: Path) -> None:
    code = MachineCode(getattr(importlib.import_module(module), name).__wrapped__, signature)
    if code._beside("") != expected:
        raise OSError("the sources or the settings are not those of the process that asked")
    if not code.is_saved():
        code.load()
    if not code.is_saved():
        raise OSError("the code could not be saved")


def _described(types: Any) -> list[Any]:
    """The name of a named tuple's type leaves out its fields, whose order the code relies on."""
    return [
        (str(kind), getattr(kind, "fields", None), _described(getattr(kind, "types", ())))
        for kind in types
    ]


def _jitted(function: Any, name: str, cache: bool = False) -> Any:
    """The original goes on calling plain functions, and this copy calls compiled ones."""
    called = {alias: _callee(callee) for alias, callee in callees(function).items()}
    copy = FunctionType(
        function.__code__, function.__globals__ | called, name, function.__defaults__
    )
    copy.__qualname__ = name
    chosen = options.OPTIONS[function.role]
    return numba.njit(nogil=True, error_model="numpy", cache=cache, **chosen)(copy)


@functools.cache
def _callee(function: Any) -> Any:
    if function.role == "instruction":
        return options.INSTRUCTIONS[function.__name__]
    return _jitted(function, function.__name__)
