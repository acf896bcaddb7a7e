"""Qhull's convex hulls: what they will cost, and long ones in a process that can be ended."""

import math
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpswidget.child import Child
from hpswidget.errors import DataError
from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.parallel import Progress

SECONDS_A_FACET = 5e-6
MAX_FACETS = 1e7  # Qhull needs some 500 bytes for each

_JOGGLED = 1e-8  # how far off a facet may be if Qhull had to joggle
_LONG = 1.0  # seconds, which repay starting a process
_ALL_EXTREME = 2000  # of more points than this, ever fewer are corners of the hull


class Hull(NamedTuple):
    """The parts of SciPy's `ConvexHull` that are used here."""

    points: np.ndarray
    simplices: np.ndarray
    neighbors: np.ndarray
    equations: np.ndarray
    vertices: np.ndarray


def expected_facets(count: int, m: int) -> float:
    """About how many facets the hull of so many points near a sphere has.

    It is fitted to regions of normal rows, whose vertices these facets are.
    """
    extreme = min(count, _ALL_EXTREME * (count / _ALL_EXTREME) ** 0.3)
    few, many = 1 + 2.6 * math.log(max(extreme / m, 1.0)), 0.22 * m * m
    growth = max(few * many / math.hypot(few, many), 1.0)
    return extreme * math.exp(min(math.log(growth) * (m - 1) / 2, 500.0))


def convex_hull(points: np.ndarray) -> tuple[Hull, float]:
    """The hull of points that span their space, and the relative error of its facets."""
    hull = _attempt(points, "")
    if hull is None:  # Qhull could not merge facets that all but agree
        return joggled_hull(points), _JOGGLED
    return hull, ARITHMETIC


def joggled_hull(points: np.ndarray) -> Hull:
    """The hull of the points, each moved a little so that all facets are simplices."""
    hull = _attempt(points, "QJ")
    if hull is None:
        raise DataError(
            "Qhull could not find the vertices of this region. Use fewer responses or directions; "
            "contains() and halfspaces need no vertices."
        )
    return hull


def _attempt(points: np.ndarray, options: str) -> Hull | None:
    if SECONDS_A_FACET * expected_facets(*points.shape) > _LONG:
        with suppress(OSError):  # no process or no temporary folder is to be had
            return _in_child(points, options)
    return _here(points, options)


def _here(points: np.ndarray, options: str) -> Hull | None:
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points, qhull_options=options or None)
    except QhullError:
        return None
    return Hull(points, hull.simplices, hull.neighbors, hull.equations, hull.vertices)


def _in_child(points: np.ndarray, options: str) -> Hull | None:
    """Qhull never looks for an interrupt, so only ending its process stops it."""
    with tempfile.TemporaryDirectory() as folder, Progress("Finding vertices") as report:
        child, path = Child(), Path(folder, "hull.npz")
        try:
            child.send(partial(_save, points, options, path))
            while (status := child.status(patience=0.1)) is None:
                report(0)
        finally:
            child.end()
        if status > 0:
            raise ChildProcessError
        if status < 0:
            raise DataError(
                "the search for this region's vertices was ended from outside, as happens when "
                "the memory is full. Use fewer responses or directions."
            )
        if not path.exists():
            return None
        with np.load(path) as parts:
            return Hull(*parts.values())


def _save(points: np.ndarray, options: str, path: Path) -> None:
    if hull := _here(points, options):
        np.savez(path, *hull)
