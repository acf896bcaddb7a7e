"""The Effects tab: what each regressor does, and which model predicts best."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd

from hpswidget.errors import redirect_messages
from hpswidget.io import to_csv
from hpswidget.reporting import load_statsmodels
from hpswidget.session import effects
from hpswidget.session.effects import EffectDetails
from hpswidget.session.model_ranking import RANKING, ranking_of
from hpswidget.session.scene import FIT, Scene
from hpswidget.session.state import State
from hpswidget.session.work import Job
from hpswidget.widgets.files import FileButtons, OfferedFile
from hpswidget.widgets.part import Part, button, help_sign, row, set_class, show, styled, text
from hpswidget.widgets.tabs.picture import WorkLine, sentence, table_html
from hpswidget.widgets.tabs.statements import Statement, Statements
from hpswidget.widgets.views.grid import GridView

_HELP = (
    "<p>An <b>effect</b> compares the regions at two values of one regressor: a number's lower "
    "and upper quartile, or a category's first level and another. The move of the <b>centre</b> "
    "is what ordinary regression reports. The <b>spread</b> and the <b>correlation</b> tell "
    "whether the region also widens or tilts.</p><p>An effect is clear if its interval leaves out "
    "0, or 1 for a ratio. If rows belong together, as one person's visits do, say so under "
    "<b>Groups</b>, or the intervals are too narrow. Only an experiment shows a cause.</p>"
)
_RANKING_HELP = (
    "Each model is fitted ten times, each time without a tenth of the rows, and is scored on "
    "those. A lower <b>loss</b> is better. <b>Pseudo-R²</b> is the share of Location's loss that "
    "a model saves. The local models have the panel's bandwidth, or a rule of thumb until you "
    "have chosen one."
)


class _EffectsShown(NamedTuple):
    setting: str
    sentences: tuple[str, ...]
    labels: list[str]
    cuts: list[list[dict[str, Any]]]
    details: EffectDetails


class EffectsTab(Part):
    """A sentence for each contrast, the table and pictures of one, and the models compared.

    Attributes
    ----------
    lines : Statements
        Each has a button that draws the contours at its two ends.
    table : HTML
    pictures : GridView
    changes : EditChanges
    ranking : ModelRanking
    """

    def __init__(self, state: State) -> None:
        load_statsmodels()
        super().__init__(state, _dom_classes=["hps-effects", "hps-tab"])
        self._cuts: list[list[dict[str, Any]]] = []
        self.lines, self.pictures = Statements(), GridView(state, 150)
        self.setting, self.tests = (styled(sentence(), "hps-note") for _ in range(2))
        self.heading, self.table, self.hint = sentence(), sentence(), sentence()
        self.start = button(
            "Use Global linear", "Fit the regressors", lambda: state.update(model="global_linear")
        )
        self.files = FileButtons(state, {"Save table": ("Save all effects as CSV", lambda: _file)})
        self.changes, self.ranking = EditChanges(state), ModelRanking(state)
        self._report = w.VBox(
            [
                self.lines,
                self.setting,
                self.heading,
                self.table,
                self.tests,
                self.pictures,
                self.files,
            ]
        )
        title = w.HTML("<b>What each regressor does</b>")
        self.children = [
            row(title, help_sign(_HELP), styled(self.ranking.switch, "hps-at-end")),
            self.ranking,
            row(self.hint, self.start),
            self.changes,
            self._report,
        ]
        for part in (self.changes, self.ranking):
            w.dlink((self, "active"), (part, "active"))
        self.leave_refusals_to_status()
        self.clear()
        job = self.watch(
            _contents,
            self._draw,
            needs=FIT | {"cuts"},
            slow=lambda scene: scene.regressed,
            stale=partial(set_class, self._report, "hps-faded"),
        )
        _follow_held(self, job)
        self.on_change({"cuts"}, self._mark_chosen)

    def clear(self) -> None:
        """Show no effects."""
        self._draw(None)

    def _draw(self, contents: _EffectsShown | None) -> None:
        scene = self.state.scene
        self.hint.value = _hint(scene)
        show(self.start, bool(scene.x) and not scene.regressed)
        show(self._report, contents is not None)
        if contents is None:
            return
        self._cuts, details = contents.cuts, contents.details
        self.lines.show(
            Statement(text(words), "Show", f"Draw both ends of {label}", partial(self._choose, k))
            for k, (words, label) in enumerate(
                zip(contents.sentences, contents.labels, strict=True)
            )
        )
        self.setting.value, self.tests.value = text(contents.setting), text(details.tests)
        self.heading.value = f"<b>{text(details.label)}</b>"
        self.table.value = table_html(details.table)
        self.pictures.show(details.grid)
        self._mark_chosen()

    def _choose(self, line: int) -> None:
        self.state.cuts = [] if self.state.cuts == self._cuts[line] else self._cuts[line]

    def _mark_chosen(self) -> None:
        for made, cuts in zip(self.lines.buttons, self._cuts, strict=False):
            set_class(made, "mod-active", cuts == self.state.cuts)


def _follow_held(part: Part, job: Job) -> None:
    """Effects depend on x₀ only where there are other regressors to hold there."""
    part.on_change({"at"}, lambda: job.refresh() if len(part.state.x) > 1 else None)


def _hint(scene: Scene) -> str:
    if scene.regressed:
        return ""
    choose = "Under <b>Regressors</b>, choose what may explain the responses, such as a treatment."
    return f"The Location model ignores {text(', '.join(scene.x))}. {choose}" if scene.x else choose


def _contents(scene: Scene) -> _EffectsShown | None:
    if not scene.regressed:
        return None
    found = effects.effects_of(scene)
    return _EffectsShown(
        effects.effects_setting(scene),
        found.sentences,
        [contrast.label for contrast in found.contrasts],
        [effects.cuts_of(contrast) for contrast in found.contrasts],
        effects.details_of(scene, effects.contrast_on_show(scene)),
    )


def _file(scene: Scene) -> OfferedFile:
    return OfferedFile("effects.csv", "text/csv", to_csv(effects.effects_of(scene).to_frame()))


class EditChanges(Part):
    """The effects before and after rows were left out or moved. Without edits it takes no room."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-changes"])
        self.table = styled(sentence(), "hps-note")
        self.children = [self.table]
        self.leave_refusals_to_status()
        job = self.watch(
            _changes, self._draw, needs=FIT, slow=lambda scene: scene.edited and scene.regressed
        )
        _follow_held(self, job)

    def clear(self) -> None:
        """Show no table."""
        self._draw(None)

    def _draw(self, table: pd.DataFrame | None) -> None:
        title = "<b>The effects that your edits moved most</b>"
        self.table.value = "" if table is None or table.empty else title + table_html(table)


