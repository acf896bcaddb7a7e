"""A formula's columns kept as numbers, so that a saved table opens with nothing evaluated.

The columns that share their variables form a block. A block is exact at the values that were
known when it was stored, and is interpolated on a grid elsewhere.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.coding import Coding
from hpswidget.tables.formula import FormulaCoding, first_gap
from hpswidget.tables.names import quote
from hpswidget.tables.terms import as_line
from hpswidget.tables.variable import Variable

_GRID_CELLS = 400_000  # numbers in the grid of one block
_MOST_POINTS = 4096  # along one variable
_PROBES = 2000
_ROUNDING = 1e-12
_CLOSED_FORMS = {"same": np.positive, "log": np.log}


class TermBlock(NamedTuple):
    """Some `columns` of the design, as a function of the variables at the positions `owners`.

    `form` is "same" or "log" for one variable as it is or on a log scale, times the one number
    in `exact` if it has one. Otherwise it is "table".
    Then `known` has values of the owners and `exact` the columns there, and `grid` has the
    columns at every combination of `axes`, or is empty.
    """

    owners: tuple[int, ...]
    columns: tuple[int, ...]
    form: str
    known: np.ndarray = np.empty((0, 0))
    exact: np.ndarray = np.empty((0, 0))
    axes: tuple[np.ndarray, ...] = ()
    grid: np.ndarray = np.empty((0, 0))

    def at(self, values: np.ndarray) -> np.ndarray:
        """The columns for these rows of all variables. NaN where they are not known."""
        own = values[:, list(self.owners)]
        if self.form != "table":
            with np.errstate(all="ignore"):
                return _CLOSED_FORMS[self.form](own) * self.exact.prod()
        found = _keys(self.known).get_indexer(_keys(own))
        result = self.exact[found]
        result[found < 0] = self._interpolated(own[found < 0])
        return result

    def check(self, variables: int) -> None:
        """Raise a `ValueError` unless the parts fit each other and this many variables."""
        owners, width = len(self.owners), len(self.columns)
        fits = self.form in _CLOSED_FORMS and owners == width == 1 >= self.exact.size
        if self.form == "table" and len(self.known):
            cells = math.prod(map(len, self.axes))
            fits = (self.known.shape[1:], self.exact.shape) == ((owners,), (len(self.known), width))
            fits &= not self.axes or (len(self.axes), *self.grid.shape) == (owners, cells, width)
            fits &= all((np.diff(axis) > 0).all() for axis in self.axes)
        if not fits or not set(self.owners) <= set(range(variables)):
            raise ValueError("a column of its formula does not fit its variables")

    def _interpolated(self, own: np.ndarray) -> np.ndarray:
        from scipy.interpolate import RegularGridInterpolator

        if not self.axes or not len(own):
            return np.full((len(own), len(self.columns)), np.nan)
        grid = self.grid.reshape(*map(len, self.axes), len(self.columns))
        between = RegularGridInterpolator(self.axes, grid, bounds_error=False)(own)
        steps = np.isin(self.grid, (0, 1)).all(axis=0)  # a dummy stays one
        return np.where(steps, between.round(), between)


@dataclass(frozen=True, eq=False)
class StoredCoding(Coding):
    """One side of a formula, without the formula.

    `error` is the largest error of interpolation that was seen, as a share of a column's range.
    """

    columns: tuple[tuple[str, bool, tuple[int, ...]], ...]
    blocks: tuple[TermBlock, ...]
    error: float = 0.0

    layout = FormulaCoding.layout
    outputs = FormulaCoding.outputs

    def fitted(self, values: np.ndarray) -> tuple[Coding, np.ndarray]:
        """Stored columns learn nothing from other rows."""
        return self, values

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        """The design's rows, with NaN where a term has no value."""
        design = np.empty((len(values), len(self.columns)))
        for block in self.blocks:
            design[:, list(block.columns)] = block.at(values)
        return design

    def design(self, values: np.ndarray) -> np.ndarray:
        """The design's rows for these values of the original columns."""
        design = self.evaluate(values)
        if not np.isfinite(design).all():
            name, _, where = first_gap(self, design, values)
            raise DataError(
                f"the saved columns have no value of {quote(name)} where {where}. Stay nearer "
                "the rows, or make the model from its formula again."
            )
        return design


def store_regressors(coding: Coding, values: np.ndarray) -> StoredCoding:
    """The right side of a formula as numbers. It is exact at each row of `values`."""
    if isinstance(coding, StoredCoding):
        return coding
    assert isinstance(coding, FormulaCoding)
    design = coding.design(values)
    blocks: list[TermBlock] = []
    shared: dict[tuple[int, ...], list[int]] = {}
    for j, (_, _, owners) in enumerate(coding.layout):
        block = _closed_form(coding, j, values[0])
        if block and _holds(block, values, design):
            blocks.append(block)
        else:
            shared.setdefault(owners, []).append(j)
    tables = [_tabulate(coding, values, design, *pair) for pair in shared.items()]
    error = max((_error(coding, values, design, block) for block in tables), default=0.0)
    return StoredCoding(coding.variables, coding.layout, (*blocks, *tables), error)


