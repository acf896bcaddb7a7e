"""What the user has said about a file, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.names import check_choice, listing, quote, suggestion


@dataclass(frozen=True)
class FileOptions:
    """The options of `read_table`."""

    sheet: str | int | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    header_row: int | None
    dayfirst: bool | None
    missing: dict[str | None, list[str]]
    text: list[str]
    numbers: list[str]
    censored: str | None
    value_labels: bool | None

    def __post_init__(self) -> None:
        sep, row = self.sep, self.header_row
        if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n\0'):
            raise DataError(f"sep must be one character, such as ';' or a tab, not {quote(sep)}.")
        check_choice("decimal", self.decimal, [".", ",", None])
        check_choice("dayfirst", self.dayfirst, [True, False, None])
        check_choice("censored", self.censored, ["limit", "half", None])
        check_choice("value_labels", self.value_labels, [True, False, None])
        if row is not None and not (pd.api.types.is_integer(row) and row >= 0):
            raise DataError(
                f"header_row must be a row's number from 1, or 0 for none, not {quote(row)}."
            )
        if both := [name for name in self.text if name in self.numbers]:
            raise DataError(f"text and numbers both name {listing(both)}. Leave it out of one.")

    def missing_in(self, column: str) -> list[str]:
        """The further spellings of a missing value in this column."""
        return self.missing.get(None, []) + self.missing.get(column, [])

    def check_columns(self, names: list[str]) -> None:
        """Refuse an option that names a column which the file lacks."""
        for option in ("text", "numbers", "missing"):
            for name in getattr(self, option):
                if name is not None and name not in names:
                    raise DataError(
                        f"{option} names the column {quote(name)}, which is not there."
                        f"{suggestion(name, names)} The columns are {listing(names)}."
                    )


OPTIONS = tuple(field.name for field in fields(FileOptions))


def as_words(given: Any) -> list[str]:
    """One value or several, as the texts that would stand in a file."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(word).strip() for word in (given if several else [given])]


def words_by_column(given: Any) -> dict[str | None, list[str]]:
    """The option `missing` by column. The key None stands for every column."""
    columns = given if isinstance(given, Mapping) else {None: given}
    return {name if name is None else str(name): as_words(w) for name, w in columns.items()}
