"""Pictures of the λ process.

Responses often differ in units, so angles and lengths are measured on standardised axes,
y / `Model.spread`. With three or more responses, u turns in the plane of two of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpswidget.models import Fit
from hpswidget.pictures import palette
from hpswidget.pictures.marks import NOWHERE, Axis, Looks, Mark, joined
from hpswidget.pictures.sides import cut_off_names
from hpswidget.tables.numbers import number_text

ANGLES = np.linspace(0, 360, 361)


@dataclass(frozen=True)
class AngleScale:
    """Turns angles, in degrees on standardised axes, into directions u, and back.

    One response has only the angles 0° and 180°.
    """

    spread: np.ndarray
    plane: Sequence[int] = (0, 1)

    def directions(self, angles: ArrayLike) -> np.ndarray:
        """K × m unit vectors in the user's units."""
        radians = np.radians(np.atleast_1d(np.asarray(angles, dtype=float)))
        if len(self.spread) == 1:
            return np.where(np.cos(radians) >= 0, 1.0, -1.0)[:, None]
        u = np.zeros((len(radians), len(self.spread)))
        u[:, list(self.plane)] = np.column_stack([np.cos(radians), np.sin(radians)])
        u *= self.spread / self.spread.max()
        return u / np.linalg.norm(u, axis=1, keepdims=True)

    def angle(self, u: ArrayLike) -> float:
        """The angle of u, or of its shadow on the plane, from 0 to 360."""
        first, second = np.append(np.asarray(u) / self.spread, 0)[list(self.plane)]
        return float(np.degrees(np.arctan2(second, first)) % 360)

    def standardised(self, multipliers: ArrayLike, u: np.ndarray) -> np.ndarray:
        """The length of λ(u)·u on standardised axes, for unit u."""
        return np.asarray(multipliers) * np.linalg.norm(u / self.spread, axis=-1)


def multiplier_curve(fit: Fit, at: Any, scale: AngleScale) -> np.ndarray:
    """λ at `ANGLES`, on standardised axes. One response has NaN between its two directions."""
    known = ANGLES % 180 == 0 if len(scale.spread) == 1 else np.ones(len(ANGLES), bool)
    u, curve = scale.directions(ANGLES[known]), np.full(len(ANGLES), np.nan)
    curve[known] = scale.standardised(fit.multiplier(u, at=at), u)
    return curve


def norm_curve(fit: Fit, at: Any, scale: AngleScale, curve: np.ndarray) -> np.ndarray:
    """‖b‖ under b'u = 1 at `ANGLES`, on standardised axes. It needs the list, and λ > 0."""
    if not (fit.exact and fit.solution(at).solved and (curve > 0).all()):
        return np.full(len(ANGLES), np.nan)
    u, facets = scale.directions(ANGLES), fit.solution(at).facets
    b = facets.b[facets.locate(u)]
    return scale.standardised(np.linalg.norm(b * scale.spread, axis=1) / (b * u).sum(1), u)


def ellipse_curve(fit: Fit, at: Any, scale: AngleScale, curve: np.ndarray) -> np.ndarray:
    """What `multiplier_curve` would be under an elliptical law with the rows' covariance.

    Such a law gives λ(u) = c / √(u'Σ⁻¹u), where c depends on its tails. Here c makes the two
    curves' geometric means agree. Flat data have no such curve, and get NaN.
    """
    if not (curve > 0).all():
        return np.full(len(ANGLES), np.nan)
    design, weights = fit.solution(at).design, fit.solution(at).weights
    weights = weights / weights.sum()
    rows = np.vstack([design.x.T[design.linear], design.y.T])
    rows -= (rows @ weights)[:, None]
    moments = (rows * weights) @ rows.T
    units = np.sqrt(np.where(moments.diagonal() > 0, moments.diagonal(), 1.0))
    moments /= np.outer(units, units)
    k = len(design.linear)
    explained = moments[k:, :k] @ np.linalg.pinv(moments[:k, :k]) @ moments[:k, k:]
    variances, axes = np.linalg.eigh(moments[k:, k:] - explained)
    if variances[0] <= 1e-14 * variances[-1]:
        return np.full(len(ANGLES), np.nan)
    u = scale.directions(ANGLES)
    shape = scale.standardised((((u / units[k:]) @ axes) ** 2 @ (1 / variances)) ** -0.5, u)
    return shape * np.exp(np.log(curve / shape)[:-1].mean())


