"""What the headline and its details say of a scene, as plain text, for the panel and for a page."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hpswidget.diagnostics.verdict import joined
from hpswidget.geometry import Region
from hpswidget.models import Fits
from hpswidget.session.scene import CUT, Scene
from hpswidget.tables import Variable
from hpswidget.tables.names import plural
from hpswidget.tables.numbers import number_text

_MOST_NAMED = 3  # regressors in the headline


class Fact(NamedTuple):
    """One part of the line: words in bold, the words after them, and an explanation on hover."""

    strong: str = ""
    text: str = ""
    tip: str = ""


NO_ANSWER = Fact("no answer", " for this setting")


def size_name(m: int) -> str:
    """What the volume of a region of `m` responses is called."""
    return {1: "length", 2: "area"}.get(m, "volume")


def facts_of(scene: Scene) -> list[Fact]:
    """The counts behind the picture."""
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


def exactness(scene: Scene) -> Fact:
    """Whether the picture is of the exact fit."""
    if scene.exact:
        return Fact("exact")
    return Fact("preview", f" from {scene.fit.directions} directions, not exact")


def headline(scene: Scene) -> list[Fact]:
    """What the region is and how many rows it holds, a sentence each, in plain words."""
    region, where = scene.region(), _where(scene)
    if region.is_empty:
        return [Fact(text=f"{where or 'Here '}the region is empty: {_cure_of_emptiness(scene)}.")]
    if scene.m == 1:
        ends = map(_short(scene.table.responses[0]), np.sort(region.vertices[:, 0])[[0, -1]])
        holds = f"values of {scene.y[0]}, from {' to '.join(ends)}"
    else:
        holds = f"{'pairs' if scene.m == 2 else 'combinations'} of {joined(scene.y)}"
    cut = f"{100 * scene.tau:.3g}%"
    sentences = [
        f"{where}the blue region holds the most ordinary {holds}.",
        _outside(scene),
        f"Each end cuts off {cut}." if scene.m == 1 else f"Each side alone cuts off τ = {cut}.",
    ]
    if not region.volume:
        sentences.append(f"Here the region is {_flat_shape(region)}.")
    sentences[0] = sentences[0][0].upper() + sentences[0][1:]
    return [Fact(text=sentence) for sentence in sentences]


def _short(variable: Variable) -> Callable[[float], str]:
    return partial(number_text, digits=4) if variable.kind == "number" else variable.text


def _where(scene: Scene) -> str:
    if not scene.regressed:
        return ""
    pairs = zip(scene.table.regressors, scene.values, strict=True)
    values = [f"{v.name}{' =' * bool(v.levels)} {v.text(value)}" for v, value in pairs]
    if len(values) > _MOST_NAMED:
        values[_MOST_NAMED - 1 :] = ["the others as set"]
    return f"At {joined(values)}, "


def _outside(scene: Scene) -> str:
    solution, own = scene.solution, scene.x[0] if len(scene.x) == 1 else "regressors"
    about, share = "" if scene.exact else "About ", f"{1 - solution.coverage:.0%}"
    if scene.local:
        return f"{about}{share} of the rows near here are outside the region for their own {own}."
    counted = solution.weights > 0
    count = np.count_nonzero(solution.outside & counted)
    rows = f"{count:,} of {plural(int(counted.sum()), 'row')}"
    rows += f", with {share} of the weight," * bool(scene.model.design.weighted)
    place = f"the region for their own {own}" if scene.regressed else "it"
    return f"{about}{rows} {'is' if count == 1 else 'are'} outside {place}."


def _flat_shape(region: Region) -> str:
    return {1: "a point", 2: "a segment"}.get(len(region.vertices), "flat")


def fit_facts(scene: Scene) -> list[Fact]:
    """Whether the fit is exact, and how many hyperplanes it has."""
    if not scene.exact:
        return [exactness(scene)]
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
        facts.append(Fact(text=f"the region is {_flat_shape(region)}"))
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
