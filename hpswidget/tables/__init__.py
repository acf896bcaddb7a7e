"""From the caller's columns, frames and formulas to checked arrays."""

from hpswidget.tables import datasets
from hpswidget.tables.build import make_table
from hpswidget.tables.choice import column_kinds, first_columns
from hpswidget.tables.formula import formula_table
from hpswidget.tables.frames import as_pandas
from hpswidget.tables.groups import assign_folds, count_groups, group_sums
from hpswidget.tables.names import check_choice, check_keywords, suggestion
from hpswidget.tables.periods import nearest_turn
from hpswidget.tables.queries import NewRows
from hpswidget.tables.rows import Rows
from hpswidget.tables.table import Table
from hpswidget.tables.variable import Variable

__all__ = [
    "NewRows",
    "Rows",
    "Table",
    "Variable",
    "as_pandas",
    "assign_folds",
    "check_choice",
    "check_keywords",
    "column_kinds",
    "count_groups",
    "datasets",
    "first_columns",
    "formula_table",
    "group_sums",
    "make_table",
    "nearest_turn",
    "suggestion",
]
