"""One response along the first numeric regressor, with the band that the regions sweep."""

from __future__ import annotations

from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Point
from hpswidget.pictures import palette
from hpswidget.pictures.track import Track, band
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, DATA, FIT, MODEL, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.session.work import checkpoint
from hpswidget.widgets.part import set_class, show
from hpswidget.widgets.views.canvas import padded
from hpswidget.widgets.views.cloud import Cloud, CloudView, marked_rows
from hpswidget.widgets.views.marks import INK, Stroke, dots, joined, ribbon
from hpswidget.widgets.views.view import Drag, Entry, Gesture, filled

_NOTHING = np.empty((0, 2))
_KERNEL_HEIGHT = 0.22  # of the plot
_GRIP = 9  # pixels
_INLINE_ROWS = 2000  # up to here a global band is quick enough to follow the slider


class Band(NamedTuple):
    """The least and the greatest value of each response in the region at each place."""

    label: str
    grid: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Handle(NamedTuple):
    """x₀, the span of its region, and the kernel around it."""

    x0: float
    span: np.ndarray
    kernel: np.ndarray


class RegressorView(CloudView):
    """The rows along a regressor, with the band of the regions, the local mean and the kernel.

    With one response the band's edges are the familiar quantile curves of τ and 1 − τ.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.
    compare : bool
        Whether to start with the global and the local fit on top of each other.
    """

    _TITLE = "Along the regressor"
    _HELP = (
        "<p>Each value of the regressor has its own region. The <b>band</b> shows how far those "
        "regions reach in one response. With a single response its edges are the quantile curves "
        "of τ and 1 − τ.</p>"
        "<p>The upright <b>handle</b> marks the value whose contour is on show: drag it. A local "
        "model weights the rows by the <b>kernel</b> around it.</p>"
        "<p><b>Global and local</b> draws both fits. Where they part, a straight line does not "
        "describe the rows.</p>"
    )

    def __init__(self, state: State, compare: bool = False) -> None:
        super().__init__(state, "regressor")
        self.response = w.Dropdown(tooltip="The response on show")
        self.compare = w.ToggleButton(
            compare,
            description="Global and local",
            tooltip="Draw both fits, to see where linearity fails",
            _dom_classes=["hps-button", "hps-small"],
        )
        self._options.children = [self.response, self.compare]
        stroke = self.canvas.stroke
        self._band = stroke("band", palette.CONTOUR, 2, **filled(0.16))
        self._others = stroke("band-others", palette.CONTOUR, 1.5)
        self._rival = stroke("band-rival", palette.COMPARISON, 2.25, line_style="dashed")
        self._mean = stroke("mean", palette.MEAN, 2)
        self._kernel = stroke("kernel", palette.HYPERPLANE, 1.5, **filled(0.25))
        self._handle = stroke("handle", INK, 1.5)
        self._span = stroke("span", palette.CONTOUR, 7)
        self._at = Handle(np.nan, _NOTHING, _NOTHING)
        self._shown = 0
        self._follow_responses()
        self.on_change({"y"}, self._follow_responses)
        self.response.observe(self._locked(self._pick), "value")
        self.canvas.on_reframe.append(lambda: self._draw_handle(self._at))

        self._entries = {name: {} for name in ("rows", "band", "rival", "mean", "handle")}
        self.watch_rows()
        self.watch(self._find_handle, self._draw_handle, needs=CUT, preview=True)
        self._tracks = [
            self._watch_track("band", self._find_bands, self._draw_bands, FIT | {"taus"}),
            self._watch_track("rival", self._find_rival, self._draw_rival, FIT),
            self._watch_track("mean", self._find_mean, self._draw_mean, MODEL),
        ]
        self.watch_layers(self._trace_layer, self._draw_layer)
        self.compare.observe(lambda _: self._tracks[1].refresh(), "value")
        self._rest = self._other_regressors()
        self.on_change({"at"}, self._follow_other_regressors)

    def _watch_track(self, name: str, find: Any, draw: Any, needs: frozenset[str]) -> Any:
        """Curves along x take many fits. They wait for the controls to rest, and dim meanwhile."""

        def slow(scene: Scene) -> bool:
            if not scene.sweeps or (name == "rival" and not self.compare.value):
                return False
            few = scene.work * (1 + len(scene.taus)) <= _INLINE_ROWS
            return name != "band" or (scene.kind != "location" and (scene.local or not few))

        return self.watch(
            lambda scene: find(scene) if scene.sweeps else None,
            draw,
            needs=needs,
            slow=slow,
            stale=lambda lagging: set_class(self, f"hps-stale-{name}", lagging),
            clear=lambda: draw(None),
        )

    def _other_regressors(self) -> list[float]:
        try:
            scene = self.state.scene
            return [v for k, v in enumerate(scene.values) if k != scene.along]
        except DataError:
            return []

    def _follow_other_regressors(self) -> None:
        former, self._rest = self._rest, self._other_regressors()
        if former != self._rest:
            for job in self._tracks:
                job.refresh()

    def _follow_responses(self) -> None:
        names = self.state.y
        self._shown = min(1, len(names) - 1)
        self._picking = False
        self.response.options, self.response.value = names, names[self._shown]
        self._picking = True
        show(self.response, len(names) > 1)

    def _pick(self, change: Any) -> None:
        if self._picking:
            self._shown = self.state.y.index(change.new)
            for job in self._jobs:
                job.refresh()

    def locate(self, scene: Scene) -> Cloud | None:
        """The response on show against the regressor."""
        if not scene.sweeps:
            return None
        along, k = scene.along, self._response(scene)

        def place() -> Cloud:
            rows, table = scene.rows, scene.table
            points = np.c_[rows.values[:, along], rows.y[:, k]]
            home = padded(scene.ranges.x[along], scene.ranges.y[k], share=0.04)
            axes = table.regressors[along], table.responses[k]
            return Cloud(rows, points, (None, k), axes, home, marked_rows(points, home))

        return scene.cached(("regressor cloud", k), DATA, place)

    def _response(self, scene: Scene) -> int:
        return min(self._shown, scene.m - 1)

    def _find_handle(self, scene: Scene) -> Handle:
        if not scene.sweeps:
            return Handle(np.nan, _NOTHING, _NOTHING)
        span = kernel = _NOTHING
        if scene.local:
            grid = np.linspace(*scene.ranges.x[scene.along], 160)
            kernel = np.c_[grid, Track(scene.model, scene.at).kernel(scene.fit.bandwidth, grid)]
        try:
            reach = scene.region().vertices[:, self._response(scene)]
        except DataError:  # the handle has to stay, so that it can be dragged back
            reach = np.empty(0)
        if len(reach):
            span = np.c_[[scene.x0] * 2, [reach.min(), reach.max()]]
        return Handle(scene.x0, span, kernel)

    def _draw_handle(self, handle: Handle) -> None:
        self._at = handle
        (_, low), (_, high) = self.canvas.limits
        x0, top = handle.x0, high - 9 * (high - low) / self.canvas.size[1]
        wide = 6 * np.diff(self.canvas.limits[:, 0])[0] / self.canvas.size[0]
        grip = [[x0, low], [x0, top], [x0 - wide, high], [x0 + wide, high], [x0, top]]
        self._handle.show(np.array(grip))
        self._span.show(handle.span)
        grid, weights = handle.kernel.T
        floor = np.full(len(grid), low)
        self._kernel.show(ribbon(grid, floor, low + _KERNEL_HEIGHT * (high - low) * weights))
        entries = {}
        if len(grid):
            entries["kernel"] = Entry("kernel", palette.HYPERPLANE, "area", [self._kernel])
        if np.isfinite(x0):
            entries["handle"] = Entry("x₀", INK, "upright", [self._handle, self._span])
        self.explain("handle", entries)
        self._caption.value = "" if np.isfinite(x0) else "Choose a numeric or date regressor."

    def clear(self) -> None:
        """Blank the handle."""
        self._draw_handle(Handle(np.nan, _NOTHING, _NOTHING))
        self._caption.value = ""

    def _edges(self, band: Band) -> np.ndarray:
        k = min(self._shown, band.low.shape[1] - 1)
        return joined([np.c_[band.grid, edge[:, k]] for edge in (band.low, band.high)])

    def _find_bands(self, scene: Scene) -> list[Band]:
        return [_sweep(scene.derive(tau=tau)) for tau in (scene.tau, *sorted(scene.taus))]

    def _draw_bands(self, bands: list[Band] | None) -> None:
        main, others = (bands[0], bands[1:]) if bands else (None, [])
        colours = palette.ramp(max(len(others), 2))
        self._others.show(*map(self._edges, others), colours=colours)
        if main is None:
            self._band.show()
            self.explain("band", {})
            return
        k = min(self._shown, main.low.shape[1] - 1)
        self._band.show(ribbon(main.grid, main.low[:, k], main.high[:, k]))
        entry = Entry(main.label, palette.CONTOUR, "area", [self._band, self._others])
        self.explain("band", {"band": entry})

    def _find_rival(self, scene: Scene) -> Band | None:
        if not self.compare.value:
            return None
        kind = "global_linear" if scene.local else "local_linear"
        return _sweep(scene.derive(model=kind))._replace(label=kind.replace("_", " ") + " fit")

    def _draw_rival(self, band: Band | None) -> None:
        self._rival.show(*([self._edges(band)] if band else []))
        entry = band and Entry(band.label, palette.COMPARISON, "dashed", [self._rival])
        self.explain("rival", {"rival": entry} if entry else {})

    def _find_mean(self, scene: Scene) -> np.ndarray:
        scene = scene.derive(model="global_linear") if scene.kind == "location" else scene
        track, grid = Track(scene.model, scene.at), _grid(scene)
        means = [track.local_mean(scene.fit.bandwidth, part) for part in _in_steps(grid)]
        return np.c_[grid, np.vstack(means)[:, self._response(scene)]]

    def _draw_mean(self, curve: np.ndarray | None) -> None:
        self._mean.show(*([] if curve is None else [curve]))
        entry = Entry("local mean", palette.MEAN, "line", [self._mean])
        self.explain("mean", {} if curve is None else {"mean": entry})

    def _trace_layer(self, scene: Scene, layer: Layer) -> tuple[list[np.ndarray], np.ndarray]:
        """With one response this is the only picture, so a layer's intervals stand at x₀."""
        if scene.m > 1 or not scene.sweeps:
            return [], _NOTHING
        regions = [each for each in (layer.contours(scene) if layer.contours else []) if len(each)]
        spans = [np.c_[[scene.x0] * 2, [np.min(each), np.max(each)]] for each in regions]
        heights = np.ravel(layer.points(scene) if layer.points else [])
        return spans, np.c_[np.full(len(heights), scene.x0), heights]

    def _draw_layer(self, layer: Layer, traced: Any, marks: list[Stroke]) -> bool:
        spans, points = traced
        wide = np.array([[-10], [10]]) * [np.ptp(self.canvas.limits[:, 0]) / self.canvas.size[0], 0]
        caps = [end + wide for span in spans for end in span]
        marks[0].line_style = "solid"
        marks[0].show(joined([*spans, *caps]), colours=[layer.colour])
        marks[2].show(dots(points), colours=[layer.colour])
        return bool(spans or len(points))

    def _at_handle(self, share: np.ndarray) -> bool:
        gap = self.canvas.share([self._at.x0, 0])[0] - share[0]
        return self._handle.visible and abs(gap) * self.canvas.size[0] <= _GRIP

    def point_at(self, share: np.ndarray) -> tuple[str, bool]:
        """The handle comes before any row under it, but the row is still named."""
        tip, movable = super().point_at(share)
        return (tip or "Drag to move x₀", True) if self._at_handle(share) else (tip, movable)

    def grab(self, share: np.ndarray) -> Gesture | None:
        """Move x₀, or a row up and down."""
        if not self._at_handle(share):
            return super().grab(share)

        def move(drag: Drag) -> None:
            if drag.moved:
                self.state.move_along(float(self.canvas.place(drag.now.clip(0, 1))[0]))

        return move


