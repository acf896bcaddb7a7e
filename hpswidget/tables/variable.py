"""What a column means, and how its values turn into numbers and back."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.cells import DURATIONS, Cells, text_cure, typed
from hpswidget.tables.clock import Clock
from hpswidget.tables.columns import Column
from hpswidget.tables.json_values import from_plain, to_plain
from hpswidget.tables.names import check_choice, listing, quote, suggestion

Kind = Literal["number", "date", "duration", "category"]

_DAY_OR_MONTH_FIRST = re.compile(r"\s*\d\d?([./-])\d\d?\1\d")


@dataclass(frozen=True)
class Variable:
    """A response or a regressor. Each of its values is stored as one float.

    A date or a duration is a count of `unit`, and a category is its position in `levels`.
    """

    name: str
    kind: Kind = "number"
    levels: tuple[Any, ...] = ()
    clock: Clock | None = None
    key: Hashable = None

    @property
    def unit(self) -> str:
        """What a date or a duration counts, such as "days"; else empty."""
        return self.clock.unit if self.clock else ""

    def plain(self) -> dict[str, Any]:
        """The variable for JSON. What does not apply to its kind is left out."""
        plain: dict[str, Any] = {"name": self.name, "kind": self.kind}
        if self.kind == "category":
            plain["levels"] = to_plain(list(self.levels))
        if self.clock:
            plain["clock"] = self.clock.plain()
        if self.key != self.name:
            plain["key"] = to_plain(self.key)
        return plain

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Variable":
        """The variable that `plain` describes. A misfit raises a `ValueError` or a `KeyError`."""
        name, kind = plain["name"], check_choice("kind", plain["kind"], get_args(Kind))
        levels = tuple(from_plain(plain["levels"])) if kind == "category" else ()
        clock = Clock.from_plain(plain["clock"]) if kind in ("date", "duration") else None
        key = from_plain(plain.get("key", name))
        if not isinstance(name, str) or not isinstance(key, Hashable):
            raise ValueError(f"a column is named {quote(name)}")
        if kind == "category" and not 0 < len(levels) == len(set(levels)):
            raise ValueError(f"the categories of {quote(name)} are missing or repeated")
        return cls(name, kind, levels, clock, key)

    def read(self, column: Column) -> np.ndarray:
        """New cells of this variable as floats, NaN where missing."""
        cells = typed(column)
        if self.kind == "category":
            return self._codes(column, cells)
        if self.clock is None:
            return as_numbers(column, cells, "")
        if isinstance(cells, pd.Categorical):
            cells = typed(column._replace(cells=self._parsed(cells)))
        if isinstance(cells, np.ndarray):
            return cells
        if isinstance(cells, pd.DatetimeIndex) != (self.kind == "date"):
            raise DataError(f"{quote(self.name)} takes a {self.kind}, not {cells.dropna()[0]}.")
        return self.clock.count(self._zoned(cells) if self.kind == "date" else cells)

    def encode(self, value: Any) -> float:
        """One number, date or label as the float that stands for it."""
        if self.kind == "number" and isinstance(value, float):
            number = float(value)
        else:
            cells = np.empty(1, object)
            cells[0] = value[()] if isinstance(value, np.ndarray) and not value.ndim else value
            if self.kind == "number" and isinstance(value, str):
                raise DataError(f"{quote(self.name)} takes a number, not the text {quote(value)}.")
            number = float(self.read(Column(self.name, None, cells, None))[0])
        if not np.isfinite(number):
            raise DataError(f"{quote(self.name)} needs a finite value, not {quote(value)}.")
        return number

    def span(self, value: Any) -> float:
        """A width along this variable: a number in its unit, or a duration such as "7D"."""
        if self.clock is None or not isinstance(value, (str, *DURATIONS)):
            return Variable(self.name).encode(value)
        duration = Variable(self.name, "duration", clock=self.clock)
        return duration.encode(value)

    def display(self, values: Any) -> np.ndarray:
        """Stored floats as numbers, wall-clock datetime64, timedelta64 or labels."""
        values = np.asarray(values, np.float64)
        if self.kind == "category":
            return np.fromiter(self.levels, object)[values.astype(np.intp)]
        if self.clock is None:
            return values
        if self.kind == "duration":
            return self.clock.durations(values)
        return self.clock.dates(values.ravel()).tz_localize(None).to_numpy().reshape(values.shape)

    def cells(self, values: np.ndarray) -> Cells:
        """Stored floats as a column for a pandas frame."""
        if self.kind == "category":
            return pd.Categorical.from_codes(values.astype(np.intp), list(self.levels))
        if self.clock is None:
            return values
        if self.kind == "duration":
            return pd.TimedeltaIndex(self.clock.durations(values))
        return self.clock.dates(values)

    def show(self, number: float) -> Any:
        """One stored float as a float, a Timestamp, a Timedelta or a label."""
        if self.kind == "category":
            return self.levels[int(number)]
        return self.cells(np.array([number], np.float64))[0] if self.clock else float(number)

    def text(self, number: float) -> str:
        """One stored float in few characters."""
        if self.kind == "number":
            return f"{number:.0f}" if 1e5 <= abs(number) < 1e16 else f"{number:.6g}"
        if self.kind == "category":
            return str(self.show(number))
        text = str(self.show(round(number) if self.unit == "seconds" else number))
        return text.removesuffix(" 00:00:00")

    def _codes(self, column: Column, cells: Cells) -> np.ndarray:
        codes, labels = pd.factorize(cells)
        known: dict[Any, int] = {str(level): j for j, level in enumerate(self.levels)}
        known |= {level: j for j, level in enumerate(self.levels)}
        found = []
        for label in labels.tolist():
            label = int(label) if isinstance(label, float) and label.is_integer() else label
            position = known.get(label, known.get(str(label)))  # a file may hold "1" as a number
            if position is None:
                raise DataError(
                    f"{quote(self.name)} has no category {quote(label)} in the fitted rows."
                    f"{suggestion(label, self.levels)} Use one of {listing(self.levels)}."
                )
            found.append(position)
        return np.array([*found, np.nan])[codes]

    def _parsed(self, cells: pd.Categorical) -> np.ndarray:
        example = "2024-01-31" if self.kind == "date" else "7D"
        times: list[Any] = []
        for label in cells.categories:
            try:
                if not isinstance(label, str):
                    raise ValueError(label)
                if _DAY_OR_MONTH_FIRST.match(label) or re.fullmatch(r"[\d.]{1,3}", label):
                    raise ValueError(label)
                times.append(pd.Timestamp(label) if self.kind == "date" else pd.Timedelta(label))
            except (ValueError, OverflowError):
                raise DataError(
                    f"{quote(self.name)} takes a {self.kind}, and {quote(label)} is not clearly "
                    f"one. Write it like {example!r}."
                ) from None
        return np.array([*times, None], object)[cells.codes]

    def _zoned(self, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        zone = self.clock and self.clock.zone
        if zone is None and dates.tz is not None:
            raise DataError(f"{quote(self.name)} has no time zone. Give its dates without one.")
        if zone is None or dates.tz is not None:
            return dates
        local = dates.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        unclear = dates[local.isna() & dates.notna()]
        if len(unclear):
            raise DataError(
                f"{unclear[0]} falls in a change of the clocks in {zone}, the time zone of "
                f"{quote(self.name)}. Add its offset from UTC."
            )
        return local


def learn(column: Column, role: str) -> tuple[Variable, np.ndarray]:
    """The variable that a column holds, and its cells as floats with NaN where missing.

    `role` is "response", "regressor", or "category" for a regressor of labels whatever its type.
    """
    cells = typed(column)
    if role == "category" and not isinstance(cells, pd.Categorical):
        cells = pd.Categorical(column.cells)
    if isinstance(cells, pd.Categorical) and role != "response":
        levels = tuple(cells.categories.tolist())
        codes = np.where(cells.codes < 0, np.nan, cells.codes.astype(np.float64))
        return Variable(column.name, "category", levels, key=column.key), codes
    if isinstance(cells, pd.DatetimeIndex | pd.TimedeltaIndex):
        clock = Clock.of(cells)
        kind: Kind = "date" if isinstance(cells, pd.DatetimeIndex) else "duration"
        return Variable(column.name, kind, clock=clock, key=column.key), clock.count(cells)
    numbers = as_numbers(column, cells, " Or choose another response.")
    return Variable(column.name, key=column.key), numbers


def as_numbers(column: Column, cells: Cells, alternative: str) -> np.ndarray:
    """Typed cells that have to be numbers. Booleans count as 0 and 1."""
    if isinstance(cells, np.ndarray):
        return cells
    if not isinstance(cells, pd.Categorical):
        raise DataError(f"column {quote(column.name)} must hold numbers, not dates or durations.")
    labels = cells.categories
    if labels.dtype.kind in "fiub":
        inner = labels.to_numpy().astype(np.int8) if labels.dtype.kind == "b" else labels.to_numpy()
        numbers = typed(Column(column.name, None, inner, None))
        return np.append(numbers, np.nan)[cells.codes]
    present = cells.codes >= 0
    if not present.any():
        return np.full(len(cells), np.nan)
    wordy = np.isnan(pd.to_numeric(labels.astype(str), errors="coerce"))[cells.codes] & present
    row = int((wordy if wordy.any() else present).argmax())
    raise DataError(
        f"column {quote(column.name)} holds text ({quote(cells[row])} in {column.where(row)}). "
        f"{text_cure(labels)}{alternative}"
    )
