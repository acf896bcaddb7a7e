"""A view of the rows themselves, in which they can be named, brushed and dragged."""

from __future__ import annotations

from typing import NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np

from hpswidget.pictures import palette
from hpswidget.session.rows import Rows
from hpswidget.session.scene import DATA, Scene
from hpswidget.session.state import State
from hpswidget.tables.variable import Variable
from hpswidget.widgets.part import close_tree
from hpswidget.widgets.views.marks import INK, box, density, dots
from hpswidget.widgets.views.view import Drag, Entry, Gesture, PlotView, filled

MOST_DOTS = 3000  # more rows than this are drawn as a density
_MARKED = 600  # the rows of a density that can carry a mark, beside the isolated ones
_GRID = 24
_REACH = 7  # pixels


class Cloud(NamedTuple):
    """The rows in one view. `responses` tells which response each axis shows, if any."""

    rows: Rows
    points: np.ndarray
    responses: tuple[int | None, int | None]
    variables: tuple[Variable, Variable]
    home: np.ndarray
    marked: np.ndarray  # the positions of the rows that are drawn one by one


def marked_rows(points: np.ndarray, home: np.ndarray) -> np.ndarray:
    """All the rows, or of a large table a fixed sample and those that stand alone."""
    if len(points) <= MOST_DOTS:
        return np.arange(len(points))
    shares = np.nan_to_num((points - home[0]) / (home[1] - home[0])).clip(0, 1)
    cell = (shares * (_GRID - 1)).astype(np.intp) @ [1, _GRID]
    alone = np.flatnonzero(np.bincount(cell)[cell] <= 2)
    return np.union1d(alone, np.random.default_rng(0).choice(len(points), _MARKED, replace=False))


def describe_row(state: State, position: int) -> str:
    """A row's label, and its values as they are in the table, one to a line."""
    moved, lines = state.moved.get(position, {}), [f"row {state.labels[position]}"]
    for name in (*state.y, *state.x):
        value = moved.get(name, state.data[name].iloc[position])
        value = f"{value:.7g}" if isinstance(value, float | np.floating) else value
        lines.append(f"{name}: {value}" + (" (moved)" if name in moved else ""))
    return "\n".join(lines)


