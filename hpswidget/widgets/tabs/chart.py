"""The part of the Reference region tab that builds, checks and saves a centile chart."""

from __future__ import annotations

import math
from typing import Any

import ipywidgets as w
import pandas as pd

from hpswidget.charts import Chart, pack_chart
from hpswidget.charts.responses import charted
from hpswidget.errors import DataError
from hpswidget.io import to_csv
from hpswidget.pictures.charts import check_picture
from hpswidget.pictures.marks import Picture
from hpswidget.session.reference import CHARTED, chart_check, chart_limits, chart_of
from hpswidget.session.scene import MODEL, PICTURES, Scene
from hpswidget.session.state import State
from hpswidget.session.verdicts import chart_summary
from hpswidget.widgets.files import FileButtons, OfferedFile
from hpswidget.widgets.part import Part, caption, close_tree, help_sign, row, show, text
from hpswidget.widgets.tabs.case import NATURAL
from hpswidget.widgets.tabs.picture import WorkLine, sentence
from hpswidget.widgets.views.grid import GridView

_HELP = (
    "A <b>centile chart</b> gives each new case the percentage of the population at its own "
    "regressors that is less unusual. It uses all the rows, and is meant to be right at each value "
    "of the regressors. Take a <b>log scale</b> for a response that is skewed and positive, and "
    "one <b>side</b> where only high or only low values matter. <b>Check</b> builds it again "
    "without the held-out rows, and counts how many of those its regions hold. The saved file "
    "holds no row."
)
_SIDES = {"both": "high or low {} is unusual", "high": "only high {}", "low": "only low {}"}


class ChartPart(Part):
    """The chart's settings, its summary, its check and its files.

    Attributes
    ----------
    chart : Chart or None
        The chart on show.
    menus : dict
        For each response, the menus of its scale and of its unusual side.
    units : dict
        For each response and numeric regressor, the box for its unit.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-chart", "hps-tab"])
        self.chart: Chart | None = None
        look = {"_dom_classes": ["hps-button"]}
        self.built = w.ToggleButton(description="Build chart", tooltip="Show the chart", **look)
        self.checked = w.ToggleButton(
            description="Check", tooltip="Count the held-out rows that its regions hold", **look
        )
        self.files = FileButtons(
            state,
            {
                "Save chart": ("Save the chart as JSON, for hps.load", lambda: _chart_file),
                "as a page": ("Save one web page that scores a typed case", lambda: _chart_page),
                "its limits": ("Save a CSV table of limits with intervals", lambda: _chart_table),
            },
        )
        self.menus: dict[str, tuple[w.Dropdown, w.Dropdown]] = {}
        self.units: dict[str, w.Text] = {}
        self._menu_row, self._unit_row = row(), row()
        self.limits = w.HTML(_dom_classes=["hps-table", "mathjax_ignore"])
        self.summary, self.check_words, self.picture = sentence(), sentence(), GridView(state, 330)
        self.building = WorkLine(state, "chart", self.summary, self.limits)
        self.checking = WorkLine(state, "chart_check", self.check_words, self.picture)
        self.check = w.VBox([self.checking, self.check_words, self.picture])
        title = w.HTML("<b>Centile chart</b>")
        self.children = [
            row(title, self.built, self.checked, self.files, help_sign(_HELP)),
            self._menu_row,
            self._unit_row,
            self.building,
            self.summary,
            self.limits,
        ]
        self.bind(self.built, "chart")
        self.bind(self.checked, "chart_check")
        self._following = False
        self.on_change(CHARTED | {"y", "x", "model"}, self._follow_menus)
        self._follow_menus()
        self.watch(
            _describe,
            lambda result: self._draw(*result),
            needs=MODEL | CHARTED | PICTURES | {"chart", "reference_coverage", "at", "hidden"},
            slow=lambda scene: scene.settings["chart"],
            stale=self.building.lagging,
            clear=lambda: self._draw(None, "", ""),
        )
        self.watch(
            _check,
            lambda result: self._draw_check(*result),
            needs=MODEL | CHARTED | {"chart_check", "held_out"},
            slow=lambda scene: scene.settings["chart_check"],
            stale=self.checking.lagging,
            clear=lambda: self._draw_check("", None),
        )

    def _follow_menus(self) -> None:
        state = self.state
        if list(self.menus) != state.y:
            former, self.menus = self.menus, {name: self._menus(name) for name in state.y}
            self._menu_row.children = [menu for pair in self.menus.values() for menu in pair]
            close_tree([former])
        if list(self.units) != (names := _measured(state.scene)):
            boxes, self.units = self.units, {name: self._unit_box(name) for name in names}
            self._unit_row.children = list(self.units.values())
            close_tree([boxes])
        self._following = True
        for name, box in self.units.items():
            box.value = state.chart_units.get(name, "")
        for name, (scale, side) in self.menus.items():
            scale.value, side.value = name in state.chart_log, state.chart_sides.get(name, "both")
        self._following = False

    def _menus(self, name: str) -> tuple[w.Dropdown, w.Dropdown]:
        scales = [(f"{name} as it is", False), (f"{name} on a log scale", True)]
        sides = [(words.format(name), side) for side, words in _SIDES.items()]
        scale = w.Dropdown(options=scales, tooltip=f"The chart's scale for {name}")
        side = w.Dropdown(options=sides, tooltip=f"The side on which {name} is unusual")
        for menu in (scale, side):
            menu.observe(self._choose, "value")
        return scale, side

    def _unit_box(self, name: str) -> w.Text:
        box = w.Text(
            description=caption(f"{name} in"),
            placeholder="unit",
            tooltip=f"The unit of {name}, for the chart's table and page",
            continuous_update=False,
            layout={"width": f"{min(len(name), 24) + 14}ch"},
            **NATURAL,
        )
        box.observe(self._choose, "value")
        return box

    def _choose(self, _: object) -> None:
        if not self._following:
            self.state.update(
                chart_log=[name for name, (scale, _) in self.menus.items() if scale.value],
                chart_sides={name: side.value for name, (_, side) in self.menus.items()},
                chart_units=self.state.chart_units | {k: v.value for k, v in self.units.items()},
            )

    def _draw(self, chart: Chart | None, summary: str, limits: str) -> None:
        self.chart, self.summary.value, self.limits.value = chart, text(summary), limits
        show(self.files, chart is not None)

    def _draw_check(self, words: str, picture: Picture | None) -> None:
        self.check_words.value = text(words)
        self.picture.show(picture)


def _measured(scene: Scene) -> list[str]:
    """The chart's columns that are plain numbers."""
    try:
        responses = [each.variable for each in charted(scene.table, (), None)[0]]
    except DataError:
        return []
    variables = *responses, *(scene.table.regressors if scene.regressed else ())
    return [each.name for each in variables if each.kind == "number"]


