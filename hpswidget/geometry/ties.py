"""The error of each entry of a scaled row, within which it lies on a hyperplane."""

import numpy as np

from hpswidget.geometry.tolerances import ARITHMETIC, EPSILON, INPUT
from hpswidget.solver.scaling import EXACT, FACTOR, Scaling


def errors(z: np.ndarray, floor: np.ndarray, unit: np.ndarray | float = 1.0) -> np.ndarray:
    """The error of each entry of z against a solved hyperplane. `unit` is a shrunk row's 1."""
    return ARITHMETIC * (unit + np.abs(z)) + INPUT * floor * unit


def rounding(centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """What a point near the centre loses by being written in the user's units."""
    return EPSILON * np.abs(centre) / scale


def off_grid(z: np.ndarray, scaling: Scaling) -> np.ndarray:
    """That loss for new values in columns of decimals, unless they are such decimals themselves.

    z has the last columns of `scaling`. The other kind of column has the loss in its floor.
    """
    last = slice(-z.shape[1], None)
    with np.errstate(over="ignore"):
        steps = z / scaling.recipe[FACTOR, last]
    loss = rounding(scaling.centre, scaling.scale) * scaling.recipe[EXACT]
    return loss[last] * (steps != np.rint(steps))
