"""What the command was asked for. It reaches the page as JSON, and never as code."""

import os
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.io import read_table
from hpswidget.io.container import HEAD_BYTES, PANEL, Saved, looks_saved, open_saved
from hpswidget.tables import datasets, first_columns

VARIABLE = "HPSWIDGET_SETTINGS"
FOLDER_VARIABLE = "HPSWIDGET_PAGES"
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
        return read_with(self.file, self.reading)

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


def read_with(file: Any, reading: dict[str, Any]) -> pd.DataFrame:
    """`read_table` with options as typed, where the missing value "age=99" is for one column."""
    return read_table(file, **keywords(reading))


def keywords(reading: dict[str, Any]) -> dict[str, Any]:
    """Options as typed, as `read_table` takes them."""
    codes: dict[str | None, list[str]] = {}
    for typed in reading.get("missing", ()):
        column, _, code = typed.rpartition("=")
        named = code.strip() and column.strip(" <>=")  # so that "<=5" and "=" stay spellings
        codes.setdefault(column.strip() if named else None, []).append(
            code.strip() if named else typed
        )
    return reading | ({"missing": codes} if codes.keys() - {None} else {})


def as_typed(message: str) -> str:
    """A message with the advice missing={'age': 99} spelt as the flag and the box take it."""
    return re.sub(r"missing=\{'([^']*)': '?([^'{}]*)'?\}", r"missing='\1=\2'", message)


def saved_panel(file: Any, name: str) -> Saved | None:
    """The panel in a path or a stream. None if it holds none, and so should be a table."""
    if not isinstance(file, str):
        head = bytes(file.getbuffer()[:HEAD_BYTES])
    elif os.path.isfile(file) and os.access(file, os.R_OK):
        with open(file, "rb") as stream:
            head = stream.read(HEAD_BYTES)
    else:
        return None
    if not looks_saved(head) and not name.lower().endswith(".hps"):
        return None
    if (saved := open_saved(file)).format is not PANEL:
        raise DataError(
            f"{saved.name} is a chart, which holds no rows to show. Score a table against it with "
            f"the command: hpswidget TABLE --chart {name} --out scored.csv"
        )
    return saved


def _columns(names: list[str] | None, frame: pd.DataFrame) -> list[Hashable]:
    """The columns meant by these words. Commas separate names, unless a name has them."""
    known = {str(column): column for column in frame.columns}
    parts = [
        part for name in names or () for part in ([name] if name in known else name.split(","))
    ]
    return [known.get(part, known.get(part.strip(), part.strip())) for part in parts]
