"""One response along a numeric regressor, with the band that the regions sweep."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.pictures import palette, regressor, sections
from hpswidget.pictures.carried import carried_to
from hpswidget.pictures.cloud import Cloud
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark, Picture
from hpswidget.pictures.regressor import Band
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.carried import CARRIED, carried, carrying_is_slow, cut_categories
from hpswidget.session.pictures.rows import cloud_of, line_of, moved_rows, padded
from hpswidget.session.pictures.section import (
    Recipe,
    Section,
    further_scenes,
    layer_geometry,
    layer_marks,
)
from hpswidget.session.scene import ALONG, CUT, DATA, FIT, MODEL, QUICK_WORK, Scene

_INLINE_ROWS = 2000  # up to here a global band is quick enough to follow the slider
_CLOUD = CARRIED - {"at"} | {"response", "along", "cuts"}
_HELP = (
    "Each value of the regressor has its own region. The <b>band</b> shows how far those regions "
    "reach in one response. With a single response its edges are the quantile curves of τ and "
    "1 − τ.",
    "The upright <b>handle</b> marks the value whose contour is on show. A local model weights the "
    "rows by the <b>kernel</b> around it.",
    "<b>Global and local</b> draws both fits. Where they part, a straight line does not describe "
    "the rows.",
    "With several regressors the band holds the others at their sliders' values. <b>Carried</b> "
    "rows are moved to those values too.",
)


def _frame(scene: Scene) -> Picture:
    if not scene.sweeps:
        return Picture(Axis("", (0, 1)), Axis("", (0, 1)))
    table, ranges, along, k = scene.table, scene.ranges, scene.along, scene.settings["response"]
    x = padded(table.regressors[along], ranges.x[along], 0.04)
    return Picture(x, padded(table.responses[k], ranges.y[k], 0.04))


def locate(scene: Scene) -> Cloud | None:
    """The response on show against the regressor, if there is one."""
    if not scene.sweeps:
        return None

    def place() -> Cloud:
        kept = [scene.along, *cut_categories(scene)]
        rows, k, y = scene.rows, scene.settings["response"], carried(scene, kept)
        points = np.c_[rows.values[:, scene.along], (rows.y if y is None else y)[:, k]]
        words = "" if y is None else carried_to(scene.table, scene.values, kept)
        looks = Looks(carried=y, place=words, kept=kept)
        return cloud_of(scene, points, _frame(scene), (None, k), **looks)

    return _kept(scene, "regressor cloud", place)


def _carries(scene: Scene) -> bool:
    return scene.adjusted and len(scene.x) > 1


def _kept(scene: Scene, name: str, make: Callable[[], Any]) -> Any:
    """What depends on the places of the rows, and on nothing else."""
    if not _carries(scene):
        return scene.cached(name, DATA | {"response", "along"}, make)
    # They stay while x₀ moves. Only the latest is kept, since each is as large as the table.
    latest, held = _latest(scene, name), held_values(scene)
    if (found := latest.get(held)) is None:
        found = make()
        latest.clear()
        latest[held] = found
    return found


def _latest(scene: Scene, name: str) -> dict[tuple[float, ...], Any]:
    return scene.cached(f"latest {name}", _CLOUD, dict)


def _rows(scene: Scene) -> list[Mark]:
    cloud = locate(scene)
    return (
        _kept(scene, "regressor rows", lambda: cloud.row_marks(moved_rows(scene))) if cloud else []
    )


def _selected(scene: Scene) -> list[Mark]:
    cloud = locate(scene)
    return cloud.selected_marks(np.flatnonzero(scene.chosen)) if cloud else []


def _waits(scene: Scene) -> bool:
    """A local model carries its rows along the line by a fit at each place."""
    if not _carries(scene) or held_values(scene) in _latest(scene, "regressor cloud"):
        return False
    return scene.local or carrying_is_slow(scene)


def held_values(scene: Scene) -> tuple[float, ...]:
    """The values of the regressors that stay as they are along the one on show."""
    with suppress(DataError):
        return tuple(np.delete(scene.values, scene.along).tolist())
    return ()


def _grid(scene: Scene, of_band: bool = False) -> np.ndarray:
    rows = len(scene.source.frame)
    straight = not (scene.local or scene.uses_formula)
    count = (
        13
        if rows > QUICK_WORK or (of_band and straight)
        else 41
        if scene.local and rows <= 5000
        else 21
    )
    return np.linspace(*scene.ranges.x[scene.along], count)


def _sweep(scene: Scene) -> Band:
    """The band of one fit, which stays while x₀ moves. Three responses take the preview's."""
    scene = scene.preview if scene.wants_preview else scene

    def sweep() -> Band:
        if not scene.regressed:
            low, high = regressor.extremes(scene.region())
            return Band(_grid(scene)[[0, -1]], np.array([low, low]), np.array([high, high]))
        return line_of(scene).band(scene.fit, _grid(scene, of_band=True))

    _ = scene.fit, scene.at, scene.local or scene.solution  # their refusals are not the band's own
    return scene.cached(("band", held_values(scene)), FIT | {"along"}, sweep)


