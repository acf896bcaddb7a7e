"""The 3-D view: its switches, and what clicks on it mean."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from hpswidget.pictures.space import SpacePicture
from hpswidget.session.pictures import space
from hpswidget.session.pictures.rows import row_texts
from hpswidget.session.scene import COLUMNS, Scene
from hpswidget.session.state import State
from hpswidget.widgets.frontend.space_canvas import SpaceCanvas
from hpswidget.widgets.part import help_sign, row, show, text
from hpswidget.widgets.views.base import View

_GESTURES = (
    "Drag to orbit, scroll to zoom, and drag with the right button to pan. Or focus the picture "
    "and use the arrow keys, +, − and 0. Click a row to select it, with Shift to add it. Click "
    "a region to bring the hyperplane for u to that side, Λ to point u there, or the tube to move "
    "x₀."
)


class SpaceView(View):
    """Nested regions of three responses among the rows, Λ, or the tube of two along a regressor.

    It follows τ, `at`, the direction and the selection of its state, and clicks set the last
    three. With four or more responses, its pickers choose which three to show.

    Parameters
    ----------
    state : State
        The settings to follow, which other views may share.

    Examples
    --------
    >>> import hpswidget as hps
    >>> from hpswidget.widgets import SpaceView, State
    >>> state = State(hps.datasets.load("body_girth"), y=["calf", "thigh"], x="weight")
    >>> view = SpaceView(state)
    >>> view.close()
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, "space", ["hps-space"])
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
        self.canvas = SpaceCanvas()
        self.canvas.on_msg(self._gesture)
        hint = w.HTML("Drag to orbit, scroll to zoom.", _dom_classes=["hps-note"])
        explained = "".join(f"<p>{part}</p>" for part in (_GESTURES, *space.HELP))
        switches = self.picture, *self.pickers, self.sliced, self.pointed
        self.children = (row(*switches, hint, help_sign(explained), self.caption), self.canvas)

        self.link_value(self.picture, "polytope")
        self.link_value(self.sliced, "sliced")
        for k, picker in enumerate(self.pickers):
            needs = {"y", "polytope", "space_axes"}
            self.link(picker, needs, partial(self._offered, k), partial(self._pick, k))
        self.link(
            self.pointed,
            {"hidden"},
            lambda: {"value": "pointer" not in self.choice("hidden")["space"]},
            lambda pointed: self.hide([] if pointed else ["pointer"]),
        )
        self.link_value(self.canvas, "camera", "camera")

        self._parts: dict[str, SpacePicture | None] = {"bodies": None, "pointer": None}
        self._drawn: Scene | None = None  # the scene of the bodies on show
        self.watch(
            lambda scene: (scene, space.bodies(scene)),
            lambda found: self._show_bodies(*found),
            needs=space.SPACE,
            slow=space.is_slow,
            preview=True,
            clear=lambda: self._show_bodies(None, None),
        )
        self.watch(
            space.pointer,
            partial(self._show, "pointer"),
            needs=space.SPACE | {"direction", "selected", "hidden"},
            clear=partial(self._show, "pointer", None),
        )
        self.watch_layers(space.outlines, self._show, COLUMNS | {"model", "at", *space.CHOICES})

    @property
    def kind(self) -> str:
        """The `kind` of `Fit.plot` that gives a still twin of this picture."""
        return "tube" if len(self.state.y) < 3 else "polytope" if self.picture.value else "contour"

    @property
    def shown(self) -> list[int]:
        """The positions in `y` of the responses on the axes."""
        return list(self.choice("space_axes"))

    def _offered(self, k: int) -> dict[str, Any]:
        """Offer the controls that these responses call for."""
        names = self.state.y
        show(self.picture, len(names) > 2)
        show(self.sliced, len(names) > 3 and not self.choice("polytope"))
        show(self.pickers[k], len(names) > 3)
        options = [(name, j) for j, name in enumerate(names)]
        return {"options": options, "value": self.shown[: k + 1][-1]}

    def _pick(self, k: int, response: int) -> None:
        """A response that is on show already changes places with the one that it replaces."""
        former = self.shown[k]
        swapped = {response: former, former: response}
        self.choose(space_axes=[swapped.get(j, j) for j in self.shown])

    def _show_bodies(self, scene: Scene | None, picture: SpacePicture | None) -> None:
        self._drawn, self.caption.value = scene, text(picture.caption if picture else "")
        self._show("bodies", picture)

    def _show(self, part: str, picture: SpacePicture | None) -> None:
        """Replace one part. A part that was worked out for other axes waits for its bodies."""
        self._parts[part] = picture
        whole, *parts = self._parts.values()
        for each in filter(None, parts if whole else ()):
            if whole and each.variables == whole.variables and each.box.equals(whole.box):
                whole = whole.with_parts_of(each)
        self.canvas.show(whole)

    def _gesture(self, _canvas: SpaceCanvas, gesture: dict[str, Any], _buffers: Any) -> None:
        with self.state.lock:
            scene, picture, kind = self._drawn, self.canvas.picture, gesture["kind"]
            if (
                scene is None
                or picture is None
                or (scene.y, scene.x) != (self.state.y, self.state.x)
            ):
                return
            if kind == "surface":
                self._turn(picture, self.canvas.unscaled(gesture["point"]))
            elif kind == "nothing":
                self.state.selected = []
            elif gesture["row"] < len(picture.points):
                positions = scene.rows.positions
                position = int(positions[space.drawn_rows(len(positions))[gesture["row"]]])
                if kind == "hover":
                    self.canvas.send(
                        {"row": gesture["row"], "text": row_texts(scene, [position])[0]}
                    )
                else:
                    before = set(self.state.selection.tolist()) if gesture["add"] else set()
                    self.state.select(sorted(before ^ {position}))

    def _turn(self, picture: SpacePicture, point: np.ndarray) -> None:
        """Answer a click on a surface."""
        if self.kind == "tube":
            self.state.at = self.state.scene.at_along(float(point[0]))
            return
        u, middle = (
            np.zeros(len(self.state.y)),
            np.vstack([s.vertices for s in picture.bodies]).mean(0),
        )
        # Rows below the hyperplane for u lie on the side of the region opposite to u.
        u[self.shown] = point if self.kind == "polytope" else middle - point
        if u.any():
            self.state.direction = u / np.linalg.norm(u)
