"""The whole search: passes that tighten an outer polytope, and then the exact one."""

from collections.abc import Callable

import numpy as np

from hpswidget.compiled.jit import threads_allowed
from hpswidget.solver.arithmetic import Floats
from hpswidget.solver.cones.cost import plan_passes
from hpswidget.solver.cones.descent import root_cones
from hpswidget.solver.cones.passes import Searchers
from hpswidget.solver.cones.whitened import MARGIN, WhitenedRows, quantile_bound, whiten
from hpswidget.solver.planes import WeightedRows
from hpswidget.solver.regression import Unverified

VertexFinder = Callable[[Floats, Floats], Floats]

_WIDENING = 1e-7  # of the polytope: far more than the error of its vertices
_MAX_REACH = 1e4  # of a vertex, past which that is no longer so
_WORK_A_HYPERPLANE = 400
_MAX_THREADS = 8  # each holds a few copies of the rows


def find_sides(
    scaled: WeightedRows, vertices_of: VertexFinder, report: Callable[[float], None]
) -> Floats:
    """Hyperplanes c that bound the region of rows of full rank, as those of the whole list do.

    Parameters
    ----------
    scaled
        Rows without regressors.
    vertices_of
        Gives the vertices of the s with ``normals @ s >= offsets``, for unit normals.
    report
        Hears the work so far, in the unit of `search_cost`. It may raise to stop the search.

    Raises
    ------
    Unverified
        Where floating point cannot vouch for the search. The list may still succeed.
    """
    n, m = len(scaled.z), scaled.z.shape[1] - 1
    rows = whiten(scaled)
    *rough, exact = plan_passes(n, m)
    threads = min(threads_allowed(), _MAX_THREADS)
    searchers = Searchers(scaled, rows, threads, lambda work: report(work / _WORK_A_HYPERPLANE))
    cones = root_cones(n, m, quantile_bound(rows))
    probes, vertices = np.empty((0, m + 1)), np.empty((0, m))
    for plan in rough:
        found, cones = searchers.run(cones, plan, vertices)
        probes = np.vstack([probes, _widened(found, rows.error)])
        vertices = vertices_of(probes[:, 1:], -probes[:, 0])
        if not len(vertices):
            return _scaled(probes, rows)
        if np.abs(vertices).max() > _MAX_REACH:
            raise Unverified
    sides = _distinct(searchers.run(cones, exact, vertices)[0])
    # The cones that were dropped hold the polytope. If the region is empty, only it may say so.
    middle = np.r_[1.0, vertices.mean(axis=0)] @ rows.to_whitened
    if len(sides) <= m or (sides @ middle).min() <= 0:
        sides = np.vstack([sides, _scaled(probes, rows)])
    return sides[np.argsort(np.arctan2(sides[:, 2], sides[:, 1]))] if m == 2 else sides


def _widened(probes: Floats, error: float) -> Floats:
    """Each halfspace moves out by an amount of its own, so that no two vertices coincide."""
    probes = _unit(probes)
    amounts = (_WIDENING + 16 * MARGIN * error) * (2 + np.sin(np.arange(len(probes)) ** 2))
    probes[:, 0] += amounts * (1 + np.abs(probes[:, 0]))
    return probes


def _scaled(whitened: Floats, rows: WhitenedRows) -> Floats:
    return _unit(np.asarray(np.linalg.solve(rows.to_whitened, whitened.T).T, float))


def _unit(c: Floats) -> Floats:
    return c / np.sqrt(np.einsum("ij,ij->i", c[:, 1:], c[:, 1:]))[:, None]


def _distinct(c: Floats) -> Floats:
    c = c[np.lexsort(c.T)]
    return c[np.r_[True, (c[1:] != c[:-1]).any(axis=1)][: len(c)]]
