"""The rows in a flat picture: by group, faint where they are far, and marked where they matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hpswidget.pictures import palette
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark
from hpswidget.tables import Table

MOST_DOTS = 3000  # more rows than this are drawn as a density
MOST_POINTS = 20_000  # likewise in a still picture
_SAMPLED = 600  # the rows of a density that can carry a mark, beside the isolated ones
_GRID = 24
_NEAR_WEIGHT, _SOME_WEIGHT = 0.25, 0.01  # of the greatest kernel weight
_NEAR_SHARE = 0.3  # of the rows, for a global model
_FAINT = 0.25
_CALM = 0.5  # the opacity of each layer of a crowded row

Groups = tuple[np.ndarray, list[str]]


def groups_of(table: Table, values: np.ndarray) -> Groups:
    """Each row's level of the first categorical regressor, and the names of those with a colour.

    The code after the last name is that of all other rows.
    """
    for variable, codes in zip(table.regressors, values.T, strict=True):
        if variable.kind == "category":
            names = [f"{variable.name}={level}" for level in variable.levels[: palette.MOST_GROUPS]]
            return np.fmin(codes, len(names)).astype(np.uint8), names
    return np.zeros(len(values), np.uint8), []


def nearness(
    table: Table, values: np.ndarray, at: np.ndarray, weights: np.ndarray | None, along: int | None
) -> np.ndarray:
    """For each row of `values`: 2 if it is near `at`, 1 if it is far but counts, else 0.

    `weights` are those of a local fit, as shares of the greatest. A global one goes by the
    regressor `along`.
    """
    categories = [k for k, v in enumerate(table.regressors) if v.kind == "category"]
    near = (values[:, categories] == at[categories]).all(axis=1)
    if weights is not None:
        return (weights >= _SOME_WEIGHT).astype(int) + (near & (weights >= _NEAR_WEIGHT))
    if along is not None and near.any():
        gaps = np.abs(values[:, along] - at[along])
        near &= gaps <= np.quantile(gaps[near], _NEAR_SHARE)
    return 1 + near


def dot_size(count: int) -> float:
    """The diameter of a row's dot, among so many."""
    return 7 if count < 150 else 5 if count < 1200 else 3.5


def row_dots(
    points: np.ndarray,
    rows: np.ndarray | None = None,
    colour: str = palette.ROWS,
    label: str = "",
    among: int | None = None,
    **looks: Any,
) -> Mark:
    """Fitted rows as dots, or very many as a density. A live picture lets them be selected.

    `rows` are their positions in the fit, by default all. `among` counts the picture's rows.
    """
    rows = np.arange(len(points)) if rows is None else np.asarray(rows)
    looks = Looks(width=dot_size(among or len(rows)), opacity=0.7, level=1) | looks
    shape: Any = "density" if len(rows) > MOST_DOTS else "dots"
    return Mark(shape, points, colour, label=label, rows=rows, **looks)


def selected_marks(points: np.ndarray, rows: np.ndarray | None = None) -> list[Mark]:
    """The marks on selected rows."""
    outer, inner = (11, 4) if len(points) < 300 else (7, 2)
    label = "selected" if len(points) else ""
    ring = Looks(width=outer, rows=rows, name="selected", level=30)
    core = Looks(width=inner, rows=rows, name="selected-core", level=31)
    return [
        Mark("dots", points, palette.SELECTED, "selected", label, **ring),
        Mark("dots", points, palette.INK, "selected", **core),
    ]