class Curves(NamedTuple):
    """λ and its elliptical counterpart at `ANGLES`, on standardised axes."""

    multiplier: np.ndarray
    ellipse: np.ndarray

    @classmethod
    def of(cls, fit: Fit, at: Any, scale: AngleScale) -> "Curves":
        """Those of one fit at one value of the regressors."""
        curve = multiplier_curve(fit, at, scale)
        return cls(curve, ellipse_curve(fit, at, scale, curve))


def placed(angles: ArrayLike, heights: ArrayLike, polar: bool) -> np.ndarray:
    """Heights at these angles as points: against the angle, or around the origin."""
    angles, heights = np.broadcast_arrays(angles, heights)
    if not polar:
        return np.c_[angles, heights]
    return np.c_[heights * np.cos(np.radians(angles)), heights * np.sin(np.radians(angles))]


def process_axes(names: Sequence[str], polar: bool, top: float | None = None) -> tuple[Axis, Axis]:
    """The two axes, up to the height `top`, for u in the plane of these responses."""
    if polar:
        limits = (-top, top) if top else None
        axes = [Axis(f"λ·u along {name} (sd)", limits, notes=_ends(name)) for name in names]
        return axes[0], axes[1] if len(axes) > 1 else Axis("", limits)
    return angle_axis(names), Axis("λ (sd)", (0, top) if top else None)


def _ends(name: str) -> dict[float, str]:
    notes = angle_axis([name]).notes
    return {-1: notes[180], 1: notes[0]}


def angle_axis(names: Sequence[str]) -> Axis:
    """The angle of u, with the side of one or two responses that it cuts off."""
    ticks: dict[float, str] = {angle: f"{angle}°" for angle in range(0, 361, 45)}
    notes: dict[float, str] = {a: f"cuts off\n{side}" for a, side in cut_off_names(names).items()}
    return Axis("angle of u", (-6, 366), ticks, notes=notes)


def traced(curve: np.ndarray, polar: bool) -> np.ndarray:
    """The points of λ: a curve, or a stem in each direction of a single response."""
    if (known := np.isfinite(curve)).all():
        return placed(ANGLES, curve, polar)
    stems = zip(ANGLES[known], curve[known], strict=True)
    return joined([placed(angle, [0, height], polar) for angle, height in stems])


def ellipse_mark(curve: np.ndarray, polar: bool) -> Mark:
    """The curve of an elliptical law, if there is one."""
    known = np.isfinite(curve).all()
    points = placed(ANGLES[::3], curve[::3], polar) if known else NOWHERE
    looks = Looks(width=1.75, style="dashed", name="ellipse", level=11)
    return Mark("line", points, palette.REFERENCE, "ellipse", "if elliptical" * int(known), **looks)


def cursor_marks(scale: AngleScale, u: np.ndarray, multiplier: float, polar: bool) -> list[Mark]:
    """A stem up to λ(u), with a knob. There is none where u leaves the plane."""
    stem = NOWHERE
    if len(u) < 3 or not np.delete(u, list(scale.plane)).any():
        stem = placed(scale.angle(u), np.r_[0, scale.standardised(multiplier, u)], polar)
    colour, label = palette.HYPERPLANE, "at u" if len(stem) else ""
    return [
        Mark("line", stem, colour, "cursor", name="cursor", level=14),
        Mark("dots", stem[1:], colour, "cursor", label, 12, name="knob", level=15),
    ]


def multiplier_text(u: np.ndarray, multiplier: float, exact: bool = True) -> str:
    """u and λ(u) in a sentence."""
    parts = ", ".join(f"{value:.2g}" for value in np.where(np.abs(u) < 1e-12, 0, u))
    sign = "=" if exact else "≈"
    return f"u = ({parts}) has λ {sign} {number_text(multiplier, 4)} in the units of the data."