def _grid(scene: Scene) -> np.ndarray:
    rows = len(scene.source.frame)
    count = 13 if rows > QUICK_WORK else 41 if scene.local and rows <= 5000 else 21
    return np.linspace(*scene.ranges.x[scene.along], count)


def _in_steps(grid: np.ndarray) -> Any:
    """The grid in a few parts, with a chance to stop before each."""
    for part in np.array_split(grid, 6):
        checkpoint()
        yield part


def _sweep(scene: Scene) -> Band:
    """The band of one fit. Three or more responses take the preview's regions, and say so."""
    grid, label = _grid(scene), "quantile curves" if scene.m == 1 else "band of the regions"
    if scene.wants_preview:
        scene = scene.preview
        label += f" (from {scene.fit.directions} directions)"
    if scene.kind == "location":
        grid, regions = grid[[0, -1]], [scene.region()] * 2
        return Band(label, grid, *band(regions, scene.m))
    if not scene.local:
        _ = scene.solution
    track = Track(scene.model, scene.at)
    if scene.m == 1:
        edges = np.array([_quantiles(scene, point) for point in track.points(grid)])
        return Band(label, grid, edges[:, :1], edges[:, 1:])
    regions = []
    for region in track.regions(scene.fit, grid):
        checkpoint()
        regions.append(region)
    return Band(label, grid, *band(regions, scene.m))


def _quantiles(scene: Scene, point: np.ndarray) -> list[float]:
    """The τ and 1 − τ quantiles at one place, which stay apart where the region is empty."""
    checkpoint()
    try:
        planes = [scene.fit.hyperplane([u], at=Point(point)) for u in (1, -1)]
    except DataError:
        return [np.nan, np.nan]
    return [plane.a @ np.r_[1, point] / plane.b[0] for plane in planes]