@dataclass(frozen=True, eq=False)
class Cloud:
    """The places of the fitted rows in one picture.

    Attributes
    ----------
    points : ndarray
        n × 2.
    axes : (Axis, Axis)
    responses : pair of int or None
        Which response each axis shows, if any.
    groups : (ndarray, list of str)
        As `groups_of` gives them.
    most : int
        The most rows that are drawn one by one.
    faint : bool
        Whether they are a background, against which only the rows near x₀ stand out.
    carried, place : ndarray or None, str
        If the rows are carried: all their responses there, n × m, and where that is, in words.
    kept : sequence of int
        The regressors in which carried rows keep their own values.
    """

    points: np.ndarray
    axes: tuple[Axis, Axis]
    responses: tuple[int | None, int | None]
    groups: Groups
    most: int = MOST_DOTS
    faint: bool = False
    carried: np.ndarray | None = None
    place: str = ""
    kept: Sequence[int] = ()

    @property
    def dense(self) -> bool:
        """Whether the rows are drawn as a density."""
        return len(self.points) > self.most

    @cached_property
    def shares(self) -> np.ndarray:
        """The points as shares of the axes, or of their own range."""
        pairs = zip(self.axes, self.points.T, strict=True)
        low, high = np.transpose([a.limits or (np.nanmin(v), np.nanmax(v)) for a, v in pairs])
        return (self.points - low) / np.where(high > low, high - low, 1)

    @cached_property
    def marked(self) -> np.ndarray:
        """The rows that can carry a mark: of a density, a fixed sample and those that are alone."""
        if not self.dense:
            return np.arange(len(self.points))
        cell = (np.nan_to_num(self.shares).clip(0, 1) * (_GRID - 1)).astype(np.intp) @ [1, _GRID]
        alone = np.flatnonzero(np.bincount(cell)[cell] <= 2)
        sample = np.random.default_rng(0).choice(len(self.points), _SAMPLED, replace=False)
        return np.union1d(alone, sample)

    def with_marked_at(self, points: np.ndarray) -> "Cloud":
        """The cloud with its `marked` rows at other places."""
        cloud = replace(self, points=self.points.copy())
        cloud.points[self.marked] = points
        vars(cloud)["marked"] = self.marked  # which stay the same rows
        return cloud

    @property
    def size(self) -> float:
        """The diameter of a row's dot."""
        return dot_size(len(self.points))

    def row_marks(self, moved: Sequence[int] | np.ndarray = (), pale: bool = False) -> list[Mark]:
        """All the rows. Those that start beyond the axes, and the `moved`, never vanish.

        With `pale`, a contour of a group's own colour stands out against them.
        """
        opacity = _FAINT if self.faint else 0.4 if pale and self.groups[1] else 0.7
        opacity = _FAINT if self._crowded and not pale else opacity
        beyond = np.abs(self.shares - 0.5).max(axis=1)
        unreached = 0 if self.carried is None else np.count_nonzero(np.isnan(beyond))
        notes = [f"as a density; marks on {len(self.marked):,} of them"] * self.dense
        notes += [f"{far:,} far beyond the axes" for far in [np.count_nonzero(beyond > 2)] if far]
        notes += [f"{lost:,} that no fit reaches left out" for lost in [unreached] if lost]
        label = f"rows, carried to {self.place}" if self.carried is not None else "rows"
        label += f" ({'; '.join(notes)})" if notes else ""
        looks = Looks(width=self._core, opacity=opacity, name="rows")
        shape = "density" if self.dense else "dots"
        everyone = np.arange(len(self.points))
        marks = self._by_group(shape, everyone, "rows", label, None, level=1, **looks)
        for k, name in enumerate(self.groups[1]):
            marks.append(Mark("dots", NOWHERE, palette.group_color(k), f"group:{k}", name, 5))
        edged = np.union1d(np.flatnonzero(beyond > 0.5)[:_SAMPLED], moved).astype(np.intp)
        looks = Looks(name="edge", level=32)
        return marks + self._by_group("edge", edged, "rows", "", palette.OUTSIDE, **looks)

    def near_marks(self, near: np.ndarray) -> list[Mark]:
        """The rows that stand out. A group's colour goes on top of marks, which become rings."""
        grouped = bool(self.groups[1])
        rows = self.marked[(near == 2) & (grouped or self.faint)]
        looks = Looks(name="group", level=17) if grouped else Looks(name="near", level=15)
        looks |= Looks(width=self._core, opacity=_CALM if self._crowded else 1)
        return self._by_group("dots", rows, "rows", "", None, **looks)

    def outside_marks(self, outside: np.ndarray, near: np.ndarray, label: str) -> list[Mark]:
        """The rows of a mask over all the rows. `near` is the `nearness` of the `marked`."""
        looks = Looks(width=self._core + self._ring, name="outside", level=16)
        return self._tiers(outside[self.marked], near, "outside", label, palette.OUTSIDE, **looks)

    def below_marks(self, below: np.ndarray, near: np.ndarray) -> list[Mark]:
        """Likewise for the rows below a hyperplane."""
        halo = 4.5 if self._crowded else 5 + 0.6 * self._ring
        looks = Looks(width=self._core + halo, name="below", level=14)
        return self._tiers(below[self.marked], near, "below", "below it", palette.BELOW, **looks)

    def selected_marks(self, chosen: np.ndarray) -> list[Mark]:
        """The rows at these positions, or an even part of very many."""
        rows = chosen[:: 1 + len(chosen) // self.most]
        return selected_marks(self.points[rows], rows)

    @property
    def _crowded(self) -> bool:
        """Carried rows all gather round the contour, so groups get finer, paler dots and rings."""
        return self.carried is not None and bool(self.groups[1])

    @property
    def _core(self) -> float:
        return 0.7 * self.size if self._crowded else self.size

    @property
    def _ring(self) -> float:
        return 1.5 if self._crowded else 3 * bool(self.groups[1])

    def _tiers(
        self, chosen: np.ndarray, near: np.ndarray, key: str, label: str, colour: str, **looks: Any
    ) -> list[Mark]:
        marks, label = [], label if (chosen & (near > 0)).any() else ""
        full = _CALM if self._crowded else 1
        for tier, opacity in ((2, full), (1, _FAINT / (1 + bool(self.groups[1])))):
            rows, name = self.marked[chosen & (near == tier)], label if tier == 2 else ""
            marks += self._by_group("dots", rows, key, name, colour, opacity=opacity, **looks)
        return marks

    def _by_group(
        self, shape: Any, rows: np.ndarray, key: str, label: str, colour: str | None, **looks: Any
    ) -> list[Mark]:
        """A mark for each group, in its own colour unless one is given, and one for the rest."""
        (codes, names), marks = self.groups, []
        for k in (len(names), *range(len(names))):
            own = rows[codes[rows] == k] if names else rows
            if k == len(names):
                told = colour or palette.ROWS, key, label
            else:
                told = colour or palette.group_color(k), f"{key}/group:{k}", ""
            marks.append(Mark(shape, self.points[own], *told, rows=own, **looks))
        return marks
