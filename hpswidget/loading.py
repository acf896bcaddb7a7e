"""`load`: open what `Chart.save` or `Explorer.save` wrote."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hpswidget.io.container import CHART, Saved, open_saved

if TYPE_CHECKING:
    from hpswidget.charts import Chart
    from hpswidget.widgets import Explorer


def load(path: Any) -> Chart | Explorer:
    """Open a saved chart or panel. The file's content says which it is.

    A file holds data only, and nothing in it is evaluated.

    Parameters
    ----------
    path : str, path or binary file
        What `Chart.save` or `Explorer.save` wrote.

    Returns
    -------
    Chart or Explorer
        The chart, which scores as it did, or the panel as it was left.

    Raises
    ------
    DataError
        If the file is damaged, too large, of another kind, or from a later release.
    """
    saved = open_saved(path)
    if saved.format is CHART:
        from hpswidget.charts import unpack_chart  # which needs neither widgets nor Numba

        return unpack_chart(saved)
    return open_panel(saved)


def open_panel(saved: Saved) -> Explorer:
    """The explorer of a saved panel."""
    from hpswidget.session.storage import unpack_panel
    from hpswidget.widgets import Explorer

    state, parts = unpack_panel(saved)
    with saved.checking():
        return Explorer(state, **parts)
