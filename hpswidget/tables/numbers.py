"""Numbers in words, for panels and pictures."""

import math


def number_text(value: float, digits: int = 3) -> str:
    """A number to `digits` figures, or to the unit if it is longer: 0.0123, 12.3, 1,564.

    Only what is under 0.0001, or too long to read, has an exponent.
    """
    short = f"{value:.{digits}g}"
    plain = math.isfinite(value) and 1000 <= abs(float(short)) < 1e15
    if not plain:
        return short
    return f"{float(short):,.{digits}g}" if "e" not in short else f"{value:,.0f}"
