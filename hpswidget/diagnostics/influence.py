"""Which rows drive λ, and in which direction."""

from typing import Any

import numpy as np
import pandas as pd

from hpswidget import geometry
from hpswidget.diagnostics.basis import orthonormal
from hpswidget.diagnostics.verdict import check_fit, refuse_flat
from hpswidget.models import Fit
from hpswidget.models.assessment import standing_out
from hpswidget.solver import unit_rows


def influence(fit: Fit, at: Any = None) -> pd.DataFrame:
    """Rank the rows by how much of λ they make up.

    This finds the rows that lie far outside the contour. It does not say how far a row moves the
    fit: for that, use the column ``cook`` of ``hps.diagnose(fit).rows``.

    Parameters
    ----------
    fit : Fit
        A fit of any model.
    at : optional
        The value of the regressors, for a local model.

    Returns
    -------
    DataFrame
        One row for each input row, in input order.

        - `share`: the row's largest share of the loss, over the hyperplanes that it lies below.
          It is 0 for a row inside the region.
        - `rank`: 1 for the largest share. Equal shares are ranked by leverage.
        - `leverage`: the row's hat value under the fit's weights. A row far out in x pulls the
          hyperplanes to itself and has no share, so look at both.
        - `direction_<response>`: a unit vector u in which the row has that share, and lies below
          ``fit.hyperplane(u)``. It is 0 for a row inside the region.
        - `stands_out`: where the row lies, in words.

    Examples
    --------
    >>> from hpswidget import Location
    >>> y = np.random.default_rng(0).normal(size=(100, 2))
    >>> y[17] = 0, 12
    >>> int(influence(Location(y).fit(0.1))["share"].idxmax())
    17
    """
    model = check_fit(fit, "influence").model
    solution = fit.solution(at)
    problem, weights = solution.problem, solution.weights / solution.weights.sum()
    refuse_flat(problem, model, "influence")
    facets, scaling = solution.facets, problem.scaling
    z = problem.prepared.z[problem.prepared.group]
    outside = np.flatnonzero(solution.outside & problem.used)
    score, hyperplane = geometry.score(facets.c, facets.psi, scaling, z[outside])

    share = np.zeros(len(z))
    share[outside] = (1 - fit.tau) * weights[outside] * np.maximum(score, 0)
    leverage = weights * (orthonormal(z[:, : scaling.p], weights) ** 2).sum(axis=1)
    rank = np.empty(len(z), int)
    rank[np.lexsort((-leverage.round(12), -share.round(12)))] = np.arange(1, len(z) + 1)

    central = _central_directions(facets.c[:, scaling.p :] / facets.psi[:, None])
    u = np.zeros(model.design.y.shape)
    u[outside] = unit_rows(central[hyperplane] * scaling.scale[scaling.p :])
    words = np.full(len(z), "", object)
    words[outside] = standing_out(model.design, -facets.b[hyperplane])
    directions = {f"direction_{name}": u[:, j] for j, name in enumerate(model.design.y_names)}
    return model.table.rows.frame(
        {"share": share, "rank": rank, "leverage": leverage, **directions, "stands_out": words}
    )


def _central_directions(poles: np.ndarray) -> np.ndarray:
    """For each hyperplane, given as b/Ψ, a direction amid all those that have it as their quantile.

    The hyperplane of u is the one with the largest u·b/Ψ. So the directions of one fill the normal
    cone at its corner of the poles' hull, whose edges are the normals of the faces that meet there.
    """
    from scipy.spatial import ConvexHull

    m = poles.shape[1]
    if m == 1:
        return poles
    # The hull of round points is well conditioned, and the same in any units.
    _, values, vectors = np.linalg.svd(poles, full_matrices=False)
    rounding = vectors.T / np.maximum(values, 1e-15 * values[0])
    points = np.vstack([poles @ rounding, np.zeros(m)])  # the origin closes a sampled fit's hull
    hull = ConvexHull(points, qhull_options="Qc Qx Q12")
    normals = hull.equations[:, :-1]
    central = np.zeros(points.shape)
    np.add.at(central, hull.simplices, normals[:, None, :])
    central[hull.coplanar[:, 0]] = normals[hull.coplanar[:, 1]]
    hidden = ~central.any(axis=1)
    central[hidden] = points[hidden]
    return central[:-1] @ rounding.T
