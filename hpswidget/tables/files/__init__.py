"""Reading tables from files as people save them."""

from hpswidget.tables.files.read import read_table

__all__ = ["read_table"]
