"""One column of a grid, read as far as it can be without the help of the others."""

import re
import unicodedata
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hpswidget.errors import warn
from hpswidget.io.reading.grid import (
    RawCells,
    as_numpy,
    ends_in_digit,
    masked,
    matching,
    swapped_marks,
)
from hpswidget.io.reading.options import FileOptions
from hpswidget.io.reading.spellings import (
    MISSING,
    MISSING_VALUE,
    Reading,
    as_label,
    read_censored,
    read_value,
)
from hpswidget.tables.names import quote

_SAMPLE = 100
_CHOICES = re.compile(r"(0|[1-9]\d?)(,(0|[1-9]\d?))*", re.ASCII)  # ticked boxes, such as 1,3
_CALENDAR = re.compile(
    r"yy|yr|mm|mo|mn|mon|dd|dy|hh|hr|ss|min|sec|doy|(.*[\W_])?(year|month|week|day|hour|minute"
    r"|second|jahr|monat|tag|stunde|mois|jour|heure|mes|d[ií]a|hora)s?([\W_]of[\W_].*)?",
    re.IGNORECASE,
)


class TextColumn:
    """A column's kind, and its texts as readings of that kind.

    Where Arrow can convert every cell, `converted` has the result and `readings` only a sample.
    """

    def __init__(self, body: RawCells, options: FileOptions, name: str, cells: pa.Array) -> None:
        self.name, self.cells, self.body = name, cells, body
        self.verbatim, self.forced = name in options.text, name in options.numbers
        self.missing = options.missing_in(name)
        self.missing += [] if body.sep else [word + "e0" for word in self.missing]
        self.gaps = self._spelt("" if self.verbatim else MISSING_VALUE)
        self.present = masked(cells, self.gaps)
        rows = np.flatnonzero(~self.gaps)
        self.sample: list[str] = cells.take(rows[:: 1 + len(rows) // _SAMPLE]).to_pylist()
        self.kind = "text" if self.verbatim else "number" if self.forced else self._kind()
        self.mark = "," if any("," in text for text in self.sample) else "."
        try:
            self.converted = self._convert()
        except ValueError:
            self.converted = None
        self.read(self.sample if self.converted is not None or self.kind == "text" else None)

    def _spelt(self, pattern: str) -> np.ndarray:
        """Which cells match a pattern of missing values, or are among the user's own."""
        found = ~ends_in_digit(self.cells)
        found[found] = matching(self.cells.filter(found), pattern)
        if self.missing:
            found |= as_numpy(pc.is_in(self.cells, pa.array(self.missing)))
        return found

    def _kind(self) -> str:
        readings = [read_value(text) or read_censored(text) for text in self.sample]
        kinds = Counter(reading.kind for reading in readings if reading)
        kind = next((k for k, count in kinds.items() if count > len(readings) / 2), "text")
        # Bands such as <18 and >65 are labels.
        bands = all(reading.beyond for reading in readings if reading and reading.kind == kind)
        return "text" if bands or self._is_id() else kind

    def _is_id(self) -> bool:
        """Whether the cells are digits whose leading zeros matter, unlike those of a month."""
        return bool(
            "".join(self.sample).isdigit()
            and not _CALENDAR.fullmatch(self.name)
            and matching(self.present.filter(pc.starts_with(self.present, "0")), "0[0-9]+").any()
            and pc.all(pc.ascii_is_decimal(self.present)).as_py()
        )

    def _convert(self) -> Any:
        """The cells as Arrow reads them. None or a ValueError, where it cannot or should not."""
        cells = self.present
        if self.kind == "date":
            like = pd.to_datetime(self.sample[:1], format="ISO8601")
            zone = "UTC" if like.tz else None
            dates = pd.DatetimeIndex(as_numpy(cells.cast(pa.timestamp("us", zone))))
            return dates.as_unit(like.unit).tz_localize(zone)
        if self.kind != "number" or not all(re.fullmatch("[-+0-9.,eE]+", t) for t in self.sample):
            return None
        if not any(self.mark in text for text in self.sample):
            cells.cast(pa.float64())  # which refuses 0x1F
            return cells.cast(pa.int64())
        if self.mark == ",":
            if all(map(_CHOICES.fullmatch, self.sample)):
                return None
            cells = swapped_marks(cells)
        numbers = cells.cast(pa.float64())
        self.read(self.sample)
        if not self.proofs:  # look through the rest for a cell that is unlike 1.234
            unlike = ~matching(self.present, "-?([0-9]+|[1-9][0-9]{0,2}[.,][0-9]{3})") & ~self.gaps
            self.sample += self.present.filter(unlike)[:_SAMPLE].to_pylist()
        return numbers

    def read(self, texts: list[str] | None = None) -> None:
        """Read these texts, or else every distinct one, and note the conventions they prove."""
        if texts is None:
            self.converted, texts = None, self._distinct.dictionary.to_pylist()
        self.readings: dict[str, Reading] = {}
        self.failed: list[str] = []
        for text in texts:
            reading = read_value(text) or read_censored(text)
            if reading and reading.kind == self.kind:
                self.readings[text] = reading
            else:
                self.failed.append(text)
        self.proofs = {way for r in self.readings.values() if len(r.ways) == 1 for way in r.ways}

    @cached_property
    def _distinct(self) -> pa.DictionaryArray:
        return self.present.dictionary_encode()

    def spread(self, values: dict[str, Any], dtype: Any) -> Any:
        """A value for each distinct text, as a pandas array with a value for each row."""
        array = pd.array(list(map(values.get, self._distinct.dictionary.to_pylist())), dtype)
        return array.take(as_numpy(self._distinct.indices.fill_null(-1)), allow_fill=True)

    def choice_lists(self) -> list[str]:
        """The texts such as 1,3, if all the others are single choices."""
        texts = [*self.readings, *self.failed]
        return [t for t in texts if "," in t] if all(map(_CHOICES.fullmatch, texts)) else []

    def cell(self, text: str) -> str:
        """A text, and where it first stands."""
        row = pc.index(self.cells, text).as_py()
        return f"{quote(text if self.body.sep else as_label(text))} in {self.body.where(row)}"

    def labels(self) -> Any:
        """The column as text."""
        cells, gaps = self.cells, self.gaps
        if gaps.any() and not self.verbatim:
            gaps = self._spelt(MISSING)
            if "-" not in self.missing and pc.index(cells, "+").as_py() >= 0:
                gaps &= ~as_numpy(pc.equal(cells, "-"))  # beside a plus, a minus is a result
        if gaps.all() or (self.gaps.all() and matching(cells.filter(~gaps), "None").all()):
            return np.full(len(cells), np.nan)
        if not (self.body.sep and pc.all(pc.string_is_ascii(cells)).as_py()):
            coded = cells.dictionary_encode()
            texts = map(str if self.body.sep else as_label, coded.dictionary.to_pylist())
            cells = pa.array([unicodedata.normalize("NFC", t) for t in texts]).take(coded.indices)
        return masked(cells, gaps).to_pandas()

    def left_as_text(self, text: str, cure: str = "") -> Any:
        """The column as text, with a warning about the cell that kept it from being more."""
        cure = cure or (
            f"is not a {self.kind} like the others. Correct it, or if it stands for no value, say "
            f"missing={quote(text)}."
        )
        if self.kind == "number" and len(self.failed) > 1 and "missing=" in cure:
            cure += f" For all {len(self.failed):,} such texts, say numbers={self.name!r}."
        warn(f"column {quote(self.name)} stays text, since {self.cell(text)} {cure}")
        return self.labels()
