"""A column of cells as text, held by Python or by Arrow, behind the same few operations.

NumPy's own StringDType would do for both, but before NumPy 2.2 indexing it can crash Python.
"""

import re
from collections.abc import Collection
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

    def objects(self) -> np.ndarray:
        """The cells as Python's strings."""
        return self.array

    def among(self, words: Collection[str]) -> np.ndarray:
        """Which cells are one of these words."""
        return pd.Series(self.array, dtype=object, copy=False).isin(words).to_numpy(copy=True)

    def matching(self, pattern: str) -> np.ndarray:
        """Which cells match as a whole. The pattern must mean the same to `re` and to RE2."""
        return np.fromiter(map(bool, map(re.compile(pattern).fullmatch, self.array)), bool)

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
        if len(wanted) == 1:
            return _numpy(self.compute.equal(self.array, wanted[0]))
        return _numpy(self.compute.is_in(self.array, wanted))

    def matching(self, pattern: str) -> np.ndarray:
        return _numpy(self.compute.match_substring_regex(self.array, f"^(?:{pattern})$"))

    def joined(self) -> bytes:
        whole = self.arrow.ListArray.from_arrays([0, len(self)], self.array)
        return self.compute.binary_join(whole, "")[0].as_buffer().to_pybytes()

    def lengths(self) -> np.ndarray:
        return _numpy(self.compute.utf8_length(self.array))

    def floats(self, mark: str) -> np.ndarray:
        cells = self.array if mark == "." else self.compute.replace_substring(self.array, ",", ".")
        try:
            return _numpy(cells.cast("float64"))
        except ValueError:  # Python has the last word on what a number is
            return super().floats(mark)

    def distinct(self) -> tuple[np.ndarray, Self]:
        encoded = self.array.dictionary_encode()
        return _numpy(encoded.indices), type(self)(encoded.dictionary)


def _numpy(array: Any) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False, writable=True)
