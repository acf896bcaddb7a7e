"""Qhull's convex hulls: what they will cost, and long ones in a process that can be ended."""

import math
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.parallel import Progress

SECONDS_A_FACET = 5e-6
MAX_FACETS = 1e7  # Qhull needs some 500 bytes for each

_JOGGLED = 1e-8  # how far off a facet may be if Qhull had to joggle
_LONG = 1.0  # seconds, which repay starting a process
_ALL_EXTREME = 2000  # of more points than this, ever fewer are corners of the hull

# It ends with its parent, whose death closes the pipe.
_CHILD = """
import os, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
import numpy as np
from scipy.spatial import ConvexHull, QhullError
try:
    hull = ConvexHull(np.load("points.npy"), qhull_options=sys.argv[1] or None)
    np.savez("hull.npz", hull.simplices, hull.neighbors, hull.equations, hull.vertices)
except QhullError:
    pass
os._exit(0)
"""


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
    from scipy.spatial import ConvexHull, QhullError

    if SECONDS_A_FACET * expected_facets(*points.shape) > _LONG and sys.executable:
        with suppress(OSError):  # no process or no temporary folder is to be had
            return _in_process(points, options)
    try:
        hull = ConvexHull(points, qhull_options=options or None)
    except QhullError:
        return None
    return Hull(points, hull.simplices, hull.neighbors, hull.equations, hull.vertices)


def _in_process(points: np.ndarray, options: str) -> Hull | None:
    """Qhull never looks for an interrupt, so only ending its process stops it."""
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    with tempfile.TemporaryDirectory() as folder, Progress("Finding vertices") as report:
        np.save(Path(folder, "points.npy"), points)
        with subprocess.Popen(
            [sys.executable, "-c", _CHILD, options],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": paths},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as child:
            try:
                while child.poll() is None:
                    report(0)
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(0.1)
            finally:
                child.kill()
                child.wait()
        if child.returncode > 0:
            raise ChildProcessError
        if child.returncode < 0:
            raise DataError(
                "the search for this region's vertices was ended from outside, as happens when "
                "the memory is full. Use fewer responses or directions."
            )
        if not Path(folder, "hull.npz").exists():
            return None
        with np.load(Path(folder, "hull.npz")) as parts:
            return Hull(points, *parts.values())
