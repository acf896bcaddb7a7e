"""The three.js canvas. js/src/protocol.ts describes what passes between the two sides."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from anywidget import AnyWidget
from traitlets import Bytes, Dict, List

from hpswidget.pictures import palette
from hpswidget.pictures.solids import Solid, thinned
from hpswidget.pictures.space import Space, TubeSpace
from hpswidget.plotting.ticks import ticks
from hpswidget.widgets.frontend.browser import Download

MOST_POINTS = 50_000
_STATIC = Path(__file__).parents[1] / "static"
_CUBE, _OBLONG = np.ones(3), np.array([1.6, 0.9, 0.9])
_LAYERS = ("outlines", "bodies", "pointer")  # from the outermost in

_UNBUILT = """export default { render({ el }) {
  el.textContent = "The 3-D view is built when hpswidget is installed. Run: pip install -e .";
} }"""


def _built(name: str, otherwise: str) -> str:
    path = _STATIC / name
    return path.read_text(encoding="utf-8") if path.exists() else otherwise


class Canvas(AnyWidget):
    """Draws layers of solids among the rows of a `Space`, and reports clicks and hovering."""

    _esm = _built("space.js", _UNBUILT)
    _css = f"{Download._css}{_built('space.css', '')}"  # the panel's styles too, for a lone view

    axes: List[Any] = List().tag(sync=True)
    rows = Bytes().tag(sync=True)
    marks = Dict().tag(sync=True)
    selected = Dict().tag(sync=True)
    outlines: List[Any] = List().tag(sync=True)
    bodies: List[Any] = List().tag(sync=True)
    pointer: List[Any] = List().tag(sync=True)
    legend: List[Any] = List().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.space: Space | None = None
        self.drawn = np.empty(0, np.intp)  # the fitted row behind each point
        self._half = _CUBE
        self._keys: dict[str, list[tuple[str, str]]] = {}

    def show_solids(self, space: Space, layer: str, solids: Sequence[Solid]) -> None:
        """Replace one of the layers."""
        self._enter(space)
        clickable = layer == "bodies"
        setattr(self, layer, [self._shape(solid, clickable) for solid in solids])
        self._name(layer, [(solid.color, solid.label) for solid in solids])

    def show_rows(self, space: Space, shades: np.ndarray, kinds: list[tuple[str, str]]) -> None:
        """Draw the rows, each in the colour at its position in `kinds`."""
        self._enter(space)
        self.drawn = thinned(len(space.points), MOST_POINTS)
        self.rows = self._packed(space.points[self.drawn])
        colors = [color for color, _ in kinds]
        self.marks = {"colors": colors, "shades": shades[self.drawn].tobytes()}
        self._name("rows", kinds if len(space.points) else [])

    def show_selected(self, space: Space, chosen: np.ndarray) -> None:
        """Put a ring around the rows of this mask."""
        self._enter(space)
        points = space.points[chosen] if len(space.points) else space.points
        positions = self._packed(points[thinned(len(points), MOST_POINTS)])
        self.selected = {"color": palette.SELECTED, "positions": positions}
        self._name("selected", [(palette.SELECTED, "selected")] if len(points) else [])

    def clear(self, *layers: str) -> None:
        """Remove these layers, or everything."""
        with self.hold_sync():
            if not layers:
                self.space, self.drawn, self._keys = None, self.drawn[:0], {}
                self.axes, self.rows, self.marks, self.selected = [], b"", {}, {}
            for layer in layers or _LAYERS:
                setattr(self, layer, [])
                self._name(layer, [])

    def unscaled(self, point: Sequence[float]) -> np.ndarray:
        """A point of the picture in the user's units."""
        assert self.space is not None
        return self.space.box.centre + np.asarray(point) / self._half * self.space.box.half

    def _enter(self, space: Space) -> None:
        """Draw in this space from now on. What was drawn in another box has to go."""
        former = self.space
        if not (former and former.variables == space.variables and former.box.equals(space.box)):
            self.clear()
            self.space, self._half = space, _OBLONG if isinstance(space, TubeSpace) else _CUBE
            self.axes = [self._axis(space, k) for k in range(3)]
        self.space = space

    def _axis(self, space: Space, k: int) -> dict[str, Any]:
        box, half = space.box, float(self._half[k])
        marks = [
            {"at": float(half * (value - box.centre[k]) / box.half[k]), "text": text}
            for value, text in ticks(space.variables[k], box.low[k], box.high[k]).items()
        ]
        return {"title": space.variables[k].name, "half": half, "ticks": marks}

    def _packed(self, points: np.ndarray) -> bytes:
        # Scaled first, since float32 has too few digits for values on a large offset.
        assert self.space is not None
        box = self.space.box
        return ((points - box.centre) / box.half * self._half).astype("<f4").tobytes()

    def _shape(self, solid: Solid, clickable: bool) -> dict[str, Any]:
        return {
            "color": solid.color,
            "opacity": solid.opacity,
            "positions": self._packed(solid.vertices),
            "triangles": solid.triangles.astype("<u4").tobytes(),
            "edges": solid.edges.astype("<u4").tobytes(),
            "width": solid.width,
            "clickable": clickable,
        }

    def _name(self, part: str, keys: list[tuple[str, str]]) -> None:
        self._keys[part] = keys
        parts = ("rows", "selected", "bodies", "outlines", "pointer")
        entries = dict.fromkeys(key for each in parts for key in self._keys.get(each, []))
        self.legend = [{"color": color, "label": label} for color, label in entries if label]
