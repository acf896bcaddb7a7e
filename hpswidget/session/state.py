"""The one state that controls write and views read. It knows nothing of ipywidgets."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from traitlets import Bool, HasTraits, Unicode

from hpswidget import tables
from hpswidget.errors import DataError, redirect_messages
from hpswidget.models import KERNELS, MODELS, Fit
from hpswidget.models.checks import check_jitter, check_seed, check_tau
from hpswidget.session import checks
from hpswidget.session.batch import batch
from hpswidget.session.cache import Cache
from hpswidget.session.checks import Setting
from hpswidget.session.scene import Scene
from hpswidget.session.source import Source, open_source
from hpswidget.tables.names import listing

if TYPE_CHECKING:
    from hpswidget.session.layer import Layer

_MOST_UNDOS = 100


class State(HasTraits):
    """What the panel shows. Set a trait, and every view and control follows.

    The arguments are those of `explore`, without `views` and `controls`. A value that can never
    be right, such as a τ of 5, raises a `DataError` and changes nothing. A setting that merely
    has no answer, such as too narrow a bandwidth, is taken, and the panel says what is wrong.

    Attributes
    ----------
    model : {"location", "global_linear", "local_constant", "local_linear"}
    y, x : list of str
        The responses and the regressors. The location model does not fit `x`.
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
    selected : list
        The frame's labels; positions where it has none, or they repeat.
    plane : list of int
        The positions in `y` of the two responses on show.
    moved : dict
        New values for rows, as ``{position: {column: value}}``.
    left_out : list of int
        The positions of rows that are not fitted.
    busy : bool
        Whether work is going on in the background.

    Examples
    --------
    >>> state = State(y=[(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)])
    >>> state.tau = 0.15
    >>> state.fit.region().volume
    4.0
    """

    # The order matters: a trait may be checked against those above it.
    y = Setting([], checks.responses)
    x = Setting([], lambda state, names: state._source.columns("x", names))
    model = Setting("location", lambda _, name: tables.check_choice("model", name, MODELS))
    tau = Setting(0.1, lambda _, tau: check_tau(tau))
    taus = Setting([], lambda _, taus: [check_tau(tau) for tau in checks.several(taus)])
    cuts = Setting([], lambda _, cuts: checks.several(cuts))
    bandwidth = Setting(None, lambda _, bandwidth: checks.plain(bandwidth))
    kernel = Setting("gaussian", lambda _, name: tables.check_choice("kernel", name, KERNELS))
    jitter = Setting(0.0, lambda _, jitter: check_jitter(jitter))
    seed = Setting(0, lambda _, seed: check_seed(seed))
    at = Setting(None, lambda _, at: checks.plain(at))
    direction = Setting([], checks.direction)
    plane = Setting([0, 1], checks.plane)
    selected = Setting([], checks.row_labels)
    moved = Setting({}, checks.row_moves)
    left_out = Setting([], checks.row_positions)
    layers = Setting({}, lambda _, layers: dict(layers))

    SETTINGS = tuple(name for name, trait in vars().items() if isinstance(trait, Setting))

    _source: Source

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
        super().__init__()
        tables.check_keywords(settings, (*self.SETTINGS, "weights", "max_hyperplanes"), "State")
        self.lock = threading.RLock()
        self.listeners: list[Callable[[frozenset[str]], object]] = []
        self.pending: set[object] = set()
        self._idle = threading.Condition(self.lock)
        self._source = open_source(data, y, x, weights)
        self._cache, self._clock = Cache(), itertools.count()
        self._settings: dict[str, Any] = {"directions": None, "max_hyperplanes": max_hyperplanes}
        self._stamps: dict[str, Hashable] = {"directions": -1}
        self._unseen: set[str] = set()
        self._holding = False
        self._undos: list[tuple[dict, list]] = []
        index = self.data.index
        self.labels = index if index.is_unique else pd.RangeIndex(len(index))

        self._trait_values |= {name: checks.plain(getattr(self, name)) for name in self.SETTINGS}
        given = {name: value for name, value in settings.items() if value is not None}
        settings = self._source.settings | given
        regressors = self._source.columns("x", settings["x"])
        self.update(**{"model": "global_linear" if regressors else "location", **settings})
        _ = self.scene.fit, self.scene.at

    @property
    def data(self) -> pd.DataFrame:
        """The state's own copy of the table, without edits."""
        return self._source.frame

    @property
    def scene(self) -> Scene:
        """A frozen copy of the present state."""
        with self.lock:
            self._absorb()
            return self._scene

    @property
    def fit(self) -> Fit:
        """The exact fit for the present state."""
        return self.scene.fit

    @property
    def selection(self) -> np.ndarray:
        """The positions of the selected rows."""
        return self.scene.settings["selection"]

    def update(self, **changes: Any) -> None:
        """Set several traits with one redraw. If one is refused, none changes."""
        tables.check_keywords(changes, self.SETTINGS, "update")
        with self.lock:
            before = {name: getattr(self, name) for name in self.SETTINGS if name in changes}
            with self.hold_trait_notifications():
                try:
                    for name in before:
                        setattr(self, name, changes[name])
                except DataError:
                    self._trait_values.update(before)
                    raise
                self._absorb(keep=frozenset(changes))
            self._announce()

    def select(self, positions: Any) -> None:
        """Select rows by their positions in the frame."""
        self.selected = self.labels[np.asarray(positions, int)]

    def move_along(self, number: float, regressor: int | None = None) -> None:
        """Set one regressor in `at`, by default the first numeric one, from its stored number."""
        scene = self.scene
        if not np.isfinite(number):
            raise DataError(f"at needs a finite value, not {number}.")
        try:
            values = scene.values.copy()
        except DataError:
            values = scene.ranges.typical.copy()
        values[scene.along if regressor is None else regressor] = number
        at = scene.table.describe(values)
        self.at = at if len(at) > 1 else at[self.x[0]]

    def set_layer(self, name: str, layer: Layer | None) -> None:
        """Show a layer in the contour and λ views, or remove it."""
        layers = self.layers | {name: layer}
        self.layers = {key: value for key, value in layers.items() if value is not None}

    def remember(self) -> None:
        """Note the rows moved and left out so far, for `undo` to return to."""
        self._undos = [*self._undos[-_MOST_UNDOS:], (self.moved, self.left_out)]

    def undo(self) -> None:
        """Take back the last drag, or the last leaving out."""
        moved, left_out = self._undos.pop() if self._undos else ({}, [])
        self.update(moved=moved, left_out=left_out)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until all background work is drawn. False if `timeout` seconds were too few."""
        with self._idle:
            return self._idle.wait_for(lambda: not self.pending, timeout)

    def set_pending(self, task: object, pending: bool) -> None:
        """Count `task` towards `busy`, or stop counting it."""
        with self._idle:
            (self.pending.add if pending else self.pending.discard)(task)
            self.busy = bool(self.pending)
            if not self.pending:
                self.progress = ""
                self._idle.notify_all()

    def release(self) -> None:
        """Forget all that was computed."""
        with self.lock:
            self._cache.clear()
            self._scene = Scene(self._source, self._cache, self._settings, self._stamps)

    def notify_change(self, change: Any) -> None:
        """Redraw before any observer hears of the change, so that it never meets a stale fit."""
        if change["name"] in self.SETTINGS:
            with self.lock:
                self._absorb()
                self._announce()
        super().notify_change(change)

    def _find(self, labels: list[Hashable]) -> np.ndarray:
        positions = self.labels.get_indexer(labels) if labels else np.empty(0, int)
        if (positions < 0).any():
            unknown = [label for label, k in zip(labels, positions, strict=True) if k < 0]
            raise DataError(
                f"selected holds {listing(unknown)}, but the rows' labels are like "
                f"{listing(self.labels[:5])}."
            )
        return positions

    def _absorb(self, keep: frozenset[str] = frozenset()) -> None:
        """Make the scene of the traits as they are, and reset those that no longer apply."""
        if self._holding or not (changed := self._snapshot()):
            return
        self._holding = True
        try:
            keep |= changed
            if "y" in changed:
                self._reset(
                    keep, direction=np.eye(len(self.y))[min(1, len(self.y) - 1)], plane=[0, 1]
                )
            if "x" in changed:
                self._reset(keep, at=None, cuts=[], bandwidth=None)
            self._snapshot()
            with suppress(DataError), redirect_messages(lambda _: None):  # the views will say it
                self._fill_in(self._scene)
            self._snapshot()
        finally:
            self._holding = False

    def _reset(self, keep: frozenset[str], **defaults: Any) -> None:
        for name in defaults.keys() - keep:
            setattr(self, name, defaults[name])

    def _fill_in(self, scene: Scene) -> None:
        if self.at is None and self.x:
            self.move_along(scene.ranges.typical[0], 0)
        if scene.local and self.bandwidth in (None, "cv"):
            self.bandwidth = scene.fit.bandwidth

    def _snapshot(self) -> frozenset[str]:
        """Bring the scene up to date, and return the names of the traits that differed."""
        now = {name: self._trait_values[name] for name in self.SETTINGS}
        first = "y" not in self._settings
        changed = frozenset(
            name
            for name, value in now.items()
            if first or (value is not self._settings[name] and value != self._settings[name])
        )
        if changed:
            self._settings = self._settings | now
            if "selected" in changed:
                self._settings["selection"] = self._find(self.selected)
            self._stamps = self._stamps | dict.fromkeys(changed, next(self._clock))
            self._cache.keep(self._stamps, changed)
            self._scene = Scene(self._source, self._cache, self._settings, self._stamps)
            self._unseen |= changed
        return changed & {"y", "x"} if first else changed

    def _announce(self) -> None:
        if self._holding or not self._unseen:
            return
        changed, self._unseen = frozenset(self._unseen), set()
        with batch():
            for listener in tuple(self.listeners):
                if listener in self.listeners:  # an earlier one may have closed its part
                    listener(changed)
