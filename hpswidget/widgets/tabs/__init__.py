"""The tabs under the pictures. A tab is built when it is first opened."""

from collections.abc import Callable

from hpswidget.session.pictures.space import TITLE as SPACE_TITLE
from hpswidget.session.state import State
from hpswidget.widgets.part import Part
from hpswidget.widgets.tabs.approximations import ApproximationsTab
from hpswidget.widgets.tabs.code import CodeTab
from hpswidget.widgets.tabs.diagnostics import DiagnosticsTab
from hpswidget.widgets.tabs.outliers import OutliersTab
from hpswidget.widgets.tabs.reference import ReferenceTab
from hpswidget.widgets.tabs.uncertainty import UncertaintyTab
from hpswidget.widgets.views.space import SpaceView

# For each name in `session.checks.TABS`: its title, and the part that it opens.
TABS: dict[str, tuple[str, Callable[[State], Part]]] = {
    "outliers": ("Outliers", OutliersTab),
    "diagnostics": ("Diagnostics", DiagnosticsTab),
    "uncertainty": ("Uncertainty", UncertaintyTab),
    "reference": ("Reference region", ReferenceTab),
    "space": (SPACE_TITLE, SpaceView),
    "approximations": ("Approximations", ApproximationsTab),
    "code": ("Code", CodeTab),
}
