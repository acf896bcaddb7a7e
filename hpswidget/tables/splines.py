"""formulaic's splines, with defaults that suit a model that has a constant and judges new rows."""

import inspect
from collections.abc import Callable
from typing import Any

from formulaic import FactorValues
from formulaic.transforms import TRANSFORMS, stateful_transform

_CUBIC_DF = 4  # three columns beside the constant, as bs(x) has


def _arguments(name: str, *args: Any, **kwargs: Any) -> dict[str, Any]:
    """The arguments that the formula gave to a spline, by name."""
    return inspect.signature(TRANSFORMS[name]).bind(*args, **kwargs).arguments


@stateful_transform
def _bs(x: Any, *args: Any, _state: Any = None, **kwargs: Any) -> Any:
    """A new row just beyond the fitted range continues the end pieces, as in R."""
    if "extrapolation" not in _arguments("bs", x, *args, **kwargs):
        kwargs["extrapolation"] = "extend"
    return TRANSFORMS["bs"](x, *args, _state=_state, **kwargs)


def _cubic(name: str) -> Callable[..., Any]:
    @stateful_transform
    def spline(x: Any, *args: Any, _state: Any = None, **kwargs: Any) -> Any:
        given = _arguments(name, x, *args, **kwargs)
        if not given.keys() & {"df", "knots"}:
            kwargs["df"] = _CUBIC_DF
        basis = TRANSFORMS[name](x, *args, _state=_state, **kwargs)
        if given.get("constraints") is not None:
            return basis
        # These columns add up to 1. Told so, formulaic drops one where the constant is there.
        return FactorValues(basis, spans_intercept=True, drop_field=1)

    return spline


SPLINES = {"bs": _bs, **{name: _cubic(name) for name in ("cr", "cs", "cc")}}
