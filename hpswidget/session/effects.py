"""What the Effects tab holds, as plain text and pictures, for the panel and for a page.

Call `reporting.load_statsmodels` on the main thread before another thread uses these.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget import reporting
from hpswidget.errors import DataError
from hpswidget.pictures.effects import ends_picture, interval_pictures
from hpswidget.pictures.grid import Grid
from hpswidget.reporting import Effects
from hpswidget.reporting.contrasts import Contrast
from hpswidget.reporting.quantities import RATIOS, TAILS
from hpswidget.reporting.sentences import figures, pvalue_text
from hpswidget.session.cancelling import checkpoint
from hpswidget.session.facts import size_name
from hpswidget.session.scene import CUT, FIT, Scene
from hpswidget.tables.names import plural

_MOST_CHANGES = 6


class EffectDetails(NamedTuple):
    """One contrast: its label, its joint tests in a sentence, its table as text, its pictures."""

    label: str
    tests: str
    table: pd.DataFrame
    grid: Grid


def effects_of(scene: Scene) -> Effects:
    """The effects at the scene's τ, with the other regressors at `at`."""
    if not scene.regressed:
        raise DataError("the Location model has no effects. Choose a regressor and Global linear.")
    alone = len(scene.x) == 1  # so that no other regressor is held anywhere

    def measure() -> Effects:
        return reporting.effects(scene.fit, at=None if alone else scene.at)

    return scene.cached("effects", FIT if alone else CUT, measure, warns=True)


def effects_setting(scene: Scene) -> str:
    """How to read the sentences, and what their intervals assume."""
    groups = scene.model.design.groups
    units = "independent rows"
    if groups is not None:
        units = f"{plural(len(np.unique(groups)), 'independent group')} of {scene.groups}"
    others = " The other regressors stay as they are set above." * (len(scene.x) > 1)
    bias = " They leave out the bias of smoothing." * scene.local
    return f"In brackets are 95% intervals, for τ = {scene.tau:.3g} and {units}.{bias}{others}"


def cuts_of(contrast: Contrast) -> list[dict[str, Any]]:
    """The value of the trait `cuts` that draws the contours at its two ends."""
    return [{contrast.variable.name: contrast.variable.show(end)} for end in contrast.ends]


def contrast_on_show(scene: Scene) -> int:
    """The contrast whose contours are drawn, else the first of their regressor, else the first."""
    cuts = [cuts_of(contrast) for contrast in effects_of(scene).contrasts]
    names = [list(cut) if isinstance(cut, dict) else [] for cut in scene.cuts[:1]]
    return max(range(len(cuts)), key=lambda k: (cuts[k] == scene.cuts, list(cuts[k][0]) in names))


def details_of(scene: Scene, k: int) -> EffectDetails:
    """All that is known of the contrast at this position in `effects_of(scene).contrasts`."""
    effects = effects_of(scene)
    contrast, lines = effects.contrasts[k], effects.lines_of(k).dropna(subset="estimate")
    if scene.m == 1:  # whose size is its spread
        lines = lines[lines.quantity != "size"]
    table = pd.DataFrame(
        [
            (_measure(scene, line), *_change(line), pvalue_text(line.pvalue)[2:].removeprefix("= "))
            for line in lines.itertuples()
        ],
        columns=["", "change", "95% interval", "p"],
    )
    name = contrast.variable.name
    tests = effects.tests.loc[name].dropna()
    asked = {"shift": "a move", "shape": "a change of shape", "overall": "either"}
    answers = "; ".join(f"for {asked[test]}, {pvalue_text(p)}" for test, p in tests.items())
    pictures = [replace(picture, title="") for picture in interval_pictures(effects, k)]
    if scene.m == 1 or "contour" not in scene.pictures:
        pictures.insert(0, ends_picture(scene.fit, contrast))
    said = answers and f"Joint tests of {name}: {answers}."
    return EffectDetails(contrast.label, said, table, Grid.wrapped(pictures, 2))


def _measure(scene: Scene, line: Any) -> str:
    if line.quantity in TAILS:
        low = min(line.tau, 1 - line.tau)
        share = low if line.quantity == TAILS[0] else 1 - low
        return f"{100 * share:.4g}% quantile of {line.response}"
    if line.quantity == "size":
        return f"spread of {scene.y[0]}" if scene.m == 1 else size_name(scene.m)
    return f"{'centre' if line.quantity == 'shift' else line.quantity} of {line.response}"


def _change(line: Any) -> tuple[str, str]:
    estimate, low, high = figures(line.estimate, line.low, line.high)
    sign = "× " if line.quantity in RATIOS else "+" * (not estimate.startswith("−"))
    return sign + estimate, f"{low} to {high}"


def changes_by_edits(scene: Scene) -> pd.DataFrame | None:
    """The shifts and sizes that the edits have moved most, before and now, as text."""
    if not (scene.edited and scene.regressed):
        return None
    now, fit = effects_of(scene), scene.derive(moved={}, left_out=[]).fit
    moves = []
    for k, contrast in enumerate(now.contrasts):
        checkpoint()
        ends = {contrast.variable.name: list(map(contrast.variable.show, contrast.ends))}
        with suppress(DataError):  # the unedited rows may have no answer there
            at = scene.model.table.describe(contrast.values[0])
            before = reporting.effects(fit, ends, at=at).lines_of(0)
            for old, new in zip(before.itertuples(), now.lines_of(k).itertuples(), strict=True):
                move = abs(new.estimate - old.estimate) / (old.high - old.low or np.nan)
                if new.quantity in ("shift", "size") and np.isfinite(move):
                    texts = ("{} ({})".format(*_change(line)) for line in (old, new))
                    moves.append((move, f"{contrast.label}, on the {_measure(scene, new)}", *texts))
    table = pd.DataFrame(moves, columns=["move", "", "before the edits", "now"])
    most = table.sort_values("move", ascending=False)[:_MOST_CHANGES]
    return most.sort_index().drop(columns="move")
