"""Ranges of a regressor, however narrow, in which rows do not fall as a chart says they should."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from hpswidget.tables import Variable

# Chance gives a window's rows × divergence a value s less than once in e^s, and there are about as
# many windows as rows. With this margin, a right chart shows one about once in 200 times.
_MARGIN = 4.0
_NARROWEST = 8  # rows, or a 300th of them
_MOST = 3

Column = tuple[Variable, np.ndarray]


class Misfit(NamedTuple):
    """Some rows, of which too many or too few pass one of the tests."""

    surprise: float
    where: str  # "age 0 to 0.4, sex female"
    rows: np.ndarray  # a boolean for each
    test: int
    share: float


def find_misfits(
    columns: list[Column],
    passed: np.ndarray,
    expected: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray | None,
    least: float,
) -> list[Misfit]:
    """The worst ranges that share no row, among all rows or those of one category.

    `passed` is rows × tests, and `expected` the share that should pass each. A range counts if its
    share has a Kullback–Leibler divergence of `least` from that, and is no matter of chance.
    """
    parts = [("", np.ones(len(weights), bool))]
    for variable, values in columns:
        parts += [
            (f", {variable.name} {name}", values == k) for k, name in enumerate(variable.levels)
        ]
    found: list[Misfit] = []
    enough = _MARGIN + np.log(passed.size * max(len(columns), 1))
    for variable, values in columns:
        for label, part in parts * (not variable.levels):
            order = np.flatnonzero(part & ~np.isnan(values))
            order = order[np.argsort(values[order], kind="stable")]
            for window, test, share, divergence in _windows_off(
                values[order], passed[order], expected, weights[order], least, enough
            ):
                rows = order[window]
                # At worst the rows of a group say the same.
                sums = weights[rows] if groups is None else np.bincount(groups[rows], weights[rows])
                if (surprise := divergence * sums.sum() ** 2 / (sums @ sums)) > enough:
                    where = span_text(variable, values[rows]) + label
                    inside = np.bincount(rows, minlength=len(weights)) > 0
                    found.append(Misfit(surprise, where, inside, test, share))
    worst: list[Misfit] = []
    for each in sorted(found, key=lambda misfit: -misfit.surprise):
        if len(worst) < _MOST and not any((each.rows & other.rows).any() for other in worst):
            worst.append(each)
    return worst


def _windows_off(
    values: np.ndarray,
    passed: np.ndarray,
    expected: np.ndarray,
    weights: np.ndarray,
    least: float,
    enough: float,
) -> Iterator[tuple[slice, int, float, float]]:
    """Overlapping windows of ascending values, with their worst test, its share and divergence."""
    n = len(values)
    totals = np.r_[0, weights.cumsum()]
    sums = np.vstack([0 * expected, (passed * weights[:, None]).cumsum(axis=0)])
    size = n / 2
    while size >= max(_NARROWEST, n / 300):
        first = np.linspace(0, n - round(size), round(4 * n / size) - 3).round().astype(np.intp)
        starts = np.searchsorted(values, values[first])
        stops = np.searchsorted(values, values[first + round(size) - 1], side="right")
        shares = (sums[stops] - sums[starts]) / (totals[stops] - totals[starts] + 1e-300)[:, None]
        shares = shares.clip(0, 1)
        divergences = rel_entr(shares, expected) + rel_entr(1 - shares, 1 - expected)
        largest = divergences.max(axis=1)
        surprises = np.where(largest >= least, largest * (stops - starts), 0)
        for k in np.argsort(-surprises)[: min((surprises > enough).sum(), 20)]:
            test = int(divergences[k].argmax())
            yield slice(starts[k], stops[k]), test, float(shares[k, test]), float(largest[k])
        size /= np.sqrt(2)


def span_text(variable: Variable, values: np.ndarray) -> str:
    """The range of some values, for a label: "age 2 to 5.2"."""
    low, high = (_short(variable, end) for end in (values.min(), values.max()))
    return f"{variable.name} {low}" + ("" if low == high else f" to {high}")


def _short(variable: Variable, value: float) -> str:
    plain = variable.kind == "number" and abs(value) < 1000
    return f"{value:.4g}" if plain else variable.text(value)
