"""The pictures of `Fit.plot`, `Fits.plot` and `ReferenceRegion.plot`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import Fit, Model
from hpswidget.pictures import contours, palette, process, regressor, sections, space
from hpswidget.pictures.carried import Carrier, carried_to
from hpswidget.pictures.cloud import MOST_POINTS, Cloud, groups_of
from hpswidget.pictures.cuts import Cut, approximation, family, heading
from hpswidget.pictures.marks import NOWHERE, Axis, Mark, Picture, box, upright
from hpswidget.pictures.plane import RowsAtCut
from hpswidget.pictures.sections import Styled, assembled
from hpswidget.tables import check_choice
from hpswidget.tables.names import quote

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
    kind: str | None = None
    direction: Any = None
    responses: Any = None
    rows: bool = True
    polar: bool = False
    along: str | None = None
    adjusted: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        if self.kind is None:
            self.kind = "regressor" if self.along is not None and self.cuts is None else "contour"
        check_choice("kind", self.kind, KINDS)
        if not isinstance(self.adjusted, bool | np.bool_):
            raise DataError(f"adjusted is {quote(self.adjusted)}, but it must be True or False.")
        self.fit, self.model = self.fits[0], self.fits[0].model
        self.m = len(self.model.design.y_names)
        self.line = regressor.RegressorLine(self.model, self.at, along=self.along)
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
        found = space.SPACES[str(self.kind)](self.fits, self.line, self.cuts, shown)
        found.carry(self._carried, self._place.text)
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

    @property
    def _place(self) -> regressor.RegressorLine:
        return self.family[0].line

    def _carried(self, kept: Sequence[int]) -> np.ndarray | None:
        """The rows at the picture's place, but in `kept`, if they are to be drawn so."""
        if not (self.adjusted and self.rows and len(self.line.values) > len(kept)):
            return None
        return Carrier(self.fit).rows(self._place.values, kept)

    def _carried_to_cuts(self, *along: int | None) -> tuple[np.ndarray | None, str]:
        """Each row keeps its own values of the regressors in which the cuts differ."""
        places, values = np.array([cut.line.values for cut in self.family]), self._place.values
        kept = [k for k in range(len(values)) if k in along or np.ptp(places[:, k])]
        return self._carried(kept), carried_to(self.model.table, values, kept)

    def _cloud(self, points: np.ndarray, variables: Sequence[Any], **looks: Any) -> Cloud:
        axes, table = (Axis.of(variables[0]), Axis.of(variables[1])), self.model.table
        groups = groups_of(table, table.values)
        return Cloud(points, axes, (None, None), groups, MOST_POINTS, **looks)

    def _contours(self, shown: list[int]) -> Picture:
        model, place, (carried, words) = self.model, self._place, self._carried_to_cuts()
        y = model.design.y if carried is None else carried
        faint = self.one_place and model.takes_regressors and carried is None
        variables = [model.table.responses[j] for j in shown]
        cloud = self._cloud(y[:, shown], variables, faint=faint, carried=carried, place=words)
        # Only against one contour do rows have a side to be kept on.
        sided = self.one_place and not self.name
        rows = RowsAtCut(
            self.fit, place, shown, cloud, partial(self.fit.region, place.at), sided=sided
        )
        # Rows of all groups are carried to this one contour.
        own = carried is None or self.family[1:]
        outlines = [
            Styled(curve, self._label(cut), cut.color if own else palette.CONTOUR, cut.style)
            for cut in self.family
            for curve in [contours.outline(cut.region.vertices, shown)]
        ]
        parts = {"fit": sections.contour_marks(*outlines)}
        if self.rows:
            label = space.outside_label(self.fits) if sided else None
            parts |= {"rows": rows.row_marks(), "sides": rows.side_marks(label)}
        if self.direction is not None:
            marks = replace(rows, line=self.line).direction_marks(self._hyperplane)
            # With more responses, the hyperplane's shadow is the whole picture.
            parts["direction"] = marks[self.m > 2 :]
        return Picture(*cloud.axes, assembled(**parts))

    def _intervals(self) -> Picture:
        """The histogram of one response, and the quantiles τ and 1 − τ of each cut."""
        carried, place = self._carried_to_cuts()
        y = self.model.design.y if carried is None else carried
        label = "share of the rows" + ("" if carried is None else f", carried to {place}")
        marks = [contours.histogram_mark(y[:, 0], self.model.design.weights)] * self.rows
        for cut in self.family:
            low, high = self._ends(cut.fit, cut.line.at).ravel()
            looks: dict[str, Any] = {"colour": cut.color, "width": 3, "scale": "share"}
            marks.append(Mark("line", upright(low), label=self._label(cut), **looks))
            marks.append(
                Mark("line", upright(high), style="solid" if self.name else "dashed", **looks)
            )
            area = box([low, 0], [high, 1]) if low < high else NOWHERE
            marks.append(Mark("line", area, cut.color, width=0, fill=0.08, scale="share"))
        axes = Axis.of(self.model.table.responses[0]), Axis(label * self.rows)
        upper = Mark("line", NOWHERE, palette.REFERENCE, label="1 − τ", style="dashed", level=11)
        return Picture(*axes, marks + [upper] * (not self.name))

    def _ends(self, fit: Fit, at: Any) -> np.ndarray:
        return regressor.extremes(fit.region(at)) if self.name else regressor.reach(fit, at)

    def _along(self, response: int) -> Picture:
        line, model = self.line, self.model
        variables, place = (line.variable, model.table.responses[response]), self._place
        carried, words = self._carried_to_cuts(line.along)
        y = (model.design.y if carried is None else carried)[:, response]
        cloud = self._cloud(np.c_[line.x, y], variables, carried=carried, place=words)
        parts = {"rows": cloud.row_marks() if self.rows else [], "handle": []}
        lines = {cut.line.held: cut.line for cut in self.family}
        at = [line.table.describe(each.values) for each in lines.values()]
        cuts = family(self.fits, line, at) if len(lines) > 1 else family(self.fits, place)
        grid = line.grid(101 if self.name else _PLACES if self.m < 3 else _PLACES_IN_SPACE)
        bands, both = [], " and 1 − τ" * (self.m == 1 and not self.name)
        for cut in cuts:
            tau = f"τ = {cut.fit.tau:.3g}{both}"
            label = self.name or tau
            if len(lines) > 1:
                label = f"{tau}, " * (len(self.fits) > 1) + cut.line.others
            band = cut.line.band(cut.fit, grid, self._ends)
            bands.append(Styled(band, label, cut.color, cut.style))
        parts["band"] = sections.band_marks(response, *bands)
        if not self.name:
            parts["mean"] = [
                sections.mean_mark(each, self.fit, grid, response) for each in lines.values()
            ]
        if self.at is not None or self.cuts is not None:
            region = None if self.family[1:] else partial(self.fit.region, place.at)
            for x0, each in {cut.line.x0: cut.line for cut in self.family}.items():
                local = (each, self.fit) if model.smooths else None
                parts["handle"] += sections.handle_marks(x0, response, region, local)
        title = ", ".join(filter(None, [self.name, place.others * (len(lines) == 1)]))
        marks = assembled(**parts)
        return Picture(*cloud.axes, marks, title=title, caption=approximation(self.fit))

    def _process(self, shown: list[int]) -> Picture:
        model, polar, styled = self.model, self.polar and self.m > 1, []
        scale = process.AngleScale(model.spread, [*shown, 1][:2])
        # Only a local model's λ depends on where it is cut.
        cuts = self.family if model.smooths else family(self.fits, self.line)
        for cut in cuts:
            curves = process.Curves.of(cut.fit, cut.line.at, scale)
            colour = cut.color if model.smooths or cuts[1:] else palette.MULTIPLIER
            styled.append(Styled(curves, cut.label, colour, cut.style))
        parts = {"fit": sections.process_marks(polar, *styled)}
        if self.direction is not None:
            found = self._hyperplane
            parts["direction"] = process.cursor_marks(scale, found.u, found.multiplier, polar)
        marks, top = assembled(**parts), max(np.nanmax(each.shape) for each in styled)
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
