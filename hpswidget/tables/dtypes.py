"""The columns that a formula's code sees: the caller's own types, rebuilt from stored floats."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.tables.cells import typed
from hpswidget.tables.columns import EXACT_INTEGERS, Column
from hpswidget.tables.spelling import spelled
from hpswidget.tables.variable import Variable


def dtype_of(column: Column, encoded: bool) -> Any:
    """`int` or `float` for numbers, a categorical type for labels, and None for the rest.

    A category that is `encoded` as dummies has only its order here, since it loses unused levels.
    """
    cells = typed(column)
    if isinstance(cells, np.ndarray):
        return int if pd.api.types.infer_dtype(column.cells) == "integer" else float
    if not isinstance(cells, pd.Categorical) or cells.categories.dtype == bool:
        return None
    return pd.CategoricalDtype(None if encoded else cells.categories, cells.ordered)


def formula_frame(
    variables: Sequence[Variable], values: np.ndarray, dtypes: Mapping[str, Any]
) -> pd.DataFrame:
    """Rows of values as a frame, under the names that formulaic knows."""
    pairs = zip(variables, values.T, strict=True)
    cells = {spelled(v.name): _cells(v, column, dtypes.get(v.name)) for v, column in pairs}
    return pd.DataFrame(cells, index=pd.RangeIndex(len(values)))


def _cells(variable: Variable, column: np.ndarray, dtype: Any) -> Any:
    # Dates go in as their counts, and booleans as booleans, so that arithmetic works on them.
    if variable.levels and isinstance(dtype, pd.CategoricalDtype):
        levels = list(variable.levels) if dtype.categories is None else dtype.categories
        return pd.Categorical(variable.cells(column)).set_categories(levels, dtype.ordered)
    if variable.levels and dtype is None:
        labels = variable.cells(column)
        return np.asarray(labels, bool) if isinstance(variable.levels[0], bool) else labels
    numbers = np.asarray(variable.display(column), float) if variable.levels else column
    whole = dtype is int and ((numbers % 1 == 0) & (np.abs(numbers) < EXACT_INTEGERS)).all()
    return numbers.astype(np.int64) if whole else numbers
