"""The Uncertainty tab: bootstrap bands as a layer, and the coefficients by direction."""

from __future__ import annotations

from dataclasses import replace

import ipywidgets as w

from hpswidget.pictures.bands import band_picture
from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import Axis
from hpswidget.session.facts import size_name
from hpswidget.session.overlays import BAND, bands_of
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.tables.numbers import number_text
from hpswidget.widgets.part import Part, help_sign, offered, row, text
from hpswidget.widgets.tabs.picture import WorkLine, sentence
from hpswidget.widgets.views.grid import GridView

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
            layout={"width": "auto"},
        )
        self.sentence = sentence()
        self.pictures = GridView(state)
        self.working = WorkLine(state, "band", self.sentence, self.pictures)
        self.children = [
            row(self.shown, self.level, help_sign(_HELP)),
            self.working,
            self.sentence,
            self.pictures,
        ]
        self.bind(self.shown, "band")
        self.bind(
            self.level, "band_level", to_widget=lambda v: offered(self.level, v, f"{100 * v:g}%")
        )
        self.watch(
            self._describe,
            self._draw,
            needs=CUT | BAND | {"plane"},
            slow=lambda scene: scene.settings["band"],
            stale=self.working.lagging,
        )

    def clear(self) -> None:
        """Blank the sentence and the pictures."""
        self._draw(("", None))

    @staticmethod
    def _describe(scene: Scene) -> tuple[str, Grid | None]:
        if not scene.settings["band"]:
            return "", None
        bands = bands_of(scene)
        inner, outer, fitted = (
            number_text(region.volume) for region in (bands.inner, bands.outer, scene.region())
        )
        words = (
            f"With {100 * bands.level:g}% confidence the true contour runs inside the band: "
            f"between regions of {size_name(scene.m)} {inner} and {outer}, where the fitted one "
            f"has {fitted}."
        )
        responses = [scene.y[j] for j in scene.plane] if scene.m > 2 else None
        terms = bands.terms[1 : 1 + _MOST_TERMS]
        pictures = [band_picture(bands, "coefficients", responses, term) for term in terms]
        # The upright axis has no room for its whole label.
        caption = f"Each curve is a side's {pictures[0].y.label}." if pictures else ""
        pictures = [replace(picture, y=Axis("outward move"), title="") for picture in pictures]
        grid = Grid.wrapped(pictures, 1, caption=caption) if pictures else None
        return " ".join([words, *bands.cautions]), grid

    def _draw(self, result: tuple[str, Grid | None]) -> None:
        self.sentence.value = text(result[0])
        self.pictures.show(result[1])
