"""`Fit.plot` and `Fits.plot`: which picture, on which axes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpswidget.errors import DataError
from hpswidget.models import Fit, Model
from hpswidget.pictures import space
from hpswidget.pictures.cuts import Shading, approximation, family, heading, row_shades
from hpswidget.pictures.track import Track
from hpswidget.plotting import contours, multiplier
from hpswidget.plotting.canvas import axes, label, legend
from hpswidget.plotting.regressor import Sweep
from hpswidget.plotting.still import draw_space
from hpswidget.plotting.ticks import name_axes
from hpswidget.tables import check_choice, check_keywords

KINDS = ("contour", "multiplier", "regressor", "tube", "polytope")
OPTIONS = ("at", "cuts", "ax", "kind", "direction", "responses", "rows", "polar")


def plot_fit(fit: Fit, at: Any = None, **options: Any) -> Axes:
    """Draw one fit, and return the axes. `Fit.plot` calls this.

    Parameters
    ----------
    at : optional
        One value of the regressors. What it omits is the median, or the commonest level.
    cuts : sequence, optional
        Several such values, for one contour each. A bare number or date is a value of the first
        numeric regressor, and `at` gives the rest.
    ax : matplotlib.axes.Axes, optional
        Where to draw. On flat axes, a region of three or more responses is projected.
    kind : {"contour", "multiplier", "regressor", "tube", "polytope"}
        "contour" for the region among the rows, "multiplier" for the λ process, "regressor" for
        one response along the regressor, "tube" for the regions of two along it, in 3-D, or
        "polytope" for the Λ of three.
    direction : array_like, optional
        A vector u, to add its hyperplane and the arrow between the mass centres.
    responses : sequence of str, optional
        Which responses to show, in the order of the axes.
    rows : bool
        Whether to draw the rows.
    polar : bool
        Whether the λ process is drawn around the origin.
    """
    return plot_fits([fit], at, **options)


def plot_fits(
    fits: Sequence[Fit], at: Any = None, *, ax: Axes | None = None, **options: Any
) -> Axes:
    """Draw several fits of one model in one picture, and return its axes."""
    check_keywords(options, OPTIONS, "plot")
    picture = Picture(list(fits), at, **options)
    new = ax is None
    ax = axes(ax, picture.projection(ax))
    try:
        picture.draw(ax)
    except BaseException:
        if new:  # or a notebook would show an empty figure under the error
            import matplotlib.pyplot as plt

            plt.close(ax.figure)
        raise
    return ax


@dataclass
class Picture:
    """One picture of some fits. The first of them has the hyperplane and the marked rows."""

    fits: Sequence[Fit]
    at: Any = None
    cuts: Any = None
    kind: str = "contour"
    direction: Any = None
    responses: Any = None
    rows: bool = True
    polar: bool = False
    selected: Sequence[int] | np.ndarray = field(default_factory=list)
    hidden: Collection[str] = ()

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        self.model = self.fits[0].model
        self.m = len(self.model._y_names)
        self.track = Track(self.model, self.at)
        self.family = family(self.fits, self.track, self.cuts)
        self.chosen = _positions(self.model, self.responses)
        self.selected = np.asarray(self.selected, dtype=np.intp)
        if self.kind == "contour" and self.m == 1 and self.track.along is not None:
            self.kind = "regressor"

    def projection(self, ax: Axes | None = None) -> str | None:
        """The kind of axes needed. Given flat ones, regions of more responses are projected."""
        if self.kind in ("tube", "polytope"):
            return "3d"
        if self.kind == "contour" and self.m > 2 and len(self.chosen) != 2:
            return "3d" if self.chosen or getattr(ax, "name", "3d") == "3d" else "rectilinear"
        polar = self.polar or getattr(ax, "name", "") == "polar"
        return "polar" if self.kind == "multiplier" and polar and self.m > 1 else "rectilinear"

    def draw(self, ax: Any) -> None:
        """Draw on axes of the kind that `projection` names."""
        if ax.name == "3d":
            self._space(ax)
            return
        if self.kind == "regressor":
            self.along(ax, self.sweep(), self._shown(1)[0])
        elif self.kind == "multiplier":
            self._process(ax)
        else:
            self._contours(ax)
        legend(ax)

    def sweep(self) -> Sweep:
        """The curves along the regressor, for `along`."""
        return Sweep(family(self.fits, self.track), self.track)

    def along(self, ax: Axes, sweep: Sweep, response: int) -> None:
        """Draw one response against the regressor."""
        points = np.column_stack([self.track.x, self.model._y[:, response]])
        if self.rows:
            contours.draw_table(ax, points, row_shades(self.model))
            contours.draw_selected(ax, points[self.selected])
        sweep.draw(ax, response)
        if self.at is not None or self.cuts is not None:
            for track in {cut.track.x0: cut.track for cut in self.family}.values():
                sweep.mark(ax, track)
        name_axes(ax, [self.track.variable, self.model._table.responses[response]])
        label(ax, title="\n".join(filter(None, [self.track.others, approximation(self.fits[0])])))

    def _shown(self, count: int) -> list[int]:
        if self.m < count:
            raise DataError(f"this picture needs {count} responses, and the model has {self.m}.")
        if self.chosen and len(self.chosen) != count:
            raise DataError(
                f"responses must name {count} for this picture, not {len(self.chosen)}."
            )
        return self.chosen or list(range(count))

    def _outside(self) -> np.ndarray | None:
        """The rows outside the first fit's contour, unless there are several cuts."""
        if len({cut.track.text for cut in self.family}) > 1:
            return None
        return self.fits[0]._solution(self.family[0].track.at).outside

    def _shading(self, outside: np.ndarray | None) -> Shading:
        return row_shades(self.model, outside, self.fits[0].tau if len(self.fits) > 1 else None)

    def _contours(self, ax: Axes) -> None:
        shown, fit = self._shown(min(self.m, 2)), self.fits[0]
        if self.m == 1:
            contours.draw_intervals(ax, self.family, self.rows)
        else:
            points, outside = self.model._y[:, shown], self._outside()
            if self.rows and "rows" not in self.hidden:
                kernel = None
                if self.model._local and outside is not None:
                    point = self.model._point(self.family[0].track.at)
                    kernel = self.model._kernel_weights(point, fit.bandwidth)
                marked = None if "outside" in self.hidden else outside
                contours.draw_table(ax, points, self._shading(marked), kernel)
                contours.draw_selected(ax, points[self.selected])
            main = next(cut for cut in self.family if cut.fit is fit)
            cuts = [cut for cut in self.family if cut is not main or "contour" not in self.hidden]
            contours.draw_contours(ax, cuts, shown)
            if self.direction is not None:
                contours.draw_direction(ax, fit, self.track, self.direction, shown, self.hidden)
        name_axes(ax, [self.model._table.responses[j] for j in shown])
        label(ax, title=heading(self.family, space.projection_note(self.model, shown)))

    def _process(self, ax: Axes) -> None:
        shown, u = self._shown(min(self.m, 2)), None
        # Only a local model's λ depends on where it is cut.
        cuts = self.family if self.model._local else family(self.fits, self.track)
        if self.m == 1:
            multiplier.draw_pair(ax, cuts)
        else:
            if self.direction is not None:
                u = self.fits[0].hyperplane(self.direction, at=self.track.at).u
            multiplier.draw_process(ax, cuts, shown, u)
        hidden = space.hidden_names(self.model, shown)
        note = hidden and f"directions with no part in {hidden}"
        label(ax, title=heading(cuts, note, placed=self.model._local))

    def _space(self, ax: Any) -> None:
        shown = self._shown(2 if self.kind == "tube" else 3)
        scene = space.SPACES[self.kind](self.fits, self.track, self.cuts, shown)
        pointed = self.direction is not None and "pointer" not in self.hidden
        solids = scene.bodies() + (scene.pointer(self.direction) if pointed else [])
        outside = None if self.model._local else self._outside()
        shading = self._shading(outside) if self.rows else None
        draw_space(ax, scene, solids, shading, self.selected)
        label(ax, title=heading(self.family, scene.note))


def _positions(model: Model, responses: Any) -> list[int]:
    """The responses that were asked for, by name or position, as positions."""
    if responses is None:
        return []
    names, positions = model._y_names, []
    for response in [responses] if np.ndim(responses) == 0 else responses:
        if isinstance(response, int | np.integer) and 0 <= response < len(names):
            positions.append(int(response))
        else:
            positions.append(names.index(check_choice("responses", response, names)))
    if len(set(positions)) < len(positions):
        raise DataError("responses names one response twice. Name each once.")
    return positions
