"""A scene's calibrated reference region and its centile chart, and the new case."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpswidget import charts
from hpswidget.charts.responses import charted
from hpswidget.errors import DataError, redirect_messages
from hpswidget.models import Model
from hpswidget.models.calibration import ReferenceRegion
from hpswidget.session.scene import MODEL, Scene
from hpswidget.tables import Table
from hpswidget.tables.coding import Coding
from hpswidget.tables.names import plural

# The traits of the calibrated region, of the chart as built, and of both with what is on show.
CALIBRATED = frozenset({"reference_coverage", "held_out"})
CHARTED = frozenset({"chart_log", "chart_sides", "chart_units"})
REFERENCE = CALIBRATED | CHARTED | {"reference", "chart", "case"}

_EDGE_POINTS = 24  # along each edge that a logarithm bends
_FARTHEST = 3  # ranges of the rows, beyond which an open side is not drawn


def case_of(scene: Scene) -> np.ndarray:
    """The responses of the new case, 1 × m."""
    return np.array([list(scene.settings["case"].values())])


def _split(scene: Scene, table: Table) -> tuple[Table, Table]:
    """A seeded random part of the rows to hold out, by whole groups, and the rest."""
    rows = np.flatnonzero(scene.model.design.weights > 0)
    groups = rows if table.groups is None else table.groups[rows]
    drawn = np.random.default_rng(0).permutation(np.unique(groups))
    held = np.isin(groups, drawn[: round(scene.settings["held_out"] * len(drawn))])
    return table.take(rows[held]), table.take(rows[~held])


def _check_reach(coverage: float, count: int, noun: str, cure: str) -> None:
    """Refuse what the library would, but in percent, as the tab's box takes it."""
    share = Fraction(str(coverage))
    if count < (needed := math.ceil(share / (1 - share))):
        most = f", or ask for at most {1000 * count // (count + 1) / 10:g}%" if count else ""
        raise DataError(
            f"a {100 * coverage:g}% region needs at least {plural(needed, noun)}, and there are "
            f"{count:,}. {cure}{most}."
        )


def reference_of(scene: Scene, warns: bool = False) -> ReferenceRegion:
    """The scene's model, fitted on a random part of its rows and calibrated on the rest."""

    def calibrate() -> ReferenceRegion:
        whole, coverage = scene.model, scene.settings["reference_coverage"]
        # Responses are given as the panel shows them, which for a formula is after its transforms.
        held, fitted = _split(scene, replace(whole.table, left=Coding(whole.table.responses)))
        unit, units = ("row", held.y) if held.group_labels is None else ("group", held.group_labels)
        _check_reach(coverage, len(units), f"held-out {unit}", f"Hold out more {unit}s")
        x = held.frame()[list(held.x_names)] if held.x_names else None
        groups = None if held.group_labels is None else held.group_labels[held.groups]
        return whole.with_table(fitted).calibrate(held.y, x, coverage=coverage, groups=groups)

    return scene.cached("reference", MODEL | CALIBRATED, calibrate, warns)


def _build(scene: Scene, model: Model) -> charts.Chart:
    settings = scene.settings
    if model.smooths and np.array_equal(
        settings["bandwidth"], settings["automatic"].get("bandwidth")
    ):
        model = model.replace(bandwidth=None)  # nobody chose it, so the chart may follow the curve
    return charts.chart(model, log=settings["chart_log"], sides=settings["chart_sides"])


def chart_of(scene: Scene, warns: bool = False) -> charts.Chart:
    """The centile chart of all the scene's rows."""
    needs = MODEL | CHARTED - {"chart_units"}
    chart = scene.cached("chart", needs, lambda: _build(scene, scene.model), warns)
    names = (*chart.responses, *chart.regressors)
    units = {name: unit for name, unit in scene.settings["chart_units"].items() if name in names}
    return charts.Chart(replace(charts.contents_of(chart), units=units)) if units else chart


class _Units(NamedTuple):
    """A formula may show a response as ``start + slope * t``, where t is a column or its log."""

    start: np.ndarray
    slope: np.ndarray
    logged: np.ndarray

    @classmethod
    def of(cls, table: Table) -> _Units:
        responses, terms = charted(table, (), None)
        ends = [table.y.argmin(axis=0), table.y.argmax(axis=0)], np.arange(len(responses))
        slope = np.diff(table.y[ends], axis=0)[0] / np.diff(terms[ends], axis=0)[0]
        start = table.y[ends][0] - slope * terms[ends][0]
        return cls(start, slope, np.array([each.log for each in responses]))

    def as_cases(self, shown: np.ndarray) -> np.ndarray:
        """Responses as the panel shows them, in the units in which a chart takes cases."""
        terms = (shown - self.start) / self.slope
        terms[:, self.logged] = np.exp(terms[:, self.logged])
        return terms


def _units(scene: Scene) -> _Units:
    return scene.cached("chart units", MODEL, lambda: _Units.of(scene.model.table))


def chart_region(scene: Scene) -> np.ndarray:
    """The edge of the chart's region at `at` on the panel's axes, where a logarithm bends it."""
    chart, units, coverage = chart_of(scene), _units(scene), scene.settings["reference_coverage"]
    count = round(chart.highest_coverage / (1 - chart.highest_coverage))
    _check_reach(coverage, count, "row", "Add rows")
    points = chart.region(coverage, scene.at).vertices.copy()
    bent = np.isin(chart.responses, chart.log) & ~units.logged
    if bent.any() and scene.m == 2:
        points = np.linspace(points, np.roll(points, -1, 0), _EDGE_POINTS, False, axis=1)
        points = points.reshape(-1, 2)
    points[:, bent] = np.exp(points[:, bent])
    low, high = np.transpose(scene.ranges.y)
    reach = _FARTHEST * (high - low) if chart.sides else np.inf
    return (units.start + units.slope * points).clip(low - reach, high + reach)


def chart_verdict(scene: Scene) -> tuple[pd.Series, list[str]]:
    """The lines of `Chart.assess` and `Chart.marginals` for the new case, and their warnings."""
    chart, case, said = chart_of(scene), _units(scene).as_cases(case_of(scene)), list[str]()
    with redirect_messages(said.append):
        lines = [chart.assess(case, scene.at).iloc[0], chart.marginals(case, scene.at).iloc[0]]
    return pd.concat(lines), list(dict.fromkeys(said))


def chart_limits(scene: Scene) -> pd.DataFrame:
    """`Chart.table` for the region on show."""
    return chart_of(scene).table(
        scene.settings["reference_coverage"], [scene.at] if scene.regressed else None
    )


def chart_check(scene: Scene) -> pd.DataFrame:
    """`Chart.check` on the held-out rows, of a chart that is built on the others."""

    def check() -> pd.DataFrame:
        held, fitted = _split(scene, scene.model.table)
        with redirect_messages(lambda _: None):  # the chart of all rows has said them
            chart = _build(scene, scene.model.with_table(fitted))
        cases = dict(zip(chart.responses, _units(scene).as_cases(held.y).T, strict=True))
        rows = held.frame()[list(held.x_names)].assign(**cases)
        return chart.check(rows, weights=held.weights, groups=held.groups)

    needs = MODEL | CHARTED - {"chart_units"} | {"held_out"}
    return scene.cached("chart check", needs, check, warns=True)