class CloudView(PlotView):
    """The base of the views that show rows. A subclass says where they go, in `locate`."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, name)
        self.cloud: Cloud | None = None
        self._picture: bq.Image | None = None
        self._painted: tuple | None = None
        self._rows = self.canvas.stroke("rows", palette.ROWS, 5)

    def locate(self, scene: Scene) -> Cloud | None:
        """The rows' places in this view, or None if it has nothing to show."""
        raise NotImplementedError

    def faint(self, scene: Scene) -> bool:
        """Whether the rows are a background for others that stand out."""
        return False

    def watch_rows(self) -> None:
        """Start drawing the rows, and the selection on top of the marks so far."""
        self._selected = self.canvas.stroke("selected", palette.SELECTED, 11)
        self._selected_core = self.canvas.stroke("selected-core", INK, 4)
        self._brush = self.canvas.stroke("brush", palette.SELECTED, 1, **filled(0.15))
        self.canvas.on_reframe.append(self._paint_density)
        needs = DATA | {"plane"}
        self._row_jobs = [
            self.watch(
                lambda scene: (self.locate(scene), self.faint(scene)),
                lambda result: self._draw_rows(*result),
                needs=needs,
                clear=lambda: self._draw_rows(None, False),
            ),
            self.watch(
                self._find_selected,
                self._draw_selected,
                needs=needs | {"selected"},
                clear=lambda: self._draw_selected(np.empty((0, 2))),
            ),
        ]

    def _draw_rows(self, cloud: Cloud | None, faint: bool) -> None:
        former, self.cloud = self.cloud, cloud
        if cloud is None:
            self._rows.show()
            self._paint_density()
            self.explain("rows", {})
            return
        if former is None or former.variables != cloud.variables:
            self.canvas.frame(cloud.home, cloud.variables)
        self._paint_density()
        groups = cloud.rows.groups
        dense = len(cloud.points) > MOST_DOTS
        shares = (cloud.points - cloud.home[0]) / (cloud.home[1] - cloud.home[0])
        far = np.count_nonzero((np.abs(shares - 0.5) > 2).any(axis=1))
        notes = [f"as a density; marks on {len(cloud.marked):,} of them"] * dense
        notes += [f"{far:,} far beyond the axes"] * bool(far)
        label = f"rows ({'; '.join(notes)})" if notes else "rows"
        marks = [self._rows, *filter(None, [self._picture])]
        entries = {"rows": Entry(label, palette.ROWS, "dot", marks)}
        curves, colours = self.by_group(cloud, cloud.marked[:0] if dense else cloud.marked)
        self._rows.stroke_width = self.dot_size(cloud)
        self._rows.show(*curves, colours=colours, opacities=[0.25 if faint else 0.7] * len(curves))
        for k, name in enumerate(groups[1][: palette.MOST_GROUPS] if groups else ()):
            entries[f"group:{k}"] = Entry(name, palette.group_color(k), "dot")
        self.explain("rows", entries)

    def by_group(self, cloud: Cloud, chosen: np.ndarray) -> tuple[list[np.ndarray], list[str]]:
        """Dots for these rows, one curve and colour for each group that is not switched off."""
        codes, colours = self._groups(cloud)
        chosen = chosen[self._visible(codes[chosen])]
        used = np.unique(codes[chosen])
        curves = [dots(cloud.points[chosen[codes[chosen] == k]]) for k in used]
        return curves, [colours[k] for k in used]

    def _groups(self, cloud: Cloud) -> tuple[np.ndarray, list[str]]:
        """A colour for each row, as a position in a list. The last is for all other rows."""
        codes, names = cloud.rows.groups or (np.zeros(len(cloud.points)), [])
        names = names[: palette.MOST_GROUPS]
        colours = [*map(palette.group_color, range(len(names))), palette.ROWS]
        return np.fmin(codes, len(names)).astype(np.intp), colours

    def _visible(self, codes: np.ndarray) -> np.ndarray:
        return ~np.isin(codes, self._hidden_groups)

    @property
    def _hidden_groups(self) -> list[int]:
        if self.cloud is None or self.cloud.rows.groups is None:
            return []
        return [int(key[6:]) for key in self.legend.hidden if key.startswith("group:")]

    @staticmethod
    def dot_size(cloud: Cloud) -> float:
        """The diameter of a row's dot."""
        return 7 if len(cloud.points) < 150 else 5 if len(cloud.points) < 1200 else 3.5

    def _paint_density(self) -> None:
        cloud, limits = self.cloud, self.canvas.limits
        if cloud is None or len(cloud.points) <= MOST_DOTS:
            if self._picture is not None:
                self._picture.x = self._picture.y = [0, 0]
            self._painted = None
            return
        painting = id(cloud), limits.tobytes(), self._hidden_groups
        if painting == self._painted:
            return
        self._painted = painting
        codes, colours = self._groups(cloud)
        seen = self._visible(codes) if self._hidden_groups else slice(None)
        groups = codes[seen] if len(colours) > 1 else None
        image = w.Image(value=density(self.canvas.share(cloud.points[seen]), groups, colours))
        if self._picture is None:
            self._picture = bq.Image(
                image=image, scales=self.canvas.scales, preserve_domain={"x": True, "y": True}
            )
            self.canvas.figure.marks = [self._picture, *self.canvas.figure.marks]
        former = self._picture.image
        with self._picture.hold_sync():
            self._picture.image, self._picture.x, self._picture.y = image, *limits.T
        if former is not image:
            close_tree([former])

    def _find_selected(self, scene: Scene) -> np.ndarray:
        cloud = self.locate(scene) if len(scene.settings["selection"]) else None
        if cloud is None:
            return np.empty((0, 2))
        chosen = np.flatnonzero(scene.chosen)
        return cloud.points[chosen[:: 1 + len(chosen) // MOST_DOTS]]

    def _draw_selected(self, points: np.ndarray) -> None:
        self._selected.stroke_width = 11 if len(points) < 300 else 7
        self._selected_core.stroke_width = 4 if len(points) < 300 else 2
        self._selected.show(dots(points))
        self._selected_core.show(dots(points))
        entry = Entry("selected", palette.SELECTED, "dot", [self._selected, self._selected_core])
        self.explain("selected", {"selected": entry} if len(points) else {})

    def _switch_layers(self, change: object = None) -> None:
        super()._switch_layers()
        if change is not None and self.cloud is not None and self.cloud.rows.groups:
            for job in self._row_jobs:
                job.refresh()

    def _row_at(self, share: np.ndarray) -> int | None:
        if self.cloud is None or "rows" in self.legend.hidden:
            return None
        return self.canvas.nearest(self.cloud.points, share, _REACH)

    def _movable_at(self, share: np.ndarray) -> int | None:
        """In a density only the selected and the isolated rows stand out enough to be dragged."""
        k, cloud = self._row_at(share), self.cloud
        if k is None or cloud is None or not self._movable_axes(cloud):
            return None
        if len(cloud.points) <= MOST_DOTS or cloud.rows.positions[k] in self.state.selection:
            return k
        reach = 2 * _REACH * np.diff(self.canvas.limits, axis=0) / self.canvas.size
        return k if (np.abs(cloud.points - cloud.points[k]) < reach).all(axis=1).sum() < 4 else None

    @staticmethod
    def _movable_axes(cloud: Cloud) -> list[int]:
        pairs = enumerate(zip(cloud.responses, cloud.variables, strict=True))
        return [j for j, (k, variable) in pairs if k is not None and variable.kind == "number"]

    def point_at(self, share: np.ndarray) -> tuple[str, bool]:
        """Name the row under the pointer."""
        k = self._row_at(share)
        if k is None or self.cloud is None:
            return "", False
        tip = describe_row(self.state, int(self.cloud.rows.positions[k]))
        return tip, self._movable_at(share) is not None

    def grab(self, share: np.ndarray) -> Gesture | None:
        """Drag the row under the pointer. A mere click selects it."""
        k, cloud, state = self._movable_at(share), self.cloud, self.state
        if k is None or cloud is None:
            return None
        position, before = int(cloud.rows.positions[k]), state.moved
        values = {
            j: before.get(position, {}).get(name, float(state.data[name].iloc[position]))
            for j in self._movable_axes(cloud)
            for name in [cloud.variables[j].name]
        }

        def move(drag: Drag) -> None:
            if not drag.moved:
                self.brush(drag)
                return
            if state.moved is before:
                state.remember()
            shift = self.canvas.place(drag.now) - self.canvas.place(drag.start)
            new = {cloud.variables[j].name: value + shift[j] for j, value in values.items()}
            state.moved = before | {position: before.get(position, {}) | new}

        return move

    def brush(self, drag: Drag) -> None:
        """Select the rows in a rectangle, the row clicked, or none."""
        if self.cloud is None:
            return
        corners = np.sort([self.canvas.place(drag.start), self.canvas.place(drag.now)], axis=0)
        self._brush.show(*([box(*corners)] if drag.moved and not drag.done else []))
        points, positions = self.cloud.points, self.cloud.rows.positions
        if drag.moved and (drag.done or len(points) <= MOST_DOTS):
            inside = ((points >= corners[0]) & (points <= corners[1])).all(axis=1)
            self.state.select(positions[inside & self._visible(self._groups(self.cloud)[0])])
        elif drag.done:
            k = self._row_at(drag.start)
            self.state.select([] if k is None else [positions[k]])
