"""The explorer, and the parts from which it is made."""

from hpswidget.widgets.state import State

__all__ = ["State"]
