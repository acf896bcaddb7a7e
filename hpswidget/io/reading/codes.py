"""Numbers that stand for no value, such as -999, 998 and 8888."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from hpswidget.errors import warn
from hpswidget.tables.names import quote

_MOST_CODES = 10  # at either end of a column


def without_codes(column: pd.Series, words: list[str]) -> pd.Series:
    """The column with those of the words that are numbers as missing, however they were spelt."""
    for word in words:
        with suppress(ValueError):
            coded = column == float(word)
            column = column.mask(coded.fillna(False)) if coded.any() else column
    return column


def warn_of_codes(
    frame: pd.DataFrame, where: Callable[[int], str], labelled: Mapping[str, Collection[float]]
) -> None:
    """Point out values that are repeated or labelled, and lie far from all the rest."""
    for name, column in frame.select_dtypes("number", exclude=["timedelta", "complex"]).items():
        numbers, known = column.to_numpy(np.float64), labelled.get(name, ())
        # Of a long column, a sample stands for the middle.
        sample = numbers[:: (step := 1 + len(numbers) // 10_000)]
        kept = (numbers <= np.fmin.reduce(sample)) | (numbers >= np.fmax.reduce(sample))
        kept[::step] = ~np.isnan(sample)
        values, counts = np.unique(numbers[kept], return_counts=True)
        low = _far_end(-values[::-1], counts[::-1], [-code for code in known], below=True)
        if codes := [*-low[::-1], *_far_end(values, counts, known, below=False)]:
            spelt = ", ".join(repr(float(code)).removesuffix(".0") for code in codes)
            cure = re.sub("(-?inf)", r"'\1'", spelt)
            warn(
                f"column {quote(name)} holds {spelt}, far from its other values, first in "
                f"{where(int(np.isin(numbers, codes).argmax()))}. If that stands for no value, say "
                f"missing={{{name!r}: [{cure}]}}."
            )


@np.errstate(over="ignore", invalid="ignore")
def _far_end(
    values: np.ndarray, counts: np.ndarray, labelled: Collection[float], below: bool
) -> np.ndarray:
    """The last of these rising distinct values, if they stand apart as codes do.

    The better the other signs of a code, the narrower the gap that is asked for.
    """
    for cut in range(max(len(values) - _MOST_CODES, 3), len(values)):
        far, gap = values[cut:], values[cut] - values[cut - 1]
        # Measured on this side alone, since the other may have codes too.
        spread = 2 * (values[cut - 1] - values[(cut - 1) // 2])
        step = spread / (cut - 1)
        nines = [bool(re.fullmatch(r"-?9[9.]*", f"{value:.7g}")) for value in far]
        repeated = counts[cut:].max() > 1 and (np.ptp(far) < 5 or all(counts[cut:] + nines > 1))
        only_negative = below and values[cut - 1] <= 0 < values[cut]
        if np.isin(far, list(labelled)).all():
            # One label next to the rest is the end of a scale, and those beyond it are codes.
            beyond_end = values[cut - 1] in labelled and values[cut - 2] not in labelled
            apart = gap > max(spread / 5, 2 * step) or beyond_end or only_negative
        elif repeated and any(nines):
            apart = only_negative or gap > max(spread / 5, (5 if abs(far[0]) > 9 else 3) * step)
        elif repeated:
            apart = gap > max(spread, 5 * step) and len(far) <= 3
        else:
            marked = only_negative or (any(nines) and abs(far[0]) > 10)
            apart = cut >= (5 if marked else 10) and gap > (2 if marked else 100) * spread
            apart |= only_negative and all(nines) and far[0] > 9
        if apart:
            return far
    return values[values == np.inf]
