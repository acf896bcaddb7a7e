"""`Effects.plot` and `Diagnosis.plot`."""

from typing import Any

from matplotlib.figure import Figure

from hpswidget.pictures.diagnosis import diagnosis_grid
from hpswidget.pictures.effects import effects_grid
from hpswidget.plotting.grid import draw_grid
from hpswidget.reporting import Diagnosis, Effects


def plot_effects(effects: Effects, regressors: Any = None) -> Figure:
    """The contours and intervals of some regressors, or of all."""
    return draw_grid(effects_grid(effects, regressors))


def plot_diagnosis(diagnosis: Diagnosis, regressors: Any = None) -> Figure:
    """The residuals along some regressors, or along all."""
    return draw_grid(diagnosis_grid(diagnosis, regressors))
