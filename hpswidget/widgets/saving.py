"""The figure for a paper, and the rows with their results."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpswidget.io import to_csv
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.tables.names import distinct_names
from hpswidget.widgets.frontend.browser import Download
from hpswidget.widgets.part import Part, button, row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = ("contour", "multiplier", "regressor")
_TYPES = {"png": "image/png", "pdf": "application/pdf", "csv": "text/csv"}


def figure_of(scene: Scene, views: Mapping[str, Any]) -> Figure:
    """The Matplotlib twins of those of `views` that are on show."""
    from hpswidget.plotting.snapshot import snapshot

    shown = [name for name in _PICTURES if name in views and views[name].active]
    space = views["space"] if "space" in views and views["space"].active else None
    kinds = [*shown, *([space.kind] if space else [])]
    hidden = [*views["contour"].legend.hidden] if "contour" in shown else []
    hidden += ["pointer"] if space and not space.pointed.value else []
    return snapshot(
        scene.fit,
        scene.at,
        direction=scene.u,
        others=[scene.fit_at(tau) for tau in scene.taus],
        cuts=[other.at for other in scene.cut_scenes] or None,
        views=kinds,
        responses=space.shown if space and scene.m > 2 else None,
        selected=np.flatnonzero(scene.chosen),
        polar="multiplier" in shown and views["multiplier"].shape.value == "polar",
        plane=scene.plane,
        hidden=hidden,
    )


def results_of(scene: Scene) -> pd.DataFrame:
    """The table as edited, with what the fit says of each row. A row not fitted has no results.

    `inside` judges each row at its own regressors. `below` is for the hyperplane on show, and a
    local model adds the row's kernel weight in that fit.
    """
    rows, count = scene.rows, len(scene.source.frame)
    side, used = scene.hyperplane.side, scene.solution.problem.used
    fitted = {
        "inside": pd.array(scene.fit.solutions.inside, "boolean"),
        "below": pd.arrays.BooleanArray(side < 0, ~used),
    }
    if scene.local:
        fitted["kernel_weight"] = scene.fit.kernel_weights(scene.point)
    if scene.settings["jitter"]:
        fitted |= {
            f"{name}_jittered": column for name, column in zip(scene.y, rows.y.T, strict=True)
        }
    results = pd.DataFrame(fitted, index=rows.positions).reindex(range(count))
    for name, trait in (("selected", "selection"), ("moved", "moved"), ("left_out", "left_out")):
        results[name] = np.isin(np.arange(count), list(scene.settings[trait]))
    frame = scene.derive(left_out=[]).data
    results.columns = distinct_names([*frame.columns, *results.columns])[frame.shape[1] :]
    return frame.assign(**{name: results[name].array for name in results})


class SaveBar(Part):
    """Buttons that hand the browser a file.

    Attributes
    ----------
    views : dict
        The views that the figure shows.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-save"])
        self.views: Mapping[str, Any] = {}
        self.download = Download()
        self._task = self.make_task(lambda file: self.download.offer(*file))
        self.children = [
            row(
                button(
                    "Save figure",
                    "Save the pictures as a PNG",
                    lambda: self._save("png"),
                    "hps-small",
                ),
                button(
                    "as PDF", "Save the pictures as a PDF", lambda: self._save("pdf"), "hps-small"
                ),
                button(
                    "Save rows",
                    "Save the rows with their results",
                    lambda: self._save("csv"),
                    "hps-small",
                ),
                self.download,
            )
        ]

    def _save(self, kind: str) -> None:
        def make(scene: Scene) -> tuple[str, bytes, str]:
            if kind == "csv":
                return "rows.csv", to_csv(results_of(scene)), _TYPES[kind]
            stream = io.BytesIO()
            figure_of(scene, self.views).savefig(stream, format=kind, dpi=200)
            return f"contours.{kind}", stream.getvalue(), _TYPES[kind]

        self._task.start(make)
