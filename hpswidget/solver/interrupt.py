"""Lets Ctrl-C, or a cancelled job, stop a kernel whose single call may be long."""

from collections.abc import Callable
from functools import partial
from typing import Any

from hpswidget.parallel import run_interruptibly
from hpswidget.solver.arithmetic import Floats
from hpswidget.solver.simplex import STOP

_LONG = 1e8  # operations: a tenth of a second or so


def interruptible(kernel: Any, operations: float, values: Floats) -> Callable[..., int]:
    """The kernel, to be called as usual. It must return soon once `values[STOP, 0]` is set.

    Python hears no signal while compiled code runs, so a call that may take many `operations` runs
    on a thread while this one listens.
    """
    if operations < _LONG:
        return kernel

    def stop() -> None:
        values[STOP, 0] = 1.0

    ready = False

    def call(*arguments: Any) -> int:
        nonlocal ready
        if not ready:
            kernel.resolve(*arguments)  # a thread that is compiling could not be stopped
            ready = True
        return run_interruptibly(partial(kernel, *arguments), label="Solving", stop=stop)

    return call
