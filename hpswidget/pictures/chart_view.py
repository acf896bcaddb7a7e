"""What a picture of a chart is to show: its kind, its place along x, its responses and cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.charts.checking import COVERAGES
from hpswidget.charts.contents import Contents
from hpswidget.errors import DataError
from hpswidget.tables import Variable, check_choice, queries, suggestion
from hpswidget.tables.columns import gather
from hpswidget.tables.frames import open_data
from hpswidget.tables.names import listing, plural, quote

KINDS = ("contours", "bands", "tube")
_MOST_VISITS = 30  # more cases are not taken for one person's
_TUBE_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Cases:
    """New rows for a picture, in the user's units."""

    y: np.ndarray
    values: np.ndarray
    centiles: np.ndarray  # NaN out of range
    paths: list[np.ndarray]  # each person's rows, in order along x


@dataclass(frozen=True, eq=False)
class ChartView:
    """The checked arguments of `Chart.plot`."""

    contents: Contents
    kind: str
    place: np.ndarray  # a row of regressors
    along: int | None  # the regressor that visits follow, and that bands and the tube run along
    shown: list[int]  # responses
    coverages: list[float]  # the largest first
    cases: Cases

    @classmethod
    def of(
        cls,
        contents: Contents,
        at: Any = None,
        kind: str | None = None,
        cases: Any = None,
        coverages: Sequence[float] | None = None,
        along: Any = None,
        responses: Any = None,
        person: Any = None,
    ) -> "ChartView":
        """Fill in what is not given. `Chart.plot` describes the arguments."""
        numeric, regressors = contents.lookup.layout.numeric, contents.regressors
        variables = [response.variable for response in contents.responses]
        place = queries.locate(at, regressors, variables, np.full(len(regressors), np.nan))
        place = contents.wrapped(place[None])[0]
        free = [j for j in numeric if np.isnan(place[j])]
        kind = kind or ("bands" if free or along is not None else "contours")
        kind = check_choice("kind", kind, KINDS)
        if kind != "contours" and not numeric:
            raise DataError(f"kind={kind!r} needs a numeric regressor. Use kind='contours'.")
        if along is None:
            along = next(iter(free + numeric), None)
        else:
            along = numeric[_position("along", along, [regressors[j] for j in numeric])]
        rows = _cases(contents, cases, along, person)
        for j in np.flatnonzero(np.isnan(place)):
            agreed = np.unique(rows.values[~np.isnan(rows.centiles), j])
            place[j] = agreed[0] if len(agreed) == 1 else contents.typical[j]
        if kind == "contours":
            contents.check_reached(place)
        if coverages is None:
            usual = [_TUBE_COVERAGE] if kind == "tube" else COVERAGES
            coverages = [each for each in usual if contents.scale.reaches(each)] or [0.5]
        if not len(coverages):
            raise DataError("coverages is empty. Give shares such as [0.5, 0.95].")
        shown = _shown(variables, responses, kind)
        return cls(contents, kind, place, along, shown, sorted(set(coverages))[::-1], rows)

    @property
    def variables(self) -> list[Variable]:
        """The responses that are shown."""
        return [self.contents.responses[j].variable for j in self.shown]

    @property
    def title(self) -> str:
        """The regressors that are held fixed."""
        held = [
            f"{variable.name}={variable.text(self.place[j])}"
            for j, variable in enumerate(self.contents.regressors)
            if self.kind == "contours" or j != self.along
        ]
        return ", ".join(held)

    @property
    def caption(self) -> str:
        """What the picture leaves out, and whether the chart is exact."""
        responses = self.contents.responses
        hidden = [each.variable.name for j, each in enumerate(responses) if j not in self.shown]
        notes = [f"joint regions, over all values of {', '.join(hidden)}"] * bool(hidden)
        return "; ".join(notes + ["approximate"] * (not self.contents.origin.exact))

    @property
    def own_category(self) -> np.ndarray:
        """Which cases have the picture's categories."""
        categories = self.contents.lookup.layout.categories
        return (self.cases.values[:, categories] == self.place[categories]).all(axis=1)


def _position(argument: str, name: Any, variables: Sequence[Variable]) -> int:
    j = queries.position_of(name, variables)
    if j is None and isinstance(name, int | np.integer) and 0 <= name < len(variables):
        j = int(name)
    if j is None:
        names = [variable.name for variable in variables]
        raise DataError(
            f"{argument} is {quote(name)}.{suggestion(name, names)} "
            f"Choose among {listing(names) or 'none'}."
        )
    return j


def _shown(variables: Sequence[Variable], responses: Any, kind: str) -> list[int]:
    count = 1 if kind == "bands" else min(len(variables), 2)
    if kind == "tube" and count < 2:
        raise DataError("a tube needs two responses, and this chart has one. Use kind='bands'.")
    if responses is None:
        return list(range(count))
    names = [responses] if isinstance(responses, str) or not np.iterable(responses) else responses
    shown = [_position("responses", name, variables) for name in names]
    if not len(shown) == len(set(shown)) == count:
        raise DataError(
            f"kind={kind!r} shows {plural(count, 'response')}. Name so many, each once."
        )
    return shown


def _cases(contents: Contents, data: Any, along: int | None, person: Any) -> Cases:
    if data is None:
        y, values = (np.empty((0, len(each))) for each in (contents.responses, contents.regressors))
        return Cases(y, values, np.empty(0), [])
    rows = contents.cases(data)
    order = np.arange(len(rows.y))
    if along is not None:
        order = np.argsort(rows.values[:, along], stable=True)
    paths = []
    if person is None or person is True:
        categories = rows.values[:, contents.lookup.layout.categories]
        apart = along is not None and len(np.unique(rows.values[:, along])) == len(order)
        if person or (
            apart and len(order) <= _MOST_VISITS and (categories == categories[:1]).all()
        ):
            paths = [order]
    elif person is not False:
        column = gather("person", person, open_data(data))[0]
        if len(column.cells) != rows.rows.count:
            raise DataError("person must name a column of cases, or have one label for each case.")
        who = pd.Series(np.asarray(column.cells, object)[rows.rows.kept][order])
        paths = [order[own] for own in who.groupby(who, sort=False).indices.values()]
    return Cases(
        rows.y,
        rows.values,
        contents.judge(rows.y, rows.values).centiles,
        [p for p in paths if len(p) > 1],
    )
