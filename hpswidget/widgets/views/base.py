"""What all views share: their choices, which the state keeps, and the state's layers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import ipywidgets as w

from hpswidget.session import checks
from hpswidget.session.checks import Context
from hpswidget.session.layer import Layer
from hpswidget.session.overlays import LAYERS, layers_of
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.pictures.section import Recipe, traced
from hpswidget.session.scene import COLUMNS, Scene
from hpswidget.session.settings import TRAITS, resets
from hpswidget.session.state import State
from hpswidget.session.work import Job
from hpswidget.widgets.part import Part
from hpswidget.widgets.registry import OPEN_PARTS, register

_CHOICES = ("hidden", "zoom", "polar", "headroom", "response", "compare")
_CHOICES_IN_SPACE = ("polytope", "sliced", "space_axes", "camera")


class View(Part):
    """A picture that follows a state.

    The state has room for the choices of one view of each name. A further one keeps its own, so
    that two can stand side by side and differ.
    """

    _recipes: Mapping[str, Recipe] = RECIPES

    def __init__(self, state: State, name: str, classes: list[str], **choices: Any) -> None:
        super().__init__(state, _dom_classes=classes)
        self.name = name
        self._own: dict[str, Any] = {}
        self._followers: list[tuple[frozenset[str], Callable[[], object]]] = []
        views = [part for part in OPEN_PARTS if isinstance(part, View) and part.comm is not None]
        if name not in [*RECIPES, "space"] or any(
            view.state is state and view.name == name and not view._own for view in views
        ):
            own = {trait: TRAITS[trait].default_value for trait in _CHOICES + _CHOICES_IN_SPACE}
            self._own = own | {"hidden": checks.hidden(Context("hidden", state.source, []), {})}
            self._reset_own(COLUMNS)
        self.listen(self._state_changed)
        register(self)
        self.choose(**{trait: value for trait, value in choices.items() if value is not None})

    def choice(self, trait: str) -> Any:
        """The value of a trait for this view."""
        return self._own[trait] if trait in self._own else getattr(self.state, trait)

    def choose(self, **changes: Any) -> None:
        """Set traits for this view."""
        with self.state.lock:
            if not self._own.keys() & changes.keys():
                self.state.update(**changes)
                return
            self._own = self._own | changes
            self._reset_own(frozenset(changes), also=changes.keys())

    def _reset_own(self, changed: frozenset[str], also: Collection[str] = ()) -> None:
        fresh = resets(self.state.scene.settings | self._own | {"recipes": self._recipes}, changed)
        fresh = {k: v for k, v in fresh.items() if k in self._own and k not in also}
        self._own = self._own | fresh
        self._tell({*changed, *fresh})

    def _state_changed(self, changed: frozenset[str]) -> None:
        if self._own:
            self._reset_own(changed.difference(self._own))
        else:
            self._tell(changed)

    def _tell(self, changed: Collection[str]) -> None:
        for needs, callback in tuple(self._followers):
            if not needs.isdisjoint(changed):
                callback()

    def seen(self, scene: Scene) -> Scene:
        """The scene with this view's choices."""
        return scene.derive(**self._own) if self._own else scene

    def on_change(self, needs: Collection[str], callback: Callable[[], object]) -> None:
        """Call `callback` for each change of a trait in `needs`, also one of the view's own."""
        self._followers.append((frozenset(needs), callback))

    def watch(self, compute: Callable[[Scene], Any], draw: Any, **how: Any) -> Job:
        """As `Part.watch`, for the scene that this view sees."""
        if callable(slow := how.get("slow")):
            how["slow"] = lambda scene: slow(self.seen(scene))
        return super().watch(lambda scene: compute(self.seen(scene)), draw, **how)

    def link_value(self, widget: w.Widget, trait: str, attribute: str = "value") -> None:
        """Keep a widget's attribute and a trait equal."""
        self.link(
            widget,
            {trait},
            lambda: {attribute: self.choice(trait)},
            lambda value: self.choose(**{trait: value}),
        )

    def hide(self, keys: Collection[str]) -> None:
        """Set which entries of this view's legend are switched off."""
        self.choose(hidden=self.choice("hidden") | {self.name: list(keys)})

    def watch_layers(
        self,
        work: Callable[[Scene, Layer, str], Any],
        draw: Callable[[str, Any], None],
        needs: Collection[str],
    ) -> None:
        """Call ``draw(key, work(scene, layer, key))`` for each layer, or ``draw(key, None)``.

        Each has a job of its own, so that one that fails or takes long leaves the others alone.
        """
        jobs: dict[str, Job] = {}
        known: dict[str, Any] = {}

        def start(name: str) -> Job:
            key = f"layer:{name}"

            def compute(scene: Scene) -> Any:
                layer = layers_of(scene).get(name)
                return traced(scene, layer, work, key) if layer else None

            return self.watch(
                compute,
                lambda result: draw(key, result),
                needs=(),
                slow=lambda scene: name in layers_of(scene),
                stale=lambda lagging: draw(key, None) if lagging else None,
                clear=lambda: draw(key, None),
            )

        def follow(changed: frozenset[str]) -> None:
            if not known and changed.isdisjoint(LAYERS):
                return
            scene = self.state.scene
            layers, own = layers_of(scene), scene.settings["layers"]
            for name in dict.fromkeys([*layers, *known]):
                # A tab's layer is made anew from each scene, and a user's stays until replaced.
                former, layer = known.pop(name, None), layers.get(name)
                if layer:
                    known[name] = own.get(name, True)
                if name not in jobs:
                    jobs[name] = start(name)
                elif not layer or former is not known[name] or changed & {*needs, *layer.needs}:
                    jobs[name].refresh()

        self.listen(follow)
        self.on_change(self._own.keys() & set(needs), lambda: follow(frozenset(needs)))
        follow(LAYERS)
