"""Centile charts: built once from a model, saved without its rows, and used to score new cases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hpswidget.charts.centile_chart import Chart, contents_of, pack_chart, unpack_chart

if TYPE_CHECKING:
    from hpswidget.charts.building import chart, residual_chart

__all__ = ["Chart", "chart", "contents_of", "pack_chart", "residual_chart", "unpack_chart"]


def __getattr__(name: str) -> Any:
    # Building needs the solver, which a program that only loads and scores never imports.
    if name in ("chart", "residual_chart"):
        return getattr(import_module(f"{__name__}.building"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
