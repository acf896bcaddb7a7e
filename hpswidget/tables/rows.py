"""Which of the caller's rows were kept, and how results get back into the caller's order."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Rows:
    """`count` input rows with the labels `index`, of which `subset` were kept (None: all)."""

    count: int
    index: pd.Index | None = None
    subset: np.ndarray | None = None

    @property
    def kept(self) -> np.ndarray:
        """The positions of the kept rows in the input."""
        return np.arange(self.count) if self.subset is None else self.subset

    @property
    def dropped(self) -> int:
        """How many input rows were left out."""
        return 0 if self.subset is None else self.count - len(self.subset)

    @property
    def labels(self) -> pd.Index:
        """The kept rows' labels; their positions where there are none, or they repeat."""
        index = self.index
        if index is None or not index.is_unique:
            index = pd.RangeIndex(self.count)
        return index.copy() if self.subset is None else index[self.subset]

    def take(self, positions: np.ndarray) -> "Rows":
        """The same input, with only these of the kept rows."""
        subset = self.kept[positions]
        subset.flags.writeable = False
        return Rows(self.count, self.index, subset)

    def restore(self, values: Any, name: str | None = None) -> Any:
        """One result for each kept row, as one for each input row.

        Labelled input gives a Series (a frame for a matrix), and other input an array. A dropped
        row has NaN, or among booleans `pandas.NA` in a Series and None in an array.
        """
        values = np.asarray(values)
        if self.index is None:
            return self._spread(values)
        if values.ndim == 2:
            return pd.DataFrame(self._spread(values), index=self.index.copy())
        return pd.Series(self._nullable(values), index=self.index.copy(), name=name)

    def frame(self, columns: Mapping[str, Any]) -> pd.DataFrame:
        """Several results for each kept row, as a frame with one row for each input row."""
        index = pd.RangeIndex(self.count) if self.index is None else self.index.copy()
        cells = {name: self._nullable(np.asarray(values)) for name, values in columns.items()}
        return pd.DataFrame(cells, index=index)

    def _nullable(self, values: np.ndarray) -> Any:
        spread = self._spread(values)
        return pd.array(spread, "boolean") if self.dropped and values.dtype == bool else spread

    def _spread(self, values: np.ndarray) -> np.ndarray:
        if not self.dropped:
            return values.copy()
        shape = (self.count, *values.shape[1:])
        if values.dtype.kind in "fiu":
            result = np.full(shape, np.nan)
        elif values.dtype.kind in "Mm":
            result = np.full(shape, "NaT", values.dtype)
        else:
            result = np.full(shape, None, object)
        result[self.subset] = values
        return result
