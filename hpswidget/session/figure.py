"""The pictures on show as one Matplotlib figure."""

from collections.abc import Sequence
from typing import Any

from hpswidget.errors import DataError
from hpswidget.plotting.snapshot import Drawable, arrange
from hpswidget.session.pictures.assembly import RECIPES, at_rest, picture_of, space_picture
from hpswidget.session.scene import Scene


def figure_of(scene: Scene, views: Sequence[str] | None = None, pyplot: bool = False) -> Any:
    """These pictures, by default those on show, in a figure that `pyplot` may manage.

    The fit is exact, unless that is past the limit on exact work and the screen has the preview.
    """
    views = (scene.pictures if views is None else views) or ["contour"]

    def drawable(view: str) -> Drawable:
        shown = at_rest(scene, view)
        try:
            return space_picture(shown) if view == "space" else picture_of(shown, view)
        except DataError as error:
            return str(error)

    wide = [view for view in views if view in RECIPES and RECIPES[view].wide]
    upper = [drawable(view) for view in views if view not in wide]
    return arrange(upper, [*map(drawable, wide)], pyplot)
