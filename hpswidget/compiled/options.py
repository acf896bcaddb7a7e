"""How Numba compiles the functions of each decorator. Nothing here changes an answer."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# Numba's manual lacks these three options, which is why pyproject.toml bounds its version. With
# reference counts (`_nrt`) fits take up to twice as long, and idle wrappers slow the compiler.
_KERNEL = {"no_cfunc_wrapper": True}
_LEAN = {"_nrt": False, **_KERNEL}
_INNER = {"no_cpython_wrapper": True, **_LEAN}

OPTIONS: dict[str, dict[str, Any]] = {
    "kernel": _KERNEL,
    "lean_kernel": _LEAN,
    "routine": _INNER,
    "step": {"forceinline": True, **_INNER},
    "section": {"inline": "always", **_INNER},
}


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def _fetch(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        read_and_keep_data = map(flag, (0, 3, 1))
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *read_and_keep_data])

    return types.void(types.intp), generate


@numba.njit(**OPTIONS["step"])
def _prefetch(vector: Any, index: int) -> None:
    _fetch(numba.intp(vector.ctypes.data) + index * vector.itemsize)


INSTRUCTIONS: dict[str, Any] = {"fma": _fused, "prefetch": _prefetch}