def _bands(scene: Scene) -> list[Mark]:
    label = "quantile curves" if scene.m == 1 else "band of the regions"
    if scene.wants_preview:
        label += f" (from {scene.preview.fit.directions} directions)"
    marks = sections.band_marks(scene.settings["response"], sections.Styled(_sweep(scene), label))
    for label, other, colour, _ in further_scenes(scene.derive(cuts=[])):
        marks.append(_other_band(label, other, colour))
    return marks


def _other_band(label: str, scene: Scene, colour: str) -> Mark:
    edges, looks = _sweep(scene).edges(scene.settings["response"]), Looks(width=1.5, level=11)
    shown = label + ("" if np.isfinite(edges).all(axis=1).any() else " (empty)")
    return Mark("line", edges, colour, f"other:{label}", shown, name="band-others", **looks)


def _cuts(scene: Scene) -> list[Mark]:
    """A cut has a band of its own where the cuts differ in other regressors, and else a bar."""
    found, k, marks = further_scenes(scene.derive(taus=[])), scene.settings["response"], []
    apart = any(held_values(other) != held_values(scene) for _, other, *_ in found)
    for label, other, colour, _ in found:
        with suppress(DataError):  # the contour view's legend says so
            if apart:
                marks.append(_other_band(label, other, colour))
                continue
            span = np.c_[[other.x0] * 2, regressor.extremes(other.region())[:, k]]
            looks = Looks(width=4, name="cut", level=14)
            marks.append(Mark("line", span, colour, f"other:{label}", label, **looks))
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
    return [sections.mean_mark(line_of(scene), scene.fit, _grid(scene), scene.settings["response"])]


def _handle(scene: Scene) -> list[Mark]:
    local = (line_of(scene), scene.fit) if scene.local else None
    return sections.handle_marks(scene.x0, scene.settings["response"], scene.region, local)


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
    marks: Callable[[Scene], list[Mark]],
    needs: frozenset[str],
    slow: Callable[[Scene], bool],
    **how: Any,
) -> Section:
    needs |= {"response", "along"}
    return Section(_swept(marks), needs, lambda s: s.sweeps and slow(s), "fade", along=True, **how)


def _takes_many_fits(scene: Scene) -> bool:
    few = scene.work * (1 + len(scene.taus)) <= _INLINE_ROWS
    return scene.regressed and (scene.local or not few)


_SECTIONS = {
    "rows": Section(_rows, _CLOUD, _waits, along=True),
    "band": _along(_bands, FIT | {"taus"}, _takes_many_fits, kind="band"),
    "cuts": _along(_cuts, CUT | {"cuts"}, _takes_many_fits, only_with={"cuts"}),
    "rival": _along(
        _rival, FIT | {"compare"}, lambda scene: scene.settings["compare"], only_with={"compare"}
    ),
    "mean": _along(_mean, MODEL, lambda _: True),
    "handle": Section(_swept(_handle), CUT | {"response", "along"}, kind="handle"),
    "selected": Section(
        _selected, _CLOUD | {"selected"}, _waits, along=True, only_with={"selected"}
    ),
}
RECIPE = Recipe(
    title="Along the regressor",
    help=_HELP,
    frame=_frame,
    frame_needs=ALONG | {"response"},
    sections=sections.in_order(_SECTIONS),
    layer=_layer,
    layer_needs=ALONG | {"at"},
    caption=_caption,
    caption_needs=ALONG,
    wanted=lambda scene: scene.sweeps,
    cloud=locate,
    cloud_needs=_CLOUD,
    wide=True,
)
