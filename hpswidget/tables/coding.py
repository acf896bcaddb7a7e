"""From one number for each variable to the columns of the design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, in_python, warn
from hpswidget.tables.cells import text_cure
from hpswidget.tables.limits import MAX_LEVELS, check_size
from hpswidget.tables.names import listing, quote
from hpswidget.tables.variable import Variable

_FEW_LEVELS = 10


@dataclass(frozen=True, eq=False)
class Coding:
    """Numbers stay as they are, and a category becomes a dummy for each level but its first."""

    variables: tuple[Variable, ...]

    @property
    def outputs(self) -> tuple[Variable, ...]:
        """What the columns of `design` mean, for responses."""
        return self.variables

    @cached_property
    def layout(self) -> tuple[tuple[str, bool, tuple[int, ...]], ...]:
        """For each column of the design: its name, whether it is numeric, and its variables."""
        columns = []
        for j, variable in enumerate(self.variables):
            if variable.kind == "category":
                columns += [(f"{variable.name}[{v}]", False, (j,)) for v in variable.levels[1:]]
            else:
                columns.append((variable.name, True, (j,)))
        return tuple(columns)

    def fitted(self, values: np.ndarray) -> tuple["Coding", np.ndarray]:
        """The coding for these complete rows, and their values under it.

        A level that no row has is forgotten, since its dummy would be all zeros.
        """
        variables = list(self.variables)
        categories = [j for j, variable in enumerate(variables) if variable.kind == "category"]
        if not categories:
            return self, values
        values = values.copy()
        for j in categories:
            codes = values[:, j].astype(np.intp)
            present = np.bincount(codes) > 0
            levels = tuple(variables[j].levels[k] for k in np.flatnonzero(present))
            _check_levels(variables[j].name, levels)
            variables[j] = replace(variables[j], levels=levels)
            values[:, j] = (present.cumsum() - 1)[codes]
        return replace(self, variables=tuple(variables)), values

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        """Like `design`, with NaN or infinity where a term has no value."""
        return self.design(values)

    def design(self, values: np.ndarray) -> np.ndarray:
        """The design's rows for these values: the same array, if there is no category."""
        if all(variable.kind != "category" for variable in self.variables):
            return values
        check_size(len(values), 0, len(self.layout))
        design = np.empty((len(values), len(self.layout)))
        start = 0
        for variable, column in zip(self.variables, values.T, strict=True):
            block = column[:, None]
            if variable.kind == "category":
                block = block == np.arange(1, len(variable.levels))
            design[:, start : start + block.shape[1]] = block
            start += block.shape[1]
        return design


def _check_levels(name: str, levels: tuple) -> None:
    if len(levels) <= _FEW_LEVELS:
        return
    sample = pd.Index(levels[:: 1 + len(levels) // 1000], dtype=object, tupleize_cols=False)
    advice = ""
    if isinstance(levels[0], str):
        if pd.to_numeric(sample, errors="coerce").notna().mean() > 0.8:
            advice = f"Most of them look like numbers. {text_cure(levels)}"
        elif sample.str.match(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d\d").mean() > 0.8:
            advice = "If these are dates, write them all like 2024-01-31."
            advice += in_python("convert the column with pandas.to_datetime")
    found = f"regressor {quote(name)} has {len(levels):,} categories ({listing(levels[:3])}, …)"
    if len(levels) > MAX_LEVELS:
        cure = advice or "Merge rare ones, or leave it out."
        raise DataError(f"{found}, and the limit is {MAX_LEVELS} levels. {cure}")
    if advice:
        warn(f"{found}, since it holds text. {advice}")
