"""How a chart's entries are laid out along the regressors, and mixed for one value of them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from hpswidget.tables import Variable

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True, eq=False)
class Layout:
    """The regressors, and the ascending knots of each. A category has none."""

    form: ClassVar[str]

    regressors: tuple[Variable, ...]
    knots: tuple[np.ndarray, ...]

    @cached_property
    def numeric(self) -> list[int]:
        """The positions of the regressors that are no categories."""
        return [j for j, variable in enumerate(self.regressors) if variable.kind != "category"]

    @cached_property
    def categories(self) -> list[int]:
        """The positions of the other regressors."""
        return [j for j, variable in enumerate(self.regressors) if variable.kind == "category"]

    @property
    def size(self) -> int:
        """The number of entries."""
        raise NotImplementedError

    def shares(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of regressors, the entries that it mixes and their weights, n × k each."""
        raise NotImplementedError

    def matrix(self, values: np.ndarray) -> "sparse.csr_array":
        """The `shares` as a matrix of rows by entries."""
        from scipy import sparse

        entries, weights = self.shares(values)
        starts = np.arange(len(entries) + 1) * entries.shape[1]
        return sparse.csr_array(
            (weights.ravel(), entries.ravel(), starts), (len(entries), self.size)
        )

    def mix(self, table: np.ndarray, values: np.ndarray) -> np.ndarray:
        """A table with one item an entry, read at each row of regressors."""
        return self.mix_each([table], values)[0]

    def mix_each(self, tables: Sequence[np.ndarray], values: np.ndarray) -> list[np.ndarray]:
        """`mix` for several tables."""
        raise NotImplementedError

    def within(self, values: np.ndarray) -> np.ndarray:
        """Whether each row lies between the first and the last knots."""
        inside = np.ones(len(values), bool)
        for j in self.numeric:
            inside &= (self.knots[j][0] <= values[:, j]) & (values[:, j] <= self.knots[j][-1])
        return inside


class GridLayout(Layout):
    """One entry for each combination of knots and levels. The last regressor runs fastest."""

    form = "grid"

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of knots or levels of each regressor."""
        pairs = zip(self.regressors, self.knots, strict=True)
        return tuple(len(variable.levels) or len(knots) for variable, knots in pairs)

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    def places(self) -> np.ndarray:
        """The regressors of each entry."""
        axes = [k if len(k) else range(n) for k, n in zip(self.knots, self.shape, strict=True)]
        return np.array(list(itertools.product(*axes)), float)

    def shares(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The corners of each row's box, and their weights in multilinear interpolation."""
        entries, weights = np.zeros((len(values), 1), np.intp), np.ones((len(values), 1))
        for count, knots, column in zip(self.shape, self.knots, values.T, strict=True):
            if not len(knots):
                entries = entries * count + column.astype(np.intp)[:, None]
                continue
            left = np.searchsorted(knots, column).clip(1, count - 1) - 1
            way = ((column - knots[left]) / (knots[left + 1] - knots[left]))[:, None]
            entries = entries * count + left[:, None]
            entries = np.hstack([entries, entries + 1])
            weights = np.hstack([weights * (1 - way), weights * way])
        return entries, weights

    def mix_each(self, tables: Sequence[np.ndarray], values: np.ndarray) -> list[np.ndarray]:
        """Tables with one item an entry, interpolated at each row of regressors."""
        if not self.regressors:
            return [np.broadcast_to(each, (len(values), *each.shape[1:])) for each in tables]
        entries, weights = self.shares(values)
        return [
            (weights[:, None, :] @ each.reshape(len(each), -1).take(entries, axis=0)).reshape(
                len(values), *each.shape[1:]
            )
            for each in tables
        ]


class LinearLayout(Layout):
    """Entries as coefficients: a constant, a slope for each number, and a dummy for each level."""

    form = "linear"

    @property
    def size(self) -> int:
        """The number of entries."""
        return 1 + sum(len(each.levels) - 1 if each.levels else 1 for each in self.regressors)

    def basis(self, values: np.ndarray) -> np.ndarray:
        """What multiplies each entry. A number runs from 0 at its first knot to 1 at its last."""
        columns = [np.ones((len(values), 1))]
        for variable, knots, column in zip(self.regressors, self.knots, values.T, strict=True):
            if variable.levels:
                columns.append(column[:, None] == np.arange(1, len(variable.levels)))
            else:
                columns.append(((column - knots[0]) / (knots[1] - knots[0]))[:, None])
        return np.hstack(columns)

    def shares(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every entry, with the `basis` as weights."""
        weights = self.basis(values)
        return np.broadcast_to(np.arange(self.size), weights.shape), weights

    def mix_each(self, tables: Sequence[np.ndarray], values: np.ndarray) -> list[np.ndarray]:
        """Tables of coefficients, evaluated at each row of regressors."""
        basis = self.basis(values)
        return [
            (basis @ each.reshape(len(each), -1)).reshape(len(values), *each.shape[1:])
            for each in tables
        ]