def _describe(scene: Scene) -> tuple[Chart | None, str, str]:
    if not scene.settings["chart"]:
        return None, "", ""
    chart, summary = chart_of(scene), chart_summary(scene)
    try:
        limits = _limits_html(chart_limits(scene))
    except DataError:  # the summary says why there is no region
        limits = ""
    return chart, summary, limits


def _limits_html(table: pd.DataFrame) -> str:
    """A line for each response, with the limits of the region on show and their intervals."""
    sides = [side for side in ("low", "high") if side in set(table["side"])]
    heads = "".join(f"<th>{side} limit (95% interval)</th>" for side in sides)
    lines = []
    for name, own in table.groupby("response", sort=False):
        unit = own["unit"].iloc[0] if "unit" in own else ""
        cells = {
            line.side: _limit_text(line.limit, line.low, line.high) for line in own.itertuples()
        }
        label = text(f"{name} ({unit})" if unit else str(name))
        limits = "".join(f"<td>{text(cells.get(side, 'none'))}</td>" for side in sides)
        lines.append(f"<tr><th>{label}</th>{limits}</tr>")
    return f"<table><tr><th></th>{heads}</tr>{''.join(lines)}</table>"


def _limit_text(limit: Any, low: Any, high: Any) -> str:
    """A limit with no more digits than its interval leaves meaningful."""
    if isinstance(limit, float) and 0 < high - low < math.inf:
        digits = -math.floor(math.log10((high - low) / 3))
        limit, low, high = (f"{round(v, digits):.{max(digits, 0)}f}" for v in (limit, low, high))
    return f"{limit} ({low} to {high})"


def _check(scene: Scene) -> tuple[str, Picture | None]:
    if not scene.settings["chart_check"]:
        return "", None
    table = chart_check(scene)
    overall = table.iloc[: table["coverage"].nunique()]
    shares = [f"the {c:.0%} region holds {s:.1%}" for c, s in overall[["coverage", "share"]].values]
    words = (
        f"A chart that is built without the held-out rows scores {overall['rows'].iloc[0]:,} of "
        f"them: {', '.join(shares)}."
    )
    return words, check_picture(table)


def _chart_file(scene: Scene) -> OfferedFile:
    return OfferedFile("chart.json", "application/json", pack_chart(chart_of(scene)))


def _chart_page(scene: Scene) -> OfferedFile:
    words = {"title": scene.settings["page_title"], "text": scene.settings["page_text"]}
    return OfferedFile("chart.html", "text/html", chart_of(scene).to_html(**words).html.encode())


def _chart_table(scene: Scene) -> OfferedFile:
    return OfferedFile("limits.csv", "text/csv", to_csv(chart_of(scene).table(), index=False))
