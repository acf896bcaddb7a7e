"""The pictures of `Fit.plot`, `Fits.plot` and `ReferenceRegion.plot`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Fit, Model
from hpswidget.pictures import contours, palette, process, regressor, space
from hpswidget.pictures.cloud import MOST_POINTS, Cloud, groups_of, nearness
from hpswidget.pictures.cuts import Cut, approximation, family, heading
from hpswidget.pictures.marks import NOWHERE, Axis, Mark, Picture, box, upright
from hpswidget.tables import check_choice

KINDS = ("contour", "multiplier", "regressor", "tube", "polytope")
_PLACES = 41
_PLACES_IN_SPACE = 9  # where each region is an intersection of very many halfspaces


@dataclass
class FitPictures:
    """The pictures of some fits of one model. The first has the hyperplane and the marked rows.

    The arguments are those of `Fit.plot`. `name` says that the fit is a reference region, which has
    neither a τ nor rows outside to show.
    """

    fits: Sequence[Fit]
    at: Any = None
    cuts: Any = None
    kind: str = "contour"
    direction: Any = None
    responses: Any = None
    rows: bool = True
    polar: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        self.fit, self.model = self.fits[0], self.fits[0].model
        self.m = len(self.model.design.y_names)
        self.line = regressor.RegressorLine(self.model, self.at)
        self.family = family(self.fits, self.line, self.cuts)
        self.one_place = len({cut.line.text for cut in self.family}) == 1
        self.chosen = _positions(self.model, self.responses)
        if self.kind == "contour" and self.m == 1 and self.line.along is not None:
            self.kind = "regressor"

    def flat(self) -> Picture:
        """The picture on two axes. A region of three or more responses is projected."""
        if self.kind == "regressor":
            return self._along(self._shown(1)[0])
        shown = self._shown(min(self.m, 2))
        if self.kind == "multiplier":
            return self._process(shown)
        picture = self._intervals() if self.m == 1 else self._contours(shown)
        note = space.projection_note(self.model, shown)
        return replace(picture, title=heading(self.family, note, name=self.name))

    def solid(self) -> space.SpacePicture:
        """The picture on three axes."""
        shown = self._shown(2 if self.kind == "tube" else 3)
        found = space.SPACES[self.kind](self.fits, self.line, self.cuts, shown)
        judged = self.one_place and not self.model.smooths
        picture = found.picture(self.fit.solution().outside if judged else None, self.rows)
        pointer = [] if self.direction is None else found.pointer(self._hyperplane)
        return replace(picture, pointer=pointer, title=heading(self.family))

    @property
    def _hyperplane(self) -> Any:
        return self.fit.hyperplane(self.direction, at=self.line.at)

    def _shown(self, count: int) -> list[int]:
        if self.m < count:
            raise DataError(f"this picture needs {count} responses, and the model has {self.m}.")
        if self.chosen and len(self.chosen) != count:
            raise DataError(
                f"responses must name {count} for this picture, not {len(self.chosen)}."
            )
        return self.chosen or list(range(count))

    def _label(self, cut: Cut) -> str:
        return (self.name if self.one_place else cut.line.text) if self.name else cut.label

    def _cloud(self, points: np.ndarray, *variables: Any) -> Cloud:
        axes, table = (Axis.of(variables[0]), Axis.of(variables[1])), self.model.table
        return Cloud(points, axes, (None, None), groups_of(table, table.values), MOST_POINTS)

    def _contours(self, shown: list[int]) -> Picture:
        model, place, marks = self.model, self.family[0].line, []
        cloud = self._cloud(model.design.y[:, shown], *(model.table.responses[j] for j in shown))
        near, faint = np.full(len(cloud.marked), 2), self.one_place and model.takes_regressors
        if faint:
            weights = self.fit.kernel_weights(place.at)
            shares = weights[cloud.marked] / weights.max() if model.smooths else None
            near = nearness(model.table, model.table.values[cloud.marked], place.values, shares)
        if self.rows:
            marks += cloud.row_marks(faint) + cloud.near_marks(near, faint)
        if self.rows and self.one_place and not self.name:
            label = space.outside_label(self.fits)
            marks += cloud.outside_marks(self.fit.solution(place.at).outside, near, label)
        for cut in self.family:
            curve, label = contours.outline(cut.region.vertices, shown), self._label(cut)
            fill = 0.12 / np.sqrt(len(self.family))
            marks.append(contours.contour_mark(curve, cut.color, label, label, fill=fill, level=18))
        if self.direction is not None:
            found, point = self._hyperplane, model.point(self.line.at)
            line, arrow = contours.direction_marks(found, self.fit.tau, point, model.spread, shown)
            # With more responses, the hyperplane's shadow is the whole picture.
            marks += [line] * (self.m == 2) + cloud.below_marks(found.side < 0, near) + [arrow]
        return Picture(*cloud.axes, marks)

    def _intervals(self) -> Picture:
        """The histogram of one response, and the quantiles τ and 1 − τ of each cut."""
        marks = [contours.histogram_mark(self.model)] * self.rows
        for cut in self.family:
            low, high = self._ends(cut.fit, cut.line.at).ravel()
            looks: dict[str, Any] = {"colour": cut.color, "width": 3, "scale": "share"}
            marks.append(Mark("line", upright(low), label=self._label(cut), **looks))
            marks.append(Mark("line", upright(high), style=self._upper_style, **looks))
            area = box([low, 0], [high, 1]) if low < high else NOWHERE
            marks.append(Mark("line", area, cut.color, width=0, fill=0.08, scale="share"))
        axes = Axis.of(self.model.table.responses[0]), Axis("share of the rows" * self.rows)
        return Picture(*axes, marks + self._upper_entry)

    def _ends(self, fit: Fit, at: Any) -> np.ndarray:
        return regressor.extremes(fit.region(at)) if self.name else regressor.reach(fit, at)

    @property
    def _upper_style(self) -> str:
        return "dashed" if self.m == 1 and not self.name else "solid"

    @property
    def _upper_entry(self) -> list[Mark]:
        entry = Mark("line", NOWHERE, palette.REFERENCE, label="1 − τ", style="dashed", level=11)
        return [entry] * (self._upper_style == "dashed")

    def _along(self, response: int) -> Picture:
        line, model = self.line, self.model
        variables = line.variable, model.table.responses[response]
        cloud = self._cloud(np.c_[line.x, model.design.y[:, response]], *variables)
        marks = cloud.row_marks() if self.rows else []
        grid = line.grid(101 if self.name else _PLACES if self.m < 3 else _PLACES_IN_SPACE)
        for cut in family(self.fits, line):
            band, label = line.band(cut.fit, grid, self._ends), self.name or cut.label
            low, high = (np.c_[grid, edge[:, response]] for edge in (band.low, band.high))
            marks += [
                Mark("line", band.area(response), cut.color, width=0, fill=0.12, level=10),
                Mark("line", low, cut.color, label=label, level=10),
                Mark("line", high, cut.color, style=self._upper_style, level=10),
            ]
        title = ", ".join(filter(None, [self.name, line.others]))
        if not self.name:
            mean = np.c_[grid, line.local_mean(self.fit.bandwidth, grid)[:, response]]
            marks += [*self._upper_entry, regressor.mean_mark(mean)]
        if self.at is not None or self.cuts is not None:
            for place in {cut.line.x0: cut.line for cut in self.family}.values():
                marks.append(regressor.kernel_mark(place, self.fit, line.grid(201)))
                marks.append(regressor.handle_mark(place.x0))
        return Picture(*cloud.axes, marks, title=title, caption=approximation(self.fit))

    def _process(self, shown: list[int]) -> Picture:
        model, polar, marks, top = self.model, self.polar and self.m > 1, [], 0.0
        scale = process.AngleScale(model.spread, [*shown, 1][:2])
        # Only a local model's λ depends on where it is cut.
        cuts = self.family if model.smooths else family(self.fits, self.line)
        for cut in cuts:
            curve = process.multiplier_curve(cut.fit, cut.line.at, scale)
            ellipse = process.ellipse_curve(cut.fit, cut.line.at, scale, curve)
            mark = process.curve_mark(curve, polar, cut.label, cut.color, exact=True)
            marks += [replace(mark, key=cut.label), process.ellipse_mark(ellipse, polar)]
            top = max(top, np.nanmax([curve, ellipse]))
        if self.direction is not None:
            found = self._hyperplane
            marks += process.cursor_marks(scale, found.u, found.multiplier, polar)
        hidden = space.hidden_names(model, shown)
        note = hidden and f"directions with no part in {hidden}"
        axes = process.process_axes(
            [model.design.y_names[j] for j in shown], polar, 1.25 * top or 1
        )
        return Picture(*axes, marks, square=polar, title=heading(cuts, note, placed=model.smooths))


def _positions(model: Model, responses: Any) -> list[int]:
    """The responses that were asked for, by name or position, as positions."""
    if responses is None:
        return []
    names, positions = model.design.y_names, []
    for response in [responses] if np.ndim(responses) == 0 else responses:
        if isinstance(response, int | np.integer) and 0 <= response < len(names):
            positions.append(int(response))
        else:
            positions.append(names.index(check_choice("responses", response, names)))
    if len(set(positions)) < len(positions):
        raise DataError("responses names one response twice. Name each once.")
    return positions
