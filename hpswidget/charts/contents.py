"""All that a chart holds, and the regions and limits that follow from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.lookup import Lookup
from hpswidget.errors import DataError
from hpswidget.tables import NewRows, Variable, queries
from hpswidget.tables.coding import Coding
from hpswidget.tables.names import quote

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


class Origin(NamedTuple):
    """How a chart was made."""

    model: str
    rows: int
    held_out: int  # 0 if the centiles are cross-fitted
    folds: int
    exact: bool
    bandwidth: str  # empty for a global model
    widened: int  # the entries at which the bandwidth was too narrow for the rows


def on_chart_scale(responses: tuple[Response, ...], y: np.ndarray) -> np.ndarray:
    """Responses in the user's units, with logarithms where the chart takes them."""
    logs = [j for j, response in enumerate(responses) if response.log]
    if not logs:
        return y
    for j in logs:
        if (bad := y[:, j] <= 0).any():
            raise DataError(
                f"{quote(responses[j].variable.name)} is charted on a log scale, so it must be "
                f"above zero, but {bad.sum():,} of its values {'are' if bad.sum() > 1 else 'is'} "
                f"not (the first is {y[bad.argmax(), j]:g}). Correct such values, replace them "
                "with NaN, or build the chart without the log."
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

    @property
    def regressors(self) -> tuple[Variable, ...]:
        """The regressors, as the user gives them."""
        return self.lookup.layout.regressors

    def cases(self, y: Any = None, x: Any = None, data: Any = None) -> NewRows:
        """New rows in any form that a fit takes, in the user's units."""
        return read_cases(self.responses, self.regressors, y, x, data)

    def judge(self, cases: NewRows) -> tuple[np.ndarray, np.ndarray]:
        """Each case's centile and the normal that gives it; NaN and −1 out of range."""
        y, values = on_chart_scale(self.responses, cases.y), cases.values
        inside = self.lookup.in_range(values)
        rows: Any = slice(None) if inside.all() else inside
        centile, normal = np.full(len(y), np.nan), np.full(len(y), -1, np.int32)
        scores, normal[rows] = self.lookup.scores(y[rows], values[rows])
        centile[rows] = self.scale.centile(scores)
        return centile, normal

    def in_units(self, y: np.ndarray) -> np.ndarray:
        """Points on the chart's scale, in the user's units."""
        with np.errstate(over="ignore"):
            return np.where([response.log for response in self.responses], np.exp(y), y)

    def place(self, at: Any) -> np.ndarray:
        """`at` as a row of regressors that the chart reaches."""
        variables = [response.variable for response in self.responses]
        values = queries.locate(at, self.regressors, variables, None)
        self.check_reached(values)
        return values

    def check_reached(self, values: np.ndarray) -> None:
        """Refuse a row of regressors beyond the chart's range."""
        if not self.lookup.in_range(values[None])[0]:
            raise DataError(
                f"{self.place_text(values)} is beyond the chart's range, and a chart does not "
                f"extrapolate. {self.range_text()} Choose `at` within it."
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

    def region(self, coverage: float, values: np.ndarray) -> "Region":
        """The region at one row of regressors, on the chart's scale."""
        from hpswidget.geometry import intersect

        here = self.lookup.at(values[None])
        centre, normals = here.centre[0], self.lookup.normals
        reach = self.lookup.reach(self.scale.score(coverage), here)[0]
        for j, response in enumerate(self.responses):
            if response.cutoff is not None:
                outward = -SIDES[response.side]
                normals = np.vstack([normals, outward * np.eye(len(centre))[j]])
                reach = np.r_[reach, outward * (response.cutoff - centre[j])]
        unit = here.steps.mean() / np.abs(self.lookup.normals).max(axis=0)
        return intersect(-normals * unit, -reach, centre, unit)

    def limits(self, region: "Region") -> np.ndarray:
        """The least and the greatest of each response in a region, m × 2, in the user's units."""
        corners = region.vertices
        if not len(corners):
            return np.full((len(self.responses), 2), np.nan)
        low, high = self.in_units(np.array([corners.min(axis=0), corners.max(axis=0)]))
        sides = np.array([response.side for response in self.responses])
        low[sides == "high"], high[sides == "low"] = -np.inf, np.inf
        return np.column_stack([low, high])

    def below_zero(self, coverage: float, values: np.ndarray, limits: np.ndarray) -> list[str]:
        """A warning for each response that never is negative, though these limits are."""
        where = f" at {self.place_text(values)}" if len(values) else ""
        return [
            f"the {100 * coverage:g}% region runs below zero{where}, to "
            f"{each.variable.name}={low:.3g}, though no fitted row does. If {each.variable.name} "
            f"is always above zero, build the chart with log=[{quote(each.variable.name)}]."
            for each, low in zip(self.responses, limits[:, 0], strict=True)
            if each.never_negative and -np.inf < low < 0
        ]
