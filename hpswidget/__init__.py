"""Exact multiple-output quantile regression, with Jupyter widgets to explore it."""

from hpswidget.errors import DataError, DataWarning
from hpswidget.tables import datasets, read_table

__version__ = "0.1.0"

__all__ = ["DataError", "DataWarning", "datasets", "read_table"]
