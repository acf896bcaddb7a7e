"""What is in each 3-D picture: the regions, the tube and the polytope Λ.

Making a `Space` is quick. The work is in its `picture`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hpswidget import geometry
from hpswidget.errors import DataError
from hpswidget.geometry import Region
from hpswidget.models import Fit, Model
from hpswidget.pictures import palette, solids
from hpswidget.pictures.carried import carried_to, onto_own_sides
from hpswidget.pictures.cloud import MOST_DOTS, groups_of
from hpswidget.pictures.cuts import Cut, family
from hpswidget.pictures.regressor import RegressorLine
from hpswidget.pictures.solids import Box, Solid
from hpswidget.tables import Variable
from hpswidget.tables.numbers import number_text

_TUBE_SECTIONS = 25
_CENTRES = "mass centres, below to above"


def hidden_names(model: Model, shown: Sequence[int]) -> str:
    """The responses that a picture leaves out."""
    return ", ".join(name for j, name in enumerate(model.design.y_names) if j not in shown)


def projection_note(model: Model, shown: Sequence[int]) -> str:
    """That a picture is a projection, if it is one."""
    hidden = hidden_names(model, shown)
    return hidden and f"projection, over all values of {hidden}"


def outside_label(fits: Sequence[Fit]) -> str:
    """The legend's words for the rows outside the first fit's region."""
    where = "outside" if len(fits) == 1 else f"outside τ = {fits[0].tau:.3g}"
    return where + (", at their own x" if len(fits[0].model.design.linear) else "")


@dataclass(frozen=True, eq=False)
class SpacePicture:
    """Solids among the rows, in the user's units. Each list of solids has the outermost first.

    Attributes
    ----------
    variables : sequence of Variable
        What the three axes show.
    box : Box
    oblong : bool
        Whether the first axis is drawn longer than the others.
    points, shades, kinds
        The rows, n × 3, and for each its position in a list of colours with their labels.
    selected : ndarray
        The places of the selected rows.
    bodies, outlines, pointer : sequence of Solid
        What the fits give, what layers add, and what belongs to the direction u.
    camera : sequence of float
        The azimuth and the elevation in degrees, if the view has been turned.
    title, caption : str
    """

    variables: Sequence[Variable]
    box: Box
    oblong: bool = False
    points: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    shades: np.ndarray = field(default_factory=lambda: np.empty(0, np.uint8))
    kinds: Sequence[tuple[str, str]] = ()
    selected: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    bodies: Sequence[Solid] = ()
    outlines: Sequence[Solid] = ()
    pointer: Sequence[Solid] = ()
    camera: Sequence[float] = ()
    title: str = ""
    caption: str = ""

    def with_parts_of(self, other: "SpacePicture") -> "SpacePicture":
        """This picture, with the outlines, the pointer and the selection of another added."""
        return replace(
            self,
            outlines=[*self.outlines, *other.outlines],
            pointer=[*self.pointer, *other.pointer],
            selected=np.vstack([self.selected, other.selected]),
        )


class Space(ABC):
    """Some fits at some cuts, in three dimensions. The first fit has the direction u.

    Attributes
    ----------
    points : ndarray
        The fitted rows, n × 3, or none in the space of Λ.
    note : str
        Whether responses that are not shown were projected away or held fixed.
    carried : str
        Where the rows are carried to, if they are.
    """

    variables: Sequence[Variable]
    points: np.ndarray
    box: Box
    note = ""
    carried = ""

    def __init__(
        self, fits: Sequence[Fit], line: RegressorLine, cuts: Any, shown: Sequence[int]
    ) -> None:
        self.fits, self.line, self.model, self.shown = fits, line, line.model, list(shown)
        self.cuts = family(fits, line, cuts)

    def frame(self, **parts: Any) -> SpacePicture:
        """A picture with this space's axes."""
        return SpacePicture(self.variables, self.box, isinstance(self, TubeSpace), **parts)

    def picture(self, outside: np.ndarray | None, rows: bool = True) -> SpacePicture:
        """The bodies among the rows. Those that are not `outside` have their group's colour."""
        picture = self.frame(bodies=self.bodies(), caption=self.note and f"A {self.note}.")
        if not rows or not len(self.points):
            return picture
        shades, names = groups_of(self.model.table, self.model.table.values)
        kinds = [(palette.group_color(k), name) for k, name in enumerate(names)]
        kinds += [(palette.ROWS, "rows")] * int(shades.max() == len(names))
        if outside is not None:
            shades = np.where(outside, len(kinds), shades).astype(np.uint8)
            kinds.append((palette.OUTSIDE, outside_label(self.fits)))
        if self.carried:
            said = f"{picture.caption} The rows are carried to {self.carried}."
            picture = replace(picture, caption=said.strip())
        return replace(picture, points=self.points, shades=shades, kinds=kinds)

    def carry(self, rows: Callable[[list[int]], np.ndarray | None], place: str) -> None:
        """Carry any rows to the line's `place`. ``rows(kept)`` gives them there, if it can."""
        return

    @abstractmethod
    def bodies(self) -> list[Solid]:
        """What the fits give, the outermost first."""

    @abstractmethod
    def pointer(self, plane: Any) -> list[Solid]:
        """What belongs to the `Hyperplane` of one direction."""

    def outline(self, vertices: np.ndarray, color: str, label: str) -> list[Solid]:
        """Another region at the same x, from its k × m vertices, if it has a place here."""
        return []

    def markers(self, points: np.ndarray, color: str, label: str) -> list[Solid]:
        """Further points at the same x, k × m, if they have a place here."""
        return []


