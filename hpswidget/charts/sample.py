"""The rows that a chart is built from, split into folds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models.kernels import effective_rows
from hpswidget.models.model import Model
from hpswidget.tables.names import listing, plural, quote

LEAST_ROWS = 8  # without regressors
LEAST_IN_GROUP = 20


@dataclass(frozen=True, eq=False)
class Sample:
    """A model's rows with weight, in an order that does not depend on the one they came in."""

    model: Model
    y: np.ndarray  # on the chart's scale
    x: np.ndarray  # the design
    values: np.ndarray  # the regressors
    weights: np.ndarray  # which add up to the effective number of rows
    fold: np.ndarray
    folds: int

    @classmethod
    def of(cls, model: Model, folds: int, seed: int) -> "Sample":
        """Deal the rows into folds at random, but evenly along the regressors."""
        design, table = model.design, model.table
        kept = np.flatnonzero(design.weights > 0)
        kept = kept[np.lexsort([design.weights[kept], *design.y[kept].T, *table.values[kept].T])]
        values, weights = table.values[kept], design.weights[kept] / design.weights.max()
        weights *= effective_rows(weights) / weights.sum()
        _check_rows(model, values, weights)

        rng, folds = np.random.default_rng(seed), min(folds, len(kept))
        categories_last = np.argsort([bool(each.levels) for each in table.regressors], stable=True)
        order = np.lexsort([rng.random(len(kept)), *values.T[categories_last]])
        rounds = np.tile(np.arange(folds), (len(kept) // folds + 1, 1))
        fold = np.empty(len(kept), np.intp)
        fold[order] = rng.permuted(rounds, axis=1).ravel()[: len(kept)]
        return cls(model, design.y[kept], design.x[kept], values, weights, fold, folds)

    @cached_property
    def dimensions(self) -> int:
        """How many regressors need smoothing over, at least 1. A sex coded as 0 and 1 does not."""
        columns = zip(self.model.table.regressors, self.values.T, strict=True)
        return max(sum(not v.levels and len(np.unique(each)) > 3 for v, each in columns), 1)

    @cached_property
    def origin(self) -> np.ndarray:
        """Where `standard` is 0."""
        return np.median(self.y, axis=0)

    @property
    def unit(self) -> np.ndarray:
        """One unit of `standard` on the chart's scale."""
        return self.model.design.spread

    @cached_property
    def standard(self) -> np.ndarray:
        """The responses in numbers near 1, in which the chart is worked out."""
        return (self.y - self.origin) / self.unit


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
