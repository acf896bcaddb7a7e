"""Effects in words, in the user's units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.diagnostics.verdict import joined
from hpswidget.reporting.contrasts import Contrast
from hpswidget.tables import Variable


def figures(estimate: float, low: float, high: float) -> list[str]:
    """The three numbers, to the place that gives the interval's half-width two digits."""
    half = (high - low) / 2
    half = half if np.isfinite(half) and half > 0 else abs(estimate) or 1.0
    places = 1 - int(np.floor(np.log10(half * 2 / 3)))
    places -= half * 10.0**places >= 35  # one digit will do from 4 up
    if abs(places) > 7 or not np.isfinite([low, high]).all():
        texts = [f"{value:.3g}" for value in (estimate, low, high)]
    else:
        rounded = (round(value, places) + 0.0 for value in (estimate, low, high))
        texts = [f"{value:,.{max(places, 0)}f}" for value in rounded]
    return [text.replace("-", "−", text.startswith("-")) for text in texts]


def with_interval(estimate: float, low: float, high: float, unit: str = "") -> str:
    """Such as "0.35 days (0.30 to 0.39)"."""
    middle, start, end = figures(estimate, low, high)
    return f"{middle}{f' {unit}' if unit else ''} ({start} to {end})"


def pvalue_text(pvalue: float) -> str:
    """Such as "p = 0.031"."""
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"


def sentence(
    contrast: Contrast,
    lines: pd.DataFrame,
    responses: Sequence[Variable],
    shape: float,
    level: float,
) -> str:
    """What one contrast does, from its `lines` of the table and the p-value of its `shape`."""
    clear = lines.pvalue <= 1 - level
    shifts = list(zip(responses, lines[lines.quantity == "shift"].itertuples(), strict=True))
    moved = [
        _step(line, variable.name, variable.unit) for variable, line in shifts if clear[line.Index]
    ]
    unmoved = [variable.name for variable, line in shifts if not clear[line.Index]]
    start, end = contrast.texts
    subject = f"Changing {contrast.variable.name} from {start} to {end}"
    first = [joined(moved)] if moved else []
    first += [f"has no clear effect on {' or '.join(unmoved)}"] * bool(unmoved)
    text = f"{subject} {', and '.join(first)}"
    if np.isnan(shape):
        return f"{text}."
    if shape > 1 - level:
        aspects = "spread or correlation" if len(responses) > 1 else "spread"
        link = ". It" if len(first) > 1 else ", and"
        return f"{text}{link} shows no clear change in {aspects}."
    changes = [_factor(line) for line in lines[clear & (lines.quantity == "spread")].itertuples()]
    changes += [
        _step(line, f"the correlation of {line.response.replace(' & ', ' and ')}")
        for line in lines[clear & (lines.quantity == "correlation")].itertuples()
    ]
    vague = f"changes the contour's shape ({pvalue_text(shape)}), but no one measure of it"
    return f"{text}. It {joined(changes) if changes else vague}."


def _step(line: Any, what: str, unit: str = "") -> str:
    if line.estimate > 0:
        return f"raises {what} by {with_interval(line.estimate, line.low, line.high, unit)}"
    return f"lowers {what} by {with_interval(-line.estimate, -line.high, -line.low, unit)}"


def _factor(line: Any) -> str:
    verb = "widens" if line.estimate > 1 else "narrows"
    ratio = with_interval(line.estimate, line.low, line.high, "times its width")
    return f"{verb} the spread of {line.response} to {ratio}"
