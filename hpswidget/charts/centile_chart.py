"""The public `Chart`."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hpswidget.charts import checking, file, wording
from hpswidget.charts.contents import Contents, Judged
from hpswidget.charts.description import describe
from hpswidget.charts.limit_table import limit_table
from hpswidget.compiled.jit import uncompiled
from hpswidget.errors import DataError, warn
from hpswidget.io.container import CHART, Saved, open_saved, pack_json
from hpswidget.io.writing import write_whole
from hpswidget.tables import NewRows
from hpswidget.tables.names import plural, quote

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hpswidget.geometry import Region
    from hpswidget.models.summary import Summary


class Chart:
    """Nested reference regions along x, which give a new case within their range a centile.

    `hpswidget.chart` builds one, and `hpswidget.load` opens a saved one. It holds no fitted row,
    and never changes. New rows and `at` are given as for a `Fit`, in the user's units.

    Examples
    --------
    >>> import numpy as np
    >>> import hpswidget as hps
    >>> rows = np.random.default_rng(0).normal(size=(2000, 2))
    >>> chart = hps.chart(hps.Location(rows))
    >>> chart.contains([[0, 1], [0, -4]]).tolist()
    [True, False]
    >>> chart.assess([0, -4])["stands_out"].tolist()
    ['low y2']
    """

    __slots__ = ("_contents",)

    def __init__(self, contents: Contents) -> None:
        if not isinstance(contents, Contents):
            raise DataError("a Chart comes from hpswidget.chart(model) or hpswidget.load(path).")
        self._contents = contents

    @property
    def responses(self) -> tuple[str, ...]:
        """The names of the responses."""
        return tuple(each.variable.name for each in self._contents.responses)

    @property
    def regressors(self) -> tuple[str, ...]:
        """The names of the regressors."""
        return tuple(each.name for each in self._contents.regressors)

    @property
    def log(self) -> tuple[str, ...]:
        """The responses that are charted on a log scale."""
        return tuple(each.variable.name for each in self._contents.responses if each.log)

    @property
    def sides(self) -> dict[str, str]:
        """For each one-sided response, the side that is unusual."""
        return {r.variable.name: r.side for r in self._contents.responses if r.side != "both"}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column that was given one."""
        return dict(self._contents.units)

    @property
    def period(self) -> dict[str, float]:
        """The length of a turn, for each regressor that goes round."""
        return dict(self._contents.period)

    @property
    def knots(self) -> dict[str, np.ndarray]:
        """For each numeric regressor, the values between which the chart interpolates."""
        pairs = zip(self._contents.regressors, self._contents.lookup.layout.knots, strict=True)
        return {each.name: each.display(knots.copy()) for each, knots in pairs if len(knots)}

    @property
    def exact(self) -> bool:
        """False if the chart was made from Kong and Mizera's envelopes, not from exact regions."""
        return self._contents.origin.exact

    @property
    def highest_coverage(self) -> float:
        """The largest coverage that the chart's n rows can tell, n / (n + 1)."""
        return self._contents.scale.highest

    def centile(self, y: Any = None, x: Any = None, *, data: Any = None) -> Any:
        """The percentage of the reference population at each row's x that is less unusual.

        Parameters
        ----------
        y, x, data
            The rows: their responses and regressors, or a table with the chart's columns.

        Returns
        -------
        Series, ndarray or float
            Near 0 at the centre and near 100 far out: a Series for labelled rows, and a float for
            one bare point. It is NaN for a row that lacks a value or lies beyond the range of x.
        """
        cases = self._contents.cases(y, x, data)
        restored = cases.rows.restore(self._judge(cases).centiles, "centile")
        return float(np.asarray(restored)[0]) if cases.single else restored

    def contains(
        self, y: Any = None, x: Any = None, *, data: Any = None, coverage: float = 0.95
    ) -> Any:
        """Whether each row's centile is at most 100 × `coverage`.

        Parameters
        ----------
        y, x, data
            The rows, as for `centile`.
        coverage
            The share of the reference population that the region holds.

        Returns
        -------
        Series, ndarray or bool
            In the form of `Fit.contains`. A row without a centile has a missing result.
        """
        coverage = self._checked(coverage)
        cases = self._contents.cases(y, x, data)
        centiles, normals, _ = self._judge(cases)
        judged = normals >= 0
        inside = centiles[judged] <= 100 * coverage
        if cases.single:
            return bool(inside[0]) if len(inside) else None
        return (cases.rows if judged.all() else cases.rows.take(judged)).restore(inside, "inside")

    def assess(self, y: Any = None, x: Any = None, *, data: Any = None) -> pd.DataFrame:
        """Give each row its centile, and say in which way it stands out.

        Parameters
        ----------
        y, x, data
            The rows, as for `centile`.

        Returns
        -------
        DataFrame
            ``centile``; ``in_range``, which is False beyond the chart's range of x, where the other
            two are missing; and ``stands_out``, such as "high weight, low height", or
            "nothing" for a case on the usual side of a one-sided chart.
        """
        cases = self._contents.cases(y, x, data)
        judged = self._judge(cases)
        words = wording.standing_out(self._contents, judged)
        return cases.rows.frame(
            {"centile": judged.centiles, "in_range": judged.normals >= 0, "stands_out": words}
        )

    def marginals(self, y: Any = None, x: Any = None, *, data: Any = None) -> pd.DataFrame:
        """Give each response alone its familiar centile, with 50 in the middle, and its z-score.

        Parameters
        ----------
        y, x, data
            The rows, as for `centile`.

        Returns
        -------
        DataFrame
            For each response, ``<name>_centile``: the percentage of the reference population at the
            same x with a lower value, in which rows with the same value count half. And
            ``<name>_z``, the normal quantile of that. They are missing where `centile` is.
        """
        contents = self._contents
        contents.require_version_2("centiles of single responses")
        cases = contents.cases(y, x, data)
        reached = self._judge(cases).normals >= 0
        scores = contents.margin_scores(cases.y[reached], cases.values[reached])
        columns: dict[str, np.ndarray] = {}
        for name, margin, ends in zip(self.responses, contents.margins, scores, strict=True):
            z = np.full(len(reached), np.nan)
            z[reached] = margin.z_score(ends)
            columns |= {f"{name}_centile": 100 * ndtr(z), f"{name}_z": z}
        return cases.rows.frame(columns)

    def region(self, coverage: float = 0.95, at: Any = None) -> "Region":
        """The cases at one value of the regressors whose centile is at most 100 × `coverage`.

        Parameters
        ----------
        coverage
            The share of the reference population that the region holds.
        at
            One value of the regressors, within the chart's range.

        Returns
        -------
        Region
            On the chart's scale, so in natural logarithms for a response in `log`. An open side is
            cut off well beyond the data.
        """
        coverage, values = self._checked(coverage), self._contents.place(at)
        region = self._contents.region(coverage, values)
        if any(each.never_negative for each in self._contents.responses):
            self._limits(region, coverage, values)
        if any(each.ties for each in self._contents.responses):
            from hpswidget.geometry import hull

            return hull(self._contents.untied(region.vertices))
        return region

    def limits(self, coverage: float = 0.95, at: Any = None) -> pd.DataFrame:
        """How far each response ranges within `region`.

        With several responses these are wider than each one's own limits would be, and a case
        within all of them may still lie outside the region.

        Parameters
        ----------
        coverage, at
            As for `region`.

        Returns
        -------
        DataFrame
            A row for each response, with its ``low`` and ``high`` in the user's units. An open side
            is infinite.
        """
        coverage, values = self._checked(coverage), self._contents.place(at)
        limits = self._limits(self._contents.region(coverage, values), coverage, values)
        rows = [
            [each.variable.show(end) if np.isfinite(end) else end for end in ends]
            for each, ends in zip(self._contents.responses, limits, strict=True)
        ]
        return pd.DataFrame(rows, list(self.responses), ["low", "high"])

    def table(
        self,
        coverage: float | Sequence[float] = checking.COVERAGES,
        at: Any = None,
        *,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """List the `limits` with their confidence intervals, as for a paper.

        Parameters
        ----------
        coverage
            One coverage or several. Of the default ones, those that the rows were too few for are
            left out.
        at
            Values of the regressors: a mapping such as ``{"age": [5, 10]}``, a list of single
            values, or a table. A regressor that is left out runs through round numbers in its
            range, or through its levels.
        level
            The confidence level of each interval.

        Returns
        -------
        DataFrame
            The regressors, ``coverage``, ``response``, ``side`` ("low" or "high"), the ``limit``,
            its interval from ``low`` to ``high``, and ``unit`` if any response has one. An open
            side has no row.
        """
        self._contents.require_version_2("intervals for its limits")
        if coverage is checking.COVERAGES:
            coverage = self._usual_coverages()
        coverages = [self._checked(each) for each in np.atleast_1d(coverage)]
        with uncompiled():
            return limit_table(self._contents, coverages, at, _share("level", level))

    def check(
        self, data: Any, by: Any = None, *, weights: Any = None, groups: Any = None
    ) -> pd.DataFrame:
        """Count the new rows that the 50, 90 and 95% regions hold.

        Parameters
        ----------
        data
            A table with the chart's columns, of rows that it was not built from.
        by
            A column of `data`, a list of columns, or one label a row. A number is cut into fifths.
            The default is each regressor in turn. Any narrower range of a number in which the chart
            is clearly off comes last, as a group of its own.
        weights, groups
            A column of `data`, or one value a row. The defaults are the model's columns, where
            `data` has them.

        Returns
        -------
        DataFrame
            A row for each ``group``, "all" first, and each ``coverage``: its ``rows``, how many are
            ``inside``, their weighted ``share``, and its 95% interval from ``low`` to ``high``.
        """
        cases = self._contents.cases(data=data)
        columns = checking.groupings(self._contents, cases, data, by)
        survey = checking.survey_of(self._contents.origin, cases, data, weights, groups)
        centiles = self._judge(cases).centiles
        return checking.coverage_table(centiles, columns, self._usual_coverages(), survey)

    def summary(self) -> "Summary":
        """Describe the chart, with its knots.

        Returns
        -------
        Summary
            A table that prints as text, and that a notebook shows as HTML.
        """
        return describe(self._contents)

    def plot(
        self,
        at: Any = None,
        *,
        kind: str | None = None,
        cases: Any = None,
        coverages: Sequence[float] | None = None,
        along: str | None = None,
        responses: Any = None,
        person: Any = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw nested contours at one x, centile bands along x, or the tube.

        Parameters
        ----------
        at
            Values of the regressors. One that is left out and not on an axis is taken from the
            cases if they agree on it, and is otherwise typical. The title names them.
        kind : {"contours", "bands", "tube"}
            The default is "contours" if `at` gives every numeric regressor, and else "bands".
        cases
            A table of rows to draw. Each is coloured by its centile at its own x, and is grey if it
            has another category than the picture.
        coverages
            The regions to draw. The default is 0.5, 0.9 and 0.95, and for a tube 0.9.
        along
            The numeric regressor that bands and the tube run along.
        responses
            The one response of the bands, or the two of contours or a tube. The default is the
            first. The picture is the regions' shadow on them.
        person
            The column of `cases` that says whose visit a row is. Each person's visits are joined
            as a path. Without it, up to 30 cases at distinct x are taken for one person's, unless
            it is False.
        ax
            The Matplotlib axes to draw on, which are 3-D for a tube.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from hpswidget.plotting.charts import plot_chart

        if coverages is not None:
            coverages = [self._checked(each) for each in np.atleast_1d(coverages)]
        where = {"at": at, "kind": kind, "along": along, "responses": responses}
        return plot_chart(
            self._contents, ax, cases=cases, person=person, coverages=coverages, **where
        )

    def save(self, path: Any) -> Path:
        """Write the chart as JSON, whole or not at all. `hpswidget.load` opens it.

        Parameters
        ----------
        path
            The file's name, by custom ending in ``.json``.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        content = pack_chart(self)
        unpack_chart(open_saved(content))  # a file that would not open must fail now
        return write_whole(path, content)

    def to_html(
        self, path: Any = None, *, title: str | None = None, text: str | None = None
    ) -> Any:
        """Make one self-contained page that draws the chart and scores a typed case.

        Parameters
        ----------
        path
            The file to write. Without it, the result displays in a notebook.
        title, text
            A heading, and a few plain paragraphs with an empty line between them.

        Returns
        -------
        Page
            The page, with its text as ``html``.
        """
        from hpswidget.pages import chart_page

        return chart_page(self, path, title=title, text=text)

    def __repr__(self) -> str:
        origin = self._contents.origin
        regressors = f" ~ {' + '.join(self.regressors)}" if self.regressors else ""
        parts = [f"{' + '.join(self.responses)}{regressors}", f"from {plural(origin.rows, 'row')}"]
        parts += ["approximate"] * (not origin.exact)
        parts += [
            f"interpolates {name} between {len(knots)} knots" for name, knots in self.knots.items()
        ]
        return f"<Chart: {', '.join(parts)}>"

    def __reduce__(self) -> tuple[type, tuple[Contents]]:
        return Chart, (self._contents,)

    def _checked(self, coverage: Any) -> float:
        share = _share("coverage", coverage)
        self._contents.scale.check(share)
        return share

    def _usual_coverages(self) -> list[float]:
        return [each for each in checking.COVERAGES if self._contents.scale.reaches(each)]

    def _judge(self, cases: NewRows) -> Judged:
        judged = self._contents.judge(cases.y, cases.values)
        if (beyond := judged.normals < 0).any():
            count, first = int(beyond.sum()), cases.values[beyond.argmax()]
            warn(
                f"no centile for {plural(count, 'row')} beyond the chart's range "
                f"({'the first ' * (count > 1)}at {self._contents.place_text(first)}). "
                f"{self._contents.range_text()}"
            )
        if (far := wording.slips(self._contents, cases, judged)).any():
            warn(wording.slip_text(self._contents, cases, far))
        return judged

    def _limits(self, region: "Region", coverage: float, values: np.ndarray) -> np.ndarray:
        with uncompiled():  # a program that only scores should never start the compiler
            limits = self._contents.limits(region)
        for message in self._contents.below_zero(coverage, values, limits):
            warn(message)
        return limits


def _share(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise DataError(
            f"{name} is {quote(value)}, but it must be a share strictly between 0 and 1, such as "
            "0.95 for 95%."
        )
    return float(str(value) if isinstance(value, np.floating) else value)


def contents_of(chart: Chart) -> Contents:
    """The numbers and names of a chart, for the layers that draw it."""
    return chart._contents


def pack_chart(chart: Chart) -> bytes:
    """The bytes of a chart's file."""
    format = replace(CHART, version=file.version_of(chart._contents))
    return pack_json(format, file.to_body(chart._contents))


def unpack_chart(saved: Saved) -> Chart:
    """The chart in an opened file."""
    with saved.checking():
        return Chart(file.from_body(saved.body, saved.version))
