"""One response along the first numeric regressor, with the band that the regions sweep."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hpswidget.errors import DataError
from hpswidget.pictures import palette, regressor
from hpswidget.pictures.cloud import Cloud
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark, Picture
from hpswidget.pictures.regressor import Band, RegressorLine
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.rows import cloud_of, padded, row_sections
from hpswidget.session.pictures.section import Recipe, Section, layer_geometry, layer_marks
from hpswidget.session.scene import COLUMNS, CUT, DATA, FIT, MODEL, QUICK_WORK, Scene

_INLINE_ROWS = 2000  # up to here a global band is quick enough to follow the slider
_HELP = (
    "Each value of the regressor has its own region. The <b>band</b> shows how far those regions "
    "reach in one response. With a single response its edges are the quantile curves of τ and "
    "1 − τ.",
    "The upright <b>handle</b> marks the value whose contour is on show. A local model weights the "
    "rows by the <b>kernel</b> around it.",
    "<b>Global and local</b> draws both fits. Where they part, a straight line does not describe "
    "the rows.",
)


def _frame(scene: Scene) -> Picture:
    if not scene.sweeps:
        return Picture(Axis("", (0, 1)), Axis("", (0, 1)))
    table, ranges, along, k = scene.table, scene.ranges, scene.along, scene.settings["response"]
    x = padded(table.regressors[along], ranges.x[along], 0.04)
    return Picture(x, padded(table.responses[k], ranges.y[k], 0.04))


def locate(scene: Scene) -> Cloud | None:
    """The response on show against the regressor, if there is one."""

    def place() -> Cloud:
        rows, k = scene.rows, scene.settings["response"]
        points = np.c_[rows.values[:, scene.along], rows.y[:, k]]
        return cloud_of(scene, points, _frame(scene), (None, k))

    return scene.cached("regressor cloud", DATA | {"response"}, place) if scene.sweeps else None


def held_values(scene: Scene) -> tuple[float, ...]:
    """The values of the regressors that stay as they are along the first numeric one."""
    with suppress(DataError):
        return tuple(np.delete(scene.values, scene.along).tolist())
    return ()


def _grid(scene: Scene) -> np.ndarray:
    rows = len(scene.source.frame)
    count = 13 if rows > QUICK_WORK else 41 if scene.local and rows <= 5000 else 21
    return np.linspace(*scene.ranges.x[scene.along], count)


def _sweep(scene: Scene) -> Band:
    """The band of one fit, which stays while x₀ moves. Three responses take the preview's."""
    scene = scene.preview if scene.wants_preview else scene

    def sweep() -> Band:
        if not scene.regressed:
            low, high = regressor.extremes(scene.region())
            return Band(_grid(scene)[[0, -1]], np.array([low, low]), np.array([high, high]))
        return RegressorLine(scene.model, scene.at).band(scene.fit, _grid(scene))

    _ = scene.fit, scene.at, scene.local or scene.solution  # their refusals are not the band's own
    return scene.cached(("band", held_values(scene)), FIT, sweep)


def _bands(scene: Scene) -> list[Mark]:
    k, label = (
        scene.settings["response"],
        "quantile curves" if scene.m == 1 else "band of the regions",
    )
    if scene.wants_preview:
        label += f" (from {scene.preview.fit.directions} directions)"
    marks = [regressor.band_mark(_sweep(scene), k, label)]
    colours = palette.ramp(max(len(scene.taus), 2)) if scene.taus else []
    for tau, colour in zip(sorted(scene.taus), colours, strict=False):
        edges, label = _sweep(scene.derive(tau=tau)).edges(k), f"τ = {tau:g}"
        looks = Looks(width=1.5, name="band-others", level=11)
        label += "" if np.isfinite(edges).all(axis=1).any() else " (empty)"
        marks.append(Mark("line", edges, colour, f"other:τ = {tau:g}", label, **looks))
    return marks


def _rival(scene: Scene) -> list[Mark]:
    edges, label = NOWHERE, ""
    if scene.settings["compare"]:
        rival = scene.derive(model="global_linear" if scene.local else "local_linear")
        edges = _sweep(rival).edges(scene.settings["response"])
        label = rival.kind.replace("_", " ") + " fit"
    looks = Looks(width=2.25, style="dashed", name="band-rival", level=12)
    return [Mark("line", edges, palette.COMPARISON, "rival", label, **looks)]


def _mean(scene: Scene) -> list[Mark]:
    scene = scene if scene.regressed else scene.derive(model="global_linear")
    line, grid = RegressorLine(scene.model, scene.at), _grid(scene)
    means = line.local_mean(scene.fit.bandwidth, grid)
    return [regressor.mean_mark(np.c_[grid, means[:, scene.settings["response"]]])]


def _handle(scene: Scene) -> list[Mark]:
    span, k, kernel = NOWHERE, scene.settings["response"], []
    with suppress(DataError):  # the handle has to stay, so that it can be dragged back
        span = np.c_[[scene.x0] * 2, regressor.extremes(scene.region())[:, k]]
    if scene.local:
        grid = np.linspace(*scene.ranges.x[scene.along], 160)
        kernel = [regressor.kernel_mark(RegressorLine(scene.model, scene.at), scene.fit, grid)]
    reach = Mark("line", span, palette.CONTOUR, "handle", width=7, name="span", level=16)
    return [*kernel, regressor.handle_mark(scene.x0), reach]


def _layer(scene: Scene, layer: Layer, key: str) -> list[Mark]:
    """With one response this is the only picture, so a layer's intervals stand at x₀."""
    if scene.m > 1 or not scene.sweeps:
        return []
    regions, points = layer_geometry(scene, layer)
    spans = [np.c_[[scene.x0] * 2, [each.min(), each.max()]] for each in regions if len(each)]
    points = np.c_[np.full(len(points), scene.x0), points]
    return layer_marks(layer, key, spans, NOWHERE, points, style="solid", ends="caps")


def _caption(scene: Scene) -> str:
    return "" if scene.sweeps else "Choose a numeric or date regressor."


def _swept(marks: Callable[[Scene], list[Mark]]) -> Callable[[Scene], list[Mark]]:
    return lambda scene: marks(scene) if scene.sweeps else []


def _along(
    marks: Callable[[Scene], list[Mark]], needs: frozenset[str], slow: Callable[[Scene], bool]
) -> Section:
    needs |= {"response"}
    return Section(_swept(marks), needs, lambda s: s.sweeps and slow(s), "fade", along=True)


def _takes_many_fits(scene: Scene) -> bool:
    few = scene.work * (1 + len(scene.taus)) <= _INLINE_ROWS
    return scene.regressed and (scene.local or not few)


_ROWS, _SELECTED = row_sections(locate, DATA | {"response"})
_SECTIONS = {
    "rows": _ROWS,
    "band": _along(_bands, FIT | {"taus"}, _takes_many_fits),
    "rival": replace(
        _along(_rival, FIT | {"compare"}, lambda scene: scene.settings["compare"]),
        only_with={"compare"},
    ),
    "mean": _along(_mean, MODEL, lambda _: True),
    "handle": Section(_swept(_handle), CUT | {"response"}),
    "selected": _SELECTED,
}
_AXES = COLUMNS | {"response"}
RECIPE = Recipe(
    "Along the regressor",
    _HELP,
    _frame,
    _AXES,
    _SECTIONS,
    _layer,
    COLUMNS | {"at"},
    _caption,
    COLUMNS,
)
