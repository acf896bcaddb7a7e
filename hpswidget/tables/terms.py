"""The terms of a formula: which columns of the design each has, and what it does to its column."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError
from hpswidget.tables.coding import Coding

# The first two give a line, with no rounding if it is a pure change of units; the others test it.
_PROBES = np.array([2.0**15, 2.0**16, 1.0, 7**0.5, 5.0, 0.3, 170.0, 1e12])
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def _factors(name: str, levels: bool = False) -> list[str]:
    """The factors in the name of a column, such as ["x", "C(g)"] for "x:C(g)[T.b]"."""
    factors, depth, level = [""], 0, False
    for character in name:
        if not depth:
            level = character == "[" and not levels
        depth += _DEPTH.get(character, 0)
        # An interval such as (0, 5] is a level too, and closes with any bracket.
        if character == ":" and not depth:
            factors.append("")
        elif not level:
            factors[-1] += character
    return factors


def _key(name: str, levels: bool) -> frozenset[str]:
    """What is left of a name without its spaces, its quotes and the order of its factors."""
    return frozenset(re.sub(r"""[\s`'"{}]""", "", factor) for factor in _factors(name, levels))


def columns_named(name: str, columns: Sequence[str]) -> list[int]:
    """The positions of the column with this name, or of all columns of the term with this name."""
    if name in columns:
        return [columns.index(name)]
    wanted = _key(name, True)
    return [j for j, each in enumerate(columns) if wanted in (_key(each, True), _key(each, False))]


def term_names(coding: Coding, columns: Iterable[int]) -> list[str]:
    """Names for these columns of the design: a whole term's, where they are all of it."""
    names, plain = [name for name, _, _ in coding.layout], {v.name for v in coding.variables}
    terms = [name if name in plain else ":".join(_factors(name)) for name in names]
    chosen = list(columns)
    partial = {term for j, term in enumerate(terms) if j not in chosen}
    return list(dict.fromkeys(names[j] if terms[j] in partial else terms[j] for j in chosen))


class Line(NamedTuple):
    """A term that is ``start + slope * t``, where t is its variable or the logarithm of that."""

    log: bool
    slope: float
    start: float


def as_line(coding: Coding, column: int, row: np.ndarray | None = None) -> Line | None:
    """A column of the design as a line in one variable or in its logarithm, if it is that.

    This is told from its values and not from its spelling. `row` has values at which the other
    variables' terms can be worked out.
    """
    owners = coding.layout[column][2]
    if len(owners) != 1 or coding.variables[owners[0]].kind == "category":
        return None
    own = np.arange(len(coding.variables)) == owners[0]
    for log, probes in ((True, _PROBES), (False, np.r_[_PROBES, -_PROBES])):
        try:
            values = coding.evaluate(np.where(own, probes[:, None], 1.0 if row is None else row))
        except DataError:
            continue
        values, inputs = values[:, column], np.log(probes) if log else probes
        if np.isfinite(values).all() and (
            slope := (values[1] - values[0]) / (inputs[1] - inputs[0])
        ):
            start = values[0] - slope * inputs[0]
            if np.allclose((values - start) / slope, inputs, rtol=1e-6, atol=1e-6):
                return Line(log, float(slope), float(start))
    return None
