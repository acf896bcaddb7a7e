"""The table's rows with what the fit says of each."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hpswidget.session.scene import Scene
from hpswidget.tables.names import distinct_names


def results_of(scene: Scene) -> pd.DataFrame:
    """The table as edited, with a column for each result. A row not fitted has no results.

    `inside_explained` says what the kinds of inside mean. `below` is for the hyperplane on show,
    and a local model adds the row's kernel weight in that fit.
    """
    rows, count, solution = scene.rows, len(scene.source.frame), scene.solution
    unused = ~solution.problem.used
    fitted = {"inside": pd.array(scene.fit.solutions.inside, "boolean")}
    fitted["below"] = pd.arrays.BooleanArray(scene.hyperplane.side < 0, unused)
    if scene.local:
        fitted["kernel_weight"] = scene.fit.kernel_weights(scene.point)
    if scene.settings["jitter"]:
        fitted |= {f"{name}_jittered": y for name, y in zip(scene.y, rows.y.T, strict=True)}
    results = pd.DataFrame(fitted, index=rows.positions).reindex(range(count))
    for name, trait in (("selected", "selection"), ("moved", "moved"), ("left_out", "left_out")):
        results[name] = np.isin(np.arange(count), list(scene.settings[trait]))
    if scene.regressed:
        at_x0 = np.broadcast_to(scene.point.values, scene.model.design.x.shape)
        within = solution.contains(rows.y, at_x0)
        results["inside_at_x0"] = pd.Series(within, rows.positions, "boolean")
    if scene.local:
        marked = pd.arrays.BooleanArray(solution.outside.copy(), unused)
        results["marked_outside"] = pd.Series(marked, rows.positions)
    frame = scene.derive(left_out=[]).data
    results.columns = distinct_names([*frame.columns, *results.columns])[frame.shape[1] :]
    return frame.assign(**{name: results[name].array for name in results})


def inside_explained(scene: Scene) -> str:
    """Sentences on the columns that say whether a row is inside, where there are several."""
    if not scene.regressed:
        return ""
    marks = " “marked_outside” is the row's mark on screen, from the one fit at x₀." * scene.local
    return (
        "In the saved rows, “inside” judges each row at its own regressors, and “inside_at_x0” "
        f"against the contour on show, at {scene.table.text(scene.values)}.{marks}"
    )
