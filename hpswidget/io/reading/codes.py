"""Numbers that stand for no value, such as -999 and 9999."""

from contextlib import suppress

import numpy as np
import pandas as pd

from hpswidget.errors import warn
from hpswidget.io.reading.grid import Grid
from hpswidget.tables.names import quote

_NINES = {float("9" * whole + "." + "9" * part) for whole in range(2, 11) for part in range(4)}
_NINES |= {9.0}


def without_numbers(column: pd.Series, words: list[str]) -> pd.Series:
    """The column with those of the words that are numbers as missing, however they were spelt."""
    for word in words:
        with suppress(ValueError):
            coded = column == float(word)
            column = column.mask(coded.fillna(False)) if coded.any() else column
    return column


def warn_of_codes(frame: pd.DataFrame, body: Grid) -> None:
    """Point out infinite numbers, and numbers of nines that lie far from the rest."""
    columns = [
        (name, column.to_numpy(np.float64))
        for name, column in frame.items()
        if column.dtype.kind in "fiu"
    ]
    found = [_codes(values) for _, values in columns]
    for (name, values), codes in zip(columns, found, strict=True):
        for code, others in codes.items():
            spelt = f"{code:.15g}" if np.isfinite(code) else f"'{code}'"
            cure = f"[{', '.join([spelt, *(f'{c:g}' for c in others)])}]" if others else spelt
            # Said of the whole file, it would also blank a true weight of 99.
            elsewhere = zip(columns, found, strict=True)
            if any(code not in c and np.isin(v, [code, *others]).any() for (_, v), c in elsewhere):
                cure = f"{{{name!r}: {cure}}}"
            warn(
                f"column {quote(name)} holds {code:.15g}, far {'below' if code < 0 else 'above'} "
                f"its other values, first in {body.where(int(_equal(values, code).argmax()))}. "
                f"If that stands for no value, say missing={cure}."
            )


def _equal(values: np.ndarray, code: float) -> np.ndarray:
    """Which values are the code, perhaps rounded to single precision."""
    return (values == code) | (values == float(np.float32(code)))


def _codes(values: np.ndarray) -> dict[float, list[float]]:
    """The lowest and the highest value if they are codes, each with its kin, such as 98 and 97."""
    codes: dict[float, list[float]] = {}
    for sign, end in ((-1, np.fmin.reduce(values)), (1, np.fmax.reduce(values))):
        size = round(float(sign * end), 3)
        if size == np.inf:
            codes[sign * size] = []
        elif size in _NINES:
            coded = _equal(values, sign * size)
            others = sign * values[~coded & np.isfinite(values)]
            kin = _kin(size, others)
            if _stands_apart(size, sign, int(coded.sum()), others[~np.isin(others, kin)]):
                codes[sign * size] = [sign * code for code in kin]
    return codes


def _kin(size: float, others: np.ndarray) -> list[float]:
    """Surveys count down from 99 for "refused" and "don't know", or use 88 and 77."""
    kin = [size - 1, size - 2, size / 9 * 8, size / 9 * 7] if size > 9 and size % 9 == 0 else []
    rest = others[~np.isin(others, kin)].max(initial=0)
    return [code for code in kin if code > 1.2 * rest and code in others]


def _stands_apart(size: float, sign: int, count: int, others: np.ndarray) -> bool:
    """Whether `count` values of this size are unlike the others, which lie below it."""
    if sign < 0:
        return not (others > (size / 3 if size > 9 else 0)).any() and (size > 9 or count > 1)
    if len(others) < 3:
        return False
    gap, spread = size - others.max(), np.ptp(others[others > -9]) if others.max() > -9 else 0
    if size == 9:
        return count > 1 and len(others) >= 10 and gap > 3 and bool((others % 1 == 0).all())
    if count == 1:
        return len(others) >= 5 and gap > max(2 * spread, size / 2)
    # The gap is wide, or at least much wider than those between the other values.
    return gap > spread / 5 and gap > 5 * spread / len(np.unique(others))