def store_responses(coding: Coding) -> Coding:
    """The left side of a formula. Transforms other than logs and factors become plain responses."""
    if not isinstance(coding, FormulaCoding):
        return coding
    blocks = [block for j in range(len(coding.layout)) if (block := _closed_form(coding, j))]
    if len(blocks) < len(coding.layout):
        return Coding(coding.outputs)
    return StoredCoding(coding.variables, coding.layout, tuple(blocks))


def mended(coding: Coding, values: np.ndarray, design: np.ndarray) -> Coding:
    """A coding from a file, with closed forms that give the `design` that was saved with it.

    Some files have a term such as 0.001:mass without its factor.
    """
    if not isinstance(coding, StoredCoding):
        return coding
    return replace(coding, blocks=tuple(_mended(each, values, design) for each in coding.blocks))


def _mended(block: TermBlock, values: np.ndarray, design: np.ndarray) -> TermBlock:
    if block.form == "table" or _holds(block, values, design):
        return block
    plain = block.at(values)
    row = np.abs(plain).argmax()
    with np.errstate(all="ignore"):
        return block._replace(exact=design[np.ix_([row], block.columns)] / plain[row])


def _closed_form(coding: Coding, column: int, row: np.ndarray | None = None) -> TermBlock | None:
    """The block of a column that is a multiple of its variable, or of its logarithm."""
    name, _, owners = coding.layout[column]
    if len(owners) == 1 and name == coding.variables[owners[0]].name:
        return TermBlock(owners, (column,), "same")
    line = as_line(coding, column, row)
    if line is None or abs(line.start) > _ROUNDING * abs(line.slope):
        return None
    block = TermBlock(owners, (column,), "log" if line.log else "same")
    return block if line.slope == 1 else block._replace(exact=np.array([[line.slope]]))


def _holds(block: TermBlock, values: np.ndarray, design: np.ndarray) -> bool:
    return np.allclose(block.at(values), design[:, list(block.columns)], rtol=_ROUNDING, atol=0)


def _keys(rows: np.ndarray) -> pd.Index:
    return pd.MultiIndex.from_arrays([np.zeros(len(rows)), *rows.T])


def _with_owners(values: np.ndarray, owners: Sequence[int], own: np.ndarray) -> np.ndarray:
    rows = np.repeat(values[:1], len(own), axis=0)
    rows[:, list(owners)] = own
    return rows


def _tabulate(
    coding: FormulaCoding,
    values: np.ndarray,
    design: np.ndarray,
    owners: tuple[int, ...],
    columns: list[int],
) -> TermBlock:
    first = np.flatnonzero(~_keys(values[:, list(owners)]).duplicated())
    known, exact = values[first][:, list(owners)], design[first][:, columns]
    block = TermBlock(owners, tuple(columns), "table", known, exact)
    variables = [coding.variables[j] for j in owners]
    groups = math.prod(len(variable.levels) or 1 for variable in variables)
    numeric = max(sum(not variable.levels for variable in variables), 1)
    count = min(int((_GRID_CELLS / groups / len(columns)) ** (1 / numeric)), _MOST_POINTS)
    if count < 8 or not owners:
        return block
    axes = tuple(_axis(v, column, count) for v, column in zip(variables, known.T, strict=True))
    own = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    try:
        grid = coding.evaluate(_with_owners(values, owners, own))[:, columns]
    except DataError:  # as C(site // 2) does between its sites
        return block
    return block._replace(axes=axes, grid=grid)


def _axis(variable: Variable, known: np.ndarray, count: int) -> np.ndarray:
    """Points that are dense where the rows are, and that reach one range beyond them."""
    if variable.levels:
        return np.arange(float(len(variable.levels)))
    low, high = known.min(), known.max()
    beyond = (high - low) * np.linspace(0, 1, count // 8 + 1) ** 2
    dense = np.quantile(known, np.linspace(0, 1, count // 4))
    return np.unique([*np.linspace(low, high, count // 2), *dense, *low - beyond, *high + beyond])


def _error(
    coding: FormulaCoding, values: np.ndarray, design: np.ndarray, block: TermBlock
) -> float:
    """The largest miss at random values within the rows' range, as a share of a column's range."""
    smooth = [j for j in block.columns if not np.isin(design[:, j], (0, 1)).all()]
    if not block.axes or not smooth:
        return 0.0
    rng = np.random.default_rng(0)
    own = rng.uniform(block.known.min(axis=0), block.known.max(axis=0), (_PROBES, len(block.axes)))
    categories = [bool(coding.variables[j].levels) for j in block.owners]
    rows = _with_owners(values, block.owners, np.where(categories, own.round(), own))
    stored = block.at(rows)[:, np.isin(block.columns, smooth)]
    with np.errstate(all="ignore"):
        misses = np.abs(stored - coding.evaluate(rows)[:, smooth]) / np.ptp(design[:, smooth], 0)
    return float(misses[np.isfinite(misses)].max(initial=0.0))
