"""What the Check tab holds: the findings with the panel's own cures, and the residual views.

Call `reporting.load_statsmodels` on the main thread before another thread uses these.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from hpswidget import reporting
from hpswidget.pictures import diagnosis as pictures
from hpswidget.pictures.grid import Grid
from hpswidget.reporting import Diagnosis
from hpswidget.reporting.findings import Finding
from hpswidget.reporting.sentences import pvalue_text
from hpswidget.session.scene import FIT, Scene

_READING = (
    "A residual is a row's distance from the centre of its own region. If the model fits, the "
    "trends are level, and the share of rows outside stays in its range."
)


class Fault(NamedTuple):
    """A flagged check, its cure by the controls on screen, and a button's label and traits."""

    text: str
    cure: str
    label: str = ""
    changes: dict[str, Any] | None = None


def diagnosis_of(scene: Scene) -> Diagnosis:
    """The checks of the scene's fit."""
    return scene.cached("diagnosis", FIT, lambda: reporting.diagnose(scene.fit), warns=True)


def faults_of(scene: Scene) -> list[Fault]:
    """What the checks have flagged."""
    return [_fault(scene, found) for found in diagnosis_of(scene).checks if found.flagged]


def passed_text(scene: Scene) -> str:
    """What the other checks found."""
    return " ".join(found.text for found in diagnosis_of(scene).checks if not found.flagged)


def _fault(scene: Scene, found: Finding) -> Fault:
    if found.check == "influence":
        rows = scene.rows.positions[diagnosis_of(scene).influential]
        cure = "Look for a slip, and press Leave out to see whether the effects stand."
        return Fault(found.text, cure, "Select", {"selected": scene.source.labels[rows]})
    text = f"{found.check.capitalize()}, {pvalue_text(found.pvalue)}. {found.text}"
    if found.check == "dependence":
        which = "a column of larger units" if scene.groups else "the column that ties them together"
        cure = f"Under Groups, choose {which}, such as the person or the month."
        return Fault(text, f"{cure} If the table is sorted by a cause, add that under Regressors.")
    if scene.local:
        return Fault(text, "Narrow the bandwidth, or press Cross-validate.")
    if set(found.regressors).isdisjoint(scene.numeric):
        return Fault(text, "Join the two into one column of your table, and make it the regressor.")
    cure = "Local linear can follow that."
    return Fault(text, cure, "Use Local linear", {"model": "local_linear"})


def checked_regressor(scene: Scene) -> str:
    """The regressor that the residuals run along, which here may also be a category."""
    chosen = scene.settings["along"]
    return chosen if chosen in scene.x else (scene.numeric or scene.x)[0]


def residual_grid(scene: Scene) -> Grid:
    """Residuals and the share outside along that regressor, influence, and the fitted values."""
    diagnosis, shown = diagnosis_of(scene), []
    if scene.regressed:
        position = scene.x.index(checked_regressor(scene))
        shown += pictures.against_regressor(diagnosis, position)
        shown.append(pictures.share_picture(diagnosis, position))
    shown += [pictures.influence_picture(diagnosis), *pictures.against_fitted(diagnosis)]
    if scene.regressed and any(c.flagged for c in diagnosis.checks if c.check == "dependence"):
        shown += pictures.against_order(diagnosis)
    return Grid.wrapped(shown, 2, caption=_READING)
