"""What is in each 3-D picture: the regions, the tube and the polytope Λ.

The live view and the Matplotlib twin both draw a `Space`, so they show the same. Making one is
quick. The work is in `bodies`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from hpswidget import geometry
from hpswidget.errors import DataError
from hpswidget.geometry import Region
from hpswidget.models import Fit, Model
from hpswidget.pictures import solids
from hpswidget.pictures.cuts import Cut, family
from hpswidget.pictures.process import spread_of
from hpswidget.pictures.solids import Box, Solid
from hpswidget.pictures.track import Track
from hpswidget.tables import Variable

_TUBE_SECTIONS = 25
_CENTRES = "mass centres, below to above"


def hidden_names(model: Model, shown: Sequence[int]) -> str:
    """The responses that a picture leaves out."""
    return ", ".join(name for j, name in enumerate(model._y_names) if j not in shown)


def projection_note(model: Model, shown: Sequence[int]) -> str:
    """That a picture is a projection, if it is one."""
    hidden = hidden_names(model, shown)
    return hidden and f"projection, over all values of {hidden}"


class Space(ABC):
    """Some fits at some cuts, in three dimensions. The first fit has the direction u.

    Attributes
    ----------
    points : ndarray
        The fitted rows, n × 3, or none in the space of Λ.
    note : str
        Whether responses that are not shown were projected away or held fixed.
    """

    variables: Sequence[Variable]
    points: np.ndarray
    box: Box
    note = ""

    def __init__(self, fits: Sequence[Fit], track: Track, cuts: Any, shown: Sequence[int]) -> None:
        self.fits, self.track, self.model, self.shown = fits, track, track.model, list(shown)
        self.cuts = family(fits, track, cuts)

    @abstractmethod
    def bodies(self) -> list[Solid]:
        """What the fits give, the outermost first."""

    @abstractmethod
    def pointer(self, u: Any) -> list[Solid]:
        """What belongs to one direction."""

    def outline(self, vertices: np.ndarray, color: str, label: str) -> list[Solid]:
        """Another region at the same x, from its k × m vertices, if it has a place here."""
        return []


class RegionSpace(Space):
    """Nested regions in three of the responses: a projection, or a slice, if there are more."""

    def __init__(self, *common: Any, sliced: bool = False) -> None:
        super().__init__(*common)
        responses = self.model._table.responses
        self.variables = [responses[j] for j in self.shown]
        self.points = self.model._y[:, self.shown]
        self.box = Box.around(self.points)
        self.note = projection_note(self.model, self.shown)
        self.through = self._medians() if sliced and self.note else None
        if self.through is not None:
            held = [(v, self.through[j]) for j, v in enumerate(responses) if j not in self.shown]
            self.note = "slice, at " + ", ".join(f"{v.name}={v.text(y)}" for v, y in held)

    def _medians(self) -> np.ndarray:
        """Each response's own median regression at x. It stays put while τ moves."""
        problem, model = self.fits[0]._solution(self.track.at).problem, self.model
        medians = problem.projected(0.5, np.eye(len(model._y_names)))
        x = model._point(self.track.at)[model._linear]
        return medians.a @ np.concatenate([[1.0], x]) / medians.b.diagonal()

    def seen(self, cut: Cut) -> Region:
        """What the picture shows of one region."""
        if self.through is None:
            return solids.shadow(cut.region, self.shown)
        return geometry.section(cut.region, self.shown, self.through)

    def bodies(self) -> list[Solid]:
        """The regions."""
        return [solids.solid(self.seen(cut), cut.color, cut.label) for cut in self.cuts]

    def pointer(self, u: Any) -> list[Solid]:
        """The arrow between the mass centres, and the hyperplane unless its shadow fills space."""
        plane, shown = self.fits[0].hyperplane(u, at=self.track.at), self.shown
        ends = plane.centre_below[shown], plane.centre_above[shown]
        arrow = solids.arrow(*ends, self.box, _CENTRES)
        offset = plane.a @ np.concatenate([[1.0], self.model._point(self.track.at)])
        if self.through is not None:
            offset -= np.delete(plane.b * self.through, shown).sum()
        elif self.note:
            return [arrow]
        return [solids.sheet(plane.b[shown], offset, self.box), arrow]

    def outline(self, vertices: np.ndarray, color: str, label: str) -> list[Solid]:
        """Its projection. A slice would need its hull in all the responses, and leaves it out."""
        if self.through is not None:
            return []
        return [solids.solid(geometry.hull(vertices[:, self.shown]), color, label, opacity=0.12)]


