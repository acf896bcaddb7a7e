"""One response along a regressor: the band that the regions sweep, or the quantile curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.pictures import palette
from hpswidget.pictures.cuts import Cut
from hpswidget.pictures.track import Track, band, quantiles
from hpswidget.plotting.canvas import literal

_PLACES = 41
_PLACES_IN_SPACE = 9  # where each region is an intersection of very many halfspaces


class Sweep:
    """The curves along the regressor, found once and drawn for any of the responses."""

    def __init__(self, cuts: Sequence[Cut], track: Track) -> None:
        self.cuts, self.track = cuts, track
        self.m = len(track.model._y_names)
        self.grid = track.grid(_PLACES if self.m < 3 else _PLACES_IN_SPACE)
        self.bands = [self._band(cut) for cut in cuts]
        self.mean = track.local_mean(cuts[0].fit.bandwidth, self.grid)

    def _band(self, cut: Cut) -> tuple[np.ndarray, np.ndarray]:
        if self.m > 1:
            return band(list(self.track.regions(cut.fit, self.grid)), self.m)
        # Past τ = ½ the region is empty, and the two quantiles still mean what they say.
        pairs = self.track.each(cut.fit, self.grid, quantiles)
        curves = np.array([(np.nan, np.nan) if pair is None else pair for pair in pairs])
        return curves[:, :1], curves[:, 1:]

    def draw(self, ax: Axes, response: int) -> None:
        """The bands and the local mean of one response."""
        for cut, (low, high) in zip(self.cuts, self.bands, strict=True):
            low, high = low[:, response], high[:, response]
            ax.fill_between(self.grid, low, high, color=cut.color, alpha=0.12, linewidth=0)
            ax.plot(self.grid, low, color=cut.color, label=literal(cut.label))
            ax.plot(self.grid, high, color=cut.color, linestyle="dashed" if self.m == 1 else "-")
        if self.m == 1:
            ax.plot([], [], color=palette.REFERENCE, linestyle="dashed", label="1 − τ")
        mean = self.mean[:, response]
        ax.plot(self.grid, mean, color=palette.MEAN, linestyle="dotted", label="local mean")

    def mark(self, ax: Axes, track: Track) -> None:
        """A line at one value of the regressor, and a local model's kernel around it."""
        ax.axvline(track.x0, color=palette.HYPERPLANE, linewidth=1.2)
        if track.model._local:
            grid = track.grid(201)
            height = 0.15 * track.kernel(self.cuts[0].fit.bandwidth, grid)
            style: dict[str, Any] = {"color": palette.HYPERPLANE, "alpha": 0.25, "linewidth": 0}
            ax.fill_between(grid, height, transform=ax.get_xaxis_transform(), **style)
