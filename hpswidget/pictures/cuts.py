"""The family of contours that one picture shows: several τ, several values of x, or both."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.geometry import Region
from hpswidget.models import Fit, Model
from hpswidget.pictures import palette
from hpswidget.pictures.regressor import RegressorLine


@dataclass(frozen=True)
class Cut:
    """One fit at one value of the regressors, and how it appears in the legend."""

    fit: Fit
    line: RegressorLine
    label: str
    color: str

    @property
    def region(self) -> Region:
        """The region that this contour bounds."""
        return self.fit.region(at=self.line.at)


def family(
    fits: Sequence[Fit], line: RegressorLine, cuts: Iterable[Any] | None = None
) -> list[Cut]:
    """Each fit at each of `cuts`, or at `line` if there are none, the outermost τ first."""
    lines = [RegressorLine(line.model, cut, base=line) for cut in _listed(cuts, line.model)]
    lines = list({each.values.tobytes(): each for each in lines}.values())
    pairs = [(f, t) for f in sorted(fits, key=lambda fit: fit.tau) for t in lines or [line]]
    found = []
    for (fit, place), color in zip(pairs, palette.ramp(len(pairs)), strict=True):
        words = [f"τ = {fit.tau:.3g}"] if len(fits) > 1 or not lines else []
        found.append(Cut(fit, place, ", ".join(words + [place.text] * bool(lines)), color))
    return found


def _listed(cuts: Any, model: Model) -> list[Any]:
    if cuts is None:
        return []
    if isinstance(cuts, pd.DataFrame):
        cuts = cuts.to_dict("records")
    listed = [cuts] if isinstance(cuts, str | Mapping) or not np.iterable(cuts) else list(cuts)
    if listed and not model.table.regressors:
        raise DataError("cuts are values of the regressors, and this model has none. Leave it out.")
    return listed


def heading(cuts: Sequence[Cut], *notes: str, placed: bool = True, name: str = "") -> str:
    """What all these contours have in common, and whether they are approximate."""
    fit, places = cuts[0].fit, {cut.line.text for cut in cuts}
    words = [name or f"τ = {fit.tau:.3g}"] if len({cut.fit.tau for cut in cuts}) == 1 else []
    words += places if placed and len(places) == 1 else []
    return "\n".join(filter(None, [", ".join(filter(None, words)), *notes, approximation(fit)]))


def approximation(fit: Fit) -> str:
    """A warning for the reader of a picture, or nothing for an exact fit."""
    return "" if fit.exact else f"approximate: {fit.method}, {fit.directions:,} directions"
