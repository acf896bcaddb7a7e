"""The explorer, and the parts from which it is made."""

from hpswidget.session.state import State
from hpswidget.widgets import aliases as aliases  # the import paths of earlier releases
from hpswidget.widgets.explorer import Explorer, explore
from hpswidget.widgets.registry import find_state
from hpswidget.widgets.views.contour import ContourView
from hpswidget.widgets.views.multiplier import MultiplierView
from hpswidget.widgets.views.regressor import RegressorView
from hpswidget.widgets.views.space import SpaceView

__all__ = [
    "ContourView",
    "Explorer",
    "MultiplierView",
    "RegressorView",
    "SpaceView",
    "State",
    "explore",
    "find_state",
]
