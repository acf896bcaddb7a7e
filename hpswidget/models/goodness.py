"""How much of the location model's loss a regression saves."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models.checks import check_directions
from hpswidget.models.design import Design
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.solution import Solution

_DIRECTIONS = 36  # for each response after the first


def location_design(design: Design) -> Design:
    """The same rows and weights, with no regressor in the hyperplanes."""
    return replace(design, linear=design.linear[:0])


def pseudo_r2(solutions: FitSolver, u: Any, at: Any) -> Any:
    """1 − λ(u)/λ₀(u) for each direction, or its mean over even ones."""
    design, m = solutions.design, len(solutions.design.y_names)
    plain = location_design(design)
    location = Solution(plain, solutions.tau, solutions.options, plain.weights)
    if location.problem.flat:
        raise DataError(
            "pseudo_r2 needs responses that vary freely, but one is constant, or an exact linear "
            "function of the others. Leave it out."
        )
    if u is None:
        even = np.ones((1, 1)) if m == 1 else location.problem.spread(_DIRECTIONS * (m - 1))[0]
        directions, single = even, True
    else:
        directions, single = check_directions(u, design.y_names)
    own, null = solutions.at(at).multiplier(directions), location.multiplier(directions)
    return float(np.mean(1 - own / null)) if single else 1 - own / null
