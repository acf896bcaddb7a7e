"""Two small things that bqplot lacks: a sheet for gestures, and a legend of switches."""

from traitlets import Bool, Dict, List, Unicode

from hpswidget.widgets.frontend.download import KEYBOARD_JS, PANEL_CSS, panel_file
from hpswidget.widgets.frontend.relay import RELAY_JS, FrontendWidget


class Pointer(FrontendWidget):
    """A clear sheet over a plot that reports gestures. Places are shares of its width and height.

    bqplot's own interactions exclude each other and need an SVG element a row. Gestures travel as
    traits because the front end merges those while the kernel is busy, so that nothing queues.
    """

    _esm = RELAY_JS + KEYBOARD_JS + panel_file("pointer.js")
    _css = PANEL_CSS

    size = List([400, 320]).tag(sync=True)  # pixels
    hover: List[float] = List().tag(sync=True)  # a place, or empty
    drag = Dict().tag(sync=True)  # id, start, now, shift, done
    wheel = List([0, 0.5, 0.5]).tag(sync=True)  # all turns so far, and the place
    wheel_zooms = Bool(False).tag(sync=True)  # also without Ctrl
    focus: List[float] = List().tag(sync=True)  # the place that the keys have reached, or empty
    tip = Unicode().tag(sync=True)
    cursor = Unicode("crosshair").tag(sync=True)
    label = Unicode().tag(sync=True)


class Legend(FrontendWidget):
    """A legend whose entries switch their layers off and on."""

    _esm = RELAY_JS + panel_file("legend.js")
    _css = panel_file("grid.css")

    entries: List[dict] = List().tag(sync=True)  # key, label, colour, shape
    hidden: List[str] = List().tag(sync=True)  # keys
