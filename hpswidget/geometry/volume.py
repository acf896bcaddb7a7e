"""The volume and centroid of a solid polytope in three or more dimensions.

Qhull is slow and often fails on the hull of the vertices, whose facets are far from simplices. So
the polytope is cut into simplices by its own faces: each face is a cone from one of its vertices
over those of its facets that do not hold that vertex.
"""

import math
from collections.abc import Iterator

import numpy as np

from hpswidget.geometry.halfspaces import lengths
from hpswidget.geometry.qhull import joggled_hull
from hpswidget.parallel import Progress

MAX_SECONDS = 1800.0  # by then its tables of faces take gigabytes


def seconds_a_vertex(m: int) -> float:
    """About what `measure` takes."""
    return 7e-6 * 4.0 ** min(m - 4, 100)


def whitening(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean, spreads and axes, such that (points − mean) @ axes.T / spreads is round."""
    mean = points.mean(axis=0)
    _, spreads, axes = np.linalg.svd(np.linalg.qr(points - mean, mode="r"))
    return mean, np.pad(spreads, (0, len(axes) - len(spreads))) / math.sqrt(len(points)), axes


def measure(
    vertices: np.ndarray, normals: np.ndarray, distances: np.ndarray
) -> tuple[float, np.ndarray]:
    """The volume and centroid of normals @ s >= −distances, which has these vertices."""
    m = normals.shape[1]
    mean, spreads, axes = whitening(vertices)
    dual = -(normals @ axes.T) * spreads / (normals @ mean + distances)[:, None]
    corners, facets = _simple_corners(dual)
    total, moment = 0.0, np.zeros(m)
    everything = np.arange(len(corners))
    with Progress("Adding simplices") as report:
        for chains in _chains(_apexes(facets, report), everything[:, None], 2**m - 1):
            simplices = corners[chains]  # with the origin as their last vertex
            volumes = np.abs(np.linalg.det(simplices))
            total += volumes.sum()
            moment += volumes @ simplices.sum(axis=1)
            report(0)
    centroid = mean + (moment / total / (m + 1) * spreads) @ axes
    return total / math.factorial(m) * spreads.prod(), centroid


def _simple_corners(dual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Corners of dual @ s <= 1 on m facets each, and those; a vertex on more comes repeatedly.

    Qhull's joggle only decides how such a vertex is split: each corner is then put back on its
    true facets.
    """
    hull = joggled_hull(dual)
    facets = np.sort(hull.simplices, axis=1).astype(np.int64)
    corners = hull.equations[:, :-1] / -hull.equations[:, -1:]
    length = lengths(dual)
    normals = (dual / length[:, None])[facets]
    residuals = 1 / length[facets][:, :, None] - normals @ corners[:, :, None]
    gram = normals @ normals.mT + 1e-12 * np.eye(dual.shape[1])
    return corners + (normals.mT @ np.linalg.solve(gram, residuals))[:, :, 0], facets


def _apexes(facets: np.ndarray, report: Progress) -> dict[int, np.ndarray]:
    """For each subset of a corner's facets, as bits: the first corner of the face they share."""
    count, m = facets.shape
    names = {0: np.zeros(count, dtype=np.int64)}
    apexes: dict[int, np.ndarray] = {}
    for size in range(1, m):
        report(0)
        subsets = [subset for subset in range(2**m) if subset.bit_count() == size]
        keys = np.empty((count, len(subsets)), dtype=np.int64)
        for column, subset in enumerate(subsets):
            last = subset.bit_length() - 1
            keys[:, column] = names[subset ^ 1 << last] * (facets.max() + 1) + facets[:, last]
        _, first, inverse = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        names = dict(zip(subsets, inverse.reshape(keys.shape).T, strict=True))
        apexes |= {subset: first[name] // len(subsets) for subset, name in names.items()}
    return apexes


def _chains(apexes: dict[int, np.ndarray], chains: np.ndarray, subset: int) -> Iterator[np.ndarray]:
    """Extend chains of corners through ever larger faces, each of which adds a new apex."""
    if subset.bit_count() == 1:
        yield chains
        return
    for bit in range(subset.bit_length()):
        if subset >> bit & 1:
            larger = subset ^ 1 << bit
            apex = apexes[larger][chains[:, 0]]
            new = apex != chains[:, -1]
            if new.any():
                yield from _chains(apexes, np.column_stack([chains[new], apex[new]]), larger)
