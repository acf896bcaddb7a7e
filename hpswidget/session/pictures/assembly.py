"""Whole pictures of a scene, as they are on screen once all work is done."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from hpswidget.errors import DataError
from hpswidget.pictures.cuts import approximation
from hpswidget.pictures.marks import Mark, Picture
from hpswidget.pictures.space import SpacePicture
from hpswidget.session.overlays import layers_of
from hpswidget.session.pictures import contour, multiplier, regressor, space
from hpswidget.session.pictures.section import Recipe, traced
from hpswidget.session.scene import Scene

# The panel's flat views, in their order. A recipe that is added here is one of them.
RECIPES: dict[str, Recipe] = {
    "contour": contour.RECIPE,
    "multiplier": multiplier.RECIPE,
    "regressor": regressor.RECIPE,
}


def at_rest(scene: Scene, view: str = "contour") -> Scene:
    """The scene that stays on screen: the preview, where the exact fit is too much work."""
    with suppress(DataError):
        solution, listed = (
            scene.fit.solution(scene.point),
            view == "space" and scene.settings["polytope"],
        )
        if scene.wants_preview and (solution.too_large if listed else solution.region_too_large):
            scene = scene.preview
    return scene.derive(hovered=None)


def frame_of(scene: Scene, view: str) -> Picture:
    """The bare axes of a view with its zoom, and what is switched off."""
    picture = RECIPES[view].frame(scene)
    if corners := scene.settings["zoom"].get(view):
        x, y = zip(*corners, strict=True)
        picture = replace(picture, x=replace(picture.x, limits=x), y=replace(picture.y, limits=y))
    return replace(picture, hidden=frozenset(hidden_in(scene, view)))


def hidden_in(scene: Scene, view: str) -> list[str]:
    """The entries of a view's legend that are switched off."""
    return scene.settings["hidden"].get(view, list(RECIPES[view].hidden if view in RECIPES else ()))


def picture_of(scene: Scene, view: str) -> Picture:
    """The picture of one of `RECIPES`.

    As on screen, a part that has no answer is left out, and the caption says why. Only where the
    axes themselves have none is that a `DataError`.
    """
    recipe, picture = RECIPES[view], frame_of(scene, view)
    marks: list[Mark] = []
    said: list[str] = []
    with _noting(said):
        said.append(recipe.words(scene))
    for section in recipe.sections.values():
        with _noting(said):
            marks += section.marks(scene)
    for name, layer in layers_of(scene).items():
        with _noting(said):
            marks += traced(scene, layer, recipe.layer, f"layer:{name}")
    return replace(picture, marks=marks, title=_title(scene, said), caption=_joined(said)).framed()


def space_picture(scene: Scene) -> SpacePicture:
    """The 3-D picture."""
    picture = space.bodies(scene).with_parts_of(space.pointer(scene))
    said = [picture.caption]
    for layer in layers_of(scene).values():
        with _noting(said):
            picture = picture.with_parts_of(traced(scene, layer, space.outlines))
    title, camera = _title(scene, said).split("\n")[0], scene.settings["camera"]
    return replace(picture, camera=camera, title=title, caption=_joined(said))


def _title(scene: Scene, said: list[str]) -> str:
    """What the controls say on screen."""
    with _noting(said):
        words = [f"τ = {scene.tau:.3g}"]
        if scene.regressed:
            words += [scene.kind.replace("_", " "), scene.table.text(scene.values)]
        return _joined([", ".join(words), approximation(scene.fit)])
    return ""


def _joined(lines: list[str]) -> str:
    return "\n".join(filter(None, dict.fromkeys(lines)))


@contextmanager
def _noting(said: list[str]) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        said.append(str(error))
