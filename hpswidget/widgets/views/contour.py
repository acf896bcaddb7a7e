"""The rows, the contours, and the hyperplane of one direction."""

from __future__ import annotations

from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from hpswidget.errors import DataError
from hpswidget.pictures import palette
from hpswidget.session import readings
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, DATA, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.tables.variable import Variable
from hpswidget.widgets.part import show, text
from hpswidget.widgets.views.canvas import padded
from hpswidget.widgets.views.cloud import Cloud, CloudView, marked_rows
from hpswidget.widgets.views.marks import Stroke, dots, joined, outline
from hpswidget.widgets.views.view import POINTED, Drag, Entry, Gesture, filled

_NOTHING = np.empty((0, 2))
_TIERS = (1.0, 0.25)  # the opacity of a mark on a row near x₀, and far from it


class Picture(NamedTuple):
    """What changes with every move of a slider."""

    scene: Scene
    cloud: Cloud
    contour: np.ndarray
    cut: readings.Cut
    nearness: np.ndarray
    outside: np.ndarray
    below: np.ndarray


class ContourView(CloudView):
    """The rows and the contours, with the hyperplane for u and its two mass centres.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.

    Attributes
    ----------
    legend : Legend
        Set ``legend.hidden`` to switch layers off. It is a list of any of "rows", "contour",
        "outside", "hyperplane", "below" and "arrow".
    """

    _TITLE = "Contours"
    _HELP = (
        "<p>For a direction u, the <b>hyperplane</b> cuts off a share τ of the rows, as an "
        "ordinary quantile does on a line. Let u go all the way round: what is never cut off is "
        "the region, and its edge is the <b>contour</b>.</p>"
        "<p>The <b>arrow</b> runs from the mean of the rows below to the mean of the rest. It "
        "points along u, and its length is λ / (τ(1 − τ)).</p>"
        "<p>With a regressor the contour belongs to one value of it. Rows far from that value "
        "are faint, and each row is judged at its own value. The two means are those of all the "
        "rows in the fit, so they need not lie either side of the line at that value.</p>"
        "<p>Drag the arrow's head to turn u, a row to move it, or empty space to select rows.</p>"
    )

    def __init__(self, state: State) -> None:
        super().__init__(state, "contour")
        stroke = self.canvas.stroke
        self._ghost = stroke("ghost", palette.REFERENCE, 2, line_style="dashed")
        self._others = stroke("others", palette.CONTOUR, 1.75)
        self._contour = stroke("contour", palette.CONTOUR, 3, **filled(0.1))
        self._below = stroke("below", palette.BELOW, 11)
        self._near = stroke("near", palette.ROWS, 5)
        self._outside = stroke("outside", palette.OUTSIDE, 5)
        self._grouped = stroke("group", palette.ROWS, 5)
        self._line = stroke("hyperplane", palette.HYPERPLANE, 2.5)
        self._arrow = stroke("arrow", palette.ARROW, 3.5)
        self._centres = _NOTHING
        self._other_curves: dict[str, np.ndarray] = {}
        self._pickers = [w.Dropdown(tooltip=f"The response {way}") for way in ("across", "upwards")]
        self._options.children = self._pickers
        self._following = False
        self._follow_plane()
        for k, picker in enumerate(self._pickers):
            picker.observe(lambda change, k=k: self._pick(k, change.new), "value")
        self.on_change({"y", "plane"}, self._follow_plane)
        self.canvas.on_reframe.append(self._draw_arrow)

        self._entries = {name: {} for name in ("rows", "fit", "others", "ghost", "selected")}
        self.watch_rows()
        self._row_jobs.append(self.watch(self._compute, self._draw, needs=POINTED, preview=True))
        self.watch(
            self._find_others,
            self._draw_others,
            needs=CUT | {"plane", "taus", "cuts"},
            slow=lambda s: s.work * (len(s.taus) + len(s.cuts)) > QUICK_WORK / 2,
            preview=True,
            clear=lambda: self._draw_others({}),
        )
        self.watch(
            self._find_ghost,
            self._draw_ghost,
            needs=CUT | {"plane"},
            slow=lambda scene: scene.edited and scene.work > QUICK_WORK / 2,
            preview=True,
            clear=lambda: self._draw_ghost(None),
        )
        self.watch_layers(self._trace_layer, self._draw_layer)

    def locate(self, scene: Scene) -> Cloud:
        """Two responses against each other, or one against the share of rows up to it."""

        def place() -> Cloud:
            rows, ranges, variables = scene.rows, scene.ranges.y, scene.table.responses
            responses: Any = tuple(scene.plane)
            if scene.m == 1:
                order = np.argsort(rows.y[:, 0])
                weights, shares = scene.model._w[order], np.empty(len(order))
                shares[order] = (np.cumsum(weights) - weights / 2) / weights.sum()
                points, responses = np.c_[rows.y, shares], (0, None)
                axes, home = (variables[0], Variable("share of rows")), padded(ranges[0], (0, 1))
            else:
                i, j = responses
                points, axes = rows.y[:, [i, j]], (variables[i], variables[j])
                home = padded(ranges[i], ranges[j])
            return Cloud(rows, points, responses, axes, home, marked_rows(points, home))

        return scene.cached("contour cloud", DATA | {"plane"}, place)

    def faint(self, scene: Scene) -> bool:
        """With a regressor, only the rows near x₀ stand out."""
        return scene.kind != "location"

    def _compute(self, scene: Scene) -> Picture:
        cloud = self.locate(scene)
        return Picture(
            scene,
            cloud,
            scene.cached("outline", CUT | {"plane"}, lambda: _outline(scene, scene.region())),
            readings.cut(scene),
            readings.nearness(scene, cloud.marked),
            scene.solution.outside[cloud.marked],
            scene.hyperplane._side[cloud.marked] < 0,
        )

    def _draw(self, picture: Picture) -> None:
        scene, cloud = picture.scene, picture.cloud
        self._contour.line_style = "solid" if scene.exact else "dashed"
        self._contour.stroke_width = 12 if len(picture.contour) == 2 else 3  # a single point
        self._contour.show(picture.contour)
        self._line.show(picture.cut.line)
        self._centres = picture.cut.centres
        self._draw_arrow()

        size, grouped = self.dot_size(cloud), cloud.rows.groups is not None
        shown = self._visible(self._groups(cloud)[0][cloud.marked])
        opacities = (_TIERS[0], _TIERS[1] / (1 + grouped))
        for mark, chosen, width in (
            (self._outside, picture.outside, size + 3 * grouped),
            (self._below, picture.below, size + 5 + 2 * grouped),
        ):
            tiers = [cloud.marked[chosen & shown & (picture.nearness == k)] for k in (2, 1)]
            mark.stroke_width = width
            mark.show(*(dots(cloud.points[tier]) for tier in tiers), opacities=opacities)
        # A group's colour goes on top of the marks, which then show as rings.
        near = cloud.marked[(picture.nearness == 2) & (grouped or scene.kind != "location")]
        curves, colours = self.by_group(cloud, near)
        for mark, wanted in ((self._near, not grouped), (self._grouped, grouped)):
            mark.stroke_width = size
            mark.show(*(curves if wanted else []), colours=colours)

        name = "region" if scene.m == 1 else "contour" if scene.exact else "preview"
        entries = {
            "contour": Entry(name, palette.CONTOUR, "line", [self._contour]),
            "outside": Entry("outside", palette.OUTSIDE, "dot", [self._outside]),
            "hyperplane": Entry("hyperplane", palette.HYPERPLANE, "line", [self._line]),
            "below": Entry("below it", palette.BELOW, "ring", [self._below]),
            "arrow": Entry("mass centres", palette.ARROW, "arrow", [self._arrow]),
        }
        self.explain("fit", entries)
        self._caption.value = _caption(scene)

    def _switch_layers(self, change: object = None) -> None:
        super()._switch_layers(change)
        self._near.visible = self._grouped.visible = self._rows.visible
        self._show_others()

    def _show_others(self) -> None:
        shown = {k: v for k, v in self._entries["others"].items() if k not in self.legend.hidden}
        curves = [self._other_curves[entry.label] for entry in shown.values()]
        self._others.show(*curves, colours=[entry.colour for entry in shown.values()])

    def _draw_arrow(self) -> None:
        """The head has a size in pixels, so it is drawn anew when the axes move."""
        if not len(self._centres) or not np.isfinite(self._centres).all():
            self._arrow.show()
            return
        tail, head = self.canvas.share(self._centres) * self.canvas.size
        back = (tail - head) / max(float(np.linalg.norm(tail - head)), 1e-9)
        side = np.array([-back[1], back[0]])
        turns = np.linspace(0, 2 * np.pi, 9)
        ring = tail + 2.5 * np.c_[np.cos(turns), np.sin(turns)]
        barbs = head + np.array([11 * back + 6 * side, 0 * back, 11 * back - 6 * side])
        extras = [self.canvas.place(part / self.canvas.size) for part in (barbs, ring)]
        self._arrow.show(joined([self._centres, *extras]))

    def clear(self) -> None:
        """Leave the rows alone on show."""
        self._centres = _NOTHING
        for mark in (
            self._contour,
            self._line,
            self._arrow,
            self._outside,
            self._below,
            self._near,
            self._grouped,
        ):
            mark.show()
        self._caption.value = ""

    def _find_others(self, scene: Scene) -> dict[str, np.ndarray]:
        others = {f"τ = {tau:g}": scene.derive(tau=tau) for tau in sorted(scene.taus)}
        others |= {scene.table.text(other.values): other for other in scene.cut_scenes}
        curves = {}
        for label, other in others.items():
            try:
                curve = _outline(scene, other.region())
            except DataError:
                _ = scene.solution  # if the fit itself has no answer, that is what to say
                curves[f"{label} (no answer)"] = _NOTHING
            else:
                curves[label if len(curve) else f"{label} (empty)"] = curve
        return curves

    def _draw_others(self, curves: dict[str, np.ndarray]) -> None:
        self._other_curves = curves
        colours = palette.ramp(max(len(curves), 2))
        entries = {
            f"other:{label}": Entry(label, c, "line")
            for label, c in zip(curves, colours, strict=False)
        }
        self.explain("others", entries)
        self._show_others()

    def _find_ghost(self, scene: Scene) -> np.ndarray | None:
        if not scene.edited:
            return None
        return _outline(scene, scene.derive(moved={}, left_out=[]).region())

    def _draw_ghost(self, curve: np.ndarray | None) -> None:
        self._ghost.show(*([] if curve is None else [curve]))
        entry = Entry("before the edits", palette.REFERENCE, "dashed", [self._ghost])
        self.explain("ghost", {} if curve is None else {"ghost": entry})

    def _trace_layer(self, scene: Scene, layer: Layer) -> tuple[list[np.ndarray], np.ndarray]:
        regions = layer.contours(scene) if layer.contours else []
        points = np.reshape(layer.points(scene) if layer.points else [], (-1, scene.m))
        points = points[:, scene.plane] if scene.m > 1 else np.c_[points, np.full(len(points), 0.5)]
        return [outline(readings.shadow(vertices, scene)) for vertices in regions], points

    def _draw_layer(self, layer: Layer, traced: Any, marks: list[Stroke]) -> bool:
        curves, points = traced
        marks[0].show(joined(curves), colours=[layer.colour])
        # The second outline runs the other way round, which makes the first a hole.
        between = [joined([curves[0], curves[1][::-1]])] if layer.band and len(curves) > 1 else []
        marks[1].show(*between, colours=[layer.colour])
        marks[2].show(dots(points), colours=[layer.colour])
        return bool(curves or len(points))

    def _at_arrow(self, share: np.ndarray) -> bool:
        return self._arrow.visible and self.canvas.nearest(self._centres[1:], share, 11) is not None

    def point_at(self, share: np.ndarray) -> tuple[str, bool]:
        """The arrow's head comes before any row under it."""
        return ("Drag to turn u", True) if self._at_arrow(share) else super().point_at(share)

    def grab(self, share: np.ndarray) -> Gesture | None:
        """Turn u by the arrow's head, or move a row."""
        if not self._at_arrow(share):
            return super().grab(share)
        state, (tail, head) = self.state, self._centres
        # The head moves as u turns. A pivot just behind it lets a small circle turn u right round.
        pivot = head + 0.25 * (tail - head)

        def turn(drag: Drag) -> None:
            offset, u = self.canvas.place(drag.now) - pivot, np.zeros(len(state.y))
            u[state.plane[: len(u)]] = offset[: len(u)]
            if drag.moved and u.any():
                state.direction = u / np.linalg.norm(u)

        return turn

    def _follow_plane(self) -> None:
        self._following = True
        show(self._options, len(self.state.y) > 2)
        if len(self.state.y) > 2:
            for picker, k in zip(self._pickers, self.state.plane, strict=True):
                picker.options, picker.value = self.state.y, self.state.y[k]
        self._following = False

    def _pick(self, axis: int, name: str) -> None:
        if self._following:
            return
        plane = list(self.state.plane)
        if self.state.y.index(name) == plane[1 - axis]:
            plane.reverse()
        plane[axis] = self.state.y.index(name)
        self.state.update(plane=plane, direction=np.eye(len(self.state.y))[plane[1]])


def _outline(scene: Scene, region: Any) -> np.ndarray:
    return outline(readings.shadow(region.vertices, scene))


def _caption(scene: Scene) -> str:
    if scene.m < 3:
        return ""
    first, second = (text(scene.y[k]) for k in scene.plane)
    return (
        f"A projection of the region of {scene.m} responses on {first} and {second}. "
        "The line is where the hyperplane meets that plane through the rows' mean."
    )
