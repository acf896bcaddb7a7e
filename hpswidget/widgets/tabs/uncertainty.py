"""The Uncertainty tab: bootstrap bands as a layer, and the coefficients by direction."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import ipywidgets as w
import numpy as np

from hpswidget.diagnostics import bootstrap
from hpswidget.diagnostics.bands import Bands
from hpswidget.diagnostics.directions import angle_of, spread_of
from hpswidget.pictures import palette
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, FIT, Scene
from hpswidget.session.state import State
from hpswidget.widgets.part import Part, help_sign, row, text
from hpswidget.widgets.tabs.picture import Picture, render, sentence

_MOST_TERMS = 4
_HELP = (
    "Another sample would give another contour. The bootstrap imitates that by giving the rows "
    "random weights. Each band is drawn so that it holds the whole true curve with about the "
    "chosen chance. It is about the contour, not about where new rows will fall."
)


class UncertaintyTab(Part):
    """Lays the bands of `bootstrap` over the contour and λ views."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-uncertainty", "hps-tab"])
        self.shown = w.Checkbox(
            description="Show the bootstrap band", indent=False, layout={"width": "auto"}
        )
        self.level = w.Dropdown(
            description="Level",
            options=[(f"{level:.0%}", level) for level in (0.5, 0.8, 0.9, 0.95, 0.99)],
            value=0.95,
            layout={"width": "auto"},
        )
        self.sentence = sentence()
        self.pictures = [Picture(5.5) for _ in range(_MOST_TERMS)]
        self.children = [
            row(self.shown, self.level, help_sign(_HELP)),
            self.sentence,
            row(*self.pictures),
        ]
        self._job = self.watch(
            self._describe, self._draw, needs=CUT | {"plane"}, slow=lambda _: self.shown.value
        )
        for control in (self.shown, self.level):
            control.observe(self._switch, "value")

    def clear(self) -> None:
        """Blank the sentence and the pictures."""
        self._draw(("", []))

    def close(self) -> None:
        """Take the layer away too."""
        if self.comm is not None and self.shown.value:
            self.state.set_layer("bootstrap", None)
        super().close()

    def _switch(self, _: object) -> None:
        level = self.level.value
        layer = Layer(
            f"{level:.0%} band",
            contours=partial(_contours, level),
            multipliers=partial(_multipliers, level),
            colour=palette.COMPARISON,  # the groups' dots have taken the band's usual blue
            band=True,
            needs=CUT | {"plane"},
        )
        self.state.set_layer("bootstrap", layer if self.shown.value else None)
        self._job.refresh()

    def _describe(self, scene: Scene) -> tuple[str, list[bytes]]:
        if not self.shown.value:
            return "", []
        bands = _bands(self.level.value, scene)
        size = {1: "length", 2: "area"}.get(scene.m, "volume")
        words = (
            f"With {bands.level:.0%} confidence the true contour runs inside the band: between "
            f"regions of {size} {bands.inner.volume:.3g} and {bands.outer.volume:.3g}, where the "
            f"fitted one has {scene.region().volume:.3g}."
        )
        responses = [scene.model._y_names[j] for j in scene.plane] if scene.m > 2 else None
        plots = [
            partial(bands.plot, "coefficients", responses=responses, terms=term)
            for term in bands._terms[1 : 1 + _MOST_TERMS]
        ]
        return " ".join([words, *bands._cautions]), [render(plot, (5.5, 3.4)) for plot in plots]

    def _draw(self, result: tuple[str, list[bytes]]) -> None:
        words, images = result
        self.sentence.value = text(words)
        for k, picture in enumerate(self.pictures):
            picture.draw(images[k] if k < len(images) else None)


def _bands(level: float, scene: Scene) -> Bands:
    """The bands of a scene. A global model is resampled once, for every `at`."""
    if scene.local:
        work = partial(bootstrap, scene.fit, scene.point, level=level)
        return scene.cached(("bands", level), CUT, work)
    bands = scene.cached(("bands", level), FIT, partial(bootstrap, scene.fit, level=level))
    return scene.cached(("bands at", level), CUT, partial(replace, bands, _at=scene.point))


def _contours(level: float, scene: Scene) -> list[np.ndarray]:
    bands = _bands(level, scene)
    return [bands.inner.vertices, bands.outer.vertices]


def _multipliers(level: float, scene: Scene, u: np.ndarray) -> list[np.ndarray]:
    """The band round the exact λ(u), with its relative width interpolated between directions."""
    bands, plane = _bands(level, scene), sorted(scene.plane)[: scene.m]
    angles, rows = bands._circle(plane)
    ratio = (bands.multiplier["upper"] / bands.multiplier["multiplier"]).to_numpy()[rows]
    spread = spread_of(scene.model._y, scene.model._w)
    ratio = np.interp(angle_of(u[:, plane], spread[plane]), angles, ratio)
    multiplier = scene.fit.multiplier(u, at=scene.point)
    return [multiplier / ratio, multiplier * ratio]
