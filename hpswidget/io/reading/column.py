"""One column of a grid, read as far as it can be without the help of the others."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import warn
from hpswidget.io.reading.cells import TextCells
from hpswidget.io.reading.dates import read_date, read_duration
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.numerals import as_label, is_choice_list, read_censored, read_numeral
from hpswidget.io.reading.options import FileOptions
from hpswidget.io.reading.plain import plain_dates, plain_numbers
from hpswidget.io.reading.spellings import BOOLEANS, MISSING, MISSING_VALUE
from hpswidget.tables.names import quote

_READERS: dict[str, Callable[[str], Any]] = {
    "number": lambda cell: read_numeral(cell) or read_censored(cell),
    "date": read_date,
    "time": read_duration,
    "boolean": lambda cell: BOOLEANS.get(cell.lower()),
}
_SAMPLE = 300
_WIDE_SAMPLE = 5000
_CALENDAR = re.compile(
    r"yy|yr|mm|mo|mn|mon|dd|dy|hh|hr|ss|min|sec|doy|(.*[\W_])?(year|month|week|day|hour|minute"
    r"|second|jahr|monat|tag|stunde|mois|jour|heure|mes|d[ií]a|hora)s?([\W_]of[\W_].*)?",
    re.IGNORECASE,
)


class TextColumn:
    """A column's kind, and each of its distinct texts as a value of that kind."""

    def __init__(self, name: str, cells: TextCells, body: Grid, options: FileOptions) -> None:
        self.name, self.cells, self.body = name, cells, body
        self.verbatim, self.forced = name in options.text, name in options.numbers
        self.missing = options.missing_in(name)
        self.missing += [] if body.sep else [word + "e0" for word in self.missing]
        self.kind = "text"
        self.proofs: set[Any] = set()  # the decimal marks, or orders of day and month, seen here
        self.readings: dict[int, Any] = {}  # by position in `texts`, for those not missing
        self.dates = None  # for each of `texts`, where all are in ISO 8601
        self.plain = None if self.verbatim else plain_numbers(cells, self.missing)
        if self.plain is not None:
            self.kind, self.proofs = "number", {self.plain.mark} if self.plain.proved else set()
        elif not self.verbatim:
            self.read_cells()

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, TextCells]:
        # Where a wide sample has no repeat, as among ids and times, looking for them costs more
        # than it saves. A text may then stand in `texts` more than once.
        count = len(self.cells)
        if count > 20 * _WIDE_SAMPLE:
            sample = self.cells.take(slice(None, None, count // _WIDE_SAMPLE))
            if len(sample.distinct()[1]) == len(sample):
                return np.arange(count), self.cells
        return self.cells.distinct()

    @property
    def codes(self) -> np.ndarray:
        """Each row's position in `texts`."""
        return self._distinct[0]

    @property
    def distinct(self) -> TextCells:
        """The distinct cells, in order of appearance."""
        return self._distinct[1]

    @cached_property
    def texts(self) -> np.ndarray:
        """The distinct cells as Python's strings."""
        return self.distinct.objects()

    @cached_property
    def gaps(self) -> np.ndarray:
        """Which of `texts` are missing among numbers, dates or booleans."""
        return self._spelt(MISSING_VALUE)

    def _spelt(self, pattern: str) -> np.ndarray:
        found = self.distinct.matching_words(pattern)
        return found | self.distinct.among(self.missing) if self.missing else found

    def read_cells(self) -> None:
        """Find the kind from a sample of the cells, and read each distinct text as that."""
        self.plain, self.kind = None, "number" if self.forced else self._kind()
        if self.kind == "date":
            self.dates = plain_dates(self.distinct, self.gaps)
        if self.kind == "text" or self.dates is not None:
            return
        reader, texts = _READERS[self.kind], self.texts
        self.readings = {k: reader(texts[k]) for k in np.flatnonzero(~self.gaps).tolist()}
        if self.kind in ("number", "date"):
            proof = "mark" if self.kind == "number" else "order"
            self.proofs = {getattr(r, proof) for r in self.readings.values() if r} - {None}

    def _kind(self) -> str:
        rows = self.codes[~self.gaps[self.codes]]
        sample = self.distinct.pick(rows[:: 1 + len(rows) // _SAMPLE]).objects().tolist()
        for kind, reader in _READERS.items():
            if sum(reader(text) is not None for text in sample) > len(sample) / 2:
                # Bands such as <18 and >65 are labels.
                labels = kind == "number" and (self._is_id() or not any(map(read_numeral, sample)))
                return "text" if labels else kind
        return "text"

    def _is_id(self) -> bool:
        """Whether the cells are digits whose leading zeros matter, unlike those of a month."""
        present = self.distinct.take(~self.gaps)
        return bool(
            not _CALENDAR.fullmatch(self.name)
            and present.joined().isdigit()
            and present.matching("0[0-9]+").any()
        )

    @cached_property
    def choice_lists(self) -> list[int]:
        """The texts such as 1,3, if all the others are single choices."""
        texts = {k: self.texts[k] for k in self.readings}
        if all(map(is_choice_list, texts.values())):
            return [k for k, text in texts.items() if "," in text]
        return []

    def cell(self, position: int) -> str:
        """One of the distinct texts, and where it first stands."""
        text = self.texts[position] if self.body.sep else as_label(self.texts[position])
        return f"{quote(text)} in {self.body.where((self.codes == position).argmax())}"

    def spread(self, values: dict[int, Any], dtype: Any) -> Any:
        """A value for each distinct text, as a value for each row."""
        return pd.array([values.get(k) for k in range(len(self.texts))], dtype)[self.codes]

    @cached_property
    def unlabelled(self) -> np.ndarray:
        """Which of `texts` are missing among labels."""
        if self.verbatim:
            return self._spelt("")
        found = self.gaps.copy()
        found[found] = self.distinct.take(found).matching(MISSING)
        if self.missing:
            found |= self.distinct.among(self.missing)
        # Beside a plus, a minus is a result.
        if found.any() and self.distinct.among(["+"]).any() and "-" not in self.missing:
            found &= ~self.distinct.among(["-"])
        return found

    def labels(self) -> Any:
        """The column as text."""
        if self.unlabelled.all():
            return np.full(len(self.codes), np.nan)
        labels = self.distinct
        if not self.body.sep or not labels.joined().isascii():
            texts = self.texts if self.body.sep else map(as_label, self.texts)
            labels = TextCells(np.array([unicodedata.normalize("NFC", t) for t in texts], object))
        places = np.where(self.unlabelled, -1, np.arange(len(labels)))[self.codes]
        array = labels.labels().take(places, allow_fill=True)
        if isinstance(array.dtype, pd.StringDtype):
            return array
        return np.where(places < 0, None, array.to_numpy())

    def left_as_text(self, position: int, cure: str = "") -> Any:
        """The column as text, with a warning about the cell that kept it from being more."""
        cure = cure or (
            f"is not a {self.kind} like the others. Correct it, or if it stands for no value, say "
            f"missing={quote(self.texts[position])}."
        )
        warn(f"column {quote(self.name)} stays text, since {self.cell(position)} {cure}")
        return self.labels()
