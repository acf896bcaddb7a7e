"""Which passes to make over the sphere, and about what they cost. No answer depends on either."""

import math

from hpswidget.solver.cones.descent import Pass

# By the number of responses: the length of a list that takes as long as the search, and the power
# of that length with which the search's time grows. They were measured on normal rows.
_BREAK_EVEN = {3: (1.5e4, 0.62), 4: (1e5, 0.75), 5: (2e6, 0.95)}

_OPTIMISM, _GRID_OPTIMISM = 3.5, 1.5
_GRID_ROWS = 3000  # from which grids pay
_SURVEYED = 25
_KEPT_BYTES = 2.2e8  # as foreseen here, which takes no cone to be dropped


def plan_passes(n: int, m: int) -> list[Pass]:
    """Ever finer passes that tighten the polytope, and then the exact one."""
    # Grids drop cells only once these hold about n^(1/3) rows.
    surveyed = int(_SURVEYED * n ** (1 / 3)) if m == 3 and n >= _GRID_ROWS else 0
    optimism = _GRID_OPTIMISM if surveyed else _OPTIMISM
    # The rows in a cone of the first pass, and of the last before the exact one.
    first, ratio = (n / 100, 7.0) if m == 2 else (n / 8, 4.5) if m == 3 else (n / 3, 2.5)
    last = 20.0 if m == 2 else 3.0 * m + 3
    count = 1 + max(round(math.log(max(first / last, 1.0), ratio)), 0)
    sizes = [last * (first / last) ** (k / max(count - 1, 1)) for k in range(count)][::-1]
    passes = []
    for rows in sizes:
        keeps = _fits(n, m, rows)
        width = _width(n, m, rows) / 3
        passes.append(Pass(int(rows), width, optimism * (not keeps), keeps, surveyed=surveyed))
    return [*passes, Pass(m + 6, _width(n, m, 1.0), exact=True, surveyed=surveyed)]


def _width(n: int, m: int, rows: float) -> float:
    """Of a cone that keeps so many of n normal rows, at a middling τ."""
    return rows / (0.67 * (m - 1) * n)


def _fits(n: int, m: int, rows: float) -> bool:
    cones = 4 * m / _width(n, m, rows) ** (m - 1)
    return cones * (32 * m + 24 + 3 * rows) <= _KEPT_BYTES + 64 * n


def search_cost(n: int, m: int, listed: float) -> float:
    """The search's work on n distinct rows, in the unit of `listed`, the work of their list."""
    start = n * 2**m / 80  # the widest cones hold all the rows, however short the list is
    if m == 2:
        return start + listed * (0.38 + 12_000 / n)
    if m not in _BREAK_EVEN:
        return math.inf
    even, power = _BREAK_EVEN[m]
    return start + even * (listed / even) ** power
