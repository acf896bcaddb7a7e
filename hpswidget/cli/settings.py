"""What the command was asked for. It reaches the page as JSON, and never as code."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hpswidget.io import read_table
from hpswidget.tables import datasets, first_columns

VARIABLE = "HPSWIDGET_SETTINGS"
FIRST_EXAMPLE = "penguins"


@dataclass(frozen=True)
class Settings:
    """The table to open, and how to show it at first."""

    file: str | None = None
    example: str = FIRST_EXAMPLE
    reading: dict[str, Any] = field(default_factory=dict)
    y: list[str] | None = None
    x: list[str] | None = None
    weights: str | None = None
    model: str | None = None
    tau: float = 0.1

    def load(self) -> pd.DataFrame:
        """The file, or else the example table."""
        if self.file is None:
            return datasets.load(self.example)
        return read_table(self.file, **self.reading)

    def arguments(self, frame: pd.DataFrame) -> dict[str, Any]:
        """The arguments of `explore`, with columns picked where none were named."""
        y, x = _columns(self.y, frame), _columns(self.x, frame)
        weights = _columns(None if self.weights is None else [self.weights], frame)
        others = frame.loc[:, ~frame.columns.isin([*y, *x, *weights])]
        if not y:
            y, regressor = first_columns(others)
            if self.x is None and self.model != "location":
                x = regressor
        elif self.x is None and self.model not in (None, "location"):
            x = first_columns(others)[0][:1]
        arguments = {"y": y, "x": x or None, "model": self.model, "tau": self.tau}
        return arguments | ({"weights": weights[0]} if weights else {})


def _columns(names: list[str] | None, frame: pd.DataFrame) -> list[Hashable]:
    """The columns meant by these words. Commas separate names, unless a name has them."""
    known = {str(column): column for column in frame.columns}
    parts = [
        part for name in names or () for part in ([name] if name in known else name.split(","))
    ]
    return [known.get(part, known.get(part.strip(), part.strip())) for part in parts]
