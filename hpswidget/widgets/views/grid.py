"""Finished pictures, shown live: they zoom, follow the theme, and share the selection."""

from __future__ import annotations

from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.pictures.cloud import MOST_DOTS, selected_marks
from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import NOWHERE, Mark, Picture
from hpswidget.session.batch import batch
from hpswidget.session.state import State
from hpswidget.widgets.frontend.browser import Legend
from hpswidget.widgets.part import Part, close_tree, show, text
from hpswidget.widgets.views.canvas import Canvas, list_entries
from hpswidget.widgets.views.rows import RowGestures


class GridView(Part):
    """Shows the `Grid` or the `Picture` that `show` is given, and takes no room without one.

    Marks that carry `rows` can be pointed at and brushed, and show the state's selection.

    Attributes
    ----------
    grid : Grid or None
    cells : list of GridCell
        One for each picture, row by row.
    legend : Legend
        The entries that the pictures share.
    """

    def __init__(self, state: State, height: int = 210) -> None:
        super().__init__(state, _dom_classes=["hps-grid"])
        self.grid: Grid | None = None
        self.cells: list[GridCell] = []
        self.legend, self._height = Legend(), height
        self._title, self._caption = _words("hps-title"), _words("hps-note")
        self._box = w.Box(_dom_classes=["hps-cells"])
        self.children = [self._title, self._box, self.legend, self._caption]
        self.legend.observe(self._switch, "hidden")
        self.on_change({"selected"}, self._select)
        show(self, False)

    def show(self, grid: Grid | Picture | None) -> None:
        """Replace the pictures. Their `rows` are positions in the state's present fit."""
        self.grid = Grid([[grid]]) if isinstance(grid, Picture) else grid
        show(self, grid is not None)
        if self.grid is None:
            return
        grid, pictures = self.grid, self.grid.pictures
        spare, self.cells = self.cells[len(pictures) :], self.cells[: len(pictures)]
        self.cells += [GridCell(self.state, self._height) for _ in pictures[len(self.cells) :]]
        starts = {id(row[0]) for row in grid.rows if row}
        with batch():
            for cell, picture in zip(self.cells, pictures, strict=True):
                cell.layout.grid_column = "1" if id(picture) in starts else None
                list_entries(cell.legend, grid.own_legend(picture))
                cell.show(picture)
            self._switch()
        self._box.layout.grid_template_columns = f"repeat({grid.columns}, minmax(0, 1fr))"
        self._box._dom_classes = "hps-cells", f"hps-columns-{min(grid.columns, 4)}"
        self._box.children = self.cells
        close_tree(spare)
        list_entries(self.legend, grid.legend)
        self._title.value, self._caption.value = text(grid.title), text(grid.caption)

    def clear(self) -> None:
        """Show nothing."""
        self.show(None)

    def _switch(self, _: object = None) -> None:
        for cell in self.cells:
            cell.hide(self.legend.hidden)

    def _select(self) -> None:
        for cell in self.cells:
            cell.show_selection()


class GridCell(RowGestures, w.VBox):
    """One picture of a `GridView`.

    Attributes
    ----------
    picture : Picture
    canvas : Canvas
    legend : Legend
    """

    def __init__(self, state: State, height: int) -> None:
        self.state, self.canvas, self.legend = state, Canvas(self._look), Legend()
        self.picture: Picture | None = None
        self._zoom: np.ndarray | None = None
        self._off: list[str] = []  # in the grid's legend
        self._title, self._caption = _words("hps-subtitle"), _words("hps-note")
        self.canvas.layout.height = f"{height}px"
        parts = [self._title, self.canvas, self.legend, self._caption]
        super().__init__(parts, _dom_classes=["hps-cell"])
        self.legend.observe(lambda _: self.hide(self._off), "hidden")
        self.take_gestures()

    def show(self, picture: Picture) -> None:
        """Replace the picture. A zoom stays as long as the axes mean the same."""
        former, self.picture = self.picture, picture.framed()
        if former is None or _subject(former) != _subject(picture):
            self._zoom, self.legend.hidden = None, list(picture.hidden)
        has_rows = any(mark.rows is not None for mark in picture.marks)
        self._positions = self.state.scene.rows.positions if has_rows else RowGestures._positions
        self.canvas.frame(self.picture, self._zoom)
        self.canvas.show("picture", picture.marks)
        self.show_selection()
        self._title.value, self._caption.value = text(picture.title), text(picture.caption)
        self.describe(picture)

    def hide(self, keys: list[str]) -> None:
        """Switch off these entries, beside those of its own legend."""
        self._off = keys
        self.canvas.hide([*keys, *self.legend.hidden])

    def show_selection(self) -> None:
        """Mark the selected rows, or an even part of very many."""
        chosen, marks = np.isin(self._positions, self.state.selection), self.canvas.marks["picture"]
        found = [mark.points[chosen[mark.rows]] for mark in marks if mark.rows is not None]
        points = np.vstack([NOWHERE, *found])
        if len(points) or "selected" in self.canvas.marks:
            self.canvas.show("selected", selected_marks(points[:: 1 + len(points) // MOST_DOTS]))

    def _row_marks(self) -> list[Mark]:
        return [mark for mark in self.canvas.shown if mark.rows is not None]

    def _look(self, corners: np.ndarray | None) -> None:
        self._zoom = corners
        self.canvas.show_limits(corners)


def _subject(picture: Picture) -> Any:
    return picture.x.label, picture.y.label, picture.logs


def _words(name: str) -> w.HTML:
    return w.HTML(_dom_classes=[name, "mathjax_ignore"])
