"""A panel as a page: its pictures at every stop of its sliders."""

import math
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hpswidget.compiled.jit import fully_compiled
from hpswidget.errors import DataError, notice
from hpswidget.pages import coarse, stops
from hpswidget.pages.direction import angle_step
from hpswidget.pages.document import Page, document, size_text, viewer
from hpswidget.pages.evaluation import PageEstimate, StopEvaluator, duration_text
from hpswidget.pages.heading import heading
from hpswidget.pages.packing import paragraphs
from hpswidget.pages.plots import CoarsePlotParts, PlotParts
from hpswidget.pages.solid import solid_parts
from hpswidget.pages.status import pack_facts, status_parts
from hpswidget.pages.store import Json, Store
from hpswidget.session.facts import NO_ANSWER
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.pictures.space import TITLE as SPACE_TITLE
from hpswidget.session.scene import QUICK_WORK, Scene
from hpswidget.session.sliders import LABELS, first_width, width_text
from hpswidget.session.state import State
from hpswidget.tables.names import plural, quote

MOST_BYTES, MOST_SECONDS = 25_000_000, 300

_WORK_A_SECOND = 10 * QUICK_WORK
_HELP = (
    "<b>τ</b> is the share of the rows that each hyperplane cuts off. Every direction cuts off "
    "that much, so the region holds far less than 1 − τ. A regressor's slider sets <b>x₀</b>, the "
    "value whose contour is on show. The <b>angle of u</b> chooses one hyperplane.",
    "Point at a row, or tap it, to read it. An entry of a legend hides or shows its layer. With a "
    "plot in focus, +, − and the arrow keys zoom and pan, 0 resets, and N and P name the rows.",
    "The address holds every setting, so <b>Copy link</b> lets you send what you see.",
)
_SPACE_HELP = (
    "Drag to orbit, and scroll or pinch to zoom. Or focus the picture and use the arrow keys, +, − "
    "and 0.",
    "With four or more responses, a <b>projection</b> is the region's shadow, whatever the hidden "
    "responses are. A <b>slice</b> is the part of it where they are at their medians.",
)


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
    """The work of one page. Making it freezes the state, so any thread may `run` it."""

    def __init__(
        self,
        state: State,
        *,
        sliders: Any = None,
        rows: bool = True,
        views: Any = None,
        title: Any = None,
        text: Any = None,
    ) -> None:
        if not isinstance(rows, bool | np.bool_):
            raise DataError(f"rows is {quote(rows)}, but it must be True or False.")
        scene = state.scene if views is None else state.scene.derive(views=list(views))
        self._rows, self._store = bool(rows), Store()
        self._scene, self._views = scene, _views_of(scene)
        self._wishes = stops.wishes_of(scene, sliders)
        self._words = (
            scene.settings["page_title"] if title is None else title,
            scene.settings["page_text"] if text is None else text,
        )
        heading("", [], *self._words)  # which refuses them before the work, and not after it

    def estimate(self) -> PageEstimate:
        """What the page will take, from a few of its stops."""
        return self._estimate

    def run(self) -> Page:
        """The page. One that would be too large or too slow is refused first."""
        estimate = self.estimate()
        if estimate.bytes > MOST_BYTES or estimate.seconds > MOST_SECONDS:
            raise DataError(self._refusal(str(estimate)))
        content = self._content() | {"parts": self._evaluator.fill()}
        html = document(self._store, content, solid="space" in self._views)
        return Page(html, self._rows, f"{content['rowsNote']} {self._stops_text()}")

    @cached_property
    def _choice(self) -> tuple[Scene, list[stops.Slider]]:
        # The viewer turns the λ process into its polar form.
        scene = self._scene.derive(polar=False)
        least = 0.0 if self._rows else coarse.least_tau(scene)
        scene, sliders = stops.choose_sliders(scene, self._wishes, least)
        return scene, sliders + stops.view_menus(scene, self._views)

    @cached_property
    def _opening(self) -> Scene:
        scene, sliders = self._choice
        return stops.scene_at(scene, sliders, [slider.start for slider in sliders])

    @cached_property
    def _evaluator(self) -> StopEvaluator:
        (scene, sliders), store, rows = self._choice, self._store, self._rows
        local, opening = stops.smooths(scene, sliders), self._opening
        parts = status_parts(store, local, rows)
        for view in self._views:
            if view == "space":
                parts += solid_parts(store, opening, rows)
            elif rows:
                # A global model has one λ process for every `at`.
                still = {"at"} if view == "multiplier" and not local else set()
                parts += PlotParts(store, view, opening).parts(still)
            else:
                parts += CoarsePlotParts(store, view, opening).parts()
        return StopEvaluator(scene, sliders, parts, store, str if rows else coarse.explain)

    @cached_property
    def _estimate(self) -> PageEstimate:
        scene, sliders = self._choice
        # Where even the few stops that are tried would take long, the size of the table decides.
        each, fits = stops.work_of(scene) / _WORK_A_SECOND, stops.count_fits(scene, sliders)
        if each > 30 and each * fits > 5 * MOST_SECONDS:
            took = duration_text(each * fits)
            raise DataError(self._refusal(f"{plural(fits, 'fit')} would take roughly {took}"))
        with fully_compiled():  # else a first run would time the solver as plain Python
            estimate = self._evaluator.estimate()
        around = sum(map(len, viewer("space" in self._views)))
        return PageEstimate(estimate.stops, estimate.bytes + around, estimate.seconds)

    def _counts(self) -> str:
        moving = [slider for slider in self._choice[1] if not slider.view]
        return ", ".join(f"{len(slider.stops):,} for {slider.label}" for slider in moving)

    def _refusal(self, estimate: str) -> str:
        many = math.prod(len(slider.stops) for slider in self._choice[1] if not slider.view) > 1
        cures = ["give fewer sliders or stops, as in sliders={'tau': [0.05, 0.1, 0.2]}"] * many
        cures += ["leave out the rows with rows=False"] * self._rows
        cures += ["explore fewer rows or responses"]
        return (
            f"{estimate}{f' ({self._counts()})' * many}, and a page may take "
            f"{size_text(MOST_BYTES)} and {duration_text(MOST_SECONDS)}. Nothing was written. To "
            f"cure it, {', or '.join(cures)}."
        )

    def _stops_text(self) -> str:
        counts = self._counts()
        if not counts:
            return "Its fit was worked out beforehand."
        return (
            f"The sliders have stops ({counts}), each an exact fit that was worked out beforehand."
        )

    def _rows_text(self) -> str:
        if not self._rows:
            return (
                "The page holds no rows, and no hyperplanes, which pass through rows. Its outlines "
                f"are rounded to 1/{1 / coarse.STEP:.0f} of the axes."
            )
        scene = self._opening
        count = len(scene.source.frame) - len(scene.settings["left_out"])
        return (
            f"The page holds the rows: anyone who has it can read the labels and the "
            f"{_listed([*scene.y, *scene.x])} of up to {plural(count, 'row')}."
        )

    def _content(self) -> Json:
        scene, sliders = self._opening, self._choice[1]
        turns = self._rows or "multiplier" in self._views
        turn = {"label": LABELS["direction"][0], "step": angle_step(scene), "start": _angle(scene)}
        subject = _listed(scene.y) + (f" by {_listed(scene.x)}" if scene.x else "")
        return {
            "kind": "panel",
            **heading(subject, _fixed_settings(scene, sliders), *self._words),
            "help": paragraphs(_HELP),
            "stopsNote": self._stops_text(),
            "rowsNote": self._rows_text(),
            "noAnswer": pack_facts([NO_ANSWER], first=True),
            "sliders": [slider.packed() for slider in sliders],
            "turn": turn if turns else None,
            "views": [self._view(name) for name in self._views],
        }

    def _view(self, name: str) -> Json:
        settings, recipe = self._scene.settings, RECIPES.get(name)
        return {
            "name": name,
            "title": recipe.title if recipe else SPACE_TITLE,
            "help": paragraphs(recipe.help if recipe else _SPACE_HELP),
            "hidden": settings["hidden"][name],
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


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _fixed_settings(scene: Scene, sliders: list[stops.Slider]) -> list[str]:
    """In words, what the panel's controls say and no slider of the page does."""
    moving, settings = {key for slider in sliders for key in slider.stops[0]}, scene.settings
    said = {"model": f"{scene.kind.replace('_', ' ')} model", "tau": f"τ = {scene.tau:g}"}
    if stops.smooths(scene, sliders):
        local = scene if scene.local else scene.derive(model="local_constant")
        said["bandwidth"] = f"bandwidth {width_text(local, first_width(local))}"
        said["kernel"] = f"{settings['kernel']} kernel"
    if settings["jitter"]:
        said["jitter"] = f"jitter {settings['jitter']:g}"
    words = [text for name, text in said.items() if name not in moving]
    if scene.regressed or "model" in moving:
        held = enumerate(zip(scene.table.regressors, scene.values, strict=True))
        words += [f"{v.name} = {v.text(value)}" for k, (v, value) in held if k not in moving]
    edits = {"moved": settings["moved"], "left out": settings["left_out"]}
    words += [f"{plural(len(each), 'row')} {what}" for what, each in edits.items() if each]
    return words + ["weighted"] * (scene.source.weights is not None)
