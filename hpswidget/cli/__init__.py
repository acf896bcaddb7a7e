"""The command `hpswidget`: the explorer in a browser, with no notebook."""

from hpswidget.cli.command import main

__all__ = ["main"]
