"""Two machine instructions that Numba lacks, in plain Python. `tuning` puts in the real ones."""

import math
from typing import Any

import numpy as np

from hpswidget.compiled.dependencies import mark

_SPLITTER = 2.0**27 + 1  # cuts a float into two halves whose products are exact


def fma(a: float, b: float, c: float) -> float:
    """a·b + c, rounded once."""
    a, b, c = float(a), float(b), float(c)
    product, a_high, b_high = a * b, a * _SPLITTER, b * _SPLITTER
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    a_low, b_low = a - a_high, b - b_high
    error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
    total = product + c
    part = total - product
    lost = (product - (total - part)) + (c - part)
    rest = lost + error
    if rest == 0.0 or not math.isfinite(rest):
        return np.float64(total)
    # A `rest` of few bits could put the sum halfway between two floats. If it was rounded to get
    # there, move it back off that point.
    high = rest * _SPLITTER
    if high - (high - rest) == rest:
        part = rest - lost
        dropped = (lost - (rest - part)) + (error - part)
        if dropped != 0.0:
            rest = np.nextafter(rest, math.copysign(math.inf, dropped))
    return np.float64(total + rest)


def prefetch(vector: Any, index: int) -> None:
    """Start bringing vector[index] into the processor's cache. It is only a hint."""


mark(fma, "instruction")
mark(prefetch, "instruction")
