"""Arrays in, hyperplanes out.

`prepare(x, y).weighted(w).facets(tau)` lists the facets of the polytope Λ, which are the quantile
hyperplanes. docs/method.md defines the terms, and docs/architecture.md maps the modules.
"""

from hpswidget.solver.arithmetic import unit_rows
from hpswidget.solver.facets import Facets, Split
from hpswidget.solver.prepare import Prepared, prepare
from hpswidget.solver.problem import Problem
from hpswidget.solver.regression import UnevenWeights
from hpswidget.solver.scaling import ColumnError, Scaling

__all__ = [
    "ColumnError",
    "Facets",
    "Prepared",
    "Problem",
    "Scaling",
    "Split",
    "UnevenWeights",
    "prepare",
    "unit_rows",
]
