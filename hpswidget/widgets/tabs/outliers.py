"""The Outliers tab: the rows that drive λ, and the bagplot's flags."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import ipywidgets as w
import numpy as np
import pandas as pd

from hpswidget.diagnostics import influence
from hpswidget.diagnostics.bagplot import bagplot
from hpswidget.diagnostics.verdict import detrended
from hpswidget.models import Location
from hpswidget.pictures.bagplot import bagplot_picture
from hpswidget.pictures.cloud import MOST_DOTS
from hpswidget.pictures.marks import Picture
from hpswidget.session.scene import CUT, FIT, MODEL, Scene
from hpswidget.session.state import State
from hpswidget.tables.numbers import number_text
from hpswidget.widgets.part import Part, button, caption, help_sign, row, set_class, show, text
from hpswidget.widgets.tabs.picture import sentence
from hpswidget.widgets.views.grid import GridView

LISTED = 10
_HEADINGS = ("Row", "Share of λ", "Leverage", "Stands out as", "Bagplot")
_HELP = (
    "A row's <b>share</b> is the most that it makes up of λ in any direction. A row far out in the "
    "regressors pulls the fit to itself and has no share, so rank by <b>leverage</b> too. Neither "
    "says that a row is wrong. The <b>bagplot</b> flags rows beyond three times the region that "
    "holds half of them. Choose a row to select it and to turn u, so that it lies below the "
    "hyperplane."
)


class _Entry(NamedTuple):
    position: int  # in the state's frame
    share: float
    leverage: float
    words: str
    u: list[float]


class OutliersTab(Part):
    """Ranks the rows by `influence`, beside the bagplot."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-outliers", "hps-tab"])
        self._entries: list[_Entry] = []
        self._flagged: np.ndarray | None = None  # positions in the frame; None until they are known
        self.order = w.Dropdown(
            description="Rank by",
            options=[("share of λ", "share"), ("leverage", "leverage")],
            layout={"width": "auto"},
        )
        self.select_flagged = button("", "Select them in every view", self._select_flagged)
        self.rows = [
            button("", "Select this row and turn u to it", partial(self._choose, k), "hps-rank")
            for k in range(LISTED)
        ]
        self._cells = [[sentence() for _ in _HEADINGS[1:]] for _ in self.rows]
        self._table = w.GridBox(
            layout={"grid_template_columns": "repeat(5, auto)", "grid_gap": "0 12px"},
            _dom_classes=["hps-ranking"],
        )
        self._headings = [w.HTML(f"<b>{heading}</b>") for heading in _HEADINGS]
        self.picture = GridView(state, 280)
        self.picture.layout.flex = "1 1 300px"
        both = row(self._table, self.picture)
        both.layout.align_items = "flex-start"
        self.children = [row(self.order, self.select_flagged, help_sign(_HELP)), both]
        self._draw_bagplot((None, None))

        self.bind(self.order, "rank_by")
        self.watch(
            _rank,
            self._draw_ranking,
            needs=CUT | {"rank_by"},
            slow=True,
            clear=lambda: self._draw_ranking([]),
        )
        self.watch(
            _bagplot,
            self._draw_bagplot,
            needs=MODEL | {"plane"},
            slow=True,
            clear=lambda: self._draw_bagplot((None, None)),
        )
        self.on_change({"selected"}, self._mark_selected)

    def close(self) -> None:
        """Close the lines that are not on show too."""
        if self.comm is not None:
            self._show_lines(LISTED)
        super().close()

    def _draw_ranking(self, entries: list[_Entry]) -> None:
        self._entries = entries
        for entry, choice, cells in zip(entries, self.rows, self._cells, strict=False):
            choice.description = caption(self.state.labels[entry.position])
            flagged = self._flagged is not None and entry.position in self._flagged
            values = (
                f"{entry.share:.1%}",
                number_text(entry.leverage, 2),
                text(entry.words or "inside the contour"),
                "<b>outlier</b>" if flagged else "",
            )
            for cell, value in zip(cells, values, strict=True):
                cell.value = value
        self._show_lines(len(entries))
        self._mark_selected()

    def _show_lines(self, count: int) -> None:
        lines = [[choice, *cells] for choice, cells in zip(self.rows, self._cells, strict=True)]
        self._table.children = [part for line in [self._headings, *lines[:count]] for part in line]

    def _draw_bagplot(self, result: tuple[np.ndarray | None, Picture | None]) -> None:
        self._flagged, picture = result
        self.picture.show(picture)
        count = 0 if self._flagged is None else len(self._flagged)
        self.select_flagged.description = (
            f"Select the {count:,} flagged" if count else "The bagplot flags no row"
        )
        self.select_flagged.disabled = not count
        show(self.select_flagged, self._flagged is not None)
        self._draw_ranking(self._entries)

    def _mark_selected(self) -> None:
        for entry, choice in zip(self._entries, self.rows, strict=False):
            set_class(choice, "mod-active", entry.position in self.state.selection)

    def _choose(self, line: int) -> None:
        entry = self._entries[line]
        turn = {"direction": entry.u} if any(entry.u) and len(entry.u) == len(self.state.y) else {}
        self.state.update(selected=[self.state.labels[entry.position]], **turn)

    def _select_flagged(self) -> None:
        self.state.select([] if self._flagged is None else self._flagged)


def _rank(scene: Scene) -> list[_Entry]:
    order = scene.settings["rank_by"]
    frame = scene.cached("influence", CUT if scene.local else FIT, partial(_influence, scene))
    first = frame.sort_values("rank").nlargest(LISTED, order)
    first = first[first[order] > 0]
    directions = first[[f"direction_{name}" for name in scene.y]].to_numpy()
    columns = first.index, first["share"], first["leverage"], first["stands_out"]
    return [_Entry(*entry) for entry in zip(*columns, directions.tolist(), strict=True)]


def _influence(scene: Scene) -> pd.DataFrame:
    """The fitted rows' influence, by their positions in the frame."""
    frame = influence(scene.fit, scene.point)
    return frame.iloc[scene.model.table.rows.kept].set_axis(scene.rows.positions)


def _bagplot(scene: Scene) -> tuple[np.ndarray, Picture]:
    """The positions of the flagged rows, and the picture. It is of the two responses on show."""
    model, rows = scene.model, np.arange(len(scene.rows.y))
    if scene.m > 2:
        names = [scene.y[j] for j in scene.plane]
        shown = pd.DataFrame(detrended(model)[:, scene.plane], columns=names)
        model = Location(shown, weights=model.design.weights)
        rows = rows[model.table.rows.kept]
    result = bagplot(model)
    return scene.rows.positions[rows[result.beyond]], bagplot_picture(result, rows, MOST_DOTS)
