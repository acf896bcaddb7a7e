"""What every view, tab and control has in common."""

from __future__ import annotations

import html
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import ipywidgets as w
from traitlets import Bool, observe

from hpswidget.errors import DataError
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.session.work import Job, Task, explain


def text(value: object) -> str:
    """Users' text for an HTML widget, so that it stays text."""
    return html.escape(str(value))


def caption(value: object) -> str:
    """Users' text for a widget's description, which Jupyter would typeset as TeX."""
    return str(value).replace("$", "＄").replace("\\", "＼")


def styled(widget: Any, *classes: str) -> Any:
    """The widget, with CSS classes added."""
    widget._dom_classes = (*widget._dom_classes, *classes)
    return widget


def set_class(widget: w.DOMWidget, name: str, present: bool) -> None:
    """Add or remove a CSS class."""
    if present != (name in widget._dom_classes):
        (widget.add_class if present else widget.remove_class)(name)


def show(widget: w.DOMWidget, shown: bool) -> None:
    """Show or hide a widget."""
    widget.layout.display = None if shown else "none"


def row(*children: w.Widget) -> w.HBox:
    """Widgets side by side, wrapping where the panel is narrow."""
    return w.HBox(children, _dom_classes=["hps-row"])


class PanelButton(w.Button):
    """A button that keeps the focus while it is disabled, which a browser's own would drop."""

    disabled = Bool(False)

    def click(self) -> None:
        """Call the handlers, unless the button is disabled."""
        if not self.disabled:
            super().click()

    @observe("disabled")
    def _look_idle(self, change: Any) -> None:
        set_class(self, "mod-idle", change.new)


def button(label: str, tooltip: str, action: Callable[[], object], *classes: str) -> w.Button:
    """A button as wide as its label."""
    made = PanelButton(description=label, tooltip=tooltip, _dom_classes=["hps-button", *classes])
    made.on_click(lambda _: action())
    return made


def offered(menu: Any, value: Any, label: str) -> Any:
    """The value, after adding it to a menu of (label, value) pairs that lacks it."""
    if value not in [option for _, option in menu.options]:
        menu.options = [*menu.options, (label, value)]
    return value


def help_sign(explanation: str) -> w.HTML:
    """A question mark that unfolds an explanation, given as HTML."""
    return w.HTML(
        f'<details><summary title="Explain" aria-label="Explain">?</summary>'
        f"<div>{explanation}</div></details>",
        _dom_classes=["hps-help"],
    )


def _alert(line: str) -> str:
    """A message as a paragraph. A capital would spoil one that starts with τ or a quotation."""
    capital = ' class="hps-capital"' * ("a" <= line[:1] <= "z")
    return f'<p role="alert"{capital}>{text(line)}</p>'


def close_tree(widgets: Iterable[Any]) -> None:
    """Close widgets and every widget that they refer to, layouts, scales and marks included."""
    for widget in widgets:
        if isinstance(widget, list | tuple):
            close_tree(widget)
        elif isinstance(widget, dict):
            close_tree(widget.values())
        elif isinstance(widget, w.Widget) and widget.comm is not None:
            held = [getattr(widget, name) for name in widget.keys]
            if isinstance(widget, w.Play):  # whose timer in the browser would outlive it
                widget.playing = False
            widget.close()
            close_tree(held)


