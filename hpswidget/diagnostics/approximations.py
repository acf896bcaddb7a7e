"""What a fit costs and how large its region is, to set approximations beside the exact fit."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpswidget.geometry import Region
from hpswidget.geometry.qhull import convex_hull
from hpswidget.models import Fit

_BRIEF = 0.05  # seconds, under which one run says little and the best of three is taken


@dataclass(frozen=True)
class Trial:
    """One fit, solved from nothing. `facets` counts the hyperplanes that bound its region."""

    hyperplanes: int
    facets: int | None
    volume: float
    seconds: float

    def excess(self, exact: "Trial") -> float:
        """By what share the region is larger than the exact one; NaN if that has no volume."""
        return self.volume / exact.volume - 1 if exact.volume else float("nan")


def trial(fit: Fit, at: Any = None) -> Trial:
    """Solve this fit anew, and time it from the model to the vertices of the region."""
    times: list[float] = []
    while not times or (len(times) < 3 and min(times) < _BRIEF):
        start = time.perf_counter()
        fresh = fit.refit(fit.model)
        region = fresh.region(at)
        _ = region.vertices
        times.append(time.perf_counter() - start)
    return Trial(len(fresh.solution(at).facets), count_facets(region), region.volume, min(times))


def count_facets(region: Region) -> int | None:
    """The number of a region's sides, or None if it is flat or empty."""
    vertices = region.vertices
    if region.dimension < vertices.shape[1]:
        return None
    if region.dimension < 3:
        return len(vertices)
    # Seen from inside, a halfspace is a point, and those that bound the region are extreme.
    normals, offsets = region.halfspaces[:, :-1], region.halfspaces[:, -1]
    distances = -(normals @ vertices.mean(axis=0) + offsets)
    hull, _ = convex_hull(normals * np.ptp(vertices, axis=0) / distances[:, None])
    return len(hull.vertices)
