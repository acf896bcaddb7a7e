"""Numbers that stand for no value, such as -999 and 9999."""

from contextlib import suppress

import numpy as np
import pandas as pd

from hpswidget.errors import warn
from hpswidget.io.reading.grid import Grid
from hpswidget.tables.names import quote

_CODES = {float("9" * whole + "." + "9" * part) for whole in range(1, 11) for part in range(5)}
_CODES |= {999.25, 2.0**15 - 1, 2.0**15, 2.0**16 - 1, 2.0**31 - 1, 2.0**31}  # well logs; integers
_HUGE = 1e20  # fill values, such as netCDF's 9.97e36 and the largest floats, start here


def without_numbers(column: pd.Series, words: list[str]) -> pd.Series:
    """The column with those of the words that are numbers as missing, however they were spelt."""
    for word in words:
        with suppress(ValueError):
            coded = column == float(word)
            column = column.mask(coded.fillna(False)) if coded.any() else column
    return column


def warn_of_codes(frame: pd.DataFrame, body: Grid) -> None:
    """Point out infinite numbers, and the usual codes where they lie far from the rest."""
    columns = [
        (name, column.to_numpy(np.float64))
        for name, column in frame.items()
        if column.dtype.kind in "fiu"
    ]
    found = [_codes(values) for _, values in columns]
    for (name, values), codes in zip(columns, found, strict=True):
        for code, others in codes.items():
            spelt = repr(code).removesuffix(".0") if np.isfinite(code) else f"'{code}'"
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
    with np.errstate(over="ignore"):
        return (values == code) | (values == float(np.float32(code)))


def _codes(values: np.ndarray) -> dict[float, list[float]]:
    """The lowest and the highest value if they are codes, each with its kin, such as 98 and 97."""
    codes: dict[float, list[float]] = {}
    for sign, end in ((-1, np.fmin.reduce(values)), (1, np.fmax.reduce(values))):
        size = float(sign * end)
        size = next((s for s in (round(size, 4), round(size, 3)) if s in _CODES), size)
        if size >= _HUGE:
            rest = np.abs(values[np.abs(values) < size])
            if size == np.inf or (len(rest) and rest.max() < _HUGE / 1e5):
                codes[sign * size] = []
        elif size in _CODES:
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
    if size < 10 and count == 1:
        return False
    if sign < 0:
        return not (others > (size / 3 if size > 9 else 0)).any()
    if len(others) < 3 or _are_prices(size, others):
        return False
    gap, spread = size - others.max(), np.ptp(others[others > -9]) if others.max() > -9 else 0
    if size == 9:
        return len(others) >= 10 and gap > 3 and bool((others % 1 == 0).all())
    if size < 10:
        return len(others) >= 10 and gap > spread
    if count == 1:
        return len(others) >= 5 and gap > max(2 * spread, size / 2)
    # The gap is wide, or at least much wider than those between the other values.
    return gap > spread / 5 and gap > 5 * spread / len(np.unique(others))


def _are_prices(size: float, others: np.ndarray) -> bool:
    """Whether the other values end in nine too, as 4.99 and 19.99 do beside 99.99."""
    places = len(repr(size).removesuffix(".0").partition(".")[2])
    nines = np.round(np.unique(others) * 10**places) % 10 == 9
    return bool(nines.sum() > 1 and nines.mean() > 0.7)
