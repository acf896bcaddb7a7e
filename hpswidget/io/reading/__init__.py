"""Reading tables from files as people save them.

`source` gives a file's bytes and their format. `text` and `workbook` cut them into `RawCells`,
`layout` finds the table among those, and `columns` gives its columns their types. `parquet` and
`statistical` read columns that have types already, and `typed` applies the options to those.
"""

from hpswidget.io.reading.options import OPTIONS
from hpswidget.io.reading.read import list_sheets, read_table

__all__ = ["OPTIONS", "list_sheets", "read_table"]
