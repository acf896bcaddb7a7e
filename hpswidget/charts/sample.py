"""The rows that a chart is built from, split into folds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpswidget.charts.curves import Curves, standardised
from hpswidget.charts.ties import Ties, rows_are_tied, scored_ends, spread_ties, widened
from hpswidget.errors import DataError
from hpswidget.models.kernels import effective_rows
from hpswidget.models.model import Model
from hpswidget.models.spread import spread_of
from hpswidget.tables import assign_folds, count_groups
from hpswidget.tables.names import listing, plural, quote
from hpswidget.tables.periods import in_turn

LEAST_ROWS = 8  # without regressors
LEAST_IN_GROUP = 20
_LEAST_GROUPS = 3


class HeldOut(NamedTuple):
    """The rows of `calibration` that a chart reaches, with fields like those of a `Sample`."""

    spread: np.ndarray
    cases: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    groups: np.ndarray | None
    fold: np.ndarray


@dataclass(frozen=True, eq=False)
class Sample:
    """A model's rows with weight, in an order that does not depend on the one they came in."""

    model: Model
    y: np.ndarray  # on the chart's scale, with tied rows spread out
    x: np.ndarray  # the design
    values: np.ndarray  # the regressors, each within one turn if it goes round
    weights: np.ndarray  # which add up to the effective number of rows
    groups: np.ndarray | None
    fold: np.ndarray
    folds: int
    ties: list[Ties | None]  # for each response
    cases: np.ndarray  # the rows that set the centiles, as `Lookup.scores` takes them
    scored_spread: bool  # whether those are `y`, and not the rows as new cases
    curves: list[Curves] = field(default_factory=list)  # for each fold, if any are taken off

    @classmethod
    def of(cls, model: Model, signs: np.ndarray | None, folds: int, seed: int) -> "Sample":
        """Deal the rows into folds. Given the `signs` of the unusual sides, spread their ties."""
        design, table = model.design, model.table
        values = within_turns(model, table.values)
        kept = np.flatnonzero(design.weights > 0)
        keys = [design.weights[kept], *design.y[kept].T, *values[kept].T]
        kept = kept[np.lexsort(keys if design.groups is None else [design.groups[kept], *keys])]
        values, weights = values[kept], design.weights[kept] / design.weights.max()
        weights *= effective_rows(weights) / weights.sum()
        _check_rows(model, values, weights)

        y = design.y[kept]
        by_response = signs is not None and 2 * len(np.unique(values, axis=0)) < len(values)
        rng = np.random.default_rng([seed, _fingerprint(y[:, -1])] if by_response else seed)
        groups = None if design.groups is None else design.groups[kept]
        if groups is None:
            fold = _even_folds(model, values, min(folds, len(kept)), rng)
        else:
            count_groups(groups, weights, "a chart", _LEAST_GROUPS)
            fold = assign_folds(len(kept), folds, rng, groups)
        ties: list[Ties | None] = [None] * y.shape[1]
        spread, cases, as_spread = y, y[None], True
        if signs is not None:
            ties, spread = spread_ties(y, weights, signs, rng)
            # Where only parts of rows tie, their places as cases must set the centiles.
            as_spread = not any(ties) or rows_are_tied(y, weights)
            cases = spread[None] if as_spread else scored_ends(widened(ties, y), signs)
        x, folds = design.x[kept], int(fold.max()) + 1
        return cls(model, spread, x, values, weights, groups, fold, folds, ties, cases, as_spread)

    @property
    def takes_curves(self) -> bool:
        """Whether the model is local, and the user has left its bandwidth open."""
        return self.model.smooths and self.model.settings["bandwidth"] is None

    @cached_property
    def periods(self) -> list[float]:
        """The length of each regressor's turn, or 0."""
        return [self.model.table.period.get(name, 0.0) for name in self.model.table.x_names]

    @cached_property
    def dimensions(self) -> int:
        """How many regressors need smoothing over, at least 1. A sex coded as 0 and 1 does not."""
        columns = zip(self.model.table.regressors, self.values.T, strict=True)
        return max(sum(not v.levels and len(np.unique(each)) > 3 for v, each in columns), 1)

    @cached_property
    def origin(self) -> np.ndarray:
        """Where `standard` is 0."""
        return np.median(self.residuals(0), axis=0)

    @cached_property
    def unit(self) -> np.ndarray:
        """One unit of `standard`, in those of `residuals`."""
        return spread_of(self.residuals(0), self.weights)

    @cached_property
    def _residuals(self) -> list[np.ndarray]:
        own = [standardised(curves, self.y, self.values) for curves in self.curves]
        return own or [self.y] * self.folds

    def residuals(self, fold: int) -> np.ndarray:
        """All rows' responses, once the curves that were fitted without `fold` are taken off."""
        return self._residuals[fold]

    def standard(self, fold: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The `residuals` in numbers near 1, in which the chart is worked out."""
        return (self.residuals(fold)[rows] - self.origin) / self.unit


def within_turns(model: Model, values: np.ndarray) -> np.ndarray:
    """Rows of regressors, with each one that goes round moved into its first turn."""
    values = values.copy()
    for name, (start, end) in model.table.turns.items():
        j = model.table.x_names.index(name)
        values[:, j] = in_turn(values[:, j], start, end - start).clip(start, end)
    return values


def _fingerprint(y: np.ndarray) -> int:
    """A number that differs among samples, but not with their units or their order.

    Rows that share their regressors are sorted by their responses. One seed would deal the same
    ranks into the same folds in every sample, so the jackknife would always err the same way.
    """
    sizes = np.abs(y - np.median(y))
    return int(1e4 * np.mean(sizes / (sizes.max() or 1)))


def _even_folds(
    model: Model, values: np.ndarray, folds: int, rng: np.random.Generator
) -> np.ndarray:
    """A fold for each row, at random but evenly along the regressors."""
    categories_last = np.argsort(
        [bool(each.levels) for each in model.table.regressors], stable=True
    )
    order = np.lexsort([rng.random(len(values)), *values.T[categories_last]])
    rounds = np.tile(np.arange(folds), (len(values) // folds + 1, 1))
    fold = np.empty(len(values), np.intp)
    fold[order] = rng.permuted(rounds, axis=1).ravel()[: len(values)]
    return fold


def _check_rows(model: Model, values: np.ndarray, weights: np.ndarray) -> None:
    table, design = model.table, model.design
    m, columns = len(table.y_names), len(design.x_names)
    needed = max(LEAST_IN_GROUP, 3 * (m + columns + 1)) if columns else max(LEAST_ROWS, 2 * m + 2)
    if weights.sum() < needed - 1e-6:
        raise DataError(
            f"a chart of this model needs at least {needed} rows, and it has {_count(weights)}. "
            "Build it from more rows."
        )
    categories = [j for j, variable in enumerate(table.regressors) if variable.levels]
    crossed = {tuple(j for j in owners if j in categories) for owners in table.owners}
    for own in sorted(
        {(j,) for j in categories} | crossed - {()}, key=lambda each: (len(each), each)
    ):
        groups, group = np.unique(values[:, own], axis=0, return_inverse=True)
        for k, codes in enumerate(groups):
            if effective_rows(inside := weights[group.ravel() == k]) < LEAST_IN_GROUP - 1e-6:
                variables = [table.regressors[j] for j in own]
                levels = [
                    variable.show(code) for variable, code in zip(variables, codes, strict=True)
                ]
                raise DataError(
                    f"the category {listing(levels)} of "
                    f"{' and '.join(quote(each.name) for each in variables)} has only "
                    f"{_count(inside)}, and a chart needs {LEAST_IN_GROUP} in each. Merge it with "
                    "another, or leave its rows out."
                )


def _count(weights: np.ndarray) -> str:
    rows, worth = plural(len(weights), "row"), int(effective_rows(weights) + 1e-6)
    return rows if worth == len(weights) else f"{rows}, whose uneven weights count as {worth:,}"
