"""All that a chart holds, and the regions and limits that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.curves import shift_and_scale, standardised
from hpswidget.charts.intervals import LimitErrors
from hpswidget.charts.lookup import Lookup
from hpswidget.charts.margins import Margin
from hpswidget.charts.ties import Ties, scored_ends, widened
from hpswidget.errors import DataError, in_python
from hpswidget.tables import NewRows, Variable, queries
from hpswidget.tables.coding import Coding
from hpswidget.tables.names import quote
from hpswidget.tables.periods import in_turn, warn_if_outside

if TYPE_CHECKING:
    from hpswidget.geometry import Region

SIDES = {"both": 0, "high": 1, "low": -1}  # the sign of the outward normals that count


class Response(NamedTuple):
    """A response as the user gives it, and how it is charted."""

    variable: Variable
    log: bool = False
    side: str = "both"
    cutoff: float | None = None  # where the open side ends, on the chart's scale
    never_negative: bool = False  # among the fitted rows
    ties: Ties | None = None


class Origin(NamedTuple):
    """How a chart was made."""

    model: str
    rows: int
    held_out: int  # 0 if the centiles are cross-fitted
    folds: int
    exact: bool
    bandwidth: str  # empty for a global model
    widened: int  # the entries at which the bandwidth was too narrow for the rows
    weights: str = ""  # the names of the model's columns, if it had any
    groups: str = ""


class Judged(NamedTuple):
    """What a chart says of some cases. Out of range a centile is NaN, and the normal −1."""

    centiles: np.ndarray
    normals: np.ndarray
    offsets: np.ndarray  # n × m: from the centre, standardised; 0 out of range


def with_logs(responses: tuple[Response, ...], y: np.ndarray) -> np.ndarray:
    """Responses in the user's units, with logarithms where the chart takes them."""
    logs = [j for j, response in enumerate(responses) if response.log]
    if not logs:
        return y
    for j in logs:
        if (bad := y[:, j] <= 0).any():
            raise DataError(
                f"{quote(responses[j].variable.name)} is charted on a log scale, so it must be "
                f"above zero, but {bad.sum():,} of its values {'are' if bad.sum() > 1 else 'is'} "
                f"not (the first is {y[bad.argmax(), j]:g}). Correct such values, leave them "
                "empty, or build the chart without the log."
            )
    scaled = y.copy()
    scaled[:, logs] = np.log(y[:, logs])
    return scaled


def read_cases(
    responses: tuple[Response, ...], regressors: tuple[Variable, ...], y: Any, x: Any, data: Any
) -> NewRows:
    """New rows in any form that a fit takes, in the user's units."""
    left = Coding(tuple(response.variable for response in responses))
    return queries.new_rows(left, _ValuesOnly(regressors), y, x, data, True)


class _ValuesOnly(Coding):
    """A chart reads a category by its position, so no dummies are made."""

    def design(self, values: np.ndarray) -> np.ndarray:
        return values


