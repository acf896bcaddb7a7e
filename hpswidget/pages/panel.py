"""A panel as a page: its pictures at every stop of its sliders."""

import math
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hpswidget.compiled.jit import fully_compiled
from hpswidget.errors import DataError, notice
from hpswidget.pages import coarse, effects, notes, stops
from hpswidget.pages.direction import angle_step
from hpswidget.pages.document import Page, document, size_text, viewer
from hpswidget.pages.evaluation import PageEstimate, StopEvaluator, duration_text
from hpswidget.pages.heading import heading
from hpswidget.pages.packing import paragraphs
from hpswidget.pages.plots import CoarsePlotParts, PlotParts
from hpswidget.pages.solid import solid_parts
from hpswidget.pages.status import pack_facts, status_parts
from hpswidget.pages.store import Json, Store
from hpswidget.reporting import load_statsmodels
from hpswidget.session.facts import NO_ANSWER
from hpswidget.session.pictures.assembly import RECIPES, hidden_in
from hpswidget.session.pictures.space import TITLE as SPACE_TITLE
from hpswidget.session.scene import QUICK_WORK, Scene
from hpswidget.session.sliders import LABELS
from hpswidget.session.state import State
from hpswidget.tables.names import plural, quote

MOST_BYTES, MOST_SECONDS = 25_000_000, 300

_WORK_A_SECOND = 10 * QUICK_WORK


def panel_page(state: State, path: Any = None, **options: Any) -> Page:
    """The page behind `Explorer.to_html`. It says what the page holds, as a notice."""
    job = PageJob(state, **options)
    if path is not None:
        _check_place(path)
    page = job.run()
    page = page if path is None else page.save(path)
    notice(page.notice if path is None else f"wrote {page.path}. {page.notice}")
    return page


