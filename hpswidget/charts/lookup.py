"""A chart's nested regions as a table, and the score of a case that is read off it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpswidget.charts.curves import Curves, standardised
from hpswidget.charts.layout import Layout

_BLOCK = 1 << 16  # numbers of a temporary array, which then stays in the processor's cache
_ROWS = 1 << 14  # whose curves are read at once
_FARTHEST = 1e100  # a case further out scores the same, and nothing overflows


class Entries(NamedTuple):
    """The regions at several values of x, with m responses, L levels and K normals."""

    centre: np.ndarray  # n × m
    steps: np.ndarray  # n × L × K: how much further than the level before each level reaches
    anchors: np.ndarray  # n × 3: the raw score that becomes 0, and the gaps to 1 and on to 2


class Scored(NamedTuple):
    """What the table says of some rows."""

    score: np.ndarray
    normal: np.ndarray  # the one that gives the score
    offsets: np.ndarray  # n × m: from the centre, standardised


def ramp(value: np.ndarray, gaps: np.ndarray, rises: np.ndarray) -> np.ndarray:
    """The piecewise linear function through 0 whose pieces have these widths and heights.

    The first axis of `gaps` and `rises` runs over the pieces. The outer pieces have no end.
    """
    last = len(gaps) - 1
    total = np.zeros(np.broadcast_shapes(np.shape(value), np.shape(gaps[0]), np.shape(rises[0])))
    for piece, (gap, rise) in enumerate(zip(gaps, rises, strict=True)):
        way = value / gap
        if piece > 0:
            way = np.maximum(way, 0.0)
        if piece < last:
            way = np.minimum(way, 1.0)
            value = value - gap
        total += way * rise
    return total


def common_score(raw: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """Raw scores on the scale that is common to all x."""
    return ramp(raw - anchors[:, 0], anchors.T[1:], np.ones(2))


def raw_score(score: float | np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """The raw score that each row of anchors turns into this one."""
    return anchors[:, 0] + ramp(np.array(score), np.ones(2), anchors.T[1:])


@dataclass(frozen=True, eq=False)
class Lookup:
    """The entries of a chart, with all that is needed to read them.

    An entry that is not `known` holds ones, and no case in range gives it any weight. Coefficients
    can mix to a step below zero, so a linear layout has a `floor`. The entries describe the
    responses once the `curves` are taken off.
    """

    layout: Layout
    normals: np.ndarray  # K × m, outward, of length 1 in the whitened responses
    levels: np.ndarray  # L: the raw score on each level's contour
    entries: Entries
    known: np.ndarray
    floor: Entries | None = None
    curves: Curves = ()

    def in_range(self, values: np.ndarray) -> np.ndarray:
        """Whether the chart reaches each row of regressors."""
        inside = self.layout.within(values)
        if not self.known.all():
            for rows in self._blocks(np.flatnonzero(inside), 8):
                entries, weights = self.layout.shares(values[rows])
                inside[rows] = (self.known[entries] | (weights == 0)).all(axis=1)
        return inside

    def at(self, values: np.ndarray) -> Entries:
        """The regions at each row of regressors."""
        centre, steps, anchors = self.layout.mix_each(self.entries, values)
        if self.floor is not None:
            steps = np.maximum(steps, self.floor.steps)
            anchors[:, 1:] = np.maximum(anchors[:, 1:], self.floor.anchors[:, 1:])
        return Entries(centre, steps, anchors)

    def scores(self, ends: np.ndarray, values: np.ndarray) -> Scored:
        """Score rows on the chart's scale: 1 × n × m, or with ties 2 × n × m for their two ends.

        A tie counts as its point nearest the centre.
        """
        n, m = ends.shape[1:]
        found = Scored(np.empty(n), np.empty(n, np.int32), np.empty((n, m)))
        rises, normals = np.diff(self.levels, prepend=0.0), (self.normals / self._units).T
        for start in range(0, n, _ROWS):
            part = slice(start, start + _ROWS)
            u, x = standardised(self.curves, ends[:, part], values[part]), values[part]
            score, normal, offsets = (each[part] for each in found)
            size = max(_BLOCK // self.entries.steps[0].size, 16)
            for rows in (slice(k, k + size) for k in range(0, len(x), size)):
                here = self.at(x[rows])
                point = u[0, rows] if len(u) == 1 else here.centre.clip(*u[:, rows])
                with np.errstate(over="ignore"):
                    offsets[rows] = point - here.centre
                    along = (offsets[rows] * self._units).clip(-_FARTHEST, _FARTHEST) @ normals
                raw = ramp(along, here.steps.swapaxes(0, 1), rises)
                normal[rows] = furthest = raw.argmax(axis=1)
                score[rows] = common_score(raw[np.arange(len(raw)), furthest], here.anchors)
        return found

    def reach(self, score: float, here: Entries) -> np.ndarray:
        """How far from the centre the rows with this score may lie along each normal, n × K."""
        raw = raw_score(score, here.anchors)
        return ramp(raw[:, None], np.diff(self.levels, prepend=0.0), here.steps.swapaxes(0, 1))

    @cached_property
    def _units(self) -> np.ndarray:
        return np.abs(self.normals).max(axis=0)

    @staticmethod
    def _blocks(rows: np.ndarray, width: int) -> Iterator[np.ndarray]:
        size = max(_BLOCK // width, 16)
        return (rows[start : start + size] for start in range(0, len(rows), size))
