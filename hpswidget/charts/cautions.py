"""The warnings that a new chart gives: where its own rows show it to be off, or below zero."""

import numpy as np

from hpswidget.charts.contents import Contents
from hpswidget.charts.curves import shift_and_scale
from hpswidget.charts.layout import GridLayout
from hpswidget.charts.misfit import find_misfits
from hpswidget.charts.sample import Sample
from hpswidget.errors import warn

_COVERAGES = (0.5, 0.9)
_OFF = 0.05  # a divergence: that of 34% from 50%, or of 79% from 90%


def warn_where_off(
    contents: Contents, sample: Sample, centiles: np.ndarray, margin_scores: np.ndarray
) -> None:
    """Name the ranges of x in which the cross-fitted rows do not fall as the chart says."""
    coverages = [each for each in _COVERAGES if contents.scale.reaches(each)]
    tests = [f"lie inside its {each:.0%} region" for each in coverages]
    tests += [f"lie below its median of {each.variable.name}" for each in contents.responses]
    passed = np.hstack([centiles[:, None] <= 100 * np.array(coverages), margin_scores < 0])
    expected = np.average(passed, axis=0, weights=sample.weights).clip(0.01, 0.99)
    columns = list(zip(contents.regressors, sample.values.T, strict=True))
    misfits = find_misfits(columns, passed, expected, sample.weights, sample.groups, _OFF)
    if not misfits:
        return
    worst, *others = misfits
    if sample.curves:
        cure = (
            "The rows bend or change there faster than it can follow. Transform the regressor, "
            "chart that range apart, or take a log scale for a skewed response."
        )
    elif sample.model.smooths:
        cure = (
            "The curve bends too fast there for this bandwidth. Leave bandwidth out, or narrow it."
        )
    else:
        cure = (
            "The model's formula cannot follow the curve there. Add terms that bend, or use "
            "a local linear model with its default bandwidth."
        )
    also = f" It is also off for {', and for '.join(each.where for each in others)}." * bool(others)
    warn(
        f"the chart is off for {worst.where}: {worst.share:.0%} of the {worst.rows.sum():,} rows "
        f"there {tests[worst.test]}.{also} {cure}"
    )


def warn_below_zero(contents: Contents, sample: Sample) -> None:
    """Look at the 95% region where it comes lowest in each response that is never negative."""
    lookup, coverage = contents.lookup, min(0.95, contents.scale.highest)
    layout = lookup.layout
    places = sample.values[:: len(sample.y) // 500 + 1]
    if isinstance(layout, GridLayout):
        places = layout.places()[lookup.known]
    here = lookup.at(places)
    shift, scale = shift_and_scale(lookup.curves, places, len(contents.responses))
    for j, response in enumerate(contents.responses):
        if response.never_negative and response.side != "high":
            downward = lookup.normals * sample.unit
            k = (downward[:, j] / np.linalg.norm(downward, axis=1)).argmin()
            reach = lookup.reach(contents.scale.score(coverage), here)[:, k]
            lows = shift[:, j] + scale[:, j] * (here.centre[:, j] + reach / lookup.normals[k, j])
            lowest = places[lows.argmin()]
            limits = contents.limits(contents.region(coverage, lowest))
            limits[np.arange(len(limits)) != j] = np.nan
            for message in contents.below_zero(coverage, lowest, limits):
                warn(message)
