"""Regions and the hyperplane for u, in the plane of two responses or along a single one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpswidget import geometry
from hpswidget.pictures import palette
from hpswidget.pictures.marks import NOWHERE, Looks, Mark, box, closed, joined

MOST_VERTICES = 600
_REACH = 100  # spreads from the rows' mean to each end of a hyperplane's line


def outline(vertices: np.ndarray, plane: Sequence[int]) -> np.ndarray:
    """The edge of a region with k × m vertices: a projection for m ≥ 3, a strip for m = 1."""
    if not len(vertices):
        return NOWHERE
    if vertices.shape[1] == 1:
        return box([vertices.min(), 0], [vertices.max(), 1])
    points = vertices[:, list(plane)]
    return closed(points if vertices.shape[1] == 2 else geometry.hull(points).vertices)


def thinned_outline(curve: np.ndarray) -> np.ndarray:
    """A convex closed curve with about `MOST_VERTICES` at most, spread along its length."""
    if len(curve) <= MOST_VERTICES:
        return curve
    steps = np.abs(np.diff(curve, axis=0) / np.ptp(curve, axis=0).clip(1e-300)).sum(axis=1)
    stretch = (np.cumsum(steps) / steps.sum() * MOST_VERTICES / 2).astype(int)
    keep = np.ones(len(curve), bool)
    # Both ends of an edge that leaves a stretch stay, so no long edge loses its corner.
    keep[1:-1] = (np.diff(stretch, prepend=0) > 0)[:-1] | (np.diff(stretch) > 0)
    return curve[keep]


def contour_mark(curve: np.ndarray, colour: str, key: str, label: str, **looks: Any) -> Mark:
    """An `outline`, which shows also where it is a point, and says so where it is empty."""
    looks = Looks(width=3, fill=0.1, name="contour", level=18) | looks
    if len(curve) == 2:
        looks["width"] = 12
    return Mark("line", curve, colour, key, label if len(curve) else f"{label} (empty)", **looks)


def between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The area between two nested closed curves that run the same way."""
    return joined([first, second[::-1]])


def hyperplane_lines(
    b: np.ndarray, levels: np.ndarray, mean: np.ndarray, spread: np.ndarray, plane: Sequence[int]
) -> np.ndarray:
    """Two far points, K × 2 × 2, on each hyperplane ``b @ y == level``; NaN if it has none.

    With three or more responses, the line is where it meets the plane through `mean`.
    """
    if b.shape[1] == 1:
        return np.stack(np.broadcast_arrays(levels[:, None] / b, [-1.0, 2.0]), axis=-1)
    plane = list(plane)
    normal = b[:, plane] * spread[plane]
    length = np.linalg.norm(normal, axis=1, keepdims=True)
    length[length[:, 0] <= 1e-9 * np.linalg.norm(b * spread, axis=1)] = np.nan
    foot = normal / length * (levels - b @ mean)[:, None] / length
    along = _REACH * normal[:, ::-1] * [-1, 1] / length
    return mean[plane] + np.stack([foot - along, foot + along], axis=1) * spread[plane]


def centre_points(centres: np.ndarray, plane: Sequence[int]) -> np.ndarray:
    """Points of all the responses, … × m, in the plane. A single response has them halfway up."""
    if centres.shape[-1] == 1:
        return np.concatenate([centres, np.full_like(centres, 0.5)], axis=-1)
    return centres[..., list(plane)]


def direction_marks(
    b: np.ndarray,
    level: float,
    centres: np.ndarray,
    tau: float,
    spread: np.ndarray,
    plane: Sequence[int],
) -> list[Mark]:
    """The hyperplane ``b @ y == level``, and the arrow between its two mass centres."""
    mean = np.array([tau, 1 - tau]) @ centres
    (line,) = hyperplane_lines(b[None], np.array([level]), mean, spread, plane)
    line, label = (line, "hyperplane") if np.isfinite(line).all() else (NOWHERE, "")
    cut = Looks(ends="open", name="hyperplane", level=18)
    arrow = Looks(width=3.5, ends="arrow", name="arrow", level=19)
    return [
        Mark("line", line, palette.HYPERPLANE, "hyperplane", label, 2.5, **cut),
        Mark(
            "line", centre_points(centres, plane), palette.ARROW, "arrow", "mass centres", **arrow
        ),
    ]


def histogram_mark(y: np.ndarray, weights: np.ndarray) -> Mark:
    """The share of the rows in each stretch of a single response."""
    y, weights = y[np.isfinite(y)], weights[np.isfinite(y)]
    bins = int(np.clip(np.sqrt(len(y)), 5, 60))
    shares, edges = np.histogram(y, bins, weights=weights / weights.sum())
    steps = np.c_[np.repeat(edges, 2), np.r_[0, np.repeat(shares, 2), 0]]
    return Mark("line", steps, palette.ROWS, "rows", width=0, fill=0.45, name="rows")