def _check_place(path: Any) -> None:
    """Refuse the commonest slips before the work, and not after it."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be a file's name, not {type(path).__name__}.")
    target = Path(path).expanduser()
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        reason = "it is a folder" if os.path.isdir(target) else "its folder does not exist"
        raise DataError(f"cannot write {str(target)!r}: {reason}. Choose another place.")


class PageJob:
    """The work of one page. Making it freezes the state, so any thread may `run` it.

    `by_button` words a refusal for someone who pressed Share, and has no arguments to change.
    """

    def __init__(
        self,
        state: State,
        *,
        sliders: Any = None,
        rows: bool = True,
        views: Any = None,
        title: Any = None,
        text: Any = None,
        by_button: bool = False,
    ) -> None:
        if not isinstance(rows, bool | np.bool_):
            raise DataError(f"rows is {quote(rows)}, but it must be True or False.")
        scene = state.scene if views is None else state.scene.derive(views=list(views))
        self._scene, self._rows, self._by_button = scene, bool(rows), by_button
        if effects.has_effects(scene):
            load_statsmodels()  # now, since a thread must not import it
        self._wishes = stops.wishes_of(scene, sliders)
        self._words = (
            scene.settings["page_title"] if title is None else title,
            scene.settings["page_text"] if text is None else text,
        )
        heading("", [], *self._words)  # which refuses them before the work, and not after it

    def estimate(self) -> PageEstimate:
        """What the page will take, from a few of its stops."""
        return self._draft.estimate

    def run(self) -> Page:
        """The page. One that would be too large or too slow is refused first."""
        return self._draft.page(*self._words)

    @cached_property
    def _draft(self) -> "_Draft":
        """The page with the most stops that the limits allow."""
        # The viewer turns the λ process into its polar form.
        scene, views = self._scene.derive(polar=False), _views_of(self._scene)
        least = 0.0 if self._rows else coarse.least_tau(scene)
        choices = stops.slider_choices(scene, self._wishes, least)
        costs, most_stops = [], math.inf
        for choice in choices:
            if choice.count > most_stops and choice is not choices[-1]:
                continue
            draft = _Draft(self._scene, choice, views, self._rows)
            excess, cost = draft.excess()
            if excess <= 1:
                return draft
            costs.append(cost + f" ({notes.stop_counts(choice.sliders)})" * (choice.count > 1))
            most_stops = choice.count / excess
        raise DataError(self._refusal(costs[0], choices))

    def _refusal(self, cost: str, choices: list[stops.SliderChoice]) -> str:
        given = choices[-1].count > 1  # the usual stops have all gone by then
        cures = ["give fewer sliders or stops, as in sliders={'tau': [0.05, 0.1, 0.2]}"] * given
        coarser = (
            "press “without rows”" if self._by_button else "leave out the rows with rows=False"
        )
        cures += [coarser] * self._rows + ["explore fewer rows or responses"]
        in_vain = " Even a page without sliders would take more." * (len(choices) > 1 and not given)
        return (
            f"{cost}, and a page may take {size_text(MOST_BYTES)} and "
            f"{duration_text(MOST_SECONDS)}.{in_vain} Nothing was written. To cure it, "
            f"{', or '.join(cures)}."
        )


class _Draft:
    """The page of a panel's `scene`, with one choice of stops."""

    def __init__(
        self, scene: Scene, choice: stops.SliderChoice, views: list[str], rows: bool
    ) -> None:
        self._scene, self._views, self._rows, self._store = scene, views, rows, Store()
        sliders = choice.sliders + stops.view_menus(choice.scene, views)
        sliders += effects.effect_menus(choice.scene) if effects.has_effects(scene) else []
        self._choice, self._stops_note = (choice.scene, sliders), notes.stops_note(choice)
        self._opening = stops.scene_at(choice.scene, sliders, [each.start for each in sliders])

    def excess(self) -> tuple[float, str]:
        """How many times the nearer limit the page would take, and its cost in words."""
        scene, sliders = self._choice
        # Where even the few stops that are tried would take long, the size of the table decides.
        each, fits = stops.work_of(scene) / _WORK_A_SECOND, stops.count_fits(scene, sliders)
        if each > 30 and each * fits > 5 * MOST_SECONDS:
            took = duration_text(each * fits)
            return each * fits / MOST_SECONDS, f"{plural(fits, 'fit')} would take roughly {took}"
        cost = self.estimate
        return max(cost.bytes / MOST_BYTES, cost.seconds / MOST_SECONDS), str(cost)

    @cached_property
    def estimate(self) -> PageEstimate:
        with fully_compiled():  # else a first run would time the solver as plain Python
            estimate = self._evaluator.estimate()
        around = sum(map(len, viewer("space" in self._views)))
        return PageEstimate(estimate.stops, estimate.bytes + around, estimate.seconds)

    def page(self, title: Any, text: Any) -> Page:
        scene, sliders = self._opening, self._choice[1]
        turns = self._rows or "multiplier" in self._views
        turn = {"label": LABELS["direction"][0], "step": angle_step(scene), "start": _angle(scene)}
        content = {
            "kind": "panel",
            **heading(notes.subject(scene), notes.fixed_settings(scene, sliders), title, text),
            "help": paragraphs(notes.page_help(scene, self._rows, turns)),
            "stopsNote": self._stops_note,
            "rowsNote": notes.rows_note(scene, self._rows),
            "noAnswer": pack_facts([NO_ANSWER], first=True),
            "sliders": [slider.packed() for slider in sliders],
            "turn": turn if turns else None,
            "views": [self._view(name) for name in self._views],
            "parts": self._evaluator.fill(),
        }
        html = document(self._store, content, solid="space" in self._views)
        return Page(html, self._rows, f"{content['rowsNote']} {self._stops_note}")

    @cached_property
    def _evaluator(self) -> StopEvaluator:
        (scene, sliders), store, rows = self._choice, self._store, self._rows
        local, opening = stops.smooths(scene, sliders), self._opening
        parts = status_parts(store, local, rows)
        for view in self._views:
            if view == "space":
                parts += solid_parts(store, opening, rows)
            else:
                parts += (PlotParts if rows else CoarsePlotParts)(store, view, opening).parts(local)
        if effects.has_effects(self._scene):
            parts += effects.effect_parts(store, opening, rows)
        return StopEvaluator(scene, sliders, parts, store, str if rows else coarse.explain)

    def _view(self, name: str) -> Json:
        settings, recipe = self._scene.settings, RECIPES.get(name)
        return {
            "name": name,
            "title": recipe.title if recipe else SPACE_TITLE,
            "help": paragraphs(recipe.help if recipe else notes.SPACE_HELP),
            "hidden": hidden_in(self._scene, name),
            "polar": settings["polar"],
            "camera": settings["camera"],
        } | ({"zoom": settings["zoom"][name]} if self._rows and name in settings["zoom"] else {})


def _views_of(scene: Scene) -> list[str]:
    """The pictures on show. Three responses get the 3-D view whichever tab is open."""
    chosen = scene.settings["views"]
    solid = ["space"] if scene.m > 2 and (chosen is None or "space" in chosen) else []
    plots = [name for name in scene.pictures if name != "space"]
    return solid + plots if solid or plots else _views_of(scene.derive(views=None))


def _angle(scene: Scene) -> float:
    try:
        return scene.angles.angle(scene.u)
    except DataError:
        return 0.0
