"""The tabs beside the first picture. A tab is built when it is first opened."""

from collections.abc import Callable
from typing import NamedTuple

from hpswidget.session.pictures.space import TITLE as SPACE_TITLE
from hpswidget.session.state import State
from hpswidget.widgets.part import Part
from hpswidget.widgets.tabs.approximations import ApproximationsTab
from hpswidget.widgets.tabs.check import CheckTab
from hpswidget.widgets.tabs.code import CodeTab
from hpswidget.widgets.tabs.diagnostics import DiagnosticsTab
from hpswidget.widgets.tabs.effects import EffectsTab
from hpswidget.widgets.tabs.outliers import OutliersTab
from hpswidget.widgets.tabs.reference import ReferenceTab
from hpswidget.widgets.tabs.uncertainty import UncertaintyTab
from hpswidget.widgets.views.space import SpaceView


class TabKind(NamedTuple):
    """A tab's title, the part that it opens, what it is for, and the tab whose button it shares."""

    title: str
    make: Callable[[State], Part]
    tooltip: str
    under: str | None = None


# By the names in `session.checks.TABS`.
TABS = {
    "effects": TabKind("Effects", EffectsTab, "What each regressor does, with intervals"),
    "check": TabKind("Check", CheckTab, "Whether the model fits"),
    "outliers": TabKind("Outliers", OutliersTab, "The rows that stand out most", "check"),
    "diagnostics": TabKind(
        "Diagnostics", DiagnosticsTab, "Tests of shape, linearity and regressors", "check"
    ),
    "uncertainty": TabKind("Uncertainty", UncertaintyTab, "How far the contour could be off"),
    "reference": TabKind(
        "Reference region", ReferenceTab, "A region or a centile chart for judging new cases"
    ),
    "space": TabKind(SPACE_TITLE, SpaceView, "The regions in three dimensions"),
    "approximations": TabKind(
        "Approximations", ApproximationsTab, "Quicker methods, set against the exact one"
    ),
    "code": TabKind("Code", CodeTab, "The Python that gives what is on screen"),
}
