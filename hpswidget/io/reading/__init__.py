"""Reading tables from files as people save them."""

from hpswidget.io.reading.read import read_table

__all__ = ["read_table"]
