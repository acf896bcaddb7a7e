"""The layers that the tabs' settings call for, and the results behind them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from hpswidget.diagnostics import bootstrap
from hpswidget.diagnostics.bands import Bands
from hpswidget.diagnostics.directions import angle_of
from hpswidget.models import Fit
from hpswidget.models.solution import METHODS
from hpswidget.pictures import palette
from hpswidget.session.layer import Layer
from hpswidget.session.reference import REFERENCE, case_of, chart_region, reference_of
from hpswidget.session.scene import CUT, FIT, MODEL, Scene

# The traits of each tab, and those on which the set of layers depends.
BAND = frozenset({"band", "band_level"})
APPROXIMATION = frozenset({"approximation", "approximation_directions", "tab"})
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
    if settings["chart"]:
        hull = scene.m > 2 and settings["chart_log"]  # a logarithm bends the region's faces
        name = f"the chart's {100 * settings['reference_coverage']:g}% region"
        layers["chart"] = Layer(
            f"hull of {name}" if hull else name,
            contours=lambda s: [chart_region(s)],
            colour=palette.COMPARISON,
            style="solid",
            needs=MODEL | REFERENCE | {"at"},
        )
    if settings["case"] and (settings["reference"] or settings["chart"]):
        layers["case"] = Layer("new case", points=case_of, colour=palette.CASE, needs=REFERENCE)
    if method := approximation_of(scene):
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


def approximation_of(scene: Scene) -> str | None:
    """The method of the overlay. Until one is chosen, the tab shows the first while it is open."""
    chosen = scene.settings["approximation"]
    if chosen is None and scene.settings["tab"] == "approximations":
        return METHODS[0]
    return chosen or None


def approximate_fit(scene: Scene) -> Fit:
    """The fit from the chosen method and number of directions."""
    method, count = approximation_of(scene), scene.settings["approximation_directions"]
    work = partial(scene.model.fit, scene.tau, directions=count, method=method)
    return scene.cached((method, count), FIT, work)
