"""Downloads, and the style sheet and keyboard script that every panel needs."""

from pathlib import Path

from anywidget import AnyWidget


def panel_file(name: str) -> str:
    """The text of one of the files in `panel/`."""
    return (Path(__file__).parent / "panel" / name).read_text(encoding="utf-8")


# A view that can stand alone puts these in the `_css` and before the `_esm` of a widget of its own.
PANEL_CSS = panel_file("panel.css")
KEYBOARD_JS = panel_file("keyboard.js")


class Download(AnyWidget):
    """An invisible widget that hands files to the browser, also where the kernel is remote."""

    _esm = KEYBOARD_JS + panel_file("download.js")
    _css = PANEL_CSS

    def offer(self, filename: str, content: bytes, mime: str) -> None:
        """Have the browser save `content`."""
        self.send({"filename": filename, "mime": mime}, [content])
