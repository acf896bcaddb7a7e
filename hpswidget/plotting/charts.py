"""A centile chart in Matplotlib."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from hpswidget.charts.contents import Contents
from hpswidget.pictures.chart_view import ChartView
from hpswidget.pictures.charts import chart_picture, check_picture
from hpswidget.pictures.marks import Picture
from hpswidget.plotting.draw import draw
from hpswidget.plotting.space import draw_space


def plot_chart(contents: Contents, ax: Axes | None = None, **choices: Any) -> Axes:
    """`Chart.plot`, which describes the choices."""
    picture = chart_picture(ChartView.of(contents, **choices))
    return draw(picture, ax) if isinstance(picture, Picture) else draw_space(picture, ax)


def plot_check(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw how many new rows a chart's regions held in each group.

    Parameters
    ----------
    table
        The frame of `Chart.check`.
    ax
        The axes to draw on. The default is a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return draw(check_picture(table), ax)
