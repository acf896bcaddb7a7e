"""Quicker compiling and quicker code, through Numba's internals. Nothing here changes an answer."""

from typing import Any, ClassVar

from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, compiler_machinery, lowering, typed_passes
from numba.extending import intrinsic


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
        if keywords or not isinstance(function, types.Function):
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


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def _fetch(typing_context: Any, vector: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(vector)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data
        return context.get_dummy_value()

    return types.none(vector, types.int64), generate


INSTRUCTIONS: dict[str, Any] = {"fma": _fused, "prefetch": _fetch}

# Code that allocates nothing needs no reference counting.
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
OPTIONS: dict[str, dict[str, Any]] = {
    "routine": {"pipeline_class": _Compact, **_INNER},
    "step": {"pipeline_class": _Compact, "forceinline": True, **_INNER},
    "section": {"inline": "always", **_INNER},
    "scan": {"forceinline": True, **_INNER},
    "kernel": {"no_cfunc_wrapper": True},
    "lean_kernel": {"pipeline_class": _Compact, "_nrt": False, "no_cfunc_wrapper": True},
}
