"""The layers that the tabs' settings call for, and the results behind them."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from hpswidget.diagnostics import bootstrap
from hpswidget.diagnostics.bands import Bands
from hpswidget.diagnostics.directions import angle_of
from hpswidget.errors import DataError
from hpswidget.models import Fit
from hpswidget.models.calibration import ReferenceRegion
from hpswidget.pictures import palette
from hpswidget.session.layer import Layer
from hpswidget.session.scene import CUT, FIT, MODEL, Scene
from hpswidget.tables.coding import Coding
from hpswidget.tables.names import plural

# The traits of each tab, and those on which the set of layers depends.
BAND = frozenset({"band", "band_level"})
REFERENCE = frozenset({"reference", "reference_coverage", "held_out", "case"})
APPROXIMATION = frozenset({"approximation", "approximation_directions"})
LAYERS = BAND | REFERENCE | APPROXIMATION | {"layers"}


def layers_of(scene: Scene) -> dict[str, Layer]:
    """The tabs' layers and then the user's own, by name."""
    settings, layers = scene.settings, {}
    if settings["band"]:
        layers["bootstrap"] = Layer(
            f"{100 * settings['band_level']:g}% band",
            contours=lambda s: [bands_of(s).inner.vertices, bands_of(s).outer.vertices],
            multipliers=_band_multipliers,
            colour=palette.BAND,
            band=True,
            needs=CUT | BAND | {"plane"},
        )
    if settings["reference"]:
        layers["reference"] = Layer(
            f"{100 * settings['reference_coverage']:g}% reference region",
            contours=lambda s: [reference_of(s).region(s.point).vertices],
            colour=palette.GREEN,
            style="solid",
            needs=MODEL | REFERENCE | {"at"},
        )
    if settings["reference"] and settings["case"]:
        layers["case"] = Layer("new case", points=case_of, colour=palette.CASE, needs=REFERENCE)
    if method := settings["approximation"]:
        layers["approximation"] = Layer(
            f"approximate: {method}, K = {settings['approximation_directions']:,}",
            contours=lambda s: [approximate_fit(s).region(at=s.point).vertices],
            multipliers=lambda s, u: [approximate_fit(s).multiplier(u, at=s.point)],
            colour=palette.APPROXIMATION,
            needs=CUT | APPROXIMATION,
        )
    return layers | settings["layers"]


def bands_of(scene: Scene) -> Bands:
    """The bootstrap's bands. A global model is resampled once, for every `at`."""
    level = scene.settings["band_level"]
    if scene.local:
        work = partial(bootstrap, scene.fit, scene.point, level=level)
        return scene.cached(("bands", level), CUT, work)
    bands = scene.cached(("bands", level), FIT, partial(bootstrap, scene.fit, level=level))
    return scene.cached(("bands at", level), CUT, partial(replace, bands, at=scene.point))


def _band_multipliers(scene: Scene, u: np.ndarray) -> list[np.ndarray]:
    """The band round the exact λ(u), with its relative width interpolated between directions."""
    bands, plane = bands_of(scene), sorted(scene.plane)[: scene.m]
    angles, rows = bands.circle(plane)
    ratio = (bands.multiplier["upper"] / bands.multiplier["multiplier"]).to_numpy()[rows]
    spread = scene.model.spread
    ratio = np.interp(angle_of(u[:, plane], spread[plane]), angles, ratio)
    multiplier = scene.fit.multiplier(u, at=scene.point)
    return [multiplier / ratio, multiplier * ratio]


def reference_of(scene: Scene) -> ReferenceRegion:
    """The scene's model, fitted on a random part of its rows and calibrated on the rest."""
    coverage, held_out = scene.settings["reference_coverage"], scene.settings["held_out"]

    def calibrate() -> ReferenceRegion:
        whole = scene.model
        # Responses are given as the panel shows them, which for a formula is after its transforms.
        table = replace(whole.table, left=Coding(whole.table.responses))
        rows = np.random.default_rng(0).permutation(np.flatnonzero(whole.design.weights > 0))
        count = round(held_out * len(rows))
        _check_reach(coverage, count)
        held, fitted = (table.take(np.sort(part)) for part in np.split(rows, [count]))
        model = whole.with_table(fitted)
        x = held.frame()[list(table.x_names)] if table.x_names else None
        return model.calibrate(held.y, x, coverage=coverage)

    return scene.cached(("reference", coverage, held_out), MODEL, calibrate)


def _check_reach(coverage: float, held: int) -> None:
    """Refuse what `calibrate` would, but in percent, as the tab's box takes it."""
    share = Fraction(str(coverage))
    if held < (needed := math.ceil(share / (1 - share))):
        most = f", or ask for at most {1000 * held // (held + 1) / 10:g}%" if held else ""
        raise DataError(
            f"a {100 * coverage:g}% region needs at least {plural(needed, 'held-out row')}, and "
            f"there are {held:,}. Hold out more rows{most}."
        )


def case_of(scene: Scene) -> np.ndarray:
    """The responses of the new case, 1 × m."""
    return np.array([list(scene.settings["case"].values())])


def approximate_fit(scene: Scene) -> Fit:
    """The fit from the chosen method and number of directions."""
    method, count = scene.settings["approximation"], scene.settings["approximation_directions"]
    work = partial(scene.model.fit, scene.tau, directions=count, method=method)
    return scene.cached((method, count), FIT, work)