class Part(w.VBox):
    """A box that follows a `State`: the base of every view, tab and control.

    Attributes
    ----------
    state : State
    active : bool
        While it is false the part stops drawing, and it catches up afterwards.
    """

    active = Bool(True)
    children: Any

    def __init__(self, state: State, **kwargs: Any) -> None:
        self._jobs: list[Job] = []
        self._tasks: list[Task] = []
        self._observers: list[tuple[Callable[[Any], None], Any]] = []
        self._lagging: set[object] = set()
        self._said: dict[object, list[str]] = {}
        self._message: w.HTML | None = None
        if not isinstance(state, State):
            raise TypeError(f"{type(self).__name__} takes a State, not {type(state).__name__}.")
        self.state = state
        self._leaves_refusals = False
        kwargs["_dom_classes"] = ["hps", *kwargs.get("_dom_classes", ())]
        super().__init__(**kwargs)

    def watch(
        self,
        compute: Callable[[Scene], Any],
        draw: Callable[[Any], None],
        *,
        needs: Collection[str],
        slow: bool | Callable[[Scene], bool] = False,
        preview: bool = False,
        stale: Callable[[bool], None] | None = None,
        clear: Callable[[], None] | None = None,
    ) -> Job:
        """Call ``draw(compute(scene))`` now, and after each change of a trait in `needs`.

        `slow` work runs in the background once the controls rest. With `preview`, an approximate
        scene comes first where the exact one takes long. `stale(lagging)` marks a picture that is
        behind, and `clear()` blanks one that has no answer; both default to the whole part.
        """
        key = object()

        def failed(error: Exception, previewed: bool) -> None:
            if not previewed:
                (clear or self.clear)()
            if not self._leaves_refusals or not self.state.scene.refused(error):
                self._set_messages(key, [explain(error)])

        job = Job(
            self.state,
            compute,
            draw,
            needs=frozenset(needs),
            slow=slow,
            preview=preview,
            failed=failed,
            warned=lambda messages: self._set_messages(key, messages),
            stale=stale or partial(self.dim, key),
        )
        self._jobs.append(job)
        job.pause(not self.active)
        self.on_change(needs, job.refresh)
        job.refresh()
        return job

    def dim(self, reason: object, lagging: bool) -> None:
        """Dim the part for as long as any reason lags."""
        (self._lagging.add if lagging else self._lagging.discard)(reason)
        set_class(self, "hps-stale", bool(self._lagging))

    def make_task(
        self, done: Callable[[Any], None], progress: Callable[[str], None] | None = None
    ) -> Task:
        """A runner for work on request: ``task.start(work)`` leads to ``done(work(scene))``."""
        task = Task(
            self.state,
            done,
            failed=lambda error: self.say(explain(error)),
            warned=lambda messages: self._set_messages(None, messages),
            progress=progress or (lambda _: None),
        )
        self._tasks.append(task)
        return task

    def on_change(self, needs: Collection[str], callback: Callable[[], object]) -> None:
        """Call `callback` once for each change that touches a trait in `needs`."""
        self.listen(lambda changed: changed.isdisjoint(needs) or callback())

    def listen(self, listener: Callable[[frozenset[str]], object]) -> None:
        """Call `listener` with the names of the traits in each change."""
        self.observe_state(lambda change: listener(change.new.changed_since(change.old)), "scene")

    def observe_state(self, handler: Callable[[Any], object], names: str | list[str]) -> None:
        """Observe traits of the state until this part is closed."""

        def observer(change: Any) -> None:
            if self._observers:  # an earlier observer of this change may have closed the part
                handler(change)

        self._observers.append((observer, names))
        self.state.observe(observer, names)

    def bind(
        self,
        widget: w.Widget,
        trait: str,
        attribute: str = "value",
        *,
        to_widget: Callable[[Any], Any] = lambda value: value,
        to_state: Callable[[Any], Any] = lambda value: value,
        needs: Collection[str] = (),
    ) -> None:
        """Keep a widget's attribute and a trait of the state equal, starting from the state.

        `needs` names any other traits on which `to_widget` depends. A value that the state
        refuses is put back, and the part says why.
        """

        def write(value: Any) -> None:
            try:
                setattr(self.state, trait, to_state(value))
            except DataError as error:
                self._set_messages(trait, [str(error)])
                follow()
            else:
                self._set_messages(trait, [])

        def read() -> dict[str, Any]:
            return {attribute: to_widget(getattr(self.state, trait))}

        follow = self.link(widget, {trait, *needs}, read, write)

    def link(
        self,
        widget: w.Widget,
        needs: Collection[str],
        read: Callable[[], dict[str, Any]],
        write: Callable[[Any], object],
    ) -> Callable[[], None]:
        """Keep a widget's attributes as `read` gives them. A change of the last goes to `write`.

        The function that it returns brings the widget up to date.
        """
        following = False

        def follow() -> None:
            nonlocal following
            outer, following = following, True
            try:
                for attribute, value in read().items():
                    setattr(widget, attribute, value)
            finally:
                following = outer

        follow()
        self.on_change(needs, follow)
        widget.observe(lambda change: following or write(change.new), list(read())[-1])
        return follow

    def say(self, message: str) -> None:
        """Show a message at the foot of this part. An empty one removes it."""
        self._set_messages(None, [message] if message else [])

    def leave_refusals_to_status(self) -> None:
        """Do not repeat why the fit itself has no answer, since a status line says it."""
        self._leaves_refusals = True
        if self._said:
            for job in self._jobs:
                job.refresh()

    def clear(self) -> None:
        """Blank the picture, because the present setting has no answer."""

    def close(self) -> None:
        """Stop following the state, and close every widget inside."""
        if getattr(self, "comm", None) is None:
            return
        with self.state.lock:
            for observer, names in self._observers:
                self.state.unobserve(observer, names)
            for task in (*self._jobs, *self._tasks):
                task.cancel()
            self._observers, self._jobs, self._tasks = [], [], []
        super().close()
        close_tree([self.layout, self.children, self._message])

    def _set_messages(self, source: object, messages: list[str]) -> None:
        if messages == self._said.get(source, []):
            return
        self._said[source] = messages
        lines = dict.fromkeys(line for said in self._said.values() for line in said)
        if self._message is None:
            self._message = w.HTML(_dom_classes=["hps-message"])
        self._message.value = "".join(map(_alert, lines))
        self._keep_message()

    @observe("children")
    def _keep_message(self, _: object = None) -> None:
        if self._message is not None and self._message not in self.children:
            self.children = (*self.children, self._message)

    @observe("active")
    def _pause_jobs(self, _: object) -> None:
        for job in self._jobs:
            job.pause(not self.active)
