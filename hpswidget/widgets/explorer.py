"""The whole panel: controls, views and tabs around one state."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import ipywidgets as w

from hpswidget import tables
from hpswidget.errors import DataError, redirect_messages
from hpswidget.io.writing import write_whole
from hpswidget.models import Fit
from hpswidget.pages import Page, panel_page
from hpswidget.session.checks import PLOTS
from hpswidget.session.state import State
from hpswidget.session.storage import pack_panel
from hpswidget.widgets.controls.catalogue import CONTROLS, SHORTHANDS
from hpswidget.widgets.frame import PanelFrame
from hpswidget.widgets.frontend.download import Download
from hpswidget.widgets.part import Part, close_tree, show
from hpswidget.widgets.registry import OPENED_TABS
from hpswidget.widgets.status import StatusLine
from hpswidget.widgets.tabs import TABS
from hpswidget.widgets.tabs.bar import TabBar
from hpswidget.widgets.views.contour import ContourView
from hpswidget.widgets.views.multiplier import MultiplierView
from hpswidget.widgets.views.regressor import RegressorView
from hpswidget.widgets.views.view import PlotView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TURN_U = frozenset({"multiplier", "outliers"})
_FEW_ROWS = 2000


def explore(
    data: Any = None,
    y: Any = None,
    x: Any = None,
    *,
    model: str | None = None,
    tau: float = 0.1,
    views: str | Iterable[str] | None = None,
    controls: str | Iterable[str] | None = None,
    **settings: Any,
) -> Explorer:
    """Open a panel in which the exact contours and the λ process follow the sliders.

    Parameters
    ----------
    data
        A pandas, Polars or Arrow table, or a model. Also a statsmodels result or a list of them,
        as for `from_statsmodels`.
    y, x
        The responses and the regressors: names of columns, or arrays. Without `y`, the table's
        first measurements are taken.
    model
        "location", "global_linear", "local_constant" or "local_linear". The default is the first
        without `x`, and the second with it.
    tau
        The order of the quantiles.
    views
        The parts to show, by default all: "contour", "multiplier", "regressor", and the tabs
        "effects", "check", "outliers", "diagnostics", "uncertainty", "reference", "space",
        "approximations" and "code".
    controls
        Likewise: "model", "y", "x", "groups", "period", "kernel", "taus", "tau", "bandwidth", "at",
        "jitter", "direction", "edits" and "save".
    **settings
        `weights`, `max_hyperplanes`, and first values for the other traits of `State`, such as
        `groups`, `period`, `bandwidth`, `kernel`, `jitter`, `seed`, `at`, `direction` and `taus`.

    Returns
    -------
    Explorer
        A widget, which a notebook displays.

    Examples
    --------
    >>> explorer = explore(y=[(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)], controls=["tau"])
    >>> explorer.state.tau = 0.15
    >>> explorer.fit.region().volume
    4.0
    >>> explorer.close()
    """
    known = ("data", "y", "x", "model", "tau", "views", "controls", "weights", "max_hyperplanes")
    tables.check_keywords(settings, dict.fromkeys([*known, *State.SETTINGS]), "explore")
    state = State(data, y, x, model=model, tau=tau, **settings)
    return Explorer(state, views=views, controls=controls)


class Explorer(Part):
    """The panel. `explore` makes one.

    Parameters
    ----------
    state
        The settings to follow, which other views may share.
    views, controls
        The names of the parts to show, as for `explore`.

    Attributes
    ----------
    state : State
    views, controls : dict
        The parts on show, by name. A tab joins `views` when it is first opened.
    parts : dict
        The arguments `views` and `controls`, as lists of names or None.
    """

    def __init__(
        self,
        state: State,
        views: str | Iterable[str] | None = None,
        controls: str | Iterable[str] | None = None,
    ) -> None:
        view_names = _chosen("views", views, [*PLOTS, *TABS])
        control_names = _chosen("controls", controls, list(CONTROLS))
        super().__init__(state, _dom_classes=["hps-explorer"])
        self.parts = {
            "views": None if views is None else view_names,
            "controls": None if controls is None else control_names,
        }
        self._automatic = views is None
        tabs = [name for name in view_names if name in TABS]
        looks = self._first_looks(view_names, control_names)
        state.update(views=self.parts["views"], **{k: looks[k] for k in looks.keys() - state.given})
        # Parts redraw in the order in which they are made: first what the eye follows, and last
        # the band along the regressor, which takes many regions.
        with _passing_notices(state):
            self.views: dict[str, Any] = {}
            if "contour" in view_names:
                self.views["contour"] = ContourView(state)
            if "multiplier" in view_names:
                self.views["multiplier"] = MultiplierView(state)
            self.status = StatusLine(state)
            self.controls: dict[str, Any] = {k: CONTROLS[k][0](state) for k in control_names}
            if "regressor" in view_names:
                self.views["regressor"] = RegressorView(state)
            others = [name for name in view_names if name in PLOTS and name not in self.views]
            self.views |= {name: PlotView(state, name) for name in others}
        for view in self.views.values():
            view.leave_refusals_to_status()
        if "save" in self.controls:
            self.controls["save"].parts = self.parts
        self._tab_bar, self._drawer = TabBar(state, tabs), w.Box(_dom_classes=["hps-drawer"])
        self._frame = PanelFrame(self.controls, self.status, self._tab_bar, self._drawer)
        self.children = [self._frame, Download()]  # which brings the style sheet and the keys
        self.on_change({"y", "x"}, self._arrange)
        self.on_change({"y"}, self._offer_space)
        self.on_change({"tab"}, self._show_tab)
        self._arrange()
        self._show_tab()

    @property
    def fit(self) -> Fit:
        """The exact fit for the present state: never a stale one, and never a preview."""
        return self.state.fit

    def open_tab(self, name: str) -> Any:
        """Open a tab.

        Parameters
        ----------
        name
            Its name in `views=`, such as "outliers".

        Returns
        -------
        Part
            The tab's widget.
        """
        self.state.tab = tables.check_choice("tab", name, self._tab_bar.buttons)
        self._show_tab()  # also while the state's notifications are held
        return self.views[name]

    def snapshot(self) -> Figure:
        """The pictures on show, with their zoom and layers, drawn from the exact fit.

        Returns
        -------
        matplotlib.figure.Figure
            A figure that pyplot does not manage. Its `savefig` writes it.
        """
        from hpswidget.session.figure import figure_of

        return figure_of(self.state.scene.derive(views=self.parts["views"]))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table and the whole state to one file, which `hpswidget.load` reopens.

        The file is written whole or not at all. Layers added with `State.set_layer` are functions,
        and are not kept.

        Parameters
        ----------
        path
            The file, by custom with the suffix ``.hps``.
        """
        write_whole(path, pack_panel(self.state, **self.parts))

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        sliders: Any = None,
        rows: bool = True,
        title: str | None = None,
        text: str | None = None,
    ) -> Page:
        """The panel as one web page that needs neither Python nor a network.

        Its sliders move between exact fits that are worked out now. A choice of stops that would
        be too large or too slow is refused beforehand.

        Parameters
        ----------
        path
            The file to write, whole or not at all.
        sliders
            The traits that move, of "tau", "at", "bandwidth", "jitter" and "model", or a mapping
            from each to its stops or their number. The default is τ and, where it matters, x₀.
        rows
            Whether the page holds the rows. False also leaves out anything from which they could
            be rebuilt.
        title, text
            A heading, and a few plain paragraphs with an empty line between them.
            The default is what was typed under Share.

        Returns
        -------
        Page
            It displays in a notebook, and its `html` is the text of the file.
        """
        options = {"sliders": sliders, "rows": rows, "title": title, "text": text}
        return panel_page(self.state, path, views=self.parts["views"], **options)

    def close(self) -> None:
        """Stop all work, close every widget and free the fits."""
        if getattr(self, "comm", None) is not None and hasattr(self, "_frame"):
            super().close()
            close_tree([self.views])
            self.views, self.controls = {}, {}
            self.children = ()
            del self._frame, self._drawer
            self.state.release()

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """The widget, and a PNG for a notebook that is read without a kernel."""
        from hpswidget.plotting.snapshot import png
        from hpswidget.session.figure import figure_of

        bundle = super()._repr_mimebundle_(**options) or {}
        scene = self.state.scene.derive(views=self.parts["views"])
        # The band along the regressor takes dozens of fits. It is drawn if it is alone, or if it
        # was asked for and they are small.
        banded = not self._automatic and scene.work <= _FEW_ROWS
        quick = [name for name in scene.pictures if banded or name != "regressor"]
        with redirect_messages(lambda _: None), suppress(DataError):
            scene = scene.preview if scene.wants_preview and not scene.quick else scene
            bundle["image/png"] = png(figure_of(scene, quick or None))
        return bundle | {"text/plain": repr(self)}

    def __repr__(self) -> str:
        state = self.state
        regressors = f" ~ {' + '.join(state.x)}" if state.x and state.scene.regressed else ""
        return f"<Explorer: {' + '.join(state.y)}{regressors}, {state.model}, τ = {state.tau:g}>"

    def _first_looks(self, views: list[str], controls: list[str]) -> dict[str, Any]:
        """The traits that suit this choice of parts."""
        looks: dict[str, Any] = {"headroom": "tau" in controls}
        if "direction" not in controls and _TURN_U.isdisjoint(views):
            about_u = {"contour": ["hyperplane", "below", "arrow"], "space": ["pointer"]}
            looks["hidden"] = self.state.hidden | about_u
        tabs = [name for name in views if name in TABS]
        if tabs and self.state.tab not in tabs and (len(self.state.y) > 2 or not self._automatic):
            looks["tab"] = "space" if self._automatic else tabs[0]
        return looks

    def _arrange(self) -> None:
        """Put away the pictures that these columns leave nothing to do for."""
        scene = self.state.scene.derive(views=self.parts["views"])
        shown = [name for name in scene.pictures if name in PLOTS]
        for name in self.views.keys() & set(PLOTS):
            self.views[name].active = name in shown
        self._frame.place([self.views[name] for name in PLOTS if name in shown])

    def _offer_space(self) -> None:
        if self._automatic and len(self.state.y) > 2 and self.state.tab is None:
            self.state.tab = "space"

    def _show_tab(self) -> None:
        opened = self.state.tab
        self._frame.make_room(opened in self._tab_bar.buttons)
        if opened in self._tab_bar.buttons and opened not in self.views:
            OPENED_TABS.setdefault(self.state, set()).add(opened)
            self.views[opened] = TABS[opened].make(self.state)
            self._drawer.children = [*self._drawer.children, self.views[opened]]
        for name in self.views.keys() & TABS.keys():
            show(self.views[name], name == opened)
            self.views[name].active = name == opened


def _chosen(argument: str, names: str | Iterable[str] | None, known: list[str]) -> list[str]:
    if names is None:
        return known
    chosen: list[str] = []
    for name in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
        short = argument == "controls" and isinstance(name, str) and SHORTHANDS.get(name)
        chosen += short or [tables.check_choice(f"each of {argument}", name, known)]
    return list(dict.fromkeys(chosen))


@contextmanager
def _passing_notices(state: State) -> Iterator[None]:
    """Until there is a panel to say so, say in the cell that the solver is being compiled."""
    from IPython import get_ipython
    from IPython.display import Pretty, display

    handle = None

    def tell(change: Any) -> None:
        nonlocal handle
        if change.new and not state.busy and getattr(get_ipython(), "kernel", None):
            handle = handle or display(Pretty(""), display_id=True)
            handle.update(Pretty(change.new))

    state.observe(tell, "progress")
    try:
        yield
    finally:
        state.unobserve(tell, "progress")
        if handle:
            handle.update(Pretty(""))
