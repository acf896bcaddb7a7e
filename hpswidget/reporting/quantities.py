"""What is read off a contour's quantiles, and how a contrast changes it."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from hpswidget.reporting.normals import Normals
from hpswidget.reporting.planes import Quantiles
from hpswidget.reporting.uncertainty import Combination, Estimates, small_sample

SHAPE = ("spread", "correlation")  # from which the size follows
RATIOS = ("spread", "size")
TAILS = ("low tail", "high tail")
_FLAT = 1e-6  # an eigenvalue of the shape, in the round space


class Quantity(NamedTuple):
    """A line of the table of effects: its kind, and the positions of its responses."""

    kind: str
    responses: tuple[int, ...]


def quantities(m: int) -> list[Quantity]:
    """All lines for m responses, in the order of `read`."""

    def each(kind: str) -> list[Quantity]:
        return [Quantity(kind, (j,)) for j in range(m)]

    pairs = [Quantity("correlation", pair) for pair in combinations(range(m), 2)]
    size = Quantity("size", tuple(range(m)))
    return [*each("shift"), *each("spread"), *pairs, size, *each(TAILS[0]), *each(TAILS[1])]


def read(normals: Normals, q: np.ndarray, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """The quantities of one contour, and their derivatives by its quantiles `q`.

    Centres and tails are in units of the normals' `scales`. Spreads and size are logarithms, and
    correlations are on Fisher's scale. Those three are NaN unless the shape is positive definite.
    """
    root, m, count = normals.root / normals.scales, len(normals.root), len(normals.lines)
    centre = np.zeros((m, len(q)))
    centre[:, : 2 * count] = (normals.to_centre @ root).T
    tails = np.eye(len(q))[-2 * m :] * np.repeat([1, -1], m)[:, None]

    rounded, (first, second) = normals.shape(q), np.triu_indices(m, 1)
    values, slopes = np.full(m + len(first) + 1, np.nan), np.zeros((m + len(first) + 1, len(q)))
    if tau < 0.5 and np.linalg.eigvalsh(rounded)[0] > _FLAT:
        # A half-width is minus the mean of its two quantiles.
        moves = -np.abs(normals.half_widths(q))[:, None, None] * normals.to_shape
        size = np.einsum("ij,kij->k", np.linalg.inv(rounded), moves) / 2
        shape, moves = root.T @ rounded @ root, root.T @ moves @ root
        widths = np.sqrt(shape.diagonal())
        spreads = np.einsum("kjj->kj", moves) / widths**2 / 2
        products = widths[first] * widths[second]
        rho = shape[first, second] / products
        tilts = moves[:, first, second] / products - rho * (spreads[:, first] + spreads[:, second])
        values = np.r_[np.log(widths), np.arctanh(rho), np.linalg.slogdet(rounded)[1] / 2]
        slopes[:, : 2 * count] = np.tile(np.c_[spreads, tilts / (1 - rho**2), size].T, 2)
    return np.r_[centre @ q, values, tails @ q], np.vstack([centre, slopes, tails])


class Change(NamedTuple):
    """The quantities at the end of a contrast less those at its start."""

    estimates: Estimates  # on the scales of `read`
    correlations: Estimates  # as plain differences
    beyond: float  # about how many rows lie beyond a plane at the thinner end


def change(quantiles: Quantiles, x: np.ndarray) -> Change:
    """What happens between two rows `x` of the design."""
    design, kinds = quantiles.design, quantities(len(quantiles.origin))
    tilted = np.array([each.kind == "correlation" for each in kinds])
    count, size = len(design.y), len(kinds) + tilted.sum()
    total, influence, rounding = np.zeros(size), np.zeros((size, count)), np.zeros(size)
    ends, beyond = [], np.inf
    for sign, point in zip((-1, 1), x, strict=True):
        planes = quantiles.at(point)
        sandwich, z = planes.sandwich, planes.near.regressors(point)[0]
        values, slopes = read(quantiles.normals, planes.slopes @ z, quantiles.tau)
        rho = np.tanh(values[tilted])
        slopes = np.vstack([slopes, np.nan_to_num(1 - rho**2)[:, None] * slopes[tilted]])
        total += sign * np.r_[values, rho]
        rows = planes.near.rows if len(planes.near.rows) < count else slice(None)
        influence[:, rows] += sign * slopes @ sandwich.influence(z)
        rounding += slopes**2 @ sandwich.rounding_error**2
        ends.append(Combination(sandwich, planes.near.rows, sign * z))
        loading = sandwich.loading(z)
        beyond = min(beyond, quantiles.tau / (loading @ loading))
    factor, freedom = small_sample(ends, count, design.groups)
    found = Estimates(total, (influence * factor).T, rounding, freedom, design.groups)
    return Change(found.part(slice(len(kinds))), found.part(slice(len(kinds), None)), beyond)
