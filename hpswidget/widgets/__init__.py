"""The explorer, and the parts from which it is made."""

from hpswidget.widgets.contour import ContourView
from hpswidget.widgets.explorer import Explorer, explore
from hpswidget.widgets.multiplier import MultiplierView
from hpswidget.widgets.regressor import RegressorView
from hpswidget.widgets.space import SpaceView
from hpswidget.widgets.state import State

__all__ = [
    "ContourView",
    "Explorer",
    "MultiplierView",
    "RegressorView",
    "SpaceView",
    "State",
    "explore",
]
