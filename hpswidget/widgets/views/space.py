"""The 3-D view: regions of three responses, the polytope Λ, and the tube along a regressor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Fit
from hpswidget.pictures.cuts import approximation, row_shades
from hpswidget.pictures.solids import Box, Solid
from hpswidget.pictures.space import PolytopeSpace, RegionSpace, Space, TubeSpace
from hpswidget.pictures.track import Track
from hpswidget.session.rows import along_of
from hpswidget.session.scene import COLUMNS, CUT, FIT, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.session.work import Job, checkpoint
from hpswidget.widgets.frontend.space_canvas import Canvas
from hpswidget.widgets.part import Part, help_sign, row, show, text

_SPACE = CUT | {"taus", "cuts"}

_HELP = (
    "Drag to orbit, scroll to zoom, and drag with the right button to pan. Or focus the picture "
    "and use the arrow keys, +, − and 0.<br>Click a row to select it, with Shift to add it. Click "
    "a region to bring the hyperplane for u to that side, Λ to point u there, or the tube to move "
    "x₀.<br>The <b>tube</b> is the region of two responses at each value of the regressor. "
    "<b>Λ</b> is the λ process in space: its surface lies λ(u) from the origin along each u.<br>"
    "With four or more responses, a <b>projection</b> is the region's shadow, whatever the hidden "
    "responses are. A <b>slice</b> is the part of it where they are at their medians."
)


class SpaceView(Part):
    """Nested regions of three responses among the rows, Λ, or the tube of two along a regressor.

    It follows τ, `at`, the direction and the selection of its state, and clicks set the last
    three. With four or more responses, its pickers choose which three to show.

    Examples
    --------
    >>> import hpswidget as hps
    >>> from hpswidget.widgets import SpaceView, State
    >>> state = State(hps.datasets.load("body_girth"), y=["calf", "thigh"], x="weight")
    >>> view = SpaceView(state)
    >>> view.close()
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-space"])
        switch = {"_dom_classes": ["hps-switch"]}
        self.picture = w.ToggleButtons(options={"Regions": False, "Polytope Λ": True}, **switch)
        self.sliced = w.ToggleButtons(options={"Projection": False, "Slice": True}, **switch)
        self.pickers = [
            w.Dropdown(
                description=name, style={"description_width": "auto"}, layout={"width": "auto"}
            )
            for name in ("across", "back", "up")
        ]
        self.pointed = w.ToggleButton(
            True,
            description="Show u",
            tooltip="Draw the hyperplane for u, and the arrow along it",
            _dom_classes=["hps-button"],
        )
        self.caption = w.HTML(_dom_classes=["hps-note"])
        self.canvas = Canvas()
        self.canvas.on_msg(self._gesture)
        hint = w.HTML("Drag to orbit, scroll to zoom.", _dom_classes=["hps-note"])
        switches = self.picture, *self.pickers, self.sliced, self.pointed
        self.children = (row(*switches, hint, help_sign(_HELP), self.caption), self.canvas)

        self._arranging = False
        self._middle = np.zeros(3)  # of the regions on show
        self._arrange()
        self.on_change(COLUMNS, self._arrange)
        self._layer("bodies", self._bodies, _SPACE, slow=self._is_slow, preview=True)
        pointer = self._layer("pointer", self._pointer, _SPACE | {"direction", "selected"})
        self.pointed.observe(lambda _: pointer.refresh(), "value")
        self._layer("outlines", self._outlines, _SPACE | {"layers"}, slow=_has_layers)
        for control in (self.picture, self.sliced, *self.pickers):
            control.observe(self._chosen, "value")

    @property
    def kind(self) -> str:
        """The `kind` of `Fit.plot` that gives a still twin of this picture."""
        return "tube" if len(self.state.y) < 3 else "polytope" if self.picture.value else "contour"

    @property
    def shown(self) -> list[int]:
        """The positions in `y` of the responses on the axes."""
        return [picker.value for picker in self.pickers][: len(self.state.y)]

    def _layer(
        self, name: str, compute: Callable[[Scene], Callable[[], None]], needs: Any, **how: Any
    ) -> Job:
        """Keep a layer up to date. `compute` does the work, and returns the step that draws."""

        def draw(step: Callable[[], None]) -> None:
            with self.canvas.hold_sync():
                step()

        return self.watch(compute, draw, needs=needs, clear=lambda: self._blank(name), **how)

    def _blank(self, layer: str) -> None:
        if layer == "bodies":
            self.canvas.clear()
            self.caption.value = ""
        else:
            self.canvas.clear(layer)

    def _arrange(self) -> None:
        """Offer the controls that these responses call for."""
        names = self.state.y
        self._arranging = True
        for k, picker in enumerate(self.pickers):
            picker.options = [(name, j) for j, name in enumerate(names)]
            picker.value = min(k, len(names) - 1)
        self._arranging = False
        self._offer()

    def _offer(self) -> None:
        m = len(self.state.y)
        show(self.picture, m > 2)
        show(self.sliced, m > 3 and not self.picture.value)
        for picker in self.pickers:
            show(picker, m > 3)

    def _chosen(self, change: Any) -> None:
        if self._arranging:
            return
        if change.owner in self.pickers:
            for other in self.pickers:
                if other is not change.owner and other.value == change.new:
                    other.value = change.old  # swap them, which comes back here and redraws
                    return
        self._offer()
        for job in self._jobs:
            job.refresh()

    def _is_slow(self, scene: Scene) -> bool:
        if scene.m > 2:
            return bool(self.picture.value or scene.taus or scene.cuts)
        return scene.work * (25 if scene.local else 2) * (1 + len(scene.taus)) > QUICK_WORK

    def _space(self, scene: Scene) -> Space:
        model, ranges = scene.model, scene.ranges
        track = Track(model, scene.at)
        if scene.m < 2 or (scene.m == 2 and track.along is None):
            raise DataError(
                "The 3-D view needs three responses, or two and a model with a numeric regressor."
            )
        fits = [scene.fit, *(scene.fit_at(tau) for tau in scene.taus if tau != scene.tau)]
        cuts = [each.at for each in (scene, *scene.cut_scenes)] if scene.cut_scenes else None
        shown = [picker.value for picker in self.pickers][: scene.m]
        common = fits, track, cuts, shown
        if scene.m > 2 and self.picture.value:
            return PolytopeSpace(*common, spread=ranges.spread)
        # The box comes from the table as it is, so that it stays still under jitter and edits.
        limits = [ranges.y[j] for j in shown]
        if scene.m > 2:
            space: Space = RegionSpace(*common, sliced=self.sliced.value)
        else:
            space = tube = TubeSpace(*common)
            tube.sweep = lambda fit, grid: _sweep(scene, track, fit, grid)
            limits.insert(0, ranges.x[along_of(scene.table) or 0])
        space.box = Box.around(np.transpose(limits))
        return space

    def _bodies(self, scene: Scene) -> Callable[[], None]:
        space = self._space(scene)
        for fit in space.fits:  # wait for what other views are solving, in place of repeating it
            at_tau = scene.derive(tau=fit.tau)
            _ = at_tau.solution
            if isinstance(space, RegionSpace) and space.through is None:
                at_tau.region()
        solids = space.bodies()
        outside = None if scene.local else scene.solution.outside
        shading = row_shades(scene.model, outside, scene.tau if len(space.fits) > 1 else None)
        notes = [
            space.note and f"A {space.note}.",
            approximation(scene.fit) and f"Preview, {approximation(scene.fit)}.",
        ]

        def draw() -> None:
            self.canvas.show_solids(space, "bodies", solids)
            self.canvas.show_rows(space, *shading)
            if len(corners := np.vstack([solid.vertices for solid in solids])):
                self._middle = corners.mean(axis=0)
            drawn, n = len(self.canvas.drawn), len(space.points)
            thinned = f"{drawn:,} of {n:,} rows are drawn." if drawn < n else ""
            self.caption.value = text(" ".join(filter(None, [*notes, thinned])))

        return draw

    def _pointer(self, scene: Scene) -> Callable[[], None]:
        space = self._space(scene)
        solids, chosen = space.pointer(scene.u) if self.pointed.value else [], scene.chosen

        def draw() -> None:
            self.canvas.show_solids(space, "pointer", solids)
            self.canvas.show_selected(space, chosen)

        return draw

    def _outlines(self, scene: Scene) -> Callable[[], None]:
        if not _has_layers(scene):
            return lambda: self.canvas.clear("outlines")
        space = self._space(scene)
        solids: list[Solid] = []
        for layer in scene.settings["layers"].values():
            for vertices in layer.contours(scene) if layer.contours else ():
                solids += space.outline(np.asarray(vertices), layer.colour, layer.label)
        return lambda: self.canvas.show_solids(space, "outlines", solids)

    def _gesture(self, _canvas: Canvas, gesture: dict[str, Any], _buffers: Any) -> None:
        with self.state.lock:
            scene, space, kind = self.state.scene, self.canvas.space, gesture["kind"]
            if space is None:
                return
            if kind == "surface":
                self._turn(scene, space, self.canvas.unscaled(gesture["point"]))
            elif kind == "nothing":
                self.state.selected = []
            # While the picture lags behind the state, its rows may be other rows.
            elif gesture["row"] < len(self.canvas.drawn) and _same_rows(scene, space):
                fitted = self.canvas.drawn[gesture["row"]]
                position = int(scene.rows.positions[fitted])
                if kind == "hover":
                    words = _describe(space, fitted, self.state.labels[position])
                    self.canvas.send({"row": gesture["row"], "text": words})
                else:
                    before = set(self.state.selection.tolist()) if gesture["add"] else set()
                    self.state.select(sorted(before ^ {position}))

    def _turn(self, scene: Scene, space: Space, point: np.ndarray) -> None:
        """Answer a click on a surface."""
        if list(space.model._y_names) != list(map(str, scene.y)):
            return
        if isinstance(space, TubeSpace):
            self.state.at = scene.at_along(float(point[0]))
            return
        u = np.zeros(scene.m)
        # Rows below the hyperplane for u lie on the side of the region opposite to u.
        u[space.shown] = self._middle - point if isinstance(space, RegionSpace) else point
        if u.any():
            self.state.direction = u / np.linalg.norm(u)


def _has_layers(scene: Scene) -> bool:
    return any(layer.contours for layer in scene.settings["layers"].values())


def _same_rows(scene: Scene, space: Space) -> bool:
    try:
        return scene.rows.y is space.model._y
    except DataError:
        return False


def _sweep(scene: Scene, track: Track, fit: Fit, grid: np.ndarray) -> list[Any]:
    """The regions of a tube, which stay as they are while x₀ moves."""

    def solve() -> list[Any]:
        regions = []
        for region in track.regions(fit, grid):
            checkpoint()
            regions.append(region)
        return regions

    return scene.derive(tau=fit.tau).cached(("tube", track.others), FIT, solve)


def _describe(space: Space, fitted: int, label: object) -> str:
    table = space.model._table
    values = [*space.model._y[fitted], *table.values[fitted]]
    pairs = zip(table.responses + table.regressors, values, strict=True)
    return "\n".join([f"row {label}", *(f"{v.name}: {v.text(value)}" for v, value in pairs)])
