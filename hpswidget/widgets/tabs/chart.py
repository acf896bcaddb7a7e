"""The part of the Reference region tab that builds, checks and saves a centile chart."""

from __future__ import annotations

from functools import partial

import ipywidgets as w

from hpswidget.charts import Chart, pack_chart
from hpswidget.session.reference import CHARTED, chart_check, chart_of
from hpswidget.session.scene import MODEL, PICTURES, Scene
from hpswidget.session.state import State
from hpswidget.session.verdicts import chart_summary
from hpswidget.widgets.files import FileButtons, OfferedFile
from hpswidget.widgets.part import Part, close_tree, help_sign, row, show, text
from hpswidget.widgets.tabs.picture import TabImage, WorkLine, render, sentence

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
            },
        )
        self.menus: dict[str, tuple[w.Dropdown, w.Dropdown]] = {}
        self._menu_row = row()
        self.summary, self.check_words, self.picture = sentence(), sentence(), TabImage()
        self.building = WorkLine(state, "chart", self.summary)
        self.checking = WorkLine(state, "chart_check", self.check_words, self.picture)
        self.check = w.VBox([self.checking, self.check_words, self.picture])
        title = w.HTML("<b>Centile chart</b>")
        self.children = [
            row(title, self.built, self.checked, self.files, help_sign(_HELP)),
            self._menu_row,
            self.building,
            self.summary,
        ]
        self.bind(self.built, "chart")
        self.bind(self.checked, "chart_check")
        self._following = False
        self.on_change(CHARTED | {"y"}, self._follow_menus)
        self._follow_menus()
        self.watch(
            lambda s: (chart_of(s), chart_summary(s)) if s.settings["chart"] else (None, ""),
            lambda result: self._draw(*result),
            needs=MODEL | CHARTED | PICTURES | {"chart", "reference_coverage", "at", "hidden"},
            slow=lambda scene: scene.settings["chart"],
            stale=self.building.lagging,
            clear=lambda: self._draw(None, ""),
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
        self._following = True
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

    def _choose(self, _: object) -> None:
        if not self._following:
            self.state.update(
                chart_log=[name for name, (scale, _) in self.menus.items() if scale.value],
                chart_sides={name: side.value for name, (_, side) in self.menus.items()},
            )

    def _draw(self, chart: Chart | None, summary: str) -> None:
        self.chart, self.summary.value = chart, text(summary)
        show(self.files, chart is not None)

    def _draw_check(self, words: str, image: bytes | None) -> None:
        self.check_words.value = text(words)
        self.picture.draw(image)


def _check(scene: Scene) -> tuple[str, bytes | None]:
    if not scene.settings["chart_check"]:
        return "", None
    from hpswidget.plotting.charts import plot_check  # which loads Matplotlib

    table = chart_check(scene)
    overall = table.iloc[: table["coverage"].nunique()]
    shares = [f"the {c:.0%} region holds {s:.1%}" for c, s in overall[["coverage", "share"]].values]
    words = (
        f"A chart that is built without the held-out rows scores {overall['rows'].iloc[0]:,} of "
        f"them: {', '.join(shares)}."
    )
    inches = 1.6 + 0.3 * min(table["group"].nunique(), 40)
    return words, render(partial(plot_check, table), (6.5, inches))


def _chart_file(scene: Scene) -> OfferedFile:
    return OfferedFile("chart.json", "application/json", pack_chart(chart_of(scene)))


def _chart_page(scene: Scene) -> OfferedFile:
    return OfferedFile("chart.html", "text/html", chart_of(scene).to_html().html.encode())
