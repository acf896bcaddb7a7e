"""Compiled kernels on disk. A cache never decides whether a fit works: any failure is a miss.

Unlike Numba's own cache, it checks each file's content, and gives each signature its own files so
that processes which write at once cannot mix them up.
"""

import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from hpswidget.compiled.dependencies import fingerprint

Signature = tuple[Any, ...]


class KernelCache(caching.NullCache):
    """One kernel's files: in NUMBA_CACHE_DIR, beside the source, or in a folder of the user's."""

    def __init__(self, function: Any) -> None:
        try:
            self._format = caching.CompileResultCacheImpl(function)
        except RuntimeError:
            with _in_temporary_folder():
                self._format = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._format.locator.get_cache_path())
        self._function = function
        self._names: dict[Signature, str] = {}

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def serve(self, dispatcher: Any) -> None:
        """Make the dispatcher look here before it compiles, and save here after."""
        with suppress(Exception):
            self._machine = dispatcher.targetctx.codegen().magic_tuple()
            dispatcher._cache = self

    def holds(self, signature: Signature) -> bool:
        """Whether there is sound code for this signature."""
        return self._read(signature) is not None

    def note_request(self, signature: Signature) -> int | None:
        """Count a run that wants this code, and return how many did before; None on failure."""
        with suppress(Exception), self._tally(signature).open("ab") as tally:
            before = tally.tell()
            tally.write(b".")
            tally.flush()
            return before
        return None

    def load_overload(self, signature: Signature, context: Any) -> Any:
        """Load without readying the compiler first, which takes as long as importing Numba.

        Compiled code needs only the runtime, since no kernel here calls BLAS or a typed container.
        """
        with suppress(Exception):
            if content := self._read(signature):
                rtsys.initialize(context)
                return self._format.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: Signature, result: Any) -> None:
        with suppress(Exception):
            self._tally(signature).unlink()
        with suppress(Exception):
            if not result.library.has_dynamic_globals:
                content = serialize.dumps(self._format.reduce(result))
                self._folder.mkdir(parents=True, exist_ok=True)
                files = self._files(signature)
                files.flush()  # the old index may be damaged
                files.save(0, (hashlib.sha256(content).digest(), content))

    def _read(self, signature: Signature) -> bytes | None:
        with suppress(Exception):
            digest, content = self._files(signature).load(0)
            if hashlib.sha256(content).digest() == digest:
                return content
        return None

    def _files(self, signature: Signature) -> Any:
        name = self._name(signature)
        return caching.IndexDataCacheFile(str(self._folder), name, name)

    def _tally(self, signature: Signature) -> Path:
        return self._folder / f"{self._name(signature)}.wanted"

    def _name(self, signature: Signature) -> str:
        signature = tuple(signature)
        if signature not in self._names:
            code = fingerprint(self._function), _tuning(), numba.__version__, self._machine
            digest = hashlib.sha256(repr((code, _described(signature))).encode()).hexdigest()
            module = self._function.__module__.rpartition(".")[2]
            self._names[signature] = f"{module}.{self._function.__name__}-{digest[:16]}"
        return self._names[signature]


def _described(types: Any) -> list[Any]:
    """The name of a named tuple's type leaves out its fields, whose order the code relies on."""
    return [
        (str(kind), getattr(kind, "fields", None), _described(getattr(kind, "types", ())))
        for kind in types
    ]


@functools.cache
def _tuning() -> tuple[bytes, str]:
    """What else the code depends on: the compiler's settings, and this Python."""
    return Path(__file__).with_name("tuning.py").read_bytes(), sys.implementation.cache_tag


@contextmanager
def _in_temporary_folder() -> Iterator[None]:
    """Point Numba to a private temporary folder, unless somebody else controls that one."""
    config: Any = numba.config
    folder = Path(tempfile.gettempdir()) / "hpswidget"
    if hasattr(os, "getuid"):  # on Windows each user has a temporary folder already
        folder = folder.with_name(f"hpswidget-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid != os.getuid() or status.st_mode & 0o022:
            raise PermissionError(folder)
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = before
