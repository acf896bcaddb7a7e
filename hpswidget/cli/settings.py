"""What the command was asked for. It reaches the page as JSON, and never as code."""

import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hpswidget.cli.wording import advised
from hpswidget.errors import DataError, redirect_messages, warn
from hpswidget.io import read_table
from hpswidget.io.container import HEAD_BYTES, PANEL, Saved, looks_saved, open_saved
from hpswidget.models import MODELS
from hpswidget.tables import datasets, first_columns
from hpswidget.tables.names import quote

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
    groups: str | None = None
    period: list[str] = field(default_factory=list)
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
        named = {"weights": self.weights, "groups": self.groups}
        roles = {role: _columns([name], frame)[0] for role, name in named.items() if name}
        period = _periods(self.period, frame)
        x = list(period) if self.x is None else x
        others = frame.loc[:, ~frame.columns.isin([*y, *x, *roles.values()])]
        if not y:
            y, regressor = first_columns(others)
            if not x and self.x is None and self.model != "location":
                x = regressor
        elif not x and self.x is None and self.model not in (None, "location"):
            x = first_columns(others)[0][:1]
        # Only a local model measures distances, and so goes round.
        model = self.model or ("local_linear" if period else None)
        arguments = {"y": y, "x": x or None, "model": model, "tau": self.tau}
        return arguments | roles | ({"period": period} if period else {})

    def check(self, frame: pd.DataFrame) -> None:
        """Build the first model, which refuses columns that do not suit it."""
        chosen = self.arguments(frame)
        y, x, weights = chosen["y"], chosen["x"], chosen.get("weights")
        kind = chosen["model"] or ("global_linear" if x else "location")
        if kind != "location" and not x:
            raise DataError(f"the model {kind} needs a regressor. Name one with --x.")
        # The page offers the other models too, so even the location model's regressors count.
        model: Any = MODELS["global_linear" if kind == "location" and x else kind]
        options = {name: chosen[name] for name in ("groups", "period") if name in chosen}
        model(*([y, x] if x else [y]), data=frame, weights=weights, **options)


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


def read_first(
    file: Callable[[], Any], reading: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table in ``file()``, or the first of several, with the options that gave it."""
    try:
        return read_with(file(), reading), reading
    except DataError as error:
        if "sheet" in reading or (sheet := advised(str(error)).get("sheet")) is None:
            raise
    reading = reading | {"sheet": sheet}
    warn(f"this is {quote(sheet)}, the first of the file's tables. Choose another with sheet=.")
    return read_with(file(), reading), reading


@contextmanager
def advising_codes(
    file: Callable[[], Any], reading: dict[str, Any], start: Settings
) -> Iterator[None]:
    """Where labelled answers give no model and their codes would, add that to the refusal."""
    try:
        yield
    except DataError as error:
        if file() is not None and "value_labels" not in reading:
            with suppress(DataError), redirect_messages(lambda _: None):
                start.check(read_with(file(), reading | {"value_labels": False}))
                cure = (
                    "The answers are labels of codes. To explore the codes, use value_labels=False."
                )
                error.args = (f"{error} {cure}",)
        raise


def is_saved(file: Any, name: str) -> bool:
    """Whether a path or a stream is meant as a saved panel or chart, and not as a table."""
    if not isinstance(file, str):
        head = bytes(file.getbuffer()[:HEAD_BYTES])
    elif os.path.isfile(file) and os.access(file, os.R_OK):
        with open(file, "rb") as stream:
            head = stream.read(HEAD_BYTES)
    else:
        return False
    return looks_saved(head) or name.lower().endswith(".hps")


def saved_panel(file: Any, name: str) -> Saved | None:
    """The panel in a path or a stream. None if it holds none, and so should be a table."""
    if not is_saved(file, name):
        return None
    if (saved := open_saved(file)).format is not PANEL:
        raise DataError(
            f"{saved.name} is a chart, which holds no rows to show. Score a table against it with "
            f"the command: hpswidget TABLE --chart {name} --out scored.csv"
        )
    return saved


def _periods(typed: list[str], frame: pd.DataFrame) -> dict[Hashable, Any]:
    """Words such as "day=365" or "time=24h" as the argument `period`."""
    known, periods = {str(column): column for column in frame.columns}, dict[Hashable, Any]()
    for words in typed:
        name, _, length = (part.strip() for part in words.rpartition("="))
        if not (name and length):
            raise DataError(
                f"--period is {quote(words)}, but it takes a regressor and the length of one "
                "round, as in --period day=365."
            )
        try:
            periods[known.get(name, name)] = float(length)
        except ValueError:
            periods[known.get(name, name)] = length
    return periods


def _columns(names: list[str] | None, frame: pd.DataFrame) -> list[Hashable]:
    """The columns meant by these words. Commas separate names, unless a name has them."""
    known = {str(column): column for column in frame.columns}
    parts = [
        part for name in names or () for part in ([name] if name in known else name.split(","))
    ]
    return [known.get(part, known.get(part.strip(), part.strip())) for part in parts]