class RegionSpace(Space):
    """Nested regions in three of the responses: a projection, or a slice, if there are more."""

    def __init__(self, *common: Any, sliced: bool = False) -> None:
        super().__init__(*common)
        responses = self.model.table.responses
        self.variables = [responses[j] for j in self.shown]
        self.points = self.model.design.y[:, self.shown]
        self.box = Box.around(self.points)
        self.note = projection_note(self.model, self.shown)
        self.through = self._medians() if sliced and self.note else None
        if self.through is not None:
            held = [(v, self.through[j]) for j, v in enumerate(responses) if j not in self.shown]
            self.note = "slice, at " + ", ".join(f"{v.name}={v.text(y)}" for v, y in held)

    def carry(self, rows: Callable[[list[int]], np.ndarray | None], place: str) -> None:
        """To the regions' own value of the regressors."""
        if (y := rows([])) is not None:
            if len(y) <= MOST_DOTS and not self.model.smooths and self.through is None:
                fit = self.fits[0]
                y = onto_own_sides(y, fit.solution().outside, fit.region(at=self.line.at))
            self.points, self.carried = y[:, self.shown], place

    def _medians(self) -> np.ndarray:
        """Each response's own median regression at x. It stays put while τ moves."""
        problem, model = self.fits[0].solution(self.line.at).problem, self.model
        medians = problem.projected(0.5, np.eye(len(model.design.y_names)))
        x = model.point(self.line.at)[model.design.linear]
        return medians.a @ np.concatenate([[1.0], x]) / medians.b.diagonal()

    def seen(self, cut: Cut) -> Region:
        """What the picture shows of one region."""
        if self.through is None:
            return solids.shadow(cut.region, self.shown)
        return geometry.section(cut.region, self.shown, self.through)

    def bodies(self) -> list[Solid]:
        """The regions."""
        return [solids.solid(self.seen(cut), cut.color, cut.label) for cut in self.cuts]

    def pointer(self, plane: Any) -> list[Solid]:
        """The arrow between the mass centres, and the hyperplane unless its shadow fills space."""
        shown = self.shown
        ends = plane.centre_below[shown], plane.centre_above[shown]
        arrow = solids.arrow(*ends, self.box, _CENTRES)
        offset = plane.a @ np.concatenate([[1.0], self.model.point(self.line.at)])
        if self.through is not None:
            offset -= np.delete(plane.b * self.through, shown).sum()
        elif self.note:
            return [arrow]
        return [solids.sheet(plane.b[shown], offset, self.box), arrow]

    def outline(self, vertices: np.ndarray, color: str, label: str) -> list[Solid]:
        """Its projection. A slice would need its hull in all the responses, and leaves it out."""
        if self.through is not None:
            return []
        cage = solids.solid(geometry.hull(vertices[:, self.shown]), color, label, opacity=0.12)
        return [replace(cage, width=2)]

    def markers(self, points: np.ndarray, color: str, label: str) -> list[Solid]:
        """Their projections, as for the rows."""
        return [solids.marker(point, self.box, color, label) for point in points[:, self.shown]]


