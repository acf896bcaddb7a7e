"""Angles between rows that need no choice of a metric."""

import numpy as np

from hpswidget import solver
from hpswidget.diagnostics.directions import sphere, whitening
from hpswidget.diagnostics.solving import Solved
from hpswidget.diagnostics.verdict import check_model, detrended, refuse_flat
from hpswidget.errors import DataError
from hpswidget.models import Model
from hpswidget.solver import unit_rows

MOST_ROWS = 5_000  # the answer then takes 200 MB
_ON = 1e-9  # relative to the terms of a residual


def interdirections(model: Model) -> np.ndarray:
    """The angle between each two rows, as seen from the centre of the data.

    It is π times the share of the directions u whose hyperplane for τ = ½ separates the two rows,
    where a row on the hyperplane counts as half separated. The share is taken over 720 directions,
    spread evenly in the whitened space. A model with regressors
    gives the angles between its residuals.

    Parameters
    ----------
    model : Model
        With at most 5,000 rows.

    Returns
    -------
    ndarray
        n × n angles from 0 to π, in input order. A row with a missing value has NaN.

    Examples
    --------
    >>> from hpswidget import Location
    >>> y = np.random.default_rng(0).normal(size=(200, 2))
    >>> y[:2] = (5, 0), (-5, 0)
    >>> round(float(interdirections(Location(y))[0, 1]))
    3
    """
    model = check_model(model, "interdirections")
    rows = model.table.rows
    if rows.count > MOST_ROWS:
        raise DataError(
            f"interdirections gives an n × n array and takes at most {MOST_ROWS:,} rows, but the "
            f"data have {rows.count:,}. Make the model on a sample of them."
        )
    refuse_flat(model.design.problem, model, "interdirections")
    y = detrended(model)
    known = np.isfinite(y).all(axis=1)
    y, weights, kept = y[known], model.design.weights[known], rows.kept[known]
    m = y.shape[1]
    prepared = solver.prepare(y[:, :0], y)
    z = prepared.z[prepared.group]
    _, root = whitening(z[:, 1:], weights)
    u = unit_rows(sphere(m, 720) @ root * prepared.scaling.scale[1:])
    c = Solved(prepared.weighted(weights), 0.5).directional(u).c
    residuals, tolerance = z @ c.T, _ON * (1 + np.abs(z) @ np.abs(c).T)
    # Each of these two that differs between two rows is half a separation. Counts stay exact.
    sides = np.hstack([residuals > tolerance, residuals < -tolerance]).astype(np.float32)
    count = sides.sum(axis=1)
    halves = np.full((rows.count, rows.count), np.nan)
    halves[np.ix_(kept, kept)] = count[:, None] + count - 2 * (sides @ sides.T)
    halves /= 2 * len(u)
    return np.multiply(halves, np.pi, out=halves)
