"""What the Reference region tab says of its regions and of the new case, as plain text."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hpswidget.charts.wording import NOTHING
from hpswidget.errors import DataError
from hpswidget.session import reference
from hpswidget.session.facts import Fact
from hpswidget.session.scene import Scene
from hpswidget.tables.names import plural
from hpswidget.tables.numbers import number_text


def _region_name(scene: Scene, kind: str) -> str:
    where = f" for {scene.table.text(scene.values)}" if scene.regressed else ""
    return f"{100 * scene.settings['reference_coverage']:g}% {kind}{where}"


def _case(scene: Scene) -> str:
    pairs = zip(scene.table.responses, reference.case_of(scene)[0], strict=True)
    return ", ".join(f"{variable.name}={variable.text(value)}" for variable, value in pairs)


def _whereabouts(scene: Scene, layer: str, how: str) -> str:
    """How to find a layer, if any picture shows it."""
    flat = ("contour", "regressor") if scene.m == 1 else ("contour", "space")
    views = [view for view in scene.pictures if view in flat]
    drawn = any(f"layer:{layer}" not in scene.settings["hidden"][view] for view in views)
    return f"is drawn {how}" if drawn else "is not on show"


def _projection_note(scene: Scene) -> str:
    if scene.m < 3:
        return ""
    first, second = (scene.y[k] for k in scene.plane)
    return (
        f" The contour view is a projection on {first} and {second}, so a case that is outside "
        "can lie within its outline. The 3-D view shows the case too."
    )


def reference_summary(scene: Scene) -> str:
    """Where the calibrated region is, and which rows it rests on."""
    calibrated = reference.reference_of(scene, warns=True)
    region, shown = calibrated.region(scene.point), _whereabouts(scene, "reference", "in green")
    if region.is_empty:
        shown = "is empty"
    elif scene.m == 1:
        low, high = map(scene.table.responses[0].text, np.sort(region.vertices[:, 0])[[0, -1]])
        shown = f"runs from {low} to {high}"
    return (
        f"The {_region_name(scene, 'reference region')} {shown}. It was fitted on "
        f"{len(calibrated.fit.model.design.y):,} rows, and calibrated on the other "
        f"{calibrated.held_out:,}."
    )


def reference_verdict(scene: Scene) -> list[Fact]:
    """Whether the new case is in the calibrated region, and how it stands out."""
    found = reference.reference_of(scene).assess(reference.case_of(scene), scene.at).iloc[0]
    if pd.isna(found["inside"]):
        return [Fact(text=f"{_case(scene)} has "), Fact("no verdict", ": no fit reaches it.")]
    side, lean = ("inside", "nearest the edge at") if found["inside"] else ("outside", "for")
    score = f"{'+' * bool(found['score'] > 0)}{number_text(found['score'], 2)}"
    scored = f" Its score is {score}, where 0 is the edge." * bool(np.isfinite(found["score"]))
    note = "" if found["inside"] else _projection_note(scene)
    words = f" the {_region_name(scene, 'reference region')}, {lean} {found['stands_out']}."
    return [Fact(text=f"{_case(scene)} is "), Fact(side, words + scored + note)]


def chart_summary(scene: Scene) -> str:
    """What the chart rests on, and where its region is."""
    chart = reference.chart_of(scene, warns=True)
    rows = plural(int(np.count_nonzero(scene.model.design.weights)), "row")
    knots = " and ".join(f"{len(places)} knots of {name}" for name, places in chart.knots.items())
    said = f"The chart is {'' if chart.exact else 'approximate, and is '}cross-fitted on {rows}."
    said += knots and f" It interpolates between {knots}."
    try:
        reference.chart_region(scene)
    except DataError as error:
        return f"{said} No region is drawn: {error}"
    shown = _whereabouts(scene, "chart", "over the rows")
    return f"{said} Its {_region_name(scene, 'region')} {shown}."


def centile_verdict(scene: Scene) -> list[Fact]:
    """The new case's centile, and how it stands out."""
    try:
        chart = reference.chart_of(scene)
    except DataError:  # which stands in place of the chart's summary
        return []
    (found, warnings), start = reference.chart_verdict(scene), Fact(text=f"{_case(scene)} has ")
    if not found["in_range"]:
        return [start, Fact("no centile", ": it is beyond the chart's range.")]
    centile = "above 99.9" if found["centile"] > 99.9 else f"of {found['centile']:.1f}"
    where = f" for {scene.table.text(scene.values)}" if scene.regressed else ""
    way = found["stands_out"]
    way = "It is not out on an unusual side" if way == NOTHING else f"It stands out most for {way}"
    alone = " and ".join(
        f"{name} is at centile {_centile_text(found[f'{name}_centile'])} "
        f"(z = {number_text(round(found[f'{name}_z'], 1))})"
        for name in chart.responses
    )
    words = (
        f"{where}: that percentage of the reference population is less unusual. {way}. Taken "
        f"alone, with 50 in the middle, {alone}. A centile is no diagnosis."
    )
    outside = found["centile"] > 100 * scene.settings["reference_coverage"]
    verdict = Fact(f"a centile {centile}", words + _projection_note(scene) * bool(outside))
    return [*(Fact(each, " ") for each in warnings), start, verdict]


def _centile_text(centile: float) -> str:
    return "below 0.1" if centile < 0.1 else "above 99.9" if centile > 99.9 else f"{centile:.1f}"
