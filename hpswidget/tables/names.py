"""Names in messages: quoting them, and finding the one that was meant."""

import difflib
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from hpswidget.errors import DataError

_Choice = TypeVar("_Choice")
_LONGEST = 60


def quote(value: object) -> str:
    """A name or a cell as it appears in a message: quoted, short, and on one line."""
    if isinstance(value, np.str_ | np.number | np.bool_):
        value = value.item()
    text = repr(value)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 2] + "…" + text[-1]


def listing(values: Iterable[object], most: int = 12) -> str:
    """Quoted values separated by commas, cut short after `most`."""
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quote, values[:most])) + more


def plural(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: object, options: Iterable[object]) -> str:
    """The sentence " Did you mean 'calf'?" for the option nearest to `word`, if one is near."""
    folded = {_fold(option): option for option in options}
    wanted = _fold(word)
    near = difflib.get_close_matches(wanted, folded, n=1)
    if not near and len(wanted) > 2:
        near = [name for name in folded if name.startswith(wanted)]
    return f" Did you mean {quote(folded[near[0]])}?" if near else ""


def _fold(word: object) -> str:
    return str(word)[:200].strip().casefold()


def check_keywords(given: Iterable[str], allowed: Iterable[str], where: str) -> None:
    """Refuse a keyword that `where` does not take, and suggest the nearest that it does."""
    allowed = list(allowed)
    for keyword in given:
        if keyword not in allowed:
            raise DataError(
                f"{where} has no keyword {quote(keyword)}.{suggestion(keyword, allowed)} "
                f"It takes {listing(allowed, 30)}."
            )


def check_choice(argument: str, value: Any, options: Iterable[_Choice]) -> _Choice:
    """The option that `value` names, or a refusal that lists them all."""
    options = list(options)
    for option in options:
        if isinstance(value, type(option)) and value == option:
            return option
    raise DataError(
        f"{argument} must be one of {listing(options, 30)}, not {quote(value)}."
        f"{suggestion(value, options)}"
    )


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with ".1", ".2" and so on added to repeats."""
    names = list(names)
    taken = set(names)
    repeats: dict[str, int] = {}
    result = []
    for name in names:
        fresh = name
        while name in repeats and fresh in taken:
            repeats[name] += 1
            fresh = f"{name}.{repeats[name]}"
        repeats.setdefault(name, 0)
        taken.add(fresh)
        result.append(fresh)
    return result
