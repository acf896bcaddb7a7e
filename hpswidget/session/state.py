"""The one state that controls write and views read. It knows nothing of ipywidgets."""

from __future__ import annotations

import itertools
import operator
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from traitlets import Bool, TraitType, Unicode, observe

from hpswidget import tables
from hpswidget.errors import DataError, redirect_messages
from hpswidget.models import Fit
from hpswidget.session import checks
from hpswidget.session.batch import batch
from hpswidget.session.cache import Cache
from hpswidget.session.checks import Context, positions
from hpswidget.session.layer import Layer
from hpswidget.session.pictures.assembly import RECIPES
from hpswidget.session.scene import EDITS, Scene
from hpswidget.session.settings import SAVED, TRAITS, SettingTraits, checked, resets
from hpswidget.session.source import Source, open_source
from hpswidget.tables.json_values import from_plain, to_plain

_MOST_UNDOS = 100


class _LatestScene(TraitType[Scene, Scene]):
    """A trait that is up to date whenever it is read, even while notifications are held."""

    def get(self, state: Any, cls: Any = None) -> Scene:
        with state.lock:
            if state.written:
                state._absorb()
            return state._scene


class State(SettingTraits):
    """What the panel shows. Set a trait, and every view and control follows.

    A value that can never be right, such as a τ of 5, raises a `DataError` and changes nothing.
    A setting that merely has no answer, such as too narrow a bandwidth, is taken, and the panel
    says what is wrong.

    Parameters
    ----------
    data
        A pandas, Polars or Arrow table, a model, or statsmodels results.
    y, x
        The responses and the regressors: names of columns, or arrays.
    weights
        The name of a column, or one number for each row.
    max_hyperplanes
        The limit on exact work, as for `Model.fit`.
    **settings
        First values for the traits below.

    Attributes
    ----------
    model : {"location", "global_linear", "local_constant", "local_linear"}
    y, x : list of str
        The responses and the regressors. The location model does not fit `x`.
    groups : str or None
        The column whose rows may depend on each other, as for the models. At first it may also
        be one label for each row.
    period : dict
        The length of one round for each regressor that goes round, such as ``{"day": 365}``.
    tau : float
    taus, cuts : list
        Further contours: of other orders, and at other values of `at`.
    bandwidth
        A local model replaces None and ``"cv"`` by their number, which then stays put.
    kernel, jitter, seed
        As for the models.
    at
        One value of the regressors. Any that it omits is the median, or the commonest level.
    direction : list of float
        The vector u, in the units of the responses.
    hovered : list of float or None
        The direction that the pointer is on in the λ view, which is drawn faintly.
    selected : list
        The frame's labels; positions where it has none, or they repeat.
    moved : dict
        New values for rows, as ``{position: {column: value}}``.
    left_out : list of int
        The positions of rows that are not fitted. It also takes a mask, and labels that are not
        whole numbers.
    as_coverage : bool
        Whether the τ control sets the share of the rows to hold.
    views : list of str or None
        The parts that a figure, the code and a page hold. An `Explorer` sets it to its own.
    plane, space_axes : list of int
        The positions in `y` of the two responses in the contour view, and the three in 3-D.
    response : int
        The position in `y` of the response along the regressor.
    along : str or None
        The numeric or date regressor that pictures run along, by default the first. The Check tab
        also takes a category.
    adjusted : bool
        Whether the rows are drawn carried to `at`. It is on in a new panel.
    hidden : dict
        For each view, the keys of the legend's entries that are switched off.
    zoom : dict
        For each view that is zoomed, ``[[x_low, y_low], [x_high, y_high]]``.
    polar, headroom : bool
        Whether λ is drawn as the polygon Λ, and whether its axis keeps room for a larger τ.
    compare : bool
        Whether the global and the local fit are both drawn along the regressor.
    polytope, sliced : bool
        Whether the 3-D view shows Λ in place of regions, and a slice in place of a projection.
    camera : list of float
        Where the 3-D view looks from. It is empty until the view is turned.
    tab : str or None
        The open tab.
    compare_models : bool
        Whether the Effects tab compares the four models.
    rank_by : {"share", "leverage"}
        The order of the Outliers tab.
    tested_regressor : str or None
        The regressor of the Diagnostics tab, by default the first.
    band, band_level
        Whether the bootstrap band is drawn, and its level.
    reference, reference_coverage, held_out
        Whether the reference region is drawn, its coverage, and the share that calibrates it.
    case : dict or None
        The responses of a new case to assess against it or the chart.
        Its regressors are `at`.
    chart, chart_check : bool
        Whether a centile chart is built and its region drawn, and whether it is checked.
    chart_log, chart_sides, chart_units
        Its `log` and `sides`, as for `hpswidget.chart`.
    approximation, approximation_directions
        The approximation laid over the contour ("sampled", "envelope" or False), and its K. None
        stands for "sampled" while the Approximations tab is open.
    page_title, page_text : str
        The heading and the paragraphs of a page that is shared.
    scene : Scene
        A frozen copy of all these. An observer of it is called once for each change, however many
        traits that touches.
    busy : bool
        Whether work is going on in the background.

    Examples
    --------
    >>> state = State(y=[(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)])
    >>> state.tau = 0.15
    >>> state.fit.region().volume
    4.0
    """

    SETTINGS = tuple(TRAITS)

    scene = _LatestScene(read_only=True)
    busy = Bool(False)
    progress = Unicode()

    def __init__(
        self,
        data: Any = None,
        y: Any = None,
        x: Any = None,
        *,
        weights: Any = None,
        max_hyperplanes: float | None = None,
        **settings: Any,
    ) -> None:
        tables.check_keywords(settings, (*TRAITS, "weights", "max_hyperplanes"), "State")
        given = {name: value for name, value in settings.items() if value is not None}
        source = open_source(data, y, x, weights, given.pop("groups", None))
        self._open(source, max_hyperplanes, {"adjusted": True} | given)
        _ = self.scene.fit, self.scene.at

    def _open(self, source: Source, limit: float | None, given: Mapping[str, Any]) -> None:
        super().__init__()
        self.source, self.given = source, frozenset(given)
        self.lock = threading.RLock()
        self.pending: set[object] = set()
        self._idle = threading.Condition(self.lock)
        self._cache, self._clock = Cache(), itertools.count()
        self._settings: dict[str, Any] = {"directions": None, "sketch": False}
        self._settings |= {"max_hyperplanes": limit, "recipes": RECIPES}
        self._stamps: dict[str, Any] = {"directions": -1, "sketch": -1}
        self._absorbing = False
        self._edits: list[dict[str, Any]] = []  # the steps of `undo`; the last is the present
        self._automatic: dict[str, Any] = {}  # the values that were filled in, and not chosen
        settings = {"hidden": {}, **source.settings, **given}
        regressors = source.columns("x", settings.get("x"))
        self.update(**{"y": [], "model": "global_linear" if regressors else "location", **settings})

    @classmethod
    def from_plain(cls, source: Source, settings: Mapping[str, Any]) -> State:
        """The state that `plain_settings` describes. Its setting need not have an answer.

        Parameters
        ----------
        source
            The table.
        settings
            Values by name. A trait that is not named has its default.

        Returns
        -------
        State
        """
        given = {name: from_plain(value) for name, value in settings.items()}
        limit = given.pop("max_hyperplanes", None)
        steps, automatic = given.pop("undo", []), given.pop("automatic", {})
        tables.check_keywords(given, SAVED, "a saved state")
        for trait in given.keys() & {"hidden", "zoom"}:  # a view of one's own may be absent here
            given[trait] = checks.of_known_views(given[trait])
        rows = positions(Context("selected", source, []), list(given.get("selected", [])))
        state = cls.__new__(cls)
        state._open(source, limit, given | {"selected": source.labels[rows]})
        state._automatic |= dict(automatic) | state._automatic
        earlier = [checked(state, {k: step[k] for k in EDITS & step.keys()}) for step in steps]
        state._edits[:0] = list(itertools.accumulate(earlier, operator.or_))
        return state

    def plain_settings(self) -> dict[str, Any]:
        """Every trait but `layers` and `hovered`, as values that strict JSON can hold.

        Returns
        -------
        dict
            Values by name, with `selected` as positions. `undo` has what each earlier edit changed,
            and `automatic` the values that the state filled in by itself.
        """
        settings = self.scene.settings
        values = {name: settings[name] for name in (*SAVED, "max_hyperplanes")}
        values["selected"], values["automatic"] = settings["selection"], self._automatic
        values["undo"] = [
            {name: value for name, value in step.items() if value != before.get(name)}
            for before, step in itertools.pairwise([{}, *self._edits[:-1]])
        ]
        return {name: to_plain(value) for name, value in values.items()}

    @property
    def data(self) -> pd.DataFrame:
        """The state's own copy of the table, without edits."""
        return self.source.frame

    @property
    def labels(self) -> pd.Index:
        """The rows' labels, as `selected` holds them."""
        return self.source.labels

    @property
    def fit(self) -> Fit:
        """The exact fit for the present state."""
        return self.scene.fit

    @property
    def selection(self) -> np.ndarray:
        """The positions of the selected rows."""
        return self.scene.settings["selection"]

    def update(self, **changes: Any) -> None:
        """Set several traits with one redraw. If one is refused, none changes.

        Parameters
        ----------
        **changes
            New values, by the traits' names.
        """
        tables.check_keywords(changes, TRAITS, "update")
        with self.lock:
            values = checked(self, changes)
            with self.hold_trait_notifications():
                for name, value in values.items():
                    self.set_trait(name, value)
                self._absorb(keep=frozenset(changes))

    def plot(self) -> Any:
        """Draw the pictures on show in a new pyplot figure, as the views would draw them.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from hpswidget.session.figure import figure_of

        return figure_of(self.scene, pyplot=True)

    def select(self, positions: ArrayLike) -> None:
        """Select rows by their positions in the frame.

        Parameters
        ----------
        positions
            Whole numbers from 0.
        """
        self.selected = self.labels[np.asarray(positions, int)]

    def move_along(self, number: float, regressor: int | None = None) -> None:
        """Set one regressor in `at`.

        Parameters
        ----------
        number
            Its value as the table stores it, which for a category is the level's position.
        regressor
            Its position in `x`. The default is the one to run along.
        """
        scene = self.scene
        if not np.isfinite(number):
            raise DataError(f"the regressor needs a finite value, not {number}.")
        try:
            values = scene.values.copy()
        except DataError:
            values = scene.ranges.typical.copy()
        regressor = scene.along if regressor is None else regressor
        values[regressor] = scene.wrapped(number, regressor)
        at = scene.table.describe(values)
        self.at = at if len(at) > 1 else at[self.x[0]]

    def move_row(self, position: int, values: Mapping[str, float], continued: bool = False) -> None:
        """Give one row new values.

        Parameters
        ----------
        position
            The row's position in the frame.
        values
            Numbers by column.
        continued
            Whether this goes on with the last edit, as in a drag, so that one `undo` takes both.
        """
        with self.lock:
            moved = self.moved
            moved[position] = moved.get(position, {}) | dict(values)
            edits = checked(self, {"moved": moved}) | {"left_out": self.left_out}
            if continued and self._edits:
                self._edits[-1] = edits
            self.moved = edits["moved"]

    def hide(self, view: str, keys: Iterable[str]) -> None:
        """Set which entries of one view's legend are switched off.

        Parameters
        ----------
        view : {"contour", "multiplier", "regressor", "space"}
        keys
            The entries' keys, such as "rows".
        """
        with self.lock:
            self.hidden |= {view: keys}

    def set_zoom(self, view: str, corners: ArrayLike | None) -> None:
        """Set the axes of one view.

        Parameters
        ----------
        view : {"contour", "multiplier", "regressor"}
        corners
            ``[[x_low, y_low], [x_high, y_high]]``, or None for the view's own.
        """
        with self.lock:
            self.zoom |= {view: corners}

    def set_layer(self, name: str, layer: Layer | None) -> None:
        """Show a layer of your own in the views, or remove it.

        Parameters
        ----------
        name
            Any name. A later layer of that name replaces it.
        layer
            What to draw, or None.
        """
        layers = self.layers | {name: layer}
        self.layers = {key: value for key, value in layers.items() if value is not None}

    def remember(self) -> None:
        """Note the present edits as a step for `undo`, as every change of them does."""
        edits = {name: getattr(self, name) for name in EDITS}
        if not any(edits.values()):
            self._edits = []
        elif [edits] != self._edits[-1:]:
            self._edits = [*self._edits[-_MOST_UNDOS:], edits]

    def undo(self) -> None:
        """Take back the last change of `moved` or `left_out`. Emptying both is final."""
        with self.lock:
            del self._edits[-1:]
            self.update(**(self._edits[-1] if self._edits else dict.fromkeys(EDITS)))

    def wait(self, timeout: float | None = None) -> bool:
        """Block until all background work is drawn.

        Parameters
        ----------
        timeout
            The most seconds to wait.

        Returns
        -------
        bool
            False if they were too few.
        """
        with self._idle:
            return self._idle.wait_for(lambda: not self.pending, timeout)

    def set_pending(self, task: object, pending: bool) -> None:
        """Count a piece of work towards `busy`, or stop counting it.

        Parameters
        ----------
        task
            Anything that stands for the work.
        pending
            Whether it is going on.
        """
        with self._idle:
            (self.pending.add if pending else self.pending.discard)(task)
            if self.pending:
                self.busy = True
            elif self.busy or self.progress:
                self.busy = False
                self.progress = ""
                self._idle.notify_all()

    def release(self) -> None:
        """Forget all that was computed."""
        with self.lock:
            self._cache.clear()
            self._scene = Scene(self.source, self._cache, self._settings, self._stamps)
            self._publish()

    @observe(*TRAITS)
    def _publish(self, _: object = None) -> None:
        """The class's observer runs first, so that no other meets a stale picture."""
        with self.lock, batch():
            self._absorb()
            self.set_trait("scene", self._scene)

    def _absorb(self, keep: frozenset[str] = frozenset()) -> None:
        """Make the scene of the traits as they are, and reset those that no longer apply."""
        if self._absorbing or not (changed := self._snapshot()):
            return
        with self.hold_trait_notifications():
            self._absorbing = True
            try:
                for name, value in resets(self._settings, changed).items():
                    if name not in keep | changed:
                        self.set_trait(name, value)
                self._snapshot()
                with suppress(DataError), redirect_messages(lambda _: None):  # the views say it
                    self._fill_in(self._scene, keep | changed)
                self._snapshot()
                if changed & EDITS:
                    self.remember()
            finally:
                self._absorbing = False

    def _fill_in(self, scene: Scene, written: frozenset[str]) -> None:
        if self.along and "at" in written:  # so that it keeps its meaning when `along` changes
            self.at = scene.named(self.at)
        if self.at is None and self.x:
            self.move_along(scene.ranges.typical[0], 0)
            self._automatic["at"] = self.at
        if scene.local and self.bandwidth in (None, "cv"):
            self.bandwidth = scene.fit.bandwidth
            self._automatic["bandwidth"] = self.bandwidth

    def _snapshot(self) -> frozenset[str]:
        """Bring the scene up to date, and return the names of the traits that differed."""
        self.written = False
        now = {name: trait.stored(self) for name, trait in TRAITS.items()}
        first = "y" not in self._settings
        changed = frozenset(
            name
            for name, value in now.items()
            if first or (value is not self._settings[name] and value != self._settings[name])
        )
        self._settings = self._settings | now | {"automatic": self._automatic}
        if changed:
            if "selected" in changed:
                self._settings["selection"] = self.source.find("selected", now["selected"])
            self._stamps = self._stamps | dict.fromkeys(changed, next(self._clock))
            self._cache.keep(self._stamps, changed)
            self._scene = Scene(self.source, self._cache, self._settings, self._stamps)
        return EDITS | {"y", "x"} if first else changed
