"""The error of each entry of a scaled row, within which it lies on a hyperplane."""

import numpy as np

from hpswidget.geometry.tolerances import ARITHMETIC, EPSILON, INPUT


def errors(z: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The error of each entry of z against a solved hyperplane."""
    return ARITHMETIC * (1.0 + np.abs(z)) + INPUT * floor


def rounding(centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """What a point near the centre loses by being written in the user's units."""
    return EPSILON * np.abs(centre) / scale
