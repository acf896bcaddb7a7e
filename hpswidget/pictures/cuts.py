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
from hpswidget.pictures.track import Track

# For each row, its position in a list of colours with their labels.
Shading = tuple[np.ndarray, list[tuple[str, str]]]


@dataclass(frozen=True)
class Cut:
    """One fit at one value of the regressors, and how it appears in the legend."""

    fit: Fit
    track: Track
    label: str
    color: str

    @property
    def region(self) -> Region:
        """The region that this contour bounds."""
        return self.fit.region(at=self.track.at)


def family(fits: Sequence[Fit], track: Track, cuts: Iterable[Any] | None = None) -> list[Cut]:
    """Each fit at each of `cuts`, or at `track` if there are none, the outermost τ first."""
    tracks = [Track(track.model, cut, base=track) for cut in _listed(cuts, track.model)]
    tracks = list({each.values.tobytes(): each for each in tracks}.values())
    pairs = [(f, t) for f in sorted(fits, key=lambda fit: fit.tau) for t in tracks or [track]]
    found = []
    for (fit, place), color in zip(pairs, palette.ramp(len(pairs)), strict=True):
        words = [f"τ = {fit.tau:.3g}"] if len(fits) > 1 or not tracks else []
        found.append(Cut(fit, place, ", ".join(words + [place.text] * bool(tracks)), color))
    return found


def _listed(cuts: Any, model: Model) -> list[Any]:
    if cuts is None:
        return []
    if isinstance(cuts, pd.DataFrame):
        cuts = cuts.to_dict("records")
    listed = [cuts] if isinstance(cuts, str | Mapping) or not np.iterable(cuts) else list(cuts)
    if listed and not model._table.regressors:
        raise DataError("cuts are values of the regressors, and this model has none. Leave it out.")
    return listed


def heading(cuts: Sequence[Cut], *notes: str, placed: bool = True) -> str:
    """What all these contours have in common, and whether they are approximate."""
    fit, places = cuts[0].fit, {cut.track.text for cut in cuts}
    words = [f"τ = {fit.tau:.3g}"] if len({cut.fit.tau for cut in cuts}) == 1 else []
    words += places if placed and len(places) == 1 else []
    lines = [", ".join(filter(None, words)), *notes, approximation(fit)]
    return "\n".join(filter(None, lines))


def approximation(fit: Fit) -> str:
    """A warning for the reader of a picture, or nothing for an exact fit."""
    return "" if fit.exact else f"approximate: {fit.method}, {fit.directions:,} directions"


def groups(model: Model) -> tuple[np.ndarray, list[str]]:
    """Each row's level of the first categorical regressor, and the levels' names.

    Where there is none, or it has more levels than there are colours, all rows are one group.
    """
    table = model._table
    for variable, codes in zip(table.regressors, table.values.T, strict=True):
        if 1 < len(variable.levels) <= palette.MOST_GROUPS:
            return codes.astype(np.uint8), [f"{variable.name}={v}" for v in variable.levels]
    return np.zeros(table.n, np.uint8), []


def row_shades(
    model: Model, outside: np.ndarray | None = None, tau: float | None = None
) -> Shading:
    """Colour the rows by group, or else by side. `tau` says which of several contours is meant."""
    shades, names = groups(model)
    if names:
        return shades, [(palette.group_color(k), name) for k, name in enumerate(names)]
    if outside is None:
        return shades, [(palette.ROWS, "rows")]
    where = "outside" if tau is None else f"outside τ = {tau:.3g}"
    where += ", at their own x" if len(model._linear) else ""
    return outside.astype(np.uint8), [(palette.ROWS, "rows"), (palette.OUTSIDE, where)]