class TubeSpace(Space):
    """The regions of two responses along the regressor, with a ring at each cut."""

    def __init__(self, *common: Any) -> None:
        super().__init__(*common)
        responses = self.model._table.responses
        if len(responses) != 2:
            raise DataError(f"a tube needs two responses, and the model has {len(responses)}.")
        self.variables = [self.track.variable, *responses]
        self.points = np.column_stack([self.track.x, self.model._y])
        self.box = Box.around(self.points)
        # Where the regions along x come from. The panel keeps them while x₀ moves.
        self.sweep: Callable[[Fit, np.ndarray], Iterable[Region | None]] = self.track.regions

    def bodies(self) -> list[Solid]:
        """One tube for each τ, and the rings."""
        grid = self.track.grid(_TUBE_SECTIONS)
        tubes = [
            solids.tube(grid, list(self.sweep(cut.fit, grid)), self.box, cut.color, cut.label)
            for cut in family(self.fits, self.track)
        ]
        rings = []
        for cut in self.cuts:
            label = f"contour at {cut.track.text}" if cut.fit is self.fits[0] else ""
            rings.append(solids.ring(cut.track.x0, cut.region.vertices, cut.color, label))
        return tubes + rings

    def pointer(self, u: Any) -> list[Solid]:
        """The hyperplane as it runs through x₀, and the arrow between the mass centres."""
        track, step = self.track, self.box.half[0] / 100
        plane = self.fits[0].hyperplane(u, at=track.at)
        # Flat for a plain regressor; its tangent at x₀ where a formula bends it.
        here, ahead = plane.a[0] + track.points(track.x0 + np.array([0, step])) @ plane.a[1:]
        slope = (ahead - here) / step
        start, end = (np.array([track.x0, *y]) for y in (plane.centre_below, plane.centre_above))
        return [
            solids.sheet(np.array([-slope, *plane.b]), here - slope * track.x0, self.box),
            solids.arrow(start, end, self.box, _CENTRES),
        ]

    def outline(self, vertices: np.ndarray, color: str, label: str) -> list[Solid]:
        """A ring at x₀."""
        return [solids.ring(self.track.x0, vertices, color, label)]


class PolytopeSpace(Space):
    """The polytope Λ, whose surface is λ(u) from the origin along each u."""

    def __init__(self, *common: Any, spread: np.ndarray | None = None) -> None:
        super().__init__(*common)
        self.spread = spread_of(self.model._y) if spread is None else spread
        responses = [self.model._table.responses[j] for j in self.shown]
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
        problem = cut.fit._solution(cut.track.at).problem
        losses = problem.projected(cut.fit.tau, np.vstack([axes, -axes])).loss
        return float((losses.reshape(2, 3) / self.spread[self.shown]).max())

    def bodies(self) -> list[Solid]:
        """Λ of each cut. It grows with τ up to ½, so the last is the outermost."""
        found = []
        for cut in reversed(self.cuts):
            region, whole = solids.polytope(cut.fit, cut.track.at, self.shown, self.spread)
            label = f"Λ, {cut.label}" + ("" if whole else ", drawn through points of its surface")
            found.append(solids.solid(region, cut.color, label))
        return found

    def pointer(self, u: Any) -> list[Solid]:
        """The ray from the origin to λ(u)·u."""
        plane = self.fits[0].hyperplane(u, at=self.track.at)
        tip = (plane.multiplier * plane.u)[self.shown]
        return [solids.arrow(np.zeros(3), tip, self.box, f"λ(u)·u, λ = {plane.multiplier:.3g}")]


SPACES: dict[str, Callable[..., Space]] = {
    "contour": RegionSpace,
    "tube": TubeSpace,
    "polytope": PolytopeSpace,
}
