"""The three small things that ipywidgets and bqplot lack: a pointer, a legend and downloads."""

from pathlib import Path

from anywidget import AnyWidget
from traitlets import Bool, Dict, List, Unicode

_STATIC = Path(__file__).parent / "panel"
_CSS = (_STATIC / "panel.css").read_text(encoding="utf-8")


class Pointer(AnyWidget):
    """A clear sheet over a plot that reports gestures. Places are shares of its width and height.

    bqplot's own interactions exclude each other and need an SVG element a row. Gestures travel as
    traits because the front end merges those while the kernel is busy, so that nothing queues.
    """

    _esm = (_STATIC / "pointer.js").read_text(encoding="utf-8")
    _css = _CSS

    size = List([400, 320]).tag(sync=True)  # pixels
    hover: List[float] = List().tag(sync=True)  # a place, or empty
    drag = Dict().tag(sync=True)  # id, start, now, shift, done
    wheel = List([0, 0.5, 0.5]).tag(sync=True)  # all turns so far, and the place
    wheel_zooms = Bool(False).tag(sync=True)  # also without Ctrl
    tip = Unicode().tag(sync=True)
    cursor = Unicode("crosshair").tag(sync=True)
    label = Unicode().tag(sync=True)


class Legend(AnyWidget):
    """A legend whose entries switch their layers off and on."""

    _esm = (_STATIC / "legend.js").read_text(encoding="utf-8")

    entries: List[dict] = List().tag(sync=True)  # key, label, colour, shape
    hidden: List[str] = List().tag(sync=True)  # keys


class Download(AnyWidget):
    """An invisible widget that hands files to the browser, also where the kernel is remote."""

    _esm = (_STATIC / "download.js").read_text(encoding="utf-8")
    _css = _CSS

    def offer(self, filename: str, content: bytes, mime: str) -> None:
        """Have the browser save `content`."""
        self.send({"filename": filename, "mime": mime}, [content])
