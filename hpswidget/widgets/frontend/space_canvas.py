"""The three.js canvas. js/src/protocol.ts describes what passes between the two sides."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from traitlets import Bytes, Dict, List

from hpswidget.pictures.space import SpacePicture
from hpswidget.session.pictures.space import half_sides, packed
from hpswidget.widgets.frontend.download import KEYBOARD_JS, PANEL_CSS
from hpswidget.widgets.frontend.relay import RELAY_JS, FrontendWidget

_STATIC = Path(__file__).parents[1] / "static"
_DRAWN = ("axes", "rows", "marks", "selected", "outlines", "bodies", "pointer", "legend")

_UNBUILT = """export default { render({ el }) {
  el.textContent = "The 3-D view is built when hpswidget is installed. Run: pip install -e .";
} }"""


def _built(name: str, otherwise: str) -> str:
    path = _STATIC / name
    return path.read_text(encoding="utf-8") if path.exists() else otherwise


class SpaceCanvas(FrontendWidget):
    """Draws a `SpacePicture`, and reports clicks and hovering."""

    _esm = RELAY_JS + KEYBOARD_JS + _built("space.js", _UNBUILT)
    _css = PANEL_CSS + _built("space.css", "")  # the panel's styles too, for a lone view

    axes: List[Any] = List().tag(sync=True)
    rows = Bytes().tag(sync=True)
    marks = Dict().tag(sync=True)
    selected = Dict().tag(sync=True)
    outlines: List[Any] = List().tag(sync=True)
    bodies: List[Any] = List().tag(sync=True)
    pointer: List[Any] = List().tag(sync=True)
    legend: List[Any] = List().tag(sync=True)
    camera: List[float] = List().tag(sync=True)

    picture: SpacePicture | None = None

    def show(self, picture: SpacePicture | None) -> None:
        """Draw a picture, or nothing. Only the traits that have changed are sent."""
        self.picture = picture
        traits = (
            packed(picture) if picture else {name: type(getattr(self, name))() for name in _DRAWN}
        )
        with self.hold_sync():
            for name, value in traits.items():
                setattr(self, name, value)

    def unscaled(self, point: Sequence[float]) -> np.ndarray:
        """A point of the picture in the user's units."""
        assert self.picture is not None
        box = self.picture.box
        return box.centre + np.asarray(point) / half_sides(self.picture) * box.half