@dataclass(frozen=True, eq=False)
class Contents:
    """The numbers and names of a chart. Rows of regressors are coded as in `Table.values`."""

    responses: tuple[Response, ...]
    lookup: Lookup
    scale: CentileScale
    words: tuple[str, ...]  # for each normal
    typical: np.ndarray  # a row of regressors in the middle of the data
    origin: Origin
    # A file of version 1 has none of the rest.
    named: tuple[tuple[int, ...], ...] = ()  # for each normal, the responses in its words
    margins: tuple[Margin, ...] = ()
    errors: LimitErrors | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    period: Mapping[str, float] = field(default_factory=dict)

    @property
    def regressors(self) -> tuple[Variable, ...]:
        """The regressors, as the user gives them."""
        return self.lookup.layout.regressors

    @cached_property
    def signs(self) -> np.ndarray:
        """For each response, 1 or −1 if only its high or its low side is unusual, and else 0."""
        return np.array([SIDES[response.side] for response in self.responses])

    def label(self, variable: Variable) -> str:
        """A column's name with its unit."""
        unit = self.units.get(variable.name)
        return f"{variable.name} ({unit})" if unit else variable.name

    def require_version_2(self, needed: str) -> None:
        """Refuse to give what a chart of version 1 does not hold."""
        if not self.margins:
            raise DataError(
                f"this chart has no {needed}, since it is in the first version of the file format. "
                "Build it again from its rows to get them."
            )

    def cases(self, y: Any = None, x: Any = None, data: Any = None) -> NewRows:
        """New rows in any form that a fit takes, in the user's units."""
        cases = read_cases(self.responses, self.regressors, y, x, data)
        return cases._replace(values=self.wrapped(cases.values))

    def wrapped(self, values: np.ndarray) -> np.ndarray:
        """Rows of regressors, with those that go round moved to between their knots."""
        values = values.copy() if self.period else values
        for j, variable in enumerate(self.regressors):
            if length := self.period.get(variable.name):
                knots, column = self.lookup.layout.knots[j], values[:, j]
                beyond = (column < knots[0]) | (column > knots[-1])
                warn_if_outside(variable, knots[1:-1], length, column[beyond])
                column[beyond] = in_turn(column[beyond], knots[0], length).clip(*knots[[0, -1]])
        return values

    def on_chart_scale(self, y: np.ndarray) -> np.ndarray:
        """Responses in the user's units as 1 × n × m, or with ties as 2 × n × m for their ends."""
        return widened([each.ties for each in self.responses], with_logs(self.responses, y))

    def judge(self, y: np.ndarray, values: np.ndarray) -> Judged:
        """Score responses in the user's units at their regressors."""
        ends = scored_ends(self.on_chart_scale(y), self.signs)
        inside = self.lookup.in_range(values)
        if inside.all():
            scores, normals, offsets = self.lookup.scores(ends, values)
            return Judged(self.scale.centile(scores), normals, offsets)
        found = Judged(np.full(len(y), np.nan), np.full(len(y), -1, np.int32), np.zeros(y.shape))
        for whole, part in zip(found, self.judge(y[inside], values[inside]), strict=True):
            whole[inside] = part
        return found

    def margin_scores(self, y: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The scores of cases in range under each margin, m × 2 × n for the two ends of a tie."""
        u = standardised(self.lookup.curves, self.on_chart_scale(y), values)
        scores = [
            own.score(self.lookup.layout, u[..., j], values) for j, own in enumerate(self.margins)
        ]
        return np.array(scores)[:, [0, -1]]

    def untied(self, y: np.ndarray) -> np.ndarray:
        """Points on the chart's scale, with each tie's interval back at its value."""
        columns = zip(self.responses, np.moveaxis(y, -1, 0), strict=True)
        return np.stack([r.ties.narrowed(own) if r.ties else own for r, own in columns], axis=-1)

    def in_units(self, y: np.ndarray) -> np.ndarray:
        """Points on the chart's scale, in the user's units."""
        y = self.untied(y)
        with np.errstate(over="ignore"):
            return np.where([response.log for response in self.responses], np.exp(y), y)

    def place(self, at: Any) -> np.ndarray:
        """`at` as a row of regressors that the chart reaches."""
        variables = [response.variable for response in self.responses]
        values = self.wrapped(queries.locate(at, self.regressors, variables, None)[None])[0]
        self.check_reached(values)
        return values

    def check_reached(self, values: np.ndarray) -> None:
        """Refuse a row of regressors beyond the chart's range."""
        if not self.lookup.in_range(values[None])[0]:
            raise DataError(
                f"{self.place_text(values)} is beyond the chart's range, and a chart does not "
                f"extrapolate. {self.range_text()} Choose a value within it."
            )

    def place_text(self, values: np.ndarray) -> str:
        """A row of regressors for a message: "age=8, sex=female"."""
        pairs = zip(self.regressors, values, strict=True)
        return ", ".join(f"{variable.name}={variable.text(value)}" for variable, value in pairs)

    def range_text(self) -> str:
        """A sentence on where the chart reaches."""
        spans = [
            f"{variable.name} from {variable.text(knots[0])} to {variable.text(knots[-1])}"
            for variable, knots in zip(self.regressors, self.lookup.layout.knots, strict=True)
            if len(knots)
        ]
        gaps = "" if self.lookup.known.all() else ", but no combination that the fitted rows lacked"
        return f"It covers {' and '.join(spans) or 'each category'}{gaps}."

    def centre_and_spread(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At each row of regressors, the centre and about two standard deviations, n × m each."""
        here, lookup = self.lookup.at(values), self.lookup
        shift, scale = shift_and_scale(lookup.curves, values, len(self.responses))
        spread = here.steps[:, :-1].sum(axis=1).mean(axis=1, keepdims=True)
        return shift + scale * here.centre, scale * spread / np.abs(lookup.normals).max(axis=0)

    def region(self, coverage: float, values: np.ndarray) -> "Region":
        """The region at one row of regressors, on the chart's scale."""
        from hpswidget.geometry import intersect

        here = self.lookup.at(values[None])
        (shift,), (scale,) = shift_and_scale(self.lookup.curves, values[None], len(self.responses))
        centre, normals = shift + scale * here.centre[0], self.lookup.normals / scale
        reach = self.lookup.reach(self.scale.score(coverage), here)[0]
        unit = here.steps.mean() / np.abs(normals).max(axis=0)
        for j, response in enumerate(self.responses):
            if response.cutoff is not None:
                outward = -SIDES[response.side]
                normals = np.vstack([normals, outward * np.eye(len(centre))[j]])
                reach = np.r_[reach, outward * (response.cutoff - centre[j])]
        return intersect(-normals * unit, -reach, centre, unit)

    def limits(self, region: "Region") -> np.ndarray:
        """The least and the greatest of each response in a region, m × 2, in the user's units."""
        limits = self.in_units(self.extent(region).T).T
        if len(region.vertices):
            limits[self.signs > 0, 0], limits[self.signs < 0, 1] = -np.inf, np.inf
        return limits

    def extent(self, region: "Region") -> np.ndarray:
        """`limits` on the chart's scale, but for an open side, which is cut off."""
        corners = region.vertices
        if not len(corners):
            return np.full((len(self.responses), 2), np.nan)
        return np.column_stack([corners.min(axis=0), corners.max(axis=0)])

    def below_zero(self, coverage: float, values: np.ndarray, limits: np.ndarray) -> list[str]:
        """A warning for each response that never is negative, though these limits are."""
        where = f" at {self.place_text(values)}" if len(values) else ""
        return [
            f"the {100 * coverage:g}% region runs below zero{where}, to "
            f"{each.variable.name}={low:.3g}, though no fitted row does. If {each.variable.name} "
            f"is always above zero, chart it on a log scale."
            + in_python(f"give log=[{quote(each.variable.name)}]")
            for each, low in zip(self.responses, limits[:, 0], strict=True)
            if each.never_negative and not each.ties and -np.inf < low < 0
        ]
