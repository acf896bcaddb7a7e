"""Files in and out: tables, exports, and the container that saved things pack themselves into."""

from hpswidget.io.export import to_csv
from hpswidget.io.reading import OPTIONS, list_sheets, read_table

__all__ = ["OPTIONS", "list_sheets", "read_table", "to_csv"]
