"""Exact multiple-output quantile regression, with Jupyter widgets to explore it."""

from hpswidget.errors import DataError, DataWarning
from hpswidget.tables import datasets

__version__ = "0.1.0"

__all__ = ["DataError", "DataWarning", "datasets"]
