"""The Effects tab on a page: a sentence for each contrast, and the numbers of the chosen one."""

from collections.abc import Sequence
from contextlib import suppress

from hpswidget.errors import DataError, redirect_messages
from hpswidget.pages import coarse
from hpswidget.pages.evaluation import PagePart
from hpswidget.pages.packing import pack_grid
from hpswidget.pages.stops import MOVING, Slider
from hpswidget.pages.store import Json, Store
from hpswidget.reporting.contrasts import Contrast
from hpswidget.session import effects
from hpswidget.session.scene import CUT, FIT, Scene

VIEW = "effects"
_SLID = [name for name in MOVING if name in FIT]  # what else a page's stops differ in


def has_effects(scene: Scene) -> bool:
    """Whether the tab is open, with effects in it."""
    views = scene.settings["views"]
    return scene.settings["tab"] == VIEW and (views is None or VIEW in views) and scene.regressed


def effect_menus(scene: Scene) -> list[Slider]:
    """The menu that draws the contours at the two ends of a contrast, as the tab's buttons do."""
    with suppress(DataError), redirect_messages(lambda _: None):  # the page says both
        contrasts = effects.effects_of(scene).contrasts
        cuts = [effects.cuts_of(contrast) for contrast in contrasts]
        texts = [contrast.label for contrast in contrasts]
        if scene.cuts not in cuts:
            cuts, texts = [scene.cuts, *cuts], ["Show an effect …", *texts]
        stops, start = [{"cuts": each} for each in cuts], cuts.index(scene.cuts)
        traits, label = frozenset({"cuts"}), "The effect on show"
        return [Slider("effect", label, traits, stops, texts, start, menu=True, view=VIEW)]
    return []


def effect_parts(store: Store, opening: Scene, rows: bool) -> Sequence[PagePart]:
    """Without the rows there is no picture, and no effect that few rows decide."""
    packed: dict[tuple[object, ...], Json] = {}

    def words(scene: Scene) -> Json:
        found = effects.effects_of(scene)
        sentences = [
            sentence if rows or _has_enough(scene, contrast) else _withheld(contrast)
            for sentence, contrast in zip(found.sentences, found.contrasts, strict=True)
        ]
        said = list(found.notes) if rows else []  # a caution may quote a row
        return {
            "sentences": sentences,
            "caption": [effects.effects_setting(scene)],
            "messages": said,
        }

    def details(scene: Scene) -> Json:
        k = effects.contrast_on_show(scene)
        contrast = effects.effects_of(scene).contrasts[k]
        # Its numbers stay the same while its own regressor's slider moves.
        key = (*(repr(scene.settings[name]) for name in _SLID), contrast.values.tobytes())
        if key not in packed:
            packed[key] = pack(scene, k, contrast)
        return packed[key]

    def pack(scene: Scene, k: int, contrast: Contrast) -> Json:
        if not (rows or _has_enough(scene, contrast)):
            return {}
        label, tests, table, grid = effects.details_of(scene, k)
        cells = [list(table.columns), *table.to_numpy().tolist()]
        piece = {"table": {"title": label, "cells": cells, "note": tests}}
        return piece | ({"grid": pack_grid(store, grid)} if rows else {})

    needs = CUT if len(opening.x) > 1 else FIT  # the other regressors stay at `at`
    return [PagePart(VIEW, needs, words), PagePart(VIEW, needs | {"cuts"}, details)]


def _has_enough(scene: Scene, contrast: Contrast) -> bool:
    return all(coarse.has_enough(scene.derive(at=scene.table.describe(x))) for x in contrast.values)


def _withheld(contrast: Contrast) -> str:
    return f"An effect of {contrast.variable.name} is left out, since few rows decide it."
