"""The λ process, against the angle of u or as the polygon Λ."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np

from hpswidget.pictures import palette
from hpswidget.pictures.process import ANGLES
from hpswidget.session import readings
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.tables.variable import Variable
from hpswidget.widgets.part import close_tree, text
from hpswidget.widgets.views.marks import Stroke, box, joined
from hpswidget.widgets.views.view import POINTED, Drag, Entry, Gesture, PlotView, filled

_REACH = 8  # pixels from the curve within which pointing sets u


class Picture(NamedTuple):
    """The curves, and the cursor on them: None where u leaves the plane on show."""

    scene: Scene
    process: readings.Process
    angle: float | None
    multiplier: float
    height: float


class MultiplierView(PlotView):
    """λ(u) for every direction u, beside the curve that an elliptical law would give.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.
    polar : bool
        Whether to start with the polar plot.
    headroom : bool
        Whether the axes leave room for the λ of a larger τ.
    """

    _TITLE = "λ process"
    _HELP = (
        "<p><b>λ(u)</b> tells how far the rows below the hyperplane lie from the rest: it is "
        "τ(1 − τ) times the length of the arrow between their means. A long tail or an outlier "
        "raises it where u points away from them, even though the hyperplane does not move.</p>"
        "<p>Angles and lengths are measured in standard deviations of each response. If the rows "
        "were <b>elliptical</b>, λ would follow the dashed curve. <b>‖b‖</b> is 1 where the "
        "hyperplane is square to u, and grows as it tilts.</p>"
        "<p>Point at the curve, or drag, to set u. A brush selects the rows that lie below the "
        "hyperplanes of its directions.</p>"
    )

    def __init__(self, state: State, polar: bool = False, headroom: bool = True) -> None:
        super().__init__(state, "multiplier", right=40)
        self._headroom = headroom
        self.shape = w.ToggleButtons(
            options={"Angle": "angle", "Polar": "polar"},
            value="polar" if polar else "angle",
            tooltips=["λ against the angle of u", "λ(u)·u, the edge of the polygon Λ"],
            _dom_classes=["hps-switch", "hps-small"],
        )
        self._options.children = [self.shape]
        stroke, scale = self.canvas.stroke, bq.LinearScale(min=0, max=4, allow_padding=False)
        self._norm = stroke("norm", palette.GREEN, 1.5, scales=self.canvas.scales | {"y": scale})
        self._norm_axis = bq.Axis(scale=scale, side="right", grid_lines="none", num_ticks=5)
        self._ellipse = stroke("ellipse", palette.REFERENCE, 1.75, line_style="dashed")
        self._pulled = stroke("selected", palette.SELECTED, 10, opacities=[0.7])
        self._curve = stroke("multiplier", palette.MULTIPLIER, 3)
        self._cursor = stroke("cursor", palette.HYPERPLANE, 2)
        self._knob = stroke("knob", palette.HYPERPLANE, 12)
        self._brush = stroke("brush", palette.SELECTED, 1, **filled(0.15))
        self._picture: Picture | None = None
        self._framed: object = None
        self.legend.hidden = ["norm"]
        self.shape.observe(self._locked(self._reshape), "value")
        self._selector = self.make_task(self.state.select)

        self.watch(self._compute, self._draw, needs=POINTED, preview=True)
        self.watch(
            self._find_arc,
            self._draw_arc,
            needs=CUT | {"plane", "selected"},
            stale=lambda lagging: self._pulled.show() if lagging else None,
        )
        self.watch_layers(self._trace_layer, self._draw_layer)

    @property
    def _polar(self) -> bool:
        return self.shape.value == "polar"

    def _points(self, angles: Any, heights: Any) -> np.ndarray:
        if not self._polar:
            return np.c_[angles, heights]
        turns = np.radians(angles)
        return np.c_[heights * np.cos(turns), heights * np.sin(turns)]

    def _angle_at(self, share: np.ndarray) -> float:
        x, y = self.canvas.place(share)
        return float(np.degrees(np.arctan2(y, x)) % 360 if self._polar else np.clip(x, 0, 360))

    def _compute(self, scene: Scene) -> Picture:
        u, multiplier = scene.u, float(scene.hyperplane.multiplier)
        in_plane = scene.m < 3 or not np.delete(u, scene.plane).any()
        height = multiplier * float(np.linalg.norm(u / scene.ranges.spread))
        angle = readings.angle_of(scene) if in_plane else None
        return Picture(scene, readings.cached_process(scene), angle, multiplier, height)

    def _draw(self, picture: Picture) -> None:
        self._picture = picture
        scene, (curve, ellipse, norm) = picture.scene, picture.process
        self._frame(picture)
        self._curve.line_style = "solid" if scene.exact else "dashed"
        if scene.m == 1:
            known = np.flatnonzero(np.isfinite(curve))
            self._curve.show(
                joined([self._points(ANGLES[[k, k]], np.r_[0, curve[k]]) for k in known])
            )
        else:
            self._curve.show(self._points(ANGLES, curve))
        self._ellipse.show(self._points(ANGLES[::3], ellipse[::3]))
        with_norm = not self._polar and scene.m > 1
        self._norm.show(
            *([np.c_[ANGLES, norm]] if with_norm and "norm" not in self.legend.hidden else [])
        )
        if picture.angle is None:
            self._cursor.show()
            self._knob.show()
        else:
            self._cursor.show(self._points([picture.angle] * 2, np.r_[0, picture.height]))
            self._knob.show(self._points([picture.angle], np.r_[picture.height]))
        entries = {
            "curve": Entry(
                "λ(u)" if scene.exact else "preview", palette.MULTIPLIER, "line", [self._curve]
            ),
            "cursor": Entry("at u", palette.HYPERPLANE, "dot", [self._cursor, self._knob]),
        }
        if scene.m > 1:
            entries["ellipse"] = Entry(
                "if elliptical", palette.REFERENCE, "dashed", [self._ellipse]
            )
        if with_norm:
            entries["norm"] = Entry("‖b‖ (right axis)", palette.GREEN, "line", [self._norm])
        self.explain("fit", entries)
        self._caption.value = _caption(picture)

    def _frame(self, picture: Picture) -> None:
        """The axes move only with the columns, the model or the shape."""
        scene, highest = picture.scene, float(np.nanmax(picture.process.curve))
        normal = NormalDist()
        at_median = highest * normal.pdf(0) / normal.pdf(normal.inv_cdf(scene.tau))
        room = min(1.05 * at_median, 0.52) if self._headroom else 1.4 * highest
        top = max(room, 1.15 * highest) or 0.5
        if self._polar:
            home = np.array([[-top, -top], [top, top]])
            names = [scene.y[k] for k in scene.plane[: scene.m]]
            labels = [*(f"λ·u along {name} (sd)" for name in names), ""]
        else:
            home, labels = np.array([[-6, 0], [366, top]]), ["angle of u (degrees)", "λ (sd)"]
        framing = scene.y, scene.x, scene.kind, scene.plane, self._polar
        if framing != self._framed:
            self._framed = framing
            ticks = None if self._polar else np.arange(0, 361, 45)
            self.canvas.frame(home, [Variable(name) for name in labels[:2]], self._polar, ticks)
            if np.isfinite(picture.process.norm).any():
                self._norm_axis.scale.max = 4 * np.ceil(0.3 * np.nanmax(picture.process.norm))
        self.canvas.home = home

    def _switch_layers(self, change: object = None) -> None:
        super()._switch_layers()
        wanted = "norm" in self._entries.get("fit", {}) and "norm" not in self.legend.hidden
        if wanted != bool(self.canvas.extra_axes):
            self.canvas.extra_axes = [self._norm_axis] if wanted else []
            self.canvas.show_axes()
        if change is not None and self._picture is not None:
            self._draw(self._picture)

    def _reshape(self, _: object) -> None:
        if self._picture is not None:
            self._draw(self._picture)
        for job in self._jobs[1:]:
            job.refresh()

    def clear(self) -> None:
        """Blank the curves."""
        self._picture = None
        for mark in (
            self._curve,
            self._ellipse,
            self._norm,
            self._cursor,
            self._knob,
            self._pulled,
        ):
            mark.show()
        self._caption.value = ""

    def close(self) -> None:
        """Close the right-hand axis too, which is on the figure only while it is in use."""
        super().close()
        close_tree([getattr(self, "_norm_axis", None)])

    def _find_arc(self, scene: Scene) -> np.ndarray:
        """λ where a selected row lies below the hyperplane, and NaN elsewhere."""
        if not len(scene.settings["selection"]):
            return np.full(len(ANGLES), np.nan)
        pulled = readings.below(scene, np.flatnonzero(scene.chosen), ANGLES)[1]
        return np.where(pulled, readings.cached_process(scene).curve, np.nan)

    def _draw_arc(self, heights: np.ndarray) -> None:
        self._pulled.show(self._points(ANGLES, heights))
        entry = Entry("a selected row is below", palette.SELECTED, "area", [self._pulled])
        self.explain("selected", {"selected": entry} if np.isfinite(heights).any() else {})

    def _trace_layer(self, scene: Scene, layer: Layer) -> list[np.ndarray]:
        if layer.multipliers is None or scene.m == 1:
            return []
        u = scene.compass.directions(ANGLES)
        return [scene.compass.standardised(curve, u) for curve in layer.multipliers(scene, u)]

    def _draw_layer(self, layer: Layer, heights: list[np.ndarray], marks: list[Stroke]) -> bool:
        curves = [self._points(ANGLES, curve) for curve in heights]
        marks[0].show(joined(curves), colours=[layer.colour])
        between = (
            [np.vstack([curves[0], curves[1][::-1]])] if layer.band and len(curves) > 1 else []
        )
        marks[1].show(*between, colours=[layer.colour])
        return bool(curves)

    def _turn_to(self, angle: float) -> None:
        if self._picture is not None:
            self.state.direction = readings.directions_at(self.state.scene, np.r_[angle])[0]

    def point_at(self, share: np.ndarray) -> tuple[str, bool]:
        """Pointing at the curve sets u."""
        if self._picture is None or self.tool.value != "drag":
            return "", False
        points = self._points(ANGLES, self._picture.process.curve)
        if self.canvas.nearest(points, share, _REACH) is None:
            return "", False
        self._turn_to(round(self._angle_at(share)))
        return "", True

    def grab(self, share: np.ndarray) -> Gesture:
        """A press anywhere sets u."""
        return lambda drag: self._turn_to(round(self._angle_at(drag.now)))

    def brush(self, drag: Drag) -> None:
        """Select the rows below the hyperplane of any direction between the two ends."""
        first, last = self._angle_at(drag.start), self._angle_at(drag.now)
        sweep = (last - first + 180) % 360 - 180 if self._polar else last - first
        angles = first + np.linspace(0, sweep, 1 + int(abs(sweep)))
        reach = np.abs(self.canvas.limits[:, 1]).max()
        if self._polar:
            area = np.vstack([[0, 0], self._points(angles, reach), [0, 0]])
        else:
            area = box(np.array([first, -reach]), np.array([last, reach]))
        self._brush.show(*([area] if drag.moved and not drag.done else []))

        def find(scene: Scene) -> np.ndarray:
            positions = scene.rows.positions
            return positions[readings.below(scene, np.arange(len(positions)), angles)[0]]

        if drag.done and drag.moved:
            self._selector.start(find)
        elif drag.done:
            self.state.selected = []


def _caption(picture: Picture) -> str:
    scene = picture.scene
    u = ", ".join(f"{value:.2g}" for value in np.where(np.abs(scene.u) < 1e-12, 0, scene.u))
    sign = "=" if scene.exact else "≈"
    said = f"u = ({u}) has λ {sign} {picture.multiplier:.4g} in the units of the data."
    if scene.m > 2:
        first, second = (text(scene.y[k]) for k in scene.plane)
        said += f" The curve is for u in the plane of {first} and {second}."
    return said
