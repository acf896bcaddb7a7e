"""A frozen copy of the state, and everything that follows from it, computed on demand."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hpswidget import tables
from hpswidget.errors import DataError, warn
from hpswidget.models import MODELS, Fit, Model, Point
from hpswidget.models.checks import check_directions
from hpswidget.models.solution import Solution
from hpswidget.pictures.process import AngleScale
from hpswidget.session.cache import Cache, Cell
from hpswidget.session.cancelling import checkpoint
from hpswidget.session.rows import FittedRows, Ranges
from hpswidget.session.source import Source
from hpswidget.tables.periods import in_turn

Value = TypeVar("Value")

# The traits on which each stage depends. "directions" is set only in a preview.
COLUMNS = frozenset({"y", "x"})
EDITS = frozenset({"moved", "left_out"})
ALONG = COLUMNS | {"along"}
DATA = COLUMNS | EDITS | {"model", "groups", "period", "jitter", "seed"}
MODEL = DATA | {"bandwidth", "kernel"}
FIT = MODEL | {"tau", "directions"}
CUT = FIT | {"at"}
PICTURES = COLUMNS | {"views", "tab"}

PREVIEW_DIRECTIONS = 200
QUICK_WORK = 150_000  # rows of a two-response fit that take about a tenth of a second
_LONG_LIST = 200_000  # hyperplanes, which a region that can do without them does not wait for


class Scene:
    """One setting of the state. It never changes, so any thread may compute from it.

    Results are shared with every other scene that agrees on the traits that they depend on.
    """

    def __init__(
        self, source: Source, cache: Cache, settings: dict[str, Any], stamps: dict[str, Hashable]
    ) -> None:
        self.source, self.settings = source, settings
        self._cache, self._stamps = cache, stamps
        self._cells: dict[Hashable, Cell] = {}
        self._since = stamps, frozenset[str]()
        self.kind: str = settings["model"]
        self.y: list[str] = settings["y"]
        self.x: list[str] = settings["x"]
        self.tau: float = settings["tau"]
        self.taus: list[float] = settings["taus"]
        self.cuts: list[Any] = settings["cuts"]
        self.plane: list[int] = settings["plane"]
        self.m = len(self.y)
        self.local: bool = MODELS[self.kind].smooths
        self.regressed: bool = MODELS[self.kind].takes_regressors
        self.groups: str | None = settings["groups"]
        self.period: dict[str, Any] = settings["period"]
        self.adjusted: bool = settings["adjusted"] and self.regressed
        self.exact = settings["directions"] is None
        self.edited = bool(settings["moved"] or settings["left_out"])

    def derive(self, **changes: Any) -> Scene:
        """The scene with other values for some traits."""
        changes = {k: v for k, v in changes.items() if v != self.settings[k]}
        stamps = self._stamps | {name: repr(value) for name, value in changes.items()}
        return Scene(self.source, self._cache, self.settings | changes, stamps)

    def changed_since(self, former: Scene) -> frozenset[str]:
        """The names of the traits that have changed since an earlier scene of the same state."""
        stamps, names = self._since
        if stamps is not former._stamps:  # every part of the panel asks the same
            names = frozenset(name for name, _ in self._stamps.items() - former._stamps.items())
            self._since = former._stamps, names
        return names

    def cached(
        self,
        key: Hashable,
        needs: Collection[str],
        compute: Callable[[], Value],
        warns: bool = False,
    ) -> Value:
        """``compute()``, once for each setting of the traits in `needs`.

        Its warnings are kept with it, and issued to a caller that `warns`.
        """
        cell = self._cell(key, needs)
        value = cell.get(compute)
        for message in cell.warnings if warns else ():
            warn(message)
        return value

    def has(self, key: Hashable, needs: Collection[str]) -> bool:
        """Whether `cached` would answer at once."""
        return self._cell(key, needs).ready

    def _cell(self, key: Hashable, needs: Collection[str]) -> Cell:
        if key not in self._cells:
            self._cells[key] = self._cache.cell(key, {name: self._stamps[name] for name in needs})
        return self._cells[key]

    @property
    def table(self) -> tables.Table:
        """The chosen columns, checked, without edits or jitter."""
        return self.cached("table", COLUMNS, lambda: self._formula or self._tabulate(self.x))

    @property
    def ranges(self) -> Ranges:
        """The ranges of those columns."""
        return self.cached("ranges", COLUMNS, lambda: Ranges.of(self.table))

    @property
    def turns(self) -> dict[str, tuple[float, float]]:
        """The two ends of one round, for each regressor that has a period."""
        return self.cached(
            "turns", COLUMNS | {"period"}, lambda: self.table.with_period(self.period).turns
        )

    def wrapped(self, value: float, regressor: int) -> float:
        """A regressor's value, brought into its round if it has a period."""
        start, end = self.turns.get(self.x[regressor], (-np.inf, np.inf))
        return value if start <= value <= end else in_turn(value, start, end - start)

    @property
    def angles(self) -> AngleScale:
        """Turns angles in the plane on show into directions, and back. Edits do not change it."""
        needs, unedited = DATA - EDITS, self.derive(moved={}, left_out=[]) if self.edited else self
        spread = self.cached("spread", needs, lambda: unedited._base[0].spread)
        return AngleScale(spread, self.plane)

    @property
    def data(self) -> pd.DataFrame:
        """The frame with rows moved and left out."""
        return self.cached("data", EDITS, self._edit)

    @property
    def model(self) -> Model:
        """The library's model."""
        return self.cached("model", MODEL, self._smooth)

    @property
    def rows(self) -> FittedRows:
        """The rows as fitted."""
        return self.cached("rows", DATA, lambda: FittedRows.of(*self._base, self.table))

    @property
    def chosen(self) -> np.ndarray:
        """For each fitted row, whether it is selected."""
        mask = np.zeros(len(self.source.frame), bool)
        mask[self.settings["selection"]] = True
        return mask[self.rows.positions]

    @property
    def fit(self) -> Fit:
        """The library's fit, which solves only when it is asked for something."""
        directions, limit = self.settings["directions"], self.settings["max_hyperplanes"]
        options = {"directions": directions} if directions else {"max_hyperplanes": limit}
        return self.cached("fit", FIT, lambda: self.model.fit(self.tau, **options))

    def fit_at(self, tau: float) -> Fit:
        """The fit of another order."""
        return self.derive(tau=tau).fit

    @property
    def values(self) -> np.ndarray:
        """`at` as one number for each regressor. What it omits is typical."""
        at = self.settings["at"]
        return self.cached(
            "values", COLUMNS | {"at"}, lambda: self._locate(at, self.ranges.typical)
        )

    @property
    def at(self) -> dict[str, Any] | None:
        """`at` by name and complete, or None for the location model."""
        return self.table.describe(self.values) if self.regressed else None

    @property
    def sweeps(self) -> bool:
        """Whether there is a numeric or date regressor to draw along."""
        try:
            return bool(self.numeric)
        except DataError:
            return False

    @property
    def pictures(self) -> list[str]:
        """The names of the pictures on show. Those that the columns leave empty are put away."""
        views, recipes = self.settings["views"], self.settings["recipes"]
        plots = [name for name in (recipes if views is None else views) if name in recipes]
        space = self.settings["tab"] == "space" and (views is None or "space" in views)
        shown = [name for name in plots if len(plots) == 1 or recipes[name].wanted(self)]
        return shown + ["space"] * space

    @property
    def numeric(self) -> list[str]:
        """The names of the numeric and date regressors."""
        return [variable.name for variable in self.table.regressors if variable.kind != "category"]

    @property
    def along(self) -> int:
        """The position of the regressor to run along: the chosen one, or the first of `numeric`."""
        if not self.numeric:
            raise DataError("this needs a numeric or date regressor. Choose one.")
        chosen = self.settings["along"]
        return self.x.index(chosen if chosen in self.numeric else self.numeric[0])

    @property
    def x0(self) -> float:
        """Its value in `at`."""
        return float(self.values[self.along])

    def at_along(self, value: float) -> dict[str, Any]:
        """`at` with the regressor to run along at `value`."""
        values = self.values.copy()
        values[self.along] = value
        return self.table.describe(values)

    def named(self, at: Any) -> Any:
        """A bare number or date as a value of the regressor to run along."""
        bare = at is not None and self.sweeps and not isinstance(at, Mapping | list)
        return {self.x[self.along]: at} if bare else at

    @property
    def cut_scenes(self) -> list[Scene]:
        """The scene at each of `cuts`. What a cut omits is taken from `at`."""
        if not self.regressed:
            return []
        cuts = [self.named(cut) for cut in self.cuts]
        places = [self._locate(cut, self.values) for cut in cuts]
        return [self.derive(at=self.table.describe(values)) for values in places]

    @property
    def point(self) -> Point:
        """`at` as the model codes it."""
        return self.cached("point", DATA | {"at"}, lambda: Point(self.model.point(self.at)))

    @property
    def u(self) -> np.ndarray:
        """The direction, with length 1."""
        return check_directions(self.settings["direction"], self.y)[0][0]

    @property
    def solution(self) -> Solution:
        """The one solved problem behind the region at `at`."""
        return self._solved[0]

    @property
    def seconds(self) -> float:
        """The time that it took to solve."""
        return self._solved[1]

    @property
    def listed(self) -> bool:
        """Whether that solve listed every hyperplane, and did not search for the region alone."""
        return self._solved[2]

    def region(self, tau: float | None = None, at: Any = None) -> Any:
        """The region, by default of the state's τ and at its `at`."""
        if tau is not None:
            return self.derive(tau=tau).region(at=at)
        if at is None:
            return self.cached("region", CUT, self._cut)
        checkpoint()
        return self.fit.region(at=at)

    @property
    def hyperplane(self) -> Any:
        """The hyperplane of the direction u."""

        def solve() -> Any:
            _ = self.solution
            return self.fit.hyperplane(self.u, at=self.point)

        return self.cached("hyperplane", CUT | {"direction"}, solve)

    @property
    def work(self) -> float:
        """About how long one fit takes, as a number of rows in a plain two-response fit."""
        n = len(self.source.frame)
        try:
            width = max(1.0, (self.table.x.shape[1] / 2) ** 2)
        except DataError:
            return 0
        if not self.exact:
            return 20 * n * width
        return n * width if self.m <= 2 else 20 * float(n) ** (self.m - 1) * width

    @property
    def wants_preview(self) -> bool:
        """Whether sampled directions give a picture much sooner than the exact fit."""
        return self.m > 2 and self.work > QUICK_WORK

    @property
    def quick(self) -> bool:
        """Whether the fit can be drawn without making the kernel wait."""
        if self.wants_preview and self.exact and self.preview.quick:
            cell = self._cell("region", CUT)
            return cell.ready and cell.error is None
        return self.work <= QUICK_WORK

    @property
    def preview(self) -> Scene:
        """The same scene with an approximate fit."""
        return self.derive(directions=PREVIEW_DIRECTIONS)

    @property
    def warnings(self) -> list[str]:
        """What the library has said about the parts of this scene that are computed."""
        cells = self._core if self._reuses_table else self._core[1:]
        return list(dict.fromkeys(message for cell in cells for message in cell.warnings))

    def refused(self, error: Exception) -> bool:
        """Whether `error` is why the fit itself has no answer."""
        return any(cell.error is error for cell in self._core)

    @property
    def uses_formula(self) -> bool:
        """Whether the model has the terms of a formula, and not just the columns."""
        return self._formula is not None and self.regressed

    @property
    def _core(self) -> list[Cell]:
        needs = {
            "table": COLUMNS,
            "values": COLUMNS | {"at"},
            "base": DATA,
            "model": MODEL,
            "fit": FIT,
            "point": DATA | {"at"},
            "solution": CUT if self.local else FIT,
            "region": CUT,
            "hyperplane": CUT | {"direction"},
        }
        return [self._cell(key, traits) for key, traits in needs.items()]

    @property
    def _formula(self) -> tables.Table | None:
        table = self.source.formula
        same = table and (list(table.y_names), list(table.x_names)) == (self.y, self.x)
        return table if same else None

    @property
    def _reuses_table(self) -> bool:
        return not self.edited and (self.regressed or not self.x)

    def _tabulate(self, x: list[str], frame: pd.DataFrame | None = None) -> tables.Table:
        frame = self.source.frame if frame is None else frame
        return tables.make_table(self.y, x or None, self.source.weights, frame)

    def _edit(self) -> pd.DataFrame:
        frame = self.source.frame.copy(deep=False)
        for name in {name for values in self.settings["moved"].values() for name in values}:
            column = frame[name].to_numpy(float, copy=True, na_value=np.nan)
            for position, values in self.settings["moved"].items():
                column[position] = values.get(name, column[position])
            frame[name] = column
        return frame.iloc[self._kept] if self.settings["left_out"] else frame

    @property
    def _kept(self) -> np.ndarray:
        return np.delete(np.arange(len(self.source.frame)), self.settings["left_out"])

    @property
    def _base(self) -> tuple[Model, np.ndarray]:
        """The model before any bandwidth, and the positions of its rows in the frame."""
        return self.cached("base", DATA, self._build)

    def _build(self) -> tuple[Model, np.ndarray]:
        table, positions = self.table, self.table.rows.kept
        if self.regressed and not self.x:
            raise DataError("this model needs a regressor. Choose one, or the location model.")
        if self.uses_formula or self._reuses_table:
            table = self._with_dependence(table, self.source.frame)
        if self.edited and self.uses_formula:
            stays = np.isin(positions, self._kept)
            y = self.data[self.y].to_numpy(float)[np.isin(self._kept, positions)]
            table, positions = table.take(stays).with_y(y), positions[stays]
        elif not self._reuses_table:
            table = self._tabulate(self.x if self.regressed else [], self.data)
            table, positions = self._with_dependence(table, self.data), self._kept[table.rows.kept]
        noise = {name: self.settings[name] for name in ("jitter", "seed")}
        return MODELS[self.kind].from_table(table, **noise), positions

    def _with_dependence(self, table: tables.Table, frame: pd.DataFrame) -> tables.Table:
        """The table of this frame, with the scene's groups and periods."""
        period = self.period if self.regressed else None
        return table.with_groups(self.groups, frame).with_period(period)

    def _smooth(self) -> Model:
        model = self._base[0]
        if not self.local:
            return model
        return model.replace(bandwidth=self.settings["bandwidth"], kernel=self.settings["kernel"])

    def _locate(self, at: Any, default: np.ndarray) -> np.ndarray:
        if at is None or not self.x:
            return default
        if self.sweeps and not isinstance(at, Mapping | list):
            at = {self.numeric[0]: at}
        return self.table.locate(at, default)

    @property
    def _solved(self) -> tuple[Solution, float, bool]:
        def solve() -> tuple[Solution, float, bool]:
            fit, point = self.fit, self.point if self.local else None
            start = time.perf_counter()
            solution = fit.solution(point)
            long = solution.too_large or solution.estimate > _LONG_LIST
            listed = not (self.m > 2 and long and solution.searches)
            _ = solution.facets if listed else solution.sides
            return solution, time.perf_counter() - start, listed

        return self.cached("solution", CUT if self.local else FIT, solve)

    def _cut(self) -> Any:
        _ = self.solution
        region = self.fit.region(at=self.point)
        _ = region.vertices
        return region
