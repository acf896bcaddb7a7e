"""A column of cells as text, held by Python or by Arrow, behind the same few operations.

NumPy's own StringDType would do for both, but before NumPy 2.2 copying it can crash Python.
"""

import os
import re
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np
import pandas as pd


class TextCells:
    """Stripped texts in a NumPy array of objects."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def take(self, rows: slice | np.ndarray) -> Self:
        """The cells in a slice, or under a mask."""
        return type(self)(self.array[rows])

    def pick(self, rows: np.ndarray) -> Self:
        """The cells at these positions."""
        return type(self)(self.array.take(rows))

    def objects(self) -> np.ndarray:
        """The cells as Python's strings."""
        return self.array

    def among(self, words: Collection[str]) -> np.ndarray:
        """Which cells are one of these words."""
        return pd.Series(self.array, dtype=object, copy=False).isin(words).to_numpy(copy=True)

    def matching(self, pattern: str) -> np.ndarray:
        """Which cells match as a whole. The pattern must mean the same to `re` and to RE2."""
        return np.fromiter(map(bool, map(re.compile(pattern).fullmatch, self.array)), bool)

    def matching_words(self, pattern: str) -> np.ndarray:
        """The same, for a pattern that matches nothing that ends in a digit."""
        return self.matching(pattern)

    def joined(self) -> bytes:
        """All the characters, in UTF-8."""
        return "".join(self.array).encode()

    def lengths(self) -> np.ndarray:
        """How many characters each cell has."""
        return np.fromiter(map(len, self.array), np.int64)

    def floats(self, mark: str) -> np.ndarray:
        """The cells as numbers with this decimal mark. A ValueError if one is no number."""
        cells = self.objects() if mark == "." else (c.replace(",", ".") for c in self.objects())
        return np.fromiter(map(float, cells), np.float64)

    def dates(self, zoned: bool) -> pd.DatetimeIndex:
        """Cells in ISO 8601 as dates. An impossible one is missing."""
        iso = pd.Index(self.objects(), dtype=object)
        return pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=zoned, cache=False)

    def labels(self) -> Any:
        """The cells as an array of the type that pandas gives to text."""
        return pd.Series(self.objects()).array

    def distinct(self) -> tuple[np.ndarray, Self]:
        """Each cell's position among the distinct ones, and those in order of appearance."""
        codes, texts = pd.factorize(self.array)
        return codes, type(self)(texts)


class ArrowCells(TextCells):
    """Stripped texts in one Arrow array, which makes no Python object for a cell."""

    def __init__(self, array: Any) -> None:
        import pyarrow.compute

        self.array, self.arrow, self.compute = array, pyarrow, pyarrow.compute

    def take(self, rows: slice | np.ndarray) -> Self:
        return type(self)(self.array[rows] if isinstance(rows, slice) else self.array.filter(rows))

    def objects(self) -> np.ndarray:
        return _numpy(self.array)

    def among(self, words: Collection[str]) -> np.ndarray:
        wanted = self.arrow.array([word.encode(errors="ignore") for word in words], "string")
        if 0 < len(wanted) <= 3:
            return np.logical_or.reduce([_numpy(self.compute.equal(self.array, w)) for w in wanted])
        return _numpy(self.compute.is_in(self.array, wanted))

    def matching(self, pattern: str) -> np.ndarray:
        return _numpy(self.compute.match_substring_regex(self.array, f"^(?:{pattern})$"))

    def matching_words(self, pattern: str) -> np.ndarray:
        characters, ends = self._bytes()
        found = ends[1:] == ends[:-1]
        if len(characters):
            found |= characters[ends[1:] - 1] - np.uint8(ord("0")) > 9
        found[found] = self.take(found).matching(pattern)
        return found

    def joined(self) -> bytes:
        characters, ends = self._bytes()
        return characters[ends[0] : ends[-1]].tobytes()

    def _bytes(self) -> tuple[np.ndarray, np.ndarray]:
        """Arrow's buffer of characters, and the bounds of the cells in it."""
        _, offsets, characters = self.array.buffers()
        if not len(self):
            return np.zeros(0, np.uint8), np.zeros(1, np.int32)
        ends = np.frombuffer(offsets, np.int32, len(self) + 1, 4 * self.array.offset)
        return np.frombuffer(characters or b"", np.uint8), ends

    def lengths(self) -> np.ndarray:
        return _numpy(self.compute.utf8_length(self.array))

    def floats(self, mark: str) -> np.ndarray:
        cells = self.array if mark == "." else self.compute.replace_substring(self.array, ",", ".")
        try:
            return _numpy(cells.cast("float64"))
        except ValueError:  # Python has the last word on what a number is
            return super().floats(mark)

    def dates(self, zoned: bool) -> pd.DatetimeIndex:
        like = TextCells(self.take(slice(1)).objects()).dates(zoned)
        try:
            times = self.array.cast(self.arrow.timestamp("us", "UTC" if zoned else None))
            return pd.DatetimeIndex(_numpy(times)).as_unit(like.unit).tz_localize(like.tz)
        except ValueError:  # an impossible date, or nanoseconds
            return super().dates(zoned)

    def labels(self) -> Any:
        dtype = pd.Series([""]).dtype
        return (
            pd.array(self.array, dtype) if isinstance(dtype, pd.StringDtype) else super().labels()
        )

    def distinct(self) -> tuple[np.ndarray, Self]:
        encoded = self.array.dictionary_encode()
        return _numpy(encoded.indices), type(self)(encoded.dictionary)


def side_by_side(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """The result for each item, from a few threads. Arrow lets go of the interpreter's lock."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(work, items))


def _numpy(array: Any) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False, writable=True)
