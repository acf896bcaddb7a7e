"""The region of a problem without regressors, found without listing every hyperplane.

The sphere of normals is covered with cones, each of which is halved again and again. A cone keeps
only the rows that can still be the quantile for one of its normals. It is dropped once none of its
hyperplanes can reach an outer polytope, and solved exactly once few rows are left.
"""

from hpswidget.solver.cones.cost import search_cost
from hpswidget.solver.cones.search import find_sides

__all__ = ["find_sides", "search_cost"]
