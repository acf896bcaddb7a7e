"""What the status line says of a scene, as plain text, for the panel and for a page."""

from __future__ import annotations

from typing import NamedTuple

from hpswidget.models import Fits
from hpswidget.session.scene import CUT, Scene
from hpswidget.tables.names import plural


class Fact(NamedTuple):
    """One part of the line: words in bold, the words after them, and an explanation on hover."""

    strong: str = ""
    text: str = ""
    tip: str = ""


NO_ANSWER = Fact("no answer", " for this setting")


def facts_of(scene: Scene) -> list[Fact]:
    """The whole line."""
    about_region, weights, side = region_facts(scene), scene.solution.weights, scene.hyperplane.side
    frequency = frequency_fact(scene, weights[side < 0].sum(), weights[side <= 0].sum())
    seconds = scene.seconds
    took = f"{seconds:.1f} s" if seconds >= 1 else f"{max(1, round(1000 * seconds))} ms"
    return [
        *fit_facts(scene),
        *[Fact(text=took)] * scene.exact,
        Fact(text=frequency),
        *about_region,
    ]


def fit_facts(scene: Scene) -> list[Fact]:
    """Whether the fit is exact, and how many hyperplanes it has."""
    if not scene.exact:
        return [Fact("preview", f" from {scene.fit.directions} directions, not exact")]
    if not scene.listed:
        return [Fact("exact"), Fact(text="the region alone", tip="Its hyperplanes are not listed.")]
    return [Fact("exact"), Fact(text=plural(len(scene.solution.facets), "hyperplane"))]


def frequency_fact(scene: Scene, below: float, upto: float) -> str:
    """The check of one hyperplane, from the weight below it and the weight below or on it."""
    total = scene.cached("total weight", CUT, lambda: float(scene.solution.weights.sum()))
    bound = _amount(total * scene.tau)
    if scene.local or scene.model.design.weighted:
        return f"weight {_amount(below)} below ≤ τW = {bound} ≤ {_amount(upto)} below or on"
    return f"{below:,.0f} below ≤ nτ = {bound} ≤ {upto:,.0f} below or on"


def _amount(weight: float) -> str:
    return f"{weight:,.1f}".removesuffix(".0") if weight >= 10 else f"{weight:.3g}"


def region_facts(scene: Scene) -> list[Fact]:
    """Whether hyperplanes tie, and whether the region is empty or flat."""
    region, facts = scene.region(), []
    if scene.listed and not scene.solution.facets.unique:
        tip = "Several hyperplanes tie. These are the limit from above in τ."
        facts.append(Fact(text="not unique", tip=tip))
    if region.is_empty:
        facts.append(Fact("the region is empty", f": {_cure_of_emptiness(scene)}"))
    elif not region.volume:
        shape = {1: "a point", 2: "a segment"}.get(len(region.vertices), "flat")
        facts.append(Fact(text=f"the region is {shape}"))
    return facts


def _cure_of_emptiness(scene: Scene) -> str:
    """Where rows are inside at their own x, the hyperplanes have crossed on the way to x₀."""
    if not scene.regressed or not scene.solution.coverage:
        return "lower τ"
    if scene.local:
        return "widen the bandwidth, or move x₀ to where there are more rows"
    return "lower τ, or move x₀ to where there are more rows"


def crossing_warning(scene: Scene) -> str:
    """A sentence if the contours of several τ cross at `at`, and else an empty one."""
    if not (scene.taus and scene.regressed):
        return ""
    scenes = [scene.derive(tau=tau) for tau in {scene.tau, *scene.taus}]
    for each in scenes:
        each.region()
    crossings = Fits(each.fit for each in scenes).crossings(scene.point)
    pairs = "; ".join(f"{outer:g} and {inner:g}" for outer, inner, _ in crossings.to_numpy())
    return pairs and (
        f"the contours of τ = {pairs} cross at {scene.table.text(scene.values)}. "
        "Regression regions need not be nested, above all where rows are few."
    )
