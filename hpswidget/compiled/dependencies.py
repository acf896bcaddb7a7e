"""What a compiled function calls and reads, and a fingerprint of exactly that.

Numba notices edits to a kernel's own file only. The fingerprint follows calls into any module, and
leaves out what cannot change the machine code: comments, docstrings and other functions.
"""

import functools
import hashlib
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def mark(function: Function, role: str) -> Function:
    """Note how the function is to be compiled: `role` is the name of its decorator."""
    vars(function)["role"] = role
    return function


def callees(function: Any) -> dict[str, Any]:
    """The marked functions that this one calls, by the names under which it knows them."""
    found = {name: getattr(value, "__wrapped__", value) for name, value in _globals(function)}
    return {name: value for name, value in found.items() if _is_marked(value)}


@functools.cache
def fingerprint(function: Any) -> str:
    """A hash of the bytecode and the constants of this function, and of all that it reaches."""
    reached = [function]
    parts: list[Any] = []
    for each in reached:
        called = callees(each)
        reached += [callee for callee in dict.fromkeys(called.values()) if callee not in reached]
        parts.append((each.role, _code(each.__code__, each.__doc__), _value(each.__defaults__)))
        for name, value in _globals(each):
            if isinstance(value, ModuleType) and value.__name__.startswith("hpswidget"):
                value = tuple(vars(value).get(member) for member in _names(each.__code__))
            parts.append(reached.index(called[name]) if name in called else _value(value))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _is_marked(value: Any) -> bool:
    return hasattr(value, "__code__") and hasattr(value, "role")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _globals(function: Any) -> list[tuple[str, Any]]:
    known = function.__globals__
    return [(name, known[name]) for name in _names(function.__code__) if name in known]


def _code(code: CodeType, docstring: str | None = None) -> Any:
    constants = [None if value is docstring else _value(value) for value in code.co_consts]
    return code.co_code, code.co_argcount, code.co_names, constants


def _value(value: Any) -> Any:
    """A description that is the same in every process."""
    if isinstance(value, CodeType):
        return _code(value)
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_value(entry) for entry in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.str, value.shape, value.tobytes()
    if value is None or isinstance(value, int | float | complex | str | bytes | frozenset):
        return value
    return [getattr(value, key, None) for key in ("__module__", "__name__", "_fields")]
