"""The library's advice, such as missing=-999, in the words of the flags or of the controls."""

import ast
import re
from collections.abc import Callable
from typing import Any

from hpswidget.io.reading import OPTIONS

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_VALUE = rf"{_TEXT}|\[[^\]]*\]|\{{[^{{}}]*\}}|True|False|-?\d+(?:\.\d+)?"
_ADVICE = re.compile(rf"(?<![\w'\"])({'|'.join(OPTIONS)})=({_VALUE})?")


def advised(message: str) -> dict[str, Any]:
    """The options of `read_table` that a message names, each with the first value suggested."""
    return {found[1]: _value(found[2]) for found in reversed([*_ADVICE.finditer(message)])}


def reworded(message: str, spell: Callable[[str, Any], str]) -> str:
    """The message with ``spell(option, value)`` for each piece of advice. None is no value."""
    return _ADVICE.sub(lambda found: spell(found[1], _value(found[2])), message)


def as_flags(message: str) -> str:
    """The message for a command line."""

    def spell(option: str, value: Any) -> str:
        flag = f"--{option.replace('_', '-')}"
        values = [] if value is None else value if isinstance(value, list) else [value]
        return " ".join(f"{flag}={each!r}" for each in values) or flag

    return reworded(message, spell)


def _value(literal: str | None) -> Any:
    """The value as it is typed, where "age=99" is a missing value for one column."""
    try:
        value = ast.literal_eval(literal or "None")
    except (ValueError, SyntaxError):  # a list that the message cut short
        return literal
    if not isinstance(value, dict):
        return value
    codes = ((k, code) for k, v in value.items() for code in (v if isinstance(v, list) else [v]))
    return [str(code) if column is None else f"{column}={code}" for column, code in codes]