class TubeSpace(Space):
    """The regions of two responses along the regressor, with a ring at each cut."""

    def __init__(self, *common: Any) -> None:
        super().__init__(*common)
        responses = self.model.table.responses
        if len(responses) != 2:
            raise DataError(f"a tube needs two responses, and the model has {len(responses)}.")
        self.variables = [self.line.variable, *responses]
        self.points = np.column_stack([self.line.x, self.model.design.y])
        self.box = Box.around(self.points)
        # Where the regions along x come from. The panel keeps them while x₀ moves.
        self.sweep: Callable[[Fit, np.ndarray], list[Region | None]] = self.line.regions

    def carry(self, rows: Callable[[list[int]], np.ndarray | None], place: str) -> None:
        """To the values of the other regressors, if there are any."""
        line, kept = self.line, [self.line.along or 0]
        if (y := rows(kept)) is not None:
            self.points, self.carried = np.c_[line.x, y], carried_to(line.table, line.values, kept)

    def bodies(self) -> list[Solid]:
        """One tube for each τ, and the rings."""
        grid = self.line.grid(_TUBE_SECTIONS)
        tubes = [
            solids.tube(grid, self.sweep(cut.fit, grid), self.box, cut.color, cut.label)
            for cut in family(self.fits, self.line)
        ]
        rings = []
        for cut in self.cuts:
            label = f"contour at {cut.line.text}" if cut.fit is self.fits[0] else ""
            rings.append(solids.ring(cut.line.x0, cut.region.vertices, cut.color, label))
        return tubes + rings

    def pointer(self, plane: Any) -> list[Solid]:
        """The hyperplane as it runs through x₀, and the arrow between the mass centres."""
        line, step = self.line, self.box.half[0] / 100
        # Flat for a plain regressor; its tangent at x₀ where a formula bends it.
        here, ahead = plane.a[0] + line.points(line.x0 + np.array([0, step])) @ plane.a[1:]
        slope = (ahead - here) / step
        start, end = (np.array([line.x0, *y]) for y in (plane.centre_below, plane.centre_above))
        return [
            solids.sheet(np.array([-slope, *plane.b]), here - slope * line.x0, self.box),
            solids.arrow(start, end, self.box, _CENTRES),
        ]

    def outline(self, vertices: np.ndarray, color: str, label: str) -> list[Solid]:
        """A ring at x₀."""
        return [solids.ring(self.line.x0, vertices, color, label)]

    def markers(self, points: np.ndarray, color: str, label: str) -> list[Solid]:
        """The points at x₀."""
        return [solids.marker(np.r_[self.line.x0, y], self.box, color, label) for y in points]


class PolytopeSpace(Space):
    """The polytope Λ, whose surface is λ(u) from the origin along each u."""

    def __init__(self, *common: Any) -> None:
        super().__init__(*common)
        self.spread = self.model.spread
        responses = [self.model.table.responses[j] for j in self.shown]
        self.variables = [Variable(f"{v.name} ({v.unit})" if v.unit else v.name) for v in responses]
        self.points = np.empty((0, 3))
        hidden = hidden_names(self.model, self.shown)
        self.note = hidden and f"slice, of the directions with no part in {hidden}"
        # The box doubles when it must, and otherwise stays still, so that Λ is seen to grow.
        reach = max(1e-6, *map(self._reach, self.cuts))
        half = 0.45 * 2.0 ** np.ceil(np.log2(reach / 0.45)) * self.spread[self.shown]
        self.box = Box(-half, half)

    def _reach(self, cut: Cut) -> float:
        """How far Λ goes along any axis, which is the loss of a response's own quantile."""
        axes = np.eye(len(self.spread))[self.shown]
        problem = cut.fit.solution(cut.line.at).problem
        losses = problem.projected(cut.fit.tau, np.vstack([axes, -axes])).loss
        return float((losses.reshape(2, 3) / self.spread[self.shown]).max())

    def bodies(self) -> list[Solid]:
        """Λ of each cut. It grows with τ up to ½, so the last is the outermost."""
        found = []
        for cut in reversed(self.cuts):
            region, whole = solids.polytope(cut.fit, cut.line.at, self.shown, self.spread)
            label = f"Λ, {cut.label}" + ("" if whole else ", drawn through points of its surface")
            found.append(solids.solid(region, cut.color, label))
        return found

    def pointer(self, plane: Any) -> list[Solid]:
        """The ray from the origin to λ(u)·u."""
        tip = (plane.multiplier * plane.u)[self.shown]
        label = f"λ(u)·u, λ = {number_text(plane.multiplier)}"
        return [solids.arrow(np.zeros(3), tip, self.box, label)]


SPACES: dict[str, Callable[..., Space]] = {
    "contour": RegionSpace,
    "tube": TubeSpace,
    "polytope": PolytopeSpace,
}
