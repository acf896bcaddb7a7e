"""Reading a panel's marks and messages without a browser."""

import itertools

import numpy as np

from hpswidget.widgets.part import Part
from hpswidget.widgets.views.stroke import Stroke

_PRESSES = itertools.count()


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def messages(explorer):
    """All that the panel says in its message boxes, once it has finished working."""
    assert explorer.state.wait(120)
    parts = [part for part in descendants(explorer) if isinstance(part, Part)]
    return [line for part in parts for lines in part._said.values() for line in lines]


def points(view, name):
    """The distinct finite points of the marks with that name, in the order drawn."""
    assert view.state.wait(120)
    marks = [m for m in view.canvas.figure.marks if isinstance(m, Stroke) and m.role == name]
    drawn = np.vstack([np.empty((0, 2)), *(np.c_[m.x.ravel(), m.y.ravel()] for m in marks)])
    drawn = drawn[np.isfinite(drawn).all(axis=1)]
    return drawn[np.sort(np.unique(drawn, axis=0, return_index=True)[1])]


def same_points(first, second):
    first, second = (np.unique(np.asarray(each, float), axis=0) for each in (first, second))
    return first.shape == second.shape and np.allclose(first, second)


def drag(view, start, end):
    """Drag between two points of the data, as the browser would report it."""
    start, end = (view.canvas.share(point).tolist() for point in (start, end))
    event = {"id": next(_PRESSES), "start": start, "shift": False}
    for now, done in ((start, False), (end, False), (end, True)):
        view.canvas.pointer.drag = event | {"now": now, "done": done}
