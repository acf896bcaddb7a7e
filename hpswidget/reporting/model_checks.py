"""Tests of what a fit leaves in its residuals: curves, interactions and serial dependence."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from hpswidget.diagnostics import basis
from hpswidget.diagnostics.score_test import contributions, flipped, shrinkage
from hpswidget.diagnostics.verdict import exceedances
from hpswidget.reporting.residual_rows import ResidualRows
from hpswidget.tables import group_sums

_MOST_PRODUCTS = 200  # columns; past that, the pairs of the strongest regressors go first
_FLIPS = 2000, 80  # at least, and for each regressor, so that a corrected p-value can be small
_FEWEST_STEPS = 10  # rows or groups in a series


class Evidence(NamedTuple):
    """One test: the positions of the regressors that it points at, and a p-value or NaN."""

    regressors: tuple[int, ...]
    pvalue: float


def curves_and_interaction(found: ResidualRows) -> tuple[list[Evidence], Evidence]:
    """A test of curvature for each regressor that can curve, and one of all interactions.

    They ask whether bumps along a regressor, or the product of two, explain which rows lie below
    the planes. The second names the pair with the most evidence.
    """
    table, weights = found.design.table, found.weights
    values = table.values[found.rows]
    ranks = {
        j: basis.ranks(values[:, j], weights)
        for j, variable in enumerate(table.regressors)
        if variable.kind != "category"
    }
    curved = [j for j, rank in ranks.items() if len(np.unique(rank)) > 2]
    blocks = {(j,): basis.beyond(basis.bumps(ranks[j]), found.basis, weights) for j in curved}
    # A curve in one of two related regressors would otherwise pass for their product.
    squares = [(ranks[j] - 0.5) ** 2 for j in curved]
    bent = basis.orthonormal(np.column_stack([found.basis, *squares]), weights)
    products = _products(found, values, ranks)
    tests = blocks | {pair: basis.beyond(block, bent, weights) for pair, block in products.items()}
    tests = {key: basis.balanced(block, weights) for key, block in tests.items() if block.size}
    seen = dict(zip(tests, _statistics(found, list(tests.values())), strict=True))

    curves = [Evidence((j,), _pvalue(seen[(j,)]) if (j,) in seen else np.nan) for j in curved]
    if not (pairs := [key for key in seen if len(key) == 2]):
        return curves, Evidence((), np.nan)
    draws = np.array([seen[pair] for pair in pairs])
    draws /= np.maximum(np.quantile(draws[:, 1:], 0.98, axis=1, keepdims=True), 1e-300)
    return curves, Evidence(pairs[draws[:, 0].argmax()], _pvalue(draws.max(axis=0)))


def _products(
    found: ResidualRows, values: np.ndarray, ranks: dict[int, np.ndarray]
) -> dict[tuple[int, ...], np.ndarray]:
    """For pairs of regressors, the products of their centred ranks or dummies."""
    weights, columns, strength = found.weights, [], []
    fitted = found.quantiles.fitted[found.rows]
    for j, column in enumerate(values.T):
        own = ranks[j][:, None] if j in ranks else column[:, None] == np.unique(column)[1:]
        columns.append(basis.orthonormal(own - weights @ own, weights) if own.size else own)
        strength.append(np.linalg.norm((columns[j].T * weights) @ fitted))
    pairs = sorted(
        combinations(range(len(columns)), 2), key=lambda p: -np.prod([strength[j] for j in p])
    )
    room, products = min(_MOST_PRODUCTS, len(weights)), {}
    for i, j in pairs:
        if 0 < (size := columns[i].shape[1] * columns[j].shape[1]) <= room:
            room -= size
            products[i, j] = (columns[i][:, :, None] * columns[j][:, None]).reshape(-1, size)
    return dict(products)


def _statistics(found: ResidualRows, blocks: list[np.ndarray]) -> list[np.ndarray]:
    """For each block of marks, its statistic and then those under the same random signs."""
    if not blocks:
        return []
    weights, groups, seen = found.weights, found.groups, []
    parts = contributions(found.scores, found.basis, np.hstack(blocks), weights, found.tau, groups)
    count = max(_FLIPS[0], _FLIPS[1] * len(found.design.table.regressors))
    edges = np.cumsum([block.shape[1] for block in blocks])[:-1]
    for block, own in zip(blocks, np.split(parts, edges, axis=2), strict=True):
        null = flipped(own, count, 0, 1).sum(axis=1) / shrinkage(
            found.basis, block, weights, groups
        )
        seen.append(np.r_[(own.sum(axis=0) ** 2).sum(), null])
    return seen


def _pvalue(draws: np.ndarray) -> float:
    return (1 + exceedances(draws[1:], draws[0])) / len(draws)


def dependence(found: ResidualRows) -> Evidence:
    """Whether successive rows stand out in the same direction, or equally far.

    With groups it is asked of successive groups, since a group's own rows may depend on each other.
    """
    from scipy.special import stdtr

    normals, root = found.quantiles.normals, np.sqrt(found.weights)[:, None]
    below, count = found.scores.below.T, len(normals.lines)
    sides = (below[:, count:] - below[:, :count]) @ normals.lines
    hat = group_sums(found.basis * root**2, found.groups)
    if len(hat) < _FEWEST_STEPS:
        return Evidence((), np.nan)
    mass = np.sqrt(group_sums(root**2, found.groups))
    hat = hat / mass
    pvalues = []
    for scores in (sides, below.sum(axis=1, keepdims=True)):
        series = (
            group_sums(basis.residual(scores, found.basis, found.weights) * root**2, found.groups)
            / mass
        )
        steps = np.einsum("ij,ij->i", series[1:], series[:-1])
        # Fitting makes neighbours with like regressors lean against each other.
        variance = (series**2).sum() / max(len(hat) - (hat**2).sum(), 1)
        total = steps.sum() + variance * np.einsum("ij,ij->", hat[1:], hat[:-1])
        t = total / max(np.linalg.norm(steps), 1e-300)
        # A local fit does so by more than that, so there only likeness counts.
        both = not found.quantiles.solutions.local
        pvalues.append(2 * stdtr(len(steps), -abs(t)) if both else stdtr(len(steps), -t))
    return Evidence((), float(min(2 * min(pvalues), 1)))
