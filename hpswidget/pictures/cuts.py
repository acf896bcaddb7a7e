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
from hpswidget.pictures.cloud import groups_of
from hpswidget.pictures.regressor import RegressorLine
from hpswidget.tables import Table

_MOST_NAMED = 2  # regressors in a label, past which those that stay are left out
_STYLES = ("solid", "dashed", "dotted", "dash_dotted")


@dataclass(frozen=True)
class Cut:
    """One fit at one value of the regressors, and how it appears in the legend."""

    fit: Fit
    line: RegressorLine
    label: str
    color: str
    style: str = "solid"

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
    places = np.array([place.values for _, place in pairs])
    texts, found = place_texts(line.table, places, line.values), []
    for (fit, place), text, pen in zip(pairs, texts, pens(line.table, places), strict=True):
        words = [f"τ = {fit.tau:.3g}"] if len(fits) > 1 or not lines else []
        found.append(Cut(fit, place, ", ".join(words + [text] * bool(lines)), *pen))
    return found


def place_texts(table: Table, places: np.ndarray, base: np.ndarray) -> list[str]:
    """Values of the regressors in words. Of many regressors, only those that leave `base`."""
    named = (places != base).any(axis=0)
    if len(named) <= _MOST_NAMED or not named.any():
        return [table.text(place) for place in places]
    variables = [(k, table.regressors[k]) for k in np.flatnonzero(named)]
    return [", ".join(f"{v.name}={v.text(place[k])}" for k, v in variables) for place in places]


def pens(table: Table, places: np.ndarray) -> list[tuple[str, str]]:
    """A colour and a style for the contour at each of these values of the regressors.

    A group's contour has its rows' colour, and its further ones are dashed. Contours that are all
    of one group, or of none, run through a ramp of colours.
    """
    codes, names = groups_of(table, places)
    counts = np.bincount(codes)
    apart = len(codes) == 1 or np.count_nonzero(counts) > 1
    if not (apart and codes.max() < len(names) and counts.max() <= len(_STYLES)):
        return [(colour, "solid") for colour in palette.ramp(len(places))]
    earlier = [np.count_nonzero(codes[:k] == code) for k, code in enumerate(codes)]
    return [(palette.group_color(c), _STYLES[k]) for c, k in zip(codes, earlier, strict=True)]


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
