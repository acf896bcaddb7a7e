"""The centre and the spread that are taken off a case before a chart's regions are read."""

from typing import NamedTuple

import numpy as np

from hpswidget.charts.layout import GridLayout


class Curve(NamedTuple):
    """A fine grid along one regressor, for each combination of categories."""

    over: list[int]  # the positions of the grid's regressors among the chart's
    grid: GridLayout
    shifts: np.ndarray  # entries × m
    scales: np.ndarray  # entries × m


Curves = tuple[Curve, ...]


def shift_and_scale(curves: Curves, values: np.ndarray, m: int) -> tuple[np.ndarray, np.ndarray]:
    """At each row of regressors, the sum of the curves' shifts and the product of their scales."""
    shift, scale = np.zeros((len(values), m)), np.ones((len(values), m))
    for curve in curves:
        both = curve.grid.mix(np.hstack([curve.shifts, curve.scales]), values[:, curve.over])
        shift += both[:, :m]
        scale *= both[:, m:]
    return shift, scale


def standardised(curves: Curves, y: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Responses on the chart's scale, … × n × m, in the terms of its entries."""
    if not curves:
        return y
    shift, scale = shift_and_scale(curves, values, y.shape[-1])
    with np.errstate(over="ignore"):
        return (y - shift) / scale


def mean_curves(by_fold: list[Curves]) -> Curves:
    """The average of the folds' curves, which share their grids."""
    return tuple(
        same[0]._replace(
            shifts=np.mean([each.shifts for each in same], axis=0),
            scales=np.mean([each.scales for each in same], axis=0),
        )
        for same in zip(*by_fold, strict=True)
    )