def _changes(scene: Scene) -> pd.DataFrame | None:
    with redirect_messages(lambda _: None):  # the effects' cautions stand with the effects
        return effects.changes_by_edits(scene)


class ModelRanking(Part):
    """The four models compared. It takes room while its `switch`, placed elsewhere, is down."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-model-ranking", "hps-tab"])
        self.switch = w.ToggleButton(
            description="Compare the four models",
            tooltip="Find which model best predicts rows that it has not seen",
            _dom_classes=["hps-button", "hps-small"],
        )
        self.verdict, self.table = sentence(), sentence()
        working = WorkLine(state, "compare_models", self.verdict, self.table)
        self.children = [working, row(self.verdict, help_sign(_RANKING_HELP)), self.table]
        self.bind(self.switch, "compare_models")
        self.on_change({"compare_models"}, lambda: show(self, state.compare_models))
        show(self, state.compare_models)
        self.watch(
            lambda scene: ranking_of(scene) if scene.settings["compare_models"] else None,
            self._draw,
            needs=RANKING,
            slow=lambda scene: scene.settings["compare_models"],
            stale=working.lagging,
        )

    def clear(self) -> None:
        """Show no ranking."""
        self._draw(None)

    def _draw(self, ranking: tuple[str, pd.DataFrame] | None) -> None:
        self.verdict.value = text(ranking[0]) if ranking else ""
        self.table.value = table_html(ranking[1]) if ranking else ""
