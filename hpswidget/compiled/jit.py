"""The decorators of compiled code. They import no Numba, and leave a function callable as Python.

`kernel` marks a function that Python calls. Only kernels call the others: `routine`, `step` for a
small one in a hot loop, and `section` for a long one with a single caller. None uses fastmath,
since signs are decided in them.

Each of them also runs uncompiled, on NumPy's scalars, and must then give the same bits.
docs/method.md lists what that rules out.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

from hpswidget.compiled.dependencies import mark
from hpswidget.compiled.entry_points import EntryPoint, in_mode

Function = TypeVar("Function", bound=Callable[..., Any])


def routine(function: Function) -> Function:
    """Compile a function that allocates nothing."""
    return mark(function, "routine")


def step(function: Function) -> Function:
    """Compile a `routine` into the body of each of its callers."""
    return mark(function, "step")


def section(function: Function) -> Function:
    """Paste a function into its caller, so that its code is generated once and not twice."""
    return mark(function, "section")


scan = step  # the name for one whose loops run over many rows, and are written to be vectorised


def kernel(function: Any = None, *, steps: Callable[..., float] | None = None) -> Any:
    """Make an entry point, which is compiled when that pays and is cached on disk.

    `steps` gets a call's arguments, and says roughly how many passes of innermost loops it takes.
    Without it, the work counts as proportional to the entries of the arrays.
    """
    return EntryPoint(mark(function, "kernel"), steps) if function else partial(kernel, steps=steps)


def lean_kernel(function: Any = None, *, steps: Callable[..., float] | None = None) -> Any:
    """Make a `kernel` that allocates nothing."""
    if function is None:
        return partial(lean_kernel, steps=steps)
    return EntryPoint(mark(function, "lean_kernel"), steps)


def uncompiled() -> AbstractContextManager[None]:
    """Run this thread's kernels as plain Python, and leave the compiler alone."""
    return in_mode("never")


def fully_compiled() -> AbstractContextManager[None]:
    """Make this thread's kernels wait for the compiler, as work that is timed must."""
    return in_mode("wait")


def threads_allowed() -> int:
    """NUMBA_NUM_THREADS, which is the number of cores unless the user or joblib has set it."""
    import numba

    config: Any = numba.config
    return int(config.NUMBA_NUM_THREADS)
