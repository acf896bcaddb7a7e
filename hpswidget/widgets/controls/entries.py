"""What is typed in the box beside a slider, read in that box's own unit."""

import math
import re

from hpswidget.errors import DataError
from hpswidget.tables import Variable
from hpswidget.tables.names import quote

_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def number(name: str, typed: str, example: str, unit: str = "") -> float:
    """A finite number with a decimal point or comma, which may be followed by `unit`."""
    digits = typed.strip().removesuffix(unit).strip().replace("−", "-")
    if _THOUSANDS_OR_DECIMALS.fullmatch(digits):
        raise DataError(
            f"{quote(typed)} can be read in two ways. For {name}, type "
            f"{digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DataError(f"{quote(typed)} is not a number for {name}. Type one like {example}.")
    return value


def tau(typed: str) -> float:
    """A share, or a percentage with its sign."""
    value = number("τ", typed, "0.1 or 10%", "%")
    share = float(f"{value / 100:.15g}") if "%" in typed else value
    if not 0 < share < 1:
        raise DataError(
            f"τ is {typed.strip()}, but it must be strictly between 0 and 1, such as 0.1 or 10%."
        )
    return share


def span(name: str, typed: str, along: Variable, example: str) -> float:
    """A length along a regressor, such as a bandwidth: a number, or for a time also a duration."""
    try:
        return number(name, typed, example)
    except DataError:
        if not along.unit:
            raise
    try:
        return along.span(typed)
    except DataError:
        raise DataError(
            f"{quote(typed)} is not a duration for {name}. Type one like 7 days or 12 hours."
        ) from None


def jitter(typed: str) -> float:
    """A number of standard deviations, or the word for none."""
    return 0.0 if typed.strip().lower() in ("", "none") else number("jitter", typed, "0.01")
